"""The fit within the bounds: that it is the best, that cobrapy accepts it, and its test."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from rayobs import metabolic
from tests.reference import data_path

INF = math.inf
GROWTH = "BIOMASS_Ecoli_core_w_GAM"
EXAMPLE = metabolic.load("example")


@pytest.fixture(scope="module")
def core():
    return metabolic.load(data_path("metabolic", "e_coli_core.xml.gz"))


@pytest.fixture(scope="module")
def mutant():
    import cobra

    theirs = cobra.io.read_sbml_model(str(data_path("metabolic", "e_coli_core.xml.gz")))
    theirs.reactions.PGI.knock_out()
    return theirs


def rates(name):
    with data_path("fluxes", name).open() as file:
        rows = list(csv.reader(file))[1:]
    return ({row[0]: float(row[side]) for row in rows} for side in (1, 2))


def in_mutant(core, values, errors):
    conditions = {"medium": data_path("fluxes", "medium.csv"), "knock_out": "PGI"}
    return metabolic.check(core, values=values, errors=errors, targets=[GROWTH], **conditions)


def fields(result, code):
    return next((note.fields for note in result.notes if note.code == code), None)


@st.composite
def experiments(draw):
    width = draw(st.integers(2, 7))
    row = st.lists(st.sampled_from([0, 0, 1, -1, 1, -1, 2, -0.5]), min_size=width, max_size=width)
    pair = st.sampled_from([(0, 9), (0, 9), (-9, 9), (-4, 0), (0, 0), (-1, 2)])
    measurement = st.tuples(st.integers(-40, 40), st.sampled_from([0.01, 0.3, 1, 5]))
    return (
        np.array(draw(st.lists(row, min_size=1, max_size=3))),
        draw(st.lists(pair, min_size=width, max_size=width)),
        draw(st.dictionaries(st.integers(0, width - 1), measurement, min_size=1)),
    )


@settings(max_examples=60)
@given(experiments())
def test_no_steady_state_within_the_bounds_fits_better(case):
    """A convex function is least where no feasible direction descends."""
    matrix, bounds, measured = case
    model = metabolic.load(matrix, bounds=bounds)
    values = {f"R{at + 1}": value / 7 for at, (value, _) in measured.items()}
    errors = {f"R{at + 1}": error for at, (_, error) in measured.items()}
    found = metabolic.check(model, values=values, errors=errors, bounds=True)
    state, (lower, upper) = np.array([*found.fluxes.values()]), np.array(bounds).T
    assert np.abs(matrix @ state).max() < 1e-7 and (lower <= state).all() and (state <= upper).all()
    assert found.values == pytest.approx({key: found.fluxes[key] for key in found.values}, abs=1e-6)
    misfits = {key: (found.fluxes[key] - values[key]) / errors[key] for key in values}
    assert found.chi_square == pytest.approx(sum(x**2 for x in misfits.values()), 1e-6, 1e-6)
    slope = np.array([misfits.get(key, 0) / errors.get(key, 1) for key in model.reactions])
    lowest = linprog(slope, A_eq=matrix, b_eq=np.zeros(len(matrix)), bounds=bounds).fun
    assert slope @ state - lowest < 1e-4 * max(1, found.chi_square)
    assert bool(found.suspects) == (found.p_value is not None and found.p_value < 0.05)


@pytest.mark.parametrize("name", ["rates_good_data.csv", "rates_negative_fit.csv"])
def test_cobrapy_accepts_the_fit_and_finds_none_better(core, mutant, name):
    values, errors = rates(name)
    found = in_mutant(core, values, errors)
    assert (found.verdict, found.within_bounds, found.suspects) == (True, True, ())
    assert found.table["flux"].to_pylist() == [*found.fluxes.values()]
    with mutant:
        slopes = {key: (found.values[key] - values[key]) / errors[key] ** 2 for key in values}
        mutant.objective = {mutant.reactions.get_by_id(key): -slopes[key] for key in slopes}
        at_fit = -sum(slopes[key] * found.values[key] for key in slopes)
        assert mutant.slim_optimize() == pytest.approx(at_fit, abs=1e-5)
        for reaction in mutant.reactions:
            assert reaction.lower_bound <= found.fluxes[reaction.id] <= reaction.upper_bound
            reaction.bounds = (found.fluxes[reaction.id],) * 2
        assert mutant.optimize().status == "optimal"


def test_sound_data_at_a_corner_is_rejected_one_time_in_twenty():
    """Four of six by-products are truly zero, so the fit meets a varying number of bounds."""
    model = metabolic.load([[1] + [-1] * 6], bounds=[(0, INF)] * 7)
    truth, random = np.array([5, 3, 2, 0, 0, 0, 0]), np.random.default_rng(0)
    errors, p_values = dict.fromkeys(model.reactions, 0.1), []
    for _ in range(300):
        values = dict(zip(model.reactions, random.normal(truth, 0.1), strict=True))
        p_values.append(metabolic.check(model, values=values, errors=errors).p_value)
    # Three standard deviations of such counts.
    assert np.mean(np.array(p_values) < 0.05) == pytest.approx(0.05, abs=0.038)
    assert np.mean(np.array(p_values) < 0.5) == pytest.approx(0.5, abs=0.087)


def test_an_error_that_only_the_bounds_catch_has_the_suspects_that_refits_show(core):
    values, errors = rates("six_bad_o2.csv")
    found = in_mutant(core, values, errors)
    assert (found.redundant, found.within_bounds, found.verdict) == ((), False, False)
    without = {
        key: in_mutant(core, {k: v for k, v in values.items() if k != key}, errors).chi_square
        for key in values
    }
    assert {*found.suspects} == {key for key in values if without[key] < 1e-6} >= {"EX_o2_e"}


@pytest.mark.parametrize("has_errors", [True, False])
def test_uptake_that_is_given_as_positive_is_blamed_on_its_sign(core, has_errors):
    values, errors = rates("positive_uptake.csv")
    options = {"errors": errors if has_errors else None, "targets": ["GLCpts"]}
    found = metabolic.check(core, values=values, **options)
    assert (found.exit_status, found.within_bounds) == (1, False)
    assert found.suspects == fields(found, "wrong_sign")["ids"] == ("EX_glc__D_e", "EX_o2_e")
    free = metabolic.check(core, values=values, any_direction=True, **options)
    assert (free.verdict, free.values["GLCpts"]) == (True, pytest.approx(-2.88))


def test_only_directions_hold_by_default_and_a_wrong_size_is_not_blamed_on_a_sign():
    values = {"EX_glc": -12, "EX_lac": 8, "GROWTH": 1}
    found = metabolic.check(EXAMPLE, values=values)
    assert found.verdict and fields(found, "beyond_limits")["ids"] == ("EX_glc",)
    assert found.fluxes == pytest.approx(found.values)
    wrong = metabolic.check(EXAMPLE, values=values | {"EX_lac": 26})
    assert not wrong.verdict and wrong.fluxes is None
    assert fields(metabolic.check(EXAMPLE, values=values, bounds=True), "wrong_sign") is None


def test_an_exact_value_may_miss_a_bound_by_the_tolerance():
    values = {"EX_glc": -9, "EX_lac": -0.01, "GROWTH": 1}
    assert not metabolic.check(EXAMPLE, values=values).verdict
    near = metabolic.check(EXAMPLE, values=values, tolerance=0.02, bounds=True)
    assert (near.verdict, near.fluxes["EX_lac"]) == (True, 0)


def test_an_uptake_that_the_models_medium_lacks_is_named(core):
    found = metabolic.check(core, values={"EX_ac_e": -5, GROWTH: 0.1}, errors="5%")
    assert fields(found, "uptake_closed")["ids"] == ("EX_ac_e",)


@pytest.mark.parametrize("errors", [None, {"food": 0.1, "growth": 0.01, "trace": 0}])
@pytest.mark.parametrize(("amount", "is_accepted"), [(2e-6, True), (2e-5, False)])
def test_an_exact_zero_gives_way_to_a_trace_that_growth_needs(errors, amount, is_accepted):
    matrix, ids = [[1, -10, 0, -1], [0, amount, -1, 0]], ["food", "growth", "trace", "waste"]
    model = metabolic.load(matrix, reactions=ids, bounds=[(0, 99)] * 4)
    found = metabolic.check(model, values={"trace": 0, "food": 3, "growth": 0.2}, errors=errors)
    assert found.values == pytest.approx(
        {"food": 3, "growth": 0.2, "trace": amount / 5, "waste": 1}
    )
    assert fields(found, "obligatory_flux")["fluxes"] == {"trace": pytest.approx(amount / 5)}
    assert found.inconsistent == (() if is_accepted else ("trace",))
    unmeasured = metabolic.check(model, values={"trace": 0, "food": 3})
    assert fields(unmeasured, "zeros_stop_growth")["ids"] == ("trace",)


@pytest.mark.system
def test_methanol_is_what_ijo1366_cannot_do_without():
    path, growth = data_path("fluxes", "ijo_no_byproducts.csv"), "BIOMASS_Ec_iJO1366_core_53p95M"
    found = metabolic.check(
        data_path("metabolic", "iJO1366.xml.gz"),
        values=path,
        errors=path,
        medium=data_path("fluxes", "medium_ijo.csv"),
        targets=[growth],
    )
    assert fields(found, "obligatory_flux")["fluxes"] == {"EX_meoh_e": pytest.approx(4e-7, 0.01)}
    assert found.values[growth] == pytest.approx(0.2, abs=1e-3) and not found.suspects
    assert 0.001 < found.value_errors[growth] <= 0.008


def test_nothing_is_suggested_that_gains_nothing():
    errors = dict.fromkeys(EXAMPLE.reactions, 50) | dict.fromkeys(["EX_glc", "LDH", "GROWTH"], 0.01)
    assert not metabolic.check(EXAMPLE, ["EX_glc", "LDH", "GROWTH"], errors=errors).suggestions
    model = metabolic.load([[1, -1, -1]], reactions="abc", bounds=[(0, 9)] * 3)
    pinned = metabolic.check(model, values={"a": 0}, bounds=True, unmeasurable="none")
    assert (pinned.ranges, pinned.suggestions) == ({"b": (0, 0), "c": (0, 0)}, ())
