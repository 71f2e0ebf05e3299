"""Almost any text can pass for an edge list; these are the signs that it is something else."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from rayobs.compiled import Ints
from rayobs.errors import listed
from rayobs.formats.source import shown
from rayobs.formats.tables.header import header_option
from rayobs.formats.tables.layout import Layout, usual_width
from rayobs.network.labels import NumberLabels
from rayobs.network.network import WARNING

_MOST_COMPARED = 50_000
_PLAIN_MARKS = str.maketrans("\u2018\u2019\u2013\u2014", "''--")
_PLACEHOLDER = re.compile(r"(?i)-+|n/?a|nan|null|none|inf|\?+|total|sum")


def refuse_other_shapes(layout: Layout) -> None:
    """Without a header, the first two columns are the ends unless the values say otherwise."""
    rows, start = layout.sample, layout.columns[0]
    width = usual_width(rows)
    further = rows[0].cells[start + 2 :]
    is_prose = further and not any(map(str.isdigit, "".join(rows[0].cells)))
    if (layout.table.separator == " " and is_prose) or rows[0].cell(start + 1) in ("--", "->"):
        raise layout.table.error(
            rows[0],
            f"{shown(' '.join(rows[0].cells))} is not a line between two nodes. If this is an "
            "edge list, say which columns hold the ends, as in --columns 1,2.",
        )
    if width - start < 3 or len(rows) < 3:
        return
    diagonal = {row.cell(column) for column, row in enumerate(rows, start)}
    is_square = len(rows) == min(width - start, max(len(layout.table.head), 500))
    is_binary = all(set(row.cells[start:]) <= {"0", "1", "0.0", "1.0"} for row in rows)
    if is_square and (is_binary or diagonal <= {"0", "0.0"}):
        raise layout.table.error(
            rows[0],
            "this looks like an adjacency matrix. Save it as Matrix Market (.mtx) or one line to "
            "a row; if it is an edge list, give --columns 1,2.",
        )
    first, second, third = ([row.cell(start + c) for row in rows] for c in range(3))
    loops = any(map(str.__eq__, first, second)) and not any(map(str.__eq__, second, third))
    is_key = len(set(first)) == len(rows) and (loops or set(first).isdisjoint(second))
    if is_key and not set(second).isdisjoint(third):
        raise layout.table.error(
            rows[0],
            "the first column looks like the lines' own names, and there is no header. Say "
            "which columns hold the ends, as in --columns 2,3.",
        )


def suspicions(layout: Layout, ids: Sequence[str], pairs: Ints) -> list[str]:
    """Warnings about what was read as the file says, but is likely a slip."""
    found = []
    if layout.header is None and len(pairs) > 5:
        nodes, edges = (ids[end] for end in pairs[0].tolist())
        if edges == str(len(pairs) - 1) and nodes in map(str, range(len(ids) - 2, len(ids) + 1)):
            found.append(
                "the first row was read as a line, but may be the counts of nodes and edges. "
                "If so, give --header yes."
            )
    if layout.header and header_option(layout.table):
        names = [layout.header.cell(column) for column in layout.columns]
        if names[1] != str(len(pairs)) and any(name in ids for name in names):
            found.append(f"--header yes skipped {shown(', '.join(names))}, which may be a line.")
    if len(ids) <= _MOST_COMPARED and not isinstance(ids, NumberLabels):
        words = [text for text in ids if not text.isdecimal()]
        if 0 < len(words) < len(ids) and all(map(_PLACEHOLDER.fullmatch, words)):
            found.append(f"{shown(words[0])} was read as a node, but may not be one.")
        if len(words) == 2 < len(ids):
            touches = np.isin(pairs, [ids.index(word) for word in words])
            if touches.sum() == 2 and touches.all(axis=1).any():
                found.append(f"{shown(', '.join(words))} was read as a line, but may be a header.")
        if twins := _lookalikes(words):
            remark = "ids that differ only in letter case or encoding were read as different nodes"
            found.append(f"{remark}: {listed(twins, 3)}.")
    return [WARNING + text for text in found]


def _lookalikes(ids: Sequence[str]) -> list[str]:
    first: dict[str, str] = {}
    return [
        f"{shown(other)} and {shown(text)}"
        for text in ids
        if len(text) > 2
        if (other := first.setdefault(_folded(text), text)) != text
    ]


def _folded(text: str) -> str:
    """Word processors curl apostrophes and lengthen dashes."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_PLAIN_MARKS)
