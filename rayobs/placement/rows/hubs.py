"""The family of a rule without equations, whose rows are listed except around hubs.

A hub of degree d stands in d rows of d entries each, at a depth or with line outages. Few of them
bind, so each is written only once a plan breaks it.
"""

import numpy as np

from rayobs.covering.greedy import completed
from rayobs.covering.program import make_program
from rayobs.kernels.compiled import Array, Ints, Mask
from rayobs.kernels.csr import grouped
from rayobs.observe.balls import HUB_DEGREE, MOST_ENTRIES, ball_sizes, balls, scattered
from rayobs.placement.problem import Problem
from rayobs.placement.rows.direct import (
    OutageRows,
    device_loss_rows,
    intact_rows,
    observation_rows,
    rows_of_units,
)
from rayobs.placement.rows.pool import RowFamily, Rows

# The balls that one round adds may be this many times as long as the graph.
_ROUND_RATIO = 8


class Family(RowFamily):
    def begin(self) -> None:
        pool, problem = self.pool, self.problem
        self._hubs = None if pool.is_per_target else _hub_rows(problem, pool.keeps_optima)
        self.is_lazy = self._hubs is not None
        for rows in self._hubs.known if self._hubs else observation_rows(problem):
            self.add(rows)
        if problem.columns.bank is not None and not pool.is_per_target:
            self.add(_leaf_rows(problem))

    def failing(self, chosen: Mask, standing: Mask, claimed: Mask | None) -> Mask:
        assert self._hubs is not None
        is_lost = np.zeros_like(standing)
        for rows in self._hubs.violated_rows(chosen):
            self.add(rows)
            is_lost[rows.targets] = True
        return is_lost


class HubOutages:
    """At depth 1: `known` has all rows but those for the loss of a hub's lines."""

    def __init__(self, problem: Problem, outages: OutageRows) -> None:
        self._outages, self._is_listed = outages, np.zeros(len(outages.is_hub), np.bool_)
        self.known = [
            intact_rows(problem),
            *device_loss_rows(problem),
            outages.of_ends(~outages.is_hub[outages.ends]),
        ]

    def violated_rows(self, chosen: Mask) -> list[Rows]:
        """A hub's one row and, where several units across one line meet that, the line's own."""
        outages = self._outages
        is_critical = outages.critical_ends(chosen)
        is_new = is_critical & ~self._is_listed[outages.ends]
        self._is_listed[outages.ends[is_new]] = True
        by_line = outages.of_ends(is_critical & (outages.units_by_line > 1))
        return [outages.of_hubs(outages.ends[is_new]), by_line]


class LargeBalls:
    """At a depth: `known` has the rows of the targets whose balls are small."""

    def __init__(self, problem: Problem) -> None:
        self._problem, rule = problem, problem.requirement.rule
        # The walks that end at a node are no fewer than its observers, and far quicker to count.
        graph = rule.incoming
        walks: Array = np.ones(graph.size)
        for _ in range(min(rule.depth, HUB_DEGREE)):
            walks[:] = 1 + np.bincount(
                graph.tails(), walks[graph.indices].clip(0, 1e18), graph.size
            )
        self._order = np.argsort(walks, kind="stable")
        self._is_unlisted = problem.requirement.is_target.copy()
        self.known = self._rows(np.flatnonzero(self._is_unlisted & (walks <= HUB_DEGREE)))

    def violated_rows(self, chosen: Mask) -> list[Rows]:
        """Of targets far apart, small balls first: near a hub, the rows are much alike."""
        requirement, rule = self._problem.requirement, self._problem.requirement.rule
        seen = balls(rule.outgoing, rule.depth, self._problem.columns.switched_on(chosen)).items
        is_short = np.bincount(seen, minlength=rule.graph.size) < requirement.redundancy
        targets = self._order[(is_short & self._is_unlisted)[self._order]]
        most = _ROUND_RATIO * len(rule.graph.indices)
        return self._rows(scattered(rule.incoming, rule.depth, targets, most))

    def _rows(self, targets: Ints) -> list[Rows]:
        requirement, columns = self._problem.requirement, self._problem.columns
        self._is_unlisted[targets] = False
        observers = balls(requirement.rule.incoming, requirement.rule.depth, targets)
        rows = rows_of_units(columns, observers, np.arange(len(targets)), requirement.redundancy)
        return [Rows(rows, targets)]


def _hub_rows(problem: Problem, keeps_optima: bool) -> HubOutages | LargeBalls | None:
    """None where all rows are better listed. With `keeps_optima`, that is wherever they can be."""
    rule, has_lines = problem.requirement.rule, len(problem.requirement.conditions.lines) > 0
    if rule.depth > 1:
        return LargeBalls(problem) if not has_lines and _has_large_balls(problem) else None
    if has_lines and not keeps_optima and (outages := OutageRows(problem)).is_hub.any():
        return HubOutages(problem, outages)
    return None


def widest_plan(problem: Problem) -> Mask:
    """Columns that keep every target safe that any columns can."""
    large, columns = _hub_rows(problem, keeps_optima=True), problem.columns
    if large is None or problem.requirement.further_parts or problem.requirement.scenarios:
        return columns.fullest | columns.start()
    chosen, [rows] = columns.start(), large.known
    while True:
        chosen = completed(rows.program, chosen)
        [rows] = large.violated_rows(chosen)
        if not rows.program.row_count:
            return chosen


def _leaf_rows(problem: Problem) -> Rows:
    """A rounding cut for each hub with a bank of channels, which the LP would spread thinly:

    PMUs on the hub or on its n target leaves >= ceil(redundancy * n / channels)
    """
    requirement, columns, graph = (
        problem.requirement,
        problem.columns,
        problem.requirement.rule.graph,
    )
    assert columns.bank is not None
    pmus = np.flatnonzero(columns.has_voltage)
    hubs = np.unique(columns.host[pmus[columns.bank[pmus] != pmus]])
    leaves, owner = (
        np.flatnonzero((graph.degrees() == 1) & requirement.is_target),
        np.arange(graph.size),
    )
    owner[leaves] = graph.indices[graph.indptr[leaves]]
    seen = requirement.redundancy * np.bincount(owner[leaves], minlength=graph.size)
    hubs = hubs[seen[hubs] > 0]
    # An installed PMU may have more channels than a new one.
    channels = max(columns.channels or 0, np.diff(columns.neighbourhoods.starts).max(initial=0) - 1)
    rows = rows_of_units(
        columns, grouped(owner[columns.host[pmus]], pmus, graph.size), hubs, 1
    ).rows
    return Rows(make_program(rows, columns.costs, -(-seen[hubs] // channels)))


def _has_large_balls(problem: Problem) -> bool:
    graph, depth = problem.requirement.rule.incoming, problem.requirement.rule.depth
    degrees, linear = problem.requirement.rule.graph.degrees(), HUB_DEGREE * len(graph.indices)
    has_hubs = degrees @ degrees.astype(np.int64) > linear
    most = linear + 10**6 if has_hubs else MOST_ENTRIES // 4
    return bool(ball_sizes(graph, depth, np.arange(graph.size), most).sum() > most)
