"""The records of a PSS/E case, and the grid that they make."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import partial
from operator import truediv
from typing import Any, NamedTuple

from rayobs.formats.building import number
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.grids.psse.transformers import Values, transformer_models
from rayobs.formats.remarks import Remark
from rayobs.formats.source import Source
from rayobs.network.electrical import BASE_MVA, Pi, turned
from rayobs.network.network import Network

ISOLATED = 4
# Kinds of device, by the letters of PSS/E's terminal records.
LOAD, MACHINE, INDUCTION, BRANCH, FACTS = "LMIBA"
FIXED_SHUNT, SWITCHED_SHUNT = "FS"
TWO_TERMINAL_DC, VSC_DC, MULTI_TERMINAL_DC = "DVN"
# These have no letter of their own.
SWITCH, GNE, CONTINUOUS_SHUNT = "switch", "gne", "continuous shunt"
# The control mode of a switched shunt whose susceptance may be any within its range.
CONTINUOUS_MODE = 2
_SERIES_KINDS = (BRANCH, SWITCH, "2", "3")
# The winding that each status of a three-winding transformer takes out.
_OPEN_WINDING = {2: 1, 3: 2, 4: 0}
_RATINGS = {BRANCH: ("rate1",), "2": ("wdg1rate1",), "3": ("wdg1rate1", "wdg2rate1", "wdg3rate1")}
_SPLIT = Remark("buses_split", "Bus sections split off by open switches, named BUS-NODE")


class Device(NamedTuple):
    place: str
    kind: str
    buses: tuple[str, ...]
    id: str
    status: int
    # A branch's values by RAWX's names; or a load's or machine's MW, or a shunt's MW and Mvar.
    data: Any


class Terminal(NamedTuple):
    node: str
    kind: str
    # The bus of the node, then the device's others.
    buses: tuple[str, ...]
    id: str


@dataclass
class Substation:
    place: str
    name: str
    longitude: float
    latitude: float
    # The bus of each node, and whether the node is in service.
    nodes: dict[str, tuple[str, bool]] = field(default_factory=dict)
    closed_switches: list[tuple[str, str]] = field(default_factory=list)
    terminals: list[Terminal] = field(default_factory=list)


_Key = tuple[str, str, tuple[str, ...], str]


class Case:
    def __init__(self, source: Source) -> None:
        self.grid = Equipment(source)
        self.devices: list[Device] = []
        self.substations: list[Substation] = []
        self.base_mva = BASE_MVA
        self.corrections: dict[float, list[tuple[float, complex]]] = defaultdict(list)
        self._isolated: set[str] = set()

    def add_bus(
        self, place: str, bus: str, name: str, kind: int, kv: float, area: Any, zone: Any
    ) -> None:
        if not 1 <= kind <= ISOLATED:
            raise self.grid.error(place, f"the bus type {kind} is not 1, 2, 3 or 4.")
        self.grid.add_bus(place, bus, name, live=kind != ISOLATED, kv=kv)
        self.grid.areas[bus], self.grid.zones[bus] = area, zone
        if kind == ISOLATED:
            self._isolated.add(bus)

    def add(
        self, place: str, kind: str, buses: list[str], name: str, status: int, data: Any = None
    ) -> None:
        most = {"3": 4, "2": 4, SWITCH: 2, BRANCH: 1, LOAD: 1, MACHINE: 1}.get(kind, status)
        if not 0 <= status <= most:
            problem = f"the status {status} is not valid here. Check the revision in line 1."
            raise self.grid.error(place, problem)
        self.devices.append(Device(place, kind, tuple(buses), name, status, data))

    def network(self) -> Network:
        grid = self.grid
        moved: dict[_Key, str | None] = {}
        uses = Counter(substation.name for substation in self.substations)
        for count, substation in enumerate(self.substations, 1):
            if not substation.name or uses[substation.name] > 1:
                substation.name = f"{substation.name} #{count}".strip()
            moved |= self._switching(substation)
        for place, kind, buses, name, status, data in self.devices:
            ends = [moved.get(_key(kind, bus, buses, name), bus) if moved else bus for bus in buses]
            if not status:
                ends = [None] * len(ends)
            if kind == "3" and status in _OPEN_WINDING:
                ends[_OPEN_WINDING[status]] = None
            if kind == SWITCH:
                grid.add_switch(place, ends)
            elif kind in _SERIES_KINDS:
                is_transformer = kind != BRANCH or bool(data.get("ratio"))
                model = partial(self._models, kind, buses, status, data)
                ratings = [number(data.get(field)) for field in _RATINGS[kind]]
                labels: Any = {"circuit": name, "is_transformer": is_transformer}
                grid.add_branch(place, ends, model, buses=buses, ratings=ratings, **labels)
            elif kind == LOAD:
                grid.add_load(place, ends[0], data)
            elif kind == MACHINE:
                grid.add_generator(place, ends[0] or buses[0], data, live=bool(ends[0]))
            elif kind in (FIXED_SHUNT, SWITCHED_SHUNT):
                grid.add_shunt(ends[0], partial(truediv, data, BASE_MVA))
            elif kind in (TWO_TERMINAL_DC, VSC_DC, MULTI_TERMINAL_DC):
                grid.add_converters(place, ends)
            else:
                grid.add_injection(place, ends)
        if not self.base_mva > 0:
            grid.impedance_problem = "the case's SBASE is not a positive number"
        return grid.network()

    def _models(self, kind: str, buses: tuple[str, ...], status: int, values: Values) -> list[Pi]:
        if kind == BRANCH:
            models = [_line(values)]
        else:
            bus_kv = [self.grid.kv.get(bus, math.nan) for bus in buses]
            models = transformer_models(values, bus_kv, self.base_mva, self.corrections)
        if kind == "3" and status in _OPEN_WINDING:
            models[_OPEN_WINDING[status]] = Pi(0)
        if self.base_mva == BASE_MVA:
            return models
        return [model.scaled(BASE_MVA / self.base_mva) for model in models]

    def _switching(self, substation: Substation) -> dict[_Key, str | None]:
        """Where open switches have put each terminal: on a new section of its bus, or nowhere."""
        grid, place = self.grid, substation.place
        section_of = self._sections(substation)
        terminals: dict[str, dict[str | None, list[Terminal]]] = defaultdict(dict)
        for terminal in substation.terminals:
            if terminal.node not in substation.nodes:
                raise grid.error(place, f"a terminal is at node {terminal.node}, which is missing.")
            sections = terminals[substation.nodes[terminal.node][0]]
            sections.setdefault(section_of.get(terminal.node), []).append(terminal)
        buses = {bus for bus, _ in substation.nodes.values() if bus in grid.position}
        moved: dict[_Key, str | None] = {}
        # The buses that meet in each section.
        meeting: dict[str, list[str]] = defaultdict(list)
        for bus in sorted(buses):
            sections = terminals[bus]
            for terminal in sections.pop(None, []):
                moved[_key(terminal.kind, bus, terminal.buses, terminal.id)] = None
            own = [s for node, s in section_of.items() if substation.nodes[node][0] == bus]
            ranked = sorted(
                dict.fromkeys(own), key=lambda s: (-len(sections.get(s, ())), -own.count(s))
            )
            for rank, section in enumerate(ranked):
                held = sections.get(section, [])
                target: str | None = bus
                if rank:
                    is_shared = any(
                        s == section and substation.nodes[node][0] != bus
                        for node, s in section_of.items()
                    )
                    is_fed = len(held) > 1 and any(t.kind in _SERIES_KINDS for t in held)
                    target = f"{bus}-{section}" if is_fed or (is_shared and held) else None
                if target and rank:
                    grid.add_bus(place, target, live=bus not in self._isolated, kv=grid.kv[bus])
                    grid.areas[target], grid.zones[target] = grid.areas[bus], grid.zones[bus]
                    grid.tally[_SPLIT] += 1
                if target:
                    meeting[section].append(target)
                    grid.substations[target] = substation.name
                    if substation.longitude or substation.latitude:
                        grid.coordinates[target] = substation.longitude, substation.latitude
                moved |= {_key(t.kind, bus, t.buses, t.id): target for t in held}
        for first, *others in meeting.values():
            for other in others:
                grid.add_switch(place, (first, other))
        return moved

    def _sections(self, substation: Substation) -> dict[str, str]:
        """For each node in service, the first node of those that closed switches join to it."""
        neighbours: dict[str, list[str]] = {node: [] for node in substation.nodes}
        for first, second in substation.closed_switches:
            if first not in neighbours or second not in neighbours:
                problem = f"a switch joins the nodes {first} and {second}, and one is missing."
                raise self.grid.error(substation.place, problem)
            neighbours[first].append(second)
            neighbours[second].append(first)
        section_of: dict[str, str] = {}
        for start in substation.nodes:
            waiting = [start]
            while waiting:
                node = waiting.pop()
                if node not in section_of and substation.nodes[node][1]:
                    section_of[node] = start
                    waiting += neighbours[node]
        return section_of


def _line(values: Values) -> Pi:
    """Before revision 27 a transformer is a line with a ratio."""
    get = values.get
    charging, ratio = 0.5j * get("bpu", 0.0), get("ratio") or 1.0
    return Pi(
        complex(get("rpu", 0.0), values["xpu"]),
        turned(ratio, get("angle", 0.0)),
        charging + complex(get("gi", 0.0), get("bi", 0.0)) * ratio**2,
        charging + complex(get("gj", 0.0), get("bj", 0.0)),
    )


def _key(kind: str, bus: str, buses: tuple[str, ...], name: str) -> _Key:
    """Names one terminal of one device."""
    if kind in _SERIES_KINDS:
        return BRANCH, bus, tuple(sorted(buses)), name
    return SWITCHED_SHUNT if kind == CONTINUOUS_SHUNT else kind, bus, (), name
