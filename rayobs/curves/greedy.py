"""The greedy heuristic for maximum coverage: next, the sensor that observes most for its cost.

It is evaluated lazily. A listed score is worked out again only when it comes to the top, which is
exact without equations, where a gain can only fall. An `Influence` finds those that have risen.
"""

from typing import NamedTuple

import numpy as np

from rayobs.curves.influence import Influence, affected, touch
from rayobs.kernels.compiled import Floats, Ints, Mask, frozen, inlined, kernel, leaf, wide
from rayobs.kernels.heap import discard, empty_heap, set_score, top
from rayobs.observe.state import ObservabilityState, is_observed, switch


class Greedy(NamedTuple):
    state: ObservabilityState
    # Whether a gain is found by switching the sensor, or can be read off its neighbourhood.
    by_trial: bool
    costs: Floats
    worth: Floats
    scores: Ints
    # What is left to spend, in an array of one; and room for a list of nodes.
    budget: Floats
    revealed: Ints


def new_greedy(
    state: ObservabilityState,
    allowed: Mask,
    costs: Floats,
    worth: Floats,
    *,
    by_trial: bool,
    budget: float = np.inf,
) -> Greedy:
    longest = max(len(worth), int(np.diff(state.neighbourhoods.starts).max(initial=0)))
    greedy = Greedy(
        state=state,
        by_trial=by_trial,
        costs=frozen(costs),
        worth=frozen(worth, np.float64),
        scores=empty_heap(len(costs)),
        budget=np.full(1, float(budget)),
        revealed=np.empty(longest, np.int32),
    )
    _score(greedy, np.flatnonzero(allowed & ~state.is_on & (costs <= budget)).astype(np.int32))
    return greedy


@kernel
def take(greedy: Greedy, influence: Influence | None, order: Ints) -> Floats:
    """Switch on the next sensors, as many as `order` holds or the budget buys; returns gains."""
    gains, taken = np.empty(len(order)), 0
    while taken < len(order):
        sensor, listed = top(greedy.scores)
        if sensor < 0:
            break
        if greedy.costs[sensor] > greedy.budget[0]:
            discard(greedy.scores, sensor)
            continue
        gain, score = _gain(greedy, sensor)
        if score < listed:
            set_score(greedy.scores, sensor, score)
            continue
        order[taken], gains[taken] = sensor, gain
        taken += 1
        greedy.budget[0] -= greedy.costs[sensor]
        discard(greedy.scores, sensor)
        revealed = switch(greedy.state, sensor)
        if influence is not None:
            influence.is_open[sensor] = False
            for place in range(revealed):
                touch(influence, wide(greedy.state.changed[place]))
            _score(greedy, influence.sensors[: affected(influence, greedy.state, np.bool_(True))])
    return gains[:taken]


@leaf
def preview(state: ObservabilityState, by_trial: bool, sensor: int, revealed: Ints) -> int:
    """List the nodes that a sensor would reveal, and return their number."""
    count = 0
    for entry in range(
        state.neighbourhoods.starts[sensor], state.neighbourhoods.starts[sensor + 1]
    ):
        revealed[count] = node = state.neighbourhoods.items[entry]
        count += not is_observed(state, node)
    if by_trial and count:
        count = switch(state, sensor)
        for place in range(count):
            revealed[place] = state.changed[place]
        switch(state, sensor)
    return count


@leaf
def _score(greedy: Greedy, sensors: Ints) -> None:
    for sensor in sensors:
        set_score(greedy.scores, wide(sensor), _gain(greedy, wide(sensor))[1])


@inlined
def _gain(greedy: Greedy, sensor: int) -> tuple[float, int]:
    """The worth gained, and its ratio to the cost as the bits of a float, which sort as it does."""
    gain = 0.0
    for place in range(preview(greedy.state, greedy.by_trial, sensor, greedy.revealed)):
        gain += greedy.worth[greedy.revealed[place]]
    return gain, wide(np.float32(gain / (greedy.costs[sensor] + 1e-9)).view(np.int32))
