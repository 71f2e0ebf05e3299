"""The sheets of a network's workbook beside those with its lines: used, harmless or unknown."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rayobs.errors import InputError, listed, shown
from rayobs.formats.accounting import Unknown, account_for
from rayobs.formats.building import number
from rayobs.formats.grid import Grid
from rayobs.formats.tables.header import find_block
from rayobs.formats.tables.leftovers import counts_rows, spare_columns
from rayobs.formats.tables.names import ID, bears, columns_of, flag_word, is_for_another, squashed
from rayobs.formats.tables.opening import has_andes_branches
from rayobs.formats.tables.statuses import statuses_among
from rayobs.formats.tables.table import Table
from rayobs.network.electrical import BASE_MVA
from rayobs.notes import Note

_HARMLESS = re.compile(r".*(?:note|readme|info|cover|about|legend|load|gen|coord|result|bus).*")
_MAY_JOIN = re.compile(r".*(?:switch|breaker|coupler|jumper|winding|3w|trafo|transformer).*")
_SHUNTS = re.compile(r".*(?:shunt|capacitor|reactor|compensat|capbank).*")
_CATALOGUE = re.compile(r".*(?:types?|log|catalog(?:ue)?|library|costs?|prices?)")
_SHUNT_COLUMN = r"(?:bus)?[gby](?:s|sh|l)(?:mw|mvar|pu)?|[gb]|qsh|.*(?:shunt|capacitor|reactor).*"


@dataclass
class OtherSheets:
    chosen: Sequence[Table]
    others: Sequence[Table]

    @cached_property
    def bus_kv(self) -> dict[str, float]:
        """ANDES's base voltages, on which its impedances rest."""
        return {row["idx"]: number(row.get("Vn")) for row in self._andes_rows("Bus")}

    def complete(self, grid: Grid) -> None:
        """Add the lone buses and the shunts, and account for the rest."""
        source = self.chosen[0].source
        unread = [table for table in self.others if len(table.head) > 1]
        if any(source.names_sheet(table.title) for table in self.chosen):
            if grid.models is not None:
                self._add_andes_shunts(grid)
            for table in unread:
                if bears(table.title, "network"):
                    clause = f"the {table.part} was not read."
                    grid.notes.append(Note.warning("sheet_left_out", clause, sheet=table.title))
            return
        unknown: list[Unknown] = []
        for table in unread:
            if bears(table.title, "bus_data") and not source.ignores(table.title):
                with suppress(InputError):
                    unknown += _add_buses(grid, table)
        if grid.models is not None and self._add_andes_shunts(grid):
            unread = [table for table in unread if table.title != "Shunt"]
        accounting = account_for(source, [*self._unknown(grid, unread), *unknown])
        grid.notes += accounting.notes
        grid.impedance_doubt = grid.impedance_doubt or accounting.impedance_problem

    def _unknown(self, grid: Grid, tables: Sequence[Table]) -> Iterator[Unknown]:
        for table in tables:
            title = squashed(table.title)
            is_equipment = not _CATALOGUE.fullmatch(title)
            if bears(table.title, "network") or (is_equipment and _MAY_JOIN.fullmatch(title)):
                reason = "is named for branches"
            elif is_equipment and _SHUNTS.fullmatch(title) and grid.models is not None:
                yield Unknown("sheet", table.title, "may hold shunts", is_only_electrical=True)
                continue
            elif has_andes_branches(table) or _has_pairs_of_ids(table, set(grid.ids)):
                reason = "holds pairs of bus ids"
            elif table.source.ignores(table.title):
                reason = "is ignored"
            else:
                continue
            sheets = ",".join(sheet.title for sheet in (*self.chosen, table))
            yield Unknown("sheet", table.title, reason, f"for its lines, give `sheet={sheets!r}`")

    def _andes_rows(self, title: str) -> list[dict[str, str]]:
        for table in self.others:
            if table.title == title and "idx" in table.head[0].cells:
                header, *rows = (row.cells for row in table.rows())
                records = (dict(zip(header, cells, strict=False)) for cells in rows)
                return [] if table.source.ignores(title) else [r for r in records if "idx" in r]
        return []

    def _add_andes_shunts(self, grid: Grid) -> bool:
        rows, position = self._andes_rows("Shunt"), {bus: p for p, bus in enumerate(grid.ids)}
        if not rows or not all(row.get("bus") in position for row in rows):
            return False
        grid.shunts = np.zeros(len(grid.ids), np.complex128)
        for row in rows:
            g, b, is_on = number(row.get("g", 0)), number(row.get("b", 0)), number(row.get("u", 1))
            kv = self.bus_kv.get(row["bus"], 1.0)
            base = number(row.get("Sn", BASE_MVA)) / BASE_MVA
            own_kv = number(row.get("Vn", kv)) if row["bus"] in self.bus_kv else kv
            voltage = kv / own_kv if own_kv else np.nan
            grid.shunts[position[row["bus"]]] += complex(g, b) * is_on * base * voltage * voltage
        return True


def _add_buses(grid: Grid, sheet: Table) -> list[Unknown]:
    """From a sheet that lists every end of a line, the other buses and those out of service.

    The result has its columns of shunts, whose units differ from tool to tool.
    """
    source = replace(sheet.source, options=None, is_side_table=True, column="")
    ends = set(grid.ids)
    block = find_block(Table(source, sheet.title, list(sheet.rows())), [ID], ends)
    rows = [row for row in block.rows() if row.cell(block.columns[0])]
    row_of = {str(row.cell(block.columns[0])): row for row in rows}
    spare = spare_columns(block, rows)
    shunts = [
        Unknown("column", c.name, f"of the {sheet.part} may hold shunts", is_only_electrical=True)
        for c in spare
        if grid.models is not None and c.is_called(_SHUNT_COLUMN) and c.words - {"", "0"}
    ]
    if not ends <= row_of.keys():
        return shunts
    lone = [bus for bus in row_of if bus not in ends]
    grid.ids = (*grid.ids, *lone)
    if lone:
        sentence = f"Buses without a line, from the {sheet.part}: {listed(map(shown, lone))}."
        grid.notes.append(Note("lone_buses", sentence, count=len(lone), sheet=sheet.title))
    columns = [
        replace(column, name="status") if column.name == "u" and "idx" in block.names else column
        for column in spare
        if not sheet.source.ignores(column.title)
    ]
    for column, out in statuses_among(columns).items():
        is_live = np.array([flag_word(row_of[bus].cell(column)) not in out for bus in grid.ids])
        grid.live = is_live if grid.live is None else grid.live & is_live
    return shunts


def _has_pairs_of_ids(table: Table, ids: set[str]) -> bool:
    """Whether a sheet that says nothing of its purpose may list further lines."""
    if _HARMLESS.fullmatch(squashed(table.title)) or is_for_another(table.title, "network"):
        return False
    header, *rows = table.head
    if columns_of(header.cells, ID):
        return False
    first, second = ([row.cell(column) for row in rows] for column in (0, 1))
    if counts_rows(first) or any(map(str.__eq__, first, second)):
        return False
    return ids.issuperset(first) and ids.issuperset(second)
