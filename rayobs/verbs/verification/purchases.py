"""All that the requirements let a plan buy, at the user's prices, and rows as an integer program.

The certificate has no say in the columns, so it cannot leave out a choice or misprice one. Every
valid plan gives a solution of the program that costs no more, which makes its optimum a bound.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rayobs.kernels.compiled import Floats, Ints
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import device_numbers
from rayobs.verbs.planning.inventory import Inventory
from rayobs.verbs.planning.options import PlanningOptions
from rayobs.verbs.planning.specification import Specification
from rayobs.verbs.planning.stations import by_position
from rayobs.verbs.planning.units import in_whole_units
from rayobs.verbs.verification.certificate import existing_device
from rayobs.verbs.verification.witnesses import Current, PlainGrid, WitnessedRow

# Up to this many ways to wire a PMU, each is a column.
_MOST_WIRINGS = 500
Terms = dict[int, float]


class Pmu(NamedTuple):
    bus: int
    circuits: frozenset[int]
    # Equal for those that fail together. None: a device by itself, or none may fail.
    device: str | None = None


class IntegerProgram:
    """Minimize over whole numbers from 0 to `most`; each row's sum must reach its demand."""

    def __init__(self) -> None:
        # A kind, and the ids that tell the columns of that kind apart.
        self.names: list[tuple[str, ...]] = []
        self.costs: list[float] = []
        self.most: list[int] = []
        self.rows: list[tuple[Terms, float]] = []

    def column(self, name: tuple[str, ...], cost: float = 0, most: int = 1) -> int:
        self.names.append(name)
        self.costs.append(cost)
        self.most.append(most)
        return len(self.costs) - 1

    def needs(self, column: int, other: int) -> None:
        self.rows.append(({other: 1, column: -1}, 0))

    def matrix(self) -> Any:
        starts = np.cumsum([0, *(len(terms) for terms, _ in self.rows)])
        columns = np.fromiter((column for terms, _ in self.rows for column in terms), np.int32)
        values = np.fromiter((value for terms, _ in self.rows for value in terms.values()), float)
        matrix = sparse.csr_array((values, columns, starts), (len(self.rows), len(self.costs)))
        matrix.eliminate_zeros()
        return matrix


