"""What a plan buys, by phase and by station."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.verbs.planning.place_result import phase_label
from rayobs.verbs.study.parts import GridParts
from rayobs.verbs.study.report.observed import MOST_LISTED, Observed
from rayobs.verbs.study.report.proof import cost_label
from rayobs.views.report.page import Listing, Section, Table, Tile
from rayobs.views.text import error_text, money, natural_order, number, share


def sections(observed: Observed) -> Iterator[Section]:
    plan = observed.parts.placement
    if plan.phases:
        rows = [_phase_row(observed, phase) for phase in plan._phase_figures()]
        caption = (
            "Coverage is the share of the targets that is observed while nothing fails. Those that "
            "meet every requirement are secured, and the worst error is among those that stay "
            "observed."
        )
        cells = [[row.get(heading, "") for heading in rows[-1]] for row in rows]
        yield Listing("Phases", list(rows[-1]), cells, caption if plan.before_phases else "")
    if plan.stations is not None and plan.phasors is not None:
        yield _bill(observed, plan.stations, plan.phasors)


def tiles(parts: GridParts) -> Iterator[Tile]:
    plan = parts.placement
    if plan.stations is not None:
        devices, phasors = (plan.stations[name].to_pylist() for name in ("devices", "phasors"))
        yield Tile("new devices", number(sum(devices)), "")
        yield Tile("stations to work in", number(len(phasors) - phasors.count(0)), "")
    if plan.phases and plan.phases[-1].get("funded") is False:
        yield Tile(cost_label("unfunded", parts), number(plan.phases[-1]["cost"]), "")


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
    if phase["phase"] and plan.stations is None:
        row[say("New PMUs")] = number(len(phase["sensors"]))
    elif phase["phase"] and plan.stations is not None:
        stations = [each for each in plan.stations.to_pylist() if each["phase"] == phase["phase"]]
        row["Stations"] = number(len(stations))
        for key in ("devices", "phasors"):
            row[f"New {key}"] = number(sum(each[key] for each in stations))
    row[cost_label("Cost", observed.parts)] = number(phase["cost"])
    if "budget" in phase:
        row["Budget"] = "none" if phase["budget"] is None else number(phase["budget"])
    row["Coverage after"] = share(phase["coverage"])
    if "secured" in phase:
        row["Secured after"] = share(phase["secured"])
    if phase.get("worst_error"):
        row["Worst error"] = error_text(phase["worst_error"])
    if plan.stations is None:
        row[say("Buses")] = observed.names.listed(phase["sensors"])
    return row


def _bill(observed: Observed, stations: pa.Table, phasors: pa.Table) -> Table:
    """By phase, and within a phase by name."""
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
        if "channel" in row:
            what += f" ({row['device']}, channel {row['channel']})"
        wired[row["station"]][row["existing"], row["bus"]].append(what)
    rows = sorted(
        stations.to_pylist(), key=lambda row: (row["phase"], natural_order(row["station"]))
    )[:MOST_LISTED]
    headings = {
        "station": "Station",
        "phase": "Phase",
        "devices": "New devices",
        "phasors": "New phasors",
        "cost": cost_label("Cost", observed.parts),
    }
    columns = {
        heading: [row[key] for row in rows]
        for key, heading in headings.items()
        if key != "phase" or plan.phases
    }
    firsts = [next(iter(wired[row["station"]]))[1] for row in rows]
    columns["Station"] = list(map(observed.station, columns["Station"]))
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
        f"In all, {plan.purchases} cost {observed.parts.money(plan.cost)}. {shortened}"
        "placement.xlsx has a row for each phasor, with its circuit.",
        facet="Phase" if plan.phases else None,
    )
