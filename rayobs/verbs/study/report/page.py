"""The page of a study, put together from what is particular to grids or to metabolic models."""

from collections.abc import Iterator, Mapping

from rayobs import __version__
from rayobs.errors import listed
from rayobs.jobs.result import OnNetwork
from rayobs.verbs.plain_words import in_plain_words
from rayobs.verbs.planning.specification import mask_of
from rayobs.verbs.study.answer import answer_of
from rayobs.verbs.study.parts import ModelParts, Parts
from rayobs.verbs.study.report import grid, model
from rayobs.verbs.study.report.command import reproducing_command
from rayobs.views.report.page import Page
from rayobs.views.text import counted, number

_HOW_TO_RUN = (
    "Run it in the result folder, whose job.json holds the lists and tables. It gives the same "
    "result, unless a time limit ends a search."
)
_WITHOUT_INPUT = " This folder holds no input: put its file in place of one that ends in .rayobs."


def study_page(study: OnNetwork, parts: Parts) -> Page:
    plan, answer = parts.placement, answer_of(parts)
    date = getattr(study, "date", None)
    if isinstance(parts, ModelParts):
        particulars = model.particulars(study, parts)
    else:
        particulars = grid.particulars(study, parts)
    targets = parts.options.targets
    return Page(
        name=parts.info.name,
        title=parts.options.title,
        date=date,
        headline=answer.headline,
        verdict=answer.verdict,
        is_proven=plan.optimal and (plan.verdict or not isinstance(parts, ModelParts)),
        notes=[in_plain_words(note) for note in particulars.pop("notes")],
        network=study.network,
        hosts=study.network.positions(plan.sensors, "sensors"),
        is_target=None if targets is None else mask_of(study.network, targets, "`targets`"),
        command=reproducing_command(parts.options, study.network, study.settings["inputs"]),
        command_caption=_HOW_TO_RUN + _WITHOUT_INPUT * (date is None),
        settings=dict(_settings(study)),
        version=__version__,
        **particulars,
    )


def _settings(study: OnNetwork) -> Iterator[tuple[str, str]]:
    for name, value in study.settings.items():
        if name not in ("kind", "inputs", "title") and value not in (None, ()):
            yield name.replace("_", " "), _short(value)
    yield "executor", study.executor
    yield "computed in", f"{study.seconds:,.2f} s"


def _short(value: object) -> str:
    if isinstance(value, Mapping):
        return listed((f"{key}: {_short(item)}" for key, item in value.items()), 3)
    if isinstance(value, tuple):
        if any(isinstance(item, Mapping) for item in value):
            return counted(len(value), "row")
        return listed(
            (" - ".join(filter(None, v)) if isinstance(v, tuple) else _short(v) for v in value), 5
        )
    return number(value) if isinstance(value, float) else str(value)
