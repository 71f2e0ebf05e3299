"""The phasors of a recording, found in the network and put in an order of their own."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rayobs.errors import InputError, listed, shown
from rayobs.formats.measurements.recording import Recording
from rayobs.kernels.compiled import Array, Floats, Ints, Mask
from rayobs.network import Network
from rayobs.network.electrical import BASE_MVA
from rayobs.network.ids import locate
from rayobs.notes import Note
from rayobs.verbs.estimate.options import EstimateOptions
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.phasor_names import phasor_name
from rayobs.verbs.planning.today import Today, note_down, today_of

# Some exports mark a bad value with the largest number, whose square would overflow.
_HUGE = 1e50


class Channel(NamedTuple):
    node: int
    # Its row among today's circuits; -1 for a voltage.
    row: int
    # As the source names them. Without a device, each bus is one.
    bus: str
    to: str
    circuit: str
    device: str
    # The recording's columns of the magnitude and the angle.
    columns: tuple[int, int]

    @property
    def name(self) -> str:
        return phasor_name(self._asdict()) + f" of device {self.device}" * bool(self.device)


@dataclass(frozen=True)
class Channels:
    each: list[Channel]
    # Today's.
    network: Network
    recording: Recording
    # Of each channel: what 1 per unit is in the recording.
    bases: Floats

    @cached_property
    def nodes(self) -> Ints:
        return np.array([channel.node for channel in self.each])

    @cached_property
    def rows(self) -> Ints:
        return np.array([channel.row for channel in self.each])

    @cached_property
    def is_voltage(self) -> Mask:
        return self.rows < 0

    @cached_property
    def device_names(self) -> list[str]:
        return list(dict.fromkeys(channel.device or channel.bus for channel in self.each))

    @cached_property
    def devices(self) -> Ints:
        number = {name: place for place, name in enumerate(self.device_names)}
        return np.array([number[channel.device or channel.bus] for channel in self.each])

    def polar(self, first: int, count: int) -> Floats:
        """The magnitudes per unit, and the angles in degrees, each with a row for each frame."""
        rows, (magnitudes, angles) = self.recording.rows(first, count), self._columns
        polar = np.stack((rows.take(magnitudes, axis=1), rows.take(angles, axis=1)))
        if len(wrong := np.argwhere((polar[0] < 0) | np.isinf(polar).any(axis=0))):
            frame, channel = wrong[0]
            problem = f"has the magnitude {polar[0, frame, channel]:g}"
            raise self._error(first + frame, channel, f"{problem}. Leave a missing value blank.")
        for repeats in self._repeats:
            if (is_twice := (~np.isnan(polar[0][:, repeats])).sum(axis=1) > 1).any():
                problem = "is given twice in one frame. Name the device of each copy."
                raise self._error(first + is_twice.argmax(), repeats[0], problem)
        polar[0] = np.minimum(polar[0], _HUGE) / self.bases
        return polar

    def _error(self, frame: int, channel: int, problem: str) -> InputError:
        place = f"{self.recording.name}: at time {self.recording.times[frame]}"
        return InputError(f"{place}, the {self.each[channel].name} {problem}")

    @cached_property
    def _columns(self) -> Array:
        return np.array([channel.columns for channel in self.each]).T.copy()

    @cached_property
    def _repeats(self) -> list[list[int]]:
        """The channels that are one phasor of one device, spelled in several ways."""
        groups = defaultdict(list)
        for number, channel in enumerate(self.each):
            groups[channel.bus, channel.row, channel.device].append(number)
        return [numbers for numbers in groups.values() if len(numbers) > 1]


def channels_of(network: Network, options: EstimateOptions, notes: list[Note]) -> Channels:
    given, where = list(_given(options, notes)), options.measurements.name
    option = "`signals`" if options.signals else where
    nodes = network.positions([channel.bus for channel in given], option).tolist()
    today = today_of(network, options, options.substations, [c.device for c in given], notes)
    found, idle, down, circuits = [], [], 0, Circuits(network)
    for node, channel in zip(nodes, given, strict=True):
        row = _circuit(network, circuits, channel, option) if channel.to else -1
        if row is None or (row >= 0 and today.rows[row] < 0):
            idle.append(channel.name)
        elif today.is_down(node, row, channel.device):
            down += 1
        else:
            found.append(_placed(channel, node, row, network, today))
    note_down(today, np.array(nodes), down, "phasor", notes)
    if idle:
        sentence = f"Currents that are idle, on an open circuit, and not used: {listed(idle)}."
        notes.append(Note("idle_channels", sentence, lines=idle[:30]))
    if not found:
        raise InputError(f"{where}: no phasor is left, since all are `down` or on open circuits.")
    found.sort()
    bases = _bases(network, found) if options.units == "si" else np.ones(len(found))
    return Channels(found, today.network, options.measurements, bases)


def _given(options: EstimateOptions, notes: list[Note]) -> Iterator[Channel]:
    recording = options.measurements
    for number, named in enumerate(recording.phasors):
        yield Channel(-1, -1, *named, (2 * number, 2 * number + 1))
    column_of = {name: number for number, name in enumerate(recording.columns)}
    used, absent = dict[str, str](), []
    for signal in options.signals:
        names, phasor = (signal.magnitude, signal.angle), phasor_name(signal.model_dump())
        if not any(name in column_of for name in names):
            absent.append(signal.magnitude)
            continue
        magnitude, angle = locate(names, column_of, f"`signals`, in {recording.name}", "column")
        for name in names:
            if name in recording.unreadable:
                raise InputError(recording.unreadable[name])
            if name in used:
                raise InputError(
                    f"`signals`: {shown(name)} is given for the {used[name]} and the {phasor}."
                )
            used[name] = phasor
        named = signal.bus, signal.to, signal.circuit, signal.device
        yield Channel(-1, -1, *named, (int(magnitude), int(angle)))
    if absent and not used:
        locate(absent, column_of, f"`signals`, in {recording.name}", "column")
    if absent:
        clause = f"{recording.name} lacks phasors that `signals` names: {listed(absent)}."
        notes.append(Note.warning("signals_absent", clause, signals=absent[:30]))
    if unused := [name for name in recording.columns if name not in used]:
        sentence = f"Columns that `signals` does not name, not read: {listed(map(shown, unused))}."
        notes.append(Note("columns_unread", sentence, columns=unused[:30]))


def _circuit(network: Network, circuits: Circuits, channel: Channel, option: str) -> int | None:
    """None if the network has it, but open."""
    if circuits.is_open(channel.bus, channel.to, channel.circuit):
        return None
    rows = circuits.named(channel.bus, channel.to, channel.circuit, option)
    if len(rows) > 1:
        ids = listed(network.branch_list.circuits[row] for row in rows)
        raise InputError(
            f"{option}: the circuits {ids} join {channel.bus} and {channel.to}. Say in a column "
            "named circuit which of them each current is on."
        )
    return rows[0]


def _placed(channel: Channel, node: int, row: int, network: Network, today: Today) -> Channel:
    if row < 0:
        return channel._replace(node=node)
    circuit = network.branch_list.circuits[row]
    return channel._replace(node=node, row=int(today.rows[row]), circuit=circuit)


def kilovolts(network: Network) -> Floats:
    """From line to line, for each bus; NaN where the source does not say."""
    stated = np.array(network.bus_values.get("kv", np.zeros(network.nodes)), np.float64)
    return np.where(stated > 0, stated, np.nan)


def _bases(network: Network, channels: list[Channel]) -> Floats:
    volts = kilovolts(network)[[channel.node for channel in channels]] * 1000 / np.sqrt(3)
    if np.isnan(volts).any():
        buses = dict.fromkeys(
            c.bus for c, base in zip(channels, volts, strict=True) if base != base
        )
        raise InputError(
            f"`units='si'`: {network.name} gives no base voltage for {listed(buses)}. Add a column "
            "kv with `bus_data`, or give the magnitudes per unit."
        )
    amperes = BASE_MVA * 1e6 / 3 / volts
    return np.asarray(np.where([channel.row < 0 for channel in channels], volts, amperes))
