"""Some units on a grid, each scaled to equal noise. They are read anew for each product, and never copied."""

from collections.abc import Iterator

import numpy as np

from neurosig.analysis.tracking.grid import Grid
from neurosig.data import Recording, Signals, intervals
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel

_VALUES_PER_CHUNK = 2**21
_MOST_VALUES_KEPT = 2**23


class Spikes:
    """Roots of spike counts, in which one unit's burst weighs less than as many spikes of several units."""

    def __init__(self, data: Recording, units: IntArray, grid: Grid) -> None:
        self._trains, self._grid = [data.spike_times[unit] for unit in units], grid
        counts = np.array([np.diff(np.searchsorted(train, grid.pieces)).sum() for train in self._trains])
        means = counts / max(len(grid), 1)
        # Close to the variance of the root of a Poisson count.
        self._scales = _scales(np.sqrt(means / (1 + 2.5 * means)))
        self.varies = counts > 0

    def sums(self, weights: FloatArray, channels: IntArray) -> Array:
        """Return (channel, bin): each unit, weighted, added to its channel."""
        sums = np.zeros((channels.max() + 1, len(self._grid)), np.float32)
        for (bins, values), weight, channel in zip(
            self._each(), weights * self._scales, channels, strict=True
        ):
            sums[channel, bins] += np.float32(weight) * values
        return sums

    def products(self, courses: Array) -> FloatArray:
        """Return each unit's (unit, course) sums of products with centred (course, bin) values."""
        rows = np.ascontiguousarray(courses.T)
        return (
            np.array([values @ rows.take(bins, 0) for bins, values in self._each()]) * self._scales[:, None]
        )

    def _each(self) -> Iterator[tuple[IntArray, Array]]:
        grid = self._grid
        # A spike that is meant to lie on an edge may miss it by rounding.
        starts = grid.origins - 1e-6 * grid.width / grid.steps
        return (_occupied(train, starts, grid.lengths, grid.firsts, grid.width) for train in self._trains)


class Traces:
    """Centred means of samples. A unit's noise is judged from the steps between its bins."""

    def __init__(self, data: Signals, units: IntArray, grid: Grid) -> None:
        self._values, self._units, self._steps = data.values, units, grid.steps
        self._firsts = (
            np.repeat(grid.origins, grid.lengths) + intervals.positions_within(grid.lengths) * grid.steps
        )
        count = max(_VALUES_PER_CHUNK // (len(units) * grid.steps), 2)
        self._runs = [slice(first, first + count) for first in range(0, len(grid), count)]
        self._kept: list[FloatArray] = []
        if len(grid) * len(units) <= _MOST_VALUES_KEPT:
            self._kept = list(self._chunks())
        totals, squares = np.zeros((2, len(units)))
        for chunk in self._chunks():
            totals += chunk.sum(axis=0)
            squares += np.square(np.diff(chunk, axis=0)).sum(axis=0)
        self._means, self.varies = totals / len(grid), squares > 0
        # Units may be in any scale, so none is judged against the others.
        self._scales = self.varies / np.sqrt(np.where(self.varies, squares, 1) / len(grid))

    def sums(self, weights: FloatArray, channels: IntArray) -> Array:
        """Return (channel, bin): each unit, weighted, added to its channel."""
        mixing = (channels == np.arange(channels.max() + 1)[:, None]) * weights * self._scales
        return np.hstack([mixing @ (chunk - self._means).T for chunk in self._chunks()], dtype=np.float32)

    def products(self, courses: Array) -> FloatArray:
        """Return each unit's (unit, course) sums of products with centred (course, bin) values."""
        parts = (
            (courses[:, run] @ (chunk - self._means)).T
            for run, chunk in zip(self._runs, self._chunks(), strict=True)
        )
        return sum(parts) * self._scales[:, None]

    def _chunks(self) -> Iterator[FloatArray]:
        if self._kept:
            yield from self._kept
            return
        values = np.asarray(self._values)
        for run in self._runs:
            rows = (self._firsts[run, None] + np.arange(self._steps)).ravel()
            if rows[-1] - rows[0] >= len(rows):
                samples = values[np.ix_(rows, self._units)]
            else:
                # Several times as fast. `take` would first copy all the units of any other layout.
                span = values[rows[0] : rows[-1] + 1]
                samples = span.take(self._units, 1) if span.flags.c_contiguous else span[:, self._units]
            yield samples.reshape(-1, self._steps, len(self._units)).mean(axis=1, dtype=float)


def activity_of(data: Recording | Signals, units: IntArray, grid: Grid) -> Spikes | Traces:
    """Return the reader that suits the data."""
    return Spikes(data, units, grid) if isinstance(data, Recording) else Traces(data, units, grid)


def _scales(spreads: FloatArray) -> FloatArray:
    """A nearly silent unit must not make an event of each of its spikes."""
    if not spreads.any():
        return spreads
    return (spreads > 0) / np.maximum(spreads, np.median(spreads[spreads > 0]) / 2)


@kernel
def _occupied(
    train: FloatArray, starts: FloatArray, lengths: IntArray, firsts: IntArray, width: float
) -> tuple[IntArray, Array]:
    """Return the bins that hold a spike, and the roots of their counts."""
    bins, counts = np.empty(len(train), np.int64), np.empty(len(train), np.float32)
    piece, filled = -1, 0
    for time in train:
        while piece + 1 < len(starts) and time >= starts[piece + 1]:
            piece += 1
        place = (time - starts[piece]) / width
        if piece < 0 or place >= lengths[piece]:
            continue
        found = firsts[piece] + int(place)
        if filled and bins[filled - 1] == found:
            counts[filled - 1] += 1
        else:
            bins[filled], counts[filled] = found, 1
            filled += 1
    return bins[:filled], np.sqrt(counts[:filled])
