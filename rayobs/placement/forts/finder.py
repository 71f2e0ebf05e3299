"""Separation: finding a minimal fort among the hidden nodes, and writing its row."""

from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Array, Ints, Mask, inlined, inner
from rayobs.kernels.csr import CSR, as_csr
from rayobs.kernels.streams import below, stream
from rayobs.observe.balls import HUB_DEGREE
from rayobs.observe.counts import see, unsee
from rayobs.observe.tracker import HIDDEN_TARGETS, NONE, WORK, Tracker, all_seen, is_member
from rayobs.placement.columns.model import ColumnArrays
from rayobs.placement.problem import Problem

# Places in `Finder.counts`.
ROWS, FORT_SIZE, STAMP = range(3)
# Shrinking may take this many times the work of finding the fort, and this much in any case.
_SHRINKING_RATIO, _LEAST_SHRINKING = 16, 100_000


class Finder(NamedTuple):
    # Every node is seen in this tracker between calls.
    scratch: Tracker
    ball: Ints
    fort: Ints
    node_marks: Array
    equation_marks: Array
    # What a fort is shrunk by: each usable site's neighbourhood or, with channels, single nodes.
    probes: CSR
    is_probe: Mask
    candidates: Ints
    # For each candidate, a linked list of the fort's nodes in it: rows of a node and the next link.
    first_link: Ints
    links: Ints
    # The rows found, each with a target in its fort and the line that was out, or NONE.
    # The next is drafted at the end.
    starts: Ints
    columns: Ints
    coefficients: Ints
    demands: Ints
    targets: Ints
    lines: Ints
    # If witnesses are wanted, and else empty: each row's fort.
    fort_starts: Ints
    fort_nodes: Ints
    entry_of: Ints
    unit_marks: Array
    counts: Array
    random: Array


def new_finder(problem: Problem, seed: int, records: bool) -> Finder:
    columns, size = problem.columns, problem.requirement.rule.graph.size
    rows, entries = 8 * size + 1000, 64 * size + 4 * len(columns.costs) + 100_000
    is_whole = columns.channels is None
    probes = columns.neighbourhoods if is_whole else as_csr(np.arange(size + 1), np.arange(size))

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int32)

    scratch = all_seen(problem.requirement.rule, problem.requirement.is_target)
    return Finder(
        scratch=scratch,
        equation_marks=np.zeros(len(scratch.unknowns), np.int64),
        ball=ints(size),
        fort=ints(size),
        node_marks=np.zeros(size, np.int64),
        probes=probes,
        is_probe=columns.column >= 0 if is_whole else np.ones(size, np.bool_),
        candidates=ints(size),
        first_link=ints(size),
        links=ints(len(probes.items), 2),
        starts=ints(rows + 1),
        columns=ints(entries),
        coefficients=ints(entries),
        demands=ints(rows),
        targets=ints(rows),
        entry_of=ints(len(columns.costs)),
        fort_starts=ints(rows * records + 1),
        fort_nodes=ints(entries * records),
        lines=ints(rows),
        unit_marks=np.zeros(len(columns.host), np.int64),
        counts=np.zeros(3, np.int64),
        random=stream(seed, 1),
    )


