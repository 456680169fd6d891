"""Room for a figure's labels, measured once. Constrained layout measures twice, which slows a report."""

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from neurosig.data.arrays import FloatArray

# In inches. It also takes up what changes when the axes grow, such as the width of a colour bar.
_PAD = 0.06
_LEFT, _BOTTOM, _RIGHT, _TOP = range(4)


def fit_panels(figure: Figure, renderer: RendererBase) -> None:
    """Spread the figure's one grid of axes over it, beneath any legend, as far as their labels allow."""
    figure.set_layout_engine("none")
    places = {ax: place for ax in figure.axes if (place := ax.get_subplotspec()) is not None}
    grid = next(iter(places.values())).get_gridspec()
    margins = np.zeros((*grid.get_geometry(), 4))
    for ax, place in places.items():
        if (outer := ax.get_tightbbox(renderer, for_layout_only=True)) is not None:
            margins[place.rowspan[0], place.colspan[0]] = np.subtract(outer.extents, ax.bbox.extents)
    margins = (margins * [-1, -1, 1, 1]).clip(0) / figure.dpi + _PAD
    by_column, by_row = margins.max(axis=0), margins.max(axis=1)
    width, height = figure.get_size_inches()
    for legend in figure.legends:
        by_row[0, _TOP] += legend.get_window_extent(renderer).height / figure.dpi + _PAD
    lefts, widths = _spread(by_column[:, _LEFT], by_column[:, _RIGHT], grid.get_width_ratios(), width)
    tops, heights = _spread(by_row[:, _TOP], by_row[:, _BOTTOM], grid.get_height_ratios(), height)
    for ax, place in places.items():
        row, column = place.rowspan[0], place.colspan[0]
        ax.set_position((lefts[column], 1 - tops[row] - heights[row], widths[column], heights[row]))


def _spread(
    before: FloatArray, after: FloatArray, ratios: object, total: float
) -> tuple[FloatArray, FloatArray]:
    """Return the starts and lengths, as shares of `total`, of cells in a row with these margins."""
    shares = np.asarray(ratios, dtype=float)
    lengths = max(total - before.sum() - after.sum(), 0.1 * total) * shares / shares.sum()
    return (np.cumsum(before + lengths + after) - after - lengths) / total, lengths / total
