"""The cheapest equipment that meets a problem's rows."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from rayobs.context import Context, Progress
from rayobs.covering.bounds import Cover, checked_cover
from rayobs.covering.constraints import CompleteRows, Constraints
from rayobs.covering.gap import GapWatch
from rayobs.covering.greedy import completed
from rayobs.covering.incumbent import Record
from rayobs.covering.program import stacked
from rayobs.covering.solve import solve
from rayobs.errors import InfeasibleError
from rayobs.kernels.compiled import Mask
from rayobs.observe.rule import Rule
from rayobs.placement.constraints import constraints_of
from rayobs.placement.equipment.catalogue import Catalogue
from rayobs.placement.equipment.configurations import SetCover, set_cover_of
from rayobs.placement.equipment.rows import (
    Rows,
    essential,
    with_summed_rows,
    without_inner_currents,
)
from rayobs.placement.equipment.search import bound_by_lp, search
from rayobs.placement.methods import START_SHARE, Method, without_equations

if TYPE_CHECKING:
    from rayobs.placement.accuracy import AccuracyRows

# Rounds of repair at the true prices, before any repair will do.
_CAREFUL_ROUNDS = 4
_STATIONS_SHARE, _DIRECT_SHARE, _TRIMS = 0.12, 0.7, 4


def cheapest_equipment(
    catalogue: Catalogue, context: Context, method: Method, start: Mask | None = None,
    record: Record | None = None,
) -> Cover:  # fmt: skip
    """A plan of a feasible problem, no dearer than the plan `start`, with no phasor to spare."""
    problem = catalogue.problem
    starts = [catalogue.is_existing if start is None else start]
    quiet = replace(context, on_progress=_silent)
    if has_starts := start is None and method.is_exact and problem.requirement.rule.propagates:
        # A greedy repair opens stations blindly. Either of these may be far better.
        starts = [
            _without_equations(catalogue, quiet.share(START_SHARE), method),
            _whole_stations(catalogue, quiet.share(_STATIONS_SHARE), method),
        ]
    constraints = constraints_of(problem, context, method.seed, keep_optima=True)
    watch = GapWatch(context, method.gap, record)
    goal = _Cheapest(catalogue, constraints, context, method.unit, watch)
    is_valid = goal.offer(starts[0])
    if problem.requirement.accuracy is not None:
        if has_starts and not is_valid and (direct := without_equations(problem)):
            # Planning for the limit without equations gains far more than a search with them.
            plain, stage = replace(catalogue, problem=direct), quiet.share(_DIRECT_SHARE)
            with suppress(InfeasibleError):
                goal.offer(cheapest_equipment(plain, stage, replace(method, gap=None)).chosen)
        rows = cast("AccuracyRows", constraints)
        # With a plan in hand, a slow repair need not be finished.
        rows.gives_up, watch.work = context.should_stop, lambda: rows.work
    for other in starts[1:]:
        goal.trim()
        goal.offer(other)
    _solve(goal, watch.context, method)
    return watch.best_with(goal.cover)


def _whole_stations(catalogue: Catalogue, context: Context, method: Method) -> Mask:
    """All phasors of the cheapest stations, were one device enough for each."""
    sites, device, channel, _ = catalogue.prices
    problem = catalogue.as_purchases(np.ones_like(catalogue.is_existing))
    problem = replace(problem, requirement=replace(problem.requirement, accuracy=None))
    problem = problem.with_costs(np.append(sites + device + channel, 0))
    chosen = Method(method.name, method.solver, seed=method.seed).cheapest(problem, context)
    return np.asarray(chosen.cover.chosen[catalogue.station] | catalogue.is_existing)


def _without_equations(catalogue: Catalogue, context: Context, method: Method) -> Mask:
    """Equipment that sees directly all that can be seen so."""
    requirement = catalogue.problem.requirement
    direct = replace(requirement, rule=Rule(requirement.rule.graph), accuracy=None)
    catalogue = replace(catalogue, problem=replace(catalogue.problem, requirement=direct))
    rows = constraints_of(catalogue.problem, context, method.seed, keep_optima=True).program
    possible = CompleteRows(rows.with_rows(np.flatnonzero(np.diff(rows.rows.starts))))
    goal = _Cheapest(catalogue, possible, context, method.unit, None)
    goal.offer(catalogue.is_existing)
    _solve(goal, context, method)
    return goal.chosen


def _silent(progress: Progress) -> None:
    return None


def _solve(goal: "_Cheapest", context: Context, method: Method) -> None:
    catalogue = goal.catalogue
    goal.trim()
    is_open = method.is_exact and goal.listed is not None and not goal.is_proven
    if is_open and (cover := set_cover_of(catalogue, goal.listed)):
        silent, relay = replace(context, on_progress=_silent), _Relay(goal, cover)
        relay.note(solve(CompleteRows(cover.program), silent, method.strategy, record=relay))
    if method.is_exact:
        search(goal, context, method.strategy)
    if not (goal.cover.bound or goal.is_proven):
        bound_by_lp(goal, context)
    goal.trim()


class _Cheapest:
    budget: float | None = None

    def __init__(
        self, catalogue: Catalogue, constraints: Constraints, context: Context, unit: float,
        record: Record | None,
    ) -> None:  # fmt: skip
        self.catalogue, self._constraints, self._context = catalogue, constraints, context
        self._unit, self._record, problem = unit, record, catalogue.problem
        self.cover = Cover(catalogue.is_existing, math.inf, 0.0)
        known = self._constraints.program
        # All rows, if there will be no more.
        self.listed = essential(catalogue, known) if self._constraints.usable is None else None
        self._assignment, self._rows = None, (-1, Rows.of(catalogue, known))
        if self.listed is not None:
            self._rows = known.row_count, with_summed_rows(catalogue, self.listed)
        elif problem.requirement.rule.propagates:
            from rayobs.placement.forts.assignment import assignment_program

            self._assignment = assignment_program(problem, known.with_rows(np.arange(0)))

    @property
    def chosen(self) -> Mask:
        return self.cover.chosen

    @property
    def is_proven(self) -> bool:
        return self.cover.is_optimal

    def rows(self) -> Rows:
        known = self._constraints.program
        if self._rows[0] != known.row_count:
            rows = without_inner_currents(self.catalogue, known)
            rows = stacked([self._assignment, rows]) if self._assignment else rows
            self._rows = known.row_count, Rows.of(self.catalogue, rows)
        return self._rows[1]

    def offer(self, chosen: Mask) -> bool:
        catalogue, constraints = self.catalogue, self._constraints
        if catalogue.cost(chosen) >= self.cover.cost:
            return True
        for rounds in range(_CAREFUL_ROUNDS):
            chosen = catalogue.completed(constraints.program, chosen)
            if catalogue.cost(chosen) >= self.cover.cost:
                break
            repaired = constraints.repaired(chosen)
            self._keep(catalogue.with_voltages(repaired))
            if (repaired == chosen).all():
                return not rounds
        return False

    def prove(self, bound: float) -> None:
        if bound > self.cover.bound:
            self._update(checked_cover(self.chosen, self.cover.cost, bound))

    def trim(self) -> None:
        """Drop the phasors that nothing needs; those that turn out to be needed come back."""
        catalogue, constraints = self.catalogue, self._constraints
        for _ in range(_TRIMS):
            lean = catalogue.trimmed(constraints.program, self.chosen)
            if (lean == self.chosen).all():
                return
            while (constraints.repaired(lean) != lean).any():
                before = lean
                lean = catalogue.with_voltages(completed(constraints.program, lean, self.chosen))
                if self._context.should_stop() or (lean == before).all():
                    return
            self._update(checked_cover(lean, catalogue.cost(lean), self.cover.bound))

    def keep_trimmed(self, plan: Mask) -> None:
        plan = self.catalogue.with_voltages(plan)
        self._keep(self.catalogue.trimmed(self._constraints.program, plan))

    def _keep(self, plan: Mask) -> None:
        if (cost := self.catalogue.cost(plan)) < self.cover.cost:
            self._update(checked_cover(plan, cost, self.cover.bound))

    def _update(self, cover: Cover) -> None:
        self.cover, (_, cost, bound) = cover, cover
        if self._record is not None:
            self._record.note(cover)
        self._context.report_time(
            f"best {cost * self._unit:,.0f}, bound {bound * self._unit:,.0f}, "
            f"gap {1 - bound / cost if cost else 0:.2%}"
        )


class _Relay(Record):
    """Hands on the covers and bounds of the set cover as plans and their bounds."""

    def __init__(self, goal: _Cheapest, cover: SetCover) -> None:
        self._goal, self._cover, self._cost = goal, cover, math.inf

    def note(self, cover: Cover) -> None:
        _, columns, offset, scale = self._cover
        if cover.cost < self._cost:
            self._cost = cover.cost
            self._goal.keep_trimmed(columns @ cover.chosen.astype(np.int32) > 0)
        self._goal.prove(offset + scale * cover.bound)

    def best_with(self, cover: Cover) -> Cover:
        return cover
