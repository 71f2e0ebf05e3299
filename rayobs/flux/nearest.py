"""The steady state within the bounds that is nearest to given fluxes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, eye_array

from rayobs.flux.blocked import with_sums
from rayobs.flux.linear import LEAST_COEFFICIENT, TOLERANCE, LinearProgram
from rayobs.flux.model import Model
from rayobs.kernels.compiled import Floats


class Approach(NamedTuple):
    # The sum of the moves' sizes, each in its own unit.
    distance: float
    # For each given flux: the steady state's less that, and the distance's derivative by it.
    moves: Floats
    slopes: Floats


class Nearest:
    """One linear program, solved again for each set of values of `reactions`.

    The distance is convex in the values, and zero for those of any steady state. So its tangent
    at values that have none is an inequality that all steady states meet, and these values break.
    """

    def __init__(
        self, model: Model, bounds: Floats, reactions: Sequence[int], units: Floats
    ) -> None:
        self._bounds, count = bounds, len(reactions)
        widened, bounds = with_sums(model, bounds)
        balances = widened.to_scipy()
        balances.data[np.abs(balances.data) <= LEAST_COEFFICIENT] = 0
        height, width = balances.shape
        chosen, slack = eye_array(width, format="csr")[list(reactions)], eye_array(count)
        # The columns: each flux's forward part, its backward part, the moves up, the moves down.
        matrix = block_array([[balances, -balances, None, None], [chosen, -chosen, -slack, slack]])
        parts = bounds.clip(0), (-bounds[:, ::-1]).clip(0), np.tile([0, math.inf], (2 * count, 1))
        matrix = matrix.tocsc()
        matrix.eliminate_zeros()
        self._program = LinearProgram(model.name, matrix, np.vstack(parts))
        self._width, self._rows = width, height + np.arange(count)
        self._slacks = 2 * width + np.arange(2 * count)
        # Costs stay near 1, and within the range that the solver's tolerances allow.
        self._unit = float(np.median(units)) if count else 1.0
        self._costs = (self._unit / units).clip(1e-4, 1e4)

    def approach(self, values: Floats) -> Approach | None:
        """None if the bounds leave no steady state at all."""
        program = self._program
        program.set_costs(self._slacks, np.tile(self._costs, 2))
        program.set_sides(self._rows, values)
        if (point := program.cheapest()) is None:
            return None
        up, down = point[self._slacks].reshape(2, -1)
        moves = np.where(np.abs(up - down) > TOLERANCE, up - down, 0)
        slopes = program.prices()[self._rows] / self._unit
        return Approach(float(np.abs(up - down) @ self._costs) / self._unit, moves, slopes)

    def leanest(self) -> Floats:
        """Of the states as near as the last one, that with the least sum of fluxes' sizes.

        It ends the program's use for `approach`.
        """
        program, count = self._program, len(self._bounds)
        point = program.point()
        slack = point[self._slacks].clip(0)
        program.set_bounds(self._slacks, np.column_stack((0 * slack, slack)))
        program.set_costs(np.append(np.arange(count), self._width + np.arange(count)), 1)
        # The last basis is far from the best one for these costs.
        program.start_afresh()
        # The last state is one of them, so only rounding can leave none.
        point = point if (lean := program.cheapest()) is None else lean
        fluxes = point[:count] - point[self._width :][:count]
        return np.asarray(fluxes.clip(*self._bounds.T) + 0.0)
