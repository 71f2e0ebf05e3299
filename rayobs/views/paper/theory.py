"""The figures of the theory: transitions, thresholds and bounds."""

from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rayobs.views.paper import style
from rayobs.views.paper.style import BLACK, BLUE, COLOURS, DASHED, GREY, MARKERS, RED, Columns, key

_THRESHOLD = r"Threshold $\phi_c$"
_KEY: dict[str, Any] = {"fontsize": 7.5, "va": "top"}


def depth_one(table: pa.Table) -> Figure:
    curves = list(style.groups(table, "network"))
    title = f"Random networks of {curves[0]['nodes'][0]:,} nodes with the degrees of four grids"
    figure, axes, inset = _transitions(
        title, curves, [rows["network"][0] for rows in curves], 20, 2
    )
    inset.set(xlim=(0, 0.09), ylim=(-0.03, 0.2))
    axes.legend(loc="upper left", handlelength=1.8)
    return figure


def depth_two(table: pa.Table) -> Figure:
    curves = list(style.groups(table, "variance"))
    title = f"Depth 2 on random networks of {curves[0]['nodes'][0]:,} nodes, mean degree 3"
    labels = [rf"$\sigma^2 = {rows['variance'][0]}$" for rows in curves]
    figure, axes, inset = _transitions(title, curves, labels, 20, 1)
    for rows, colour in zip(curves, COLOURS, strict=True):
        inset.plot(rows["fraction"], rows["loc_exact"], color=colour, linestyle=":", linewidth=1)
    axes.set_xlim(0, 0.6)
    inset.set(xlim=(0, 0.024), ylim=(-0.03, 0.2))
    handles = [*axes.get_legend_handles_labels()[0], key("exact equations (inset)", style=":")]
    axes.legend(handles=handles, loc=(0.4, 0.67), ncols=2, columnspacing=1, handlelength=1.8)
    return figure


def _transitions(
    title: str, curves: list[Columns], labels: list[str], stride: int, inset_stride: int
) -> tuple[Figure, Axes, Axes]:
    """Lines for the theory and symbols for simulation; the inset's arrows mark the thresholds."""
    figure, axes = style.new_axes(title, style.SENSORS, "Largest observable component, LOC")
    inset = style.new_inset(axes, (0.5, 0.09, 0.46, 0.5))
    for rows, label, colour, marker in zip(curves, labels, COLOURS, MARKERS, strict=True):
        phi, threshold = rows["fraction"], rows["threshold"][0]
        symbols = {"color": colour, "marker": marker, "markerfacecolor": "none"}
        at = np.searchsorted(phi, threshold)
        line = np.insert(phi, at, threshold), np.insert(rows["loc_theory"], at, 0)
        for panel, step, size in ((axes, stride, 4), (inset, inset_stride, 3)):
            panel.plot(*line, color=colour, linewidth=1)
            panel.plot(phi[::step], rows["loc"][::step], linestyle="", markersize=size, **symbols)  # type: ignore[arg-type]
        axes.plot([], [], label=label, linewidth=1, **symbols)  # type: ignore[arg-type]
        arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "mutation_scale": 6}
        inset.annotate("", (threshold, 0), (threshold, -0.03), arrowprops=arrow)
    axes.set(xlim=(0, 1), ylim=(0, 1.02))
    inset.text(0.04, 0.96, "lines: theory\nsymbols: simulation", transform=inset.transAxes, **_KEY)
    return figure, axes, inset


def threshold_map(table: pa.Table) -> Figure:
    surface, *grids = style.groups(table, "degrees")
    figure, axes = style.new_axes(
        "Gamma degree distributions, and the degrees of four grids",
        r"Mean degree $\langle k \rangle$",
        r"Variance of the degree $\sigma^2$",
    )
    side = len(set(surface["mean"]))
    mesh = [surface[name].reshape(side, -1) for name in ("mean", "variance", "threshold")]
    levels = np.arange(0, mesh[2].max() + 0.01, 0.01)
    filled = axes.contourf(*mesh, levels=levels, cmap="YlGnBu", alpha=0.75)
    axes.contour(*mesh, levels=levels, colors=BLACK, linewidths=0.4)
    figure.colorbar(filled, label=_THRESHOLD)
    for rows, colour, marker in zip(grids, COLOURS, MARKERS, strict=True):
        label = f"{rows['degrees'][0]}: {rows['threshold'][0]:.4f}"
        look = {"marker": marker, "color": colour, "markeredgecolor": "white", "markersize": 7}
        axes.plot(rows["mean"], rows["variance"], linestyle="", label=label, **look)  # type: ignore[arg-type]
    ticks = [1, 2, 3, 4, 6, 8, 12]
    axes.set_yscale("log")
    axes.set_yticks(ticks, list(map(str, ticks)))
    axes.minorticks_off()
    axes.legend(loc="upper right", frameon=True, framealpha=0.9, handletextpad=0.1)
    return figure


