"""The operators' formats (CGMES, XIIDM, UCTE-DEF), parsed by the optional pypowsybl."""

import io
import math
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rayobs.errors import listed
from rayobs.formats.accounting import Unknown
from rayobs.formats.extras import import_extra
from rayobs.formats.files import parsing
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.grids.frames import Frame
from rayobs.formats.grids.parts import Parts
from rayobs.formats.grids.powsybl_parts import check_cgmes, check_kinds, check_ucte
from rayobs.formats.remarks import Remark
from rayobs.formats.source import Source
from rayobs.formats.xml_text import walk_xml, xml_utf8
from rayobs.network.electrical import BASE_MVA, Pi, turned
from rayobs.network.network import Network
from rayobs.notes import Note

_USED = re.compile(
    r"name|\w+_id|connected\d?|open|nominal_v|topology_kind|country|area_type|max_p|rated_u0"
    r"|rated_s\d?|(fictitious_)?[pq]0|([rxgb]|rho|alpha)\d?(_at_current_tap)?"
)
_BRANCHES = {"lines": "12", "2_windings_transformers": "12", "3_windings_transformers": "123"}
_SIDES = {"ONE": "1", "TWO": "2", "THREE": "3"}
_TIE_LINES = Remark("tie_lines", "Tie lines, read as one line without the boundary node", True)
_UNPAIRED = Remark("unpaired_boundary_lines", "Unpaired boundary lines, read as injections")
_Row = dict[str, Any]


def read_xiidm(source: Source) -> Network:
    walk_xml(source)
    text = re.sub(r"\A<\?xml[^>]*+>", "", xml_utf8(source).decode())
    return _from_text(source, "XIIDM", "grid.xiidm", text)


def read_ucte(source: Source) -> Network:
    if not re.search(r"(?m)^##[LT]", source.text):
        last = source.text.rstrip().count("\n") + 1
        raise source.error(last, "the file ends before its lines (##L). It is cut short.")
    parts = Parts(source)
    network = _from_text(source, "UCTE-DEF", "grid.uct", check_ucte(parts, source.text), parts)
    # The seventh character of a node's code is its voltage level.
    if "\n##T" not in source.text and len({code[6:7] for code in network.ids}) > 1:
        doubt = "there are several voltage levels but no transformers (##T). Is the file cut short?"
        return replace(network, notes=(*network.notes, Note.warning("no_transformers", doubt)))
    return network


def read_cgmes(source: Source, files: Mapping[str, Source] | None = None) -> Network:
    """A model from the files of its profiles, or from one that holds them all."""
    library = import_extra(source, "pypowsybl.network", "powsybl", "CGMES")
    packed, parts = io.BytesIO(), Parts(source)
    with zipfile.ZipFile(packed, "w") as archive:
        for number, file in enumerate(files.values() if files else [source]):
            walk_xml(file)
            archive.writestr(f"{number}_{file.name}.xml", file.content)
    check_cgmes(parts, [file.content for file in (files.values() if files else [source])])
    with parsing(source.where, "CGMES (all profiles, with the boundary set)"):
        return from_network(source, library.load_from_binary_buffers([packed]), parts)


def _from_text(
    source: Source, kind: str, file_name: str, text: str, parts: Parts | None = None
) -> Network:
    library = import_extra(source, "pypowsybl.network", "powsybl", kind)
    with parsing(source.where, kind):
        return from_network(source, library.load_from_string(file_name, text), parts)


def from_network(source: Source, network: Any, parts: Parts | None = None) -> Network:
    # The tables are wanted in ohms and kilovolts, whatever the owner has asked them in.
    was_per_unit, network.per_unit = network.per_unit, False
    try:
        return _Reader(source, network, parts or Parts(source)).read()
    finally:
        network.per_unit = was_per_unit


