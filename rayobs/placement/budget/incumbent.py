"""The best plan within a budget and the best bound so far, which every stage improves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import check_bounds, is_at_most, is_integral, rounded_up
from rayobs.covering.gap import GapWatch
from rayobs.covering.program import Program
from rayobs.kernels.compiled import Floats, Mask
from rayobs.placement.budget.bundles import bundled
from rayobs.placement.budget.penalties import rows_of_targets, with_penalties
from rayobs.placement.rollout import greedy_order
from rayobs.placement.rows.hubs import widest_plan
from rayobs.placement.rows.pool import NO_TARGET, RowPool, Rows

_MOST_SMALL_COLUMNS, _MOST_BUNDLE_ROUNDS = 3000, 8


class Coverage(NamedTuple):
    chosen: Mask
    # The targets that these columns keep observed, their weight, and the most that any can reach.
    safe: Mask
    weight: float
    bound: float

    @property
    def is_optimal(self) -> bool:
        return is_at_most(self.bound, self.weight)


def reachable_targets(pool: RowPool) -> Mask:
    """Those that some plan keeps. The pool gains a row against each of the others."""
    widest, targets = widest_plan(pool.problem), pool.problem.requirement.is_target
    while True:
        known = pool.program.row_count
        reachable = pool.safe_under(widest, targets)
        if pool.program.row_count == known or not pool.keeps_witnesses:
            return reachable


class BudgetIncumbent:
    """It begins with the plan `start`, and the greedy choice among the `allowed` columns.

    Where failures must be survived, that choice is poor without `buys_bundles`, which is slower.
    """

    def __init__(
        self,
        pool: RowPool,
        weights: Floats,
        amount: float,
        start: Mask,
        allowed: Mask,
        *,
        buys_bundles: bool = False,
    ) -> None:
        self.pool, self.problem, self.weights, self.amount = pool, pool.problem, weights, amount
        self._context, begun = pool.context, pool.context.clock.elapsed()
        self._watch: GapWatch | None = None
        columns = pool.problem.columns
        self.obligatory = pool.program.with_rows(np.flatnonzero(pool.targets == NO_TARGET))
        # The columns that may come and go without regard to a side row.
        self.is_loose = ~(columns.fixed_rows.side_columns() | columns.is_existing)
        self._allowed, self._buys_bundles = allowed & columns.is_addable, buys_bundles
        self.best = Coverage(start, np.zeros(len(weights), np.bool_), -1.0, float(weights.sum()))
        # The Lagrange multiplier, estimated: the weight that the last unit of the budget buys.
        self.multiplier = self.spend_greedily(start)
        # How long it takes to find and test a plan, which cannot be cut short.
        self.round_seconds = self._context.clock.elapsed() - begun

    def report_to(self, watch: GapWatch) -> None:
        self._watch = watch
        if self.problem.requirement.accuracy is not None:
            watch.work = lambda: self.pool.work

    @property
    def rows(self) -> Rows:
        return rows_of_targets(self.pool, self.weights)

    def with_penalties(
        self, multiplier: float, weight_factor: float = 1.0, first: int = 0
    ) -> Program:
        return with_penalties(self.pool, self.weights, multiplier, weight_factor, first)

    def has_time(self, context: Context, rounds: float) -> bool:
        """In a small problem a round takes no time, except to load its kernels."""
        return context.remaining() > rounds * self.round_seconds * self.is_large

    @property
    def is_large(self) -> bool:
        return len(self.is_loose) > _MOST_SMALL_COLUMNS

    @property
    def is_plain(self) -> bool:
        """Whether each target has just one row, which folding and the LP do best with."""
        return self.pool.is_complete and self.problem.requirement.has_one_state

    @property
    def solution(self) -> Mask:
        """The best plan, as the problem's columns and then its penalties."""
        return np.append(self.best.chosen, ~self.best.safe & (self.weights > 0))

    def penalty_of_better(self) -> float:
        """The largest penalty that a better plan can have."""
        return float(self.weights.sum() - self.best.weight - is_integral(self.weights))

    def offer(self, chosen: Mask, claimed: Mask | None = None) -> None:
        """Keep this plan if it is affordable and better. Rows are sought for `claimed` targets."""
        if self.pool.program.cost(chosen) > self.amount or not self.obligatory.is_met_by(chosen):
            return
        safe = self.pool.safe_under(chosen, claimed) & (self.weights > 0)
        weight = float(self.weights[safe].sum())
        if weight > self.best.weight:
            self._update(Coverage(chosen, safe, weight, self.best.bound))

    def prove(self, least: float, multiplier: float = 0.0) -> None:
        """For every affordable plan, penalty + multiplier * cost is at least this."""
        # A high multiplier makes this a small difference of large numbers.
        penalty = least * (1 - 1e-12 * (multiplier > 0)) - multiplier * self.amount
        bound = float(self.weights.sum() - rounded_up(penalty, self.weights))
        if bound < self.best.bound:
            self._update(self.best._replace(bound=bound))

    def spend_greedily(self, start: Mask) -> float:
        """Offer `start` with what is left spent; returns what the last purchases gain for it."""
        start = self.problem.columns.supported(start)
        columns, payer = self.problem.columns.as_purchases(self._allowed, start)
        left = self.amount - self.pool.program.cost(start)
        is_on_offer = payer == np.arange(len(payer))
        order, gained = greedy_order(
            replace(self.problem, columns=columns), is_on_offer, self.weights, left
        )
        chosen = start | np.isin(payer, order)
        self.offer(chosen)
        requirement = self.problem.requirement
        needs_bundles = self._buys_bundles or not self.best.weight
        if needs_bundles and (requirement.accuracy or not requirement.has_one_state):
            self._spend_on_bundles(start, left)
        tail = max(0, len(order) - 1 - len(order) // 20)
        rate = (gained[-1] - gained[tail]) / (columns.costs[order[tail:]].sum() + 1e-9)
        return max(float(rate), 1e-3) if len(order) else 1.0

    def _spend_on_bundles(self, start: Mask, left: float) -> None:
        """Again for as long as the plan counts on targets whose forts were not known."""
        for _ in range(_MOST_BUNDLE_ROUNDS):
            known = self.pool.program.row_count
            self.offer(
                *bundled(self.rows, self.weights, start, self._allowed & self.is_loose, left)
            )
            if self.pool.program.row_count == known or self._context.should_stop():
                return

    def _update(self, best: Coverage) -> None:
        check_bounds(best.weight, best.bound)
        self.best = best
        if self._watch is not None:
            self._watch.note_bounds(best.weight, best.bound)
        self.report()

    def report(self) -> None:
        best, total = self.best, self.weights.sum() or 1.0
        self._context.report_time(
            f"coverage {best.weight / total:.2%}, at most {best.bound / total:.2%}"
        )
