"""Every answer against dense rational elimination and brute force, on small random models."""

import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

from rayobs import metabolic
from rayobs.flux.frozen_form import frozen_form
from rayobs.flux.measuring import deduce
from rayobs.flux.sampling import RandomMeasurements, shuffled
from rayobs.flux.sweep import PRIME, null_space
from tests.flux import rational
from tests.flux.rational import determined, model_of, numbers, random_matrix, seeds


def some(draw, count, most):
    return draw.sample(range(count), draw.randint(0, min(count, most)))


@given(seeds)
@settings(max_examples=40)
def test_info_agrees_with_sympy(seed):
    rows = random_matrix(seed)
    matrix, facts = sympy.Matrix(rows), metabolic.info(model_of(rows))
    assert facts.rank == matrix.rank()
    assert facts.min_measurements == matrix.cols - facts.rank
    assert set(numbers(facts.determined_unmeasured_ids)) == determined(rows, [])
    pools = [[pool.get(f"M{i + 1}", 0) for i in range(len(rows))] for pool in facts.conserved_pools]
    assert len(pools) == facts.conservation_relations == matrix.rows - facts.rank
    if pools:
        assert sympy.Matrix(pools).rank() == len(pools)
        assert (sympy.Matrix(pools) * matrix).is_zero_matrix


def cascaded(rows, measured):
    echelon = rational.reduced(rows, range(len(rows[0])))
    supports, known = (
        [{at for at, value in enumerate(row) if value} for row in echelon],
        {*measured},
    )
    while lone := [left for support in supports if len(left := support - known) == 1]:
        known = known.union(*lone)
    return known


@pytest.mark.parametrize("frozen", [False, True])
@given(seed=seeds)
@settings(max_examples=150)
def test_a_realization_is_right_at_every_step(frozen, seed):
    rows = random_matrix(seed, 14)
    model, count = model_of(rows), len(rows[0])
    candidates = np.delete(np.arange(count), some(random.Random(seed), count, 4))
    system = frozen_form(model) if frozen else null_space(deduce(model).solution)
    sampler = RandomMeasurements.of(model, system, candidates, np.arange(count + 1), seed)
    closure = cascaded if frozen else determined
    measured, states = [], [closure(rows, [])]
    for reaction in shuffled(sampler.candidates, seed, 3).tolist():
        if reaction not in states[-1]:
            measured.append(reaction)
            states.append(closure(rows, measured))
    states += [states[-1]] * (count + 1 - len(states))
    assert sampler(3).tolist() == [
        [rational.largest_component(rows, known) for known in states],
        [len(known) for known in states],
        [rational.largest_component(rows, {*range(count)} - known) for known in states],
    ]


@given(seeds)
def test_check_is_right_about_every_flux(seed):
    rows, draw = random_matrix(seed), random.Random(seed)
    count = len(rows[0])
    sensors, barred = some(draw, count, 5), some(draw, count, 3)
    result = metabolic.check(model_of(rows), sensors, unmeasurable=barred)
    known = determined(rows, sensors)
    assert set(numbers(result.determined)) == known
    assert result.observable == (len(known) == count)
    assert result.loc == rational.largest_component(rows, known) / count
    assert numbers(result.redundant) == [
        item for at, item in enumerate(sensors) if item in determined(rows, sensors[:at])
    ]
    measurable = {*range(count)} - {*barred}
    reachable = determined(rows, {*measurable, *sensors})
    assert set(numbers(result.never_determined)) == {*range(count)} - reachable
    gains = {str(item): len(determined(rows, [*sensors, item]) - known) for item in measurable}
    assert all(gains[item] == gain for item, gain in result.measure_next.items())
    assert next(iter(result.measure_next.values()), 0) == max(gains.values(), default=0)


@given(seeds)
@settings(max_examples=40)
def test_values_recover_a_steady_state(seed):
    rows, draw = random_matrix(seed), random.Random(seed)
    state = sympy.zeros(len(rows[0]), 1)
    for vector in sympy.Matrix(rows).nullspace():
        state += vector * draw.randint(-9, 9)
    fluxes = [Fraction(value.p, value.q) for value in state]
    sensors = some(draw, len(fluxes), 6)
    solved = deduce(model_of(rows), sensors).values({item: fluxes[item] for item in sensors})
    assert solved == {item: fluxes[item] for item in determined(rows, sensors)}


@pytest.mark.parametrize("has_targets", [False, True])
@given(seed=seeds)
@settings(max_examples=120)
def test_place_matches_brute_force(has_targets, seed):
    rows, draw = random_matrix(seed), random.Random(seed)
    count = len(rows[0])
    existing, barred = some(draw, count, 1), some(draw, count, 3)
    targets = {*barred[:2], *some(draw, count, 2)} if has_targets else None
    prices = draw.choice([[1], [0, 1, 2, 3], [0.25, 1, 1.5, 7, 30]])
    costs = {item: draw.choice(prices) for item in range(count)}
    plan = metabolic.place(
        model_of(rows), existing=existing, unmeasurable=barred, costs=costs, targets=targets
    )
    options = [item for item in range(count) if item not in existing + barred]
    wanted = {*range(count)} if targets is None else targets
    goal = wanted & determined(rows, existing + options)
    subsets = [subset for size in range(count + 1) for subset in combinations(options, size)]
    subsets.sort(key=lambda subset: sum(map(costs.get, subset)))
    best = next(subset for subset in subsets if goal <= determined(rows, [*existing, *subset]))
    sensors = numbers(plan.sensors)
    assert plan.optimal
    assert plan.cost == plan.lower_bound == sum(map(costs.get, best))
    assert set(existing) <= set(sensors) <= {*existing, *options}
    assert set(numbers(plan.never_determined)) == wanted - goal
    for step in range(len(sensors) + 1):
        so_far = {int(item) for item, at in plan.determined_at.items() if at <= step}
        assert so_far == determined(rows, sensors[:step])
    assert plan.table["lost_without"].to_pylist() == [
        len(goal - determined(rows, {*sensors} - {item})) for item in sensors
    ]


def test_decimals_are_not_read_as_binary():
    """In binary, 0.1 * 3 is not 0.3, and the rows would be independent."""
    for dtype in (np.float64, np.float32):
        assert metabolic.info(np.array([[1, 3], [0.1, 0.3]], dtype)).rank == 1


@pytest.mark.parametrize("coefficient", [1e-300, 1e-15, 2**31 - 1, PRIME, 1e300])
def test_no_coefficient_passes_for_zero(coefficient):
    rows = [[1, 1, 1], [1, 1, 1 + Fraction(coefficient)]]
    facts = metabolic.info(rows)
    assert (facts.rank, facts.determined_unmeasured_ids) == (2, ("R3",))


def test_the_modulus_is_a_prime_whose_products_fit():
    assert sympy.isprime(PRIME) and PRIME < 2**32
