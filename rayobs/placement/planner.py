"""From a problem and a method to a plan: the one entry to the placement layer."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from rayobs.compiled import Floats, Mask
from rayobs.context import Context
from rayobs.placement.constraints import constraints_of, valid_plan, without_spares
from rayobs.placement.cover.program import Cover
from rayobs.placement.exact import Strategy, bound_quickly, solve_exactly
from rayobs.placement.incumbent import Incumbent
from rayobs.placement.problem import Problem

if TYPE_CHECKING:
    from rayobs.placement.budget import Budget, Coverage
    from rayobs.placement.community.method import CommunityPlan

Method = Literal["auto", "exact", "community", "greedy"]


@dataclass(frozen=True)
class Planner:
    context: Context
    method: Method = "auto"
    solver: str = "auto"
    is_shared: bool = True
    seed: int = 0
    # What a cost of 1 is to the user.
    unit: float = 1.0

    @property
    def is_exact(self) -> bool:
        return self.method in ("auto", "exact")

    @property
    def strategy(self) -> Strategy:
        solver = "highs" if self.solver == "auto" else self.solver
        return Strategy(solver, self.seed, uses_regions=self.method != "exact")

    def cheapest(
        self, problem: Problem, start: Mask | None = None
    ) -> "tuple[Cover, CommunityPlan | None]":
        """A valid plan of a feasible problem, no dearer than the valid plan `start`."""
        context, is_exact = self.context, self.is_exact
        constraints = constraints_of(problem, context, self.seed, keep_optima=not is_exact)
        incumbent, by_communities = Incumbent(constraints, context, self.unit), None
        if is_exact:
            solve_exactly(
                incumbent, self.strategy, problem.sites.start() if start is None else start
            )
            chosen, _, bound = incumbent.cover
            is_free = (problem.sites.costs == 0) & ~problem.sites.is_existing
            if not incumbent.cover.is_optimal or (chosen & is_free).any():
                chosen = without_spares(constraints, chosen, context)
        else:
            bound = bound_quickly(incumbent)
            if self.method == "community":
                from rayobs.placement.community.method import place_by_communities

                solver = "mip" if self.solver == "auto" else self.solver
                by_communities = place_by_communities(
                    problem, constraints, context, is_shared=self.is_shared, solver=solver
                )
                chosen = by_communities.chosen
            else:
                chosen = valid_plan(constraints, problem.sites.start())
                if problem.requirement.rule.propagates:
                    chosen = without_spares(constraints, chosen, context)
        if start is not None and constraints.program.cost(start) < constraints.program.cost(chosen):
            chosen = start
        cost = constraints.program.cost(chosen)
        return Cover(chosen, cost, min(bound, cost)), by_communities

    def most_coverage(
        self, problem: Problem, worth: Floats, budget: float
    ) -> "tuple[Coverage, Cover, CommunityPlan | None]":
        """The most worth within the budget, and the cheapest plan that keeps the same targets.

        Every target of the problem must be one that some plan can observe.
        """
        from rayobs.placement.budget import Budget, Coverage

        # Decimal prices that add up to the budget may exceed it by a rounding error.
        context, budget = self.context, budget * (1 + 2e-14)
        quick = replace(self, context=context.part("full plan", context.remaining() / 4))
        full, by_communities = quick.cheapest(problem)
        if full.cost <= budget:
            total = float(worth.sum())
            everything = Coverage(full.chosen, problem.requirement.is_target, total, total)
            return everything, full, by_communities
        spending = Budget(problem, worth, budget, self.seed)
        allowed = full.chosen if self.method == "community" else np.ones_like(full.chosen)
        coverage = spending.first_guess(allowed, context)
        share = 0.3 if self.is_exact else 1
        coverage, cover = self._with_savings_spent(spending, coverage, allowed, share)
        if self.is_exact and not coverage.is_optimal:
            search = context.part("budget", context.remaining() * 0.85)
            found = spending.solved(coverage, self.strategy.solver, search)
            if found.worth > coverage.worth:
                found, cover = self._with_savings_spent(spending, found, allowed, 1)
            coverage = found
        return coverage, cover, by_communities

    def _with_savings_spent(
        self, spending: "Budget", coverage: "Coverage", allowed: Mask, share: float
    ) -> "tuple[Coverage, Cover]":
        """Keep the same targets for less and spend the rest, within this share of the time left."""
        context, problem = (
            self.context.part("savings", self.context.remaining() * share),
            spending.problem,
        )
        while not context.should_stop():
            planner = replace(self, context=context.part(seconds=context.remaining() / 2))
            cover = planner.cheapest(problem.for_targets(coverage.safe), coverage.chosen)[0]
            richer = spending.topped_up(cover.chosen, allowed, coverage.bound)
            if richer.worth <= coverage.worth:
                return coverage._replace(chosen=cover.chosen), cover
            coverage = richer
        return coverage, Cover(
            coverage.chosen, float(problem.sites.costs[coverage.chosen].sum()), 0.0
        )
