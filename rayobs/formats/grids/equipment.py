"""Collects a grid one piece of equipment at a time, for formats that list it so."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from rayobs.errors import InputError, shown
from rayobs.formats.branch_rows import BranchRows
from rayobs.formats.building import number, text_of, with_circuits
from rayobs.formats.grid import Grid
from rayobs.formats.grids.parts import Parts
from rayobs.formats.remarks import DC_LINKS, OPEN_BRANCHES, OPEN_SWITCHES, Tally
from rayobs.formats.source import Source
from rayobs.kernels.compiled import Floats
from rayobs.network.electrical import Pi
from rayobs.network.network import Network
from rayobs.notes import Note

_UNKNOWN = Pi(*[math.nan] * len(Pi._fields))
# What working out a model raises where its data is missing or senseless.
_UNUSABLE = (ArithmeticError, LookupError, TypeError, ValueError)


@dataclass
class _Branches:
    # The buses that the file names, and those at which a branch is connected; -1 for none.
    buses: list[list[int]] = field(default_factory=list)
    ends: list[list[int]] = field(default_factory=list)
    ratings: list[float] = field(default_factory=list)
    models: list[Pi] = field(default_factory=list)
    # The circuit id, whether it is a transformer, and the name.
    labels: list[tuple[str, bool, str]] = field(default_factory=list)

    def rows(self) -> BranchRows:
        circuits, kinds, names = np.array(self.labels, object).reshape(-1, 3).T
        models = np.fromiter(chain.from_iterable(self.models), np.complex128)
        buses = np.fromiter(chain.from_iterable(self.buses), np.int32)
        models, ratings = models.reshape(-1, len(Pi._fields)), np.array(self.ratings, np.float64)
        return BranchRows(buses, models, circuits, kinds.astype(np.bool_), names, ratings)


class Equipment:
    """Buses come first. `place` says where a record stands; None is a disconnected terminal.

    Electrical data comes as functions, so that no fault in it can stop the reading.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.position: dict[str, int] = {}
        self.substations: dict[str, str] = {}
        self.coordinates: dict[str, tuple[float, float]] = {}
        self.kv: dict[str, float] = {}
        self.areas: dict[str, object] = {}
        self.zones: dict[str, object] = {}
        self.tally: Tally = Counter()
        self.notes: list[Note] = []
        self.parts = Parts(source)
        self.dummy_buses: set[str] = set()
        self.impedance_problem: str | None = None
        self.knows_injections = True
        self._live: list[bool] = []
        self._names: list[str] = []
        self._injecting: list[int] = []
        self._branches, self._windings = _Branches(), _Branches()
        self._circuits: list[object] = []
        self._switches: list[list[int]] = []
        self._shunts: dict[str | None, complex] = defaultdict(complex)
        self._generation: dict[str | None, float] = defaultdict(float)
        self._load: dict[str | None, float] = defaultdict(float)
        self._idle: set[str | None] = set()

    def add_bus(
        self, place: str, bus: str, name: str = "", *, live: bool = True, kv: float = math.nan
    ) -> None:
        if not bus or bus in self.position:
            problem = f"bus {shown(bus)} is listed twice" if bus else "a bus has no id"
            raise self.error(place, f"{problem}.")
        self.position[bus] = len(self.position)
        self.kv[bus] = kv if 0 < kv < math.inf else math.nan
        self._live.append(live)
        self._names.append(name)

    def add_branch(
        self,
        place: str,
        ends: Sequence[str | None],
        model: Callable[[], Sequence[Pi]],
        *,
        buses: Sequence[str] = (),
        ratings: Sequence[float] = (),
        circuits: object = 1,
        circuit: str = "",
        is_transformer: bool = False,
        name: str = "",
    ) -> None:
        """A line or a transformer, with two ends or three.

        `model` gives one `Pi` for all its parallel `circuits`, or one for each of three legs.
        `ratings` are in MVA, for one circuit or for each leg. `buses` are where the file puts the
        ends, connected or not, so that an open circuit keeps its name.
        """
        is_star = len(ends) == 3
        rows, count = (self._windings, 3) if is_star else (self._branches, 1)
        located = stated = self._located(place, ends if is_star or None not in ends else [None] * 2)
        if None in ends:
            named = zip(ends, buses or ends, strict=True)
            stated = [self.position.get(end or bus or "", -1) for end, bus in named]
        rows.ends.append(located)
        rows.buses.append(stated)
        rows.models += (_attempt(model) if max(located) >= 0 else None) or [_UNKNOWN] * count
        rows.ratings += ratings or [math.nan] * count
        rows.labels += [(circuit, is_transformer or is_star, name)] * count
        if not is_star:
            self._circuits.append(circuits)
            if None in ends:
                self.tally[OPEN_BRANCHES] += 1
                self.add_open_branch(ends, model)
        elif ends.count(None) == 2:
            live = next(side for side, bus in enumerate(ends) if bus)
            self.add_shunt(ends[live], lambda: _open_star(model(), live))

    def add_open_branch(
        self, ends: Sequence[str | None], model: Callable[[], Sequence[Pi]]
    ) -> None:
        """A branch that is open at one end still draws its charging current at the other."""
        if any(ends):
            self.add_shunt(ends[0] or ends[1], lambda: model()[0].open_at(ends.index(None)))

    def add_switch(self, place: str, ends: Sequence[str | None], *, closed: bool = True) -> None:
        if closed and None not in ends:
            self._switches.append(self._located(place, ends))
        else:
            self.tally[OPEN_SWITCHES] += 1

    def add_shunt(self, bus: str | None, admittance: Callable[[], complex]) -> None:
        if bus == "":
            self.impedance_problem = "a shunt names no bus"
        value = _attempt(admittance)
        self._shunts[bus] += math.nan if value is None else value

    def add_injection(self, place: str, buses: Sequence[str | None]) -> None:
        self._injecting += [bus for bus in self._located(place, buses) if bus >= 0]

    def add_load(self, place: str, bus: str | None, megawatts: float) -> None:
        self.add_injection(place, [bus])
        self._load[bus] += megawatts

    def add_generator(self, place: str, bus: str | None, most_mw: float, *, live: bool) -> None:
        self._generation[bus] += most_mw
        if live:
            self.add_injection(place, [bus])
        else:
            self._idle.add(bus)

    def add_converters(self, place: str, buses: Sequence[str | None]) -> None:
        self.add_injection(place, buses)
        self.tally[DC_LINKS] += any(buses)

    def error(self, place: str, problem: str) -> InputError:
        return InputError(f"{self.source.where}, {place}: {problem}")

    def network(self) -> Network:
        ids, where = tuple(self.position), self.source.where
        injects = np.zeros(len(ids), np.bool_)
        injects[self._injecting] = True
        places = [self.coordinates.get(bus, (math.nan, math.nan)) for bus in ids]
        rows, legs = self._branches.rows(), self._windings.rows()
        source_row = with_circuits(where, np.arange(len(self._circuits)), self._circuits)
        branches = rows.ends.reshape(-1, 2)[source_row]
        in_service = np.array(self._branches.ends).reshape(-1, 2)[source_row, 0] >= 0
        # The grid counts open circuits, and a row of several has been counted once.
        if not in_service.all():
            self.tally[OPEN_BRANCHES] -= int(np.count_nonzero(~in_service))
        rows = rows.take(source_row)
        assert rows.models is not None
        with np.errstate(all="ignore"):
            each = Pi(*rows.models.T).scaled(np.bincount(source_row)[source_row])
        powers = {
            "generation_mw": self._by_position(self._generation, np.float64),
            "load_mw": self._by_position(self._load, np.float64),
        }
        grid = Grid(
            self.source.name,
            where,
            ids,
            branches,
            np.array(self._live, np.bool_),
            injects if self.knows_injections else None,
            np.array(self._switches, np.int32).reshape(-1, 2),
            np.array(self._windings.ends, np.int32).reshape(-1, 3),
            self._names,
            [self.substations.get(bus, "") for bus in ids],
            np.array(places, np.float64).reshape(-1, 2),
            self.tally,
            self.notes,
            models=np.column_stack(each),
            circuits=rows.circuits,
            is_transformer=rows.is_transformer,
            branch_names=rows.names,
            ratings=rows.ratings,
            in_service=in_service,
            legs=legs,
            shunts=self._by_position(self._shunts, np.complex128),
            bus_values={
                "kv": np.array(list(self.kv.values())),
                "area": _groups([self.areas.get(bus) for bus in ids]),
                "zone": _groups([self.zones.get(bus) for bus in ids]),
                **(powers if self.knows_injections else {}),
            },
            has_idle_generator=self._by_position(dict.fromkeys(self._idle, True), np.bool_),
            impedance_problem=self.impedance_problem,
        )
        if self.dummy_buses:
            grid.is_dummy = self._by_position(dict.fromkeys(self.dummy_buses, True), np.bool_)
        self.parts.settle(grid)
        return grid.network()

    def _by_position(self, values: dict[str | None, Any], dtype: type) -> Any:
        array: Any = np.zeros(len(self.position) + 1, dtype)
        array[[self.position.get(bus or "", -1) for bus in values]] = list(values.values())
        return array[:-1]

    def _located(self, place: str, buses: Sequence[str | None]) -> list[int]:
        try:
            return [-1 if bus is None else self.position[bus] for bus in buses]
        except KeyError as error:
            problem = f"this is in service at bus {shown(error.args[0])}, which the bus data lacks."
            raise self.error(place, f"{problem} Add the bus or take it out of service.") from None


def _open_star(legs: Sequence[Pi], live: int) -> Any:
    beyond = sum(leg.open_at(0) for side, leg in enumerate(legs) if side != live)
    return legs[live]._replace(to_shunt=legs[live].to_shunt + beyond).open_at(1)


def _attempt(calculation: Callable[[], Any]) -> Any:
    try:
        return calculation()
    except _UNUSABLE:
        return None


def _groups(values: list[Any]) -> Floats | list[str]:
    """Areas or zones: as numbers if all that are given are numbers, and else as text."""
    if set(map(type, values)) <= {int, float, type(None)}:
        return np.array([math.nan if value is None else number(value) for value in values])
    texts = list(map(text_of, values))
    numbers = {text: number(text) for text in set(texts)}
    if all(value == value for text, value in numbers.items() if text):
        return np.array([numbers[text] for text in texts])
    return texts