def construction(table: pa.Table) -> Figure:
    rows = style.columns_of(table)
    phi, c = rows["fraction"], rows["left"][0]
    lower, threshold, upper, pole = (
        rows[k][0] for k in ("lower", "threshold", "upper", "asymptote")
    )
    figure, axes = style.new_axes(
        f"Bounds on the threshold for the degrees of {rows['network'][0]}",
        style.SENSORS,
        "Sides of the threshold equation",
    )
    inset = style.new_inset(axes, (0.55, 0.65, 0.42, 0.32))
    for panel in (axes, inset):
        panel.plot(phi, rows["left"], color=RED, label=r"$(1-\phi)\,G_1^{\,\prime}(1-\phi)$")
        right = r"$(c-1)\,/\,[1-\phi c-\phi(1-\phi)c^2]$"
        panel.plot(phi[phi < pole], rows["right"][phi < pole], color=BLUE, label=right)
        beyond = (phi > pole) & (rows["right"] < 0)
        panel.plot(phi[beyond], rows["right"][beyond], color=BLUE)
        panel.plot(
            phi, rows["chord"], color=BLACK, linestyle=DASHED, lw=0.8, label=r"$c\,(1-\phi)$"
        )
        tangent = np.where(rows["tangent"] > 0, rows["tangent"], np.nan)
        panel.plot(phi, tangent, color=BLACK, linestyle="-.", lw=0.8, label="tangent at 0")
    axes.axvline(pole, color=GREY, linestyle=":", label=r"asymptote $\phi_0$")
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlim=(0, 1), ylim=(-2.2 * c, 3 * c))
    axes.legend(loc="lower right", labelspacing=0.15)
    heights = np.interp([lower, threshold, upper], phi, rows["right"])
    offsets = (-2, -11), (-7, 6), (-11, 5)
    for name, x, y, offset in zip("bcB", (lower, threshold, upper), heights, offsets, strict=True):
        inset.plot(x, y, "o", color=BLACK, markersize=3)
        inset.annotate(rf"$\phi_{name}$", (x, y), offset, textcoords="offset points")
    width, height = upper - lower, heights[2] - heights[0]
    inset.set_xlim(lower - 0.3 * width, upper + 0.3 * width)
    inset.set_ylim(heights[0] - 0.5 * height, heights[2] + 0.3 * height)
    return figure


def upper_bound(table: pa.Table) -> Figure:
    rows = style.columns_of(table)
    figure, axes = style.new_axes(
        "The upper bound, for any degree distribution",
        r"$c = G_1^{\,\prime}(1)$",
        r"Upper bound $\phi_B$",
    )
    axes.plot(rows["c"], rows["upper"], color=BLUE)
    axes.set(xlim=(0.9, 5), ylim=(0, 1))
    inset = style.new_inset(axes, (0.4, 0.38, 0.55, 0.56))
    excess, rest = rows["c"] - 1, 1 - rows["upper"]
    inset.loglog(excess, rest, color=BLUE)
    guide = 2 * rest[0] * (excess / excess[0]) ** (1 / 3)
    inset.loglog(
        excess[:280], guide[:280], color=BLACK, linestyle=DASHED, lw=0.8, label="slope 1/3"
    )
    inset.set(xlabel=r"$c - 1$", ylabel=r"$1 - \phi_B$")
    inset.legend(loc="lower right")
    return figure


def power_laws(table: pa.Table) -> Figure:
    figure, axes = style.new_axes(
        "Power-law degrees with a minimum degree", r"Exponent $\alpha$", "Threshold and bounds"
    )
    looks = {"upper": DASHED, "threshold": "-", "lower": ":"}
    handles = []
    for rows, colour in zip(style.groups(table, "min_degree"), COLOURS, strict=True):
        for name, look in looks.items():
            shown = rows[name] > 0
            # A curve that starts at 0 enters a logarithmic axis from below.
            shown[np.argmax(shown) - 1] = shown.any()
            values = np.maximum(rows[name][shown], 1e-9)
            axes.plot(rows["alpha"][shown], values, color=colour, linestyle=look, linewidth=1.1)
        handles.append(key(f"$n = {rows['min_degree'][0]}$", colour))
    names = r"upper bound $\phi_B$", r"threshold $\phi_c$", r"lower bound $\phi_b$"
    handles += [key(name, style=look) for name, look in zip(names, looks.values(), strict=True)]
    axes.set(xlim=(2.9, 7), yscale="log", ylim=(1e-4, 1))
    axes.legend(handles=handles, loc="lower right", ncols=2)
    return figure
