"""The runner of `check`."""

from collections import Counter
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.errors import InputError
from rayobs.jobs.tables import finite_or_null, make_table
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import joined, on_devices, selected, wires_of
from rayobs.placement.redundant import redundant_pmus
from rayobs.verbs.planning.additions import additions_to
from rayobs.verbs.planning.check_phasors import phasor_table
from rayobs.verbs.planning.check_result import Check
from rayobs.verbs.planning.check_today import Devices, as_of_today
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.equipment_options import WiredPmu
from rayobs.verbs.planning.explanation import explanation_table
from rayobs.verbs.planning.limit import default_notes, why_no_errors
from rayobs.verbs.planning.options import CheckOptions
from rayobs.verbs.planning.plan_fields import target_fields
from rayobs.verbs.planning.reasons import exposures, name_of, unmeasured
from rayobs.verbs.planning.specification import make_specification
from rayobs.verbs.planning.stations import device_keys

# For each of the two parts that search: the additions, and the redundant PMUs.
_DEFAULT_SECONDS = 20.0


def run(context: Context, options: CheckOptions, network: Network) -> Check:
    notes: list[Note] = []
    network, options, pmus, devices = as_of_today(
        network, options, *_pmus(network, options, notes), notes
    )
    if pmus.lines is not None and (options.redundancy > 1 or "pmu" in options.survive):
        pmus = on_devices(pmus, device_keys(network, options, pmus, devices))
    specification = make_specification(network, options, pmus)
    requirement = specification.requirement
    audit, sensors = Audit(requirement, pmus), network.ids_at(pmus.hosts)
    table, islands = explanation_table(network, audit)
    losses = audit.pmu_trials[0]
    errors, fields, is_past = _errors(network, options, audit, context, notes)
    table = table.append_column("error", finite_or_null(errors))
    seconds = options.time_limit or _DEFAULT_SECONDS
    spare, is_complete = losses == 0, True
    asks_more = (
        requirement.conditions.can_hide or requirement.accuracy or requirement.requires_phasors
    )
    if asks_more and len(sensors):
        within = context.part("redundant PMUs", seconds)
        spare, is_complete = redundant_pmus(audit, is_past, within)
    if not is_complete:
        sentence = "Time ran out before every PMU was tested, so more may be redundant."
        notes.append(Note("redundancy_unfinished", sentence))
    additions: Ints | None = pmus.hosts[:0]
    are_fewest = True
    if not audit.passes or is_past.any():
        within = context.part("additions", seconds)
        additions, are_fewest, cost = additions_to(
            pmus, within, network, options, specification, notes
        )
        fields["additions_cost"] = cost
    if additions is None:
        sentence = "No further PMUs can meet the requirement: `place` says why."
        notes.append(Note("no_additions", sentence))
    critical: dict[str, int] = {}
    for pmu in np.argsort(-losses, kind="stable")[: np.count_nonzero(losses)].tolist():
        critical.setdefault(sensors[pmu], int(losses[pmu]))
    result = Check(
        observable=bool((audit.safe == requirement.is_target).all()),
        fon=float(audit.state.observed[: network.nodes].mean()),
        loc=max(islands, default=0) / network.nodes,
        unobserved=network.ids_at(audit.unobserved),
        vulnerable=exposures(network, audit),
        sensors=sensors,
        sori=audit.sori(by_phasors=bool(options.equipment_option)),
        islands=islands,
        critical=critical,
        redundant=network.ids_at(pmus.hosts[spare]),
        worst_loss=_worst_loss(network, audit),
        additions=None if additions is None else network.ids_at(additions),
        additions_optimal=are_fewest,
        table=table,
        explanations={},
        unmeasured=unmeasured(network, audit),
        phasors=phasor_table(network, options, requirement, pmus),
        **target_fields(network, options, requirement, audit.state.observed, notes),
        **fields,
        notes=tuple(notes),
    )
    asked = network.ids_at(network.positions(options.explain, "`explain`"))
    chains = {node: chain for node in asked if (chain := result.error_chain(node))}
    explanations = {node: result.explain(node) for node in asked}
    return replace(result, table=_advised(result), explanations=explanations, error_chains=chains)


