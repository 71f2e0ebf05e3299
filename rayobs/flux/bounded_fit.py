"""The weighted least-squares fit within the bounds, and its test.

The free fit's correction `w`, in units in which its errors are independent and 1, adds |w|^2 to
chi-square. So the bounded fit is the shortest `w` that meets some inequalities: the bounds of the
determined fluxes, and those that the other fluxes' bounds imply. Linear programs find the second
kind one at a time, and only those that a fit breaks.

The test has a degree of freedom for each independent equation and inequality that holds the fit
away from the measurements. Given which those are, chi-square has about its usual distribution.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import chdtrc

from rayobs.errors import ExecutionError
from rayobs.flux.elimination import Watch
from rayobs.flux.fitting import Adjustment, Fit
from rayobs.flux.linear import TOLERANCE
from rayobs.flux.nearest import Nearest
from rayobs.kernels.compiled import Floats

# In standard errors: an inequality is met within the first, and is widened by the second, so that
# rounding cannot set two opposite ones against each other.
_PRECISION, _MARGIN = 1e-8, 1e-10
# Rounding grows with the distance from the measurements. These shares of it are tried in turn.
_WIDENINGS = (0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6)
# The weight that a measurement keeps when it is left out. With none, no one fit would be best.
_LEFT_OUT = 1e-8
_MOST_ROUNDS = 5000
_UNSETTLED = (
    "The fit within the bounds did not settle. That can happen if the errors differ by many powers "
    "of ten: give 0 as the error of an exact value."
)


class Fitted(NamedTuple):
    # Of the determined fluxes.
    values: dict[int, float]
    chi_square: float
    degrees: int
    # For each measurement with an error: it less its fitted value, in standard errors.
    misfits: dict[int, float]

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.degrees, self.chi_square)) if self.degrees else 1.0


class Limits(NamedTuple):
    bounds: Floats
    # For the values of `held`, which are all determined.
    nearest: Nearest
    held: list[int]


class BoundedFit:
    def __init__(
        self,
        fit: Fit,
        free: Adjustment,
        values: Mapping[int, float],
        errors: Mapping[int, float],
        limits: Limits | None,
        watch: Watch,
    ) -> None:
        """`values` are the free fit's. Without `limits` that fit stands."""
        self._fit, self._free, self._limits, self._watch = fit, free, limits, watch
        self._determined = list(values)
        self._row = {reaction: row for row, reaction in enumerate(values)}
        self._start, self._factors = np.array([*values.values()]), fit.factors(self._determined)
        self._spreads = np.linalg.norm(self._factors, axis=1)
        self._errors = {item: error for item, error in errors.items() if error}
        self._normals, self._offsets = np.empty((0, self._factors.shape[1])), np.empty(0)

    def best(self, without: int | None = None) -> Fitted:
        """The fit to all measurements, or to all but one that has an error."""
        centre, stretch = self._ellipsoid(without)
        for _ in range(_MOST_ROUNDS):
            self._watch()
            offsets = self._offsets - self._normals @ centre
            step, binding = _shortest(self._normals + self._normals @ stretch.T @ stretch, offsets)
            correction = centre + step + stretch.T @ (stretch @ step)
            if not self._add_broken(correction):
                return self._fitted(correction, binding, without)
        raise ExecutionError(_UNSETTLED)

    def _misfit(self, reaction: int, correction: Floats) -> float:
        moved = self._factors[self._row[reaction]] @ correction
        return float(self._free.residuals.get(reaction, 0) - moved) / self._errors[reaction]

    def _ellipsoid(self, without: int | None) -> tuple[Floats, Floats]:
        """The best correction but for the bounds, and A such that (I + A'A) s adds |s|^2 to it."""
        origin = np.zeros(self._factors.shape[1])
        if without is None or not self._spreads[self._row[without]]:
            return origin, origin[None]
        axis = self._factors[self._row[without]] / self._errors[without]
        leverage = min(float(axis @ axis), 1)
        rest = 1 - (1 - _LEFT_OUT) * leverage
        centre = -(1 - _LEFT_OUT) * self._misfit(without, origin) / rest * axis
        return centre, axis[None] * np.sqrt((rest**-0.5 - 1) / leverage)

    def _add_broken(self, correction: Floats) -> bool:
        """Whether the fit breaks an inequality; it is then among those known."""
        if self._limits is None:
            return False
        bounds, nearest, held = self._limits
        values, (lower, upper) = (
            self._start + self._factors @ correction,
            bounds[self._determined].T,
        )
        excess = np.maximum(lower - values, values - upper)
        broken = (excess > _PRECISION * self._spreads + 1e-13 * np.abs(values)) & (
            self._spreads > 0
        )
        if broken.any():
            outward = np.sign(values - values.clip(lower, upper))[broken, None]
            if self._add(outward * self._factors[broken], excess[broken], correction):
                return True
        rows = [self._row[reaction] for reaction in held]
        approach = nearest.approach(values[rows])
        assert approach is not None, "the bounds leave a steady state"
        if (np.abs(approach.moves) <= 10 * _PRECISION * self._spreads[rows] + TOLERANCE).all():
            return False
        normal = approach.slopes @ self._factors[rows]
        # No correction can mend what only the rounding of exact values causes.
        if np.linalg.norm(normal) <= 1e-12 * np.abs(approach.slopes) @ self._spreads[rows]:
            return False
        return self._add(normal[None], np.array([approach.distance]), correction)

    def _add(self, normals: Floats, excess: Floats, correction: Floats) -> bool:
        lengths = np.linalg.norm(normals, axis=1)
        normals, excess = normals / lengths[:, None], excess / lengths
        missed = float((self._normals @ correction - self._offsets).max(initial=0))
        self._normals = np.vstack((self._normals, normals))
        self._offsets = np.append(self._offsets, normals @ correction - excess + _MARGIN)
        # What is broken no more than the known inequalities are cannot be mended by adding it.
        return bool(excess.max() > _PRECISION + 2 * missed + 1e-15 * np.linalg.norm(correction))

    def _fitted(self, correction: Floats, binding: list[int], without: int | None) -> Fitted:
        values = self._start + self._factors @ correction
        if self._limits is not None:
            for side in self._limits.bounds[self._determined].T:
                is_met = np.abs(values - side) < 10 * _PRECISION * self._spreads
                values = np.where(is_met, side, values)
        misfits = {item: self._misfit(item, correction) for item in self._errors}
        degrees = self._fit.degrees
        degrees += int(np.linalg.matrix_rank(self._normals[binding], 1e-7)) if binding else 0
        if without is not None:
            is_checked = abs(misfits.pop(without)) > 1e-6 or without in self._free.residuals
            degrees = max(degrees - is_checked, 0)
        chi_square = float(np.square([*misfits.values()]).sum())
        by_reaction = dict(zip(self._determined, values.tolist(), strict=True))
        return Fitted(by_reaction, chi_square, degrees, misfits)


def _shortest(normals: Floats, offsets: Floats) -> tuple[Floats, list[int]]:
    """The shortest x with normals x <= offsets, and the rows that hold it there.

    Those are the rows with a positive weight in the dual, a non-negative least-squares problem.
    """
    if not len(offsets) or offsets.min() >= 0:
        return np.zeros(normals.shape[1]), []
    lengths = np.linalg.norm(normals, axis=1)
    normals, offsets = normals / lengths[:, None], offsets / lengths
    goal, scale = np.append(np.zeros(normals.shape[1]), 1), -offsets.min()
    for widening in _WIDENINGS:
        wider = offsets + widening * scale
        dual = np.vstack((normals.T, wider / -scale))
        binding = np.flatnonzero(nnls(dual, goal, maxiter=50 * sum(dual.shape))[0])
        point = np.linalg.lstsq(normals[binding], wider[binding])[0]
        if (normals @ point - wider).max() <= _PRECISION * scale:
            return point, binding.tolist()
    raise ExecutionError(_UNSETTLED)
