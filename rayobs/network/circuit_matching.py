"""Which circuits of several cases of a grid are the same."""

import cmath
from collections import defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np

from rayobs.kernels.compiled import Ints
from rayobs.network.electrical import Pi
from rayobs.network.ids import loose_circuit_id
from rayobs.network.network import Network

# Files round their impedances differently.
_TOLERANCE = 1e-3
Pair = tuple[str, str]


@dataclass
class _Circuit:
    id: str
    # Whether its file states the id, or it is only the place among the pair's rows.
    is_named: bool
    # None while it has only been seen open.
    impedance: complex | None = None
    number: int | None = None


class CircuitMatching:
    """Numbers the circuits that are in service in any case, in the order in which they come."""

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.doubt: str | None = None
        self._known: dict[Pair, list[_Circuit]] = {}

    def add(self, case: Network) -> Ints:
        """The number of each of its branches."""
        closed, by_pair = _circuits_of(case)
        same: dict[int, _Circuit] = {}
        for pair, circuits in by_pair.items():
            known = self._known.setdefault(pair, [])
            twins = self._twins(case, pair, circuits, known) if known else [None] * len(circuits)
            for circuit, twin in zip(circuits, twins, strict=True):
                if twin is None:
                    circuit.id = _free_id(circuit.id, known)
                    known.append(circuit)
                same[id(circuit)] = twin or circuit
        return np.array([self._numbered(same[id(own)], own) for own in closed], np.int64)

    def never_closed(self) -> list[tuple[str, str, str]]:
        every = ((pair, circuit) for pair, known in self._known.items() for circuit in known)
        return [(*pair, circuit.id) for pair, circuit in every if circuit.number is None]

    def _numbered(self, known: _Circuit, own: _Circuit) -> int:
        if known.number is None:
            known.number, known.impedance = len(self.ids), own.impedance
            self.ids.append(known.id)
        return known.number

    def _twins(
        self, case: Network, pair: Pair, circuits: list[_Circuit], known: list[_Circuit]
    ) -> list[_Circuit | None]:
        """For each of a pair's circuits, the known one that it is, if any."""
        are_named = all(circuit.is_named for circuit in (*circuits, *known))
        if len(circuits) == len(known) == 1 and not are_named:
            return [known[0]]
        by_id = [_with_id(circuit.id, known) for circuit in circuits]
        if are_named or (len(circuits) == len(known) and all(by_id)):
            return by_id
        twins, left = list[_Circuit | None](), list(known)
        for circuit in circuits:
            twins.append(next((other for other in left if _are_alike(circuit, other)), None))
            left = [other for other in left if other is not twins[-1]]
        # One that is missing may be any that it resembles, or one whose impedance has changed.
        if left and (not all(twins) or any(_are_alike(c, o) for c in circuits for o in left)):
            self.doubt = self.doubt or (
                f"{case.name} has {len(circuits)} circuits between {pair[0]} and {pair[1]}, an "
                f"earlier case has {len(known)}, and neither ids nor impedances tell which are the "
                "same. Keep a row for every circuit in each file, out of service where it is open."
            )
        return [twin or (left.pop(0) if left else None) for twin in twins]


def _circuits_of(case: Network) -> tuple[list[_Circuit], dict[Pair, list[_Circuit]]]:
    """Those in service, and all by their ends."""
    branches, by_pair = case.branch_list, defaultdict(list)
    is_named, impedances = branches.stated_circuits is not None, [0j] * len(branches.ends)
    if branches.models is not None:
        impedances = Pi(*branches.models.T).impedance.tolist()
    closed = [
        _Circuit(id_, is_named, impedance)
        for id_, impedance in zip(branches.circuits, impedances, strict=True)
    ]
    for circuit, *ends in zip(closed, *map(case.ids_at, branches.ends.T), strict=True):
        by_pair[min(ends), max(ends)].append(circuit)
    for *ends, id_ in case.open_circuits:
        ends = [case.labels[case.aliases[end]] if end in case.aliases else end for end in ends]
        if _with_id(id_, others := by_pair[min(ends), max(ends)]) is None:
            others.append(_Circuit(id_, is_named))
    return closed, by_pair


def _with_id(id_: str, circuits: list[_Circuit]) -> _Circuit | None:
    for spelled in (str, loose_circuit_id):
        if len(found := [c for c in circuits if spelled(c.id) == spelled(id_)]) == 1:
            return found[0]
    return None


def _free_id(wanted: str, known: list[_Circuit]) -> str:
    taken = {circuit.id for circuit in known}
    return next(str(n) for n in count(1) if str(n) not in taken) if wanted in taken else wanted


def _are_alike(first: _Circuit, second: _Circuit) -> bool:
    if first.impedance is None or second.impedance is None:
        return False
    return cmath.isclose(first.impedance, second.impedance, rel_tol=_TOLERANCE)
