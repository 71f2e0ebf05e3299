"""The tables that options take: ids, numbers, labels, pairs, and records of named columns.

An unknown id in the data is handed on, for the caller to report.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from rayobs.errors import shown
from rayobs.formats.json_text import read_json
from rayobs.formats.options import ReadOptions
from rayobs.formats.source import Source
from rayobs.formats.tables import side_signs
from rayobs.formats.tables.block import CellBlock, Known, is_id
from rayobs.formats.tables.delimited import undivided
from rayobs.formats.tables.error_columns import errors_in
from rayobs.formats.tables.header import find_block
from rayobs.formats.tables.leftovers import (
    Column,
    Sign,
    account_for_columns,
    may_be_circuits,
    spare_columns,
)
from rayobs.formats.tables.names import (
    CIRCUIT,
    ENDS,
    ERROR,
    FAR_BUS,
    ID,
    LINES,
    NUMBER,
    OPTIONS,
    PLANNED,
    SUBSTATION,
    Role,
    bears,
    columns_of,
    flag_word,
    option_names,
)
from rayobs.formats.tables.network_signs import Evidence, Links
from rayobs.formats.tables.numbers import read_column, whole_number
from rayobs.formats.tables.opening import option_table
from rayobs.formats.tables.selection import Selection, is_plan, refuse_row_numbers, selected
from rayobs.formats.tables.side_json import json_channels, json_ids, json_numbers
from rayobs.formats.tables.statuses import NO, STATUS_SIGNS, YES, statuses_among
from rayobs.formats.tables.table import Row, Table
from rayobs.notes import Note

_Value = TypeVar("_Value")
_Read = TypeVar("_Read", bound=Sized)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,.'\s]\d{3})++")
_JSON_START = re.compile(rb'[\s\0\xef\xbb\xbf\xfe\xff]*+(?:\{[\s\0]*+["}]|\[[\s\0]*+["\d\]])')


@dataclass(frozen=True)
class SideFile:
    """The file given to an option. `known` holds the ids that may occur."""

    source: Source
    option: str
    known: Known
    # Each reading adds what it read.
    notes: list[Note] = field(default_factory=list)
    # The table, if it was given in Python and not as a file.
    table: Table | None = None
    # The network's lines, by which far ends and circuits are known under any name.
    links: Links | None = None
    # The ids, and the names that may stand for them in a row that has no id.
    named: Known = ()

    @classmethod
    def open(
        cls,
        path: Path | str,
        option: str,
        reading: ReadOptions | None = None,
        known: Known | None = None,
    ) -> "SideFile":
        return cls(replace(Source.open(path, reading), is_side_table=True), option, known or ())

    @property
    def is_json(self) -> bool:
        return bool(_JSON_START.match(self.source.content))

    def ids(self) -> tuple[str, ...]:
        """In the order given: one a line, one line of them, a column, or `place`'s JSON."""
        if self.is_json:
            return self._told(json_ids(self.source), "id")
        block, rows = self.listing, list(self.listing.rows())
        if not (block.header or self.source.column) and _is_list(block, rows):
            cells = (cell for row in rows for cell in row.cells if cell)
            return self._told(tuple(map(self._spelled, cells)), "id", replace(block, columns=()))
        chosen = selected(block, rows, self.option)
        block, signs, evidence = chosen.block, list[Sign](), None
        if self.option in side_signs.PMU_OPTIONS and not self.has_wiring():
            evidence = self._evidence(chosen.rows, {"bus": block.columns[0]})
            signs = side_signs.of_pmus(block, has_far_bus=False, has_links=bool(evidence))
        ids = tuple(self._id(block, row) for row in self._selected_rows(chosen, signs, evidence))
        return self._told(ids, "id", block, chosen.how)

    def channels(self) -> Any:
        """Each PMU's `bus` and `lines`, from the JSON of a plan that has channels."""
        pmus = self._json_channels
        return self._told(pmus, "PMU") if pmus and isinstance(pmus, list) else pmus

    def has_wiring(self) -> bool:
        """Whether it says which lines are measured, and not only at which buses."""
        names = self.names()
        return bool(self._json_channels or columns_of(names, FAR_BUS) or columns_of(names, LINES))

    @cached_property
    def _json_channels(self) -> Any:
        return json_channels(read_json(self.source)) if self.is_json else None

    def names(self) -> list[str]:
        """The header of the table that `ids` would read."""
        return [] if self.is_json else self.listing.names

    def numbers(self, *, ignores_errors: bool = False) -> Mapping[str, float | str]:
        """A number for each id, from the column that bears the option's name if one does.

        An error that is a share of its flux is a text, such as `5%`.
        """
        is_errors = self.option == "errors"
        if self.is_json:
            return self._told(json_numbers(self.source, takes_shares=is_errors), "number")
        noun = self.option.removesuffix("s")
        own, *similar = option_names(self.option)
        usual = (f"(?=.*{noun}){NUMBER.patterns[0]}", *NUMBER.patterns)
        role = Role(noun, (own, *(similar if is_errors else usual)), "number")
        block, rows = self._filled_block([ID, role])
        signs = side_signs.of_numbers(block, self.option, [block.ids_in(row)[0] for row in rows])
        rows, column = self._accounted(block, rows, signs), block.columns[1]
        numbers: Sequence[float | str]
        if is_errors:
            rows = [row for row in rows if row.cell(column)] or rows
            numbers = errors_in(block, rows)
        else:
            numbers = read_column(block.table, [(row, row.cell(column)) for row in rows])
        errors = block.named(ERROR) if ignores_errors else []
        how = f". Its column {block.name(errors[0])} was not used: see `errors`" if errors else ""
        return self._told(self._by_id(block, rows, numbers), "number", block, how)

    def labels(self) -> dict[str, str]:
        """The substation of each bus."""
        block, rows = self._filled_block([ID, SUBSTATION])
        rows = self._accounted(block, rows, ())
        labels = [_composed(block.filled(row, block.columns[1], "label")) for row in rows]
        return self._told(self._by_id(block, rows, labels), "label", block)

    def pairs(self) -> tuple[tuple[str, str], ...]:
        chosen = selected(*self._filled_block(ENDS), self.option)
        block, rows = chosen.block, self._selected_rows(chosen, ())
        pairs = tuple((self._id(block, row), self._id(block, row, 1)) for row in rows)
        return self._told(pairs, "pair", block, chosen.how)

    def records(self, required: Sequence[Role], optional: Sequence[Role]) -> list[dict[str, Any]]:
        """Each row's values by the nouns of those roles that have a column; a number may be NaN."""
        return self.records_in(self.block(tuple(required)), optional)

    def records_in(
        self,
        block: CellBlock,
        optional: Sequence[Role],
        found: Mapping[Role, int] | None = None,
        signs: Sequence[Sign] = (),
    ) -> list[dict[str, Any]]:
        """`found` has the columns that the caller knows by more than their names."""
        rows = list(block.rows())
        refuse_row_numbers(block, rows)
        column_of = dict(zip(block.roles, block.columns, strict=True)) | dict(found or {})
        for role in optional:
            if free := [c for c in block.named(role) if c not in column_of.values()]:
                column_of[role] = free[0]
        by_noun = {role.noun: column for role, column in column_of.items()}
        evidence = self._evidence(rows, by_noun)
        if CIRCUIT in optional and CIRCUIT not in column_of:
            if named_id := _circuits_named_id(block, rows, column_of.values(), evidence):
                column_of[CIRCUIT] = named_id.number
                evidence = self._evidence(rows, by_noun | {CIRCUIT.noun: named_id.number})
            elif not evidence:
                signs = [*signs, side_signs.CIRCUIT_SIGN]
        used = replace(block, columns=tuple(column_of.values()))
        # A row of bus data only describes, so it does no harm to take one too many.
        selects = self.option != "bus_data"
        if selects:
            is_equipment = self.option in side_signs.SERVICE_OPTIONS
            signs = [*signs, *(STATUS_SIGNS if is_equipment else [side_signs.FLAG_SIGN])]
        rows = self._accounted(used, rows, signs, evidence, selects=selects)
        # The columns of numbers are read together, since they share a decimal mark.
        numeric = [column for role, column in column_of.items() if role.kind == "number"]
        cells = [(row, row.cell(c)) for row in rows for c in numeric if row.cell(c)]
        numbers = iter(read_column(block.table, cells))

        def value(row: Row, role: Role, column: int) -> str | float:
            cell = block.filled(row, column, role.noun) if role in block.roles else row.cell(column)
            if role.kind == "number":
                return next(numbers) if cell else math.nan
            return self._spelled(cell) if role.kind == "id" else _composed(cell)

        records = [{r.noun: value(row, r, c) for r, c in column_of.items()} for row in rows]
        return self._told(records, "row", used)

    def block(self, roles: Sequence[Role]) -> CellBlock:
        table = self.table or option_table(self.source, self.option, roles, self.known)
        if len(roles) > 1:
            return find_block(table, roles, self.known)
        rows = undivided(table, self.named).head if self.named else ()
        idless = (row.cells for row in rows if not any(is_id(c, self.known) for c in row.cells))
        known = self.named if any(cells[0] in self.named for cells in idless) else self.known
        return find_block(undivided(table, known), roles, known)

    @cached_property
    def listing(self) -> CellBlock:
        """The table as a list of ids."""
        return self.block([ID._replace(patterns=(*ID.patterns, *option_names(self.option)))])

    def _filled_block(self, roles: Sequence[Role]) -> tuple[CellBlock, list[Row]]:
        block = self.block(roles)
        if not (rows := list(block.rows())):
            raise block.table.error(block.header, "there are no rows below the header.")
        if roles != ENDS:
            wide = next((row for row in rows if len(row.cells) > max(block.columns) + 1), None)
            if wide and not (block.header or self.source.column):
                problem = f"expected an id and a {roles[1].noun}, found {wide}."
                remedy = "Add a header that names the columns, or quote values with the separator."
                raise block.table.error(wide, f"{problem} {remedy}")
            refuse_row_numbers(block, rows)
        return block, rows

    def _selected_rows(
        self, chosen: Selection, signs: Sequence[Sign], evidence: Evidence | None = None
    ) -> list[Row]:
        if chosen.stands_alone:
            return chosen.rows
        block, own = chosen.block, [] if chosen.own is None else [chosen.own]
        further = side_signs.of_id_list(block, self.option, is_selected=bool(chosen.how))
        used = replace(block, columns=(*block.columns, *own))
        return self._accounted(used, chosen.rows, [*further, *signs], evidence)

    def _accounted(
        self,
        block: CellBlock,
        rows: list[Row],
        signs: Sequence[Sign],
        evidence: Evidence | None = None,
        *,
        selects: bool = False,
    ) -> list[Row]:
        """The rows in service, once every other column is accounted for.

        With `selects`, a column of yes and no that bears the option's name chooses rows too.
        """
        spare = spare_columns(block, rows)
        free = [c for c in spare if c.name and not self.source.ignores(c.name)]
        out_by_column: dict[int, Collection[str]] = {}
        if self.option in side_signs.SERVICE_OPTIONS:
            # A plan to be checked may well be only planned.
            out_by_column = statuses_among(free, PLANNED if self.option == "sensors" else ())
        if self.option in side_signs.PMU_OPTIONS:
            out_by_column |= side_signs.rows_without_pmus(free)
        if selects and not is_plan(block, rows, self.option):
            options = {self.option, "existing" if self.option == "inventory" else self.option}
            own = (c for c in free if any(bears(c.name, option, 1) for option in options))
            out_by_column |= {c.number: NO for c in own if c.words <= YES | NO and any(c.texts)}
        spare = [column for column in spare if column.number not in out_by_column]
        # Other options may read the same table.
        theirs = "|".join(option_names(option)[0] for option in OPTIONS if option != "network")
        harmless = f"{side_signs.HARMLESS}|{ERROR.patterns[0]}|{NUMBER.patterns[0]}"
        harmless += "|channel" if block.named(FAR_BUS) else ""
        if selects or len(block.roles) > 1 or any(bears(n, self.option) for n in block.names):
            harmless += f"|{theirs}"
        if evidence and not is_plan(block, rows, self.option):
            is_of_pmus = self.option in side_signs.PMU_OPTIONS
            signs = [*signs, *evidence.signs(harmless, is_of_pmus=is_of_pmus)]
        for note in account_for_columns(block, spare, signs, harmless).notes:
            self.notes.append(note.reworded(note, option=self.option))
        live = [
            row
            for row in rows
            if not any(flag_word(row.cell(c)) in out for c, out in out_by_column.items())
        ]
        if dropped := len(rows) - len(live):
            by = " and ".join(map(block.name, out_by_column))
            sentence = f"`{self.option}` leaves out the rows that {by} takes out: {dropped:,}."
            self.notes.append(Note("rows_left_out", sentence, option=self.option, count=dropped))
        return live

    def _evidence(self, rows: list[Row], columns: Mapping[str, int]) -> Evidence | None:
        return Evidence(self.links, rows, columns) if self.links else None

    def _id(self, block: CellBlock, row: Row, role: int = 0) -> str:
        return self._spelled(block.filled(row, block.columns[role]))

    def _spelled(self, cell: str) -> str:
        """The known spelling of an id saved as 12.0 or 1,006, or with its accents encoded anew."""
        if cell in self.known:
            return str(cell)
        ungrouped = re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else None
        accents = (unicodedata.normalize(form, cell) for form in ("NFKC", "NFD"))
        # Reading a text file makes all line ends alike.
        line_ends = (cell.replace("\n", end) for end in ("\r", "\r\n"))
        forms = (whole_number(cell), ungrouped, *accents, *line_ends)
        return next((form for form in forms if form and form in self.known), str(cell))

    def _by_id(
        self, block: CellBlock, rows: list[Row], values: Sequence[_Value]
    ) -> dict[str, _Value]:
        found: dict[str, _Value] = {}
        for row, value in zip(rows, values, strict=True):
            key = self._id(block, row)
            if found.setdefault(key, value) != value:
                problem = f"{shown(key)} is given {value!r} here and {found[key]!r} above."
                raise block.table.error(row, f"{problem} Keep one.")
        return found

    def _told(
        self, values: _Read, noun: str, block: CellBlock | None = None, how: str = ""
    ) -> _Read:
        place = [self.source.file_name]
        if block and block.table.title:
            place.append(block.table.part)
        if block and block.columns:
            names = " and ".join(map(block.name, block.columns))
            place.append(f"column{'s' * (len(block.columns) > 1)} {names}")
        count = f"{len(values):,} {noun}{'s' * (len(values) != 1)}"
        skipped = block.skipped() if block else []
        summary = " ".join([f"{count} from {', '.join(place)}{how}.", *skipped])[:-1]
        sentence = f"`{self.option}` read {summary}."
        self.notes.append(Note("option_read", sentence, option=self.option, summary=summary))
        return values


