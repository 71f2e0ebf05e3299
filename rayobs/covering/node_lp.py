"""The LP at a node of branch and bound, by plain PDHG steps that allocate nothing.

Each step yields the dual bound of `lp.py`, so a node can be pruned long before they converge.
"""

from typing import NamedTuple

import numpy as np

from rayobs.covering.program import Program
from rayobs.kernels.compiled import Array, Floats, Ints, inner, kernel

OPEN = -1


class Relaxation(NamedTuple):
    """The iteration's state, over a program in which some columns are fixed to 0 or 1."""

    fixed: Array
    # Each row's demand after the fixed columns, and the rows that still have one.
    residual: Ints
    active: Ints
    duals: Floats
    values: Floats
    extrapolated: Floats
    reduced_costs: Floats
    row_steps: Floats
    column_steps: Floats


@kernel
def new_relaxation(program: Program) -> Relaxation:
    rows, columns = len(program.demands), len(program.costs)
    return Relaxation(
        fixed=np.full(columns, OPEN, np.int8),
        residual=program.demands.copy(),
        active=np.arange(rows, dtype=np.int32),
        duals=np.zeros(rows),
        values=np.zeros(columns),
        extrapolated=np.zeros(columns),
        reduced_costs=np.zeros(columns),
        row_steps=np.zeros(rows),
        column_steps=np.zeros(columns),
    )


@inner
def set_steps(program: Program, state: Relaxation, count: int, first: int, last: int) -> None:
    """Diagonal step sizes for `count` active rows and these columns."""
    scale = 1e-9
    for column in range(first, last):
        state.column_steps[column] = 1e-9
        scale += program.costs[column] / (last - first)
        is_open = state.fixed[column] == OPEN
        state.extrapolated[column] = state.values[column] = state.values[column] * is_open
    scale *= 0.6
    for place in range(count):
        row, total = state.active[place], 1e-9
        for entry in range(program.rows.starts[row], program.rows.starts[row + 1]):
            if state.fixed[program.rows.items[entry]] == OPEN:
                total += abs(program.coefficients[entry])
                state.column_steps[program.rows.items[entry]] += abs(program.coefficients[entry])
        state.row_steps[row] = scale / total
    for column in range(first, last):
        is_open = state.fixed[column] == OPEN
        state.column_steps[column] = is_open / (scale * state.column_steps[column])


@inner
def step(program: Program, state: Relaxation, count: int, first: int, last: int) -> float:
    """One iteration; returns the bound that the new duals prove on the open columns' cost."""
    rows, reduced = program.rows, state.reduced_costs
    bound = 0.0
    for column in range(first, last):
        reduced[column] = program.costs[column]
    for place in range(count):
        row = np.uint32(state.active[place])
        begin, end = np.uint32(rows.starts[row]), np.uint32(rows.starts[row + np.uint32(1)])
        shortfall = float(state.residual[row])
        for entry in range(begin, end):
            shortfall -= (
                program.coefficients[entry] * state.extrapolated[np.uint32(rows.items[entry])]
            )
        dual = max(0.0, state.duals[row] + state.row_steps[row] * shortfall)
        state.duals[row] = dual
        if dual > 0:
            bound += dual * state.residual[row]
            for entry in range(begin, end):
                reduced[np.uint32(rows.items[entry])] -= dual * program.coefficients[entry]
    for column in range(first, last):
        bound += min(0.0, reduced[column]) * (state.fixed[column] == OPEN)
        before = state.values[column]
        value = min(1.0, max(0.0, before - state.column_steps[column] * reduced[column]))
        state.values[column], state.extrapolated[column] = value, 2 * value - before
    return bound