@inner
def find_fort(finder: Finder, hidden: Mask, seed: int, keep_seed: bool, most: int) -> int:
    """Put a fort with a target in `finder.fort`, from at most `most` hidden nodes near the seed.

    A growing ball of hidden nodes is hidden in the scratch tracker too, until some of it stays so.
    Returns the fort's size, or 0 if there is none so near.
    """
    scratch, ball = finder.scratch, finder.ball
    finder.counts[STAMP] += 1
    ball[0], finder.node_marks[seed], scratch.counters[WORK] = seed, finder.counts[STAMP], 0
    expanded, size, opened = 0, 1, 0
    while opened < most and not _is_standing(scratch, seed, keep_seed):
        goal = min(most, opened + 1 + opened // 3)
        while size < goal and expanded < size:
            enough = size + max(goal, HUB_DEGREE)
            size = _expand(finder, hidden, ball[expanded], size, enough, most >= len(ball))
            expanded += size < enough
        if size == opened:
            break
        unsee(scratch, ball, opened, min(goal, size))
        opened = min(goal, size)
    count = 0
    if _is_standing(scratch, seed, keep_seed):
        count = _shrink(finder, opened, seed, keep_seed)
    see(scratch, ball, 0, opened)
    for place in range(opened):
        scratch.observation_count[ball[place]] = 1
    finder.counts[FORT_SIZE] = count
    return count


@inlined
def _is_standing(scratch: Tracker, seed: int, keep_seed: bool) -> bool:
    return bool(scratch.hidden[seed] if keep_seed else scratch.counters[HIDDEN_TARGETS] > 0)


@inlined
def _expand(finder: Finder, hidden: Mask, node: int, size: int, enough: int, hubs: bool) -> int:
    """Add to the ball the hidden nodes that share an equation with this one; returns its size."""
    scratch, first, probes = finder.scratch, size, finder.probes.starts
    (starts, members), (uses, equations) = scratch.members, scratch.equations
    for use in range(uses[node], uses[node + 1]):
        equation = equations[use]
        if finder.equation_marks[equation] == finder.counts[STAMP]:
            continue
        for _ in range(starts[equation + 1] - starts[equation]):
            entry = scratch.cursor[equation]
            scratch.cursor[equation] = (
                entry + 1 if entry + 1 < starts[equation + 1] else starts[equation]
            )
            other = members[entry]
            if not hidden[other] or finder.node_marks[other] == finder.counts[STAMP]:
                continue
            is_hub = (
                max(uses[other + 1] - uses[other], probes[other + 1] - probes[other]) > HUB_DEGREE
            )
            if is_member(scratch, equation, other) and (hubs or not is_hub):
                finder.node_marks[other] = finder.counts[STAMP]
                _insert_at_random(finder.ball, first, size, other, finder.random)
                size += 1
                if size == enough:
                    return size
        finder.equation_marks[equation] = finder.counts[STAMP]
    return size


@inlined
def _insert_at_random(items: Ints, first: int, end: int, item: int, random: Array) -> None:
    place = first + below(random, end - first + 1)
    items[end] = items[place]
    items[place] = item


@inner
def _shrink(finder: Finder, opened: int, seed: int, keep_seed: bool) -> int:
    """Try each probe that touches the fort, and keep those after which a fort still stands."""
    scratch, probes, fort, links = finder.scratch, finder.probes, finder.fort, finder.links
    finder.counts[STAMP] += 1
    count = link = 0
    for place in range(opened):
        node = finder.ball[place]
        for entry in range(probes.starts[node], probes.starts[node + 1] * scratch.hidden[node]):
            probe = probes.items[entry]
            if not finder.is_probe[probe]:
                continue
            if finder.node_marks[probe] != finder.counts[STAMP]:
                finder.node_marks[probe], finder.first_link[probe] = finder.counts[STAMP], NONE
                # Roughly nearest first, so that the fort is trimmed from afar.
                _insert_at_random(finder.candidates, count // 3, count, probe, finder.random)
                count += 1
            links[link, 0], links[link, 1] = node, finder.first_link[probe]
            finder.first_link[probe] = link
            link += 1
    most_work = _SHRINKING_RATIO * scratch.counters[WORK] + _LEAST_SHRINKING
    while count and scratch.counters[WORK] < most_work:
        count -= 1
        link, touched = finder.first_link[finder.candidates[count]], 0
        while link != NONE:
            fort[touched] = links[link, 0]
            touched += int(scratch.hidden[links[link, 0]])
            link = links[link, 1]
        if touched:
            see(scratch, fort, 0, touched)
            if not _is_standing(scratch, seed, keep_seed):
                unsee(scratch, fort, 0, touched)
    count = 0
    for place in range(opened):
        fort[count] = finder.ball[place]
        count += int(scratch.hidden[finder.ball[place]])
    return count


@inner
def draft_row(
    columns: ColumnArrays, finder: Finder, outage: Ints, is_failed: Mask, demand: int
) -> int:
    """Draft the row of the last fort, without the line that is out and the failed devices.

    Returns where the row ends; it begins at `starts[counts[ROWS]]`.
    """
    first = end = finder.starts[finder.counts[ROWS]]
    finder.counts[STAMP] += 1
    for place in range(finder.counts[FORT_SIZE]):
        node = finder.fort[place]
        far = outage[1] if node == outage[0] else outage[0] if node == outage[1] else NONE
        for entry in range(columns.observers.starts[node], columns.observers.starts[node + 1]):
            unit = columns.observers.items[entry]
            column = columns.column[unit]
            if column < 0 or columns.host[unit] == far or is_failed[columns.device[unit]]:
                continue
            known = finder.entry_of[column]
            if not (first <= known < end and finder.columns[known] == column):
                finder.columns[end], finder.entry_of[column] = column, end
                finder.coefficients[end] = 1
                end += 1
            elif finder.unit_marks[unit] != finder.counts[STAMP]:
                finder.coefficients[known] = min(demand, finder.coefficients[known] + 1)
            finder.unit_marks[unit] = finder.counts[STAMP]
    return int(end)


@inner
def keep_row(finder: Finder, end: int, demand: int, target: int, line: int) -> None:
    """Keep the drafted row if there is room. If not, it is found again in a later round."""
    row = finder.counts[ROWS]
    if row + 1 < len(finder.demands) and end + len(finder.entry_of) < len(finder.columns):
        if len(finder.fort_nodes):
            first, size = finder.fort_starts[row], finder.counts[FORT_SIZE]
            if first + size > len(finder.fort_nodes):
                return
            for place in range(size):
                finder.fort_nodes[first + place] = finder.fort[place]
            finder.fort_starts[row + 1] = first + size
        finder.starts[row + 1], finder.demands[row] = end, demand
        finder.targets[row], finder.lines[row] = target, line
        finder.counts[ROWS] += 1
