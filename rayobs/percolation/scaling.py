"""Finite-size scaling: from the transitions of finite random networks to that of an infinite one.

Near the threshold phi_c, a network of N nodes depends on phi through (phi - phi_c) N^(1/nu) alone.
So at the susceptibility's peak phi*, taken in each realization and averaged as logarithms,

    phi* = phi_c + a N^(-1/nu)          the scatter of log(phi*) ~ N^(-1/nu)
    LOC ~ N^(-beta/nu)                  susceptibility ~ N^(gamma/nu)

Here nu is the exponent of the number of nodes, since a random network has no length. In mean-field
percolation nu = 3 and beta = gamma = 1. Power laws with exponents below 4 have others: Cohen,
ben-Avraham and Havlin, Phys. Rev. E 66, 036113 (2002). Once the sizes are large enough, the
exponents obey hyperscaling, 2 beta + gamma = nu, which thus serves as a test.

At usable sizes the logarithm of each power has a correction to scaling, b w, where w is the scatter
of log(phi*): the relative width of the critical window, over which all regular factors vary. A few
sizes hardly fix b, so it is fitted under a Gaussian prior, and the errors include what that leaves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc

from rayobs.curves.sums import Sums
from rayobs.curves.sweep import observed_clusters
from rayobs.curves.transition import FINE_RATIO, LOG_UNIT, logarithms, susceptibility_unit
from rayobs.kernels.compiled import Array, Floats, Ints
from rayobs.percolation.simulation import FEWEST_AT_THRESHOLD, Ensemble, mean_and_error

FEWEST_SIZES, LEAST_SPAN = 3, 4
# Corrections to scaling leave this much of 2 beta + gamma - nu, over nu, at usable sizes.
_HYPERSCALING_SLACK = 0.15
# The prior deviations of b, for a power and for the shift of the peak. With these, two errors
# cover the truth about 19 times in 20 for Poisson, regular and grid degrees.
_CORRECTION, _SHIFT_CORRECTION = 0.35, 0.6
_LEAST_P_VALUE = 0.001
_MOST_RELATIVE_ERROR = 0.25


class Estimate(NamedTuple):
    value: float
    stderr: float

    def exp(self) -> "Estimate":
        return Estimate(math.exp(self.value), math.exp(self.value) * self.stderr)

    def over(self, other: "Estimate") -> "Estimate":
        """The quotient, as if both were independent."""
        ratio = self.value / other.value
        return Estimate(ratio, math.hypot(self.stderr, ratio * other.stderr) / abs(other.value))


@dataclass(frozen=True)
class PeakEnsemble(Ensemble):
    def sample(self, network: int, placement: int) -> Ints:
        """The logarithms of sensors, LOC and susceptibility at the peak; then those two curves."""
        order, _ = self.drawn(network)
        nodes, times = self.model.nodes, order.times(network * self.placements + placement)
        loc, _, chi = observed_clusters(order.sensors.rule.edges, nodes, times, len(order.rows))
        peak, kept = chi.argmax(), np.searchsorted(order.rows, self.sensors)
        at_peak = logarithms(np.array([order.rows[peak], loc[peak], chi[peak]]))
        scaled = (chi[kept] * susceptibility_unit(nodes)).astype(np.int64)
        return np.concatenate((at_peak, loc[kept], scaled))


@dataclass(frozen=True)
class Size:
    """What the networks of one size gave. The estimates are logarithms, at the peak."""

    nodes: int
    networks: int
    fraction: Estimate
    width: Estimate
    loc: Estimate
    susceptibility: Estimate
    # The mean curves: rows of fraction, LOC, its error, the susceptibility and its error.
    curves: Floats

    @classmethod
    def of(cls, ensemble: PeakEnsemble, sums: list[Sums]) -> "Size":
        """From the sums over each network's placements, which are equally many."""
        nodes, pooled = ensemble.model.nodes, reduce(add, sums)
        mean, between = mean_and_error(sums)
        # Few networks can agree by chance, but never make the error smaller than independence does.
        stderr = np.fmax(np.fmax(between, pooled.stderr()), 1e-9)
        logs = mean[:3] / LOG_UNIT - np.log([nodes, nodes, 1])
        fraction, loc, chi = map(Estimate, logs.tolist(), (stderr[:3] / LOG_UNIT).tolist())
        units = np.array([[nodes], [susceptibility_unit(nodes)]], np.float64)
        means, errors = (values[3:].reshape(2, -1) / units for values in (mean, stderr))
        curves = np.array([ensemble.sensors / nodes, means[0], errors[0], means[1], errors[1]])
        return cls(nodes, len(sums), fraction, _width(sums, mean[0]), loc, chi, curves)


class Exponents(NamedTuple):
    inverse_nu: Estimate
    beta_over_nu: Estimate
    gamma_over_nu: Estimate

    def obey_hyperscaling(self) -> bool:
        beta, gamma = self.beta_over_nu, self.gamma_over_nu
        excess, stderr = 2 * beta.value + gamma.value - 1, math.hypot(2 * beta.stderr, gamma.stderr)
        return abs(excess) <= _HYPERSCALING_SLACK + 2 * stderr


