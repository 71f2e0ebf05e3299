"""The equipment that keeps most worth observed within a budget."""

from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import Cover, check_bounds
from rayobs.covering.gap import GapWatch
from rayobs.covering.program import stacked
from rayobs.kernels.compiled import Floats, Mask
from rayobs.placement.budget.incumbent import Coverage
from rayobs.placement.equipment.catalogue import Catalogue
from rayobs.placement.equipment.cheapest import cheapest_equipment
from rayobs.placement.equipment.rows import Rows
from rayobs.placement.equipment.search import bound_by_lp, search
from rayobs.placement.events import target_rows
from rayobs.placement.methods import Method
from rayobs.placement.required import required_rows
from rayobs.placement.rollout import greedy_order


def most_coverage(
    catalogue: Catalogue, context: Context, method: Method, worth: Floats, amount: float,
    required: Mask,
) -> tuple[Coverage, Cover]:  # fmt: skip
    """The most worth, and the cheapest plan that keeps the same targets observed.

    `required` is an affordable plan for the required phasors. Some plan must be able to observe
    each target.
    """
    full = cheapest_equipment(
        catalogue, context.share(0.25, "full plan"), replace(method, gap=None)
    )
    total, targets = float(worth.sum()), catalogue.problem.requirement.is_target
    if full.cost <= amount:
        return Coverage(full.chosen, targets, total, total), full
    watch = GapWatch(context.share(0.8, "budget"), method.gap)
    goal = _MostCoverage(catalogue, watch, worth, amount, method.seed, required)
    goal.offer(_affordable_part(catalogue, full.chosen, required, worth, amount))
    if method.is_exact:
        search(goal, watch.context, method.strategy)
    else:
        bound_by_lp(goal, context)
    same = replace(catalogue, problem=catalogue.problem.for_targets(goal.best.safe))
    cover = cheapest_equipment(same, context.part("savings"), method, goal.chosen)
    return goal.best._replace(chosen=cover.chosen), cover


def _affordable_part(
    catalogue: Catalogue, full: Mask, required: Mask, worth: Floats, amount: float
) -> Mask:
    """The required phasors, and those stations of the full plan that gain most for the rest."""
    purchases = catalogue.as_purchases(full)
    allowed, left = purchases.sites.costs >= 0, amount - catalogue.cost(required)
    order = greedy_order(purchases, allowed, worth, left)[0]
    return required | (full & np.isin(catalogue.station, order))


class _MostCoverage:
    def __init__(
        self, catalogue: Catalogue, watch: GapWatch, worth: Floats, amount: float, seed: int,
        required: Mask,
    ) -> None:  # fmt: skip
        self.catalogue, self._watch, self._worth = catalogue, watch, worth
        self.budget: float | None = amount
        self._amount, self._required = amount, required_rows(catalogue.problem)
        self._targets = target_rows(catalogue.problem, worth, seed)
        self._rows: tuple[int, Rows] | None = None
        self.best = Coverage(required, worth < 0, -1.0, float(worth.sum()))
        self.offer(required)

    @property
    def chosen(self) -> Mask:
        return self.best.chosen

    @property
    def is_proven(self) -> bool:
        return self.best.is_optimal

    def rows(self) -> Rows:
        count = self._targets.program.row_count
        if self._rows is None or self._rows[0] != count:
            program = stacked([self._targets.with_penalties(0.0), self._required])
            self._rows = count, Rows.of(self.catalogue, program)
        return self._rows[1]

    def offer(self, chosen: Mask) -> bool:
        known, claimed = self._targets.program, self._worth > 0
        claimed[self._targets.needed_by[known.supply(chosen) < known.demands]] = False
        if self.catalogue.cost(chosen) > self._amount:
            return True
        if self._worth[claimed].sum() < self.best.worth:
            return True
        safe = self._targets.safe_under(chosen, claimed)
        worth, cost = float(self._worth[safe].sum()), self.catalogue.cost
        # What a plan of the same worth saves, the next region can spend.
        if (worth, -cost(chosen)) > (self.best.worth, -cost(self.chosen)):
            self._update(Coverage(chosen, safe, worth, self.best.bound))
        return bool((safe == claimed).all())

    def prove(self, bound: float) -> None:
        if (most := float(self._worth.sum()) - bound) < self.best.bound:
            self._update(self.best._replace(bound=most))

    def _update(self, best: Coverage) -> None:
        check_bounds(best.worth, best.bound)
        self.best, total = best, self._worth.sum() or 1.0
        self._watch.note_bounds(best.worth, best.bound)
        self._watch.context.report_time(
            f"coverage {best.worth / total:.2%}, at most {best.bound / total:.2%}"
        )
