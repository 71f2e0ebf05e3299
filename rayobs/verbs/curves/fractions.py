"""Lists of numbers as users give them, and the rows of a table that a window asks for."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from rayobs.errors import InputError
from rayobs.jobs.resolving import Resolving
from rayobs.kernels.compiled import Ints

# A fraction such as 0.07, times 100 nodes, is not quite 7.
_ROUNDING = 1e-6


def number_list(value: Any, resolving: Resolving) -> tuple[Any, ...]:
    """One number, several, or a comma-separated text of them."""
    if isinstance(value, str):
        return tuple(cell.strip() for cell in value.split(",") if cell.strip())
    return tuple(value) if isinstance(value, Iterable) else (value,)


def sensor_counts(
    most: int, nodes: int, points: int, window: tuple[float, ...] | None, least: int = 0
) -> Ints:
    """`points` counts from `least` to `most` that lie in the window, or all if there are fewer."""
    low, high = window or (0, most / nodes)
    first, last = math.ceil(low * nodes - _ROUNDING), math.floor(high * nodes + _ROUNDING)
    if last < least:
        raise InputError(
            f"`window` ends at {high:g} of all nodes, but the {least:,} `existing` sensors are "
            f"already {least / nodes:.4g} of them."
        )
    if first > most:
        raise InputError(
            f"`window` starts at {low:g} of all nodes, but the {most:,} sensors of this curve "
            f"are only {most / nodes:.4g} of them."
        )
    if first > last:
        raise InputError(
            f"`window` holds no whole number of sensors: on {nodes:,} nodes, each sensor adds "
            f"{1 / nodes:.3g}. Widen it."
        )
    first, last = max(first, least), min(last, most)
    return np.linspace(first, last, min(points, last - first + 1)).round().astype(np.int64)
