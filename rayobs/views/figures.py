"""Drawings as the content of PNG, SVG and PDF files."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from rayobs.formats.xml_text import FORBIDDEN
from rayobs.views.axes import draw
from rayobs.views.charts import Drawing
from rayobs.views.maps import NetworkMap

# Without dates and random ids, the same numbers give the same files.
_METADATA = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_REPEATABLE: Any = {"svg.hashsalt": "rayobs", "pdf.fonttype": 42, "text.usetex": False}


def figure_bytes(
    drawings: Sequence[Drawing], suffixes: Sequence[str], dpi: int = 150
) -> dict[str, bytes]:
    """One figure with the drawings two abreast, in the format of each suffix."""
    columns, rows = min(len(drawings), 2), (len(drawings) + 1) // 2
    width, height = (8, 6) if isinstance(drawings[0], NetworkMap) else (5.8, 3.9)
    files = {}
    with matplotlib.rc_context(_REPEATABLE), warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
        for place, drawing in enumerate(drawings, 1):
            draw(drawing, figure.add_subplot(rows, columns, place))
        for suffix in suffixes:
            files[suffix] = saved(figure, suffix, dpi)
            # Laying out costs as much as drawing, and once serves every format.
            figure.set_layout_engine(None)
    return files


def saved(figure: Figure, suffix: str, dpi: int) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=suffix[1:], dpi=dpi, metadata=_METADATA[suffix])
    content = file.getvalue()
    return FORBIDDEN.sub("\ufffd", content.decode()).encode() if suffix == ".svg" else content
