"""What each column of an edge list is for, beyond the two ends."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from rayobs.formats import limits
from rayobs.formats.accounting import Accounting
from rayobs.formats.building import rows_both_ways
from rayobs.formats.tables.block import CellBlock
from rayobs.formats.tables.leftovers import (
    Column,
    Sign,
    account_for_columns,
    counts_rows,
    may_be_circuits,
    spare_columns,
)
from rayobs.formats.tables.line_rows import Words
from rayobs.formats.tables.names import FALSE, FLAGS, STATUS, TRUE, squashed
from rayobs.formats.tables.numbers import is_number, readings
from rayobs.formats.tables.statuses import STATUS_SIGNS, statuses_among
from rayobs.kernels.compiled import Ints

_UNIT = "(?:in)?(?:pu|perunit|ohms?|[uµμm]?s|percent)?(?:perkm|km)?"
_NAMES = {
    "circuit": "(?:line)?(?:circuit|ckt|cct)(?:id|no|nr|number)?",
    "count": "(?:num|number|no|nr|n)?(?:of)?(?:parallels?(?:lines|circuits)?|circuits|ckts)"
    "|(?:circuit|parallel)count|multiplicity|(?:num|number|no|n)(?:of)?(?:lines|circ|par|systems)"
    "|stromkreise",
}
# These count only beside a reactance. The shunts at the ends come before `b`, which may be `B/2`.
_MODEL_NAMES = {
    "x": f"(?:br|line|series)?(?:x|reactancex?){_UNIT}",
    "r": f"(?:br|line|series)?(?:r|resistancer?){_UNIT}",
    "g_from": "g(?:1|i|from)",
    "g_to": "g(?:2|j|to)",
    "b_from": "b(?:1|i|from)",
    "b_to": "b(?:2|j|to)",
    "b": f"(?:br|line|total|half|12)*(?:bc?|(?:charging|susceptance)+b?)2?{_UNIT}",
    "ratio": "(?:tr|xmer|transformer|offnominal)*(?:tap(?:setting|value)?|(?:tap|turns)?ratio)"
    "(?:pu)?",
    "shift": "(?:(?:phase)?shift(?:angle)?|(?:phase|tap)?angle|ang)(?:deg|degrees?|rad|radians?)?",
    "base": "basemva|mvabase|sbase",
    "rating": "(?:line|thermal|normal|continuous|mva)*"
    "(?:rat(?:e|ing)[a1]?|limit|capacity|s(?:nom|max)|[fp]max)(?:mva|mw|kva|pu)?|(?:rated)?mva",
}
_ANDES_NAMES = {"g": "g", "shift": "phi", "base": "sn", "kv": "vn1"}
_HARMLESS = (
    "(?:line|branch|edge|link|element)s?(?:id|no|nr|num|number|name|type|code)"
    "|(?:from|to|source|target)(?:bus|node)?(?:name|label|substation|station|number|id)"
    "|line|branch|edge|link|rate[abc1-9]?|rating|limit|capacity|ampacity|[is]max|maxika|[is]nom"
    "|angmin|angmax|[pq][ft]|flow|loading|loss|losses|mu|mw|mvar|[rxbg]0|met|metered|count"
    "|[pqof]|k(?:w|var)|load|lim|outrate|oneway|reversed|bridge|tunnel|lanes|osmid"
    "|trans|transformer|trafo|xfr?mr|underground|overhead|cables?|wires|conductor|tie|interaction"
    "|[uv](?:n|base|nom|min|max)|towers?|spans?|sections?|sil|summer|winter|lambda|betweenness"
    "|reciproc\\w+|mutual|friend|trust|verified|curated|known|selected|inhibit\\w+|stimulation"
    "|annotated|homology|coexpression|cooccurrence|fusion|neighbou?rhood|textmining|experimental"
    "|database|community|monitored|interstate|border|submarine|radial|extendable|highway|maxspeed"
    "|inservice(?:since|from)?|shortcircuit\\w*"
    # `has_fibre` and `same_team` describe a line. A status in this form is known by its other word.
    "|has|is|was|same"
)
_ELECTRICAL_WORD = (
    "tap|ratio|shift|displacement|shunt|charging|compensation|res|resistance|capacitance|turns"
    "|.*(?:ceptance|ductance|mittance)"
)
_COUNT_WORD = "count|cables|wires|qty|quantity"
# These say nothing of what is numbered.
_BARE_WORD = "id|no|nr|num|number|of|code|index|idx|key|ref|name|label|lines?|systems?"
_REACTANCE_WORD = "reactance|impedance"
_RESISTANCE = f"{_MODEL_NAMES['r']}|r(?:1|l|pos|series){_UNIT}"
_MOST_PARALLEL = 8
_THIRD_END = "(?:mv|tertiary|third)(?:bus|node|winding)?|buslv2|kbus|bus[3k]"
_CIRCUITS_REMEDY = "to have it used, call it circuits for a count, or circuit for an id"
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
# A column with more words in its first rows is no status, direction or count.
_FEW_WORDS = 12


@dataclass
class LineColumns:
    block: CellBlock
    # By the keys of the tables of names above.
    by_noun: dict[str, int]
    others: list[Column]

    @classmethod
    def of(cls, block: CellBlock) -> "LineColumns":
        spare = spare_columns(block, block.sample)
        free = [c for c in spare if not block.table.source.ignores(c.title)]
        names = set(map(squashed, block.names))
        wanted = dict(_NAMES)
        # Beside `y`, `x` is a coordinate, unless there is a resistance too.
        is_place = "y" in names and not any(column.is_called(_RESISTANCE) for column in free)
        if not is_place and any(column.is_called(_MODEL_NAMES["x"]) for column in free):
            wanted |= _MODEL_NAMES | (_ANDES_NAMES if is_andes(block) else {})
            if "b1" not in names:
                wanted["b_to"] = "b(?:j|to)"
        by_noun: dict[str, int] = {}
        for noun, pattern in wanted.items():
            fitting = (c for c in free if c.is_called(pattern) and c.number not in by_noun.values())
            if column := next(fitting, None):
                by_noun[noun] = column.number
        for column in free:
            if _is_circuit_id(block, column):
                by_noun.setdefault("circuit", column.number)
        others = [column for column in spare if column.number not in by_noun.values()]
        return cls(block, by_noun, others)

    @property
    def wanted(self) -> list[int]:
        """The columns to read whole. The first rows tell enough of the rest."""
        return [*self.by_noun.values(), *(c.number for c in self.others if self._may_matter(c))]

    def _may_matter(self, column: Column) -> bool:
        if column.has_name_of(STATUS):
            return True
        if not column.name or len(column.texts) > _FEW_WORDS:
            return False
        has_flags = any(word.isalpha() for word in column.words & {*FLAGS, *_DIRECTIONS})
        return has_flags or column.has_word(_ELECTRICAL_WORD) or _is_vague(column)

    def learn(self, words: Mapping[int, Words]) -> None:
        """Take in the texts of the whole columns."""
        self.others = [
            replace(c, texts=set(words[c.number][0])) if c.number in words else c
            for c in self.others
        ]

    def take_statuses(self) -> dict[int, Collection[str]]:
        # ANDES calls the status `u`, which in other tables is a voltage.
        columns = [
            replace(c, name="status") if c.name == "u" and is_andes(self.block) else c
            for c in self._free()
        ]
        return {self._take(number): out for number, out in statuses_among(columns).items()}

    def take_direction(self) -> tuple[int, Mapping[str, bool]] | None:
        """The column that says which rows are arcs, as Gephi's `Type` does, and its words."""
        for column in self._free():
            words = column.words - {""}
            if words and words <= _DIRECTIONS.keys():
                return self._take(column.number), _DIRECTIONS
            if column.is_called("(?:is)?directed") and words <= {*TRUE, *FALSE}:
                return self._take(column.number), {word: word in TRUE for word in words}
        return None

    def account(self, pairs: Ints) -> Accounting:
        """`pairs` has the ends of each row."""
        ends = {self.block.names[column] for column in self.block.columns if self.block.header}
        signs = [
            Sign(lambda c: c.is_called(_THIRD_END), "may hold third windings", is_firm=True),
            Sign(
                lambda column: column.name and column.name in ends,
                "stands twice in the header, so it may hold further lines",
                "put all lines in one pair of columns",
                is_firm=True,
            ),
            Sign(
                lambda column: "directed" in column.words,
                "declares some rows as directed ({values})",
                "write Directed or Undirected in each row",
                is_firm=True,
            ),
            *STATUS_SIGNS,
            Sign(
                _may_count_circuits,
                "may count or name the circuits of a line",
                _CIRCUITS_REMEDY,
            ),
            Sign(
                lambda column: self._may_tell_circuits(column, pairs),
                "may count or name the circuits of a line ({values})",
                _CIRCUITS_REMEDY,
                is_firm=True,
                is_only_circuits=True,
            ),
        ]
        if "x" in self.by_noun:
            remedy = "to have it used, call it r, b, ratio, shift, rating, base MVA or circuits"
            signs += [
                Sign(_may_be_electrical, "holds numbers", remedy, is_only_electrical=True),
                Sign(_is_named_electrical, "holds electrical data", remedy, True, is_firm=True),
            ]
        else:
            remedy = "to have it used, call it x"
            signs += [Sign(self._may_be_reactance, "may be the reactance", remedy, True, True)]
        # Even in a short table, what counts 1, 2 before the ends is a key.
        first = min(self.block.columns)
        named = [c for c in self.others if not (c.number < first and counts_rows(c.sample))]
        if not self.block.header:
            # Without names, further numbers are weights, unless the table is as wide as MATPOWER's.
            is_matpower = len(self.others) + 2 in (11, 13, 17, 21)
            reason, remedy = "may be MATPOWER's branch status", "add a header that calls it status"
            is_status = Sign(lambda c: c.number == 10 and c.words == {"0", "1"}, reason, remedy)
            signs = [is_status] if is_matpower else []
            # Whoever chose two columns knows of the others.
            if self.block.table.source.given_columns:
                named = [c for c in named if is_matpower and c.number == 10]
        return account_for_columns(self.block, named, signs, _HARMLESS)

    def _may_tell_circuits(self, column: Column, pairs: Ints) -> bool:
        """Small counts may add circuits. Ids matter where they part the rows `1,2` and `2,1`."""
        words = column.words - {"", "-"}
        if not _is_vague(column) or column.counts_rows or words <= {"0", "1", "single"}:
            return False
        is_count = column.has_word(_COUNT_WORD)
        # Three cables make one circuit.
        if column.has_word("cables") and words == {"3"}:
            return False
        most = limits.MOST_CIRCUITS if is_count else _MOST_PARALLEL
        counts = {*map(str, range(most + 1)), "single", "double", "triple", "twin"}
        is_key = len(column.texts) == len(pairs) and column.number < min(self.block.columns)
        if words <= counts and "count" not in self.by_noun and not is_key:
            return True
        has_ids = len(words) > 1 and may_be_circuits(column) and not (is_count or is_key)
        return has_ids and "circuit" not in self.by_noun and len(rows_both_ways(pairs)[0]) > 0

    def _may_be_reactance(self, column: Column) -> bool:
        if column.is_called(_RESISTANCE) or not _may_be_electrical(column):
            return False
        if column.has_word(_REACTANCE_WORD):
            return True
        # A correlation is called r too, and has its p-value beside it.
        is_unknown = not column.is_harmless(f"{_HARMLESS}|[pq]val(?:ue)?|padj|fdr")
        is_fraction = any(number % 1 for number in _numbers(column.texts))
        fits = column.has_word("[xz]") or (is_unknown and is_fraction)
        return fits and any(other.is_called(_RESISTANCE) for other in self._free())

    def _free(self) -> list[Column]:
        source = self.block.table.source
        return [column for column in self.others if column.name and not source.ignores(column.name)]

    def _take(self, number: int) -> int:
        self.others = [column for column in self.others if column.number != number]
        return number


