"""Connectivity and admittance matrices saved as tables, with or without labels."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from rayobs.errors import listed, shown
from rayobs.formats.graphs.matrix import crosstab_network, dense_network, is_adjacency
from rayobs.formats.tables.block import CAPTION
from rayobs.formats.tables.names import end_columns
from rayobs.formats.tables.numbers import is_number, readings
from rayobs.formats.tables.table import HEAD_ROWS, Row, Table, indent_of
from rayobs.kernels.compiled import Array
from rayobs.network.labels import numbered
from rayobs.network.network import Network

_MOST_TITLE_ROWS = 9
_MARGIN = re.compile("(?i)all|degree|margin")
_WORDS = {"": 0, "-": 0, "false": 0, "true": 1, "x": 1, "∞": np.inf}


def adjacency_in(table: Table) -> Network | None:
    """The network of a square matrix, or None for another table."""
    rows, width = table.head, max((len(row.cells) for row in table.head), default=0)
    has_ends = any(end_columns(row.cells) for row in rows[:_MOST_TITLE_ROWS])
    if width < 3 or has_ends or table.source.given_columns:
        return None
    if len(rows) == HEAD_ROWS <= width + _MOST_TITLE_ROWS:
        rows = [row for row in table.rows() if not row.is_comment]
    rows, indent = [row for row in rows if not CAPTION.fullmatch(row.cells[0])], indent_of(rows)
    rows = _without_index_name(rows, indent)
    tops = range(min(_MOST_TITLE_ROWS, len(rows) - 1))
    for find, top in product((_by_labels, _by_shape, _as_crosstab), tops):
        if not any(_is_entry(row.cell(indent)) for row in rows[: max(top - 1, 0)]):
            above = _with_corner(rows[top - 1], rows[top:], indent) if top else Row(0, [])
            if network := find(table, *_without_margins(above, rows[top:], indent), indent):
                return network
    cells = [[_value(cell) for cell in row.cells[indent:]] for row in rows[1:]]
    is_signs = len(cells) > 1 and {value for line in cells for value in line} <= {0, 1, -1}
    if is_signs or sum(line[:2] == [0, 0] for line in cells) > 1:
        raise table.error(
            rows[0],
            f"this looks like a matrix of {len(rows):,} rows and {width - indent:,} columns, but "
            "is no adjacency matrix. Give a square one of numbers, or a line in each row.",
        )
    return None


def _without_index_name(rows: list[Row], indent: int) -> list[Row]:
    """pandas may name the rows' labels on a line of its own, below those of the columns."""
    if len(rows) < 4 or len(rows[1].cells) != indent + 1 or rows[1].cells[-1] in rows[0].cells:
        return rows
    is_full = all(len(row.cells) == len(rows[0].cells) for row in rows[2:])
    return [rows[0], *rows[2:]] if is_full and not _is_entry(rows[1].cells[-1]) else rows


def _with_corner(header: Row, body: list[Row], indent: int) -> Row:
    """R's `write.table` starts its header above the labels of the rows."""
    is_short = all(len(row.cells) == len(header.cells) + 1 for row in body)
    if is_short and header.cells[indent:] == [row.cell(indent) for row in body]:
        return header._replace(cells=["", *header.cells])
    return header


def _without_margins(header: Row, body: list[Row], indent: int) -> tuple[Row, list[Row]]:
    """Without a last row and column of totals, such as pandas calls `All`."""
    last, name = len(header.cells) - 1, header.cell(max(len(header.cells) - 1, 0))
    has_row = bool(_MARGIN.fullmatch(body[-1].cell(indent))) or name == body[-1].cell(indent)
    if last < indent + 3 or not (has_row or _MARGIN.fullmatch(name)):
        return header, body
    cells = [[_value(row.cell(c)) or 0 for c in range(indent + 1, last + 1)] for row in body]
    values = np.nan_to_num(np.array(cells), posinf=0)
    sums_rows = values[:, -1].any() and np.allclose(values[:, :-1].sum(axis=1), values[:, -1])
    sums_columns = values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1])
    is_named = [bool(_MARGIN.fullmatch(label)) for label in (name, body[-1].cell(indent))]
    # A margin of means adds up to nothing, but is full.
    has_both = (sums_rows and sums_columns) or (all(is_named) and values[-1].all())
    if has_both or (is_named[1] and sums_columns):
        body = body[:-1]
    if has_both or (is_named[0] and sums_rows):
        header, *body = (row._replace(cells=row.cells[:last]) for row in (header, *body))
    return header, body


def _by_labels(table: Table, header: Row, body: list[Row], indent: int) -> Network | None:
    """A matrix whose columns are named as its rows are, in any order."""
    names = set(header.cells) - {""}
    for side in (indent, max(indent, len(header.cells) - 1)):
        labels = [name for c, name in enumerate(header.cells) if c != side and name]
        labels = [label for label in labels if not CAPTION.fullmatch(label)]
        rows = [row for row in body if row.cell(side) in names]
        ids = [row.cell(side) for row in rows]
        # A corner of 0 is no more than padding if the labels count from 1.
        is_padded = [header.cell(side), *ids] == header.cells == list(numbered(len(body) + 1, 0))
        is_data = _is_entry(header.cell(side)) and not is_padded
        if len(set(ids)) < max(3, len(labels) - 1, len(body) - 2) or is_data:
            continue
        others = (row for row in body if row.cell(side) not in names)
        if sorted(ids) != sorted(labels) or any(is_number(r.cell(indent + 1)) for r in others):
            if _are_shifted(labels, [row.cell(side) for row in body]):
                return None
            odd = {*labels, *(row.cell(side) for row in body)}.difference(ids) or ids
            problem = "the rows and columns of this matrix must have the same labels, each once"
            raise table.error(header, f"{problem}; see {listed(map(shown, sorted(odd)))}.")
        columns = [header.cells.index(label) for label in ids]
        for row in rows:
            if odd := {row.cell(c) for c in columns if _value(row.cell(c)) is None}:
                problem = f"{shown(min(odd))} in this matrix is not a number."
                raise table.error(row, f"{problem} Write 0 where no line is.")
        values = np.array([[_value(row.cell(column)) for column in columns] for row in rows])
        if header.cell(side) != "0" or is_adjacency(values):
            return dense_network(table.source, values, list(map(str, ids)))
    return None


