"""The paper's table and figures, each drawn from the table that `reproduce` computes for it."""

import io

import matplotlib
import pyarrow as pa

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
# Without dates, the same numbers give the same files.
_METADATA = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def figure_files(item: str, table: pa.Table) -> dict[str, bytes]:
    """An item's figure as PNG, SVG and PDF, by file name."""
    files = {}
    with matplotlib.rc_context(STYLE):
        figure = _DRAWINGS[item](table)
        for suffix, metadata in _METADATA.items():
            content = io.BytesIO()
            figure.savefig(content, format=suffix, dpi=300, metadata=metadata)
            files[f"{item}.{suffix}"] = content.getvalue()
    return files