class Purchases:
    """PMUs that measure all their circuits, bought by the station."""

    def __init__(
        self,
        grid: PlainGrid,
        options: PlanningOptions,
        specification: Specification,
        existing: Ints,
        inventory: Inventory,
    ) -> None:
        self.grid, self.options, self.program = grid, options, IntegerProgram()
        self._inventory, wired = inventory, inventory.pmus
        self._stations, self._station = (
            specification.stations,
            specification.stations.of_node.tolist(),
        )
        self._existing = set(existing.tolist())
        self._allowed = set(np.flatnonzero(specification.allowed).tolist())
        # The PMUs that are there, and whose wiring stays.
        self.installed = list(pmus_of(grid, wired))
        is_shared = bool(options.equipment_option) or wired.devices is not None
        self.names_devices = is_shared and options.lost_pmus > 0
        if self.names_devices:
            names = map(existing_device, device_numbers(wired).tolist())
            self.installed = on_named_devices(self.installed, names)
        if options.channels is None:
            self.installed += pmus_of(grid, Pmus(existing))
            self._allowed -= self._existing
        unremarked = np.zeros(len(self._station), np.bool_)
        costs = self._stations.site_costs(grid.network, options, unremarked, [])
        self._site_costs: list[float] = costs.tolist()
        # The columns that put a PMU at each bus, and those that measure each current.
        self._at: dict[int, list[int]] = defaultdict(list)
        self._measuring: dict[Current, list[int]] = defaultdict(list)

    def faults(self, plan: list[Pmu]) -> Iterator[str]:
        """What keeps this plan from being bought."""
        for pmu in Counter(self.installed) - Counter(plan):
            yield f"The plan lacks the existing PMU at {self.grid.labels[pmu.bus]}."
        for bus, count in Counter(pmu.bus for pmu in self._new(plan)).items():
            if bus not in self._allowed or (count > 1 and self.options.channels is None):
                yield f"The plan may not have a further PMU at {self.grid.labels[bus]}."

    def cost(self, plan: list[Pmu]) -> float:
        stations = {self._station[pmu.bus] for pmu in self._new(plan)}
        return math.fsum(self._site_costs[station] for station in stations)

    def _new(self, plan: list[Pmu]) -> list[Pmu]:
        return list((Counter(plan) - Counter(self.installed)).elements())

    def program_for(self, rows: list[WitnessedRow]) -> IntegerProgram:
        """These rows, those of the required phasors, and where it helps the equations' own.

        Its objective is the cost or, under a budget, the weight of the targets that are given up.
        """
        grid, asked = self.grid, self.grid.requirement
        rows = rows + [
            WitnessedRow(frozenset([bus]), frozenset()) for bus in asked.required_voltages.tolist()
        ]
        for circuit in asked.required_currents.tolist():
            rows.append(
                WitnessedRow(frozenset(), frozenset((end, circuit) for end in grid.ends[circuit]))
            )
        given = self.options
        is_wired = any((given.equipment_option, given.inventory, given.existing_wiring))
        is_wired |= given.channels is not None
        case = next((own for own in grid.cases if own.requirement.rule.propagates), None)
        views = []
        if case is not None and is_wired and given.budget is None:
            views = [grid.from_case(case, case.observers([n])) for n in range(len(grid.labels))]
        left = self._left_by_installed([*views, *rows])
        self._add_columns(_distinguished(left))
        misses = {} if given.budget is None else self._add_budget(given.budget)
        for row in left[len(views) :]:
            waiver = {misses[row.target]: row.demand} if row.target in misses else {}
            if row.demand > 0:
                self.program.rows += [(terms | waiver, row.demand) for terms in self._forms(row)]
        self._add_assignment(case or grid, left[: len(views)])
        return self.program

    def _add_budget(self, budget: float) -> dict[int | None, int]:
        """Limit the cost in place of counting it. Returns the column that gives up each target."""
        program = self.program
        prices, unit = in_whole_units(np.abs(program.costs), "The prices")
        most = budget / unit * (1 + 1e-13)
        loads = {
            column: -price
            for column, price in enumerate(np.copysign(prices, program.costs).tolist())
        }
        program.rows.append((loads, -(math.floor(most) if (prices % 1 == 0).all() else most)))
        program.costs[:] = [0.0] * len(program.costs)
        targets = np.flatnonzero(self.grid.requirement.is_target).tolist()
        return {
            node: program.column(("miss", self.grid.labels[node]), self.weights[node])
            for node in targets
        }

    @cached_property
    def weights(self) -> Floats:
        weights = np.ones(len(self.grid.labels))
        given = by_position(self.grid.network, self.options.weights or {}, "`weights`")
        weights[list(given)] = list(given.values())
        return np.asarray(weights * self.grid.requirement.is_target)

    def coverage_without(self, weight: float) -> float:
        return 1 - weight / float(self.weights.sum()) if self.weights.any() else 1.0

    def _left_by_installed(self, rows: list[WitnessedRow]) -> list[WitnessedRow]:
        if not self.installed:
            return rows
        return [row._replace(demand=row.demand - len(self._meeting(row))) for row in rows]

    def _meeting(self, row: WitnessedRow) -> set[str | int]:
        """The existing devices that meet a row. One without a name goes by its PMU's place."""
        return {
            pmu.device or place
            for bus in row.buses.union(bus for bus, _ in row.currents)
            for place, pmu in self._installed_at.get(bus, ())
            if bus in row.buses or any((bus, circuit) in row.currents for circuit in pmu.circuits)
        }

    @cached_property
    def _installed_at(self) -> dict[int, list[tuple[int, Pmu]]]:
        at = defaultdict(list)
        for place, pmu in enumerate(self.installed):
            at[pmu.bus].append((place, pmu))
        return at

    def _add_columns(self, circuits_at: dict[int, list[int]]) -> None:
        for station, buses in self._for_sale().items():
            name = self._stations.name(self.grid.network, station)
            column = self.program.column(("station", name), self._site_costs[station])
            for bus in buses:
                self._at[bus].append(column)

    def _for_sale(self) -> dict[int, list[int]]:
        buses: dict[int, list[int]] = defaultdict(list)
        for bus in sorted(self._allowed):
            buses[self._station[bus]].append(bus)
        return buses

    def _forms(self, row: WitnessedRow) -> list[Terms]:
        """The row over the columns; any further forms are cuts that follow from it."""
        hosts = row.buses.union(bus for bus, _ in row.currents)
        counts = Counter(column for bus in hosts for column in self._at.get(bus, ()))
        return [{column: min(count, row.demand) for column, count in counts.items()}]

    def _add_assignment(self, case: PlainGrid, observers: list[WitnessedRow]) -> None:
        """An equation reveals one node at most, and only if its other nodes are observed too."""
        program, is_target = self.program, case.requirement.is_target.tolist()
        observed = [dict(self._forms(row)[0]) if row.demand > 0 else {} for row in observers]
        unseen = [node for node, row in enumerate(observers) if row.demand > 0]
        uses = []
        for members in case.equations(unseen).values():
            uses.append(
                {n: program.column(("equation_use", str(len(program.costs)))) for n in members}
            )
            for node, use in uses[-1].items():
                observed[node][use] = 1
        for of_equation in uses:
            program.rows.append((dict.fromkeys(of_equation.values(), -1), -1))
            for node, own in of_equation.items():
                if not is_target[node]:
                    others = dict.fromkeys(of_equation.values(), -1)
                    program.rows.append((observed[node] | others | {own: 0}, 0))
        program.rows += [(observed[node], 1) for node in unseen if is_target[node]]


