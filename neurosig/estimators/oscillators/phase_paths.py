"""Phases cut into windows, unwrapped, thinned and split in halves."""

from dataclasses import dataclass, replace

import numpy as np

from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.data.errors import InputError
from neurosig.data.signals import Signals
from neurosig.signature.dense import sample_ranges

MIN_SAMPLES = 8

_VALUES_PER_CHUNK = 2**22
_MOST_SAMPLES = 4000
_FIRST_STRETCH = 2
_STRETCH_GROWTH = 0.125
# A kick moves the typical unit by this many radians, and this many times as far as the steps beside it.
_LEAST_KICK = 0.3
_KICK_RATIO = 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class PhasePaths:
    """Unwrapped phases of several windows, one window after another.

    Attributes:
        phases: (sample, unit), in radians.
        elapsed: Per sample, seconds since the first sample of its window.
        stretch: Per sample, the number of the unbroken stretch that it lies in.
        window: Per sample, the number of its window.
    """

    phases: FloatArray
    elapsed: FloatArray
    stretch: IntArray
    window: IntArray

    def rows(self, kept: Array) -> "PhasePaths":
        """Keep some samples."""
        return PhasePaths(
            phases=self.phases[kept],
            elapsed=self.elapsed[kept],
            stretch=self.stretch[kept],
            window=self.window[kept],
        )


def usable_ranges(signals: Signals, windows: FloatArray) -> list[range]:
    """Return the samples of each window that holds at least two."""
    ranges = [rows for rows in sample_ranges(signals.times, windows) if len(rows) >= 2]
    if (n_samples := sum(map(len, ranges))) < MIN_SAMPLES:
        raise InputError(
            f"The windows hold {n_samples} samples of the phases, and at least {MIN_SAMPLES} are needed, "
            "two or more to a window. Use longer windows, or sample more finely."
        )
    return ranges


def phase_paths(signals: Signals, windows: FloatArray) -> PhasePaths:
    """Unwrap each window at full resolution, and thin long recordings to a few thousand samples."""
    ranges = usable_ranges(signals, windows)
    stride = int(np.ceil(sum(map(len, ranges)) / _MOST_SAMPLES))
    kept = [rows.start + _thinned(len(rows), stride) for rows in ranges]
    window = np.repeat(np.arange(len(kept)), [len(rows) for rows in kept])
    phases = np.vstack([_unwrapped(signals.values, rows) for rows in kept])
    return PhasePaths(
        phases=phases,
        elapsed=np.concatenate([signals.times[rows] - signals.times[rows[0]] for rows in kept]),
        stretch=window + np.r_[0, np.cumsum(_kicks(phases))],
        window=window,
    )


def halves(paths: PhasePaths) -> tuple[PhasePaths, PhasePaths]:
    """Split into two parts that share no sample and both see every stage of the dynamics.

    Several windows are dealt out in turn. A single one is first cut into stretches that start at two
    samples and grow with the time elapsed, since its first and second half would be different regimes.
    """
    stretch = paths.window
    if stretch[-1] == 0:
        edges = [0]
        while edges[-1] < len(stretch):
            edges.append(edges[-1] + max(_FIRST_STRETCH, int(_STRETCH_GROWTH * edges[-1])))
        stretch = np.searchsorted(edges, np.arange(len(stretch)), side="right") - 1
    cut = replace(paths, stretch=stretch + paths.stretch)
    return cut.rows(stretch % 2 == 0), cut.rows(stretch % 2 == 1)


def _kicks(phases: FloatArray) -> BoolArray:
    """Tell for each step whether most units jump in it, which no coupling explains."""
    changes = np.diff(phases, axis=0)
    sizes = np.median(np.abs(changes - np.median(changes, axis=0)), axis=1)
    beside = np.maximum(np.r_[np.inf, sizes[:-1]], np.r_[sizes[1:], 0])
    return sizes > np.maximum(_LEAST_KICK, _KICK_RATIO * beside)


def _thinned(n_samples: int, stride: int) -> IntArray:
    """Choose samples whose spacing grows from 1 to `stride`, so that a fast transient stays resolved."""
    rows = [0]
    while (gap := 1 + int(_STRETCH_GROWTH * rows[-1])) < stride and rows[-1] + gap < n_samples:
        rows.append(rows[-1] + gap)
    return np.r_[rows[:-1], np.arange(rows[-1], n_samples, stride)].astype(np.int64)


def _unwrapped(values: Array, rows: IntArray) -> FloatArray:
    """Return the unwrapped phases at increasing `rows`, reading the samples between them in chunks."""
    chunk_rows = max(2, _VALUES_PER_CHUNK // values.shape[1])
    phases = np.empty((len(rows), values.shape[1]))
    carried = np.asarray(values[rows[0]], dtype=np.float64)
    for first in range(rows[0], rows[-1] + 1, chunk_rows):
        stop = min(first + chunk_rows, rows[-1] + 1)
        chunk = np.vstack([carried, values[first:stop]])
        chunk[1:] -= 2 * np.pi * np.cumsum(np.rint(np.diff(chunk, axis=0) / (2 * np.pi)), axis=0)
        inside = (rows >= first) & (rows < stop)
        phases[inside] = chunk[1 + rows[inside] - first]
        carried = chunk[-1]
    return phases
