"""The most worth that a budget can observe, with a bound.

Each target gets a column that waives it at the price of its worth. The rows are otherwise those
of a full placement, and one more row holds the cost.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rayobs.compiled import Floats, Ints, Mask
from rayobs.context import Context
from rayobs.observe.lists import as_lists
from rayobs.placement import solvers
from rayobs.placement.cover.linear import linear_bound
from rayobs.placement.cover.program import (
    Program,
    is_at_most,
    is_integral,
    make_program,
    rounded_up,
    stacked,
)
from rayobs.placement.problem import Problem
from rayobs.placement.rollout import greedy_order
from rayobs.placement.rows import fixed_rows, island_rows, sighting_rows

_NEARBY = 48
# The most steps that a solver is asked to tell apart within one price.
_FINEST_STEPS = 2**17
# Prices to try, against the rate at which the last greedy purchases gain.
_PRICES = np.array([1.0, 1.6, 0.8, 1.25, 2.5, 0.5])


class Coverage(NamedTuple):
    chosen: Mask
    # The targets that these columns keep observed, their worth, and the most that any can reach.
    safe: Mask
    worth: float
    bound: float

    @property
    def is_optimal(self) -> bool:
        return is_at_most(self.bound, self.worth)


class _TargetRows:
    """Rows that each name the target which needs them."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._scanner = problem, None
        if not problem.requirement.rule.propagates:
            self.program, self.needed_by = sighting_rows(problem)
            return
        from rayobs.placement.forts.pool import FortScanner
        from rayobs.placement.forts.scan import seed_forts

        self._scanner = scanner = FortScanner(problem, seed)
        scanner.scan = scanner.scan._replace(repairs=False, tries=2)
        seed_forts(scanner.scan, scanner.targets, _NEARBY)
        self.program, self.needed_by = scanner.take_rows()
        dark = scanner.unaided[problem.requirement.is_target[scanner.unaided]]
        if len(dark):
            islands, row_of = island_rows(problem, dark)
            self._add(islands.with_rows(row_of), dark)

    def safe_under(self, chosen: Mask, claimed: Mask) -> Mask:
        """The targets that stay observed. A claimed one that does not gets a row that says so."""
        safe = self._problem.requirement.is_target.copy()
        safe[self.needed_by[self.program.supply(chosen) < self.program.demands]] = False
        if self._scanner is not None:
            scan = self._scanner.scan
            scan.exposed[:], scan.is_claimed[:] = False, claimed & safe
            self._scanner.choose(chosen)
            self._scanner.scan_all()
            self._add(*self._scanner.take_rows())
            safe &= ~scan.exposed
        return safe

    def _add(self, rows: Program, needed_by: Ints) -> None:
        self.program = stacked([self.program, rows])
        self.needed_by = np.concatenate((self.needed_by, needed_by))

    def with_waivers(self, costs: Floats, worth: Floats) -> Program:
        """The rows over the sites' columns and then one waiver for each node."""
        program = self.program
        ends = program.rows.starts[1:]
        return make_program(
            as_lists(
                program.rows.starts + np.arange(program.height + 1),
                np.insert(program.rows.items, ends, program.width + self.needed_by),
            ),
            np.concatenate((costs, worth)),
            program.demands,
            np.insert(program.weights, ends, program.demands),
        )


