"""pandapower networks. The JSON is read as plain tables: no module that it names is imported."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any

from rayobs.errors import shown
from rayobs.formats.building import number, text_of
from rayobs.formats.files import parsing
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.grids.frames import Frame, Row, bus_id, is_non_zero, is_on, is_true, value_of
from rayobs.formats.grids.pandapower_models import Models, ratings
from rayobs.formats.grids.pandapower_parts import check_options, check_tables
from rayobs.formats.json_text import read_json
from rayobs.formats.source import Source
from rayobs.network.electrical import Pi
from rayobs.network.network import Network

_FROM_TO = ("from_bus", "to_bus")
# For each table of branches: its ends, and how the switch table refers to it.
_BRANCHES = {
    "line": (_FROM_TO, "l"),
    "impedance": (_FROM_TO, ""),
    "trafo": (("hv_bus", "lv_bus"), "t"),
    "trafo3w": (("hv_bus", "mv_bus", "lv_bus"), "t3"),
}
_LOADS = ("load", "asymmetric_load")
_GENERATORS = ("ext_grid", "gen", "sgen", "asymmetric_sgen")
_OTHER_INJECTIONS = ("motor", "storage", "ward", "xward", "svc", "ssc", "tcsc")
_CONVERTERS = ("dcline", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc")
_Tables = Callable[[str], Frame]


def read(source: Source) -> Network:
    with parsing(source.where, "pandapower JSON"):
        net = _unwrapped(source, read_json(source))
        if "_object" not in net["bus"]:
            problem = "pandapower 1 wrote this. Load and save it with a current pandapower."
            raise source.error(None, problem)
        stored = {name: item for name, item in net.items() if _is_frame(item)}
        return _network(
            source,
            stored,
            lambda name: _stored_frame(source, net.get(name)),
            _unwrapped(source, net.get("f_hz")),
            {name: _plain(item) for name, item in (net.get("user_pf_options") or {}).items()},
        )


def from_net(source: Source, net: Any) -> Network:
    with parsing(source.where, "a pandapower network"):
        return _network(
            source,
            [name for name, item in net.items() if hasattr(item, "columns")],
            lambda name: Frame.from_pandas(net[name]) if name in net else Frame(),
            net.get("f_hz"),
            net.get("user_pf_options") or {},
        )


def from_sheets(source: Source, titles: Iterable[str], tables: _Tables) -> Network:
    with parsing(source.where, "a pandapower workbook"):
        parameters = dict(tables("parameters").rows())
        # Older versions list the parameters downwards.
        hertz = parameters.get("0", {}).get("f_hz") or parameters.get("f_hz", {}).get("parameter")
        options = dict(tables("user_pf_options").rows()).get("0", {})
        return _network(source, titles, tables, hertz, options)


def _is_frame(item: Any) -> bool:
    return isinstance(item, dict) and item.get("_class") in ("DataFrame", "GeoDataFrame")


def _plain(item: Any) -> Any:
    """NumPy's scalars are stored under their class's name too."""
    return item.get("_object") if isinstance(item, dict) else item


def _unwrapped(source: Source, value: Any) -> Any:
    """The content of an object that pandapower stored under its class's name."""
    if isinstance(value, dict):
        value = value.get("_object", value)
    return read_json(source, value) if isinstance(value, str) else value


def _stored_frame(source: Source, stored: Any) -> Frame:
    table = _unwrapped(source, stored)
    if not table:
        return Frame()
    if stored.get("orient", "split") == "columns":
        index = list(next(iter(table.values())))
        return Frame(index, {name: [cells[key] for key in index] for name, cells in table.items()})
    columns = {name: [row[n] for row in table["data"]] for n, name in enumerate(table["columns"])}
    return Frame(table["index"], columns)


