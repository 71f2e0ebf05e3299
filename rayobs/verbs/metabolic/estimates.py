"""From measured values to fluxes: solved exactly or fitted, within the bounds that hold."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from scipy.special import chdtrc

from rayobs.context import Context
from rayobs.flux.blocked import with_sums
from rayobs.flux.bounded_fit import BoundedFit, Fitted, Limits
from rayobs.flux.elimination import Watch
from rayobs.flux.fitting import Fit
from rayobs.flux.linear import SteadyStates
from rayobs.flux.measuring import Deduction
from rayobs.flux.model import Model
from rayobs.kernels.compiled import Floats
from rayobs.verbs.metabolic.check_result import SIGNIFICANCE
from rayobs.verbs.metabolic.experiment import Experiment

# Half the width of a 95% interval, in standard errors.
_INTERVAL = 1.959964
# Each is fitted once more, without its own value.
_MOST_SUSPECTED = 25


@dataclass
class Estimates:
    """By the reactions' positions. Without measured values, all is empty."""

    values: dict[int, float] | None = None
    residuals: dict[int, float] | None = None
    inconsistent: list[int] = field(default_factory=list)
    chi_square: float | None = None
    degrees: int | None = None
    p_value: float | None = None
    within_bounds: bool | None = None
    # Measured fluxes as a steady state within the bounds has them. They fix the other measured.
    held: dict[int, float] | None = None
    suspects: list[int] = field(default_factory=list)
    # Of a rejected fit: the less likely measurements without which it would be accepted too.
    other_suspects: list[int] = field(default_factory=list)
    # Of exact values that no steady state has: how far they are from the nearest one.
    misses: dict[int, float] = field(default_factory=dict)
    # The determined fluxes as they would be but for the bounds.
    free_values: dict[int, float] = field(default_factory=dict)

    @property
    def is_rejected(self) -> bool:
        is_unlikely = self.p_value is not None and self.p_value < SIGNIFICANCE
        return is_unlikely or self.within_bounds is False or bool(self.inconsistent)

    def add_traces(
        self, traces: Mapping[int, float], state: Floats | None, tolerance: float
    ) -> None:
        """Exact zeros that gave way count as measurements that the others check."""
        assert self.values is not None and self.residuals is not None
        fluxes = {item: traces[item] if state is None else float(state[item]) for item in traces}
        self.values = dict(sorted((fluxes | self.values).items()))
        self.residuals |= {item: -self.values[item] for item in traces}
        self.inconsistent += [item for item in traces if abs(self.values[item]) > tolerance]


def estimate(
    experiment: Experiment, deduction: Deduction, fit: Fit | None, watch: Watch
) -> Estimates:
    measured, errors, redundant = experiment.values, experiment.errors, set(deduction.redundant)
    exact = {
        item: measured[item] for item in measured if not errors[item] and item not in redundant
    }
    held = experiment.within_tolerance(exact)
    # A fit starts from exact values that a steady state has, however near the given ones are.
    start = {**measured, **(held or {})} if any(errors.values()) else measured
    given = {reaction: Fraction(str(value)) for reaction, value in start.items()}
    solved = deduction.values(given)
    gaps = {item: given[item] - solved[item] for item in deduction.redundant}
    tolerance = Fraction(str(experiment.tolerance))
    found = Estimates(
        _rounded(solved),
        _rounded(gaps),
        [item for item, gap in gaps.items() if abs(gap) > tolerance and not errors[item]],
        within_bounds=None if experiment.bounds is None else held is not None,
        held=held,
        free_values=_rounded(solved),
    )
    if fit is not None:
        _add_fit(found, experiment, fit, gaps, watch)
    if found.within_bounds is False and held is None:
        found.misses = experiment.misses(exact)
        found.suspects = list(found.misses)
    return found


def _add_fit(
    found: Estimates, experiment: Experiment, fit: Fit, gaps: Mapping[int, Fraction], watch: Watch
) -> None:
    measured, errors, free = experiment.values, experiment.errors, fit.adjust(gaps)
    found.free_values = {item: v + free.shifts[item] for item, v in found.free_values.items()}
    noisy, limits = [item for item in measured if errors[item]], None
    if experiment.bounds is not None and found.held is not None and noisy:
        held = [*found.held, *noisy]
        limits = Limits(experiment.bounds, experiment.nearest(held), held)
    bounded = BoundedFit(fit, free, found.free_values, errors, limits, watch)
    best = bounded.best()
    found.values, found.chi_square, found.degrees = best.values, best.chi_square, best.degrees
    found.p_value = best.p_value if best.degrees else None
    if found.held is not None:
        found.held |= {item: best.values[item] for item in noisy}
    checked = [item for item in noisy if item in free.residuals or abs(best.misfits[item]) > 1e-6]
    residuals = {item: best.misfits[item] * errors[item] for item in checked}
    found.residuals = dict(sorted({**(found.residuals or {}), **residuals}.items()))
    if best.p_value >= SIGNIFICANCE:
        return
    if (binding := best.degrees - fit.degrees) > 0:
        is_costly = chdtrc(binding, max(best.chi_square - free.chi_square, 0)) < SIGNIFICANCE
        found.within_bounds = (
            not is_costly and free.p_value is not None and free.p_value < SIGNIFICANCE
        )
    sizes = {i: max(abs(free.standardized.get(i, 0)), abs(best.misfits[i])) for i in checked}
    likely = sorted(checked, key=lambda item: -sizes[item])
    ties = sum(size > sizes[likely[0]] * (1 - 1e-7) for size in sizes.values())
    without = {item: bounded.best(item) for item in likely[: max(_MOST_SUSPECTED, ties)]}
    found.suspects, found.other_suspects = _suspects(without, best)
    found.inconsistent = sorted(found.inconsistent + found.suspects)


def _suspects(without: Mapping[int, Fitted], best: Fitted) -> tuple[list[int], list[int]]:
    """Those whose removal lowers chi-square most, and the others whose removal passes the test."""
    ranked = sorted(without, key=lambda item: without[item].chi_square)
    # Measurements that only check each other lower it equally.
    least = without[ranked[0]].chi_square + 1e-6 * best.chi_square
    first = sorted(item for item in ranked if without[item].chi_square <= least)
    return first, [item for item in ranked[len(first) :] if without[item].p_value >= SIGNIFICANCE]


def flux_ranges(
    context: Context,
    model: Model,
    bounds: Floats,
    held: Mapping[int, float],
    errors: Mapping[int, float],
    targets: Sequence[int],
) -> dict[int, tuple[float, float]]:
    """What the bounds leave to each target. Ctrl-C leaves the rest out.

    Each measured flux is held within its fitted 95% interval.
    """
    bounds = bounds.copy()
    for reaction, value in held.items():
        margin = _INTERVAL * errors.get(reaction, 0)
        bounds[reaction] = np.clip([value - margin, value + margin], *bounds[reaction])
    states, ranges = SteadyStates(*with_sums(model, bounds)), {}
    for done, target in enumerate(targets):
        if context.should_stop():
            break
        context.report(done, len(targets))
        ranges[target] = states.flux_range(target)
    return ranges


def _rounded(numbers: Mapping[int, Fraction]) -> dict[int, float]:
    def rounded(value: Fraction) -> float:
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf

    return {reaction: rounded(value) for reaction, value in numbers.items()}
