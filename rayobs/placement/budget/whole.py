"""The budget as one more row, for a solver."""

import math

import numpy as np

from rayobs.context import Context
from rayobs.covering import solvers
from rayobs.covering.bounds import is_integral
from rayobs.covering.program import Program, stacked
from rayobs.covering.side_rows import SideRows
from rayobs.kernels.compiled import Floats, Ints
from rayobs.kernels.csr import as_csr
from rayobs.placement.budget.incumbent import BudgetIncumbent

# The most steps that a solver is asked to tell apart within one cost, and in the budget.
_FINEST_STEPS, _MOST_STEPS = 2**17, 2**29


def solve_whole(budget: BudgetIncumbent, solver: str, context: Context) -> None:
    """Solve the rows known so far, test the plan, and add the rows that it breaks."""
    costs = budget.problem.columns.costs
    # Purchases that the solver's coarser row let through.
    too_dear: list[Ints] = []
    while not budget.best.is_optimal and not context.should_stop():
        known, start = budget.pool.program.row_count, budget.solution
        limits = solvers.Limits(None, context.remaining(), context.should_stop)
        found, penalty = solvers.solve(solver, _program(budget, too_dear), start, limits)
        budget.prove(penalty)
        if found is None:
            return
        chosen, penalties = np.split(found, [len(costs)])
        chosen = budget.problem.columns.supported(chosen)
        if costs[chosen].sum() > budget.amount:
            too_dear.append(np.flatnonzero(chosen & (costs > 0)))
            continue
        budget.offer(chosen, ~penalties)
        if budget.pool.program.row_count == known:
            return


def _program(budget: BudgetIncumbent, too_dear: list[Ints]) -> Program:
    costs = budget.problem.columns.costs
    program, paid = budget.with_penalties(0.0), np.flatnonzero(costs)
    limits = [(paid, *_coarsened(costs[paid], budget.amount))]
    limits += [(dear, np.ones(len(dear), np.int64), len(dear) - 1) for dear in too_dear]
    columns, loads, mosts = zip(*limits, strict=True)
    users = as_csr(np.cumsum([0, *map(len, columns)]), np.concatenate(columns))
    side_rows = SideRows(users, np.concatenate(loads), np.array(mosts))
    return stacked([program, side_rows.as_program(program.costs)])


def _coarsened(costs: Floats, budget: float) -> tuple[Ints, int]:
    """Whole costs and a budget that allow no less, in numbers on which a solver's proof is safe."""
    is_affordable = costs <= budget
    finest = max(costs[is_affordable].max(initial=1) / _FINEST_STEPS, budget / _MOST_STEPS)
    step = 2.0 ** math.ceil(math.log2(max(finest, 1 if is_integral(costs) else 0)))
    most = math.floor(budget / step)
    return np.where(is_affordable, costs // step, 2 * most + 1).astype(np.int64), most
