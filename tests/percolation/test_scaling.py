import math

import numpy as np
import pytest

import rayobs
from rayobs.percolation.scaling import Estimate, Size, extrapolate

FEW = {"networks": 4, "realizations": 5, "executor": "inline"}


def ideal_sizes(nodes, noise=None, *, loc_exponent=1 / 3, correction=0.0):
    """Mean-field scaling about a threshold of 0.05, with the errors of a default run."""
    sizes = []
    for count in nodes:
        shrink = count ** (-1 / 3)
        shift = 0.3 * shrink * (1 + correction * 4 * shrink)
        values = np.log([0.05 + shift, 4 * shrink, count**-loc_exponent, 1 / shrink])
        values[1:] += correction * 4 * shrink
        errors = np.array([shrink / 5, 0.04, 0.03, 0.025])
        values += 0 if noise is None else noise.normal(0, errors)
        sizes.append(Size(count, 40, *map(Estimate, values, errors), np.empty((5, 0))))
    return sizes


def test_exact_scaling_gives_its_threshold_and_exponents():
    fit = extrapolate(ideal_sizes([10**3, 10**4, 10**5]))
    assert (fit.threshold.value, fit.amplitude) == pytest.approx((0.05, 0.3), rel=1e-4)
    assert [exponent.value for exponent in fit.exponents] == pytest.approx([1 / 3] * 3)
    assert fit.doubts == ()


def test_two_standard_errors_cover_the_threshold_nineteen_times_in_twenty():
    noise = np.random.default_rng(0)
    fits = [
        extrapolate(ideal_sizes([3000, 10_000, 30_000], noise, correction=correction)).threshold
        for correction in noise.normal(0, 0.6, 200)
    ]
    misses = np.array([abs(value - 0.05) / stderr for value, stderr in fits])
    assert np.mean(misses < 2) >= 0.93
    assert np.mean(misses < 1) <= 0.85


@pytest.mark.parametrize("correction", [-0.5, 0.5])
def test_more_networks_do_not_shrink_the_errors_below_a_correction_to_scaling(correction):
    sizes = []
    for size in ideal_sizes([1000, 3000, 10_000], correction=correction):
        at_peak = size.fraction, size.width, size.loc, size.susceptibility
        precise = (Estimate(value, stderr / 10) for value, stderr in at_peak)
        sizes.append(Size(size.nodes, 4000, *precise, size.curves))
    for value, stderr in extrapolate(sizes).exponents:
        assert abs(value - 1 / 3) < 2 * stderr < 0.12


@pytest.mark.system
def test_two_errors_cover_the_truth_in_nine_seeds_of_ten():
    runs = [
        rayobs.scaling(degrees, [1000, 3000, 10_000], seed=seed, executor="inline")
        for degrees in ("poisson:3", "3:1", "case2383wp")
        for seed in range(1, 11)
    ]
    for name, exact in {"threshold": None, "nu": 3, "beta": 1, "gamma": 1}.items():
        misses = [
            abs(getattr(run, name) - (exact or run.theory_threshold))
            / getattr(run, f"{name}_stderr")
            for run in runs
        ]
        assert sum(miss < 2 for miss in misses) >= 27, name


@pytest.mark.parametrize(
    ("sizes", "doubt"),
    [
        (ideal_sizes([10**4, 10**5]), "fewer than 3"),
        (ideal_sizes([10_000, 15_000, 20_000]), "span less"),
        (ideal_sizes([50, 500, 5000]), "under 10 sensors"),
        (ideal_sizes([10**3, 10**4, 10**5], loc_exponent=0.6), "do not obey"),
    ],
)
def test_doubt_is_named_and_widens_the_error_to_the_last_peak(sizes, doubt):
    fit = extrapolate(sizes)
    assert any(doubt in found for found in fit.doubts)
    assert fit.threshold.value + fit.threshold.stderr >= math.exp(sizes[-1].fraction.value) - 1e-12


@pytest.mark.system
@pytest.mark.parametrize("degrees", ["poisson:3", "case2383wp"])
def test_scaling_finds_the_theory_within_its_error(degrees):
    result = rayobs.scaling(degrees, [4000, 12_000, 40_000], executor="inline")
    theory = rayobs.theory(degrees, points=2).threshold
    assert (result.supported, result.notes, result.theory_threshold) == (True, (), theory)
    assert abs(result.threshold - theory) < 2 * result.threshold_stderr < 0.12 * theory
    assert min(result.table["threshold"].to_pylist()) > 1.15 * theory
    # At these sizes a standard error is up to 17%, so a fixed 20% would hold only for lucky seeds.
    for name, exact in {"nu": 3, "beta": 1, "gamma": 1}.items():
        stderr = getattr(result, f"{name}_stderr")
        assert abs(getattr(result, name) - exact) < 2 * stderr < 0.4 * exact
    rows = result.collapse.to_pandas().groupby("nodes")
    at_threshold = [np.interp(0, part.scaled_fraction, part.scaled_loc) for _, part in rows]
    assert max(at_threshold) < 1.15 * min(at_threshold)


def test_a_heavy_tail_at_small_sizes_is_called_unsupported():
    result = rayobs.scaling("powerlaw:3.5,2", "1e3,3000,1e4", **FEW)
    assert not result.supported
    assert result.notes[0].startswith("Warning: These sizes do not support")
    assert abs(result.threshold - 0.005666) < result.threshold_stderr


def test_one_size_gives_its_row_and_no_extrapolation():
    result = rayobs.scaling("3:1", 500, **FEW)
    assert (result.threshold, result.nu, result.table["nodes"].to_pylist()) == (None, None, [500])
    assert "One size" in str(result)
    assert result.file_content("peak.svg")


def test_a_time_limit_keeps_the_sizes_so_far():
    result = rayobs.scaling("3:1", [100, 200], networks=10**5, time_limit=0.1, executor="inline")
    assert (result.stopped, result.table["nodes"].to_pylist()) == ("time_limit", [100])


@pytest.mark.system
def test_scaling_is_the_same_on_ray(ray_runtime):
    on_ray = rayobs.scaling("3:1", [900, 100, 300], **{**FEW, "executor": "ray"})
    assert on_ray == rayobs.scaling("3:1", [100, 300, 900], **FEW)


@pytest.mark.parametrize(
    ("degrees", "nodes", "message"),
    [
        ("poisson:0.9", [100, 1000], "no giant component"),
        ("3:1", "10,000,100,000", "not 10,000"),
        ("3:1", [], "`nodes`"),
        ("3:1", "100,many", "'many' is not allowed"),
        ("3:1", [100, 2.5], "`nodes`"),
    ],
)
def test_bad_input_is_named(degrees, nodes, message):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.scaling(degrees, nodes)
