"""The runner of `verify`: the network, the plan, each row, and then the bound."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.errors import ExecutionError, InputError, listed
from rayobs.formats.direction import without_direction
from rayobs.network import Network
from rayobs.network.packing import as_version_2
from rayobs.network.scenarios import cases_of
from rayobs.notes import Note
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import on_devices
from rayobs.verbs.migrations import options_of_version_1
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.equipment_options import WiredPmu
from rayobs.verbs.planning.inventory import installed_pmus
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.specification import make_specification
from rayobs.verbs.verification.bound import Bound, lower_bound
from rayobs.verbs.verification.certificate import Certificate, digest_of, parsed
from rayobs.verbs.verification.objectives import LeastCost, MostCoverage, Objective
from rayobs.verbs.verification.offers import purchases_of
from rayobs.verbs.verification.options import DEFAULT_TIME_LIMIT, VerifyOptions
from rayobs.verbs.verification.purchases import on_named_devices, pmus_of
from rayobs.verbs.verification.result import Verification
from rayobs.verbs.verification.witnesses import FalseRowError, PlainGrid, WitnessedRow
from rayobs.views.text import money, number

_SOLVERS = {"auto": "HiGHS", "highs": "HiGHS", "mip": "CBC", "cbc": "CBC", "gurobi": "Gurobi"}
_MOST_FAULTS = 20


def run(context: Context, options: VerifyOptions, network: Network) -> Verification:
    context = context.part("verification", options.time_limit or DEFAULT_TIME_LIMIT)
    certificate, solver = parsed(options.certificate), _SOLVERS[options.solver]
    if certificate.format_version == 1:
        network = as_version_2(network)
    asked = _requirements(certificate, network)
    if asked.budget is not None and None in (certificate.coverage, certificate.coverage_bound):
        raise InputError("The certificate is damaged: it has a budget, and claims no coverage.")
    answer = Verification(
        valid=False,
        confirmed=False,
        cost=None,
        lower_bound=0,
        optimal=False,
        faults=(),
        requirements=asked.model_dump(exclude_defaults=True),
        rows=len(certificate.rows),
        claimed_bound=money(certificate.lower_bound),
        solver=solver,
        notes=() if asked.directed else without_direction(network).notes[len(network.notes) :],
    )
    if other := _other_network(certificate, network, bool(asked.directed)):
        return replace(answer, faults=(other,))
    existing, inventory = installed_pmus(network, asked, [])
    wired = inventory.pmus
    is_wired = bool(len(wired.hosts) or asked.channels is not None or asked.equipment_option)
    specification = make_specification(network, asked, wired if is_wired else Pmus(existing))
    if (accuracy := specification.requirement.accuracy) is not None:
        answer = replace(answer, accuracy_limit=accuracy.limit)
    grid = PlainGrid(network, specification.requirement)
    purchases = purchases_of(grid, asked, specification, existing, inventory)
    try:
        pmus = _planned_pmus(network, certificate, is_wired)
    except InputError as error:
        return replace(answer, faults=(str(error),))
    plan = list(pmus_of(grid, pmus))
    if purchases.names_devices:
        plan = on_named_devices(plan, (getattr(pmu, "device", None) for pmu in certificate.plan))
        pmus = on_devices(pmus, [pmu.device or place for place, pmu in enumerate(plan)])
    audit = Audit(grid.requirement, pmus, is_brief=asked.budget is None)
    cost = purchases.cost(plan)
    faults = [*_shortcomings(grid, audit, asked.budget is None), *purchases.faults(plan)]
    if not math.isclose(cost, certificate.cost, rel_tol=1e-11):
        faults.append(f"The plan costs {number(cost)}, not {number(certificate.cost)}.")
    objective = (
        LeastCost(certificate, cost)
        if asked.budget is None
        else MostCoverage(certificate, purchases, audit, cost)
    )
    faults += objective.faults()
    rows = _true_rows(grid, certificate, faults, context.part("rows"))
    answer = replace(answer, cost=money(cost), **objective.fields(0.0))
    if faults:
        return replace(answer, faults=tuple(faults[:_MOST_FAULTS]))
    bound = lower_bound(purchases.program_for(rows), solver, context.part("bound"))
    return _with_bound(answer, objective, bound, context)


def _other_network(certificate: Certificate, network: Network, is_directed: bool) -> str | None:
    """A sentence on it, if the certificate was written for another."""
    named = (certificate.network, *certificate.scenarios)
    sources = [case.source for case in cases_of(network)] or [network]
    if len(named) != len(sources):
        wanted = listed(scenario.name for scenario in certificate.scenarios) or "none"
        raise InputError(f"`scenarios`: give those that the certificate was written for: {wanted}.")
    for stated, source in zip(named, sources, strict=True):
        if stated.digest != digest_of(source, is_directed, certificate.format_version):
            return (
                f"It was written for another network, {stated.name}: the buses, circuits, "
                f"stations, generators, impedances or ratings of {source.name} differ. Read the "
                "same file with the same options."
            )
    return None


def _with_bound(
    answer: Verification, objective: Objective, bound: Bound, context: Context
) -> Verification:
    least, noise = bound.value, bound.noise + 1e-13 * objective.scale
    if least > objective.value + noise:
        raise ExecutionError(
            f"{answer.solver}'s bound of {least:g} is above what a valid plan reaches, so none is "
            "returned. Try another `solver`, and please report this with the certificate."
        )
    is_optimal = least + noise >= objective.value
    answer = replace(answer, **objective.fields(objective.value if is_optimal else least))
    if least + noise >= objective.claim:
        stopped = None if is_optimal else context.stopped()
        return replace(answer, valid=True, confirmed=True, optimal=is_optimal, stopped=stopped)
    claim = objective.text(objective.claim)
    if bound.is_final:
        given = f"It claims a bound of {claim}, but its rows give only {objective.text(least)}."
        return replace(answer, faults=(given,))
    sentence = f"The certificate claims a bound of {claim}, which more time may confirm."
    note = Note(
        "bound_unconfirmed",
        sentence,
        claimed_bound=answer.claimed_coverage_bound or answer.claimed_bound,
    )
    stopped = context.stopped() or "time_limit"
    return replace(answer, valid=True, notes=(*answer.notes, note), stopped=stopped)


def _requirements(certificate: Certificate, network: Network) -> PlaceOptions:
    stated = certificate.requirements
    if certificate.format_version == 1:
        stated = options_of_version_1(PlaceOptions, stated, network)
    # A direction counts only where the certificate says so.
    stated = {**stated, "directed": stated.get("directed") or None, "certificate": "json"}
    try:
        return PlaceOptions.checked(stated).model_copy(update={"certificate": None})
    except InputError as error:
        raise InputError(f"The certificate's requirements are unusable: {error}") from None


def _planned_pmus(network: Network, certificate: Certificate, is_wired: bool) -> Pmus:
    given = [WiredPmu(bus=pmu) if isinstance(pmu, str) else pmu for pmu in certificate.plan]
    if is_wired:
        return Circuits(network).pmus(given, "The plan", [])
    if any(pmu.lines is not None for pmu in given):
        raise InputError("The plan lists lines, though its PMUs must measure all of theirs.")
    return Pmus(network.positions([p.bus for p in given], "The plan") if given else np.arange(0))


def _shortcomings(grid: PlainGrid, audit: Audit, keeps_every_target: bool) -> Iterator[str]:
    ids_at = grid.network.ids_at
    voltages, currents = audit.unmeasured
    failed: dict[str, Sequence[str]] = {}
    if keeps_every_target:
        is_lost = audit.observed & ~audit.safe
        failed["does not observe"] = ids_at(audit.unobserved)
        failed["does not keep observed through every failure"] = ids_at(np.flatnonzero(is_lost))
    failed["does not measure the voltage of"] = ids_at(voltages)
    failed["does not measure the current of"] = [" ".join(grid.line_name(c)) for c in currents]
    if keeps_every_target and audit.passes:
        is_past = audit.safe & ~audit.counted
        failed["is past the limit on errors at"] = ids_at(np.flatnonzero(is_past))
    return (f"The plan {what} {listed(ids)}." for what, ids in failed.items() if ids)


def _true_rows(
    grid: PlainGrid, certificate: Certificate, faults: list[str], context: Context
) -> list[WitnessedRow]:
    rows = []
    for place, stated in enumerate(certificate.rows):
        if not place % 1000:
            context.report(place, len(certificate.rows))
        try:
            rows.append(grid.checked(stated))
        except FalseRowError as error:
            faults.append(f"Row {place + 1} is false: {error}.")
    return rows
