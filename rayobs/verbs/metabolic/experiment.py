"""Measured values with their errors, and the bounds that hold for them."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.flux.linear import TOLERANCE
from rayobs.flux.model import Model
from rayobs.flux.nearest import Approach, Nearest
from rayobs.kernels.compiled import Floats
from rayobs.verbs.metabolic.options import MetabolicCheckOptions

_LARGEST_VALUE = 1e15
# All in typical errors. A trace is a flux that no assay could tell from zero. An exact zero gives
# way to one only where that spares the other measurements a move a thousand times as large.
_TRACE, _UNIT_OF_ZEROS, _UNIT_OF_EXACT = 0.1, 1e-3, 0.1
# Of the typical value, where no errors are given.
_USUAL_ERROR = 0.05


@dataclass(frozen=True)
class Experiment:
    # With the constraints that hold.
    model: Model
    # The model's, or only their signs. None if any flux may have any value.
    bounds: Floats | None
    values: dict[int, float]
    # For each value; 0 if it is exact.
    errors: dict[int, float]
    tolerance: float

    @classmethod
    def of(
        cls,
        model: Model,
        options: MetabolicCheckOptions,
        values: dict[int, float],
        errors: Mapping[int, float] | None,
    ) -> "Experiment":
        bounds = model.bounds
        if not options.uses_bounds:
            model = replace(model, constraints=())
            bounds = None if options.any_direction else _directions(model)
        too_large = [item for item, value in values.items() if abs(value) > _LARGEST_VALUE]
        if too_large and bounds is not None:
            raise InputError(
                "`values` and the model's bounds differ too far in size: a flux can be at most "
                f"{_LARGEST_VALUE:.0e}. Correct {listed(model.ids_at(too_large))}."
            )
        spreads = {item: errors[item] if errors else 0.0 for item in values}
        return cls(model, bounds, values, spreads, options.tolerance)

    @cached_property
    def typical_error(self) -> float:
        usual = [_USUAL_ERROR * abs(value) for value in self.values.values() if value]
        return statistics.median([*filter(None, self.errors.values())] or usual or [1.0])

    def nearest(self, reactions: Sequence[int], exact_unit: float = 1e-4) -> Nearest:
        """Distances are in standard errors; `exact_unit` is in typical ones."""
        assert self.bounds is not None
        units = [self.errors[item] or exact_unit * self.typical_error for item in reactions]
        return Nearest(self.model, self.bounds, reactions, np.array(units))

    def within_tolerance(self, exact: dict[int, float]) -> dict[int, float] | None:
        """The nearest values that a steady state has, if each is within the tolerance."""
        if self.bounds is None or not exact:
            return dict(exact)
        reactions, values = list(exact), np.array([*exact.values()])
        window, reach = self.bounds.copy(), max(self.tolerance, TOLERANCE)
        lower, upper = window[reactions].T
        window[reactions] = np.column_stack(
            (np.maximum(lower, values - reach), np.minimum(upper, values + reach))
        )
        approach = self._approach(exact)
        if np.abs(approach.moves).max() > reach:
            if (window[:, 0] > window[:, 1]).any():
                return None
            spread = replace(self, bounds=window).nearest(reactions).approach(values)
            if spread is None:
                return None
            approach = spread
        return dict(zip(reactions, (values + approach.moves).tolist(), strict=True))

    def misses(self, exact: Mapping[int, float]) -> dict[int, float]:
        """The values less those of the nearest steady state, where that exceeds the tolerance."""
        moves = sorted(zip(exact, self._approach(exact).moves.tolist(), strict=True))
        return {item: -move for item, move in moves if abs(move) > self.tolerance}

    def traces(self) -> dict[int, float]:
        """The exact zeros of which the other measurements need a trace, each with that flux."""
        zeros = {item for item, value in self.values.items() if not (value or self.errors[item])}
        if self.bounds is None or not zeros or len(zeros) == len(self.values):
            return {}
        units = [
            error or self.typical_error * (_UNIT_OF_ZEROS if item in zeros else _UNIT_OF_EXACT)
            for item, error in self.errors.items()
        ]
        nearest = Nearest(self.model, self.bounds, list(self.values), np.array(units))
        approach = nearest.approach(np.array([*self.values.values()]))
        assert approach is not None, "the bounds leave a steady state"
        moves = zip(self.values, approach.moves.tolist(), strict=True)
        most = _TRACE * self.typical_error
        return {item: move for item, move in moves if item in zeros and 0 < abs(move) < most}

    def allowing(self, traces: Mapping[int, float]) -> "Experiment":
        """With these no longer measured, but bounded by a trace."""
        if self.bounds is None or not traces:
            return self
        bounds, most = self.bounds.copy(), _TRACE * self.typical_error
        bounds[list(traces)] = bounds[list(traces)].clip(-most, most)
        values = {item: value for item, value in self.values.items() if item not in traces}
        errors = {item: self.errors[item] for item in values}
        return replace(self, bounds=bounds, values=values, errors=errors)

    def _approach(self, exact: Mapping[int, float]) -> Approach:
        approach = self.nearest(list(exact)).approach(np.array([*exact.values()]))
        assert approach is not None, "the bounds leave a steady state"
        return approach


def _directions(model: Model) -> Floats | None:
    """Bounds that say only which way each reaction may run. None if all may run both ways."""
    if model.bounds is None or model.bounds_problem:
        return None
    lower, upper = model.bounds.T
    # Bounds that contradict each other, or are no numbers, say nothing.
    is_closed = np.column_stack((lower >= 0, upper <= 0)) & (lower <= upper)[:, None]
    return np.where(is_closed, 0, [-np.inf, np.inf]) if is_closed.any() else None
