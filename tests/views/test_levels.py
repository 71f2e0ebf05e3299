"""The slider's levels against the rules written out naively."""

import pytest

import rayobs
from tests import oracle

PLANS = ({}, {"phases": 2}, {"budget": 2}, {"existing": 1}, {"channels": 1})


@pytest.mark.parametrize("seed", range(30))
def test_at_every_level_the_working_pmus_observe_what_the_rule_says(seed):
    case, planning = oracle.random_case(seed), dict(PLANS[seed % len(PLANS)])
    if "existing" in planning:
        planning["existing"] = case.nodes[-1:]
    if "channels" in planning and case.depth > 1:
        planning = {}
    study = rayobs.study(
        case.network(), **case.options(), **planning, realizations=1, points=2, executor="inline"
    )
    plan, ids = study.parts["placement"], study.network.ids
    assert {"rollout", "attack_fon", "attack_random"} <= study._levels.keys()
    for pmu_levels, node_levels in study._levels.values():
        for level in range(max(pmu_levels) + 1):
            working = [pmu for pmu in range(plan.count) if pmu_levels[pmu] <= level]
            lines = plan.channels and [plan.channels[pmu]["lines"] for pmu in working]
            truth = oracle.observed(case, [plan.sensors[pmu] for pmu in working], lines)
            assert {bus for bus, at in zip(ids, node_levels, strict=True) if at <= level} == truth


def test_the_slider_takes_the_orders_that_the_tables_show():
    study = rayobs.study("case30", existing=[1], phases=2, realizations=1, executor="inline")
    plan, attack = study.parts["placement"], study.parts["attack_community"]
    for name, shares in (
        ("rollout", plan.rollout["coverage"].to_pylist()),
        ("attack_community", attack.table["fon"].to_pylist()[::-1]),
    ):
        levels = study._levels[name][1]
        assert [(levels <= level).mean() for level in range(len(shares))] == pytest.approx(shares)