def _network(
    source: Source, names: Iterable[str], tables: _Tables, hertz: object, options: Row
) -> Network:
    tables = cache(tables)
    grid, models = Equipment(source), Models(tables, number(hertz), options)
    check_tables(grid.parts, names, tables, (*_GENERATORS, *_OTHER_INJECTIONS, *_CONVERTERS))
    check_options(grid.parts, options)
    drops_opened = is_true(options.get("neglect_open_switch_branches"))

    def rows(table: str, flag: str = "in_service") -> Iterator[tuple[str, str, Any, bool]]:
        for key, row in tables(table).rows():
            place = f"{table} {key}"
            yield place, key, row, is_on(f"{source.where}, {place}", row, flag)

    def model(table: str, row: Row, buses: Sequence[str]) -> Callable[[], list[Pi]]:
        return lambda: getattr(models, table)(row, [grid.kv[bus] for bus in buses])

    dead: set[str] = set()
    for place, bus, row, live in rows("bus"):
        grid.add_bus(place, bus, text_of(row.get("name")), live=live, kv=number(row.get("vn_kv")))
        grid.areas[bus], grid.zones[bus] = row.get("area"), row.get("zone")
        if not live:
            dead.add(bus)
        grid.substations[bus] = text_of(row.get("substation"))
        if point := _point(source, row.get("geo")):
            grid.coordinates[bus] = point
    for bus, row in tables("bus_geodata").rows():
        grid.coordinates[bus] = number(row.get("x")), number(row.get("y"))
    opened: dict[tuple[str, str], set[str]] = {}
    for place, _, row, closed in rows("switch", "closed"):
        bus, element = bus_id(row["bus"]), bus_id(row["element"])
        if row["et"] == "b" and closed and value_of(row, "z_ohm") > 0:
            rated = ratings("switch", row, grid.kv.get(bus, math.nan))
            electrical = model("switch", row, [bus])
            grid.add_branch(place, (bus, element), electrical, ratings=rated, name=place)
        elif row["et"] == "b":
            grid.add_switch(place, (bus, element), closed=closed)
        elif not closed and row["et"] not in ("l", "t", "t3"):
            raise grid.error(place, f"its et is {shown(row['et'])}, not b, l, t or t3.")
        elif not closed:
            opened.setdefault((row["et"], element), set()).add(bus)
    for table, (columns, letter) in _BRANCHES.items():
        for place, key, row, live in rows(table):
            buses = [bus_id(row[column]) for column in columns]
            cut = opened.get((letter, key), set())
            live = live and (
                len(buses) == 3 or (cut.issubset(buses) and not (cut and drops_opened))
            )
            ends = [bus if live and bus not in cut else None for bus in buses]
            electrical = model(table, row, buses)
            if len(buses) == 3 and cut and drops_opened:
                electrical = partial(_without_open_legs, electrical, ends)
            grid.add_branch(
                place,
                ends,
                electrical,
                buses=buses,
                ratings=ratings(table, row, grid.kv.get(buses[0], math.nan)),
                circuits=row.get("parallel", 1),
                is_transformer=table == "trafo",
                name=place,
            )
            if table == "line" and None not in ends and not dead.isdisjoint(buses):
                # pandapower keeps such a line charged from its other end.
                grid.add_open_branch([None if bus in dead else bus for bus in buses], electrical)
    for table, admittance in (
        ("shunt", models.shunt),
        ("ward", models.ward),
        ("xward", models.ward),
    ):
        for _, row in tables(table).rows():
            if is_true(row.get("in_service", True)):
                bus = bus_id(row.get("bus"))
                grid.add_shunt(bus, partial(admittance, row, grid.kv.get(bus, math.nan)))
    driven = {
        load for _, _, row, live in rows("controller") if live for load in _driven(source, row)
    }
    for table in _LOADS:
        for place, key, row, live in rows(table):
            if live and (_draws(row) or (table, key) in driven):
                grid.add_load(
                    place, bus_id(row["bus"]), _megawatts(row) * value_of(row, "scaling", 1)
                )
    for table in _GENERATORS:
        for place, _, row, live in rows(table):
            most = value_of(row, "max_p_mw", math.nan if table == "ext_grid" else _megawatts(row))
            grid.add_generator(place, bus_id(row["bus"]), most, live=live)
    for table in (*_OTHER_INJECTIONS, *_CONVERTERS):
        add = grid.add_converters if table in _CONVERTERS else grid.add_injection
        for place, _, row, live in rows(table):
            if live:
                add(place, [bus_id(row[end]) for end in (("bus",) if "bus" in row else _FROM_TO)])
    return grid.network()


def _without_open_legs(legs: Callable[[], list[Pi]], ends: list[str | None]) -> list[Pi]:
    return [leg if end else Pi(0) for leg, end in zip(legs(), ends, strict=True)]


def _megawatts(row: Row) -> float:
    if "p_mw" in row:
        return value_of(row, "p_mw")
    return sum(value_of(row, f"p_{phase}_mw") for phase in "abc")


def _draws(load: dict[str, Any]) -> bool:
    parts = (value for name, value in load.items() if name.startswith(("p_", "q_")))
    return any(map(is_non_zero, parts))


def _driven(source: Source, controller: dict[str, Any]) -> list[tuple[str, str]]:
    """The elements to which a controller feeds a time series."""
    stored = controller.get("object")
    settings = (
        getattr(stored, "__dict__", None)
        or _unwrapped(source, _unwrapped(source, stored or None))
        or {}
    )
    index = settings.get("element_index")
    if settings.get("element") not in _LOADS or index is None:
        return []
    index = index.get("_object", []) if isinstance(index, dict) else index
    keys = index if hasattr(index, "__len__") and not isinstance(index, str) else [index]
    return [(settings["element"], bus_id(_unwrapped(source, key))) for key in keys]


def _point(source: Source, geo: Any) -> tuple[float, float] | None:
    shape = _unwrapped(source, geo) if text_of(geo).startswith("{") else None
    match shape:
        case {"coordinates": [x, y, *_]}:
            return number(x), number(y)
    return None
