"""The failures that a plan must survive, and each node's worst error over them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple, TypeVar

import numpy as np

from rayobs.context import Context
from rayobs.errors import InputError
from rayobs.estimation.covariance import node_errors
from rayobs.estimation.model import INTACT, Failure, Model, measurement_model
from rayobs.estimation.reach import Reach
from rayobs.estimation.screening import Screen
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.kernels.csr import CSR
from rayobs.observe.conditions import Conditions

Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")

_SECONDS_A_TASK, _MOST_SECONDS = 0.25, 300


@dataclass(frozen=True, eq=False)
class Accuracy:
    """No target's error may pass `limit`, in any condition."""

    model: Model
    limit: float
    # If given, a target is excused from the limit wherever that is beyond its reach.
    reach: Reach | None = None

    @property
    def threshold(self) -> float:
        """An error that equals the limit, as a lone PMU's own may, passes whatever the rounding."""
        return self.limit * (1 + 1e-9)

    def within_reach_of(self, supply: Ints, is_target: Mask) -> "Accuracy":
        return replace(self, reach=Reach(self.model, self.threshold, is_target, supply))

    def without_equations(self) -> "Accuracy":
        model = self.model
        given = model.grid, np.arange(0), model.voltage_error, model.current_error
        plain = replace(self, model=measurement_model(*given, is_of_rating=model.is_of_rating))
        if self.reach is None:
            return plain
        return plain.within_reach_of(self.reach.supply, self.reach.is_target)

    def failures(self, wiring: CSR, conditions: Conditions) -> "Failures":
        return Failures(self.model, wiring, conditions, self.reach)


@dataclass(frozen=True, eq=False)
class Failures:
    """What each of the conditions does to the measurements of one plan."""

    model: Model
    # The phasors of each PMU; one with none is not there.
    wiring: CSR
    conditions: Conditions
    reach: Reach | None = None

    @property
    def most(self) -> int:
        return self.conditions.lost_pmus

    @property
    def intact(self) -> Failure:
        return self._excusing(INTACT)

    def _excusing(self, failure: Failure) -> Failure:
        if self.reach is None:
            return failure
        return failure._replace(beyond_reach=self.reach.beyond(failure))

    @cached_property
    def _pmus(self) -> list[int]:
        return np.flatnonzero(np.diff(self.wiring.starts)).tolist() if self.most else []

    @cached_property
    def _copies(self) -> Ints:
        return np.bincount(self.wiring.items, minlength=self.model.phasors)

    @property
    def _sizes(self) -> range:
        """Fewer PMUs lost do less harm, but may excuse less too."""
        most = min(self.most, len(self._pmus))
        return range(1 if self.reach else max(most, 1), most + 1)

    def count(self) -> int:
        sets = sum(math.comb(len(self._pmus), size) for size in self._sizes)
        return sets + len(self.conditions)

    def of_pmus(self, failed: tuple[int, ...]) -> Failure:
        """A phasor is lost with the last PMU that measures it."""
        phasors = np.concatenate([self.wiring.of(pmu) for pmu in failed])
        phasors, gone = np.unique(phasors, return_counts=True)
        failure = Failure(lost=phasors[gone == self._copies[phasors]], pmus=failed)
        if self.reach is None:
            return failure
        irreplaceable = Failure(lost=phasors[gone >= self.reach.supply[phasors]])
        return failure._replace(beyond_reach=self.reach.beyond(irreplaceable))

    def __iter__(self) -> Iterator[Failure]:
        """Those that change nothing are left out."""
        model, pmus = self.model, self._pmus
        if self.most > 1 and self.seconds() > _MOST_SECONDS:
            raise InputError(
                f"`accuracy`: there are too many ways for {self.most} of {len(pmus):,} PMUs to "
                "fail to work out the errors after each. Lower `redundancy`, or give "
                "`accuracy='none'`."
            )
        for size in self._sizes:
            for failed in combinations(pmus, size):
                if len((failure := self.of_pmus(failed)).lost):
                    yield failure
        conditions, named = self.conditions, len(self.conditions.names)
        if len(conditions) > named:
            is_active = model.scenario(self.wiring.items).is_active
            in_use = model.rows.circuits[is_active[model.rows.unknowns.keys()]]
            circuits = conditions.opened.items[conditions.opened.starts[named] :]
            for place in np.flatnonzero(np.isin(circuits, in_use)).tolist():
                yield self._excusing(Failure(opened=circuits[[place]], condition=named + place))
        for number in range(named):
            lost = model.phasors_at.items[model.phasors_at.entries(conditions.silenced.of(number))]
            opened, excused = conditions.opened.of(number), conditions.excused.of(number)
            if len(opened) or self._copies[lost].any():
                yield self._excusing(Failure(lost, opened, condition=number, excused=excused))

    def seconds(self) -> float:
        """About how long it takes to screen them all."""
        return min(self.count(), 10**18) * _seconds_to_screen(self.model)


