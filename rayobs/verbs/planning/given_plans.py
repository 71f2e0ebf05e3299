"""Resolving the options that name PMUs with their wiring, circuits, and events."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rayobs.errors import InputError
from rayobs.formats.tables import names
from rayobs.formats.tables.inventory import pmus_in
from rayobs.formats.tables.names import CIRCUIT, EVENT, FAR_BUS, NEAR_BUS, Role
from rayobs.formats.tables.side_json import on_devices
from rayobs.jobs.resolving import Resolving, ids, names_a_file
from rayobs.network.ids import as_id

_STATION = names.SUBSTATION._replace(noun="station", patterns=names.SUBSTATION.patterns[:2])
_FROM, _TO = NEAR_BUS._replace(noun="from"), FAR_BUS._replace(noun="to")
_PHASOR_COLUMNS = ("bus", "far bus", "circuit", "quantity")
# An item of a list in one cell. Unlike a row of CSV, it may hold a line break without quotes.
_ITEM = re.compile(r', *+(?:"((?:[^"]|"")*+)"|([^,]*+))')

# The fields of a `WiredPmu`.
Pmu = dict[str, Any]


def sensors(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """Ids, or an earlier plan, which brings its wiring along."""
    pmus = _pmus(value, resolving)
    if any(pmu.get("lines") is not None for pmu in pmus):
        resolving.implied["measured_lines"] = [pmu.get("lines") for pmu in pmus]
        resolving.implied["measured_circuits"] = [pmu.get("circuits") or () for pmu in pmus]
    if any("device" in pmu for pmu in pmus):
        resolving.implied["devices"] = [pmu.get("device") for pmu in pmus]
    if any("device_channels" in pmu for pmu in pmus):
        resolving.implied["device_sizes"] = [pmu.get("device_channels") for pmu in pmus]
    return tuple(pmu["bus"] for pmu in pmus)


def existing(value: Any, resolving: Resolving) -> tuple[str, ...]:
    pmus = _pmus(value, resolving)
    sizes = Counter(pmu["device"] for pmu in pmus if "device" in pmu)

    def is_bare(pmu: Pmu) -> bool:
        is_shared = sizes[pmu.get("device")] > 1
        return pmu.get("lines") is None and not is_shared and "device_channels" not in pmu

    if wired := [pmu for pmu in pmus if not is_bare(pmu)]:
        resolving.implied["existing_wiring"] = wired
    return tuple(pmu["bus"] for pmu in pmus if is_bare(pmu))


def inventory(value: Any, resolving: Resolving) -> list[Pmu]:
    return _pmus(value, resolving)


def measured_lines(value: Any, resolving: Resolving) -> tuple[tuple[str, ...] | None, ...]:
    return tuple(None if ends is None else _cells(ends) for ends in value)


def devices(value: Any, resolving: Resolving) -> tuple[str | None, ...]:
    return tuple(None if device is None else as_id(device) for device in value)


def amounts(value: Any, resolving: Resolving) -> list[Any]:
    if not isinstance(value, str):
        return list(value) if isinstance(value, Iterable) else [value]
    cells = [cell.strip() for cell in value.split(",")]
    if any(cell.startswith("0") and len(cell.partition(".")[0]) == 3 for cell in cells):
        raise InputError(
            f"{resolving.option}: commas part the amounts, so write 2000000 and not 2,000,000."
        )
    return cells


def circuits(value: Any, resolving: Resolving) -> list[tuple[str, str, str]]:
    """Rows of from, to and circuit."""
    if isinstance(value, str | os.PathLike):
        rows = resolving.file(value).records(names.ENDS, [CIRCUIT])
    elif _is_table(value):
        rows = resolving.table(rows_of(value)).records(names.ENDS, [CIRCUIT])
    else:
        rows = _records(value, [_FROM, _TO, CIRCUIT], resolving)
    if not all(row.get("from") and row.get("to") for row in rows):
        raise InputError(f"{resolving.option}: each row needs the two ends, `from` and `to`.")
    return [(row["from"], row["to"], row.get("circuit", "")) for row in rows]


def down(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """Buses, stations and devices. Rows that have far buses are single phasors."""
    if names_a_file(value, resolving):
        file = resolving.file(value)
        if file.is_json or not file.listing.named(FAR_BUS):
            return file.ids()
        rows = file.records([NEAR_BUS], [FAR_BUS, CIRCUIT])
        resolving.implied["down_phasors"] = list(map(_phasor, rows))
        return ()
    rows = rows_of(value)
    if single := [row for row in rows if isinstance(row, Mapping | tuple | list)]:
        if _is_table(value) and not names.columns_of(list(map(str, single[0])), FAR_BUS):
            return resolving.table(single).ids()
        resolving.implied["down_phasors"] = phasors(single, resolving)
        return tuple(as_id(row) for row in rows if not isinstance(row, Mapping | tuple | list))
    return ids(rows or value, resolving)


def phasors(value: Any, resolving: Resolving) -> list[tuple[str, str, str]]:
    return list(map(_phasor, _records(value, [NEAR_BUS, FAR_BUS, CIRCUIT], resolving)))


def _phasor(row: Mapping[str, str]) -> tuple[str, str, str]:
    return row.get("bus", ""), row.get("far bus", ""), row.get("circuit", "")


def outages(value: Any, resolving: Resolving) -> list[dict[str, Any]]:
    """Rows of an event, and a circuit or a station; in Python also lists of circuits by event."""
    lost = [_FROM, _TO, CIRCUIT, _STATION]
    if isinstance(value, str | os.PathLike):
        rows = resolving.file(value).records([EVENT], lost)
    elif _is_table(value):
        rows = resolving.table(rows_of(value)).records([EVENT], lost)
    elif isinstance(value, Mapping) and "event" not in value:
        rows = [
            {**row, "event": as_id(event)}
            for event, parts in value.items()
            for row in _records(parts, lost, resolving)
        ]
    else:
        rows = _records(value, [EVENT, *lost], resolving)
    found = []
    for row in rows:
        event, ends = row.get("event"), (row.get("from", ""), row.get("to", ""))
        station = "" if any(ends) else row.get("station", "")
        if not (event and (all(ends) or station)):
            raise InputError(
                f"{resolving.option}: each row needs an `event`, and `from` and `to` or else a "
                f"`station`. One has only {', '.join(filter(None, row.values())) or 'blanks'}."
            )
        if any(ends) and row.get("station"):
            raise InputError(
                f"{resolving.option}: a row of event {event} names both a circuit and station "
                f"{row['station']}. Give each its own row if both are lost, or clear the station."
            )
        parts = {"station": station} if station else {"ends": ends}
        found.append({"event": event, "circuit": row.get("circuit", ""), **parts})
    return found


def _pmus(value: Any, resolving: Resolving) -> list[Pmu]:
    if names_a_file(value, resolving):
        # Opened once, since it may be a pipe.
        file = resolving.file(value)
        if file.is_json:
            return _checked(file.channels() or [{"bus": bus} for bus in file.ids()], resolving)
        return _checked(pmus_in(file), resolving)
    if not _is_table(value) and (channels := getattr(value, "channels", None)):
        phasors = getattr(value, "phasors", None)
        return _checked(on_devices(channels, phasors and phasors.to_pydict()), resolving)
    rows = rows_of(value)
    if not rows or not isinstance(rows[0], Mapping | tuple | list):
        return [{"bus": bus} for bus in ids(rows or value, resolving)]
    if isinstance(rows[0], Mapping) and any("lines" in row for row in rows):
        return _checked([{"bus": row.get("id"), **row} for row in rows], resolving)
    if not all(isinstance(row, Mapping) for row in rows):
        roles = [Role(name, (names.squashed(name),)) for name in _PHASOR_COLUMNS]
        rows = [{"far bus": "", **row} for row in _records(rows, roles, resolving)]
    return _checked(pmus_in(resolving.table(rows)), resolving)


def _checked(rows: Any, resolving: Resolving) -> list[Pmu]:
    try:
        return [
            {key: _cells(row[key]) for key in ("lines", "circuits") if row.get(key) is not None}
            | {key: _text(row[key]) for key in ("device", "station") if _text(row.get(key))}
            | {key: row[key] for key in ("device_channels",) if _text(row.get(key))}
            | {"bus": _text(row["bus"])}
            for row in rows
        ]
    except (TypeError, KeyError, AttributeError):
        raise InputError(
            f"{resolving.option}: each of `channels` needs `bus` and `lines`."
        ) from None


def _is_table(value: Any) -> bool:
    """Whether it is a data frame or an Arrow table, with rows."""
    return hasattr(value, "columns") and bool(rows_of(value))


def rows_of(value: Any) -> list[Any]:
    """Of an Arrow table, a data frame, a dict of columns or any iterable; none of anything else."""
    if hasattr(value, "to_pylist"):
        return list(value.to_pylist())
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return list(value.to_dict("records"))
    if isinstance(value, Mapping) and all(isinstance(item, list) for item in value.values()):
        return [dict(zip(value, row, strict=False)) for row in zip(*value.values(), strict=False)]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []


def _records(value: Any, roles: Sequence[Role], resolving: Resolving) -> list[dict[str, str]]:
    """Python rows by the nouns of the roles: mappings by their keys, and tuples in this order."""
    records = []
    for row in rows_of(value) if isinstance(value, Iterable) or rows_of(value) else [value]:
        if isinstance(row, Mapping):
            keys, cells = list(map(str, row)), list(row.values())
            found = ((role, names.columns_of(keys, role)) for role in roles)
            records.append({role.noun: _text(cells[at[0][0]]) for role, at in found if at})
        elif isinstance(row, tuple | list) and len(row) <= len(roles):
            records.append({r.noun: _text(cell) for r, cell in zip(roles, row, strict=False)})
        else:
            nouns = ", ".join(role.noun for role in roles)
            raise InputError(f"{resolving.option} takes a file or rows of {nouns}: {row!r:.60}.")
    return records


def _text(cell: Any) -> str:
    return "" if cell is None or cell != cell else as_id(cell)


def _cells(value: Any) -> tuple[str, ...]:
    """A list, or one cell that holds a list."""
    if isinstance(value, str):
        items = _ITEM.findall(f",{value}") if value else ()
        return tuple(quoted.replace('""', '"') or bare.strip() for quoted, bare in items)
    return tuple(map(_text, value if isinstance(value, Iterable) else filter(_text, [value])))
