"""Recordings that were paused, or keep spikes only in or around their trials, and do not say so.

Taken as silence, the time between would make all units start and stop together: one false community.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurosig.data import intervals
from neurosig.data.arrays import FloatArray
from neurosig.data.cleaning import spike_span
from neurosig.data.events import trial_times
from neurosig.data.notes import Note, warn

_FEWEST_GAPS = 3
# No population stays silent by chance where this many spikes are due, at the same place after each trial.
_FEWEST_MISSING_SPIKES = 50
_LEAST_SHARE = 0.02
_HAIR = 1e-9
# Seconds. A little of each pause stays in, so that a culture's rare bursts keep their onsets.
_LEAST_PAUSE, _QUIET = 60.0, 3.0
# Where to look for the silence, as shares of the way from one trial to the next.
_PROBES = (0.5, 0.25, 0.75, 0.9)


def time_with_spikes(
    trains: Sequence[FloatArray], trials: pd.DataFrame
) -> tuple[FloatArray | None, list[Note]]:
    """Return the time that was recorded and a note, if no unit ever fires between trials; else `None`."""
    bounds = _trial_bounds(trials)
    first, last = spike_span(trains)
    between = np.column_stack([bounds[:-1, 1], bounds[1:, 0]])
    between = between[(between[:, 1] > between[:, 0]) & (between[:, 0] > first) & (between[:, 1] < last)]
    if len(between) < _FEWEST_GAPS:
        return None, []
    after, before = min((_margins(trains, between, probe) for probe in _PROBES), key=sum)
    gaps = intervals.merge(between + np.array([after, -before]))
    missing = intervals.duration(gaps)
    n_due = sum(map(len, trains)) * missing / (last - first - missing)
    is_regular = len(gaps) >= max(_FEWEST_GAPS, len(between) / 2)
    if not is_regular or n_due < _FEWEST_MISSING_SPIKES or missing < _LEAST_SHARE * (last - first):
        return None, []
    where = "outside the trials"
    if max(after, before) > 1e-3:
        where = f"further than {before:.3g} s before or {after:.3g} s after a trial"
    message = (
        f"No spike lies {where}, so the {missing:,.4g} s between them count as not recorded, and not as "
        "silence. If they were recorded, say so with obs_intervals in NWB or observed= in Python."
    )
    ends = [min(first, bounds[0, 0] - before), max(last, bounds[-1, 1] + after)]
    recorded = np.r_[ends[0], gaps.ravel(), ends[1]].reshape(-1, 2)
    # Windows are half open, and a trial's last spike may be what marks its end.
    return intervals.merge(recorded + np.array([0, _HAIR])), [
        warn("spikes_only_in_trials", message, len(gaps))
    ]


def pauses(trains: Sequence[FloatArray]) -> FloatArray:
    """Return the time that lies far from any spike of any unit, although many were due."""
    first, last = spike_span(trains)
    gaps = np.array([[first, last]])
    for train in sorted(filter(len, trains), key=len, reverse=True):
        ends = np.r_[first, train, last]
        long = np.flatnonzero(np.diff(ends) > _LEAST_PAUSE)
        gaps = intervals.cut(gaps, np.column_stack([ends[long], ends[long + 1]]))[0]
        gaps = gaps[gaps[:, 1] - gaps[:, 0] > _LEAST_PAUSE]
        if not len(gaps):
            return gaps
    n_due = sum(map(len, trains)) * (gaps[:, 1] - gaps[:, 0]) / (last - first)
    return gaps[n_due >= _FEWEST_MISSING_SPIKES] + np.array([1, -1]) * _QUIET


def _trial_bounds(trials: pd.DataFrame) -> FloatArray:
    """Return the trials in order and without overlap. One with no stop is an instant."""
    if "start_time" not in trials or trials["start_time"].dtype.kind not in "iuf":
        return np.empty((0, 2))
    starts, stops = trial_times(trials).T
    stops = np.where(np.isfinite(stops) & (stops > starts), stops, np.nextafter(starts, np.inf))
    return intervals.merge(np.column_stack([starts, stops])[np.isfinite(starts)])


def _margins(trains: Sequence[FloatArray], between: FloatArray, probe: float) -> tuple[float, float]:
    """Return how far spikes reach into the gaps, from their starts and from their ends, towards a probe."""
    lengths = between[:, 1] - between[:, 0]
    probes = between[:, 0] + probe * lengths
    after, before = np.zeros(len(between)), np.zeros(len(between))
    for train in filter(len, trains):
        rows = np.searchsorted(train, probes)
        np.maximum(after, np.where(rows > 0, train[rows - 1] - between[:, 0], 0), out=after)
        following = train[np.minimum(rows, len(train) - 1)]
        np.maximum(before, np.where(rows < len(train), between[:, 1] - following, 0), out=before)
    return float(after.max()), float(before.max())
