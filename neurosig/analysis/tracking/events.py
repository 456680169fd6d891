"""Peaks that stand above those of surrogates."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_SURROGATE_BINS, _MOST_SURROGATES = 400_000, 20


def n_surrogates(n_bins: int) -> int:
    """Return how many surrogates to draw. A long stretch has many chance peaks in a single one."""
    return int(np.clip(_SURROGATE_BINS // n_bins, 2, _MOST_SURROGATES))


def peaks(scores: Array, distance: float) -> IntArray:
    """Return the peaks above 1 that are `distance` bins from a higher one."""
    return signal.find_peaks(scores, height=1, distance=max(distance, 1))[0]


def threshold(heights: Array, by_chance: Sequence[Array]) -> float:
    """Return the lowest height at which few peaks are false, judging by each surrogate's peaks."""
    ordered, chance = np.sort(heights)[::-1], np.sort(np.concatenate(by_chance))
    n_false = (len(chance) - np.searchsorted(chance, ordered) + 1) / len(by_chance)
    passing = np.flatnonzero(n_false <= FALSE_DISCOVERY_RATE * (1 + np.arange(len(ordered))))
    return float(ordered[passing[-1]]) if len(passing) else np.inf


def extents(scores: Array, tops: IntArray, reach: int) -> tuple[IntArray, IntArray]:
    """Return the first and last bin of each peak: where it has fallen by half, or the trough to the next."""
    ends = []
    for way in (-1, 1):
        around = scores[(tops[:, None] + way * np.arange(1, reach + 1)).clip(0, len(scores) - 1)]
        is_low = around < scores[tops, None] / 2
        ends.append(tops + way * np.where(is_low.any(axis=1), is_low.argmax(axis=1), around.argmin(axis=1)))
    return ends[0].clip(0), ends[1].clip(max=len(scores) - 1)


def without_overlaps(events: FloatArray) -> FloatArray:
    """Of rows of start, stop and strength that overlap by over half of the shorter, keep the strongest."""
    events = events[np.argsort(events[:, 0], kind="stable")]
    starts, stops = events[:, 0], events[:, 1]
    firsts, lasts = np.searchsorted(np.maximum.accumulate(stops), starts), np.searchsorted(starts, stops)
    lengths, is_kept, order = stops - starts, lasts - firsts <= 1, np.argsort(-events[:, 2], kind="stable")
    for row in order[~is_kept[order]]:
        near = firsts[row] + np.flatnonzero(is_kept[firsts[row] : lasts[row]])
        shared = np.minimum(stops[near], stops[row]) - np.maximum(starts[near], starts[row])
        is_kept[row] = not np.any(shared > np.minimum(lengths[near], lengths[row]) / 2)
    return events[is_kept]
