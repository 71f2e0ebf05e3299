"""The exact, community and greedy methods, for the least cost and under a budget."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import Cover, checked_cover
from rayobs.covering.constraints import made_feasible, made_minimal
from rayobs.covering.gap import Gap, GapWatch
from rayobs.covering.incumbent import Record
from rayobs.covering.solve import Strategy, quick_bound
from rayobs.kernels.compiled import Floats, Mask
from rayobs.placement.least_cost import least_cost
from rayobs.placement.problem import Problem
from rayobs.placement.rows.cuts import with_cuts
from rayobs.placement.rows.pool import RowPool

if TYPE_CHECKING:
    from rayobs.placement.budget.incumbent import BudgetIncumbent, Coverage
    from rayobs.placement.community.method import CommunityPlan


class Budget(NamedTuple):
    amount: float
    # For each node; only targets have any.
    weights: Floats
    # An affordable plan that has the required phasors.
    start: Mask


class Found(NamedTuple):
    cover: Cover
    # The rows on which the bound rests.
    pool: RowPool
    by_communities: "CommunityPlan | None" = None
    coverage: "Coverage | None" = None
    # The search under a budget may use up its share of the time before the limit is reached.
    ran_out_of_time: bool = False


@dataclass(frozen=True)
class Method:
    name: Literal["auto", "exact", "community", "greedy"] = "auto"
    solver: str = "auto"
    # Whether a community may use nodes just across its boundary.
    is_shared: bool = True
    seed: int = 0
    # What a cost of 1 is to the user.
    unit: float = 1.0
    # Whether every row must hold for every plan and say why, which forgoes some of the presolve.
    keeps_witnesses: bool = False
    gap: Gap | None = None

    @property
    def is_exact(self) -> bool:
        return self.name in ("auto", "exact")

    @property
    def strategy(self) -> Strategy:
        solver = "highs" if self.solver == "auto" else self.solver
        return Strategy(solver, self.seed, uses_regions=self.name != "exact", unit=self.unit)

    def cheapest(
        self,
        problem: Problem,
        context: Context,
        start: Mask | None = None,
        *,
        cutoff: float = math.inf,
        record: Record | None = None,
    ) -> Found:
        """A plan of a feasible problem, no dearer than the plan `start`.

        The search ends early once it has proven that no plan costs as little as `cutoff`.
        """
        columns, by_communities = problem.columns, None
        pool = RowPool(
            problem,
            context,
            self.seed,
            keeps_optima=not self.is_exact,
            keeps_witnesses=self.keeps_witnesses,
        )
        if self.is_exact:
            chosen, _, bound = least_cost(
                pool, context, self.strategy, start, gap=self.gap, cutoff=cutoff, record=record
            )
        elif self.name == "community":
            from rayobs.placement.community.method import place_by_communities

            bound = quick_bound(pool, context)
            solver = "mip" if self.solver == "auto" else self.solver
            by_communities = place_by_communities(
                problem, pool, context, is_shared=self.is_shared, solver=solver
            )
            chosen = by_communities.chosen
        else:
            bound = quick_bound(with_cuts(pool), context)
            chosen = made_feasible(pool, columns.start())
            if columns.has_stations or not pool.is_complete:
                chosen = columns.supported(made_minimal(pool, chosen, context))
        cost = pool.program.cost
        if start is not None and cost(start) < cost(chosen):
            chosen = start
        return Found(checked_cover(chosen, cost(chosen), bound), pool, by_communities)

    def most_coverage(self, problem: Problem, context: Context, budget: Budget) -> Found:
        """The most weight within the budget, and the cheapest plan that keeps the same targets."""
        from rayobs.placement.budget.incumbent import BudgetIncumbent, Coverage, reachable_targets
        from rayobs.placement.budget.method import bound_by_lp, search

        problem = problem.for_targets(budget.weights > 0)
        pool = RowPool(
            problem, context, self.seed, keeps_witnesses=self.keeps_witnesses, is_per_target=True
        )
        reachable, inner = reachable_targets(pool), replace(self, keeps_witnesses=False)
        # Decimal prices that add up to the budget may exceed it by a rounding error.
        weights, amount = budget.weights * reachable, budget.amount * (1 + 2e-14)
        full = replace(inner, gap=None).cheapest(
            problem.for_targets(reachable), context.share(0.25, "full plan"), cutoff=amount
        )
        chosen, total = full.cover.chosen, float(weights.sum())
        if full.cover.cost <= amount:
            return full._replace(pool=pool, coverage=Coverage(chosen, reachable, total, total))
        # Which of a station's phasors serve well together, only the full plan knows.
        is_confined = self.name == "community" or problem.columns.has_stations
        incumbent = BudgetIncumbent(
            pool,
            weights,
            amount,
            budget.start,
            chosen if is_confined else np.ones_like(chosen),
            buys_bundles=not self.is_exact,
        )
        is_late = False
        if self.is_exact:
            watch = GapWatch(context.share(0.95, "budget"), self.gap)
            incumbent.report_to(watch)
            is_late = not search(incumbent, self.strategy, watch.context)
            is_late &= not watch.context.is_enough()
        else:
            bound_by_lp(incumbent, context)
        coverage, cover = inner._with_savings_spent(incumbent, context.part("savings"))
        return Found(cover, pool, full.by_communities, coverage, is_late)

    def _with_savings_spent(
        self, budget: "BudgetIncumbent", context: Context
    ) -> "tuple[Coverage, Cover]":
        """Keep the same targets for less and spend the rest, for as long as that gains."""
        while budget.has_time(context, 2):
            before = budget.best
            same_targets = budget.problem.for_targets(before.safe)
            cover = self.cheapest(same_targets, context.share(0.5), before.chosen).cover
            budget.spend_greedily(cover.chosen)
            if budget.best.weight == before.weight:
                return before._replace(chosen=cover.chosen), cover
        chosen = budget.problem.columns.supported(budget.best.chosen)
        return budget.best, Cover(chosen, budget.pool.program.cost(chosen), 0.0)
