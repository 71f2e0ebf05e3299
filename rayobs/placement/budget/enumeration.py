"""Trying every affordable plan, where those are few and errors have a limit.

A row on errors is long, so the LP meets it with a sliver of each column and bounds next to nothing.
A solver then goes through the plans one by one as well, and takes far longer for each.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from rayobs.context import Context
from rayobs.placement.budget.incumbent import BudgetIncumbent

_MOST_PLANS, _MOST_COLUMNS = 50_000, 200


def try_every_plan(budget: BudgetIncumbent, context: Context) -> None:
    """Prove the best plan, if there are few enough. Only those are tested that the rows let win."""
    columns, pool = budget.problem.columns, budget.pool
    paid = np.flatnonzero(columns.costs > 0)
    if len(paid) > _MOST_COLUMNS or columns.fixed_rows.is_load().any():
        return
    paid = paid[np.argsort(columns.costs[paid], kind="stable")]
    purchases = list(islice(_affordable(columns.costs[paid].tolist(), budget.amount), _MOST_PLANS))
    if len(purchases) == _MOST_PLANS:
        return
    # A further column loses no target, so the longest lists come first and set the mark.
    for purchase in sorted(purchases, key=len, reverse=True):
        if context.should_stop():
            return
        chosen = columns.costs == 0
        chosen[paid[list(purchase)]] = True
        while True:
            known, claimed = pool.program.row_count, pool.allowed_by_rows(chosen)
            if budget.weights[claimed].sum() <= budget.best.weight:
                break
            budget.offer(chosen, claimed)
            if pool.program.row_count == known:
                break
    budget.prove(float(budget.weights.sum()) - budget.best.weight)


def _affordable(costs: list[float], left: float, first: int = 0) -> Iterator[tuple[int, ...]]:
    """The sets of places among ascending costs, from `first` on, that cost no more."""
    yield ()
    for place in range(first, len(costs)):
        if costs[place] > left:
            return
        for rest in _affordable(costs, left - costs[place], place + 1):
            yield place, *rest
