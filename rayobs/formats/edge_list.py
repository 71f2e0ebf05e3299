"""Edge lists: any table with the two ends of a line in each row. Ids are text."""

import re
from array import array
from collections.abc import Sequence

import numpy as np

from rayobs.compiled import Ints
from rayobs.errors import listed
from rayobs.formats.edge_list_checks import refuse_other_shapes, suspicions
from rayobs.formats.graphs import without_mirrored
from rayobs.formats.grid import OPEN_BRANCHES, Grid
from rayobs.formats.source import Source, shown
from rayobs.formats.tables.layout import Layout, find_layout
from rayobs.formats.tables.names import ENDS, OUTAGE, STATUS, named_columns, squashed
from rayobs.formats.tables.numbers import whole_number
from rayobs.formats.tables.opening import open_table
from rayobs.formats.tables.table import Table
from rayobs.network.labels import NumberLabels, PackedLabels
from rayobs.network.network import WARNING, Network

# Spreadsheets write their truth values in the user's language.
_TRUE = ("1", "1.0", "true", "yes", "y", "wahr", "vrai", "verdadero")
_FALSE = ("0", "0.0", "false", "no", "n", "falsch", "faux", "falso")
_IN = ("", "on", "in", "closed", "active", "inservice", "online", "enabled")
_OUT = ("off", "out", "open", "inactive", "outofservice", "offline", "disabled")


def read(source: Source) -> Network:
    return from_table(open_table(source, ENDS))


def from_table(table: Table) -> Network:
    layout = find_layout(table, ENDS)
    if not layout.sample:
        raise table.error(layout.header, "there are no rows below the header.")
    if layout.header is None and table.source.option("columns") is None:
        refuse_other_shapes(layout)
    notes = _layout_notes(layout)
    statuses = named_columns(layout.header.cells, [STATUS])[0] if layout.header else []
    columns = (*layout.columns, *[c for c in statuses[:1] if c not in layout.columns])
    ids, pairs, states = _in_bulk(layout, columns) or _row_by_row(layout, columns, notes)
    ids, pairs = _with_whole_numbers(ids, pairs, notes)
    grid = Grid(table.source.name, table.where, ids, pairs, notes=notes)
    if states is not None and layout.header:
        _drop_open(grid, layout.header.cells[columns[2]], *states)
    grid.branches = without_mirrored(grid.branches, notes)
    notes += suspicions(layout, ids, pairs)
    return grid.network()


# The distinct words of a status column, and each row's.
_States = tuple[list[str], Ints] | None


def _row_by_row(
    layout: Layout, columns: tuple[int, ...], notes: list[str]
) -> tuple[Sequence[str], Ints, _States]:
    position: dict[str, int] = {}
    words: dict[str, int] = {}
    ends, states = array("i"), array("i")
    width = None if layout.header or layout.table.source.option("columns") else 0
    for row in layout.rows():
        for column in columns[:2]:
            ends.append(position.setdefault(layout.filled(row, column, "id"), len(position)))
        if len(columns) > 2:
            states.append(words.setdefault(row.cell(columns[2]), len(words)))
        if width is not None and len(row.cells) != (width := width or len(row.cells)):
            raise layout.table.error(
                row,
                f"this row has {len(row.cells)} values and the first has {width}. If the first "
                "two are always the ends of one line, give --columns 1,2.",
            )
    text = layout.table.source.content
    if layout.table.separator and (b"#" in text or b"%" in text):
        skipped = [r.line for r in layout.table.rows() if r.is_comment and r.line > layout.above]
        if skipped:
            notes.append(f"Lines skipped as comments: {len(skipped):,} ({listed(skipped)}).")
    found = (list(words), np.array(states)) if len(columns) > 2 else None
    return tuple(map(str, position)), np.array(ends, np.int32).reshape(-1, 2), found


def _in_bulk(
    layout: Layout, columns: tuple[int, ...]
) -> tuple[Sequence[str], Ints, _States] | None:
    """The same result as row by row, for a large table with nothing to tidy."""
    first = layout.sample[0]
    arrays = layout.table.arrow_columns(first, columns, len((layout.header or first).cells))
    if arrays is None:
        return None
    from rayobs.formats.tables.positions import encode_ends, encode_words

    encoded = encode_ends(*arrays[:2])
    header = None if layout.table.is_named else layout.header
    if encoded is None or (header and header.cell(columns[0]) in encoded[0]):
        return None
    return *encoded, encode_words(arrays[2]) if len(arrays) > 2 else None


def _drop_open(grid: Grid, column: str, words: list[str], codes: Ints) -> None:
    keys = ["".join(c for c in word.lower() if c not in " _-") for word in words]
    meant = (*_TRUE, *_FALSE, *_IN, *_OUT)
    if strange := [shown(w) for w, key in zip(words, keys, strict=True) if key not in meant]:
        grid.notes.append(
            f"{WARNING}the column {shown(column)} has values that mean neither in nor out of "
            f"service ({listed(strange, 3)}); those rows were read as lines."
        )
    dead = _OUT + (_TRUE if re.fullmatch(OUTAGE, squashed(column)) else _FALSE)
    live = np.array([key not in dead for key in keys])[codes]
    grid.tally[OPEN_BRANCHES] += int(np.count_nonzero(~live))
    grid.branches = grid.branches[live]


def _with_whole_numbers(
    ids: Sequence[str], pairs: Ints, notes: list[str]
) -> tuple[Sequence[str], Ints]:
    """Ids that are all whole numbers, as such, if some were saved as floating-point numbers."""
    if isinstance(ids, NumberLabels) or (isinstance(ids, PackedLabels) and b"." not in ids.utf8):
        return ids, pairs
    position: dict[str, int] = {}
    merged, has_point = [], False
    for text in ids:
        whole = text if text.isdecimal() else whole_number(text)
        if whole is None:
            return ids, pairs
        has_point |= whole != text
        merged.append(position.setdefault(whole, len(position)))
    if has_point:
        notes.append("Ids written like 12.0 were read as whole numbers.")
    return tuple(position), np.array(merged, np.int32)[pairs]


def _layout_notes(layout: Layout) -> list[str]:
    table, header = layout.table, layout.header
    first, second = (shown(header.cell(c)) if header else c + 1 for c in layout.columns)
    notes = [f"The ends of each line were read from the columns {first} and {second}."]
    if table.where != table.source.where:
        notes.append(f"Only the {table.where.removeprefix(table.source.where + ', ')} was read.")
    titles = [
        r.line for r in table.head if r.line <= layout.above and r.line != (header or [-1])[0]
    ]
    if titles:
        notes.append(f"Rows skipped as titles or units: {listed(titles)}.")
    return notes
