"""The observability state: which nodes are observed, kept up to date as sensors come and go.

Where as many equations as unknowns meet, the matching rule determines nodes *unaided*, with no
sensor anywhere. But the equations are homogeneous, so on an island without a sensor they fix no
phasor. The tracker ignores that; this state counts such nodes only while their island has one.
"""

from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, frozen, inlined, leaf
from rayobs.kernels.csr import CSR, grouped
from rayobs.observe.counts import nothing_seen, see, unsee
from rayobs.observe.rule import Rule
from rayobs.observe.tracker import Tracker


class ObservabilityState(NamedTuple):
    """After a change that returns k, `changed[:k]` are the nodes that were gained or lost."""

    tracker: Tracker
    changed: Ints
    # For each sensor: the nodes that it sees directly, and whether it is there.
    neighbourhoods: CSR
    is_on: Mask
    # Each node's island, and each island's unaided nodes and sum of observation counts.
    island: Ints
    unaided: CSR
    island_count: Ints

    def observed(self, nodes: Ints) -> Mask:
        """Which of these nodes are observed."""
        is_lit = self.island_count[self.island[nodes]] > 0 if len(self.unaided.items) else True
        return np.asarray(~self.tracker.hidden[nodes] & is_lit)


def empty_state(
    rule: Rule, neighbourhoods: CSR, is_target: Mask | None = None
) -> ObservabilityState:
    """With no sensor on. Given the rule's own neighbourhoods, sensor `n` is that on node `n`."""
    tracker = nothing_seen(rule, is_target)
    unaided = np.flatnonzero(~tracker.hidden)
    island = frozen(rule.graph.islands() if len(unaided) else unaided, np.int32)
    islands = int(island.max(initial=-1)) + 1
    return ObservabilityState(
        tracker=tracker,
        changed=tracker.changed,
        neighbourhoods=neighbourhoods,
        is_on=np.zeros(len(neighbourhoods.starts) - 1, np.bool_),
        island=island,
        unaided=grouped(island[unaided], unaided, islands),
        island_count=np.zeros(islands, np.int64),
    )


def switch_to(state: ObservabilityState, is_on: Mask) -> None:
    """Have just these sensors on."""
    for is_added in (True, False):
        sensors = np.flatnonzero((is_on == is_added) & (state.is_on != is_added))
        nodes = frozen(state.neighbourhoods.items[state.neighbourhoods.entries(sensors)])
        recount(state, nodes, 0, len(nodes), is_added)
    state.is_on[:] = is_on


@inlined
def switch(state: ObservabilityState, sensor: int) -> int:
    """Turn a sensor on if it is off, and off if it is on."""
    starts, nodes = state.neighbourhoods
    state.is_on[sensor] = not state.is_on[sensor]
    return recount(state, nodes, int(starts[sensor]), int(starts[sensor + 1]), state.is_on[sensor])


@inlined
def is_observed(state: ObservabilityState, node: int) -> bool:
    if state.tracker.hidden[node]:
        return False
    return not len(state.unaided.items) or bool(state.island_count[state.island[node]])


@leaf
def recount(state: ObservabilityState, nodes: Ints, first: int, last: int, is_added: bool) -> int:
    """Raise or lower the observation count of each of `nodes[first:last]` by one."""
    tracker, unaided = state.tracker, state.unaided
    count = see(tracker, nodes, first, last) if is_added else unsee(tracker, nodes, first, last)
    for place in range(first, last if len(unaided.items) else first):
        island = state.island[nodes[place]]
        state.island_count[island] += 1 if is_added else -1
        if state.island_count[island] == int(is_added):
            for entry in range(unaided.starts[island], unaided.starts[island + 1]):
                state.changed[count] = unaided.items[entry]
                count += 1
    return count
