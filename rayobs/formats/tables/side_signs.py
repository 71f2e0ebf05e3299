"""How an unknown column could change what an option's table says."""

import re
from collections.abc import Collection, Sequence

from rayobs.formats.tables import names
from rayobs.formats.tables.block import CellBlock, Known, is_id
from rayobs.formats.tables.leftovers import Column, Sign, may_be_circuits
from rayobs.formats.tables.names import bears, is_for_another
from rayobs.formats.tables.network_signs import FAR_END_REMEDY
from rayobs.formats.tables.numbers import is_number
from rayobs.formats.tables.statuses import STATUS_SIGNS, says_yes_and_no

# The options whose rows are PMUs, and those whose rows may be out of service.
PMU_OPTIONS = ("sensors", "existing", "inventory")
SERVICE_OPTIONS = (*PMU_OPTIONS, "flow_meters", "injection_meters", "values", "errors", "medium")
HARMLESS = (
    "(?:pmu|device|unused|spare|free|num|numberof|noof|max)?channels|channel(?:id|no|nr|number)"
    "|signal|degree|load|generation|mw|mvar|error|accuracy|reversible|bounds?|lb|ub|rate|sn"
    "|(?:no|num|number)(?:of)?(?:lines|branches|feeders)|(?:current|voltage)channels|farname"
)
_ABOUT_A_LINE = "lines?|branch(?:es)?|circuits?|ckt|far|neighbou?rs?|towards?"
_DATE_OR_VERSION = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}\b.*|\d+(?:\.\d+){2,}")
_GROUP = "medium|media|condition|scenario|experiment|sample|strain|diet|replicate|treatment|recipe"
_COUNT = "quantity|qty|count|units"
_PROSE = "remarks?|notes?|comments?|description"
FLAG_SIGN = Sign(
    says_yes_and_no, "may say which rows are meant ({values})", "keep only the rows that are"
)
# For rows that name lines, where neither a column nor a network tells their circuits.
CIRCUIT_SIGN = Sign(
    lambda column: may_be_circuits(column) or column.has_word("circuit|ckt|cct"),
    "may hold circuit ids ({values})",
    "to have it used, call it circuit",
)


def of_id_list(block: CellBlock, option: str, *, is_selected: bool) -> list[Sign]:
    """`is_selected`: a column with the option's name has chosen the ids already."""
    signs = [] if is_selected else _selecting(block, option)
    if option in SERVICE_OPTIONS:
        signs += [sign for sign in STATUS_SIGNS if sign.is_firm or not is_selected]
    return signs


def of_pmus(block: CellBlock, *, has_far_bus: bool, has_links: bool) -> list[Sign]:
    """A PMU that is taken to measure all its lines sees more than one that measures some."""
    known, own = block.known, [row.cell(block.columns[0]) for row in block.sample]

    def holds_ids(column: Column) -> bool:
        is_count = column.counts_rows or column.is_called(_COUNT)
        if is_count or list(column.sample) == own or not known:
            return False
        cells = [text for text in column.texts if text.strip("-")]
        return bool(cells) and 2 * sum(_are_ids(text, known) for text in cells) > len(cells)

    def names_lines(column: Column) -> bool:
        if column.has_word(f"{_PROSE}|date|since|serial|address|office|business|owner"):
            return False
        is_count = column.has_word("number|count|num|no") and column.has_word("lines|branches")
        # `Current firmware` and `Remote access` are about the device.
        is_vague = column.has_word("currents?|remote") and not column.is_harmless(HARMLESS)
        is_named = (is_vague or column.has_word(_ABOUT_A_LINE)) and not is_count
        is_tag = column.has_word("tag|label|pmu|device") and "pmu" in "".join(column.words)
        cells = zip(() if is_tag or column.has_word("name") else column.sample, own, strict=False)
        return is_named or any(_names_a_line(cell, bus, known) for cell, bus in cells)

    def is_second_bus(column: Column) -> bool:
        is_second = column.is_called("(?:bus|node|(?:sub)?station|site)(?:id|no)?[2bj]")
        return (is_second or column.has_word("to|remote|measures")) and holds_ids(column)

    def is_left_to_links(column: Column) -> bool:
        """Small numbers are ids by chance, so the network's lines tell whether they are ends."""
        is_small = all(re.fullmatch(r"\d{0,3}", word) for word in column.words)
        return has_links and bool(column.name) and is_small

    remedy = FAR_END_REMEDY
    signs = [
        Sign(lambda c: holds_ids(c) and not is_left_to_links(c), "holds bus ids", remedy),
        Sign(is_second_bus, "holds bus ids", remedy, is_firm=True),
        Sign(
            lambda column: not column.words.isdisjoint(("scada", "rtu")) and len(column.words) > 1,
            "marks rows that may be no phasors ({values})",
            "keep only the phasors",
            is_firm=True,
        ),
    ]
    if not has_far_bus:
        signs.append(
            Sign(names_lines, "may name the lines that are measured", remedy, is_firm=True)
        )
    return signs