def _advised(check: Check) -> pa.Table:
    """The table with the additions and the risks, so that it holds the whole answer."""
    ids, added = check.table["id"].to_pylist(), Counter(check.additions or ())
    lost_if = [check.vulnerable.get(bus, "") for bus in ids]
    advice = make_table({"add": np.array([added[bus] for bus in ids]), "lost_if": lost_if})
    return check.table.append_column("add", advice[0]).append_column("lost_if", advice[1])


def _errors(
    network: Network, options: CheckOptions, audit: Audit, context: Context, notes: list[Note]
) -> tuple[Floats, dict[str, Any], Mask]:
    """Each node's error, the result's fields about them, and the targets that break the limit."""
    requirement, nowhere = audit.requirement, np.zeros(network.graph.size, np.bool_)
    notes += default_notes(network, options, requirement)
    if reason := why_no_errors(network, options, requirement.rule):
        # Those who study a bare graph expect no errors.
        if network.stated_branches is not None or requirement.rule.propagates:
            sentence = f"The accuracy of these PMUs is unchecked. {reason}"
            notes.append(Note("accuracy_unchecked", sentence))
        return np.full(network.graph.size, np.inf), {}, nowhere
    from rayobs.verbs.planning.errors import errors_of

    errors = errors_of(network, options, requirement, audit.pmus, context)
    notes += errors.notes
    if requirement.accuracy is None:
        return errors.intact, errors.fields(network), nowhere
    fields = {**errors.fields(network), "accurate": not errors.is_past_limit.any()}
    return errors.intact, fields, errors.is_past_limit


def _pmus(network: Network, options: CheckOptions, notes: list[Note]) -> tuple[Pmus, Devices]:
    """The sensors, and those PMUs of the inventory that are not among them; and their devices."""
    sensors, lines, ids = options.sensors, options.measured_lines, options.measured_circuits
    devices = options.devices
    if lines is None and devices is None and not (options.inventory or options.equipment_option):
        hosts = np.unique(network.positions(sensors, "`sensors`"))
        return Pmus(hosts), (None,) * len(hosts)
    if lines is None and devices is None:
        sensors = network.ids_at(np.unique(network.positions(sensors, "`sensors`")))
    unnamed = (None,) * len(sensors)
    lines, ids = unnamed if lines is None else lines, unnamed if ids is None else ids
    if not len(lines) == len(ids) == len(sensors):
        raise InputError("measured_lines needs one list of far ends for each of the sensors.")
    if len(devices := unnamed if devices is None else devices) != len(sensors):
        raise InputError("`devices` needs one entry for each of the sensors.")
    if options.depth > 1:
        raise InputError("`depth` above 1 cannot be combined with PMUs of limited channels.")
    circuits, given = Circuits(network), zip(sensors, lines, ids, strict=True)
    pmus = circuits.pmus(
        [WiredPmu(bus=b, lines=e, circuits=c) for b, e, c in given], "`sensors`", notes
    )
    old = circuits.pmus(options.inventory, "`inventory`", notes)
    is_further = [
        not any(
            {*wires_of(old, pmu)} <= {*wires_of(pmus, n)}
            for n in np.flatnonzero(pmus.hosts == host).tolist()
        )
        for pmu, host in enumerate(old.hosts.tolist())
    ]
    pmus = joined(pmus, selected(old, np.flatnonzero(is_further)))
    return pmus, (*devices, *(pmu.device for pmu in compress(options.inventory, is_further)))


def _worst_loss(network: Network, audit: Audit) -> dict[str, Any] | None:
    """Among PMUs and, where they are to be survived, lines and events."""
    by_pmu, by_condition = audit.pmu_trials[0], audit.condition_trials[0]
    if by_condition.max(initial=0) > by_pmu.max(initial=0):
        kind, ids = name_of(network, audit.requirement, int(by_condition.argmax()))
        return {"kind": kind, "ids": ids[:2], "lost": int(by_condition.max())}
    if not by_pmu.any():
        return None
    ids = network.ids_at(audit.pmus.hosts[[by_pmu.argmax()]])
    return {"kind": "pmu", "ids": ids, "lost": int(by_pmu.max())}
