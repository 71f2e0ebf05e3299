"""The best of two covers: where they differ in independent places, the cheaper side of each."""

import numpy as np

from rayobs.compiled import Mask
from rayobs.placement.cover.core import blocks_of_columns
from rayobs.placement.cover.program import TOLERANCE, Program


def crossed(program: Program, kept: Mask, offered: Mask) -> Mask:
    """A cover no dearer than either; `kept` changes only where that is a strict gain."""
    differing = np.flatnonzero(kept != offered)
    needy = np.flatnonzero(program.supply(kept & offered) < program.demands)
    if program.weights.min(initial=1) < 0:
        needy = np.union1d(needy, program.rows.keys()[program.weights < 0])
    place = blocks_of_columns(program.restricted(needy, differing))
    change = np.bincount(place, program.costs[differing] * np.where(offered[differing], 1, -1))
    better = differing[change[place] < -TOLERANCE]
    merged = kept.copy()
    merged[better] = offered[better]
    return merged
