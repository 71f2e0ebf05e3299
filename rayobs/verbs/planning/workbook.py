"""A plan as one workbook, to sign and to hand to a protection engineer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

import rayobs
from rayobs.errors import listed
from rayobs.formats.workbook import Style, workbook_bytes
from rayobs.network import Network
from rayobs.verbs.plain_words import in_plain_words
from rayobs.verbs.planning.assumptions import assumptions
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.sites import forbidden_sites
from rayobs.views.text import SIGNERS, around_money, natural_order

_SIGNATURE = f"Name {'.' * 50}   Date {'.' * 25}   Signature {'.' * 50}"


def plan_workbook(
    network: Network,
    settings: Mapping[str, Any],
    date: str | None,
    answer: Sequence[str],
    notes: Sequence[str],
    tables: Mapping[str, pa.Table],
    phases: Sequence[Mapping[str, Any]],
) -> bytes:
    options = PlaceOptions.model_construct(**settings)
    title = options.title or f"Plan for {network.name}"
    rows = [
        ("Title", title),
        ("Date", date),
        ("Currency", options.currency),
        *_statements(network, options, settings.get("inputs", ()), answer, notes),
        ("Planned with", f"rayobs {rayobs.__version__}"),
        *((signer, _SIGNATURE) for signer in SIGNERS),
    ]
    cover = [{"topic": topic, "text": text} for topic, text in rows if text]
    sheets = {"Assumptions": pa.Table.from_pylist(cover)}
    sheets |= {name: _by_phase_and_name(table) for name, table in tables.items()}
    if "Phasors" in sheets:
        sheets["Phasors"] = _with_bus_data(network, sheets["Phasors"])
    if phases:
        keys = [key for key in phases[-1] if key != "sensors"]
        columns = {key: [phase.get(key) for phase in phases] for key in keys}
        buses = [listed(phase["sensors"], 2000) for phase in phases]
        sheets["Phases"] = pa.table(columns | {"sensors": buses})
    if forbidden := forbidden_sites(network, options):
        sheets["Forbidden"] = pa.table(forbidden)
    style = Style(
        title,
        date or "",
        money=("cost", "budget"),
        around_money=around_money(options.currency),
        percentages=("coverage", "secured"),
        prose=("text", "sensors", "reason"),
    )
    return workbook_bytes(sheets, style)


def _statements(
    network: Network,
    options: PlaceOptions,
    inputs: Sequence[str],
    answer: Sequence[str],
    notes: Sequence[str],
) -> Iterator[tuple[str, str]]:
    yield "Network", f"{network.name}: {network.nodes:,} buses"
    yield from (("Answer", in_plain_words(line)) for line in answer)
    yield from (("Assumption", text) for text in assumptions(options, network, inputs))
    yield from (("Note", in_plain_words(note.removeprefix("Note: "))) for note in notes)


def _by_phase_and_name(table: pa.Table) -> pa.Table:
    """The rows of a device keep their order."""
    columns = table.to_pydict()
    blank = [""] * table.num_rows
    names = columns.get("station") or columns.get("substation") or blank
    phases = columns.get("phase", blank)
    if "channel" in columns:
        latest = dict(sorted(zip(names, phases, strict=True)))
        phases = [latest[name] for name in names]
    keys = list(zip(phases, map(natural_order, names), strict=True))
    return table.take(pa.array(sorted(range(len(keys)), key=keys.__getitem__), pa.int64()))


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
