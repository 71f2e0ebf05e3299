"""The seed breaks ties, and the order of a file's rows has no part in them."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rayobs
from tests import oracle

JOBS = [
    *((rayobs.attack, {"strategy": name}) for name in ("fon", "community", "random")),
    *((rayobs.curve, {"order": name}) for name in ("greedy-fon", "greedy-loc", "degree")),
    (rayobs.curve, {"order": "greedy-loc", "candidates": "optimal"}),
]


def mixed(items, rng):
    return tuple(rng.sample(items, len(items)))


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.sampled_from(JOBS))
def test_shuffling_the_rows_changes_no_order_and_no_curve(seed, job):
    case, rng, (verb, options) = oracle.random_case(seed, 20), random.Random(seed), job
    edges = mixed([mixed(edge, rng) for edge in case.edges], rng)
    other = replace(case, nodes=mixed(case.nodes, rng), edges=edges)
    first, second = (verb(c.network(), seed=seed, **options, **c.options()) for c in (case, other))
    assert (first.order, first.table) == (second.order, second.table)


def test_on_a_ring_the_fon_attack_is_a_random_one():
    """Every loss hides three nodes, so k losses cut the ring at k random places."""
    ring = rayobs.Network.from_edges((node, (node + 1) % 300) for node in range(300))
    attacks = (
        rayobs.attack(ring, strategy="fon", sensors=range(0, 300, 3), seed=seed)
        for seed in range(60)
    )
    halving = [attack.removed_to_halve for attack in attacks]
    # On a circle, k cuts leave a piece of over a half with chance k / 2^(k - 1): 5 cuts on average.
    assert np.mean(halving) == pytest.approx(5, abs=0.75)


def test_the_seed_chooses_among_optimal_sets():
    ring = rayobs.Network.from_edges((node, (node + 1) % 9) for node in range(9))
    sets = {frozenset(rayobs.attack(ring, strategy="random", seed=n).order) for n in range(12)}
    assert sets == {frozenset("036"), frozenset("147"), frozenset("258")}


def test_a_defence_does_not_depend_on_the_rows():
    grid, rng = rayobs.load("case30"), random.Random(0)
    other = rayobs.Network.from_edges(mixed(list(grid.to_networkx().edges), rng))
    first, second = (rayobs.defend(network, 1, seed=3) for network in (grid, other))
    assert (first.added, first.table) == (second.added, second.table)
