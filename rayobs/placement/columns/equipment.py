"""The columns of single phasors, and of the stations and devices that hold them.

The textbook program bounds poorly, since a sliver of a device pays for a phasor. Here a station's
column includes its first device, and each phasor is tied to it singly.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rayobs.covering.prerequisites import Forest, forest_of
from rayobs.covering.side_rows import SideRows, links
from rayobs.kernels.compiled import Floats, Ints, Mask, frozen
from rayobs.kernels.csr import as_csr, grouped
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.wiring import channels_of, distinguished_circuits, fully_wired
from rayobs.placement.columns.model import Columns


class Prices(NamedTuple):
    # For each station; one that has equipment already pays none.
    by_site: Floats
    device: float
    channel: float
    # The channels of one device.
    capacity: int

    def devices_for(self, phasors: Ints) -> Ints:
        return -(-phasors // self.capacity)


@dataclass(frozen=True, eq=False, kw_only=True)
class EquipmentColumns(Columns):
    """First the phasors, by station and node, each voltage before its currents. Then the devices.

    A phasor is one unit, of the same number.
    """

    prices: Prices
    # Whether `costs` are those of `prices`.
    is_at_list_prices: bool = True
    # For each column its station, and for each phasor the voltage at its own node.
    station: Ints
    voltage: Ints
    # Each device is needed once its station has more new phasors than this.
    thresholds: Ints

    @property
    def phasors(self) -> slice:
        return slice(len(self.voltage))

    @property
    def devices(self) -> slice:
        return slice(len(self.voltage), None)

    @cached_property
    def forest(self) -> Forest:
        return forest_of(self.fixed_rows)

    @property
    def places(self) -> Ints:
        """Stations are numbered after the nodes."""
        return np.append(self.host, self.rule.graph.size + self.station[self.devices])

    def with_costs(self, costs: Floats) -> "EquipmentColumns":
        return replace(self, costs=frozen(costs, np.float64), is_at_list_prices=False)

    def bought(self, chosen: Mask) -> Ints:
        """The number of new phasors in each station."""
        new = np.flatnonzero((chosen & ~self.is_existing)[self.phasors])
        return np.bincount(self.station[new], minlength=len(self.prices.by_site))

    def supported(self, chosen: Mask) -> Mask:
        """A current is measured only together with the voltage at its end."""
        chosen = chosen | self.is_existing
        chosen[self.voltage[chosen[self.phasors]]] = True
        chosen[self.devices] = self.bought(chosen)[self.station[self.devices]] > self.thresholds
        return chosen

    def full_costs(self, chosen: Mask) -> Floats:
        return frozen(self.forest.full_costs(self.costs, chosen))

    def sori(self) -> Floats:
        """Where channels are free, a device counts for all that it has room for."""
        sori = super().sori()
        if self.prices.channel:
            return sori
        left = self.bought(sori > 0)[self.station[self.devices]] - self.thresholds
        room = self.prices.capacity if self.prices.device else None
        return np.append(np.zeros(len(self.voltage)), left.clip(0, room))

    def filled(self, chosen: Mask) -> tuple[Mask, bool]:
        if self.prices.channel:
            return chosen, True
        sees_bus, sori = super().sori() > 0, self.sori()
        promised = np.bincount(self.station, sori * chosen, len(self.prices.by_site))
        idle = np.flatnonzero(sees_bus & ~chosen)
        station = self.station[idle]
        rank = np.arange(len(idle)) - np.searchsorted(station, station)
        chosen = chosen.copy()
        chosen[idle[rank < (promised - self.bought(chosen))[station]]] = True
        return self.supported(chosen), bool((self.bought(chosen & sees_bus) == promised).all())

    def as_purchases(self, wanted: Mask, start: Mask) -> tuple[Columns, Ints]:
        """One purchase for each station."""
        new = np.flatnonzero(self.supported(wanted | start) & ~start)
        _, first, group = np.unique(self.station[new], return_index=True, return_inverse=True)
        payer = np.full(len(start), -1)
        payer[new] = new[first][group]
        column = np.where(start, np.arange(len(start)), payer)[self.phasors]
        plain = Columns(**{field.name: getattr(self, field.name) for field in fields(Columns)})
        purchases = replace(
            plain,
            costs=frozen(np.bincount(payer[new], self.costs[new], len(start)), np.float64),
            column=frozen(column, np.int32),
            side_rows=(),
            preset=start,
        )
        return purchases, payer


def equipment_columns(
    requirement: Requirement,
    station_of: Ints,
    allowed: Mask,
    inventory: Pmus,
    prices: Prices,
    *,
    offers_all: bool,
) -> EquipmentColumns:
    """Unless errors count or `offers_all`, phasors are left out that another can stand in for.

    They are a pair's further circuits, and the currents to a bus of the same station, whose
    voltage takes one channel too and is lost in fewer events.
    """
    size, circuit_count = requirement.rule.graph.size, len(requirement.circuit_ends)
    lines, circuits = channels_of(fully_wired(requirement))
    host = np.append(np.arange(size), lines.keys())
    seen, circuit = np.append(np.arange(size), lines.items), np.append(np.full(size, -1), circuits)
    old_lines, old_circuits = channels_of(inventory)
    old = inventory.hosts[old_lines.keys()].astype(np.int64) * circuit_count + old_circuits
    is_existing = np.isin(host * circuit_count + circuit, old)
    is_existing[:size] = np.isin(host[:size], inventory.hosts)
    is_offered = allowed[host]
    if requirement.accuracy is None and not offers_all:
        is_inside = (station_of[lines.keys()] == station_of[lines.items]) & allowed[lines.items]
        is_required = np.isin(circuits, requirement.required_currents)
        is_useful = distinguished_circuits(requirement)[circuits] & ~is_inside
        is_offered[size:] &= is_useful | is_required
    kept = np.flatnonzero(is_offered | is_existing)
    kept = kept[np.lexsort((host[kept], station_of[host[kept]]))]
    host, seen, circuit, is_existing = host[kept], seen[kept], circuit[kept], is_existing[kept]
    is_current, each = circuit >= 0, frozen(np.arange(len(kept)), np.int32)
    voltage = np.flatnonzero(~is_current)[np.cumsum(~is_current) - 1]
    prices = prices._replace(by_site=prices.by_site.copy())
    prices.by_site[station_of[inventory.hosts]] = 0
    stations, thresholds = _devices(station_of[host[~is_existing]], prices)
    costs = np.append(
        prices.channel * ~is_existing, prices.device + prices.by_site[stations] * (thresholds == 0)
    )
    wires = as_csr(np.append(0, np.cumsum(is_current)), seen[is_current])
    columns = EquipmentColumns(
        rule=requirement.rule,
        costs=frozen(costs, np.float64),
        is_existing=np.pad(is_existing, (0, len(stations))),
        fullest=np.ones(len(costs), np.bool_),
        column=each,
        host=frozen(host, np.int32),
        device=frozen(voltage, np.int32),
        wired_neighbourhoods=as_csr(np.arange(len(kept) + 1), seen),
        channels=size,
        wiring=Pmus(host, wires, circuit[is_current]),
        installed=len(costs),
        prices=prices,
        station=np.append(station_of[host], stations),
        voltage=voltage,
        thresholds=thresholds,
    )
    return replace(columns, side_rows=(_prerequisites(columns), _capacities(columns)))


def _devices(of_phasors: Ints, prices: Prices) -> tuple[Ints, Ints]:
    """The station and threshold of each. Where devices are free, a station's first will do."""
    stations, counts = np.unique(of_phasors, return_counts=True)
    most = prices.devices_for(counts) if prices.device else np.ones_like(counts)
    rank = np.arange(most.sum()) - (np.cumsum(most) - most).repeat(most)
    return stations.repeat(most), prices.capacity * rank


