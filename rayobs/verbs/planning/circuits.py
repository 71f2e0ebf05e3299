"""From the user's names of circuits, and of PMUs wired to them, to positions."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.kernels.compiled import Ints, Mask
from rayobs.network import Network
from rayobs.network.ids import loose_circuit_id
from rayobs.notes import Note
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import Wire, wired
from rayobs.verbs.planning.equipment_options import EquipmentOptions, WiredPmu


class Circuits:
    """A circuit is a row of the network's `branches`."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def named(self, first: str, second: str, circuit: str, option: str) -> list[int]:
        """The circuit with this id, or all circuits of the pair if it is blank."""
        if self.is_open(first, second, circuit):
            which = f"circuit {circuit}" if circuit else "the line"
            raise InputError(f"{option}: {which} between {first} and {second} is out of service.")
        rows = self._at[self._position(first, option)].get(self._position(second, option))
        if not rows:
            raise InputError(f"{option}: no line in service joins {first} and {second}.")
        ids = [self._network.branch_list.circuits[row] for row in rows]
        if not circuit:
            return rows
        for spelled in (str, loose_circuit_id):
            found = [
                row for row, id_ in zip(rows, ids, strict=True) if spelled(id_) == spelled(circuit)
            ]
            if len(found) == 1:
                return found
        raise InputError(
            f"{option}: there is no circuit {circuit} between {first} and {second}. "
            f"The circuits in service there are {listed(ids, 30)}."
        )

    def is_open(self, first: str, second: str, circuit: str) -> bool:
        """Whether the file has this circuit, but open; if it is blank, all of the pair's."""
        opened = self._open_between(first, second)
        if not opened:
            return False
        ends = self._positions.get(self._id(first), -1), self._positions.get(self._id(second), -1)
        closed = [self._network.branch_list.circuits[r] for r in self._at[ends[0]].get(ends[1], ())]
        if not circuit:
            return not closed
        return circuit not in closed and loose_circuit_id(circuit) in map(loose_circuit_id, opened)

    def _open_between(self, first: str, second: str) -> Sequence[str]:
        return self._open.get(frozenset((self._id(first), self._id(second))), ())

    def _id(self, label: str) -> str:
        """That of the bus into which this one is fused, if it is."""
        if label in self._positions or label not in self._network.aliases:
            return label
        return self._network.labels[self._position(label, "")]

    @cached_property
    def _open(self) -> dict[frozenset[str], list[str]]:
        circuits: dict[frozenset[str], list[str]] = {}
        for first, second, circuit in self._network.open_circuits:
            circuits.setdefault(frozenset((self._id(first), self._id(second))), []).append(circuit)
        return circuits

    def pmus(self, given: Sequence[WiredPmu], option: str, notes: list[Note]) -> Pmus:
        hosts = self._network.positions([p.bus for p in given], option).tolist() if given else []
        guessed: list[str] = []
        idle: list[str] = []
        wires = [
            self._wires(host, pmu, option, guessed, idle)
            for host, pmu in zip(hosts, given, strict=True)
        ]
        if guessed := list(dict.fromkeys(guessed)):
            sentence = (
                f"{option} names no circuit where there are several, so the first unused one in "
                f"service is taken: {listed(guessed)}."
            )
            notes.append(Note("circuit_guessed", sentence, lines=guessed))
        if idle:
            sentence = f"Channels of {option} that are idle, on an open circuit: {listed(idle)}."
            notes.append(Note("idle_channels", sentence, lines=idle))
        return wired(hosts, wires)

    def required(self, options: EquipmentOptions, is_target: Mask) -> Ints:
        if isinstance(options.require_currents, str):
            return self._ties(is_target)
        named = (self.named(*row, "`require_currents`") for row in options.require_currents)
        return np.unique(np.array([row for rows in named for row in rows], np.int32))

    def _wires(
        self, host: int, pmu: WiredPmu, option: str, guessed: list[str], idle: list[str]
    ) -> list[Wire]:
        if pmu.lines is None:
            return sorted((far, row) for far, rows in self._at[host].items() for row in rows)
        if pmu.circuits and len(pmu.circuits) != len(pmu.lines):
            raise InputError(
                f"{option}: the PMU at {pmu.bus} has {len(pmu.lines)} lines and "
                f"{len(pmu.circuits)} circuits. Name one circuit for each line."
            )
        far_ends: dict[int, int] = {}
        channels = zip(pmu.lines, pmu.circuits or [""] * len(pmu.lines), strict=True)
        for far, circuit in sorted(channels, key=lambda channel: not channel[1]):
            if self.is_open(pmu.bus, far, circuit):
                idle.append(f"{pmu.bus} - {far}" + f" (circuit {circuit})" * bool(circuit))
                continue
            if self._position(far, option) not in self._at[host]:
                raise InputError(f"{option}: no line joins PMU {pmu.bus} to {far}.")
            rows = self.named(pmu.bus, far, circuit, option)
            unused = [row for row in rows if row not in far_ends]
            far_ends[(unused or rows)[0]] = self._position(far, option)
            if len(unused) > 1 or (not circuit and self._open_between(pmu.bus, far)):
                guessed.append(f"{pmu.bus} - {far}")
        return sorted((far, row) for row, far in far_ends.items())

    def _ties(self, is_target: Mask) -> Ints:
        """A star point lies in the area of its first winding, and is a target if a winding is."""
        network, ends = self._network, self._network.branch_list.ends
        areas = network.buses["area"].to_pylist()
        if not any(area is not None for area in areas):
            raise InputError(
                f"`require_currents='ties'`: {network.name} gives no areas. "
                "List the circuits in a file of from, to and circuit."
            )
        is_target = is_target.copy()
        for star in range(network.nodes, network.graph.size):
            windings = network.graph.neighbours(star)
            areas.append(areas[windings[0]])
            is_target[star] = is_target[windings].any()
        is_tie = [None is not areas[a] != areas[b] is not None for a, b in ends.tolist()]
        return np.flatnonzero(np.array(is_tie, np.bool_) & is_target[ends].any(axis=1))

    def _position(self, label: str, option: str) -> int:
        if label in self._positions:
            return self._positions[label]
        return int(self._network.positions([label], option)[0])

    @cached_property
    def _positions(self) -> dict[str, int]:
        """Of star points too, at which a transformer's circuits end."""
        return {label: node for node, label in enumerate(self._network.labels)}

    @cached_property
    def _at(self) -> dict[int, dict[int, list[int]]]:
        """By one end and the other."""
        rows: dict[int, dict[int, list[int]]] = defaultdict(dict)
        for row, (first, second) in enumerate(self._network.branch_list.ends.tolist()):
            rows[first].setdefault(second, []).append(row)
            rows[second].setdefault(first, []).append(row)
        return rows
