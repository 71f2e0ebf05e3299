"""Tables whose cells have types: sheets of a workbook, and Arrow tables."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from rayobs.formats import limits
from rayobs.formats.files import parsing, zip_members
from rayobs.formats.source import Source
from rayobs.formats.tables.table import Exact, Row, Table
from rayobs.network.ids import as_id

# How a workbook spells what XML cannot hold. NUL and ESC, which no text may have, stay spelled.
_ESCAPE = re.compile(r"_x(?!0000|001B)(00[01][0-9A-F]|FFF[EF])_", re.IGNORECASE)
# What a number's format only prints, such as a quoted per cent sign, which scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
# What the parser takes for an element of XML, and a row for each of its cells, filled or not.
_ELEMENT_BYTES, _CELL_BYTES = 64, 8


class Percentage(Exact):
    """A number that its cell shows in per cent. The text is the stored one: 0.05 for 5%."""

    is_percentage = True


class _Workbook:
    """All sheets draw on one limit, since they may share their texts."""

    def __init__(self, source: Source) -> None:
        import openpyxl

        self._source, self._size = source, 0
        for name, part in zip_members(source.where, source.content).items():
            if name.endswith((".xml", ".rels")):
                if b"<!ENTITY" in part.replace(b"\0", b""):
                    raise source.error(None, "it declares an entity, which rayobs does not expand.")
                self.count(_ELEMENT_BYTES * (part.count(b"<") - part.count(b"</")))
        self._size = 0
        self.book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True)
        self._in_per_cent: dict[int, bool] = {}

    def count(self, size: int) -> None:
        self._size += size
        remedy = "delete the cells that lie far from the table, or save it as CSV"
        limits.check_unpacked(self._source.where, self._size, len(self._source.content), remedy)

    def cells(self, sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
        """Each row's filled cells by column. `iter_rows` would make up all those between."""
        from openpyxl.worksheet._reader import WorkSheetParser

        book = self.book
        dates = book.epoch, book._date_formats, book._timedelta_formats
        with sheet._get_source() as part:
            for line, cells in WorkSheetParser(part, sheet._shared_strings, True, *dates).parse():
                texts = ((cell["column"] - 1, self._text(sheet, cell)) for cell in cells)
                yield line, {column: text for column, text in texts if text}

    def _text(self, sheet: Any, cell: dict[str, Any]) -> str:
        if (value := cell["value"]) is None:
            return ""
        if not isinstance(value, str):
            text = _text(value)
            return Percentage(text) if self._shows_per_cent(sheet, cell) else text
        self.count(len(value))
        return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value).strip()

    def _shows_per_cent(self, sheet: Any, cell: dict[str, Any]) -> bool:
        if (style := cell["style_id"]) not in self._in_per_cent:
            from openpyxl.cell.read_only import ReadOnlyCell

            try:
                form = _LITERAL.sub("", ReadOnlyCell(sheet, **cell).number_format)
            except (IndexError, TypeError):  # Some writers leave the styles out.
                form = ""
            self._in_per_cent[style] = "%" in form
        return self._in_per_cent[style]


class Sheet(Table):
    def __init__(self, source: Source, workbook: _Workbook, sheet: Any) -> None:
        super().__init__(source, sheet.title)
        self._workbook, self._sheet = workbook, sheet
        self.is_hidden = sheet.sheet_state != "visible"

    def rows(self) -> Iterator[Row]:
        return iter(self._filled)

    @cached_property
    def _filled(self) -> list[Row]:
        found = []
        with parsing(self.where, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
            for line, filled in self._workbook.cells(self._sheet):
                if line > limits.MOST_SHEET_ROWS:
                    raise self.error(None, "it has more rows than Excel allows.")
                if filled:
                    width = max(filled) + 1
                    self._workbook.count(_CELL_BYTES * width)
                    cells = [""] * width
                    for column, text in filled.items():
                        cells[column] = text
                    found.append(Row(line, cells, cells[0].startswith("# ")))
        return found


def sheets(source: Source) -> list[Sheet]:
    """Every sheet of a workbook; each is read when its rows are first asked for."""
    with parsing(source.where, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
        workbook = _Workbook(source)
        return [Sheet(source, workbook, sheet) for sheet in workbook.book.worksheets]


class ArrowTable(Table):
    is_named = True

    def __init__(self, source: Source, arrow: Any) -> None:
        super().__init__(source)
        self.arrow = arrow

    def rows(self) -> Iterator[Row]:
        yield Row(0, [name.strip() for name in self.arrow.column_names])
        line = 0
        for batch in self.arrow.to_batches(4096):
            with parsing(self.where, "a table"):
                columns = [column.to_pylist() for column in batch.columns]
            for values in zip(*columns, strict=True):
                line += 1
                if cells := _texts(values):
                    yield Row(line, cells)


def arrow_file(source: Source) -> ArrowTable:
    from rayobs.formats.tables.arrow_files import read_table

    with parsing(source.where, "a Parquet or Arrow table"):
        return ArrowTable(source, read_table(source))


def _texts(values: Iterable[object]) -> list[str]:
    cells = list(map(_text, values))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text(value: object) -> str:
    """7.0 is 7, and a missing value is empty."""
    if isinstance(value, str | bool):
        return str(value).strip()
    return "" if value is None or value != value else Exact(as_id(value))
