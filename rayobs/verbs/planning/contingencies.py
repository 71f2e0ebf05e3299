"""From the failures that the user names to events, and the buses that those excuse."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from rayobs.errors import listed
from rayobs.kernels.compiled import Ints, Mask, frozen
from rayobs.kernels.csr import grouped
from rayobs.network import Network
from rayobs.network.branches import pair_keys
from rayobs.network.islanding import cut_off, cut_off_by_bridges
from rayobs.notes import Note
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.requirement import Events, Pmus, Requirement
from rayobs.observe.wiring import fully_wired, joined, lists_of, selected
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.options import RequirementOptions
from rayobs.verbs.planning.reasons import happening
from rayobs.verbs.planning.stations import Stations


@dataclass
class _Event:
    kind: str
    ids: tuple[str, ...]
    opened: set[int] = field(default_factory=set)
    silenced: set[int] = field(default_factory=set)
    excused: set[int] = field(default_factory=set)


def with_events(
    network: Network, options: RequirementOptions, requirement: Requirement, stations: Stations,
    allowed: Mask, given: Pmus,
) -> Requirement:  # fmt: skip
    """The loss of one of several circuits matters only where PMUs are wired to some of them."""
    ends, lines = requirement.circuit_ends, requirement.contingency_lines
    members = grouped(stations.of_node[: network.nodes], np.arange(network.nodes), network.nodes)
    events, circuits = _listed(network, options, stations), network.branch_list
    for event in events:
        event.silenced = {node for first in event.silenced for node in members.of(first).tolist()}
        if options.skip_islanded and event.opened:
            event.excused = set(cut_off(network.graph, ends, list(event.opened)).tolist())
    if "station" in options.survive:
        for first in np.unique(stations.of_node[: network.nodes]).tolist():
            name = stations.name(network, first)
            events.append(_Event("station", (name,), silenced=set(members.of(first).tolist())))
    if "line" in options.survive and given.lines is not None:
        for row in np.flatnonzero(~np.isin(pair_keys(ends), pair_keys(lines))).tolist():
            events.append(
                _Event("line", (*network.ids_at(ends[row]), circuits.circuits[row]), {row})
            )
    if "line" in options.survive and options.skip_islanded:
        bridges = cut_off_by_bridges(network.graph, ends)
        for row, nodes in bridges.items():
            events.append(
                _Event("line", network.ids_at(ends[row]), {row}, set(), {*nodes.tolist()})
            )
        lines = lines[~np.isin(pair_keys(lines), pair_keys(ends[list(bridges)]))]
    if not events:
        return requirement
    requirement = replace(requirement, contingency_lines=frozen(lines), events=_packed(events))
    if any(event.silenced for event in events):
        losses = Audit(requirement, _everything(requirement, options, allowed, given)).event_losses
        for number, event in enumerate(events):
            event.excused |= event.silenced.intersection(losses.of(number).tolist())
    return replace(requirement, events=_packed(events))


def excused_targets(
    network: Network, requirement: Requirement, notes: list[Note]
) -> dict[str, str]:
    """Each target that some event excuses, with the first such event; and notes on them."""
    events, excused = requirement.events, dict[int, int]()
    if events is None:
        return {}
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


def _listed(network: Network, options: RequirementOptions, stations: Stations) -> list[_Event]:
    """A station is silenced by its first node here."""
    events: dict[str, _Event] = {}
    circuits = Circuits(network)
    for outage in options.contingencies:
        event = events.setdefault(outage.event, _Event("event", (outage.event,)))
        option = f"`contingencies`, event {outage.event}"
        if outage.ends is None:
            event.silenced.add(stations.find(network, outage.station, option))
        elif not circuits.is_open(*outage.ends, outage.circuit):
            event.opened.update(circuits.named(*outage.ends, outage.circuit, option))
    return list(events.values())


def _everything(
    requirement: Requirement, options: RequirementOptions, allowed: Mask, given: Pmus
) -> Pmus:
    """All that any plan could measure."""
    if given.lines is None:
        return Pmus(np.union1d(np.flatnonzero(allowed), given.hosts))
    is_offered = np.full(len(requirement.circuit_ends), getattr(options, "channels", None) != 0)
    return joined(selected(fully_wired(requirement, is_offered), np.flatnonzero(allowed)), given)


def _packed(events: list[_Event]) -> Events:
    return Events(
        [(event.kind, event.ids) for event in events],
        lists_of([sorted(event.opened) for event in events]),
        lists_of([sorted(event.silenced) for event in events]),
        lists_of([sorted(event.excused) for event in events]),
    )
