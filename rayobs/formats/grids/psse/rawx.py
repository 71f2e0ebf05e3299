"""PSS/E RAWX: the tables of RAW as JSON, with their fields named."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from rayobs.formats.building import number, text_of
from rayobs.formats.files import parsing
from rayobs.formats.grids.parts import Fields, Parts, has_bus_field, matches
from rayobs.formats.grids.psse import case as kinds
from rayobs.formats.grids.psse.case import Case, Substation, Terminal
from rayobs.formats.json_text import read_json
from rayobs.formats.source import Source
from rayobs.network.network import Network

# For each table: its kind of device, bus fields, id field, status field and default status.
_DEVICES = {
    "generator": (kinds.MACHINE, ("ibus",), "machid", "stat", 1),
    "indmach": (kinds.INDUCTION, ("ibus",), "imid", "stat", 1),
    "load": (kinds.LOAD, ("ibus",), "loadid", "stat", 1),
    "acline": (kinds.BRANCH, ("ibus", "jbus"), "ckt", "stat", 1),
    "sysswd": (kinds.SWITCH, ("ibus", "jbus"), "ckt", "stat", 1),
    "transformer": ("", ("ibus", "jbus", "kbus"), "ckt", "stat", 1),
    "twotermdc": (kinds.TWO_TERMINAL_DC, ("ipr", "ipi"), "name", "mdc", 0),
    "vscdc": (kinds.VSC_DC, ("ibus1", "ibus2"), "name", "mdc", 1),
    "facts": (kinds.FACTS, ("ibus", "jbus"), "name", "mode", 1),
    "gne": (kinds.GNE, ("bus1", "bus2"), "name", "stat", 1),
}
_SHUNTS = {
    "fixshunt": (kinds.FIXED_SHUNT, "gl", "bl"),
    "swshunt": (kinds.SWITCHED_SHUNT, "", "binit"),
}
_CORRECTION = ("tap", "refact", "imfact")
_LOAD_PARTS = ("pl", "ql", "ip", "iq", "yp", "yq")
_ENDS = r"[ijk]bus ckt [of]\d n?met "
_FIELDS = {
    "caseid": Fields(deciding="ic", electrical="sbase", others=r"rev \w*xfr?r?at basfrq title\d"),
    "bus": Fields(deciding="ide", electrical="baskv", others="ibus area zone v[am] [ne]v(hi|lo)"),
    "load": Fields(
        "stat",
        "pl ql ip iq yp yq dgenp dgenq dgenm|dgenf",
        others="ibus loadid area zone scale intrpt loadtype",
    ),
    "fixshunt": Fields("stat", electrical="gl bl", others="ibus shntid"),
    "swshunt": Fields(
        "stat",
        "modsw",
        "binit",
        others=r"ibus shntid adjm vsw(hi|lo) (sw|n)reg swrem rm(pct|idnt) [snb]\d",
    ),
    "generator": Fields(
        "stat",
        others=_ENDS + r"machid [pq][gtb] vs [in]reg mbase z[rx] [rx]t gtap rmpct baslod wmod wpf "
        r"droop\w*",
    ),
    "acline": Fields(
        "stat",
        electrical="rpu xpu bpu gi bi gj bj rate1",
        others=_ENDS + r"rate\d+ len",
        identifying="ckt",
    ),
    "sysswd": Fields("stat", others=_ENDS + r"xpu rate\d+ rset\w* nstat stype"),
    "transformer": Fields(
        "stat",
        "kbus",
        "cw cz cm mag1 mag2 r1_2 x1_2 sbase1_2 windv1 windv2 nomv1 nomv2 ang1 tab1 wdg1rate1",
        others=_ENDS + r"vecgrp zcod (r|x|sbase)\d_\d (vm|an)star wdg\drate\d+ "
        r"(windv|nomv|ang|cod|cont|node?|[rv]m[ai]|ntp|tab|c[rx]|cnxa)\d",
        identifying="ckt",
    ),
    "impcor": Fields(electrical="itable tap refact imfact"),
    "msline": Fields(deciding="dum1", others=_ENDS + r"mslid dum\d"),
    "twotermdc": Fields(
        "mdc",
        "mdc ipr ipi",
        others=r"rdc setvl vschd vcmod rcomp delti met(er)? dcvmin ccc\w+ "
        r"(nb|anm[xn]|[rx]c|ebas|tr|tap|tm[xn]|stp|ic|nd|if|it|id|xcap)[ri]",
    ),
    "vscdc": Fields(
        "mdc",
        "ibus1 ibus2 type1 type2",
        others=_ENDS + r"rdc (mode|[ad]cset|\w+loss|[si]max|pwf|m(ax|in)q|\w+reg|remot|rmpct)\d",
    ),
    "ntermdc": Fields(deciding="mdc", others=r"nconv ndc(bs|ln) vconvn? vcmod"),
    "ntermdcconv": Fields(
        deciding="ib",
        others=r"nbrdg n angm[xn] [rx]c ebas tr tap tpm[xn] tstp setvl dcpf marg cnvcod",
    ),
    "facts": Fields(
        "mode",
        "jbus",
        others=r"ibus [pq]des vset (sh|tr|vt|vs|i)m[xn] linx rmpct set\d vsref "
        r"(fc|n)reg remot mname",
    ),
    "gne": Fields("stat", "bus2", others=r"bus1 model n\w+ (real|intg|char)\d+"),
    "indmach": Fields(
        "stat",
        others=r"ibus imid [sdtbp]c(ode)? area zone mbase ratekv pset [habde](const)? [rx][am\d] "
        r"s?e\d ia\d xamult",
    ),
    "sub": Fields(others="isub lati long srg"),
    "subnode": Fields("stat", others="isub inode ibus v[am]"),
    "subswd": Fields("stat", others=r"isub [ij]node swdid type nstat xpu rate\d+ rset\w*"),
    "subterm": Fields(deciding="jbus kbus", others="isub inode ibus type eqid"),
}
# Settings of the solver, groups, limits and the DC side of converters.
_HARMLESS = (
    r"general gauss newton adjust tysl solver rating\w* \w*ratingset area zone owner iatrans\w* "
    r"ntermdc(bus|link) \w*droop\w* loadtype\w* interface\w* itf\w*"
)
_Row = dict[str, Any]


def read(source: Source) -> Network:
    with parsing(source.where, "PSS/E RAWX"):
        tables = read_json(source)["network"]
        case = Case(source)
        _check_parts(case.grid.parts, tables)
        for _, row in _rows(tables, "caseid"):
            if row.get("ic"):
                raise source.error(None, "it holds changes to another case; save the whole case.")
            case.base_mva = number(row.get("sbase", 100))
        for place, row in _rows(tables, "bus"):
            name = text_of(row.get("name"))
            kv, groups = number(row.get("baskv")), (row.get("area", 1), row.get("zone", 1))
            case.add_bus(place, _bus(row["ibus"]), name, int(row.get("ide", 1)), kv, *groups)
        for table, (kind, real, imaginary) in _SHUNTS.items():
            for place, row in _rows(tables, table):
                power = complex(number(row.get(real, 0)), number(row.get(imaginary, 0)))
                bus = text_of(row.get("ibus")).removesuffix(".0")
                case.add(place, kind, [bus], _id(row, "shntid"), row.get("stat", 1) != 0, power)
                if row.get("stat", 1) and row.get("modsw") == kinds.CONTINUOUS_MODE:
                    case.add(place, kinds.CONTINUOUS_SHUNT, [bus], _id(row, "shntid"), 1)
        for _, row in _rows(tables, "msline"):
            case.grid.dummy_buses.update(_bus(row.get(f"dum{n}", 0)) for n in range(1, 10))
        for _, row in _rows(tables, "impcor"):
            at, real_part, imaginary_part = (number(row.get(key, 0)) for key in _CORRECTION)
            if factor := complex(real_part, imaginary_part):
                case.corrections[number(row.get("itable"))].append((at, factor))
        for table, (kind, ends, name, status, default) in _DEVICES.items():
            for place, row in _rows(tables, table):
                buses = [_bus(row[end]) for end in ends if row.get(end)]
                if len(buses) < {"acline": 2, "sysswd": 2, "transformer": 2}.get(table, 1):
                    raise case.grid.error(place, "a bus number is missing.")
                if table == "vscdc":
                    buses = [bus for n, bus in enumerate(buses, 1) if row.get(f"type{n}", 1)]
                if table != "load" or _draws(row):
                    state, data = int(row.get(status, default)), _data(table, row)
                    case.add(place, kind or str(len(buses)), buses, _id(row, name), state, data)
        converters = defaultdict(list)
        for _, row in _rows(tables, "ntermdcconv"):
            converters[_id(row, "name")].append(_bus(row["ib"]))
        for place, row in _rows(tables, "ntermdc"):
            name = _id(row, "name")
            case.add(place, kinds.MULTI_TERMINAL_DC, converters[name], name, int(row.get("mdc", 0)))
        case.substations = _substations(tables)
    return case.network()


def _check_parts(parts: Parts, tables: dict[str, Any]) -> None:
    for name, table in tables.items():
        if matches(_HARMLESS, name) or not (isinstance(table, dict) and table.get("data")):
            continue
        fields = [field.lower() for field in table["fields"]]
        if name not in _FIELDS:
            has_buses = has_bus_field(fields) or not {"isub", "ipr", "ib"}.isdisjoint(fields)
            parts.unknown_table("table", name, names_buses=has_buses)
        elif unknown := [field for field in fields if not _FIELDS[name].knows(field)]:
            rows = [row for _, row in _rows(tables, name)]
            columns = {field: [row.get(field) for row in rows] for field in unknown}
            parts.check_fields(name, columns, _FIELDS[name], fields)


def _rows(tables: dict[str, Any], name: str) -> Iterator[tuple[str, _Row]]:
    """A null or omitted field is left out, to take its default."""
    if table := tables.get(name):
        fields, data = [field.lower() for field in table["fields"]], table.get("data") or []
        for count, values in enumerate(data if not data or type(data[0]) is list else [data], 1):
            row = dict(zip(fields, values, strict=False))
            if None in values:
                row = {key: value for key, value in row.items() if value is not None}
            yield f"{name} row {count}", row


def _bus(value: Any) -> str:
    return str(abs(int(value)))


def _id(row: _Row, key: str) -> str:
    return text_of(row.get(key)) or "1"


def _data(table: str, row: _Row) -> Any:
    if table == "load":
        return number(row.get("pl", 0)) + number(row.get("ip", 0)) + number(row.get("yp", 0))
    return number(row.get("pt")) if table == "generator" else row


def _draws(load: _Row) -> bool:
    generates = load.get("dgenm") or load.get("dgenf")
    parts = (*_LOAD_PARTS, "dgenp", "dgenq") if generates else _LOAD_PARTS
    return any(float(load.get(part, 0)) for part in parts)


def _substations(tables: dict[str, Any]) -> list[Substation]:
    stations = {
        row["isub"]: Substation(
            place, text_of(row.get("name")), float(row.get("long", 0)), float(row.get("lati", 0))
        )
        for place, row in _rows(tables, "sub")
    }
    for _, row in _rows(tables, "subnode"):
        stations[row["isub"]].nodes[str(row["inode"])] = _bus(row["ibus"]), row.get("stat", 1) != 0
    for _, row in _rows(tables, "subswd"):
        if row.get("stat", 1):
            stations[row["isub"]].closed_switches.append((str(row["inode"]), str(row["jnode"])))
    for _, row in _rows(tables, "subterm"):
        buses = tuple(_bus(row[end]) for end in ("ibus", "jbus", "kbus") if row.get(end))
        terminal = Terminal(str(row["inode"]), _id(row, "type").upper(), buses, _id(row, "eqid"))
        stations[row["isub"]].terminals.append(terminal)
    return list(stations.values())
