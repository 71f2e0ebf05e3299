"""The order of a RAW file's sections, and where their fields stand, revision by revision."""

from functools import cache

# How the remark on a section's last line names each section.
TITLES = {
    "multi_terminal_dc": r"MULTI.?TERM",
    "two_terminal_dc": r"(TWO|2).?TERM",
    "vsc_dc": r"VSC|VOLTAGE.SOURCE",
    "droop": r"VOLTAGE DROOP",
    "rating_set": r"SWITCHING DEVICE RATING",
    "switch": r"(SYSTEM )?SWITCHING(?! DEVICE RATING)",
    "fixed_shunt": r"FIXED",
    "switched_shunt": r"SWITCHED",
    "correction": r"(TRANSFORMER )?IMPEDANCE",
    "multi_section": r"MULTI.?SEC",
    "transfer": r"INTER.?AREA",
    "branch": r"(NON.?TRANSFORMER )?BRANCH",
    "transformer": r"TRANSFORMER(?! IMP)",
    "induction": r"INDUCTION",
    "load_type": r"LOAD TYPE",
    "load": r"LOAD(?! TYPE)",
    "interface_element": r"INTERFACE ELEMENT",
    "interface": r"INTERFACE(?! ELEMENT)",
    **{name: name for name in ("bus", "generator", "area", "zone", "owner", "facts")},
    **{name: name for name in ("gne", "substation")},
}
# The sections that revision 36 puts before the substations.
AFTER_INDUCTION = ("load_type", "interface", "interface_element")
# Sections whose records may begin with a bare zero, though they are read.
NOT_TOPOLOGY = ("correction", "switched_shunt")
# From which revision on a switched shunt's initial value is in which field.
INITIAL_SHUNT = ((35, 11), (32, 9), (30, 7), (29, 6), (0, 5))
# A branch's values by RAWX's names, for each place of its status.
BRANCH_FIELDS = {
    status: {"rpu": 3, "xpu": 4, "bpu": 5, **({"ratio": 9, "angle": 10} if status == 15 else {})}
    | dict(zip(("gi", "bi", "gj", "bj"), range(status - 4, status), strict=True))
    | {"rate1": 7 if status == 23 else 6}
    for status in (13, 15, 23)
}


def sections(revision: int) -> list[str]:
    def since(first: int, *names: str) -> tuple[str, ...]:
        return names if revision >= first else ()

    return [
        *("bus", *since(24, "load"), *since(31, "fixed_shunt"), *since(36, "droop"), "generator"),
        *(*since(36, "rating_set"), "branch", *since(34, "switch"), "transformer", "area"),
        *("two_terminal_dc", *since(29, "vsc_dc"), *(["switched_shunt"] if revision < 31 else [])),
        *("correction", "multi_terminal_dc", "multi_section", "zone", "transfer"),
        *(*since(25, "owner"), *since(26, "facts")),
        *since(31, "switched_shunt", "gne", "induction"),
        *since(36, *AFTER_INDUCTION),
        *since(34, "substation"),
    ]


@cache
def transformer_fields(revision: int, windings: int) -> list[dict[str, int]]:
    """For each line of a transformer, its values by RAWX's names."""
    first = {"cw": 4, "cz": 5, "cm": 6, "mag1": 7, "mag2": 8}
    pairs = ("1_2", "2_3", "3_1") if windings == 3 else ("1_2",)
    impedances = [f"{name}{pair}" for pair in pairs for name in ("r", "x", "sbase")]
    code, table = (15, 23) if revision >= 35 else (15, 22) if revision == 34 else (6, 13)
    winding = {"windv": 0, "nomv": 1, "ang": 2, "cod": code, "tab": table}
    lines = [{f"{name}{n}": at for name, at in winding.items()} for n in (1, 2, 3)]
    lines = [line | {f"wdg{n}rate1": 3} for n, line in enumerate(lines, 1)]
    if windings == 2:
        lines[1:] = [{"windv2": 0, "nomv2": 1}]
    elif revision >= 34:
        first["zcod"] = 21
    return [first, {name: at for at, name in enumerate(impedances)}, *lines]
