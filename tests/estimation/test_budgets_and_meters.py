"""A limit on errors together with a budget or with SCADA meters, against trying every plan."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

import rayobs
from rayobs.placement.budget import enumeration
from tests.estimation.test_default_limit import DefaultQuestion
from tests.estimation.test_plans import SEEDS, Question, windows  # noqa: F401
from tests.placement.brute_force import pmus_of


def counted(question, pmus):
    """The targets that are observed and within the limit, through every failure."""
    if isinstance(question, DefaultQuestion):
        past = question.past_limit(pmus)[0]
    else:
        past = {
            str(bus + 1) for bus in np.flatnonzero(question.worst_errors(pmus) > question.limit)
        }
    return question.brief.safe(pmus) - past


def with_meters(question, seed):
    rng, grid, case = random.Random(seed), question.grid, question.brief.case
    grid.injection_meters = [bus for bus in range(grid.size) if rng.random() < 0.3]
    lines = sorted({tuple(sorted(branch[:2])) for branch in grid.branches})
    grid.flow_meters = [
        line[:: rng.choice((1, -1))] for line in rng.sample(lines, 1 + len(lines) // 4)
    ]
    injections = [str(bus + 1) for bus in grid.injection_meters]
    flows = [tuple(str(bus + 1) for bus in line) for line in grid.flow_meters]
    question.options |= {"injection_meters": injections, "flow_meters": flows}
    on_lines = tuple(tuple(sorted(line, key=int)) for line in flows)
    question.brief.case = replace(case, meters=frozenset(injections), flow=on_lines)
    return question


def question_of(seed):
    return DefaultQuestion(seed) if seed % 2 else Question(seed)


@pytest.mark.parametrize(("limit", "counts"), [(0.002, [11, 14, 14]), (0.0017, [2, 12, 14])])
def test_the_most_buses_of_case14_within_a_limit(limit, counts):
    plans = [rayobs.place("case14", budget=budget, accuracy=limit) for budget in (3, 4, 5)]
    assert [(round(14 * plan.coverage), plan.optimal) for plan in plans] == [
        (count, True) for count in counts
    ]


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_budget_counts_the_targets_within_the_limit(seed, tmp_path, monkeypatch):
    if seed % 4 < 2:
        monkeypatch.setattr(enumeration, "_MOST_COLUMNS", 0)
    question, budget = question_of(seed), random.Random(seed).choice((1, 2, 3, 4.5))
    question = question if seed % 3 else with_meters(question, seed)
    network, targets = question.grid.network(tmp_path), len(question.brief.targets)
    most = max(
        len(counted(question, pmus)) for cost, pmus in question.brief.plans() if cost <= budget
    )
    plan = rayobs.place(network, budget=budget, certificate="json", **question.options)
    assert (plan.optimal, len(counted(question, pmus_of(plan)))) == (True, most)
    assert plan.cost <= budget
    assert plan.coverage * targets == pytest.approx(most)
    proof = rayobs.verify(network, plan)
    assert (proof.faults, proof.confirmed, proof.coverage) == (
        (),
        True,
        pytest.approx(plan.coverage),
    )
    assert proof.coverage_bound == pytest.approx(json.loads(plan.certificate)["coverage_bound"])
    assert proof.optimal or "channels" in question.options


@pytest.mark.parametrize("seed", SEEDS)
def test_meters_count_with_their_errors(seed, tmp_path):
    question = with_meters(question_of(seed), seed)
    network, options = question.grid.network(tmp_path), question.options
    least = next((cost for cost, pmus in question.brief.plans() if question.is_valid(pmus)), None)
    if least is None:
        with pytest.raises(rayobs.InfeasibleError):
            rayobs.place(network, **options)
        return
    plan = rayobs.place(network, certificate="json", **options)
    assert (plan.optimal, plan.cost) == (True, pytest.approx(least))
    assert question.is_valid(pmus_of(plan))
    assert rayobs.verify(network, plan).faults == ()
    assert plan.inaccurate == ()
    if not plan.beyond_reach:
        worst = question.worst_error(pmus_of(plan))
        assert (plan.worst_error or 0) == pytest.approx(worst, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "option", [{"budget": 2, "zero_injection": "iterative"}, {"injection_meters": [4]}]
)
def test_both_get_the_default_limit(option):
    assert rayobs.place("case14", **option).accuracy_limit == 0.01
    assert rayobs.place("case14", accuracy="none", **option).accuracy_limit is None


def test_a_bus_behind_a_flow_meter_has_the_error_of_ohms_law():
    """Bus 8 of case14 hangs on bus 7 by a reactance of 0.17615, and nothing has a rating."""
    audit = rayobs.check(
        "case14", ["7"], measured_lines=[[]], flow_meters=[(7, 8)], meter_error="5%"
    )
    assert audit.table["error"][7].as_py() == pytest.approx(np.hypot(0.003, 0.05 * 0.17615))
