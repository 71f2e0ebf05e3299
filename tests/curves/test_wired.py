"""Curves and attacks for PMUs that measure only some lines, and beside existing ones."""

import random
from dataclasses import replace
from itertools import combinations
from statistics import mean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rayobs
from tests import oracle

seeds = st.integers(0, 10**9)


def drawn(seed, count):
    """A case, and PMUs as pairs of a bus and its far ends. Several may share a bus."""
    case, rng = replace(oracle.random_case(seed, 12), depth=1), random.Random(seed)
    buses = rng.choices(case.nodes, k=count)
    ends = ([far for far in sorted(case.neighbours(bus)) if rng.random() < 0.6] for bus in buses)
    return case, list(zip(buses, map(tuple, ends), strict=True))


def as_plan(pmus):
    return [{"bus": bus, "lines": lines} for bus, lines in pmus]


def pmus_of(result):
    ends = (tuple(sorted(lines)) for lines in result.measured_lines)
    return list(zip(result.order, ends, strict=True))


def counts(case, pmus):
    seen = oracle.observed(case, [bus for bus, _ in pmus], [lines for _, lines in pmus])
    return {"loc": oracle.largest(case, seen), "fon": len(seen)}


def counts_in(case, row):
    return pytest.approx({name: row[name] * len(case.nodes) for name in ("loc", "fon")})


@settings(max_examples=60)
@given(seeds, st.sampled_from(["fon", "community", "random"]))
def test_an_attack_disables_one_wired_pmu_at_a_time(seed, strategy):
    case, pmus = drawn(seed, 8)
    attack = rayobs.attack(
        case.network(), sensors=as_plan(pmus), strategy=strategy, **case.options()
    )
    order = pmus_of(attack)
    assert (sorted(order), attack.count) == (sorted(pmus), 8)
    for step, row in enumerate(attack.table.to_pylist()):
        assert counts(case, order[step:]) == counts_in(case, row)
        if strategy == "fon" and step:
            others = combinations(order[step - 1 :], 8 - step)
            assert counts(case, order[step:])["fon"] == min(counts(case, o)["fon"] for o in others)


@settings(max_examples=60)
@given(seeds, st.sampled_from(["fon", "loc"]), st.integers(0, 3))
def test_a_greedy_order_adds_the_best_wired_pmu_to_the_existing_ones(seed, gain, existing):
    case, pmus = drawn(seed, 8)
    curve = rayobs.curve(
        case.network(),
        candidates=as_plan(pmus),
        existing=as_plan(pmus[:existing]),
        order=f"greedy-{gain}",
        **case.options(),
    )
    order = pmus_of(curve)
    assert (sorted(order), sorted(order[:existing])) == (sorted(pmus), sorted(pmus[:existing]))
    for step, row in zip(range(existing, 9), curve.table.to_pylist(), strict=True):
        assert (row["sensors"], counts(case, order[:step])) == (step, counts_in(case, row))
        if step > existing:
            best = max(counts(case, [*order[: step - 1], pmu])[gain] for pmu in order[step - 1 :])
            assert counts(case, order[:step])[gain] == best


@pytest.mark.parametrize("seed", range(4))
def test_a_random_curve_is_the_mean_over_all_sets_of_new_pmus(seed):
    case, pmus = drawn(seed, 6)
    plans = {"candidates": as_plan(pmus), "existing": as_plan(pmus[:2])}
    sampling = {"realizations": 400, "susceptibility": bool(seed % 2)}
    curve = rayobs.curve(case.network(), **plans, **sampling, **case.options())
    for added, row in zip(range(5), curve.table.to_pylist(), strict=True):
        sets = combinations(pmus[2:], added)
        truth = mean(counts(case, [*pmus[:2], *new])["fon"] for new in sets) / len(case.nodes)
        assert row["fon"] == pytest.approx(truth, abs=4 * row["fon_stderr"] + 1e-12)


def test_a_candidate_that_extends_an_existing_pmu_counts_once():
    path = rayobs.Network.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    curve = rayobs.curve(path, order=["b"], existing=as_plan([("b", ["a"]), ("d", [])]))
    assert pmus_of(curve) == [("d", ()), ("b", ("a", "c"))]
    assert [note.code for note in curve.notes] == ["existing_extended"]
    assert curve.table.select(["sensors", "fon"]).to_pydict() == {
        "sensors": [1, 2],
        "fon": [0.75, 1],
    }


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_a_plan_brings_its_wiring_from_a_file(tmp_path, suffix):
    plan = rayobs.place("case14", channels=1, out=tmp_path / f"plan{suffix}")
    for option in ("candidates", "order"):
        table = rayobs.curve("case14", **{option: tmp_path / f"plan{suffix}"}).table
        assert table["fon"].to_pylist() == pytest.approx([n / 7 for n in range(8)])
    assert rayobs.curve("case14", order=plan).order == plan.sensors
    attack = rayobs.attack("case14", sensors=tmp_path / f"plan{suffix}")
    assert attack.table["fon"].to_pylist() == pytest.approx([n / 7 for n in range(7, -1, -1)])


def test_a_study_starts_its_curves_from_an_inventory_that_it_extends():
    inventory = [{"bus": 4, "lines": [5]}, {"bus": 12, "lines": [6, 13]}]
    prices = {"site_cost": 1000, "channel_cost": 10}
    study = rayobs.study("case14", inventory=inventory, realizations=2, **prices)
    rollout = study._typed().rollout.to_pylist()
    assert rollout[0]["fon"] == 5 / 14
    for name in ("curve_optimal", "curve_greedy_fon", "curve_greedy_loc"):
        rows = study.parts[name].table.select(["sensors", "loc", "fon"]).to_pylist()
        assert (rows[0], rows[-1]) == (rollout[0], rollout[-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": as_plan([(2, [14])])}, "no line joins PMU 2 to 14"),
        ({"candidates": as_plan([(2, [1])]), "depth": 2}, "`depth` above 1"),
        ({"candidates": [2, 6], "measured_lines": [[1]]}, "one list for each"),
        ({"measured_lines": [[1]]}, "needs a list of `candidates`"),
        ({"existing": [1, 2, 3], "window": (0, 0.1)}, "3 `existing` sensors"),
    ],
)
def test_bad_wiring_is_named(options, message):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.curve("case14", **options)
