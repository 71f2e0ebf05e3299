"""Prices with a choice among optima, and budgets with files, against trying every plan."""

import json
import os
import random

import pytest

import rayobs
from tests.equipment.by_hand import random_job
from tests.equipment.textbook import PRICES
from tests.placement.test_export import solved

# For a longer search: RAYOBS_EXAMPLES=20 pytest tests/equipment/test_combinations.py
SEEDS = range(200, 200 + 12 * int(os.environ.get("RAYOBS_EXAMPLES", "1")))


def cheapest_plans(job):
    least = job.least_cost()
    plans = (pmus for cost, pmus in job.plans() if cost == least)
    return least, [pmus[0] for pmus in plans if job.safe(pmus, True) == job.targets]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_most_phasors_at_the_least_cost_and_other_such_plans(seed):
    job = random_job(seed, "equipment")
    job.budget = None
    if not job.is_feasible():
        with pytest.raises(rayobs.InfeasibleError):
            rayobs.place(job.case.network(), prefer="redundancy", **job.options())
        return
    least, optima = cheapest_plans(job)
    plan = rayobs.place(job.case.network(), prefer="redundancy", alternatives=3, **job.options())
    assert frozenset().union(*job.pmus_of(plan)) in optima
    assert (plan.cost, plan.optimal, plan.sori) == (least, True, max(map(len, optima)))
    hosts = {frozenset(bus for bus, _ in phasors) for phasors in optima}
    offered = [frozenset(other) for other in plan.alternatives]
    assert {*offered} <= hosts
    assert len({*offered}) == len(offered)
    if job.prices.get("channel_cost") and not job.inventory and len(offered) < 3:
        assert all(any(other <= known for known in offered) for other in hosts)


@pytest.mark.parametrize("kind", ["equipment", "whole", "channels"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_budget_with_obligations_has_its_file_and_its_certificate(kind, seed, tmp_path):
    job, rng = random_job(seed, kind), random.Random(seed)
    job.budget = rng.choice((10, 45, 90)) if job.prices else rng.randint(1, 2)
    if job.case.edges and job.case.depth == 1 and seed % 2:
        job.required_currents = frozenset([rng.randrange(len(job.case.edges))])
    network, most = job.case.network(), job.most_targets()
    if most is None:
        with pytest.raises(rayobs.InfeasibleError):
            rayobs.place(network, **job.options())
        return
    plan = rayobs.place(network, export=tmp_path / "plan.mps", certificate="json", **job.options())
    assert (plan.optimal, len(job.safe(job.pmus_of(plan)))) == (True, most)
    assert solved(tmp_path / "plan.mps")[0] == pytest.approx(len(job.targets) - most)
    proof = rayobs.verify(network, plan)
    assert (proof.faults, proof.optimal) == ((), True)
    assert proof.coverage_bound * len(job.targets) == pytest.approx(most)


def test_a_forged_certificate_of_a_budget_is_found_out():
    plan = rayobs.place("case30", budget=300_000, certificate="json", **PRICES)
    true = json.loads(plan.certificate)
    assert "is confirmed optimal" in str(rayobs.verify("case30", true))
    for forged, fault in [
        ({"coverage": 1, "coverage_bound": 1}, "The plan's coverage is"),
        ({"coverage_bound": 0.1}, "less than its coverage"),
        ({"rows": true["rows"][:1]}, "its rows give only"),
        ({"requirements": true["requirements"] | {"budget": 1000}}, "the budget is 1,000"),
        ({"requirements": true["requirements"] | {"budget": 500_000}}, "its rows give only"),
    ]:
        assert fault in rayobs.verify("case30", true | forged).faults[0]
