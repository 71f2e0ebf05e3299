"""Random combinations of planning options, and their optima by trying every plan."""

import itertools
import math
import random
from dataclasses import dataclass, field
from functools import cache

from tests import oracle

observed = cache(oracle.observed)


@dataclass
class Brief:
    """A PMU here is a pair: its bus, and the far ends that it measures (None for all)."""

    case: oracle.Case
    options: dict = field(default_factory=dict)

    def all_options(self):
        return {**self.case.options(), **self.options}

    @property
    def targets(self):
        return set(self.options.get("targets", self.case.nodes))

    def safe(self, pmus):
        """The targets that stay observed through every failure asked for."""
        survive = self.options.get("survive", ())
        most = max(self.options.get("redundancy", 1), 1 + ("pmu" in survive)) - 1
        trials = [
            (self.case, kept) for kept in itertools.combinations(pmus, max(len(pmus) - most, 0))
        ]
        trials += [(self.case.cut(line), pmus) for line in self.case.edges if "line" in survive]
        safe = self.targets
        for case, kept in [(self.case, pmus), *trials]:
            lines = tuple(ends for _, ends in kept) if "channels" in self.options else None
            safe = safe and safe & observed(case, tuple(bus for bus, _ in kept), lines)
        return safe

    def outcomes(self, pmus, installed):
        """The targets observed after each single failure, and after any so many PMUs fail."""
        survive = self.options.get("survive", ())
        redundancy = max(self.options.get("redundancy", 1), 1 + ("pmu" in survive))

        def safe(case, kept, count=1):
            return Brief(case, self.options | {"survive": (), "redundancy": count}).safe(kept)

        def without(pmu):
            return pmus[: pmus.index(pmu)] + pmus[pmus.index(pmu) + 1 :] if pmu in pmus else pmus

        return [
            *(safe(self.case, pmus, count) for count in range(1, redundancy + 1)),
            *(safe(self.case, without(pmu)) for pmu in installed if redundancy > 1),
            *(safe(self.case.cut(line), pmus) for line in self.case.edges if "line" in survive),
        ]

    def worth(self, nodes):
        return sum(self.options.get("weights", {}).get(node, 1) for node in nodes)

    def sori(self, pmus):
        plain = oracle.Case(self.case.nodes, self.case.edges, self.case.depth)
        return sum(
            len(observed(plain, (bus,), None if ends is None else (ends,))) for bus, ends in pmus
        )

    def plans(self):
        """Every plan as (cost, PMUs), cheapest first."""
        existing, costs = self.options.get("existing", ()), self.options.get("costs", {})
        allowed = [node for node in self.case.nodes if node not in self.options.get("forbid", ())]
        substations = self.options.get("substations", {})
        sites = {}
        for node in allowed:
            sites.setdefault(substations.get(node, node), []).append(node)
        choices = [[(0, (pmu,)) for pmu in self._pmus_at(bus)] for bus in existing]
        for name, buses in sites.items():
            if "channels" in self.options:
                choices.append(list(self._several_at(name, costs.get(name, 1))))
            elif new := tuple((bus, None) for bus in buses if bus not in existing):
                choices.append([(0, ()), (costs.get(name, 1), new)])
        plans = [
            (round(sum(cost for cost, _ in picks), 9), sum((pmus for _, pmus in picks), ()))
            for picks in itertools.product(*choices)
        ]
        return sorted(plans, key=lambda plan: plan[0])

    def _pmus_at(self, bus):
        if "channels" not in self.options:
            return [(bus, None)]
        ends = sorted(self.case.neighbours(bus))
        width = min(self.options["channels"], len(ends))
        return [(bus, choice) for choice in itertools.combinations(ends, width)]

    def _several_at(self, bus, cost):
        copies = 1 + ("pmu" in self.options.get("survive", ()))
        lines, width = len(self.case.neighbours(bus)), self.options["channels"]
        for count in range(1 + copies * max(1, math.ceil(lines / width))):
            for pmus in itertools.combinations_with_replacement(self._pmus_at(bus), count):
                yield count * cost, pmus


def pmus_of(plan):
    if plan.channels is None:
        return tuple((bus, None) for bus in plan.sensors)
    return tuple((pmu["bus"], tuple(pmu["lines"])) for pmu in plan.channels)


def random_brief(seed):
    rng = random.Random(seed)
    survive = [kind for kind in ("pmu", "line") if rng.random() < 0.3]
    has_channels = rng.random() < 0.25
    case = oracle.random_case(seed, (3 if "pmu" in survive else 4) if has_channels else 8)
    options = {"survive": survive}

    def some(share):
        return [node for node in case.nodes if rng.random() < share]

    if has_channels and case.depth == 1:
        options["channels"] = rng.choice((1, 2))
    elif rng.random() < 0.2:
        options["redundancy"] = rng.choice((2, 3, 3, 4))
    if "channels" not in options and rng.random() < 0.25:
        options["substations"] = {node: rng.choice("ABC") for node in some(0.7)}
    if rng.random() < 0.3:
        options["existing"] = some(0.25)
    if rng.random() < 0.3:
        options["forbid"] = [node for node in some(0.25) if node not in options.get("existing", ())]
    if rng.random() < 0.45:
        options["targets"] = some(0.6)
    if rng.random() < 0.4:
        sites = sorted({options.get("substations", {}).get(node, node) for node in case.nodes})
        prices = rng.choice([(1, 2, 3), (0, 1.5, 2.25, 10), (1 / 3, math.pi, 2.0)])
        options["costs"] = {site: rng.choice(prices) for site in sites if rng.random() < 0.9}
    return Brief(case, options)
