"""What a plan buys, by phase and by station."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.verbs.planning.place_result import phase_label
from rayobs.verbs.study.parts import GridParts
from rayobs.verbs.study.report.observed import MOST_LISTED, Observed
from rayobs.views.report.page import Listing, Section, Table
from rayobs.views.text import money, number, share


def sections(observed: Observed) -> Iterator[Section]:
    plan = observed.parts.placement
    if plan.phases:
        rows = [_phase_row(observed, phase) for phase in plan.phases]
        yield Listing("Phases", list(rows[0]), [list(row.values()) for row in rows])
    if plan.stations is not None and plan.phasors is not None:
        yield _bill(observed, plan.stations, plan.phasors)


def rollout_remarks(parts: GridParts) -> list[str]:
    """For each step of the roll-out, its phase and the cost so far."""
    table, steps = parts.placement.table, parts.levels["rollout"][0]
    remarks = [""] * (int(steps.max(initial=0)) + 1)
    if parts.placement.phases:
        labels = {phase["phase"]: phase_label(phase) for phase in parts.placement.phases}
        for step, phase in zip(steps.tolist(), table["phase"].to_pylist(), strict=True):
            remarks[step] = f"Phase {labels[phase]}. " if step else ""
    if parts.is_priced:
        spent = np.bincount(steps, table["cost"].to_numpy(), len(remarks)).cumsum().tolist()
        for step in range(1, len(remarks)):
            remarks[step] += f"Cost so far: {number(money(spent[step]))}."
    return remarks if any(remarks) else []


def _phase_row(observed: Observed, phase: Mapping[str, Any]) -> dict[str, str]:
    plan, say = observed.parts.placement, observed.parts.terms.say
    row = {"Phase": phase_label(phase)}
    if plan.stations is None:
        row[say("New PMUs")] = number(len(phase["sensors"]))
    else:
        stations = [each for each in plan.stations.to_pylist() if each["phase"] == phase["phase"]]
        row["Stations"] = number(len(stations))
        for key in ("devices", "phasors"):
            row[f"New {key}"] = number(sum(each[key] for each in stations))
    row["Cost"] = number(phase["cost"])
    if "budget" in phase:
        row["Budget"] = "none" if phase["budget"] is None else number(phase["budget"])
    row["Coverage after"] = share(phase["coverage"])
    if plan.stations is None:
        row[say("Buses")] = observed.names.listed(phase["sensors"])
    return row


def _bill(observed: Observed, stations: pa.Table, phasors: pa.Table) -> Table:
    """By phase, and within a phase in the order of the network."""
    plan = observed.parts.placement
    circuits = {
        (pmu["bus"], *wire)
        for pmu, wires in zip(plan.channels or (), observed.wires, strict=True)
        for wire in wires
    }
    wired: dict[str, dict[tuple[bool, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in phasors.to_pylist():
        is_parallel = (row["bus"], row["to"], row["circuit"]) in circuits
        what = "voltage"
        if row["to"] is not None:
            what = f"current to {observed.line_to(row['to'], row['circuit'] * is_parallel)}"
        wired[row["station"]][row["existing"], row["bus"]].append(what)
    rows = sorted(stations.to_pylist(), key=lambda row: row["phase"])[:MOST_LISTED]
    headings = {
        "station": "Station",
        "phase": "Phase",
        "devices": "New devices",
        "phasors": "New phasors",
        "cost": "Cost",
    }
    columns = {
        heading: [row[key] for row in rows]
        for key, heading in headings.items()
        if key != "phase" or plan.phases
    }
    # A bus that is a station by itself gives it its id.
    firsts = [next(iter(wired[row["station"]]))[1] for row in rows]
    columns["Station"] = [
        observed.names.of(bus) if station == bus else station
        for station, bus in zip(columns["Station"], firsts, strict=True)
    ]
    columns["Phasors"] = [
        "\n".join(
            f"{'Existing at' if is_old else 'At'} {observed.names.bus(bus)}: {', '.join(what)}."
            for (is_old, bus), what in sorted(wired[row["station"]].items(), key=lambda p: p[0][0])
        )
        for row in rows
    ]
    shortened = f"Only the first {MOST_LISTED:,} are here. " * (len(rows) < stations.num_rows)
    return Table(
        "bill",
        "Bill of materials",
        columns,
        observed.network.positions(firsts, "stations"),
        f"In all, {plan.purchases} cost {number(plan.cost)}. {shortened}"
        "placement.xlsx has a row for each phasor, with its circuit.",
    )
