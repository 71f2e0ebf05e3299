"""A lower bound on a program's optimum from an outside solver, one independent block at a time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rayobs.context import Context
from rayobs.errors import ExecutionError, InputError
from rayobs.kernels.compiled import Floats, Mask
from rayobs.verbs.planning.units import in_whole_units
from rayobs.verbs.verification.purchases import IntegerProgram

# Solvers' tolerances are absolute: they get costs of this size at most, and their bound is lowered
# by what they may overlook in pruning a node and in pricing each column.
_LARGEST_COST, _PRUNING_TOLERANCE, _DUAL_TOLERANCE = 2.0**20, 2e-5, 1e-7
# Small blocks are solved together, up to this many columns.
_BATCH = 100


class SolverModel(NamedTuple):
    matrix: Any
    row_limits: Floats
    costs: Floats
    limits: Floats
    is_integer: Mask


class Bound(NamedTuple):
    """No solution costs less than `value`."""

    value: float
    # By how much rounding alone may part it from the optimum.
    noise: float
    # Whether it is the optimum, but for that: no solver was cut short.
    is_final: bool


def lower_bound(program: IntegerProgram, solver: str, context: Context) -> Bound:
    amounts, unit = in_whole_units(np.abs(program.costs), "The prices")
    if not amounts.any():
        return Bound(0.0, 0.0, True)
    is_whole = bool((amounts == np.rint(amounts)).all())
    scale = min(
        2.0 ** math.floor(math.log2(_LARGEST_COST / amounts.max())), 1 if is_whole else 4096
    )
    model = SolverModel(
        program.matrix(),
        np.array([(demand, math.inf) for _, demand in program.rows]).reshape(-1, 2),
        np.sign(program.costs) * amounts * scale,
        np.column_stack((0 * amounts, program.most)),
        np.ones(len(amounts), np.bool_),
    )
    total = 0.0
    if solver == "HiGHS":
        model, total = _presolved(model, context)
    waiting, is_final = len(model.costs), True
    for block in _blocks(model):
        context.report(len(model.costs) - waiting, len(model.costs))
        share = context.share(math.sqrt(len(block.costs) / waiting))
        least = float((block.costs[:, None] * block.limits)[block.costs != 0].min(axis=1).sum())
        found, is_solved = -math.inf, False
        if not share.should_stop():
            found, is_solved = _solved(block, solver, share)
        least = max(least, found - _PRUNING_TOLERANCE - _DUAL_TOLERANCE * len(block.costs))
        total, waiting = total + least, waiting - len(block.costs)
        is_final &= is_solved
    bound = max(0.0, total / scale * (1 - 1e-14))
    if is_whole and math.isfinite(bound):
        return Bound(math.ceil(bound - 1e-6) * unit, 0.0, is_final)
    return Bound(bound * unit, 1e-6 * unit, is_final)


def _blocks(model: SolverModel) -> Iterator[SolverModel]:
    """Smallest first."""
    if not len(model.costs):
        return
    both = sparse.block_array([[None, model.matrix], [model.matrix.T, None]], format="csr")
    count, block = connected_components(both, directed=False)
    height = len(model.row_limits)
    sizes = np.bincount(block[height:], minlength=count)
    order, batch = np.argsort(sizes, kind="stable"), np.empty(count, np.int64)
    batch[order] = np.cumsum(sizes[order]) // _BATCH
    of_rows, of_columns = np.split(batch[block], [height])
    for number in np.unique(of_columns):
        rows, columns = np.flatnonzero(of_rows == number), np.flatnonzero(of_columns == number)
        yield SolverModel(
            model.matrix[rows][:, columns],
            model.row_limits[rows],
            model.costs[columns],
            model.limits[columns],
            model.is_integer[columns],
        )


def _loaded(model: SolverModel, context: Context) -> Any:
    highs, matrix = highspy.Highs(), model.matrix
    highs.silent()
    # At the default gap, the bound could stop short of any optimum above 10,000.
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", max(0.0, context.remaining()))
    highspy.Highs.resetGlobalScheduler(True)
    highs.passModel(
        len(model.costs),
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.costs,
        *model.limits.T.copy(),
        *model.row_limits.T.copy(),
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
        model.is_integer.astype(np.int32),
    )
    return highs


def _presolved(model: SolverModel, context: Context) -> tuple[SolverModel, float]:
    """What HiGHS's presolve leaves, which often falls apart into blocks; and the cost it fixed."""
    highs, status = _loaded(model, context.share(0.5)), highspy.HighsPresolveStatus
    highs.presolve()
    if highs.getModelPresolveStatus() not in (status.kReduced, status.kReducedToEmpty):
        return model, 0.0
    lp = highs.getPresolvedLp()
    parts = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    left = SolverModel(
        sparse.csc_array(parts, (lp.num_row_, lp.num_col_)).tocsr() if lp.num_col_ else None,
        np.column_stack((lp.row_lower_, lp.row_upper_)),
        np.array(lp.col_cost_),
        np.column_stack((lp.col_lower_, lp.col_upper_)),
        np.array([kind != highspy.HighsVarType.kContinuous for kind in lp.integrality_]),
    )
    return left, lp.offset_


def _solved(model: SolverModel, solver: str, context: Context) -> tuple[float, bool]:
    """A bound, and whether it is the optimum."""
    return _by_highs(model, context) if solver == "HiGHS" else _by_mip(model, solver, context)


def _by_highs(model: SolverModel, context: Context) -> tuple[float, bool]:
    highs = _loaded(model, context)
    highs.cbMipInterrupt.subscribe(lambda event: context.should_stop() and event.interrupt())
    highs.run()
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if model.is_integer.any():
        return float(highs.getInfo().mip_dual_bound), is_optimal
    return float(highs.getObjectiveValue()) if is_optimal else -math.inf, is_optimal


def _by_mip(model: SolverModel, solver: str, context: Context) -> tuple[float, bool]:
    import mip

    try:
        problem = mip.Model(solver_name="GRB" if solver == "Gurobi" else solver)
    except Exception as error:
        kind = InputError if solver == "Gurobi" else ExecutionError
        raise kind(f"`solver`: python-mip cannot load {solver}. Use `solver='highs'`.") from error
    problem.verbose, problem.threads, problem.max_mip_gap = 0, 1, 0.0
    problem.opt_tol = problem.max_mip_gap_abs = _DUAL_TOLERANCE
    columns = [
        problem.add_var(ub=most, obj=cost, var_type=mip.INTEGER)
        for cost, most in zip(model.costs.tolist(), model.limits[:, 1].tolist(), strict=True)
    ]
    rows = model.matrix.tolil()
    for members, values, (demand, _) in zip(rows.rows, rows.data, model.row_limits, strict=True):
        problem.add_constr(mip.LinExpr([columns[j] for j in members], values, -demand, ">"))
    status = problem.optimize(max_seconds=min(context.remaining(), 1e9)) if len(rows.rows) else None
    if status == mip.OptimizationStatus.OPTIMAL:
        return float(problem.objective_value), True
    # Without a solution, CBC's bound is meaningless.
    is_bounded = status == mip.OptimizationStatus.FEASIBLE
    is_bounded = is_bounded and problem.objective_bound < problem.objective_value
    return float(problem.objective_bound) if is_bounded else -math.inf, status is None
