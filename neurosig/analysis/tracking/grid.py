"""Even bins over the observed pieces of time, and filters that never join two pieces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from neurosig.data import Recording, Signals, intervals
from neurosig.data.arrays import Array, FloatArray, IntArray

# Finer bins than these add little, and a longer recording gets wider ones.
FINEST_BIN, MOST_BINS = 0.004, 2**21


@dataclass(frozen=True, eq=False)
class Clock:
    """The time in which patterns are followed.

    Attributes:
        pieces: (n, 2) seconds, sorted and disjoint.
        step: The data's own bin or sampling step.
        samples: The signals' sample times; `None` for spikes.
    """

    pieces: FloatArray
    step: float
    samples: FloatArray | None

    @classmethod
    def of(cls, data: Recording | Signals, pieces: FloatArray, step: float) -> "Clock":
        """Join the pieces that overlap."""
        return cls(intervals.merge(pieces), step, data.times if isinstance(data, Signals) else None)

    @cached_property
    def duration(self) -> float:
        """The seconds in all pieces."""
        return intervals.duration(self.pieces)

    @cached_property
    def finest(self) -> float:
        """The narrowest bin that is worth having and that memory allows."""
        return max(self.step, FINEST_BIN if self.samples is None else 0, self.duration / MOST_BINS)

    def grid(self, width: float) -> "Grid":
        """Return bins of whole steps, about `width` wide, of which a typical piece holds at least four."""
        sizes = np.sort(np.diff(self.pieces)[:, 0])
        typical = sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]
        steps = max(round(min(max(width, self.finest), typical / 4) / self.step), 1)
        width = steps * self.step
        if self.samples is None:
            origins = self.pieces[:, 0]
            lengths = np.floor(np.diff(self.pieces)[:, 0] / width + 1e-6).astype(np.int64)
            times = np.repeat(origins, lengths) + (intervals.positions_within(lengths) + 0.5) * width
        else:
            origins, ends = np.searchsorted(self.samples, self.pieces + np.array([-1e-6, 1e-6]) * self.step).T
            lengths = (ends - origins) // steps
            firsts = np.repeat(origins, lengths) + intervals.positions_within(lengths) * steps
            times = (self.samples[firsts] + self.samples[firsts + steps - 1]) / 2
        return Grid(self.pieces, origins, lengths, times, steps, width)


@dataclass(frozen=True, eq=False)
class Grid:
    """The pieces' whole bins, end to end. Values on it have the bins on their last axis.

    Attributes:
        origins: Where each piece's bins start, in seconds for spikes and in samples for signals.
        lengths: The bins in each piece; 0 if it is too short for one.
        times: The bins' centres.
        steps: A bin's width in the data's own steps.
        width: The same in seconds.
    """

    pieces: FloatArray
    origins: Array
    lengths: IntArray
    times: FloatArray
    steps: int
    width: float

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def firsts(self) -> IntArray:
        """Each piece's first bin."""
        return np.cumsum(self.lengths) - self.lengths

    def piece_of(self, bins: IntArray) -> IntArray:
        """Return the piece that holds each bin."""
        return np.searchsorted(self.firsts + self.lengths, bins, side="right")

    def spaced(self, values: Array, gap: int) -> tuple[Array, IntArray]:
        """Return the values with `gap` zeros around every piece, and where each bin then lies."""
        places = np.arange(len(self)) + gap * np.repeat(1 + np.arange(len(self.lengths)), self.lengths)
        wide = np.zeros((*values.shape[:-1], len(self) + gap * (len(self.lengths) + 1)), values.dtype)
        wide[..., slice(gap, gap + len(self)) if len(self.lengths) == 1 else places] = values
        return wide, places

    def smooth(self, values: Array, seconds: float) -> Array:
        """Blur centred values with a Gaussian of this standard deviation, taking them as 0 outside."""
        bins = seconds / self.width
        reach = int(min(3 * bins + 0.5, self.lengths.max()))
        if len(self.lengths) == 1:
            return ndimage.gaussian_filter1d(values, bins, mode="constant", radius=reach)
        wide, places = self.spaced(values, reach)
        return ndimage.gaussian_filter1d(wide, bins, mode="constant", radius=reach)[..., places]

    def baseline(self, values: Array, seconds: float) -> Array:
        """Return the running mean over this much observed time."""
        return ndimage.uniform_filter1d(values, max(int(min(seconds / self.width, len(self))), 8) | 1)

    def onto(self, other: "Grid", values: Array, *, is_place: bool = False) -> Array:
        """Return a vector on another grid of the same clock: averaged, interpolated or, for places, picked.

        It is NaN in a piece that has no bin here.
        """
        pieces = np.repeat(np.arange(len(other.lengths)), other.lengths)
        first = self.firsts[pieces].clip(max=len(self) - 1)
        last = np.maximum(first + self.lengths[pieces] - 1, first)
        if is_place:
            moved = values[np.searchsorted(self.times, other.times - self.width / 2).clip(first, last)]
        elif other.width < 2 * self.width:
            moved = np.interp(other.times.clip(self.times[first], self.times[last]), self.times, values)
        else:
            starts, stops = np.searchsorted(self.times, other.times + np.array([[-0.5], [0.5]]) * other.width)
            starts = starts.clip(first, last)
            stops, sums = stops.clip(starts + 1, last + 1), np.r_[0, np.cumsum(values, dtype=float)]
            moved = (sums[stops] - sums[starts]) / (stops - starts)
        return np.where(self.lengths[pieces] > 0, moved, np.nan).astype(np.float32)
