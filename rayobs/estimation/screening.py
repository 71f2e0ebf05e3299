"""Clearing a failure without a new factorization: it changes a few rows, a low-rank update."""

import numpy as np

from rayobs.estimation.covariance import covariance_with
from rayobs.estimation.model import Failure, Model
from rayobs.estimation.sensitivity import solved_rows
from rayobs.kernels.compiled import Array, Floats, Ints, frozen

# An exact equation cannot be taken out of a factor again. Here each is only this many times surer
# than the best measurement of a current in it, which raises a variance, by about a thousandth.
_CERTAINTY = 30
# An update that is nearer to singular is not trusted, nor any to within this share of its terms.
_LEAST_EIGENVALUE, _MARGIN = 1e-7, 0.01


class Screen:
    def __init__(self, model: Model, measured: Ints) -> None:
        self.model, self.measured, self._intact = model, measured, model.scenario(measured)
        of_terms = np.append(model.current_errors, np.inf)[model.rows.circuits]
        least = np.minimum.reduceat(of_terms, model.rows.unknowns.starts[:-1])
        weights = (
            model.row_errors * _CERTAINTY / np.where(least < np.inf, least, model.voltage_error)
        )
        self._rows = model.reweighted(np.minimum(1, weights[model.phasors :]))
        soft = covariance_with(self._rows, model.tree, self._intact)
        self._factor, self._variances = soft.factor, soft.errors[: model.nodes] ** 2

    def clears(self, failure: Failure, limits: Floats) -> bool:
        """Whether every node is sure to stay within its limit."""
        halves, wholes, signs = self._update(failure)
        values, vectors = np.linalg.eigh(halves.conj() @ halves.T + np.diag(signs))
        least = _LEAST_EIGENVALUE * np.abs(values).max(initial=1)
        if not (values * signs > least).all():
            return False
        moved = vectors.T @ wholes
        squares = moved.real**2 + moved.imag**2
        growth = (_MARGIN / np.abs(values) - 1 / values) @ squares
        bounds = self._variances + growth[self.model.tree.step_of[: self.model.nodes]]
        return bool((bounds <= limits**2).all())

    def _update(self, failure: Failure) -> tuple[Array, Array, Floats]:
        """The rows that go, with sign -1, and then the equations that replace some of them."""
        model, rows, intact = self.model, self._rows, self._intact
        changed = failure.lost[:0]
        if len(failure.opened):
            near = rows.holders.items[rows.holders.entries(model.grid.ends[failure.opened].ravel())]
            near = np.unique(near[intact.is_active[near]])
            is_opened = np.isin(rows.circuits[rows.unknowns.entries(near)], failure.opened)
            changed = near.repeat(rows.unknowns.starts[near + 1] - rows.unknowns.starts[near])
            changed = np.unique(changed[is_opened])
        gone = frozen(np.union1d(failure.lost[intact.is_active[failure.lost]], changed), np.int32)
        halves, wholes = solved_rows(rows, model.tree, self._factor, gone, intact.is_closed)
        if len(new := frozen(changed[changed >= model.phasors], np.int32)):
            is_closed = model.scenario(self.measured[:0], failure).is_closed
            more = solved_rows(rows, model.tree, self._factor, new, is_closed)
            halves, wholes = np.vstack((halves, more[0])), np.vstack((wholes, more[1]))
        return halves, wholes, np.repeat([-1.0, 1.0], [len(gone), len(new)])