class _Reader:
    def __init__(self, source: Source, network: Any, parts: Parts) -> None:
        self.network, self.grid = network, Equipment(source)
        self.grid.parts = parts
        # For each node that open switches cut off, a bus to which they would join it.
        self.beyond_switches: dict[str, str] = {}
        self.levels = dict(self.rows("voltage_levels"))
        self.permanent_limits = self.limits()
        # The ids of the nodes of the bus-breaker view in each bus of the bus view.
        self.members: dict[str, list[str]] = defaultdict(list)

    def read(self) -> Network:
        self.add_buses()
        self.add_branches()
        self.add_injections()
        if self.network.get_validation_level().name == "EQUIPMENT":
            doubt = (
                "the model has no steady-state data (SSH), so switch states are the normal ones "
                "and every load counts as an injection."
            )
            self.grid.notes.append(Note.warning("no_steady_state", doubt))
        check_kinds(self.grid.parts, set(self.network.get_identifiables()["type"]))
        return _with_lone_nodes_named(self.grid.network())

    def rows(self, table: str) -> Iterator[tuple[str, _Row]]:
        # Asking for all columns is what works in every version, but includes retired ones.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            frame = getattr(self.network, f"get_{table}")(all_attributes=True)
        columns = {name: frame[name].tolist() for name in frame.columns if _USED.fullmatch(name)}
        # UCTE pads its ids with blanks.
        columns |= {n: list(map(str.strip, v)) for n, v in columns.items() if n.endswith("_id")}
        return Frame(list(map(str.strip, frame.index)), columns).rows()

    def bus_at(self, row: _Row, side: str = "") -> str | None:
        bus: str = row[f"bus_breaker_bus{side}_id"]
        return bus if row[f"connected{side}"] and bus in self.grid.position else None

    def home_of(self, row: _Row, side: str = "") -> str:
        """The bus of a terminal, connected or not."""
        node: str = row[f"bus_breaker_bus{side}_id"]
        return self.beyond_switches.get(node, node)

    def limits(self) -> dict[tuple[str, str], tuple[str, float]]:
        """For each element and side, the kind and value of its permanent limit."""
        table = self.network.get_loading_limits().reset_index()
        table = table[table["acceptable_duration"] == -1].sort_values("type")
        rows = table[["element_id", "side", "type", "value"]].itertuples(index=False)
        return {
            (key.strip(), _SIDES.get(side, "")): (kind, value) for key, side, kind, value in rows
        }

    def rating(self, key: str, row: _Row, side: str = "") -> float:
        """In MVA, and infinite where there is none."""
        kind, value = self.permanent_limits.get((key, side), ("", math.inf))
        if kind == "CURRENT":
            value *= math.sqrt(3) * self.kv_at(row, side) / 1000
        return value if value > 0 else math.inf

    def ratings(self, key: str, row: _Row, sides: str) -> list[float]:
        """A branch's lower limit, or that of each of three legs; or else the rated power."""
        limits = [self.rating(key, row, side) for side in sides]
        fields = [f"rated_s{side}" for side in sides]
        if len(sides) == 2:
            limits, fields = [min(limits)], ["rated_s"]
        rated = (row.get(field, math.nan) for field in fields)
        return [
            own if limit == math.inf else limit for limit, own in zip(limits, rated, strict=True)
        ]

    def kv_at(self, row: _Row, side: str = "") -> float:
        return float(self.levels[row[f"voltage_level{side}_id"]]["nominal_v"])

    def add_buses(self) -> None:
        grid, stations = self.grid, dict(self.rows("substations"))
        busbars = {
            row["bus_breaker_bus_id"]: row["name"] or key
            for key, row in self.rows("busbar_sections")
        }
        places = self.network.get_extensions("substationPosition").to_dict("index")
        names = [row["name"] for row in stations.values()]
        has_names = all(names) and len(set(names)) == len(names)
        areas = dict(self.rows("areas"))
        area_of = {
            row["voltage_level_id"]: areas[area]["name"] or area
            for area, row in self.rows("areas_voltage_levels")
            if areas[area]["area_type"] == "ControlArea"
        }
        for bus, row in self.rows("bus_breaker_view_buses"):
            level = self.levels[row["voltage_level_id"]]
            # Behind an open breaker, the end of a feeder is listed as a bus but is none.
            is_node = level["topology_kind"] == "NODE_BREAKER"
            if is_node and not row["bus_id"] and bus not in busbars:
                continue
            grid.add_bus(
                bus, bus, (row["name"] or busbars.get(bus, "")).strip(), kv=self.kv_at(row)
            )
            self.members[row["bus_id"]].append(bus)
            grid.areas[bus] = area_of.get(row["voltage_level_id"])
            if station := level["substation_id"]:
                grid.substations[bus] = stations[station]["name"] if has_names else station
                grid.areas[bus] = grid.areas[bus] or stations[station]["country"]
                if station in places:
                    grid.coordinates[bus] = (
                        places[station]["longitude"],
                        places[station]["latitude"],
                    )
            if abs(row["fictitious_p0"]) > 0 or abs(row["fictitious_q0"]) > 0:
                grid.add_load(bus, bus, row["fictitious_p0"])
        if not grid.position:
            raise grid.source.error(
                None, "it has no buses. CGMES needs all its files: give the zip."
            )
        neighbours = defaultdict(list)
        for key, row in self.rows("switches"):
            ends = [row[f"bus_breaker_bus{side}_id"] for side in "12"]
            if all(end in grid.position for end in ends):
                grid.add_switch(key, ends, closed=not row["open"])
            else:
                neighbours[ends[0]].append(ends[1])
                neighbours[ends[1]].append(ends[0])
        reached = [(bus, bus) for bus in neighbours if bus in grid.position]
        for node, bus in reached:
            for other in neighbours[node]:
                if other not in grid.position and other not in self.beyond_switches:
                    self.beyond_switches[other] = bus
                    reached.append((other, bus))

    def add_branches(self) -> None:
        grid, is_ucte = self.grid, self.network.source_format == "UCTE"
        for table, sides in _BRANCHES.items():
            for key, row in self.rows(table):
                grid.add_branch(
                    key,
                    [self.bus_at(row, side) for side in sides],
                    partial(_models, row, [self.kv_at(row, side) for side in sides]),
                    buses=[self.home_of(row, side) for side in sides],
                    ratings=self.ratings(key, row, sides),
                    # A UCTE id ends with the order code.
                    circuit=key[-1] if is_ucte else "",
                    is_transformer=table != "lines",
                    name=key,
                )
        halves = dict(self.rows("boundary_lines"))
        for key, row in self.rows("tie_lines"):
            keys = [row[f"boundary_line{side}_id"] for side in "12"]
            pair = list(map(halves.pop, keys))
            model = partial(_tie_line, pair, list(map(self.kv_at, pair)))
            ends, buses = list(map(self.bus_at, pair)), list(map(self.home_of, pair))
            rating = min(map(self.rating, keys, pair))
            grid.add_branch(key, ends, model, buses=buses, ratings=[rating], name=key)
            grid.tally[_TIE_LINES] += 1
        grid.tally[_UNPAIRED] += len(halves)
        for key, row in halves.items():
            grid.add_injection(key, [self.bus_at(row)])
        for _, row in self.rows("shunt_compensators"):
            siemens = self.kv_at(row) ** 2 / BASE_MVA
            grid.add_shunt(
                self.bus_at(row), partial(complex, row["g"] * siemens, row["b"] * siemens)
            )

    def add_injections(self) -> None:
        grid = self.grid
        for key, row in self.rows("loads"):
            if row["p0"] != 0 or row["q0"] != 0:
                grid.add_load(key, self.bus_at(row), row["p0"])
        for key, row in (*self.rows("generators"), *self.rows("batteries")):
            live = bool(self.bus_at(row))
            grid.add_generator(key, self.home_of(row), row["max_p"], live=live)
        for key, row in (*self.rows("static_var_compensators"), *self.rows("grounds")):
            grid.add_injection(key, [self.bus_at(row)])
        for table in ("lcc_converter_stations", "vsc_converter_stations"):
            for key, row in self.rows(table):
                grid.add_converters(key, [self.bus_at(row)])
        for key, row in self.rows("voltage_source_converters"):
            grid.add_converters(key, [self.bus_at(row, side) for side in "12"])
        if len(self.network.get_dc_nodes()):
            self.add_line_commutated_converters()

    def add_line_commutated_converters(self) -> None:
        """Those of the detailed DC model have no table, but their terminals are listed."""
        kinds, terminals = self.network.get_identifiables()["type"], self.network.get_terminals()
        for key in kinds.index[kinds == "LINE_COMMUTATED_CONVERTER"]:
            own = terminals[terminals.index == key]
            if own.empty:
                reason = "is at a bus that pypowsybl does not name"
                self.grid.parts.doubt(Unknown("converter", key, reason))
            buses = own["bus_id"][own["connected"]]
            self.grid.add_converters(key, [n for bus in buses if bus for n in self.members[bus]])


