"""From options, with the user's ids, to what `place` and `check` ask of any plan."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rayobs.errors import InputError, TooLargeError
from rayobs.kernels.compiled import Mask
from rayobs.network import Network
from rayobs.network.scenarios import GridCase, Scenarios
from rayobs.observe.conditions import pmu_losses
from rayobs.observe.requirement import Case, Pmus, Requirement
from rayobs.observe.wiring import in_service
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.limit import limit_of
from rayobs.verbs.planning.options import RequirementOptions
from rayobs.verbs.planning.stations import Stations, make_stations
from rayobs.verbs.rule import make_rule

# Each is a column and a failure, so the work grows with their cube.
_MOST_PARALLEL = 100


class Specification(NamedTuple):
    """What is asked of any plan, and the nodes where it may buy."""

    requirement: Requirement
    stations: Stations
    allowed: Mask


def make_specification(network: Network, options: RequirementOptions, given: Pmus) -> Specification:
    """`given` are the PMUs at hand, which name their circuits unless all PMUs are whole."""
    stations = make_stations(network, options)
    # The dummy buses between the sections of a line are no places, unless the user names them.
    is_target = is_bus = np.arange(network.graph.size) < network.nodes
    if network.dummy_buses:
        is_target = is_bus & ~mask_of(network, network.dummy_buses, "The dummy buses")
        named = (*options.require, *getattr(options, "existing", ()))
        is_bus = is_target | mask_of(network, named, "`require` or `existing`")
    if options.targets is not None:
        is_target = mask_of(network, options.targets, "`targets`")
    allowed = is_bus & ~mask_of(network, options.forbid, "`forbid`")
    if isinstance(network, Scenarios):
        requirement = _joint_requirement(network, options, is_target, stations, allowed, given)
    else:
        requirement = _requirement(network, options, is_target, stations, allowed, given)
    return Specification(requirement, stations, allowed)


def _requirement(
    network: Network,
    options: RequirementOptions,
    is_target: Mask,
    stations: Stations,
    allowed: Mask,
    given: Pmus,
) -> Requirement:
    requirement = Requirement(
        make_rule(network, options),
        is_target,
        pmu_losses(options.lost_pmus),
        required_voltages=np.flatnonzero(mask_of(network, options.require, "`require`")),
    )
    is_wired = given.lines is not None
    limit = limit_of(network, options, requirement.rule)
    if is_wired + (limit is not None) + ("line" in options.survive) > 1:
        _check_parallel_circuits(network)
    has_failures = options.contingencies or {"line", "station"} & {*options.survive}
    if is_wired or has_failures or options.require or options.require_currents:
        from rayobs.verbs.planning.contingencies import with_conditions

        currents = Circuits(network).required(options, is_target)
        ends = network.branch_list.ends
        requirement = replace(requirement, circuit_ends=ends, required_currents=currents)
        requirement = with_conditions(network, options, requirement, stations, allowed, given)
    if limit is not None:
        from rayobs.verbs.planning.errors import make_accuracy, supply_of

        accuracy = make_accuracy(network, options, requirement, limit)
        if options.accuracy is None:
            supply = supply_of(accuracy.model, options, requirement.redundancy, allowed, given)
            accuracy = accuracy.within_reach_of(supply, is_target)
        requirement = replace(requirement, accuracy=accuracy)
    return requirement


def _joint_requirement(
    network: Scenarios,
    options: RequirementOptions,
    is_target: Mask,
    stations: Stations,
    allowed: Mask,
    given: Pmus,
) -> Requirement:
    names_circuits = options.require_currents or any(o.circuit for o in options.contingencies)
    if network.circuit_doubt and (given.lines is not None or names_circuits):
        raise InputError(f"`scenarios`: {network.circuit_doubt}")
    unlimited = options.model_copy(update={"accuracy": "none"})
    whole = _requirement(network, unlimited, is_target, stations, allowed, given)
    cases, balanced = [], np.zeros_like(is_target)
    for place, case in enumerate(network.cases):
        asked = _options_in(network, options, place)
        targets = is_target & case.has_node
        if asked.targets is not options.targets:
            targets &= mask_of(network, asked.targets or (), "`targets`")
        pmus = in_service(given, case.rows)
        own = _requirement(case.network, asked, targets, stations, allowed, pmus)
        own = replace(own, **_required_in(case, whole))
        cases.append(Case(case.network.name, own, case.rows))
        balanced |= own.rule.balanced
    limits = (case.requirement.accuracy for case in cases)
    return replace(
        whole,
        rule=replace(whole.rule, balanced=balanced),
        accuracy=next(filter(None, limits), None),
        circuit_ends=network.branch_list.ends,
        scenarios=tuple(cases),
    )


def _options_in(network: Scenarios, options: RequirementOptions, place: int) -> RequirementOptions:
    """With that case's own selections, and no meter on a line that it lacks."""
    by_case = options.selected_by_case or {}
    if any(len(ids) != len(network.cases) for ids in by_case.values()):
        raise InputError("`selected_by_case` needs one list of ids for each case.")
    changes: dict[str, object] = {name: ids[place] for name, ids in by_case.items()}
    circuits = Circuits(network.cases[place].network)
    changes["flow_meters"] = tuple(m for m in options.flow_meters if not circuits.is_open(*m, ""))
    return options.model_copy(update=changes | {"require_currents": ()})


def _required_in(case: GridCase, whole: Requirement) -> dict[str, Any]:
    rows = case.rows[whole.required_currents]
    return {"circuit_ends": case.network.branch_list.ends, "required_currents": rows[rows >= 0]}


def _check_parallel_circuits(network: Network) -> None:
    if (most := int(network.circuits.max(initial=0))) > _MOST_PARALLEL:
        entry = int(network.circuits.argmax())
        ends = network.labels[network.graph.tails()[entry]], network.graph.indices[entry]
        raise TooLargeError(
            f"{most:,} parallel circuits join {ends[0]} and {network.labels[ends[1]]}. A pair may "
            f"have {_MOST_PARALLEL} where two of these come together: channels on single circuits, "
            "`survive='line'` and a limit on errors. If they are one line, list it once."
        )


def mask_of(network: Network, ids: tuple[str, ...], option: str) -> Mask:
    mask = np.zeros(network.graph.size, np.bool_)
    if ids:
        mask[network.positions(ids, option)] = True
    return mask
