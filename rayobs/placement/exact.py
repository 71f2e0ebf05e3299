"""The exact method: solve the rows known so far, test the plan, add the rows that it breaks."""

import math
from dataclasses import dataclass, replace

from rayobs.compiled import Mask
from rayobs.placement.blocks import BlockSolver, Effort, Solution
from rayobs.placement.incumbent import Incumbent

_SEARCH = Effort(steps=5, iterations=200)
_SOLVE = Effort(steps=5, iterations=200, solver_width=300, nodes=30)
# A large program keeps yielding new rows; this many rounds find most of those that matter.
_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Strategy:
    solver: str = "highs"
    seed: int = 0
    # Whether a stalled proof goes to the community actors, rather than to the solver as a whole.
    uses_regions: bool = True


def solve_exactly(incumbent: Incumbent, strategy: Strategy, start: Mask | None = None) -> None:
    """Improve the incumbent until it is proven optimal or its context says stop."""
    rounds = Rounds(incumbent, start)
    search = replace(_SEARCH, seed=strategy.seed)
    solve = replace(_SOLVE, seed=strategy.seed, solver=strategy.solver)
    solution = rounds.settle(search, solve)
    if not incumbent.is_finished:
        from rayobs.placement.hard_core import close_gap

        close_gap(incumbent, solution, solve, strategy.uses_regions)


def bound_quickly(incumbent: Incumbent, rounds: int = 8) -> float:
    """A lower bound without a solver, for the methods that prove nothing themselves."""
    trial = Incumbent(incumbent.constraints, replace(incumbent.context, on_progress=lambda _: None))
    Rounds(trial, None).repeat(Effort(iterations=500), rounds)
    return trial.cover.bound


class Rounds:
    def __init__(self, incumbent: Incumbent, start: Mask | None) -> None:
        self._incumbent, self._last = incumbent, start
        self._blocks = BlockSolver(incumbent.context)

    def once(self, effort: Effort, start: Mask | None = None) -> tuple[Solution, bool]:
        """Solve the present rows; also returns whether that solution is a valid plan."""
        incumbent = self._incumbent
        start = self._last if start is None else start
        solution = self._blocks.solve(incumbent.constraints.program, effort, start)
        self._last = solution.cover.chosen
        incumbent.prove(solution.cover.bound)
        if math.isfinite(incumbent.cover.cost) and incumbent.cover.is_optimal:
            return solution, True
        return solution, incumbent.offer(solution.cover.chosen)

    def repeat(self, effort: Effort, most: int) -> Solution:
        while True:
            solution, is_valid = self.once(effort)
            most -= 1
            is_easy = not solution.unproven and effort.steps > 0
            if is_valid or self._incumbent.is_finished or (most <= 0 and not is_easy):
                return solution

    def settle(self, search: Effort, solve: Effort) -> Solution:
        """Gather rows by cheap search, and call the solver only when that has run dry."""
        while True:
            solution = self.repeat(search, _MOST_ROUNDS)
            if self._incumbent.is_finished:
                return solution
            solution, is_valid = self.once(solve)
            if is_valid or solution.unproven or self._incumbent.is_finished:
                return solution
