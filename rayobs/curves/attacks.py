"""Orders in which to disable sensors, and what is left of the observed network after each."""

from functools import partial

import numpy as np

from rayobs.context import Context
from rayobs.curves.influence import Influence, affected, no_influence, stepwise, touch
from rayobs.curves.sampling import counts_in_order
from rayobs.curves.sensors import Sensors
from rayobs.kernels.compiled import Ints, inner, kernel, wide
from rayobs.kernels.heap import discard, empty_heap, set_score, top
from rayobs.kernels.streams import shuffle, stream
from rayobs.observe.state import ObservabilityState, switch


def counts_under_attack(sensors: Sensors, order: Ints) -> Ints:
    """Rows of LOC, FON and LUC as node counts, before the first removal and after each."""
    spared = np.delete(np.arange(len(sensors)), order)
    working = len(spared) + np.arange(len(order) + 1)
    return counts_in_order(sensors, np.concatenate((spared, order[::-1])), working)[:, ::-1]


def area_under(counts: Ints, nodes: int) -> float:
    """The area under a curve of these counts, with both axes running from 0 to 1."""
    return float(np.trapezoid(counts) / (len(counts) - 1) if len(counts) > 1 else counts[0]) / nodes


def random_attack(sensors: Sensors, seed: int) -> Ints:
    order = np.arange(len(sensors), dtype=np.int32)
    shuffle(order, stream(seed, 0))
    return order


def fon_attack(context: Context, sensors: Sensors, state: ObservabilityState | None = None) -> Ints:
    """Each sensor is the first of those whose loss hides the most nodes.

    With a `state`, only the sensors that are still on there are attacked.
    """
    state, influence = state or sensors.all_on(), no_influence(sensors)
    influence.is_open[:] = state.is_on
    counted = sensors.rule.graph.counted
    losses = _first_losses(state, influence, counted)
    advance = partial(_disable_by_fon, state, influence, losses, counted)
    return stepwise(context, int(state.is_on.sum()), advance)


@inner
def _loss(state: ObservabilityState, has_equations: bool, counted: int, sensor: int) -> int:
    loss = 0
    if has_equations:
        for place in range(switch(state, sensor)):
            loss += state.changed[place] < counted
        switch(state, sensor)
    else:
        for entry in range(
            state.neighbourhoods.starts[sensor], state.neighbourhoods.starts[sensor + 1]
        ):
            node = state.neighbourhoods.items[entry]
            loss += state.tracker.observation_count[node] == 1 and node < counted
    return loss


@kernel
def _first_losses(state: ObservabilityState, influence: Influence, counted: int) -> Ints:
    losses = empty_heap(len(state.is_on))
    for sensor in range(len(state.is_on)):
        if influence.is_open[sensor]:
            set_score(losses, sensor, _loss(state, influence.reach > 0, counted, sensor))
    return losses


@kernel
def _disable_by_fon(
    state: ObservabilityState, influence: Influence, losses: Ints, counted: int, order: Ints
) -> None:
    has_equations, taken = influence.reach > 0, 0
    while taken < len(order):
        sensor, expected = top(losses)
        loss = _loss(state, has_equations, counted, sensor)
        if loss < expected:
            set_score(losses, sensor, loss)
            continue
        order[taken], influence.is_open[sensor] = sensor, False
        taken += 1
        discard(losses, sensor)
        for place in range(switch(state, sensor)):
            touch(influence, wide(state.changed[place]))
        for entry in range(
            state.neighbourhoods.starts[sensor], state.neighbourhoods.starts[sensor + 1]
        ):
            touch(influence, wide(state.neighbourhoods.items[entry]))
        for other in influence.sensors[: affected(influence, state, np.bool_(False))]:
            set_score(losses, wide(other), _loss(state, has_equations, counted, wide(other)))
