"""The topology rules that all grid formats share: from equipment to a graph, with notes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rayobs.errors import InputError
from rayobs.formats import remarks
from rayobs.formats.branch_rows import BranchRows, star_legs
from rayobs.formats.remarks import OPEN_BRANCHES as OPEN_BRANCHES
from rayobs.formats.remarks import Tally
from rayobs.kernels.compiled import Array, Floats, Ints, Mask, frozen
from rayobs.network.branches import BranchList
from rayobs.network.buses import POWERS, BusValues
from rayobs.network.electrical import Complex
from rayobs.network.graph import simple_graph
from rayobs.network.labels import pick, star_labels, texts_at
from rayobs.network.network import Network
from rayobs.notes import Note

NO_INJECTION_DATA = Note.description(
    "no_injection_data", "The source has no injection data, so zero injection is unknown."
)
# Both ends and the circuit id.
_Circuit = tuple[str, str, str]


def _no_rows(width: int) -> Ints:
    return np.empty((0, width), np.int32)


@dataclass
class Grid:
    """Buses, and the equipment between their positions."""

    name: str
    where: str
    ids: Sequence[str]
    branches: Ints
    live: Mask | None = None
    injects: Mask | None = None
    closed_switches: Ints = field(default_factory=lambda: _no_rows(2))
    # The buses of each three-winding transformer; -1 for a winding out of service.
    windings: Ints = field(default_factory=lambda: _no_rows(3))
    names: Sequence[str] | None = None
    substations: Sequence[str] | None = None
    coordinates: Floats | None = None
    # How often each remark applies.
    tally: Tally = field(default_factory=Counter)
    notes: list[Note] = field(default_factory=list)
    # For each of `branches`: the fields of `Pi`, the file's circuit id, the kind and the name.
    models: Complex | None = None
    circuits: Sequence[str] | Array | None = None
    is_transformer: Mask | None = None
    branch_names: Sequence[str] | Array | None = None
    # Also its rating in MVA, NaN or 0 for none, and whether it is in service. An open branch
    # keeps its place among its pair's circuits; an end of it that is no bus is -1.
    ratings: Floats | None = None
    in_service: Mask | None = None
    # The same for `windings`: three rows each, from the bus to the star point. Their `ends` are
    # the buses, of open windings too.
    legs: BranchRows | None = None
    # For each bus.
    shunts: Complex | None = None
    bus_values: BusValues = field(default_factory=dict)
    has_idle_generator: Mask | None = None
    is_dummy: Mask | None = None
    # A clause on why the electrical data is unusable as a whole.
    impedance_problem: str | None = None
    # One on an unread part of the file that may change it.
    impedance_doubt: str | None = None
    # Pairs of buses, tail first, if the source lists ends in an order; and whether it means that.
    arcs: Ints | None = None
    directed: bool = False

    # Senseless electrical data becomes NaN, and is reported when it is asked for.
    @np.errstate(all="ignore")
    def network(self) -> Network:
        notes, tally = list(self.notes), self.tally.copy()
        node_of, kept = self._nodes(notes)
        if not len(kept):
            raise InputError(f"{self.where} has no nodes, or none in service.")
        rows, stars, renumbered, opened = self._branch_rows(node_of, kept, tally)
        labels, ends = pick(self.ids, kept), rows.ends
        if stars:
            labels = (*labels, *stars)
        loops = int(np.count_nonzero(ends[:, 0] == ends[:, 1]))
        graph, circuits = simple_graph(len(labels), ends[:, 0], ends[:, 1], len(kept))
        tally[remarks.LOOPS] += loops
        tally[remarks.PARALLEL] += len(ends) - loops - len(circuits) // 2
        branches = None
        if rows.is_described or self.impedance_problem or renumbered:
            shunts = _sums(self.shunts, node_of, len(labels))
            branches = rows.branch_list(shunts, self.impedance_problem, tally)
            branches = replace(_with_ids(branches, renumbered), doubt=self.impedance_doubt)
        notes += [remark.note(count) for remark, count in tally.items() if count]
        if (dropped := tally[OPEN_BRANCHES] + tally[remarks.AT_DEAD_BUS]) > len(ends):
            total = dropped + len(ends)
            doubt = (
                f"{dropped:,} of {total:,} branches were dropped as out of service. Check the "
                "statuses in the file."
            )
            notes.append(Note.warning("most_branches_open", doubt, count=dropped, total=total))
        dummies: tuple[str, ...] = ()
        if self.is_dummy is not None:
            is_real = _sums(~self.is_dummy, node_of, len(kept)) != 0
            if dummies := texts_at(self.ids, kept[~is_real]):
                notes.append(remarks.DUMMY_BUSES.note(len(dummies), dummies))
        arcs = self.arcs
        if arcs is not None and len(kept) < len(self.ids):
            arcs = node_of[arcs][(node_of[arcs] >= 0).all(axis=1)]
        idle = None
        if self.has_idle_generator is not None:
            idle = frozen(_sums(self.has_idle_generator, node_of, len(kept)) != 0)
        zero_injection = None
        if self.injects is None:
            notes.append(NO_INJECTION_DATA)
        else:
            zero_injection = np.ones(len(labels) + 1, np.bool_)
            zero_injection[node_of[:-1][self.injects]] = False
        aliases = {}
        if len(self.closed_switches):
            fused = np.setdiff1d(np.flatnonzero(node_of >= 0), kept).tolist()
            aliases = {self.ids[bus]: int(node_of[bus]) for bus in fused}
        return Network(
            self.name,
            graph,
            labels,
            circuits,
            None if zero_injection is None else frozen(zero_injection[:-1]),
            self._texts(self.names, node_of, kept),
            self._texts(self.substations, node_of, kept),
            self._places(node_of, kept),
            aliases,
            tuple(notes),
            () if self.live is None else texts_at(self.ids, np.flatnonzero(~self.live)),
            self._values(node_of, kept),
            branches,
            idle,
            arcs,
            self.directed,
            tuple(opened),
            dummies,
        )

    def _branch_rows(
        self, node_of: Ints, kept: Ints, tally: Tally
    ) -> tuple[BranchRows, list[str], dict[int, str], list[_Circuit]]:
        """The closed branches between nodes, and the ids of the star points among those.

        Then, by row and without loops, the circuit ids that open branches bear on; and those.
        """
        columns = (self.models, self.circuits, self.is_transformer, self.branch_names, self.ratings)
        rows, stars = BranchRows.of(self.branches, *columns), list[str]()
        is_closed = self.in_service
        if is_closed is None:
            is_closed = np.ones(len(rows.ends), np.bool_)
        elif not is_closed.all():
            tally[OPEN_BRANCHES] += int(np.count_nonzero(~is_closed))
        if len(kept) < len(self.ids):
            rows = replace(rows, ends=node_of[rows.ends])
            is_live = rows.ends.min(axis=1) >= 0
            tally[remarks.AT_DEAD_BUS] += int(np.count_nonzero(is_closed & ~is_live))
            is_closed = is_closed & is_live
        opened: list[_Circuit] = []
        if len(self.windings):
            legs, stars, opened = self._legs(node_of, len(kept), tally)
            rows = rows.followed_by(legs)
            is_closed = np.concatenate((is_closed, np.ones(len(legs.ends), np.bool_)))
        if is_closed.all():
            return rows, stars, {}, opened
        # Dropped buses, and then the bus -1, are told apart by numbers after those of the nodes.
        ends, first_dropped = rows.ends.copy(), len(kept) + len(stars)
        stated = ends[: len(self.branches)]
        stated[stated < 0] = first_dropped + self.branches[stated < 0] % (len(self.ids) + 1)
        row_among_closed = np.cumsum(is_closed & (ends[:, 0] != ends[:, 1])) - 1
        renumbered = {}
        for row, circuit in replace(rows, ends=ends).circuit_ids(is_closed).items():
            if ends[row, 0] == ends[row, 1]:
                continue
            if is_closed[row]:
                renumbered[int(row_among_closed[row])] = circuit
            elif (buses := self.branches[row]).min() >= 0:
                nodes = node_of[buses]
                first, second = texts_at(self.ids, np.where(nodes < 0, buses, kept[nodes]))
                opened.append((first, second, circuit))
        return rows.take(is_closed), stars, renumbered, opened

    def _legs(
        self, node_of: Ints, nodes: int, tally: Tally
    ) -> tuple[BranchRows, list[str], list[_Circuit]]:
        """The three-winding transformers as branches, their star points, and their open legs."""
        windings = node_of[self.windings]
        live = (windings >= 0).sum(axis=1)
        tally[remarks.TWO_LIVE_WINDINGS] += int(np.count_nonzero(live == 2))
        tally[OPEN_BRANCHES] += int(np.count_nonzero(live < 2))
        tally[remarks.STAR_POINTS] += int(np.count_nonzero(live == 3))
        # A star point keeps its number while an earlier transformer is out of service.
        stars, opened = star_labels(len(windings), set(self.ids)), []
        if self.legs is not None and self.legs.circuits is not None:
            is_open = (windings < 0) | (live < 2)[:, None]
            for leg in np.flatnonzero(is_open.ravel() & (self.legs.ends >= 0)).tolist():
                bus = self.ids[self.legs.ends[leg]]
                opened.append((bus, stars[leg // 3], self.legs.circuits[leg] or "1"))
        whole = list(texts_at(stars, np.flatnonzero(live == 3)))
        return star_legs(windings, self.legs, nodes), whole, opened

    def _values(self, node_of: Ints, kept: Ints) -> BusValues:
        values: dict[str, Floats | Sequence[str]] = {}
        for column, given in self.bus_values.items():
            if not isinstance(given, np.ndarray):
                if texts := self._texts(given, node_of, kept):
                    values[column] = texts
            elif not np.isnan(given).all():
                merged = _sums(given, node_of, len(kept)) if column in POWERS else given[kept]
                values[column] = frozen(merged.real)
        return values

    def _nodes(self, notes: list[Note]) -> tuple[Ints, Ints]:
        """Each bus's node (-1 if dropped, and for the bus -1), and the bus that names each node."""
        size = len(self.ids)
        live = np.ones(size, np.bool_) if self.live is None else self.live
        if not live.all():
            dead = pick(self.ids, np.flatnonzero(~live))
            notes.append(remarks.DEAD_BUSES.note(len(dead), dead))
        keeps = live.copy()
        leaders = _leaders(self.ids, self.closed_switches[live[self.closed_switches].all(axis=1)])
        keeps[list(leaders)] = False
        kept = np.flatnonzero(keeps)
        node_of = np.full(size + 1, -1, np.int32)
        node_of[kept] = np.arange(len(kept), dtype=np.int32)
        if leaders:
            node_of[list(leaders)] = node_of[list(leaders.values())]
            pairs = [f"{self.ids[bus]} into {self.ids[into]}" for bus, into in leaders.items()]
            notes.append(remarks.FUSED_BUSES.note(len(pairs), pairs))
        return node_of, kept

    def _texts(
        self, texts: Sequence[str] | None, node_of: Ints, kept: Ints
    ) -> tuple[str, ...] | None:
        if texts is None or not any(texts):
            return None
        chosen = list(pick(texts, kept))
        if len(self.closed_switches):
            for node, text in zip(node_of[:-1].tolist(), texts, strict=True):
                if node >= 0 and not chosen[node]:
                    chosen[node] = text
        return tuple(chosen)

    def _places(self, node_of: Ints, kept: Ints) -> Floats | None:
        if self.coordinates is None:
            return None
        known = np.isfinite(self.coordinates).all(axis=1) & (node_of[:-1] >= 0)
        if not self.coordinates[known].any():
            return None
        places = np.full((len(kept), 2), np.nan)
        for buses in (np.flatnonzero(known), kept[known[kept]]):
            places[node_of[buses]] = self.coordinates[buses]
        return frozen(places)


