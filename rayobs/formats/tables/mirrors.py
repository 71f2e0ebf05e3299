"""Whether the rows `1,2` and `2,1` of an edge list are one line, or two circuits.

They are one unless something in them differs. Counting a line twice would let a plan rely on a
circuit that does not exist.
"""

import re
from typing import Any
from zlib import crc32

import numpy as np

from rayobs.formats.building import mirror_images, rows_both_ways
from rayobs.formats.tables.line_columns import LineColumns
from rayobs.formats.tables.line_rows import LineRows, read_rows
from rayobs.kernels.compiled import Array, Ints, Mask

_OF_THE_CIRCUIT = ("circuit", "r", "x", "b", "rating")
_OF_AN_ARC = (
    "weight|score|value|count|strength|time|timestamp|date|flow|[pq]|reversed|bearing"
    "|remarks?|comments?"
)
# A list of arcs may give each its own name, but these belong to the line.
_OF_A_LINE = "length|len|km|kv|voltage|circuit"
_WORD = re.compile(r"[^\W_]++(?:[.,]\d++)?")
# In a table of branches with impedances, so few reversed rows are second circuits.
_RARE = 0.1


def repeated_rows(columns: LineColumns, rows: LineRows, is_live: Mask, *, directed: bool) -> Ints:
    """The rows that give an earlier one again from its other end."""
    found, is_every_line = rows_both_ways(rows.pairs)
    nouns, is_rare = columns.by_noun, len(found) < _RARE * len(rows.pairs)
    if not len(found) or ("x" in nouns and "circuit" not in nouns and is_rare and not directed):
        return found[:0]
    if directed or (is_every_line and len(found) > 2):
        further = [c for c in columns.others if c.has_word(_OF_A_LINE)]
    else:
        further = [c for c in columns.others if not (c.counts_rows or c.has_word(_OF_AN_ARC))]
    traits: list[Array] = [is_live[found]]
    traits += [rows.words[nouns[noun]][1][found] for noun in _OF_THE_CIRCUIT if noun in nouns]
    if further:
        words = read_rows(columns.block, [column.number for column in further]).words
        traits.append(
            np.sum([_word_sums(texts, codes[found]) for texts, codes in words.values()], 0)
        )
    return found[mirror_images(rows.pairs[found], traits)]


def _word_sums(texts: list[str], codes: Ints) -> Any:
    """Rows with the same words in any order, such as the names of swapped ends, have one sum."""
    used, places = np.unique(codes, return_inverse=True)
    words = (_WORD.findall(texts[code]) for code in used.tolist())
    return np.array([sum(crc32(word.encode()) for word in cell) for cell in words], np.int64)[
        places
    ]
