"""The mean responses of a pattern's members."""

import numpy as np
from matplotlib.figure import Figure

from neurosig.analysis.overview import evenly
from neurosig.analysis.result import Result
from neurosig.plot.canvas import HALF_WIDTH, INK, SMALL, figure_of, panel
from neurosig.plot.patterns.choice import members_in_order
from neurosig.plot.responses import default_smoothing
from neurosig.plot.smoothing import smoothed

_MOST_MEMBERS = 150


def member_responses(result: Result, pattern: int) -> Figure:
    """Draw each member's mean over all events as a row, scaled to its own spread."""
    psth, members = result.psth, evenly(members_in_order(result, pattern), _MOST_MEMBERS)
    assert psth is not None
    values = np.ma.average(np.ma.masked_invalid(psth.values[:, :, members]), axis=0, weights=psth.n_events)
    width = float(psth.edges[1] - psth.edges[0])
    rows = np.ma.masked_invalid(
        smoothed(np.ma.filled(values, np.nan).T, width, default_smoothing(result, psth))
    )
    scores = (rows - rows.mean(axis=1, keepdims=True)) / (rows.std(axis=1, keepdims=True) + 1e-300)
    ax, extent = panel(None, (HALF_WIDTH, 2.5)), (psth.edges[0], psth.edges[-1], len(members), 0)
    ax.imshow(scores, "RdBu_r", vmin=-3, vmax=3, extent=extent, aspect="auto", interpolation="none")
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set(xlim=extent[:2], yticks=[])
    ax.set_xlabel("Time from the event (s)", size=SMALL)
    ax.set_ylabel("Members, by weight", size=SMALL)
    return figure_of(ax)
