"""A short stretch of the data, with units in lead order."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.overview import evenly, stretches_of
from neurosig.analysis.result import Result
from neurosig.data import InputError, Recording, Signals, intervals
from neurosig.data.arrays import Array, IntArray
from neurosig.data.windows import as_window
from neurosig.plot.canvas import FULL_WIDTH, INK, MUTED, SMALL, color_bar, figure_of, panel
from neurosig.plot.colors import community_color
from neurosig.plot.lettering import as_text
from neurosig.plot.marks import community_rgb, tag

MOST_ROWS = 200
BY_LEAD, BY_SIMILARITY = "leader on top", "by similarity"

_MOST_NAMED_ROWS = 20
_MOST_COLUMNS = 2000
_GAP = 0.015
_ORDERS = {"ring": "by angle", "likeness": BY_SIMILARITY, "community": "by community"}


def raster(result: Result, *, window: tuple[float, float] | None = None, ax: Axes | None = None) -> Figure:
    """Draw `result.excerpt` with the leader on top: spikes in their community's colour, or signals as shades.

    Units with no place come last. Of more than 200 units, an even selection of spike trains is drawn, and
    neighbouring signals are averaged. Triangles mark events.

    Args:
        result: What `analyze` returned.
        window: A start and stop within `result.excerpt.span`, on the data's clock.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the excerpt has no data in `window`.
    """
    excerpt = result.excerpt if window is None else _narrowed(result.excerpt, *as_window(window))
    order = result.order
    rows = evenly(order, MOST_ROWS)
    height = float(np.clip(1.4 + 0.035 * len(rows), 2, 4.8))
    ax = panel(ax, (FULL_WIDTH, height))
    if isinstance(excerpt, Recording):
        _draw_spikes(ax, result, excerpt, rows, min(55 * (height - 0.6) / len(rows), 16))
    else:
        _draw_signals(ax, excerpt, order, len(rows))
    strip = ax.inset_axes((-0.016, 0, 0.011, 1))
    strip.imshow(community_rgb(result.labels[rows])[:, None], aspect="auto", interpolation="nearest")
    strip.set_axis_off()
    ax.set(ylim=(len(rows) - 0.5, -0.5), yticks=[])
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0, pad=16)
    if is_named := len(rows) <= _MOST_NAMED_ROWS:
        names, font = as_text(result.units["unit_id"].iloc[rows], most=14, size=min(SMALL, 130 / len(rows)))
        ax.set_yticks(range(len(rows)), names, fontproperties=font)
    shown = "Units" if len(rows) == len(order) else f"{len(rows)} of {len(order):,} units"
    if len(rows) < len(order) and isinstance(excerpt, Signals):
        shown = f"{len(order):,} units, averaged in {len(rows)} rows"
    ax.set_ylabel(f"{shown}, {order_words(result)}", size=SMALL, labelpad=4 if is_named else 18)
    return figure_of(ax)


def order_words(result: Result) -> str:
    """Return what most units' places in `result.order` rest on."""
    bases = result.units.get("order_basis", pd.Series(dtype=str))
    commonest = bases[bases != ""].mode()
    return _ORDERS.get("".join(commonest[:1]), BY_LEAD)


def busiest_window(result: Result, length: float) -> tuple[float, float] | None:
    """Return the window in which assigned units fire most, if it is a small part of the excerpt."""
    if not isinstance(result.excerpt, Recording) or 6 * length > intervals.duration(
        stretches_of(result.excerpt)
    ):
        return None
    trains = [result.excerpt.spike_times[unit] for unit in np.flatnonzero(result.labels >= 0)]
    times = np.sort(np.concatenate([[], *trains]))
    if len(times) == 0:
        return None
    counts = np.searchsorted(times, times + length / 6) - np.searchsorted(times, times - length / 6)
    centre = float(times[np.argmax(counts)])
    return centre - length / 2, centre + length / 2


