"""Today's state: the circuits that are open, and the phasors that are down."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.kernels.compiled import Ints, Mask
from rayobs.network import Network
from rayobs.network.ids import locate
from rayobs.network.switching import with_open_circuits
from rayobs.notes import Note
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.equipment_options import EquipmentOptions
from rayobs.verbs.planning.stations import Stations, make_stations
from rayobs.verbs.planning.today_options import TodayOptions
from rayobs.views.text import counted


class Today(NamedTuple):
    # Without the open circuits.
    network: Network
    # For each circuit of the network as it was given, its row today; -1 if it is open.
    rows: Ints
    # The nodes and the devices with all their phasors down.
    is_silent: Mask
    silent_devices: set[str]
    # Single ones, by node and circuit as given, with -1 for the voltage.
    lost: set[tuple[int, int]]

    def is_down(self, node: int, circuit: int, device: str | None) -> bool:
        is_silent = self.is_silent[node] or device_key(device or "") in self.silent_devices
        return bool(is_silent) or (node, circuit) in self.lost


def today_of(
    network: Network,
    options: TodayOptions,
    substations: Mapping[str, str] | Literal["auto"] | None,
    devices: Collection[str | None],
    notes: list[Note],
) -> Today:
    circuits, is_open = Circuits(network), np.zeros(len(network.branch_list.ends), np.bool_)
    for named in options.open:
        if not circuits.is_open(*named):
            is_open[circuits.named(*named, "`open`")] = True
    lost = set()
    for bus, far, circuit in options.down_phasors:
        node = int(network.positions([bus], "`down`")[0])
        if not far:
            lost.add((node, -1))
        elif not circuits.is_open(bus, far, circuit):
            lost |= {(node, row) for row in circuits.named(bus, far, circuit, "`down`")}
    is_silent, silent_devices = _silenced(network, options.down, substations, devices)
    if is_open.any():
        sentence = f"{counted(int(is_open.sum()), 'circuit is', 'circuits are')} open today."
        notes.append(Note("open_today", sentence, count=is_open.sum()))
        network = with_open_circuits(network, is_open)
    return Today(
        network, np.where(is_open, -1, np.cumsum(~is_open) - 1), is_silent, silent_devices, lost
    )


def note_down(today: Today, hosts: Ints, count: int, noun: str, notes: list[Note]) -> None:
    """`hosts` are the nodes that have phasors, and `count` of those are down."""
    if count:
        sentence = f"{counted(count, f'{noun} is', f'{noun}s are')} down today."
        notes.append(Note("down_today", sentence, count=count))
    elif today.is_silent.any() or today.lost:
        nodes = np.union1d(np.flatnonzero(today.is_silent), [node for node, _ in today.lost])
        buses = today.network.ids_at(nodes.astype(np.int64))
        where = "those phasors are not" if np.isin(nodes, hosts).any() else "nothing is"
        clause = f"`down` changes nothing: {where} measured at {listed(buses)}."
        notes.append(Note.warning("nothing_down", clause, buses=buses))


def device_key(name: str) -> str:
    return " ".join(name.casefold().split())


def _silenced(
    network: Network,
    names: tuple[str, ...],
    substations: Mapping[str, str] | Literal["auto"] | None,
    devices: Collection[str | None],
) -> tuple[Mask, set[str]]:
    """A name is a station of `substations`, or else a bus, a device or the file's station."""
    is_silent, silent_devices = np.zeros(network.graph.size, np.bool_), set[str]()
    if not names:
        return is_silent, silent_devices
    stations = _stations(network, substations)
    known_devices = {device_key(device) for device in devices if device}
    for name in names:
        is_bus = name in network.known_ids
        if name in stations.by_name and (substations or not is_bus):
            is_silent |= stations.of_node == stations.by_name[name]
        elif is_bus:
            is_silent[network.positions([name], "`down`")] = True
        elif device_key(name) in known_devices:
            silent_devices.add(device_key(name))
        elif name not in network.dropped:
            known = dict.fromkeys([*network.ids, *stations.by_name, *known_devices], 0)
            locate([name], known, "`down`", "bus, station or device")
    return is_silent, silent_devices


def _stations(
    network: Network, substations: Mapping[str, str] | Literal["auto"] | None
) -> Stations:
    if substations is None:
        with suppress(InputError):
            return make_stations(network, EquipmentOptions.checked({"substations": "auto"}))
    return make_stations(network, EquipmentOptions.checked({"substations": substations}))
