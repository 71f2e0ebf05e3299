"""What a network holds, apart from all that `Network` derives from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network.branches import BranchList
from rayobs.network.buses import BusValues
from rayobs.network.graph import Graph
from rayobs.notes import Note, restored


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    name: str
    graph: Graph
    # An id for every node of the graph, star points last.
    labels: Sequence[str]
    # The number of parallel circuits behind each entry of `graph.indices`.
    circuits: Ints
    # One flag for every node of the graph, true for star points; None if the source cannot say.
    zero_injection_mask: Mask | None = None
    names: tuple[str, ...] | None = None
    substations: tuple[str, ...] | None = None
    coordinates: Floats | None = None
    # The ids of buses that closed switches fused into another, with that node's position.
    aliases: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    # The ids of the buses that were out of service.
    dropped: tuple[str, ...] = ()
    # Some of `buses.VALUE_COLUMNS`, in the order of `ids`.
    bus_values: BusValues = field(default_factory=dict)
    # None if the source gave a bare graph.
    stated_branches: BranchList | None = None
    # For each of `ids`, whether it holds a generator out of service.
    idle_mask: Mask | None = None
    # Pairs of positions, tail first, if the source lists the ends of its edges in an order.
    stated_arcs: Ints | None = None
    # Whether the source declares that order to be a direction.
    directed: bool = False
    # The ids of both ends, and the circuit id, of each branch that the source has but open.
    open_circuits: tuple[tuple[str, str, str], ...] = ()
    # The ids of the points where the sections of a line meet, which can hold no sensor.
    dummy_buses: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        notes = (n if isinstance(n, Note) else restored([n], None)[0] for n in self.notes)
        object.__setattr__(self, "notes", tuple(notes))
        object.__setattr__(self, "aliases", MappingProxyType(dict(self.aliases)))

    @property
    def nodes(self) -> int:
        """The number of nodes, without star points."""
        return self.graph.counted

    @property
    def star_points(self) -> int:
        """The number of three-winding transformers whose windings are all in service."""
        return self.graph.size - self.nodes

    def circuit_ends(self) -> tuple[Ints, Ints]:
        """The positions of both ends of each line, once for each of its parallel circuits."""
        tails = self.graph.tails()
        repeats = np.where(tails < self.graph.indices, self.circuits, 0)
        return np.repeat(tails, repeats), np.repeat(self.graph.indices, repeats)
