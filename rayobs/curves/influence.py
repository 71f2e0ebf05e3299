"""Which sensors' gains or losses one step may have changed, so that only those are found anew."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.curves.sensors import Sensors
from rayobs.kernels.compiled import Ints, Mask, inner, leaf, wide
from rayobs.kernels.csr import CSR
from rayobs.observe.state import ObservabilityState

# Equations can carry a step's influence any distance. It is followed through this many nodes
# over the network's size, which covers a whole network of 2,000 nodes, and never through fewer
# than the least.
_REACH_BUDGET = 4_000_000
_LEAST_REACH = 24
_STEPS_A_CALL = 1024

NODES, STAMP = range(2)


class Influence(NamedTuple):
    """The nodes that a step touched, and then the open sensors that see one of them."""

    reach: int
    observers: CSR
    # The sensors that the order has yet to take.
    is_open: Mask
    # Free for other use between `affected` and the next `touch`.
    nodes: Ints
    sensors: Ints
    node_stamps: Ints
    sensor_stamps: Ints
    counters: Ints


def no_influence(sensors: Sensors) -> Influence:
    size = sensors.rule.graph.size
    reach = max(_LEAST_REACH, _REACH_BUDGET // size) if sensors.rule.propagates else 0
    nodes, node_stamps = np.zeros((2, size), np.int32)
    listed, sensor_stamps = np.zeros((2, len(sensors)), np.int32)
    is_open, counters = np.ones(len(sensors), np.bool_), np.array([0, 1], np.int32)
    return Influence(
        reach, sensors.observers, is_open, nodes, listed, node_stamps, sensor_stamps, counters
    )


def stepwise(context: Context, count: int, advance: Callable[[Ints], object]) -> Ints:
    """An order that `advance` fills piece by piece; only its start if the context stops it."""
    order = np.empty(count, np.int32)
    for start in range(0, count, _STEPS_A_CALL):
        if start and context.should_stop():
            return order[:start]
        advance(order[start : start + _STEPS_A_CALL])
        context.report(min(start + _STEPS_A_CALL, count), count)
    return order


@leaf
def touch(influence: Influence, node: int) -> None:
    if influence.node_stamps[node] != influence.counters[STAMP]:
        influence.node_stamps[node] = influence.counters[STAMP]
        influence.nodes[influence.counters[NODES]] = node
        influence.counters[NODES] += 1


@leaf
def affected(influence: Influence, state: ObservabilityState, adding: np.bool_) -> int:
    """List that many `sensors` for the touched nodes, and forget those nodes."""
    counters, observers = influence.counters, influence.observers
    if influence.reach:
        _follow_equations(influence, state, adding)
    count = 0
    for place in range(counters[NODES]):
        node = influence.nodes[place]
        # A node that several sensors see is lost with none of them.
        if adding or state.tracker.observation_count[node] == 1:
            for entry in range(observers.starts[node], observers.starts[node + 1]):
                sensor = observers.items[entry]
                if influence.is_open[sensor] and influence.sensor_stamps[sensor] != counters[STAMP]:
                    influence.sensor_stamps[sensor] = counters[STAMP]
                    influence.sensors[count] = sensor
                    count += 1
    counters[NODES] = 0
    counters[STAMP] += 1
    return count


@inner
def _follow_equations(influence: Influence, state: ObservabilityState, adding: np.bool_) -> None:
    """Spread through the nodes in play: hidden ones if sensors come, derived ones if they go."""
    tracker = state.tracker
    seeds = influence.counters[NODES]
    place = 0
    while place < influence.counters[NODES] < seeds + influence.reach:
        node = influence.nodes[place]
        place += 1
        if not adding and tracker.observation_count[node]:
            continue
        for entry in range(tracker.equations.starts[node], tracker.equations.starts[node + 1]):
            equation = tracker.equations.items[entry]
            for at in range(tracker.members.starts[equation], tracker.members.starts[equation + 1]):
                member = tracker.members.items[at]
                if tracker.hidden[member] == adding:
                    touch(influence, wide(member))
