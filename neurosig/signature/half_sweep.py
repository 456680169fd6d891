"""The sweep for the lead alone, which visits each pair of units once and so moves half the memory.

A spike adds the other units' past, less their future, to its row. Units stand on a ring, and a row holds only
the half of the ring that follows its unit, so that all rows are equally long.
"""

import math

import numpy as np

from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel
from neurosig.rates.ordering import OrderedSpikes
from neurosig.signature import sweep
from neurosig.signature.threads import in_threads, thread_count

# With fewer units, rows are too short to gain; with more, the plain sweep's cached tiles make up for it.
_UNITS = range(96, 2049)
# Rows start on a cache line, and hold whole turns of the vectorised loop.
_LINE, _ROW_STEP = 8, 16


def add_net_pairs(spikes: OrderedSpikes, decay_rate: float, sums: FloatArray) -> None:
    """Add to [i, j] the sum of sign(d)·a^(|d| − 1) over spikes of j that are d bins after one of i."""
    n_units = spikes.n_units
    # A faster decay changes no digit, and its inverse would overflow.
    decay_rate = min(decay_rate, 50.0)
    if n_units not in _UNITS or sweep.is_crowded(spikes):
        earlier = sweep.earlier_pairs(spikes, decay_rate)
        sums += earlier.T - earlier
        return
    schedule, smallest = sweep.schedule_of(spikes, decay_rate, np.dtype(float))
    ring = _LINE * math.ceil(n_units / _LINE)
    n_steps = math.ceil((ring // 2 + _LINE) / _ROW_STEP)
    n_threads = thread_count() if sweep.is_worth_threads(spikes) else 1

    def swept(steps: IntArray) -> FloatArray:
        tile = sweep.aligned_zeros(n_units, _ROW_STEP * len(steps), np.dtype(float))
        past, future = sweep.aligned_zeros(2, 2 * ring, np.dtype(float))
        _sweep(*schedule, smallest, _ROW_STEP * steps[0], tile, past, future)
        return tile

    tiles = in_threads(swept, np.array_split(np.arange(n_steps), min(n_threads, n_steps)))
    _unfold(np.hstack(tiles) if tiles[1:] else tiles[0], ring, math.exp(decay_rate), sums)


@kernel(fastmath={"contract"}, error_model="numpy")
def _sweep(
    starts: IntArray,
    units: Array,
    growth: FloatArray,
    rescale: FloatArray,
    smallest: float,
    offset: int,
    tile: FloatArray,
    past: FloatArray,
    future: FloatArray,
) -> None:
    """Go through each run of bins that share a scale, backwards for the future and then forwards.

    `past` and `future` hold the ring twice, so that any half of it lies in one piece.
    """
    ring, opening = len(past) // 2, 0
    while opening < len(growth):
        closing = opening + 1
        while closing < len(growth) and rescale[closing] == 1:
            closing += 1
        bounds, weights = starts[opening : closing + 1], growth[opening:closing]
        still_ahead = _look_ahead(bounds, units, weights, future)
        for unit in range(ring):
            scaled = past[unit] * rescale[opening]
            past[unit] = past[unit + ring] = scaled if scaled > smallest else 0
            future[unit + ring] = future[unit]
        # The spikes of earlier runs had no view of this one.
        for row in range(len(tile)):
            if past[row] > 0:
                _add_to_row(tile, row, offset, past, 0.0, future, past[row])
        _go_forward(bounds, units, weights, still_ahead, offset, tile, past, future)
        opening = closing


@kernel(error_model="numpy")
def _look_ahead(bounds: IntArray, units: Array, weights: FloatArray, future: FloatArray) -> FloatArray:
    """Return what is left of its unit's `future` once each spike has passed, adding the run's spikes to it.

    Subtracting a spike again would leave its rounding error, which outweighs all later spikes.
    """
    still_ahead = np.empty(bounds[-1] - bounds[0])
    for step in range(len(weights) - 1, -1, -1):
        for spike in range(bounds[step + 1] - 1, bounds[step] - 1, -1):
            unit = units[np.uint64(spike)]
            still_ahead[np.uint64(spike - bounds[0])] = future[unit]
            future[unit] += 1 / weights[step]
    return still_ahead


@kernel(fastmath={"contract"}, error_model="numpy")
def _go_forward(
    bounds: IntArray,
    units: Array,
    weights: FloatArray,
    still_ahead: FloatArray,
    offset: int,
    tile: FloatArray,
    past: FloatArray,
    future: FloatArray,
) -> None:
    ring, base = np.uint64(len(past) // 2), np.uint64(bounds[0])
    for step in range(len(weights)):
        weight = weights[step]
        first, last = np.uint64(bounds[step]), np.uint64(bounds[step + 1])
        for spike in range(first, last):
            future[units[spike]] = future[units[spike] + ring] = still_ahead[spike - base]
        for spike in range(first, last):
            _add_to_row(tile, units[spike], offset, past, 1 / weight, future, weight)
        for spike in range(first, last):
            past[units[spike]] += weight
            past[units[spike] + ring] += weight


@kernel(inline="always")
def _add_to_row(
    tile: FloatArray, row: int, offset: int, past: FloatArray, behind: float, future: FloatArray, ahead: float
) -> None:
    start = np.uint64(row // _LINE * _LINE + offset)
    for column in range(np.uint64(tile.shape[1])):
        tile[row, column] = tile[row, column] + ahead * future[start + column] - behind * past[start + column]


@kernel
def _unfold(halves: FloatArray, ring: int, factor: float, sums: FloatArray) -> None:
    for row in range(len(sums)):
        # Opposite units are in each other's half, and count once.
        for ahead in range(1, ring // 2 + (row < ring // 2)):
            other = row + ahead - ring * (row + ahead >= ring)
            if other < len(sums):
                value = factor * halves[row, row % _LINE + ahead]
                sums[row, other] += value
                sums[other, row] -= value