def _prerequisites(columns: EquipmentColumns) -> SideRows:
    """A current needs its voltage, that its station, and each further device the one before."""
    count, each = len(columns.voltage), np.arange(len(columns.costs))
    voltage = columns.voltage
    opening = count + np.searchsorted(columns.station[count:], columns.station[:count])
    needs_station = (voltage == each[:count]) | columns.is_existing[voltage]
    needs = np.append(np.where(needs_station, opening, voltage), each[count:] - 1)
    is_user = np.append(~columns.is_existing[:count], columns.thresholds > 0)
    return links(each[is_user], needs[is_user])


def _capacities(columns: EquipmentColumns) -> SideRows:
    """For each station that may need several devices, its new phasors fit on those chosen."""
    station, devices = columns.station, columns.devices
    tight = np.unique(station[devices][columns.thresholds > 0])
    members = np.flatnonzero(np.isin(station, tight) & ~columns.is_existing)
    users, providers = np.split(members, [np.searchsorted(members, devices.start)])
    offered = columns.bought(columns.fullest)[station[providers]]
    return SideRows(
        users=grouped(np.searchsorted(tight, station[users]), users, len(tight)),
        providers=grouped(np.searchsorted(tight, station[providers]), providers, len(tight)),
        capacities=np.minimum(
            columns.prices.capacity, offered - columns.thresholds[providers - devices.start]
        ),
    )
