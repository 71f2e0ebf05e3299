"""Lagrangian relaxation of the budget, which leaves a covering program for each multiplier m:

    L(m) = min {w z + m c x} - m B  <=  the penalty of every affordable plan

See Fisher, "The Lagrangian Relaxation Method for Solving Integer Programming Problems", Management
Science 27, 1 (1981). The next m is where the lines of two optima on either side of the budget meet.
Such optima differ in independent parts, and a mix of those spends the budget and often meets L(m).
"""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import Cover
from rayobs.covering.constraints import CompleteRows, DerivedRows
from rayobs.covering.crossover import differences
from rayobs.covering.presolve.folding import folded
from rayobs.covering.program import Program
from rayobs.covering.solve import Strategy, solve
from rayobs.kernels.compiled import Floats, Mask
from rayobs.placement.budget.incumbent import BudgetIncumbent

_MOST_MULTIPLIERS = 12
_FIRST_STEP = 0.05
# Sums of larger costs would not be exact.
_LARGEST_COST = 1e12


class _Plan(NamedTuple):
    """The problem's columns and then penalties."""

    columns: Mask
    cost: float
    penalty: float


def search_multipliers(budget: BudgetIncumbent, strategy: Strategy, context: Context) -> None:
    """Close in on the best multiplier. Where each takes long, the first gets most of the time."""
    tolerance, share = (0.1, 0.35) if budget.is_plain else (0.03, 1.0)
    multiplier, step = _simplest(budget.multiplier, tolerance), _FIRST_STEP
    context = context.part(seconds=context.remaining() - 2 * budget.round_seconds * budget.is_large)
    strategy = replace(strategy, searches_locally=False)
    dearest, richest = budget.problem.columns.costs.max(), budget.weights.max()
    tried, sides = set[Fraction](), dict[bool, _Plan]()
    while len(tried) < _MOST_MULTIPLIERS and multiplier not in tried:
        largest = max(multiplier.numerator * dearest, multiplier.denominator * richest)
        if largest > _LARGEST_COST or budget.best.is_optimal or not budget.has_time(context, 5):
            return
        tried.add(multiplier)
        cover = solve_lagrangian(budget, multiplier, strategy, context.share(share))
        plan = _plan_of(budget, cover.chosen)
        is_affordable = plan.cost <= budget.amount
        sides[is_affordable] = plan
        for other in (sides.get(not is_affordable), _plan_of(budget, budget.solution)):
            if other is not None and not context.clock.interrupted:
                _offer_mix(budget, plan, other)
        if len(sides) == 2:
            under, over = sides[True], sides[False]
            multiplier = _simplest((under.penalty - over.penalty) / (over.cost - under.cost), 1e-4)
        else:
            step *= 2
            factor = (1 + step) ** (-1 if is_affordable else 1)
            multiplier = _simplest(multiplier * factor, step / 3)


def _simplest(multiplier: float, tolerance: float) -> Fraction:
    """A simple fraction keeps the costs whole, and their bounds easy to round up."""
    exact, most = Fraction(max(multiplier, 0.0)), 1
    while abs(exact.limit_denominator(most) - exact) > tolerance * exact:
        most += 1 + most // 2
    return exact.limit_denominator(most)


def solve_lagrangian(
    budget: BudgetIncumbent, multiplier: Fraction, strategy: Strategy, context: Context
) -> Cover:
    """The relaxation at this multiplier, whose bound is passed on to the budget."""
    context = replace(context, on_progress=lambda _: budget.report())
    numerator, denominator = multiplier.as_integer_ratio()
    # A bound above this proves the plan in hand.
    cutoff = denominator * budget.penalty_of_better() + numerator * budget.amount
    rows = _LagrangianRows(budget, multiplier)
    if budget.pool.is_complete:
        folding = folded(rows.program)
        start = folding.inherited(budget.solution)
        rest, fixed = CompleteRows(folding.program), folding.fixed_cost
        chosen, cost, bound = solve(rest, context, strategy, start, cutoff=cutoff - fixed)
        cover = Cover(folding.unfolded(chosen), cost + fixed, bound + fixed)
    else:
        cover = solve(rows, context, strategy, budget.solution, cutoff=cutoff)
    budget.prove(cover.bound / denominator, float(multiplier))
    return cover


class _LagrangianRows(DerivedRows):
    """The lazy rows at one multiplier. A plan is repaired by paying for what it misses."""

    def __init__(self, budget: BudgetIncumbent, multiplier: Fraction) -> None:
        self._budget, self._multiplier = budget, multiplier
        super().__init__(budget.pool, self.derived(0))

    def derived(self, first_row: int) -> Program:
        return self._budget.with_penalties(*self._multiplier.as_integer_ratio(), first_row)

    def extended(self) -> Program | None:
        return None

    def repaired(self, chosen: Mask) -> Mask:
        bought, penalties = np.split(chosen, [len(self._budget.is_loose)])
        has_weight = self._budget.weights > 0
        safe = self._budget.pool.safe_under(bought, has_weight & ~penalties)
        return np.append(bought, penalties | (has_weight & ~safe))

    def separate(self, values: Floats, random: np.random.Generator) -> None:
        self.repaired(values > random.uniform(0.2, 0.6) + 0.2 * random.random(len(values)))


def _plan_of(budget: BudgetIncumbent, columns: Mask) -> _Plan:
    costs = budget.problem.columns.costs
    chosen, penalties = np.split(columns, [len(costs)])
    return _Plan(columns, float(costs[chosen].sum()), float(budget.weights[penalties].sum()))


def _offer_mix(budget: BudgetIncumbent, first: _Plan, second: _Plan) -> None:
    """Take the cheaper side of each part where they differ, and then the best of the others."""
    costs, program = budget.problem.columns.costs, budget.with_penalties(0.0)
    differing, part = differences(program, first.columns, second.columns)
    sign = np.where(second.columns[differing], 1, -1)
    outlay = np.bincount(part, np.append(costs, 0 * budget.weights)[differing] * sign)
    gain = np.bincount(part, -program.costs[differing] * sign)
    is_second = (outlay < 0) | ((outlay == 0) & (gain > 0))
    left = budget.amount - first.cost - outlay[is_second].sum()
    outlay, gain = np.abs(outlay), np.where(is_second, -gain, gain)
    useful = np.flatnonzero((outlay > 0) & (gain > 0))
    for number in useful[np.lexsort((-outlay[useful], -gain[useful] / outlay[useful]))].tolist():
        if outlay[number] <= left:
            left -= outlay[number]
            is_second[number] ^= True
    mix = first.columns.copy()
    mix[differing[is_second[part]]] ^= True
    if left >= 0:
        budget.spend_greedily(mix[: len(costs)])
