"""The runner of `evolve`."""

from typing import Any

import numpy as np

from rayobs.context import Context
from rayobs.curves.evolution import changes
from rayobs.curves.sampling import counts_with
from rayobs.errors import InputError, listed
from rayobs.jobs.driver import run_part
from rayobs.jobs.tables import make_table
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.robustness.options import EvolveOptions
from rayobs.verbs.robustness.results import Evolution
from rayobs.verbs.robustness.sensors import given_or_optimal
from rayobs.verbs.rule import make_rule, rule_values

_SHARES = ("loc", "fon", "net_nodes", "modified_nodes")
_COUNTS = ("nodes", "sensors_lost", "sensors_to_add")
_ID_OPTIONS = ("zero_injection_buses", "injection_meters")
_BY_ID = "nodes are matched by id, so check that both are numbered alike."
_JOINT_PLAN = Note(
    "joint_plan",
    "Each version is completed by itself, with whole PMUs. For one cheapest plan that holds in "
    "all of them, with prices and failures, give `place` the later ones with --scenario.",
)


def run(context: Context, options: EvolveOptions, *networks: Network) -> Evolution:
    first = networks[0]
    for network in networks:
        if not any(node in network.known_ids for node in first.ids):
            raise InputError(f"{network.name} has none of the ids of {first.name}: {_BY_ID}")
    _check_rule_ids(options, networks)
    ruled = [options.model_copy(update=_rule_within(options, network)) for network in networks]
    rules = [make_rule(network, own) for network, own in zip(networks, ruled, strict=True)]
    notes: list[Note] = []
    sensors = first.ids_at(np.unique(given_or_optimal(context, ruled[0], first, notes)))
    rows, to_add, stopped = [], [], None
    for number, (network, own, rule) in enumerate(zip(networks, ruled, rules, strict=True)):
        kept = [sensor for sensor in sensors if sensor in network.known_ids]
        held = np.unique(network.positions(kept, "`sensors`"))
        loc, fon, _ = counts_with(rule, held)
        needed: tuple[str, ...] = ()
        if fon < network.nodes:
            completing = rule_values(own) | {"existing": kept, "seed": options.seed}
            topological = PlaceOptions.checked(completing | {"accuracy": "none"})
            share = context.part(seconds=context.remaining() / (len(networks) - number))
            plan = run_part(share, f"version {number}", topological, network)
            needed = network.ids_at(np.setdiff1d(network.positions(plan.sensors, "sensors"), held))
            stopped = stopped or plan.stopped
            if not plan.optimal:
                sentence = f"The sensors to add to {network.name} are not proven to be the fewest."
                notes.append(Note("additions_unproven", sentence, network=network.name))
        added, removed, reconnected = changes(first, network)
        if 2 * removed > first.nodes:
            sentence = (
                f"{network.name} lacks {removed:,} of the {first.nodes:,} ids of {first.name}: "
                f"{_BY_ID}"
            )
            notes.append(Note("ids_missing", sentence, network=network.name, count=removed))
        to_add.append(needed)
        shares = loc, fon, added - removed, added + removed + reconnected
        rows.append((*shares, network.nodes, len(sensors) - len(kept), len(needed)))
    if any(to_add) and first.has_impedances:
        notes.append(_JOINT_PLAN)
    counts = dict(zip(_SHARES + _COUNTS, np.array(rows).T, strict=True))
    table = {
        "network": [network.name for network in networks],
        **{name: counts[name] / first.nodes for name in _SHARES},
        **{name: counts[name] for name in _COUNTS},
    }
    return Evolution(
        table=make_table(table),
        sensors=sensors,
        to_add=tuple(to_add),
        stopped=stopped,
        notes=tuple(notes),
    )


def _rule_within(options: EvolveOptions, network: Network) -> dict[str, Any]:
    """The buses and meters of the rule that exist in this version."""
    values: dict[str, Any] = {
        name: tuple(bus for bus in buses if bus in network.known_ids)
        for name in _ID_OPTIONS
        if isinstance(buses := getattr(options, name), tuple)
    }
    values["flow_meters"] = tuple(line for line in options.flow_meters if _has(network, line))
    return values


def _has(network: Network, line: tuple[str, str]) -> bool:
    if not all(end in network.known_ids for end in line):
        return False
    first, second = network.positions(line, "`flow_meters`")
    return second in network.graph.neighbours(first)


def _check_rule_ids(options: EvolveOptions, networks: tuple[Network, ...]) -> None:
    for name in _ID_OPTIONS:
        if isinstance(buses := getattr(options, name), tuple):
            nowhere = (bus for bus in buses if not any(bus in net.known_ids for net in networks))
            networks[0].positions(nowhere, f"`{name}`")
    lines = [line for line in options.flow_meters if not any(_has(net, line) for net in networks)]
    if lines:
        names = listed(" to ".join(line) for line in lines)
        raise InputError(f"`flow_meters`: no version of the network has a line from {names}.")
