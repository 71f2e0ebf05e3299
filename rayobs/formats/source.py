"""A file in memory, as every reader receives it."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath

from rayobs.errors import InputError
from rayobs.formats.files import line_at, plain_text, read_named
from rayobs.formats.options import ReadOptions
from rayobs.urls import Location, Url, is_url, located

_COLUMN = re.compile(r'"([^"]++)"(?![^,])|([^,]++)')


@dataclass(frozen=True)
class Source:
    # The path as the user gave it, for messages.
    where: str
    # The name without folders and packing.
    file_name: str
    content: bytes
    options: ReadOptions | None = None
    # Whether it comes beside a network or model, rather than being one.
    is_side_table: bool = False
    # What followed the path, as in FILE#SHEET#COLUMN.
    sheet: str = ""
    column: str = ""

    @classmethod
    def open(cls, path: Location | str, options: ReadOptions | None = None) -> "Source":
        file, sheet, column = split_path(path)
        name, content = read_named(file)
        return cls(str(file), PurePath(name).name, content, options, sheet=sheet, column=column)

    @property
    def name(self) -> str:
        return PurePath(self.file_name).stem

    @property
    def suffix(self) -> str:
        return PurePath(self.file_name).suffix.lower()

    @cached_property
    def utf8(self) -> bytes:
        return plain_text(self.where, self.content, self.option("encoding"))

    @cached_property
    def text(self) -> str:
        return self.utf8.decode()

    def option(self, name: str) -> str | None:
        value: str | None = getattr(self.options, name, None)
        return value

    @property
    def given_columns(self) -> list[str]:
        """The names or numbers of the columns that the user asked for; quotes keep a comma."""
        return _names_in(self.column or self.option("columns") or "")

    def ignores(self, name: str) -> bool:
        """Whether the user asked to do without the column, sheet or section of this name."""
        given = _names_in(self.option("ignore") or "")
        return name.strip().casefold() in map(str.casefold, given)

    def names_sheet(self, title: str) -> bool:
        """Whether the user asked for this sheet, alone or among others."""
        given = (self.sheet or self.option("sheet") or "").casefold()
        return title.strip().casefold() in map(str.strip, (given, *given.split(",")))

    def error(self, line: int | None, problem: str) -> InputError:
        return InputError(f"{self.where}{'' if line is None else f', line {line}'}: {problem}")

    def error_at(self, offset: int, problem: str) -> InputError:
        """An error at a byte of `utf8`."""
        return self.error(line_at(self.utf8, offset), problem)


def _names_in(given: str) -> list[str]:
    return [(quoted or bare).strip() for quoted, bare in _COLUMN.findall(given)]


def split_path(path: Location | str) -> tuple[Location, str, str]:
    """FILE#SHEET#COLUMN as its three parts. The longest start that names a file is the file."""
    whole = located(path)
    if isinstance(whole, Url):
        url, part = whole.split_at_file("#")
        sheet, _, column = part.partition("#")
        return url, sheet, column
    text = path if isinstance(path, str) and not is_url(path) else str(whole)
    for end in (len(text), *reversed([mark.start() for mark in re.finditer("#", text)])):
        if os.path.exists(text[:end]):  # noqa: PTH110
            sheet, _, column = text[end + 1 :].partition("#")
            return Path(text[:end]), sheet, column
    return whole, "", ""
