"""One pass over the regions of a hard core: a better cover, and a bound by decomposition.

Each region is solved with the rest fixed, which is a large neighbourhood search. The bound is a
Lagrangian decomposition: each row belongs to one region r, and costs are split as c = sum of c_r.

    min c x >= sum over r of min {c_r x : x meets the rows of r}

With each cost split in proportion to y[i] A[i, j], this is no less than the bound of the duals y.
"""

from collections.abc import Callable
from contextlib import closing
from itertools import count

import msgpack
import numpy as np

from rayobs.context import Context
from rayobs.covering.blocks import Effort
from rayobs.covering.lp import Point, dual_bound, dual_terms
from rayobs.covering.program import Program
from rayobs.covering.regions.partition import leading_columns
from rayobs.covering.regions.shard import RegionShard, Report
from rayobs.executor import OPENING
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.kernels.csr import distinct

_SECONDS_A_COLUMN = 5e-3


def solve_regions(
    program: Program,
    point: Point,
    chosen: Mask,
    region: Ints,
    effort: Effort,
    context: Context,
    on_bound: Callable[[float], None],
) -> Mask:
    """A cover no dearer than the cover `chosen`. `on_bound` hears of each bound as it is proven."""
    shards, bounds = region_shards(program, point, chosen, region, effort, context)
    opening = [(shard.number, OPENING) for shard in shards]
    executor = context.executor(_SECONDS_A_COLUMN * program.column_count)
    switched: dict[int, list[int]] = {}
    with closing(executor.exchange(shards, opening, context.should_stop)) as reports:
        for packed in reports:
            report = Report(*msgpack.unpackb(packed))
            if report.bound is None:
                switched[report.region] = report.switched
            else:
                bounds[report.region] = max(bounds[report.region], report.bound)
                on_bound(float(bounds.sum()))
    improved = chosen.copy()
    improved[[column for columns in switched.values() for column in columns]] ^= True
    # A pass that was cut short may lack a change on which a later one relies.
    return improved if program.is_met_by(improved) else chosen


def region_shards(
    program: Program, point: Point, chosen: Mask, region: Ints, effort: Effort, context: Context
) -> tuple[list[RegionShard], Floats]:
    """The shards, and what the duals alone prove for each."""
    regions = int(region.max()) + 1
    row_of, column_of = program.rows.keys(), program.rows.items
    owner = region[leading_columns(program, point)]
    rows = distinct(region[column_of], row_of, regions)
    # Even a column whose rows have no dual is shared out in full.
    terms = np.maximum(dual_terms(program, point.duals), 0) + 1e-9
    all_terms = np.bincount(column_of, terms, program.column_count)
    shards, bounds = [], np.zeros(regions)
    held = [np.unique(column_of[program.rows.entries(rows.of(n))]) for n in range(regions)]
    neighbours = [set(region[columns].tolist()) - {n} for n, columns in enumerate(held)]
    turn = _turns(neighbours)
    for number, columns in enumerate(held):
        own_rows = np.flatnonzero(owner[rows.of(number)] == number)
        entries = program.rows.entries(rows.of(number)[own_rows])
        own_terms = np.bincount(column_of[entries], terms[entries], program.column_count)[columns]
        shares = program.costs[columns] * (own_terms / all_terms[columns])
        local = program.restricted(rows.of(number), columns)
        duals = point.duals[rows.of(number)[own_rows]]
        bounds[number] = max(0.0, dual_bound(local.with_rows(own_rows).with_costs(shares), duals))
        later = tuple(sorted(n for n in neighbours[number] if turn[n] > turn[number]))
        shards.append(
            RegionShard(
                number=number,
                program=local,
                column_numbers=columns,
                chosen=chosen[columns],
                is_own=region[columns] == number,
                own_rows=own_rows,
                shares=shares,
                earlier=len(neighbours[number]) - len(later),
                later=later,
                effort=effort,
                deadline=context.detached(),
            )
        )
    return shards, bounds


def _turns(neighbours: list[set[int]]) -> list[int]:
    """A colouring: regions with the same turn share no row, and so are solved side by side."""
    turn: list[int] = []
    for number, others in enumerate(neighbours):
        used = {turn[other] for other in others if other < number}
        turn.append(next(colour for colour in count() if colour not in used))
    return turn
