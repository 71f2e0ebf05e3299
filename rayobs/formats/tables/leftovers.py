"""The columns that a reader did not use. Each is harmless by its name, or else unknown.

A reader lists the signs by which an unknown column could change its answer. A column that shows
one goes to `account_for`, and any other is named in a note.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rayobs.errors import listed, shown
from rayobs.formats.accounting import Accounting, Unknown, account_for
from rayobs.formats.tables.block import CellBlock
from rayobs.formats.tables.names import Role, columns_of, flag_word, squashed
from rayobs.formats.tables.table import Row
from rayobs.notes import Note

# Any one of these words makes a name harmless.
_HARMLESS_WORD = re.compile(
    r"(?:remark|comment|note|description|reference|ref|url|doi|tag|owner|operator|utility|company"
    r"|vendor|manufacturer|make|model|serial|firmware|protocol|address|ip|port|class|fps"
    r"|rack|slot|panel|pdc|[cvp]t|gps|built|commissioned|duration|repair|mtt[rf]|mtbf|critical"
    r"|year|date|since|time|timestamp|age|country|region|area|zone|city|colou?r|geometry|wkt"
    r"|lat|latitude|lon|long|lng|longitude|[xy]coord|length|len|km|mile|distance|dist"
    r"|kv|basekv|vn|vnom|frequency|freq|hz|fn|cost|price|capex|opex|weight|score|priority|rank"
    r"|layer|sign|phase|pathway|subsystem|equation|formula|gene|enzyme|compound|metabolite"
    r"|asset|version|maker|supplier|warranty|lifetime|calibrat\w+|month|day|hour|latency|budget"
    r"|fib(?:re|er)|opgw|comm|communication|battery|backup|access|office|business|contact|cabinet"
    r"|redundant|floor|room|idcode|stream|analog|digital|sample|replicate|significant|essential|permanent"
    r"|(?:extra|intra)cellular|temperature|height|elevation|altitude|customer|reliability"
    r"|availability|baujahr|l(?:ä|ae)nge|leng|longitud|longueur|mileage|spannung|[fg]id|objectid)s?"
)
# These say too little to vouch for a name that has other words, as `Remote name` has.
_PLAIN_WORD = re.compile(
    r"(?:name|label|id|uid|idx|index|key|code|no|nr|num|number|of|row|unnamed|type|kind|category"
    r"|pmu|device|bus|node|reaction|substation|station|sub|site|location|source|value|voltage"
    r"|level|base|nominal|rated|sl?|sr|[xyw]|bay|input|stage|tier|group)s?"
)
# Neither an id nor any quantity of the electrical model is measured in these.
_HARMLESS_UNIT = re.compile(
    r"(?i)[(\[] ?(?:m|km|mi|ft|[cm]m[2²]?|kv|°[cf]|hours|days|yrs?|years|hz|[km]?[$€£]) ?[)\]]"
)
_WORD = re.compile(r"[A-Z]?[a-z]{2,}|[^\W\d_]+?(?=[A-Z][a-z]{2})|[^\W\d_]+")


@dataclass
class Column:
    number: int
    # Blank if it has none.
    name: str
    # The cells of the first rows, and every text that was seen in it.
    sample: Sequence[str]
    texts: Collection[str]

    @classmethod
    def of(cls, block: CellBlock, number: int, rows: Sequence[Row]) -> "Column":
        cells = [row.cell(number) for row in rows]
        return cls(number, block.header.cell(number) if block.header else "", cells, set(cells))

    @property
    def title(self) -> str:
        """What `ignore` takes."""
        return self.name or str(self.number + 1)

    @cached_property
    def words(self) -> set[str]:
        return set(map(flag_word, self.texts))

    @cached_property
    def name_words(self) -> list[str]:
        bare = re.sub(r"[(\[].*", "", self.name[:100])
        return [word.lower() for word in _WORD.findall(bare)]

    @property
    def counts_rows(self) -> bool:
        return len(self.sample) > 2 and counts_rows(self.sample)

    def is_called(self, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, squashed(self.name)))

    def has_word(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in self.name_words)

    def has_name_of(self, role: Role) -> bool:
        return bool(columns_of([self.name], role))

    def is_harmless(self, further: str) -> bool:
        """`further` matches the words that are harmless in this kind of table."""
        words = self.name_words
        if self.has_word(_HARMLESS_WORD.pattern) or self.has_word(further):
            return True
        if _HARMLESS_UNIT.search(self.name):
            return True
        return self.is_called(further) or (bool(words) and all(map(_PLAIN_WORD.fullmatch, words)))


class Sign(NamedTuple):
    """A way in which a column could change the answer. The clauses are those of `Unknown`."""

    shows: Callable[[Column], object]
    reason: str
    remedy: str = ""
    is_only_electrical: bool = False
    # Whether it counts even under a harmless name.
    is_firm: bool = False
    is_only_circuits: bool = False

    def about(self, column: Column) -> Unknown:
        values = listed((shown(text) for text in sorted(column.texts) if text), 3)
        reason = self.reason.replace("{values}", values)
        reach = self.is_only_electrical, self.is_only_circuits
        return Unknown("column", column.title, reason, self.remedy, *reach)


def spare_columns(
    block: CellBlock, rows: Sequence[Row], used: Collection[int] = ()
) -> list[Column]:
    width = max(len(block.names), max((len(row.cells) for row in rows), default=0))
    taken = {*block.columns, *used}
    return [Column.of(block, number, rows) for number in range(width) if number not in taken]


def account_for_columns(
    block: CellBlock, columns: Iterable[Column], signs: Sequence[Sign], harmless: str = "(?!)"
) -> Accounting:
    source, doubted, unread = block.table.source, list[Unknown](), []
    for column in columns:
        if not any(column.texts):
            continue
        is_harmless = column.is_harmless(harmless)
        if found := [s for s in signs if (s.is_firm or not is_harmless) and s.shows(column)]:
            # One doubt about the circuits and one about the electrical data may stand together.
            by_reach = {(s.is_only_electrical, s.is_only_circuits): s for s in reversed(found)}
            doubted += [sign.about(column) for sign in by_reach.values()]
        elif source.ignores(column.title):
            doubted.append(Unknown("column", column.title, "is ignored"))
        elif not (is_harmless or column.counts_rows):
            unread.append(column.title)
    accounting = account_for(source, doubted, block.table.where)
    if unread:
        sentence = f"Unknown columns of {source.file_name}, not read: {listed(map(shown, unread))}."
        accounting.notes.append(Note("columns_unread", sentence, columns=unread[:30]))
    return accounting


def counts_rows(cells: Sequence[str]) -> bool:
    counts = [str(number) for number in range(len(cells) + 1)]
    return len(cells) > 1 and list(cells) in (counts[:-1], counts[1:])


def may_be_circuits(column: Column) -> bool:
    """Circuit ids are as short as `1`, `B` and `T2`."""
    is_short = all(len(text.strip("'\" ").removesuffix(".0")) <= 2 for text in column.texts)
    return is_short and any(column.texts) and not column.counts_rows
