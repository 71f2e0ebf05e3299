"""Whether the rows `1,2` and `2,1` of an edge list are one line, or two circuits.

They are one unless something in them differs. Counting a line twice would let a plan rely on a
circuit that does not exist.
"""

import re
from collections.abc import Sequence

import numpy as np

from rayobs.formats.building import mirror_images, rows_both_ways
from rayobs.formats.tables.line_columns import LineColumns
from rayobs.formats.tables.line_rows import LineRows, read_rows
from rayobs.kernels.compiled import Ints, Mask

_OF_THE_CIRCUIT = ("circuit", "r", "x", "rating")
# In a table of branches with impedances, so few reversed rows are second circuits.
_RARE = 0.1


def repeated_rows(columns: LineColumns, rows: LineRows, is_live: Mask, *, directed: bool) -> Ints:
    """The rows that give an earlier one again from its other end."""
    found = rows_both_ways(rows.pairs)
    if not len(found):
        return found
    pairs, lines = rows.pairs[found], np.count_nonzero(rows.pairs[:, 0] != rows.pairs[:, 1])
    nouns = columns.by_noun
    if "x" in nouns and "circuit" not in nouns and not directed and len(found) < _RARE * lines:
        return found[:0]
    if directed or 2 < lines == 2 * len(mirror_images(pairs)):
        # A list of arcs may give each its own name and weight.
        further = [c.number for c in columns.others if c.has_word("length|len|km")]
    else:
        further = [c.number for c in columns.others if not c.counts_rows]
    words = read_rows(columns.block, further).words if further else {}
    traits = [is_live[found], _contents([(t, codes[found]) for t, codes in words.values()], found)]
    traits += [rows.words[nouns[noun]][1][found] for noun in _OF_THE_CIRCUIT if noun in nouns]
    return found[mirror_images(pairs, traits)]


def _contents(columns: Sequence[tuple[list[str], Ints]], rows: Ints) -> Ints:
    """Equal for rows with the same words in any order, as the names of swapped ends are."""
    if not columns:
        return np.zeros(len(rows), np.int32)
    numbers: dict[tuple[str, ...], int] = {}
    cells = zip(
        *([texts[code] for code in codes.tolist()] for texts, codes in columns), strict=True
    )
    bags = (tuple(sorted(re.findall(r"[^\W_]++(?:[.,]\d++)?", " ".join(row)))) for row in cells)
    return np.array([numbers.setdefault(bag, len(numbers)) for bag in bags], np.int32)
