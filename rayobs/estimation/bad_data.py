"""The suspect phasors of one frame, by the largest normalized residual.

Whatever explains a frame is judged by its gain: how far it lowers the sum of squared residuals,
which is the logarithm of a likelihood ratio. A phasor's gain is its squared normalized residual.
"""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rayobs.estimation.estimator import Estimator, squared_sizes
from rayobs.kernels.compiled import Array, Floats, Ints, Mask

# Per unit. No true value is higher, whether or not a test could tell.
HIGHEST_VOLTAGE, _HIGHEST_CURRENT = 3.0, 10_000.0
# Gains this close are equally good: the odds are under 20 to 1.
_TIE = 3.0
# The squared correlation of two residuals from which they may be twins.
_ALIKE = 0.9
# A value fits if it is within this many deviations.
_NEAR = 3.0
_MOST_DEVICES_TRIED = 6
# A few gross errors show in every residual. After so many removals, they are no excuse.
_MANY_ROUNDS = 64


class Sources(NamedTuple):
    """For each phasor."""

    devices: Ints
    is_voltage: Mask

    def out_of_range(self, magnitudes: Floats) -> Mask:
        return magnitudes > np.where(self.is_voltage, HIGHEST_VOLTAGE, _HIGHEST_CURRENT)


class Suspect(NamedTuple):
    phasor: int
    residual: float
    # The others that would explain the frame as well.
    twins: tuple[int, ...]
    is_left_out: bool
    # "reversed", "zero", "clock", "range", or blank.
    cause: str


class Turn(NamedTuple):
    """All the phasors of a device are ahead by one angle, in radians."""

    device: int
    angle: float
    gain: float
    # What turning them back does to the state.
    shift: Array
    twins: tuple[int, ...] = ()
    # Otherwise one bad phasor explains the frame too, and only that is left out.
    is_certain: bool = False


