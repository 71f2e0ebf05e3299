"""What a placement observes while nothing fails."""

from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, frozen, inlined, kernel
from rayobs.observe.audit.deduction import KNOWN, System, deduce, system_of
from rayobs.observe.balls import MOST_ENTRIES, ball_sizes, too_many_pairs
from rayobs.observe.requirement import Pmus
from rayobs.observe.rule import Rule


class PmuSet(NamedTuple):
    """The PMUs on their graph; `line_starts` is empty where each measures all its lines."""

    indptr: Ints
    indices: Ints
    depth: int
    hosts: Ints
    line_starts: Ints
    lines: Ints
    # What `look` last saw, and its scratch.
    seen: Ints
    looked: Ints
    looks: Ints


class State(NamedTuple):
    pmu_set: PmuSet
    # How many PMUs see each node directly, and the first of them.
    observation_counts: Ints
    first_observer: Ints
    observed: Mask
    # None under a rule without equations.
    system: System | None


def intact_state(rule: Rule, pmus: Pmus) -> State:
    graph = rule.graph
    if (
        rule.depth > 1
        and ball_sizes(rule.outgoing, rule.depth, pmus.hosts, MOST_ENTRIES).sum() > MOST_ENTRIES
    ):
        raise too_many_pairs(rule.depth)
    lines = pmus.lines or (frozen(np.empty(0, np.int32)),) * 2
    pmu_set = PmuSet(
        indptr=rule.outgoing.indptr,
        indices=rule.outgoing.indices,
        depth=rule.depth,
        hosts=frozen(pmus.hosts, np.int32),
        line_starts=lines[0],
        lines=lines[1],
        seen=np.empty(graph.size, np.int32),
        looked=np.zeros(graph.size, np.int64),
        looks=np.zeros(1, np.int64),
    )
    observation_counts, first_observer = _observation_counts(pmu_set)
    if not rule.propagates:
        return State(pmu_set, observation_counts, first_observer, observation_counts > 0, None)
    system = system_of(rule)
    unseen = np.flatnonzero(observation_counts == 0).astype(np.int32)
    deduce(system, unseen, len(unseen))
    observed = system.status == KNOWN
    if system.is_matching:
        island = graph.islands()
        observed &= np.isin(island, island[pmus.hosts])
    return State(pmu_set, observation_counts, first_observer, observed, system)


@inlined
def look(pmu_set: PmuSet, pmu: int, first: int, second: int) -> int:
    """Put what a PMU sees without the line `first`-`second` in `seen`, and return how many."""
    host = pmu_set.hosts[pmu]
    pmu_set.looks[0] += 1
    pmu_set.seen[0], pmu_set.looked[host] = host, pmu_set.looks[0]
    is_limited = len(pmu_set.line_starts) > 0
    starts, ends = (
        (pmu_set.line_starts, pmu_set.lines) if is_limited else (pmu_set.indptr, pmu_set.indices)
    )
    done, count, level = 0, 1, 0
    while done < count and level < pmu_set.depth:
        level += 1
        for place in range(done, count):
            near = pmu_set.seen[place]
            key = pmu if is_limited else near
            done += 1
            for entry in range(starts[key], starts[key + 1]):
                far = ends[entry]
                is_lost = (near == first and far == second) or (near == second and far == first)
                if not is_lost and pmu_set.looked[far] != pmu_set.looks[0]:
                    pmu_set.seen[count], pmu_set.looked[far] = far, pmu_set.looks[0]
                    count += 1
    return count


@kernel
def _observation_counts(pmu_set: PmuSet) -> tuple[Ints, Ints]:
    observation_counts = np.zeros(len(pmu_set.seen), np.int32)
    first_observer = np.full(len(pmu_set.seen), -1, np.int32)
    for pmu in range(len(pmu_set.hosts) - 1, -1, -1):
        for place in range(look(pmu_set, pmu, -1, -1)):
            observation_counts[pmu_set.seen[place]] += 1
            first_observer[pmu_set.seen[place]] = pmu
    for pmu in range(len(pmu_set.hosts)):
        first_observer[pmu_set.hosts[pmu]] = pmu
    return observation_counts, first_observer


@kernel
def all_views(pmu_set: PmuSet, total: int) -> tuple[Ints, Ints]:
    """Every pair of a PMU and a node that it sees; `total` is the sum of the observation_counts."""
    pmus, nodes = np.empty(total, np.int32), np.empty(total, np.int32)
    end = 0
    for pmu in range(len(pmu_set.hosts)):
        for place in range(look(pmu_set, pmu, -1, -1)):
            pmus[end], nodes[end] = pmu, pmu_set.seen[place]
            end += 1
    return pmus, nodes
