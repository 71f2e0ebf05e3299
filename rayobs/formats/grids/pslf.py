"""PSLF's .epc files, through powerio.

powerio leaves transformers on their own base, and lists the sections of a line as if they were
parallel. It keeps the fields that it does not interpret, from which both are put right.
"""

import re
from collections import defaultdict
from functools import partial
from typing import Any

from rayobs.formats.accounting import Unknown
from rayobs.formats.building import number, text_of
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.grids.parts import matches
from rayobs.formats.grids.powerio_case import (
    Case,
    Element,
    ends_of,
    stated_legs,
    stated_model,
)
from rayobs.formats.source import Source
from rayobs.network.electrical import Pi, on_own_base, turned
from rayobs.network.network import Network

_SECTION = r"(?ims)^{} data[ \t]*+\[.*?(?=^[a-z]|\Z)"
# Among a line's further fields: whether its impedance is in ohms.
_IN_OHMS = 30
# After a transformer's colon: the number of its table of impedance correction.
_TABLE = 5
_ANY_SECTION = re.compile(r"(?ims)^([a-z][\w ]{0,40}?) data[ \t]*+\[[^\n]*+(.*?)(?=^[a-z]|\Z)")
_INJECTING = ("svd", "motor", "dc converter", "vs converter")
# The types of a static var device that are not switched in steps.
_CONTINUOUS = frozenset("2567")
# Those that powerio reads, then the harmless ones.
_KNOWN = (
    r"bus branch transformer generator load shunt dc_line "
    r"dc_bus substation area zone owner ba interface\w* inj\w+ transaction q_?table z_table"
)


def read(source: Source) -> Network:
    # powerio refuses the -1 that stands for no bus, and misses the type -4 of an isolated one.
    text = _replaced(source.text, "transformer", r'(?<=\s)-1(?=\s++")', "0")
    case = Case(source, _replaced(text, "bus", r":\s*+-4(?=\s)", ": 4"))
    for code, message in case.remarks:
        if "no end marker" in message:
            raise source.error(None, "it lacks the last line `end`, so it is cut short.")
        if code.endswith(("SOURCE_MALFORMED", "RECORD_DROPPED")):
            reason = f"is left out by powerio ({message[:200]})"
            case.grid.parts.doubt(Unknown("record", "malformed", reason, "save the case as RAW"))
    case.add_all_but_branches()
    _add_further_sections(case.grid, text)
    for sections in _lines(case.tables["branches"]):
        first, live = sections[0], all(section["in_service"] for section in sections)
        models = partial(_transformer, case, first) if first["tap"] else partial(_line, sections)
        labels = {"circuit": _circuit(first), "is_transformer": bool(first["tap"])}
        rating = min(filter(None, (number(section["rate_a"]) for section in sections)), default=0)
        case.add_branch(ends_of(first), live, models, ratings=[rating], **labels)
    for row in case.tables["transformers_3w"]:
        buses = [str(winding["bus"]) for winding in row["windings"]]
        ratings = [number(winding["rate_a"]) for winding in row["windings"]]
        legs = partial(stated_legs, row)
        case.add_branch(buses, row["in_service"], legs, circuit=_circuit(row), ratings=ratings)
        if row["in_service"] and _has_rated_voltages(row):
            case.grid.impedance_problem = (
                "powerio does not read the bases and ratios of three-winding transformers. "
                "Save the case as RAW"
            )
    if (lines := re.search(_SECTION.format("branch"), text)) and re.search(r":\s*+2\s", lines[0]):
        case.grid.impedance_problem = (
            "powerio does not read bypassed sections. Save the case as RAW"
        )
    return case.grid.network()


def _add_further_sections(grid: Equipment, text: str) -> None:
    """The injections that powerio passes over, and the sections that neither of us reads."""
    sections = {title.lower(): _records(body) for title, body in _ANY_SECTION.findall(text)}
    for title, records in sections.items():
        if title in _INJECTING:
            for bus, values in records:
                is_on = values[:1] != ["0"] and bus in grid.position
                if is_on and (title != "svd" or _CONTINUOUS.intersection(values[1:2])):
                    grid.add_injection(f"{title} data", [bus])
        elif records and not matches(_KNOWN, title.replace(" ", "_")):
            names_buses = any(bus in grid.position for bus, _ in records)
            grid.parts.unknown_table("section", f"{title} data", names_buses=names_buses)
    transformers = [values for _, values in sections.get("transformer", ())]
    if sections.get("z table") and any(v[_TABLE:][:1] not in ([], ["0"]) for v in transformers):
        reason = "corrects the impedances of transformers"
        grid.parts.doubt(Unknown("section", "z table data", reason, "save the case as RAW", True))


def _records(body: str) -> list[tuple[str, list[str]]]:
    """The first field of each record, and those after its colon."""
    bare = re.sub(r'"[^"\n]*+"', " _ ", body)
    lines = re.sub(r"/[ \t]*+\n", " ", bare).split("\n")
    return [
        (line.split()[0], line.partition(":")[2].split())
        for line in lines
        if line.strip()[:1] not in "#@!"
    ]


def _replaced(text: str, section: str, old: str, new: str) -> str:
    return re.sub(_SECTION.format(section), lambda found: re.sub(old, new, found[0]), text)


def _circuit(row: Element) -> str:
    return text_of(row["extras"].get("pslf_circuit", "1"))


def _further(row: Element) -> list[Any]:
    fields: list[Any] = row["extras"].get("pslf_rhs_extra", [])
    return fields


def _has_rated_voltages(row: Element) -> bool:
    """PSLF writes them first on a transformer's second line, where powerio writes zeros."""
    return any(str(field).strip("0.") for field in _further(row)[:2])


def _lines(branches: list[Element]) -> list[list[Element]]:
    """The sections of each line in their order. A transformer is a line of one."""
    lines: dict[tuple[Any, ...], dict[Any, Element]] = defaultdict(dict)
    for count, row in enumerate(branches):
        key: tuple[Any, ...] = (*ends_of(row), _circuit(row))
        section = text_of(row["extras"].get("pslf_section_id", 1.0))
        if row["tap"] or section in lines.get(key, ()):
            key = (count,)
        lines[key][section] = row
    return [[line[n] for n in sorted(line, key=lambda n: (len(n), n))] for line in lines.values()]


def _line(sections: list[Element]) -> list[Pi]:
    if any(_further(section)[_IN_OHMS:][:1] == ["1"] for section in sections):
        raise ValueError("in ohms")
    model, *others = map(stated_model, sections)
    for other in others:
        model = model.joined(other)
    return [model]


def _transformer(case: Case, row: Element) -> list[Pi]:
    base_over_own = case.base_mva / (row["extras"].get("pslf_tbase") or case.base_mva)
    if not _has_rated_voltages(row):
        return [stated_model(row).scaled(base_over_own)]
    values = list(map(float, _further(row)[:19]))
    (from_kv, to_kv, _, angle, g, b), (tap, from_tap, to_tap) = values[:6], values[16:]
    from_bus, to_bus = (case.grid.kv[bus] for bus in ends_of(row))
    ratio = turned((from_tap + tap - 1) * from_kv / from_bus, angle)
    inner = Pi(complex(row["r"], row["x"]), ratio)
    return [on_own_base(inner, complex(g, b), to_tap * to_kv / to_bus, base_over_own)]
