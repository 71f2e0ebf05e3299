"""The usual names of columns and sheets, in any letter case and spelling; words for yes and no."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

_KEY = "(?:id|ids|no|nr|num|number|i|idx|index|code|key)"
_THING = "(?:bus|buses|busbar|node|nodes|vertex|knoten|reaction|reactions|rxn|rxns)"
_SITE = "(?:substation|sub|station|site)"
_DEVICE = "(?:pmu|sensor|meter|candidate|target|location|flux|measurement)s?"
_FILLER = f"(?:{_KEY}|{_THING}|{_SITE}|name|label|end|city)"
# Columns that stand beside the wanted one and borrow its name, such as `SD of flux`.
_ERROR = (
    r"(?:sd|std|se$).*|.*(?:uncert|deviat|error).*"
    r"|(?:cv|.*(?:(?<!u)sd|std|sem|err|dev|sigma))(?:pct|percent)?$"
)
_ABOUT_A_NUMBER = (
    rf"{_ERROR}|[pq]val|(?:min|max|lower|upper).|.*(?:varian|bound|reduced)"
    r"|.*(?:min|max|lb|ub|(?<!per)units?|cent(?:er|re)|code)$"
)


class Role(NamedTuple):
    """What a column is for. The patterns match squashed names, the likeliest first."""

    noun: str
    patterns: tuple[str, ...]
    kind: Literal["id", "label", "number"] = "id"


BUS = Role("bus", (f"(?:pmu|sensor|candidate|existing|measured)?{_THING}{_KEY}?|ibus",))
NAME = Role("name", (f"{_THING}?(?:name|label)",), "label")
_ID_NAMES = ("id|ids|exchanges?", f"{_DEVICE}{_KEY}?", *NAME.patterns, f"{_SITE}s?(?:{_KEY}|name)?")
ID = Role("id", (*BUS.patterns, *_ID_NAMES, _KEY))
_NUMBER = (
    r"\D*?(?:cost|price|weight|value|flux|measure|priority|importance|capex|opex).*"
    r"|(?:|.*(?:uptake|tion|specific|flow))rate(?!d).*|mean|average"
)
NUMBER = Role("number", (f"(?!{_ABOUT_A_NUMBER})(?:{_NUMBER})",), "number")
ERROR = Role("error", (_ERROR,), "number")
SUBSTATION = Role(
    "substation", (f"{_SITE}s?{_KEY}?", f"{_SITE}name", "group|location|label"), "label"
)
X = Role("x", ("lon|long|lng|longitude", "x|xcoord|xcoordinate|easting"), "number")
Y = Role("y", ("lat|latitude", "y|ycoord|ycoordinate|northing"), "number")
# Names under which true means that the line is out.
OUTAGE = (
    "(?:is)?(?:outofservice|outserv|(?:normally)?open|disabled|inactive|offline|outaged?|retired"
    "|decommissioned|removed|failed|faulty)"
)
_STATUS = (
    "(?:br|branch|line|pmu|channel|device|phasor|meter)?(?:status|stat|inservice)",
    "(?:is)?(?:inservice|inoperation|inuse|active|closed|connected|enabled|online|operational"
    "|energi[sz]ed|working|available|normallyclosed)",
    OUTAGE,
    "(?:from|to|initial|switch|breaker|service|operating|operational|asset|current)status",
    "(?:br|branch|line|switch)?state|st",
)
STATUS = Role("status", _STATUS, "label")
ENDS = (Role("from", ()), Role("to", ()))
_END = f"(?:end)?(?:{_THING}{_KEY}?|{_KEY})?"
NEAR_BUS = Role("bus", (*BUS.patterns, f"(?:from|near|local|at){_END}|fbus|i", "id"))
_FAR = (
    f"(?:to|far|remote)(?:side)?{_END}|(?:other|opposite)(?:end|bus)|tbus|j|jbus|busj",
    f"(?:towards?|neighbou?r(?:ing)?|adjacent|receiving|(?:line|current|connected)to){_END}",
    "connectedbus",
)
FAR_BUS = Role("far bus", _FAR)
CIRCUIT = Role("circuit", (f"(?:circuit|ckt|cct){_KEY}?",), "label")
LINES = Role("lines", ("lines",), "label")
EVENT = Role("event", (f"(?:event|contingency|ctg|outage)(?:{_KEY}|name|label)?",), "label")
_ATTRIBUTE = (
    r"(?:weight|.*score|value|length|distance|capacity|rating|cost|status|circuit|voltage).*"
    r"|[rxbw]|km|kv|ckt|type|dist|rate[abc]?"
)
ATTRIBUTE = Role("attribute", (_ATTRIBUTE,))
_CLEAR_ENDS = (
    "from|fr|frm to",
    "source|src target|tgt|dst|dest|destination|sink",
    "origin destination|dest",
    "sending|send receiving|receive",
    "von nach|bis|zu",
    "start|begin end",
    "tail head",
    "parent child",
    "hv|primary lv|secondary",
    "left right",
    "node|bus|vertex neighbou?r",
)
# These may as well be ids: a row `bus1,bus2` is a header in one file and a line in the next.
_VAGUE_ENDS = ("f t", "0 1", "1 2", "a b", "i j", "u v")
# What the ends stand for in other fields. Two such columns are the ends, in the file's order.
_PARTY = (
    "(?:regulator|regulated|tf|source|target|cit(?:ed|ing|er)|follow(?:er|ee|ed)|sender|receiver"
    "|recipient|caller|callee|predator|prey|consumer|resource|ligand|receptor|bait|gene|protein"
    "|interactor|(?:pre|post)(?:synaptic)?|upstream|downstream|supplier|customer|buyer|seller"
    "|exporter|importer|lender|borrower|ego|alter|(?:co)?author|user|friend|winner|loser"
    "|manager|employee|host|parasite|plant|pollinator|advis[eo]r|advisee|student|(?:hash)?tag|word"
    f"|actor|person|character|species)(?:gene|paper)?(?:{_KEY}|name|symbol|[12ab])?"
)

# The words by which a sheet or column bears an option's name, the likeliest first. Any other
# option goes by its own name.
OPTIONS = {
    "existing": ("existing|exists|installed", "pmu|sensor|measured|phasor|inventory"),
    "inventory": ("inventory", "phasor", "existing|installed|pmu"),
    "contingencies": ("contingency|contingencie", "event|outage"),
    "require": ("required?",),
    "require_currents": ("required?current", "tie|interface"),
    "forbid": ("forbid|forbidden|excluded?|prohibited|banned|nogo|notallowed",),
    "targets": ("target",),
    "sensors": ("sensor|pmu|plan|placement|measured|phasor",),
    "candidates": ("candidate",),
    "unmeasurable": ("unmeasurable",),
    "zero_injection_buses": ("zeroinjection|zib?",),
    "injection_meters": ("injectionmeter", "injection|meter"),
    "flow_meters": ("flowmeter", "flow|meter"),
    "costs": ("cost", "price|capex"),
    "weights": ("weight", "priority|importance"),
    "values": ("value", "flux|fluxe|measurement"),
    "errors": ("error", _ERROR),
    "medium": ("medium|(?:max|maximum|largest)?uptake(?:rate)?",),
    "substations": ("substation", "station"),
    "bus_data": ("busdata", _THING),
    "network": ("line|branche?|edge|leitungen", "cable", "transformer|trafo|xfmr"),
}
_QUALIFIER = "already|installation|transmission|power|overhead|ac|(?:2|two)w(?:inding)?"
_AROUND = (
    f"(?:{_THING}|{_DEVICE}|{_KEY}|{_QUALIFIER}|is|has|with|at|of|sites?|list|data|table"
    "|[0-9]++){0,3}"
)

# Spreadsheets write their truth values in the user's language.
TRUE = ("1", "true", "t", "yes", "y", "wahr", "vrai", "verdadero", "ja", "oui", *"✓✔☑√✅")
FALSE = ("0", "false", "f", "no", "n", "falsch", "faux", "falso", "nein", "non", *"✗✘☐❌")
_OUT = (
    "off out open opened inactive outofservice notinservice oos offline disabled disconnected "
    "deenergized deenergised outage retired decommissioned dismantled removed failed faulty broken "
    "defect defective dead unavailable unused disused spare unwired notconnected notinuse "
    "notworking nonoperational outoforder abandoned mothballed tripped außerbetrieb horsservice"
)
_IN = (
    "on in closed active inservice online enabled connected energized energised operational "
    "operating inoperation inuse working ok live existing installed commissioned built "
    "available healthy good running wired inbetrieb enservice"
)
OUT, IN = tuple(_OUT.split()), tuple(_IN.split())
PLANNED = ("planned", "proposed", "new", "future", "candidate", "underconstruction", "ordered")
FLAGS = {*TRUE, *FALSE, *OUT, *IN, ""}


def flag_word(cell: str) -> str:
    """The cell as it would stand in the lists above: `In-Service` and `1.000` do."""
    return re.sub("[\\s_\ufe0f\u2013-]|(?<=[0-9])[.,]0*+(?:e\\+0++)?$", "", cell.lower())


def squashed(name: str) -> str:
    """`From Bus (no.)` as `frombus`."""
    bare = re.sub(r"[(\[][^()\[\]]*+[)\]]", "", name) if len(name) <= 60 else "long"
    return "".join(filter(str.isalnum, bare.casefold()))


def columns_of(names: Sequence[str], role: Role) -> list[list[int]]:
    """The columns that fit each of the role's patterns, where any do."""
    names = [squashed(name) for name in names[:500]]
    tiers = ([c for c, n in enumerate(names) if re.fullmatch(p, n)] for p in role.patterns)
    return [tier for tier in tiers if tier]


