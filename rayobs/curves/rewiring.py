"""What a fixed set of sensors observes as the network is rewired."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rayobs.curves.sampling import counts_with
from rayobs.curves.wiring import REWIRED, rewire_until, wire
from rayobs.kernels.compiled import Ints
from rayobs.network.graph import Graph, simple_graph
from rayobs.observe.rule import Rule


@dataclass(frozen=True)
class RandomRewiring:
    """A sampler of rows: LOC and FON as node counts, and the lines rewired, at each goal."""

    rule: Rule
    sensors: Ints
    # Ascending numbers of rewired lines, of which a swap makes two.
    goals: Ints
    swapping: bool
    seed: int

    def graphs(self, index: int) -> Iterator[tuple[Graph, int]]:
        """The graph at each goal, and the lines rewired, which fall short if it gets stuck."""
        graph, rewired = self.rule.graph, 0
        hub = int(graph.degrees().argmax())
        wiring = wire(self.rule.edges, graph.size, graph.counted, hub, self.seed, index)
        for goal in self.goals.tolist():
            rewire_until(wiring, goal, self.swapping)
            if wiring.counters[REWIRED] > rewired:
                rewired, ends = int(wiring.counters[REWIRED]), wiring.node_at
                graph, _ = simple_graph(graph.size, ends[::2], ends[1::2], graph.counted)
            yield graph, rewired

    def __call__(self, index: int) -> Ints:
        columns = [
            (*counts_with(replace(self.rule, graph=graph), self.sensors)[:2], rewired)
            for graph, rewired in self.graphs(index)
        ]
        return np.array(columns, np.int64).T
