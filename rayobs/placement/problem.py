"""A placement problem: what is asked, and what can be bought."""

from dataclasses import dataclass, replace

import numpy as np

from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.kernels.csr import as_csr
from rayobs.observe.requirement import Requirement
from rayobs.observe.state import ObservabilityState, empty_state
from rayobs.placement.columns.model import Columns


@dataclass(frozen=True, eq=False)
class Problem:
    requirement: Requirement
    columns: Columns

    @property
    def cases(self) -> "list[Problem]":
        """One for each of the requirement's cases, all with the same columns to buy."""
        if not self.requirement.scenarios:
            return [self]
        cases = self.requirement.cases
        return [Problem(case.requirement, self.columns.in_case(case)) for case in cases]

    def with_costs(self, costs: Floats) -> "Problem":
        return replace(self, columns=self.columns.with_costs(costs))

    def for_targets(self, is_target: Mask) -> "Problem":
        return replace(self, requirement=replace(self.requirement, is_target=is_target))

    def without_limit(self) -> "Problem":
        """The same question, with no limit on errors."""
        return replace(self, requirement=replace(self.requirement, accuracy=None))

    def empty_state(self) -> ObservabilityState:
        """Its sensors are the columns, and all are off."""
        neighbourhoods, units = self.columns.neighbourhoods, self.columns.units
        if not self.columns.is_one_per_node:
            ends = np.append(0, np.cumsum(np.diff(neighbourhoods.starts)[units.items]))
            neighbourhoods = as_csr(
                ends[units.starts], neighbourhoods.items[neighbourhoods.entries(units.items)]
            )
        return empty_state(self.requirement.rule, neighbourhoods, self.requirement.is_target)

    def line_ends_seen(self) -> Ints:
        """For each entry of `columns.observers` at depth 1, the line by which it may be lost.

        That is the node's place among the ends of those lines, two by two; or -1.
        """
        lines, observers = (
            self.requirement.conditions.lines.astype(np.int64),
            self.columns.observers,
        )
        if not len(lines):
            return np.full(len(observers.items), -1, np.int32)
        ends = (lines << 32 | lines[:, ::-1]).ravel()
        seen = observers.keys().astype(np.int64) << 32 | self.columns.host[observers.items]
        order = np.argsort(ends)
        place = order[np.searchsorted(ends[order], seen) % len(ends)]
        return np.where(ends[place] == seen, place, -1)
