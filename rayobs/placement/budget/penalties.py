"""The pool's rows with a penalty column for each target, which meets all that target's rows."""

import numpy as np

from rayobs.covering.program import Program, make_program, stacked
from rayobs.kernels.compiled import Floats
from rayobs.kernels.csr import as_csr
from rayobs.placement.rows.cuts import by_stations, split, summed
from rayobs.placement.rows.pool import NO_TARGET, RowPool, Rows


def rows_of_targets(pool: RowPool, weights: Floats, first: int = 0) -> Rows:
    """From row `first` on, those of the targets that have a weight."""
    numbers = first + np.flatnonzero(np.append(weights, 0)[pool.targets[first:]] > 0)
    return Rows(pool.program.with_rows(numbers), pool.targets[numbers])


def with_penalties(
    pool: RowPool, weights: Floats, multiplier: float, weight_factor: float = 1.0, first: int = 0
) -> Program:
    """The rows from `first` on, over the problem's columns and then each node's penalty column."""
    known, columns = rows_of_targets(pool, weights, first), pool.problem.columns
    parts = [known, split(known), *([summed(known)] if pool.is_complete else [])]
    program = stacked([rows.program for rows in parts])
    penalties = program.column_count + np.concatenate([rows.targets for rows in parts])
    starts, ends = program.rows.starts, program.rows.starts[1:]
    penalized = make_program(
        as_csr(starts + np.arange(len(starts)), np.insert(program.rows.items, ends, penalties)),
        np.concatenate((multiplier * program.costs, weight_factor * weights)),
        program.demands,
        np.insert(program.coefficients, ends, program.demands),
    )
    obligatory = pool.program.with_rows(first + np.flatnonzero(pool.targets[first:] == NO_TARGET))
    return stacked([by_stations(columns, penalized), obligatory])
