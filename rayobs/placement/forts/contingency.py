"""A contingency put on an observability state and taken off again: failed PMUs, or a line out."""

from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, frozen, inlined, inner, wide
from rayobs.kernels.csr import CSR, grouped
from rayobs.observe.counts import see, set_outage, unsee
from rayobs.observe.state import ObservabilityState
from rayobs.observe.tracker import CHANGED, GROUP, NONE, Tracker, new_stamp
from rayobs.placement.columns.model import ColumnArrays
from rayobs.placement.problem import Problem


class Contingency(NamedTuple):
    # The ends of the contingency lines, two by two, and for each the units that see it by its line.
    ends: Ints
    observers_by_line: CSR
    # The two ends and the number of the line that is out, or NONE.
    outage: Ints
    # For each device.
    is_failed: Mask
    batch: Ints


def no_contingency(problem: Problem) -> Contingency:
    ends, end_of = problem.requirement.conditions.lines.ravel(), problem.line_ends_seen()
    return Contingency(
        ends=frozen(ends, np.int32),
        observers_by_line=grouped(
            end_of[end_of >= 0], problem.columns.observers.items[end_of >= 0], len(ends)
        ),
        outage=np.full(3, NONE, np.int32),
        is_failed=np.zeros(len(problem.columns.host), np.bool_),
        batch=np.empty(max(2, len(problem.columns.neighbourhoods.items)), np.int32),
    )


@inlined
def _is_on(columns: ColumnArrays, state: ObservabilityState, unit: int) -> bool:
    return bool(columns.column[unit] >= 0 and state.is_on[columns.column[unit]])


@inner
def toggle_failure(
    columns: ColumnArrays, state: ObservabilityState, contingency: Contingency, device: int
) -> int:
    """Fail a device or restore it; returns how many nodes changed."""
    contingency.is_failed[device] = not contingency.is_failed[device]
    unit, count = device, 0
    while unit < len(columns.device) and columns.device[unit] == device:
        if _is_on(columns, state, unit):
            for entry in range(
                columns.neighbourhoods.starts[unit], columns.neighbourhoods.starts[unit + 1]
            ):
                contingency.batch[count] = columns.neighbourhoods.items[entry]
                count += 1
        unit += 1
    if contingency.is_failed[device]:
        return unsee(state.tracker, contingency.batch, 0, count)
    return see(state.tracker, contingency.batch, 0, count)


@inlined
def is_relied_on(
    columns: ColumnArrays, state: ObservabilityState, contingency: Contingency, end: int
) -> bool:
    """Whether the observation of this end may rest on its line.

    An equation that merely loses a member still reveals what it did.
    """
    tracker, (starts, units) = state.tracker, contingency.observers_by_line
    for entry in range(starts[end], starts[end + 1]):
        if _is_on(columns, state, units[entry]):
            return True
    node, far = contingency.ends[end], contingency.ends[end ^ 1]
    if tracker.spent[node] == node:
        is_alone = tracker.members.starts[node + 1] - tracker.members.starts[node] == 2
        return bool(is_alone or tracker.kind == GROUP)
    return bool(tracker.spent[node] == far or tracker.spent[node] >= len(tracker.hidden))


@inner
def toggle_outage(
    columns: ColumnArrays, state: ObservabilityState, contingency: Contingency, line: int
) -> int:
    """Take a line out or put it back. The count covers every node that became hidden, or more."""
    tracker, outage, (starts, units) = (
        state.tracker,
        contingency.outage,
        contingency.observers_by_line,
    )
    first, second = wide(contingency.ends[2 * line]), wide(contingency.ends[2 * line + 1])
    is_out = outage[0] == NONE
    outage[0], outage[1], outage[2] = (first, second, line) if is_out else (NONE, NONE, NONE)
    contingency.batch[0], contingency.batch[1] = first, second
    see(tracker, contingency.batch, 0, 2)
    set_outage(tracker, first, second, is_out)
    for end in range(2 * line, 2 * line + 2):
        for entry in range(starts[end], starts[end + 1]):
            if _is_on(columns, state, units[entry]):
                tracker.observation_count[contingency.ends[end]] += -1 if is_out else 1
    return unsee(tracker, contingency.batch, 0, 2)


@inner
def cut_off_part(graph: CSR, tracker: Tracker, start: int, other: int, part: Ints) -> int:
    """Put in `part` the island of `start` without its line to `other`, if no PMU is there."""
    if tracker.observation_count[start]:
        return 0
    stamp = new_stamp(tracker)
    part[0], tracker.marks[start] = start, stamp
    done, size = 0, 1
    while done < size:
        near = part[done]
        done += 1
        for entry in range(graph.starts[near], graph.starts[near + 1]):
            far = graph.items[entry]
            is_out = near == start and far == other
            if not is_out and tracker.marks[far] != stamp:
                if tracker.observation_count[far]:
                    return 0
                part[size], tracker.marks[far] = far, stamp
                size += 1
    return size


@inner
def supporters(
    columns: ColumnArrays,
    state: ObservabilityState,
    is_failed: Mask,
    device: int,
    more: int,
    found: Ints,
) -> int:
    """List the later devices that hold up the nodes of this failed one; returns how many.

    A fort that this device sees must also hold a seen node from which those nodes are derived,
    or which borders on them where they are hidden. So its other observers are among these, unless
    that node has too many for `more` failures to hide it.
    """
    tracker = state.tracker
    stamp, count = new_stamp(tracker), 0
    tracker.counters[CHANGED] = 0
    unit = device
    while unit < len(columns.device) and columns.device[unit] == device:
        if _is_on(columns, state, unit):
            _visit(tracker, columns.neighbourhoods, unit, stamp)
        unit += 1
    done = 0
    while done < tracker.counters[CHANGED]:
        node = tracker.changed[done]
        done += 1
        if tracker.hidden[node]:
            for use in range(tracker.equations.starts[node], tracker.equations.starts[node + 1]):
                _visit(tracker, tracker.members, tracker.equations.items[use], stamp)
        elif tracker.observation_count[node] == 0:
            _visit(tracker, tracker.members, tracker.spent[node], stamp)
        elif _has_few_devices(columns, state, is_failed, node, more):
            for entry in range(columns.observers.starts[node], columns.observers.starts[node + 1]):
                observer = columns.observers.items[entry]
                other = columns.device[observer]
                if _is_on(columns, state, observer) and other > device and not is_failed[other]:
                    # Borrowed as a mark of the devices listed.
                    is_failed[other], found[count] = True, other
                    count += 1
    for place in range(count):
        is_failed[found[place]] = False
    return count


@inlined
def _has_few_devices(
    columns: ColumnArrays, state: ObservabilityState, is_failed: Mask, node: int, most: int
) -> bool:
    """A device may see a node from several buses, and those observers stand side by side."""
    count, last = 0, -1
    for entry in range(columns.observers.starts[node], columns.observers.starts[node + 1]):
        observer = columns.observers.items[entry]
        device = columns.device[observer]
        if device != last and _is_on(columns, state, observer) and not is_failed[device]:
            count, last = count + 1, device
            if count > most:
                break
    return count <= most


@inlined
def _visit(tracker: Tracker, lists: CSR, key: int, stamp: int) -> None:
    starts, items = lists
    for entry in range(starts[key], starts[key + 1]):
        if tracker.marks[items[entry]] != stamp:
            tracker.marks[items[entry]] = stamp
            tracker.changed[tracker.counters[CHANGED]] = items[entry]
            tracker.counters[CHANGED] += 1
