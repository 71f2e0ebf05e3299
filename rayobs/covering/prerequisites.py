"""Columns that may be chosen only together with another, as a channel with its station.

Such side rows make a forest. A plain greedy would choose its cheap leaves and pay for the roots
blindly, and a plain LP would spread a sliver of a root over many leaves.
"""

from typing import NamedTuple

import numpy as np

from rayobs.covering.program import Program, make_program, stacked
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.kernels.csr import distinct, grouped


class Forest(NamedTuple):
    """For each column: its prerequisite or else itself, its root, and its distance from that."""

    parent: Ints
    root: Ints
    depth: Ints

    def closed(self, chosen: Mask) -> Mask:
        """With all prerequisites."""
        chosen = chosen.copy()
        while not chosen[self.parent[chosen]].all():
            chosen[self.parent[chosen]] = True
        return chosen

    def full_costs(self, costs: Floats, chosen: Mask) -> Floats:
        """Of each column, together with its prerequisites that are not chosen."""
        total, above, owed = costs.copy(), np.arange(len(costs)), costs * ~chosen
        for level in range(int(self.depth.max(initial=0))):
            above = self.parent[above]
            total += owed[above] * (self.depth > level)
        return total


def forest_of(program: Program) -> Forest:
    """From the rows that say no more than that one column needs another."""
    starts, columns = program.rows
    first = starts[:-1][(np.diff(starts) == 2) & (program.demands == 0)]
    first = first[program.coefficients[first] * program.coefficients[first + 1] == -1]
    is_user_first = program.coefficients[first] < 0
    each = np.arange(program.column_count)
    parent = each.copy()
    parent[columns[first + ~is_user_first]] = columns[first + is_user_first]
    root, depth = parent, (parent != each).astype(np.int64)
    # Each round doubles the reach. Columns that need each other never come to a root.
    for _ in range(len(parent).bit_length()):
        if not depth[root].any():
            return Forest(parent, root, depth)
        root, depth = root[root], depth + depth[root]
    return Forest(each, each, 0 * each)


def by_root(rows: Program, forest: Forest) -> Program:
    """Rows that ask for one of the roots of their columns."""
    lists = distinct(rows.rows.keys(), forest.root[rows.rows.items], rows.row_count)
    return make_program(lists, rows.costs)


def lifted(rows: Program, forest: Forest) -> Program:
    """Stronger rows for those that any one column of the forest meets by itself.

    Several columns with a common prerequisite can be replaced by that, once at each level. The
    rows must not be the forest's own.
    """
    row, column, coefficients = rows.rows.keys(), rows.rows.items, rows.coefficients
    further = np.arange(len(forest.parent), rows.column_count)
    parent, depth = np.append(forest.parent, further), np.append(forest.depth, 0 * further)
    is_single = rows.demands[row] <= 1
    keys = row.astype(np.int64) << 32
    # A column adds nothing to its own prerequisite.
    is_kept = ~(is_single & (depth[column] > 0) & np.isin(keys | parent[column], keys | column))
    row, column, coefficients = row[is_kept], column[is_kept], coefficients[is_kept]
    parts = [
        make_program(grouped(row, column, rows.row_count), rows.costs, rows.demands, coefficients)
    ]
    is_single = is_single[is_kept]
    row, column, coefficients = row[is_single], column[is_single], coefficients[is_single]
    for level in range(int(depth[column].max(initial=0)), 0, -1):
        above = column
        while (depth[above] >= level).any():
            above = np.where(depth[above] >= level, parent[above], above)
        _, first, counts = np.unique(row.astype(np.int64) << 32 | above, True, False, True)
        row, coefficients = row[first], coefficients[first]
        column = np.where(counts > 1, above[first], column[first])
        merged = make_program(
            grouped(row, column, rows.row_count), rows.costs, rows.demands, coefficients
        )
        parts.append(merged.with_rows(np.unique(row[counts > 1])))
    return stacked(parts)