def option_names(option: str) -> tuple[str, ...]:
    """Patterns of the names that bear this option's, such as `Existing PMUs`."""
    words = OPTIONS.get(option) or (re.sub("(?:y|ies|s)$", "(?:y|ie)?", squashed(option)),)
    return tuple(f"{_AROUND}(?:{word})s?{_AROUND}" for word in words)


def bears(name: str, option: str, tiers: int | None = None) -> bool:
    return any(re.fullmatch(pattern, squashed(name)) for pattern in option_names(option)[:tiers])


def is_for_another(name: str, option: str) -> bool:
    return not bears(name, option) and any(bears(name, other, 1) for other in OPTIONS)


def end_columns(cells: Sequence[str], *, vague: bool = False) -> tuple[int, int] | None:
    """The columns named as the two ends of a line; `From Bus` beats `From Name` and `From`."""
    if vague and (clear := end_columns(cells)):
        return clear
    names = {c: squashed(cell) for c, cell in enumerate(cells[:200]) if re.search(r"[^\W\d]", cell)}
    shapes = [
        f"{_THING}{_KEY}?(?:{{0}}){_KEY}?|(?:{{0}})(?:end)?{_THING}{_KEY}?",
        f"(?:{{0}}){_KEY}?",
        f"{_FILLER}?{_FILLER}?(?:{{0}}){_FILLER}?{_FILLER}?",
        *["(?:n|v|vid|protein|gene|point|terminal)(?:{0})"] * vague,
    ]
    for shape in shapes:
        for words in _VAGUE_ENDS if vague else _CLEAR_ENDS:
            first, second = (
                [c for c, name in names.items() if re.fullmatch(shape.format(word), name)]
                for word in words.split()
            )
            if first and second and first[0] != second[0]:
                return first[0], second[0]
    twins = [c for c, name in names.items() if re.fullmatch(f"(?:{_THING}|end){_KEY}?", name)]
    if len(twins) != 2 or names[twins[0]] != names[twins[1]]:
        twins = [c for c, name in names.items() if re.fullmatch(_PARTY, name)]
    return (twins[0], twins[1]) if vague and len(twins) == 2 else None
