"""The events that a plan must survive, and the buses that they excuse."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from rayobs.verbs.planning.reasons import happening
from rayobs.verbs.study.report.observed import Observed
from rayobs.views.report.page import Table


def excused(observed: Observed) -> dict[str, str]:
    """By bus, an event that excuses it, with the ends of a line by name."""
    plan = observed.parts.placement
    events = dict(plan.excused or {})
    for note in plan.notes:
        if note.code == "excused":
            for bus, (kind, ids) in note.fields["events"].items():
                if kind == "line":
                    events[bus] = happening((kind, (*map(observed.names.of, ids[:2]), *ids[2:])))
    return events


def sections(observed: Observed) -> Iterator[Table]:
    network, names = observed.network, observed.names
    if observed.parts.options.contingencies:
        yield _events(observed)
    if events := excused(observed):
        yield Table(
            "excused",
            "Buses excused in a failure",
            {"Bus": list(map(names.of, events)), "May be unobserved if": list(events.values())},
            network.positions(events, "excused"),
            "An outage cuts them off, or no plan observes them without their own station. One "
            "such failure is given for each.",
        )


def _events(observed: Observed) -> Table:
    plan, names = observed.parts.placement, observed.names
    position = {label: node for node, label in enumerate(observed.network.labels)}
    if "substation" in plan.table.column_names:
        stations = zip(plan.table["substation"].to_pylist(), plan.sensors, strict=True)
        position |= {station: position[bus] for station, bus in stations}
    outages, nodes = defaultdict(list), dict[str, int]()
    for outage in map(dict, observed.parts.options.contingencies):
        event, ends, station = outage["event"], outage["ends"], outage["station"]
        if ends:
            which = f"circuit {outage['circuit']}" if outage["circuit"] else "every circuit"
            outages[event].append(f"{which} from {names.bus(ends[0])} to {names.bus(ends[1])}")
        if station:
            outages[event].append(f"the phasors of station {names.of(station)}")
        nodes.setdefault(event, position.get(ends[0] if ends else station, -1))
    return Table(
        "contingencies",
        "Contingencies that the plan must survive",
        {"Event": list(outages), "Takes out": ["; ".join(lost) for lost in outages.values()]},
        np.array(list(nodes.values())),
        "Events happen one at a time.",
    )
