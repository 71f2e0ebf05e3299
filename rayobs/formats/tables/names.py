"""The usual names of columns, in any letter case and spelling."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_KEY = "(?:id|ids|no|nr|num|number|i|idx|index|code|key)"
_THING = "(?:bus|buses|busbar|node|nodes|vertex|knoten|reaction|reactions|rxn|rxns)"
_SITE = "(?:substation|sub|station|site)"
_FILLER = f"(?:{_KEY}|{_THING}|{_SITE}|name|label|end|city)"
_UNIT = re.compile(r"[(\[][^()\[\]]*+[)\]]")
# Columns that stand beside the wanted one and borrow its name, such as `SD of flux`.
_ABOUT_A_NUMBER = (
    r"sd|std|[pq]val|(?:min|max|lower|upper).|.*(?:uncert|varian|deviat|error|bound|reduced)"
    r"|.*(?:(?<!u)sd|std|sem|err|dev|sigma|min|max|lb|ub|(?<!per)units?|cent(?:er|re)|code)$"
)
_LONGEST = 60
_MOST_COLUMNS = 500


class Role(NamedTuple):
    """What a column is for. The patterns match squashed names, the likeliest first."""

    noun: str
    patterns: tuple[str, ...]
    kind: str = "id"


ID = Role(
    "id",
    (
        f"(?:pmu|sensor|candidate|existing|measured)?{_THING}{_KEY}?|ibus",
        "id|ids",
        f"(?:pmu|sensor|meter|candidate|target|location|flux|measurement)s?{_KEY}?",
        f"{_THING}?(?:name|label)",
        f"{_SITE}s?(?:{_KEY}|name)?",
        _KEY,
    ),
)
NUMBER = Role(
    "number",
    (
        f"(?!{_ABOUT_A_NUMBER})"
        r"(?:\D*?(?:cost|price|weight|value|flux|measure|priority|importance|capex|opex).*"
        r"|(?:|.*(?:uptake|tion|specific|flow))rate(?!d).*|mean|average)",
    ),
    "number",
)
SUBSTATION = Role(
    "substation", (f"{_SITE}s?{_KEY}?", f"{_SITE}name", "group|location|label"), "label"
)
NAME = Role("name", (f"{_THING}?(?:name|label)",), "label")
X = Role("x", ("lon|long|lng|longitude", "x|xcoord|xcoordinate|easting"), "number")
Y = Role("y", ("lat|latitude", "y|ycoord|ycoordinate|northing"), "number")
# Names under which true means that the line is out.
OUTAGE = "(?:is)?(?:outofservice|outserv|open|disabled)"
STATUS = Role(
    "status",
    (
        "(?:br|branch|line)?(?:status|stat|inservice)",
        "(?:is)?(?:inservice|inoperation|active|closed|connected|enabled|online)",
        OUTAGE,
        "(?:from|to|initial|switch|breaker|service|operating|operational)status",
        "(?:br|branch|line|switch)?state|st",
    ),
    "label",
)
FROM, TO = Role("from", ()), Role("to", ())
ENDS = (FROM, TO)

_CLEAR_ENDS = (
    ("from|fr|frm", "to"),
    ("source|src", "target|tgt|dst|dest|destination|sink"),
    ("origin", "destination|dest"),
    ("sending|send", "receiving|receive"),
    ("von", "nach|bis|zu"),
    ("start|begin", "end"),
    ("tail", "head"),
    ("parent", "child"),
    ("hv", "lv"),
    ("left", "right"),
    ("node|bus|vertex", "neighbou?r"),
)
# These may as well be ids: a row `bus1,bus2` is a header in one file and a line in the next.
_VAGUE_ENDS = (("f", "t"), ("0", "1"), ("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"))
_ATTRIBUTE = re.compile(
    r"(?:weight|.*score|value|length|distance|capacity|rating|cost|status|circuit|voltage).*"
    r"|[rxbw]|km|kv|ckt|type|dist|rate[abc]?"
)


def squashed(name: str) -> str:
    """`From Bus (no.)` as `frombus`."""
    if len(name) > _LONGEST:
        return "?"
    return "".join(filter(str.isalnum, _UNIT.sub("", name).casefold()))


def columns_of(cells: Sequence[str], role: Role) -> list[list[int]]:
    """The columns that fit each of the role's patterns, where any do."""
    names = [squashed(cell) for cell in cells[:_MOST_COLUMNS]]
    tiers = ([c for c, n in enumerate(names) if re.fullmatch(p, n)] for p in role.patterns)
    return [tier for tier in tiers if tier]


def named_columns(cells: Sequence[str], roles: Sequence[Role]) -> list[list[int]]:
    """For each role, the columns whose names fit it, the likeliest first."""
    if tuple(roles) == ENDS:
        ends = end_columns(cells) or end_columns(cells, vague=True)
        return [[end] for end in ends] if ends else [[], []]
    return [[column for tier in columns_of(cells, role) for column in tier] for role in roles]


def end_columns(cells: Sequence[str], *, vague: bool = False) -> tuple[int, int] | None:
    """The columns named as the two ends of a line; `From Bus` beats `From Name` and `From`."""
    names = [squashed(cell) for cell in cells[:_MOST_COLUMNS]]
    shapes = [
        f"{_THING}{_KEY}?(?:{{0}}){_KEY}?|(?:{{0}})(?:end)?{_THING}{_KEY}?",
        f"(?:{{0}}){_KEY}?",
        f"{_FILLER}?{_FILLER}?(?:{{0}}){_FILLER}?{_FILLER}?",
    ]
    if vague:
        shapes.append("(?:n|v|protein|gene|point|terminal)(?:{0})")
    for shape in shapes:
        for words in _VAGUE_ENDS if vague else _CLEAR_ENDS:
            first, second = (
                [c for c, n in enumerate(names) if re.fullmatch(shape.format(word), n)]
                for word in words
            )
            if first and second and first[0] != second[0] and not names[first[0]].isdigit():
                return first[0], second[0]
    return None


def is_edge_attribute(name: str) -> bool:
    return bool(_ATTRIBUTE.fullmatch(squashed(name)))
