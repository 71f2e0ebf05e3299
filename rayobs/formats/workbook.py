"""Tables as the sheets of an Excel workbook."""

import io
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from rayobs.errors import InputError
from rayobs.formats.limits import MOST_SHEET_ROWS

_WIDEST, _ROWS_MEASURED = 100, 1000
# Excel shows a longer cell of the format Text as a row of hashes.
_LONGEST_TEXT = 254
# Excel allows 255 characters in a page's header, and an ampersand takes two.
_LONGEST_HEADER = 120
# In points.
_LINE_HEIGHT, _TALLEST_ROW = 15, 409


class Style(NamedTuple):
    """How a workbook looks. It changes no cell's value."""

    # These stand on every printed page.
    title: str = ""
    date: str = ""
    # The columns that show every digit, and what stands before and after each of their amounts.
    money: Collection[str] = ()
    around_money: tuple[str, str] = ("", "")
    percentages: Collection[str] = ()
    # The columns of sentences, which break into lines.
    prose: Collection[str] = ()


def workbook_bytes(sheets: Mapping[str, pa.Table], style: Style | None = None) -> bytes:
    """Text stays text, even if it looks like a number or a formula. No temporary file is made."""
    from xlsxwriter import Workbook

    content, style = io.BytesIO(), style or Style()
    with Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"title": style.title})
        formats = _formats(book, style)
        for title, table in sheets.items():
            _fill(_sheet_for(book, title, table, style), table, style, formats)
    return content.getvalue()


def _formats(book: Any, style: Style) -> dict[str, Any]:
    before, after = ("".join(f"\\{sign}" for sign in text) for text in style.around_money)
    forms: dict[str, dict[str, Any]] = {
        "heading": {"bold": True, "bottom": 1},
        "plain": {},
        "prose": {"text_wrap": True},
        "text": {"num_format": "@"},
        "whole": {"num_format": f"{before}#,##0{after}"},
        "broken": {"num_format": f"{before}#,##0.00########{after}"},
        "percentage": {"num_format": "0.00%"},
    }
    return {name: book.add_format({"valign": "top", **form}) for name, form in forms.items()}


def _sheet_for(book: Any, title: str, table: pa.Table, style: Style) -> Any:
    if table.num_rows >= MOST_SHEET_ROWS:
        raise InputError(
            f"The sheet {title} would have {table.num_rows:,} rows, more than Excel allows. "
            "Write a .csv or .parquet file."
        )
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.num_rows, table.num_columns - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    # XlsxWriter takes "&[" for a code, even behind another ampersand.
    header = style.title[:_LONGEST_HEADER].replace("&[", "& [").replace("&", "&&")
    sheet.set_header(f"&L{header}&R&A")
    sheet.set_footer(f"&L{style.date}&RPage &P of &N")
    return sheet


def _fill(sheet: Any, table: pa.Table, style: Style, formats: Mapping[str, Any]) -> None:
    lines: dict[int, int] = {}
    for column, (name, values) in enumerate(table.to_pydict().items()):
        letters = max(len(str(value)) for value in (name, *values[:_ROWS_MEASURED]))
        letters += len("".join(style.around_money)) * (name in style.money)
        sheet.set_column(column, column, min(_WIDEST, 1.2 * letters + 4))
        _write_text(sheet, (0, column), name, formats["heading"])
        for row, value in enumerate(values, 1):
            if value is None or value != value:
                continue
            form = formats[_format_of(name, value, style)]
            if not isinstance(value, str):
                sheet.write(row, column, value, form)
                continue
            _write_text(sheet, (row, column), value, form)
            if name in style.prose and len(value) > _WIDEST:
                lines[row] = max(lines.get(row, 1), math.ceil(len(value) / _WIDEST))
    # Not every program fits a row to its text.
    for row, count in lines.items():
        sheet.set_row(row, min(_TALLEST_ROW, count * _LINE_HEIGHT))


def _format_of(column: str, value: Any, style: Style) -> str:
    if isinstance(value, str):
        if column in style.prose and len(value) > _WIDEST / 2:
            return "prose"
        return "plain" if len(value) > _LONGEST_TEXT else "text"
    if column in style.money:
        return "broken" if value % 1 else "whole"
    return "percentage" if column in style.percentages else "plain"


def _write_text(sheet: Any, cell: tuple[int, int], text: str, form: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # In one piece, XlsxWriter would take it for its own markup.
        sheet.write_rich_string(*cell, text[0], text[1], text[2:], form)
    elif text:
        sheet.write_string(*cell, text, form)
