"""Figures and axes in one style, made without pyplot and its global state."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform

from neurosig.data import InputError
from neurosig.data.arrays import Array

INK = "#22272e"
MUTED = "#666e78"
SMALL = 9
HALF_WIDTH = 5.2
FULL_WIDTH = 10.6


class _NotebookFigure(Figure):
    """A figure that a notebook can show although pyplot never saw it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def panel(ax: Axes | None, size: tuple[float, float] = (HALF_WIDTH, 3.2)) -> Axes:
    """Return `ax`, or the axes of a new figure of `size` inches."""
    return _styled(_NotebookFigure(figsize=size, layout="constrained").add_subplot() if ax is None else ax)


def panels(ax: Axes | None, n_rows: int, n_columns: int, size: tuple[float, float]) -> Array:
    """Return a grid of axes that takes the place of `ax`, or fills a new figure."""
    if n_rows * n_columns == 1:
        return np.array([[panel(ax, size)]])
    if ax is None:
        grid: Any = _NotebookFigure(figsize=size, layout="constrained").add_gridspec(n_rows, n_columns)
    elif (place := ax.get_subplotspec()) is None:
        raise InputError("This figure has several panels, so ax must be a subplot. Make it with subplots.")
    else:
        grid = place.subgridspec(n_rows, n_columns)
        ax.remove()
    return np.array([[_styled(each) for each in row] for row in grid.subplots(squeeze=False)])


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure that holds `ax`."""
    return ax.figure.figure


def nothing_to_draw(ax: Axes, reason: str) -> Figure:
    """Write `reason` in place of a plot."""
    ax.set_axis_off()
    write(ax, 0.5, 0.5, reason, ax.transAxes, ha="center", va="center")
    return figure_of(ax)


def write(ax: Axes, x: float, y: float, text: str, transform: Transform | None = None, **style: Any) -> None:
    """Add small, muted text."""
    ax.text(x, y, text, transform=transform or ax.transData, **{"color": MUTED, "size": SMALL, **style})


def draw_ticks(ax: Axes, times: Array, rows: Array, height: float, color: str) -> Line2D:
    """Draw spikes as ticks `height` rows high. One broken line is far smaller in SVG than many markers."""
    gaps = np.full(len(times), np.nan)
    x, y = np.c_[times, times, gaps].ravel(), np.c_[rows - height / 2, rows + height / 2, gaps].ravel()
    return ax.plot(x, y, color=color, linewidth=1, solid_capstyle="butt")[0]


def color_bar(ax: Axes, image: AxesImage, name: str, width: float = 0.035) -> None:
    """Add a slim colour bar to the right of `ax`."""
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1 + width, 0.1, width, 0.8)))
    bar.set_label(name, size=SMALL)
    bar.ax.tick_params(labelsize=SMALL)
    bar.ax.spines[:].set_visible(False)


def _styled(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(color=MUTED, labelsize=SMALL, length=3)
    return ax
