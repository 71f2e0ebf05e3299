"""The paper's table and figures, each drawn from the table that `reproduce` computes for it."""

import matplotlib
import pyarrow as pa

from rayobs.views.figures import saved
from rayobs.views.paper import grids, theory
from rayobs.views.paper.style import STYLE

_DRAWINGS = {
    "table1": grids.placements,
    "fig2a": theory.depth_one,
    "fig2b": theory.threshold_map,
    "fig3a": grids.orders,
    "fig3b": grids.evolution,
    "fig3c": grids.attacks,
    "figS1": theory.construction,
    "figS2": theory.upper_bound,
    "figS3": theory.power_laws,
    "figS4": grids.rewiring,
    "figS5": theory.depth_two,
    "figS6": grids.metabolism,
}


def figure_files(item: str, table: pa.Table) -> dict[str, bytes]:
    """An item's figure as PNG, SVG and PDF, by file name."""
    with matplotlib.rc_context(STYLE):
        figure = _DRAWINGS[item](table)
        return {item + suffix: saved(figure, suffix, 300) for suffix in (".png", ".svg", ".pdf")}
