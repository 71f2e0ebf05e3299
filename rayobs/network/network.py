"""The immutable network: a graph with the user's ids and what the file said about its nodes."""

from __future__ import annotations

import hashlib
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.kernels.compiled import Floats, Ints, Mask, frozen
from rayobs.network.branches import BranchList
from rayobs.network.buses import bus_table
from rayobs.network.contents import Contents
from rayobs.network.electrical import Electrical
from rayobs.network.export import to_igraph, to_networkx
from rayobs.network.graph import simple_graph
from rayobs.network.ids import as_id, locate
from rayobs.network.labels import texts_at
from rayobs.network.packing import pack_network
from rayobs.notes import WARNING as WARNING


@dataclass(frozen=True, eq=False, repr=False)
class Network(Contents):
    """An undirected network with text ids. Get one from `rayobs.load` or `Network.from_edges`.

    `names`, `substations` and `coordinates` (x, y; NaN where unknown) follow the order of `ids`,
    and are None where the source has none. `notes` says what was dropped, fused or assumed.
    `open_circuits` has both ends and the circuit id of each branch out of service, and
    `dummy_buses` the ids of the points where the sections of a line meet.

    >>> grid = Network.from_edges([(1, 2), (2, 3)], nodes=[9])
    >>> grid.nodes, grid.edges, grid.islands
    (4, 2, 2)
    """

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[object]],
        *,
        nodes: Iterable[object] = (),
        zero_injection: Iterable[object] | None = None,
        name: str = "network",
        directed: bool = False,
    ) -> Network:
        """A network from pairs of ids; `nodes` adds lone nodes and fixes the order of ids.

        A repeated pair is one line with parallel circuits, and a loop is dropped.
        """
        position: dict[str, int] = {}
        for node in nodes:
            position.setdefault(as_id(node), len(position))
        ends = [
            position.setdefault(as_id(end), len(position))
            for number, edge in enumerate(edges, 1)
            for end in _pair(edge, number)
        ]
        mask = None
        if zero_injection is not None:
            mask = np.zeros(len(position), np.bool_)
            mask[locate(zero_injection, position, "zero_injection", "node")] = True
        pairs = np.array(ends, np.int32).reshape(-1, 2)
        return build_network(
            name, tuple(position), *pairs.T, zero_injection=mask, arcs=pairs, directed=directed
        )

    @property
    def edges(self) -> int:
        """The number of joined pairs, without the legs of star points."""
        return (
            int(np.count_nonzero(self.graph.indices[: self.graph.indptr[self.nodes]] < self.nodes))
            // 2
        )

    @cached_property
    def islands(self) -> int:
        """The number of connected components."""
        return int(self.graph.islands().max()) + 1

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The id of each node, without star points."""
        return tuple(self.labels)[: self.nodes]

    @property
    def zero_injection(self) -> tuple[str, ...] | None:
        """The ids of the zero-injection buses, or None if the source has no injection data."""
        if self.zero_injection_mask is None:
            return None
        return self.ids_at(np.flatnonzero(self.zero_injection_mask[: self.nodes]))

    @property
    def known_ids(self) -> Container[str]:
        """Every id that options accept: those of nodes, and of buses fused into them."""
        return self._position_by_id.keys()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes which say that the graph may not be the one meant."""
        return tuple(note.removeprefix(WARNING) for note in self.notes if note.level == "warning")

    @cached_property
    def buses(self) -> Any:
        """An Arrow table with a row for each of `ids`, null where the source does not say.

        Its columns are `id`, `name`, `kv`, `area`, `zone`, `substation`, `generation_mw` (the
        largest output of all its units, running or not), `load_mw`, `zero_injection`,
        `idle_generator` (a zero-injection bus that holds a generator out of service), `degree` and
        `station_generation_mw` (that of its whole substation).
        """
        texts = {"id": self.ids, "name": self.names, "substation": self.substations}
        idle = None if self.idle_mask is None else self.idle_generators
        derived = {
            "zero_injection": self.zero_injection_mask,
            "idle_generator": idle,
            "degree": self.graph.degrees().astype(np.int64),
        }
        return bus_table({**self.bus_values, **texts}, derived, self._stations())

    def _stations(self) -> Ints:
        """A number for each bus's substation: the file's, or else what transformers join."""
        if any(self.substations or ()):
            first: dict[str | int, int] = {}
            named = enumerate(self.substations or ())
            return np.array([first.setdefault(name or node, node) for node, name in named])
        branches = self.stated_branches
        if branches is None or branches.is_transformer is None:
            return np.arange(self.nodes)
        tails, heads = branches.ends[branches.is_transformer].T
        return simple_graph(self.graph.size, tails, heads, self.nodes)[0].islands()[: self.nodes]

    @cached_property
    def branches(self) -> Any:
        """An Arrow table with a row for each circuit in service, null where the source is silent.

        Its columns are `from`, `to`, `circuit`, `kind` (`line` or `transformer`) and `name`; then,
        in per unit on 100 MVA, `r`, `x`, `b`, `ratio`, `shift` (degrees) and the shunts at both
        ends: `g_from`, `b_from`, `g_to` and `b_to`; and `rating_mva`. A three-winding transformer
        has a row for each leg, which ends at its star point.
        """
        return self.branch_list.table(self.labels)

    def admittance(self) -> Any:
        """The bus admittance matrix in per unit on 100 MVA, shunts included, as SciPy's CSR array.

        Rows follow `ids`, and then the star points. Branches of zero impedance are left out. If
        the electrical data is missing or unusable, this raises an `InputError` that says why.
        """
        return self.electrical.admittance()

    @cached_property
    def branch_list(self) -> BranchList:
        """The rows of `branches`, by position."""
        return self.stated_branches or BranchList(frozen(np.column_stack(self.circuit_ends())))

    @property
    def has_impedances(self) -> bool:
        """Whether the source gives any; `impedance_problem` says if they are unusable."""
        return self.branch_list.has_impedances

    @cached_property
    def impedance_problem(self) -> str | None:
        """Why there is no `admittance`, or None if there is one."""
        if self.stated_branches is None:
            return (
                f"{self.name} has no impedances: it was read as a bare graph, or stored by rayobs "
                "0.1.0, which kept no more. Load the grid's own file, or an edge list with the "
                "columns r and x."
            )
        why = self.stated_branches.why_unusable(self.labels)
        return why and f"{self.name} has no usable impedances: {why}."

    @cached_property
    def electrical(self) -> Electrical:
        """The admittances of each of `branches`, for algorithms."""
        branches = self.branch_list
        if self.impedance_problem or branches.models is None or branches.shunts is None:
            raise InputError(self.impedance_problem)
        return Electrical.from_models(
            branches.ends, branches.models, branches.shunts, branches.ratings
        )

    @property
    def idle_generators(self) -> Mask:
        """For each of `ids`, whether it is zero-injection only while its generators are off."""
        if self.idle_mask is None or self.zero_injection_mask is None:
            return np.zeros(self.nodes, np.bool_)
        return self.idle_mask & self.zero_injection_mask[: self.nodes]

    @cached_property
    def arcs(self) -> Mask | None:
        """For each entry of `graph.indices`, whether the source lists an arc from its row to it."""
        if self.stated_arcs is None:
            return None
        tails, heads = self.stated_arcs[self.stated_arcs[:, 0] != self.stated_arcs[:, 1]].T
        entries = self.graph.tails().astype(np.int64) << 32 | self.graph.indices
        return frozen(np.isin(entries, tails.astype(np.int64) << 32 | heads))

    def ids_at(self, positions: Ints) -> tuple[str, ...]:
        """The ids of the nodes at these positions."""
        return texts_at(self.labels, positions)

    def positions(self, ids: Iterable[object], option: str) -> Ints:
        """Where these ids stand; an unknown one is an error that names `option`."""
        texts = [as_id(value) for value in ids]
        if self.dropped and (gone := sorted(set(self.dropped).intersection(texts))):
            raise InputError(f"{option}: out of service, so not in the network: {listed(gone)}.")
        return locate(texts, self._position_by_id, option, "node")

    def to_networkx(self) -> Any:
        """A new `networkx.Graph` keyed by id, which `rayobs.load` reads back. Needs NetworkX.

        Nodes carry `zero_injection`, `star_point`, `name`, `substation`, `x` and `y` where the
        network has them, and edges carry `circuits`.
        """
        return to_networkx(self)

    def to_igraph(self) -> Any:
        """A new `igraph.Graph`, as `to_networkx`; but `name` is the id and `label` the name."""
        return to_igraph(self)

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the stored form, by which jobs name their input."""
        return hashlib.sha256(pack_network(self)).hexdigest()

    @cached_property
    def _position_by_id(self) -> dict[str, int]:
        return {**self.aliases, **dict(zip(self.ids, range(self.nodes), strict=True))}

    def __repr__(self) -> str:
        return f"<Network {self.name}: {self.nodes:,} nodes, {self.edges:,} edges>"

    def __getstate__(self) -> dict[str, Any]:
        state = {item.name: getattr(self, item.name) for item in fields(self)}
        return {**state, "aliases": dict(self.aliases)}


def build_network(
    name: str,
    labels: Sequence[str],
    tails: Ints,
    heads: Ints,
    *,
    star_points: int = 0,
    zero_injection: Mask | None = None,
    coordinates: Floats | None = None,
    arcs: Ints | None = None,
    **details: Any,
) -> Network:
    """A network from distinct labels and edges between their positions; readers end here."""
    counted = len(labels) - star_points
    if counted <= 0:
        raise InputError(f"{name} has no nodes.")
    graph, circuits = simple_graph(len(labels), tails, heads, counted)
    mask = None
    if zero_injection is not None:
        mask = frozen(np.concatenate((zero_injection[:counted], np.ones(star_points, np.bool_))))
    located = None if coordinates is None else frozen(np.array(coordinates, np.float64))
    details |= {"coordinates": located, "stated_arcs": arcs}
    return Network(name, graph, labels, circuits, mask, **details)


def _pair(edge: Any, number: int) -> tuple[object, object]:
    try:
        if not isinstance(edge, str):
            first, second = edge
            return first, second
    except (TypeError, ValueError):
        pass
    raise InputError(f"Edge {number} is {edge!r}, not a pair of ids.")
