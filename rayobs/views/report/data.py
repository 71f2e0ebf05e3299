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
from rayobs.views.report.page import Charts, Fact, Page, Table

# Places are whole numbers up to this, which is fine enough to zoom in on one street.
_EXTENT = 200_000
# Past this many entries of one fact, the longest lists are cut so that the file can still be sent.
_MOST_ENTRIES = 500_000


def packed_data(page: Page, layout: Layout | None) -> str:
    """In base 64, in which no name can end the script element that holds it."""
    data = {
        "words": page.words._asdict(),
        "palette": {
            "groups": palette.GROUPS,
            "ink": palette.INK,
            "pale": palette.PALE,
            "red": palette.RED,
        },
        "charts": [
            asdict(chart)
            for section in page.sections
            if isinstance(section, Charts)
            for chart in section.charts
        ],
        "tables": {
            table.anchor: {
                "columns": list(table.columns.items()),
                "nodes": table.nodes,
                "facet": table.facet,
            }
            for table in page.sections
            if isinstance(table, Table)
        },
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
        "names": network.names and [" ".join(name.split()) for name in network.names],
        "stations": page.stations or None,
        "shows_names": page.shows_names,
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
        "is_installed": page.is_installed,
        "targets": None if page.is_target is None else np.flatnonzero(page.is_target),
        "facts": [_fact(fact, network.graph.size) for fact in page.facts if len(fact.owners)],
        "shadings": [shading._asdict() for shading in page.shadings],
        "scenarios": [scenario._asdict() for scenario in page.scenarios],
    }


def _fact(fact: Fact, size: int) -> dict[str, Any]:
    """The entries in the order of their owners, of whose `counts` the first `most` are there."""
    counts = np.bincount(fact.owners, minlength=size)
    most = int(counts.max())
    while most > 1 and np.minimum(counts, most).sum() > _MOST_ENTRIES:
        most = most * 3 // 4
    order = np.argsort(fact.owners, kind="stable")
    kept = order[np.arange(len(order)) - (counts.cumsum() - counts).repeat(counts) < most]
    return {
        "heading": fact.heading,
        "counts": counts,
        "most": most,
        "nodes": None if fact.nodes is None else fact.nodes[kept],
        "texts": fact.texts and [fact.texts[entry] for entry in kept.tolist()],
        "is_ringed": fact.is_ringed,
    }


def _listed(array: Any) -> Any:
    if array.dtype.kind == "f":
        return [float(f"{v:.9g}") if math.isfinite(v) else None for v in array.tolist()]
    return array.tolist()
