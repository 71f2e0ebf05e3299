"""A plan as one workbook, to hand to a protection engineer."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

import rayobs
from rayobs.errors import listed
from rayobs.formats.workbook import workbook_bytes
from rayobs.network import Network
from rayobs.verbs.planning.assumptions import assumptions
from rayobs.verbs.planning.options import PlaceOptions


def plan_workbook(
    network: Network,
    settings: Mapping[str, Any],
    answer: Sequence[str],
    notes: Sequence[str],
    tables: Mapping[str, pa.Table],
    phases: Sequence[Mapping[str, Any]],
) -> bytes:
    options = PlaceOptions.model_construct(**settings)
    rows = [
        ("Network", f"{network.name}: {network.nodes:,} buses"),
        *(("Answer", line) for line in answer),
        *(("Assumption", text) for text in assumptions(options, network)),
        *(("Note", note.removeprefix("Note: ")) for note in notes),
        ("Planned with", f"rayobs {rayobs.__version__}"),
    ]
    sheets = {"Assumptions": pa.table([*map(list, zip(*rows, strict=True))], ["topic", "text"])}
    sheets |= tables
    if "Phasors" in sheets:
        sheets["Phasors"] = _with_bus_data(network, sheets["Phasors"])
    if phases:
        listings = ({**phase, "sensors": listed(phase["sensors"], 2000)} for phase in phases)
        sheets["Phases"] = pa.Table.from_pylist(list(listings))
    return workbook_bytes(sheets, money=("cost", "budget"))


def _with_bus_data(network: Network, phasors: pa.Table) -> pa.Table:
    """Engineers know a bus by its name and voltage. A star point has neither."""
    place = {bus: node for node, bus in enumerate(network.ids)}
    for key, source, title in (
        ("bus", "kv", "kv"),
        ("bus", "name", "name"),
        ("to", "name", "far name"),
    ):
        if (values := network.buses[source]).null_count < len(values):
            nodes = pa.array([place.get(bus) for bus in phasors[key].to_pylist()], pa.int64())
            phasors = phasors.append_column(title, values.take(nodes))
    return phasors
