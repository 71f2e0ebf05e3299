"""A side table of names, substations, coordinates and the like, laid over what the network has."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rayobs.errors import shown
from rayobs.formats.options import ReadOptions
from rayobs.formats.tables.names import ID, NAME, SUBSTATION, Role, X, Y
from rayobs.formats.tables.side_tables import SideFile
from rayobs.kernels.compiled import frozen
from rayobs.network.network import Network

_VALUES = (
    Role(
        "kv",
        ("(?:base|vn|nom|nominal)?kv|vnom|(?:base|nominal)voltage|voltage(?:kv|level)",),
        "number",
    ),
    Role("area", ("(?:bus)?area(?:id|no|num|number)?", "areaname"), "label"),
    Role("zone", ("zone(?:id|no|num|number)?", "zonename"), "label"),
)


def with_bus_data(
    network: Network, path: str, options: ReadOptions, others: Sequence[Network] = ()
) -> Network:
    """A bus that only one of the `others` has is passed over."""
    elsewhere = {bus for other in others for bus in (*other.ids, *other.aliases, *other.dropped)}
    known = {*elsewhere, *network.ids, *network.aliases} if others else network.known_ids
    file = SideFile.open(path, "bus_data", options, known)
    records = file.records([ID], (NAME, SUBSTATION, X, Y, *_VALUES))
    nouns = [noun for record in records[:1] for noun in record if noun != "id"]
    if not nouns or ("x" in nouns) != ("y" in nouns):
        problem = "expected rows under a header with the bus and any of name, substation, kv, area,"
        raise file.source.error(None, f"{problem} zone, and x with y (or longitude with latitude).")
    dropped = {*network.dropped, *(bus for bus in elsewhere if bus not in network.known_ids)}
    records = [record for record in records if record["id"] not in dropped]
    # A node's own row goes last, to prevail over those of buses fused into it.
    records.sort(key=lambda record: record["id"] not in network.aliases)
    nodes = network.positions([record["id"] for record in records], file.source.where).tolist()

    def overlaid(noun: str, before: Any, blank: Any) -> list[Any]:
        values = [blank] * network.nodes if before is None else list(before)
        given: dict[str, Any] = {}
        for node, record in zip(nodes, records, strict=True):
            if (value := record[noun]) != "" and value == value:
                if given.setdefault(record["id"], value) != value:
                    problem = (
                        f"{shown(record['id'])} is given {value!r} and {given[record['id']]!r}"
                    )
                    raise file.source.error(None, f"{problem} as its {noun}. Keep one.")
                values[node] = value
        return values

    changes: dict[str, Any] = {"bus_values": dict(network.bus_values)}
    for noun in nouns:
        before = network.bus_values.get(noun)
        if noun in ("name", "substation"):
            changes[f"{noun}s"] = tuple(overlaid(noun, getattr(network, f"{noun}s"), ""))
        elif noun == "kv":
            changes["bus_values"][noun] = frozen(np.array(overlaid(noun, before, np.nan)))
        elif noun in ("area", "zone"):
            changes["bus_values"][noun] = _numbers_or_texts(overlaid(noun, before, ""))
    if "x" in nouns:
        if half := [r["id"] for r in records if np.isnan(r["x"]) != np.isnan(r["y"])]:
            raise file.source.error(
                None, f"{shown(half[0])} has one coordinate; give both or none."
            )
        old = (None, None) if network.coordinates is None else network.coordinates.T
        axes = [overlaid(axis, before, np.nan) for axis, before in zip("xy", old, strict=True)]
        changes["coordinates"] = frozen(np.column_stack(axes))
    return replace(network, notes=(*network.notes, *file.notes), **changes)


def _numbers_or_texts(values: list[Any]) -> Any:
    texts = [v if isinstance(v, str) else "" if np.isnan(v) else f"{v:g}" for v in values]
    if all(text.isdecimal() for text in texts if text):
        return frozen(np.array([float(text or "nan") for text in texts]))
    return tuple(texts)
