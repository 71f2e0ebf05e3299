"""What a placement loses when PMUs fail or a line is lost."""

from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, inlined, inner, kernel, wide
from rayobs.kernels.csr import CSR
from rayobs.observe.audit.deduction import (
    DOUBTFUL,
    KNOWN,
    NONE,
    UNKNOWN,
    System,
    deduce,
    is_term,
    set_status,
)
from rayobs.observe.audit.state import PmuSet, look


class Trial(NamedTuple):
    """The intact state, to which every trial returns, and the trial's scratch."""

    pmu_set: PmuSet
    system: System
    observation_counts: Ints
    # The observed targets: only their loss counts.
    matters: Mask
    # The PMUs that see each node, and the UNKNOWN terms of each equation.
    observers: CSR
    unknown_terms: CSR
    # The nodes in doubt, with their intact status and source; and those that the trial lost.
    doubted: Ints
    old_status: Ints
    old_source: Ints
    lost: Ints
    is_listed: Mask


@kernel
def try_failures(trial: Trial, sets: Ints, witness: Ints) -> Ints:
    """The targets lost when each row of PMUs fails. `witness` gets a node's first such row."""
    losses = np.zeros(len(sets), np.int32)
    for row in range(len(sets)):
        count = 0
        for pmu in sets[row]:
            count = _change_counts(trial, pmu, NONE, NONE, -1, count)
        lost = _lost_in_doubt(trial, count, False)
        for pmu in sets[row]:
            lost = _add_dark_island(trial, trial.pmu_set.hosts[pmu], lost)
        for pmu in sets[row]:
            _change_counts(trial, pmu, NONE, NONE, 1, 0)
        losses[row] = _book(trial, lost, witness, row)
    return losses


@kernel
def try_outages(trial: Trial, lines: Ints, across: Ints, witness: Ints) -> Ints:
    """The targets lost with each line at depth 1, where `across` PMUs see each end by that line.

    `witness` gets a node's first such line.
    """
    system, losses = trial.system, np.zeros(len(lines), np.int32)
    for row in range(len(lines)):
        first, second = wide(lines[row, 0]), wide(lines[row, 1])
        meter, count = _meter(system, first, second), 0
        for side in range(2):
            if across[row, side]:
                trial.observation_counts[lines[row, side]] -= across[row, side]
                count = _doubt(trial, lines[row, side], count)
        system.outage[0], system.outage[1], system.outage[2] = first, second, meter
        for equation in (first, second, meter):
            # An equation still determines a term that stays in it, but a group may lose its anchor.
            if equation != NONE and (
                system.has_groups or not is_term(system, equation, system.outcome[equation])
            ):
                count = _doubt_outcome(trial, equation, count)
        for equation in (first, second, meter):
            if equation != NONE and count:
                count = _doubt_unknown_terms(trial, equation, count)
        lost = _lost_in_doubt(trial, count, True)
        lost = _add_dark_island(trial, second, _add_dark_island(trial, first, lost))
        system.outage[0] = system.outage[1] = system.outage[2] = NONE
        for side in range(2):
            trial.observation_counts[lines[row, side]] += across[row, side]
        losses[row] = _book(trial, lost, witness, row)
    return losses


@kernel
def try_outages_at_depth(trial: Trial, lines: Ints, witness: Ints) -> Ints:
    """The same at a greater depth, where there are no equations."""
    losses, (starts, observers) = np.zeros(len(lines), np.int32), trial.observers
    for row in range(len(lines)):
        first, second, count = wide(lines[row, 0]), wide(lines[row, 1]), 0
        # Only a PMU that sees both ends can have used the line; one that sees the first will do.
        for pmu in observers[starts[first] : starts[first + 1]]:
            _change_counts(trial, pmu, first, second, 1, 0)
            count = _change_counts(trial, pmu, NONE, NONE, -1, count)
        losses[row] = _book(trial, _lost_in_doubt(trial, count, False), witness, row)
        for pmu in observers[starts[first] : starts[first + 1]]:
            _change_counts(trial, pmu, NONE, NONE, 1, 0)
            _lower_counts(trial, pmu, first, second)
    return losses


@inlined
def _meter(system: System, first: int, second: int) -> int:
    starts = system.use_starts
    has_fewer = starts[first + 1] - starts[first] < starts[second + 1] - starts[second]
    near = first if has_fewer else second
    for use in range(starts[near], starts[near + 1]):
        start = system.term_starts[system.uses[use]]
        is_meter = system.uses[use] >= len(system.status)
        if is_meter and system.terms[start] + system.terms[start + 1] == first + second:
            return wide(system.uses[use])
    return NONE


