"""The table and the figures about real networks: grids, and the metabolic one."""

import pyarrow as pa
from matplotlib.figure import Figure

from rayobs.views.paper import style
from rayobs.views.paper.style import BLACK, BLUE, DASHED, GREEN, GREY, PURPLE, RED, key

_BOTH = "LOC and FON"
_TABLE_COLUMNS = {
    "network": ("Network", "{}"),
    "nodes": ("$N$", "{:,}"),
    "mean_degree": (r"$\langle k \rangle$", "{:.2f}"),
    "modularity": ("$Q$", "{:.2f}"),
    "communities": ("$N_C$", "{}"),
    "community_strict": ("$N_P$ strict", "{:,}"),
    "community_shared": ("$N_P$ shared", "{:,}"),
    "exact": (r"$N_P^{\,opt}$", "{:,}"),
    "greedy_order": (r"$N_P^{\,g}$", "{:,}"),
}
_RIGHT_EDGES = (0.0, 0.27, 0.35, 0.43, 0.51, 0.64, 0.78, 0.89, 1.0)


def placements(table: pa.Table) -> Figure:
    rows = [row if row["proven"] else {**row, "exact": None} for row in table.to_pylist()]
    figure = Figure(figsize=(6.4, 1.7), layout="constrained")
    axes = figure.add_subplot(xlim=(0, 1), ylim=(len(rows) + 0.7, -0.7))
    axes.set_title("Sensors for complete observability: by communities, optimal and greedy")
    axes.set_axis_off()
    for x, (name, (heading, form)) in zip(_RIGHT_EDGES, _TABLE_COLUMNS.items(), strict=True):
        cells = [heading, *("-" if row[name] is None else form.format(row[name]) for row in rows)]
        for y, cell in enumerate(cells):
            axes.text(x, y + 0.15 * bool(y), cell, ha="right" if x else "left", va="center")
    axes.hlines([-0.6, 0.55, len(rows) + 0.65], 0, 1, BLACK, linewidths=[0.9, 0.5, 0.9])
    return figure


def orders(table: pa.Table) -> Figure:
    figure = Figure(figsize=(7, 3.3), layout="constrained")
    panels = dict(zip(("optimal", "all"), figure.subplots(1, 2, sharey=True), strict=True))
    looks = {
        "random": ("random", RED),
        "greedy-loc": ("greedy by LOC", GREEN),
        "greedy-fon": ("greedy by FON", BLUE),
    }
    for rows in style.groups(table, "candidates", "order"):
        among = rows["candidates"][0]
        style.plot_both(panels[among], rows, looks[rows["order"][0]][1], linewidth=1.1)
        panels[among].set(xlabel=style.SENSORS, xlim=(0, min(rows["fraction"][-1], 0.7)))
    panels["optimal"].set(title=f"An optimal set of {table['network'][0]}", ylabel=_BOTH)
    panels["all"].set(title=f"All nodes of {table['network'][0]}", ylim=(0, 1.02))
    handles = [key(label, colour) for label, colour in looks.values()]
    panels["all"].legend(handles=handles + style.loc_and_fon(), loc="lower right")
    return figure


def evolution(table: pa.Table) -> Figure:
    rows = style.columns_of(table)
    figure = Figure(figsize=(4.8, 3.6), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True)
    upper.set_title(f"Synthetic growth of {rows['network'][0]} under its first sensors")
    upper.plot(rows["network"], rows["loc"], "o-", color=RED, label="LOC")
    upper.plot(rows["network"], rows["fon"], marker="s", color=BLUE, linestyle=DASHED, label="FON")
    lower.plot(
        rows["network"], rows["modified_nodes"], "^-", color=BLACK, label=r"modified, $\Delta N_T$"
    )
    net = r"net increase, $\Delta N$"
    lower.plot(
        rows["network"], rows["net_nodes"], marker="D", color=GREY, linestyle=DASHED, label=net
    )
    for axes in (upper, lower):
        axes.margins(0.12, 0.15)
        axes.legend(loc="upper left")
    upper.set_ylim(min(0.98, rows["loc"].min() - 0.005), max(1.02, rows["fon"].max() + 0.005))
    figure.supylabel("Relative to the first number of nodes", fontsize=10)
    return figure


def attacks(table: pa.Table) -> Figure:
    title = f"Attacks on an optimal set of {table['network'][0]}"
    figure, axes = style.new_axes(title, "Fraction of the sensors disabled", _BOTH)
    looks = {"random": ("random loss", RED), "fon": ("FON attack", BLUE)}
    looks["community"] = "community attack", GREEN
    for rows in style.groups(table, "strategy"):
        style.plot_both(axes, rows, looks[rows["strategy"][0]][1])
    # The community attack falls so fast that the frame would hide it.
    axes.set(xlim=(-0.02, 1), ylim=(0, 1.02))
    handles = [key(label, colour) for label, colour in looks.values()]
    axes.legend(handles=handles + style.loc_and_fon(), loc="upper right")
    return figure


def rewiring(table: pa.Table) -> Figure:
    title = f"Rewiring {table['network'][0]} under an optimal set"
    figure, axes = style.new_axes(title, "Fraction of the lines rewired", _BOTH)
    looks = {"swap": ("swapping ends", BLUE), "move": ("moving one end", RED)}
    for rows in style.groups(table, "mode"):
        colour = looks[rows["mode"][0]][1]
        style.plot_both(axes, rows, colour)
        for name, look in (("loc_limit", "-"), ("fon_limit", DASHED)):
            axes.axhline(rows[name][0], color=colour, linestyle=look, linewidth=0.6, alpha=0.6)
    axes.plot(0.12, 0.95, "+", color=BLACK, markersize=7)
    handles = [key(label, colour) for label, colour in looks.values()]
    extra = key("random limit", linewidth=0.6), key("the paper's claim", BLACK, "", marker="+")
    axes.set(xlim=(0, 1), ylim=(min(table["loc_limit"].to_pylist()) - 0.02, 1))
    axes.legend(handles=[*handles, *style.loc_and_fon(), *extra], loc="upper right")
    return figure


def metabolism(table: pa.Table) -> Figure:
    title = f"Random flux measurements in {table['model'][0]}"
    figure, axes = style.new_axes(title, "Fraction of the reactions measured", _BOTH)
    looks = (
        ("within an optimal set", RED),
        ("among all reactions", BLACK),
        ("among all, frozen echelon form", PURPLE),
    )
    curves = style.groups(table, "candidates", "elimination")
    for rows, (_, colour) in zip(curves, looks, strict=True):
        style.plot_both(axes, rows, colour, linewidth=1)
    axes.set(xlim=(0, None), ylim=(0, 1.02))
    handles = [key(label, colour) for label, colour in looks]
    axes.legend(handles=handles + style.loc_and_fon(), loc="lower right")
    return figure