def _by_shape(table: Table, above: Row, body: list[Row], indent: int) -> Network | None:
    """A square of numbers, with labels on one side at most or with others on each."""
    size, width = len(body), max(len(row.cells) for row in body)
    counts_columns = body[0].cells[indent:] == ["", *numbered(size - 1)]
    if size < 3 or (counts_columns and size > 3):
        return None
    # A row of numbers above it must be its labels, or else is part of the data.
    top = above.cells[-size:] if len(above.cells) >= size else []
    if table.separator == " " and len({word.islower() for word in top}) > 1:
        top = []
    if len(set(top)) < len(top) or (_is_entry(above.cell(indent)) and not top):
        return None
    for start in (indent, indent + 1):
        # In a triangle the last column may be blank.
        if not size - 1 <= width - start <= size or (
            width - start < size and body[-1].cell(width - 1)
        ):
            continue
        if start > indent and any(len(row.cells) < start + size for row in body):
            continue
        cells = [[_value(row.cell(start + column)) for column in range(size)] for row in body]
        left: Sequence[str] = [row.cell(indent) for row in body] if start > indent else []
        if any(None in line for line in cells) or len(set(left) - {""}) < len(left):
            continue
        # pandas numbers the rows from 0 if only the columns have names.
        counts_rows = left == list(numbered(size, 0))
        values, is_index = np.array(cells), counts_rows and not above.cell(indent)
        if is_adjacency(values) and (is_index or _name_alike(top, left, values)):
            ids = top if top and (counts_rows or not left) else left
            return dense_network(table.source, values, list(map(str, ids)))
    return None


def _name_alike(top: Sequence[str], left: Sequence[str], values: Array) -> bool:
    """Whether each row is the node of the column in its place, though their labels differ."""
    if not (top and left):
        return True
    plain = ([label.casefold() for label in side] for side in (top, left))
    if all(a in b or b in a for a, b in zip(*plain, strict=True)) and not _are_shifted(top, left):
        return True
    counters = [list(numbered(len(top), first)) for first in (0, 1)]
    is_counted = list(top) in counters or list(left) in counters
    are_apart = set(top).isdisjoint(left)
    is_symmetric = np.array_equal(values != 0, values.T != 0) and np.triu(values, 1).any()
    return bool((is_counted or are_apart) and is_symmetric) or (is_counted and are_apart)


def _are_shifted(top: Sequence[str], left: Sequence[str]) -> bool:
    """Whether the sides share labels, but not in the same places, as a slip would leave them."""
    places = {label: place for place, label in enumerate(top)}
    moved = any(places.get(label, place) != place for place, label in enumerate(left))
    return moved and not (set(left) <= set(top) or set(top) <= set(left))


def _as_crosstab(table: Table, header: Row, body: list[Row], indent: int) -> Network | None:
    """A table of counts, such as `pandas.crosstab` makes of an edge list."""
    top, left = header.cells[indent + 1 :], [row.cell(indent) for row in body]
    are_labels = all(all(side) and len(set(side)) == len(side) > 1 for side in (top, left))
    if (
        not are_labels
        or _is_entry(header.cell(indent))
        or any("." in t and is_number(t) for t in top)
    ):
        return None
    cells = [[_value(row.cell(indent + 1 + c)) for c in range(len(top))] for row in body]
    if any(None in line for line in cells):
        return None
    if _are_shifted(top, left) and (np.array(cells) == 0).any(axis=0).all():
        return crosstab_network(table.source, np.array(cells), left, top)
    if len(top) == len(left) > 2 and is_adjacency(np.array(cells)):
        problem = "the rows and columns of this matrix must have the same labels, each once"
        odd = listed(map(shown, sorted(set(top) ^ set(left))))
        raise table.error(header, f"{problem}; see {odd}. Or give a line in each row.")
    return None


def _is_entry(cell: str) -> bool:
    """Whether it is a real or complex number, and so no label or title."""
    return is_number(cell) or (bool(re.search(r"\d", cell)) and _value(cell) is not None)


@lru_cache(2**12)
def _value(cell: str) -> complex | None:
    """A real or complex number as MATLAB, NumPy or a spreadsheet writes it."""
    if (text := cell.lower().strip("[];")) in _WORDS:
        return _WORDS[text]
    # Engineers write 3-j12, and Julia 3-12im.
    text = re.sub(r"(?<=[-+])j([\d.]++)$", r"\1j", text.replace(" ", "").replace("im", "j"))
    if re.search(r"\d[ij]", text):
        text = text.replace(",", ".")
    try:
        return complex(text.replace("i", "j").replace("jnf", "inf"))
    except ValueError:
        return next(iter(readings(text).values()), None)
