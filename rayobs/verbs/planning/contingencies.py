"""From the failures that the user names to conditions, and the buses that those excuse."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from rayobs.errors import listed
from rayobs.kernels.compiled import Ints, Mask
from rayobs.kernels.csr import grouped
from rayobs.network import Network
from rayobs.network.branches import pair_keys
from rayobs.network.islanding import cut_off, cut_off_by_bridges
from rayobs.notes import Note
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.conditions import Condition, Name, conditions_of
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.wiring import fully_wired, joined, selected
from rayobs.verbs.planning.cases import merged_notes, networks_of
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.options import RequirementOptions
from rayobs.verbs.planning.reasons import happening
from rayobs.verbs.planning.stations import Stations


def with_conditions(
    network: Network,
    options: RequirementOptions,
    requirement: Requirement,
    stations: Stations,
    allowed: Mask,
    given: Pmus,
) -> Requirement:
    ends, lost_pmus = requirement.circuit_ends, requirement.conditions.lost_pmus
    named, lost_circuits = _listed(network, options, stations), np.arange(0)
    if "line" in options.survive:
        lines = _named_lines(network, options, is_wired=given.lines is not None)
        named |= lines
        lost_circuits = np.delete(np.arange(len(ends)), [min(c.opened) for c in lines.values()])
    conditions = conditions_of(ends, named, lost_circuits, lost_pmus)
    if len(conditions.silenced.items):
        everything = _everything(requirement, options, allowed, given)
        losses = Audit(replace(requirement, conditions=conditions), everything).event_losses
        for number, name in enumerate(conditions.names[: conditions.event_count]):
            _, silenced, excused = named[name]
            own = silenced.intersection(losses.of(number).tolist())
            named[name] = named[name]._replace(excused=excused | own)
        conditions = conditions_of(ends, named, lost_circuits, lost_pmus)
    return replace(requirement, conditions=conditions)


def _named_lines(
    network: Network, options: RequirementOptions, *, is_wired: bool
) -> dict[Name, Condition]:
    """The losses of single circuits that are more than the cut of a line."""
    branches, named = network.branch_list, {}
    if is_wired:
        _, pair, parallel = np.unique(pair_keys(branches.ends), False, True, True)
        for row in np.flatnonzero(parallel[pair] > 1).tolist():
            ids = *network.ids_at(branches.ends[row]), branches.circuits[row]
            named["line", ids] = Condition(frozenset([row]))
    if options.skip_islanded:
        for row, nodes in cut_off_by_bridges(network.graph, branches.ends).items():
            cut = Condition(frozenset([row]), excused=frozenset(nodes.tolist()))
            named["line", network.ids_at(branches.ends[row])] = cut
    return named


def excused_targets(
    network: Network, requirement: Requirement, notes: list[Note]
) -> dict[str, str]:
    """Each target that some event excuses, with the first such event; and notes on them."""
    excused: dict[str, str] = {}
    by_case: list[list[Note]] = []
    for (own, naming), case in zip(networks_of(network), requirement.cases, strict=True):
        by_case.append([])
        for bus, event in _excused_in(own, case.requirement, by_case[-1]).items():
            excused.setdefault(bus, event + naming)
    notes += merged_notes(network, by_case)
    return excused


def _excused_in(network: Network, requirement: Requirement, notes: list[Note]) -> dict[str, str]:
    events, excused = requirement.conditions, dict[int, int]()
    is_target = requirement.is_target[events.excused.items]
    nodes: Ints = events.excused.items[is_target]
    kinds: dict[bool, dict[int, None]] = defaultdict(dict)
    for event, node in zip(events.excused.keys()[is_target].tolist(), nodes.tolist(), strict=True):
        excused.setdefault(node, event)
        kinds[node in events.silenced.of(event)][node] = None
    reasons = {
        True: "Buses that no plan observes without their own station, excused from its loss",
        False: "Buses that an outage cuts off, excused from it",
    }
    for is_own, found in kinds.items():
        buses = network.ids_at(np.array(sorted(found)))
        sentence = f"{reasons[is_own]} ({len(buses):,}): {listed(buses, 20)}."
        cause = "own_station" if is_own else "cut_off"
        first = {network.ids[node]: events.names[excused[node]] for node in found}
        notes.append(Note("excused", sentence, buses=buses, cause=cause, events=first))
    return {network.ids[node]: happening(events.names[excused[node]]) for node in sorted(excused)}


def _listed(
    network: Network, options: RequirementOptions, stations: Stations
) -> dict[Name, Condition]:
    """The user's events, and the loss of each station."""
    opened, lost = defaultdict[Name, set[int]](set), defaultdict[Name, set[int]](set)
    circuits = Circuits(network)
    for outage in options.contingencies:
        name: Name = "event", (outage.event,)
        option = f"`contingencies`, event {outage.event}"
        its_circuits, its_stations = opened[name], lost[name]
        if outage.ends is None:
            its_stations.add(stations.find(network, outage.station, option))
        elif not circuits.is_open(*outage.ends, outage.circuit):
            its_circuits.update(circuits.named(*outage.ends, outage.circuit, option))
    station_of = stations.of_node[: network.nodes]
    if "station" in options.survive:
        for first in np.unique(station_of).tolist():
            lost["station", (stations.name(network, first),)].add(first)
    members, named = (
        grouped(station_of, np.arange(network.nodes), network.nodes),
        dict[Name, Condition](),
    )
    for name, firsts in lost.items():
        silenced = frozenset(node for first in firsts for node in members.of(first).tolist())
        named[name] = Condition(frozenset(opened[name]), silenced)
        if options.skip_islanded and opened[name]:
            islanded = cut_off(network.graph, network.branch_list.ends, list(opened[name]))
            named[name] = named[name]._replace(excused=frozenset(islanded.tolist()))
    return named


def _everything(
    requirement: Requirement, options: RequirementOptions, allowed: Mask, given: Pmus
) -> Pmus:
    """All that any plan could measure."""
    if given.lines is None:
        return Pmus(np.union1d(np.flatnonzero(allowed), given.hosts))
    is_offered = np.full(len(requirement.circuit_ends), options.offers_currents)
    return joined(selected(fully_wired(requirement, is_offered), np.flatnonzero(allowed)), given)
