"""Cutting a program into community shards."""

import numpy as np
from scipy.sparse import csr_array

from rayobs.context import Deadline
from rayobs.covering.program import Program, transposed
from rayobs.errors import TooLargeError
from rayobs.kernels.compiled import Ints
from rayobs.kernels.csr import CSR, as_csr, distinct
from rayobs.placement.community.shard import CommunityShard

# A hub puts its rows in the halo of all the communities around it, and makes them neighbours.
_MOST_COPIES, _MOST_SHARED = 100_000_000, 5_000_000_000
_BUNDLE_ROWS = 2_000


def shard_numbers(program: Program, home: Ints, count: int) -> Ints:
    """The shard of each community. `home` is each column's community.

    Those that share no row with another, as the thousands of small islands of a random network,
    have no sequence to go through. They are bundled, after all the others.
    """
    owner = _owners(program, home)
    of_row, of_column = owner[program.rows.keys()], home[program.rows.items]
    crosses, is_alone = of_row != of_column, np.ones(count, np.bool_)
    is_alone[of_row[crosses]] = is_alone[of_column[crosses]] = False
    rows, labels = np.bincount(owner, minlength=count)[is_alone], np.arange(count)
    labels[is_alone] = count + (np.cumsum(rows) - rows) // _BUNDLE_ROWS
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def split(
    program: Program, home: Ints, count: int, *, is_shared: bool, solver: str, deadline: Deadline
) -> list[CommunityShard]:
    """`home` is each column's shard."""
    owner, row_count = _owners(program, home), program.row_count
    columns = _usable_columns(program, home, count, is_shared)
    lengths = np.bincount(program.rows.items, minlength=program.column_count)[columns.items]
    copies = int(lengths.sum()) - len(program.rows.items)
    _refuse_beyond(_MOST_COPIES, copies, "entries of the halos")
    users = _inverted(columns, program.column_count)
    touched = _incidence(program.rows, program.column_count) @ _incidence(users, count)
    holders = as_csr(touched.indptr, touched.indices)
    held = _inverted(holders, count)
    reads = holders if is_shared else as_csr(np.arange(row_count + 1), owner)
    shared = np.diff(holders.starts).astype(np.float64) @ np.diff(reads.starts)
    _refuse_beyond(_MOST_SHARED, float(shared), "rows that two communities share")
    meets = _incidence(held, row_count) @ _incidence(reads, count)
    tails, heads = (meets + meets.T).nonzero()
    neighbours = distinct(tails[tails != heads], heads[tails != heads], count)
    readers = as_csr(
        np.concatenate((reads.starts[:-1], reads.starts[-1] + users.starts)),
        np.concatenate((reads.items, users.items)),
    )
    return [
        CommunityShard(
            number=number,
            whole=program,
            is_own=owner[held.of(number)] == number,
            row_numbers=held.of(number),
            column_numbers=columns.of(number),
            readers=readers,
            neighbours=neighbours.of(number),
            turns={},
            looks_outside=is_shared,
            solver=solver,
            deadline=deadline,
        )
        for number in range(count)
    ]


def _owners(program: Program, home: Ints) -> Ints:
    """A row belongs where its first column does, which is its node."""
    return home[program.rows.items[program.rows.starts[:-1]]]


def _usable_columns(program: Program, home: Ints, count: int, is_shared: bool) -> CSR:
    row_of, column_of = program.rows.keys(), program.rows.items
    owner = _owners(program, home)[row_of]
    if is_shared:
        return distinct(owner, column_of, count)
    # A row that its own community cannot meet must reach across all the same.
    is_inside = home[column_of] == owner
    inside = np.bincount(row_of, program.coefficients * is_inside, program.row_count)
    may_use = is_inside | (inside < program.demands)[row_of]
    return distinct(owner[may_use], column_of[may_use], count)


def _inverted(lists: CSR, size: int) -> CSR:
    return as_csr(*transposed(lists, size)[:2])


def _refuse_beyond(limit: int, count: float, things: str) -> None:
    if count > limit:
        raise TooLargeError(
            f"With `method='community'`, the {things} pass the limit of {limit:,}. "
            "Use another method."
        )


def _incidence(lists: CSR, size: int) -> csr_array:
    shape = len(lists.starts) - 1, size
    return csr_array((np.ones(len(lists.items), np.bool_), lists.items, lists.starts), shape)