def is_andes(block: CellBlock) -> bool:
    names = set(block.names)
    return names >= {"bus1", "bus2"} and not names.isdisjoint(("idx", "Sn", "phi"))


def _is_circuit_id(block: CellBlock, column: Column) -> bool:
    """PSS/E's tables have `Id` after the ends. A key of the rows would not repeat."""
    is_after_ends = column.is_called("id") and column.number > max(block.columns)
    repeats = len(column.texts) < len(column.sample)
    return is_after_ends and may_be_circuits(column) and (repeats or len(column.sample) < 3)


def _may_count_circuits(column: Column) -> bool:
    """Names of circuits, their makes and their short-circuit powers do neither."""
    if not column.has_word("parallel|circuits?|ckts?") or column.has_word("short"):
        return False
    has_count = not column.words.isdisjoint(("double", "triple", "twin", *TRUE, *FALSE))
    return (has_count or may_be_circuits(column)) and not column.words <= {"", "1"}


def _is_vague(column: Column) -> bool:
    """Whether its name leaves open what it counts or numbers."""
    is_bare = all(re.fullmatch(f"{_BARE_WORD}|{_COUNT_WORD}", word) for word in column.name_words)
    return is_bare or not column.is_harmless(_HARMLESS)


def _may_be_electrical(column: Column) -> bool:
    """Zeros and ones alone would change nothing, or are a status."""
    numbers = _numbers(column.texts)
    is_numeric = 2 * sum(map(is_number, column.texts)) >= len(set(column.texts) - {"", "-"})
    return is_numeric and not column.counts_rows and not numbers <= {0, 1}


def _is_named_electrical(column: Column) -> bool:
    is_named = column.has_word(_ELECTRICAL_WORD) or column.is_called("y(?:sh)?2?|base")
    # Phases are also counted, and so are the stages of a project.
    is_named |= column.has_word("phase") and not _numbers(column.texts) <= {1, 2, 3, 4}
    # A count of circuits divides the impedance.
    is_named |= column.is_called("count") and _numbers(column.texts) <= {*range(_MOST_PARALLEL + 1)}
    return is_named and not column.has_word("min|max|zero") and _may_be_electrical(column)


def _numbers(texts: Iterable[str]) -> set[float]:
    return {value for text in texts for value in readings(text).values()}
