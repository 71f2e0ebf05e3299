"""When each bus is observed during a plan's roll-out and under attack, for the report's slider."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import repeat

import numpy as np

from rayobs.context import Context
from rayobs.curves.orders import greedy_fon_order
from rayobs.curves.sensors import Sensors
from rayobs.curves.ties import seeded_positions
from rayobs.jobs.result import Result
from rayobs.kernels.compiled import Ints, Mask
from rayobs.kernels.csr import distinct, lists_of
from rayobs.network import Network
from rayobs.observe.rule import Rule
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.planning.specification import mask_of
from rayobs.verbs.robustness.results import Attack


def scenario_levels(
    network: Network, rule: Rule, plan: Placement, parts: Mapping[str, Result], seed: int
) -> dict[str, tuple[Ints, Ints]]:
    """By scenario, the level from which each PMU works, and from which each node is observed."""
    sensors = plan_sensors(network, rule, plan)
    growing = replace(sensors, existing_origins=_existing_origins(network, plan, sensors))
    scenarios = {"rollout": (growing, _rollout(network, plan, growing, seed))}
    for name, part in parts.items():
        if isinstance(part, Attack):
            scenarios[name] = sensors, _disabling(plan, part)
    return {
        name: (levels, own.times(levels, int(levels.max(initial=0)) + 1))
        for name, (own, levels) in scenarios.items()
    }


def plan_sensors(network: Network, rule: Rule, plan: Placement) -> Sensors:
    """Numbered as in the plan's `sensors`."""
    hosts = network.positions(plan.sensors, "sensors")
    if not plan.channels:
        return Sensors.at(rule, hosts)
    position = {label: node for node, label in enumerate(network.labels)}
    ends = (dict.fromkeys((pmu["bus"], *pmu["lines"])) for pmu in plan.channels)
    return Sensors.seeing(rule, hosts, lists_of([[position[end] for end in own] for own in ends]))


def target_mask(network: Network, plan: Placement) -> Mask:
    if (targets := plan.settings.get("targets")) is None:
        return np.arange(network.graph.size) < network.nodes
    return mask_of(network, targets, "`targets`")


def _existing_origins(network: Network, plan: Placement, sensors: Sensors) -> Ints:
    if plan.phasors is None:
        return sensors.origins.items[_is_existing(plan)[sensors.origins.keys()]]
    # A bus may get further phasors beside some that exist.
    seen = {row["to"] or row["bus"] for row in plan.phasors.to_pylist() if row["existing"]}
    return np.flatnonzero([label in seen for label in network.labels])


def _is_existing(plan: Placement) -> Mask:
    """And gains no channel."""
    is_existing = np.array(plan.table["existing"].to_pylist(), np.bool_)
    if "extended" in plan.table.column_names:
        is_existing &= ~np.array(plan.table["extended"].to_pylist(), np.bool_)
    return is_existing


def _rollout(network: Network, plan: Placement, sensors: Sensors, seed: int) -> Ints:
    """The plan's own steps if it has any. Else the most useful first, a whole station at a time."""
    columns = plan.table.column_names
    if "step" in columns:
        return np.array(plan.table["step"].to_pylist(), np.int32)
    stations = plan.table["substation"].to_pylist() if "substation" in columns else None
    new = np.flatnonzero(~_is_existing(plan))
    new = new[np.argsort(seeded_positions(network, seed)[sensors.hosts[new]], kind="stable")]
    numbers: dict[object, int] = {}
    keys = ((stations and stations[pmu]) or pmu for pmu in new.tolist())
    purchase = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)
    neighbourhoods, firsts = sensors.neighbourhoods, new[np.unique(purchase, return_index=True)[1]]
    owners = purchase.repeat(np.diff(neighbourhoods.starts)[new])
    together = distinct(owners, neighbourhoods.items[neighbourhoods.entries(new)], len(firsts))
    purchases = Sensors.seeing(sensors.rule, sensors.hosts[firsts], together)
    purchases = replace(purchases, existing_origins=sensors.seen_already)
    # To its end whatever the time, since every PMU needs a level.
    order = greedy_fon_order(Context(), purchases, target_mask(network, plan))
    levels = np.zeros(len(sensors), np.int32)
    levels[new] = 1 + np.argsort(order)[purchase]
    return levels


def _disabling(plan: Placement, attack: Attack) -> Ints:
    """An attack runs down the levels, so its first victim has the highest."""
    alike = defaultdict(list)
    for pmu, bus in enumerate(plan.sensors):
        alike[bus, frozenset(plan.channels[pmu]["lines"] if plan.channels else ())].append(pmu)
    victims = zip(attack.order, attack.measured_lines or repeat(()), strict=False)
    order = [alike[bus, frozenset(lines)].pop() for bus, lines in victims]
    levels = np.zeros(len(plan.sensors), np.int32)
    levels[order] = np.arange(len(order), 0, -1)
    return levels
