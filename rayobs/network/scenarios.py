"""Several cases of one grid as one network, with every bus and circuit that any of them has."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from rayobs.errors import InputError
from rayobs.kernels.compiled import Ints, Mask, frozen
from rayobs.network.branches import BranchList, pair_keys
from rayobs.network.circuit_matching import CircuitMatching
from rayobs.network.graph import simple_graph
from rayobs.network.network import Network


class GridCase(NamedTuple):
    # On the nodes of all the cases. Those that it lacks are isolated, and such circuits open.
    network: Network
    has_node: Mask
    # For each circuit of all the cases, its row in this one; or -1.
    rows: Ints
    # As it was read.
    source: Network


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Network):
    """The main case's buses and circuits come first. Each has the data of its first case."""

    cases: tuple[GridCase, ...] = ()
    # Why some parallel circuits may be mistaken for each other, which matters only to wiring.
    circuit_doubt: str | None = None


def cases_of(network: Network) -> tuple[GridCase, ...]:
    """Empty unless it has scenarios."""
    return network.cases if isinstance(network, Scenarios) else ()


def united(sources: Sequence[Network]) -> Scenarios:
    """Buses are matched by their ids, and circuits by their ends and ids."""
    buses = dict.fromkeys(bus for source in sources for bus in source.ids)
    labels = tuple(buses | dict.fromkeys(label for source in sources for label in source.labels))
    position = {label: node for node, label in enumerate(labels)}
    places = [np.array([position[label] for label in source.labels]) for source in sources]
    ends = [place[s.branch_list.ends] for s, place in zip(sources, places, strict=True)]
    for source, own in zip(sources[1:], ends[1:], strict=True):
        _check_same_grid(sources[0], source, ends[0], own)
    matching = CircuitMatching()
    numbers = [matching.add(source) for source in sources]
    nodes = _Merger(sources, places, len(labels))
    circuits = _Merger(sources, numbers, len(matching.ids))
    common = _on_common_nodes(nodes, labels, len(buses))
    branches = _all_branches(circuits, nodes, ends, tuple(matching.ids))
    whole = _with_branches(common, branches, matching.never_closed())
    names = _distinct([source.name for source in sources])
    cases = map(_case, [whole] * len(sources), sources, names, places, numbers)
    parts = {field.name: getattr(whole, field.name) for field in fields(whole)}
    return Scenarios(**parts, cases=tuple(cases), circuit_doubt=matching.doubt)


def _check_same_grid(main: Network, other: Network, ends: Ints, other_ends: Ints) -> None:
    lines, other_lines = np.unique(pair_keys(ends)), np.unique(pair_keys(other_ends))
    shared, most = len(np.intersect1d(lines, other_lines)), max(len(lines), len(other_lines))
    if 2 * shared < most:
        raise InputError(
            f"`scenarios`: {other.name} and {main.name} are different grids, since they share "
            f"only {shared:,} of {most:,} lines. Buses are matched by their ids."
        )


class _Merger(NamedTuple):
    """Puts the cases' values for their nodes, or for their circuits, into one array."""

    sources: Sequence[Network]
    places: Sequence[Ints]
    length: int

    def merged(self, get: Callable[[Network], Any], missing: Any) -> Any:
        """The first case that has a value gives it. None if none has."""
        result = None
        for source, place in zip(self.sources[::-1], self.places[::-1], strict=True):
            if (values := get(source)) is None:
                continue
            is_text = not isinstance(values, np.ndarray)
            values = np.array(values, object) if is_text else values
            if result is None:
                result = np.full((self.length, *values.shape[1:]), missing, values.dtype)
            # Some values are for buses alone, which come before the star points.
            result[place[: len(values)]] = values
        return result

    def texts(self, get: Callable[[Network], Any], count: int) -> tuple[str, ...] | None:
        texts = self.merged(get, "")
        return None if texts is None else tuple(texts[:count])

    def array(self, get: Callable[[Network], Any], missing: Any, count: int) -> Any:
        values = self.merged(get, missing)
        return None if values is None else frozen(values[:count])


