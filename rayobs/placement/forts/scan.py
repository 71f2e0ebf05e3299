"""Going through the contingencies that a plan must survive, and learning a fort from each loss."""

from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, inlined, inner, kernel, leaf, wide
from rayobs.kernels.csr import CSR, grown
from rayobs.kernels.streams import below
from rayobs.observe.counts import set_outage
from rayobs.observe.state import ObservabilityState, switch
from rayobs.observe.tracker import MATCHING, NONE
from rayobs.placement.columns.model import ColumnArrays
from rayobs.placement.forts.contingency import (
    Contingency,
    cut_off_part,
    is_relied_on,
    supporters,
    toggle_failure,
    toggle_outage,
)
from rayobs.placement.forts.finder import FORT_SIZE, ROWS, Finder, draft_row, find_fort, keep_row


class Scan(NamedTuple):
    """A scan either repairs each loss with a further column, or only marks it in `exposed`."""

    graph: CSR
    columns: ColumnArrays
    state: ObservabilityState
    contingency: Contingency
    finder: Finder
    redundancy: int
    repairs: bool
    # How many forts to seek for each loss, and among how many hidden nodes; all, for repairs.
    tries: int
    reach: int
    # The columns that a repair may add.
    is_addable: Mask
    exposed: Mask
    # Without repairs: the targets for which a fort is sought if they turn out exposed.
    is_claimed: Mask
    # Whether a device can have several units, which a row for all failures would count twice.
    has_slots: bool
    nobody: Mask
    suspects: Ints


@leaf
def seed_forts(scan: Scan, nodes: Ints, most: int) -> None:
    """Learn the forts that lie within `most` hidden nodes of each of these."""
    tracker = scan.state.tracker
    for node in nodes:
        if tracker.hidden[node] and find_fort(
            scan.finder, tracker.hidden, node, not scan.repairs, most
        ):
            _write_rows(scan, node)


@leaf
def scan_intact(scan: Scan, nodes: Ints) -> None:
    for place in range(len(nodes)):
        scan.suspects[place] = nodes[place]
    _learn(scan, len(nodes))


