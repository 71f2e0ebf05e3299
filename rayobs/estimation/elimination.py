"""The symbolic factorization: an order of the unknowns with little fill, and its tree."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import splu

from rayobs.kernels.compiled import Ints, frozen
from rayobs.kernels.csr import CSR, distinct, grouped


class Tree(NamedTuple):
    """Unknowns are eliminated in steps, each subtree's steps in one run."""

    step_of: Ints
    # For each step, itself and the later steps in its row of the factor. The next is its parent.
    fronts: CSR
    # For each step, the rows whose first unknown it eliminates.
    rows: CSR


def elimination_tree(unknowns: CSR, size: int) -> Tree:
    """By minimum degree, from SuperLU's factor of an M-matrix, in which no fill cancels."""
    height = len(unknowns.starts) - 1
    pattern = csr_array(
        (np.ones(len(unknowns.items)), (unknowns.keys(), unknowns.items)), (height, size)
    )
    ties = pattern.T @ pattern
    ties.data[:] = 1
    factor = splu(
        (diags_array(ties.sum(axis=0) + 1e-9) - ties).tocsc(),
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )
    later, earlier = factor.L.tocoo().coords
    parent = np.full(size, size)
    np.minimum.at(parent, earlier[later > earlier], later[later > earlier])
    tree = csr_array((np.ones(size), (parent, np.arange(size))), (size + 1, size + 1))
    postorder = np.argsort(depth_first_order(tree, size, return_predecessors=False)[:0:-1])
    step_of = postorder[factor.perm_c]
    first_steps = np.minimum.reduceat(step_of[unknowns.items], unknowns.starts[:-1])
    return Tree(
        frozen(step_of, np.int32),
        distinct(postorder[earlier], postorder[later], size),
        grouped(first_steps, np.arange(height), size),
    )
