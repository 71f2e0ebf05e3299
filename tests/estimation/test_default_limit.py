"""The limit that zero injection holds by default, against trying every plan."""

import itertools
import random
from functools import cache

import numpy as np
import pytest

import rayobs
from tests.estimation.test_plans import SEEDS, Question
from tests.placement.brute_force import pmus_of


class DefaultQuestion(Question):
    """With ratings, and currents so coarse that some buses are beyond the limit's reach."""

    def __init__(self, seed):
        super().__init__(seed, rules=("forcing", "iterative", "group", "matching"))
        rng, grid = random.Random(-seed), self.grid
        grid.ratings = [rng.choice((0, 2, 40, 300, 9900)) for _ in grid.branches]
        self.sigmas = rng.choice((0.003, 0.0009)), rng.choice(("0.3%", "3%", "10%", 0.02))
        self.limit = self.sigmas[0] / 0.3
        self.options |= {"voltage_error": self.sigmas[0], "current_error": self.sigmas[1]}
        del self.options["accuracy"]
        self._errors = cache(lambda left, cut: grid.errors(left, self.balanced, cut, self.sigmas))

    def past_limit(self, pmus):
        """The targets that are past it in some condition; and those excused in some."""
        grid, asked = self.grid, self.options
        pmus = [(int(bus) - 1, ends and [int(end) - 1 for end in ends]) for bus, ends in pmus]
        allowed = [bus for bus in range(grid.size) if str(bus + 1) not in asked.get("forbid", ())]
        cuts = range(len(grid.branches) * ("line" in asked["survive"]))
        conditions = [((), cut) for cut in cuts] + [
            (failed, None)
            for size in range(self.redundancy)
            for failed in itertools.combinations(range(len(pmus)), size)
        ]
        past, excused = set(), set()
        for failed, cut in conditions:
            left = [grid.phasors(*pmu) for place, pmu in enumerate(pmus) if place not in failed]
            # With limited channels, a bus may hold another PMU in place of the one that fails.
            lost = [] if "channels" in asked else [pmus[place][0] for place in failed]
            best = [grid.phasors(bus) for bus in allowed if bus not in lost]
            is_past, is_excused = (
                self._errors(frozenset().union(*phasors), cut) > self.limit
                for phasors in (left, best)
            )
            past |= {str(bus + 1) for bus in np.flatnonzero(is_past & ~is_excused)}
            excused |= {str(bus + 1) for bus in np.flatnonzero(is_excused)}
        return past & self.brief.targets, excused & self.brief.targets

    def is_valid(self, pmus):
        return self.brief.safe(pmus) == self.brief.targets and not self.past_limit(pmus)[0]


@pytest.mark.parametrize("seed", [*SEEDS, *(len(SEEDS) + seed for seed in SEEDS)])
def test_the_plan_is_the_cheapest_that_meets_the_limit_where_any_plan_can(seed, tmp_path):
    question = DefaultQuestion(seed)
    network, options = question.grid.network(tmp_path), question.options
    least = next((cost for cost, pmus in question.brief.plans() if question.is_valid(pmus)), None)
    if least is None:
        with pytest.raises(rayobs.InfeasibleError):
            rayobs.place(network, **options | {"accuracy": "none"})
        return
    plan = rayobs.place(network, certificate="json", **options)
    assert (plan.optimal, plan.cost) == (True, pytest.approx(least))
    assert question.is_valid(pmus_of(plan))
    assert plan.accuracy_limit == pytest.approx(question.limit)
    assert {*plan.beyond_reach} == question.past_limit(pmus_of(plan))[1]
    proof = rayobs.verify(network, plan)
    assert (proof.faults, proof.confirmed, proof.optimal) == ((), True, True)


@pytest.mark.parametrize("seed", SEEDS)
def test_check_excuses_as_place_does(seed, tmp_path):
    question = DefaultQuestion(seed)
    for name in ("channels", "existing", "costs", "substations"):
        question.options.pop(name, None)
        question.brief.options.pop(name, None)
    pmus = random.Random(seed).choice(question.brief.plans()[1:] or [(0, ())])[1]
    sensors = [bus for bus, _ in pmus]
    audit = rayobs.check(question.grid.network(tmp_path), sensors, **question.options)
    assert {*audit.inaccurate} == question.past_limit(pmus)[0]
    assert audit.verdict == question.is_valid(pmus)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_certificate_holds_where_a_bus_has_several_pmus(seed, tmp_path):
    question, rng = DefaultQuestion(seed), random.Random(seed)
    grid, options = question.grid, question.options
    options |= {"survive": "pmu", "redundancy": 1, "existing": ()}
    options["inventory"] = [
        {"bus": str(bus + 1), "lines": [str(rng.choice(grid.neighbours(bus)) + 1)]}
        for bus in rng.sample(range(grid.size), 2)
    ]
    options["forbid"] = [pmu["bus"] for pmu in options["inventory"] if rng.random() < 0.3]
    network = grid.network(tmp_path)
    try:
        plan = rayobs.place(network, certificate="json", **options)
    except rayobs.InfeasibleError:
        with pytest.raises(rayobs.InfeasibleError):
            rayobs.place(network, accuracy="none", **options)
        return
    proof = rayobs.verify(network, plan)
    assert (plan.optimal, proof.faults, proof.confirmed) == (True, (), True)
