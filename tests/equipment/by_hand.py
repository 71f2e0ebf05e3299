"""Random planning jobs on tiny grids, and their answers from trying every plan.

A phasor is (bus, None) for a voltage, or (bus, n) for the current of the case's n-th edge.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, combinations, combinations_with_replacement, product

from tests.oracle import Case, components, observed, random_case


def subsets(items):
    items = list(items)
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


@dataclass
class Job:
    case: Case
    targets: frozenset
    stations: dict = field(default_factory=dict)
    forbid: frozenset = frozenset()
    inventory: frozenset = frozenset()
    require: frozenset = frozenset()
    required_currents: frozenset = frozenset()
    # Each has the circuits that open and the stations that are lost.
    events: tuple = ()
    survive: tuple = ()
    skip_islanded: bool = False
    prices: dict = field(default_factory=dict)
    costs: dict | None = None
    channels: int | None = None
    budget: float | None = None
    # The idle channels of the existing PMU at a bus.
    spare: dict = field(default_factory=dict)

    def station(self, bus):
        return self.stations.get(bus, bus)

    def far_end(self, bus, circuit):
        first, second = self.case.edges[circuit]
        return second if bus == first else first

    def circuit_id(self, circuit):
        pair = set(self.case.edges[circuit])
        return str(sum(set(edge) == pair for edge in self.case.edges[: circuit + 1]))

    def currents(self, bus):
        return [(bus, n) for n, edge in enumerate(self.case.edges) if bus in edge]

    def whole(self, bus):
        return frozenset([(bus, None), *self.currents(bus)])

    @cached_property
    def allowed(self):
        return [bus for bus in self.case.nodes if bus not in self.forbid]

    def requirement_options(self):
        def named(circuit):
            return (*self.case.edges[circuit], self.circuit_id(circuit))

        keys = "from", "to", "circuit"
        rows = [
            {"event": number, **lost}
            for number, (circuits, stations) in enumerate(self.events)
            for lost in (
                *(dict(zip(keys, named(n), strict=True)) for n in circuits),
                *({"station": station} for station in stations),
            )
        ]
        return self.case.options() | {
            "targets": sorted(self.targets), "substations": self.stations or None,
            "forbid": sorted(self.forbid), "require": sorted(self.require),
            "require_currents": [named(n) for n in self.required_currents],
            "contingencies": rows, "survive": self.survive, "skip_islanded": self.skip_islanded,
        }  # fmt: skip

    def options(self):
        inventory = [
            (bus,) if n is None else (bus, self.far_end(bus, n), self.circuit_id(n))
            for bus, n in sorted(self.inventory, key=str)
        ]
        if self.spare:
            inventory = [self.pmu_row(pmu) for pmu in self.old_pmus]
        given = {"costs": self.costs, "channels": self.channels, "budget": self.budget}
        return self.requirement_options() | self.prices | given | {"inventory": inventory}

    @property
    def old_pmus(self):
        buses = sorted({bus for bus, _ in self.inventory})
        return [frozenset(item for item in self.inventory if item[0] == bus) for bus in buses]

    def pmu_row(self, pmu):
        bus, circuits = min(pmu, key=str)[0], sorted(n for _, n in pmu if n is not None)
        return {
            "bus": bus,
            "lines": [self.far_end(bus, n) for n in circuits],
            "circuits": [self.circuit_id(n) for n in circuits],
            "device_channels": len(pmu) + self.spare.get(bus, 0),
        }

    def pmus_of(self, plan):
        """The phasors of each PMU of a result."""
        if plan.channels is None:
            return [self.whole(bus) for bus in plan.sensors]
        return [
            frozenset([(pmu["bus"], None)])
            | {
                (bus, n)
                for bus, n in self.currents(pmu["bus"])
                if (self.far_end(bus, n), self.circuit_id(n))
                in zip(pmu["lines"], pmu["circuits"], strict=True)
            }
            for pmu in plan.channels
        ]

    def _observed(self, phasors, opened=(), lost=()):
        left = [(b, n) for b, n in phasors if n not in opened and self.station(b) not in lost]
        sensors = sorted({bus for bus, n in left if n is None})
        lines = [[self.far_end(b, n) for b, n in left if b == s and n is not None] for s in sensors]
        return observed(self._after(opened), sensors, lines if self.case.depth == 1 else None)

    def _after(self, opened):
        edges = tuple(edge for n, edge in enumerate(self.case.edges) if n not in opened)
        return replace(self.case, edges=edges, flow=tuple(set(self.case.flow) & set(edges)))

    @cached_property
    def scenarios(self):
        """The circuits open, the stations lost, and the buses excused."""
        events, nodes = [((), ()), *self.events], self.case.nodes
        if "line" in self.survive:
            events += [((n,), ()) for n in range(len(self.case.edges))]
        if "station" in self.survive:
            events += [((), (station,)) for station in set(map(self.station, nodes))]
        everything = self.inventory.union(*map(self.whole, self.allowed))
        scenarios = []
        for opened, lost in events:
            own = {bus for bus in nodes if self.station(bus) in lost}
            excused = (own & self._observed(everything)) - self._observed(everything, opened, lost)
            for island in components(self.case, nodes) if self.skip_islanded else ():
                parts = components(self._after(opened), island)
                excused |= island - max(parts, key=lambda p: (len(p), -min(map(nodes.index, p))))
            scenarios.append((opened, lost, excused))
        return scenarios

    def safe(self, pmus, gives_up=False):
        """The targets that stay observed, or None if a required phasor is missing."""
        phasors, safe = frozenset().union(*pmus), set(self.targets)
        if self.require - {b for b, _ in phasors} or self.required_currents - {
            n for _, n in phasors
        }:
            return None
        for opened, lost, excused in self.scenarios:
            safe &= self._observed(phasors, opened, lost) | excused
            if gives_up and safe != self.targets:
                return safe
        for failed in range(len(pmus) * ("pmu" in self.survive)):
            safe &= self._observed(frozenset().union(*pmus[:failed], *pmus[failed + 1 :]))
        return safe

    def equipment_cost(self, phasors):
        prices, equipped = self.prices, {self.station(bus) for bus, _ in self.inventory}
        is_priced = self.costs is not None or prices.keys() - {"device_channels"}
        site = prices.get("site_cost", 0 if is_priced else 1)
        spare = Counter(self.station(bus) for bus in Counter(self.spare).elements())
        return sum(
            (station not in equipped) * (self.costs or {}).get(station, site)
            + prices.get("device_cost", 0)
            * math.ceil(max(0, count - spare[station]) / prices.get("device_channels", count))
            + prices.get("channel_cost", 0) * count
            for station, count in Counter(
                self.station(b) for b, _ in phasors - self.inventory
            ).items()
        )

    def plans(self):
        """Every plan with its cost, the cheapest first."""
        old = self.old_pmus
        if self.prices:
            choices = [
                [(), *(((bus, None), *currents) for currents in subsets(self.currents(bus)))]
                for bus in self.allowed
            ]
            sets = {self.inventory.union(*choice) for choice in product(*choices)}
            yield from sorted(((self.equipment_cost(s), [s]) for s in sets), key=lambda p: p[0])
        elif self.channels is None:
            for stations in subsets(set(map(self.station, self.allowed))):
                new = [self.whole(bus) for bus in self.allowed if self.station(bus) in stations]
                yield len(stations), old + new
        else:
            kinds = [
                frozenset([(bus, None), *currents])
                for bus in self.allowed
                for own in [self.currents(bus)]
                for currents in combinations(own, min(len(own), self.channels))
            ]
            pick = combinations_with_replacement if "pmu" in self.survive else combinations
            for count in range(2 * len(kinds) + 1):
                yield from ((count, old + list(new)) for new in pick(kinds, count))

    def is_feasible(self):
        old = [frozenset(self.inventory)]
        copies = 2 if self.channels else 1
        return self.safe(old + [*map(self.whole, self.allowed)] * copies) == self.targets

    def least_cost(self):
        return next(cost for cost, pmus in self.plans() if self.safe(pmus, True) == self.targets)

    def most_targets(self):
        """Within the budget; None if that cannot pay for the required phasors."""
        counts = []
        for cost, pmus in self.plans():
            if cost > self.budget:
                break
            if (safe := self.safe(pmus)) is not None:
                counts.append(len(safe))
        return max(counts, default=None)


def random_job(seed, kind):
    """`kind` is equipment, whole or channels."""
    rng, most_nodes = random.Random(seed), {"equipment": 6, "whole": 8, "channels": 4}[kind]
    case = random_case(seed, most_nodes)
    edges = case.edges[: most_nodes - (kind == "equipment")] if kind != "whole" else case.edges
    edges += tuple(rng.sample(edges, min(len(edges), rng.choice((0, 1, 1)))))
    depth = case.depth if kind == "whole" else 1
    case = replace(case, edges=edges, depth=depth, flow=tuple(set(case.flow) & set(edges)))
    nodes, circuits = case.nodes, range(len(edges))

    def some(items, chance, share=0.3):
        is_used = rng.random() < chance
        return frozenset(item for item in items if is_used and rng.random() < share)

    job = Job(case, frozenset(nodes) - some(nodes, 0.4), forbid=some(nodes, 0.25, 0.2))
    if kind != "channels" and rng.random() < 0.6:
        job.stations = {bus: rng.choice("ABC") for bus in nodes if rng.random() < 0.7}
    stations = sorted(set(map(job.station, nodes)))
    for bus in sorted(some(job.allowed, 0.4 * (depth == 1))):
        job.inventory |= {(bus, None), *some(job.currents(bus), 1, 0.5)}
    job.require = some(job.allowed, 0.25)
    job.required_currents = some(circuits, 0.25 * (depth == 1))
    for _ in range(rng.choice((0, 0, 1, 3))):
        opened = rng.sample(circuits, min(len(edges), rng.randint(0, 3)))
        job.events += ((opened, rng.sample(stations, rng.random() < 0.3 or not opened)),)
    failures = ("line", "station") if kind == "equipment" else ("line", "station", "pmu")
    job.survive = tuple(what for what in failures if rng.random() < (0.3, 0.12)[what == "pmu"])
    job.skip_islanded = bool(job.events or "line" in job.survive) and rng.random() < 0.5
    if kind == "channels":
        job.channels = rng.randint(1, 2)
    while kind == "equipment" and not job.prices:
        drawn = {
            "site_cost": rng.choice((0, 5, 30)), "device_cost": rng.choice((3, 7.5, 40)),
            "channel_cost": rng.choice((0, 1, 4)), "device_channels": rng.randint(1, 3),
        }  # fmt: skip
        job.prices = {name: price for name, price in drawn.items() if rng.random() < 0.8}
        job.costs = {name: rng.randint(0, 50) for name in sorted(some(stations, 0.3, 0.6))} or None
    if rng.random() < 0.25:
        job.budget = rng.choice((10, 45, 90)) if job.prices else rng.randint(0, 2)
    return job
