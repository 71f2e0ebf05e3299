"""Events as covering rows: a fort of the grid that an event leaves is seen by what survives it.

Without equations a fort is one node, and all rows are listed. With them, the regions that the
events disturb are laid side by side as one grid, whose forts the usual scan finds.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rayobs.covering.matrices import (
    Matrix,
    from_entries,
    from_lists,
    matrix_of,
    one_hot,
    pattern,
    program_of,
)
from rayobs.covering.program import Program
from rayobs.kernels.compiled import Ints, Mask, frozen
from rayobs.kernels.csr import CSR, as_csr
from rayobs.network.branches import pair_keys
from rayobs.network.graph import simple_graph
from rayobs.observe.requirement import Requirement
from rayobs.observe.rule import Rule
from rayobs.observe.wiring import channels_of, fully_wired
from rayobs.placement.columns.model import Columns
from rayobs.placement.problem import Problem
from rayobs.placement.rows.pool import RowFamily, RowPool, Rows
from rayobs.placement.rows.witnesses import Fort

# The most nodes of all regions that are scanned together.
_MOST_NODES = 100_000


class Family(RowFamily):
    """An *observation* is an entry of `columns.observers`: one unit's view of one node."""

    def begin(self) -> None:
        problem, conditions = self.problem, self.problem.requirement.conditions
        columns, graph = problem.columns, problem.requirement.rule.graph
        events = slice(conditions.event_count)
        self._size = size = graph.size
        self._adjacency = from_entries(graph.tails(), graph.indices, (size, size))
        self._node_of = one_hot(columns.observers.keys(), size)
        self._column_of = one_hot(columns.column[columns.observers.items], len(columns.costs))
        self._excused = from_lists(conditions.excused, size)[events]
        ends = problem.requirement.circuit_ends
        self._opened = from_lists(conditions.opened, len(ends))[events]
        pairs, first, pair_of, parallel = np.unique(pair_keys(ends), True, True, True)
        # The lines of which an event opens every circuit.
        self._cut = _reaching(self._opened @ one_hot(pair_of, len(pairs)), parallel)
        self._line_keys, self._lines = pairs, ends[first]
        at_host = one_hot(columns.host[columns.observers.items], size).T
        silenced = from_lists(conditions.silenced, size)[events] @ at_host
        is_deep = problem.requirement.rule.depth > 1
        # For each event, the observations that it ends.
        self._lost = pattern(silenced + (self._out_of_reach() if is_deep else self._unwired()))
        self.is_lazy = problem.requirement.rule.propagates
        if not self.is_lazy:
            numbers, nodes = self._owed(pattern(self._lost @ self._node_of)).nonzero()
            self.add(Rows(self._rows(numbers, one_hot(nodes, size)), nodes, numbers))

    def failing(self, chosen: Mask, standing: Mask, claimed: Mask | None) -> Mask:
        claimed = standing if claimed is None else claimed
        is_on = self._column_of @ chosen.astype(np.int32)
        counts = self._node_of.T @ is_on
        unseen = _reaching((self._lost * is_on) @ self._node_of, counts)
        at_cut = pattern(self._cut @ sum(one_hot(end, self._size) for end in self._lines.T))
        nearby = (unseen + at_cut) @ self._coupling
        members = self._unseen_regions(counts == 0)
        touched = pattern(nearby @ members)
        sizes = touched @ members.sum(axis=0) + np.diff(unseen.indptr)
        events = np.flatnonzero(sizes)
        is_hidden = np.zeros(self._size, np.bool_)
        breaks = np.flatnonzero(np.diff(np.cumsum(sizes[events]) // (_MOST_NODES // 4))) + 1
        for batch in np.split(events, breaks) if len(events) else ():
            doubtful = pattern(unseen[batch] + touched[batch] @ members.T)
            problem, event_of, node_of = self._side_by_side(batch, doubtful)
            scan = RowPool(problem, self.pool.context, self.pool.seed, is_per_target=True)
            is_seen = problem.columns.is_existing
            is_safe = scan.safe_under(is_seen, claimed[node_of])
            is_hidden[node_of[problem.requirement.is_target & ~is_safe]] = True
            forts = np.flatnonzero(
                (scan.program.supply(is_seen) == 0) & standing[node_of[scan.targets]]
            )
            nodes = matrix_of(scan.program)[forts] @ one_hot(node_of, self._size)
            numbers, lists = event_of[scan.targets[forts]], CSR(nodes.indptr, nodes.indices)
            witnesses = [
                Fort(lists.of(row)) for row in range(len(forts) * self.pool.keeps_witnesses)
            ]
            self.add_new(
                Rows(self._rows(numbers, nodes), node_of[scan.targets[forts]], numbers, witnesses)
            )
        return is_hidden

    def _rows(self, events: Ints, forts: Matrix) -> Program:
        observations = forts @ self._node_of.T
        left = observations - observations * self._lost[events]
        return program_of(pattern(left @ self._column_of), self.problem.columns.costs)

    def _owed(self, nodes: Matrix, events: Ints | slice = slice(None)) -> Matrix:
        """Of these nodes for each event, the targets that it does not excuse."""
        return pattern(nodes * self.problem.requirement.is_target - self._excused[events])

    def _unwired(self) -> Matrix:
        """For each event, the observations all of whose circuits it opens."""
        columns, requirement = self.problem.columns, self.problem.requirement
        lines, circuits = channels_of(columns.wiring or fully_wired(requirement))
        keys = columns.observers.keys().astype(np.int64) << 32 | columns.observers.items
        order = np.argsort(keys)
        wanted = lines.items.astype(np.int64) << 32 | lines.keys()
        observations = order[np.searchsorted(keys[order], wanted)]
        uses = from_entries(circuits, observations, (len(requirement.circuit_ends), len(keys)))
        return _reaching(self._opened @ uses, uses.sum(axis=0))

    def _out_of_reach(self) -> Matrix:
        """For each event, the observations whose every short path it cuts."""
        observers, depth = self.problem.columns.observers, self.problem.requirement.rule.depth
        lost = [np.zeros(0, np.int64)] * self._cut.shape[0]
        for event in np.flatnonzero(np.diff(self._cut.indptr)).tolist():
            ends = self._lines[self._cut[[event]].indices]
            cut = from_entries(ends.ravel(), ends[:, ::-1].ravel(), self._adjacency.shape)
            nodes = np.unique(observers.items[observers.entries(ends.ravel())])
            reached, left = one_hot(nodes, self._size), self._adjacency - cut
            for _ in range(min(depth, self._size)):
                reached = pattern(reached + reached @ left)
            entries = observers.entries(nodes)
            rows = np.arange(len(nodes)).repeat(np.diff(observers.starts)[nodes])
            lost[event] = entries[reached[rows, observers.items[entries]] == 0]
        events = np.arange(len(lost)).repeat([len(entries) for entries in lost])
        return from_entries(events, np.concatenate(lost), (len(lost), len(observers.items)))

    @cached_property
    def _coupling(self) -> Matrix:
        """Each node with itself, its neighbours, and those with which it shares an equation."""
        closed = self._adjacency + sparse.eye_array(self._size, dtype=np.int32)
        equations = closed[np.flatnonzero(self.problem.requirement.rule.equation_buses)]
        return pattern(closed + equations.T @ equations)

    def _unseen_regions(self, is_unseen: Mask) -> Matrix:
        """For each unseen node, its set of coupled unseen nodes."""
        nodes, region = np.flatnonzero(is_unseen), np.full(self._size, -1)
        count, region[nodes] = connected_components(self._coupling[nodes][:, nodes], False)
        return one_hot(region, count)

    def _side_by_side(self, events: Ints, doubtful: Matrix) -> tuple[Problem, Ints, Ints]:
        """One grid of a region for each event, in which column `n` sees node `n` alone.

        A region is the doubtful nodes and their rim, which is seen. Also returns the event and the
        true node of each node.
        """
        rule, size = self.problem.requirement.rule, self._size
        keys = np.sort(_keys(doubtful @ self._coupling))
        place, node = np.divmod(keys, size)

        def holds(nodes: Matrix) -> Mask:
            return np.isin(keys, _keys(nodes))

        tails, far = self._adjacency[node].nonzero()
        heads = np.searchsorted(keys, place[tails] * size + far) % len(keys)
        lines = pair_keys(np.column_stack((node[tails], far)))
        cut_keys = place[tails] * len(self._lines) + np.searchsorted(self._line_keys, lines)
        is_kept = (keys[heads] == place[tails] * size + far) & (tails < heads)
        is_kept &= ~np.isin(cut_keys, _keys(self._cut[events]))
        ends = np.column_stack((tails, heads))[is_kept]
        region = Rule(
            simple_graph(len(keys), ends[:, 0], ends[:, 1], len(keys))[0],
            1,
            rule.propagation,
            rule.equation_buses[node] & holds(doubtful + doubtful @ self._adjacency),
            ends[np.isin(lines[is_kept], pair_keys(rule.metered_lines))],
        )
        each = frozen(np.arange(len(keys)), np.int32)
        columns = Columns(
            rule=region,
            costs=frozen(np.ones(len(keys))),
            is_existing=~holds(doubtful),
            fullest=each >= 0,
            column=each,
            host=each,
            device=each,
            wired_neighbourhoods=as_csr(np.arange(len(keys) + 1), each),
            channels=0,
        )
        is_target = holds(self._owed(doubtful, events))
        return Problem(Requirement(region, is_target), columns), events[place], node


def _reaching(counts: Matrix, totals: Ints) -> Matrix:
    """1 wherever a positive count equals its column's total."""
    counts = sparse.csr_array(counts)
    counts.data = (counts.data > 0) & (counts.data == totals[counts.indices])
    return pattern(counts)


def _keys(matrix: Matrix) -> Ints:
    rows, columns = matrix.nonzero()
    return np.asarray(rows.astype(np.int64) * matrix.shape[1] + columns)
