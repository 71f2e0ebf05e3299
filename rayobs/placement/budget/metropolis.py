"""Metropolis steps among plans at one temperature T: a loss d is accepted with chance exp(-d / T).

The loss is that of an augmented Lagrangian, whose multiplier m follows the overspending:

    -weight + m (cost - B) + stiffness / 2 (cost - B)^2
"""

import math
from typing import NamedTuple

from rayobs.kernels.compiled import Array, Floats, Mask, inlined, leaf, wide
from rayobs.kernels.csr import CSR
from rayobs.kernels.streams import below
from rayobs.observe.state import ObservabilityState, switch
from rayobs.placement.budget.row_counts import RowCounts, count_column
from rayobs.placement.columns.model import ColumnArrays

# Places in `Chain.totals`. Weight is counted from the start of the chain.
COST, WEIGHT, BEST_WEIGHT, MULTIPLIER = range(4)
# The multiplier follows the overspending within about this many passes over the columns.
_MULTIPLIER_LAG = 10
# Columns are visited in runs, which stay in the processor's cache.
_RUN = 128


class Chain(NamedTuple):
    columns: ColumnArrays
    counts: RowCounts
    weights: Floats
    is_movable: Mask
    chosen: Mask
    # The choice of most weight within the budget so far.
    best: Mask
    totals: Floats
    budget: float
    usual_cost: float
    random: Array


@leaf
def metropolis_steps(
    chain: Chain, state: ObservabilityState | None, temperature: float, steps: int
) -> None:
    """Each step switches a column, or it and a near one. A `state` replaces the row counts."""
    totals, random, column_count = chain.totals, chain.random, len(chain.chosen)
    stiffness = temperature / (2 * chain.usual_cost * chain.usual_cost)
    first = 0
    for step in range(steps):
        excess = totals[COST] - chain.budget
        totals[MULTIPLIER] = max(
            0.0, totals[MULTIPLIER] + stiffness * excess / (_MULTIPLIER_LAG * column_count)
        )
        first = (
            first + 1 if step % _RUN and first + 1 < column_count else below(random, column_count)
        )
        kind = below(random, 16)
        # Few additions succeed, so few are tried.
        if not chain.is_movable[first] or (kind > 3 and not chain.chosen[first]):
            continue
        is_pair = kind > 1
        second = _near(chain.columns, first, random) if is_pair else first
        if is_pair and (second < 0 or second == first or not chain.is_movable[second]):
            continue
        outlay = _outlay(chain, first) + is_pair * _outlay(chain, second)
        gain = _switch(chain, state, first) + (_switch(chain, state, second) if is_pair else 0.0)
        loss = outlay * (totals[MULTIPLIER] + stiffness * (excess + outlay / 2)) - gain
        if loss > 0 and (
            loss > 14 * temperature or below(random, 2**30) > 2**30 * math.exp(-loss / temperature)
        ):
            _switch(chain, state, first)
            if is_pair:
                _switch(chain, state, second)
            continue
        totals[COST] += outlay
        totals[WEIGHT] += gain
        if totals[WEIGHT] > totals[BEST_WEIGHT] and totals[COST] <= chain.budget:
            totals[BEST_WEIGHT] = totals[WEIGHT]
            for column in range(column_count):
                chain.best[column] = chain.chosen[column]


@inlined
def _near(columns: ColumnArrays, column: int, random: Array) -> int:
    """A column that sees some node which this one sees, or -1."""
    node = _any_of(columns.neighbourhoods, _any_of(columns.units, column, random), random)
    return wide(columns.column[_any_of(columns.observers, node, random)])


@inlined
def _any_of(lists: CSR, key: int, random: Array) -> int:
    first = lists.starts[key]
    return wide(lists.items[first + below(random, wide(lists.starts[key + 1] - first))])


@inlined
def _outlay(chain: Chain, column: int) -> float:
    return float(chain.columns.costs[column] * (-1 if chain.chosen[column] else 1))


@inlined
def _switch(chain: Chain, state: ObservabilityState | None, column: int) -> float:
    """Returns the weight gained."""
    sign, changed = -1 if chain.chosen[column] else 1, 0.0
    chain.chosen[column] = sign > 0
    if state is None:
        return sign * count_column(chain.counts, chain.weights, column, sign)
    for place in range(switch(state, column)):
        changed += chain.weights[state.changed[place]]
    return sign * changed
