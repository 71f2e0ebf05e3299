"""What a placement loses in each event, deduced afresh on the part of the grid that it disturbs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rayobs.kernels.compiled import Ints, Mask
from rayobs.kernels.csr import CSR, as_csr, grouped, lists_of
from rayobs.network.graph import simple_graph
from rayobs.observe.audit.state import intact_state
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.rule import Rule

Line = tuple[int, int]


def event_losses(requirement: Requirement, pmus: Pmus, observed: Mask) -> CSR:
    """For each event, the targets among the `observed` that it hides and does not excuse."""
    conditions, rule = requirement.conditions, requirement.rule
    if not conditions.event_count:
        return lists_of([])
    grid, matters = _Grid(requirement, pmus), requirement.is_target & observed
    losses: list[list[int]] = [[] for _ in range(conditions.event_count)]
    for event in _felt_events(requirement, pmus).tolist():
        opened, silenced, excused = conditions[event]
        if rule.depth > 1:
            hidden = grid.hidden_at_depth(set(opened), sorted(silenced))
        else:
            hidden = grid.hidden(set(opened), sorted(silenced))
        losses[event] = sorted(node for node in hidden if matters[node] and node not in excused)
    return lists_of(losses)


def _felt_events(requirement: Requirement, pmus: Pmus) -> Ints:
    """Those that silence a PMU, or open a circuit on which observation may rest."""
    conditions, rule = requirement.conditions, requirement.rule
    opened, silenced = conditions.opened, conditions.silenced
    is_used = np.isin(requirement.circuit_ends[opened.items], pmus.hosts).any(axis=1)
    is_used |= rule.propagates or rule.depth > 1
    felt = np.union1d(opened.keys()[is_used], silenced.keys()[np.isin(silenced.items, pmus.hosts)])
    return np.asarray(felt[felt < conditions.event_count])


def measured_currents(requirement: Requirement, pmus: Pmus) -> set[tuple[int, int]]:
    """Pairs of a node and a circuit whose current is measured there."""
    if pmus.lines is not None and pmus.circuits is not None:
        hosts = pmus.hosts[pmus.lines.keys()]
        return set(zip(hosts.tolist(), pmus.circuits.tolist(), strict=True))
    circuits, sides = np.nonzero(np.isin(requirement.circuit_ends, pmus.hosts))
    hosts = requirement.circuit_ends[circuits, sides]
    return set(zip(hosts.tolist(), circuits.tolist(), strict=True))


class _Grid:
    def __init__(self, requirement: Requirement, pmus: Pmus) -> None:
        self._rule, self._hosts = requirement.rule, pmus.hosts
        self._ends: list[Line] = [(min(e), max(e)) for e in requirement.circuit_ends.tolist()]
        self._parallel = Counter(self._ends)
        self._has_voltage = set(pmus.hosts.tolist())
        self._currents = measured_currents(requirement, pmus)
        self._circuits_at = grouped(
            requirement.circuit_ends.ravel(),
            np.arange(len(self._ends)).repeat(2),
            self._rule.graph.size,
        )
        # How many phasors observe each node directly.
        self._phasors = Counter(self._has_voltage)
        self._phasors.update(sum(self._ends[circuit]) - host for host, circuit in self._currents)
        self._is_balanced = self._rule.equation_buses.tolist()

    def hidden(self, opened: set[int], silenced: list[int]) -> list[int]:
        """Every node that the event hides, and maybe some that were hidden before."""
        gone = {(host, circuit) for circuit in opened for host in self._ends[circuit]}
        gone |= {(host, c) for host in silenced for c in self._circuits_at.of(host).tolist()}
        lost = Counter(self._has_voltage.intersection(silenced))
        lost.update(sum(self._ends[circuit]) - host for host, circuit in gone & self._currents)
        unseen = [node for node, count in lost.items() if count == self._phasors[node]]
        if not self._rule.propagates:
            return unseen
        cut = self._cut_lines(opened)
        ends = [end for line in cut for end in line]
        region, doubtful, solvable = set[int](), list[int](), set[int]()
        waiting = [*unseen, *ends, *(n for end in ends for n in self._neighbours(end))]
        while waiting:
            if (node := waiting.pop()) in region:
                continue
            region.add(node)
            if lost[node] == self._phasors[node]:
                doubtful.append(node)
                waiting += (around := self._neighbours(node))
                for bus in (node, *around):
                    if self._is_balanced[bus] and bus not in solvable:
                        solvable.add(bus)
                        waiting += self._neighbours(bus)
        return self._undetermined(region, doubtful, solvable, cut) if doubtful else []

    def hidden_at_depth(self, opened: set[int], silenced: list[int]) -> list[int]:
        graph = self._rule.graph
        lines = np.column_stack(graph.edge_ends())
        for line in self._cut_lines(opened):
            lines = lines[(lines != line).any(axis=1)]
        rule = replace(
            self._rule, graph=simple_graph(graph.size, lines[:, 0], lines[:, 1], graph.counted)[0]
        )
        working = Pmus(self._hosts[~np.isin(self._hosts, silenced)])
        return list(np.flatnonzero(~intact_state(rule, working).observed).tolist())

    def _cut_lines(self, opened: set[int]) -> set[Line]:
        counts = Counter(self._ends[circuit] for circuit in opened)
        return {line for line, count in counts.items() if count == self._parallel[line]}

    def _neighbours(self, node: int) -> list[int]:
        return list(self._rule.graph.neighbours(node).tolist())

    def _undetermined(
        self, region: set[int], doubtful: list[int], solvable: set[int], cut: set[Line]
    ) -> list[int]:
        """The region as a grid of its own, with a voltage measured at each node that is seen."""
        nodes, rule = np.array(sorted(region)), self._rule

        def inside(lines: Iterable[Line]) -> Ints:
            kept = [line for line in lines if line not in cut and region.issuperset(line)]
            return np.searchsorted(nodes, np.array(kept).reshape(-1, 2))

        lines = inside((a, b) for a in region for b in self._neighbours(a) if a < b)
        graph = simple_graph(len(nodes), lines[:, 0], lines[:, 1], len(nodes))[0]
        meters = rule.metered_lines[np.isin(rule.metered_lines[:, 0], nodes)]
        balanced = np.isin(nodes, list(solvable))
        local = Rule(graph, 1, rule.propagation, balanced, inside(map(tuple, meters.tolist())))
        seen = np.flatnonzero(~np.isin(nodes, doubtful))
        voltages = Pmus(seen, as_csr(np.zeros(len(seen) + 1, np.int32), seen[:0]))
        return list(nodes[~intact_state(local, voltages).observed].tolist())
