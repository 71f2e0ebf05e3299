from functools import cache

import pytest

import rayobs
from tests.placement import optima

graph = cache(optima.reference_graph)


def quick_or_system(case, problem, *values):
    is_quick = case in optima.SMALL[:-1] or problem in ("plain", "depth 2")
    return pytest.param(case, problem, *values, marks=() if is_quick else pytest.mark.system)


@pytest.mark.parametrize(
    ("case", "problem", "optimum"),
    [quick_or_system(*key, value) for key, value in optima.OPTIMA.items()],
)
def test_the_optimum_is_reached_and_proven(case, problem, optimum):
    plan = rayobs.place(graph(case), executor="inline", **optima.PROBLEMS[problem])
    assert (plan.count, plan.lower_bound, plan.optimal) == (optimum, optimum, True)


@pytest.mark.parametrize(("case", "sori"), optima.LARGEST_SORI.items())
def test_the_largest_sori_at_the_optimum(case, sori):
    plan = rayobs.place(graph(case), prefer="redundancy")
    assert (plan.count, plan.sori, plan.stopped) == (optima.OPTIMA[case, "plain"], sori, None)


@pytest.mark.parametrize(("case", "count"), optima.GREEDY.items())
def test_the_greedy_baseline_and_its_bound(case, count):
    plan = rayobs.place(graph(case), method="greedy")
    assert plan.count == count
    assert 0.98 * optima.OPTIMA[case, "plain"] <= plan.lower_bound <= optima.OPTIMA[case, "plain"]
    assert not plan.optimal


@pytest.mark.parametrize(
    ("weaker", "stronger", "lines", "buses"),
    [
        ("forcing", "iterative", "12 23 34", "4"),
        ("iterative", "group", "12 23 34 45", "12"),
        ("group", "matching", "15 23 24 34 45", "24"),
    ],
)
def test_the_smallest_network_that_tells_two_rules_apart(weaker, stronger, lines, buses):
    network = rayobs.Network.from_edges(map(tuple, lines.split()), zero_injection=list(buses))
    assert [rayobs.place(network, zero_injection=rule).count for rule in (weaker, stronger)] == [
        2,
        1,
    ]
