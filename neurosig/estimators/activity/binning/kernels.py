"""Spikes as a sparse (bin, unit) matrix, stored unit by unit, and its products with thin matrices."""

import numpy as np

from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel


@kernel
def occupied_bins(
    times: FloatArray, firsts: IntArray, lasts: IntArray, starts: FloatArray, rows: IntArray, width: float
) -> tuple[IntArray, Array, Array]:
    """Return each unit's first entry, and the entries' rows and counts. `starts` are in time order."""
    room = (lasts - firsts).sum()
    pointers, found, counts = (
        np.zeros(len(firsts) + 1, np.int64),
        np.empty(room, np.uint16),
        np.empty(room, np.float32),
    )
    filled, last_bin, scale = 0, len(starts) - 1, 1 / width
    for unit in range(len(firsts)):
        position, previous = 0, -1
        for time in times[firsts[unit] : lasts[unit]]:
            # Bins do not overlap, so the spike's bin lies no further on than this.
            guess = min(position + int((time - starts[position]) * scale), last_bin)
            if starts[guess] > time:
                guess = position + max(np.searchsorted(starts[position:guess], time, side="right") - 1, 0)
            position = guess
            while position < last_bin and starts[position + 1] <= time:
                position += 1
            if time >= starts[position] + width:
                continue
            if position == previous:
                counts[filled - 1] += 1
            else:
                found[filled], counts[filled], previous = rows[position], 1, position
                filled += 1
        pointers[unit + 1] = filled
    return pointers, found[:filled].copy(), counts[:filled].copy()


@kernel(fastmath=True)
def forward(pointers: IntArray, rows: Array, values: Array, weights: Array, out: Array) -> None:
    """Add X·weights to `out`."""
    for unit in range(len(pointers) - 1):
        for entry in range(np.uint64(pointers[unit]), np.uint64(pointers[unit + 1])):
            row, value = rows[entry], values[entry]
            for column in range(out.shape[1]):
                out[row, column] += value * weights[unit, column]


@kernel(fastmath=True)
def backward(pointers: IntArray, rows: Array, values: Array, courses: Array, out: Array) -> None:
    """Add Xᵀ·courses to `out`."""
    for unit in range(len(pointers) - 1):
        for entry in range(np.uint64(pointers[unit]), np.uint64(pointers[unit + 1])):
            row, value = rows[entry], values[entry]
            for column in range(out.shape[1]):
                out[unit, column] += value * courses[row, column]


@kernel(fastmath=True)
def add_energies(
    pointers: IntArray, rows: Array, values: Array, lengths: IntArray, trends: Array, out: FloatArray
) -> None:
    """Add to each unit's row of `out` the sum of its stretches' detrended energies, and of their squares."""
    size = trends.shape[1]
    for unit in range(len(pointers) - 1):
        entry, last = pointers[unit], pointers[unit + 1]
        while entry < last:
            stretch = rows[entry] // size
            trend, first_row = trends[lengths[stretch]], stretch * size
            energy = level = slope = bend = 0.0
            while entry < last and rows[entry] < first_row + size:
                value, place = values[entry], rows[entry] - first_row
                energy += value * value
                level += value * trend[place, 0]
                slope += value * trend[place, 1]
                bend += value * trend[place, 2]
                entry += 1
            energy -= level * level + slope * slope + bend * bend
            out[unit, 0] += energy
            out[unit, 1] += energy * energy


@kernel(fastmath=True)
def detrend(courses: Array, lengths: IntArray, trends: Array) -> None:
    """Take its trend off each stretch of (stretch, bin, column) values, in place."""
    n_columns = courses.shape[2]
    fit = np.empty((3, n_columns), np.float32)
    for stretch in range(len(courses)):
        trend = trends[lengths[stretch]]
        fit[:] = 0
        for place in range(lengths[stretch]):
            for term in range(3):
                weight = trend[place, term]
                for column in range(n_columns):
                    fit[term, column] += weight * courses[stretch, place, column]
        for place in range(lengths[stretch]):
            level, slope, bend = trend[place, 0], trend[place, 1], trend[place, 2]
            for column in range(n_columns):
                courses[stretch, place, column] -= (
                    level * fit[0, column] + slope * fit[1, column] + bend * fit[2, column]
                )
