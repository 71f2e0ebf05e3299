"""From what users give (text, files, Python values) to the plain values that a job holds."""

import csv
import os
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from rayobs.errors import InputError
from rayobs.formats.options import ReadOptions
from rayobs.formats.source import Source, split_path
from rayobs.network.ids import as_id
from rayobs.notes import Note
from rayobs.urls import is_url

if TYPE_CHECKING:
    from rayobs.flux.model import Model
    from rayobs.formats.tables.network_signs import Links
    from rayobs.formats.tables.side_tables import SideFile
    from rayobs.network.network import Network

_LOOKS_LIKE_FILE = re.compile(r"[^,]*(\.(csv|tsv|txt|json|xlsx|gz)(#.*)?|/[^,]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Resolving:
    """What a resolver may need: the option's name, how to read files, and the input's ids."""

    name: str
    reading: ReadOptions
    known: Container[str] | None
    # The names of all options that were given.
    given: Container[str] = ()
    # What was read from files, for the answer to repeat.
    notes: list[Note] = field(default_factory=list)
    # Other options that the same value settles.
    implied: dict[str, Any] = field(default_factory=dict)
    # The input, if it is a network.
    network: "Network | None" = None
    # Or if it is a metabolic model.
    model: "Model | None" = None

    @property
    def option(self) -> str:
        """The name as messages spell it."""
        return f"`{self.name}`"

    def file(self, path: "str | os.PathLike[str]") -> "SideFile":
        """The table at FILE, FILE#SHEET, FILE#SHEET#COLUMN or FILE##COLUMN."""
        from rayobs.formats.tables.side_tables import SideFile

        file = SideFile.open(os.fspath(path), self.name, self.reading, self._ids)
        return replace(file, notes=self.notes, links=self._links(), named=self.known or ())

    def table(self, rows: Sequence[Mapping[Any, Any]]) -> "SideFile":
        """Rows that were given in Python, to be read as a file's would."""
        from rayobs.formats.tables.side_tables import SideFile
        from rayobs.formats.tables.table import table_of_records

        source = Source(self.option, "the table", b"", self.reading, is_side_table=True)
        table = table_of_records(source, rows)
        return SideFile(source, self.name, self._ids or (), self.notes, table, self._links())

    @property
    def _ids(self) -> Container[str] | None:
        """`known` may have names besides."""
        return self.network.known_ids if self.network else self.known

    def _links(self) -> "Links | None":
        from rayobs.formats.tables.network_signs import Links

        return Links(self.network) if self.network else None


def ids(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """A comma-separated list, a file, a result with `sensors`, or any iterable of ids."""
    if names_a_file(value, resolving):
        return resolving.file(value).ids()
    if isinstance(value, str):
        return _split(value, resolving)
    value = getattr(value, "sensors", value)
    return tuple(map(as_id, value)) if isinstance(value, Iterable) else (as_id(value),)


def as_it_is(value: Any, _: Resolving) -> Any:
    """For an option that only programs give."""
    return value


def names_a_file(value: Any, resolving: Resolving) -> bool:
    """Whether an IDS value is a file. Known ids win over a file's name."""
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    if all(text in (resolving.known or ()) for text in _split(value, resolving)):
        return False
    exists = is_url(value) or os.path.exists(str(split_path(value)[0]))  # noqa: PTH110
    return exists or bool(_LOOKS_LIKE_FILE.fullmatch(value))


def numbers(value: Any, resolving: Resolving) -> Mapping[str, Any]:
    """A file of id and number, or a mapping."""
    if isinstance(value, str | os.PathLike):
        return resolving.file(value).numbers()
    return _by_id(value, resolving)


def labels(value: Any, resolving: Resolving) -> Mapping[str, str]:
    """A file of id and label, or a mapping."""
    if isinstance(value, str | os.PathLike):
        return resolving.file(value).labels()
    return {key: as_id(label) for key, label in _by_id(value, resolving).items()}


def pairs(value: Any, resolving: Resolving) -> Any:
    """A file with two ids a row, or an iterable of pairs."""
    if isinstance(value, str | os.PathLike):
        return resolving.file(value).pairs()
    try:
        return tuple((as_id(first), as_id(second)) for first, second in value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{resolving.option} takes a file or pairs of ids: {error}.") from None


def words(value: Any, resolving: Resolving) -> Any:
    """One word or several, of a repeatable option."""
    several = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    return sorted({word.strip() for item in several for word in str(item).split(",")})


def _split(text: str, resolving: Resolving) -> tuple[str, ...]:
    if text in (resolving.known or ()):
        return (text,)
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return tuple(cell.strip() for row in rows for cell in row if cell.strip())


def _by_id(value: Any, resolving: Resolving) -> dict[str, Any]:
    if not hasattr(value, "items"):
        raise InputError(
            f"{resolving.option} takes a file or a mapping from id to value, not {value!r:.60}."
        )
    return {as_id(key): item for key, item in value.items()}
