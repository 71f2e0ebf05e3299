"""The rows of a program: all listed at the start, or separated lazily from the covers that fail."""

from typing import Protocol

import numpy as np

from rayobs.context import Context
from rayobs.covering.greedy import completed, pruned
from rayobs.covering.program import Program, stacked
from rayobs.kernels.compiled import Floats, Mask


class Constraints(Protocol):
    """What the solver asks of a formulation."""

    @property
    def program(self) -> Program:
        """The rows known so far, so a relaxation. Rows are only ever appended."""

    @property
    def usable(self) -> Mask | None:
        """The columns that rows yet to come may hold; None where there will be no more rows."""

    def repaired(self, chosen: Mask) -> Mask:
        """This cover, if feasible. If not, add rows that it breaks, and complete it."""

    def separate(self, values: Floats, random: np.random.Generator) -> None:
        """Look for rows that this fractional point breaks, and add them."""

    def extended(self) -> Program | None:
        """An extended formulation, if one helps: these rows and more, with further columns."""


class CompleteRows:
    usable: Mask | None = None

    def __init__(self, program: Program) -> None:
        self.program = program

    def repaired(self, chosen: Mask) -> Mask:
        return chosen

    def separate(self, values: Floats, random: np.random.Generator) -> None:
        return None

    def extended(self) -> Program | None:
        return None


class DerivedRows:
    """A `first` program, which goes on to gain what `base` gains, as `derived` restates it.

    It may have further columns after those of `base`.
    """

    def __init__(self, base: Constraints, first: Program) -> None:
        self._base, self._program, self._rows_seen = base, first, base.program.row_count

    def derived(self, first_row: int) -> Program:
        return self._base.program.rows_from(first_row)

    def append(self, rows: Program) -> None:
        self._program = stacked([self._program, rows])

    @property
    def program(self) -> Program:
        if (count := self._base.program.row_count) > self._rows_seen:
            self.append(self.derived(self._rows_seen))
            self._rows_seen = count
        return self._program

    @property
    def usable(self) -> Mask | None:
        usable = self._base.usable
        if usable is None:
            return None
        return np.pad(usable, (0, self._program.column_count - len(usable)), constant_values=True)

    def repaired(self, chosen: Mask) -> Mask:
        return self._base.repaired(chosen)

    def separate(self, values: Floats, random: np.random.Generator) -> None:
        self._base.separate(values[: self._base.program.column_count], random)

    def extended(self) -> Program | None:
        return self._base.extended()


def made_feasible(constraints: Constraints, chosen: Mask) -> Mask:
    """These columns, completed greedily and then repaired."""
    return constraints.repaired(completed(constraints.program, chosen))


def made_minimal(constraints: Constraints, feasible: Mask, context: Context) -> Mask:
    """A feasible choice that is no dearer, with no redundant column if time allows."""
    best, cost = feasible, constraints.program.cost
    while True:
        rows = constraints.program.row_count
        lean = pruned(constraints.program, feasible)
        repaired = lean if (lean == feasible).all() else constraints.repaired(lean)
        if (repaired == lean).all():
            return lean if cost(lean) <= cost(best) else best
        if cost(repaired) < cost(best):
            best = repaired
        if context.should_stop() or constraints.program.row_count == rows:
            return best
