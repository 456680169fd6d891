"""Spikes of all units in time order, grouped by bin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel
from neurosig.rates.binning import FlatSpikes, bin_of, bins_per_window, spikes_within

# A counting sort visits every bin, so it loses to a comparison sort when nearly all are empty.
_MOST_BINS_PER_SPIKE = 16


@dataclass(frozen=True, eq=False)
class OrderedSpikes:
    """The occupied bins of windows laid end to end, and the units that fire in each.

    Attributes:
        bins: The occupied bins, increasing.
        starts: The spikes of `bins[k]` are `units[starts[k]:starts[k + 1]]`.
        units: One entry per spike.
        n_bins: How many bins each window has.
        n_units: The number of units, silent ones included.
    """

    bins: IntArray
    starts: IntArray
    units: NDArray[np.uint16]
    n_bins: IntArray
    n_units: int

    @property
    def first_bins(self) -> IntArray:
        """The first bin of each window."""
        return np.cumsum(self.n_bins) - self.n_bins


def order_spikes(spikes: FlatSpikes, windows: FloatArray, bin_size: float) -> OrderedSpikes:
    """Bin the spikes of each window and put them in time order, in memory that grows only with the spikes."""
    n_bins = bins_per_window(windows, bin_size)
    # The spikes' bins are the largest array of a whole analysis.
    like = np.empty(0, np.int32 if n_bins.sum() < 2**31 else np.int64)
    bins, units = _binned(spikes.times, spikes.starts, np.ascontiguousarray(windows), n_bins, bin_size, like)
    if n_bins.sum() <= _MOST_BINS_PER_SPIKE * len(bins):
        occupied, starts, units = _counting_sort(bins, units, n_bins.sum())
    else:
        order = np.argsort(bins, kind="stable")
        occupied, firsts = np.unique(bins[order].astype(np.int64), return_index=True)
        starts, units = np.r_[firsts, len(bins)], units[order]
    return OrderedSpikes(occupied, starts, units, n_bins, spikes.n_units)


@kernel
def _binned(
    times: FloatArray, starts: IntArray, windows: FloatArray, n_bins: IntArray, bin_size: float, like: Array
) -> tuple[Array, NDArray[np.uint16]]:
    total = 0
    for unit in range(len(starts) - 1):
        train = times[starts[unit] : starts[unit + 1]]
        for row in range(len(windows)):
            total += len(spikes_within(train, windows[row, 0], windows[row, 1], bin_size))
    bins, units = np.empty(total, like.dtype), np.empty(total, np.uint16)
    filled = 0
    for unit in range(len(starts) - 1):
        train = times[starts[unit] : starts[unit + 1]]
        first_bin = 0
        for row in range(len(windows)):
            origin, length = windows[row, 0], n_bins[row]
            inside = spikes_within(train, origin, windows[row, 1], bin_size)
            out = bins[filled : filled + len(inside)]
            for spike in range(len(inside)):
                out[spike] = first_bin + bin_of(inside[spike], origin, bin_size, length)
            units[filled : filled + len(inside)] = unit
            filled += len(inside)
            first_bin += length
    return bins, units


@kernel
def _counting_sort(
    bins: Array, units: NDArray[np.uint16], n_bins: int
) -> tuple[IntArray, IntArray, NDArray[np.uint16]]:
    places = np.zeros(n_bins, np.uint32)
    for position in bins:
        places[position] += 1
    room = min(n_bins, len(bins)) + 1
    occupied, starts = np.empty(room, np.int64), np.empty(room, np.int64)
    n_occupied = filled = 0
    for position in range(n_bins):
        count = places[position]
        places[position] = filled
        occupied[n_occupied], starts[n_occupied] = position, filled
        n_occupied += count > 0
        filled += count
    starts[n_occupied] = filled
    ordered = np.empty_like(units)
    for spike in range(len(bins)):
        ordered[places[bins[spike]]] = units[spike]
        places[bins[spike]] += 1
    return occupied[:n_occupied], starts[: n_occupied + 1], ordered
