"""The text that names a degree distribution. It imports nothing heavy, since options use it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from rayobs.errors import InputError

FAMILIES = {
    "poisson": ("MEAN",),
    "exponential": ("MEAN",),
    "gamma": ("MEAN", "VARIANCE"),
    "powerlaw": ("ALPHA", "MIN_DEGREE"),
}
FORMS = ", ".join(["2:0.5,4:0.5", *(f"{k}:{','.join(v)}" for k, v in FAMILIES.items())])

_LARGEST_DEGREE = 2**31 - 1
# Forgives probabilities that were rounded, such as three of 0.333.
_SUM_TOLERANCE = 0.011


class Spec(NamedTuple):
    """A family with its parameters; or "given", with degrees and weights in turn."""

    family: str
    values: tuple[float, ...]


def given_spec(weights: Iterable[tuple[object, object]]) -> str:
    """The text for pairs of a degree and its probability or count."""
    return ",".join(f"{degree}:{weight}" for degree, weight in weights)


def parse_spec(text: str) -> Spec:
    head, _, tail = text.partition(":")
    family = head.strip().lower()
    if family not in FAMILIES:
        return Spec("given", _given(text))
    names = FAMILIES[family]
    values = tuple(_number(cell) for cell in tail.split(",") if cell.strip())
    if len(values) != len(names):
        raise InputError(f"Write it as {family}:{','.join(names)}")
    if family == "powerlaw":
        _check_power_law(*values)
    elif not 0 <= values[0] <= 10_000:
        raise InputError("MEAN must be from 0 to 10000")
    elif family == "gamma":
        _check_gamma(*values)
    return Spec(family, values)


def least_variance(mean: float) -> float:
    """That of the two whole numbers next to the mean."""
    return (mean % 1) * (1 - mean % 1)


def _given(text: str) -> tuple[float, ...]:
    weights: dict[float, float] = {}
    for entry in filter(str.strip, text.split(",")):
        cells = entry.split(":")
        if len(cells) != 2:
            raise InputError(f"{entry.strip()!r:.40} is not DEGREE:PROBABILITY. Use one of {FORMS}")
        degree, weight = (_number(cell) for cell in cells)
        if not degree.is_integer() or not 0 <= degree <= _LARGEST_DEGREE:
            raise InputError(f"The degree {cells[0].strip()} must be a whole number, 0 or more")
        if weight < 0:
            raise InputError(f"The probability {cells[1].strip()} must not be negative")
        if degree in weights:
            raise InputError(f"The degree {degree:.0f} is given twice")
        weights[degree] = weight
    total = sum(weights.values())
    are_counts = 0 < total < math.inf and all(map(float.is_integer, weights.values()))
    if not are_counts and abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"The probabilities add up to {total:g}: make that 1, or give whole counts of nodes"
        )
    return tuple(value for pair in sorted(weights.items()) for value in pair)


def _number(cell: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{cell.strip()!r:.40} is not a number. Use one of {FORMS}")
    return value


def _check_power_law(alpha: float, least: float) -> None:
    if not 1 < alpha <= 50:
        raise InputError("ALPHA must be above 1 and at most 50")
    if not least.is_integer() or not 1 <= least <= 10_000:
        raise InputError("MIN_DEGREE must be a whole number from 1 to 10000")


def _check_gamma(mean: float, variance: float) -> None:
    if mean == 0:
        raise InputError("MEAN must be above 0")
    least, most = least_variance(mean), 1000 * mean
    if not least - 1e-12 <= variance <= most:
        raise InputError(
            f"For whole degrees of mean {mean:g}, VARIANCE must be from {least:g} to {most:g}"
        )
