"""The runner of `verify`: the network, the plan, each row, and then the bound."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rayobs.context import Context
from rayobs.errors import ExecutionError, InputError, listed
from rayobs.formats.direction import without_direction
from rayobs.network import Network
from rayobs.network.packing import as_version_2
from rayobs.notes import Note
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.requirement import Pmus
from rayobs.verbs.migrations import options_of_version_1
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.equipment_options import WiredPmu
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.setting import installed_pmus, make_setting
from rayobs.verbs.verification.bound import lower_bound
from rayobs.verbs.verification.certificate import Certificate, digest_of, parsed
from rayobs.verbs.verification.options import DEFAULT_TIME_LIMIT, VerifyOptions
from rayobs.verbs.verification.purchases import pmus_of, purchases_of
from rayobs.verbs.verification.result import Verification
from rayobs.verbs.verification.witnesses import FalseRowError, Grid, Row, error_audit
from rayobs.views.text import money, number

_SOLVERS = {"auto": "HiGHS", "highs": "HiGHS", "mip": "CBC", "cbc": "CBC", "gurobi": "Gurobi"}
_MOST_FAULTS = 20


def run(context: Context, options: VerifyOptions, network: Network) -> Verification:
    context = context.part("verification", options.time_limit or DEFAULT_TIME_LIMIT)
    certificate, solver = parsed(options.certificate), _SOLVERS[options.solver]
    if certificate.format_version == 1:
        network = as_version_2(network)
    asked, claim = _requirements(certificate, network), certificate.lower_bound
    notes = [] if asked.directed else [*without_direction(network).notes[len(network.notes) :]]
    shown: dict[str, Any] = {
        "requirements": asked.model_dump(exclude_defaults=True),
        "solver": solver,
    }

    def answer(
        cost: float | None, faults: list[str], bound: float = 0.0, is_confirmed: bool = False
    ) -> Verification:
        is_optimal = not faults and bound == cost
        stopped = context.stopped() or (None if is_confirmed else "time_limit")
        return Verification(
            **shown, valid=not faults, confirmed=is_confirmed, cost=cost and money(cost),
            lower_bound=money(bound), claimed_bound=money(claim), optimal=is_optimal,
            faults=tuple(faults[:_MOST_FAULTS]), rows=len(certificate.rows), notes=tuple(notes),
            stopped=None if is_optimal or faults else stopped,
        )  # fmt: skip

    digest = digest_of(network, bool(asked.directed), certificate.format_version)
    if certificate.network.digest != digest:
        other = (
            f"It was written for another network, {certificate.network.name}: the buses, circuits, "
            f"stations, generators, impedances or ratings of {network.name} differ. Read the same "
            "file with the same options."
        )
        return answer(None, [other])
    existing, wired = installed_pmus(network, asked, [])
    is_wired = bool(len(wired.hosts) or asked.channels is not None or asked.equipment_option)
    setting = make_setting(network, asked, wired if is_wired else Pmus(existing))
    if (accuracy := setting.requirement.accuracy) is not None:
        shown["accuracy_limit"] = accuracy.limit
    grid = Grid(network, setting.requirement, "line" in asked.survive)
    purchases = purchases_of(grid, asked, setting, existing, wired)
    try:
        pmus = _planned_pmus(network, certificate, is_wired)
    except InputError as error:
        return answer(None, [str(error)])
    plan = list(pmus_of(grid, pmus))
    cost, faults = purchases.cost(plan), [*_shortcomings(grid, pmus), *purchases.faults(plan)]
    if not math.isclose(cost, certificate.cost, rel_tol=1e-11):
        faults.append(f"The plan costs {number(cost)}, not {number(certificate.cost)}.")
    if not claim <= cost * (1 + 1e-11):
        faults.append(f"It claims a bound of {number(claim)}, which is more than its plan costs.")
    rows = _true_rows(grid, certificate, faults, context.part("rows"))
    if faults:
        return answer(cost, faults)
    bound, noise, is_final = lower_bound(purchases.program_for(rows), solver, context.part("bound"))
    noise += 1e-13 * cost
    if bound > cost + noise:
        raise ExecutionError(
            f"{solver}'s bound of {bound:g} is above the cost of a valid plan, so none is "
            "returned. Try another `solver`, and please report this with the certificate."
        )
    if bound + noise >= claim:
        return answer(cost, [], cost if bound + noise >= cost else bound, is_confirmed=True)
    if is_final:
        given = f"It claims a bound of {number(claim)}, but its rows give only {number(bound)}."
        return answer(cost, [given], bound)
    sentence = f"The certificate claims a bound of {number(claim)}, which more time may confirm."
    notes.append(Note("bound_unconfirmed", sentence, claimed_bound=claim))
    return answer(cost, [], bound)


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


def _shortcomings(grid: Grid, pmus: Pmus) -> Iterator[str]:
    asked, ids_at = grid.requirement, grid.network.ids_at
    audit = Audit(asked, pmus, is_brief=True)
    voltages, currents = audit.unmeasured
    is_lost = asked.is_target & audit.state.observed & ~audit.safe
    failed = {
        "does not observe": ids_at(audit.unobserved),
        "does not keep observed through every failure": ids_at(np.flatnonzero(is_lost)),
        "does not measure the voltage of": ids_at(voltages),
        "does not measure the current of": [" ".join(grid.line_name(c)) for c in currents],
    }
    if asked.accuracy is not None and audit.passes:
        is_past = error_audit(asked, pmus).past_limit(asked.accuracy.limit, asked.accuracy.outages)
        failed["is past the limit on errors at"] = ids_at(np.flatnonzero(is_past))
    return (f"The plan {what} {listed(ids)}." for what, ids in failed.items() if ids)


def _true_rows(
    grid: Grid, certificate: Certificate, faults: list[str], context: Context
) -> list[Row]:
    rows = []
    for place, stated in enumerate(certificate.rows):
        if not place % 1000:
            context.report(place, len(certificate.rows))
        try:
            rows.append(grid.checked(stated))
        except FalseRowError as error:
            faults.append(f"Row {place + 1} is false: {error}.")
    return rows
