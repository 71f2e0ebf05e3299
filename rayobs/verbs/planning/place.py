"""The runner of `place`: from the user's ids and prices to a problem, and from its plan back."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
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
from rayobs.placement.hub_rows import widest_plan
from rayobs.placement.planner import plan_pmus
from rayobs.placement.problem import Problem
from rayobs.placement.witnesses import Witnesses
from rayobs.verbs.planning.limit import default_notes, past_limit_warning, why_no_errors
from rayobs.verbs.planning.options import (
    DEFAULT_TIME_LIMIT,
    USUAL_CURRENT_ERROR,
    USUAL_ERROR,
    PlaceOptions,
)
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.planning.plan_fields import plan_fields, target_fields
from rayobs.verbs.planning.problem import make_planning, make_worth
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
    problem, unit, setting, offer, notes = planning = make_planning(network, options)
    if shows_rows := bool(options.export or options.certificate):
        problem = replace(problem, witnesses=Witnesses())
    gap = _gap(options, problem)
    method = Method(
        options.method, options.solver, options.boundary == "shared", options.seed, unit,
        keeps_plans=shows_rows, gap=gap,
    )  # fmt: skip
    if offer is not None:
        from rayobs.placement.equipment.method import EquipmentMethod

        method = EquipmentMethod(**vars(method), catalogue=offer.catalogue)
    reachable, budget, asked = _reachable_targets(network, options, problem), None, problem
    if options.budget is not None:
        worth = make_worth(network, options, problem.requirement.is_target)
        budget = Budget(options.budget / unit, worth, reachable)
        asked = _with_required_bought(problem, method, context, options.budget)
    # The rows behind a killed run's bound are lost, and these files must hold them.
    record = None if shows_rows else Record(context)
    with _limit_within_reach(network, problem, context):
        found = plan(
            asked, context, method, network.ids_at, budget=budget, record=record,
            prefers_sori=bool(options.prefer), alternatives=options.alternatives or 1,
        )  # fmt: skip
    cover, state = found.cover, found.audit.state
    if offer is None:
        fields, columns = plan_fields(
            network, options, problem, setting.stations, unit, cover.chosen
        )
    else:
        from rayobs.verbs.planning.bill import bill_fields

        fields, columns = bill_fields(network, options, setting, offer, cover.chosen)
    fields |= target_fields(network, options, setting.requirement, state.observed, notes)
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

        fields["export"] = exported(network, options, planning, asked, found, budget)
    cost = money(cover.cost * unit)
    bound = cost if cover.is_optimal else money(cover.bound * unit)
    if options.certificate:
        from rayobs.verbs.planning.certificate import certificate_of

        fields["certificate"] = certificate_of(
            context, network, options, setting, problem, found.audit.pmus, cost, bound
        )
    fields |= _error_fields(network, options, found.audit, context, notes)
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
        fon=float(state.observed[: network.nodes].mean()),
        sori=int(state.observation_counts[: network.nodes].sum()),
        method=options.method,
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


def _reachable_targets(network: Network, options: PlaceOptions, problem: Problem) -> Mask:
    """The targets that some plan can keep observed. Without a budget, that must be all."""
    requirement, sites = problem.requirement, problem.sites
    has_doubt = options.forbid or requirement.events or requirement.requires_phasors
    if requirement.redundancy == 1 and not (has_doubt or network.dummy_buses):
        return requirement.is_target
    # To name every bus that fails, all larger sets of failures would have to be tried too.
    is_brief = options.budget is None and requirement.redundancy > 3
    audit = Audit(requirement, sites.pmus(widest_plan(problem))[0], is_brief)
    if any(map(len, audit.unmeasured)):
        raise unmeasurable(network, audit)
    if options.budget is None and not audit.passes:
        raise infeasibility(network, audit)
    return audit.safe


def _with_required_bought(
    problem: Problem, method: Method, context: Context, budget: float
) -> Problem:
    """Whole PMUs leave no choice in what the required voltages take, so that is bought first."""
    if not problem.requirement.requires_phasors:
        return problem
    no_targets = problem.for_targets(np.zeros_like(problem.requirement.is_target))
    cover = method.cheapest(no_targets, context.share(0.25, "required phasors")).cover
    if (cost := money(cover.cost * method.unit)) > budget:
        raise InfeasibleError(
            f"What must be measured costs {number(cost)}, and `budget` is {number(budget)}. "
            "Raise it, or leave more out of `require` and `require_currents`."
        )
    if type(method) is not Method:
        return problem
    bought = cover.chosen | problem.sites.is_existing
    return replace(problem, sites=replace(problem.sites, is_existing=bought, preset=None))


@contextmanager
def _limit_within_reach(network: Network, problem: Problem, context: Context) -> Iterator[None]:
    """To try every failure with PMUs everywhere is slow, so that waits until the search fails."""
    if problem.requirement.accuracy is None or problem.requirement.accuracy.reach:
        yield
        return
    from rayobs.verbs.planning.errors import check_within_reach

    sites, requirement = problem.sites, problem.requirement
    everything = sites.pmus(sites.is_basic | sites.start())[0]
    check_within_reach(network, requirement, everything, context, seconds=_QUICK_SECONDS)
    try:
        yield
    except InfeasibleError:
        check_within_reach(network, requirement, everything, context, seconds=math.inf)
        raise


def _error_fields(
    network: Network, options: PlaceOptions, audit: Audit, context: Context, notes: list[Note]
) -> dict[str, Any]:
    """Errors are worked out if they are asked for, or if the plan may lean on zero injection."""
    requirement = audit.requirement
    leans = options.zero_injection != "none" and requirement.rule.propagates
    are_usual = (options.voltage_error, options.current_error) == (USUAL_ERROR, USUAL_CURRENT_ERROR)
    notes += default_notes(network, options, requirement)
    if are_usual and not (leans or requirement.accuracy):
        return {}
    if reason := why_no_errors(network, options, requirement.rule):
        notes.append(
            Note("accuracy_unchecked", f"The accuracy of this plan is unchecked. {reason}")
        )
        return {}
    from rayobs.verbs.planning.errors import errors_of

    errors = errors_of(network, options, requirement, audit.pmus, context)
    fields = errors.fields(network)
    if fields["inaccurate"]:
        past, has_budget = fields["inaccurate"], options.budget is not None
        notes.append(past_limit_warning(past, fields["worst_error"], has_budget=has_budget))
    notes += errors.notes
    return fields


def _hints(network: Network, options: PlaceOptions) -> list[Note]:
    if options.targets == ():
        return [Note("no_targets", "`targets` names no bus, so nothing has to be observed.")]
    if network.zero_injection_mask is None or options.zero_injection != "none" or options.depth > 1:
        return []
    buses = len(zero_injection_buses(network, options))
    sentence = f"Zero-injection buses ({buses:,}) are not used; try `zero_injection='iterative'`."
    return [Note("zero_injection_unused", sentence, count=buses)] if buses else []
