"""Disabling the few sensors that keep a line observed at both ends."""

from typing import NamedTuple

import numpy as np

from rayobs.curves.sensors import Sensors
from rayobs.kernels.compiled import Array, Ints, frozen, inner, kernel
from rayobs.kernels.csr import CSR, grouped
from rayobs.observe.state import ObservabilityState, is_observed, switch

REMOVED, BLINDED, _STAMP = range(3)


class Blinding(NamedTuple):
    """An attack under way: `order[:counters[REMOVED]]` are the sensors disabled so far."""

    indptr: Ints
    indices: Ints
    # The sensors on each node.
    hosted: CSR
    order: Ints
    # A row for each line that had to be blinded: the end that was hidden, and the other.
    lines: Ints
    counters: Ints
    # For each node, the lines of the present cut that end there.
    wanted: Ints
    queue: Ints
    stamps: Ints


def start_blinding(sensors: Sensors) -> Blinding:
    # Equations carry what a sensor sees along any line.
    graph = sensors.rule.graph if sensors.rule.propagates else sensors.rule.incoming
    wanted, queue, stamps = np.zeros((3, graph.size), np.int32)
    return Blinding(
        indptr=frozen(graph.indptr),
        indices=frozen(graph.indices),
        hosted=grouped(sensors.hosts, np.arange(len(sensors)), graph.size),
        order=np.empty(len(sensors), np.int32),
        lines=np.empty((len(sensors), 2), np.int32),
        counters=np.zeros(3, np.int64),
        wanted=wanted,
        queue=queue,
        stamps=stamps,
    )


@kernel
def blind_lines(state: ObservabilityState, blinding: Blinding, lines: Array) -> None:
    """Hide an end of every line: the one that takes the most of these lines for each sensor."""
    counters = blinding.counters
    for line in range(len(lines)):
        blinding.wanted[lines[line, 0]] += 1
        blinding.wanted[lines[line, 1]] += 1
    for line in range(len(lines)):
        first, second = lines[line, 0], lines[line, 1]
        if is_observed(state, first) and is_observed(state, second):
            if _worth(state, blinding, second) > _worth(state, blinding, first):
                first, second = second, first
            counters[REMOVED] += _hide(state, blinding, first)
            blinding.lines[counters[BLINDED], 0] = first
            blinding.lines[counters[BLINDED], 1] = second
            counters[BLINDED] += 1
        blinding.wanted[first] -= 1
        blinding.wanted[second] -= 1


@inner
def _worth(state: ObservabilityState, blinding: Blinding, node: int) -> float:
    """The wanted line ends that hiding this node takes, for each sensor that it costs."""
    count, ends = _hide(state, blinding, node), 0
    for place in range(count):
        sensor = blinding.order[blinding.counters[REMOVED] + place]
        for revealed in range(switch(state, sensor)):
            ends += blinding.wanted[state.changed[revealed]]
    return ends / count


@inner
def _hide(state: ObservabilityState, blinding: Blinding, target: int) -> int:
    """Disable the nearest sensors until the node is hidden, and list that many after the order."""
    order, start = blinding.order, blinding.counters[REMOVED]
    blinding.counters[_STAMP] += 1
    stamp = blinding.counters[_STAMP]
    blinding.queue[0], blinding.stamps[target] = target, stamp
    expanded, visited, size, end = 0, 0, 1, start
    while is_observed(state, target):
        if visited == size:
            node = blinding.queue[expanded]
            expanded += 1
            for entry in range(blinding.indptr[node], blinding.indptr[node + 1]):
                other = blinding.indices[entry]
                if blinding.stamps[other] != stamp:
                    blinding.queue[size], blinding.stamps[other] = other, stamp
                    size += 1
            continue
        node = blinding.queue[visited]
        visited += 1
        for entry in range(blinding.hosted.starts[node], blinding.hosted.starts[node + 1]):
            sensor = blinding.hosted.items[entry]
            if state.is_on[sensor]:
                switch(state, sensor)
                order[end] = sensor
                end += 1
    # Where equations or wiring decide, some of the nearest sensors played no part.
    needed = start
    for place in range(start, end):
        sensor = order[place]
        switch(state, sensor)
        if is_observed(state, target):
            switch(state, sensor)
            order[needed] = sensor
            needed += 1
    return int(needed - start)