@dataclass
class Frame:
    """A frame's estimate, as suspects are left out one by one."""

    estimator: Estimator
    sources: Sources
    values: Array
    suspects: list[Suspect] = field(default_factory=list)
    turns: dict[int, Turn] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # For each node, the variance that stems from not knowing which twin is bad.
        self._doubt = np.zeros(len(self.estimator.errors))
        self._leave_out(np.empty(0, np.int64))

    @property
    def errors(self) -> Floats:
        return np.asarray(np.sqrt(self.estimator.errors**2 + self._doubt))

    def clean(self) -> bool:
        """False if so much is wrong that nothing of the frame can be trusted."""
        is_wild = self.sources.out_of_range(np.abs(self.values)) & self.estimator.is_present
        if is_wild.any():
            self._remove_all(np.flatnonzero(is_wild), "range")
        rounds, most = 0, max(3, self.estimator.degrees // 3)
        while self._gains.max() > self.estimator.threshold:
            rounds += 1
            if rounds > most or (rounds % _MANY_ROUNDS == 0 and self._is_mostly_wrong()):
                return False
            self._remove_worst()
        return True

    def _is_mostly_wrong(self) -> bool:
        tested = self._gains[self.estimator.redundancies > 0]
        return bool(np.median(tested) > self.estimator.threshold)

    def _leave_out(self, phasors: Ints) -> None:
        self.estimator = self.estimator.without(phasors)
        # The rounding of a huge value would outlast its removal.
        self.values = np.where(self.estimator.is_present, self.values, 0)
        solution = self.estimator.fit(self.values[np.newaxis])
        self.state, self._residuals = solution.states[0], solution.residuals[0]
        self.sum = float(solution.sums[0])
        self._gains = squared_sizes(self._residuals) * self.estimator.scales

    def _residual(self, phasor: int) -> float:
        return float(np.sqrt(self._gains[phasor]))

    def _remove_worst(self) -> None:
        gain, threshold = self._gains.max(), self.estimator.threshold
        turns = sorted(self._possible_turns(), key=lambda turn: -turn.gain)
        if turns and turns[0].gain > max(gain - _TIE, 2 * threshold):
            tied = [turn for turn in turns if turn.gain > turns[0].gain - _TIE]
            turn = tied[0]._replace(
                twins=tuple(other.device for other in tied[1:]),
                is_certain=bool(tied[0].gain > gain + threshold),
            )
            if turn.is_certain or turn.device not in self.turns:
                self.turns[turn.device] = turn
            if turn.is_certain:
                self._add_doubt(np.array([other.shift for other in tied]))
                self._remove_all(np.flatnonzero(self._phasors_of(turn.device)), "clock")
                return
        self._remove_one()

    def _remove_all(self, phasors: Ints, cause: str) -> None:
        self.suspects += [Suspect(n, self._residual(n), (), True, cause) for n in phasors.tolist()]
        self._leave_out(phasors)

    def _remove_one(self) -> None:
        gains, redundancies = self._gains, self.estimator.redundancies
        worst = int(gains.argmax())
        twins, causes = np.flatnonzero(gains > gains[worst] - _TIE), {}
        if len(twins) > 1:
            covariances = self.estimator.responses(np.array([worst])).residuals[0, twins]
            is_alike = (
                squared_sizes(covariances) > _ALIKE * redundancies[twins] * redundancies[worst]
            )
            twins = twins[is_alike | (twins == worst)]
        for twin in twins.tolist():
            causes[twin] = self._cause(twin)

        def likelihood(twin: int) -> tuple[bool, bool, float]:
            """Of exact twins, the one with the most redundancy needs the smallest error."""
            is_worst = gains[twin] > (1 - 1e-6) * gains[worst]
            return bool(causes[twin]), bool(is_worst), round(redundancies[twin], 9)

        ranked = sorted(causes, key=likelihood, reverse=True)
        for twin in ranked:
            others = tuple(other for other in ranked if other != twin)
            found = Suspect(twin, self._residual(twin), others, twin == ranked[0], causes[twin])
            self.suspects.append(found)
        if len(ranked) > 1:
            errors = self._residuals[ranked] / redundancies[ranked]
            self._add_doubt(self.estimator.responses(np.array(ranked)).states * errors[:, None])
        self._leave_out(np.array(ranked[:1]))

    def _add_doubt(self, shifts: Array) -> None:
        """The first of these changes of the state is made, though any could be the right one."""
        self._doubt += squared_sizes(shifts - shifts[0]).max(axis=0)[: len(self._doubt)]

    def _cause(self, phasor: int) -> str:
        estimator, gain = self.estimator, self._gains[phasor]
        if self.sources.is_voltage[phasor]:
            return ""
        value = self.values[phasor] / estimator.measured.deviations[phasor]
        if abs(value) < _NEAR and gain > 2 * estimator.threshold:
            return "zero"
        redundancy = estimator.redundancies[phasor]
        left = abs(self._residuals[phasor] - 2 * value * redundancy) ** 2 / redundancy
        return "reversed" if left < min(_NEAR**2, gain / 4) else ""

    def _phasors_of(self, device: int) -> Mask:
        return np.asarray((self.sources.devices == device) & self.estimator.is_present)

    def _possible_turns(self) -> Iterator[Turn]:
        """Of the devices with the worst residuals, those that one angle would clear."""
        gains, estimator = self._gains, self.estimator
        if gains.max() < estimator.threshold + _TIE:
            return
        high = np.flatnonzero(gains > gains.max() / 4)
        ranked = self.sources.devices[high[np.argsort(-gains[high], kind="stable")]].tolist()
        tried = list(dict.fromkeys(ranked))[:_MOST_DEVICES_TRIED]
        members = {d: own for d in tried if np.count_nonzero(own := self._phasors_of(d)) > 1}
        if not members:
            return
        parts = estimator.fit(np.where(list(members.values()), self.values, 0))
        for (device, own), shift, part in zip(members.items(), *parts[:2], strict=True):
            # The residuals are those of the device's values plus those of the rest.
            angle = cmath.phase(-((self._residuals - part).conj() * part).sum())
            change = cmath.rect(1, -angle) - 1
            squares = squared_sizes(self._residuals + change * part)
            if (squares * estimator.scales)[own].max() < estimator.threshold + _TIE:
                yield Turn(device, angle, self.sum - squares.sum(), change * shift)
