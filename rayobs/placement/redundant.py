"""Which installed PMUs are redundant: each alone could go, with no loss in any condition."""

from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.kernels.compiled import Mask
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.wiring import subset
from rayobs.placement.columns.channels import installed_columns
from rayobs.placement.columns.model import whole_columns
from rayobs.placement.problem import Problem
from rayobs.placement.rows.pool import RowPool


def redundant_pmus(audit: Audit, is_past_limit: Mask, context: Context) -> tuple[Mask, bool]:
    """And whether each was decided in time."""
    asked, pmus = audit.requirement, audit.pmus
    problem = _installed(_met_part(audit, is_past_limit), pmus)
    is_spare, is_complete = redundant_columns(problem, context)
    is_spare &= audit.pmu_trials[0] == 0
    # A target that one failure hides may yet need a PMU against another.
    is_partly_met = asked.is_target & audit.state.observed & ~audit.safe
    if not is_partly_met.any():
        return is_spare, is_complete
    partly = replace(asked, is_target=is_partly_met)
    before = Audit(partly, pmus)
    for pmu in np.flatnonzero(is_spare & _may_help(audit, is_partly_met)).tolist():
        is_complete &= not context.should_stop()
        others = subset(pmus, np.arange(len(is_spare)) != pmu)
        is_spare[pmu] = is_complete and _loses_no_more(before, Audit(partly, others))
    return is_spare, is_complete


def redundant_columns(problem: Problem, context: Context) -> tuple[Mask, bool]:
    """For sites that meet the requirement all together; and whether each was decided in time."""
    everything = np.ones(len(problem.columns.costs), np.bool_)
    problem = replace(
        problem, columns=replace(problem.columns, is_existing=~everything, preset=None)
    )
    pool = RowPool(problem, context, keeps_optima=True)
    program, is_redundant = pool.program, everything.copy()
    slack = program.supply(everything) - program.demands
    is_redundant[program.rows.items[program.coefficients > slack[program.rows.keys()]]] = False
    if pool.is_complete:
        return is_redundant, True
    for column in np.flatnonzero(is_redundant).tolist():
        if context.should_stop():
            is_redundant[column:] = False
            return is_redundant, False
        if is_redundant[column]:
            others = np.arange(len(is_redundant)) != column
            is_redundant[column] = not pool.repaired(others)[column]
    return is_redundant, True


def _met_part(audit: Audit, is_past_limit: Mask) -> Requirement:
    """The requirement without what the PMUs fail."""
    requirement, (voltages, currents) = audit.requirement, audit.unmeasured
    if (accuracy := requirement.accuracy) is not None and is_past_limit.any():
        from rayobs.estimation.wiring import wiring_of

        model = accuracy.model
        supply = np.bincount(wiring_of(model, audit.pmus).items, minlength=model.phasors)
        accuracy = accuracy.within_reach_of(supply, audit.safe)
    return replace(
        requirement,
        is_target=audit.safe,
        accuracy=accuracy,
        required_voltages=np.setdiff1d(requirement.required_voltages, voltages),
        required_currents=np.setdiff1d(requirement.required_currents, currents),
    )


def _installed(requirement: Requirement, pmus: Pmus) -> Problem:
    """The problem whose columns are just these PMUs, in their order."""
    rule = requirement.rule
    if pmus.lines is not None:
        return Problem(requirement, installed_columns(requirement, pmus))
    return Problem(
        requirement, whole_columns(rule, np.full(rule.graph.size, -1), np.empty(0), pmus.hosts)
    )


def _may_help(audit: Audit, is_target: Mask) -> Mask:
    """Without equations, only the PMUs that see one of these targets."""
    if audit.state.system is not None:
        return np.ones(len(audit.pmus.hosts), np.bool_)
    observers = audit.observers
    return np.isin(np.arange(len(audit.pmus.hosts)), observers.items[is_target[observers.keys()]])


def _loses_no_more(before: Audit, after: Audit) -> bool:
    """With fewer PMUs no failure hides less, so equal counts mean equal losses."""

    def losses(audit: Audit) -> tuple[int, ...]:
        asked = audit.requirement
        return (
            len(audit.unobserved),
            int(audit.pmu_trials[0].sum()) if asked.redundancy > 1 else 0,
            sum(asked.redundancy - len(audit.devices_of(f)) for f in audit.fatal_pmus.values()),
            int(audit.condition_trials[0].sum()),
        )

    return losses(before) == losses(after)