def _on_common_nodes(nodes: _Merger, labels: tuple[str, ...], buses: int) -> Network:
    """With no line yet."""
    sources, size = nodes.sources, len(labels)
    graph, circuits = simple_graph(size, np.arange(0), np.arange(0), buses)
    dropped = {bus: None for source in sources for bus in source.dropped}
    columns = dict.fromkeys(name for source in sources for name in source.bus_values)
    return Network(
        name=sources[0].name,
        graph=graph,
        labels=labels,
        circuits=circuits,
        zero_injection_mask=nodes.array(lambda case: case.zero_injection_mask, False, size),
        names=nodes.texts(lambda case: case.names, buses),
        substations=nodes.texts(lambda case: case.substations, buses),
        coordinates=nodes.array(lambda case: case.coordinates, np.nan, buses),
        aliases=_aliases(nodes, labels),
        dropped=tuple(sorted(dropped.keys() - labels)),
        bus_values={name: _bus_values(nodes, name, buses) for name in columns},
        idle_mask=nodes.array(lambda case: case.idle_mask, False, buses),
        dummy_buses=tuple({bus: None for source in sources for bus in source.dummy_buses}),
    )


def _bus_values(nodes: _Merger, name: str, buses: int) -> Any:
    if all(isinstance(s.bus_values.get(name, np.empty(0)), np.ndarray) for s in nodes.sources):
        return nodes.array(lambda case: case.bus_values.get(name), np.nan, buses)

    def as_texts(case: Network) -> list[str] | None:
        values = case.buses[name].to_pylist() if name in case.bus_values else None
        return values and ["" if value is None else str(value) for value in values]

    return nodes.texts(as_texts, buses)


def _aliases(nodes: _Merger, labels: tuple[str, ...]) -> dict[str, int]:
    aliases, own = dict[str, int](), set(labels)
    for source, place in zip(nodes.sources, nodes.places, strict=True):
        for bus, node in source.aliases.items():
            if bus in own or aliases.setdefault(bus, int(place[node])) != place[node]:
                raise InputError(
                    f"`scenarios`: in {source.name} a closed switch fuses bus {bus} into "
                    f"{source.labels[node]}, and in another case it does not. Give that switch one "
                    "position in all cases, or make it a branch."
                )
    return aliases


def _all_branches(
    circuits: _Merger, nodes: _Merger, ends: Sequence[Ints], ids: tuple[str, ...]
) -> BranchList:
    sources, count = circuits.sources, circuits.length
    all_ends = np.zeros((count, 2), np.int32)
    for numbers, own in zip(circuits.places[::-1], ends[::-1], strict=True):
        all_ends[numbers] = own
    lists = [source.branch_list for source in sources]
    return BranchList(
        ends=frozen(all_ends),
        stated_circuits=ids,
        is_transformer=circuits.array(lambda case: case.branch_list.is_transformer, False, count),
        names=circuits.texts(lambda case: case.branch_list.names, count),
        models=circuits.array(lambda case: case.branch_list.models, np.nan, count),
        shunts=nodes.array(lambda case: case.branch_list.shunts, 0, nodes.length),
        problem=next((own.problem for own in lists if own.problem), None),
        ratings=circuits.array(lambda case: case.branch_list.ratings, np.nan, count),
        doubt=next((own.doubt for own in lists if own.doubt), None),
    )


def _with_branches(
    network: Network, branches: BranchList, opened: Sequence[tuple[str, str, str]]
) -> Network:
    tails, heads = branches.ends.T
    graph, circuits = simple_graph(network.graph.size, tails, heads, network.nodes)
    return replace(
        network,
        graph=graph,
        circuits=circuits,
        stated_branches=branches,
        open_circuits=(*network.open_circuits, *opened),
    )


def _case(whole: Network, source: Network, name: str, place: Ints, numbers: Ints) -> GridCase:
    size, everything = whole.graph.size, whole.branch_list
    nodes, rows = _Merger([source], [place], size), np.full(len(everything.ends), -1)
    rows[numbers] = np.arange(len(numbers))
    branches = replace(
        source.branch_list,
        ends=frozen(place[source.branch_list.ends], np.int32),
        stated_circuits=tuple(everything.circuits[number] for number in numbers.tolist()),
        shunts=nodes.array(lambda case: case.branch_list.shunts, 0, size),
        renumbered=(),
    )
    lacking = np.flatnonzero(rows < 0)
    sides = (whole.ids_at(side) for side in everything.ends[lacking].T)
    opened = zip(*sides, (everything.circuits[row] for row in lacking.tolist()), strict=True)
    network = replace(
        _with_branches(whole, branches, [*opened]),
        name=name,
        zero_injection_mask=nodes.array(lambda case: case.zero_injection_mask, False, size),
        idle_mask=nodes.array(lambda case: case.idle_mask, False, whole.nodes),
    )
    return GridCase(network, np.isin(np.arange(size), place), rows, source)


def _distinct(names: Sequence[str]) -> list[str]:
    uses, distinct = Counter[str](), []
    for name in names:
        uses[name] += 1
        distinct.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return distinct
