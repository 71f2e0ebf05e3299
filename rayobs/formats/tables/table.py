"""A table of any origin, as rows of text."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from rayobs.errors import InputError, shown
from rayobs.formats.options import ANSWERS
from rayobs.formats.source import Source
from rayobs.network.ids import as_id

HEAD_ROWS = 500
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])(?!\w)")
# What a spreadsheet would run is written after an apostrophe, also if it begins with one.
FORMULA = r"^'*[=+\-@\t\r]"
PLAIN_NUMBER = r"^-[0-9]+(\.[0-9]+)?$"


class Row(NamedTuple):
    line: int
    # Trimmed, and without the empty cells at the end.
    cells: list[str]
    is_comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def __str__(self) -> str:
        return shown(", ".join(self.cells))


class Exact(str):
    """A number that was stored as one, so that its decimal mark is in no doubt."""


class Table:
    # A character, " " for any run of blanks, or None if the cells came ready divided.
    separator: str | None = None
    # Whether the first row is certainly the header.
    is_named = False
    is_hidden = False
    unit = "row"

    def __init__(
        self, source: Source, title: str = "", rows: Sequence[Row] = (), part: str = "sheet"
    ) -> None:
        self.source, self.title, self._rows = source, title, rows
        self.part = f"{part} {shown(title)}" if title else ""
        self.where = f"{source.where}, {self.part}" if title else source.where
        # How a user names it, and what `header` says of it.
        self.address = f"{source.file_name}#{title}"
        self.says_header = ANSWERS.get((source.option("header") or "").lower())

    def rows(self) -> Iterator[Row]:
        """Every row that is not blank."""
        return iter(self._rows)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, without comments."""
        return list(islice((row for row in self.rows() if not row.is_comment), HEAD_ROWS))

    def below(self, line: int) -> list[Row]:
        return [row for row in self.head if row.line > line]

    def is_cut_at(self, row: Row, width: int) -> bool:
        """Whether the file stops in this row, with no line end and fewer than `width` cells."""
        return False

    def may_hide_rows(self, cell: str) -> bool:
        """Whether a cell with a line break may be several rows between two stray quotes."""
        return False

    def error(self, row: Row | None, problem: str) -> InputError:
        place = f", {self.unit} {row.line}" if row and row.line else ""
        return InputError(f"{self.where}{place}: {problem}")


def table_of_records(source: Source, records: Sequence[Mapping[Any, Any]]) -> Table:
    def text(value: Any) -> str:
        if isinstance(value, bool):
            return str(value)
        return "" if value is None or value != value else as_id(value)

    keys = list({key: None for record in records for key in record})
    rows = [Row(n, [text(record.get(k)) for k in keys]) for n, record in enumerate(records, 1)]
    table = Table(source, rows=[Row(0, list(map(str, keys))), *rows])
    table.is_named = True
    return table


def tidied(cells: list[str]) -> list[str]:
    """Without the empty cells at the end, and without apostrophes that guard a formula."""
    while cells and not cells[-1]:
        cells.pop()
    if "'" not in "".join(cells):
        return cells
    return [cell[1:] if cell[:1] == "'" and re.match(FORMULA, cell) else cell for cell in cells]


def indent_of(rows: Sequence[Row]) -> int:
    """The number of empty columns to the left of a table."""
    return min(next((c for c, cell in enumerate(row.cells) if cell), 0) for row in rows)


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows))
    return widths.most_common(1)[0][0] if rows else 0
