"""The exported program, read back and solved by solvers that know nothing of rayobs."""

import random
import re
from urllib.parse import unquote

import highspy
import mip
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rayobs
from tests.placement import optima
from tests.placement.brute_force import random_brief
from tests.placement.test_against_brute_force import channel_form, valid_plans  # noqa: F401


def solved(path, banned=()):
    """The optimum by HiGHS, and the names of its columns."""
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    names = highs.getLp().col_names_
    for name in banned:
        highs.changeColBounds(names.index(name), 0, 0)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal or not names
    values = zip(names, highs.getSolution().col_value, strict=True)
    return highs.getObjectiveValue(), [name for name, value in values if value > 0.5]


@pytest.mark.usefixtures("channel_form")
@settings(max_examples=30)
@given(seed=st.integers(0, 10**9), form=st.sampled_from(["mps", "lp"]))
def test_the_file_has_the_optimum_of_brute_force(tmp_path, seed, form):
    brief, path = random_brief(seed), tmp_path / f"plan.{form}"
    if best := valid_plans(brief):
        rayobs.place(brief.case.network(), export=path, **brief.all_options())
        assert solved(path)[0] == pytest.approx(best[0][0])
    budget = random.Random(seed).choice((0, 1, 2, 2.5, 40))
    most = max(len(brief.safe(pmus)) for cost, pmus in brief.plans() if cost <= budget)
    rayobs.place(brief.case.network(), export=path, budget=budget, **brief.all_options())
    assert solved(path)[0] == pytest.approx(len(brief.targets) - most)
    assert f"/ {len(brief.targets)}." in path.read_text()


@pytest.mark.parametrize("form", ["mps", "lp"])
@pytest.mark.parametrize("problem", ["plain", "iterative", "survive line", "channels 2"])
def test_cbc_reaches_the_published_optimum(tmp_path, problem, form):
    path, model = tmp_path / f"plan.{form}", mip.Model(solver_name="CBC")
    rayobs.place(optima.reference_graph("case118"), export=path, **optima.PROBLEMS[problem])
    model.verbose = 0
    model.read(str(path))
    assert model.optimize() == mip.OptimizationStatus.OPTIMAL
    assert model.objective_value == pytest.approx(optima.OPTIMA["case118", problem])
    assert all(column.name.startswith("pmu_") for column in model.vars)
    assert ("ONLY THOSE FOUND SO FAR" in path.read_text()) == (problem == "iterative")


def test_the_rows_hold_for_plans_that_presolve_would_rule_out(tmp_path):
    path, options = tmp_path / "plan.mps", {"zero_injection": "iterative"}
    for bus in rayobs.place("case30", export=path, **options).sensors:
        assert (
            solved(path, [f"pmu_{bus}"])[0] <= rayobs.place("case30", forbid=[bus], **options).cost
        )


@pytest.mark.parametrize("form", ["mps", "lp"])
def test_any_id_comes_back_from_its_name(tmp_path, form):
    hubs = ["007", "Süd 380-kV", "a+b >= 1", "x\\y:*#2", "50%41", "e1.5~(2,3)", "n" * 200]
    network = rayobs.Network.from_edges([(hub, f"{hub}/{n}") for hub in hubs for n in range(2)])
    plan = rayobs.place(network, export=tmp_path / f"plan.{form}")
    names = solved(tmp_path / f"plan.{form}")[1]
    assert sorted(unquote(name.removeprefix("pmu_")) for name in names) == sorted(hubs)
    assert plan.export == rayobs.place(network, export=form).export


def test_a_name_that_an_lp_file_would_cut_is_refused():
    with pytest.raises(rayobs.InputError, match=r"Export to a \.mps file"):
        rayobs.place(rayobs.Network.from_edges([("n" * 700, 2)]), export="lp")


def test_substations_and_channels_are_named():
    path = rayobs.Network.from_edges([(1, 2), (2, 3)])

    def names(**options):
        text = rayobs.place(path, export="lp", **options).export.decode()
        return set(re.findall(r"^ ((?:pmu|station)\S+)$", text, re.MULTILINE))

    assert names(substations={1: "A", 2: "A"}, existing=[1]) == {"pmu_1", "station_A", "pmu_3"}
    assert names(channels=1, forbid=[3]) == {"pmu_1(2)", "pmu_2(1)", "pmu_2(3)"}


def test_a_bad_file_is_refused_before_any_work(tmp_path):
    lines = tmp_path / "lines.lp"
    lines.write_text("1,2\n")
    for path, message in [
        (tmp_path / "plan.txt", r"`export=.*ends in \.mps or \.lp"),
        (lines / "plan.lp", "cannot write in"),
        (lines, "`export=.* is a file that this job reads"),
    ]:
        with pytest.raises(rayobs.InputError, match=message):
            rayobs.place(lines, export=path)


@pytest.mark.parametrize(
    "options",
    [
        {"zero_injection": "matching", "accuracy": 0.0018},
        {"survive": "station", "substations": "auto", "zero_injection": "iterative"},
        {"require": [1, 8]},
        {"require": [1, 8], "budget": 3},
    ],
)
def test_further_requirements_are_in_the_file(tmp_path, options):
    plan = rayobs.place("case14", export=tmp_path / "plan.mps", **options)
    expected = plan.cost if plan.coverage is None else 14 * (1 - plan.coverage)
    assert plan.optimal
    assert solved(tmp_path / "plan.mps")[0] == pytest.approx(expected)


@pytest.mark.parametrize(("survive", "cost"), [((), 193_000), ("line", 488_000)])
def test_an_equipment_solution_is_a_valid_bill_at_the_known_cost(tmp_path, survive, cost):
    prices = {"site_cost": 60_000, "device_cost": 15_000, "channel_cost": 2000}
    path, asked = tmp_path / "plan.lp", {"substations": "auto", "survive": survive}
    rayobs.place("case14", export=path, device_channels=6, **prices, **asked)
    objective, names = solved(path)
    phasors = [re.findall(r"\d+", name) for name in names if name.startswith(("volt", "current"))]
    assert objective == pytest.approx(cost)
    assert rayobs.check("case14", inventory=phasors, **asked).observable
