"""Finding the block: under the row that best names the wanted columns, or else in the first ones.

`first_row` says whether a row is a header at all.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rayobs.errors import listed, shown
from rayobs.formats.tables.block import CellBlock, Known, is_id
from rayobs.formats.tables.columns import given_names, given_numbers, named_columns, which_columns
from rayobs.formats.tables.first_row import FirstRow
from rayobs.formats.tables.names import ATTRIBUTE, BUS, ENDS, Role, columns_of, end_columns
from rayobs.formats.tables.numbers import is_number
from rayobs.formats.tables.table import Row, Table, indent_of, usual_width

_MOST_TITLE_ROWS = 50
# What pandas and R call columns that have no names, after a column of row labels.
_DEFAULT_NAMES = (["", "x"], ["", "0"], ["", "0", "1"])
_OTHER_END = re.compile("(?i)to$|^to|bus|node|vert|neigh|adj|conn|knoten")


class _Rank(NamedTuple):
    """How well a row suits as the header. A title may use a header's words, but fewer of them."""

    names_given: int
    roles_named: int
    is_wide: bool = False
    adjoins_next_row: bool = False
    names_a_bus: bool = False
    position: int = 0


def find_block(table: Table, roles: Sequence[Role], known: Known = ()) -> CellBlock:
    """`known` holds the ids that a side table may have, and tells its header from its data."""
    if not table.head:
        raise table.error(None, "it holds only comments and blank rows.")
    if counted := given_numbers(table, len(roles)):
        block = _below_titles(CellBlock(table, roles, counted, known))
    else:
        block = (
            _by_default_names(table, roles, known)
            or _by_names(table, roles, known)
            or _in_first_columns(table, roles, known)
        )
    header = block.header or table.head[0]
    if table.source.column and not (counted or (block.header and given_names(table, header))):
        problem = f"it has no column {shown(table.source.column)}"
        raise table.error(None, f"{problem} among {listed(header.cells, 30)}.")
    if table.is_named and max(block.columns) >= len(header.cells):
        raise table.error(None, f"it has too few columns: {listed(header.cells)}.")
    return block


def _by_default_names(table: Table, roles: Sequence[Role], known: Known) -> CellBlock | None:
    first, *body = table.head
    if first.cells not in _DEFAULT_NAMES or not body or table.source.given_columns:
        return None
    spare = len(first.cells) - len(roles)
    labels_count_rows = spare == 1 and all(row.cell(0).isdecimal() for row in body)
    labels_are_ids = spare == 0 and known
    if labels_count_rows or labels_are_ids:
        return CellBlock(table, roles, range(spare, len(first.cells)), known, first, first.line)
    return None


def _by_names(table: Table, roles: Sequence[Role], known: Known) -> CellBlock | None:
    rows = _possible_headers(table, len(roles), known)
    for row in sorted(rows, key=lambda row: _rank(table, row, roles), reverse=True):
        if columns := named_columns(table, row, roles, known):
            block = CellBlock(table, roles, columns, known, row, row.line)
            if given_names(table, row) or FirstRow(block, row).names_hold():
                return block
    return None


def _rank(table: Table, row: Row, roles: Sequence[Role]) -> _Rank:
    names_given = len(given_names(table, row))
    if roles == ENDS:
        # A later row with such names may be a line between nodes that bear them.
        return _Rank(names_given, 2 if end_columns(row.cells) else 0, position=-row.line)
    return _Rank(
        names_given,
        roles_named=sum(bool(columns_of(row.cells, role)) for role in roles),
        is_wide=len(row.cells) >= usual_width(table.head),
        adjoins_next_row=any(other.line == row.line + 1 for other in table.head),
        names_a_bus=bool(columns_of(row.cells, BUS)),
        position=row.line,
    )


def _possible_headers(table: Table, least_width: int, known: Known) -> Iterator[Row]:
    """The rows before the first that is plainly data; a header may be written as a comment."""
    if table.is_named:
        yield table.head[0]
        return
    width, last_line = usual_width(table.head), table.head[:_MOST_TITLE_ROWS][-1].line
    for row in table.rows():
        has_ids = all(map(is_number, row.cells[:2])) or row.cells[0] in known
        if (has_ids and not row.is_comment) or row.line > last_line:
            return
        if row.is_comment and not _has_digits_below(table, row):
            continue
        names = _as_names(table, row, width)
        # Prose divides into cells too, so there a header must be as wide as the data.
        may_be_prose = row.is_comment or table.separator == " "
        if len(names) == width if may_be_prose else len(names) >= least_width:
            yield row._replace(cells=names)


def _has_digits_below(table: Table, row: Row) -> bool:
    return any(re.search(r"\d", "".join(other.cells)) for other in table.below(row.line)[:1])


def _as_names(table: Table, row: Row, width: int) -> list[str]:
    """The cells without a comment's mark, and with `From Bus` as one name where blanks divide."""
    cells = row.cells
    if table.separator == " " and len(cells) > width:
        cells = re.sub(r"(?i) (bus|node|id|no\.?)\b", r"_\1", " ".join(cells)).split(" ")
    bare = [cell for cell in (cells[0].lstrip("#% "), *cells[1:]) if cell]
    return bare if row.is_comment and len(bare) == width else cells


def _in_first_columns(table: Table, roles: Sequence[Role], known: Known) -> CellBlock:
    indent = indent_of(table.head)
    block = _below_titles(CellBlock(table, roles, range(indent, indent + len(roles)), known))
    if block.header and len(roles) > 1 and _names_suggest_other_columns(block):
        raise which_columns(table, block.header, roles)
    return block


def _below_titles(block: CellBlock) -> CellBlock:
    """Move the block below any title, and any header whose names mean nothing to us."""
    table, count = block.table, len(block.roles)
    if table.is_named:
        block.header, block.above = table.head[0], table.head[0].line
        return block
    indent = indent_of(table.head)
    for row in table.head[:_MOST_TITLE_ROWS]:
        if sum(map(bool, row.cells)) < count:
            # Too short for a header: a title, unless it is data with a gap.
            if is_id(row.cell(indent), block.known) or FirstRow(block, row).recurs():
                break
        elif FirstRow(block, row).is_header():
            block.header = row
        else:
            break
        block.above = row.line
    body = table.below(block.above)
    width = usual_width([row for row in body if len(row.cells) >= count] or body)
    if not (block.header or width):
        problem = f"expected {count} columns and found one: {table.head[0]}."
        raise table.error(table.head[0], f"{problem} If the separator is rare, give `separator`.")
    if block.header and not _fits_width(block, width):
        block.header = None
    return block


def _fits_width(block: CellBlock, width: int) -> bool:
    """A row of another width is a title, unless it is longer than data that has spare columns."""
    if len(block.names) == width:
        return True
    return block.table.separator != " " and len(block.names) > width > max(block.columns) + 1


def _names_suggest_other_columns(block: CellBlock) -> bool:
    """As `line, p, q` does, and for the ends of lines `bus, load` and `to, origin`."""
    first, second = block.columns[:2]
    if second >= len(block.names):
        return False
    if block.roles == ENDS and block.names[first] == block.names[second]:
        return False
    attributes = block.named(ATTRIBUTE)
    if any(column not in attributes for column in range(second + 1, len(block.names))):
        return True
    if block.roles != ENDS:
        return False
    near, far = block.names[first], block.names[second]
    is_about_bus = [first] in columns_of(block.names, BUS) and not _OTHER_END.search(far)
    is_reversed = (1, 0) in (end_columns([near, "from"]), end_columns(["to", far]))
    return is_about_bus or is_reversed or second in attributes
