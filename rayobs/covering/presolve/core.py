"""What the reductions leave of a program, sorted into independent blocks."""

from typing import NamedTuple

import numpy as np

from rayobs.covering.presolve.reductions import DROPPED, FREE, TAKEN, reduce
from rayobs.covering.program import Program, make_program
from rayobs.kernels.compiled import Array, Ints, Mask, frozen, kernel, wide
from rayobs.kernels.csr import CSR, as_csr
from rayobs.kernels.union_find import unite


class Core(NamedTuple):
    """An optimum of `program`, with the `taken` columns, is an optimum of the original.

    Block `b` has rows `row_starts[b]:row_starts[b + 1]`, and likewise columns.
    """

    program: Program
    # The original number of each row and column.
    rows: Ints
    columns: Ints
    row_starts: Ints
    column_starts: Ints
    taken: Mask
    fate: Array
    dominator: Ints

    def block(self, number: int) -> tuple[Program, slice]:
        """One block as a program of its own, and where its columns stand in the core."""
        rows = slice(*self.row_starts[number : number + 2])
        columns = slice(*self.column_starts[number : number + 2])
        starts = self.program.rows.starts[rows.start : rows.stop + 1]
        entries = slice(starts[0], starts[-1])
        lists = as_csr(starts - starts[0], self.program.rows.items[entries] - columns.start)
        _, coefficients, demands, costs = self.program
        return make_program(lists, costs[columns], demands[rows], coefficients[entries]), columns

    def inherited(self, chosen: Mask) -> Mask:
        """A choice of original columns in the core, each dropped one as its dominator."""
        return _with_dominators(frozen(chosen), self.fate, self.dominator)[self.columns]

    def expanded(self, chosen: Mask) -> Mask:
        """A choice of the core's columns as one of the original's."""
        whole = self.taken.copy()
        whole[self.columns[chosen]] = True
        return whole


def core_of(program: Program, *, keep_columns: bool = False) -> Core:
    """Where more rows may come, `keep_columns`: they could need one that the present do not."""
    fate, row_is_live, dominator = reduce(program, keep_columns)
    rows, columns, row_starts, column_starts, demands = _blocks(program, fate, row_is_live)
    core = program.restricted(rows, columns)._replace(demands=frozen(demands))
    return Core(
        program=core,
        rows=rows,
        columns=columns,
        row_starts=frozen(row_starts),
        column_starts=frozen(column_starts),
        taken=fate == TAKEN,
        fate=fate,
        dominator=dominator,
    )


@kernel
def _with_dominators(chosen: Mask, fate: Array, dominator: Ints) -> Mask:
    inherited = np.zeros(len(chosen), np.bool_)
    for start in range(len(chosen)):
        column = start if chosen[start] else -1
        while column >= 0 and fate[column] == DROPPED:
            column = dominator[column]
        if column >= 0:
            inherited[column] = True
    return inherited


@kernel
def _blocks(
    program: Program, fate: Array, row_is_live: Mask
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Open rows and free columns by connected component, the components' starts, and demands."""
    rows = program.rows
    open_rows, demands = np.empty(len(row_is_live), np.int32), program.demands.copy()
    leader, count = np.empty(len(row_is_live), np.int32), 0
    parent = np.full(len(fate), -1, np.int32)
    for row in range(len(row_is_live)):
        if not row_is_live[row]:
            continue
        least = 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            demands[row] -= program.coefficients[entry] * (fate[rows.items[entry]] == TAKEN)
            least += min(0, program.coefficients[entry]) * (fate[rows.items[entry]] == FREE)
        if demands[row] > least:
            open_rows[count], leader[count] = row, _join(rows, row, fate, parent)
            count += 1
    block_of, columns = np.empty(len(fate), np.int32), np.empty(len(fate), np.int32)
    blocks = column_count = 0
    for column in range(len(fate)):
        if parent[column] >= 0:
            is_root = parent[column] == column
            block_of[column] = blocks if is_root else block_of[parent[column]]
            blocks += is_root
            columns[column_count] = column
            column_count += 1
    sorted_rows, row_starts = _by_block(open_rows[:count], leader, block_of, blocks)
    sorted_columns, column_starts = _by_block(columns[:column_count], columns, block_of, blocks)
    return sorted_rows, sorted_columns, row_starts, column_starts, demands[sorted_rows]


@kernel
def _join(rows: CSR, row: int, fate: Array, parent: Ints) -> int:
    """Unite a row's free columns under their lowest root, so that a parent precedes its child."""
    root = -1
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        column = wide(rows.items[entry])
        if fate[column] != FREE:
            continue
        if parent[column] < 0:
            parent[column] = column
        root = unite(parent, column if root < 0 else root, column)
    if root < 0:
        raise ValueError("a row of the covering program cannot be met")
    return root


@kernel
def _by_block(keys: Ints, leaders: Ints, block_of: Ints, blocks: int) -> tuple[Ints, Ints]:
    starts = np.zeros(blocks + 2, np.int32)
    for place in range(len(keys)):
        starts[block_of[leaders[place]] + 2] += 1
    for block in range(blocks):
        starts[block + 2] += starts[block + 1]
    ordered = np.empty(len(keys), np.int32)
    for place in range(len(keys)):
        cursor = block_of[leaders[place]] + 1
        ordered[starts[cursor]] = keys[place]
        starts[cursor] += 1
    return ordered, starts[:-1]


@kernel
def blocks_of_columns(program: Program) -> Ints:
    """For each column, the lowest column that rows connect it to."""
    fate = np.zeros(len(program.costs), np.int8)
    parent = np.arange(len(program.costs)).astype(np.int32)
    for row in range(len(program.demands)):
        if program.rows.starts[row] < program.rows.starts[row + 1]:
            _join(program.rows, row, fate, parent)
    for column in range(len(parent)):
        parent[column] = parent[parent[column]]
    return parent
