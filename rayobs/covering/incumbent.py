"""The incumbent: the best feasible choice and the best bound so far, which every stage improves."""

import math
from collections.abc import Callable

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import Cover, checked_cover, is_at_most
from rayobs.covering.constraints import Constraints
from rayobs.covering.greedy import completed, pruned
from rayobs.kernels.compiled import Mask

_MOST_MERGES = 20


class Record:
    """The best of this run and of a killed one before it, kept as a checkpoint.

    A resumed search is not told of it, so that a proof ends in the same cover as ever.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        saved = context.restore()
        self._best = saved and Cover(np.array(saved["chosen"]), saved["cost"], saved["bound"])

    def note(self, cover: Cover) -> None:
        self._best = best = self.best_with(cover)
        self._context.checkpoint(best._asdict)

    def best_with(self, cover: Cover) -> Cover:
        if not self._best or cover.is_optimal:
            return cover
        cheaper = cover if cover.cost <= self._best.cost else self._best
        return checked_cover(cheaper.chosen, cheaper.cost, max(cover.bound, self._best.bound))


class Relay(Record):
    """Tells another search of each better cover or bound, and keeps none."""

    def __init__(self, listener: Callable[[Cover], None]) -> None:
        self._listener = listener

    def note(self, cover: Cover) -> None:
        self._listener(cover)

    def best_with(self, cover: Cover) -> Cover:
        return cover


class Incumbent:
    """`unit` is what a cost of 1 is to the user. Covers above `cutoff` are of no interest."""

    def __init__(
        self,
        constraints: Constraints,
        context: Context,
        unit: float = 1.0,
        cutoff: float = math.inf,
        record: Record | None = None,
    ) -> None:
        self.constraints, self.context = constraints, context
        self._unit, self._cutoff, self._record = unit, cutoff, record
        self.cover = Cover(np.zeros(constraints.program.column_count, np.bool_), math.inf, 0.0)

    @property
    def is_finished(self) -> bool:
        """With a feasible choice in hand: proven, out of time, or cut off."""
        is_settled = self.cover.is_optimal or not is_at_most(self.cover.bound, self._cutoff)
        return math.isfinite(self.cover.cost) and (is_settled or self.context.should_stop())

    def prove(self, bound: float) -> None:
        if bound > self.cover.bound:
            self._update(checked_cover(self.cover.chosen, self.cover.cost, bound))

    def offer(self, chosen: Mask) -> bool:
        """Gain what there is to gain from a cover; returns whether it was feasible."""
        found = self.constraints.repaired(chosen)
        is_feasible = bool((found == chosen).all())
        has_any = math.isfinite(self.cover.cost)
        if (
            is_feasible and self.constraints.program.cost(found) <= self.cover.bound
        ) or not has_any:
            self.keep_if_better(found)
        else:
            self._merge(found)
        return is_feasible

    def _merge(self, found: Mask) -> None:
        from rayobs.covering.crossover import crossed

        self.keep_if_better(found)
        for _ in range(_MOST_MERGES):
            program = self.constraints.program
            # Rows may have come since either was found, and may ask for more columns.
            kept, offered = (completed(program, side) for side in (self.cover.chosen, found))
            merged = crossed(program, kept, pruned(program, offered))
            if program.cost(merged) >= self.cover.cost:
                return
            found = self.constraints.repaired(merged)
            self.keep_if_better(found)
            if (found == merged).all() or self.context.should_stop():
                return

    def keep_if_better(self, found: Mask) -> None:
        """For a choice that is known to be feasible."""
        cost = self.constraints.program.cost(found)
        if cost < self.cover.cost:
            self._update(checked_cover(found, cost, self.cover.bound))

    def _update(self, cover: Cover) -> None:
        self.cover = cover
        if math.isfinite(cover.cost):
            self.report()

    def report(self) -> None:
        if self._record is not None:
            self._record.note(self.cover)
        _, cost, bound = self.cover
        gap = (cost - bound) / cost if cost else 0.0
        detail = f"best {cost * self._unit:,.14g}, bound {bound * self._unit:,.14g}, gap {gap:.2%}"
        self.context.report_time(detail)