class Budget:
    def __init__(self, problem: Problem, worth: Floats, budget: float, seed: int) -> None:
        self.problem, self._worth, self._budget = problem, worth, budget
        self._rows = _TargetRows(problem, seed)
        # Purchases that the solver's coarser row let through.
        self._too_dear: list[Ints] = []

    def first_guess(self, allowed: Mask, context: Context) -> Coverage:
        """The greedy choice among the allowed columns, and a bound that needs no solver."""
        chosen, rate = self._bought(self.problem.sites.start(), allowed)
        coverage, waived = self._coverage(chosen, self.problem.requirement.is_target, math.inf), 0.0
        # At any price for cost, the least of price plus waived worth bounds what is waived.
        for price in rate * _PRICES:
            if not context.should_stop():
                program = self._rows.with_waivers(price * self.problem.sites.costs, self._worth)
                # A high price makes this a small difference of large numbers.
                least = linear_bound(program, 300) * (1 - 1e-12)
                waived = max(waived, least - price * self._budget)
        return self._bounded(coverage, waived)

    def topped_up(self, chosen: Mask, allowed: Mask, bound: float) -> Coverage:
        """These columns, and the greedy choice for what is left of the budget."""
        targets = self.problem.requirement.is_target
        return self._coverage(self._bought(chosen, allowed)[0], targets, bound)

    def solved(self, best: Coverage, solver: str, context: Context) -> Coverage:
        """Solve the rows known so far, test the plan, and add the rows that it breaks."""
        costs, total = self.problem.sites.costs, self._worth.sum()
        while not best.is_optimal and not context.should_stop():
            context.report_time(
                f"coverage {best.worth / total:.2%}, at most {best.bound / total:.2%}"
            )
            height, start = self._rows.program.height, np.append(best.chosen, ~best.safe)
            limits = solvers.Limits(None, context.remaining(), context.should_stop)
            found, waived = solvers.solve(solver, self._program(), start, limits)
            # A solver that calls the plan in hand impossible has proven nothing.
            if is_at_most(waived, total - best.worth):
                best = self._bounded(best, waived)
            if found is None:
                break
            chosen, waivers = np.split(found, [len(costs)])
            if costs[chosen].sum() > self._budget:
                self._too_dear.append(np.flatnonzero(chosen & (costs > 0)))
                continue
            other = self._coverage(chosen, ~waivers, best.bound)
            if other.worth > best.worth:
                best = other
            if self._rows.program.height == height:
                break
        return best

    def _bought(self, start: Mask, allowed: Mask) -> tuple[Mask, float]:
        """`start` and greedy purchases; and what the last of those gain for their cost."""
        sites, chosen = self.problem.sites, start.copy()
        begun = replace(self.problem, sites=replace(sites, preset=start))
        left = self._budget - sites.costs[start].sum()
        order, gained = greedy_order(
            begun, allowed & ~fixed_rows(sites).linked(), self._worth, left
        )
        chosen[order] = True
        tail = max(0, len(order) - 1 - len(order) // 20)
        rate = (gained[-1] - gained[tail]) / (sites.costs[order[tail:]].sum() + 1e-9)
        return chosen, max(float(rate), 1e-3) if len(order) else 1.0

    def _coverage(self, chosen: Mask, claimed: Mask, bound: float) -> Coverage:
        safe = self._rows.safe_under(chosen, claimed)
        worth = float(self._worth[safe].sum())
        return Coverage(chosen, safe, worth, max(bound, worth))

    def _bounded(self, coverage: Coverage, waived: float) -> Coverage:
        """With what follows from a proof that at least this much worth is waived."""
        bound = float(self._worth.sum() - rounded_up(waived, self._worth))
        return coverage._replace(bound=min(coverage.bound, max(coverage.worth, bound)))

    def _program(self) -> Program:
        sites = self.problem.sites
        waivers = self._rows.with_waivers(0 * sites.costs, self._worth)
        program, paid = stacked([waivers, fixed_rows(sites)]), np.flatnonzero(sites.costs)
        limits = [(paid, *_coarsened(sites.costs[paid], self._budget))]
        limits += [(dear, np.ones(len(dear)), len(dear) - 1) for dear in self._too_dear]
        columns, weights, mosts = zip(*limits, strict=True)
        ends = len(program.weights) + np.cumsum([len(row) for row in columns])
        return Program(
            as_lists(
                np.append(program.rows.starts, ends), np.concatenate((program.rows.items, *columns))
            ),
            np.append(program.weights, -np.concatenate(weights)),
            np.append(program.demands, np.negative(mosts)),
            program.costs,
        )


def _coarsened(prices: Floats, budget: float) -> tuple[Floats, float]:
    """Prices and a budget that allow no less, in numbers on which a solver's proof is safe."""
    is_affordable = prices <= budget
    dearest = prices[is_affordable].max(initial=0)
    if dearest > _FINEST_STEPS:
        step = 2.0 ** math.ceil(math.log2(dearest / _FINEST_STEPS))
        prices, budget = np.floor(prices / step), budget / step
    prices = np.where(is_affordable, prices, math.ceil(2 * budget + 1))
    return prices, math.floor(budget) if is_integral(prices) else budget
