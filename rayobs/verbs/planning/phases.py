"""The order of a plan's purchases, and its phases, as a result reports them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network import Network
from rayobs.placement.problem import Problem
from rayobs.placement.rollout import greedy_order, phase_ends
from rayobs.verbs.planning.options import PlanningOptions
from rayobs.verbs.planning.problem import make_weights
from rayobs.views.text import money


class Rollout(NamedTuple):
    # For each column, its step from 1; 0 for what exists.
    step: Ints
    # The cost and the coverage after each step, from step 0.
    spent: Floats
    coverage: Floats
    # The last step of each phase, from phase 0; and each later phase's budget, if any has one.
    ends: Ints
    budgets: tuple[float | None, ...]

    def phase(self, columns: Ints) -> Ints:
        return np.searchsorted(self.ends, self.step[columns])

    def fields(
        self, network: Network, hosts: Ints, paid_by: Ints, columns: dict[str, Any], is_phased: bool
    ) -> dict[str, Any]:
        """For PMUs that these columns pay for. Adds their steps and phases to `columns`."""
        columns["step"] = step = self.step[paid_by]
        installed = np.cumsum(np.bincount(step, minlength=len(self.spent)))
        curve = {"sensors": installed, "cost": self.spent, "coverage": self.coverage}
        if not is_phased:
            return {"rollout": make_table(curve)}
        columns["phase"] = phase = self.phase(paid_by)
        by_step, ends = np.argsort(step, kind="stable"), self.ends
        phases = [
            {
                "phase": number,
                "sensors": network.ids_at(hosts[by_step[phase[by_step] == number]]),
                "cost": money(self.spent[ends[number]] - self.spent[ends[number - 1]]),
                "coverage": float(self.coverage[ends[number]]),
            }
            for number in range(1, len(ends))
        ]
        for entry, budget in zip(phases, self.budgets, strict=False):
            entry |= {"budget": budget and money(budget), "funded": budget is not None}
        return {"rollout": make_table(curve), "phases": tuple(phases)}


def rollout_of(
    network: Network, options: PlanningOptions, problem: Problem, chosen: Mask, unit: float
) -> Rollout:
    """Each phase budget buys what gains most for its cost and fits; no money is carried over."""
    weights, columns = (
        make_weights(network, options, problem.requirement.is_target),
        problem.columns,
    )
    bought, observed = columns.start(), []
    orders: list[Ints] = []
    for amount in (*options.phase_budgets, np.inf):
        begun = replace(problem, columns=replace(columns, preset=bought))
        order, gained = greedy_order(begun, chosen, weights, amount / unit * (1 + 1e-13))
        bought[order] = True
        observed.append(gained[bool(orders) :])
        orders.append(order)
    order, step = np.concatenate(orders), np.zeros(len(chosen), np.int64)
    step[order] = np.arange(1, len(order) + 1)
    costs, budgets = columns.costs[order] * unit, (*options.phase_budgets, None)
    if options.phase_budgets:
        budgets = budgets[: len(budgets) - (not len(orders[-1]))]
        ends = np.cumsum([len(order) for order in orders[: len(budgets)]])
    else:
        ends, budgets = phase_ends(costs, options.phases or 1), ()
    coverage = (
        np.concatenate(observed) / weights.sum() if weights.any() else np.ones(len(order) + 1)
    )
    spent = np.array([money(amount) for amount in np.cumsum([0, *costs])], np.float64)
    return Rollout(step, spent, coverage, np.append(0, ends), budgets)
