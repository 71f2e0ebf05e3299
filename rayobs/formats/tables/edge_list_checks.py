"""Almost any text can pass for an edge list; these are the signs that it is something else."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import numpy as np

from rayobs.errors import listed, shown
from rayobs.formats.accounting import Unknown, account_for
from rayobs.formats.tables.block import CAPTION, CellBlock
from rayobs.formats.tables.leftovers import counts_rows
from rayobs.formats.tables.names import ID, NUMBER, columns_of, end_columns
from rayobs.formats.tables.numbers import is_number
from rayobs.formats.tables.table import Row, usual_width
from rayobs.kernels.compiled import Ints
from rayobs.network.labels import NumberLabels
from rayobs.notes import Note

_MOST_COMPARED = 50_000
_FEW_ROWS = 12
# Word processors curl apostrophes and lengthen dashes.
_PLAIN_MARKS = str.maketrans("\u2018\u2019\u2013\u2014", "''--")
_GAP = re.compile(r"(?i)-+|n/?a|nan|null|none|inf|\?+")
_PLACEHOLDER = re.compile(r"(?i)total|sum|\D+ \d+")


def refuse_other_shapes(block: CellBlock) -> None:
    """Without a header, the first two columns are the ends unless the values say otherwise."""
    rows, start = block.sample, block.columns[0]
    first, second, third = ([row.cell(start + c) for row in rows] for c in range(3))
    is_relation = set(second).isdisjoint(first + third) and not set(first).isdisjoint(third)
    has_loops = any(map(str.__eq__, first, second)) and not any(map(str.__eq__, second, third))
    is_key = len(set(first)) == len(rows) > 2 and (has_loops or set(first).isdisjoint(second))
    is_prose = len(rows[0].cells) > 2 and not re.search(r"\d", "".join(rows[0].cells))
    if re.fullmatch("<?-+>?", second[0]) or (is_relation and not re.search(r"\d", "".join(second))):
        problem, ends = f"{shown(second[0])} seems to stand between the ends of a line", "1,3"
    elif all(re.fullmatch(r"[(\[].*[^)\]]", cell) for cell in first):
        problem = f"{shown(first[0])} has a bracket. Write each line as two ids, without brackets."
        raise block.table.error(rows[0], problem)
    elif is_prose and block.table.separator == " ":
        problem, ends = f"{rows[0]} does not look like a line between two nodes", "1,2"
    elif _alternates_with_layers(rows, start):
        problem, ends = "the columns look like node, layer, node, layer of a multiplex", "1,3"
    elif is_key and not set(second).isdisjoint(third):
        problem, ends = "the first column looks like the lines' own names", "2,3"
    elif _begins_with_layer(rows, start):
        problem, ends = "the first column looks like the layer of a multiplex network", "2,3"
    elif block.table.source.suffix == ".edges" and _is_as_wide_as_multiplex(rows):
        problem = (
            "in a .edges file, so many numbers may be a multiplex network. Give `columns='2,3'` "
            "for layer, node, node; `columns='1,3'` for node, layer, node, layer; or "
            "`columns='1,2'` if the ends come first."
        )
        raise block.table.error(rows[0], problem)
    elif _is_small_with_layer(rows, start):
        problem, ends = "the first column may be the layer of a multiplex network", "2,3"
    else:
        return
    remedy = f"If this is an edge list, say which columns hold the ends, as in `columns='{ends}'`."
    raise block.table.error(rows[0], f"{problem}. {remedy}")


def _begins_with_layer(rows: Sequence[Row], start: int) -> bool:
    """Few values come first, and the next two columns make a better graph than the first two."""
    layer, second, third, last = ([row.cell(start + c) for row in rows] for c in range(4))
    layers, nodes = set(layer), {*second, *third}
    if len(rows) < 3 or 2 * len(layers) > len(nodes) or set(second).isdisjoint(third):
        return False
    if not all(third) or any("." in cell for cell in third) or len(set(third)) <= len(layers):
        return False

    def faults(tails: list[str], heads: list[str], within: list[str]) -> int:
        lines = {(*row,) for row in zip(tails, heads, within, strict=True) if row[0] != row[1]}
        return len(rows) - len(lines)

    # Contacts in order of time repeat their pairs too, but have no loops and come in no groups.
    is_grouped = len(list(groupby(layer))) == len(layers)
    if not (is_grouped or layers.isdisjoint(nodes) or any(map(str.__eq__, layer, second))):
        return False
    as_read, as_layered = faults(layer, second, [""] * len(rows)), faults(second, third, layer)
    has_unit_weights = set(last) <= {"1", "1.0"} and layer == sorted(layer)
    is_apart = layers.isdisjoint(nodes) and len(layers) > 1
    return 10 * as_layered < len(rows) and (
        5 * as_read >= len(rows) or has_unit_weights or is_apart
    )


def _is_small_with_layer(rows: Sequence[Row], start: int) -> bool:
    """A few rows show a layer by their words, or by a loop that the next two columns lack."""
    layer, second, third = ([row.cell(start + c) for row in rows] for c in range(3))
    if len(rows) > _FEW_ROWS or not all(third) or any(map(str.__eq__, second, third)):
        return False
    if set(second).isdisjoint(third) or len(set(third)) < 2:
        return False
    if not any(map(str.isdecimal, layer)):
        return set(layer).isdisjoint(second + third)
    runs = [number for number, _ in groupby(layer)]
    is_numbered = runs == ["1"] or counts_rows(runs)
    has_loop = any(map(str.__eq__, layer, second))
    return is_numbered and has_loop and all(map(str.isdecimal, third))


def _alternates_with_layers(rows: Sequence[Row], start: int) -> bool:
    """Nearly every row stays in one layer, or joins a node to itself in another."""
    cells = [row.cells[start:] for row in rows]
    if len(cells) < 2 or any(len(row) not in (4, 5) for row in cells):
        return False
    within = [row for row in cells if row[1] == row[3] and row[0] != row[2]]
    across = [row for row in cells if row[0] == row[2] and row[1] != row[3]]
    return bool(within) and 4 * (len(within) + len(across)) >= 3 * len(cells)


def _is_as_wide_as_multiplex(rows: Sequence[Row]) -> bool:
    """Four or five numbers, of which only the last may be a fraction, and none is a timestamp."""
    return all(
        len(row.cells) in (4, 5)
        and all(map(str.isdecimal, row.cells[:-1]))
        and is_number(row.cells[-1])
        and not re.match(r"\d{9}", row.cells[-1])
        for row in rows
    )


def account_for_comments(block: CellBlock, rows: Sequence[Row], ids: Collection[str]) -> list[Note]:
    """`#7,8` is a line that was struck out if 7 is a node. If it is none, #7 may be an id."""
    table, width = block.table, usual_width(block.sample) or len(block.names)
    marked = [r for r in rows if len(r.cells) == width and re.match(r"#[^\s#]", r.cells[0])]
    first = block.sample[0].line if block.sample else 0
    known, doubted = set(ids) if marked else set(), []
    for row in marked if 0 in block.columns else ():
        bare, is_amid_data = row.cells[0][1:], bool(block.header) or row.line > first
        touches = not known.isdisjoint(block.ids_in(row))
        if table.separator == " ":
            is_like_data = touches and (is_amid_data or bare.isdecimal())
        else:
            is_coded = bool(re.search(r"\d", bare)) or row.cell(1).startswith("#")
            is_like_data = touches or (is_amid_data and (is_coded or not block.sample))
        if is_like_data and bare not in known and [bare, *row.cells[1:]] != block.names:
            reason = f"in line {row.line} may be a comment, or begin with an id"
            doubted.append(Unknown("row", row.cells[0], reason, "put such ids in double quotes"))
    notes = account_for(table.source, doubted).notes
    if lines := [row.line for row in rows if block.header or row.line > first]:
        sentence = f"Lines skipped as comments: {len(lines):,} ({listed(lines)})."
        notes.append(Note("comments_skipped", sentence, count=len(lines)))
    return list(dict.fromkeys(notes))


