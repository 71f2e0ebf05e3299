"""What the graph formats and live graphs share: direction, and the attributes of nodes."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rayobs.errors import InputError, listed, shown
from rayobs.formats import limits
from rayobs.formats.graphs.edge_statuses import edges_in_service, is_status
from rayobs.formats.grid import Grid
from rayobs.formats.source import Source
from rayobs.kernels.compiled import Array, Ints, Mask
from rayobs.network.branches import pair_keys
from rayobs.network.labels import texts_at
from rayobs.network.network import Network
from rayobs.notes import Note

_NAMES = ("name", "label")
_AXES = (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))
_UNUSED = re.compile(r"(?i).{0,20}(?:weight|score|layer).{0,9}|time.{0,9}|date|year|value|[wt]")
# The attributes of nodes that are kept, in lower case.
NODE_KEYS = frozenset((*_NAMES, *sum(_AXES, ()), "substation", "zero_injection", "star_point"))


def rows_both_ways(pairs: Ints) -> tuple[Ints, bool]:
    """The rows of the pairs that are listed from each end; and whether all are, equally often."""
    tails, heads = pairs.T
    keys = pair_keys(pairs)
    forward, backward = np.sort(keys[tails < heads]), np.sort(keys[tails > heads])
    if np.array_equal(forward, backward):
        return np.flatnonzero(tails != heads), True
    # A stable sort merges the two sorted runs in one pass.
    turned = np.sort(np.concatenate((forward << 1, backward << 1 | 1)), kind="stable")
    both = turned[1:][turned[1:] ^ turned[:-1] == 1] >> 1
    if not len(both):
        return both, False
    # A table by node spares most rows the search.
    is_end = np.zeros(pairs.max() + 1, np.bool_)
    is_end[both >> 32] = is_end[both & 0xFFFFFFFF] = True
    rows = np.flatnonzero(is_end[tails] & is_end[heads])
    places = np.searchsorted(both, keys[rows]).clip(max=len(both) - 1)
    return rows[both[places] == keys[rows]], False


def mirror_images(pairs: Ints, traits: Sequence[Array] = ()) -> Ints:
    """The rows that each give another again from its other end, and agree with it in `traits`."""
    keys = pair_keys(pairs)
    is_backward = pairs[:, 0] > pairs[:, 1]
    traits = [trait for trait in traits if (trait != trait[:1]).any()]
    order = np.lexsort((*traits, keys))
    is_first = np.ones(len(order), np.bool_)
    is_first[1:] = np.logical_or.reduce([np.diff(c[order]) != 0 for c in (*traits, keys)])
    group, starts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    # The direction of a group's first row stays, since a transformer's ratio goes with it.
    is_turned = is_backward[order] != is_backward[order[starts]][group]
    turned_so_far = np.cumsum(is_turned)
    rank = turned_so_far - turned_so_far[starts][group]
    return np.sort(order[is_turned & (rank <= np.bincount(group, ~is_turned)[group])])


def mirrored_note(count: int) -> Note:
    sentence = f"Lines listed in both directions, counted once: {count:,}."
    return Note("mirrored_lines", sentence, count=count)


def without_mirrored(pairs: Ints, notes: list[Note], *, directed: bool = False) -> Ints:
    """Count a line once if it is listed from both ends, and is not two parallel circuits.

    That holds for directed graphs, and for undirected ones in which every line is so listed.
    """
    is_live = np.ones(len(pairs), np.bool_)
    return np.delete(pairs, _mirrored(pairs, is_live, notes, directed), axis=0)


def _mirrored(pairs: Ints, is_live: Mask, notes: list[Note], directed: bool) -> Ints:
    rows, is_every_line = rows_both_ways(pairs)
    if not (len(rows) and (directed or is_every_line)):
        return rows[:0]
    images = rows[mirror_images(pairs[rows], [is_live[rows]])]
    notes += [mirrored_note(len(images))] if len(images) else []
    return images


def graph_network(
    source: Source,
    ids: Sequence[str],
    pairs: Ints,
    attributes: Mapping[str, Sequence[Any]] | None = None,
    *,
    directed: bool = False,
    undirected: Sequence[int] = (),
    notes: Sequence[Note] = (),
    statuses: Mapping[str, Sequence[Any]] | None = None,
) -> Network:
    """`attributes` maps some of `NODE_KEYS` to a value, or None, for each node.

    `undirected` has the rows of a directed graph's pairs that run both ways, and `statuses` maps
    each attribute of edges that `is_status` to a value for each row.
    """
    columns = attributes or {}
    grid = Grid(source.name, source.where, ids, pairs, notes=list(notes))
    texts = {key: _texts(values) for key, values in (statuses or {}).items()}
    is_live = edges_in_service(source, texts, len(pairs), grid.notes)
    kept = np.delete(np.arange(len(pairs)), _mirrored(pairs, is_live, grid.notes, directed))
    grid.branches, grid.in_service = pairs[kept], None if is_live.all() else is_live[kept]
    if directed:
        both_ways = np.array(undirected, np.int64)
        turned = pairs[both_ways[is_live[both_ways]]][:, ::-1]
        grid.directed, grid.arcs = True, np.concatenate((pairs[is_live], turned))
    grid.names = next((_texts(columns[key]) for key in _NAMES if key in columns), None)
    if "substation" in columns:
        grid.substations = _texts(columns["substation"])
    for axes in reversed(_AXES):
        if all(axis in columns for axis in axes):
            grid.coordinates = np.array([[number(v) for v in columns[a]] for a in axes]).T
    if "zero_injection" in columns:
        grid.injects = ~_flags(columns["zero_injection"])
    if "star_point" in columns:
        _restore_stars(grid, _flags(columns["star_point"]))
    return grid.network()


def unused_notes(names: Iterable[object]) -> list[Note]:
    """A note on those columns or attributes of edges that look like weights, times or layers."""
    unused = [str(name) for name in names if _UNUSED.fullmatch(str(name))]
    sentence = f"Every edge counts alike; not used: {listed(map(shown, unused))}."
    return [Note("edge_values_unused", sentence, names=unused)] if unused else []


def with_circuits(where: str, pairs: Ints, circuits: Sequence[Any]) -> Ints:
    """Each pair as often as its count of parallel circuits says; once if that is no count."""
    counts = np.nan_to_num(np.array([number(count) for count in circuits]), nan=1)
    if counts.max(initial=0) > limits.MOST_CIRCUITS:
        most = f"the limit is {limits.MOST_CIRCUITS}"
        raise InputError(f"{where}: a line has {counts.max():g} parallel circuits; {most}.")
    return np.repeat(pairs, counts.clip(1).astype(np.int64), axis=0)


def number(value: Any) -> float:
    """NaN for anything that is not a number."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def text_of(value: Any) -> str:
    is_missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if is_missing else str(value).strip().encode(errors="replace").decode()


