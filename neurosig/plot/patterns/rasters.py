"""A pattern's members around its strongest events."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.overview import SHADES_PER_SD, Overview, evenly, overview_of, stretches_of
from neurosig.analysis.result import Result
from neurosig.data import intervals
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.notes import duration_text
from neurosig.plot.canvas import HALF_WIDTH, MUTED, SMALL, draw_ticks, figure_of, nothing_to_draw, panel
from neurosig.plot.colors import UNASSIGNED_COLOR
from neurosig.plot.patterns.choice import chosen_pattern, member_colors, members_in_order

_MOST_EVENTS, _MOST_MEMBERS, _MOST_OTHERS = 4, 80, 15
_MOST_SPIKES_PER_ROW = 100
_GAP = 0.02
_ORDERS = {"sequence": "in sequence order", "ring": "by angle", "rhythm": "by phase"}


def pattern_raster(result: Result, pattern: int | None = None, *, ax: Axes | None = None) -> Figure:
    """Draw a pattern's members around its strongest events: a sequence in order, at its best repeats.

    Up to 80 members are drawn by delay, or else by weight, and beneath them some other units for
    comparison. Up to four events stand side by side, strongest first. If the result keeps no event of this
    pattern, a stretch that was chosen without regard to it is drawn.

    Args:
        result: What `analyze` returned.
        pattern: A row of `result.patterns`; by default the first.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the result has no such pattern.
    """
    pattern, kept = chosen_pattern(result, pattern), overview_of(result)
    places = np.full(len(result.labels), -1)
    places[kept.kept] = np.arange(len(kept.kept))
    members = members_in_order(result, pattern)
    members = evenly(members[places[members] >= 0], _MOST_MEMBERS)
    others = evenly(kept.kept[~result.membership[kept.kept, pattern]], min(_MOST_OTHERS, len(members) // 2))
    ax, rows = panel(ax, (HALF_WIDTH, 2.5)), places[np.r_[members, others]]
    views = best_views(kept, pattern)
    views = views if len(views) else intervals.intersect(stretches_of(result.excerpt), kept.stretches)[:1]
    if not len(members) or not len(views):
        return nothing_to_draw(ax, "The result keeps no data of these units.")
    if result.metadata["kind"] == "spikes":
        colors = [*member_colors(result, pattern, members), *[UNASSIGNED_COLOR] * len(others)]
        views = _draw_spikes(ax, kept, views, rows, np.array(colors))
    else:
        _draw_signals(ax, kept, views, rows)
    starts, lengths = _laid_out(views)
    ax.vlines(starts[1:] - _GAP * lengths.sum() / 2, -1, len(rows), color=MUTED, linewidth=0.6)
    if len(others):
        ax.axhline(len(members) - 0.5, color=MUTED, linewidth=0.6, linestyle=":")
        ax.set_yticks([(len(members) + len(rows) - 1) / 2], ["others"], rotation=90, va="center")
    else:
        ax.set_yticks([])
    ax.set_xticks(starts + lengths / 2, [f"{middle:,.1f} s" for middle in views.mean(axis=1)])
    ax.tick_params(length=0)
    ax.set(xlim=(0, starts[-1] + lengths[-1]), ylim=(len(rows) - 0.3, -0.7))
    order = _ORDERS.get(result.patterns["kind"][pattern], "by weight")
    ax.set_ylabel(f"Members, {order}", size=SMALL)
    ax.set_xlabel(f"Time: {duration_text(lengths.sum())} in all", size=SMALL)
    return figure_of(ax)


def best_views(kept: Overview, pattern: int) -> FloatArray:
    """Return the (n, 2) stretches that are kept around a pattern's strongest events."""
    events = kept.events[kept.events["pattern"] == pattern]
    return events[["view_start", "view_stop"]].drop_duplicates().head(_MOST_EVENTS).to_numpy(dtype=float)


def _laid_out(views: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return where each view starts on the axis, and its length."""
    lengths = views[:, 1] - views[:, 0]
    return np.r_[0, np.cumsum(lengths + _GAP * lengths.sum())[:-1]], lengths


def _draw_spikes(
    ax: Axes, kept: Overview, views: FloatArray, rows: IntArray, colors: np.ndarray
) -> FloatArray:
    """Draw as many views as leave single spikes apart, and return those."""
    ends = np.cumsum(kept.counts)
    times = np.concatenate([kept.values[ends[row] - kept.counts[row] : ends[row]] for row in rows])
    heights = np.repeat(np.arange(len(rows)), kept.counts[rows])
    crowding = np.cumsum([np.count_nonzero((times >= start) & (times < stop)) for start, stop in views]) / (
        _MOST_SPIKES_PER_ROW * len(rows)
    )
    if crowding[0] > 2:
        views = views[:1].mean() + np.diff(views[:1]) * [-1, 1] / crowding[0]
    views = views[: max(np.count_nonzero(crowding <= 1), 1)]
    view, spike = np.nonzero((times >= views[:, :1]) & (times < views[:, 1:]))
    places, heights = times[spike] - views[view, 0] + _laid_out(views)[0][view], heights[spike]
    for color in dict.fromkeys(colors):
        own = colors[heights] == color
        draw_ticks(ax, places[own], heights[own], max(0.8, len(rows) / 55), color)
    return views


def _draw_signals(ax: Axes, kept: Overview, views: FloatArray, rows: IntArray) -> None:
    firsts = np.cumsum(kept.counts) - kept.counts
    for view, start, length in zip(views, *_laid_out(views), strict=True):
        stretch = np.searchsorted(kept.stretches[:, 0], view.mean()) - 1
        bounds = np.interp(view, kept.stretches[stretch], [0, kept.counts[stretch]])
        samples = firsts[stretch] + np.arange(int(bounds[0]), int(np.ceil(bounds[1])))
        ax.imshow(
            kept.values[np.ix_(samples, rows)].T / SHADES_PER_SD,
            cmap="Greys",
            vmin=-1,
            vmax=4,
            extent=(start, start + length, len(rows) - 0.5, -0.5),
            aspect="auto",
            interpolation="nearest",
        )
