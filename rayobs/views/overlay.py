"""Several results on one pair of axes: a colour for each, and a stroke for each quantity."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from textwrap import fill
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rayobs.views import palette
from rayobs.views.axes import STROKES, TOP_WITH_INSET, draw
from rayobs.views.charts import Chart, Drawing, Series

_COLOURS = (
    palette.BLUE,
    palette.RED,
    palette.GREEN,
    palette.PINK,
    palette.ORANGE,
    palette.SKY,
    palette.OLIVE,
    palette.INK,
)
_LEGEND_WIDTH = 16


class _Layer(NamedTuple):
    chart: Chart
    label: str | None


def add(drawing: Drawing, axes: Axes, label: str | None) -> None:
    """Earlier charts on these axes are drawn anew, since their colours meant something else."""
    if not isinstance(drawing, Chart):
        draw(drawing if label is None else replace(drawing, title=label), axes)
        return
    layers, artists = vars(axes).get("_rayobs_charts", ([], set()))
    # Clearing the axes leaves none of them.
    artists &= {*axes.get_children()}
    layers = [*(layers if artists else ()), _Layer(drawing, label)]
    for artist in artists:
        artist.remove()
    others = {*axes.get_children()}
    if label is None and len(layers) == 1:
        draw(drawing, axes)
    else:
        _draw_together(layers, axes)
    vars(axes)["_rayobs_charts"] = layers, {*axes.get_children()} - others - {axes.get_legend()}


def _draw_together(layers: Sequence[_Layer], axes: Axes) -> None:
    """Without insets, for which a journal's column has no room."""
    keys: list[Artist] = axes.get_legend_handles_labels()[0]
    quantities: dict[str, Artist] = {}
    series, names, colours = list[Series](), list[str](), cycle(_COLOURS)
    first = layers[0].chart
    title = first.title if all(layer.chart.title == first.title for layer in layers) else ""
    for number, layer in enumerate(layers, 1):
        unnamed = f"Result {number}" if title else fill(layer.chart.title, _LEGEND_WIDTH)
        for name, own in _runs(layer, unnamed):
            names.append(name)
            told = name if names.count(name) == 1 else f"{name} ({names.count(name)})"
            colour = next(colours)
            keys.append(Line2D([], [], label=told, color=colour, linewidth=4))
            for quantity, line in own.items():
                series.append(replace(line, label=f"{told}: {quantity}", colour=colour))
                look = STROKES[line.stroke]
                # Points such as "Simulated: LOC" lie along their line, and share one key.
                key = quantity.partition(":")[0]
                quantities[key] = Line2D([], [], label=key, color=palette.GREY, **look)
        if layer.chart.mark:
            quantity, place = layer.chart.mark
            axes.axvline(place, color=series[-1].colour, linewidth=0.6)
            look = {"marker": "|", "linestyle": "", "color": palette.GREY}
            quantities[quantity] = Line2D([], [], label=quantity, **look)
    draw(replace(first, title=title, series=tuple(series), mark=None, inset=None), axes)
    if axes.get_ylim()[1] == TOP_WITH_INSET:
        axes.autoscale(axis="y")
    handles = [*keys, *quantities.values()]
    axes.legend(handles=handles, fontsize="x-small", labelspacing=0.25, edgecolor="none")


def _runs(layer: _Layer, unnamed: str) -> Iterator[tuple[str, dict[str, Series]]]:
    """The name of each group of series that shares a colour, and its series by their quantities."""
    chart, label = layer
    runs: dict[str, dict[str, Series]] = {}
    strokes = [line.stroke for line in chart.series if line.stroke != "points"]
    strokes_suffice = len(set(strokes)) == len(strokes)
    for line in chart.series:
        by_stroke = (unnamed, line.label) if strokes_suffice else (line.label, chart.y_label)
        run, quantity = line.keys or by_stroke
        runs.setdefault(run, {})[quantity] = line
    for run, own in runs.items():
        yield run if label is None else label if len(runs) == 1 else f"{label}, {run}", own
