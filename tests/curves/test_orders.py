import random
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rayobs
from tests import oracle

seeds = st.integers(0, 10**9)


def some_nodes(case, seed):
    """All nodes or a part of them, in the network's order."""
    rng = random.Random(seed)
    share = rng.choice((0.4, 0.7, 1))
    return [node for node in case.nodes if rng.random() < share] or [case.nodes[0]]


def assert_rows(case, table, sensors_of):
    for row in table.to_pylist():
        seen = oracle.observed(case, sensors_of(row))
        found = row["fon"] * len(case.nodes), row["loc"] * len(case.nodes)
        assert found == pytest.approx((len(seen), oracle.largest(case, seen)))


@settings(max_examples=250)
@given(seeds, st.sampled_from(["greedy-fon", "greedy-loc"]))
def test_each_greedy_step_is_the_best_of_a_naive_search(seed, order):
    case = oracle.random_case(seed, 18)
    candidates = some_nodes(case, seed)
    curve = rayobs.curve(case.network(), order=order, candidates=candidates, **case.options())
    assert sorted(curve.order) == sorted(candidates)
    assert_rows(case, curve.table, lambda row: curve.order[: row["sensors"]])
    for step, chosen in enumerate(curve.order):
        placed = curve.order[:step]
        seen = {node: oracle.observed(case, (*placed, node)) for node in curve.order[step:]}
        if order == "greedy-fon":
            assert len(seen[chosen]) == max(map(len, seen.values()))
        else:
            sizes = {node: oracle.largest(case, nodes) for node, nodes in seen.items()}
            assert sizes[chosen] == max(sizes.values())


@settings(max_examples=250)
@given(seeds)
def test_each_step_of_the_fon_attack_is_the_best_of_a_naive_search(seed):
    case = oracle.random_case(seed, 18)
    left = some_nodes(case, seed)
    attack = rayobs.attack(case.network(), strategy="fon", sensors=left, **case.options())
    for chosen in attack.order:
        remaining = {node: len(oracle.observed(case, {*left} - {node})) for node in left}
        assert remaining[chosen] == min(remaining.values())
        left.remove(chosen)
    assert not left


@settings(max_examples=150)
@given(seeds, st.sampled_from(["fon", "community", "random"]))
def test_every_row_of_an_attack_matches_brute_force(seed, strategy):
    case = oracle.random_case(seed, 18)
    sensors = some_nodes(case, seed)
    attack = rayobs.attack(case.network(), strategy=strategy, sensors=sensors, **case.options())
    assert sorted(attack.order) == sorted(sensors)
    assert attack.table["removed"].to_pylist() == list(range(len(sensors) + 1))
    assert_rows(case, attack.table, lambda row: attack.order[row["removed"] :])
    loc = attack.table["loc"].to_pylist()
    assert attack.area == pytest.approx((sum(loc) - loc[0] / 2) / len(sensors))


@pytest.mark.parametrize("order", ["greedy-fon", "greedy-loc", "degree"])
def test_points_of_an_order_equal_check(order):
    grid, rule = rayobs.load("case118"), {"zero_injection": "iterative"}
    curve = rayobs.curve(grid, order=order, candidates="optimal", points=8, **rule)
    for row in curve.table.to_pylist()[1:]:
        audit = rayobs.check(grid, curve.order[: row["sensors"]], **rule)
        assert (row["loc"], row["fon"]) == pytest.approx((audit.loc, audit.fon))


def test_the_degree_order_falls_and_its_ties_take_every_order():
    network = rayobs.Network.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("c", "e")])
    orders = {"".join(rayobs.curve(network, order="degree", seed=n).order) for n in range(40)}
    assert orders == {"cb" + "".join(ends) for ends in permutations("ade")}


def test_a_mistyped_order_is_shown_the_choices():
    with pytest.raises(rayobs.InputError, match=r"'greedy_fon'` is no order.*greedy-fon"):
        rayobs.curve("case14", order="greedy_fon")


def test_a_time_limit_keeps_the_start_of_an_order():
    network = rayobs.generate("poisson:3", 20_000)
    cut = rayobs.curve(network, order="greedy-loc", time_limit=1e-6)
    assert cut.stopped == "time_limit"
    assert 0 < len(cut.order) < 20_000
    assert cut.order == rayobs.curve(network, order="greedy-loc").order[: len(cut.order)]
