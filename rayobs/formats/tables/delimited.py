"""CSV and its relatives, with the separator and the quote found from the content."""

import csv
import io
import re
from collections.abc import Container, Iterator
from itertools import chain, islice

from rayobs.formats.files import line_at
from rayobs.formats.options import SEPARATORS
from rayobs.formats.source import Source
from rayobs.formats.tables.table import HEAD_ROWS, SPREADSHEET_ERROR, Row, Table, tidied

# Divides nothing, since text never holds it.
NO_SEPARATOR = "\0"
# A `#` before a separator names a column of row numbers.
_COMMENT = re.compile(rf"\s*+(?!{SPREADSHEET_ERROR.pattern}|#[,;|] ?\w)[#%]")
# `#a,#b` is a line between two ids.
_REMARK_LINE = re.compile(rf"(?!#\w++[,;|\t]#\w){_COMMENT.pattern}")
_MARKED_ID = re.compile(r"[#%][^\s#%]")
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t,;]*+$', re.IGNORECASE | re.MULTILINE)
_FIRST_QUOTED = re.compile(r"""(?m)(?:^|[,;|\t]) *+(?:"|(')[^'\n]*+'(?=[,;|\t]|$))""")
_WORD = re.compile(r'"((?:[^"]|"")*+)"|(\S++)')
# A remark follows a number or a lone word, since `Unit #2` and `Gen # A` are ids.
_REMARK = re.compile(
    r"^(\s*+[^\s,;|]++(?=\s++[#%] [^,;|\t]*+$)|.*?(?<![^,;|\t]) *+[-+]?\d[\d.]*+)"
    r"(?:\s++# *+[^\W\d].*|\s++% *+[^\W\d][^,;|\t]*+$)"
)
_MATLAB_ROW_END = re.compile(r"(?<=\d) *+;\s*+(?:%.*)?$")
# NetworkX ends a row with a dictionary.
_TAIL = re.compile(r"\s(?:\{|[#%]\s).*|;\s*+$")
_BLANK_SEPARATED = re.compile(r"\S++\s++\S++\s++\{.*\}|\d++[ \t]++\d++ ++[-\d].*")
_ID_AND_AMOUNT = re.compile(r"\d++ ++[$€£]?\d[\d,.]*+")


class DelimitedTable(Table):
    unit = "line"
    separator: str

    def __init__(self, source: Source, separator: str | None = None) -> None:
        super().__init__(source)
        start = source.utf8[: 2**20].decode(errors="ignore")
        declared = _DECLARATION.match(start)
        self._last_line = line_at(source.utf8, len(source.utf8))
        self._skipped = 1 if declared else 0
        quoted = _FIRST_QUOTED.search(start) if "'" in start else None
        self.quote = "'" if quoted and quoted[1] else '"'
        given = source.option("separator") or NO_SEPARATOR
        given = SEPARATORS.get(given.lower(), given)
        self.separator = (
            separator
            or (given if given in start else None)
            or (declared[1] if declared else self._detected())
        )
        self._has_marked_ids = not source.is_side_table and _has_marked_ids(start, self.separator)
        self._lacks_corner = _lacks_corner(start, self.separator)

    def _lines(self) -> Iterator[tuple[int, str]]:
        lines = io.TextIOWrapper(io.BytesIO(self.source.utf8), "utf-8", newline="\n")
        return islice(enumerate(lines, 1), self._skipped, None)

    def _detected(self) -> str:
        """The separator that divides most lines. A comma comes last: it may be a decimal mark."""
        filled = (text for _, text in self._lines() if text.strip(' \t\n,;|"'))
        plain = (text for text in filled if not (_REMARK_LINE.match(text) or text[:3] == "```"))
        quoted = re.compile(f"{self.quote}[^{self.quote}]*+{self.quote}")
        texts = list(islice(plain, HEAD_ROWS))
        lines = [quoted.sub("q", _without_remark(text)).strip() for text in texts]
        if all(_BLANK_SEPARATED.fullmatch(line) for line in lines[-3:]):
            return " "
        if self.source.is_side_table and all(map(_ID_AND_AMOUNT.fullmatch, lines[-3:])):
            return " "
        if re.fullmatch(r"\w++(?:#\w++){2,}", lines[0]):
            return "#"
        # A tab beside another separator is padding.
        marks = {"\t": r"[^,;|\s] *+\t\s*+[^,;|]", ";": ";", "|": r"\|", ",": ","}
        divided = {s: sum(bool(re.search(m, line)) for line in lines) for s, m in marks.items()}
        if divided[";"]:
            # Below a longer row, `6;` has an empty cell and is no row of MATLAB.
            divided[";"] += sum(bool(re.fullmatch(r"\d++;\s*+", text)) for text in texts)
        best = max(divided, key=divided.__getitem__)
        is_usual = divided[best] * 2 >= len(lines) or all(best in line for line in lines[-2:])
        return best if is_usual else " "

    def rows(self) -> Iterator[Row]:
        lines = self._lines()
        for line, text in lines:
            start = text.lstrip()
            if not start or start.startswith("```"):
                continue
            is_comment = start[0] in "#%" and bool(_COMMENT.match(start))
            if is_comment and self._has_marked_ids and _MARKED_ID.match(start):
                is_comment = self.separator not in start
            if not is_comment and self.separator != "#":
                text = _without_remark(text)
            if self.separator == " ":
                cells = _words(text)
            elif is_comment or self.quote not in text:
                cells = text.split(self.separator)
            else:
                cells = self._quoted_cells(line, chain([text], (more for _, more in lines)))
            if cells := tidied([cell.strip() for cell in cells]):
                yield Row(line, [""] * (line == 1 and self._lacks_corner) + cells, is_comment)

    def _quoted_cells(self, line: int, texts: Iterator[str]) -> list[str]:
        # The reader asks for more lines only while a quote is open.
        texts = chain(texts, [NO_SEPARATOR])
        reader = csv.reader(
            texts, delimiter=self.separator, quotechar=self.quote, skipinitialspace=True
        )
        try:
            cells = next(reader)
        except csv.Error:
            cells = [NO_SEPARATOR]
        if cells[-1].endswith(NO_SEPARATOR):
            problem = "a quote opens here and is never closed. Close it, or copy the file again."
            raise self.source.error(line, problem)
        return cells

    def may_hide_rows(self, cell: str) -> bool:
        # Below this header, rayobs itself quotes every id.
        return self.separator in cell and not self.source.utf8.startswith(b'source,target\n"')

    def is_cut_at(self, row: Row, width: int) -> bool:
        if row.line != self._last_line:
            return False
        text = self.source.utf8.rpartition(b"\n")[2].decode()
        return (len(row.cells) if self.separator == " " else text.count(self.separator) + 1) < width


