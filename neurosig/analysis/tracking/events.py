"""Peaks that stand above those of surrogates."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_SURROGATE_BINS, _MOST_SURROGATES = 400_000, 20
_TAIL = 30


def n_surrogates(n_bins: int) -> int:
    """Return how many surrogates to draw. A long stretch has many chance peaks in a single one."""
    return int(np.clip(_SURROGATE_BINS // n_bins, 2, _MOST_SURROGATES))


def peaks(scores: Array, distance: float) -> IntArray:
    """Return the peaks above 1 that are `distance` bins from a higher one."""
    return signal.find_peaks(scores, height=1, distance=max(distance, 1))[0]


def expected(heights: Array, by_chance: Sequence[Array]) -> FloatArray:
    """Return how many peaks as high as each one chance gives, judging by each surrogate's peaks.

    The highest of those are too few to count, so an exponential tail is fitted to them. That errs high.
    """
    chance = np.sort(np.concatenate(by_chance)).astype(float)
    counts = len(chance) - np.searchsorted(chance, heights) + 1.0
    if len(chance) > _TAIL and (scale := np.mean(chance[-_TAIL:]) - (foot := chance[-_TAIL - 1])) > 0:
        is_high = heights > foot
        counts[is_high] = (_TAIL + 1) * np.exp((foot - heights[is_high]) / scale)
    return counts / len(by_chance)


def passing(n_expected: FloatArray) -> BoolArray:
    """Return the most peaks of which few are false, by Benjamini and Hochberg's rule."""
    ordered = np.sort(n_expected)
    passed = ordered[ordered <= FALSE_DISCOVERY_RATE * (1 + np.arange(len(ordered)))]
    return n_expected <= passed.max(initial=-1)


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