def _models(row: _Row, kv: list[float]) -> list[Pi]:
    if len(kv) == 3:
        return [
            _winding(row, side).per_unit(kv[n], row["rated_u0"]) for n, side in enumerate("123")
        ]
    if "rho" in row:
        return [_winding(row, "").per_unit(*kv)]
    near, far = (complex(row[f"g{side}"], row[f"b{side}"]) for side in "12")
    return [Pi(complex(row["r"], row["x"]), 1, near, far).per_unit(*kv)]


def _winding(row: _Row, side: str) -> Pi:
    r, x, g, b = (row[f"{name}{side}_at_current_tap"] for name in "rxgb")
    return Pi(complex(r, x), 1 / turned(row[f"rho{side}"], row[f"alpha{side}"]), complex(g, b))


def _tie_line(halves: list[_Row], kv: list[float]) -> list[Pi]:
    first, second = (Pi(complex(h["r"], h["x"]), 1, complex(h["g"], h["b"])) for h in halves)
    return [first.joined(second).per_unit(*kv)]


def _with_lone_nodes_named(network: Network) -> Network:
    """Operators' models list spare and disconnected busbars, each of which would cost a PMU."""
    lone = network.ids_at(np.flatnonzero(network.graph.degrees() == 0))
    if not lone:
        return network
    doubt = (
        f"nodes that no branch in service reaches, each of which needs a sensor of its own: "
        f"{len(lone):,} ({listed(lone, 3)}). If they are disconnected busbars, leave them out "
        "with `targets='where: degree > 0'`."
    )
    return replace(
        network, notes=(*network.notes, Note.warning("lone_nodes", doubt, count=len(lone)))
    )
