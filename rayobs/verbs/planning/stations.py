"""The station of each bus, and what each station's site costs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network import Network
from rayobs.network.graph import simple_graph
from rayobs.network.ids import locate
from rayobs.notes import Note
from rayobs.verbs.planning.equipment_options import EquipmentOptions
from rayobs.verbs.unpriced import check_implied_cost, implied_cost_text

Value = TypeVar("Value")


class Stations(NamedTuple):
    """A station goes by its first node. A bus of no substation is a station by itself."""

    of_node: Ints
    # The substation of each node that has one, and the first node of each substation.
    labels: dict[int, str]
    by_name: dict[str, int]

    def name(self, network: Network, station: int) -> str:
        if station in self.labels:
            return self.labels[station]
        bus = network.labels[station]
        return f"bus {bus}" if bus in self.by_name else bus

    def find(self, network: Network, name: str, option: str) -> int:
        """By its name, or else by one of its buses."""
        if name in self.by_name:
            return self.by_name[name]
        if name not in network.known_ids:
            locate([name], self._known(network), option, "station or bus")
        return int(self.of_node[network.positions([name], option)[0]])

    def site_costs(
        self, network: Network, options: EquipmentOptions, is_for_sale: Mask, notes: list[Note]
    ) -> Floats:
        """At each station's first node. A substation's name wins over a bus's id."""
        costs, default = options.costs, options.cost_of_unpriced
        if costs is None:
            return np.full(len(self.of_node), default)
        by_bus = {key: cost for key, cost in costs.items() if key not in self.by_name}
        if self.by_name:
            locate(by_bus, self._known(network), "`costs`", "bus or substation")
        given = by_position(network, by_bus, "`costs`")
        priced, is_named = np.full(len(self.of_node), -1.0), np.zeros(len(self.of_node), np.bool_)
        np.maximum.at(priced, self.of_node[list(given)], list(given.values()))
        if any(priced[node] >= 0 for name, node in self.by_name.items() if name not in costs):
            sentence = "A substation that `costs` does not name costs as much as its dearest bus."
            notes.append(Note("station_priced_by_bus", sentence))
        for name in costs.keys() & self.by_name.keys():
            priced[self.by_name[name]], is_named[self.by_name[name]] = costs[name], True
        unused: dict[str, list[str]] = {}
        at_bus = dict(zip(by_bus, self.of_node[network.positions(by_bus, "`costs`")], strict=True))
        for key, cost in costs.items():
            station = at_bus[key] if key in by_bus else self.by_name[key]
            if not is_for_sale[station]:
                unused.setdefault("the site is forbidden or has its equipment", []).append(key)
            elif key in by_bus and (is_named[station] or cost < priced[station]):
                unused.setdefault("the bus's substation has another price", []).append(key)
        for reason, keys in unused.items():
            sentence = f"Rows of `costs` that go unused, since {reason}: {listed(keys)}."
            notes.append(Note("costs_unused", sentence, rows=keys))
        left_out = np.flatnonzero(is_for_sale & (priced < 0)).tolist()
        unpriced = [self.name(network, station) for station in left_out]
        if options.default_cost is None and options.site_cost is None:
            check_implied_cost(costs.values(), unpriced, default, "sites")
        if unpriced:
            sentence = f"{implied_cost_text(len(unpriced), default, 'sites')}."
            notes.append(Note("unpriced", sentence, count=len(unpriced), cost=default))
        return np.where(priced < 0, default, priced)

    def _known(self, network: Network) -> dict[str, int]:
        return dict.fromkeys([*self.by_name, *network.ids, *network.aliases], 0)


def make_stations(network: Network, options: EquipmentOptions) -> Stations:
    return stations_given(network, vars(options))


def stations_given(network: Network, options: Mapping[str, Any]) -> Stations:
    if isinstance(given := options["substations"], str):
        labels = _own_substations(network)
    else:
        labels = by_position(network, given or {}, "`substations`")
    of_node, by_name = np.arange(network.graph.size), dict[str, int]()
    for node, name in labels.items():
        of_node[node] = by_name.setdefault(name, node)
    stations = Stations(of_node, labels, by_name)
    if isinstance(given, str) and not any(network.substations or ()):
        pmus = (*options.get("inventory", ()), *options.get("existing_wiring", ()))
        return _renamed(network, stations, map(dict, pmus))
    return stations


def _renamed(network: Network, stations: Stations, pmus: Iterable[Mapping[str, Any]]) -> Stations:
    """With the names of an inventory in place of those made up, which are still understood."""
    bearers: dict[str, set[int]] = defaultdict(set)
    for pmu in pmus:
        if pmu.get("station") and pmu["bus"] in network.known_ids:
            node = network.positions([pmu["bus"]], "`inventory`")[0]
            bearers[pmu["station"]].add(int(stations.of_node[node]))
    is_taken = stations.by_name.keys() | bearers.keys() & {*network.ids}
    given = {name: min(own) for name, own in bearers.items() if len(own) == 1}
    given = {name: station for name, station in given.items() if name not in is_taken}
    names = {station: name for name, station in reversed(given.items())}
    labels = {n: names.get(int(stations.of_node[n]), own) for n, own in stations.labels.items()}
    return Stations(stations.of_node, labels, stations.by_name | given)


def by_position(network: Network, values: Mapping[str, Value], option: str) -> dict[int, Value]:
    if not values:
        return {}
    placed: dict[int, Value] = {}
    for node, value in zip(
        network.positions(values, option).tolist(), values.values(), strict=True
    ):
        if placed.setdefault(node, value) != value:
            raise InputError(
                f"{option}: the buses fused into {network.ids[node]} have different values, "
                f"{placed[node]} and {value}. Keep one."
            )
    return placed


def _own_substations(network: Network) -> dict[int, str]:
    """The file's; or else the buses that transformers join, as S and the first one's id."""
    if any(network.substations or ()):
        return {node: name for node, name in enumerate(network.substations or ()) if name}
    graph, branches = network.graph, network.branch_list
    if branches.is_transformer is None:
        raise InputError(
            f"`substations='auto'`: {network.name} names no substations, and does not say which "
            "branches are transformers. Give a file of bus and substation."
        )
    tails, heads = branches.ends[branches.is_transformer].T
    joined = simple_graph(graph.size, tails, heads, graph.counted)[0]
    _, first, group, sizes = np.unique(joined.islands()[: network.nodes], True, True, True)
    names = [network.ids[node] for node in first.tolist()]
    for station in np.flatnonzero(sizes > 1).tolist():
        while names[station] in network.known_ids:
            names[station] = f"S{names[station]}"
    return {node: names[station] for node, station in enumerate(group.tolist())}
