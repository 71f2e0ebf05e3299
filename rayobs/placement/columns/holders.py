"""What new phasors are put on: a station's devices together or, if devices may fail, each singly.

Such a *holder* has a first column, and further ones that add room. A single device needs none of
those. It has them all the same, so that a search may overfill it at the price of splitting it.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rayobs.errors import TooLargeError
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.kernels.csr import grouped

_MOST_COPIES = 2_000_000


class Prices(NamedTuple):
    # For each station; one that has equipment already pays none.
    by_site: Floats
    device: float
    channel: float
    # The channels of one device.
    capacity: int

    def devices_for(self, phasors: Ints) -> Ints:
        return -(-phasors // self.capacity)


class Stock(NamedTuple):
    """Phasors go by numbers. That of a voltage is its node, and the currents come after all."""

    # For each phasor, its node; and for each node, its station.
    host: Ints
    station_of: Ints
    # Those that may be bought, in the order of their numbers.
    offered: Ints
    # Those that exist, each with its device; and for each device, its station and idle channels.
    old: Ints
    old_device: Ints
    device_station: Ints
    spare: Ints


class Holders(NamedTuple):
    station: Ints
    # Of the first column, and of each further one.
    cost: Floats
    room: Ints
    further_cost: float
    further_room: Ints
    # Whether the first column stands for the idle channels of existing devices.
    is_idle: Mask
    # The holder whose first column this one's needs, or -1.
    previous: Ints
    # A single new device has the number of its *rack*: the nodes whose phasors may share it.
    # Any other holder has -1.
    rack: Ints


class Layout(NamedTuple):
    """For each column of a phasor, its holder and its number, and whether it exists."""

    holders: Holders
    holder: Ints
    phasor: Ints
    is_existing: Mask


def by_station(stock: Stock, prices: Prices) -> Layout:
    """Each phasor once. A station's idle channels are its first device, at no cost."""
    size = len(stock.station_of)
    phasor = _in_order(stock, np.union1d(stock.offered, stock.old))
    spare = np.bincount(stock.device_station, stock.spare, size).astype(np.int64)
    holders = Holders(
        station=np.arange(size),
        cost=np.where(spare > 0, 0, prices.by_site + prices.device),
        room=np.where(spare > 0, spare, prices.capacity),
        further_cost=prices.device,
        further_room=np.full(size, prices.capacity),
        is_idle=spare > 0,
        previous=np.full(size, -1),
        rack=np.full(size, -1),
    )
    return Layout(holders, stock.station_of[stock.host[phasor]], phasor, np.isin(phasor, stock.old))


def by_device(stock: Stock, prices: Prices, redundancy: int, *, is_plain: bool) -> Layout:
    """The existing devices, then enough new ones for any optimum, each with all that it may hold.

    `is_plain` says that nothing counts but how many devices see each target directly.
    """
    size, offered, old_count = len(stock.station_of), stock.offered, len(stock.spare)
    at_station = grouped(stock.station_of[stock.host[offered]], offered, size)
    # Where devices are free, one for each bus costs no more and loses less.
    rack_of = stock.station_of if prices.device else np.arange(size)
    at_rack = grouped(rack_of[stock.host[offered]], offered, size)
    racks = np.flatnonzero(np.diff(at_rack.starts))
    racks = racks[np.argsort(stock.station_of[racks], kind="stable")]
    lengths = np.diff(at_rack.starts)[racks]
    counts = _enough_devices(lengths, prices, redundancy)
    if is_plain and not (prices.device or stock.spare.any()):
        counts[lengths <= prices.capacity] = redundancy
    if counts @ lengths > _MOST_COPIES:
        raise TooLargeError(
            "To survive the loss of devices, each is offered every phasor of its station. That "
            f"passes the limit of {_MOST_COPIES:,} columns. Ask for fewer `targets`."
        )
    racks, with_room = racks.repeat(counts), np.flatnonzero(stock.spare)
    roomy = stock.device_station[with_room]
    holder = np.concatenate(
        (
            stock.old_device,
            with_room.repeat(np.diff(at_station.starts)[roomy]),
            old_count + np.arange(len(racks)).repeat(lengths.repeat(counts)),
        )
    )
    further = at_station.items[at_station.entries(roomy)], at_rack.items[at_rack.entries(racks)]
    phasor = np.concatenate((stock.old, *further))
    # The first of equals is the one that exists.
    kept = np.unique(holder.astype(np.int64) << 32 | phasor, return_index=True)[1]
    kept = kept[np.lexsort((stock.host[phasor[kept]], holder[kept]))]
    holders = _single_devices(stock, prices, racks)
    return Layout(holders, holder[kept], phasor[kept], kept < len(stock.old))


def _enough_devices(phasors: Ints, prices: Prices, redundancy: int) -> Ints:
    """More of them would cost more than `redundancy` copies of their phasors, which lose none."""
    device, channel = prices.device, prices.channel
    further = -(-np.maximum(0, phasors - prices.capacity) // max(1, prices.capacity - 1))
    devices, channels = redundancy * (1 + further), redundancy * (phasors + further)
    if not channel:
        return np.asarray(devices)
    most = (devices * device + channels * channel) / (device + channel)
    if device:
        most = np.minimum(most, devices + (channels - phasors) * channel / device)
    return np.asarray(np.floor(most + 1e-9).astype(np.int64))


def _single_devices(stock: Stock, prices: Prices, racks: Ints) -> Holders:
    """A phasor that finds no room takes a further device, and there it needs its voltage again."""
    old_count, stations = len(stock.spare), stock.station_of[racks]
    is_first, nothing = np.diff(stations, prepend=-1) != 0, np.full(old_count, -1)
    return Holders(
        station=np.append(stock.device_station, stations),
        cost=np.append(np.zeros(old_count), prices.device + prices.by_site[stations] * is_first),
        room=np.append(stock.spare, np.full(len(racks), prices.capacity)),
        further_cost=prices.device + prices.channel * (prices.capacity > 1),
        further_room=np.append(-nothing, np.full(len(racks), max(1, prices.capacity - 1))),
        is_idle=np.arange(old_count + len(racks)) < old_count,
        previous=np.append(nothing, np.where(is_first, -1, old_count + np.arange(len(racks)) - 1)),
        rack=np.append(nothing, racks),
    )


def dealt(phasors: Iterable[tuple[int, int]], capacity: int) -> list[list[int]]:
    """Pairs of a voltage and a phasor at its node, on devices that are filled in turn.

    >>> dealt([(0, 0), (0, 7), (0, 8), (1, 1)], 2)
    [[0, 7], [0, 8], [1]]
    """
    devices: list[dict[int, None]] = []
    for pair in phasors:
        if not devices or len(devices[-1].keys() | pair) > capacity:
            devices.append({})
        devices[-1] |= dict.fromkeys(pair)
    return [list(device) for device in devices]


def _in_order(stock: Stock, phasors: Ints) -> Ints:
    hosts = stock.host[phasors]
    return np.asarray(phasors[np.lexsort((hosts, stock.station_of[hosts]))])