def undivided(table: Table, known: Container[object]) -> Table:
    """A list with one id a line, though some hold a blank or a comma; any other table as it is."""
    if not table.separator:
        return table
    lines, is_id = (
        DelimitedTable(table.source, NO_SEPARATOR),
        known.__contains__ if known else str.isdecimal,
    )
    rows = [row.cells for row in table.head if len(row.cells) > 1]
    has_columns = any(all(map(is_id, cells)) for cells in rows)
    has_columns |= any(len(row.cells) > 1 and is_id(row.cells[0]) for row in table.head[-1:])
    is_whole = any(table.separator in row.cells[0] and row.cells[0] in known for row in lines.head)
    return lines if is_whole or (table.separator == " " and not has_columns) else table


def _has_marked_ids(text: str, separator: str) -> bool:
    """Whether what begins a line as a comment would also stands as an id later in a line."""
    if "#" not in text and "%" not in text:
        return False
    mark = re.escape(separator)
    cell = rf'[#%][^\s#%"{mark}][^\n"{mark}]*+'
    first = set(map(str.strip, re.findall(rf"(?m)^ *+({cell})", text)))
    later = (found.strip() for found in re.findall(rf'{mark} *+"?({cell})', text))
    return bool(first) and (
        not first.isdisjoint(later) or bool(re.match(f"{cell}{mark}#\\w", text))
    )


def _lacks_corner(text: str, separator: str) -> bool:
    """R's `write.table` gives its column of quoted row names no place in the header."""
    header, *rows = text.split("\n", 6)[:6]
    mark = re.escape(separator)
    if not re.fullmatch(f'"[^"]++"(?:{mark}"[^"]++")*+', header):
        return False
    width = header.count('"') // 2
    bare = [re.sub('"[^"]*+"', '"', row) for row in rows if row]
    has_names = all(row.startswith(f'"{separator}') for row in bare)
    # One quoted cell above pairs may be a title, unless it is R's name for a vector.
    is_clear = width > 1 or (header == '"x"')
    return bool(bare) and has_names and is_clear and {r.count(separator) for r in bare} == {width}


def _without_remark(text: str) -> str:
    if '"' in text or not ("#" in text or "%" in text or text.rstrip().endswith(";")):
        return text
    return _REMARK.sub(r"\1", _MATLAB_ROW_END.sub("", text))


def _words(text: str) -> list[str]:
    if '"' not in text or "{" in text:
        return _TAIL.sub("", text).split()
    return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(text)]
