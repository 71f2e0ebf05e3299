"""Sorts the tables and fields of a grid's file into those that are known and those in doubt.

An unknown table may hold equipment if it names buses. An unknown field may be a known one under
another name if its table lacks that one, and its values are of the same kind. Whatever else is
unknown cannot change the grid, and is only named in a note.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rayobs.formats.accounting import Unknown, account_for
from rayobs.formats.building import number, text_of
from rayobs.formats.grid import Grid
from rayobs.formats.remarks import UNREAD_PARTS
from rayobs.formats.source import Source

_ON = {"true", "t", "yes", "y", "on", "closed", "connected", "in service", "not bypassed"}
_OFF = {"false", "f", "no", "n", "off", "open", "disconnected", "out of service", "bypassed"}
_MOST_CHOICES = 3
_BUS_FIELD = re.compile(
    r"(?i)(?:\w*_|[ijkft]|from|to|ac)?bus(?:\d*|_i|_?num.*|ac.*|name_nomvolt.*)"
)
# What describes a thing in any format, and never bears on the grid.
_DESCRIPTIVE = (
    r"(?:.*_)?(?:names?|ids?|uu?id|m?rid|index|labels?|tags?|descr\w*|comments?|remarks?|notes?"
    r"|owner|operator|source|ref|country|region|geo\w*|coords|lat|lon|latitude|longitude|colou?r)"
)


class Fields(NamedTuple):
    """What a reader knows of one table: patterns of names, separated by blanks."""

    statuses: str = ""
    # Numbers that decide the graph or the injections.
    deciding: str = ""
    electrical: str = ""
    # Those that hold one of a few values, which may be words or zero.
    electrical_choices: str = ""
    # Those that are harmless, or are used but left out by ordinary files.
    others: str = ""
    # Ids of circuits, which may be anything.
    identifying: str = ""

    def knows(self, name: str) -> bool:
        return matches(" ".join((*self, _DESCRIPTIVE)), name)


def matches(patterns: str, name: str) -> bool:
    return bool(re.fullmatch("|".join(patterns.split()), name, re.IGNORECASE))


def has_bus_field(names: Iterable[object]) -> bool:
    return any(_BUS_FIELD.fullmatch(str(name)) for name in names)


class Parts:
    """Gathers what a reader does not know, and then refuses the file or marks its grid."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._doubted: dict[tuple[str, bool], Unknown] = {}
        self._passed: list[str] = []

    def doubt(self, part: Unknown) -> None:
        self._doubted.setdefault((part.name, part.is_only_electrical), part)

    def unknown_table(self, kind: str, name: str, *, names_buses: bool) -> None:
        """One that is not empty. `kind` is the format's word for it."""
        if names_buses:
            remedy = "if it holds equipment, move that to where the format keeps it"
            self.doubt(Unknown(kind, name, "names buses", remedy))
        else:
            self._passed.append(name)

    def check_fields(
        self,
        table: str,
        columns: Mapping[str, Sequence[Any]],
        known: Fields,
        elsewhere: Collection[str] = (),
    ) -> None:
        """`elsewhere` has further fields of the table, whose values are not at hand."""
        present = [*map(str, columns), *elsewhere]
        for name, values in columns.items():
            if known.knows(str(name)) or not (texts := {text_of(v).lower() for v in values} - {""}):
                continue
            for role, is_only_electrical in _roles(known, texts):
                lacking = [p for p in role.split() if not any(matches(p, n) for n in present)]
                if lacking:
                    meant = " or ".join(pattern.split("|")[0] for pattern in lacking[:3])
                    reason = f"of {table} may be its {meant} under another name"
                    self.doubt(Unknown("field", str(name), reason, "rename it", is_only_electrical))
                    break
            else:
                self._passed.append(f"{name} of {table}")

    def check_rows(self, table: str, rows: Collection[Mapping[str, Any]], known: Fields) -> None:
        """As `check_fields`, where each row names its own fields."""
        by_fields: dict[tuple[str, ...], list[Mapping[str, Any]]] = {}
        for row in rows:
            by_fields.setdefault(tuple(row), []).append(row)
        for names, alike in by_fields.items():
            unknown = {n: [row[n] for row in alike] for n in names if not known.knows(n)}
            self.check_fields(table, unknown, known, names)

    def settle(self, grid: Grid) -> None:
        notes, grid.impedance_doubt = account_for(self._source, self._doubted.values())
        grid.notes += notes
        if passed := list(dict.fromkeys(self._passed)):
            grid.notes.append(UNREAD_PARTS.note(len(passed), passed))


def _roles(known: Fields, texts: set[str]) -> list[tuple[str, bool]]:
    """The known fields that could hold these values, and whether they are only electrical."""
    numbers = {number(text) for text in texts}
    is_flag = texts <= _ON | _OFF or numbers == {0, 1} or texts == {"0"}
    is_quantity = any(numbers) and all(value == value for value in numbers)
    roles = (
        (known.identifying, True, False),
        (known.statuses, is_flag and not texts <= _ON, False),
        (known.deciding, is_quantity, False),
        (known.electrical, is_quantity, True),
        (known.electrical_choices, len(texts) <= _MOST_CHOICES, True),
    )
    return [(names, is_only_electrical) for names, fits, is_only_electrical in roles if fits]
