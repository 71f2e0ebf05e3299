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
    from rayobs.placement.budget import Coverage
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
    def strategy(self) -> Strategy:
        solver = "highs" if self.solver == "auto" else self.solver
        return Strategy(solver, self.seed, uses_regions=self.method != "exact")

    def cheapest(
        self, problem: Problem, start: Mask | None = None
    ) -> "tuple[Cover, CommunityPlan | None]":
        """A valid plan of a feasible problem, no dearer than the valid plan `start`."""
        context, is_exact = self.context, self.method in ("auto", "exact")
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
    ) -> "tuple[Coverage, CommunityPlan | None]":
        """The most worth within the budget, of a problem whose every target can be observed."""
        from rayobs.placement.budget import Coverage, best_coverage

        context = self.context
        quick = replace(self, context=context.part("full plan", context.remaining() / 4))
        full, by_communities = quick.cheapest(problem)
        if full.cost <= budget + 1e-9:
            total = float(worth.sum())
            return Coverage(
                full.chosen, problem.requirement.is_target, total, total
            ), by_communities
        allowed = {"community": full.chosen, "greedy": np.ones_like(full.chosen)}.get(self.method)
        coverage = best_coverage(
            problem, worth, budget, context.part("budget", context.remaining() * 0.9),
            allowed=allowed, solver=self.strategy.solver, seed=self.seed,
        )  # fmt: skip
        return coverage, by_communities
