"""The columns of single phasors, and of the stations and devices that hold them.

The textbook program bounds poorly, since a sliver of a device pays for a phasor. Here a station's
column includes its first device, and each phasor is tied to it singly.
"""

from collections import defaultdict
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from rayobs.covering.prerequisites import Forest, forest_of
from rayobs.kernels.compiled import Floats, Ints, Mask, frozen
from rayobs.placement.columns.holders import Holders, Prices, dealt
from rayobs.placement.columns.model import Columns


@dataclass(frozen=True, eq=False, kw_only=True)
class EquipmentColumns(Columns):
    """First the phasors, by holder and node, each voltage before its currents. Then the devices.

    A phasor is one unit, of the same number.
    """

    prices: Prices
    # Whether `costs` are those of `prices`.
    is_at_list_prices: bool = True
    holders: Holders
    # How many devices may fail, and one more.
    redundancy: int
    # For each column its station and holder, and for each phasor a number that its copies share.
    station: Ints
    holder: Ints
    phasor: Ints
    # Each device is needed once its holder has more new phasors than this, and takes so many.
    thresholds: Ints
    rooms: Ints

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

    def loads(self, chosen: Mask) -> Ints:
        """The number of new phasors on each holder."""
        new = np.flatnonzero((chosen & ~self.is_existing)[self.phasors])
        return np.bincount(self.holder[new], minlength=len(self.holders.room))

    def supported(self, chosen: Mask) -> Mask:
        """A current is measured only together with the voltage at its end."""
        chosen = chosen | self.is_existing
        chosen[self.voltage[chosen[self.phasors]]] = True
        chosen[self.devices] = self.loads(chosen)[self.holder[self.devices]] > self.thresholds
        return chosen if self.redundancy == 1 else self.forest.closed(chosen)

    def settled(self, chosen: Mask) -> Mask:
        """No single device is overfull, and none is paid for while it is empty."""
        if self.redundancy == 1:
            return chosen
        chosen = self.supported(chosen)
        loads, stations = self.loads(chosen), self.holders.station
        is_wasted = chosen & (self.costs > 0) & (loads[self.holder] == 0)
        for station in np.union1d(stations[loads > self.holders.room], self.station[is_wasted]):
            self._deal_anew(chosen, np.flatnonzero(stations == station))
        return self.supported(chosen)

    def _deal_anew(self, chosen: Mask, holders: Ints) -> None:
        """What an existing device has no room for goes to new ones."""
        capacity, racks = self.prices.capacity, self.holders.rack[holders]
        ends = np.searchsorted(self.holder[self.phasors], [holders, holders + 1]).T.tolist()
        columns = [np.arange(*own) for own in ends]
        offered = np.concatenate(columns)
        offered = offered[self.holders.rack[self.holder[offered]] >= 0]
        rack_of = dict(
            zip(self.host[offered], self.holders.rack[self.holder[offered]], strict=True)
        )
        devices: dict[int, list[list[int]]] = defaultdict(list)
        pairs: dict[int, set[tuple[int, int]]] = defaultdict(set)
        for holder, rack, own in zip(holders, racks, columns, strict=True):
            new = own[chosen[own] & ~self.is_existing[own]]
            moved = new if rack >= 0 else new[self.holders.room[holder] :]
            chosen[moved], by_rack = False, defaultdict(list)
            for pair in zip(self.host[moved].tolist(), self.phasor[moved].tolist(), strict=True):
                by_rack[rack_of[pair[0]]].append(pair)
            for number, listed in by_rack.items():
                devices[number] += dealt(listed, capacity)
                pairs[number].update(listed)
        for rack, contents in devices.items():
            places = np.flatnonzero(racks == rack).tolist()
            if len(contents) > len(places):
                contents = dealt(sorted(pairs[rack]), capacity) * self.redundancy
            for place, phasors in zip(places, contents, strict=False):
                chosen[columns[place]] = np.isin(self.phasor[columns[place]], phasors)

    def full_costs(self, chosen: Mask) -> Floats:
        return frozen(self.forest.full_costs(self.costs, chosen))

    def sori(self) -> Floats:
        """Where channels are free, a device counts for all that it has room for."""
        sori = super().sori()
        if self.prices.channel:
            return sori
        left = self.loads(sori > 0)[self.holder[self.devices]] - self.thresholds
        is_real = (self.thresholds == 0) | (self.redundancy == 1)
        return np.append(np.zeros(len(self.voltage)), left.clip(0, self.rooms) * is_real)

    def filled(self, chosen: Mask) -> tuple[Mask, bool]:
        if self.prices.channel:
            return chosen, True
        chosen, sees_bus = self.settled(chosen).copy(), super().sori() > 0
        promised = np.bincount(self.holder, self.sori() * chosen, len(self.holders.room))
        idle = np.flatnonzero(sees_bus & ~chosen)
        holder = self.holder[idle]
        rank = np.arange(len(idle)) - np.searchsorted(holder, holder)
        chosen[idle[rank < (promised - self.loads(chosen))[holder]]] = True
        # Free devices could hold any number of copies.
        has_limit = self.redundancy == 1 or bool(self.prices.device)
        is_full = bool((self.loads(chosen & sees_bus) == promised).all())
        return self.supported(chosen), has_limit and is_full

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
