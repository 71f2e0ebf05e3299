"""Row generation around hubs, under a rule without equations.

A hub of degree d stands in d rows of d entries each, at a depth or with line outages. Few of them
bind, so each is written only once a plan breaks it.
"""

import numpy as np

from rayobs.covering.greedy import completed
from rayobs.covering.program import Program, make_program, singletons, stacked
from rayobs.kernels.compiled import Array, Ints, Mask
from rayobs.kernels.csr import grouped
from rayobs.observe.balls import HUB_DEGREE, MOST_ENTRIES, ball_sizes, balls, scattered
from rayobs.placement.problem import Problem
from rayobs.placement.rows import OutageRows, intact_rows, rows_of_units
from rayobs.placement.witnesses import Fort

# The balls that one round adds may be this many times as long as the graph.
_ROUND_RATIO = 8


class HubOutages:
    """At depth 1: `known` has all rows but those for the loss of a hub's lines."""

    def __init__(self, problem: Problem, outages: OutageRows) -> None:
        self._outages, self._is_listed = outages, np.zeros(len(outages.is_hub), np.bool_)
        others = outages.of_ends(~outages.is_hub[outages.ends])[0]
        self.known = stacked([intact_rows(problem)[0], others])

    def violated_rows(self, chosen: Mask) -> Program:
        """A hub's one row and, where several units across one line meet that, the line's own."""
        outages = self._outages
        is_critical = outages.critical_ends(chosen)
        is_new = is_critical & ~self._is_listed[outages.ends]
        self._is_listed[outages.ends[is_new]] = True
        by_line = outages.of_ends(is_critical & (outages.units_by_line > 1))[0]
        return stacked([outages.of_hubs(outages.ends[is_new])[0], by_line])


class LargeBalls:
    """At a depth: `known` has the rows of the targets whose balls are small."""

    def __init__(self, problem: Problem) -> None:
        self._problem, rule = problem, problem.requirement.rule
        # The walks that end at a node are at least as many as its seers, and far quicker to count.
        graph = rule.incoming
        walks: Array = np.ones(graph.size)
        for _ in range(min(rule.depth, HUB_DEGREE)):
            walks[:] = 1 + np.bincount(
                graph.tails(), walks[graph.indices].clip(0, 1e18), graph.size
            )
        self._order = np.argsort(walks, kind="stable")
        self._is_unlisted = problem.requirement.is_target.copy()
        self.known = self._rows(np.flatnonzero(self._is_unlisted & (walks <= HUB_DEGREE)))

    def violated_rows(self, chosen: Mask) -> Program:
        """Of targets far apart, small balls first: near a hub, the rows are much alike."""
        requirement, rule = self._problem.requirement, self._problem.requirement.rule
        seen = balls(rule.outgoing, rule.depth, self._problem.sites.switched_on(chosen)).items
        is_short = np.bincount(seen, minlength=rule.graph.size) < requirement.redundancy
        targets = self._order[(is_short & self._is_unlisted)[self._order]]
        most = _ROUND_RATIO * len(rule.graph.indices)
        return self._rows(scattered(rule.incoming, rule.depth, targets, most))

    def _rows(self, targets: Ints) -> Program:
        requirement, sites = self._problem.requirement, self._problem.sites
        self._is_unlisted[targets] = False
        if self._problem.witnesses is not None:
            self._problem.witnesses.forts += map(Fort, targets[:, None])
        seers = balls(requirement.rule.incoming, requirement.rule.depth, targets)
        return rows_of_units(sites, seers, np.arange(len(targets)), requirement.redundancy)


def hub_separator(problem: Problem, keep_optima: bool) -> HubOutages | LargeBalls | None:
    """None where all rows are better listed. With `keep_optima`, that is wherever they can be."""
    rule, has_lines = problem.requirement.rule, len(problem.requirement.contingency_lines) > 0
    if rule.depth > 1:
        return LargeBalls(problem) if not has_lines and _has_large_balls(problem) else None
    if has_lines and not keep_optima and (outages := OutageRows(problem)).is_hub.any():
        return HubOutages(problem, outages)
    return None


def widest_plan(problem: Problem) -> Mask:
    """Columns that keep every target safe that any columns can."""
    asked, large = problem.requirement, hub_separator(problem, keep_optima=True)
    if (
        not isinstance(large, LargeBalls)
        or asked.accuracy
        or asked.events
        or asked.requires_phasors
    ):
        return problem.sites.is_basic | problem.sites.start()
    chosen = completed(large.known, problem.sites.start())
    while (rows := large.violated_rows(chosen)).row_count:
        chosen = completed(rows, chosen)
    return chosen


def leaf_rows(problem: Problem) -> Program:
    """A rounding cut for each hub with a pool of channels, which the LP would spread thinly:

    PMUs on the hub or on its n target leaves >= ceil(redundancy * n / channels)
    """
    requirement, sites, graph = problem.requirement, problem.sites, problem.requirement.rule.graph
    if sites.pool is None or sites.channels is None:
        return singletons(np.arange(0), sites.costs)
    pmus = np.flatnonzero(sites.has_voltage)
    hubs = np.unique(sites.host[pmus[sites.pool[pmus] != pmus]])
    leaves, owner = (
        np.flatnonzero((graph.degrees() == 1) & requirement.is_target),
        np.arange(graph.size),
    )
    owner[leaves] = graph.indices[graph.indptr[leaves]]
    seen = requirement.redundancy * np.bincount(owner[leaves], minlength=graph.size)
    hubs = hubs[seen[hubs] > 0]
    # An installed PMU may have more channels than a new one.
    channels = max(sites.channels, np.diff(sites.sight.starts).max(initial=0) - 1)
    rows = rows_of_units(sites, grouped(owner[sites.host[pmus]], pmus, graph.size), hubs, 1).rows
    return make_program(rows, sites.costs, -(-seen[hubs] // channels))


def _has_large_balls(problem: Problem) -> bool:
    graph, depth = problem.requirement.rule.incoming, problem.requirement.rule.depth
    degrees, linear = problem.requirement.rule.graph.degrees(), HUB_DEGREE * len(graph.indices)
    has_hubs = degrees @ degrees.astype(np.int64) > linear
    most = linear + 10**6 if has_hubs else MOST_ENTRIES // 4
    return bool(ball_sizes(graph, depth, np.arange(graph.size), most).sum() > most)
