"""IEEE Common Data Format: cards in fixed columns, from which real files often drift."""

import math
import re
from collections.abc import Iterator

import numpy as np

from rayobs.errors import shown
from rayobs.formats.building import number
from rayobs.formats.grids.matpower import add_case_data, case_grid
from rayobs.formats.grids.parts import Parts
from rayobs.formats.source import Source
from rayobs.network.network import Network

# The columns of a bus card: area, zone and type; load and generation in MW and Mvar; kV, G and B.
_BUS_COLUMNS = (
    *((18, 20), (20, 23), (24, 26), (40, 49), (49, 58), (58, 67), (67, 75)),
    *((76, 83), (106, 114), (114, 122)),
)
# Those of a branch card: circuit and type; R, X and B; the first rating; ratio and angle.
_BRANCH_COLUMNS = ((16, 17), (18, 19), (19, 29), (29, 40), (40, 50), (50, 55), (76, 82), (83, 90))
_NAME_END = 18
_ALL_BUS_FIELDS = 16
_BUS_NAMES = (
    *("LINE", "BUS_I", "BUS_AREA", "ZONE", "BUS_TYPE"),
    *("PD", "QD", "PG", "QG", "BASE_KV", "G", "B"),
)
_BRANCH_NAMES = (
    *("LINE", "F_BUS", "T_BUS", "BR_STATUS", "CIRCUIT", "TYPE"),
    *("BR_R", "BR_X", "BR_B", "RATE_A", "TAP", "SHIFT"),
)
_BUS_NUMBER = re.compile(r" *+(\d{1,9})(?!\d)")
_BRANCH_ENDS = re.compile(r" *+(\d{1,9}) ++(\d{1,9}) ")
_SECTION = re.compile(r"(?im)^ *+(\w[^\n]{0,40}?) FOLLOWS?\b.*+\n((?: *+\d.*+\n?)*+)")
_HARMLESS = re.compile(r"(?i)LOSS ZONE|INTERCHANGE|TIE LINE")
# On the title card the base is followed by the year.
_BASE = re.compile(r"(?im)(?<![\w./])(\d{1,5}\.\d*+) *+(?:\d{1,4} .*+|\d{0,4})\s++BUS DATA")


def read(source: Source) -> Network:
    """The cards become the tables of a MATPOWER case."""
    lines = enumerate(source.text.rstrip().split("\n"), 1)
    rows: dict[str, list[list[float]]] = {"bus": [], "branch": []}
    names = []
    for line, card in _cards(source, lines, "BUS"):
        bus, values = _BUS_NUMBER.match(card), _bus_values(card)
        if not bus or len(card) < 60 or values[2] not in range(5) or math.isnan(sum(values[3:7])):
            raise source.error(line, f"this is not a bus card: {shown(card)}.")
        rows["bus"].append([line, int(bus[1]), *values])
        names.append(card[bus.end() : _NAME_END].strip())
    for line, card in _cards(source, lines, "BRANCH"):
        if not (ends := _BRANCH_ENDS.match(card)):
            raise source.error(line, f"this is not a branch card: {shown(card)}.")
        rows["branch"].append([line, int(ends[1]), int(ends[2]), 1, *_branch_values(card)])
    buses, branches = (
        dict(zip(columns, np.array(rows[table]).reshape(-1, len(columns)).T, strict=True))
        for table, columns in (("bus", _BUS_NAMES), ("branch", _BRANCH_NAMES))
    )
    title = _BASE.search(source.text, 0, 4096)
    base_mva = float(title[1]) if title else math.nan
    buses |= {"GS": buses["G"] * base_mva, "BS": buses["B"] * base_mva}
    # The format has no generator cards, so the type stands for one at 0 MW. Nor has it limits.
    generates = (buses["PG"] != 0) | (buses["QG"] != 0) | np.isin(buses["BUS_TYPE"], (2, 3))
    at = buses["BUS_I"][generates]
    generators = {"GEN_BUS": at, "GEN_STATUS": np.ones(len(at)), "PMAX": np.full(len(at), np.nan)}
    tables = {"bus": buses, "gen": generators, "branch": branches}

    def place(table: str, row: int) -> str:
        return f"{source.where}, line {rows[table][row][0]}"

    grid = case_grid(source.name, source.where, tables, names, place)
    add_case_data(grid, tables, base_mva)
    grid.circuits = [
        f"{circuit:g}" if circuit > 0 else "" for circuit in branches["CIRCUIT"].tolist()
    ]
    grid.is_transformer = (branches["TYPE"] > 0) | (branches["TAP"] > 0)
    parts, buses_named = Parts(source), set(buses["BUS_I"].tolist())
    for title, cards in _SECTION.findall("\n".join(card for _, card in lines)):
        if cards and not _HARMLESS.match(title):
            firsts = {number(card.split()[0]) for card in cards.splitlines() if card.strip()}
            parts.unknown_table("section", title, names_buses=not firsts.isdisjoint(buses_named))
    parts.settle(grid)
    return grid.network()


def _cards(
    source: Source, lines: Iterator[tuple[int, str]], section: str
) -> Iterator[tuple[int, str]]:
    """The cards between `BUS DATA FOLLOWS`, say, and -999. The stated count is often wrong."""
    has_begun = False
    for line, card in lines:
        if not has_begun:
            has_begun = card.lstrip().upper().startswith(f"{section} DATA")
        elif card.lstrip().startswith("-9"):
            return
        elif card.strip():
            yield line, card
    missing = "-999 after the" if has_begun else "the"
    raise source.error(
        source.text.rstrip().count("\n") + 1,
        f"the file ends without {missing} {section} DATA. It is cut short, or is not IEEE CDF.",
    )


def _bus_values(card: str) -> list[float]:
    fields = card[_NAME_END:].split()
    if len(fields) >= _ALL_BUS_FIELDS and all(map(str.isdecimal, fields[:3])) and "." in fields[3]:
        return _numbers(fields[:3] + fields[5:10] + fields[13:15])
    return _in_columns(card, _BUS_COLUMNS)


def _branch_values(card: str) -> list[float]:
    fields = card.split()
    if len(fields) >= 16 and "".join(fields[:6]).isdecimal() and "." in fields[6] + fields[7]:
        values = _numbers(fields[4:10] + fields[14:16])
        if "." not in fields[12] + fields[13] and not math.isnan(sum(values)):
            return values
    return _in_columns(card, _BRANCH_COLUMNS)


def _in_columns(card: str, columns: tuple[tuple[int, int], ...]) -> list[float]:
    return _numbers([card[start:end].strip() or "0" for start, end in columns])


def _numbers(fields: list[str]) -> list[float]:
    try:
        return list(map(float, fields))
    except ValueError:
        return list(map(number, fields))
