"""Whether a row at the top of a table is a header or data, by comparing it with the rows below.

Each sign is a plain yes or no. `is_header` tries them in order, and asks the user if none shows.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from rayobs.errors import InputError, shown
from rayobs.formats.tables.block import CAPTION, CellBlock
from rayobs.formats.tables.names import ENDS, end_columns
from rayobs.formats.tables.numbers import is_number
from rayobs.formats.tables.table import Row
from rayobs.network.ids import suggestion

# What may stand in a column of numbers without being its name.
_NO_NAME = re.compile(r"(?i)|-+|n/?a|nan|null|none|[-+]?inf.*|#.*|\?+|tbd|.*\d.*")


@dataclass
class FirstRow:
    """`block` has the columns that would be read. It has a header if one stands above the row."""

    block: CellBlock
    row: Row

    def is_header(self) -> bool:
        """For a row whose names mean nothing to us."""
        block = self.block
        said = None if block.header else block.table.says_header
        if said is not None and self._is_of_network:
            return said
        if self.has_values:
            if not self._may_be_caption():
                return False
        elif self.recurs():
            return False
        elif self._stands_out():
            return True
        elif self._blends_in():
            return False
        # No sign shows. Below a header, or without known ids to hold it against, it is data.
        if said is not None:
            return said
        if block.header or not (self._is_of_network or block.known):
            return False
        raise self._doubt()

    def names_hold(self) -> bool:
        """For a row of the usual names, which may be data all the same, as `bus1,bus2` may."""
        table = self.block.table
        if table.is_named:
            return True
        if table.says_header is not None and self._is_of_network:
            return table.says_header
        if self.has_values:
            return False
        is_clear = self.block.roles != ENDS or bool(end_columns(self.row.cells))
        if is_clear and self.row.line <= table.head[0].line:
            return True
        if self.recurs():
            return False
        if is_clear or self._ids in (["u", "v"], ["i", "j"]):
            return True
        return self._stands_out() or not self._blends_in()

    @property
    def has_values(self) -> bool:
        """Whether it has a known id, or a number where an id or a number belongs."""
        block = self.block
        return any(
            is_number(self.row.cell(column)) or self.row.cell(column) in block.known
            for role, column in zip(block.roles, block.columns, strict=True)
            if role.kind != "label"
        )

    def recurs(self, count: int = 2) -> bool:
        """Whether one of its first `count` ends is an end of another line as well."""
        table, row = self.block.table, self.row
        ends = set(self._ids[:count]) - {""}
        if table.separator:
            # A quick search spares a pass over a large file.
            ends = {end for end in ends if table.source.utf8.count(end.encode()) != 1}
        if not (ends and self._is_of_network):
            return False
        others = (r for r in table.rows() if r.line != row.line and not r.is_comment)
        # A repeated header is no other line.
        others = (r for r in others if r.cells != row.cells or r.line == row.line + 1)
        return any(not ends.isdisjoint(self.block.ids_in(other)) for other in others)

    def _may_be_caption(self) -> bool:
        """A word and a number, such as `Exported, 2024`, that stand apart from the lines below."""
        below = self._below
        if not (self._is_of_network and below and shape(self._ids[0]) == "word"):
            return False
        words = sum(shape(self.block.ids_in(other)[0]) == "word" for other in below)
        if 2 * words > len(below) + 1 or self.recurs(1):
            return False
        return below[0].line > self.row.line + 1 or not self.recurs()

    def _stands_out(self) -> bool:
        """The signs of a header."""
        if not self._below or self._is_mistyped_number():
            return False
        return (
            self._has_numbered_ids_below()
            or self._names_a_column_of_numbers()
            or self._is_sentence()
            or self._names_both_ends_alike()
            or self._has_coded_ids_below()
        )

    def _blends_in(self) -> bool:
        """The signs of data."""
        shapes = set(map(shape, self._ids))
        if not self._below:
            return len(self._ids) == 1 or "word" not in shapes
        if len(self._ids) == 1:
            return self._is_mistyped_number()
        return self._has_further_number() or shapes <= self._shapes_below - {"word"}

    def _is_mistyped_number(self) -> bool:
        """Such as `l4` above a list of numbers."""
        first, *others = self._ids
        is_word_with_digit = bool(re.fullmatch(r"\S*\d\S*", first))
        return not others and is_word_with_digit and self._has_numbered_ids_below()

    def _has_numbered_ids_below(self) -> bool:
        return self._numeric_columns.issuperset(self._id_columns)

    def _names_a_column_of_numbers(self) -> bool:
        return not all(map(_NO_NAME.fullmatch, self._cells_above_numbers))

    def _has_further_number(self) -> bool:
        return any(map(is_number, self._cells_above_numbers))

    def _is_sentence(self) -> bool:
        """Several words above a list whose ids have no blanks."""
        fewest_words = 2 if self._body[0].line > self.row.line + 1 else 3
        if len(self._ids) > 1 or len(self._ids[0].split()) < fewest_words:
            return False
        return not any(" " in self.block.ids_in(other)[0] for other in self._middle)

    def _names_both_ends_alike(self) -> bool:
        """Such as `gene, gene`. A lone node looks the same, but lone nodes stand together."""
        if len(self._ids) == 1 or len(set(self._ids)) > 1 or self._has_further_number():
            return False
        return shape(self._ids[0]) == "word" and len(set(self.block.ids_in(self._below[0]))) > 1

    def _has_coded_ids_below(self) -> bool:
        """Ends without digits, above ends such as `S12` that all have some."""
        if len(self._ids) == 1 or len(self._body) < 3 or self._has_further_number():
            return False
        is_coded = all("9" in form for form in self._shapes_below)
        return is_coded and not re.search(r"\d", "".join(self._ids))

    def _doubt(self) -> InputError:
        known, first = self.block.known, self._ids[0]
        if known and isinstance(known, Iterable):
            problem = f"{shown(first)} is an unknown id{suggestion(first, known)}."
            remedy = "Correct it or, for a header, give `header='yes'`."
        else:
            problem = f"cannot tell whether {self.row} is a header or a line."
            remedy = "Say so with `header='yes'` or `header='no'`."
        return self.block.table.error(self.row, f"{problem} {remedy}")

    @property
    def _is_of_network(self) -> bool:
        return not self.block.table.source.is_side_table

    @cached_property
    def _ids(self) -> list[str]:
        return self.block.ids_in(self.row)

    @property
    def _id_columns(self) -> list[int]:
        return list(self.block.columns[: len(self._ids)])

    @cached_property
    def _below(self) -> list[Row]:
        return self.block.table.below(self.row.line)

    @cached_property
    def _body(self) -> list[Row]:
        """The rows below, without totals."""
        return [row for row in self._below if not CAPTION.match(row.cells[0])] or self._below

    @cached_property
    def _middle(self) -> list[Row]:
        """Further titles may follow and remarks end the table, so the middle says most."""
        return self._body[len(self._body) // 2 :][: max(1, len(self._body) // 4)]

    @cached_property
    def _numeric_columns(self) -> set[int]:
        columns = range(len(self.row.cells))
        return {c for c in columns if all(is_number(row.cell(c)) for row in self._middle)}

    @property
    def _cells_above_numbers(self) -> list[str]:
        return [self.row.cells[c] for c in self._numeric_columns.difference(self._id_columns)]

    @cached_property
    def _shapes_below(self) -> set[str]:
        return {shape(text) for row in self._body for text in self.block.ids_in(row)}


def shape(cell: str) -> str:
    """`bus12` and `bus7` have one shape, and so have `a` and `b`."""
    if any(map(str.isdigit, cell)):
        return re.sub(r"[0-9a-f]{8,}|\d+", "9", cell)
    if len(cell) != 1:
        return "word"
    return "A" if cell.isupper() else "a"
