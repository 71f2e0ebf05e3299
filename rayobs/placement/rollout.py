"""The order in which purchases gain coverage fastest, and its split into phases."""

import numpy as np

from rayobs.curves.greedy import new_greedy, take
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.observe.state import switch, switch_to
from rayobs.placement.problem import Problem


def greedy_order(
    problem: Problem, allowed: Mask, weights: Floats, budget: float = np.inf
) -> tuple[Ints, Floats]:
    """Allowed columns by gain for their cost, within the budget; and the weight observed.

    The weight has one entry more than the order: the first is that of the existing PMUs.
    """
    state = problem.empty_state()
    switch_to(state, problem.columns.start())
    first = weights[state.observed(np.arange(len(weights)))].sum()
    greedy = new_greedy(
        state, allowed, problem.columns.costs, weights, by_trial=True, budget=budget
    )
    order = np.empty(int(allowed.sum()), np.int32)
    gains = take(greedy, None, order)
    return order[: len(gains)], np.cumsum(np.append(first, gains))


def first_observed(problem: Problem, order: Ints) -> Ints:
    """For each node, after how many of these purchases it is observed in every case that wants it.

    For one that never is, that is one more than all.
    """
    steps = np.zeros(problem.requirement.rule.graph.size, np.int64)
    for case in problem.cases:
        state = case.empty_state()
        switch_to(state, case.columns.start())
        own = np.where(state.observed(np.arange(len(steps))), 0, len(order) + 1)
        for step, purchase in enumerate(order.tolist(), 1):
            own[state.changed[: switch(state, purchase)]] = step
        steps = np.maximum(steps, own * case.requirement.is_target)
    return steps


def phase_ends(costs: Floats, phases: int) -> Ints:
    """How many purchases are made by the end of each phase, for about equal cost in each."""
    spent = np.append(0, np.cumsum(costs))
    goals = spent[-1] * np.arange(1, phases + 1) / phases
    above = np.minimum(np.searchsorted(spent, goals), len(costs))
    is_below_nearer = (above > 0) & (goals - spent[above - 1] < spent[above] - goals - 1e-9)
    ends = above - is_below_nearer
    ends[-1] = len(costs)
    return np.asarray(ends)