def _leaders(ids: Sequence[str], switches: Ints) -> dict[int, int]:
    """For each bus that is fused into another, the one with the lowest id in its group."""
    parent: dict[int, int] = {}

    def root(bus: int) -> int:
        while bus in parent:
            parent[bus] = parent.get(parent[bus], parent[bus])
            bus = parent[bus]
        return bus

    def rank(bus: int) -> tuple[bool, int, str]:
        is_number = ids[bus].isdecimal()
        return not is_number, len(ids[bus]) if is_number else 0, ids[bus]

    for pair in switches.tolist():
        low, high = sorted(map(root, pair), key=rank)
        if low != high:
            parent[high] = low
    return {bus: root(bus) for bus in sorted(parent)}


def _sums(values: Array | None, node_of: Ints, nodes: int) -> Complex:
    """For each node, the sum over its buses."""
    totals = np.zeros(nodes + 1, np.complex128)
    if values is not None:
        np.add.at(totals, node_of[:-1], values.astype(np.complex128))
    return totals[:-1]


def _with_ids(branches: BranchList, ids: dict[int, str]) -> BranchList:
    usual = branches.ids_among_closed() if ids else ()
    changed = tuple((row, circuit) for row, circuit in ids.items() if circuit != usual[row])
    return replace(branches, renumbered=changed)
