"""The linear state estimator of some phasors, and the same estimator without a few of them.

With A the weighted rows and P the covariance, residuals are the projection I - A P A* of the
weighted values. Leaving a phasor out takes one direction from that projection, which one solve
finds. So a dropout or a bad value costs an update of rank one.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rayobs.estimation.covariance import Covariance, covariance_from, infinite_if_undetermined
from rayobs.estimation.elimination import Tree, elimination_tree
from rayobs.estimation.least_squares import Factor, Solution, factorize, solve
from rayobs.estimation.model import Model, Scenario, WeightedRows
from rayobs.kernels.compiled import Array, Floats, Ints, Mask, frozen
from rayobs.kernels.csr import as_csr, distinct

# The chance that a sound frame has a suspect.
FALSE_ALARMS = 0.01
# Below this redundancy a phasor is critical: an error of a million deviations would pass.
_CRITICAL = 1e-12
# Between these, a redundancy is too near to rounding for an update.
_ROUNDING, _FIRM = 1e-18, 1e-10
# Past so many updates, a new factor is quicker.
_MOST_UPDATES = 32
_PROBES = 8


@dataclass(frozen=True, eq=False)
class Measured:
    """A model's rows for the phasors that are measured, a copy as one more, then its equations."""

    rows: WeightedRows
    tree: Tree
    # Of each phasor, per unit.
    deviations: Floats
    nodes: int
    voltage_error: float

    @classmethod
    def of(cls, model: Model, phasors: Ints) -> "Measured":
        picked = np.append(phasors, np.arange(model.phasors, len(model.row_errors)))
        whole = model.rows.unknowns
        terms = whole.entries(picked)
        unknowns = as_csr(np.append(0, np.diff(whole.starts)[picked].cumsum()), whole.items[terms])
        rows = model.rows._replace(
            unknowns=unknowns,
            coefficients=frozen(model.rows.coefficients[terms]),
            circuits=frozen(model.rows.circuits[terms]),
            holders=distinct(unknowns.items, unknowns.keys(), model.unknowns),
        )
        tree = elimination_tree(unknowns, model.unknowns)
        return cls(rows, tree, model.row_errors[phasors], model.nodes, model.voltage_error)

    @cached_property
    def probes(self) -> Array:
        """Frames of pure noise, the same in every run."""
        turns = np.random.default_rng(0).random((_PROBES, len(self.deviations)), np.float32)
        angles = turns * np.float32(2 * np.pi)
        return np.asarray((np.cos(angles) + 1j * np.sin(angles)) * self.deviations)

    def estimator(self, is_present: Mask | None = None) -> "Estimator":
        """With a factor of its own."""
        count, height = len(self.deviations), len(self.rows.unknowns.starts) - 1
        is_present = np.ones(count, np.bool_) if is_present is None else is_present
        is_active = np.append(is_present, np.ones(height - count, np.bool_))
        scenario = Scenario(frozen(np.arange(height) >= count), frozen(np.ones(1, np.bool_)))

        def factored(rows: WeightedRows) -> tuple[Factor, Covariance]:
            factor = factorize(rows, self.tree, is_active)
            return factor, covariance_from(factor.triangle, rows, self.tree, scenario)

        factor, covariance = factored(self.rows)
        errors = infinite_if_undetermined(
            covariance.errors[: self.nodes],
            lambda rows: factored(rows)[1].errors[: self.nodes],
            self.rows,
            np.arange(len(self.rows.unknowns.starts) - 1) >= count,
            self.voltage_error,
        )
        draft = Estimator(
            measured=self,
            factor=factor,
            weights=is_present / self.deviations,
            is_present=is_present,
            errors=errors,
            redundancies=np.maximum(1 - covariance.spreads[:count], 0),
            residual_modes=np.empty((0, count), np.complex128),
            state_modes=np.empty((0, len(self.tree.step_of)), np.complex128),
        )
        return _calibrated(draft)


