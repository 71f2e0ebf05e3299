"""Figs. 2b and S1 to S3: how the threshold depends on the degrees, and its bounds."""

import math

import numpy as np

from rayobs.percolation import thresholds
from rayobs.percolation.degrees import Degrees, distribution, gamma, power_law
from rayobs.percolation.equations import Equations
from rayobs.verbs.reproduce.claims import NEAR, Claim, explained, printed
from rayobs.verbs.reproduce.setting import CutShort, Outcome, Setting, stacked
from rayobs.verbs.reproduce.transitions import GRIDS, GRIDS_DATA
from rayobs.verbs.theory.degrees import degrees_of


def threshold_map(setting: Setting) -> Outcome:
    steps = 12 if setting.quick else 36
    means, variances = np.linspace(2.1, 3.5, steps), np.geomspace(1, 12, steps)
    blocks = []
    for mean in means:
        if setting.context.should_stop():
            raise CutShort
        found = [_threshold(gamma(mean, variance)) for variance in variances]
        blocks.append({"degrees": "gamma", "mean": mean, "variance": variances, "threshold": found})
        setting.context.report(len(blocks), steps)
    surface, misses = np.array([block["threshold"] for block in blocks]), []
    curvatures = []
    for case in GRIDS:
        degrees = distribution(degrees_of(setting.network(case)))
        mean, variance, threshold = degrees.mean, degrees.variance, _threshold(degrees)
        blocks.append({"degrees": case, "mean": mean, "variance": variance, "threshold": threshold})
        fitted = gamma(mean, variance)
        misses.append(abs(_threshold(fitted) / threshold - 1))
        curvatures.append(abs(fitted.curvature / degrees.curvature - 1))
    turn = "It rises where the variance exceeds about the mean squared, as c then falls."
    claims = []
    for axis, moment in enumerate(("mean", "variance")):
        falls = np.diff(surface, axis=axis) < 0
        claims.append(
            Claim(
                "Gamma degrees",
                f"The threshold falls with the {moment}",
                "shown",
                f"at {falls.mean():.0%} of the map's steps",
                "at every step",
                bool(falls.all()),
                turn if moment == "mean" and not falls.all() else "",
            )
        )
    closeness = Claim(
        GRIDS_DATA,
        "Mean and variance nearly fix the threshold",
        "close",
        f"Gamma's is off by {', '.join(f'{miss:.1%}' for miss in misses)}",
        f"each within {NEAR:.0%}",
        max(misses) <= NEAR,
    )
    reason = (
        "The third moment counts too, and Gamma's second derivative of G1 is off by "
        f"{', '.join(f'{miss:.0%}' for miss in curvatures)}."
    )
    return stacked(blocks), [*claims, explained(closeness, reason)]


def construction(setting: Setting) -> Outcome:
    degrees = distribution(degrees_of(setting.network(GRIDS[-1])))
    c, threshold, bounds = degrees.branching, _threshold(degrees), _bounds(degrees)
    phi = np.linspace(0, 1, 2001)
    block = {
        "network": GRIDS[-1],
        "fraction": phi,
        "left": [thresholds.left_side(degrees, value) for value in phi],
        "right": [(c - 1) / thresholds.denominator(c, value) for value in phi],
        "chord": c * (1 - phi),
        "tangent": c - (c + degrees.curvature) * phi,
        "threshold": threshold,
        **bounds._asdict(),
    }
    claim = Claim(
        f"the degrees of {GRIDS[-1]}",
        "Lower bound, threshold, upper bound and asymptote ascend",
        "proved",
        f"{bounds.lower:.4f}, {threshold:.4f}, {bounds.upper:.4f}, {bounds.asymptote:.4f}",
        "in that order",
        bounds.lower <= threshold <= bounds.upper < bounds.asymptote,
    )
    return stacked([block]), [claim]


def upper_bound(setting: Setting) -> Outcome:
    # As 1 + excess stores it.
    excess = 1 + np.geomspace(1e-11, 9, 400) - 1
    upper = np.array([thresholds.upper_bound(1 + value) for value in excess])
    exponent = np.polyfit(np.log(excess[:40]), np.log(1 - upper[:40]), 1)[0]
    law = "The exponent of 1 - upper bound in c - 1"
    claim = printed("any degrees", law, f"{1 / 3:.3f}", f"{exponent:.3f}")
    return stacked([{"c": 1 + excess, "upper": upper}]), [claim]


def power_laws(setting: Setting) -> Outcome:
    from scipy.optimize import brentq

    last = float(brentq(lambda alpha: power_law(alpha, 1).branching - 1, 3.1, 4))
    rows = []
    for least in (1, 2, 3, 4):
        rising = (
            last - np.append(np.linspace(last - 3, 0.02, 40), np.geomspace(0.018, 1e-7, 30))
            if least == 1
            else np.linspace(3, 7, 161)
        )
        for alpha in np.round([2.5, *rising], 9):
            degrees = power_law(alpha, least)
            lower, upper, _ = _bounds(degrees)
            values = {"lower": lower, "threshold": _threshold(degrees), "upper": upper}
            rows.append({"min_degree": least, "alpha": alpha, **values})

    def last_zero(name: str) -> float:
        return float(max(row["alpha"] for row in rows if row[name] == 0))

    zeros = last_zero("threshold"), last_zero("lower")
    return stacked(rows), [
        printed(
            "power laws",
            "The threshold, and its lower bound, are 0 up to exponents",
            "3 and 4",
            "{:g} and {:g}".format(*zeros),
        ),
        printed(
            "power laws",
            "With minimum degree 1, a giant exists up to the exponent",
            "3.47875",
            f"{last:.5f}",
        ),
    ]


def _threshold(degrees: Degrees) -> float:
    found = thresholds.threshold(Equations(degrees, 1))
    return math.nan if found is None else found


def _bounds(degrees: Degrees) -> thresholds.Bounds:
    return thresholds.bounds(degrees) or thresholds.Bounds(math.nan, math.nan, math.nan)