def rows_without_pmus(columns: Sequence[Column]) -> dict[int, Collection[str]]:
    """By column that counts the PMUs of a bus, the word that takes a row out."""
    counts = (c for c in columns if c.is_called(_COUNT) and all(map(str.isdecimal, c.words)))
    return {column.number: ("0",) for column in counts}


def of_numbers(block: CellBlock, option: str, ids: Sequence[str]) -> list[Sign]:
    read = block.header.cell(block.columns[1]) if block.header else ""
    is_borrowed = is_for_another(read, option) and not bears(read, "values")

    def is_rival(column: Column) -> bool:
        if not is_borrowed or block.table.source.given_columns or column.counts_rows:
            return False
        return all(map(is_number, filter(None, column.texts))) and not column.has_name_of(
            names.ERROR
        )

    def mixes_units(column: Column) -> bool:
        # A growth rate has its own unit among fluxes.
        units = column.words - {"", "1/h", "/h", "h1", "h^1", "1/hr", "h⁻¹"}
        return column.is_called("units?|currency") and len(units) > 1

    def groups(column: Column) -> bool:
        """By its name, or since an id stands once in each group."""
        repeats = len(set(ids)) < len(set(zip(ids, column.sample, strict=True))) == len(ids)
        is_label = not all(map(is_number, column.texts)) or len(column.texts) < len(ids)
        # In the plural, `replicates` counts them.
        is_named = column.is_called(
            f"(?:growth|culture)?(?:{_GROUP}|conditions)(?:id|name|no|type)?"
        )
        return len(column.words) > 1 and (is_named or (repeats and is_label))

    signs = [
        Sign(is_rival, "holds numbers", f"to have it used, call it {option}"),
        Sign(mixes_units, "has several units ({values})", "convert to one", is_firm=True),
    ]
    if option in SERVICE_OPTIONS:
        kind = "media" if option == "medium" else "sets of measurements"
        reason = f"tells several {kind} apart ({{values}})"
        signs += [Sign(groups, reason, "keep the rows of one", is_firm=True), *STATUS_SIGNS]
    return signs


def _selecting(block: CellBlock, option: str) -> list[Sign]:
    """A table of all buses, with yes or no beside each, is not a list of them all."""
    is_narrow = max(len(block.names), *(len(row.cells) for row in block.sample), 0) == 2
    has_costs = any(bears(name, "costs") for name in block.names)
    own_word = names.OPTIONS.get(option, (option,))[0]

    def has_flags(column: Column) -> bool:
        return says_yes_and_no(column) and not column.has_name_of(names.NUMBER)

    def must_select(column: Column) -> bool:
        """Whatever its name, where the table has no other reason to hold it."""
        is_in_words = has_costs and "".join(column.words).isalpha()
        has_reason = is_narrow or is_in_words or is_for_another(column.name, option)
        says_no = column.words <= {*names.OUT, *names.FALSE} - {"0"}
        return has_reason and (has_flags(column) or says_no)

    def has_own_word(column: Column) -> bool:
        """Some rows say `existing`, and the others something else."""
        return {bool(re.fullmatch(own_word, word)) for word in column.words} == {True, False}

    reason = "may say which rows are meant ({values})"
    remedy = f"to select rows by yes and no, call it {option}"
    return [
        Sign(lambda c: must_select(c) or has_own_word(c), reason, remedy, is_firm=True),
        Sign(has_flags, reason, remedy),
    ]


def _are_ids(cell: str, known: Known) -> bool:
    parts = re.split(r"\s*+[,;|/]\s*+|\s++", cell.strip("[]()"))
    return is_id(cell, known) or all(is_id(part.strip("'\""), known) for part in parts)


def _names_a_line(cell: str, bus: str, known: Known) -> bool:
    """As `4-7`, `L4_7` and `4 to 7` do at bus 4."""
    if not (known and bus) or is_number(cell) or _DATE_OR_VERSION.fullmatch(cell):
        return False
    parts = re.findall(r"\d++" if bus.isdecimal() else r"[^-\u2013>/_]++", cell)
    ends = [part.strip() for part in parts[:2]]
    return len(set(ends)) == 2 and bus in ends and all(end in known for end in ends)
