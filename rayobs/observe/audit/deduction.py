"""Which of a set of doubtful nodes the equations determine, worked out from scratch."""

from typing import NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, frozen, inlined, inner, leaf
from rayobs.observe.rule import Rule

KNOWN, DOUBTFUL, UNKNOWN = range(3)
NONE = -1


class System(NamedTuple):
    """The equations: number `b` is the balance at bus `b`, and flow meters follow the buses."""

    is_forcing: bool
    has_groups: bool
    is_matching: bool
    term_starts: Ints
    terms: Ints
    use_starts: Ints
    uses: Ints
    # The two ends of the lost line, and the equation of its meter; NONE without.
    outage: Ints
    status: Ints
    # For each equation, the number and the sum of its terms that are not KNOWN.
    open_count: Ints
    open_sum: Ints
    # The equation that determined each node, and the node that each equation determined.
    source: Ints
    outcome: Ints
    stack: Ints
    via: Ints
    visited: Ints
    visit: Ints


def system_of(rule: Rule) -> System:
    graph, meters = rule.graph, rule.metered_lines
    count = graph.size + len(meters)
    buses = np.flatnonzero(rule.equation_buses)
    tails = graph.tails()
    owned = rule.equation_buses[tails]
    equation = np.concatenate((buses, tails[owned], np.repeat(np.arange(graph.size, count), 2)))
    node = np.concatenate((buses, graph.indices[owned], meters.ravel()))

    def indexed(keys: Ints, values: Ints, size: int) -> tuple[Ints, Ints]:
        order = np.argsort(keys, kind="stable")
        starts = np.searchsorted(keys[order], np.arange(size + 1))
        return frozen(starts, np.int32), frozen(values[order], np.int32)

    def filled(size: int, value: int) -> Ints:
        return np.full(size, value, np.int32)

    term_starts, terms = indexed(equation, node, count)
    use_starts, uses = indexed(node, equation, graph.size)
    return System(
        is_forcing=rule.propagation == "forcing",
        has_groups=rule.propagation == "group",
        is_matching=rule.propagation == "matching",
        term_starts=term_starts,
        terms=terms,
        use_starts=use_starts,
        uses=uses,
        outage=filled(3, NONE),
        status=filled(graph.size, KNOWN),
        source=filled(graph.size, NONE),
        open_count=filled(count, 0),
        open_sum=np.zeros(count, np.int64),
        outcome=filled(count, NONE),
        stack=filled(graph.size + len(node), 0),
        via=filled(graph.size, 0),
        visited=np.zeros(graph.size, np.int64),
        visit=np.zeros(1, np.int64),
    )


@inlined
def is_term(system: System, equation: int, node: int) -> bool:
    """Whether a node of an equation is still part of it once the line is lost."""
    first, second, meter = system.outage[0], system.outage[1], system.outage[2]
    if equation != first and equation != second:
        return bool(equation != meter)
    has_other_lines = system.term_starts[equation + 1] - system.term_starts[equation] > 2
    return bool(has_other_lines and node != first + second - equation)


@inlined
def set_status(system: System, node: int, status: int) -> None:
    step = int(status != KNOWN) - int(system.status[node] != KNOWN)
    system.status[node] = status
    for use in range(system.use_starts[node], system.use_starts[node + 1] * abs(step)):
        system.open_count[system.uses[use]] += step
        system.open_sum[system.uses[use]] += step * node


@leaf
def deduce(system: System, nodes: Ints, count: int) -> None:
    """Settle these nodes as KNOWN or UNKNOWN. No equation may be spent on them yet."""
    for place in range(count):
        set_status(system, nodes[place], DOUBTFUL)
    if system.is_matching:
        _match(system, nodes, count)
    else:
        _propagate(system, nodes, count)
        while system.has_groups and _solve_groups(system, nodes, count):
            _propagate(system, nodes, count)
    for place in range(count):
        if system.status[nodes[place]] == DOUBTFUL:
            system.status[nodes[place]] = UNKNOWN


@inner
def _propagate(system: System, nodes: Ints, count: int) -> None:
    for place in range(count):
        system.stack[0], height = nodes[place], 1
        while height:
            height -= 1
            node = system.stack[height]
            for use in range(system.use_starts[node], system.use_starts[node + 1]):
                equation = system.uses[use]
                last = _last_open_term(system, equation)
                if last != NONE and not (system.is_forcing and last == equation):
                    set_status(system, last, KNOWN)
                    system.source[last], system.outcome[equation] = equation, last
                    system.stack[height] = last
                    height += 1


@inlined
def _last_open_term(system: System, equation: int) -> int:
    count, last = int(system.open_count[equation]), int(system.open_sum[equation])
    for side in range(2):
        if equation == system.outage[side] and system.status[system.outage[1 - side]] != KNOWN:
            count, last = count - 1, last - system.outage[1 - side]
    is_solved = count == 1 and system.status[last] == DOUBTFUL and is_term(system, equation, last)
    return last if is_solved else NONE


@inner
def _solve_groups(system: System, nodes: Ints, count: int) -> bool:
    system.visit[0] += 1
    solved_any = False
    for place in range(count):
        start = nodes[place]
        if system.status[start] != DOUBTFUL or system.visited[start] == system.visit[0]:
            continue
        if system.term_starts[start] == system.term_starts[start + 1]:
            continue
        system.stack[0], system.visited[start] = start, system.visit[0]
        done, size, is_closed, is_anchored = 0, 1, True, False
        while done < size:
            bus = system.stack[done]
            done += 1
            for term in range(system.term_starts[bus], system.term_starts[bus + 1]):
                node = system.terms[term]
                if not is_term(system, bus, node):
                    continue
                if system.status[node] == KNOWN:
                    is_anchored = True
                elif system.status[node] == UNKNOWN or (
                    system.term_starts[node] == system.term_starts[node + 1]
                ):
                    is_closed = False
                elif system.visited[node] != system.visit[0]:
                    system.stack[size], system.visited[node] = node, system.visit[0]
                    size += 1
        if is_closed and is_anchored:
            solved_any = True
            for member in range(size):
                bus = system.stack[member]
                set_status(system, bus, KNOWN)
                system.source[bus] = system.outcome[bus] = bus
    return solved_any


@inner
def _match(system: System, nodes: Ints, count: int) -> None:
    """A node that finds no augmenting path is unknown, with all that its search reached."""
    for place in range(count):
        start = nodes[place]
        system.visit[0] += 1
        system.stack[0], system.visited[start] = start, system.visit[0]
        done, size, free = 0, 1, NONE
        while done < size and free == NONE:
            node = system.stack[done]
            done += 1
            for use in range(system.use_starts[node], system.use_starts[node + 1]):
                equation = system.uses[use]
                rival = system.outcome[equation]
                if not is_term(system, equation, node):
                    continue
                if rival == NONE:
                    free = equation
                    break
                if system.status[rival] != UNKNOWN and system.visited[rival] != system.visit[0]:
                    system.stack[size], system.visited[rival] = rival, system.visit[0]
                    system.via[rival] = node
                    size += 1
        set_status(system, start, KNOWN)
        for reached in range(size if free == NONE else 0):
            set_status(system, system.stack[reached], UNKNOWN)
        while free != NONE:
            system.outcome[free] = node
            system.source[node], free = free, system.source[node]
            node = system.via[node]
