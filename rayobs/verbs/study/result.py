"""Several results about one input, and the folder that they make."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import pyarrow as pa

from rayobs.formats.writing import table_bytes
from rayobs.jobs.options import FIGURE_SUFFIXES
from rayobs.jobs.result import OnNetwork, Result
from rayobs.notes import Note
from rayobs.verbs.migrations import options_of_version_1
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.study.answer import answer_of
from rayobs.verbs.study.charts import study_charts
from rayobs.verbs.study.options import MetabolicStudyOptions, StudyOptions
from rayobs.verbs.study.parts import GridParts, Levels, ModelParts, Parts
from rayobs.views.charts import Drawing
from rayobs.views.maps import NetworkMap
from rayobs.views.text import aligned

if TYPE_CHECKING:
    import pandas

SUMMARY_VERSION = 1
REPORT = "report.html"


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(OnNetwork):
    """`parts` holds each result by name, among them "info" and "placement"."""

    name: str
    parts: Mapping[str, Result]
    # The day on which it was made, as in 2027-01-31.
    date: str | None = field(default=None, compare=False)
    _levels: Levels = field(default_factory=dict, compare=False, metadata={"json": False})
    # In release 0.1.0, the curves of a plan took no notice of its channels and existing PMUs.
    _is_as_bought: bool = field(default=False, compare=False, metadata={"json": False})

    @property
    def export(self) -> bytes | None:
        """The integer program of the study's placement, if `export` asked for it."""
        return getattr(self.parts["placement"], "export", None)

    @property
    def certificate(self) -> bytes | None:
        """The certificate of the study's placement, if `certificate` asked for it."""
        return getattr(self.parts["placement"], "certificate", None)

    @property
    def verdict(self) -> bool:
        parts = self._typed()
        return not (isinstance(parts, ModelParts) and parts.fails)

    def _typed(self) -> Parts:
        """An option that is newer than a stored study takes its default."""
        settings, parts = cast(Any, self.settings), cast(Any, self.parts)
        if settings["kind"] == MetabolicStudyOptions.kind:
            return ModelParts(MetabolicStudyOptions.model_construct(**settings), **parts)
        # Release 0.1.0 had no `gap`, and other defaults for errors and prices.
        if "gap" not in settings:
            settings = options_of_version_1(StudyOptions, settings, self.network)
        plan = parts["placement"]
        if not self._is_as_bought and (plan.channels or any(plan.table["existing"].to_pylist())):
            parts = {**parts, "curve_optimal": None, "curve_greedy_loc": None}
        return GridParts(StudyOptions.model_construct(**settings), self._levels, **parts)

    def describe(self) -> str:
        answer = answer_of(self._typed())
        facts = aligned([(f"  {topic}", fact) for topic, fact in answer.facts.items()], left=2)
        return f"{self.name}: {answer.headline}, {answer.verdict}\n{facts}"

    def _remarks(self, notes: Iterable[Note] | None = None) -> list[str]:
        """The implied price is among the facts already."""
        own = (note for note in self.notes if note.code != "unpriced")
        remarks = super()._remarks(own if notes is None else notes)
        if self.stopped and not self.parts["placement"].stopped:
            cause = "Ctrl-C" if self.stopped == "interrupt" else "the time limit"
            remarks[0] = f"The plan is complete, but {cause} ended some studies beside it early."
        return remarks

    def to_dict(self, *, tables: bool = False) -> dict[str, Any]:
        """What `summary.json` holds: the headline figures, then each part under its name."""
        summary = super().to_dict(tables=tables)
        parts = summary.pop("parts")
        headline = {
            key: parts[name][key]
            for name, keys in _HEADLINE.items()
            for key in keys
            if key in parts.get(name, ())
        }
        return {"format_version": SUMMARY_VERSION, **headline, **summary, **parts}

    def to_pandas(self) -> pandas.DataFrame:
        """The placement's table; each of `parts` has its own. Needs pandas."""
        return self.parts["placement"].to_pandas()

    def folder_content(self) -> dict[str, bytes]:
        from rayobs.views.layout import is_on_earth

        files = {"summary.json": json.dumps(self.to_dict(), indent=1).encode() + b"\n"}
        for name, part in self.parts.items():
            table = getattr(part, "table", None)
            if isinstance(table, pa.Table):
                files[f"{name}.parquet"] = table_bytes(table, ".parquet")
        files["placement.csv"] = self.parts["placement"].file_content("placement.csv")
        plan = self.parts["placement"]
        if isinstance(plan, Placement) and plan.phasors is not None:
            files["placement.xlsx"] = plan.file_content("placement.xlsx")
            for name, table in (("phasors", plan.phasors), ("stations", plan.stations)):
                files |= {name + end: table_bytes(table, end) for end in (".csv", ".parquet")}
        if any(name.startswith("curve") for name in self.parts):
            figures = self._figures(FIGURE_SUFFIXES)
            files |= {f"curves{suffix}": content for suffix, content in figures.items()}
        if is_on_earth(self.network):
            files["placement.geojson"] = self.file_content("placement.geojson")
        return files | {REPORT: self.file_content(REPORT)}

    def file_content(self, name: str) -> bytes:
        if name != REPORT:
            return super().file_content(name)
        from rayobs.verbs.study.report.page import study_page
        from rayobs.views.report.render import render

        return render(study_page(self, self._typed()))

    def _drawings(self) -> list[Drawing]:
        return [*study_charts(self._typed())] or [self._map()]

    def _map(self) -> NetworkMap:
        parts = self._typed()
        if isinstance(parts, ModelParts):
            return super()._map()
        planned, audited = parts.placement._map().details, parts.audit._map()
        details = {bus: {**planned[bus], **audited.details[bus]} for bus in planned}
        return replace(audited, title=self._headline(), details=details)

    def _is_quick_to_draw(self) -> bool:
        return True

    def _facts(self) -> dict[str, str]:
        return answer_of(self._typed()).facts


_HEADLINE = {
    "info": ("nodes", "edges", "reactions", "metabolites", "rank"),
    "placement": ("count", "cost", "lower_bound", "optimal"),
    "errors": ("worst_error", "worst_error_bus", "inaccurate"),
}
