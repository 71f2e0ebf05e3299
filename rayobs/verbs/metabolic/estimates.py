"""From measured values to fluxes: solved exactly or fitted, and held against the bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from rayobs.context import Context
from rayobs.errors import listed
from rayobs.flux.fitting import Fit
from rayobs.flux.measuring import Deduction
from rayobs.flux.model import Model
from rayobs.notes import Note
from rayobs.verbs.metabolic.check_result import SIGNIFICANCE

# Half the width of a 95% interval, in standard errors.
_INTERVAL = 1.959964


@dataclass(frozen=True)
class Estimates:
    """By the reactions' positions. Without measured values, all is empty."""

    values: dict[int, float] | None = None
    residuals: dict[int, float] | None = None
    inconsistent: list[int] = field(default_factory=list)
    chi_square: float | None = None
    p_value: float | None = None
    suspects: list[int] = field(default_factory=list)
    # Of a rejected fit: the less likely measurements without which it would be accepted too.
    other_suspects: list[int] = field(default_factory=list)


def estimate(
    deduction: Deduction, measured: Mapping[int, float], fit: Fit | None, tolerance: float
) -> Estimates:
    exact = {reaction: Fraction(str(value)) for reaction, value in measured.items()}
    solved = deduction.values(exact)
    gaps = {item: exact[item] - solved[item] for item in deduction.redundant}
    values, residuals = _rounded(solved), _rounded(gaps)
    beyond = [item for item, gap in gaps.items() if abs(gap) > Fraction(str(tolerance))]
    if fit is None:
        return Estimates(values, residuals, beyond)
    adjusted = fit.adjust(gaps)
    # Measurements that only check each other have the same standardized residual.
    sizes = {item: abs(value) for item, value in adjusted.standardized.items()}
    largest = max(sizes.values(), default=0) * (1 - 1e-7)
    suspects = sorted(item for item, size in sizes.items() if size > largest)
    is_rejected = adjusted.p_value is not None and adjusted.p_value < SIGNIFICANCE
    others = sorted(sizes.keys() - suspects, key=lambda item: -sizes[item]) if is_rejected else []
    return Estimates(
        {item: value + adjusted.shifts[item] for item, value in values.items()},
        dict(sorted((residuals | adjusted.residuals).items())),
        sorted([item for item in beyond if item not in sizes] + suspects * is_rejected),
        adjusted.chi_square,
        adjusted.p_value,
        suspects,
        [item for item in others if adjusted.p_value_without(item, fit.degrees) >= SIGNIFICANCE],
    )


def flux_ranges(
    context: Context,
    model: Model,
    deduction: Deduction,
    values: Mapping[int, float] | None,
    errors: Mapping[int, float] | None,
    targets: Sequence[int],
) -> dict[int, tuple[float, float]] | None:
    """What the bounds leave to each target, or None if they leave the values no steady state.

    Each measured flux is held within its fitted 95% interval. Ctrl-C leaves the rest out.
    """
    from rayobs.flux.blocked import with_sums
    from rayobs.flux.linear import SteadyStates

    assert model.bounds is not None
    bounds, redundant = model.bounds.copy(), set(deduction.redundant)
    for reaction in deduction.measured if values is not None else ():
        low, high = _interval(reaction, values or {}, errors)
        # An exact value that follows from the others could differ from them only by rounding.
        if low < high or reaction not in redundant:
            bounds[reaction] = max(low, bounds[reaction, 0]), min(high, bounds[reaction, 1])
    if (bounds[:, 0] > bounds[:, 1]).any() or np.isinf(list((values or {}).values())).any():
        return None
    states = SteadyStates(*with_sums(model, bounds))
    if states.cheapest() is None:
        return None
    ranges = {}
    for done, target in enumerate(targets):
        if context.should_stop():
            break
        context.report(done, len(targets))
        ranges[target] = states.flux_range(target)
    return ranges


def breach(model: Model, values: Mapping[int, float], errors: Mapping[int, float] | None) -> Note:
    """The warning for values that no steady state within the bounds has."""
    assert model.bounds is not None
    outside = {}
    for reaction, value in values.items():
        (low, high), (lower, upper) = _interval(reaction, values, errors), model.bounds[reaction]
        if high < lower or low > upper:
            outside[model.reactions[reaction]] = f"{value:.6g} ({lower:g} to {upper:g})"
    cause = listed((f"{reaction} is {where}" for reaction, where in outside.items()), 5)
    clause = f"No steady state within the bounds has the measured values{cause and ': '}{cause}."
    return Note.warning("values_outside_bounds", clause, ids=list(outside))


def _interval(
    reaction: int, values: Mapping[int, float], errors: Mapping[int, float] | None
) -> tuple[float, float]:
    margin = 0.0 if errors is None else _INTERVAL * errors[reaction]
    return values[reaction] - margin, values[reaction] + margin


def _rounded(numbers: Mapping[int, Fraction]) -> dict[int, float]:
    def rounded(value: Fraction) -> float:
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf

    return {reaction: rounded(value) for reaction, value in numbers.items()}
