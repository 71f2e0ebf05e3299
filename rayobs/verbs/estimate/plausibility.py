"""Slips that would spoil every frame: wrong units, radians, and currents the wrong way round."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.estimation.bad_data import HIGHEST_VOLTAGE
from rayobs.estimation.estimator import squared_sizes
from rayobs.estimation.frames import FrameEstimator
from rayobs.kernels.compiled import Floats
from rayobs.network.electrical import BASE_MVA
from rayobs.notes import Note
from rayobs.verbs.estimate.blocks import phasors_of
from rayobs.verbs.estimate.channels import Channels, kilovolts
from rayobs.verbs.estimate.findings import no_fit

_SAMPLED, _FITTED = 32, 3
# A live grid's voltages lie between these, per unit; and its currents below so many ratings.
_LOWEST, _HIGHEST, _MOST_RATINGS = 0.65, 1.4, 30
# The misfit of noise alone is 0.6. Another reading must be below the second, and halve the misfit.
_SOUND, _FITTING = 1.5, 3.0
_ROOT_3 = math.sqrt(3)
_TO_SI = "Convert them to volts from line to neutral and amperes, and give `units='si'`."


def check_plausible(
    channels: Channels, estimator: FrameEstimator, units: str, notes: list[Note]
) -> None:
    """On frames from all over the recording."""
    count = len(channels.recording.times)
    picked = np.unique(np.linspace(0, count - 1, _SAMPLED).round().astype(int)).tolist()
    polar = np.concatenate([channels.polar(frame, 1) for frame in picked], axis=1)
    frames = phasors_of(polar, channels.is_voltage, channels.devices)[0]
    polar[:, np.isnan(frames)] = np.nan
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        usual = np.nanmedian(polar[0], axis=0)
    problem = _of_voltages(channels, usual, units) or _of_currents(channels, usual, units)
    fullest = np.argsort(np.isnan(frames).sum(axis=1), kind="stable")[:_FITTED]
    problem = problem or _of_fit(channels, estimator, polar[:, fullest], units, notes)
    # Spare a long file that fits nowhere. `all` stops at the first frame that does.
    if count > _SAMPLED and not problem:
        filled = frames[~np.isnan(frames).all(axis=1)]
        trials = (estimator.estimate(frame[np.newaxis]).is_rejected[0] for frame in filled)
        problem = no_fit(channels.network) if len(filled) and all(trials) else None
    if problem:
        raise InputError(f"{channels.recording.name}: {problem}")


def _of_voltages(channels: Channels, usual: Floats, units: str) -> str | None:
    voltages = np.flatnonzero(channels.is_voltage & ~np.isnan(usual))
    if not len(voltages):
        return None
    kv = kilovolts(channels.network)[channels.nodes]
    # A dead bus is no slip, so the live ones speak for all.
    typical = voltages[np.argsort(usual[voltages])[3 * len(voltages) // 4]]
    odd = voltages[
        (usual[voltages] > _HIGHEST) | (voltages == typical) & (usual[voltages] < _LOWEST)
    ]
    for channel in odd.tolist():
        given = usual[channel] * channels.bases[channel]
        cause = _unit_of(given, kv[channel], units)
        if cause is None and usual[channel] > 3 * HIGHEST_VOLTAGE and units == "pu":
            cause = f"That looks like kV or volts, and not per unit. {_TO_SI}"
        if cause is None and channel == typical:
            cause = "Check the unit of the magnitudes against `units`, and the base voltages."
        if cause:
            return (
                f"the {channels.each[channel].name} is about {given:,.6g}, which would be "
                f"{usual[channel]:,.3g} per unit. {cause}"
            )
    return None


def _unit_of(given: float, kv: float, units: str) -> str | None:
    """What a voltage of about 1 per unit would be written in, to have this value."""
    remedy = _TO_SI if units == "pu" else "Give volts from line to neutral."
    readings = [
        (kv, f"kV from line to line. {remedy}"),
        (kv / _ROOT_3, f"kV from line to neutral. {remedy}"),
        (1000 * kv, f"volts from line to line. {remedy}"),
        (1000 * kv / _ROOT_3, "volts from line to neutral: give `units='si'`."),
        (1.0, "per unit: leave out `units`."),
    ]
    return next(
        (f"That looks like {what}" for base, what in readings if 0.8 < given / base < 1.2), None
    )


def _of_currents(channels: Channels, usual: Floats, units: str) -> str | None:
    currents = np.flatnonzero(~channels.is_voltage & ~np.isnan(usual))
    # Where a circuit has no rating, 100 MVA stands in, and a real one may carry ten times that.
    rated = np.maximum(channels.network.electrical.rated_currents[channels.rows[currents]], 1)
    if units == "si" or not len(currents) or np.median(usual[currents] / rated) < _MOST_RATINGS:
        return None
    largest = currents[usual[currents].argmax()]
    return (
        f"the {channels.each[largest].name} is about {usual[largest]:,.6g}, and most others are as "
        f"high. That looks like amperes, and not per unit on {BASE_MVA:g} MVA. {_TO_SI}"
    )


def _of_fit(
    channels: Channels, estimator: FrameEstimator, polar: Floats, units: str, notes: list[Note]
) -> str | None:
    fits = [estimator.of(~np.isnan(frame)) for frame in polar[0]]

    def misfit(values: Floats) -> float:
        """The mean logarithm of the normalized residuals, which a few bad values hardly move."""
        frames, logarithms = values[0] * np.exp(1j * np.radians(values[1])), []
        for fit, frame in zip(fits, frames, strict=True):
            gains = squared_sizes(fit.fit(frame[np.newaxis]).residuals[0]) * fit.scales
            logarithms.append(np.log1p(gains[fit.redundancies > 0]))
        return float(np.concatenate(logarithms).mean())

    sizes, is_tested = np.nan_to_num(abs(polar[1])), any(fit.degrees for fit in fits)
    may_be_radians = 0 < sizes.max() <= 2 * math.pi + 1e-3
    if is_tested and (given := misfit(polar)) > _SOUND:
        tried = [(misfit(values), cause) for values, cause in _readings(channels, polar, units)]
        if may_be_radians:
            cause = "the angles look like radians, in which they fit the network. Give degrees."
            tried.append((misfit(np.stack((polar[0], np.degrees(polar[1])))), cause))
        least, cause = min(tried)
        if least < min(_FITTING, given / 2):
            return cause
    if may_be_radians and np.count_nonzero(sizes[0, ~channels.is_voltage] > 1) and not is_tested:
        clause = "every angle is below 2 pi, as if in radians. They were read as degrees."
        notes.append(Note.warning("perhaps_radians", clause))
    return None


def _readings(channels: Channels, polar: Floats, units: str) -> Iterator[tuple[Floats, str]]:
    is_current = ~channels.is_voltage

    def scaled(factors: Floats | float) -> Floats:
        return np.stack((polar[0] * np.where(is_current, factors, 1), polar[1]))

    names = listed((c.name for c in channels.each if c.row >= 0), 2)
    yield (
        scaled(-1),
        f"the currents look reversed, since they fit the network once they are turned by 180 "
        f"degrees ({names}). A current flows from its bus into the circuit.",
    )
    yield (
        np.stack((polar[0], polar[1] * np.where(is_current, -1, 1))),
        "the angles of the currents look negated, as those of powers would be. Give the currents'.",
    )
    if units == "si":
        yield scaled(1000), "the currents look like kA. Give amperes."
        yield scaled(channels.bases), "the currents look like per unit. Give amperes."
    elif not np.isnan(kv := kilovolts(channels.network)[channels.nodes]).any():
        for unit, size in (("amperes", 1000), ("kA", 1)):
            cause = f"the currents look like {unit}, and not per unit on {BASE_MVA:g} MVA. {_TO_SI}"
            yield scaled(_ROOT_3 * kv / BASE_MVA / size), cause