class WiredPurchases(Purchases):
    def _forms(self, row: WitnessedRow) -> list[Terms]:
        columns = [column for bus in row.buses for column in self._at.get(bus, ())]
        for current in row.currents:
            columns += self._measuring.get(current, ()) if current[0] not in row.buses else ()
        return [dict.fromkeys(columns, 1)]


class ChannelPurchases(WiredPurchases):
    """Any number of PMUs at a bus, each on so many circuits. At an existing one's, one is free."""

    def faults(self, plan: list[Pmu]) -> Iterator[str]:
        yield from super().faults(plan)
        for pmu in self._new(plan):
            if len(pmu.circuits) > (self.options.channels or 0):
                yield f"The PMU at {self.grid.labels[pmu.bus]} has too few channels."

    def cost(self, plan: list[Pmu]) -> float:
        counts = Counter(pmu.bus for pmu in self._new(plan)) - Counter(self._existing)
        return math.fsum(self._site_costs[bus] * count for bus, count in counts.items())

    def _add_columns(self, circuits_at: dict[int, list[int]]) -> None:
        program, copies = self.program, self.grid.requirement.redundancy
        for bus in sorted(self._allowed):
            circuits, name = circuits_at[bus], ("pmu", self.grid.labels[bus])
            width = min(self.options.channels or 0, len(circuits))
            if width <= 1 or math.comb(len(circuits), width) <= _MOST_WIRINGS:
                for wiring in combinations(circuits, width):
                    self._at[bus].append(
                        pmus := program.column(name, self._site_costs[bus], copies)
                    )
                    for circuit in wiring:
                        self._measuring[bus, circuit].append(pmus)
            else:
                # How many PMUs there are, and how many of them measure each circuit.
                pmus = program.column(name, self._site_costs[bus], copies * len(circuits))
                channels = [program.column(("channel", *name[1:]), 0, copies) for _ in circuits]
                for circuit, channel in zip(circuits, channels, strict=True):
                    self._measuring[bus, circuit].append(channel)
                    program.needs(channel, pmus)
                self._at[bus].append(pmus)
                program.rows.append(({pmus: width} | dict.fromkeys(channels, -1), 0))
            if bus in self._existing:
                refund = program.column(("existing", *name[1:]), -self._site_costs[bus])
                program.rows.append((dict.fromkeys(self._at[bus], 1) | {refund: -1}, 0))


def pmus_of(grid: PlainGrid, pmus: Pmus) -> Iterator[Pmu]:
    for number, bus in enumerate(pmus.hosts.tolist()):
        if pmus.lines is None or pmus.circuits is None:
            yield Pmu(bus, frozenset(grid.far_ends[bus]))
        else:
            yield Pmu(bus, frozenset(pmus.lines._replace(items=pmus.circuits).of(number).tolist()))


def on_named_devices(pmus: Iterable[Pmu], devices: Iterable[str | None]) -> list[Pmu]:
    return [pmu._replace(device=device) for pmu, device in zip(pmus, devices, strict=True)]


def _distinguished(rows: list[WitnessedRow]) -> dict[int, list[int]]:
    """The circuits worth measuring at each bus: of those that meet the same rows, one will do."""
    meets: dict[Current, list[int]] = defaultdict(list)
    for number, row in enumerate(rows):
        for current in row.currents if row.demand > 0 else ():
            meets[current].append(number)
    kept = {(c[0], tuple(met)): c for c, met in sorted(meets.items())}
    circuits: dict[int, list[int]] = defaultdict(list)
    for bus, circuit in kept.values():
        circuits[bus].append(circuit)
    return circuits
