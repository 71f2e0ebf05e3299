"""Which column and rows a list of ids means: those that bear the option's name, or an error."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rayobs.errors import InputError, listed, shown
from rayobs.formats.tables import names
from rayobs.formats.tables.block import CellBlock, is_id
from rayobs.formats.tables.columns import given_names
from rayobs.formats.tables.leftovers import counts_rows
from rayobs.formats.tables.names import Role, flag_word, is_for_another, option_names
from rayobs.formats.tables.numbers import is_number
from rayobs.formats.tables.statuses import NO, YES
from rayobs.formats.tables.table import Row


class Selection(NamedTuple):
    # With the columns of ids.
    block: CellBlock
    rows: list[Row]
    # A clause on the choice.
    how: str = ""
    # The column with the option's name, if there is one.
    own: int | None = None
    # Whether the other columns say nothing about these rows.
    stands_alone: bool = False


def selected(block: CellBlock, rows: list[Row], option: str) -> Selection:
    if is_plan(block, rows, option):
        how = ", all rows of a plan" if option == "existing" else ""
        return Selection(block, rows, how, stands_alone=True)
    own = _own_column(block, rows, option)
    if own is not None:
        cells, keys = [row.cell(own) for row in rows], _keys_beside(block, rows, own, option)
        words = set(map(flag_word, cells))
        # Beside a tick, an x may mean no.
        if keys and words <= YES | NO and not ("x" in words and words & {*"✓✔√"}):
            ticked = [row for row in rows if flag_word(row.cell(own)) in YES]
            how = f", where {block.name(own)} says yes"
            return Selection(replace(block, columns=keys), ticked, how, own)
        if keys and not block.table.source.column:
            # Beside another column of ids, only a shorter list is clearly one of its own.
            ids = [cell for cell in cells if is_id(cell, block.known)]
            is_list = len(set(ids)) == len(ids) and cells == ids + [""] * (len(cells) - len(ids))
            is_rival = block.roles == names.ENDS or keys[0] in block.named(names.BUS)
            if counts_rows(cells):
                return Selection(replace(block, columns=keys), rows, own=own)
            if not is_list or (is_rival and all(cells)):
                raise _which_column(block, [*keys, own], "may be meant: neither says yes or no")
        block, rows = replace(block, columns=(own,)), [row for row in rows if row.cell(own)]
        if len(rows) < len(cells):
            return Selection(block, rows, own=own, stands_alone=True)
    if rows and not _is_settled(block):
        refuse_row_numbers(block, rows)
        _refuse_other_lists(block, option)
    return Selection(block, rows, stands_alone=_is_settled(block))


def is_plan(block: CellBlock, rows: list[Row], option: str) -> bool:
    """Whether `place` wrote the table, so that its column `existing` is no choice of rows."""
    if {"quantity", "existing", "phase"} <= set(block.names):
        return True
    header = re.match("(?:id|reaction),(name,)?existing(,cost)?", ",".join(block.names).lower())
    if not header or block.table.source.column or (option == "existing" and not header[2]):
        return False
    # True and false in any language, unlike yes, no, 1 and 0.
    return all(len(row.cell(2 if header[1] else 1)) > 3 for row in rows)


def _own_column(block: CellBlock, rows: list[Row], option: str) -> int | None:
    """The column that the user named, or that bears the option's name."""
    source = block.table.source
    if source.column or (_is_settled(block) and len(source.given_columns) <= len(block.roles)):
        return block.columns[0] if source.column and block.roles != names.ENDS else None

    def may_select(column: int) -> bool:
        """A column of makes, dates or measured values says nothing about which rows are meant."""
        cells = [row.cell(column) for row in rows]
        fits = [flag_word(cell) in YES | NO or is_id(cell, block.known) for cell in cells]
        odd = (cell for cell, fit in zip(cells, fits, strict=True) if not fit)
        return any(fits) and not any(is_number(cell) and not cell.isdecimal() for cell in odd)

    tiers = names.columns_of(block.names, Role(option, option_names(option)))
    own = list(filter(may_select, tiers[0])) if tiers else []
    if len(own) > 1:
        raise _which_column(block, own, f"bear the name {option}")
    return own[0] if own else None


