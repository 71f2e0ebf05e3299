"""A page as HTML."""

import re
from importlib import metadata, resources

import jinja2

from rayobs.views import layout as layouts
from rayobs.views.report.data import packed_data
from rayobs.views.report.page import Page
from rayobs.views.text import SIGNERS

_SCRIPTS = (
    "text",
    "islands",
    "colours",
    "places",
    "traces",
    "gestures",
    "map",
    "card",
    "search",
    "timeline",
    "explorer",
    "charts",
    "table",
    "main",
)


def render(page: Page) -> bytes:
    assets = resources.files(__package__) / "assets"
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["figure"] = re.compile(r"[\d.,]*%?|none").fullmatch
    layout = layouts.lay_out(page.network) if layouts.is_drawable(page.network) else None
    html = environment.from_string((assets / "report.html").read_text("utf-8")).render(
        page=page,
        signers=SIGNERS,
        has_map=layout is not None,
        map_caption=_map_caption(page, layout),
        data=packed_data(page, layout),
        style=(assets / "report.css").read_text("utf-8"),
        script="\n".join((assets / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
        plotly=(resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
        plotly_licence=_plotly_licence(),
    )
    return html.encode(errors="replace")


def _map_caption(page: Page, layout: layouts.Layout | None) -> str:
    network, nodes = page.network, page.words.nodes
    if layout is None:
        return (
            f"This network is too large to draw: the limit is {layouts.MOST_NODES:,} nodes and "
            f"{layouts.MOST_EDGES:,} edges."
        )
    if layout.has_coordinates:
        missing = network.nodes - int(layouts.located(network).sum())
        guessed = f" The {missing:,} without any are placed by their neighbours." if missing else ""
        return f"The {nodes} stand at their coordinates, side by side if they share them.{guessed}"
    caption = f"Not a geographic map: closely linked {nodes} (communities) are drawn together."
    if layout.graph is not network.graph:
        caption += (
            f" Junctions of more than {layouts.MOST_STAR_LINES} {nodes} are not drawn, "
            "but they do join islands."
        )
    return caption


def _plotly_licence() -> str:
    files = metadata.files("plotly") or ()
    texts = (file.read_text() for file in files if file.name == "LICENSE.txt")
    return next(texts, "The MIT licence; see the notice at the head of the script in this file.")
