"""A table of any origin, as rows of text."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from rayobs.errors import InputError
from rayobs.formats.source import Source
from rayobs.network.ids import as_id

HEAD_ROWS = 500
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])(?!\w)")
COMMENT = re.compile(rf"\s*+(?!{SPREADSHEET_ERROR.pattern})[#%]")


class Row(NamedTuple):
    line: int
    # Trimmed, and without the empty cells at the end.
    cells: list[str]
    is_comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Exact(str):
    """A number that was stored as one, so that its decimal mark is in no doubt."""


class Table(ABC):
    # A character, " " for any run of blanks, or None if the cells came ready divided.
    separator: str | None = None
    # Whether the first row is certainly the header.
    is_named = False
    unit = "row"

    def __init__(self, source: Source, where: str | None = None) -> None:
        self.source, self.where = source, where or source.where

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row that is not blank."""

    def arrow_columns(self, first: Row, columns: tuple[int, ...], width: int) -> list[Any] | None:
        """Columns of a large, regular table from the row `first` on; None to go row by row."""
        return None

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, without comments."""
        return list(islice((row for row in self.rows() if not row.is_comment), HEAD_ROWS))

    def may_repeat(self, cell: str) -> bool:
        """False if a quick search shows that no other cell has this text."""
        return self.separator is None or self.source.utf8.count(cell.encode()) != 1

    def is_cut_at(self, row: Row, width: int) -> bool:
        """Whether the file stops in this row, with no line end and fewer than `width` cells."""
        return False

    def error(self, row: Row | None, problem: str) -> InputError:
        place = f", {self.unit} {row.line}" if row and row.line else ""
        return InputError(f"{self.where}{place}: {problem}")


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def cell_text(value: object) -> str:
    """A typed cell as text; 7.0 is 7, and a missing value is empty."""
    if isinstance(value, str):
        return value.strip()
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, bool):
        return str(value)
    return Exact(as_id(value))
