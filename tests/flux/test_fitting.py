"""The weighted fit against a dense one, and the advice against trying each measurement."""

import numpy as np
import pytest
import scipy.linalg
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

from rayobs import InputError, metabolic
from tests.reference import data_path

EXAMPLE = metabolic.load("example")
TRUTH = metabolic.check(EXAMPLE, values={"EX_glc": -9, "EX_lac": 8, "GROWTH": 1}).values
RATES = ["EX_glc", "EX_lac", "EX_co2", "EX_o2", "GROWTH", "LDH"]
ERRORS = {key: 0.04 * abs(TRUTH[key]) for key in RATES}


def dense_fit(model, values, errors):
    """Every flux, its standard error, chi-square and its degrees, on an orthonormal null space."""
    space = scipy.linalg.null_space(model.to_scipy().toarray())
    rows = [model.reactions.index(key) for key in values]
    weights = 1 / np.array([errors[key] for key in values])
    design, scaled = space[rows] * weights[:, None], np.array([*values.values()]) * weights
    inverse, rank = scipy.linalg.pinv(design, atol=1e-9, return_rank=True)
    misfit = scaled - design @ inverse @ scaled
    spread = np.linalg.norm(space @ inverse, axis=1)
    return space @ inverse @ scaled, spread, misfit @ misfit, len(values) - rank


def assert_same_as_dense(model, values, errors):
    found = metabolic.check(model, values=values, errors=errors, any_direction=True)
    fluxes, spread, chi_square, degrees = dense_fit(model, values, errors)
    known = [model.reactions.index(key) for key in found.determined]
    assert [*found.values.values()] == pytest.approx(fluxes[known], abs=1e-7)
    assert [*found.value_errors.values()] == pytest.approx(spread[known], abs=1e-7)
    assert found.chi_square == pytest.approx(chi_square, abs=1e-7)
    assert found.chi_square_degrees == degrees
    if degrees:
        assert found.p_value == pytest.approx(scipy.stats.chi2.sf(chi_square, degrees), abs=1e-6)
    return found


@settings(max_examples=40)
@given(
    st.dictionaries(
        st.sampled_from(EXAMPLE.reactions),
        st.tuples(st.floats(-9, 9), st.floats(0.05, 3)),
        min_size=1,
    ),
    st.randoms(),
)
def test_the_fit_is_the_dense_one_in_any_row_order(measured, random):
    values, errors = ({key: pair[side] for key, pair in measured.items()} for side in (0, 1))
    found = assert_same_as_dense(EXAMPLE, values, errors)
    shuffled = dict(random.sample([*values.items()], len(values)))
    assert metabolic.check(EXAMPLE, values=shuffled, errors=errors, any_direction=True) == found


def test_the_fit_of_e_coli_core():
    model = metabolic.load(data_path("metabolic", "e_coli_core.xml.gz"))
    random = np.random.default_rng(0)
    measured = random.choice(model.reactions, 45, replace=False).tolist()
    values, errors = (dict(zip(measured, random.uniform(0.1, 2, 45), strict=True)) for _ in "ve")
    assert assert_same_as_dense(model, values, errors).chi_square_degrees >= 17


def test_intervals_cover_the_truth_and_the_test_rejects_it_at_their_rates():
    random, covered, rejected, trials = np.random.default_rng(0), 0, 0, 400
    for _ in range(trials):
        values = {key: random.normal(TRUTH[key], ERRORS[key]) for key in RATES}
        found = metabolic.check(EXAMPLE, values=values, errors=ERRORS, any_direction=True)
        covered += np.array(
            [
                abs(found.values[key] - TRUTH[key]) < 1.96 * found.value_errors[key]
                for key in ("ATPM", "TCA", "EX_lac")
            ]
        )
        rejected += not found.verdict
    # Three standard deviations of such a count.
    assert covered / trials == pytest.approx([0.95] * 3, abs=0.033)
    assert rejected / trials == pytest.approx(0.05, abs=0.033)


