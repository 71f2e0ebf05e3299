"""The rows of phasors that must be measured, whatever they observe."""

import numpy as np
from scipy import sparse

from rayobs.covering.matrices import from_entries, one_hot, pattern, program_of
from rayobs.observe.wiring import channels_of, fully_wired
from rayobs.placement.rows.pool import RowFamily, Rows


class Family(RowFamily):
    def begin(self) -> None:
        """A row for each required voltage and current. It has no target, so no budget waives it."""
        requirement, columns = self.problem.requirement, self.problem.columns
        units, size = len(columns.host), requirement.rule.graph.size
        at_home = np.flatnonzero(columns.has_voltage)
        voltages = from_entries(columns.host[at_home], at_home, (size, units))
        lines, circuits = channels_of(columns.wiring or fully_wired(requirement))
        currents = from_entries(circuits, lines.keys(), (len(requirement.circuit_ends), units))
        rows = sparse.vstack(
            (voltages[requirement.required_voltages], currents[requirement.required_currents])
        )
        by_column = pattern(rows @ one_hot(columns.column, len(columns.costs)))
        self.add(Rows(program_of(by_column, columns.costs)))
