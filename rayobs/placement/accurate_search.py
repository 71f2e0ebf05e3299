"""The exact method under a limit on errors: a good plan first, and then the proof.

A node just past the limit has only long rows, which a plan can meet in many useless ways. So the
plan is found with guessed rows, and the bound with the valid ones that turned up on the way.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from rayobs.context import Context
from rayobs.covering.bounds import Cover, CrossedBoundsError
from rayobs.covering.constraints import Constraints, made_feasible
from rayobs.covering.gap import GapWatch
from rayobs.covering.incumbent import Incumbent, Record
from rayobs.covering.solve import Strategy, solve
from rayobs.kernels.compiled import Mask
from rayobs.placement.accuracy import AccuracyRows, Mode
from rayobs.placement.constraints import constraints_of
from rayobs.placement.problem import Problem

# Where one test of a plan takes longer, valid rows alone would not lead to a better plan in time,
# and no test is spent on the poor plans with which a search begins.
_SLOW_TEST, _PLAIN_SHARE = 0.05, 0.15
# The stages, and the share of the time left that each may take.
_STAGES: dict[bool, list[tuple[Mode, float]]] = {
    False: [("guided", 0.3), ("known", 0.2), ("exact", 1)],
    True: [("known", 0.2), ("guided", 0.8), ("known", 1), ("exact", 1)],
}


class _Relay(Record):
    """Hands on from one stage's search what holds for the true problem."""

    def __init__(self, best: Incumbent, rows: AccuracyRows, mode: Mode, stage: Context) -> None:
        self._best_of_all, self._rows, self._mode, self._stage = best, rows, mode, stage

    def note(self, cover: Cover) -> None:
        if self._mode != "known":
            self._best_of_all.keep_if_better(cover.chosen)
        if not self._rows.has_guessed:
            self._best_of_all.prove(cover.bound)
        self._best_of_all.report()
        self._rows.gives_up = self._stage.should_stop

    def best_with(self, cover: Cover) -> Cover:
        return cover


def solve_accurately(
    problem: Problem, rows: Constraints, watch: GapWatch, strategy: Strategy, start: Mask,
    other_start: Callable[[float], Mask | None] | None,
) -> Cover:  # fmt: skip
    """`other_start` is as for `solve`."""
    assert isinstance(rows, AccuracyRows)
    context, watch.work = watch.context, lambda: rows.work
    best = Incumbent(rows, context, strategy.unit, record=watch)
    silent = replace(context, on_progress=lambda _: None)
    if is_slow := rows.seconds_to_test(start) > _SLOW_TEST:
        # Without the limit, dominated columns go, and a good plan and bound come much sooner.
        plain = replace(problem, requirement=replace(problem.requirement, accuracy=None))
        stage = silent.share(_PLAIN_SHARE)
        cover = solve(constraints_of(plain, stage, strategy.seed), stage, strategy, start)
        # That bound rests on rows and reductions that no exported file or certificate would hold.
        if problem.witnesses is None:
            best.prove(cover.bound)
        rows.switch_to("guided")
        best.keep_if_better(made_feasible(rows, cover.chosen))
    for mode, share in _STAGES[is_slow]:
        # Even out of time, a stage gives the bound of its presolve.
        if best.cover.is_optimal or (best.is_finished and best.cover.bound):
            break
        stage, plan = silent.share(share), None
        if math.isfinite(best.cover.cost):
            if other_start and (other := other_start(best.cover.cost)) is not None:
                rows.switch_to("guided")
                best.keep_if_better(made_feasible(rows, other))
            start = plan = best.cover.chosen
            other_start = None
        rows.switch_to(mode)
        relay = _Relay(best, rows, mode, stage)
        try:
            solve(rows, stage, strategy, start, record=relay, feasible=plan)
        except CrossedBoundsError:
            # Guesses may rule out the best plan, and then lead to no better one.
            if not rows.has_guessed:
                raise
    rows.switch_to("exact")
    rows.gives_up = context.should_stop
    return watch.best_with(best.cover)
