"""Ending a search once its certified gap is small enough."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from rayobs.context import Context
from rayobs.covering.bounds import Cover
from rayobs.covering.incumbent import Record


class Gap(NamedTuple):
    share: float
    # The search goes on for a proof until it has counted about so many seconds' work.
    after_work: float = 0.0

    def admits(self, found: float) -> bool:
        return found <= self.share * (1 + 1e-9)


class GapWatch(Record):
    """Its `context` says stop once the gap is reached. It hands every cover on to `record`."""

    def __init__(self, context: Context, gap: Gap | None, record: Record | None = None) -> None:
        self._gap, self._record, self._is_within = gap, record, False
        self.work: Callable[[], float] = lambda: math.inf
        self._is_outer_enough = context.is_enough
        self.context = context if gap is None else replace(context, is_enough=self._is_enough)

    def _is_enough(self) -> bool:
        is_reached = self._gap and self._is_within and self.work() >= self._gap.after_work
        return bool(is_reached) or self._is_outer_enough()

    def note_bounds(self, lower: float, upper: float) -> None:
        if self._gap is not None and 0 < upper < math.inf and self._gap.admits(1 - lower / upper):
            self._is_within = True

    def note(self, cover: Cover) -> None:
        # An optimum ends the search by itself, and what follows it must not be cut short.
        if not cover.is_optimal:
            self.note_bounds(cover.bound, cover.cost)
        if self._record is not None:
            self._record.note(cover)

    def best_with(self, cover: Cover) -> Cover:
        return cover if self._record is None else self._record.best_with(cover)
