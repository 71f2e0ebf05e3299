"""A plain set cover, with a column for each way to equip a station, where no phasor has two uses.

Each row then takes exactly one channel, so channels are a fixed sum, and only the configurations
that fill their devices matter. Two of one station may be chosen: together they cost no more.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rayobs.covering.bounds import is_integral
from rayobs.covering.matrices import Matrix, from_entries, matrix_of, one_hot, pattern, program_of
from rayobs.covering.program import Program
from rayobs.kernels.compiled import Ints, Mask
from rayobs.placement.columns.equipment import EquipmentColumns

# A station with more keeps its own columns, beside a few configurations for the heuristics.
_MOST_CONFIGURATIONS, _SAMPLED = 3000, 100

# A phasor within its station: its row and the new voltage that it needs (or -1), by their places
# there, and whether every plan has it.
_Phasor = tuple[int, int, bool]


class SetCover(NamedTuple):
    """A cover's phasors, once trimmed, cost at most `offset` + `scale` times the cover's cost."""

    program: Program
    # For each phasor, the columns that have it.
    columns: Matrix
    offset: float
    scale: float


def set_cover_of(equipment: EquipmentColumns, listed_rows: Program) -> SetCover | None:
    """For rows of demand 1 over the new phasors; None if one of those stands in two."""
    rows, count = matrix_of(listed_rows), len(equipment.costs)
    if len(np.unique(rows.indices)) < rows.nnz:
        return None
    by_site, device, channel, capacity = equipment.prices
    row_of, is_forced = np.full(count, -1), np.zeros(count, np.bool_)
    row_of[rows.indices] = np.arange(rows.shape[0]).repeat(np.diff(rows.indptr))
    is_forced[rows.indices[rows.indptr[:-1][np.diff(rows.indptr) == 1]]] = True
    is_forced = equipment.supported(is_forced)
    is_useful = equipment.supported(row_of >= 0) & ~equipment.is_existing
    phasors = np.flatnonzero(is_useful[equipment.phasors])
    # A configuration pays for its devices, so it cannot use idle channels.
    members, owners, total, is_wide = [], [], 0, equipment.holders.is_idle.copy()
    for shape, firsts in _by_shape(equipment, phasors, row_of, is_forced).items():
        listed = list(
            islice(_configurations(shape, capacity if device else count), _MOST_CONFIGURATIONS + 1)
        )
        if len(listed) > _MOST_CONFIGURATIONS:
            is_wide[equipment.station[phasors[firsts]]] = True
            listed = [*listed[:: len(listed) // _SAMPLED], list(range(len(shape)))]
        places = np.concatenate(listed)
        numbers = np.arange(len(listed)).repeat([len(choice) for choice in listed])
        members.append(phasors[np.add.outer(firsts, places).ravel()])
        owners.append(total + np.add.outer(len(listed) * np.arange(len(firsts)), numbers).ravel())
        total += len(listed) * len(firsts)
    member, owner = np.concatenate(members), np.concatenate(owners)
    channels = channel * (row_of < 0)
    costs = np.bincount(owner, channels[member]) + device * equipment.prices.devices_for(
        np.bincount(owner)
    )
    costs += by_site[equipment.station[member[np.unique(owner, return_index=True)[1]]]]
    own = np.flatnonzero(is_useful & is_wide[equipment.station])
    columns = sparse.hstack(
        (from_entries(member, owner, (count, total)), one_hot(own, count).T), format="csr"
    )
    fixed = equipment.fixed_rows
    side_rows = fixed.restricted(fixed.side_rows(), own)
    sides = matrix_of(side_rows)[side_rows.side_rows()]
    matrix = sparse.vstack(
        (pattern(rows @ columns), sparse.hstack((sparse.csr_array((sides.shape[0], total)), sides)))
    )
    costs, scale = np.append(costs, (equipment.costs - channel * (row_of >= 0))[own]), 1
    if is_integral(costs):
        scale = math.gcd(*map(int, np.unique(costs))) or 1
    demands = (np.arange(matrix.shape[0]) < rows.shape[0]).astype(np.int32)
    program = program_of(matrix, costs / scale, demands)
    return SetCover(program, columns, channel * rows.shape[0], scale)


def _by_shape(
    equipment: EquipmentColumns, phasors: Ints, row_of: Ints, is_forced: Mask
) -> dict[tuple[_Phasor, ...], list[int]]:
    """Most stations look like many others. Each is given by where it begins among `phasors`."""
    firsts = np.flatnonzero(np.diff(equipment.station[phasors], prepend=-1, append=-1)).tolist()
    voltage = equipment.voltage[phasors]
    is_root = (voltage == phasors) | equipment.is_existing[voltage]
    needs = np.where(is_root, -1, np.searchsorted(phasors, voltage))
    listed = list(
        zip(*(a.tolist() for a in (row_of[phasors], needs, is_forced[phasors])), strict=True)
    )
    shapes = defaultdict(list)
    for first, end in pairwise(firsts):
        place = {-1: -1}
        shape = tuple(
            (place.setdefault(row, len(place)), max(-1, need - first), forced)
            for row, need, forced in listed[first:end]
        )
        shapes[shape].append(first)
    return shapes


def _configurations(shape: tuple[_Phasor, ...], capacity: int) -> Iterator[list[int]]:
    """For each choice of the voltages that currents need, the ways to fill so many devices."""
    hosts = {need for _, need, _ in shape if need >= 0}
    base = [place for place, (_, _, is_forced) in enumerate(shape) if is_forced]
    if len(shape) <= capacity * max(1, math.ceil(len(base) / capacity)):
        # All fit, so a voltage with a row of its own comes for nothing.
        base += [host for host in sorted(hosts) if shape[host][0] >= 0 and host not in base]
    optional = sorted(hosts.difference(base))
    for size in range(len(optional) + 1):
        for more in combinations(optional, size):
            given = [*base, *more]
            met = {-1, *(shape[place][0] for place in given)}
            extras = {
                row: place
                for place, (row, need, _) in enumerate(shape)
                if row not in met and place not in hosts and (need < 0 or need in given)
            }
            fewest = max(1, math.ceil(len(given) / capacity))
            for devices in range(fewest, math.ceil((len(given) + len(extras)) / capacity) + 1):
                room = min(devices * capacity - len(given), len(extras))
                for filling in combinations(extras.values(), room):
                    yield [*given, *filling]
