"""The greedy method where failures must be survived, so that one column alone may gain nothing.

It buys a *bundle* at a time: all that one target still lacks. The bundle that makes most weight
safe for its cost comes first.
"""

import heapq

import numpy as np

from rayobs.kernels.compiled import Floats, Ints, Mask, frozen, inner, kernel, wide
from rayobs.kernels.csr import CSR, grouped
from rayobs.placement.budget.row_counts import RowCounts, count_column, row_counts
from rayobs.placement.rows.pool import Rows

# After comparing bundles over this many entries, one is bought as it is. Around a hub, the
# comparison would take quadratic time.
_MOST_WORK = 50_000_000


def bundled(
    rows: Rows, weights: Floats, start: Mask, allowed: Mask, budget: float
) -> tuple[Mask, Mask]:
    """`start` with the budget spent, and the targets that the known rows then call safe."""
    counts, is_open = row_counts(rows, start, len(weights)), allowed & ~start
    row_of, targets = counts.needed_by.keys(), counts.needed_by.items
    row_weights = np.bincount(row_of, weights[targets], len(counts.surplus)).astype(np.float64)
    needs = grouped(targets, row_of, len(weights))
    _buy(counts, needs, rows.program.costs, frozen(weights), row_weights, is_open, float(budget))
    return start | (allowed & ~is_open), counts.unmet == 0


@kernel
def _buy(
    counts: RowCounts,
    needs: CSR,
    costs: Floats,
    weights: Floats,
    row_weights: Floats,
    is_open: Mask,
    budget: float,
) -> None:
    heap = [(-np.inf, target) for target in range(len(weights))] + [(np.inf, -1)]
    listed, bundle = np.full(len(weights), -np.inf), np.empty(len(costs), np.int64)
    work = np.zeros(1, np.int64)
    while heap[0][1] >= 0:
        key, target = heapq.heappop(heap)
        if key != listed[target] or not counts.unmet[target]:
            continue
        listed[target] = np.inf
        # If the most useful columns cost too much together, the cheapest may not.
        for usefulness in (1.0, 0.0):
            size, gain, cost = 0, 0.0, 0.0
            for row in needs.items[needs.starts[target] : needs.starts[target + 1]]:
                while counts.surplus[row] < 0:
                    left = budget - cost
                    column = _best(counts, row, costs, row_weights, usefulness, is_open, left, work)
                    if column < 0:
                        break
                    gain += count_column(counts, weights, column, 1)
                    bundle[size], is_open[column] = column, False
                    size, cost = size + 1, cost + costs[column]
            is_safe, entry = not counts.unmet[target], (-gain / (cost + 1e-9), target)
            if is_safe and (entry <= heap[0] or work[0] > _MOST_WORK):
                budget, work[0] = budget - cost, 0
                for column in bundle[:size]:
                    _list_again(counts, column, listed, heap)
                break
            for column in bundle[:size]:
                count_column(counts, weights, column, -1)
                is_open[column] = True
            if is_safe:
                listed[target] = entry[0]
                heapq.heappush(heap, entry)
                break


@kernel
def _list_again(
    counts: RowCounts, column: int, listed: Floats, heap: list[tuple[float, int]]
) -> None:
    """The targets that a purchase has helped may now have a better bundle."""
    columns, needed_by = counts.columns, counts.needed_by
    for row in columns.items[columns.starts[column] : columns.starts[column + 1]]:
        for target in needed_by.items[needed_by.starts[row] : needed_by.starts[row + 1]]:
            if counts.unmet[target] and listed[target] > -np.inf:
                listed[target] = -np.inf
                heapq.heappush(heap, (-np.inf, wide(target)))


@inner
def _best(
    counts: RowCounts,
    row: int,
    costs: Floats,
    row_weights: Floats,
    usefulness: float,
    is_open: Mask,
    left: float,
    work: Ints,
) -> int:
    """The row's column that does most for its cost, above all for rows that it completes; or -1."""
    best, top = -1, 0.0
    for entry in range(counts.rows.starts[row], counts.rows.starts[row + 1]):
        column, use = counts.rows.items[entry], 0.0
        work[0] += 1
        if not is_open[column] or costs[column] > left:
            continue
        for place in range(counts.columns.starts[column], counts.columns.starts[column + 1]):
            served = counts.columns.items[place]
            work[0] += 1
            if counts.surplus[served] < 0:
                share = min(1.0, counts.coefficients[place] / -counts.surplus[served])
                use += row_weights[served] * (share * share)
        score = (usefulness * use + 1e-9) / (costs[column] + 1e-9)
        if score > top:
            best, top = wide(column), score
    return best
