"""Columns that say which rows count: lines, phasors or measurements that are in service."""

import re
from collections.abc import Collection

from rayobs.formats.tables.leftovers import Column, Sign
from rayobs.formats.tables.names import FALSE, FLAGS, IN, OUT, OUTAGE, PLANNED, STATUS, TRUE

_CERTAIN_NAME = ".*status|(?:br|branch|line|is)?(?:stat|inservice|outofservice)"
_REMEDY = "to have it used, call it status and write in service or out of service in each row"
_TICKS = (*"x✓✔☑√✅",)
_ENDED = "retired|retirement|decommissioned|decommissioning|removed|dismantled"
_SERVICE_WORD = (
    "switch(?:ed)?|breaker|(?:in)?valid|use|used|up|serving|energi[sz]ed|real|current|availability"
    "|down|alive|present|exists?|(?:in|ex)cluded?|deleted|enable|ignored?|kept|operable|cut|lost"
    f"|(?:de)?activated|functional|fault(?:ed)?|failure|{'|'.join((*IN, *OUT))}"
)
_ABOUT_THE_ROW = "is|has|was|been|in|line|branch|edge|link|pmu|channel|device"
YES, NO = {*TRUE, "x"}, {*FALSE, ""}


def words_for_out(column: Column, also_in: Collection[str] = ()) -> Collection[str] | None:
    """The words by which a column of statuses takes a row out. None for any other column."""
    words = column.words.difference(also_in)
    if not column.has_name_of(STATUS):
        return None
    is_outage = column.is_called(OUTAGE)
    if "" in words and len(words) == 2 and words <= {"", *_TICKS}:
        return _TICKS if is_outage else ("",)
    # Beside nothing but yes, a blank may mean no, or that nothing is known.
    if not words <= FLAGS or (words == {"", "yes"} and not is_outage):
        return None
    return (*OUT, *(TRUE if is_outage else FALSE))


def speaks_of_service(column: Column) -> bool:
    """Whether its values alone make it a status, whatever its name."""
    words = column.words - {""}
    if _tells_a_way(column):
        return False
    return words <= {*IN, *OUT} and not (words.isdisjoint(IN) or words.isdisjoint(OUT))


def _tells_a_way(column: Column) -> bool:
    """`in` and `out` are also directions, and `on` and `off` effects."""
    is_named = column.has_word("direction|dir|way|flow|effect|sign|regulation|peak|shore|type|kind")
    return is_named and column.words <= {"", "in", "out", "on", "off"}


def statuses_among(
    columns: Collection[Column], also_in: Collection[str] = ()
) -> dict[int, Collection[str]]:
    """By column, the words that take a row out. A row counts if no column takes it out."""
    found = {c.number: out for c in columns if (out := words_for_out(c, also_in)) is not None}
    # Of several under other names, each may be a scenario.
    plain = [column for column in columns if speaks_of_service(column)]
    return {plain[0].number: OUT} if len(plain) == 1 and not found else found


def says_yes_and_no(column: Column) -> bool:
    words = column.words
    # In a column of numbers a blank is a gap, and beside a tick it means no.
    no = {*OUT, *(NO if words & (YES - {"1"}) else FALSE)}
    return words <= FLAGS | YES and bool(words & no) and bool(words - no - {""})


def _is_unclear(column: Column) -> bool:
    has_telling_word = not column.words.isdisjoint((*OUT, *PLANNED))
    # `In service` may as well give the year since which it is.
    if all(re.search(r"(?:19|20)\d\d", text) for text in column.texts):
        return False
    if column.is_called(_CERTAIN_NAME):
        return has_telling_word or len(column.words) > 1
    return has_telling_word and column.has_name_of(STATUS)


def _is_named_for_service(column: Column) -> bool:
    """As `Breaker state code` is, or a date of retirement that only some rows have."""
    if column.has_word(_ENDED):
        return "" in column.words
    if column.words == {"up", "down"}:
        return column.has_word("link|health|condition|connection")
    if column.has_word("condition|health|stage|lifecycle") and _may_be_status(column):
        return True
    # `Line is up` is about the row, and `Fibre available` is not. Plans say what exists already.
    rest = [word for word in column.name_words if not re.fullmatch(_ABOUT_THE_ROW, word)]
    is_about_row = re.fullmatch(f"(?!existing|installed)(?:{_SERVICE_WORD})", "".join(rest))
    return bool(is_about_row or column.has_word("status|state|service")) and says_yes_and_no(column)


def _may_be_status(column: Column) -> bool:
    if _tells_a_way(column):
        return False
    has_few_words = len(column.words) <= 6
    return says_yes_and_no(column) or (has_few_words and not column.words.isdisjoint(OUT))


UNCLEAR_STATUS = Sign(
    _is_unclear,
    "has values that mean neither in nor out of service (among {values})",
    "write in service or out of service in each row",
    is_firm=True,
)
STATUS_SIGNS = (
    UNCLEAR_STATUS,
    Sign(speaks_of_service, "says which rows are in service", _REMEDY, is_firm=True),
    Sign(_is_named_for_service, "may say which rows are in service", _REMEDY, is_firm=True),
    Sign(_may_be_status, "may say which rows are in service ({values})", _REMEDY),
)