def _texts(values: Sequence[Any]) -> list[str]:
    return [text_of(value) for value in values]


def _flags(values: Sequence[Any]) -> Mask:
    return np.array([text_of(v).lower() in ("true", "1", "1.0", "yes") for v in values], np.bool_)


def _restore_stars(grid: Grid, is_star: Mask) -> None:
    """Turn the star points that rayobs exported back into three-winding transformers."""
    buses = np.flatnonzero(~is_star)
    position = np.cumsum(~is_star, dtype=np.int32) - 1
    is_leg = is_star[grid.branches].any(axis=1)
    legs: dict[int, list[int]] = {star: [] for star in np.flatnonzero(is_star).tolist()}
    is_closed = True if grid.in_service is None else grid.in_service
    for ends in grid.branches[is_leg & is_closed].tolist():
        bus, star = sorted(ends, key=legs.__contains__)
        legs[star].append(int(position[bus]))
        if bus in legs or len(legs[star]) > 3:
            problem = f"the star point {shown(grid.ids[star])} must join at most three buses"
            raise InputError(f"{grid.where}: {problem}.")
    windings = [[*ends, -1, -1, -1][:3] for ends in legs.values()]
    grid.windings = np.array(windings, np.int32).reshape(-1, 3)
    grid.branches, grid.arcs = position[grid.branches[~is_leg]], None
    grid.in_service = None if grid.in_service is None else grid.in_service[~is_leg]
    grid.ids = texts_at(grid.ids, buses)
    grid.names = grid.names and texts_at(grid.names, buses)
    grid.substations = grid.substations and texts_at(grid.substations, buses)
    grid.injects = None if grid.injects is None else grid.injects[buses]
    grid.coordinates = None if grid.coordinates is None else grid.coordinates[buses]


class DeclaredGraph:
    """Collects a file's nodes and edges in any order; every end must be declared once."""

    def __init__(self, source: Source) -> None:
        self.source = source
        # The direction of edges that state none, and the attributes of edges that go unused.
        self.directed = False
        self.edge_keys: set[str] = set()
        self._directions: list[bool | None] = []
        self._position: dict[str, int] = {}
        self._values: dict[str, dict[int, Any]] = {}
        self._statuses: dict[str, dict[int, Any]] = {}
        self._ends: list[str] = []
        self._lines: list[int] = []

    def add_node(self, line: int, node: str | None) -> None:
        if not node or node in self._position:
            problem = f"the node {shown(node)} is declared twice" if node else "a node has no id"
            raise self.source.error(line, f"{problem}.")
        self._position[node] = len(self._position)

    def describe(self, node: str, key: str, value: Any) -> None:
        if key in NODE_KEYS:
            self._values.setdefault(key, {})[self._position[node]] = value

    def add_edge(
        self, line: int, tail: str | None, head: str | None, directed: bool | None = None
    ) -> None:
        if tail is None or head is None:
            raise self.source.error(line, "an edge lacks its source or its target.")
        self._ends += (tail, head)
        self._lines.append(line)
        self._directions.append(directed)

    def describe_edge(self, key: str, value: Any) -> None:
        """Of the edge that was added last."""
        if is_status(key):
            self._statuses.setdefault(key, {})[len(self._lines) - 1] = value

    def network(
        self,
        defaults: Mapping[str, Any] | None = None,
        edge_defaults: Mapping[str, Any] | None = None,
    ) -> Network:
        try:
            pairs = np.array([self._position[end] for end in self._ends], np.int32)
        except KeyError as error:
            line = self._lines[self._ends.index(error.args[0]) // 2]
            problem = f"an edge ends at {shown(error.args[0])}, which no node declares."
            raise self.source.error(line, problem) from None
        defaults, nodes = defaults or {}, range(len(self._position))
        columns = {
            key: [self._values.get(key, {}).get(node, defaults.get(key)) for node in nodes]
            for key in NODE_KEYS & {*self._values, *defaults}
        }
        is_arc = [self.directed if own is None else own for own in self._directions]
        usual, edges = edge_defaults or {}, range(len(self._lines))
        statuses = {
            key: [self._statuses.get(key, {}).get(edge, usual.get(key)) for edge in edges]
            for key in dict.fromkeys((*self._statuses, *filter(is_status, usual)))
        }
        return graph_network(
            self.source,
            tuple(self._position),
            pairs.reshape(-1, 2),
            columns,
            directed=any(is_arc),
            undirected=np.flatnonzero(np.logical_not(is_arc)).tolist(),
            notes=unused_notes(sorted(self.edge_keys)),
            statuses=statuses,
        )
