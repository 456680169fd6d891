"""The communities' activity through time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.result import Result
from neurosig.data import Signals
from neurosig.plot.canvas import FULL_WIDTH, INK, SMALL, figure_of, nothing_to_draw, panel, write
from neurosig.plot.colors import community_color
from neurosig.plot.marks import chosen_communities, community_name, tag
from neurosig.plot.smoothing import smoothed


def activity(
    result: Result,
    *,
    communities: Sequence[int] | None = None,
    tau: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw `result.activity` over the excerpt's time, one row per community, each scaled to its own range."""
    labels = [label for label in chosen_communities(result, communities) if label >= 0]
    if result.activity is None or not labels:
        return nothing_to_draw(panel(ax), "There are no communities, and no events to average around.")
    tau, step = activity_smoothing(result) if tau is None else tau, result.activity.step
    shown = _shown_rows(result, result.activity)
    # Smoothing starts early, so that the first points shown are no noisier than the rest.
    lead_in = min(int(5 * tau / step), shown.start)
    rows = slice(shown.start - lead_in, shown.stop)
    times, values = result.activity.times[rows], result.activity.values[rows]
    values = np.sin(values) if result.activity.kind == "phase" else values
    starts = result.activity.intervals["windows"]["start_time"].to_numpy()
    breaks = np.flatnonzero(np.diff(np.searchsorted(np.sort(starts), times, "right"))) + 1
    values = np.vstack([smoothed(part[None], step, tau)[0] for part in np.split(values, breaks)])
    times, values, breaks = times[lead_in:], values[lead_in:], breaks[breaks > lead_in] - lead_in
    if result.metadata["kind"] == "spikes":
        # As in a PSTH, a value stands at the end of its bin.
        times = times + step / 2
    ax = panel(ax, (FULL_WIDTH, 0.8 + len(labels) * (0.65 if len(labels) < 9 else 0.3)))
    unit = " Hz" if result.metadata["kind"] == "spikes" else ""
    for row, label in enumerate(labels):
        trace = values[:, label]
        low, high = trace.min(), trace.max()
        heights = 0.85 * (trace - low) / (high - low or 1) - row - 0.425
        lines = ax.plot(
            np.insert(times, breaks, np.nan),
            np.insert(heights, breaks, np.nan),
            color=community_color(label),
            lw=1,
        )
        tag(label, *lines)
        write(
            ax,
            1.01,
            -row,
            f"{low * (abs(low) > (high - low) / 1000):z.3g} to {high:.3g}{unit}",
            ax.get_yaxis_transform(),
            va="center",
            size=8,
        )
    ax.set_yticks(-np.arange(len(labels)), [community_name(label) for label in labels], color=INK)
    ax.set(xlim=times[[0, -1]], ylim=(0.45 - len(labels), 0.55))
    ax.set_xlabel("Time (s)", size=SMALL)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return figure_of(ax)


def activity_smoothing(result: Result) -> float:
    """Return the time constant used when none is given, in seconds."""
    start, stop = result.excerpt.span
    return (stop - start) / 200 if result.metadata["kind"] == "spikes" else 0.0


def _shown_rows(result: Result, activity: Signals) -> slice:
    """Return the samples within the excerpt, or enough around it to make a curve."""
    first, last = np.searchsorted(activity.times, result.excerpt.span)
    first = max(min(first, len(activity.times) - 100), 0)
    return slice(first, max(last + 1, first + 100))


def activity_name(result: Result) -> str:
    """Return the axis label for mean activity."""
    return {"spikes": "Rate (Hz)", "phase": "sin θ"}.get(result.metadata["kind"], "Signal")
