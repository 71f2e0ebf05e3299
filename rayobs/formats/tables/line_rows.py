"""The rows of an edge list as arrays: the two ends, and any further columns."""

import re
import unicodedata
from array import array
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from rayobs.formats.tables.block import CellBlock
from rayobs.formats.tables.numbers import whole_number
from rayobs.formats.tables.table import Row
from rayobs.kernels.compiled import Ints
from rayobs.network.labels import NumberLabels, PackedLabels
from rayobs.notes import Note

# A column as its distinct texts, and each row's position among them.
Words = tuple[list[str], Ints]
_Read = tuple[Sequence[str], Ints, list[Words]]

_LARGE = 2**19


class LineRows(NamedTuple):
    ids: Sequence[str]
    pairs: Ints
    words: dict[int, Words]
    # The lines below the header that begin as a comment does.
    comments: list[Row]
    notes: list[Note]


def read_rows(block: CellBlock, further: Sequence[int]) -> LineRows:
    columns = [*block.columns, *further]
    comments = _comments(block)
    if found := _in_bulk(block, columns):
        first = block.sample[0].line
        comments = takewhile(lambda row: row.line < first, block.table.rows())
    ids, pairs, words = found or _row_by_row(block, columns)
    notes: list[Note] = []
    ids, pairs = _with_whole_numbers(ids, pairs, notes)
    below = [row for row in comments if row.is_comment and row.line > block.above]
    return LineRows(ids, pairs, dict(zip(further, words, strict=True)), below, notes)


def _comments(block: CellBlock) -> Iterator[Row]:
    table = block.table
    if table.separator and re.search(rb"(?m)^\s*+[#%]", table.source.utf8):
        yield from table.rows()


def _in_bulk(block: CellBlock, columns: list[int]) -> _Read | None:
    if not (block.table.is_named or len(block.table.source.content) >= _LARGE):
        return None
    from rayobs.formats.tables.bulk import read_columns

    return read_columns(block, columns)


def _row_by_row(block: CellBlock, columns: list[int]) -> _Read:
    table, position, ends = block.table, dict[str, int](), array("i")
    further = [(column, dict[str, int](), array("i")) for column in columns[2:]]
    width = None if block.header or table.source.given_columns else len(block.sample[0].cells)
    for row in block.rows():
        for column in columns[:2]:
            ends.append(position.setdefault(block.filled(row, column), len(position)))
        for column, words, codes in further:
            codes.append(words.setdefault(row.cell(column), len(words)))
        if width not in (None, len(row.cells)):
            problem = f"this row has {len(row.cells)} values and the first has {width}."
            remedy = "If the first two are always the ends of one line, give `columns='1,2'`."
            raise table.error(row, f"{problem} {remedy}")
    found = [(list(words), np.array(codes)) for _, words, codes in further]
    return tuple(map(str, position)), np.array(ends, np.int32).reshape(-1, 2), found


def _with_whole_numbers(
    ids: Sequence[str], pairs: Ints, notes: list[Note]
) -> tuple[Sequence[str], Ints]:
    """Ids that are all whole numbers, as such, if some were saved as floating-point numbers."""
    if isinstance(ids, NumberLabels) or (isinstance(ids, PackedLabels) and b"." not in ids.utf8):
        return ids, pairs
    plain = (unicodedata.normalize("NFKC", text) for text in ids)
    wholes = [text if text.isdecimal() else whole_number(text) or "" for text in plain]
    if not all(wholes) or wholes == list(ids):
        return ids, pairs
    notes.append(Note("whole_ids", "Ids written like 12.0 were read as whole numbers."))
    position = {whole: number for number, whole in enumerate(dict.fromkeys(wholes))}
    return tuple(position), np.array([position[whole] for whole in wholes], np.int32)[pairs]
