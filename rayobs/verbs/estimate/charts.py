"""The voltages and the test over time."""

from itertools import chain

import numpy as np
import pyarrow as pa
from scipy.special import chdtri

from rayobs.kernels.compiled import Floats
from rayobs.views.charts import Chart, Series
from rayobs.views.palette import BLUE, GREY, GROUPS, RED

_MOST_POINTS, _MOST_BUSES = 1000, 6


def voltage_chart(table: pa.Table, frames: pa.Table, targets: pa.Table) -> Chart:
    """Of the targets that go highest and lowest. A line breaks where its bus is unobserved."""
    label, times = _axis(frames)
    seen = targets.filter(targets["lowest"].is_valid())
    ranked = [
        seen.sort_by([order])["id"].to_pylist()
        for order in (("highest", "descending"), ("lowest", "ascending"))
    ]
    shown = list(dict.fromkeys(chain(*zip(*ranked, strict=True))))[:_MOST_BUSES]
    ids = table["id"].slice(0, len(table) // len(frames)).to_pylist()
    series = []
    for bus, colour in zip(shown or ids[:1], GROUPS, strict=False):
        # Each chunk holds whole frames.
        rows = slice(ids.index(bus), None, len(ids))
        magnitudes = np.concatenate([_of(chunk, rows) for chunk in table["magnitude"].chunks])
        line = _thinned(
            magnitudes, np.fmax if ranked[0][: _MOST_BUSES // 2].count(bus) else np.fmin
        )
        name = "Bus " + bus.replace("$", r"\$")
        series.append(Series(name, _thinned(times, np.fmin), line, colour))
    title = "The highest and lowest voltages" if len(seen) > len(shown) else "Voltages"
    return Chart(title, label, "Magnitude, per unit", tuple(series), False, y_is_share=False)


def _of(chunk: pa.Array, rows: slice) -> Floats:
    return np.array(chunk.to_numpy(zero_copy_only=False)[rows])


def chi_square_chart(frames: pa.Table, level: float) -> Chart:
    label, times = _axis(frames)
    degrees = _values(frames, "degrees")
    degrees[degrees == 0] = np.nan
    ratios, x = _values(frames, "chi_square") / degrees, _thinned(times, np.fmin)
    doubted = np.where(_values(frames, "left_out") + _values(frames, "rejected"), ratios, np.nan)
    limits = _thinned(chdtri(degrees, level) / degrees, np.fmin)
    series = (
        Series("Each frame", x, _thinned(ratios, np.fmax), BLUE),
        Series(f"Fails at {level:.0%}", x, limits, GREY, "dashed"),
        Series("With suspects", x, _thinned(doubted, np.fmax), RED, "points"),
    )
    return Chart(
        "The test for bad data",
        label,
        "Chi-square over its degrees",
        series,
        x_is_share=False,
        y_is_share=False,
        y_is_log=bool((ratios > 10).any()),
    )


def _axis(frames: pa.Table) -> tuple[str, Floats]:
    kind = frames["time"].type
    if pa.types.is_string(kind):
        return "Frame", np.arange(1.0, len(frames) + 1)
    times = frames["time"].to_numpy()
    if pa.types.is_timestamp(kind):
        return "Seconds from the first frame", (times - times[0]) / np.timedelta64(1, "s")
    # Such as seconds since 1970, which no axis could label.
    if abs(times[0]) > 1000 * (times[-1] - times[0]):
        return "Time from the first frame", (times - times[0]).astype(np.float64)
    return "Time", times.astype(np.float64)


def _values(frames: pa.Table, name: str) -> Floats:
    return np.array(frames[name].to_numpy(), np.float64)


def _thinned(values: Floats, pick: np.ufunc) -> Floats:
    """The extreme of each run of frames, so that no spike is lost."""
    starts = np.arange(0, len(values), -(-len(values) // _MOST_POINTS))
    return np.asarray(pick.reduceat(values, starts))
