"""From a problem to an audited plan, and the one place that says when a plan is optimal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rayobs.context import Context, Stopped
from rayobs.covering.bounds import Cover, check_bounds, checked_cover
from rayobs.covering.incumbent import Record
from rayobs.errors import ExecutionError, listed
from rayobs.kernels.compiled import Ints, Mask
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import selected
from rayobs.placement.methods import Budget, Method
from rayobs.placement.problem import Problem
from rayobs.placement.rows.pool import RowPool

if TYPE_CHECKING:
    from rayobs.placement.community.method import CommunityPlan


@dataclass(frozen=True, eq=False)
class Plan:
    """Under a budget, the cover's bound is for the plans that keep the same targets observed."""

    cover: Cover
    audit: Audit
    # Proven to cost the least or, under a budget, to observe the most weight.
    is_optimal: bool
    # Why something that was asked for is unproven or missing, if time or Ctrl-C is to blame.
    stopped: Stopped | None
    by_communities: "CommunityPlan | None"
    # Plans of the same cost, this one first.
    alternatives: list[Mask]
    is_sori_proven: bool
    # Shares of the whole weight, under a budget.
    coverage: float | None
    coverage_bound: float | None
    # The rows on which the bound rests.
    pool: RowPool


def plan(
    problem: Problem,
    context: Context,
    method: Method,
    ids_at: Callable[[Ints], Sequence[str]],
    *,
    budget: Budget | None = None,
    prefers_sori: bool = False,
    alternatives: int = 1,
    record: Record | None = None,
) -> Plan:
    """The cheapest plan, which must exist, or the one that observes most within the budget.

    `ids_at` names the nodes, should the audit fail.
    """
    asked = problem.requirement
    if budget is None:
        found = method.cheapest(problem, context, record=record)
    else:
        found = method.most_coverage(problem, context, budget)
    if found.coverage is not None:
        problem = problem.for_targets(found.coverage.safe)
    cover, is_sori_proven = found.cover, False
    if prefers_sori:
        from rayobs.placement.choices import largest_sori

        chosen, is_sori_proven = largest_sori(problem, cover.chosen, method, context)
        # Where the first plan was not proven, this one may be cheaper.
        cover = checked_cover(chosen, float(problem.columns.costs[chosen].sum()), cover.bound)
    settled = problem.columns.settled(cover.chosen)
    if settled is not cover.chosen:
        cover = checked_cover(settled, float(problem.columns.costs[settled].sum()), cover.bound)
    plans = [cover.chosen]
    if alternatives > 1:
        from rayobs.placement.choices import alternative_optima

        plans = alternative_optima(problem, cover, alternatives, method.strategy, context)
        plans = list(map(problem.columns.settled, plans))
    audit, *_ = (_audited(problem, chosen, ids_at) for chosen in plans)
    is_optimal, coverage, coverage_bound = cover.is_optimal, None, None
    if budget is not None and found.coverage is not None:
        # The audit may find more: idle channels are filled, and a preferred plan is another one.
        observed = float(budget.weights[Audit(asked, audit.pmus).counted].sum())
        check_bounds(observed, found.coverage.bound)
        is_optimal = found.coverage._replace(weight=observed).is_optimal
        total = float(budget.weights.sum())
        coverage = observed / total if total else 1.0
        coverage_bound = coverage if is_optimal else found.coverage.bound / total
    is_complete = is_optimal and is_sori_proven == prefers_sori and len(plans) == alternatives
    is_late = found.ran_out_of_time and not is_optimal
    stopped = None if is_complete else context.stopped() or ("time_limit" if is_late else None)
    return Plan(
        cover=cover,
        audit=audit,
        is_optimal=is_optimal,
        stopped=stopped,
        alternatives=plans,
        by_communities=found.by_communities,
        is_sori_proven=is_sori_proven,
        coverage=coverage,
        coverage_bound=coverage_bound,
        pool=found.pool,
    )


def plan_pmus(problem: Problem, chosen: Mask) -> tuple[Pmus, Ints]:
    """The PMUs of a plan by node, or else by shared device; and the column that pays for each."""
    pmus, paid_by = problem.columns.pmus(chosen)
    if pmus.lines is None or problem.columns.channels is None:
        return pmus, paid_by
    from rayobs.placement.columns.channels import with_channels_filled

    columns, devices = problem.columns, pmus.devices
    if devices is None:
        order = np.argsort(pmus.hosts, kind="stable")
        pmus, paid_by = selected(pmus, order), paid_by[order]
    if (is_open := paid_by < len(columns.costs) - columns.installed).any():
        pmus = with_channels_filled(problem.requirement, pmus, is_open * (columns.channels or 0))
    return pmus._replace(devices=devices), paid_by


def _audited(problem: Problem, chosen: Mask, ids_at: Callable[[Ints], Sequence[str]]) -> Audit:
    audit = Audit(problem.requirement, plan_pmus(problem, chosen)[0], is_brief=True)
    has_failed = problem.requirement.is_target & ~audit.counted
    voltages, currents = audit.unmeasured
    has_failed[voltages] = has_failed[problem.requirement.circuit_ends[currents]] = True
    if has_failed.any():
        failed = ids_at(np.flatnonzero(has_failed))
        raise ExecutionError(
            f"The audit rejected the solver's placement at {listed(failed)}, so none is returned. "
            "This is a fault in rayobs: please report it with the network and the options."
        )
    return audit
