"""From planning options, with the user's ids and prices, to a placement problem."""

from typing import NamedTuple

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.jobs.selections import places_for
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.audit.equipment import PriceList
from rayobs.observe.requirement import Pmus
from rayobs.placement.columns.catalogue import equipment_columns
from rayobs.placement.columns.holders import Prices
from rayobs.placement.columns.model import whole_columns
from rayobs.placement.problem import Problem
from rayobs.verbs.planning.inventory import Inventory, installed_pmus
from rayobs.verbs.planning.options import PlanningOptions, RequirementOptions
from rayobs.verbs.planning.specification import Specification, make_specification
from rayobs.verbs.planning.stations import by_position
from rayobs.verbs.planning.units import in_whole_units


class Planning(NamedTuple):
    problem: Problem
    # The problem's costs are the user's divided by this.
    unit: float
    specification: Specification
    inventory: Inventory
    # The user's own, under which equipment is audited.
    price_list: PriceList | None
    notes: list[Note]
    # Whether fewer sites are allowed than the requirement's excuses take for granted.
    is_narrowed: bool = False


def make_planning(
    network: Network, options: PlanningOptions, without: Mask | None = None
) -> Planning:
    """Nothing can be bought at the nodes `without`, but that excuses no target."""
    notes: list[Note] = []
    existing, inventory = installed_pmus(network, options, notes)
    wired = inventory.pmus
    is_wired = len(wired.hosts) or options.channels is not None or options.equipment_option
    specification = make_specification(network, options, wired if is_wired else Pmus(existing))
    if is_narrowed := without is not None:
        allowed = specification.allowed & ~without
        allowed[existing] = True
        specification = specification._replace(allowed=allowed)
    if options.equipment_option:
        planning = plan_equipment(network, options, specification, inventory, notes)
        return planning._replace(is_narrowed=is_narrowed)
    problem, unit = _whole_pmus(network, options, specification, existing, wired, notes)
    return Planning(problem, unit, specification, inventory, None, notes, is_narrowed)


def plan_equipment(
    network: Network,
    options: RequirementOptions,
    specification: Specification,
    inventory: Inventory,
    notes: list[Note],
) -> Planning:
    if inventory.spare.any() and not options.offers_currents:
        raise InputError(
            "With `device_channels=1`, a device that may fail measures no current. Then no "
            "existing one may have idle channels: leave their size out, or raise that option."
        )
    requirement, stations, allowed = specification
    _, device, channel = options.prices
    is_for_sale = np.isin(np.arange(len(allowed)), stations.of_node[allowed])
    is_for_sale[stations.of_node[inventory.pmus.hosts]] = False
    by_site = stations.site_costs(network, options, is_for_sale, notes)
    scaled, unit = in_whole_units(np.append(by_site * is_for_sale, (device, channel)), "The prices")
    capacity = options.device_channels or len(allowed) + 2 * len(requirement.circuit_ends)
    has_choices = any(getattr(options, name, None) for name in ("prefer", "alternatives", "export"))
    columns = equipment_columns(
        requirement,
        stations.of_node,
        allowed,
        inventory.pmus,
        inventory.spare,
        Prices(scaled[:-2], float(scaled[-2]), float(scaled[-1]), capacity),
        offers_all=has_choices,
    )
    by_name = {
        stations.name(network, s): float(by_site[s]) for s in np.flatnonzero(is_for_sale).tolist()
    }
    price_list = PriceList(by_name, device, channel, options.device_channels)
    return Planning(
        Problem(requirement, columns), unit, specification, inventory, price_list, notes
    )


def _whole_pmus(
    network: Network,
    options: PlanningOptions,
    specification: Specification,
    existing: Ints,
    wired: Pmus,
    notes: list[Note],
) -> tuple[Problem, float]:
    """The problem of whole PMUs, and the unit by which its costs are the user's divided."""
    requirement, stations, allowed = specification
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
        columns = whole_columns(requirement.rule, site_of, costs, existing)
    else:
        from rayobs.placement.columns.channels import channel_columns

        columns = channel_columns(requirement, options.channels, costs, allowed, existing)
    if len(wired.hosts):
        from rayobs.placement.columns.channels import with_installed

        columns = with_installed(requirement, columns, wired)
    return Problem(requirement, columns), unit


def make_weights(network: Network, options: PlanningOptions, is_target: Mask) -> Floats:
    """The weight of each target, scaled as costs are; other nodes have none."""
    weights = np.ones(network.graph.size)
    places, named = places_for(type(options), network, vars(options)), options.weights or {}
    # A bus's own weight wins over its station's.
    keys = sorted(named, key=network.known_ids.__contains__) if named else ()
    by_bus = {bus: named[key] for key in keys for bus in places.buses(key, "`weights`")}
    given = by_position(network, by_bus, "`weights`")
    weights[list(given)] = list(given.values())
    if is_target.any() and not weights[is_target].any():
        raise InputError("`weights`: every target has weight 0, so there is nothing to gain.")
    return in_whole_units(weights * is_target, "`weights`")[0]
