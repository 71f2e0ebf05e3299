"""The nodes that no plan keeps within a limit, in each state of the grid."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rayobs.estimation.covariance import covariance_of
from rayobs.estimation.model import INTACT, Failure, Model
from rayobs.kernels.compiled import Ints, Mask


@dataclass(frozen=True, eq=False)
class Reach:
    """What all the PMUs that may exist achieve together."""

    model: Model
    threshold: float
    is_target: Mask
    # For each phasor, how many of those PMUs measure it.
    supply: Ints
    _known: dict[tuple[bytes, bytes], Ints] = field(default_factory=dict)

    def beyond(self, failure: Failure = INTACT) -> Ints:
        """The targets past the limit, when the failure's phasors are lost to all those PMUs."""
        lost, opened = failure.lost.astype(np.int32), failure.opened.astype(np.int32)
        if (key := (lost.tobytes(), opened.tobytes())) not in self._known:
            is_measured = self.supply > 0
            is_measured[lost] = False
            is_past = self.is_target & (self._sure_sightings(is_measured, opened) == 0)
            if is_past.any():
                scenario = self.model.scenario(np.flatnonzero(is_measured), failure)
                is_past &= (
                    covariance_of(self.model, scenario).errors[: len(is_past)] > self.threshold
                )
            self._known[key] = np.flatnonzero(is_past)
        return self._known[key]

    def outlasts(self, failing: int) -> Mask:
        """The nodes, of those within reach, that no loss of so many PMUs can put beyond it."""
        if not ((self.supply > 0) & (self.supply <= failing)).any():
            return np.ones_like(self.is_target)
        return self._sure_sightings(self.supply > 0, self.supply[:0]) > failing

    def _sure_sightings(self, is_measured: Mask, opened: Ints) -> Ints:
        """For each node, the buses whose own phasors are enough to keep it within the limit."""
        model, size = self.model, self.model.nodes
        is_sure = self._is_sure_current & is_measured[size:] & is_measured[model.hosts[size:]]
        is_sure.reshape(-1, 2)[opened] = False
        pairs, pair_of = self._pairs
        is_seen = np.bincount(pair_of[is_sure], minlength=len(pairs)) > 0
        own = is_measured[:size] & (model.voltage_error <= self.threshold)
        return np.bincount(pairs[is_seen] // size, minlength=size) + own

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints]:
        """Each far node with a bus that sees it, as one number; and the pair of each current."""
        ends = self.model.grid.ends.astype(np.int64)
        pairs = ends[:, ::-1].ravel() * self.model.nodes + ends.ravel()
        return np.unique(pairs, return_inverse=True)

    @cached_property
    def _is_sure_current(self) -> Mask:
        """Whether Ohm's law gives the far voltage well enough from a current and its voltage."""
        model, sizes = self.model, np.abs(self.model.grid.blocks)
        near, across = sizes[:, (0, 1), (0, 1)], sizes[:, (0, 1), (1, 0)]
        noise = np.hypot(near * model.voltage_error, model.current_errors[:, None])
        return np.asarray(noise <= self.threshold * across).ravel()
