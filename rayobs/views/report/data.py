"""The data that a report's scripts read, as compressed JSON."""

import base64
import gzip
import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from rayobs.views import palette
from rayobs.views.layout import Layout
from rayobs.views.report.page import Page

# Places are whole numbers up to this, which is fine enough to zoom in on one street.
_EXTENT = 200_000


def packed_data(page: Page, layout: Layout | None) -> str:
    """In base 64, in which no name can end the script element that holds it."""
    data = {
        "words": page.words._asdict(),
        "palette": {"groups": palette.GROUPS, "ink": palette.INK, "pale": palette.PALE},
        "charts": [asdict(chart) for chart in page.charts],
        "sensors": list(page.sensors.items()),
        "network": None if layout is None else _network(page, layout),
    }
    text = json.dumps(data, separators=(",", ":"), default=_listed)
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()


def _network(page: Page, layout: Layout) -> dict[str, Any]:
    network = page.network
    points = layout.points - layout.points.min(axis=0)
    x, y = np.rint(points.T * _EXTENT / (points.max() or 1)).astype(np.int64)
    tails, heads = network.graph.edge_ends()
    return {
        "counted": network.nodes,
        "ids": list(network.labels),
        "names": network.names,
        "x": x,
        "y": y,
        "tails": tails,
        "heads": heads,
        # Their lines join islands like any other, but are not drawn.
        "hubs": np.flatnonzero(
            (layout.graph.degrees() == 0) & (np.arange(len(x)) >= network.nodes)
        ),
        "communities": layout.communities,
        "hosts": page.hosts,
        "scenarios": [scenario._asdict() for scenario in page.scenarios],
    }


def _listed(array: Any) -> Any:
    if array.dtype.kind == "f":
        return [round(value, 6) if math.isfinite(value) else None for value in array.tolist()]
    return array.tolist()
