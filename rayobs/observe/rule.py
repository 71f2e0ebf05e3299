"""A rule: the graph, how far a sensor sees, and the equations that pass observation on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from rayobs.kernels.compiled import Array, Ints, Mask, frozen
from rayobs.kernels.csr import CSR
from rayobs.network import Graph
from rayobs.observe.balls import balls

Propagation = Literal["forcing", "iterative", "group", "matching"]


@dataclass(frozen=True, eq=False)
class Rule:
    """`Rule(graph)` is the plain rule; `dataclasses.replace` moves a rule to a rewired graph."""

    graph: Graph
    depth: int = 1
    propagation: Propagation = "iterative"
    # The nodes whose currents add up to a known value: zero injection, or an injection meter.
    balanced: Mask = field(default_factory=lambda: np.zeros(0, np.bool_))
    # Pairs of nodes with a flow meter between them, which stands at the first.
    flow_meters: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    # Under a directed rule or with wired channels, the entries of `graph.indices` along which
    # sensors see. Equations and components take no notice of direction.
    arcs: Mask | None = None
    # Those of the balanced nodes that are so only by a meter, which has an error.
    injection_meters: Ints = field(default_factory=lambda: np.zeros(0, np.int32))

    @cached_property
    def outgoing(self) -> Graph:
        """Each node's row has the neighbours that it sees."""
        return self.graph if self.arcs is None else _kept(self.graph, self.arcs)

    @cached_property
    def incoming(self) -> Graph:
        """Each node's row has the neighbours that see it."""
        if self.arcs is None:
            return self.graph
        # Sorted by their other end, the entries stand in the places of their reverses.
        return _kept(self.graph, self.arcs[np.argsort(self.graph.indices, kind="stable")])

    @cached_property
    def propagates(self) -> bool:
        """Whether anything is observed beyond what sensors see directly."""
        return bool(self.balanced.any() or len(self.flow_meters))

    @cached_property
    def neighbourhoods(self) -> CSR:
        """For each node, the nodes that a sensor there sees directly."""
        return balls(self.outgoing, self.depth)

    @cached_property
    def observers(self) -> CSR:
        """For each node, those from which a sensor sees it directly."""
        return self.neighbourhoods if self.arcs is None else balls(self.incoming, self.depth)

    @cached_property
    def arc_ends(self) -> Array:
        """As `edges`, for each arc: its tail and its head."""
        return frozen(np.column_stack((self.outgoing.tails(), self.outgoing.indices)), np.uint32)

    @cached_property
    def edges(self) -> Array:
        """Each edge once, as rows of two unsigned ends, which index faster than signed ones."""
        return frozen(np.column_stack(self.graph.edge_ends()), np.uint32)

    @cached_property
    def equation_buses(self) -> Mask:
        """The balanced nodes that have a line, without which there is no equation."""
        if not len(self.balanced):
            return frozen(np.zeros(self.graph.size, np.bool_))
        return frozen(self.balanced & (self.graph.degrees() > 0))

    @cached_property
    def metered_lines(self) -> Ints:
        """The flow meters on lines that exist: each once, lower end first."""
        lines = np.unique(np.sort(self.flow_meters), axis=0)
        return frozen(lines[self.graph.joins(lines[:, 0], lines[:, 1])], np.int32)


def _kept(graph: Graph, entries: Mask) -> Graph:
    indptr = np.append(0, np.cumsum(entries))[graph.indptr]
    return Graph(frozen(indptr, np.int32), frozen(graph.indices[entries]), graph.counted)
