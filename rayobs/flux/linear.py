"""Linear programs over the steady states within bounds. These, unlike elimination, round."""

import math
from typing import Any

import highspy
import numpy as np

from rayobs.errors import ExecutionError
from rayobs.flux.model import Model
from rayobs.kernels.compiled import Floats, Ints

TOLERANCE = 1e-9
LEAST_COEFFICIENT = 1e-12
_OPTIONS = {
    "output_flag": False,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": LEAST_COEFFICIENT,
}
_STATUS = highspy.HighsModelStatus
_ANSWERS = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnbounded)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class LinearProgram:
    """A x = b within `bounds`, with b = 0 at first. Each run starts from the basis of the last."""

    def __init__(self, name: str, matrix: Any, bounds: Floats) -> None:
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.row_lower_ = program.row_upper_ = np.zeros(matrix.shape[0])
        program.col_cost_ = np.zeros(matrix.shape[1])
        program.col_lower_, program.col_upper_ = bounds[:, 0].copy(), bounds[:, 1].copy()
        program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
        program.a_matrix_.value_ = matrix.data
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        if self._highs.passModel(program) != highspy.HighsStatus.kOk:
            raise ExecutionError(
                f"The linear programs cannot hold {name}: they take coefficients between "
                "1e-12 and 1e15 in size, and bounds below 1e20. Rescale it."
            )

    def set_costs(self, columns: Ints, costs: Floats | float) -> None:
        self._highs.changeColsCost(len(columns), columns, np.zeros(len(columns)) + costs)

    def set_bounds(self, columns: Ints, bounds: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, *bounds.T.copy())

    def set_sides(self, rows: Ints, sides: Floats) -> None:
        for row, side in zip(rows.tolist(), sides.tolist(), strict=True):
            self._highs.changeRowBounds(row, side, side)
        # New sides leave the basis optimal for the dual, which suits that method.
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)

    def start_afresh(self) -> None:
        self._highs.clearSolver()
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)

    def cheapest(self) -> Floats | None:
        """A point of the least cost, or None if there is none."""
        return self.point() if self._solve() == _STATUS.kOptimal else None

    def point(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def prices(self) -> Floats:
        """The derivative of the least cost by each row's side."""
        return np.array(self._highs.getSolution().row_dual)

    def _solve(self) -> object:
        highs = self._highs
        highs.run()
        if highs.getModelStatus() not in _ANSWERS:
            self.start_afresh()
            highs.run()
        # New costs and wider bounds leave the basis feasible, which suits the primal method.
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        if (status := highs.getModelStatus()) not in _ANSWERS:
            cause = highs.modelStatusToString(status)
            raise ExecutionError(f"HiGHS could not solve a program on the flux bounds: {cause}.")
        return status


class SteadyStates(LinearProgram):
    """S v = 0 within `bounds`."""

    def __init__(self, model: Model, bounds: Floats) -> None:
        super().__init__(model.name, model.to_scipy(), bounds)

    def release(self, reactions: Ints) -> None:
        """Take away the bounds and the costs of these reactions."""
        self.set_bounds(reactions, np.tile([-math.inf, math.inf], (len(reactions), 1)))
        self.set_costs(reactions, 0)

    def flux_range(self, reaction: int) -> tuple[float, float]:
        """Its least and greatest flux, given that there is a steady state and no other cost."""
        extremes = []
        for sign in (1, -1):
            self._highs.changeColCost(reaction, sign)
            status = self._solve()
            if status == _STATUS.kInfeasible:
                raise ExecutionError("The bounds are too near to infeasible to give ranges.")
            least = -math.inf if status == _STATUS.kUnbounded else self._highs.getObjectiveValue()
            extremes.append(sign * least if abs(least) > TOLERANCE else 0.0)
        self._highs.changeColCost(reaction, 0)
        return min(extremes), max(extremes)
