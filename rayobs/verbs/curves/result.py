"""LOC, FON and LUC as sensors are added."""

from dataclasses import dataclass, field, replace

import pyarrow as pa

from rayobs.errors import listed
from rayobs.jobs.result import Result
from rayobs.verbs.curves.charts import (
    FLUXES,
    NODES,
    Nouns,
    in_window,
    quantities,
    rows_text,
    with_transition,
)
from rayobs.views.charts import Chart, Drawing, Series
from rayobs.views.palette import GREEN
from rayobs.views.text import counted, with_error


@dataclass(frozen=True, kw_only=True, repr=False)
class Curve(Result):
    """`table` has `sensors`, `fraction`, and `loc`, `fon` and `luc`, each with its `_stderr`.

    `fraction` is sensors over all nodes. A standard error is 0 for a fixed order, and NaN after a
    single random realization. For random orders, `transition` is the same curve from one sensor
    on, in rows that are evenly spaced on a logarithmic axis.

    On request there is the column `susceptibility`, and for random orders the `threshold`: the
    fraction at which the susceptibility peaks, as a geometric mean over the realizations.
    """

    table: pa.Table
    realizations: int
    threshold: float | None = None
    threshold_stderr: float | None = None
    transition: pa.Table | None = field(default=None, compare=False)

    def describe(self) -> str:
        headline = f"Observability over {counted(self.realizations, 'realization')}"
        if self.threshold is not None:
            headline += f": threshold {with_error(self.threshold, self.threshold_stderr)}"
        return f"{headline}\n{rows_text(self.table)}"

    def _drawings(self) -> list[Drawing]:
        mark = None if self.threshold is None else (self._threshold_label(), self.threshold)
        chart, close = replace(self._chart(), mark=mark), self.transition
        drawings: list[Drawing] = [chart]
        if self.settings.get("window"):
            drawings, close = [in_window(chart)], None
        elif close and close["loc"].to_numpy().any():
            drawings = with_transition(chart, close)
        if "susceptibility" in self.table.column_names:
            series = Series.of(
                close or self.table, "fraction", "susceptibility", "Susceptibility", GREEN
            )
            title, unit = "Observed clusters other than the largest", "Mean size, in nodes"
            panel = Chart(title, chart.x_label, unit, (series,), mark=mark, y_is_share=False)
            drawings.append(replace(panel, x_is_log=bool(close)))
        return drawings

    def _chart(self, nouns: Nouns = NODES) -> Chart:
        if self.settings.get("kind") == "metabolic curve":
            nouns = FLUXES
        return Chart(
            f"{nouns.sensors} {self._order()}",
            f"{nouns.sensors} as a share of all {nouns.nodes}",
            nouns.share,
            quantities(self.table),
            caption=f"The mean of {counted(self.realizations, 'random order')}.",
        )

    def _order(self) -> str:
        return "placed at random"

    def _threshold_label(self) -> str:
        return "Threshold"


@dataclass(frozen=True, kw_only=True, repr=False)
class OrderedCurve(Curve):
    """The curve of one fixed `order` of sensors, which `method` names.

    Existing sensors come first. If they are wired, `measured_lines` has the far ends of each.
    """

    method: str
    order: tuple[str, ...]
    measured_lines: tuple[tuple[str, ...], ...] | None = None

    def describe(self) -> str:
        rows = zip(self.table["sensors"].to_pylist(), self.table["fon"].to_pylist(), strict=True)
        enough = next((sensors for sensors, fon in rows if fon == 1), None)
        outcome = f"FON reaches {self.table['fon'][-1].as_py():.4f}"
        if enough is not None:
            outcome = f"all nodes are observed within the first {enough:,}"
        shown = self.table.select(
            [name for name in self.table.column_names if "stderr" not in name]
        )
        return (
            f"Observability in the {self.method} order of {counted(len(self.order), 'sensor')}: "
            f"{outcome}\n{rows_text(shown)}\nOrder: {listed(self.order) or 'none'}"
        )

    def _order(self) -> str:
        return f"in the {self.method} order"