def _narrowed(excerpt: Recording | Signals, start: float, stop: float) -> Recording | Signals:
    if isinstance(excerpt, Signals):
        if np.count_nonzero(inside := (excerpt.times >= start) & (excerpt.times <= stop)) > 1:
            return Signals(excerpt.values[inside], excerpt.times[inside], kind=excerpt.kind)
    elif len(stretches := intervals.intersect(stretches_of(excerpt), np.array([[start, stop]]))):
        trains = tuple(train[(train >= start) & (train < stop)] for train in excerpt.spike_times)
        return replace(excerpt, spike_times=trains, segments=stretches)
    raise InputError(
        f"The result keeps no data from {start:g} to {stop:g} s. Choose a window within its excerpt, "
        f"{excerpt.span[0]:g} to {excerpt.span[1]:g} s."
    )


def _draw_spikes(ax: Axes, result: Result, excerpt: Recording, rows: IntArray, tick: float) -> None:
    labels = result.labels[rows]
    stretches = stretches_of(excerpt)
    lengths = stretches[:, 1] - stretches[:, 0]
    # Stretches may lie far apart, so they are moved together.
    places = stretches[0, 0] + np.r_[0, np.cumsum(lengths + _GAP * lengths.sum())[:-1]]
    trains = [excerpt.spike_times[unit] for unit in rows]
    times, heights = np.concatenate(trains), np.repeat(np.arange(len(rows)), [len(train) for train in trains])
    stretch = np.maximum(np.searchsorted(stretches[:, 0], times, "right") - 1, 0)
    times = times - stretches[stretch, 0] + places[stretch]
    tick = max(tick, 2.4 if len(times) > 2000 else 4.5)
    for label in np.unique(labels):
        own = labels[heights] == label
        marks = ax.plot(times[own], heights[own], "|", color=community_color(label), ms=tick, mew=1.1)
        tag(label, *marks)
    if result.psth is not None and result.psth.edges[0] < 0 < result.psth.edges[-1]:
        # A stretch that was cut short, or merged with the next, does not tell where its event is.
        events = places[np.isclose(lengths, np.ptp(result.psth.edges))] - result.psth.edges[0]
        ax.plot(
            events,
            np.full(len(events), 1.015),
            "v",
            color=INK,
            ms=5,
            transform=ax.get_xaxis_transform(),
            clip_on=False,
        )
    ax.set_xlim(places[0], places[0] + (places[-1] + lengths[-1] - places[0] or 1))
    if len(stretches) == 1:
        ax.ticklabel_format(axis="x", useOffset=False)
        ax.set_xlabel("Time (s)", size=SMALL)
        return
    for place in places[1:]:
        ax.axvline(place - _GAP * lengths.sum() / 2, color=MUTED, linewidth=0.6)
    named = slice(None, None, -(-len(stretches) // 6))
    names = [f"{start:,.2f} to {stop:,.2f}" for start, stop in stretches[named]]
    ax.set_xticks((places + lengths / 2)[named], names)
    ax.tick_params(axis="x", length=0, pad=5)
    ax.set_xlabel(f"{len(stretches)} separate stretches of time (s)", size=SMALL)


def _draw_signals(ax: Axes, excerpt: Signals, order: IntArray, n_rows: int) -> None:
    is_phase = excerpt.kind == "phase"
    values = np.sin(excerpt.values) if is_phase else _z_scores(excerpt.values)
    means = np.column_stack([values[:, units].mean(axis=1) for units in np.array_split(order, n_rows)])
    shades, limit, name = (means, 1.0, "sin θ") if is_phase else (_z_scores(means), 3.0, "Signal (z-score)")
    # Samples need not be evenly spaced: each column shows the last sample before it.
    shades = shades[np.searchsorted(excerpt.times, np.linspace(*excerpt.span, _MOST_COLUMNS), "right") - 1]
    extent = (*excerpt.span, n_rows - 0.5, -0.5)
    image = ax.imshow(
        shades.T, cmap="Greys", vmin=-limit, vmax=limit, extent=extent, aspect="auto", interpolation="nearest"
    )
    color_bar(ax, image, name, width=0.013)
    ax.set_xlabel("Time (s)", size=SMALL)


def _z_scores(values: Array) -> Array:
    spread = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(spread > 0, spread, 1)
