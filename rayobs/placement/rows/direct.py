"""The rows that can be written down at once: all of them, under a rule without equations."""

import numpy as np

from rayobs.covering.program import Program, make_program
from rayobs.errors import TooLargeError
from rayobs.kernels.compiled import Array, Ints, Mask, frozen, kernel
from rayobs.kernels.csr import CSR, as_csr, grown
from rayobs.observe.balls import HUB_DEGREE, MOST_ENTRIES, cheaper_end_first, too_many_pairs
from rayobs.placement.columns.model import Columns
from rayobs.placement.problem import Problem
from rayobs.placement.rows.pool import EACH_LINE, Rows

# A node has a row for each of its contingency lines, unless it is a hub. Where those rows would be
# over this many times as long as the intact ones, so many lines already make a hub.
_OUTAGE_RATIO = 10


def observation_rows(problem: Problem) -> list[Rows]:
    """Each target is seen often enough, also without each line that may be lost."""
    parts = [intact_rows(problem), *device_loss_rows(problem)]
    if len(problem.requirement.conditions.lines) and problem.requirement.rule.depth > 1:
        parts.append(_ball_outage_rows(problem))
    elif len(problem.requirement.conditions.lines):
        outages = OutageRows(problem)
        is_needed = ~outages.is_hub[outages.ends] | (outages.units_by_line > 1)
        parts += [outages.of_ends(is_needed), outages.of_hubs(np.flatnonzero(outages.is_hub))]
    return parts


def intact_rows(problem: Problem) -> Rows:
    requirement, columns = problem.requirement, problem.columns
    targets = np.flatnonzero(requirement.is_target)
    if columns.is_one_per_node and len(targets) == len(requirement.is_target):
        return Rows(make_program(columns.observers, columns.costs, requirement.redundancy), targets)
    return Rows(rows_of_units(columns, columns.observers, targets, requirement.redundancy), targets)


def device_loss_rows(problem: Problem) -> list[Rows]:
    """Where one device may see a target through several units, the target's row without them."""
    requirement, columns = problem.requirement, problem.columns
    if requirement.redundancy == 1 or not columns.has_split_devices:
        return []
    observers = columns.observers
    nodes, devices = observers.keys().astype(np.int64), columns.device[observers.items]
    pairs, counts = np.unique(
        (nodes << 32 | devices)[requirement.is_target[nodes]], False, False, True
    )
    nodes, lost = np.divmod(pairs[counts > 1], 1 << 32)
    entries, lengths = observers.entries(nodes), np.diff(observers.starts)[nodes]
    kept = entries[devices[entries] != lost.repeat(lengths)]
    units = as_csr(np.append(0, np.cumsum(lengths - counts[counts > 1])), observers.items[kept])
    return [Rows(rows_of_units(columns, units, np.arange(len(nodes)), 1), nodes)]


