"""The lines of a RAW file as records of fields."""

import copy
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from rayobs.errors import InputError, shown
from rayobs.formats.building import number
from rayobs.formats.source import Source

# A quote ends a name only before the next field, since names hold apostrophes.
_FIELD = re.compile(
    r"""\s*+( '.{0,80}?'(?=\s*+(?:[,/]|$)|\s++[-+.\d'"]) | '[^']*+' | "[^"]*+" | [^\s,/]*+ )
    \s*+(?:,|/.*+)?""",
    re.VERBOSE,
)
_PLAIN_LINE = re.compile(r"(?: *+(?:[-+.0-9Ee]++|'[^',]{0,80}+') *+(?:,|$))++")


def _fields(text: str) -> list[str]:
    """Most lines have commas between all fields and nowhere else, which is far quicker to split."""
    if _PLAIN_LINE.fullmatch(text):
        return list(map(str.strip, text.split(",")))
    return _FIELD.findall(text)


class Record:
    """Fields separated by commas or blanks; one that is omitted takes its default."""

    def __init__(self, source: Source, line: int, text: str) -> None:
        self.source, self.line, self.raw = source, line, text
        self.fields = _fields(text)
        while self.fields and not self.fields[-1]:
            self.fields.pop()

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def is_quoted(self, index: int) -> bool:
        return index < len(self.fields) and self.fields[index].startswith(("'", '"'))

    def text(self, index: int, default: str = "") -> str:
        field = self.fields[index] if index < len(self.fields) else ""
        return (field[1:-1].strip() if field.startswith(("'", '"')) else field) or default

    def real(self, index: int, default: float | None = 0.0) -> float:
        value: float | None = self.value(index, default)
        if value is None or not math.isfinite(value):
            field = shown(self.text(index))
            raise self.error(f"field {index + 1} is {field}, where a number is needed.")
        return value

    def value(self, index: int, default: Any = 0.0) -> Any:
        """As `real`, but NaN for what is no number."""
        try:
            return float(self.fields[index])
        except IndexError:
            return default
        except ValueError:
            field = self.text(index)
            return number(field.lower().replace("d", "e")) if field else default

    def values(self, indices: Mapping[str, int]) -> dict[str, float]:
        """Those of the named fields that are given."""
        try:
            return {name: float(self.fields[index]) for name, index in indices.items()}
        except (IndexError, ValueError):
            return {name: self.value(at) for name, at in indices.items() if self.text(at)}

    def whole(self, index: int, default: int | None = None) -> int:
        if (
            index < len(self.fields)
            and self.fields[index].isdecimal()
            and len(self.fields[index]) < 16
        ):
            return int(self.fields[index])
        value = self.real(index, default)
        if value != int(value):
            raise self.error(f"field {index + 1} is {value:g}, where a whole number is needed.")
        return int(value)

    def error(self, problem: str) -> InputError:
        return self.source.error(self.line, problem)


class Records:
    """The records below the three lines of the heading."""

    def __init__(self, source: Source) -> None:
        self.source = source
        lines = enumerate(source.text.rstrip().split("\n"), 1)
        self._lines = [(line, text) for line, text in lines if not text.lstrip().startswith("@!")]
        start = next((n for n, (_, text) in enumerate(self._lines) if text.strip()), None)
        if start is None:
            raise source.error(None, "it holds only comments.")
        self.heading = Record(source, *self._lines[start])
        self.titles = " ".join(text for _, text in self._lines[start + 1 : start + 3])
        self.last_line = self._lines[-1][0]
        self._lines = [
            entry for entry in self._lines[start + 3 :] if entry[1].strip()[:1] not in ("", "/")
        ]
        self._next = 0
        # The record that closed the last section.
        self.closing = self.heading

    @property
    def is_at_end(self) -> bool:
        return self._next >= len(self._lines)

    @property
    def has_quit(self) -> bool:
        return self.closing.text(0).upper() == "Q"

    def peek(self) -> Record:
        if self.is_at_end:
            raise self.cut_short()
        return Record(self.source, *self._lines[self._next])

    def take(self) -> Record:
        record = self.peek()
        self._next += 1
        return record

    def section(self, *, may_begin_with_zero: bool = False) -> Iterator[Record]:
        while not self.has_quit:
            record = self.take()
            first = record.fields[:1]
            is_end = first == ["0"] and not (may_begin_with_zero and len(record.fields) > 1)
            if is_end or first in (["Q"], ["q"]):
                self.closing = record
                return
            yield record

    def ahead(self) -> "Records":
        """A second reader at this place, with which to look at what follows."""
        return copy.copy(self)

    def rest_of_section(self) -> list[Record]:
        """As `section`, but the end of the file may close it."""
        found: list[Record] = []
        with suppress(InputError):
            for record in self.section(may_begin_with_zero=True):
                found.append(record)
        return found

    def cut_short(self) -> InputError:
        return self.source.error(
            self.last_line,
            "the file ends in the middle of its data. It is cut short; if it is whole, end it "
            "with a line `Q`.",
        )
