"""Estimating a block of frames. Those with the same phasors present are solved together."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rayobs.estimation.bad_data import Frame, Sources, Suspect, Turn
from rayobs.estimation.estimator import Estimator, Measured
from rayobs.kernels.compiled import Array, Floats, Ints, Mask

# A block that lacks more phasors throughout gets a factor without them.
_MOST_ABSENT = 8
_MOST_FACTORS = 4


class Estimates(NamedTuple):
    """Each array has a row for each frame."""

    # Of the nodes. A voltage means nothing where its error is infinite.
    voltages: Array
    errors: list[Floats]
    # The sum of the squared residuals and its complex degrees: at first, and without the suspects.
    sums: Floats
    degrees: Ints
    is_rejected: Mask
    suspects: dict[int, list[Suspect]]
    turns: dict[int, list[Turn]]


@dataclass(frozen=True, eq=False)
class FrameEstimator:
    """What it gives for a block does not depend on the blocks before."""

    measured: Measured
    sources: Sources
    _factored: dict[bytes, Estimator] = field(default_factory=dict)

    def of(self, is_present: Mask, is_ever_present: Mask | None = None) -> Estimator:
        """The estimator of one frame, in a block whose frames together have `is_ever_present`."""
        wanted = is_ever_present
        if wanted is None or np.count_nonzero(~wanted) <= _MOST_ABSENT:
            wanted = np.ones(len(is_present), np.bool_)
        key = np.packbits(wanted).tobytes()
        base = self._factored.pop(key, None) or self.measured.estimator(wanted)
        self._factored[key] = base
        if len(self._factored) > _MOST_FACTORS:
            del self._factored[next(iter(self._factored))]
        return base.without(np.flatnonzero(wanted & ~is_present))

    def estimate(self, frames: Array, magnitudes: Floats | None = None) -> Estimates:
        """`frames` has a row of per-unit values each, with NaN for a dropout.

        With their `magnitudes`, values out of range are found even where no test could notice.
        """
        is_wild = np.zeros(len(frames), np.bool_)
        if magnitudes is not None:
            is_wild = np.asarray(self.sources.out_of_range(magnitudes).any(axis=1))
        count, nodes, is_present = len(frames), self.measured.nodes, ~np.isnan(frames.real)
        groups = defaultdict(list)
        for number, pattern in enumerate(np.packbits(is_present, axis=1)):
            groups[pattern.tobytes()].append(number)
        found = Estimates(
            voltages=np.empty((count, nodes), np.complex128),
            errors=[np.full(nodes, np.inf)] * count,
            sums=np.zeros((count, 2)),
            degrees=np.zeros((count, 2), np.int64),
            is_rejected=np.zeros(count, np.bool_),
            suspects={},
            turns={},
        )
        is_ever_present = is_present.any(axis=0)
        for numbers in groups.values():
            estimator = self.of(is_present[numbers[0]], is_ever_present)
            together = frames if len(numbers) == count else frames[numbers]
            solution = estimator.fit(together, with_residuals=False)
            if len(numbers) == count:
                found = found._replace(voltages=solution.states[:, :nodes])
            else:
                found.voltages[numbers] = solution.states[:, :nodes]
            found.sums[numbers], found.degrees[numbers] = solution.sums[:, None], estimator.degrees
            is_doubted = (solution.largest > estimator.threshold) | is_wild[numbers]
            for number, has_suspect in zip(numbers, is_doubted.tolist(), strict=True):
                if has_suspect:
                    _keep(Frame(estimator, self.sources, frames[number]), number, found)
                else:
                    found.errors[number] = estimator.errors
        return found


def _keep(frame: Frame, number: int, found: Estimates) -> None:
    if not frame.clean():
        found.is_rejected[number] = True
        return
    found.voltages[number] = frame.state[: found.voltages.shape[1]]
    found.errors[number] = frame.errors
    found.sums[number, 1], found.degrees[number, 1] = frame.sum, frame.estimator.degrees
    found.suspects[number] = frame.suspects
    found.turns[number] = [turn._replace(shift=np.empty(0)) for turn in frame.turns.values()]
