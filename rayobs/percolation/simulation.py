"""Simulations to set beside the theory: one network at given chances, and whole ensembles."""

from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import add

import numpy as np

from rayobs.context import Context
from rayobs.curves.sampling import RandomOrder
from rayobs.curves.sensors import Sensors
from rayobs.curves.sums import Sums
from rayobs.curves.sweep import sweep
from rayobs.curves.transition import counts_with_susceptibility, fine_counts
from rayobs.kernels.compiled import Floats, Ints
from rayobs.observe.rule import Rule
from rayobs.observe.times import observation_times
from rayobs.percolation.configuration import Model

# With fewer sensors than this at the transition, a network is too small to resolve it.
FEWEST_AT_THRESHOLD = 10
_SECONDS_PER_EDGE = 1e-7
# Of placements in one task, which makes its network anew: in seconds, and in networks' worth.
_TASK_SECONDS, _LEAST_PLACEMENTS = 1.0, 10


@dataclass(frozen=True)
class IndependentSensors:
    """A sampler of LOC, FON and LUC when each node has a sensor with each chance in `phi`."""

    rule: Rule
    phi: Floats
    seed: int

    def __call__(self, index: int) -> Ints:
        graph, (levels, column) = self.rule.graph, np.unique(self.phi, return_inverse=True)
        draws = np.random.default_rng([self.seed, index]).random(graph.counted)
        placed = np.full(graph.size, len(levels), np.int32)
        placed[: graph.counted] = np.searchsorted(levels, draws, side="right")
        times = observation_times(self.rule, placed, len(levels))
        return sweep(self.rule.edges, graph.counted, times, len(levels))[:, column]


@dataclass(frozen=True)
class Ensemble:
    """Random placements on random networks. Each worker makes the networks that it needs."""

    model: Model
    depth: int
    sensors: Ints
    placements: int
    seed: int
    susceptibility: bool = False
    _latest: dict[int, tuple[RandomOrder, Ints]] = field(default_factory=dict, compare=False)

    @cached_property
    def _grid(self) -> Ints:
        return np.union1d(self.sensors, fine_counts(self.model.nodes))

    def drawn(self, network: int) -> tuple[RandomOrder, Ints]:
        """The placements on one network, and its numbers of loops and of repeated edges."""
        if network not in self._latest:
            self._latest.clear()
            graph, *dropped = self.model.draw(self.seed, network)
            nodes = np.arange(self.model.nodes, dtype=np.int32)
            order = RandomOrder(Sensors.at(Rule(graph, self.depth), nodes), self._grid, self.seed)
            self._latest[network] = order, np.array(dropped)
        return self._latest[network]

    def sample(self, network: int, placement: int) -> Ints:
        """The curves at `sensors` end to end; then the onset, loops and repeated edges."""
        order, dropped_edges = self.drawn(network)
        index = network * self.placements + placement
        if self.susceptibility:
            counts = counts_with_susceptibility(
                order.sensors.rule, order.times(index), len(self._grid)
            )
        else:
            counts = order(index)
        rows = counts[:, np.searchsorted(self._grid, self.sensors)]
        return np.concatenate((rows.ravel(), [onset(self._grid, counts[0])], dropped_edges))


def onset(sensors: Ints, loc: Ints) -> int:
    """The number of sensors at which LOC leaves 0, extrapolated from its first steady rise.

    A parabola is drawn through the levels s, 2 s and 3 s, with s = (final LOC)^(3/4): above the
    critical components, of size N^(2/3), and yet a vanishing share of the network.
    """
    level = min(float(loc[-1]) ** 0.75, loc[-1] / 3)
    low, middle, high = np.interp(level * np.arange(1, 4), loc, sensors)
    return int(np.clip(round(3 * low - 3 * middle + high), 0, sensors[-1]))


def run_ensemble(context: Context, ensemble: Ensemble, networks: int) -> list[Sums]:
    """The sums over each network's placements; the last may be short if the context stops it."""
    seconds_each = 1e-4 + _SECONDS_PER_EDGE * (ensemble.model.edges() + ensemble.model.nodes / 2)
    size = max(_LEAST_PLACEMENTS, round(_TASK_SECONDS / seconds_each))
    sums = [Sums.from_state(state) for state in context.restore() or ()]
    done, total = sum(part.count for part in sums), networks * ensemble.placements
    tasks = (
        (network, range(start, min(start + size, ensemble.placements)))
        for network in range(done // ensemble.placements, networks)
        for start in range(0, ensemble.placements, size)
        if network * ensemble.placements + start >= done
    )
    executor = context.executor(seconds_each * (total - done + 3 * networks))
    parts = executor.map(_sum_task, ensemble, tasks, lambda: bool(sums) and context.should_stop())
    with closing(parts):
        for part in parts:
            continues = sums and sums[-1].count < ensemble.placements
            sums.append(sums.pop() + part if continues else part)
            context.checkpoint(lambda: [each.state() for each in sums])
            finished = (len(sums) - 1) * ensemble.placements + sums[-1].count
            context.report(finished, total, f"network {len(sums):,}")
    return sums


def mean_and_error(sums: list[Sums]) -> tuple[Floats, Floats]:
    """Placements on one network are not independent, so the error is taken between networks."""
    if len(sums) == 1:
        return sums[0].mean(), sums[0].stderr()
    between = reduce(add, (Sums.of(part.total) for part in sums))
    return between.mean() / sums[0].count, between.stderr() / sums[0].count


def _sum_task(ensemble: Ensemble, task: tuple[int, range]) -> Sums:
    network, placements = task
    return reduce(add, (Sums.of(ensemble.sample(network, each)) for each in placements))
