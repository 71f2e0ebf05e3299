"""Columns of standard errors, which may be shares of their fluxes."""

import re
from collections.abc import Sequence

from rayobs.formats.tables.block import CellBlock
from rayobs.formats.tables.leftovers import Column
from rayobs.formats.tables.names import ERROR, NUMBER
from rayobs.formats.tables.numbers import read_column
from rayobs.formats.tables.table import Row

_PER_CENT = re.compile(r"(?i)%|per ?cent|pct|(?<![a-z])p(?:er)?c\b")
_OTHER_SHARE = re.compile(r"(?i)‰|ppm|per ?mille?|\b(?:rel|relative|fraction(?:al)?)\b")
_RELATIVE = "rel|relative|fractional|cv|rsd"
_NO_STANDARD_ERROR = "var|variance|ci|confidence|interval|iqr|range"


def errors_in(block: CellBlock, rows: Sequence[Row]) -> list[float | str]:
    """Each row's error: a number in the unit of its flux, or a text such as `5%`."""
    column = Column.of(block, block.columns[1], rows)
    is_named = bool(block.table.source.given_columns)
    if column.has_name_of(NUMBER) and not is_named:
        raise block.table.error(block.header, "no column is named error, sd or the like.")
    if column.has_word(_NO_STANDARD_ERROR) or re.search(r"\b(?:9[059]|68) ?%", column.name):
        problem = f"the column {block.name(column.number)} holds no standard errors."
        raise block.table.error(block.header, f"{problem} Convert it, and call it sd.")
    bare = [cell.rstrip("% \xa0") if cell.endswith("%") else cell for cell in column.sample]
    numbers = read_column(block.table, list(zip(rows, bare, strict=True)))
    all_are_shares = _says_per_cent(block, column.number, rows)
    errors: list[float | str] = []
    for cell, number in zip(column.sample, numbers, strict=True):
        if getattr(cell, "is_percentage", False):
            errors.append(f"{100 * number:.12g}%")
        else:
            errors.append(f"{number:.12g}%" if all_are_shares or cell.endswith("%") else number)
    is_relative = column.has_word(_RELATIVE) or any(
        map(_OTHER_SHARE.search, (column.name, *_units(block, column.number, rows)))
    )
    if is_relative and not all(isinstance(error, str) for error in errors):
        problem = f"the column {block.name(column.number)} is relative, and 5% may be 5 or 0.05."
        raise block.table.error(block.header, f"{problem} Write per cent, and add % to its name.")
    return errors


def _says_per_cent(block: CellBlock, column: int, rows: Sequence[Row]) -> bool:
    """By its heading, or by a column of units. Beside fluxes in per cent, that is their unit."""

    def heading(number: int) -> str:
        return " ".join(row.cell(number) for row in (block.header, block.units) if row)

    is_relative = Column.of(block, column, ()).has_word(_RELATIVE)
    if not is_relative and any(_PER_CENT.search(heading(c)) for c in block.named(NUMBER)):
        return False
    units = _units(block, column, rows)
    return bool(_PER_CENT.search(heading(column)) or (units and all(map(_PER_CENT.match, units))))


def _units(block: CellBlock, column: int, rows: Sequence[Row]) -> list[str]:
    """What a column such as `SD unit` or `Error type` says."""
    beside = (Column.of(block, c, rows) for c in block.named(ERROR) if c != column)
    return [text for other in beside if other.has_word("units?|type|kind") for text in other.texts]
