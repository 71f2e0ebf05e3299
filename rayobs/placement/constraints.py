"""A problem's covering rows: listed where they are few, separated lazily where they are many."""

from rayobs.context import Context
from rayobs.covering.constraints import CompleteRows, Constraints, SeparatedRows
from rayobs.covering.program import stacked
from rayobs.placement.hub_rows import hub_separator, leaf_rows
from rayobs.placement.problem import Problem
from rayobs.placement.rows import fixed_rows, observation_rows


def constraints_of(
    problem: Problem, context: Context, seed: int, *, keep_optima: bool = False
) -> Constraints:
    """Unless `keep_optima`, the rows may rule out all optimal plans but one."""
    if problem.requirement.accuracy is not None:
        from rayobs.placement.accuracy import AccuracyRows

        # A column that sees no more than another may yet measure it better.
        base = _observability_rows(problem, context, seed, keep_optima=True)
        return AccuracyRows(base, problem, context)
    return _observability_rows(problem, context, seed, keep_optima)


def _observability_rows(
    problem: Problem, context: Context, seed: int, keep_optima: bool
) -> Constraints:
    requirement = problem.requirement
    if requirement.events is None and not requirement.requires_phasors:
        return _rows_of_rule(problem, context, seed, keep_optima)
    from rayobs.placement.events import EventRows, without_events
    from rayobs.placement.required import required_rows

    base = _rows_of_rule(without_events(problem), context, seed, keep_optima=True)
    listed = [required_rows(problem)] if requirement.requires_phasors else []
    if requirement.events is not None and requirement.rule.propagates:
        base = SeparatedRows(base, EventRows(problem, seed))
    elif requirement.events is not None:
        listed.append(EventRows(problem).listed()[0])
    # Rows are only ever appended, so these stay among them.
    base.program = stacked([base.program, *listed])
    return base


def _rows_of_rule(problem: Problem, context: Context, seed: int, keep_optima: bool) -> Constraints:
    # A listed row would count each PMU of a device.
    if problem.requirement.rule.propagates or problem.sites.shares_devices:
        from rayobs.placement.forts.pool import FortPool

        return FortPool(problem, context, seed, keep_optima)
    hubs = hub_separator(problem, keep_optima)
    known = observation_rows(problem)[0] if hubs is None else hubs.known
    listed = CompleteRows(stacked([known, leaf_rows(problem), fixed_rows(problem.sites)]))
    return listed if hubs is None else SeparatedRows(listed, hubs)
