"""The literal matrices and name lists in a MATLAB script, found without running it."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rayobs.errors import shown
from rayobs.formats.grids.arithmetic import evaluate
from rayobs.formats.source import Source
from rayobs.kernels.compiled import Floats

_STRING = rb"'[^'\n]*+(?:''[^'\n]*+)*+'|\"[^\"\n]*+\""
_COMMENT = rb"[%#][^\n]*+"
_CONTINUATION = rb"\.\.\.[^\n]*+\n?"
_BLANKS = re.compile(rb"(?:[\s;,]++|" + _COMMENT + rb")*+")
_LITERAL = re.compile(rb"([A-Za-z][\w.]*+)[ \t]*+=(?:[ \t]|" + _CONTINUATION + rb")*+([\[{])")
_NOT_CODE = re.compile(rb"(?<![\w)\]}'.])(?:" + _STRING + rb")|" + _COMMENT + rb"|" + _CONTINUATION)
_CODE_PIECE = re.compile(_NOT_CODE.pattern + rb"|[][(){};,\n]")
_BLOCK_START = re.compile(rb"(?:if|for|while|switch|try)\b")
_BLOCK_END = re.compile(rb"end(?:if|for|while|switch)?")
_VARIABLE_FIRST = re.compile(rb"\s*+[A-Za-z]")
_CELLS = re.compile(rb"(?:[^'\"%#}]++|" + _STRING + rb"|" + _COMMENT + rb")*+\}")
_BLOCK_MARK = re.compile(rb"^[ \t]*+%([{}])[ \t]*+$", re.MULTILINE)
_IGNORED = re.compile(_COMMENT + rb"|" + _CONTINUATION)
_ROW = re.compile(rb"(?:[^;\n%#.]++|" + _CONTINUATION + rb"|\.|" + _COMMENT + rb")++")
# In a matrix `1 -2` is two cells, while `1 - 2` and `1 * 2` are one.
_INNER_SPACE = re.compile(rb"(?<=[-+*/^(])\s++|(?<!\s)\s++(?=[*/^)]|\.[*/^]|[-+]\s)")
_NO_ROWS = re.compile(rb"([A-Za-z][\w.]*+)\s*+=\s*+zeros\(\s*+0\s*+,\s*+\d++\s*+\)")
_LARGE = 50_000
_STATEMENT_END = re.compile(rb"[ \t]*+(?:[;,\n%#]|$)")


@dataclass
class Script:
    source: Source
    text: bytes
    # Where the inside of each variable's last literal starts and ends.
    literals: dict[str, tuple[int, int]] = field(default_factory=dict)
    # Every other statement, after its offset.
    code: list[tuple[int, bytes]] = field(default_factory=list)
    # The lengths of the rows of each matrix in which they differ.
    ragged: dict[str, set[int]] = field(default_factory=dict)

    def matrix(
        self,
        variable: str,
        columns: tuple[int, ...],
        least_width: int,
        *,
        optional: tuple[int, ...] = (),
    ) -> Floats:
        """Some columns of a matrix, then the `optional` ones, with NaN for what those lack."""
        start, end = self.literals[variable]
        values = _regular_matrix(self.text[start:end], (*columns, *optional), least_width)
        if values is not None:
            return values
        rows: list[list[float | None]] = []
        widths = set()
        for offset, cells in self.rows(variable):
            if len(cells) < least_width:
                raise self.source.error_at(
                    offset,
                    f"this row of {variable} has {len(cells)} values and needs {least_width}.",
                )
            widths.add(len(cells))
            rows.append([self._number(variable, offset, cells[column]) for column in columns])
            rows[-1] += [evaluate(cells[c].decode()) if c < len(cells) else None for c in optional]
        if len(widths) > 1:
            self.ragged[variable] = widths
        return np.array(rows, np.float64).reshape(-1, len(columns) + len(optional))

    def rows(self, variable: str) -> Iterator[tuple[int, list[bytes]]]:
        for row in _ROW.finditer(self.text, *self.literals[variable]):
            cells = _INNER_SPACE.sub(b"", _IGNORED.sub(b" ", row[0])).replace(b",", b" ").split()
            if cells:
                yield row.start(), cells

    def strings(self, variable: str) -> list[str]:
        inside = self.text[slice(*self.literals[variable])].decode()
        pieces = inside.split("'")
        if not "".join(pieces[::2]).strip(" \t\n;,") and "''" not in inside:
            return list(map(str.strip, pieces[1::2]))
        found = re.findall(f"{_COMMENT.decode()}|({_STRING.decode()})", inside)
        return [text[1:-1].replace("''", "'").strip() for text in found if text]

    def _number(self, variable: str, offset: int, cell: bytes) -> float:
        value = evaluate(cell.decode())
        if value is None:
            raise self.source.error_at(
                offset,
                f"{shown(cell)} in {variable} is not a number. rayobs runs no code; "
                "write the case out with MATPOWER's savecase.",
            )
        return value


def scan(source: Source) -> Script:
    script = Script(source, _without_block_comments(source.utf8))
    text, at, open_blocks = script.text, 0, 0
    while (at := _BLANKS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        literal = _LITERAL.match(text, at)
        end = _literal_end(script, literal) if literal else -1
        is_conditional = literal and open_blocks > 0 and literal[1].decode() in script.literals
        if literal and end >= 0 and _STATEMENT_END.match(text, end + 1) and not is_conditional:
            script.literals[literal[1].decode()] = (literal.end(), end)
            at = end + 1
        else:
            end = _statement_end(text, at)
            code = _NOT_CODE.sub(b" ", text[at:end]).strip()
            if not open_blocks and (empty := _NO_ROWS.fullmatch(code)):
                script.literals[empty[1].decode()] = (at, at)
            else:
                script.code.append((at, code))
            open_blocks += bool(_BLOCK_START.match(code)) - bool(_BLOCK_END.fullmatch(code))
            at = end + 1
    return script


def _literal_end(script: Script, literal: re.Match[bytes]) -> int:
    """Where a literal closes, or -1 if it is built from variables."""
    text, at = script.text, literal.end()
    if literal[2] == b"{":
        if cells := _CELLS.match(text, at):
            return cells.end() - 1
    else:
        while (end := text.find(b"]", at)) >= 0:
            if not _IGNORED.search(text, max(at, text.rfind(b"\n", at, end)), end):
                return -1 if _VARIABLE_FIRST.match(text, literal.end()) else end
            at = text.find(b"\n", end) + 1 or len(text)
    raise script.source.error_at(
        literal.start(), f"{literal[1].decode()} is never closed. The file is cut short or damaged."
    )


def _statement_end(text: bytes, start: int) -> int:
    depth = 0
    for piece in _CODE_PIECE.finditer(text, start):
        if piece[0] in b"([{":
            depth += 1
        elif piece[0] in b")]}":
            depth -= 1
        elif depth <= 0 and piece[0] in b";,\n":
            return piece.start()
    return len(text)


def _without_block_comments(text: bytes) -> bytes:
    """The text with `%{ ... %}` blanked, so that offsets stay true."""
    if b"{" not in text or not re.search(rb"%\{", text):
        return text
    blanked, depth, start = bytearray(text), 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == b"{":
            start, depth = (start if depth else mark.start()), depth + 1
        elif depth:
            depth -= 1
            if not depth:
                blanked[start : mark.end()] = b" " * (mark.end() - start)
    return bytes(blanked)


def _regular_matrix(inside: bytes, columns: tuple[int, ...], least_width: int) -> Floats | None:
    """The fast way, for plain numbers in rows of one length."""
    if b"%" in inside or b"#" in inside:
        inside = _IGNORED.sub(b" ", inside)
    lines = inside.replace(b";", b"\n").replace(b",", b" ").strip()
    width = len(lines[: lines.find(b"\n") + 1 or None].split())
    if width < least_width or lines.translate(None, b"0123456789.+-eE \t\nInfNa"):
        return None
    codes = np.frombuffer(lines, np.uint8)
    blank = codes <= ord(" ")
    ends_cell = blank[1:] > blank[:-1]
    # A cell that ends in a sign is half of a sum.
    if (ends_cell & (codes[:-1] < ord("."))).any():
        return None
    present = [min(column, width - 1) for column in columns]
    values = _tabbed_columns(lines, present, width) if len(lines) > _LARGE else None
    if values is None:
        try:
            last = (*present, width - 1)
            values = np.loadtxt(io.BytesIO(lines), usecols=last, comments=None, ndmin=2)[:, :-1]
        except ValueError:
            return None
    values[:, np.greater_equal(columns, width)] = np.nan
    return values if np.count_nonzero(ends_cell) + 1 == width * len(values) else None


def _tabbed_columns(lines: bytes, columns: list[int], width: int) -> Floats | None:
    """Several times faster still, for rows as savecase writes them: a tab before each cell."""
    import pyarrow as pa
    from pyarrow import csv

    names = {column: str(column + 1) for column in columns}
    try:
        table = csv.read_csv(
            pa.py_buffer(b"\t" + lines),
            csv.ReadOptions(column_names=list(map(str, range(width + 1))), use_threads=False),
            csv.ParseOptions(delimiter="\t", quote_char=False),
            csv.ConvertOptions(
                include_columns=["0", *names.values()],
                column_types={"0": pa.null(), **dict.fromkeys(names.values(), pa.float64())},
                null_values=[""],
            ),
        )
    except pa.ArrowInvalid:
        return None
    if b" " in lines or any(table[name].null_count for name in names.values()):
        return None
    # Arrow's own conversion would import pandas.
    arrays = {name: table[name].combine_chunks() for name in names.values()}
    return np.array([np.from_dlpack(arrays[names[column]]) for column in columns]).T