def refuse_false_lines(block: CellBlock, ids: Sequence[str], pairs: Ints) -> None:
    """Rows that would pass for lines, though they are likelier a header, a gap or a remark."""
    table, rows = block.table, block.sample
    if block.header is None and table.says_header is None:
        tail, head = block.ids_in(rows[0])
        may_count = tail in map(str, range(len(ids) - 2, len(ids) + 1)) and len(pairs) > 5
        doubt = "{} may be a line, or {}. Say which with `header='no'` or `header='yes'`."
        if may_count and head == str(len(pairs) - 1) and not table.source.column:
            raise table.error(rows[0], doubt.format(rows[0], "the counts of nodes and edges"))
        if (tail, head) == ("0", "1") and table.separator != " " and _stands_alone(pairs, 0):
            raise table.error(rows[0], doubt.format(rows[0], "the names that pandas gives columns"))
    if len(ids) > _MOST_COMPARED or isinstance(ids, NumberLabels):
        return
    words = [text for text in ids if not text.isdecimal()]
    if 0 < len(words) < len(ids) and all(map(_GAP.fullmatch, words)):
        row = next(row for row in block.rows() if words[0] in block.ids_in(row))
        problem = f"{shown(words[0])} stands among numbered nodes, so an end is missing."
        raise table.error(row, f"{problem} Fill it in or remove the row.")
    if len(words) == 2 < len(ids) and _is_lone_pair(ids, pairs, words):
        is_named = end_columns(words) or (columns_of(words, ID) and columns_of(words, NUMBER))
        if is_named or CAPTION.match(words[0]):
            row = next(row for row in block.rows() if words[0] in block.ids_in(row))
            problem = f"{row} is a remark or the header of another table."
            raise table.error(row, f"{problem} Keep only the lines in this one.")


