"""The exact, community and greedy methods, for the least cost and under a budget."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import Cover, checked_cover
from rayobs.covering.constraints import Constraints, made_feasible, made_minimal
from rayobs.covering.gap import Gap, GapWatch
from rayobs.covering.incumbent import Record
from rayobs.covering.solve import Strategy, quick_bound, solve
from rayobs.errors import InfeasibleError
from rayobs.kernels.compiled import Floats, Mask
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.rule import Rule
from rayobs.placement.constraints import constraints_of
from rayobs.placement.hub_rows import widest_plan
from rayobs.placement.problem import Problem

if TYPE_CHECKING:
    from rayobs.placement.budget.incumbent import BudgetIncumbent, Coverage
    from rayobs.placement.budget.rows import TargetRows
    from rayobs.placement.community.method import CommunityPlan

# Of the time, for the best plan without equations. It is seldom used up.
START_SHARE = 0.4


def without_equations(problem: Problem) -> Problem | None:
    """The same question with no zero injection or meter, if every target can be seen directly."""
    asked, rule = problem.requirement, Rule(problem.requirement.rule.graph)
    accuracy = None if asked.accuracy is None else asked.accuracy.without_zero_injection()
    direct = Problem(
        replace(asked, rule=rule, accuracy=accuracy), replace(problem.sites, rule=rule)
    )
    everything = direct.sites.pmus(widest_plan(direct))[0]
    return direct if Audit(direct.requirement, everything).passes else None


class Found(NamedTuple):
    cover: Cover
    by_communities: "CommunityPlan | None" = None
    coverage: "Coverage | None" = None
    # The search under a budget may use up its share of the time before the limit is reached.
    ran_out_of_time: bool = False
    # The rows on which the bound rests: for the least cost, and where a budget fell short.
    constraints: Constraints | None = None
    target_rows: "TargetRows | None" = None


@dataclass(frozen=True)
class Method:
    name: Literal["auto", "exact", "community", "greedy"] = "auto"
    solver: str = "auto"
    # Whether a community may use nodes just across its boundary.
    is_shared: bool = True
    seed: int = 0
    # What a cost of 1 is to the user.
    unit: float = 1.0
    # Whether every row must hold for every plan, which forgoes some of the presolve.
    keeps_plans: bool = False
    gap: Gap | None = None

    @property
    def is_exact(self) -> bool:
        return self.name in ("auto", "exact")

    @property
    def strategy(self) -> Strategy:
        solver = "highs" if self.solver == "auto" else self.solver
        return Strategy(solver, self.seed, uses_regions=self.name != "exact", unit=self.unit)

    def cheapest(
        self, problem: Problem, context: Context, start: Mask | None = None,
        *, cutoff: float = math.inf, record: Record | None = None,
    ) -> Found:  # fmt: skip
        """A plan of a feasible problem, no dearer than the plan `start`.

        The search ends early once it has proven that no plan costs as little as `cutoff`.
        """
        sites, by_communities = problem.sites, None
        keep_optima = self.keeps_plans or not self.is_exact
        constraints = constraints_of(problem, context, self.seed, keep_optima=keep_optima)
        if self.is_exact:
            first = sites.start() if start is None else start
            watch, other = GapWatch(context, self.gap, record), None
            if problem.requirement.rule.propagates and start is None:
                other = partial(self._without_equations, problem, context)
            if problem.requirement.accuracy is None:
                cover = solve(
                    constraints,
                    watch.context,
                    self.strategy,
                    first,
                    cutoff=cutoff,
                    record=watch,
                    other_start=other,
                )
            else:
                from rayobs.placement.accurate_search import solve_accurately

                cover = solve_accurately(problem, constraints, watch, self.strategy, first, other)
            chosen, _, bound = cover
            if not cover.is_optimal or (chosen & (sites.costs == 0) & ~sites.is_existing).any():
                chosen = made_minimal(constraints, chosen, context)
        elif self.name == "community":
            from rayobs.placement.community.method import place_by_communities

            bound = quick_bound(constraints, context)
            solver = "mip" if self.solver == "auto" else self.solver
            by_communities = place_by_communities(
                problem, constraints, context, is_shared=self.is_shared, solver=solver
            )
            chosen = by_communities.chosen
        else:
            bound = quick_bound(constraints, context)
            chosen = made_feasible(constraints, sites.start())
            if constraints.usable is not None:
                chosen = made_minimal(constraints, chosen, context)
        cost = constraints.program.cost
        if start is not None and cost(start) < cost(chosen):
            chosen = start
        cover = checked_cover(chosen, cost(chosen), bound)
        return Found(cover, by_communities, constraints=constraints)

    def _without_equations(self, problem: Problem, context: Context, cost: float) -> Mask | None:
        """The best plan that sees every target directly, if that costs less."""
        direct = without_equations(problem)
        if direct is None:
            return None
        quiet = replace(context.share(START_SHARE), on_progress=lambda _: None)
        plain = replace(direct, requirement=replace(direct.requirement, accuracy=None))
        cover = replace(self, gap=None).cheapest(plain, quiet, cutoff=cost).cover
        if cover.cost < cost and direct.requirement.accuracy is not None:
            with suppress(InfeasibleError):
                cover = replace(self, gap=None).cheapest(direct, quiet).cover
        return cover.chosen if cover.cost < cost else None

    def most_coverage(
        self, problem: Problem, context: Context, worth: Floats, amount: float
    ) -> Found:
        """The most worth within the budget, and the cheapest plan that keeps the same targets.

        Every target of the problem must be one that some plan can observe.
        """
        from rayobs.placement.budget.incumbent import BudgetIncumbent, Coverage
        from rayobs.placement.budget.method import bound_by_lp, search

        # Decimal prices that add up to the budget may exceed it by a rounding error.
        amount *= 1 + 2e-14
        exactly = replace(self, gap=None)
        full = exactly.cheapest(problem, context.share(0.25, "full plan"), cutoff=amount)
        chosen, total = full.cover.chosen, float(worth.sum())
        if full.cover.cost <= amount:
            everything = Coverage(chosen, problem.requirement.is_target, total, total)
            return full._replace(coverage=everything)
        allowed = chosen if self.name == "community" else np.ones_like(chosen)
        budget = BudgetIncumbent(
            problem, worth, amount, allowed, self.seed, context, buys_bundles=not self.is_exact
        )
        is_late = False
        if self.is_exact:
            watch = GapWatch(context.share(0.95, "budget"), self.gap)
            budget.on_bounds = watch.note_bounds
            is_late = not search(budget, self.strategy, watch.context)
            is_late &= not watch.context.is_enough()
        else:
            bound_by_lp(budget, context)
        coverage, cover = self._with_savings_spent(budget, context.part("savings"))
        return Found(cover, full.by_communities, coverage, is_late, target_rows=budget.rows)

    def _with_savings_spent(
        self, budget: "BudgetIncumbent", context: Context
    ) -> "tuple[Coverage, Cover]":
        """Keep the same targets for less and spend the rest, for as long as that gains."""
        while budget.has_time(context, 2):
            before = budget.best
            same_targets = budget.problem.for_targets(before.safe)
            cover = self.cheapest(same_targets, context.share(0.5), before.chosen).cover
            budget.spend_greedily(cover.chosen)
            if budget.best.worth == before.worth:
                return before._replace(chosen=cover.chosen), cover
        chosen = budget.best.chosen
        return budget.best, Cover(chosen, float(budget.problem.sites.costs[chosen].sum()), 0.0)
