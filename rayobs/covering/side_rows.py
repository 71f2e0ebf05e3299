"""Side rows: limits on what may be chosen, where a covering row asks for enough."""

from typing import NamedTuple

import numpy as np

from rayobs.covering.program import Program, make_program
from rayobs.kernels.compiled import Floats, Ints
from rayobs.kernels.csr import CSR, as_csr


class SideRows(NamedTuple):
    """Knapsack rows, whose room may depend on other columns:

        sum of load[j] x[j] over users j  <=  limit + sum of capacity[p] x[p] over providers p

    A PMU provides for its channels, and a budget has a limit alone. No number here is negative.
    """

    users: CSR
    # A number for each entry of `users`, each row, and each entry of `providers`; or one for all.
    loads: Ints | int = 1
    limits: Ints | int = 0
    capacities: Ints | int = 1
    providers: CSR | None = None

    def as_program(self, costs: Floats) -> Program:
        """The same rows in the form A x >= b, so that they can be stacked with covering rows."""
        (starts, columns), count = self.users, len(self.users.starts) - 1
        coefficients = -np.broadcast_to(self.loads, len(columns))
        if self.providers is not None:
            places = starts[self.providers.keys()]
            columns = np.insert(columns, places, self.providers.items)
            coefficients = np.insert(coefficients, places, self.capacities)
            starts = starts + self.providers.starts
        demands = -np.broadcast_to(self.limits, count)
        return make_program(as_csr(starts, columns), costs, demands, coefficients)


def links(users: Ints, prerequisites: Ints) -> SideRows:
    """Each of these columns may be chosen only together with its prerequisite."""
    starts = np.arange(len(users) + 1)
    return SideRows(as_csr(starts, users), providers=as_csr(starts, prerequisites))