def _composed(label: str) -> str:
    """With accents encoded alike, so that equal labels group."""
    return unicodedata.normalize("NFC", str(label))


def _is_list(block: CellBlock, rows: list[Row]) -> bool:
    """Whether every cell of a table without a header is an id, and not only the first."""
    cells = [cell for row in rows for cell in row.cells if cell]
    if len(rows) == 1 or len(cells) == len(rows):
        return True
    if sum(is_id(c, block.known) for c in cells) < 0.9 * len(cells) or len(set(cells)) < len(cells):
        return False
    is_ragged = len({len(row.cells) for row in rows}) > 1
    if is_ragged or block.table.says_header is False:
        return is_ragged
    remedy = "Put one id on each line, or give `header='no'` to read the first column alone."
    raise block.table.error(rows[0], f"every column looks like ids. {remedy}")


def _circuits_named_id(
    block: CellBlock, rows: list[Row], used: Collection[int], evidence: Evidence | None
) -> Column | None:
    """PSS/E's tables call the circuit `Id`. Before the ends, that is a key of the rows."""
    spare = spare_columns(block, rows, used)
    named = (c for c in spare if c.is_called("id") and not block.table.source.ignores(c.name))
    if evidence:
        return next(filter(evidence.id_is_circuit, named), None)
    # Keys do not repeat.
    placed = (c for c in named if c.number > min(used) or len(c.texts) < len(rows))
    return next(filter(may_be_circuits, placed), None)
