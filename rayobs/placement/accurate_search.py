"""The exact method under a limit on errors: a good plan first, and then the proof.

A node just past the limit has only long rows, which a plan can meet in many useless ways. So the
plan is found with the help of guides, and the bound from the pool's rows that turned up on the way.
"""

import math
from contextlib import suppress
from dataclasses import replace

from rayobs.context import Context
from rayobs.covering.bounds import Cover, CrossedBoundsError
from rayobs.covering.constraints import DerivedRows, made_feasible
from rayobs.covering.gap import GapWatch
from rayobs.covering.incumbent import Incumbent, Relay
from rayobs.covering.program import Program, stacked
from rayobs.covering.solve import OtherStart, Strategy, improve, solve
from rayobs.kernels.compiled import Mask
from rayobs.placement.rows import accuracy
from rayobs.placement.rows.accuracy import Guides, Mode
from rayobs.placement.rows.cuts import by_stations, with_cuts
from rayobs.placement.rows.pool import RowPool

# Where one test of a plan takes longer, valid rows alone would not lead to a better plan in time,
# and no test is spent on the poor plans with which a search begins.
_SLOW_TEST, _PLAIN_SHARE = 0.05, 0.15
# The stages, and the share of the time left that each may take.
_STAGES: dict[bool, list[tuple[Mode, float]]] = {
    False: [("guided", 0.3), ("known", 0.2), ("exact", 1)],
    True: [("known", 0.2), ("guided", 0.8), ("known", 1), ("exact", 1)],
}


def improve_accurately(
    pool: RowPool,
    best: Incumbent,
    watch: GapWatch,
    strategy: Strategy,
    start: Mask,
    other_start: OtherStart | None,
) -> None:
    """As `improve` does for other rows."""
    search = _Search(pool, best, strategy)
    context = best.context
    watch.work = lambda: pool.work
    if is_slow := sum(limit.seconds_to_test(start) for limit in search.limits) > _SLOW_TEST:
        # Without the limit, dominated columns go, and a good plan and bound come much sooner.
        stage = context.share(_PLAIN_SHARE).silent()
        plain = RowPool(pool.problem.without_limit(), stage, strategy.seed)
        cover = solve(with_cuts(plain), stage, strategy, start)
        # That bound rests on rows and reductions that no exported file or certificate would hold.
        if not pool.keeps_witnesses:
            best.prove(cover.bound)
        search.offer(cover.chosen)
    elif pool.problem.columns.has_stations and other_start is not None:
        # With a plan in hand, the one without equations comes first: it gains most.
        search.offer(start)
    for mode, share in _STAGES[is_slow]:
        if math.isfinite(best.cover.cost) and not best.cover.is_optimal:
            if other_start and (other := other_start(best.cover.cost)) is not None:
                search.offer(other)
            start, other_start = best.cover.chosen, None
        # Even out of time, a stage gives the bound of its presolve.
        if best.cover.is_optimal or (best.is_finished and best.cover.bound):
            break
        search.run(mode, context.share(share).silent(), start)
    search.switch_to("exact")
    search.give_up_with(context)


class _Search:
    def __init__(self, pool: RowPool, best: Incumbent, strategy: Strategy) -> None:
        self._pool, self._best, self._strategy = pool, best, strategy
        # One for each case of the grid that has a limit.
        self.limits = [family for family in pool.families if isinstance(family, accuracy.Family)]

    def switch_to(self, mode: Mode) -> list[Guides]:
        """Returns the list that the guides will fill."""
        guides: list[Guides] = []
        for limit in self.limits:
            limit.switch_to(mode, guides)
        return guides

    def give_up_with(self, stage: Context) -> None:
        for limit in self.limits:
            limit.gives_up = stage.should_stop

    def offer(self, chosen: Mask) -> None:
        self.switch_to("guided")
        self._best.keep_if_better(made_feasible(self._pool, chosen))

    def run(self, mode: Mode, stage: Context, start: Mask) -> None:
        """Search the pool's own rows until a guide turns up, and from then on only for plans."""
        best = self._best

        def take_plan(cover: Cover) -> None:
            if mode != "known":
                best.keep_if_better(cover.chosen)
            best.report()
            self.give_up_with(stage)

        def take_plan_and_bound(cover: Cover) -> None:
            take_plan(cover)
            best.prove(cover.bound)

        guides = self.switch_to(mode)
        unguided = replace(stage, is_enough=lambda: bool(guides) or stage.is_enough())
        self._improve(
            Incumbent(with_cuts(self._pool), unguided, record=Relay(take_plan_and_bound)), start
        )
        if guides and not (best.cover.is_optimal or stage.should_stop()):
            guided = Incumbent(_GuidedRows(self._pool, guides), stage, record=Relay(take_plan))
            # Guides may rule out the best plan, and then lead to no better one.
            with suppress(CrossedBoundsError):
                self._improve(guided, best.cover.chosen)

    def _improve(self, incumbent: Incumbent, start: Mask) -> None:
        if math.isfinite(self._best.cover.cost):
            incumbent.keep_if_better(self._best.cover.chosen)
        improve(incumbent, self._strategy, start)


class _GuidedRows(DerivedRows):
    """Their optimum bounds nothing."""

    def __init__(self, pool: RowPool, guides: list[Guides]) -> None:
        rows = with_cuts(pool)
        super().__init__(rows, rows.program)
        self._columns, self._guides = pool.problem.columns, guides

    @property
    def program(self) -> Program:
        if self._guides:
            guides = stacked([guide.program for guide in self._guides])
            self.append(by_stations(self._columns, guides))
            self._guides.clear()
        return super().program
