"""The results about random networks: the theory, a generated network, and an ensemble."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from rayobs.jobs.result import Result
from rayobs.jobs.tables import make_table
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.percolation.degrees import distribution
from rayobs.percolation.equations import DEEPEST, Equations
from rayobs.verbs.curves.charts import (
    LOOKS,
    NODES,
    in_window,
    quantities,
    rows_text,
    with_transition,
)
from rayobs.verbs.curves.result import Curve
from rayobs.views.charts import Chart, Drawing, Series
from rayobs.views.palette import BLUE
from rayobs.views.text import counted, with_error

QUANTITIES = ("loc", "fon", "luc")
THRESHOLD_NOT_REACHED = Note(
    "threshold_not_reached",
    "The run ended before the search for the threshold did; there may be one.",
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Theory(Result):
    """`table` has `fraction`, the chance that a node has a sensor, and `loc`, `fon` and `luc`.

    LOC is positive above `threshold`, and LUC below `luc_threshold`; `coexistence` is the window
    between them. All are None without a giant component, and the bounds are for depth 1 only.

    For one `network`, the table also has each quantity `_simulated`, with its `_simulated_stderr`,
    and `largest_errors` holds the widest gap between theory and simulation for each.
    `threshold_simulated` is where the simulated susceptibility peaks, as in a `Curve`.
    """

    table: pa.Table
    depth: int
    threshold: float | None
    threshold_lower: float | None = None
    threshold_upper: float | None = None
    threshold_asymptote: float | None = None
    luc_threshold: float | None = None
    coexistence: tuple[float, float] | None = None
    mean_degree: float
    degree_variance: float
    # The mean number of other edges at the end of an edge: the paper's c.
    branching: float
    network: str | None = None
    largest_errors: Mapping[str, float] | None = None
    threshold_simulated: float | None = None
    threshold_simulated_stderr: float | None = None

    def describe(self) -> str:
        subject = f"Message passing on {self.network}" if self.network else "Random-network theory"
        found = "no threshold" if self.threshold is None else f"threshold {self.threshold:.6g}"
        is_too_deep = self.depth > DEEPEST and self.luc_threshold is not None
        codes = {details["code"] for details in self.note_details}
        if is_too_deep or THRESHOLD_NOT_REACHED.code in codes:
            found = "threshold not computed"
        if self.threshold_simulated is not None:
            simulated = with_error(self.threshold_simulated, self.threshold_simulated_stderr)
            found += f"; simulated {simulated}"
        if self.threshold_upper:
            found += f" (bounds {self.threshold_lower:.6g} and {self.threshold_upper:.6g})"
        lines = [
            f"{subject} at depth {self.depth}: {found}",
            f"Degrees have mean {self.mean_degree:.4g} and variance {self.degree_variance:.4g}; "
            f"c = {self.branching:.4g}.",
        ]
        if self.coexistence:
            low, high = self.coexistence
            lines.append(f"Observed and unobserved giants coexist from {low:.4g} to {high:.4g}.")
        if self.largest_errors:
            gaps = ", ".join(
                f"{name.upper()} {gap:.3f}" for name, gap in self.largest_errors.items()
            )
            lines.append(f"Largest error against simulation, which short loops raise: {gaps}.")
        shown = [name for name in self.table.column_names if not name.endswith("_stderr")]
        return "\n".join([*lines, rows_text(self.table.select(shown))])

    def _drawings(self) -> list[Drawing]:
        simulated = tuple(
            Series.of(
                self.table, "fraction", column, f"Simulated: {name.upper()}", colour, "points"
            )
            for name, (colour, _) in LOOKS.items()
            if (column := f"{name}_simulated") in self.table.column_names
        )
        chart = Chart(
            f"Theory at depth {self.depth}",
            "Chance that a node has a sensor",
            NODES.share,
            quantities(self.table.sort_by("fraction")) + simulated,
            mark=None if self.threshold is None else ("Threshold", self.threshold),
        )
        if self.settings.get("window"):
            return [in_window(chart)]
        if self.threshold is None or self.settings.get("phi") or not self.settings.get("degrees"):
            return [chart]
        return with_transition(chart, self._transition(self.threshold))

    def _transition(self, threshold: float) -> pa.Table:
        """The equations are quick to solve again, on a grid that closes in on the threshold."""
        phi = np.geomspace(1e-4, 1, 100)
        if threshold:
            phi = threshold + np.geomspace(threshold / 100, 1 - threshold, 100)
        printed = self.settings["equations"] == "paper"
        equations = Equations(distribution(self.settings["degrees"]), self.depth, printed)
        loc = equations.loc(phi.clip(0, 1), threshold)
        phi, loc = np.append(phi[0] / 3, phi).clip(0, 1), np.append(np.nan, loc)
        return make_table({"fraction": phi, "loc": loc, "fon": equations.fon(phi)})


@dataclass(frozen=True, kw_only=True, repr=False)
class Generated(Result):
    """A configuration-model network, and the edges left out to keep it simple."""

    network: Network = field(compare=False, metadata={"json": False})
    nodes: int
    edges: int
    mean_degree: float
    self_loops: int
    repeated_edges: int

    def describe(self) -> str:
        return (
            f"A random network of {counted(self.nodes, 'node')} and {counted(self.edges, 'edge')}, "
            f"mean degree {self.mean_degree:.4g}\n{self.network.notes[0]}"
        )

    def file_content(self, name: str) -> bytes:
        from rayobs.formats.writing import network_bytes

        return network_bytes(self.network, name)

    def _drawings(self) -> list[Drawing]:
        degrees, nodes = np.unique(self.network.graph.degrees(), return_counts=True)
        series = Series("Generated", degrees.astype(float), nodes / self.nodes, BLUE, "points")
        return [Chart("Degrees", "Degree", "Share of the nodes", (series,), x_is_share=False)]


@dataclass(frozen=True, kw_only=True, repr=False)
class EnsembleCurve(Curve):
    """A curve over `networks` random networks, with `realizations` placements on each.

    Standard errors are between networks, or between placements if there is only one network.
    `threshold` is where the simulated LOC leaves 0. Its error leaves out the bias of a finite
    size, which `scaling` removes.
    `self_loops` and `repeated_edges` are the mean numbers dropped from a network.
    """

    networks: int
    nodes: int
    self_loops: float
    repeated_edges: float

    def describe(self) -> str:
        found = "no giant component"
        if self.threshold is not None:
            found = f"threshold {self.threshold:.4g}"
            if self.networks * self.realizations > 1:
                found += f" (standard error {self.threshold_stderr:.1g})"
        return (
            f"{counted(self.networks, 'random network')} of {counted(self.nodes, 'node')}, "
            f"{counted(self.realizations, 'placement')} each: {found}\n"
            f"Dropped on average: {self.self_loops:,.1f} self-loops and "
            f"{self.repeated_edges:,.1f} repeated edges.\n{rows_text(self.table)}"
        )

    def _threshold_label(self) -> str:
        return "Onset of LOC"
