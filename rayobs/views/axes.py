"""Charts, bars and maps on Matplotlib axes. No global setting is changed."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    Formatter,
    FuncFormatter,
    MaxNLocator,
    PercentFormatter,
    StrMethodFormatter,
)

from rayobs.views import palette
from rayobs.views.charts import Bars, Chart, Drawing
from rayobs.views.layout import lay_out, require_drawable
from rayobs.views.maps import NetworkMap
from rayobs.views.terms import capitalized, terms_for

STROKES: dict[str, dict[str, Any]] = {
    "solid": {"linewidth": 1.8},
    "dashed": {"linestyle": (0, (4, 2)), "linewidth": 1.2},
    "dotted": {"linestyle": (0, (1, 1.5)), "linewidth": 1.5},
    "points": {"linestyle": "", "marker": "o", "markersize": 2.5},
    "error bars": {"linestyle": "", "marker": "o", "markersize": 4},
}
TOP_WITH_INSET = 1.15
_MOST_LABELLED = 150
# A vector file with more nodes than this would be large and slow to open.
_MOST_AS_VECTORS = 10_000


def draw(drawing: Drawing, axes: Axes) -> None:
    match drawing:
        case Chart():
            _chart(drawing, axes)
        case Bars():
            _bars(drawing, axes)
        case NetworkMap():
            _map(drawing, axes)
    # Titles and names may be the user's, where a dollar sign starts no formula.
    axes.set_title(drawing.title, loc="left", fontsize="medium", weight="bold", parse_math=False)


def _chart(chart: Chart, axes: Axes) -> None:
    _lines(chart, axes)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.spines[["top", "right"]].set_visible(False)
    if chart.inset is None:
        axes.legend(loc="best", fontsize="small", edgecolor="none")
        return
    # Curves that saturate leave the middle right free, and the legend gets a strip above them.
    inset = axes.inset_axes((0.6, 0.17, 0.37, 0.42))
    _lines(chart.inset, inset)
    inset.tick_params(labelsize="x-small")
    axes.set_ylim(top=TOP_WITH_INSET)
    axes.legend(loc="upper center", ncols=4, fontsize="small", frameon=False, borderaxespad=0)


def _lines(chart: Chart, axes: Axes) -> None:
    for series in chart.series:
        is_marked = chart.x_names or len(series.x) == 1
        look: dict[str, Any] = STROKES[series.stroke] | ({"marker": "o"} if is_marked else {})
        axes.plot(series.x, series.y, color=series.colour, label=series.label, **look)
        if series.band is not None and series.stroke == "error bars":
            axes.vlines(series.x, *series.band, color=series.colour)
        elif series.band is not None:
            axes.fill_between(series.x, *series.band, color=series.colour, alpha=0.2, linewidth=0)
    if chart.x_is_log:
        axes.set_xscale("log")
    if chart.y_is_log:
        axes.set_yscale("log")
    if chart.mark and min(axes.get_xlim()) <= chart.mark[1] <= max(axes.get_xlim()):
        label, place = chart.mark
        axes.axvline(place, color=palette.GREY, linewidth=0.8, label=label)
    if chart.y_is_share:
        axes.yaxis.set_major_formatter(_percentages(chart.y_is_log))
    if chart.x_names:
        axes.set_xticks(range(len(chart.x_names)), chart.x_names, parse_math=False)
    elif chart.x_is_share:
        if not chart.x_is_log:
            axes.xaxis.set_major_locator(MaxNLocator(7, steps=(1, 2, 5, 10)))
        axes.xaxis.set_major_formatter(_percentages(chart.x_is_log))
    elif all((series.x % 1 == 0).all() for series in chart.series):
        axes.xaxis.set_major_locator(_whole_ticks())
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.tick_params(which="minor", labelleft=False, labelbottom=False)
    axes.grid(color=palette.PALE, alpha=0.5, linewidth=0.5)


def _percentages(is_log: bool) -> Formatter:
    return FuncFormatter(lambda share, _: f"{100 * share:g}%") if is_log else PercentFormatter(1)


def _bars(bars: Bars, axes: Axes) -> None:
    places = range(len(bars.counts))
    drawn = axes.barh(places, list(bars.counts.values()), color=palette.BLUE, height=0.6)
    axes.bar_label(drawn, fmt="{:,.12g}", padding=3)
    axes.set_yticks(places, list(bars.counts), parse_math=False)
    axes.yaxis.set_inverted(True)
    axes.xaxis.set_major_locator(_whole_ticks())
    axes.set_xlabel(bars.unit)
    axes.margins(x=0.1)
    axes.spines[["top", "right"]].set_visible(False)


def _map(shown: NetworkMap, axes: Axes) -> None:
    """Colours tell the observable islands apart where they are known, and else the communities."""
    network = shown.network
    require_drawable(network)
    layout = lay_out(network)
    groups = (layout.communities if shown.islands is None else shown.islands - 1)[: network.nodes]
    colours = to_rgba_array([*palette.GROUPS, palette.PALE])
    colours = colours[np.where(groups < 0, -1, groups % len(palette.GROUPS))]
    width = float(np.clip(55 / network.nodes**0.5, 0.5, 8))
    raster = network.nodes > _MOST_AS_VECTORS
    ends: Any = layout.points[np.column_stack(layout.graph.edge_ends())]
    axes.add_collection(
        LineCollection(ends, colors=palette.PALE, linewidths=width / 6, zorder=1, rasterized=raster)
    )
    x, y = layout.points[: network.nodes].T
    axes.scatter(x, y, width**2, colours, linewidths=0, rasterized=raster)
    grouping = "community" if shown.islands is None else "observable island"
    sensor, node, _ = map(capitalized, terms_for(network))
    keys = [_key(f"{node}, coloured by {grouping}", "o", palette.BLUE)]
    if (groups < 0).any():
        keys.append(_key("Unobserved", "o", palette.PALE))
    if shown.sensors:
        hosts = np.unique(network.positions(shown.sensors, "sensors"))
        axes.scatter(
            x[hosts],
            y[hosts],
            (1.3 * width) ** 2,
            colours[hosts],
            marker="D",
            edgecolors=palette.INK,
            linewidths=width / 5,
            label="PMU",
            rasterized=raster,
        )
        keys.append(_key(sensor, "D", "white", markeredgecolor=palette.INK))
        for host in hosts.tolist() if network.nodes <= _MOST_LABELLED else ():
            axes.annotate(
                network.ids[host],
                (x[host], y[host]),
                (0, width + 1),
                textcoords="offset points",
                ha="center",
                fontsize="x-small",
                parse_math=False,
            )
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    axes.legend(
        handles=keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.02),
        ncols=3,
        fontsize="small",
        frameon=False,
        handletextpad=0.1,
    )


def _whole_ticks() -> MaxNLocator:
    return MaxNLocator(7, integer=True, steps=(1, 2, 5, 10))


def _key(label: str, marker: str, colour: str, **look: Any) -> Line2D:
    return Line2D([], [], linestyle="", label=label, marker=marker, color=colour, **look)
