"""The report's table of PMUs, with why each is needed."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from rayobs.kernels.compiled import Ints
from rayobs.verbs.study.report.observed import MOST_LISTED, Observed
from rayobs.views.report.page import Table
from rayobs.views.terms import capitalized
from rayobs.views.text import natural_order

_HEADINGS = {"id": "Bus", "name": "Name", "substation": "Station", "phase": "Phase", "cost": "Cost"}
_MOST_NAMED = 20
_NO_LOSS = "Its loss alone hides nothing."


def sensor_table(observed: Observed) -> Table:
    """The most critical first."""
    parts, plan, options = observed.parts, observed.parts.placement, observed.parts.options
    if plan.stations is not None and plan.reasons is not None:
        return _station_table(observed, plan.stations, plan.reasons)
    hidden = {pmu: lost[observed.is_target[lost]] for pmu, lost in observed.losses.items()}
    rows = sorted(hidden, key=lambda pmu: -len(hidden[pmu]))[:MOST_LISTED]
    table = plan.table.to_pydict()
    # The bill of materials has the costs of equipment, by station.
    if plan.phasors is not None or (options.costs is None and options.substations is None):
        del table["cost"]
    # A bus that is a station by itself gives it its id.
    stations = zip(table.get("substation", ()), plan.sensors, strict=False)
    table["substation"] = ["" if station == bus else station for station, bus in stations]
    columns: dict[str, list[Any]] = {
        heading: [table[name][row] for row in rows]
        for name, heading in _HEADINGS.items()
        if name == "id" or any(table.get(name, ()))
    }
    noun = "buses" if plan.target_count is None else "targets"
    columns[f"{capitalized(noun)} hidden if lost"] = [len(hidden[row]) for row in rows]
    spare = set(parts.audit.redundant)
    reasons = plan.reasons.to_pylist() if plan.reasons else ()
    by_row = {reason["row"]: reason for reason in reasons}
    by_station = {reason["station"]: reason for reason in reasons}

    def sentences(pmu: int) -> Iterator[str]:
        bus = plan.sensors[pmu]
        if table["existing"][pmu]:
            yield "Already installed."
        reason = by_row.get(pmu)
        if reason and (reason["kind"] == "required" or not len(hidden[pmu])):
            yield f"Without it, {_named(observed, reason)}."
        if len(hidden[pmu]):
            yield from _hides(observed, pmu, hidden[pmu])
        elif not (reason or table["existing"][pmu]) and table["substation"]:
            shared = by_station.get(table["substation"][pmu])
            yield f"Without its station, {_named(observed, shared)}." if shared else _NO_LOSS
        elif not reason and bus in spare:
            yield "The requirement is met without it, as long as the others stay."
        elif not reason:
            yield _NO_LOSS
        if plan.phasors is None and observed.wires and (wires := observed.wires[pmu]):
            lines = ", ".join(observed.line_to(*wire) for wire in wires)
            yield f"It measures the {'line' if len(wires) == 1 else 'lines'} to {lines}."

    columns["Why it is needed"] = [" ".join(sentences(row)) for row in rows]
    shortened = f"Only the first {MOST_LISTED:,} are here. " * (plan.count > MOST_LISTED)
    return Table(
        "sensors",
        f"Why each {parts.equipped[0]} is needed",
        {parts.terms.say(heading): cells for heading, cells in columns.items()},
        observed.sensors.hosts[rows],
        f"The most critical come first. {shortened}The whole list is in placement.csv.",
    )


def _hides(observed: Observed, pmu: int, hidden: Ints) -> Iterator[str]:
    """The two lists add up to the number in the row."""
    names, ids, terms = observed.names, observed.network.ids, observed.parts.terms
    seen, nodes = set(observed.sensors.neighbourhoods.of(pmu).tolist()), hidden.tolist()
    for opening, buses in (
        (f"No other {terms.sensor} sees", [ids[node] for node in nodes if node in seen]),
        ("Equations need it for", [ids[node] for node in nodes if node not in seen]),
    ):
        if buses:
            noun = "" if names.by_id else f"{terms.node if len(buses) == 1 else terms.nodes} "
            yield f"{opening} {noun}{names.listed(buses, _MOST_NAMED)}."


def _named(observed: Observed, reason: Mapping[str, Any]) -> str:
    """The clause, with its target by name."""
    start = f"{observed.parts.terms.node} {reason['target']}"
    clause: str = reason["without_it"]
    if not clause.startswith(f"{start} "):
        return clause
    return observed.names.bus(reason["target"]) + clause.removeprefix(start)


def _station_table(observed: Observed, stations: pa.Table, reasons: pa.Table) -> Table:
    plan = observed.parts.placement
    phases = dict(zip(stations["station"].to_pylist(), stations["phase"].to_pylist(), strict=True))
    rows = reasons.to_pylist()
    rows.sort(key=lambda row: (phases[row["station"]], natural_order(row["station"])))
    rows = rows[:MOST_LISTED]
    columns: dict[str, list[Any]] = {"Station": [observed.station(row["station"]) for row in rows]}
    if plan.phases:
        columns["Phase"] = [phases[row["station"]] for row in rows]
    columns["Why it is needed"] = [f"Without it, {_named(observed, row)}." for row in rows]
    return Table(
        "sensors",
        "Why each station is needed",
        columns,
        observed.sensors.hosts[[row["row"] for row in rows]],
        "Each row gives one loss if nothing were bought there, and all else stayed as planned.",
        facet="Phase" if plan.phases else None,
    )
