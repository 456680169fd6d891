"""A figure as SVG that can stand inside a page."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

from neurosig.analysis.result import Result
from neurosig.plot.html.layout import fit_panels
from neurosig.plot.marks import COMMUNITY_TAG

_DOTS_PER_INCH = 160
_POINTS_PER_INCH = 72
_MOST_MARKERS = 1500
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_POINT = re.compile(r"([ML]) (-?\d+(?:\.\d)?)\d* (-?\d+(?:\.\d)?)\d* \n")

# A picture's name, title and caption, and the function that draws it.
Plan = tuple[str, str, str, Callable[[Result], Figure]]


@dataclass(frozen=True)
class Picture:
    """A figure as an `<svg>` element, with its words."""

    title: str
    caption: str
    svg: str


def picture(figure: Figure, name: str, title: str, caption: str) -> Picture:
    """Render `figure`. Its text stays text, and what shows one community gets `data-community`."""
    parts = [part for ax in figure.axes for part in (ax, *ax.get_children())]
    for part in parts:
        if str(part.get_label()).startswith(COMMUNITY_TAG):
            part.set_gid(str(part.get_label()))
    for ax in figure.axes:
        # Each marker would be an element of the page.
        if sum(np.size(line.get_xdata()) for line in ax.lines if line.get_marker() == "|") > _MOST_MARKERS:
            for line in ax.lines:
                line.set_rasterized(True)
    figure.set_dpi(_POINTS_PER_INCH)
    buffer = io.StringIO()
    # The salt keeps the ids of one figure's clip paths apart from those of the next.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name, "svg.image_inline": True}):
        # One renderer both measures and draws, since sizes of text are cached by renderer.
        vectors = RendererSVG(*figure.bbox.size, buffer, image_dpi=_DOTS_PER_INCH, metadata=_NO_METADATA)
        width, height = figure.get_size_inches()
        renderer: Any = MixedModeRenderer(figure, width, height, _DOTS_PER_INCH, vectors)
        fit_panels(figure, renderer)
        figure.draw(renderer)
        vectors.finalize()
    svg = buffer.getvalue()
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], count=1)
    svg = re.sub(rf'<g id="{COMMUNITY_TAG}(-?\d+)"', r'<g data-community="\1"', svg)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r"(?<=font-family: )'DejaVu Sans', [^;\"]*", "'DejaVu Sans', Arial, sans-serif", svg)
    return Picture(title, caption, _POINT.sub(r"\1\2 \3", svg))