def test_the_suspect_is_the_measurement_without_which_the_fit_is_best():
    values = {key: TRUTH[key] for key in RATES} | {"LDH": 11}
    found = metabolic.check(EXAMPLE, values=values, errors=ERRORS)
    without = {
        key: dense_fit(EXAMPLE, {k: v for k, v in values.items() if k != key}, ERRORS)[2]
        for key in RATES
    }
    assert found.suspects == found.inconsistent == (min(without, key=without.get),) == ("LDH",)
    rival = scipy.stats.chi2.sf(without["EX_lac"], found.chi_square_degrees - 1)
    assert any("any one of: EX_lac." in note for note in found.notes) == (rival >= 0.05)
    assert not found.verdict and "Most likely at fault (measured less fitted): LDH (+" in str(found)


def test_two_that_only_check_each_other_are_both_suspect():
    values, errors = {"LDH": 9, "EX_lac": 5, "HEX": 9}, {"LDH": 0.3, "EX_lac": 0.4, "HEX": 1}
    found = metabolic.check(EXAMPLE, values=values, errors=errors)
    assert (found.suspects, found.chi_square) == (("EX_lac", "LDH"), pytest.approx(64))


def test_an_error_of_zero_is_exact():
    values, errors = {"LDH": 9, "EX_lac": 8, "LACt": 8}, {"LDH": 2, "EX_lac": 0, "LACt": 0}
    found = metabolic.check(EXAMPLE, values=values, errors=errors, targets=["LDH"])
    assert (found.values["LDH"], found.value_errors["LDH"], found.verdict) == (8, 0, True)
    assert (found.chi_square, found.chi_square_degrees) == (0.25, 1)
    clash = metabolic.check(EXAMPLE, values=values | {"LACt": 8.5}, errors=errors)
    assert clash.inconsistent == ("LACt",)
    assert "LACt (+0.5)" in str(clash)
    exact = metabolic.check(EXAMPLE, values=values, errors=dict.fromkeys(values, 0))
    assert (exact.p_value, exact.inconsistent) == (None, ("LDH",))


@pytest.mark.parametrize("sensors", [RATES[:2], RATES[:4], ["GROWTH", "TCA"]])
def test_advice_is_what_trying_each_measurement_shows(sensors):
    """Errors need no values, so that an experiment can be planned."""
    targets = ["ATPM", "RESP", "PPP", "LDH"]
    errors = {key: 0.1 + place % 4 for place, key in enumerate(EXAMPLE.reactions)}

    def outcome(measured):
        spread = metabolic.check(EXAMPLE, measured, errors=errors).value_errors
        known = [key for key in targets if key in spread]
        return -len(known), float(np.linalg.norm([spread[key] for key in known]))

    advice = metabolic.check(EXAMPLE, sensors, errors=errors, targets=targets, unmeasurable="none")
    tried = {key: outcome([*sensors, key]) for key in EXAMPLE.reactions if key not in sensors}
    assert tried[next(iter(advice.measure_next))] == pytest.approx(min(tried.values()))
    for suggestion in advice.suggestions:
        assert suggestion["target_error"] == pytest.approx(tried[suggestion["reaction"]][1])
        if not suggestion["determines"]:
            left = (suggestion["target_error"] / outcome(sensors)[1]) ** 2
            assert suggestion["variance_removed"] == pytest.approx(1 - left)


@pytest.mark.parametrize(
    ("errors", "message"),
    [
        ({"LDH": 1}, "`errors` has no error for EX_lac"),
        ({"LDH": 1, "EX_lac": -1}, "`errors`: -1"),
        ({"LDH": 1e-300, "EX_lac": 1e-300}, "differ too far in size"),
    ],
)
def test_unusable_errors_are_named(errors, message):
    with pytest.raises(InputError, match=message):
        metabolic.check(EXAMPLE, values={"LDH": 1e200, "EX_lac": 8}, errors=errors)


def test_who_has_not_chosen_hears_that_exchanges_are_left_out():
    def is_told(result):
        return any("`unmeasurable='none'`" in note for note in result.notes)

    assert is_told(metabolic.place(EXAMPLE)) and is_told(metabolic.check(EXAMPLE, ["HEX"]))
    assert not is_told(metabolic.place(EXAMPLE, unmeasurable=["EX_glc"]))
