"""The report's table of PMUs, with why each is needed."""

from collections.abc import Iterator
from typing import Any

from rayobs.kernels.compiled import Ints
from rayobs.verbs.study.report.observed import MOST_LISTED, Observed
from rayobs.views.report.page import Table
from rayobs.views.terms import capitalized

_HEADINGS = {"id": "Bus", "name": "Name", "substation": "Station", "phase": "Phase", "cost": "Cost"}
_MOST_NAMED = 20


def sensor_table(observed: Observed) -> Table:
    """The most critical first."""
    parts, plan, options = observed.parts, observed.parts.placement, observed.parts.options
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
    required = {*(plan.sensors if options.require_currents else options.require)}

    def sentences(pmu: int) -> Iterator[str]:
        bus = plan.sensors[pmu]
        if table["existing"][pmu]:
            yield "Already installed."
        if len(hidden[pmu]):
            yield from _hides(observed, pmu, hidden[pmu])
        elif bus in spare:
            yield "The requirement is met without it, as long as the others stay."
        else:
            yield _other_purposes(observed, bus in required)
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


def _other_purposes(observed: Observed, is_required: bool) -> str:
    options = observed.parts.options
    purposes = {
        "measures a required phasor": is_required,
        "keeps an error within the limit": observed.parts.held_limit is not None,
        "is a backup for a failure that the plan must survive": (
            options.survive or options.contingencies or options.redundancy > 1
        ),
    }
    found = " or ".join(purpose for purpose, applies in purposes.items() if applies)
    return f"It {found}." if found else "Its loss alone hides nothing."
