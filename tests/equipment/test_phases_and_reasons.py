"""What each phase secures, and why each station is bought, against plain deduction."""

import re
from dataclasses import replace

import pytest

import rayobs
from tests.equipment.by_hand import random_job
from tests.equipment.several_cases import random_joint_job
from tests.equipment.textbook import PRICES

KINDS = ["equipment", "whole", "channels"]


def solvable(kind, seed, make=random_joint_job):
    """A job whose targets can all be kept, with no obligation."""
    jobs = (make(1000 * seed + attempt, kind) for attempt in range(100))
    free = {"budget": None, "require": frozenset(), "required_currents": frozenset()}
    return next(job for job in (replace(job, **free) for job in jobs) if job.is_feasible())


def placed(job, **options):
    main, *scenarios = job.networks() if hasattr(job, "cases") else [job.case.network()]
    return rayobs.place(main, scenarios=scenarios, **job.options() | options)


def built(job, plan, rows):
    """What exists, with these rows of the plan's table."""
    pmus = job.pmus_of(plan)
    return [*job.old_pmus, *(pmus[row] for row in rows)]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_each_phase_secures_what_it_says(kind, seed):
    job = solvable(kind, seed)
    plan = placed(job, phases=3)
    phases = plan.table["phase"].to_pylist()
    for phase in (plan.before_phases, *plan.phases):
        rows = [row for row, own in enumerate(phases) if 0 < own <= phase["phase"]]
        share = len(job.safe(built(job, plan, rows))) / len(job.targets) if job.targets else 1
        assert phase["secured"] == pytest.approx(share)
        assert phase["coverage"] >= phase["secured"]
    assert plan.phases[-1]["secured"] == 1


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_each_reason_is_true(kind, seed):
    job = solvable(kind, seed)
    plan = placed(job, phases=1, explain=job.case.nodes[:1])
    steps = plan.table["step"].to_pylist()
    assert plan.reasons.num_rows == max(steps, default=0)
    for reason in plan.reasons.to_pylist():
        rows = [row for row, step in enumerate(steps) if step not in (0, steps[reason["row"]])]
        lost = job.targets - job.safe(built(job, plan, rows))
        assert reason["target"] in lost if lost else reason["kind"] == "spare"
        assert (reason["kind"] == "failure") == bool(reason["failure"])
        assert bool(reason["scenario"]) == bool(lost)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", ["equipment", "whole"])
def test_doing_without_a_station_costs_what_the_best_other_plan_does(kind, seed):
    job = solvable(kind, seed, random_job)
    plan = placed(job, explain=job.case.nodes)
    for entry in plan.explanations:
        others = (
            cost
            for cost, pmus in job.plans()
            if all(
                job.station(b) != entry["station"] for b, _ in set().union(*pmus) - job.inventory
            )
            and job.safe(pmus, True) == job.targets
        )
        if entry["bought"]:
            assert entry["cost"] == min(others, default=None)
            assert (entry["cost"] is None) == ("No plan can" in entry["text"])
        else:
            assert entry["extra_cost"] == 0


def test_an_obligation_and_a_limit_are_named_as_reasons():
    plan = rayobs.place("case14", require=[12], targets=[1], explain=[12])
    assert "the voltage at 12 is not measured" in str(plan)
    assert plan.explanations[0]["obstacle"]
    asked = {"zero_injection": "iterative", "accuracy": "0.4%"}
    plan = rayobs.place("case30", explain=[1], **asked)
    limits = [row for row in plan.reasons.to_pylist() if row["kind"] == "limit"]
    assert limits
    for row in limits:
        audit = rayobs.check("case30", set(plan.sensors) - {row["station"]}, **asked)
        assert audit.observable
        assert row["target"] in audit.inaccurate


def test_phases_secure_as_much_as_a_plain_greedy_order():
    asked = {"survive": "line", "targets": range(1, 31)}
    plan = rayobs.place("case57", phase_budgets=[3] * 4, **asked)

    def secured(sensors):
        audit = rayobs.check("case57", sensors, time_limit=1e-3, **asked)
        return 30 - len(audit.unobserved) - len(audit.vulnerable)

    bought = []
    for phase in plan.phases[:4]:
        for bus in phase["sensors"]:
            best = max(secured([*bought, other]) for other in plan.sensors if other not in bought)
            bought.append(bus)
            assert secured(bought) == best
        assert phase["secured"] == pytest.approx(secured(bought) / 30)


def test_a_phase_secures_only_the_targets_within_the_limit():
    asked = {"zero_injection": "iterative", "accuracy": "0.5%", "survive": "line"}
    plan, bought = rayobs.place("case30", phases=3, **asked), []
    for phase in plan.phases:
        bought += phase["sensors"]
        audit = rayobs.check("case30", bought, time_limit=1e-3, **asked)
        lacking = {*audit.unobserved, *audit.vulnerable}
        assert phase["secured"] == pytest.approx(1 - len(lacking | {*audit.inaccurate}) / 30)
        kept = [bus for bus in plan.network.ids if bus not in lacking]
        worst = rayobs.check("case30", bought, targets=kept, time_limit=1e-3, **asked).worst_error
        assert phase["worst_error"] == pytest.approx(worst)


def test_a_study_says_what_each_requirement_adds():
    study = rayobs.study("case14", survive=["line", "pmu"], realizations=2, **PRICES)
    costs = [rayobs.place("case14", survive=s, **PRICES).cost for s in ((), "line", "line,pmu")]
    assert study.parts["requirement_costs"].table["cost"].to_pylist() == costs
    assert re.search("193,000 for the bare plan, .* line, .* device", str(study))
