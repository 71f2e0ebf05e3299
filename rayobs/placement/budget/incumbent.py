"""The best plan within a budget and the best bound so far, which every stage improves."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import check_bounds, is_at_most, is_integral, rounded_up
from rayobs.kernels.compiled import Floats, Mask
from rayobs.placement.budget.bundles import bundled
from rayobs.placement.events import target_rows
from rayobs.placement.problem import Problem
from rayobs.placement.rollout import greedy_order
from rayobs.placement.rows import fixed_rows

_MOST_SMALL_COLUMNS, _MOST_BUNDLE_ROUNDS = 3000, 8


class Coverage(NamedTuple):
    chosen: Mask
    # The targets that these columns keep observed, their worth, and the most that any can reach.
    safe: Mask
    worth: float
    bound: float

    @property
    def is_optimal(self) -> bool:
        return is_at_most(self.bound, self.worth)


class BudgetIncumbent:
    """It begins with the greedy choice among the `allowed` columns.

    Where failures must be survived, that choice is poor without `buys_bundles`, which is slower.
    """

    def __init__(
        self, problem: Problem, worth: Floats, amount: float, allowed: Mask, seed: int,
        context: Context, *, buys_bundles: bool = False,
    ) -> None:  # fmt: skip
        self.problem, self.worth, self.amount, self.seed = problem, worth, amount, seed
        self._context, begun = context, context.clock.elapsed()
        # Told of the best worth and of its bound.
        self.on_bounds: Callable[[float, float], None] = lambda worth, bound: None
        self.rows = target_rows(problem, worth, seed)
        # The columns that may come and go without regard to a side row.
        self.is_loose = ~(fixed_rows(problem.sites).side_columns() | problem.sites.is_existing)
        self._allowed, self._buys_bundles = allowed & self.is_loose, buys_bundles
        self.best = Coverage(problem.sites.start(), worth < 0, -1.0, float(worth.sum()))
        # The Lagrange multiplier, estimated: the worth that the last unit of the budget buys.
        self.multiplier = self.spend_greedily(problem.sites.start())
        # How long it takes to find and test a plan, which cannot be cut short.
        self.round_seconds = context.clock.elapsed() - begun

    def has_time(self, context: Context, rounds: float) -> bool:
        """In a small problem a round takes no time, except to load its kernels."""
        return context.remaining() > rounds * self.round_seconds * self.is_large

    @property
    def is_large(self) -> bool:
        return len(self.is_loose) > _MOST_SMALL_COLUMNS

    @property
    def is_plain(self) -> bool:
        """Whether each target has just one row, which folding and the LP do best with."""
        return self.rows.is_complete and not self.problem.requirement.has_contingencies

    @property
    def columns(self) -> Mask:
        """The best plan, as its sites and then its penalties."""
        return np.append(self.best.chosen, ~self.best.safe & (self.worth > 0))

    def penalty_of_better(self) -> float:
        """The largest penalty that a better plan can have."""
        return float(self.worth.sum() - self.best.worth - is_integral(self.worth))

    def offer(self, chosen: Mask, claimed: Mask | None = None) -> None:
        """Keep this plan if it is affordable and better. Rows are sought for `claimed` targets."""
        if self.problem.sites.costs[chosen].sum() > self.amount:
            return
        safe = self.rows.safe_under(chosen, claimed)
        worth = float(self.worth[safe].sum())
        if worth > self.best.worth:
            self._update(Coverage(chosen, safe, worth, self.best.bound))

    def prove(self, least: float, multiplier: float = 0.0) -> None:
        """For every affordable plan, penalty + multiplier * cost is at least this."""
        # A high multiplier makes this a small difference of large numbers.
        penalty = least * (1 - 1e-12 * (multiplier > 0)) - multiplier * self.amount
        bound = float(self.worth.sum() - rounded_up(penalty, self.worth))
        if bound < self.best.bound:
            self._update(self.best._replace(bound=bound))

    def spend_greedily(self, start: Mask) -> float:
        """Offer `start` with what is left spent; returns what the last purchases gain for it."""
        sites, chosen = self.problem.sites, start.copy()
        begun = replace(self.problem, sites=replace(sites, preset=start))
        left = self.amount - sites.costs[start].sum()
        order, gained = greedy_order(begun, self._allowed, self.worth, left)
        chosen[order] = True
        self.offer(chosen)
        needs_bundles = self._buys_bundles or not self.best.worth
        if needs_bundles and self.problem.requirement.has_contingencies:
            self._spend_on_bundles(start, left)
        tail = max(0, len(order) - 1 - len(order) // 20)
        rate = (gained[-1] - gained[tail]) / (sites.costs[order[tail:]].sum() + 1e-9)
        return max(float(rate), 1e-3) if len(order) else 1.0

    def _spend_on_bundles(self, start: Mask, left: float) -> None:
        """Again for as long as the plan counts on targets whose forts were not known."""
        for _ in range(_MOST_BUNDLE_ROUNDS):
            known = self.rows.program.row_count
            self.offer(*bundled(self.rows, self.worth, start, self._allowed, left))
            if self.rows.program.row_count == known or self._context.should_stop():
                return

    def _update(self, best: Coverage) -> None:
        check_bounds(best.worth, best.bound)
        self.best = best
        self.on_bounds(best.worth, best.bound)
        self.report()

    def report(self) -> None:
        best, total = self.best, self.worth.sum() or 1.0
        self._context.report_time(
            f"coverage {best.worth / total:.2%}, at most {best.bound / total:.2%}"
        )