def _keys_beside(block: CellBlock, rows: list[Row], own: int, option: str) -> Sequence[int]:
    """The columns of ids that a column of yes and no would be about."""
    if block.roles == names.ENDS:
        return block.columns
    cells = [row.cell(own) for row in rows if row.cell(own)]
    is_list = len(set(cells)) == len(cells) and all(is_id(cell, block.known) for cell in cells)
    named = () if is_list else block.named(names.ID)
    # `Existing buses` is a list of its own, and no key for `Forbidden buses`.
    plain = (c for c in (*block.named(names.ID), 0) if not is_for_another(block.name(c), option))
    others = (c for c in (*plain, *named) if c != own)
    return [c for c in others if any(is_id(row.cell(c), block.known) for row in rows)][:1]


def _refuse_other_lists(block: CellBlock, option: str) -> None:
    header, first, remedy = block.names, block.columns[0], _remedy(block, block.columns)
    if block.roles != names.ENDS and first in (names.end_columns(header) or ()):
        problem = "this is a table of lines, and a list of ids is needed. To read one column alone"
        raise block.table.error(block.header, f"{problem}, give {remedy}.")
    foreign = {column for column, name in enumerate(header) if is_for_another(name, option)}
    foreign.difference_update(block.named(names.NUMBER))
    if first in foreign and len(header) > 1 and not _is_only_list(block, foreign):
        raise _which_column(block, range(len(header)), f"do not bear the name {option}")


def _is_only_list(block: CellBlock, foreign: set[int]) -> bool:
    """As `PMU bus` is beside names and costs, but not beside another column of ids."""
    first = block.columns[0]
    spare = set(range(len(block.names))).difference([first], block.named(names.NUMBER))
    lists = [[row.cell(column) for row in block.sample if row.cell(column)] for column in spare]
    has_rival = any(
        cells and not counts_rows(cells) and all(cell in block.known for cell in cells)
        for cells in lists
    )
    is_rivalled = has_rival and not names.bears(block.names[first], "sensors")
    return first in block.named(names.ID) and len(foreign) == 1 and not is_rivalled


def refuse_row_numbers(block: CellBlock, rows: Sequence[Row]) -> None:
    """In `PMU, Installed at` the first column counts the rows, and the second has the buses."""
    first = block.columns[0]
    is_sure = _is_settled(block) or first in block.named(names.BUS)
    if is_sure or not counts_rows([row.cell(first) for row in rows]):
        return
    station = names.SUBSTATION._replace(patterns=names.SUBSTATION.patterns[:2])
    taken = map(block.named, (names.NUMBER, names.NAME, station, names.X, names.Y))
    for column in sorted(set(range(len(rows[0].cells))).difference(block.columns, *taken)):
        cells = {row.cell(column) for row in rows}
        if len(cells) == len(rows) and all(cell in block.known for cell in cells):
            problem = f"column {first + 1} may only count the rows, and column {column + 1} hold"
            remedy = f"If so, give {_remedy(block, (column, *block.columns[1:]))}."
            raise block.table.error(block.header or rows[0], f"{problem} the ids. {remedy}")


def _is_settled(block: CellBlock) -> bool:
    """Whether an option says which column holds the ids."""
    if block.header and block.header.cell(block.columns[0]):
        return bool(block.table.source.column or given_names(block.table, block.header))
    return bool(block.table.source.column) or block.table.says_header is False


def _remedy(block: CellBlock, columns: Sequence[int]) -> str:
    if block.header and all(given := [block.header.cell(column) for column in columns]):
        return f"`columns={shown(','.join(given))}`"
    numbers = ",".join(str(column + 1) for column in columns)
    return "`header='no'`" if columns == block.columns else f"{block.table.address}#{numbers}"


def _which_column(block: CellBlock, columns: Sequence[int], why: str) -> InputError:
    problem = f"the columns {listed(map(block.name, columns))} {why}."
    return block.table.error(block.header, f"{problem} Name one: {block.table.address}#COLUMN.")
