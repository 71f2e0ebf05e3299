"""Budgets beyond the reach of brute force, and each part of their search alone."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import rayobs
from rayobs.context import Context
from rayobs.covering.solve import Strategy
from rayobs.jobs.job import Job
from rayobs.placement.budget import lagrangian, method
from rayobs.placement.budget.annealing import anneal
from rayobs.placement.budget.incumbent import BudgetIncumbent
from rayobs.placement.rows.pool import RowPool
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.problem import make_planning, make_weights
from tests.placement.brute_force import random_brief


def most_worth(network, costs, worth, budget, redundancy=1):
    """By SciPy's solver on the textbook program."""
    graph, size = network.graph, network.nodes
    neighbourhoods = sparse.csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr))
    rows = sparse.hstack(
        [neighbourhoods + sparse.eye_array(size), -redundancy * sparse.eye_array(size)]
    )
    limits = [LinearConstraint(rows, 0), LinearConstraint(np.append(costs, 0 * worth), ub=budget)]
    return -milp(
        np.append(0 * costs, -worth), constraints=limits, integrality=1, bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    ).fun  # fmt: skip


def budget_of(network, amount, **options):
    options = PlaceOptions(**options)
    problem = make_planning(network, options).problem
    worth = make_weights(network, options, problem.requirement.is_target)
    pool, columns = RowPool(problem, Context(), is_per_target=True), problem.columns
    return BudgetIncumbent(pool, worth, amount, columns.start(), np.ones(len(columns.costs), bool))


@pytest.mark.parametrize(
    ("case", "highest", "budget", "redundancy"),
    [("case1354pegase", 1, 150, 1), ("case300", 9, 170, 1), ("case57", 4, 30, 2)],
)
def test_a_budget_buys_what_a_general_solver_finds(case, highest, budget, redundancy):
    network = rayobs.load(case)
    costs, worth = np.random.default_rng(1).integers(1, highest + 1, (2, network.nodes))
    plan = rayobs.place(
        network, budget=budget, redundancy=redundancy,
        costs=dict(zip(network.ids, costs.tolist(), strict=True)),
        weights=dict(zip(network.ids, worth.tolist(), strict=True)),
    )  # fmt: skip
    assert plan.optimal
    assert plan.cost <= budget
    most = most_worth(network, costs, worth, budget, redundancy)
    assert plan.coverage * worth.sum() == pytest.approx(most)


def test_multipliers_alone_prove_a_budget_that_greedy_misses():
    network = rayobs.load("case2383wp")
    budget, ones = budget_of(network, 477), np.ones(network.nodes)
    greedy = budget.best.weight
    lagrangian.search_multipliers(budget, Strategy(), Context())
    most = most_worth(network, ones, ones, 477)
    assert greedy < budget.best.weight == budget.best.bound == pytest.approx(most)


@pytest.mark.parametrize(
    "options",
    [
        {"survive": ["pmu"]},
        {"zero_injection": "iterative"},
        {"zero_injection": "group", "survive": ["line"]},
    ],
)
def test_annealing_alone_comes_near_the_optimum(options):
    network = rayobs.load("case118")
    plan, budget = rayobs.place(network, budget=20, **options), budget_of(network, 20, **options)
    anneal(budget, 5000, Context())
    assert plan.optimal
    assert budget.best.chosen.sum() <= 20
    assert 0 <= round(plan.coverage * 118) - budget.best.weight <= 2


@settings(max_examples=100)
@given(seed=st.integers(0, 10**9))
def test_a_multiplier_is_solved_as_by_trying_every_plan(seed):
    brief, rng = random_brief(seed), random.Random(seed)
    for name in ("costs", "targets"):
        brief.options.pop(name, None)
    outcomes = [(cost, brief.safe(pmus)) for cost, pmus in brief.plans()]
    reachable = set().union(*(safe for _, safe in outcomes))
    if not reachable:
        return
    multiplier = Fraction(rng.randint(1, 7), rng.randint(1, 3))
    job = Job.prepare(
        PlaceOptions, [brief.case.network()], {**brief.all_options(), "targets": reachable}
    )
    budget = budget_of(*job.inputs, 10**6, **job.options.model_dump())
    cover = lagrangian.solve_lagrangian(budget, multiplier, Strategy(), Context())
    least = min(multiplier * int(cost) + len(reachable - safe) for cost, safe in outcomes)
    assert cover.bound == cover.cost == least * multiplier.denominator


def test_a_search_with_no_time_for_multipliers_still_has_a_bound(monkeypatch):
    monkeypatch.setattr(BudgetIncumbent, "has_time", lambda *_: False)
    network = rayobs.load("case300")
    budget, ones = budget_of(network, 50), np.ones(300)
    method.search(budget, Strategy(), Context())
    assert (
        budget.best.weight <= round(most_worth(network, ones, ones, 50)) <= budget.best.bound < 260
    )


def test_what_a_cheaper_plan_saves_is_spent_again():
    plan = rayobs.place("case300", budget=55, zero_injection="iterative", method="greedy")
    assert plan.cost == 55
    best = rayobs.place("case300", budget=55, zero_injection="iterative")
    assert best.optimal
    assert 0.95 * best.coverage < plan.coverage <= best.coverage <= plan.coverage_bound < 1


@pytest.mark.parametrize("budget", [2, 10])
def test_a_greedy_budget_buys_pmus_that_only_gain_together(budget):
    network, ones = rayobs.load("case39"), np.ones(39)
    most = round(most_worth(network, ones, ones, budget, redundancy=2))
    for name, share in (("greedy", 0.8), ("community", 0.6)):
        plan = rayobs.place(network, method=name, budget=budget, redundancy=2)
        assert share * most <= round(39 * plan.coverage) <= most


@pytest.mark.parametrize(
    "options", [{"survive": ["line"]}, {"redundancy": 2, "zero_injection": "iterative"}]
)
def test_a_greedy_budget_nears_the_best_pair_through_other_failures(options):
    best, plan = (rayobs.place("case14", budget=2, method=m, **options) for m in ("auto", "greedy"))
    assert best.optimal
    assert 0 < 0.8 * best.coverage <= plan.coverage <= best.coverage


@pytest.mark.parametrize(("method", "share"), [("greedy", 0.8), ("community", 0.6)])
@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"budget": 2, "redundancy": 2}, 4),
        ({"budget": 20, "redundancy": 2}, 47),
        ({"budget": 6, "survive": ["line"]}, 20),
        ({"budget": 6, "redundancy": 2, "zero_injection": "iterative", "accuracy": "none"}, 17),
    ],
)
def test_a_quick_budget_nears_the_optimum_of_case118(method, share, options, most):
    """The optima are the exact method's, which takes half a minute to prove them."""
    plan = rayobs.place("case118", method=method, **options)
    assert share * most <= round(118 * plan.coverage) <= most <= round(118 * plan.coverage_bound)


def test_a_greedy_budget_falls_back_on_the_cheapest_pair():
    star = rayobs.Network.from_edges([(0, leaf) for leaf in range(1, 9)])
    plan = rayobs.place(star, budget=2, redundancy=2, costs={0: 1.5}, method="greedy")
    assert (plan.count, plan.coverage) == (2, 1 / 9)
