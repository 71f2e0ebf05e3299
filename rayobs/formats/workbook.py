"""Tables as the sheets of an Excel workbook."""

import io
from collections.abc import Collection, Mapping
from typing import Any

import pyarrow as pa

from rayobs.errors import InputError
from rayobs.formats.limits import MOST_SHEET_ROWS

_WIDEST, _ROWS_MEASURED = 100, 1000
# Excel shows a longer cell of the format Text as a row of hashes.
_LONGEST_TEXT = 254


def workbook_bytes(sheets: Mapping[str, pa.Table], money: Collection[str] = ()) -> bytes:
    """Text stays text, even where it looks like a number or a formula. No temporary file is made.

    The columns named in `money` show every digit.
    """
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold, plain = book.add_format({"bold": True}), book.add_format()
        text, whole, broken = (
            book.add_format({"num_format": form}) for form in ("@", "#,##0", "#,##0.00########")
        )
        for title, table in sheets.items():
            sheet = _sheet_for(book, title, table)
            for column, (name, values) in enumerate(table.to_pydict().items()):
                width = max(len(str(value)) for value in (name, *values[:_ROWS_MEASURED]))
                sheet.set_column(column, column, min(_WIDEST, 1.2 * width + 4))
                _write_text(sheet, (0, column), name, bold)
                for row, value in enumerate(values, 1):
                    if isinstance(value, str):
                        style = plain if len(value) > _LONGEST_TEXT else text
                        _write_text(sheet, (row, column), value, style)
                    elif name in money and value is not None:
                        sheet.write(row, column, value, broken if value % 1 else whole)
                    elif value == value:
                        sheet.write(row, column, value)
    return content.getvalue()


def _sheet_for(book: Any, title: str, table: pa.Table) -> Any:
    if table.num_rows >= MOST_SHEET_ROWS:
        raise InputError(
            f"The sheet {title} would have {table.num_rows:,} rows, more than Excel allows. "
            "Write a .csv or .parquet file."
        )
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.num_rows, table.num_columns - 1)
    return sheet


def _write_text(sheet: Any, cell: tuple[int, int], text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # In one piece, XlsxWriter would take it for its own markup.
        sheet.write_rich_string(*cell, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(*cell, text, style)
