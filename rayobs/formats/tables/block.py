"""The block of data in a table: its columns, and its rows without the titles, units and totals."""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rayobs.errors import listed, shown
from rayobs.formats.tables.names import ENDS, Role, columns_of
from rayobs.formats.tables.numbers import is_number, whole_number
from rayobs.formats.tables.table import SPREADSHEET_ERROR, Row, Table
from rayobs.notes import Note

Known = Container[object]
CAPTION = re.compile(
    r"(?i)(?:sub|grand )?(?:total|sum|summe|gesamt)s?\b:?|(?:source|note)s?:.*|notes$"
)
_PROSE = re.compile(r"\S++ \S++ \S|\w++: ")
_UNIT = re.compile(r"|-++|[-:+=]{3,}|[(\[].*[)\]]")


def is_id(cell: str, known: Known) -> bool:
    return cell in known or whole_number(cell) in known if known else is_number(cell)


@dataclass
class CellBlock:
    table: Table
    roles: Sequence[Role]
    # One for each role.
    columns: Sequence[int]
    known: Known
    header: Row | None = None
    # The last line of the titles and the header.
    above: int = 0
    # The totals and remarks that the last pass of `rows` met.
    footer: list[Row] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return self.header.cells if self.header else []

    def name(self, column: int) -> str:
        return shown(self.names[column]) if any(self.names[column:][:1]) else str(column + 1)

    def named(self, role: Role) -> list[int]:
        """The columns with the role's usual names, the likeliest first."""
        found = (column for tier in columns_of(self.names, role) for column in tier)
        return [column for column in found if not self.table.source.ignores(self.names[column])]

    def ids_in(self, row: Row) -> list[str]:
        """The two ends of a line, or else the row's one id."""
        return [row.cell(column) for column in self.columns[: 2 if self.roles == ENDS else 1]]

    @cached_property
    def sample(self) -> list[Row]:
        return self.table.below(self.units.line if self.units else self.above)

    @cached_property
    def units(self) -> Row | None:
        """A row such as `-, -, (km)`, `Bus, Bus, pu` or a rule, between the header and the data."""
        first, *rest = self.table.below(self.above) or [Row(0, [])]
        if not (self.header and rest) or self.table.is_named or any(map(is_number, first.cells)):
            return None
        ids = self.ids_in(first)
        numeric = {c for c in range(len(first.cells)) if is_number(rest[0].cell(c))}
        # A word above a column of text may be the name of a bus whose id is missing.
        is_unit = all(map(_UNIT.fullmatch, first.cells)) or any(map(first.cell, numeric))
        is_bare = bool(re.fullmatch("|[-:+=]{6,}", "".join(ids))) or self.columns[-1] in numeric
        is_bare |= any(map(first.cell, numeric))
        has_no_id = is_bare and all(map(_UNIT.fullmatch, ids))
        has_no_id |= len(ids) == 2 and numeric > {*self.columns}
        # A lone node is a row from itself to itself, and such rows stand together.
        is_lone = len(ids) == 2 and len({*ids}) == len({*self.ids_in(rest[0])}) == 1 and ids[0]
        return first if is_unit and has_no_id and not (is_lone or ids[0] in self.known) else None

    def rows(self) -> Iterator[Row]:
        """The data rows; one that is too long or cut short is an error."""
        known, names, self.footer = self.known, self.names, []
        start = previous = self.units.line if self.units else self.above
        # Rows that are remarks if the table ends with them, and faulty data if it goes on.
        held: list[Row] = []
        for row in self.table.rows():
            if row.line <= start or (row.is_comment and row.cells[0] not in known):
                continue
            if row.cells == names and not self.table.is_named:
                # Tables that were joined end to end repeat their header.
                self.footer, held = self.footer + held, []
            elif (
                not row.cell(self.columns[0]).isdecimal()
                and previous > start
                and self._is_remark(row, row.line > previous + 1, bool(held))
            ):
                held.append(row)
            else:
                if names and len(row.cells) != len(names):
                    self._check_width(row)
                yield from held
                yield row
                previous, held = row.line, []
        self.footer += held

    def _is_remark(self, row: Row, is_apart: bool, follows_one: bool) -> bool:
        ids = self.ids_in(row)
        first = ids[0] or ids[-1]
        if first.isdecimal() or first in self.known:
            return False
        if not first:
            return is_apart or len(ids) == 2 or any(map(CAPTION.match, row.cells))
        if CAPTION.fullmatch(first) or CAPTION.fullmatch(row.cells[0]):
            return sum(first in other.cells for other in self.sample) < 2
        if not all(ids) and (follows_one or self.ids_in(self.sample[0])[0].isdecimal()):
            return not is_number(first)
        is_prose = CAPTION.match(first) or (is_apart and _PROSE.match(" ".join(row.cells)))
        # Blanks divide a sentence into cells, and two of them are not the ends of a line.
        is_split = self.table.separator == " " and len(row.cells) != len(self.sample[0].cells)
        return bool(is_prose) and (len(ids) == 1 or not all(ids) or is_split)

    def _check_width(self, row: Row) -> None:
        found = f"{len(row.cells)} values under a header of {len(self.names)}"
        if len(row.cells) > len(self.names) and self.table.separator:
            remedy = "Quote values that hold the separator, such as numbers with a decimal comma."
            raise self.table.error(row, f"{found}: {row}. {remedy}")
        if self.table.is_cut_at(row, len(self.names)) and all(
            len(other.cells) == len(self.names) for other in self.sample if other.line != row.line
        ):
            raise self.table.error(row, f"the last row has {found}. The file is cut short.")

    def filled(self, row: Row, column: int, noun: str = "id") -> str:
        cell = row.cell(column)
        if not cell or (cell[0] == "#" and SPREADSHEET_ERROR.fullmatch(cell)):
            problem = f"column {column + 1} has no {noun} in the row {row}."
            raise self.table.error(row, f"{problem} Fill it in or remove the row.")
        if "\n" in cell and cell not in self.known and self.table.may_hide_rows(cell):
            raise self.table.error(row, f"{shown(cell)} runs over two lines; check its quotes.")
        return cell

    def skipped(self) -> list[Note]:
        """Notes on the rows around the block; a warning for one that could pass for data."""
        first, header = self.sample[0].line if self.sample else 0, self.header or Row(-1, [])
        titles = [r.line for r in self.table.head if r.line < first and r.line != header.line]
        found = (
            ("titles_skipped", "titles or units", titles),
            ("totals_skipped", "totals or remarks", [row.line for row in self.footer]),
        )
        notes = [
            Note(code, f"Rows skipped as {kind}: {listed(rows)}.", rows=rows[:30])
            for code, kind, rows in found
            if rows
        ]
        for row in self.footer:
            if self.roles == ENDS and all(self.ids_in(row)):
                clause = (
                    f"{shown(row.cell(self.columns[0]))} in {self.table.unit} {row.line} was "
                    "taken for a total or a remark, and not for an id."
                )
                notes.append(Note.warning("taken_for_total", clause, row=row.line))
        return notes
