"""Tables of PMUs: whole ones, those with their `lines`, or a row for each phasor."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rayobs.errors import shown
from rayobs.formats.tables import side_signs
from rayobs.formats.tables.bills import pmus_of_bill
from rayobs.formats.tables.block import CellBlock
from rayobs.formats.tables.leftovers import Column, spare_columns
from rayobs.formats.tables.names import CIRCUIT, FAR_BUS, ID, LINES, NEAR_BUS, Role
from rayobs.formats.tables.numbers import is_number
from rayobs.formats.tables.side_tables import SideFile
from rayobs.formats.tables.statuses import says_yes_and_no

_QUANTITY = Role("quantity", ("quantity|phasor(?:type)?|measure(?:s|ment)(?:type)?",), "label")
_CIRCUITS = Role("circuits", ("circuits",), "label")
_DEVICE = Role("device", ("device(?:id|no|nr|number|name)?",), "label")
# Among phasors, this is the device too.
_PMU = Role("device", (*_DEVICE.patterns, "pmu(?:id|no|nr|number|name)?"), "label")
_STATION = Role("station", ("(?:sub)?station(?:id|no|name)?",), "label")
_SIZE = Role("device channels", ("(?:device|pmu)channels|channelsperdevice|devicesize",), "number")
_PHASOR = "(?:phasor|pos|positive|seq|sequence|ph[ma]|mag|magnitude|angle|[abc1p])*"
_VOLTAGE = re.compile(f"(?:bus)?(?:voltages?|volts?|spannung|[uv]){_PHASOR}")
_CURRENT = re.compile(
    f"(?:line|branch)?(?:currents?|amps?|strom|i){_PHASOR}"
    "|both|all|pmu|(?:synchro)?phasors?|[uv](?:and)?i|voltages?(?:and)?currents?"
)


def pmus_in(file: SideFile) -> list[dict[str, Any]]:
    """Each PMU's `bus` and, where the table says, its `lines`, `circuits`, `device`,
    `device_channels` and `station`.
    """
    listing = file.listing
    if listing.named(FAR_BUS):
        return _by_phasor(file, file.block([NEAR_BUS]))
    if listing.named(LINES):
        return _rows(file, file.block([ID]), [LINES, _CIRCUITS, _DEVICE, _SIZE])
    if listing.header and (listing.named(_DEVICE) or listing.named(_SIZE) or _quantity(listing)):
        return _by_phasor(file, listing)
    stations = _stations_in(listing) if listing.header else {}
    return [{"bus": bus, "station": stations.get(bus)} for bus in file.ids()]


def _stations_in(block: CellBlock) -> dict[str, str]:
    if (column := _station_column(block)) is None:
        return {}
    return {block.ids_in(row)[0]: row.cell(column) for row in block.rows()}


def _station_column(block: CellBlock) -> int | None:
    return next((number for number in block.named(_STATION) if number not in block.columns), None)


def _rows(
    file: SideFile, block: CellBlock, roles: Sequence[Role], found: Mapping[Role, int] | None = None
) -> list[dict[str, Any]]:
    block = replace(block, roles=[block.roles[0]._replace(noun="bus")])
    has_far_bus = FAR_BUS in roles and bool(block.named(FAR_BUS))
    has_links = file.links is not None
    signs = side_signs.of_pmus(
        block, has_far_bus=has_far_bus or LINES in roles, has_links=has_links
    )
    rows = file.records_in(block, roles, found, signs)
    # A blank names no device, so that PMU is one by itself.
    spellings: dict[str, str] = {}
    for row in rows:
        if device := " ".join(row.pop("device", "").split()):
            row["device"] = spellings.setdefault(_folded(device), device)
        if (size := row.pop(_SIZE.noun, math.nan)) == size:
            if size < 1 or size % 1:
                problem = f"bus {row['bus']} is given {size:g} device channels."
                raise block.table.error(None, f"{problem} Give a whole number, or leave it blank.")
            row["device_channels"] = int(size)
    return rows


def _by_phasor(file: SideFile, block: CellBlock) -> list[dict[str, Any]]:
    """A PMU for each bus and device. A current implies the voltage at its end."""
    has_far_bus = bool(block.named(FAR_BUS))
    found = {_QUANTITY: said.number} if (said := _quantity(block)) else {}
    for number in block.named(_PMU if has_far_bus else _DEVICE):
        if number not in block.columns and not _is_flag(Column.of(block, number, block.sample)):
            found.setdefault(_DEVICE, number)
    # Where an equipment plan names no devices, its station counts as one.
    unnamed = "" if {"station", "quantity", "existing", "phase"} <= set(block.names) else None
    if (column := _station_column(block)) is not None:
        found[_STATION] = column
    rows = _rows(file, block, [*[FAR_BUS, CIRCUIT] * has_far_bus, _SIZE], found)
    if unnamed is not None and all("device" in row and "far bus" in row for row in rows):
        return pmus_of_bill([{"circuit": "", **row, "to": row["far bus"]} for row in rows])
    pmus: dict[tuple[str, str | None], dict[str, Any]] = {}
    for row in rows:
        bus, far, device = row["bus"], row.get("far bus", ""), row.get("device", unnamed)
        # Each station may number its own devices.
        if device is not None and row.get("station"):
            device = f"{row['station']} {device}".strip()
        pmu = pmus.setdefault((bus, device), {"bus": bus, "lines": [], "circuits": []})
        pmu |= {"device": device, "station": pmu.get("station") or row.get("station") or None}
        size = row.get("device_channels")
        if size and pmu.setdefault("device_channels", size) != size:
            problem = f"bus {bus} is given {pmu['device_channels']} and {size} device channels."
            raise block.table.error(None, f"{problem} Keep one, or name each row's device.")
        quantity = _plain(row.get("quantity", ""))
        if _VOLTAGE.fullmatch(quantity):
            continue
        if quantity and not _CURRENT.fullmatch(quantity):
            problem = f"{shown(row['quantity'])} at bus {bus} is neither a voltage nor a current."
            ignoring = f"`ignore={block.names[found[_QUANTITY]]!r}`"
            raise block.table.error(None, f"{problem} Remove the row, or give {ignoring}.")
        if not far and quantity.startswith(("c", "i", "l", "strom")):
            problem = f"the current at bus {bus} needs its far end, in a column named far bus."
            raise block.table.error(None, problem)
        if far and pmu["lines"] is not None:
            pmu["lines"].append(far)
            pmu["circuits"].append(row.get("circuit", ""))
        elif not has_far_bus:
            pmu["lines"] = pmu["circuits"] = None
    return [{key: v for key, v in pmu.items() if v is not None} for pmu in pmus.values()]


def _quantity(block: CellBlock) -> Column | None:
    """The column that says voltage or current, by its name or else by its values."""
    source = block.table.source
    spare = [c for c in spare_columns(block, block.sample) if not source.ignores(c.title)]
    named = (c for c in spare if c.has_name_of(_QUANTITY) and not (_is_flag(c) or _counts(c)))
    return next(named, None) or next(filter(_names_phasors, spare), None)


def _is_flag(column: Column) -> bool:
    """Devices may well be numbered 0 and 1, but `PMU` says yes or no that way."""
    if column.has_name_of(_DEVICE) and all(map(str.isdecimal, column.texts)):
        return False
    return column.words <= {"", "yes"} or says_yes_and_no(column)


def _counts(column: Column) -> bool:
    return any(map(is_number, column.texts))


def _names_phasors(column: Column) -> bool:
    words = set(map(_plain, column.texts)) - {""}
    known = [word for word in words if _VOLTAGE.fullmatch(word) or _CURRENT.fullmatch(word)]
    if column.has_name_of(FAR_BUS) or column.has_name_of(CIRCUIT) or not known:
        return False
    # Roman numerals are no quantities.
    if not words.isdisjoint(("ii", "iii")):
        return False
    return (
        len(known) == len(words) or column.is_called("type") or any(len(word) > 5 for word in known)
    )


def _plain(quantity: str) -> str:
    return "".join(filter(str.isalnum, _folded(quantity)))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
