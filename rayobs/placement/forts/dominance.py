"""Dominated columns: no fort will ever need them, because another reveals all that they see."""

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, inlined, leaf, wide
from rayobs.observe.balls import HUB_DEGREE
from rayobs.observe.state import ObservabilityState, switch
from rayobs.placement.columns.model import ColumnArrays

# Trying a hub's neighbour costs the hub's degree, so the comparisons for each entry are limited.
_MOST_COMPARISONS = 50


def drop_dominated(columns: ColumnArrays, state: ObservabilityState, is_usable: Mask) -> None:
    """`state` holds the columns that are certain. Sound only where nothing has to be survived."""
    hubs_first = np.argsort(np.diff(state.neighbourhoods.starts) <= HUB_DEGREE, kind="stable")
    _drop(
        columns,
        state,
        is_usable,
        hubs_first,
        _MOST_COMPARISONS * len(state.neighbourhoods.items) + 10**5,
    )


@leaf
def _drop(
    columns: ColumnArrays, state: ObservabilityState, is_usable: Mask, order: Ints, comparisons: int
) -> None:
    for column in range(len(is_usable)):
        if is_usable[column] and not state.is_on[column] and _adds_nothing(state, column):
            is_usable[column] = False
    for column in order:
        if not is_usable[column] or state.is_on[column] or comparisons < 0:
            continue
        for place in range(switch(state, column)):
            node = state.changed[place]
            for entry in range(columns.observers.starts[node], columns.observers.starts[node + 1]):
                rival = wide(columns.column[columns.observers.items[entry]])
                comparisons -= 1
                if rival < 0 or state.is_on[rival] or not is_usable[rival]:
                    continue
                if columns.costs[rival] >= columns.costs[column] and _adds_nothing(state, rival):
                    is_usable[rival] = False
        switch(state, column)


@inlined
def _adds_nothing(state: ObservabilityState, column: int) -> bool:
    for entry in range(
        state.neighbourhoods.starts[column], state.neighbourhoods.starts[column + 1]
    ):
        if state.tracker.hidden[state.neighbourhoods.items[entry]]:
            return False
    return True
