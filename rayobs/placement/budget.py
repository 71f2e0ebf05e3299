"""The most worth that a budget can observe, with a bound.

Each target gets a column that waives it at the price of its worth. The rows are otherwise those
of a full placement, and one more row holds the cost.
"""

import math
from typing import NamedTuple

import numpy as np

from rayobs.compiled import Floats, Ints, Mask
from rayobs.context import Context
from rayobs.observe.lists import as_lists
from rayobs.placement import solvers
from rayobs.placement.cover.program import TOLERANCE, Program, make_program, rounded_up, stacked
from rayobs.placement.cover.linear import linear_bound
from rayobs.placement.problem import Problem
from rayobs.placement.rollout import greedy_order
from rayobs.placement.rows import fixed_rows, island_rows, sighting_rows

_NEARBY = 48


class Coverage(NamedTuple):
    chosen: Mask
    # The targets that these columns keep observed, their worth, and the most that any can reach.
    safe: Mask
    worth: float
    bound: float

    @property
    def is_optimal(self) -> bool:
        return self.bound <= self.worth + TOLERANCE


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


def best_coverage(
    problem: Problem, worth: Floats, budget: float, context: Context, *,
    allowed: Mask | None, solver: str, seed: int,
) -> Coverage:  # fmt: skip
    """With `allowed`, only the greedy choice among those columns is made, and bounded."""
    sites, rows = problem.sites, _TargetRows(problem, seed)
    candidates = ~fixed_rows(sites).linked() & (True if allowed is None else allowed)
    order, gained = greedy_order(problem, candidates, worth, budget)
    chosen = sites.start()
    chosen[order] = True
    safe = rows.safe_under(chosen, problem.requirement.is_target)
    tail = len(order) - 1 - len(order) // 20
    rate = (
        (gained[-1] - gained[tail]) / (sites.costs[order[tail:]].sum() + 1e-9) if len(order) else 1
    )
    bound = _priced_bound(rows, problem, worth, budget, max(rate, 1e-3))
    best = Coverage(chosen, safe, float(worth[safe].sum()), bound)
    while allowed is None and not best.is_optimal and not context.should_stop():
        context.report(
            0,
            None,
            f"coverage {best.worth / worth.sum():.2%}, at most {best.bound / worth.sum():.2%}",
        )
        height, program = rows.program.height, _budget_program(rows, problem, worth, budget)
        limits = solvers.Limits(None, context.remaining(), context.should_stop)
        found, waived = solvers.solve(solver, program, np.append(best.chosen, ~best.safe), limits)
        bound = min(best.bound, max(best.worth, worth.sum() - rounded_up(waived, worth)))
        best = best._replace(bound=bound)
        if found is None:
            break
        chosen, waivers = np.split(found, [len(sites.costs)])
        safe = rows.safe_under(chosen, ~waivers)
        if worth[safe].sum() > best.worth and sites.costs[chosen].sum() <= budget + TOLERANCE:
            best = Coverage(chosen, safe, float(worth[safe].sum()), bound)
        if rows.program.height == height:
            break
    return best._replace(bound=max(best.bound, best.worth))


def _priced_bound(
    rows: _TargetRows, problem: Problem, worth: Floats, budget: float, rate: float
) -> float:
    """At any price for cost, the least of price plus waived worth bounds what is waived."""
    waived = 0.0
    for price in rate * np.array([0.5, 0.8, 1.0, 1.25, 1.6, 2.5]):
        program = rows.with_waivers(price * problem.sites.costs, worth)
        waived = max(waived, linear_bound(program, 300) - price * budget)
    return float(worth.sum() - rounded_up(waived, worth))


def _budget_program(rows: _TargetRows, problem: Problem, worth: Floats, budget: float) -> Program:
    costs = problem.sites.costs
    program = stacked([rows.with_waivers(0 * costs, worth), fixed_rows(problem.sites)])
    paid = np.flatnonzero(costs)
    if not len(paid) or math.isinf(budget):
        return program
    starts = np.append(program.rows.starts, len(program.weights) + len(paid))
    return Program(
        as_lists(starts, np.append(program.rows.items, paid)),
        np.append(program.weights, -costs[paid]),
        np.append(program.demands, -budget),
        program.costs,
    )
