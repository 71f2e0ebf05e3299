"""From a requirement, an inventory and prices to the columns of equipment."""

from dataclasses import replace

import numpy as np

from rayobs.covering.side_rows import SideRows, links
from rayobs.kernels.compiled import Ints, Mask, frozen
from rayobs.kernels.csr import as_csr, grouped
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.wiring import channels_of, device_numbers, distinguished_circuits, fully_wired
from rayobs.placement.columns.equipment import EquipmentColumns
from rayobs.placement.columns.holders import Holders, Prices, Stock, by_device, by_station


def equipment_columns(
    requirement: Requirement,
    station_of: Ints,
    allowed: Mask,
    inventory: Pmus,
    spare: Ints,
    prices: Prices,
    *,
    offers_all: bool,
) -> EquipmentColumns:
    """`spare` has each existing device's idle channels, which serve its first PMU's station."""
    size, redundancy = requirement.rule.graph.size, requirement.redundancy
    lines, circuits = channels_of(fully_wired(requirement))
    host = np.append(np.arange(size), lines.keys())
    seen, circuit = np.append(np.arange(size), lines.items), np.append(np.full(size, -1), circuits)
    is_plain = requirement.accuracy is None and not requirement.rule.propagates
    is_offered = allowed[host] & ((circuit < 0) | (redundancy == 1) | (prices.capacity > 1))
    if requirement.accuracy is None and not offers_all:
        is_offered[size:] &= _useful_currents(requirement, station_of, allowed, is_plain)
        if is_plain and redundancy > 1:
            needed = np.append(host[size:][is_offered[size:]], requirement.required_voltages)
            is_offered[:size] &= requirement.is_target | np.isin(host[:size], needed)
    stock = _stock(host, circuit, station_of, np.flatnonzero(is_offered), inventory, spare)
    prices = prices._replace(by_site=prices.by_site.copy())
    prices.by_site[station_of[inventory.hosts]] = 0
    holders, holder, phasor, is_existing = (
        by_station(stock, prices)
        if redundancy == 1
        else by_device(stock, prices, redundancy, is_plain=is_plain)
    )
    host, seen, circuit = host[phasor], seen[phasor], circuit[phasor]
    is_current, each = circuit >= 0, frozen(np.arange(len(phasor)), np.int32)
    voltage = np.flatnonzero(~is_current)[np.cumsum(~is_current) - 1]
    owners, thresholds, rooms = _devices(holders, holder[~is_existing], redundancy)
    costs = np.append(
        prices.channel * ~is_existing,
        np.where(thresholds == 0, holders.cost[owners], holders.further_cost),
    )
    wires = as_csr(np.append(0, np.cumsum(is_current)), seen[is_current])
    columns = EquipmentColumns(
        rule=requirement.rule,
        costs=frozen(costs, np.float64),
        is_existing=np.pad(is_existing, (0, len(owners))),
        fullest=np.ones(len(costs), np.bool_),
        column=each,
        host=frozen(host, np.int32),
        device=frozen(voltage if redundancy == 1 else np.searchsorted(holder, holder), np.int32),
        wired_neighbourhoods=as_csr(np.arange(len(phasor) + 1), seen),
        channels=size,
        wiring=Pmus(host, wires, circuit[is_current]),
        installed=len(costs),
        prices=prices,
        holders=holders,
        redundancy=redundancy,
        station=np.append(station_of[host], holders.station[owners]),
        holder=np.append(holder, owners),
        phasor=phasor,
        thresholds=thresholds,
        rooms=rooms,
    )
    return replace(columns, side_rows=(_prerequisites(columns), _capacities(columns)))


def _useful_currents(
    requirement: Requirement, station_of: Ints, allowed: Mask, is_plain: bool
) -> Mask:
    """Others can stand in for a pair's further circuits, and for a current within a station.

    The far bus's voltage takes one channel too, and is lost in fewer events.
    """
    lines, circuits = channels_of(fully_wired(requirement))
    is_inside = (station_of[lines.keys()] == station_of[lines.items]) & allowed[lines.items]
    is_useful = distinguished_circuits(requirement)[circuits] & ~is_inside
    if is_plain and requirement.redundancy > 1:
        is_useful &= requirement.is_target[lines.items]
    return np.asarray(is_useful | np.isin(circuits, requirement.required_currents))


def _stock(
    host: Ints, circuit: Ints, station_of: Ints, offered: Ints, inventory: Pmus, spare: Ints
) -> Stock:
    lines, circuits = channels_of(inventory)
    keys = host.astype(np.int64) << 32 | circuit + 1
    order, devices = np.argsort(keys), device_numbers(inventory)
    wanted = inventory.hosts[lines.keys()].astype(np.int64) << 32 | circuits + 1
    firsts = np.unique(devices, return_index=True)[1]
    return Stock(
        host=host,
        station_of=station_of,
        offered=offered,
        old=np.append(inventory.hosts, order[np.searchsorted(keys[order], wanted)]),
        old_device=np.append(devices, devices[lines.keys()]),
        device_station=station_of[inventory.hosts[firsts]],
        spare=spare,
    )


def _devices(holders: Holders, of_phasors: Ints, redundancy: int) -> tuple[Ints, Ints, Ints]:
    """The holder, threshold and room of each. Where further ones are free, the first will do."""
    owners, counts = np.unique(of_phasors, return_counts=True)
    first, further = holders.room[owners], holders.further_room[owners]
    most = 1 - (-np.maximum(0, counts - first) // further) * bool(holders.further_cost)
    if not holders.further_cost and redundancy == 1:
        first = counts
    rank = np.arange(most.sum()) - (np.cumsum(most) - most).repeat(most)
    first, further = first.repeat(most), further.repeat(most)
    thresholds = np.where(rank > 0, first + further * (rank - 1), 0)
    rooms = np.minimum(np.where(rank > 0, further, first), counts.repeat(most) - thresholds)
    return owners.repeat(most), thresholds, rooms


def _prerequisites(columns: EquipmentColumns) -> SideRows:
    """A current needs its voltage, that its holder, and each further device the one before."""
    count, each = len(columns.voltage), np.arange(len(columns.costs))
    voltage, owners = columns.voltage, columns.holder[count:]
    opening = count + np.searchsorted(owners, columns.holder[:count])
    needs_holder = (voltage == each[:count]) | columns.is_existing[voltage]
    is_further, previous = columns.thresholds > 0, columns.holders.previous[owners]
    needs = np.append(
        np.where(needs_holder, opening, voltage),
        np.where(is_further, each[count:] - 1, count + np.searchsorted(owners, previous)),
    )
    is_user = np.append(~columns.is_existing[:count], is_further | (previous >= 0))
    return links(each[is_user], needs[is_user])


def _capacities(columns: EquipmentColumns) -> SideRows:
    """For each holder that may need several devices, its new phasors fit on those chosen."""
    holder, devices = columns.holder, columns.devices
    tight = np.unique(holder[devices][columns.thresholds > 0])
    members = np.flatnonzero(np.isin(holder, tight) & ~columns.is_existing)
    users, providers = np.split(members, [np.searchsorted(members, devices.start)])
    return SideRows(
        users=grouped(np.searchsorted(tight, holder[users]), users, len(tight)),
        providers=grouped(np.searchsorted(tight, holder[providers]), providers, len(tight)),
        capacities=columns.rooms[providers - devices.start],
    )
