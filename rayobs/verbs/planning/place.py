"""The runner of `place`: from the user's ids and prices to a problem, and from its plan back."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from rayobs.context import Context
from rayobs.covering.gap import Gap
from rayobs.covering.incumbent import Record
from rayobs.errors import InfeasibleError
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Mask
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.audit.verdict import Audit
from rayobs.placement import Budget, Method, plan
from rayobs.placement.planner import plan_pmus
from rayobs.placement.problem import Problem
from rayobs.placement.rows.hubs import widest_plan
from rayobs.verbs.planning.cases import (
    AuditedCase,
    audited_cases,
    merged_errors,
    merged_notes,
    scenario_table,
)
from rayobs.verbs.planning.limit import default_notes, past_limit_warning, why_no_errors
from rayobs.verbs.planning.options import (
    DEFAULT_TIME_LIMIT,
    USUAL_CURRENT_ERROR,
    USUAL_ERROR,
    PlaceOptions,
)
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.planning.plan_fields import plan_fields, target_fields
from rayobs.verbs.planning.problem import make_planning, make_weights
from rayobs.verbs.planning.reasons import infeasibility, unmeasurable
from rayobs.verbs.rule import zero_injection_buses
from rayobs.verbs.shares import as_number, as_percentage
from rayobs.views.text import money, number

_QUICK_SECONDS = 2
# Under the default limit, a search is content with this gap after about so many seconds' work.
_DEFAULT_GAP = Gap(0.01, after_work=10)
_NO_PROOF = Note(
    "proof_too_coarse",
    "The solver's tolerances are too coarse to prove the last digits. Round `costs` and `weights` "
    "to fewer digits for a proof.",
)


def run(context: Context, options: PlaceOptions, network: Network) -> Placement:
    context = context.part(
        None if context.stage else "placement", options.time_limit or DEFAULT_TIME_LIMIT
    )
    if options.solver == "gurobi":
        _require_gurobi()
    planning = make_planning(network, options)
    problem, unit, specification, _, price_list, notes = planning
    gap, shows_rows = _gap(options, problem), bool(options.export or options.certificate)
    method = Method(
        options.method,
        options.solver,
        is_shared=options.boundary == "shared",
        seed=options.seed,
        unit=unit,
        keeps_witnesses=shows_rows,
        gap=gap,
    )
    _check_feasible(network, options, problem)
    budget = None
    if options.budget is not None:
        weights = make_weights(network, options, problem.requirement.is_target)
        start = _required_purchases(problem, method, context, options.budget)
        budget = Budget(options.budget / unit, weights, start)
    # The rows behind a killed run's bound are lost, and these files must hold them.
    record = None if shows_rows else Record(context)
    with nullcontext() if budget else _limit_within_reach(network, problem, context):
        found = plan(
            problem,
            context,
            method,
            network.ids_at,
            budget=budget,
            record=record,
            prefers_sori=bool(options.prefer),
            alternatives=options.alternatives or 1,
        )
    cover, audit = found.cover, found.audit
    if budget:
        audit = Audit(problem.requirement, audit.pmus)
    cases = audited_cases(network, audit)
    if price_list is None:
        fields, columns = plan_fields(network, options, planning, cover.chosen)
    else:
        from rayobs.verbs.planning.bill import bill_fields

        fields, columns = bill_fields(network, options, planning, cover.chosen)
    fields |= target_fields(network, options, specification.requirement, audit.observed, notes)
    if options.alternatives:
        fields["alternatives"] = tuple(
            network.ids_at(plan_pmus(problem, chosen)[0].hosts) for chosen in found.alternatives
        )
    if found.by_communities is not None:
        fields["communities"] = found.by_communities.communities.count
        fields["modularity"] = found.by_communities.communities.modularity
        fields["count_by_start"] = found.by_communities.count_by_start
        fields["community_algorithm"] = found.by_communities.communities.algorithm
        notes += found.by_communities.notes
    if options.export:
        from rayobs.verbs.planning.export import exported

        fields["export"] = exported(network, options, planning, found, budget)
    cost = money(cover.cost * unit)
    bound = cost if cover.is_optimal else money(cover.bound * unit)
    if options.certificate:
        from rayobs.verbs.planning.certificate import certificate_of

        fields["certificate"] = certificate_of(
            context, network, options, planning, found, cost, bound
        )
    errors = _error_fields(network, options, found.audit, context, notes)
    fields |= merged_errors(cases, errors)
    if fields.get("inaccurate"):
        notes.append(past_limit_warning(fields["inaccurate"], fields["worst_error"]))
    if options.prefer and not found.is_sori_proven:
        notes.append(Note("sori_unproven", "The SORI is the largest found, and is not proven."))
    for note in notes:
        if note.code == "unpriced":
            fields |= {"unpriced": note.fields["count"], "default_cost": note.fields["cost"]}
    placement = Placement(
        **fields,
        cost=cost,
        lower_bound=bound,
        optimal=found.is_optimal,
        coverage=found.coverage,
        coverage_bound=found.coverage_bound,
        fon=cases[0].fon,
        sori=found.audit.sori(by_phasors=price_list is not None),
        method=options.method,
        scenarios=scenario_table(cases, errors),
        table=make_table(columns),
        stopped=found.stopped,
    )
    if method.is_exact and not (found.is_optimal or found.stopped):
        is_within = gap is not None and gap.admits(placement.gap)
        notes.append(_within(gap) if gap and is_within else _NO_PROOF)
    return replace(placement, notes=(*notes, *_hints(network, options)))


def _gap(options: PlaceOptions, problem: Problem) -> Gap | None:
    if options.gap is not None:
        return Gap(as_number(options.gap)) if options.gap else None
    has_default_limit = options.accuracy is None and problem.requirement.accuracy is not None
    return _DEFAULT_GAP if has_default_limit else None


def _within(gap: Gap) -> Note:
    sentence = (
        f"The search ended within its gap of {as_percentage(gap.share)}. With `gap=0` it goes on "
        "for a proof."
    )
    return Note("within_gap", sentence, gap=gap.share)


def _require_gurobi() -> None:
    """Try it on one column, since the reductions may leave the job nothing to try it on."""
    from rayobs.covering.program import singletons
    from rayobs.covering.solvers import Limits, solve

    solve("gurobi", singletons(np.arange(1), np.ones(1)), None, Limits())


def _check_feasible(network: Network, options: PlaceOptions, problem: Problem) -> None:
    """Some plan must have the required phasors and, without a budget, keep every target."""
    requirement = problem.requirement
    may_hide = requirement.redundancy > 1 or requirement.conditions.names or network.dummy_buses
    if not (
        requirement.requires_phasors or (options.budget is None and (may_hide or options.forbid))
    ):
        return
    # To name every bus that fails, all larger sets of failures would have to be tried too.
    audit = Audit(
        requirement, problem.columns.pmus(widest_plan(problem))[0], requirement.redundancy > 3
    )
    if any(map(len, audit.unmeasured)):
        raise unmeasurable(network, audit)
    if options.budget is None and not audit.passes:
        raise infeasibility(network, audit)


def _required_purchases(problem: Problem, method: Method, context: Context, budget: float) -> Mask:
    """The cheapest plan with the required phasors, which the budget must pay for."""
    if not problem.requirement.requires_phasors:
        return problem.columns.start()
    no_targets = problem.without_limit().for_targets(np.zeros_like(problem.requirement.is_target))
    cover = method.cheapest(no_targets, context.share(0.25, "required phasors")).cover
    if (cost := money(cover.cost * method.unit)) > budget:
        raise InfeasibleError(
            f"What must be measured costs {number(cost)}, and `budget` is {number(budget)}. "
            "Raise it, or leave more out of `require` and `require_currents`."
        )
    return cover.chosen


@contextmanager
def _limit_within_reach(network: Network, problem: Problem, context: Context) -> Iterator[None]:
    """To try every failure with PMUs everywhere is slow, so that waits until the search fails."""
    if problem.requirement.accuracy is None or problem.requirement.accuracy.reach:
        yield
        return
    from rayobs.verbs.planning.errors import check_within_reach

    columns, requirement = problem.columns, problem.requirement
    everything = columns.pmus(columns.fullest | columns.start())[0]
    check_within_reach(network, requirement, everything, context, seconds=_QUICK_SECONDS)
    try:
        yield
    except InfeasibleError:
        check_within_reach(network, requirement, everything, context, seconds=math.inf)
        raise


def _error_fields(
    network: Network, options: PlaceOptions, audit: Audit, context: Context, notes: list[Note]
) -> list[dict[str, Any]]:
    """For each case. They are worked out if asked for, or if the plan may lean on equations."""
    requirement, cases = audit.requirement, audited_cases(network, audit)
    are_usual = (options.voltage_error, options.current_error) == (USUAL_ERROR, USUAL_CURRENT_ERROR)
    notes += default_notes(network, options, requirement)
    # The table of scenarios gives them too, where that takes no time.
    are_shown = len(cases) > 1 and network.has_impedances and not requirement.conditions.can_hide
    if are_usual and not (requirement.rule.propagates or requirement.accuracy or are_shown):
        return [{} for _ in cases]
    by_case: list[list[Note]] = [[] for _ in cases]
    fields = [
        _errors_in(case, options, context, own) for case, own in zip(cases, by_case, strict=True)
    ]
    notes += merged_notes(network, by_case)
    return fields


def _errors_in(
    case: AuditedCase, options: PlaceOptions, context: Context, notes: list[Note]
) -> dict[str, Any]:
    network, requirement = case.network, case.audit.requirement
    if reason := why_no_errors(network, options, requirement.rule):
        notes.append(
            Note("accuracy_unchecked", f"The accuracy of this plan is unchecked. {reason}")
        )
        return {}
    from rayobs.verbs.planning.errors import errors_of

    errors = errors_of(network, options, requirement, case.audit.pmus, context)
    notes += errors.notes
    return errors.fields(network)


def _hints(network: Network, options: PlaceOptions) -> list[Note]:
    if options.targets == ():
        return [Note("no_targets", "`targets` names no bus, so nothing has to be observed.")]
    if network.zero_injection_mask is None or options.zero_injection != "none" or options.depth > 1:
        return []
    buses = len(zero_injection_buses(network, options))
    sentence = f"Zero-injection buses ({buses:,}) are not used; try `zero_injection='iterative'`."
    return [Note("zero_injection_unused", sentence, count=buses)] if buses else []
