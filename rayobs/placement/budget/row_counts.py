"""Which targets have all their rows met, kept up to date as columns come and go."""

from typing import NamedTuple

import numpy as np

from rayobs.covering.program import transposed
from rayobs.kernels.compiled import Floats, Ints, Mask, inlined, unsigned
from rayobs.kernels.csr import CSR, as_csr, grouped
from rayobs.placement.rows.pool import Rows


class RowCounts(NamedTuple):
    """Equal rows are kept once, with all the targets that need them."""

    rows: CSR
    # The rows of each column, and its coefficient in each.
    columns: CSR
    coefficients: Ints
    needed_by: CSR
    # What each row has beyond its demand, and how many unmet rows each target has.
    surplus: Ints
    unmet: Ints


def row_counts(known: Rows, chosen: Mask, nodes: int) -> RowCounts:
    targets = np.asarray(known.targets)
    _, firsts, row_of = np.unique(
        known.program.row_hashes(), return_index=True, return_inverse=True
    )
    program = known.program.with_rows(firsts)
    starts, rows, entries = transposed(program.rows, program.column_count)
    surplus = program.supply(chosen) - program.demands
    return RowCounts(
        rows=program.rows,
        columns=as_csr(starts, rows),
        coefficients=program.coefficients[entries],
        needed_by=grouped(row_of, targets, program.row_count),
        surplus=surplus,
        unmet=np.bincount(targets[surplus[row_of] < 0], minlength=nodes).astype(np.int32),
    )


@inlined
def count_column(counts: RowCounts, weights: Floats, column: int, sign: int) -> float:
    """Add a column, or remove it if `sign` is -1; returns the weight that changes sides."""
    changed = 0.0
    for place in range(counts.columns.starts[column], counts.columns.starts[column + 1]):
        row = unsigned(counts.columns.items[unsigned(place)])
        was_unmet = counts.surplus[row] < 0
        counts.surplus[row] += sign * counts.coefficients[unsigned(place)]
        if was_unmet == (counts.surplus[row] < 0):
            continue
        for entry in range(counts.needed_by.starts[row], counts.needed_by.starts[row + 1]):
            target = unsigned(counts.needed_by.items[unsigned(entry)])
            counts.unmet[target] -= sign
            changed += weights[target] * (counts.unmet[target] == (sign < 0))
    return changed
