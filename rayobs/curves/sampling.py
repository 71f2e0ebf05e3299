"""Curves for a given order of sensors, and for random orders."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rayobs.curves.sensors import Sensors
from rayobs.kernels.compiled import Ints, frozen, kernel
from rayobs.kernels.streams import shuffle, stream
from rayobs.observe.rule import Rule


def evenly_spaced(total: int, points: int) -> Ints:
    """`points` counts from 0 to `total`, or every count if there are fewer."""
    return np.linspace(0, total, min(points, total + 1)).round().astype(np.int64)


def counts_in_order(sensors: Sensors, order: Ints, rows: Ints) -> Ints:
    """Rows of LOC, FON and LUC as node counts, with each number of sensors in `rows`.

    Those numbers include the existing sensors, which precede the order.
    """
    return sensors.counts(times_in_order(sensors, order, rows), len(rows))


def counts_with(rule: Rule, hosts: Ints) -> Ints:
    """LOC, FON and LUC as node counts."""
    sensors = Sensors.at(rule, hosts)
    return sensors.counts(sensors.times(np.zeros(len(hosts), np.int32), 1), 1)[:, 0]


def times_in_order(sensors: Sensors, order: Ints, rows: Ints) -> Ints:
    """For each node, the first of the `rows` in which this order observes it."""
    steps = np.full(len(sensors), len(rows), np.int32)
    steps[order] = _first_rows(sensors, rows)[: len(order)]
    return sensors.times(steps, len(rows))


@dataclass(frozen=True)
class RandomOrder:
    """The sampler of `counts_in_order` over uniformly random orders."""

    sensors: Sensors
    rows: Ints
    seed: int

    @cached_property
    def _steps(self) -> Ints:
        return frozen(_first_rows(self.sensors, self.rows))

    def times(self, index: int) -> Ints:
        """`times_in_order` for the order of this realization, which `rows` has no part in."""
        return self.sensors.times(_dealt(self._steps, self.seed, index), len(self.rows))

    def __call__(self, index: int) -> Ints:
        return self.sensors.counts(self.times(index), len(self.rows))


def _first_rows(sensors: Sensors, rows: Ints) -> Ints:
    """For the first, second, ... sensor of an order, the first row that includes it."""
    added = np.diff(rows - sensors.existing, prepend=0, append=len(sensors))
    return np.repeat(np.arange(len(rows) + 1, dtype=np.int32), added)


@kernel
def _dealt(steps: Ints, seed: int, index: int) -> Ints:
    dealt = steps.copy()
    shuffle(dealt, stream(seed, index))
    return dealt