class OutageRows:
    """At depth 1, the rows that keep each end of a contingency line seen without it."""

    def __init__(self, problem: Problem) -> None:
        self._columns, self._is_target = problem.columns, problem.requirement.is_target
        self._conditions = problem.requirement.conditions
        self.ends, self._end_of = self._conditions.lines.ravel(), problem.line_ends_seen()
        self.units_by_line = np.bincount(self._end_of + 1, minlength=len(self.ends) + 1)[1:]
        self._lengths = lengths = np.diff(self._columns.observers.starts)
        lines = np.bincount(self.ends, minlength=len(lengths)) * self._is_target
        is_sparse = (lines * lengths)[lines <= HUB_DEGREE].sum() <= _OUTAGE_RATIO * lengths.sum()
        self.is_hub = lines > (HUB_DEGREE if is_sparse else _OUTAGE_RATIO)

    def of_ends(self, is_wanted: Mask) -> Rows:
        """For each of these ends that is a target, its observers but for those across the line."""
        ends = np.flatnonzero(is_wanted & self._is_target[self.ends])
        nodes, observers = self.ends[ends], self._columns.observers
        if self._lengths[nodes].sum() > MOST_ENTRIES // 10 + _OUTAGE_RATIO * len(observers.items):
            raise TooLargeError(
                "With `survive='line'` and `channels`, the rows for this network's hubs pass the "
                f"limit of {MOST_ENTRIES // 10:,} entries. Leave out one of the two."
            )
        entries = observers.entries(nodes)
        kept = entries[self._end_of[entries] != np.repeat(ends, self._lengths[nodes])]
        starts = np.append(0, np.cumsum(self._lengths[nodes] - self.units_by_line[ends]))
        units = as_csr(starts, observers.items[kept])
        rows = rows_of_units(self._columns, units, np.arange(len(ends)), 1)
        return Rows(rows, nodes, self._conditions.line_numbers[ends // 2])

    def of_hubs(self, hubs: Ints) -> Rows:
        """One row in place of a hub's many, exact if no line has several units across it:

        2 (observers that need no contingency line) + (observers across one) >= 2
        """
        observers, times = self._columns.observers, 1 + (self._end_of < 0)
        starts = np.append(0, np.cumsum(times))[observers.starts]
        rows = rows_of_units(self._columns, as_csr(starts, observers.items.repeat(times)), hubs, 2)
        return Rows(rows, hubs, EACH_LINE)

    def critical_ends(self, chosen: Mask) -> Mask:
        """The ends at hubs that these columns see across that line alone."""
        observers = self._columns.observers
        is_on = np.append(chosen, False)[self._columns.column[observers.items]]
        total = np.diff(np.append(0, np.cumsum(is_on))[observers.starts])[self.ends]
        across = np.bincount(self._end_of[is_on] + 1, minlength=len(self.ends) + 1)[1:]
        return np.asarray(self.is_hub[self.ends] & (across == total) & (total > 0))


def _ball_outage_rows(problem: Problem) -> Rows:
    requirement, columns = problem.requirement, problem.columns
    graph, depth, balls = requirement.rule.graph, requirement.rule.depth, columns.observers
    work = np.bincount(balls.keys(), (np.diff(balls.starts) * requirement.is_target)[balls.items])
    lines = cheaper_end_first(requirement.conditions.lines, work, depth)
    starts, units, nodes, lost = _balls_without_line(
        as_csr(graph.indptr, graph.indices), balls, depth, lines, frozen(requirement.is_target)
    )
    if len(units) > MOST_ENTRIES:
        raise too_many_pairs(depth)
    rows = rows_of_units(columns, as_csr(starts, units), np.arange(len(nodes)), 1)
    return Rows(rows, nodes, requirement.conditions.line_numbers[lost])


def rows_of_units(columns: Columns, units: CSR, keys: Ints, demand: int) -> Program:
    starts, members, coefficients = _by_column(
        units, frozen(keys, np.int32), columns.column, len(columns.costs), demand
    )
    return make_program(as_csr(starts, members), columns.costs, demand, coefficients)


@kernel
def _by_column(
    units: CSR, keys: Ints, column_of: Ints, column_count: int, demand: int
) -> tuple[Ints, Ints, Ints]:
    starts = np.zeros(len(keys) + 1, np.int32)
    members, coefficients = (
        np.empty(len(units.items), np.int32),
        np.empty(len(units.items), np.int32),
    )
    entry_of = np.full(column_count, -1, np.int32)
    end = 0
    for row in range(len(keys)):
        for entry in range(units.starts[keys[row]], units.starts[keys[row] + 1]):
            column = column_of[units.items[entry]]
            if column >= 0 and entry_of[column] < starts[row]:
                members[end], coefficients[end], entry_of[column] = column, 1, end
                end += 1
            elif column >= 0:
                coefficients[entry_of[column]] = min(demand, coefficients[entry_of[column]] + 1)
        starts[row + 1] = end
    return starts, members[:end], coefficients[:end]


@kernel
def _balls_without_line(
    graph: CSR, balls: CSR, depth: int, lines: Array, is_target: Mask
) -> tuple[Ints, Ints, Ints, Ints]:
    """A row for each target and line whose loss takes a node out of the target's ball."""
    size = len(is_target)
    starts, nodes = np.zeros(size + 1, np.int32), np.empty(size, np.int32)
    units, reached = np.empty(size, np.int32), np.full(size, -1, np.int64)
    lost = np.empty(size, np.int32)
    rows = end = searches = 0
    for line in range(len(lines)):
        first, second = lines[line, 0], lines[line, 1]
        for node in balls.items[balls.starts[first] : balls.starts[first + 1]]:
            if not is_target[node] or end > MOST_ENTRIES:
                continue
            whole = balls.starts[node + 1] - balls.starts[node]
            units, searches = grown(units, end + whole), searches + 1
            units[end], reached[node] = node, searches
            done, stop = end, end + 1
            for _ in range(min(depth, whole)):
                level, done = range(done, stop), stop
                for place in level:
                    near = units[place]
                    for far in graph.items[graph.starts[near] : graph.starts[near + 1]]:
                        is_out = (near, far) == (first, second) or (far, near) == (first, second)
                        if not is_out and reached[far] != searches:
                            units[stop], reached[far] = far, searches
                            stop += 1
            if stop - end < whole:
                starts, nodes = grown(starts, rows + 2), grown(nodes, rows + 1)
                nodes[rows], starts[rows + 1], end = node, stop, stop
                lost = grown(lost, rows + 1)
                lost[rows] = line
                rows += 1
    return starts[: rows + 1], units[:end], nodes[:rows], lost[:rows]
