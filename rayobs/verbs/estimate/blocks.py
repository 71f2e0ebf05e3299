"""One task of the farm: a block of frames, from magnitudes and angles to magnitudes and angles."""

from typing import NamedTuple

import numpy as np

from rayobs.estimation.frames import Estimates, FrameEstimator
from rayobs.kernels.compiled import Array, Floats, Ints, Mask


class Shared(NamedTuple):
    estimator: FrameEstimator
    # The nodes that are buses, and no star points.
    buses: int


class FrameBlock(NamedTuple):
    # The magnitudes, angles and errors, each by frame and bus; NaN where it is unobserved.
    voltages: Floats
    # Without its voltages and errors.
    estimates: Estimates
    # How many phasors each frame has, and how many frames have each phasor.
    phasors: Ints
    frames: Ints
    zeros: int


def phasors_of(polar: Floats, is_voltage: Mask, devices: Ints) -> tuple[Array, int]:
    """Complex values, and how many were zeros that stand for a dropout.

    A real voltage is never exactly 0, not even that of a dead bus.
    """
    magnitudes, angles = polar[0], np.radians(polar[1])
    frames = np.empty(magnitudes.shape, np.complex128)
    frames.real, frames.imag = magnitudes * np.cos(angles), magnitudes * np.sin(angles)
    is_zero = magnitudes == 0
    if not is_zero.any():
        return frames, 0
    is_silent = np.zeros((len(frames), devices.max() + 1), np.bool_)
    frame, phasor = np.nonzero(is_zero & is_voltage)
    is_silent[frame, devices[phasor]] = True
    is_zero &= is_silent[:, devices]
    frames[is_zero] = np.nan
    return frames, int(is_zero.sum())


def estimate_block(shared: Shared, polar: Floats) -> FrameBlock:
    sources = shared.estimator.sources
    frames, zeros = phasors_of(polar, sources.is_voltage, sources.devices)
    found = shared.estimator.estimate(frames, polar[0])
    voltages = np.empty((3, len(frames), shared.buses))
    states = found.voltages[:, : shared.buses]
    voltages[0], voltages[1] = np.abs(states), np.angle(states, deg=True)
    voltages[2] = [errors[: shared.buses] for errors in found.errors]
    voltages[:, np.isinf(voltages[2])] = np.nan
    is_present = ~np.isnan(frames.real)
    rest = found._replace(voltages=np.empty(0), errors=[])
    return FrameBlock(voltages, rest, is_present.sum(axis=1), is_present.sum(axis=0), zeros)
