"""What the map of a grid says of each bus: on its card, and by its colour."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from itertools import cycle

import numpy as np

from rayobs.verbs.planning.place_result import phase_label
from rayobs.verbs.study.report import accuracy
from rayobs.verbs.study.report.contingencies import excused
from rayobs.verbs.study.report.observed import Observed
from rayobs.views import palette
from rayobs.views.report.page import Fact, Shading
from rayobs.views.text import number

# An entry of a card: its owner, the node that it links to, and the text after that.
_Entry = tuple[int, int, str]


def bus_facts(observed: Observed) -> list[Fact]:
    position = {label: node for node, label in enumerate(observed.network.labels)}
    facts = (
        *_situation(observed),
        *_observation(observed, position),
        *accuracy.facts(observed),
        _texts("Excused if", {position[bus]: when for bus, when in excused(observed).items()}),
        *_own_pmus(observed, position),
    )
    return [fact._replace(heading=observed.parts.terms.say(fact.heading)) for fact in facts]


def bus_shadings(observed: Observed) -> Iterator[Shading]:
    plan = observed.parts.placement
    yield from accuracy.shadings(observed)
    if plan.phases:
        steps, levels = observed.parts.levels["rollout"]
        phases = plan.table["phase"].to_numpy()
        ends = [steps[phases <= phase].max(initial=0) for phase in range(len(plan.phases) + 1)]
        labels = "the start", *(f"phase {phase_label(phase)}" for phase in plan.phases)
        colours = cycle((palette.GREY, *palette.GROUPS))
        keys = list(zip(labels, colours, strict=False))
        yield Shading("phase", "Observed from", keys, np.searchsorted(ends, levels))
    if plan.target_count is not None:
        keys = [("targets", palette.BLUE), ("others", palette.ORANGE)]
        yield Shading("target", "Observed", keys, (~observed.is_target).astype(np.int8))


def _texts(heading: str, texts: Mapping[int, str]) -> Fact:
    return Fact(heading, np.fromiter(texts, np.int64), texts=list(texts.values()))


def _links(heading: str, entries: Iterable[_Entry], *, is_ringed: bool = False) -> Fact:
    owners, nodes, texts = list(zip(*entries, strict=True)) or ((), (), ())
    return Fact(
        heading, np.array(owners), np.array(nodes), texts if any(texts) else None, is_ringed
    )


def _situation(observed: Observed) -> Iterator[Fact]:
    buses = observed.network.buses
    yield _texts("Station", {node: name for node, name in enumerate(observed.stations) if name})
    levels = enumerate(buses["kv"].to_pylist())
    yield _texts("Voltage", {node: f"{kv:g} kV" for node, kv in levels if kv})


def _observation(observed: Observed, position: Mapping[str, int]) -> Iterator[Fact]:
    sensors, labels = observed.sensors, list(observed.network.labels)
    seen, observers = sensors.neighbourhoods.items, sensors.hosts[sensors.neighbourhoods.keys()]
    if observed.wires:
        sightings = (
            (position[far], host, f"on circuit {circuit}" * bool(circuit))
            for host, wires in zip(sensors.hosts.tolist(), observed.wires, strict=True)
            for far, circuit in wires
        )
        yield _links("Seen by the PMU at", dict.fromkeys(sightings))
    else:
        yield Fact("Seen by the PMU at", seen[seen != observers], observers[seen != observers])
    table = observed.parts.audit.table.select(["how", "source", "needs"]).to_pydict()
    for how, heading in (
        ("injection", "Follows from the current balance at"),
        ("flow", "Follows from the flow meter on the line to"),
    ):
        nodes = (node for node in range(len(labels)) if table["how"][node] == how)
        yield _links(heading, ((node, position[table["source"][node]], "") for node in nodes))
    needs = (
        (node, position[other], "")
        for node, others in enumerate(csv.reader(table["needs"]))
        if table["how"][node] == "injection"
        for other in others
    )
    yield _links("That equation also needs", needs)


def _own_pmus(observed: Observed, position: Mapping[str, int]) -> Iterator[Fact]:
    parts, hosts = observed.parts, observed.sensors.hosts.tolist()
    held, numbers = np.bincount(hosts, minlength=1), dict[int, int]()
    # Several PMUs at one bus are told apart by number.
    tags, kind = [], "device" if parts.placement.purchases else "PMU"
    for host in hosts:
        numbers[host] = numbers.get(host, 0) + 1
        tags.append(f"({kind} {numbers[host]})" * int(held[host] > 1))
    rows = parts.placement.table.to_pylist()
    texts = [
        f"{_purchase(observed, row)} {tag}".strip() for row, tag in zip(rows, tags, strict=True)
    ]
    yield Fact(
        "Its own phasors" if parts.placement.purchases else "Its own PMU",
        np.array(hosts),
        texts=texts,
    )
    channels = (
        (hosts[pmu], position[far], (f"on circuit {circuit} " * bool(circuit) + tags[pmu]).strip())
        for pmu, wires in enumerate(observed.wires)
        for far, circuit in wires
    )
    yield _links("It measures the lines to", channels)
    lost = np.concatenate([np.zeros(0, np.int32), *observed.losses.values()])
    pmus = np.repeat(list(observed.losses), list(map(len, observed.losses.values()))).astype(int)
    is_target = observed.is_target[lost]
    heading = "Its loss hides" + " the targets" * (parts.placement.target_count is not None)
    for title, kept in ((heading, is_target), ("Outside the targets, its loss hides", ~is_target)):
        own = [tags[pmu] for pmu in pmus[kept].tolist()] if any(tags) else None
        yield Fact(title, observed.sensors.hosts[pmus[kept]], lost[kept], own, is_ringed=True)


def _purchase(observed: Observed, row: Mapping[str, float]) -> str:
    if row["existing"] and not row.get("extended"):
        return "Already installed"
    text = "Installed, with more channels" if row.get("extended") else "New"
    text += f" in phase {row['phase']}" if "phase" in row else ""
    is_priced = observed.parts.is_priced and observed.parts.placement.phasors is None
    return text + f", at a cost of {number(row['cost'])}" * is_priced
