"""Rows that follow from the pool's, for whole numbers: they only make the LP tighter."""

import numpy as np

from rayobs.covering.constraints import Constraints, DerivedRows
from rayobs.covering.prerequisites import lifted
from rayobs.covering.program import Program, make_program, stacked
from rayobs.kernels.compiled import Ints
from rayobs.kernels.csr import as_csr, distinct
from rayobs.placement.columns.equipment import EquipmentColumns
from rayobs.placement.columns.model import Columns
from rayobs.placement.rows.pool import NO_TARGET, RowPool, Rows

_LONGEST_SPLIT = 6


def with_cuts(pool: RowPool) -> Constraints:
    """The pool as the search for the least cost takes it."""
    columns = pool.problem.columns
    return _StationRows(pool, columns) if isinstance(columns, EquipmentColumns) else pool


class _StationRows(DerivedRows):
    def __init__(self, pool: RowPool, equipment: EquipmentColumns) -> None:
        self._pool, self._equipment = pool, equipment
        if pool.is_complete:
            rows = essential_rows(pool)
            first = stacked([_with_devices(equipment, rows.program), summed(rows).program])
        else:
            first = _with_devices(equipment, pool.program.rows_from(equipment.fixed_rows.row_count))
        super().__init__(pool, stacked([by_stations(equipment, first), equipment.fixed_rows]))

    def derived(self, first_row: int) -> Program:
        return by_stations(
            self._equipment, _with_devices(self._equipment, super().derived(first_row))
        )

    def extended(self) -> Program | None:
        if (wider := self._pool.extension()) is None:
            return None
        return stacked([by_stations(self._equipment, wider), self.program])


def by_stations(columns: Columns, rows: Program) -> Program:
    """A row that one phasor meets also holds with a station in place of all its phasors."""
    return lifted(rows, columns.forest) if isinstance(columns, EquipmentColumns) else rows


def _with_devices(equipment: EquipmentColumns, rows: Program) -> Program:
    """A row for K devices also holds with a station's first K in place of its phasors."""
    several = rows.with_rows(np.flatnonzero(rows.demands > 1))
    if not several.row_count or equipment.redundancy == 1:
        return rows
    holders, devices = equipment.holders, equipment.devices
    firsts = devices.start + np.flatnonzero(equipment.thresholds == 0)
    firsts = firsts[holders.rack[equipment.holder[firsts]] >= 0]
    row, column = several.rows.keys(), several.rows.items
    is_new = holders.rack[equipment.holder[column]] >= 0
    begins = np.searchsorted(equipment.station[firsts], equipment.station[column[is_new]])
    ranks = np.arange(equipment.redundancy)
    lists = distinct(
        np.append(row[~is_new], row[is_new].repeat(len(ranks))),
        np.append(column[~is_new], firsts[np.add.outer(begins, ranks)]),
        several.row_count,
    )
    return stacked([rows, make_program(lists, rows.costs, several.demands)])


def essential_rows(pool: RowPool) -> Rows:
    """Of rows over equipment: those that the inventory leaves open, and that no other implies.

    A row is implied if each phasor of another one, or the voltage that it needs, stands in it.
    """
    from rayobs.covering.matrices import matrix_of, one_hot, pattern

    equipment, program = pool.problem.columns, pool.program
    assert isinstance(equipment, EquipmentColumns)
    is_open = program.supply(equipment.is_existing) < program.demands
    numbers, each = np.flatnonzero(is_open), np.arange(program.column_count)
    rows = matrix_of(program.with_rows(numbers))
    brought = one_hot(each, len(each)) + one_hot(equipment.forest.parent, len(each))
    shared = (rows @ pattern(brought @ rows.T)).tocoo()
    is_whole = shared.data == np.diff(rows.indptr)[shared.row]
    is_whole &= program.demands[numbers[shared.col]] == 1
    strong, weak = (ends[is_whole].astype(np.int64) for ends in shared.coords)
    # Of rows that imply each other, the first stays.
    is_mutual = np.isin(weak << 32 | strong, strong << 32 | weak)
    numbers = np.delete(numbers, weak[~is_mutual | (strong < weak)])
    return Rows(program.with_rows(numbers), pool.targets[numbers])


def split(rows: Rows) -> Rows:
    """Each short row that needs several columns, without each one in turn.

    They keep the LP from half observing a target with one PMU.
    """
    program = rows.program
    row_of, lengths = program.rows.keys(), np.diff(program.rows.starts)
    left_out = np.flatnonzero(
        (program.coefficients < program.demands[row_of]) & (lengths[row_of] <= _LONGEST_SPLIT)
    )
    sources = row_of[left_out]
    entries = program.rows.entries(sources)
    entries = entries[entries != np.repeat(left_out, lengths[sources])]
    lists = as_csr(np.append(0, np.cumsum(lengths[sources] - 1)), program.rows.items[entries])
    demands = program.demands[sources] - program.coefficients[left_out]
    shorter = make_program(lists, program.costs, demands, program.coefficients[entries])
    return Rows(shorter.clipped(), np.asarray(rows.targets)[sources])


def summed(rows: Rows) -> Rows:
    """One row for a target's several rows of demand 1.

    No single column meets them all unless it stands in each. So those columns count twice, and
    the demand is 2.
    """
    program, all_targets = rows.program, np.asarray(rows.targets)
    sources: Ints = np.flatnonzero((program.demands == 1) & (all_targets != NO_TARGET))
    counts = np.bincount(all_targets[sources])
    sources = sources[counts[all_targets[sources]] > 2]
    targets, group = np.unique(all_targets[sources], return_inverse=True)
    columns = program.rows.items[program.rows.entries(sources)]
    group = np.repeat(group, np.diff(program.rows.starts)[sources])
    lists = distinct(group, columns, len(targets))
    shared = np.unique(group.astype(np.int64) << 32 | columns, return_counts=True)[1]
    coefficients = 1 + (shared == counts[targets][lists.keys()])
    return Rows(make_program(lists, program.costs, 2, coefficients), targets)
