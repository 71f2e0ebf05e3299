"""CSV and its relatives, with the separator found from the content."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from rayobs.formats.files import line_at
from rayobs.formats.options import SEPARATORS
from rayobs.formats.source import Source
from rayobs.formats.tables.formulas import unguarded
from rayobs.formats.tables.table import COMMENT, HEAD_ROWS, Row, Table, trimmed

# Divides nothing, since text never holds it.
NO_SEPARATOR = "\0"
_LARGE = 2**19
_USUAL = "\t;|,"
_DECLARATION = re.compile(rb'"?sep=(.)"?[ \t,;]*+(?:\n|$)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*+"')
_WORD = re.compile(r'"((?:[^"]|"")*+)"|(\S++)')
# NetworkX ends a row with a dictionary; people, with a remark.
_TAIL = re.compile(r"\s(?:\{.*|#\s.*)")
# Elsewhere a remark must follow a number or a lone word, since `Unit #2` and `Gen # A` are ids.
_REMARK = re.compile(
    r"^(\s*+[^\s,;|]++(?=\s++# [^,;|\t]*+$)|.*?(?<![^,;|\t]) *+[-+]?\d[\d.]*+)\s++# *+[^\W\d].*"
)
_BLANK_SEPARATED = re.compile(r"\S++\s++\S++\s++\{.*\}|\d++[ \t]++\d++(?: ++[-\d].*| *+;)")


class DelimitedTable(Table):
    unit = "line"
    separator: str

    def __init__(self, source: Source, separator: str | None = None) -> None:
        super().__init__(source)
        declared = _DECLARATION.match(source.utf8)
        self._skipped = 1 if declared else 0
        self.separator = (
            separator
            or _chosen(source)
            or (declared and declared[1].decode())
            or _detected(list(islice(self._sample(), HEAD_ROWS)))
        )

    def _lines(self) -> Iterator[tuple[int, str]]:
        lines = io.TextIOWrapper(io.BytesIO(self.source.utf8), "utf-8", newline="\n")
        return islice(enumerate(lines, 1), self._skipped, None)

    def _sample(self) -> Iterator[str]:
        for _, text in self._lines():
            if text.strip(' \t\n,;|"') and not (COMMENT.match(text) or text.startswith("```")):
                yield _without_remark(text).strip()

    def rows(self) -> Iterator[Row]:
        lines = self._lines()
        for line, text in lines:
            start = text.lstrip()
            if not start or start.startswith("```"):
                continue
            is_comment = start[0] in "#%" and bool(COMMENT.match(start))
            text = text if is_comment else _without_remark(text)
            if self.separator == " ":
                cells = _words(text)
            elif is_comment or '"' not in text:
                cells = text.split(self.separator)
            else:
                cells = self._quoted_cells(line, text, lines)
            cells = [cell.strip() for cell in cells]
            if "'" in text:
                cells = [unguarded(cell) for cell in cells]
            if trimmed(cells):
                yield Row(line, cells, is_comment)

    def _quoted_cells(self, line: int, text: str, rest: Iterator[tuple[int, str]]) -> list[str]:
        def record() -> Iterator[str]:
            yield text
            # The reader asks for more only while a quote is open.
            yield from (more for _, more in rest)
            raise csv.Error

        try:
            cells = next(csv.reader(record(), delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            problem = "a quote opens here and is never closed. The file is cut short or damaged."
            raise self.source.error(line, problem) from None
        return cells

    def is_cut_at(self, row: Row, width: int) -> bool:
        if row.line != self._last_line:
            return False
        text = self.source.utf8.rpartition(b"\n")[2].decode()
        return (len(row.cells) if self.separator == " " else text.count(self.separator) + 1) < width

    @cached_property
    def _last_line(self) -> int:
        return line_at(self.source.utf8, len(self.source.utf8))

    def arrow_columns(self, first: Row, columns: tuple[int, ...], width: int) -> list[Any] | None:
        text = self.source.utf8
        if len(text) < _LARGE or not self.separator.isascii():
            return None
        import pyarrow as pa
        import pyarrow.csv

        start = 0
        for _ in range(first.line - 1):
            start = text.index(b"\n", start) + 1
        if any(mark in text and text.find(b"\n" + mark, start) >= 0 for mark in (b"#", b"%")):
            return None
        names = [f"f{column}" for column in columns]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(text)[start:]),
                pyarrow.csv.ReadOptions(autogenerate_column_names=True),
                pyarrow.csv.ParseOptions(delimiter=self.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=names,
                    check_utf8=False,
                ),
            )
        except pa.ArrowException:
            return None
        # Arrow holds every row to the length of the first, and lets a last quote stay open.
        first_line = text[start : text.find(b"\n", start)].decode()
        is_aligned = self.separator == " " and first_line.split(" ") != first.cells
        is_regular = _QUOTED.sub("", first_line).count(self.separator) < width and not is_aligned
        return table.columns if is_regular and text.count(b'"', start) % 2 == 0 else None


def _without_remark(text: str) -> str:
    return _REMARK.sub(r"\1", text) if "#" in text and '"' not in text else text


def _words(text: str) -> list[str]:
    if '"' in text and "{" not in text:
        return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(text)]
    text = _TAIL.sub("", text) if "{" in text or "#" in text else text
    # A row copied from MATLAB ends in a semicolon.
    return text.rstrip().removesuffix(";").split()


def _chosen(source: Source) -> str | None:
    given = source.option("separator")
    if given is None:
        return None
    separator = SEPARATORS.get(given.lower(), given)
    return separator if separator.encode() in source.utf8 else None


def _detected(lines: list[str]) -> str:
    """The separator that divides most lines. A comma comes last, as it may be a decimal mark."""
    bare = [_QUOTED.sub("q", line) for line in lines]
    if all(_BLANK_SEPARATED.fullmatch(line) for line in bare[-3:]):
        return " "

    def divided(separator: str) -> int:
        if separator == "\t":
            # A tab beside another separator is padding.
            return sum(bool(re.search(r"[^,;|\s] *+\t\s*+[^,;|]", line)) for line in bare)
        return sum(separator in line for line in bare)

    best = max(_USUAL, key=divided)
    if divided(best) * 2 >= len(bare) or (divided(best) and all(best in t for t in bare[-2:])):
        return best
    return " "
