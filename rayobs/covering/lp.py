"""The LP relaxation of a large program, by the primal-dual hybrid gradient method (PDHG).

With T the PDHG step on z = (x, y), this is the reflected Halpern iteration, restarted at z_0:

    z_{k+1} = (k + 1) / (k + 2) (2 T(z_k) - z_k) + z_0 / (k + 2)

See Lu and Yang, "Restarted Halpern PDHG for Linear Programming" (arXiv:2407.16144). It needs no
factorization. By weak duality any y >= 0 proves a bound, however far the iteration has come:

    c x >= b y + sum over columns of min(0, reduced cost),  where reduced costs are c - y A
"""

from typing import NamedTuple

import numpy as np

from rayobs.covering.program import Program
from rayobs.kernels.compiled import Floats, inner, kernel, unsigned

_STEPS_A_RESTART = 100
# How much faster duals move than values, in units of the mean cost.
_PRIMAL_WEIGHT = 2.0


class Point(NamedTuple):
    """A value for each column and a dual for each row."""

    values: Floats
    duals: Floats


class _Run(NamedTuple):
    point: Point
    anchor: Point
    step_sizes: Point
    reduced_costs: Floats
    reflected: Floats


def solve_lp(program: Program, steps: int, start: Point | None = None) -> Point:
    """A point near the LP's optimum."""
    used = np.flatnonzero(np.bincount(program.rows.items, minlength=program.column_count))
    values = np.zeros(program.column_count)
    start = start or Point(values, np.zeros(program.row_count))
    point = Point(start.values[used], start.duals.copy())
    if len(used):
        compact = program.restricted(np.arange(program.row_count), used)
        _iterate(compact, point, _step_sizes(compact), steps)
    values[used] = point.values
    return Point(values, np.maximum(point.duals, 0))


def dual_terms(program: Program, duals: Floats) -> Floats:
    """y[i] A[i, j], for each entry."""
    return np.asarray(np.repeat(duals, np.diff(program.rows.starts)) * program.coefficients)


def bound_terms(program: Program, duals: Floats) -> tuple[Floats, Floats]:
    """The terms of the dual bound for each row and each column, less their rounding error."""
    charged = np.bincount(program.rows.items, dual_terms(program, duals), program.column_count)
    by_row = duals * program.demands
    return by_row - 1e-12 * np.abs(by_row), np.minimum(program.costs - charged, 0)


def dual_bound(program: Program, duals: Floats) -> float:
    return float(sum(terms.sum() for terms in bound_terms(program, duals)))


def lp_bound(program: Program, steps: int) -> float:
    return max(0.0, dual_bound(program, solve_lp(program, steps).duals))


def _step_sizes(program: Program) -> Point:
    """Diagonal preconditioning, of rows scaled to length 1 so that a long cut slows no column."""
    sizes, row_of = np.abs(program.coefficients).astype(np.float64), program.rows.keys()
    scale = 1 / np.sqrt(np.bincount(row_of, sizes**2, program.row_count) + 1e-9)
    balance = _PRIMAL_WEIGHT * program.mean_cost
    load = np.bincount(program.rows.items, sizes * scale[row_of], program.column_count)
    return Point(
        1 / (balance * load),
        balance * scale / (np.bincount(row_of, sizes, program.row_count) + 1e-9),
    )


@kernel
def _iterate(program: Program, point: Point, step_sizes: Point, steps: int) -> None:
    for first in range(0, steps, _STEPS_A_RESTART):
        anchor = Point(point.values.copy(), point.duals.copy())
        run = _Run(
            point=point,
            anchor=anchor,
            step_sizes=step_sizes,
            reduced_costs=program.costs.copy(),
            reflected=point.values.copy(),
        )
        for row in range(len(point.duals)):
            _charge(program, run, row)
        length = min(_STEPS_A_RESTART, steps - first)
        for done in range(length - 1):
            _step(program, run, 1 / (done + 2), 0.0)
        # A plain step, which is half a reflection, ends inside the bounds.
        _step(program, run, 0.0, 0.5)


@inner
def _step(program: Program, run: _Run, to_anchor: float, to_last: float) -> None:
    values, duals = run.point
    onward = 1 - to_anchor - to_last
    for column in range(len(values)):
        last = values[column]
        moved = last - run.step_sizes.values[column] * run.reduced_costs[column]
        run.reflected[column] = reflected = 2 * min(1.0, max(0.0, moved)) - last
        values[column] = onward * reflected + to_anchor * run.anchor.values[column] + to_last * last
        run.reduced_costs[column] = program.costs[column]
    starts, columns = program.rows
    for row in range(len(duals)):
        begin, end = unsigned(starts[row]), unsigned(starts[row + 1])
        shortfall = float(program.demands[row])
        for entry in range(begin, end):
            shortfall -= program.coefficients[entry] * run.reflected[unsigned(columns[entry])]
        last = duals[row]
        reflected = 2 * max(0.0, last + run.step_sizes.duals[row] * shortfall) - last
        dual = onward * reflected + to_anchor * run.anchor.duals[row] + to_last * last
        duals[row] = dual = dual if abs(dual) > 1e-12 else 0.0
        for entry in range(begin, end if dual else begin):
            run.reduced_costs[unsigned(columns[entry])] -= dual * program.coefficients[entry]


@inner
def _charge(program: Program, run: _Run, row: int) -> None:
    for entry in range(program.rows.starts[row], program.rows.starts[row + 1]):
        term = run.point.duals[row] * program.coefficients[entry]
        run.reduced_costs[program.rows.items[entry]] -= term
