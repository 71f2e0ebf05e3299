"""Clearing a failure without a new factorization: it changes a few rows, a low-rank update."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

from rayobs.estimation.covariance import covariance_with
from rayobs.estimation.model import Failure, Model, Scenario
from rayobs.estimation.sensitivity import solved_rows
from rayobs.kernels.compiled import Array, Floats, Ints, frozen

# An exact equation cannot be taken out of a factor again. Here each is only this many times surer
# than the best measurement of a current in it, which raises a variance, by about a thousandth.
_CERTAINTY = 30
# An update that is nearer to singular is not trusted, nor any to within this share of its terms.
_LEAST_EIGENVALUE, _MARGIN = 1e-7, 0.01


class Screen:
    def __init__(self, model: Model, measured: Ints) -> None:
        self.model, self.measured = model, measured
        self._intact = _without_idle_equations(model, model.scenario(measured))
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


def _without_idle_equations(model: Model, scenario: Scenario) -> Scenario:
    """Leave out those that only tie undetermined voltages together.

    That can only raise a variance, and next to never does. But with them, each failure out there
    would be a nearly singular update.
    """
    rows, unknowns = model.rows.unknowns, model.unknowns
    is_held = scenario.is_active[rows.keys()]
    holders, held = rows.keys()[is_held], rows.items[is_held]
    pattern = csr_array((np.ones(len(held)), (holders, held)), (len(rows.starts) - 1, unknowns))
    solved_for = maximum_bipartite_matching(pattern, "column")
    # An unknown is undetermined if no row is solved for it, or if its row holds such a one.
    unmatched = np.setdiff1d(np.arange(unknowns), solved_for)
    is_matched = solved_for[holders] >= 0
    tails = np.append(held[is_matched], np.full(len(unmatched), unknowns))
    heads = np.append(solved_for[holders[is_matched]], unmatched)
    spreading = csr_array((np.ones(len(tails)), (tails, heads)), (unknowns + 1, unknowns + 1))
    undetermined = breadth_first_order(spreading, unknowns, return_predecessors=False)
    is_idle = np.isin(solved_for, undetermined) & (np.arange(len(solved_for)) >= model.phasors)
    return scenario._replace(is_active=frozen(scenario.is_active & ~is_idle))