class Extrapolation(NamedTuple):
    """`doubts` says why the sizes do not support it. The error is then the whole way gone."""

    threshold: Estimate
    exponents: Exponents
    # phi* = threshold + amplitude * N^(-shift_exponent), before the correction to scaling
    amplitude: float
    shift_exponent: float
    doubts: tuple[str, ...]


def extrapolate(sizes: Sequence[Size]) -> Extrapolation:
    """Fit phi* by weighted least squares, for two or more sizes in ascending order.

    A few sizes cannot fix the exponent of the shift as well as its limit. So it is tied to two
    other measures of 1/nu, within their error and their disagreement: the exponent of the width,
    and that of the peak's height, since gamma = 1 in the configuration model.
    """
    nodes = np.array([size.nodes for size in sizes], np.float64)
    # Smoothed, since a fit of the widths themselves would follow their noise.
    line = np.polyfit(np.log(nodes), [size.width.value for size in sizes], 1)
    widths = np.exp(np.polyval(line, np.log(nodes)))
    exponents, effective = _exponents(sizes, widths), _exponents(sizes, 0 * widths)
    (by_width, width_error), (by_height, height_error) = effective[::2]
    expected = (by_width + by_height) / 2
    spread = math.hypot(width_error, height_error, by_width - by_height) / 2
    is_scaling = effective.obey_hyperscaling()
    peaks, errors = np.array([size.fraction.exp() for size in sizes]).T
    last = float(peaks[-1])

    def residuals(parameters: Array) -> Floats:
        limit, shift, exponent, correction = parameters
        shifts = shift * (nodes / nodes[-1]) ** -exponent * (1 + correction * widths)
        tie = (exponent - expected) / (spread if is_scaling else 1.0)
        misses = (last * (limit + shifts) - peaks) / errors
        return np.append(misses, (tie, correction / _SHIFT_CORRECTION))

    bounds = (0, -10, 0.02, -np.inf), (1 / last, 10, 2, np.inf)
    fit = least_squares(residuals, (0.8, 0.2, 1 / 3, 0), bounds=bounds)
    limit, shift, exponent, _ = fit.x.tolist()
    chi_square, freedom = 2 * fit.cost, max(len(sizes) - 2, 1)
    variance = np.linalg.pinv(fit.jac.T @ fit.jac)[0, 0] * max(1.0, chi_square / freedom)
    threshold, stderr = last * limit, last * math.sqrt(variance)
    doubts = {
        f"fewer than {FEWEST_SIZES} sizes leave the fit untested": len(sizes) < FEWEST_SIZES,
        f"the sizes span less than a factor of {LEAST_SPAN}": nodes[-1] < LEAST_SPAN * nodes[0],
        f"the smallest networks reach their peak with under {FEWEST_AT_THRESHOLD} sensors": (
            peaks[0] * nodes[0] < FEWEST_AT_THRESHOLD
        ),
        "the exponents do not obey 2 beta + gamma = nu": not is_scaling,
        "the peaks follow no power of the size": chdtrc(freedom, chi_square) < _LEAST_P_VALUE,
        "the peak of the largest size is still over twice the limit": limit < 0.5,
        "the fit leaves the limit wide open": stderr > _MOST_RELATIVE_ERROR * last,
    }
    found = tuple(doubt for doubt, applies in doubts.items() if applies)
    if found:
        stderr = min(max(stderr, abs(last - threshold)), 1.0)
    amplitude = last * shift * float(nodes[-1]) ** exponent
    return Extrapolation(Estimate(threshold, stderr), exponents, amplitude, exponent, found)


def _width(sums: list[Sums], mean: float) -> Estimate:
    """The logarithm of the standard deviation of log(phi*), with its error between networks."""
    squares = np.array([(s.squares[0] - 2 * mean * s.total[0]) / s.count + mean**2 for s in sums])
    samples = len(sums) * sums[0].count
    # Nothing narrower than the grid of sensor counts can be seen.
    least = (LOG_UNIT * math.log(FINE_RATIO)) ** 2
    variance = max(squares.mean() * samples / max(samples - 1, 1), least)
    relative = max(
        squares.std() / variance / math.sqrt(max(len(sums) - 1, 1)), (2 / samples) ** 0.5
    )
    return Estimate(math.log(math.sqrt(variance) / LOG_UNIT), float(relative) / 2)


def _exponents(sizes: Sequence[Size], widths: Floats) -> Exponents:
    logs = np.log([size.nodes for size in sizes])
    return Exponents(
        _slope(-logs, widths, [size.width for size in sizes]),
        _slope(-logs, widths, [size.loc for size in sizes]),
        _slope(logs, widths, [size.susceptibility for size in sizes]),
    )


def _slope(x: Floats, widths: Floats, estimates: Sequence[Estimate]) -> Estimate:
    """Of y = a + slope x + b width. The error grows if the points scatter beyond theirs."""
    y, errors = np.array(estimates).T
    terms = np.column_stack((x - x.mean(), np.ones(len(x)), widths)) / errors[:, None]
    terms, scaled = np.vstack((terms, (0, 0, 1 / _CORRECTION))), np.append(y / errors, 0)
    inverse = np.linalg.pinv(terms)
    residuals = scaled - terms @ inverse @ scaled
    scatter = max(1.0, residuals @ residuals / max(len(x) - 2, 1))
    return Estimate(float(inverse[0] @ scaled), math.sqrt(scatter * inverse[0] @ inverse[0]))
