"""The circuits behind a network's edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network.electrical import Complex, Pi

# In per unit; beyond it the products of an admittance could overflow.
_ABSURD = 1e30


@dataclass(frozen=True, eq=False)
class BranchList:
    """A row for each circuit in service, in the source's order. None is what it does not say."""

    # Positions in the graph, from and to; a star point's legs end at it.
    ends: Ints
    # The source's ids, made distinct among the circuits in service.
    stated_circuits: tuple[str, ...] | None = None
    is_transformer: Mask | None = None
    names: tuple[str, ...] | None = None
    # The fields of `Pi`, with NaN where they are unusable.
    models: Complex | None = None
    # For every node of the graph; given together with `models`.
    shunts: Complex | None = None
    # A clause on why the electrical data is unusable as a whole.
    problem: str | None = None
    # In MVA, with NaN where there is none.
    ratings: Floats | None = None
    # Each row whose id differs once the open circuits of its pair count too, with that id.
    renumbered: tuple[tuple[int, str], ...] = ()
    # A clause on an unread part of the source that may change the electrical data.
    doubt: str | None = None

    @cached_property
    def circuits(self) -> tuple[str, ...]:
        """Ids that differ among a pair's branches, open or not: the source's, or else 1, 2, ..."""
        circuits = list(self.ids_among_closed())
        for row, circuit in self.renumbered:
            circuits[row] = circuit
        return tuple(circuits)

    @property
    def has_impedances(self) -> bool:
        """Whether the source gives any, usable or not."""
        if self.models is None:
            return self.problem is not None
        return not len(self.ends) or bool(self.doubt or Pi(*self.models.T).impedance.any())

    def ids_among_closed(self) -> tuple[str, ...]:
        if self.stated_circuits is not None:
            return self.stated_circuits
        pairs = pair_keys(self.ends)
        order = np.argsort(pairs, kind="stable")
        numbers = np.empty(len(pairs), np.int64)
        numbers[order] = np.arange(1, len(pairs) + 1) - np.searchsorted(pairs[order], pairs[order])
        return tuple(map(str, numbers.tolist()))

    def why_unusable(self, labels: Sequence[str]) -> str | None:
        """A clause on what keeps the admittances from being known, if anything does."""
        if self.problem or self.models is None or self.shunts is None:
            return self.problem or "its source gives none"
        pi = Pi(*self.models.T)
        if not self.has_impedances:
            return "they are all zero"
        if self.doubt:
            return self.doubt
        unusable = ~(abs(self.models) < _ABSURD).all(axis=1) | (abs(pi.ratio) < 1 / _ABSURD)
        unusable |= (pi.impedance + pi.asymmetry == 0) != (pi.impedance == 0)
        if unusable.any():
            row, others = int(unusable.argmax()), np.count_nonzero(unusable) - 1
            start, end = (labels[node] for node in self.ends[row])
            return (
                f"the data of the branch from {start} to {end}, circuit {self.circuits[row]}, is "
                f"missing or senseless{f', as is that of {others:,} more' if others else ''}"
            )
        if not (is_finite := abs(self.shunts) < _ABSURD).all():
            return f"the shunt at bus {labels[int(is_finite.argmin())]} is missing or senseless"
        return None

    def table(self, labels: Sequence[str]) -> Any:
        import pyarrow as pa

        count, ids = len(self.ends), pa.array(list(labels), pa.string())
        kinds = [None] * count
        if self.is_transformer is not None:
            kinds = np.where(self.is_transformer, "transformer", "line").tolist()
        models = self.models
        if models is None or self.problem:
            models = np.full((count, len(Pi._fields)), complex(np.nan, np.nan))
        pi = Pi(*models.T)
        numbers = {
            "r": pi.impedance.real,
            "x": pi.impedance.imag,
            "b": pi.from_shunt.imag + pi.to_shunt.imag,
            "ratio": abs(pi.ratio),
            "shift": np.angle(pi.ratio, deg=True),
            "g_from": pi.from_shunt.real,
            "b_from": pi.from_shunt.imag,
            "g_to": pi.to_shunt.real,
            "b_to": pi.to_shunt.imag,
            "rating_mva": np.full(count, np.nan) if self.ratings is None else self.ratings,
        }
        return pa.table(
            {
                "from": ids.take(self.ends[:, 0]),
                "to": ids.take(self.ends[:, 1]),
                "circuit": pa.array(self.circuits, pa.string()),
                "kind": pa.array(kinds, pa.string()),
                "name": pa.array(
                    [name or None for name in self.names or [""] * count], pa.string()
                ),
                **{key: pa.array(values, from_pandas=True) for key, values in numbers.items()},
            }
        )


def pair_keys(ends: Ints) -> Ints:
    """One number for each pair of nodes, whichever end comes first."""
    first, second = ends.T
    keys: Ints = np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)
    return keys


def distinct_circuits(ends: Ints, stated: Sequence[str]) -> tuple[tuple[str, ...], int]:
    """The ids, with a pair's lowest free number for a blank or a repeat; and the repeats."""
    circuits, taken, waiting = list(stated), set(), []
    pairs = pair_keys(ends).tolist()
    for row, key in enumerate(zip(pairs, stated, strict=True)):
        if not key[1] or key in taken:
            waiting.append(row)
        taken.add(key)
    last: dict[int, int] = {}
    for row in waiting:
        number = last.get(pairs[row], 0) + 1
        while (pairs[row], str(number)) in taken:
            number += 1
        last[pairs[row]], circuits[row] = number, str(number)
    return tuple(circuits), sum(bool(stated[row]) for row in waiting)
