"""Orders in which to place sensors. Ties go to the first sensor."""

from functools import partial
from typing import NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.curves.greedy import new_greedy, preview, take
from rayobs.curves.influence import Influence, affected, no_influence, stepwise, touch
from rayobs.curves.sensors import Sensors
from rayobs.kernels.compiled import Ints, Mask, frozen, inner, kernel, leaf, wide
from rayobs.kernels.heap import discard, empty_heap, set_score, top
from rayobs.observe.state import ObservabilityState, empty_state, is_observed, recount, switch

_FOCUS, _STAMP = range(2)


def degree_order(sensors: Sensors) -> Ints:
    """A wired sensor's degree is the number of neighbours that it measures."""
    if sensors.is_wired:
        return np.argsort(-np.diff(sensors.neighbourhoods.starts), kind="stable")
    return np.argsort(-sensors.rule.outgoing.degrees()[sensors.hosts], kind="stable")


def greedy_fon_order(context: Context, sensors: Sensors, is_target: Mask | None = None) -> Ints:
    """Each sensor is one that observes the most new targets, which all nodes are by default."""
    rule, count, seen = sensors.rule, len(sensors), sensors.seen_already
    state = empty_state(rule, sensors.neighbourhoods, is_target)
    recount(state, seen, 0, len(seen), True)
    weights = state.tracker.is_target.astype(np.float64)
    greedy = new_greedy(state, ~state.is_on, np.ones(count), weights, by_trial=rule.propagates)
    advance = partial(take, greedy, no_influence(sensors) if rule.propagates else None)
    return stepwise(context, count, advance)


def greedy_loc_order(context: Context, sensors: Sensors) -> Ints:
    """Each sensor is one whose new nodes, with the islands that they join, are the most."""
    graph, seen = sensors.rule.graph, sensors.seen_already
    state, influence = empty_state(sensors.rule, sensors.neighbourhoods), no_influence(sensors)
    nodes = np.arange(graph.size, dtype=np.int32)
    islands = _Islands(
        indptr=frozen(graph.indptr),
        indices=frozen(graph.indices),
        counted=graph.counted,
        label=np.full(graph.size, -1, np.int32),
        size=np.zeros(graph.size, np.int32),
        next_member=nodes,
        borders=np.zeros(graph.size, np.bool_),
        stamps=np.zeros(graph.size, np.int64),
        counters=np.array([-1, 0], np.int64),
        joining=empty_heap(len(sensors)),
        apart=empty_heap(len(sensors)),
    )
    if revealed := recount(state, seen, 0, len(seen), True):
        _grow(state, influence, islands, int(seen[0]), revealed)
    _score_all(state, influence, islands)
    return stepwise(context, len(sensors), partial(_take_by_loc, state, influence, islands))


class _Islands(NamedTuple):
    """The components of the observed nodes. The *focus* is the one that grew last.

    Sensors that join the focus are scored without its size, so its growth changes no score.
    """

    indptr: Ints
    indices: Ints
    counted: int
    # For each observed node, its island, which is named by a member; each island is a ring.
    label: Ints
    size: Ints
    next_member: Ints
    # Whether a node has an observed neighbour.
    borders: Mask
    stamps: Ints
    counters: Ints
    joining: Ints
    apart: Ints


@inner
def _score_by_loc(
    state: ObservabilityState, influence: Influence, islands: _Islands, sensor: int
) -> None:
    islands.counters[_STAMP] += 1
    score, joins = 0, False
    for place in range(preview(state, influence.reach > 0, sensor, influence.nodes)):
        node = influence.nodes[place]
        score += node < islands.counted
        if islands.borders[node]:
            for entry in range(islands.indptr[node], islands.indptr[node + 1]):
                island = islands.label[islands.indices[entry]]
                if island >= 0 and islands.stamps[island] != islands.counters[_STAMP]:
                    islands.stamps[island] = islands.counters[_STAMP]
                    joins |= island == islands.counters[_FOCUS]
                    score += 0 if island == islands.counters[_FOCUS] else islands.size[island]
    set_score(islands.joining if joins else islands.apart, sensor, score)
    discard(islands.apart if joins else islands.joining, sensor)


@leaf
def _score_all(state: ObservabilityState, influence: Influence, islands: _Islands) -> None:
    for sensor in range(len(state.is_on)):
        _score_by_loc(state, influence, islands, sensor)


@inner
def _best_by_loc(islands: _Islands) -> tuple[int, int]:
    sensor, score = top(islands.apart)
    joiner, added = top(islands.joining)
    if joiner >= 0:
        total = added + islands.size[islands.counters[_FOCUS]]
        if sensor < 0 or total > score or (total == score and joiner < sensor):
            return joiner, total
    return sensor, score


@kernel
def _take_by_loc(
    state: ObservabilityState, influence: Influence, islands: _Islands, order: Ints
) -> None:
    taken = 0
    while taken < len(order):
        sensor, expected = _best_by_loc(islands)
        _score_by_loc(state, influence, islands, sensor)
        if _best_by_loc(islands) != (sensor, expected):
            continue
        order[taken], influence.is_open[sensor] = sensor, False
        taken += 1
        discard(islands.joining, sensor)
        discard(islands.apart, sensor)
        revealed = switch(state, sensor)
        if revealed:
            seen = wide(state.neighbourhoods.items[state.neighbourhoods.starts[sensor]])
            _grow(state, influence, islands, seen, revealed)


@leaf
def _grow(
    state: ObservabilityState, influence: Influence, islands: _Islands, seen: int, revealed: int
) -> None:
    """Join the newly observed nodes to their islands, and score anew the sensors around them.

    The island of the node `seen` becomes the focus.
    """
    focus = islands.counters[_FOCUS]
    for place in range(revealed):
        node = wide(state.changed[place])
        islands.label[node], islands.size[node] = node, node < islands.counted
        touch(influence, node)
        _touch_border(state, influence, islands, node)
        for entry in range(islands.indptr[node], islands.indptr[node + 1]):
            islands.borders[islands.indices[entry]] = True
            first, second = islands.label[node], islands.label[islands.indices[entry]]
            if second >= 0 and first != second:
                keeps_first = first == focus or (
                    second != focus and islands.size[first] > islands.size[second]
                )
                kept, absorbed = (first, second) if keeps_first else (second, first)
                _relabel(state, influence, islands, wide(absorbed), wide(kept))
                islands.size[kept] += islands.size[absorbed]
                ring = islands.next_member
                ring[kept], ring[absorbed] = ring[absorbed], ring[kept]
    islands.counters[_FOCUS] = grown = wide(islands.label[seen])
    if grown != focus:
        # The sensors around both islands now belong in the other heap.
        _relabel(state, influence, islands, grown, grown)
        if focus >= 0:
            _relabel(state, influence, islands, focus, focus)
    for place in range(affected(influence, state, np.bool_(True))):
        _score_by_loc(state, influence, islands, wide(influence.sensors[place]))


@inner
def _relabel(
    state: ObservabilityState, influence: Influence, islands: _Islands, island: int, label: int
) -> None:
    member = island
    while True:
        islands.label[member] = label
        _touch_border(state, influence, islands, member)
        member = wide(islands.next_member[member])
        if member == island:
            return


@inner
def _touch_border(
    state: ObservabilityState, influence: Influence, islands: _Islands, node: int
) -> None:
    for entry in range(islands.indptr[node], islands.indptr[node + 1]):
        if not is_observed(state, islands.indices[entry]):
            touch(influence, wide(islands.indices[entry]))
