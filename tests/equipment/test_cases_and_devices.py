"""Plans for several cases, and for devices that may fail, against trying every plan."""

import random
from collections import defaultdict

import pytest

import rayobs
from tests.equipment.every_device import best_value, cost_of, failures
from tests.equipment.several_cases import random_joint_job
from tests.equipment.textbook import PRICES, textbook_cost_of_devices


def seeds(count):
    return [pytest.param(n, marks=[pytest.mark.system] * (n >= count // 3)) for n in range(count)]


def placed(job, **options):
    main, *scenarios = job.networks()
    plan = rayobs.place(main, scenarios=scenarios, certificate="json", **job.options() | options)
    assert plan.optimal
    proof = rayobs.verify(main, plan, scenarios=scenarios)
    assert (proof.faults, proof.optimal) == ((), True)
    assert rayobs.place(main, scenarios=scenarios, **job.options() | options).cost == plan.cost
    return plan


@pytest.mark.parametrize("seed", seeds(18))
@pytest.mark.parametrize("kind", ["equipment", "whole", "channels"])
def test_the_plan_for_several_cases_is_the_best_of_all(kind, seed):
    job = random_joint_job(seed, kind)
    best = job.most_targets() if job.budget is not None else None
    if best is None and (job.budget is not None or not job.is_feasible()):
        with pytest.raises(rayobs.InfeasibleError):
            placed(job)
        return
    plan = placed(job)
    safe = job.safe(job.pmus_of(plan))
    if job.budget is None:
        assert (safe, plan.cost) == (job.targets, job.least_cost())
        assert all(plan.scenarios["verdict"].to_pylist())
    else:
        assert len(safe) == best
        assert plan.cost <= job.budget


def devices_in(job, plan):
    """The existing ones first, in their order."""
    devices = defaultdict(set)
    for row in plan.phasors.to_pylist():
        named = ((job.far_end(*item), job.circuit_id(item[1])) for item in job.currents(row["bus"]))
        circuits = dict(zip(named, job.currents(row["bus"]), strict=True))
        phasor = circuits[row["to"], row["circuit"]] if row["to"] else (row["bus"], None)
        devices[row["device"]].add((phasor, row["existing"]))
    by_old = sorted(devices.values(), key=lambda d: min([p[0] for p, old in d if old] or ["~"]))
    return [frozenset(phasor for phasor, _ in device) for device in by_old]


@pytest.mark.parametrize("seed", seeds(45))
def test_the_plan_that_survives_lost_devices_is_the_best_of_all(seed):
    rng = random.Random(f"devices {seed}")
    job, redundancy = random_joint_job(seed, "equipment", rng.randint(1, 2)), rng.choice((2, 2, 3))
    loses_stations = "station" in job.survive or any(lost for _, lost in job.events)
    # Such devices measure no current, which the oracle's excuses take for granted.
    if job.prices.get("device_channels") == 1:
        job.prices |= {"device_channels": 4} if job.spare or loses_stations else {}
    if (best := best_value(job, redundancy)) is None:
        with pytest.raises(rayobs.InfeasibleError):
            placed(job, redundancy=redundancy)
        return
    plan = placed(job, redundancy=redundancy)
    devices = devices_in(job, plan)
    lost = {target for target, *_ in failures(job, devices, redundancy)}
    assert plan.cost == cost_of(job, devices)
    assert (plan.cost, len(lost)) == ((best, 0) if job.budget is None else (plan.cost, best))
    main, *scenarios = job.networks()
    asked = job.requirement_options() | job.prices | {"redundancy": redundancy}
    audit = rayobs.check(main, plan, scenarios=scenarios, **asked)
    assert {*audit.unobserved, *audit.vulnerable} == lost


@pytest.mark.parametrize(("case", "cost"), [("case14", 251_000), ("case30", 1_020_000)])
def test_the_known_costs_of_surviving_a_device(case, cost):
    plan = rayobs.place(case, survive="pmu", **PRICES)
    assert (plan.cost, plan.optimal) == (cost, True)


@pytest.mark.system
def test_two_seasons_of_the_polish_grid_need_more_than_either():
    winter, off_peak = map(rayobs.load, ("case2746wp", "case2746wop"))
    plans = rayobs.place(winter), rayobs.place(off_peak), rayobs.place(winter, scenarios=[off_peak])
    assert [plan.count for plan in plans if plan.optimal] == [871, 868, 873]
    assert "in case2746wop" in str(rayobs.check(winter, plans[0], scenarios=[off_peak]))


@pytest.mark.system
def test_the_textbook_program_for_lost_devices_has_the_same_optimum():
    assert textbook_cost_of_devices(rayobs.load("case14"), 0) == pytest.approx((251_000, 251_000))


def test_different_grids_are_no_scenarios_of_each_other():
    with pytest.raises(rayobs.InputError, match="different grids"):
        rayobs.place("case14", scenarios=["case57"])