@kernel
def failing_together(trial: Trial, failed: Ints, more: int) -> list[int]:
    """The PMUs whose failure could do more harm together with these than apart from them.

    They see the failed PMUs' nodes, or the rim of the unseen region around them, at a node that
    `more` failures can hide. The list has repeats, and may hold the failed ones.
    """
    system, count, (starts, observers) = trial.system, 0, trial.observers
    for pmu in failed:
        _lower_counts(trial, pmu, NONE, NONE)
        for place in range(look(trial.pmu_set, pmu, NONE, NONE)):
            count = _list(trial, trial.pmu_set.seen[place], count)
    done, involved = 0, [wide(failed[0])]
    while done < count:
        node = trial.lost[done]
        done += 1
        if trial.observation_counts[node] == 0:
            for use in range(system.use_starts[node], system.use_starts[node + 1]):
                equation = system.uses[use]
                for term in range(system.term_starts[equation], system.term_starts[equation + 1]):
                    count = _list(trial, system.terms[term], count)
        elif trial.observation_counts[node] <= more:
            for entry in range(starts[node], starts[node + 1]):
                involved.append(wide(observers[entry]))
    for place in range(count):
        trial.is_listed[trial.lost[place]] = False
    for pmu in failed:
        _change_counts(trial, pmu, NONE, NONE, 1, 0)
    return involved


@inner
def _lower_counts(trial: Trial, pmu: int, first: int, second: int) -> None:
    for place in range(look(trial.pmu_set, pmu, first, second)):
        trial.observation_counts[trial.pmu_set.seen[place]] -= 1


@inner
def _change_counts(trial: Trial, pmu: int, first: int, second: int, step: int, count: int) -> int:
    for place in range(look(trial.pmu_set, pmu, first, second)):
        trial.observation_counts[trial.pmu_set.seen[place]] += step
        if step < 0:
            count = _doubt(trial, trial.pmu_set.seen[place], count)
    return count


@inlined
def _doubt(trial: Trial, node: int, count: int) -> int:
    system = trial.system
    if trial.observation_counts[node] > 0 or system.status[node] == DOUBTFUL:
        return count
    trial.doubted[count] = node
    trial.old_status[count], trial.old_source[count] = system.status[node], system.source[node]
    set_status(system, node, DOUBTFUL)
    return count + 1


@inlined
def _doubt_outcome(trial: Trial, equation: int, count: int) -> int:
    node = trial.system.outcome[equation]
    is_derived = node != NONE and trial.system.status[node] == KNOWN
    return _doubt(trial, node, count) if is_derived else count


@inlined
def _doubt_unknown_terms(trial: Trial, equation: int, count: int) -> int:
    starts, terms = trial.unknown_terms
    for term in range(starts[equation], starts[equation + 1]):
        count = _doubt(trial, terms[term], count)
    return count


@inner
def _lost_in_doubt(trial: Trial, count: int, may_gain: bool) -> int:
    """Doubt all that was derived from the doubted nodes, deduce it anew, and list the lost.

    Losing a line can take an unknown out of an equation, so then unknown nodes are doubted too.
    """
    system, done = trial.system, 0
    while done < count:
        node = trial.doubted[done]
        done += 1
        for use in range(system.use_starts[node], system.use_starts[node + 1]):
            count = _doubt_outcome(trial, system.uses[use], count)
            if may_gain:
                count = _doubt_unknown_terms(trial, system.uses[use], count)
    _forget_sources(trial, count)
    deduce(system, trial.doubted, count)
    lost = 0
    _forget_sources(trial, count)
    for place in range(count):
        node = trial.doubted[place]
        if system.status[node] == UNKNOWN:
            lost = _list(trial, node, lost)
        set_status(system, node, trial.old_status[place])
        system.source[node] = trial.old_source[place]
        if system.source[node] != NONE:
            system.outcome[system.source[node]] = node
    return lost


@inner
def _forget_sources(trial: Trial, count: int) -> None:
    for place in range(count):
        node = trial.doubted[place]
        if trial.system.source[node] != NONE:
            trial.system.outcome[trial.system.source[node]] = NONE
            trial.system.source[node] = NONE


@inner
def _add_dark_island(trial: Trial, start: int, lost: int) -> int:
    """The matching rule alone would determine nodes on an island that has lost its last PMU."""
    system, pmu_set = trial.system, trial.pmu_set
    if not system.is_matching or trial.observation_counts[start]:
        return lost
    system.visit[0] += 1
    system.stack[0], system.visited[start] = start, system.visit[0]
    done, size = 0, 1
    while done < size:
        near = system.stack[done]
        done += 1
        for entry in range(pmu_set.indptr[near], pmu_set.indptr[near + 1]):
            far = pmu_set.indices[entry]
            is_out = min(near, far) == system.outage[0] and max(near, far) == system.outage[1]
            if not is_out and system.visited[far] != system.visit[0]:
                if trial.observation_counts[far]:
                    return lost
                system.stack[size], system.visited[far] = far, system.visit[0]
                size += 1
    for place in range(size):
        lost = _list(trial, system.stack[place], lost)
    return lost


@inlined
def _list(trial: Trial, node: int, count: int) -> int:
    if trial.is_listed[node]:
        return count
    trial.lost[count], trial.is_listed[node] = node, True
    return count + 1


@inner
def _book(trial: Trial, lost: int, witness: Ints, row: int) -> int:
    total = 0
    for place in range(lost):
        node = trial.lost[place]
        trial.is_listed[node] = False
        total += trial.matters[node]
        if trial.matters[node] and witness[node] == NONE:
            witness[node] = row
    return total