def seconds_to_factor(model: Model) -> float:
    return 1e-4 + 3e-8 * float(np.square(np.diff(model.tree.fronts.starts) + 4.0).sum())


def _seconds_to_screen(model: Model) -> float:
    return 3e-4 + 3e-8 * len(model.tree.fronts.items)


def over_failures(
    task: Callable[[Shared, list[Failure]], Outcome],
    shared: Shared,
    model: Model,
    failures: Iterable[Failure],
    seconds: float,
    context: Context,
    abandon: Callable[[], bool],
) -> Iterator[Outcome]:
    """The outcomes of `task` on runs of the failures, on the task farm."""
    length, left = math.ceil(_SECONDS_A_TASK / _seconds_to_screen(model)), iter(failures)
    runs = iter(lambda: list(islice(left, length)), [])
    with closing(context.executor(seconds).map(task, shared, runs, abandon)) as outcomes:
        yield from outcomes


class Worst(NamedTuple):
    """The largest error of each target, and the failure that brings it.

    The largest is exact, and so is which are past the limit. The others may be too low.
    """

    errors: Floats
    causes: dict[int, Failure]

    def note(self, errors: Floats, causes: Mapping[int, Failure] | Failure) -> None:
        for node in np.flatnonzero(errors > self.errors * (1 + 1e-9)).tolist():
            self.errors[node] = errors[node]
            self.causes[node] = causes if isinstance(causes, Failure) else causes[node]


def worst_errors(
    failures: Failures,
    intact: Floats,
    is_target: Mask,
    limit: float,
    context: Context,
    *,
    each_exactly: bool = False,
) -> Worst:
    """`each_exactly` asks for the exact error of every target that is past the limit."""
    model, intact = failures.model, np.where(failures.intact.owed(is_target), intact, 0)
    worst = Worst(intact.copy(), {})
    if failures.count():
        shared = Screen(model, failures.wiring.items), intact, is_target, limit, each_exactly
        seconds, abandon = failures.seconds(), lambda: False
        for run in over_failures(_worst_of, shared, model, failures, seconds, context, abandon):
            worst.note(*run)
    return worst


def _worst_of(shared: tuple[Screen, Floats, Mask, float, bool], failures: list[Failure]) -> Worst:
    screen, intact, is_target, limit, each_exactly = shared
    model, worst = screen.model, Worst(intact.copy(), {})
    for failure in failures:
        largest = worst.errors.max()
        if_past = worst.errors if each_exactly else largest
        harmless = np.where(worst.errors > limit, if_past, min(limit, largest))
        is_owed = failure.owed(is_target)
        if not screen.clears(failure, np.where(is_owed, harmless, np.inf)):
            errors = node_errors(model, model.scenario(screen.measured, failure))
            worst.note(np.where(is_owed, errors, 0), failure)
    return worst