def suspicions(block: CellBlock, ids: Sequence[str], pairs: Ints) -> Iterator[Note]:
    """What was read as the file says, but is likely a slip."""
    rows, header = block.sample, block.header
    is_last_apart = len(rows) == len(pairs) > 2 and rows[-1].line > rows[-2].line + 1
    if header and block.table.says_header and block.ids_in(header)[1] != str(len(pairs)):
        if any(name in ids for name in block.ids_in(header)):
            clause = f"`header='yes'` skipped {header}, which may be a line."
            yield Note.warning("header_may_be_line", clause, row=header.line)
    elif header and is_last_apart and _stands_alone(pairs, -1):
        clause = f"{rows[-1]} was read as a line, but may be a remark below the table."
        yield Note.warning("line_may_be_remark", clause, row=rows[-1].line)
    if len(ids) > _MOST_COMPARED or isinstance(ids, NumberLabels):
        return
    words = [text for text in ids if not text.isdecimal()]
    if 0 < len(words) < len(ids) and all(map(_PLACEHOLDER.fullmatch, words)):
        clause = f"{shown(words[0])} was read as a node, but may not be one."
        yield Note.warning("odd_node", clause, id=words[0])
    if len(words) == 2 < len(ids) and _is_lone_pair(ids, pairs, words):
        clause = f"{shown(', '.join(words))} was read as a line, but may be a header."
        yield Note.warning("line_may_be_header", clause, ids=words)
    first: dict[str, str] = {}
    folded = (unicodedata.normalize("NFKC", w).casefold().translate(_PLAIN_MARKS) for w in words)
    alike = ((first.setdefault(key, word), word) for key, word in zip(folded, words, strict=True))
    if twins := [f"{shown(a)} and {shown(b)}" for a, b in alike if a != b and len(b) > 2]:
        remark = "ids that differ only in letter case or encoding were read as different nodes"
        yield Note.warning("similar_ids", f"{remark}: {listed(twins, 3)}.", count=len(twins))


def _is_lone_pair(ids: Sequence[str], pairs: Ints, two: list[str]) -> bool:
    touches = np.isin(pairs, [ids.index(word) for word in two])
    return bool(touches.sum() == 2 and touches.all(axis=1).any())


def _stands_alone(pairs: Ints, row: int) -> bool:
    """Whether there are other lines, and none touches this one."""
    tail, head = pairs[row]
    touching = np.count_nonzero((pairs == tail) | (pairs == head))
    return bool(len(pairs) > 1 and tail != head and touching == 2)