@dataclass(frozen=True, eq=False)
class Estimator:
    measured: Measured
    factor: Factor
    # Those that the factor was made with.
    weights: Floats
    is_present: Mask
    # Of each node, per unit; infinite where it is undetermined.
    errors: Floats
    # For each phasor, the share of its variance that shows in its residual.
    redundancies: Floats
    # The orthonormal directions taken from the residuals since, and what each does to the state.
    residual_modes: Array
    state_modes: Array
    # Complex ones: the phasors and independent equations, less the determined unknowns.
    degrees: int = 0
    # The square of the normalized residual past which a phasor is suspect.
    threshold: float = math.inf

    @cached_property
    def scales(self) -> Floats:
        """From squared residuals to normalized ones; 0 for a critical phasor."""
        shares = self.redundancies
        return np.asarray(np.divide(1, shares, np.zeros(len(shares)), where=shares > 0))

    def fit(self, frames: Array, *, with_residuals: bool = True) -> Solution:
        """`frames` has a row of per-unit values each. Those of absent phasors do not count."""
        is_updated = len(self.state_modes) > 0
        solution = solve(
            self.measured.rows,
            self.factor,
            self.weights,
            frames,
            self.scales,
            with_residuals=with_residuals or is_updated,
        )
        if not is_updated:
            return solution
        # BLAS would round differently with each number of threads.
        amounts = np.einsum("fp,mp->fm", solution.residuals.conj(), self.residual_modes).conj()
        states, residuals = solution[:2]
        for mode in np.flatnonzero(amounts.any(axis=0)).tolist():
            residuals -= amounts[:, [mode]] * self.residual_modes[mode]
            states -= amounts[:, [mode]] * self.state_modes[mode]
        squares = squared_sizes(residuals)
        return Solution(states, residuals, squares.sum(axis=1), (squares * self.scales).max(axis=1))

    def responses(self, phasors: Ints) -> Solution:
        """To an error of one deviation in each of these phasors alone."""
        frames = np.zeros((len(phasors), len(self.weights)), np.complex128)
        frames[np.arange(len(phasors)), phasors] = self.measured.deviations[phasors]
        return self.fit(frames)

    def without(self, phasors: Ints) -> "Estimator":
        """The phasors must be present."""
        if not len(phasors):
            return self
        is_present = self.is_present.copy()
        is_present[phasors] = False
        if len(self.state_modes) + len(phasors) > _MOST_UPDATES:
            return self.measured.estimator(is_present)
        shifts, directions = self.responses(phasors)[:2]
        nodes, variances, kept = len(self.errors), self.errors**2, []
        for place, (shift, direction) in enumerate(zip(shifts, directions, strict=True)):
            redundancy = squared_sizes(direction).sum()
            if redundancy < _ROUNDING:
                # What a critical phasor's error moves is what only that phasor determines.
                sizes = np.abs(shift)
                variances[sizes[:nodes] > 1e-9 * sizes.max()] = np.inf
                continue
            if redundancy < _FIRM:
                return self.measured.estimator(is_present)
            shift /= math.sqrt(redundancy)
            direction /= math.sqrt(redundancy)
            variances += squared_sizes(shift[:nodes])
            amounts = np.einsum("mp,p->m", directions[place + 1 :], direction.conj())
            for later in np.flatnonzero(amounts).tolist():
                directions[place + 1 + later] -= amounts[later] * direction
                shifts[place + 1 + later] -= amounts[later] * shift
            kept.append(place)
        redundancies = self.redundancies - squared_sizes(directions[kept]).sum(axis=0)
        redundancies[(redundancies < 1e-7 * self.redundancies) | ~is_present] = 0
        return replace(
            self,
            is_present=is_present,
            errors=np.sqrt(variances),
            redundancies=redundancies,
            residual_modes=np.concatenate((self.residual_modes, directions[kept])),
            state_modes=np.concatenate((self.state_modes, shifts[kept])),
            degrees=self.degrees - len(kept),
        )


def squared_sizes(values: Array) -> Floats:
    return np.asarray(values.real**2 + values.imag**2)


def _calibrated(draft: Estimator) -> Estimator:
    """One less a phasor's leverage cancels where it is small, but the residual of noise does not.

    Noise also shows the twins, whose normalized residuals are equal, and which are one test.
    """
    squares = squared_sizes(draft.fit(draft.measured.probes).residuals)
    rough, redundancies = squares.mean(axis=0), draft.redundancies.copy()
    is_critical = rough < _CRITICAL / 100
    doubtful = np.flatnonzero(~is_critical & ((rough < 1e-8) | (redundancies < rough / 30)))
    for start in range(0, len(doubtful), _MOST_UPDATES):
        some = doubtful[start : start + _MOST_UPDATES]
        redundancies[some] = draft.responses(some).sums
    redundancies[is_critical | (redundancies < _CRITICAL)] = 0
    tested = np.flatnonzero(redundancies)
    marks = np.sort(rough[tested] / redundancies[tested])
    tests = 1 + np.count_nonzero(np.diff(marks) > 1e-7)
    # A circular residual passes t with the chance exp(-t^2).
    threshold = math.log(tests / FALSE_ALARMS)
    degrees = round(float(redundancies.sum()))
    return replace(draft, redundancies=redundancies, degrees=degrees, threshold=threshold)