@leaf
def scan_outages(scan: Scan) -> None:
    columns, state, contingency = scan.columns, scan.state, scan.contingency
    for line in range(len(contingency.ends) // 2):
        first, second = wide(contingency.ends[2 * line]), wide(contingency.ends[2 * line + 1])
        is_matching, part = state.tracker.kind == MATCHING, scan.finder.fort
        matters = False
        for end in range(2 * line, 2 * line + 2):
            node, far = wide(contingency.ends[end]), wide(contingency.ends[end ^ 1])
            matters = matters or is_relied_on(columns, state, contingency, end)
            matters = matters or (
                is_matching and cut_off_part(scan.graph, state.tracker, node, far, part) > 0
            )
        if not matters:
            continue
        set_outage(scan.finder.scratch, first, second, True)
        _learn(scan, _suspect(scan, toggle_outage(columns, state, contingency, line)))
        if is_matching:
            _learn_cut_off_part(scan, first, second)
            _learn_cut_off_part(scan, second, first)
        toggle_outage(columns, state, contingency, line)
        set_outage(scan.finder.scratch, first, second, False)


@kernel
def scan_failures(scan: Scan, devices: Ints, most: int) -> None:
    """Every set of up to `most` devices that can do harm, with one of these as its first."""
    columns, state, contingency = scan.columns, scan.state, scan.contingency
    failed, cursor = np.empty(most, np.int64), np.zeros(most, np.int64)
    ends, pending = np.full(most, len(devices), np.int64), devices.copy()
    depth = 0
    while depth or cursor[0] < ends[0]:
        if cursor[depth] == ends[depth]:
            depth -= 1
            toggle_failure(columns, state, contingency, failed[depth])
            continue
        failed[depth] = pending[cursor[depth]]
        cursor[depth] += 1
        _learn(scan, _suspect(scan, toggle_failure(columns, state, contingency, failed[depth])))
        if depth + 1 == most:
            toggle_failure(columns, state, contingency, failed[depth])
            continue
        depth += 1
        cursor[depth] = first = ends[depth - 1]
        pending = grown(pending, first + len(columns.device))
        ends[depth] = first + supporters(
            columns, state, contingency.is_failed, failed[0], most - depth, pending[first:]
        )


@inlined
def _suspect(scan: Scan, changed: int) -> int:
    for place in range(changed):
        scan.suspects[place] = scan.state.tracker.changed[place]
    return changed


@inner
def _learn(scan: Scan, count: int) -> None:
    tracker = scan.state.tracker
    for place in range(count):
        node = wide(scan.suspects[place])
        while tracker.is_target[node] and tracker.hidden[node]:
            scan.exposed[node] = True
            if not scan.repairs and not scan.is_claimed[node]:
                break
            end = 0
            for _ in range(scan.tries):
                if not find_fort(scan.finder, tracker.hidden, node, not scan.repairs, scan.reach):
                    break
                end = _write_rows(scan, node)
            if not scan.repairs:
                scan.is_claimed[node] = False
                break
            _repair(scan, end)


@inner
def _learn_cut_off_part(scan: Scan, start: int, other: int) -> None:
    """An island without a PMU is a fort too, though the matching rule may not hide it."""
    finder, tracker = scan.finder, scan.state.tracker
    finder.counts[FORT_SIZE] = cut_off_part(scan.graph, tracker, start, other, finder.fort)
    for place in range(finder.counts[FORT_SIZE]):
        node = wide(finder.fort[place])
        if tracker.is_target[node]:
            scan.exposed[node] = True
            if scan.repairs:
                _repair(scan, _write_rows(scan, node))
                return
            if scan.is_claimed[node]:
                _write_rows(scan, node)


@inner
def _write_rows(scan: Scan, seed: int) -> int:
    """Keep the last fort's row; a copy of it stays drafted, and its end is returned."""
    columns, finder, outage = scan.columns, scan.finder, scan.contingency.outage
    demand = scan.redundancy if outage[0] == NONE else 1
    line, target = wide(outage[2]), wide(seed)
    # A repair takes any fort with a target, which need not be the seed.
    for place in range(finder.counts[FORT_SIZE] if scan.repairs else 0):
        if finder.scratch.is_target[finder.fort[place]]:
            target = wide(finder.fort[place])
            break
    keep_row(finder, draft_row(columns, finder, outage, scan.nobody, demand), demand, target, line)
    if scan.has_slots and demand > 1:
        end = draft_row(columns, finder, outage, scan.contingency.is_failed, 1)
        keep_row(finder, end, 1, target, line)
    return draft_row(columns, finder, outage, scan.contingency.is_failed, 1)


@inner
def _repair(scan: Scan, end: int) -> None:
    """Add the column of the drafted row that sees most hidden nodes for its cost."""
    columns, state, finder = scan.columns, scan.state, scan.finder
    pick, top = NONE, -1.0
    for entry in range(finder.starts[finder.counts[ROWS]], end):
        column = wide(finder.columns[entry])
        if scan.is_addable[column] and not state.is_on[column]:
            unit = columns.units.items[columns.units.starts[column]]
            gain = 1 + below(finder.random, 1000) / 1000
            for place in range(
                columns.neighbourhoods.starts[unit], columns.neighbourhoods.starts[unit + 1]
            ):
                gain += 0.3 + state.tracker.hidden[columns.neighbourhoods.items[place]]
            if gain / (columns.costs[column] + 1e-9) > top:
                pick, top = column, gain / (columns.costs[column] + 1e-9)
    if pick == NONE:
        raise ValueError("a fort cannot be seen from any site")
    line = wide(scan.contingency.outage[2])
    if line != NONE:
        toggle_outage(columns, state, scan.contingency, line)
    switch(state, pick)
    if line != NONE:
        toggle_outage(columns, state, scan.contingency, line)
