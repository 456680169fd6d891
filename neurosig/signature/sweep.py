"""Exponentially weighted sums over pairs of spikes, in one sweep through time.

The sweep keeps every unit's decaying trace, and adds the traces to the row of each unit that fires.
Instead of decaying all traces in every bin, it lets the weight of new spikes grow, and rescales rarely.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from neurosig.data.arrays import Array, IntArray
from neurosig.data.kernels import kernel
from neurosig.rates.ordering import OrderedSpikes
from neurosig.signature.threads import in_threads, thread_count

_TILE_BYTES = 768 * 1024
# Rows are whole, aligned runs of vector registers, and long enough to hide the work done per bin.
_ROW_STEP_BYTES = 256
_LEAST_ROW_BYTES = 1024
_LEAST_WORK_FOR_THREADS = 2_000_000
_LEAST_SHARE_FOR_PRODUCT = 0.25
_BINS_PER_PRODUCT = 512


def earlier_pairs(spikes: OrderedSpikes, decay_rate: float) -> Array:
    """Return [i, j] = Σ a^(d − 1) over spikes of j that are d ≥ 1 bins before one of i; a = e^−decay_rate."""
    return _pair_sums(spikes, decay_rate, 0.0, math.exp(decay_rate), np.float64, True)


def causal_pairs(
    spikes: OrderedSpikes, decay_rate: float, *, dtype: DTypeLike = np.float64, threaded: bool = True
) -> Array:
    """Return [i, j] = Σ a^d over spikes of j that are d ≥ 0 bins before one of i; d = 0 counts half."""
    return _pair_sums(spikes, decay_rate, 0.5, 1.0, dtype, threaded)


def schedule_of(spikes: OrderedSpikes, decay_rate: float, kind: np.dtype) -> tuple[tuple[Array, ...], float]:
    """Return what a sweep steps through, and the least trace that it keeps."""
    # Weights stay within the cube root of the type's range, so that no product is subnormal, which is slow.
    smallest = float(np.finfo(kind).tiny) ** (1 / 3)
    weights = _weights(spikes.bins, np.cumsum(spikes.n_bins), decay_rate, -math.log(smallest))
    return (spikes.starts, spikes.units, *(each.astype(kind, copy=False) for each in weights)), smallest


def is_crowded(spikes: OrderedSpikes) -> bool:
    """Tell whether so many units fire in each bin that matrix products beat a sweep."""
    n_units = spikes.n_units
    return len(spikes.units) > _LEAST_SHARE_FOR_PRODUCT * n_units * len(spikes.bins) and n_units > 32


def is_worth_threads(spikes: OrderedSpikes) -> bool:
    """Tell whether a sweep outlasts the starting of threads."""
    return len(spikes.units) * spikes.n_units > _LEAST_WORK_FOR_THREADS


def _pair_sums(
    spikes: OrderedSpikes, decay_rate: float, same_bin: float, later: float, dtype: DTypeLike, threaded: bool
) -> Array:
    n_units = spikes.n_units
    kind: np.dtype[Any] = np.dtype(dtype)
    schedule, smallest = schedule_of(spikes, decay_rate, kind)
    constants = (kind.type(same_bin), kind.type(later - same_bin), kind.type(smallest))
    if is_crowded(spikes):
        return _by_products(schedule, constants, n_units, kind)

    threaded = threaded and is_worth_threads(spikes)
    sums = np.empty((n_units, n_units), kind)

    def fill(columns: range) -> None:
        tile = aligned_zeros(n_units + 1, len(columns), kind)
        _sweep(*schedule, *constants, columns.start, tile[:-1], tile[-1])
        sums[:, columns.start : columns.stop] = tile[:-1, : n_units - columns.start]

    tiles = _tiles(n_units, kind.itemsize, thread_count() if threaded else 1)
    if threaded:
        in_threads(fill, tiles)
    else:
        for columns in tiles:
            fill(columns)
    return sums


def _tiles(n_units: int, itemsize: int, n_threads: int) -> list[range]:
    """Split the columns into tiles that fit a core's cache and share out evenly between threads."""
    step = _ROW_STEP_BYTES // itemsize
    n_steps = math.ceil(n_units / step)
    most_steps = max(_TILE_BYTES // n_units, _LEAST_ROW_BYTES) // _ROW_STEP_BYTES
    n_tiles = min(n_threads * math.ceil(n_steps / most_steps / n_threads), n_steps)
    return [range(step * part[0], step * (part[-1] + 1)) for part in np.array_split(range(n_steps), n_tiles)]


def aligned_zeros(n_rows: int, n_columns: int, kind: np.dtype) -> Array:
    """Return a matrix that starts on a cache line."""
    buffer = np.zeros(n_rows * n_columns + 64, kind)
    skip = -buffer.ctypes.data % 64 // kind.itemsize
    return buffer[skip : skip + n_rows * n_columns].reshape(n_rows, n_columns)


def _by_products(schedule: tuple[Array, ...], constants: tuple, n_units: int, kind: np.dtype) -> Array:
    """Where most units fire in most bins, a matrix product over short runs of bins beats the sweep."""
    starts, units, growth, rescale = schedule
    sums, state = np.zeros((n_units, n_units), kind), np.zeros(n_units, kind)
    for first in range(0, len(growth), _BINS_PER_PRODUCT):
        run = slice(first, first + _BINS_PER_PRODUCT)
        counts, traces = _dense_run(starts[first:], units, growth[run], rescale[run], *constants, state)
        sums += counts.T @ traces
    return sums


@kernel
def _weights(
    bins: IntArray, window_ends: IntArray, decay_rate: float, most_growth: float
) -> tuple[Array, Array]:
    """Return the weight of a new spike in each occupied bin, and the factor for the traces before it."""
    growth, rescale = np.ones(len(bins)), np.ones(len(bins))
    window, reference = -1, 0
    for step in range(len(bins)):
        exponent = decay_rate * (bins[step] - reference)
        if window < 0 or bins[step] >= window_ends[window]:
            window = np.searchsorted(window_ends, bins[step], side="right")
            rescale[step], reference = 0.0, bins[step]
        elif exponent > most_growth:
            rescale[step], reference = math.exp(-exponent) if exponent < 2 * most_growth else 0.0, bins[step]
        else:
            growth[step] = math.exp(exponent)
    return growth, rescale


@kernel(inline="always")
def _rescale(state: Array, factor: float, smallest: float) -> None:
    if factor != 1:
        for column in range(len(state)):
            scaled = state[column] * factor
            state[column] = scaled if scaled > smallest else 0


@kernel(fastmath={"contract"}, error_model="numpy")
def _sweep(
    starts: IntArray,
    units: Array,
    growth: Array,
    rescale: Array,
    before: float,
    after: float,
    smallest: float,
    first_column: int,
    tile: Array,
    state: Array,
) -> None:
    width = np.uint64(tile.shape[1])
    for step in range(len(growth)):
        _rescale(state, rescale[step], smallest)
        weight = growth[step]
        shrink = np.float32(1) / weight
        first, last = np.uint64(starts[step]), np.uint64(starts[step + 1])
        if before:
            for spike in range(first, last):
                column = np.uint64(units[spike] - first_column)
                state[min(column, width - np.uint64(1))] += before * weight * (column < width)
        for spike in range(first, last):
            row = units[spike]
            for column in range(width):  # type: ignore[assignment]
                tile[row, column] += shrink * state[column]
        for spike in range(first, last):
            column = np.uint64(units[spike] - first_column)
            state[min(column, width - np.uint64(1))] += after * weight * (column < width)


@kernel
def _dense_run(
    starts: IntArray,
    units: Array,
    growth: Array,
    rescale: Array,
    before: float,
    after: float,
    smallest: float,
    state: Array,
) -> tuple[Array, Array]:
    counts = np.zeros((len(growth), len(state)), state.dtype)
    traces = np.empty_like(counts)
    for step in range(len(growth)):
        _rescale(state, rescale[step], smallest)
        for spike in range(starts[step], starts[step + 1]):
            counts[step, units[spike]] += 1
        for unit in range(len(state)):
            traces[step, unit] = state[unit] / growth[step] + before * counts[step, unit]
            state[unit] += (before + after) * growth[step] * counts[step, unit]
    return counts, traces
