"""The time scales that an analysis tried."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.result import Result
from neurosig.data.notes import duration_text
from neurosig.plot.canvas import HALF_WIDTH, MUTED, SMALL, figure_of, nothing_to_draw, panel


def time_scales(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw each time scale's share of the weight in the communities.

    Args:
        result: What `analyze` returned.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    ax, scales = panel(ax, (HALF_WIDTH, 2.6)), result.time_scales.sort_values("tau")
    weights = np.nan_to_num(scales["weight"].to_numpy(dtype=float))
    if not weights.sum() > 0:
        return nothing_to_draw(ax, "No time scale was given weight.")
    places, named = np.arange(len(scales)), slice(None, None, -(-len(scales) // 7))
    ax.bar(places, 100 * weights / weights.sum(), color=MUTED, width=0.7)
    ax.set_xticks(places[named], [duration_text(tau) for tau in scales["tau"]][named])
    ax.set_xlabel("Time scale", size=SMALL)
    ax.set_ylabel("Weight (%)", size=SMALL)
    return figure_of(ax)
