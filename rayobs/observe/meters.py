"""SCADA meters as measurements of currents, which is the equivalent-current approximation."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rayobs.kernels.compiled import Floats, Ints

if TYPE_CHECKING:
    from rayobs.network.electrical import Electrical


class Meters(NamedTuple):
    """Errors are per unit."""

    # The nodes whose injection is metered.
    injections: Ints
    injection_errors: Floats
    # Rows of a node and a neighbour: the meter adds up the currents of all circuits to that one.
    flows: Ints
    flow_errors: Floats

    def flow_meter_at_ends(self, ends: Ints) -> Ints:
        """For each circuit's from end and then its to end, the flow meter that covers it, or -1."""
        if not len(self.flows):
            return np.full(ends.size, -1)
        number = {(near, far): meter for meter, (near, far) in enumerate(self.flows.tolist())}
        pairs = np.column_stack((ends.ravel(), ends[:, ::-1].ravel())).tolist()
        return np.array([number.get((near, far), -1) for near, far in pairs])


NO_METERS = Meters(np.arange(0), np.zeros(0), np.zeros((0, 2), np.int32), np.zeros(0))


def meters_of(
    grid: "Electrical", injections: Ints, flows: Ints, error: float, *, is_of_rating: bool
) -> Meters:
    """`error` is per unit, or a share of the rated current: of a line, or of a bus's largest."""
    flows = np.unique(flows, axis=0)
    meters = Meters(injections, np.full(len(injections), error), flows, np.full(len(flows), error))
    if not is_of_rating:
        return meters
    rated, largest = grid.rated_currents.repeat(2), np.zeros(len(grid.shunts))
    np.maximum.at(largest, grid.ends.ravel(), rated)
    largest[largest == 0] = 1
    of_lines = np.bincount(meters.flow_meter_at_ends(grid.ends) + 1, rated, len(flows) + 1)[1:]
    return meters._replace(
        injection_errors=error * largest[injections],
        flow_errors=error * of_lines.astype(np.float64),
    )
