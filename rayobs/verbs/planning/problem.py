"""From planning options, with the user's ids and prices, to a placement problem."""

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.audit.equipment import PriceList
from rayobs.observe.requirement import Pmus
from rayobs.placement.problem import Problem, whole_sites
from rayobs.verbs.planning.options import PlanningOptions, RequirementOptions
from rayobs.verbs.planning.setting import Setting, installed_pmus, make_setting
from rayobs.verbs.planning.stations import by_position, device_keys
from rayobs.verbs.planning.units import in_whole_units

if TYPE_CHECKING:
    from rayobs.placement.equipment.catalogue import Catalogue


class Offer(NamedTuple):
    """The equipment that may be bought, and the user's prices."""

    catalogue: "Catalogue"
    # The catalogue's prices are the user's divided by this.
    unit: float
    prices: PriceList


class Planning(NamedTuple):
    problem: Problem
    # The problem's costs are the user's divided by this.
    unit: float
    setting: Setting
    offer: Offer | None
    notes: list[Note]


def make_planning(network: Network, options: PlanningOptions) -> Planning:
    notes: list[Note] = []
    existing, wired = installed_pmus(network, options, notes)
    is_wired = len(wired.hosts) or options.channels is not None or options.equipment_option
    setting = make_setting(network, options, wired if is_wired else Pmus(existing))
    if options.equipment_option:
        offer = make_offer(network, options, setting, wired, notes)
        return Planning(offer.catalogue.problem, offer.unit, setting, offer, notes)
    if setting.requirement.redundancy > 1:
        _refuse_shared_devices(network, options, wired)
    problem, unit = _whole_pmus(network, options, setting, existing, wired, notes)
    return Planning(problem, unit, setting, None, notes)


def _refuse_shared_devices(network: Network, options: PlanningOptions, wired: Pmus) -> None:
    """A plan's PMUs fail one by one."""
    given = (*options.inventory, *options.existing_wiring)
    keys = device_keys(network, options, wired, [pmu.device for pmu in given])
    for key, count in Counter(keys).most_common(1):
        if count > 1:
            buses = listed(pmu.bus for pmu, own in zip(given, keys, strict=True) if own == key)
            raise InputError(
                f"One existing device measures the buses {buses}, and `place` cannot yet plan for "
                "its loss, which `check` tests. Use `survive='station'` with `substations`."
            )


def make_offer(
    network: Network, options: RequirementOptions, setting: Setting, inventory: Pmus,
    notes: list[Note],
) -> Offer:  # fmt: skip
    from rayobs.placement.equipment.catalogue import Prices, catalogue_of

    requirement, stations, allowed = setting
    _, device, channel = options.prices
    is_for_sale = np.isin(np.arange(len(allowed)), stations.of_node[allowed])
    is_for_sale[stations.of_node[inventory.hosts]] = False
    sites = stations.site_costs(network, options, is_for_sale, notes)
    scaled, unit = in_whole_units(np.append(sites * is_for_sale, (device, channel)), "The prices")
    capacity = options.device_channels or len(allowed) + 2 * len(requirement.circuit_ends)
    catalogue = catalogue_of(
        requirement, stations.of_node, allowed, inventory,
        Prices(scaled[:-2], float(scaled[-2]), float(scaled[-1]), capacity),
    )  # fmt: skip
    by_name = {
        stations.name(network, s): float(sites[s]) for s in np.flatnonzero(is_for_sale).tolist()
    }
    return Offer(catalogue, unit, PriceList(by_name, device, channel, options.device_channels))


def _whole_pmus(
    network: Network, options: PlanningOptions, setting: Setting, existing: Ints, wired: Pmus,
    notes: list[Note],
) -> tuple[Problem, float]:  # fmt: skip
    """The problem of whole PMUs, and the unit by which its costs are the user's divided."""
    requirement, stations, allowed = setting
    if not allowed[existing].all():
        both = listed(network.ids_at(existing[~allowed[existing]]))
        raise InputError(f"`existing` and `forbid` both name {both}. Take each out of one list.")
    costs, unit = np.ones(network.graph.size), 1.0
    if options.costs is not None:
        is_for_sale = np.isin(np.arange(len(costs)), stations.of_node[allowed])
        # The price of a bus that has its PMU matters only if it may take another.
        is_needed = np.isin(np.arange(len(costs)), existing, invert=True) & allowed
        is_needed = np.isin(np.arange(len(costs)), stations.of_node[is_needed])
        is_needed = is_needed if options.channels is None else is_for_sale
        costs = stations.site_costs(network, options, is_needed, notes)
        costs, unit = in_whole_units(costs * is_for_sale, "`costs`")
    if options.channels is None:
        site_of = np.where(allowed, stations.of_node, -1)
        sites = whole_sites(requirement.rule, site_of, costs, existing)
    else:
        from rayobs.placement.channels import channel_sites

        sites = channel_sites(requirement, options.channels, costs, allowed, existing)
    if len(wired.hosts):
        from rayobs.placement.channels import with_installed

        sites = with_installed(requirement, sites, wired)
    return Problem(requirement, sites), unit


def make_worth(network: Network, options: PlanningOptions, is_target: Mask) -> Floats:
    """The worth of each target, scaled as costs are; other nodes have none."""
    worth = np.ones(network.graph.size)
    given = by_position(network, options.weights or {}, "`weights`")
    worth[list(given)] = list(given.values())
    if is_target.any() and not worth[is_target].any():
        raise InputError("`weights`: every target has weight 0, so there is nothing to gain.")
    return in_whole_units(worth * is_target, "`weights`")[0]
