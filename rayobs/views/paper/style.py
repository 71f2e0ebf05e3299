"""The look that the paper's figures share, and their access to tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rayobs.kernels.compiled import Array

Columns = dict[str, Array]

# Okabe and Ito's colours, which stay distinct under colour blindness.
BLUE, RED, GREEN, PURPLE, BLACK, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#000000",
    "#888888",
)
COLOURS = (RED, GREEN, BLUE, BLACK)
MARKERS = "os^D"
DASHED = (0, (4, 1.5))
SENSORS = r"Fraction of nodes with a sensor, $\phi$"

STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "svg.hashsalt": "rayobs",
}


def new_axes(title: str, x: str, y: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(4.8, 3.6), layout="constrained")
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    axes.set_title(title, parse_math=False)
    return figure, axes


def new_inset(axes: Axes, bounds: tuple[float, float, float, float]) -> Axes:
    inset = axes.inset_axes(bounds)
    inset.tick_params(labelsize=8, length=2.5)
    return inset


def key(label: str, colour: str = GREY, style: Any = "-", **look: Any) -> Line2D:
    """An entry of a legend."""
    return Line2D([], [], label=label, color=colour, linestyle=style, **look)


def columns_of(table: pa.Table) -> Columns:
    return {name: np.array(values) for name, values in table.to_pydict().items()}


def groups(table: pa.Table, *names: str) -> Iterator[Columns]:
    """The columns for each value of these ones, in the table's order."""
    whole = columns_of(table)
    for values in dict.fromkeys(zip(*(whole[name] for name in names), strict=True)):
        rows = np.all([whole[name] == value for name, value in zip(names, values, strict=True)], 0)
        yield {name: column[rows] for name, column in whole.items()}


def plot_both(axes: Axes, rows: Columns, colour: str, **look: Any) -> None:
    """LOC as a solid line and FON as a dashed one; `loc_and_fon` explains them."""
    axes.plot(rows["fraction"], rows["loc"], color=colour, **look)
    axes.plot(rows["fraction"], rows["fon"], color=colour, linestyle=DASHED, **look)


def loc_and_fon() -> list[Line2D]:
    return [key("LOC"), key("FON", style=DASHED)]
