"""Curves that run beneath the explorer's raster: the patterns' strengths and the covariates."""

import numpy as np

from neurosig.analysis.overview import Overview
from neurosig.data import Signals, intervals
from neurosig.data.arrays import Array, FloatArray

_FINE_CELLS, _EVENT_CELLS = 10_000, 60
# Samples this many steps apart have a gap between them.
_GAP_STEPS = 2.5


def envelope(signals: Signals, kept: Overview, columns: Array) -> tuple[FloatArray, FloatArray]:
    """Return times and (point, column) values of a line through each cell's least and greatest sample.

    Cells are the overview's bins, finer within its stretches and finest at its events. No peak is lost, as it
    would be by averaging, and an angle is not averaged across its cut. A NaN time marks a gap.
    """
    width = max(intervals.duration(kept.stretches) / _FINE_CELLS, signals.step / 2)
    at_events = np.linspace(kept.events["view_start"], kept.events["view_stop"], _EVENT_CELLS).ravel()
    within = [np.arange(start, stop, width) for start, stop in kept.stretches]
    cuts = np.concatenate([kept.edges, at_events, *within])
    bounds = np.union1d(
        np.searchsorted(signals.times, cuts), np.searchsorted(signals.times, kept.edges[-1], "right")
    )
    if len(bounds) < 2:
        return np.empty(0), np.empty((0, len(columns)))
    firsts, lasts = bounds[:-1], bounds[1:] - 1
    ends = [
        np.column_stack([edge.reduceat(signals.values[: bounds[-1], column], firsts) for column in columns])
        for edge in (np.fmin, np.fmax)
    ]
    # Where the curve falls its greatest value comes first, or a smooth slope would become a saw.
    is_falling = signals.values[np.ix_(firsts, columns)] > signals.values[np.ix_(lasts, columns)]
    times = np.column_stack([signals.times[firsts], signals.times[lasts]]).ravel()
    values = np.where(is_falling, ends[::-1], ends).swapaxes(0, 1).reshape(len(times), len(columns))
    gaps = 2 + 2 * np.flatnonzero(
        signals.times[firsts[1:]] - signals.times[lasts[:-1]] > _GAP_STEPS * signals.step
    )
    return np.insert(times, gaps, np.nan), np.insert(values.astype(float), gaps, np.nan, axis=0)
