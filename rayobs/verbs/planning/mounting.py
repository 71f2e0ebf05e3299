"""The device and the channel of each phasor of a plan."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask
from rayobs.observe.wiring import channels_of, device_numbers, wires_of
from rayobs.placement.columns.equipment import EquipmentColumns
from rayobs.verbs.planning.inventory import Inventory


class Phasor(NamedTuple):
    """A voltage has -1 for its far end and its circuit."""

    node: int
    far: int = -1
    circuit: int = -1
    is_existing: bool = False


@dataclass
class Mounted:
    """A device, with its phasors in the order of their channels."""

    station: int
    # None if that is not known, or has no limit.
    channels: int | None
    is_existing: bool = False
    name: str = ""
    phasors: list[Phasor] = field(default_factory=list)


def mounted(
    equipment: EquipmentColumns,
    chosen: Mask,
    inventory: Inventory,
    station_of: Ints,
    channels: int | None,
    station_name: Callable[[int], str],
) -> list[Mounted]:
    """By station, the existing ones first. No two have the same name."""
    devices, by_holder = _existing(inventory, station_of), _new_phasors(equipment, chosen)
    with_room: dict[int, list[Mounted]] = defaultdict(list)
    for device in devices:
        with_room[device.station] += [device] * (_room(device) > 0)
    for holder, phasors in by_holder.items():
        station = int(equipment.holders.station[holder])
        if equipment.redundancy == 1:
            devices += _spread(phasors, with_room[station], station, channels)
        elif equipment.holders.rack[holder] < 0:
            devices[holder].phasors += phasors
        else:
            devices.append(Mounted(station, channels, phasors=phasors))
    devices.sort(key=attrgetter("station"))
    _name(devices, station_name)
    return devices


def _existing(inventory: Inventory, station_of: Ints) -> list[Mounted]:
    pmus, devices = inventory.pmus, list[Mounted]()
    for pmu, number in enumerate(device_numbers(pmus).tolist()):
        node = int(pmus.hosts[pmu])
        if number == len(devices):
            devices.append(Mounted(int(station_of[node]), None, True))
        wires = [(-1, -1), *wires_of(pmus, pmu)]
        devices[-1].phasors += [Phasor(node, far, circuit, True) for far, circuit in wires]
    for device, (_, name, spare) in zip(devices, inventory.devices, strict=True):
        device.name = name or ""
        device.channels = None if spare is None else len(device.phasors) + spare
    return devices


def _new_phasors(equipment: EquipmentColumns, chosen: Mask) -> dict[int, list[Phasor]]:
    assert equipment.wiring is not None
    new = equipment.switched_on(chosen & ~equipment.is_existing)
    lines, circuits = channels_of(equipment.wiring)
    wires, entries = np.full((len(new), 2), -1), lines.entries(new)
    wires[~equipment.has_voltage[new]] = np.column_stack((lines.items[entries], circuits[entries]))
    by_holder = defaultdict(list)
    rows = np.column_stack((equipment.holder[new], equipment.host[new], wires)).tolist()
    for holder, *phasor in rows:
        by_holder[holder].append(Phasor(*phasor))
    return by_holder


def _room(device: Mounted) -> float:
    if device.channels is None:
        return 0 if device.is_existing else np.inf
    return device.channels - len(device.phasors)


def _spread(
    phasors: list[Phasor], old: list[Mounted], station: int, channels: int | None
) -> list[Mounted]:
    """Onto idle channels and the fewest new devices, which are returned.

    A bus stays on one device where the largest buses, taken first, leave room for that.
    """
    lacking = max(0, len(phasors) - int(sum(map(_room, old))))
    new = [Mounted(station, channels) for _ in range(-(-lacking // (channels or lacking or 1)))]
    buses = [[*own] for _, own in groupby(phasors, attrgetter("node"))]
    for left in sorted(buses, key=len, reverse=True):
        while left:
            device = max((*old, *new), key=lambda device: _preference(device, left))
            count = int(min(len(left), _room(device)))
            device.phasors += left[:count]
            del left[:count]
    return new


def _preference(device: Mounted, phasors: list[Phasor]) -> tuple[float, bool]:
    has_bus = any(held.node == phasors[0].node for held in device.phasors)
    return min(len(phasors), _room(device)), has_bus


def _name(devices: list[Mounted], station_name: Callable[[int], str]) -> None:
    uses = Counter(device.name.casefold() for device in devices)
    taken = set(uses)
    for station, own in groupby(devices, attrgetter("station")):
        prefix, number = station_name(station), 0
        for device in own:
            number += 1
            if device.name and uses[device.name.casefold()] == 1:
                continue
            name = f"{prefix} {device.name}" if device.name else f"{prefix} #{number}"
            while name.casefold() in taken:
                number += 1
                name = f"{prefix} #{number}"
            device.name = name
            taken.add(name.casefold())
