"""Branches with all that a file says of them, on their way into a network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rayobs.formats.remarks import IDEAL_TRANSFORMERS, REPEATED_IDS, TIES, Tally
from rayobs.kernels.compiled import Array, Floats, Ints, Mask, frozen
from rayobs.network.branches import BranchList, distinct_circuits, pair_keys
from rayobs.network.electrical import Complex, Pi

# Below this an impedance is what rounding left of a sum that is zero.
_NEGLIGIBLE = 1e-13
_NEARLY_IDEAL = 1e-6j


@dataclass(frozen=True)
class BranchRows:
    """Arrays with a row for each branch; None is what the file does not say."""

    ends: Ints
    models: Complex | None = None
    circuits: Array | None = None
    is_transformer: Mask | None = None
    names: Array | None = None
    ratings: Floats | None = None

    @classmethod
    def of(
        cls,
        ends: Ints,
        models: Complex | None,
        circuits: Sequence[str] | Array | None,
        is_transformer: Mask | None,
        names: Sequence[str] | Array | None,
        ratings: Floats | None,
    ) -> "BranchRows":
        circuit_ids, texts = (None if t is None else np.array(t, object) for t in (circuits, names))
        return cls(ends, models, circuit_ids, is_transformer, texts, ratings)

    @property
    def is_described(self) -> bool:
        return any(column is not None for column in list(vars(self).values())[1:])

    def take(self, rows: Ints | Mask) -> "BranchRows":
        return replace(self, **{k: c[rows] for k, c in vars(self).items() if c is not None})

    def followed_by(self, other: "BranchRows") -> "BranchRows":
        filled = {key: column for key, column in vars(self).items() if column is not None}
        return replace(self, **{k: np.concatenate((c, vars(other)[k])) for k, c in filled.items()})

    def branch_list(self, shunts: Complex, problem: str | None, tally: Tally) -> BranchList:
        """Without the branches from a node to itself, which leave their charging in `shunts`."""
        rows, is_loop = self, self.ends[:, 0] == self.ends[:, 1]
        if is_loop.any():
            if self.models is not None:
                drawn = Pi(*self.models[is_loop].T).blocks().sum(axis=(1, 2))
                np.add.at(shunts, self.ends[is_loop, 0], drawn)
            rows = self.take(~is_loop)
        circuits = None
        if rows.circuits is not None and any(rows.circuits):
            circuits, repeats = distinct_circuits(rows.ends, rows.circuits.tolist())
            tally[REPEATED_IDS] += repeats
        if rows.models is not None and not problem:
            _settle_ties(Pi(*rows.models.T), tally)
        ratings = None
        if (
            rows.ratings is not None
            and (known := (rows.ratings > 0) & (rows.ratings < np.inf)).any()
        ):
            ratings = frozen(np.where(known, rows.ratings, np.nan))
        return BranchList(
            frozen(rows.ends, np.int32),
            circuits,
            None if rows.is_transformer is None else frozen(rows.is_transformer),
            tuple(rows.names) if rows.names is not None and any(rows.names) else None,
            None if rows.models is None else frozen(rows.models),
            None if rows.models is None else frozen(shunts),
            problem,
            ratings,
        )

    def circuit_ids(self, is_closed: Mask) -> dict[int, str]:
        """By row, the ids in each pair that has an open circuit. Rows count whether open or not."""
        pairs = pair_keys(self.ends)
        rows = np.flatnonzero(np.isin(pairs, pairs[~is_closed]))
        stated = np.full(len(rows), "", object) if self.circuits is None else self.circuits[rows]
        # A line and the one that it replaced may share an id, which the one in service keeps.
        order = np.argsort(~is_closed[rows] & (stated != ""), kind="stable")
        ids, _ = distinct_circuits(self.ends[rows[order]], stated[order].tolist())
        return dict(sorted(zip(rows[order].tolist(), ids, strict=True)))


def star_legs(windings: Ints, legs: BranchRows | None, first_star: int) -> BranchRows:
    """The branches of three-winding transformers, whose dead windings are at the node -1."""
    ends: list[Sequence[int]] = []
    models: list[Pi] = []
    sources: list[int] = []
    given: Any = (
        [] if legs is None or legs.models is None else legs.models.reshape(-1, 3, len(Pi._fields))
    )
    star = first_star
    for number, nodes in enumerate(windings.tolist()):
        live = [side for side, node in enumerate(nodes) if node >= 0]
        if len(live) == 3:
            ends += [(node, star) for node in nodes]
            sources += range(3 * number, 3 * number + 3)
            star += 1
        elif len(live) == 2:
            ends.append([nodes[side] for side in live])
            sources.append(3 * number + _weaker(legs, number, live))
        if len(given) and len(live) > 1:
            models += _live_models([Pi(*leg) for leg in given[number]], live)
    pairs = np.array(ends, np.int32).reshape(-1, 2)
    if legs is None:
        return BranchRows(pairs)
    array = np.array(models, np.complex128).reshape(-1, len(Pi._fields))
    return replace(legs.take(np.array(sources, np.int64)), ends=pairs, models=array)


def _weaker(legs: BranchRows | None, number: int, sides: list[int]) -> int:
    """The one of a transformer's windings that has the lowest rating."""
    if legs is None or legs.ratings is None:
        return 0
    ratings = legs.ratings[3 * number : 3 * number + 3]
    return min(sides, key=lambda side: ratings[side] if ratings[side] > 0 else np.inf)


def _live_models(legs: list[Pi], live: list[int]) -> list[Pi]:
    if len(live) == 2:
        first, second, dead = (legs[side] for side in (*live, 3 - sum(live)))
        return [first._replace(to_shunt=first.to_shunt + dead.open_at(0)).joined(second)]
    # A star point's base is free, so a leg without impedance can always do without a ratio.
    ideal = next((leg for leg in legs if abs(leg.impedance) < _NEGLIGIBLE), None)
    return legs if ideal is None else [leg.with_to_ratio(ideal.ratio) for leg in legs]


def _settle_ties(pi: Pi, tally: Tally) -> None:
    """Make every branch without impedance a tie between equal voltages, or else not quite ideal."""
    rows = np.flatnonzero(abs(pi.impedance) < _NEGLIGIBLE)
    is_ideal = abs(pi.ratio[rows] - 1) > 1e-9
    if len(rows) == len(pi.impedance):
        return
    pi.impedance[rows] = np.where(is_ideal, _NEARLY_IDEAL, 0)
    tally[TIES] += int((~is_ideal).sum())
    tally[IDEAL_TRANSFORMERS] += int(is_ideal.sum())
