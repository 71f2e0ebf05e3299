"""The runner of `metabolic study`."""

from datetime import date
from typing import Any

from rayobs.context import Context, Stopped
from rayobs.flux.model import Model
from rayobs.flux.patience import UnfinishedError
from rayobs.jobs.driver import run_part
from rayobs.jobs.options import JobOptions
from rayobs.verbs.metabolic.conditions import under_conditions
from rayobs.verbs.metabolic.options import (
    MetabolicCurveOptions,
    MetabolicInfoOptions,
    MetabolicPlaceOptions,
)
from rayobs.verbs.study.options import MetabolicStudyOptions
from rayobs.verbs.study.result import Study


def run(context: Context, options: MetabolicStudyOptions, model: Model) -> Study:
    model, notes = under_conditions(context, options, model)

    def part(stage: str, kind: type[JobOptions], share: float = 1, **changes: Any) -> Any:
        shared = options.model_dump(include=kind.model_fields.keys() - {"time_limit"})
        within = context.part(seconds=context.remaining() * share)
        return run_part(within, stage, kind.checked({**shared, **changes}), model)

    parts = {
        "info": part("info", MetabolicInfoOptions),
        "placement": part("placement", MetabolicPlaceOptions, 1 / 3),
    }
    curves = [options.candidates] if options.candidates else ["all", "optimal"]
    stops: list[Stopped | None] = []
    for done, candidates in enumerate(curves):
        share = 1 / (len(curves) - done)
        try:
            parts[f"curve_{candidates}"] = part(
                f"curve, {candidates}", MetabolicCurveOptions, share, candidates=candidates
            )
        except UnfinishedError:
            stops.append(context.stopped() or "time_limit")
    stops += [result.stopped for result in parts.values()]
    notes = [*(note for result in parts.values() for note in result.notes), *notes]
    return Study(
        name=model.name,
        parts=parts,
        date=date.today().isoformat(),
        network=model.to_network(),
        stopped=next(filter(None, stops), None),
        notes=tuple(dict.fromkeys(notes)),
    )
