"""The transition in a simulation: the susceptibility, and its peak as a finite network's threshold.

Below the threshold the finite clusters grow, and above it the largest one swallows them, so their
mean size peaks in between. Each realization has a peak of its own, its pseudo-critical point. These
scatter with a long upper tail, so it is their logarithms that are averaged.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rayobs.curves.sampling import RandomOrder
from rayobs.curves.sweep import largest_absent, observed_clusters
from rayobs.kernels.compiled import Array, Ints, frozen
from rayobs.observe.rule import Rule

# A transition is located among sensor counts that are this far apart, in ratio.
FINE_RATIO = 1.004
# Samples are integers, so that their sums are exact. A logarithm of 1 is this many.
LOG_UNIT = 2**20


def fine_counts(total: int) -> Ints:
    """Counts up to `total`, each at most about `FINE_RATIO` times the last, or 1 more."""
    return _geometric(total, FINE_RATIO)


@lru_cache(maxsize=16)
def logarithmic_counts(total: int, ratio: float) -> Ints:
    """Those of the `fine_counts` that lie evenly on a logarithmic axis, about `ratio` apart."""
    fine = fine_counts(total)
    return frozen(np.unique(fine[np.searchsorted(fine, _geometric(total, ratio))]))


def susceptibility_unit(nodes: int) -> int:
    """The integer for a susceptibility of 1: as large as 64 bits allow."""
    return 1 << 62 - nodes.bit_length()


def counts_with_susceptibility(rule: Rule, times: Ints, steps: int) -> Ints:
    """The rows of `sweep`, and a fourth: the susceptibility, in its `susceptibility_unit`."""
    arguments = rule.edges, rule.graph.counted, times, steps
    loc, fon, susceptibility = observed_clusters(*arguments)
    scaled = (susceptibility * susceptibility_unit(rule.graph.counted)).astype(np.int64)
    return np.array([loc, fon, largest_absent(*arguments), scaled])


def logarithms(values: Array) -> Ints:
    """In `LOG_UNIT`; 0 for values below 1."""
    return np.asarray((np.log(np.maximum(values, 1)) * LOG_UNIT).round(), np.int64)


@dataclass(frozen=True)
class PeakSampler:
    """`counts_with_susceptibility` in some `columns` of an order that has all `fine_counts`.

    One more column holds, in every row, the logarithm of the number of sensors at the peak.
    """

    order: RandomOrder
    columns: Ints

    def __call__(self, index: int) -> Ints:
        rule, rows = self.order.sensors.rule, self.order.rows
        counts = counts_with_susceptibility(rule, self.order.times(index), len(rows))
        peak = logarithms(rows[counts[3].argmax()])
        return np.column_stack((counts[:, self.columns], np.full(len(counts), peak)))


def _geometric(total: int, ratio: float) -> Ints:
    if total == 0:
        return np.zeros(1, np.int64)
    steps = math.ceil(math.log(total) / math.log(ratio))
    return np.unique(np.geomspace(1, total, steps + 1).round().astype(np.int64))
