"""The result of `scaling`."""

from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np
import pyarrow as pa

from rayobs.jobs.result import Result
from rayobs.views.charts import Chart, Drawing, Series
from rayobs.views.palette import BLUE, GREY, GROUPS, RED
from rayobs.views.text import aligned, counted, with_error

_AT_PEAK = {
    "threshold": "peak at",
    "width": "relative width",
    "loc": "LOC there",
    "susceptibility": "susceptibility",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Scaling(Result):
    """The `threshold` of an infinite network, and whether the sizes `supported` that estimate.

    `table` has a row for each size: `nodes`, `networks`, and these geometric means with their
    `_stderr`. `threshold` is the fraction of sensors at the susceptibility's peak, `width` its
    relative scatter, and `loc` and `susceptibility` the values there. The rows' thresholds were
    fitted as `threshold + shift_amplitude * nodes ** -shift_exponent`, with a correction to
    scaling that fades with the size. The errors include the uncertainty of such corrections.

    `nu`, `beta` and `gamma` are the critical exponents, `nu` that of the number of nodes.
    `collapse` has each size's mean curves about its peak, as they are and `scaled_` by these.
    `theory_threshold` is for comparison, and has no part in the estimate. One size gives no fit.
    """

    threshold: float | None = None
    threshold_stderr: float | None = None
    supported: bool = False
    theory_threshold: float | None = None
    nu: float | None = None
    nu_stderr: float | None = None
    beta: float | None = None
    beta_stderr: float | None = None
    gamma: float | None = None
    gamma_stderr: float | None = None
    shift_amplitude: float | None = None
    shift_exponent: float | None = None
    table: pa.Table
    collapse: pa.Table

    def describe(self) -> str:
        found = "no extrapolation"
        if self.threshold is not None:
            found = (
                f"threshold {with_error(self.threshold, self.threshold_stderr)} at infinite size"
            )
            found += "" if self.supported else ", which these sizes do not support"
        lines = [f"Scaling over {counted(self.table.num_rows, 'size')}: {found}"]
        if self.theory_threshold is not None:
            lines.append(f"The theory's threshold is {self.theory_threshold:.4g}.")
        if self.nu is not None:
            exponents = ", ".join(
                f"{name} {with_error(getattr(self, name), getattr(self, f'{name}_stderr'))}"
                for name in ("nu", "beta", "gamma")
            )
            lines.append(f"Exponents: {exponents}; mean-field values are 3, 1 and 1.")
        rows = [
            [f"{row['nodes']:,}", f"{row['networks']:,}"]
            + [with_error(row[name], row[f"{name}_stderr"]) for name in _AT_PEAK]
            for row in self.table.to_pylist()
        ]
        return "\n".join([*lines, aligned([["nodes", "networks", *_AT_PEAK.values()], *rows])])

    def _drawings(self) -> list[Drawing]:
        peaks = Chart(
            "The susceptibility at each size",
            "Sensors as a share of all nodes",
            "Mean size of the finite clusters",
            self._by_size("fraction", "susceptibility"),
            y_is_share=False,
            mark=None if self.threshold is None else ("Extrapolated", self.threshold),
        )
        if self.threshold is None:
            return [peaks]
        doubt = "" if self.supported else " (sizes insufficient)"
        loc = Chart(
            f"Data collapse of LOC{doubt}",
            r"$(\phi - \phi_c)\, N^{1/\nu}$",
            r"LOC $\cdot\, N^{\beta/\nu}$",
            self._by_size("scaled_fraction", "scaled_loc"),
            x_is_share=False,
            y_is_share=False,
        )
        susceptibility = replace(
            loc,
            title=f"Data collapse of the susceptibility{doubt}",
            y_label=r"$\chi\, N^{-\gamma/\nu}$",
            series=self._by_size("scaled_fraction", "scaled_susceptibility"),
        )
        return [loc, susceptibility, peaks, self._extrapolation(doubt)]

    def _by_size(self, x: str, y: str) -> tuple[Series, ...]:
        sizes, series = self.collapse["nodes"].to_numpy(), []
        for nodes, colour in zip(self.table["nodes"].to_pylist(), cycle(GROUPS)):
            rows = self.collapse.filter(sizes == nodes)
            series.append(Series.of(rows, x, y, f"N = {nodes:,}", colour))
        return tuple(series)

    def _extrapolation(self, doubt: str) -> Chart:
        limit, amplitude, exponent = np.array(
            [self.threshold, self.shift_amplitude, self.shift_exponent], np.float64
        )
        x = self.table["nodes"].to_numpy() ** -exponent
        ends, error = np.array([0, x.max()]), 2 * (self.threshold_stderr or 0)
        peaks = self.table.append_column("x", [x])
        band = np.array([max(limit - error, 0)]), np.array([limit + error])
        series = [
            Series("Fit: its leading power", ends, limit + amplitude * ends, GREY, "dashed"),
            Series.of(peaks, "x", "threshold", "Peak of the susceptibility", BLUE, "error bars"),
            Series("Extrapolated", ends[:1], np.array([limit]), RED, "error bars", band),
        ]
        if self.theory_threshold is not None:
            series.append(Series("Theory", ends, np.full(2, self.theory_threshold), GREY, "dotted"))
        return Chart(
            f"Extrapolation to infinite size{doubt}",
            f"$N^{{-{exponent:.2f}}}$",
            "Sensors as a share of all nodes",
            tuple(series),
            x_is_share=False,
        )
