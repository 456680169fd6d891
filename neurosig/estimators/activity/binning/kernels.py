"""Binning, and products with thin matrices. Spikes are a sparse (bin, unit) matrix, stored unit by unit."""

import numpy as np

from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel


@kernel
def occupied_bins(
    times: FloatArray,
    bounds: IntArray,
    starts: FloatArray,
    lengths: IntArray,
    first_rows: IntArray,
    width: float,
    pointers: IntArray,
    rows: Array,
    counts: Array,
) -> None:
    """Fill in where each unit's entries end, and the entries' rows and counts.

    A unit's spikes lie within its (unit, 2) `bounds`. Runs of bins begin at `starts`, in time order, with
    infinity after the last.
    """
    scale, later, filled = 1 / width, starts[1:], 0
    for unit in range(len(bounds)):
        run, previous = np.uint64(0), -1
        for time in times[bounds[unit, 0] : bounds[unit, 1]]:
            while time >= later[run]:
                run += np.uint64(1)
            place = int((time - starts[run]) * scale)
            if place < lengths[run]:
                row = first_rows[run] + place
                is_same = row == previous
                filled -= is_same
                counts[filled] = counts[filled] + 1 if is_same else 1
                rows[filled], previous = row, row
                filled += 1
        pointers[unit + 1] = filled


@kernel(fastmath=True)
def add_samples(
    samples: Array,
    firsts: IntArray,
    steps: int,
    units: IntArray,
    offsets: FloatArray,
    scales: FloatArray,
    rows: IntArray,
    out: Array,
) -> None:
    """Add `steps` samples from each of `firsts` on, shifted and scaled, to its row of `out`."""
    is_all = len(units) == samples.shape[1] and np.all(units[1:] > units[:-1])
    for number in range(len(firsts)):
        target = out[rows[number]]
        for sample in range(firsts[number], firsts[number] + steps):
            source = samples[sample]
            if is_all:
                for unit in range(len(units)):
                    target[unit] += (source[unit] - offsets[unit]) * scales[unit]
            else:
                for unit in range(len(units)):
                    target[unit] += (source[units[unit]] - offsets[unit]) * scales[unit]


@kernel(fastmath=True)
def forward(pointers: IntArray, rows: Array, values: Array, weights: Array, out: Array) -> None:
    """Add X·weights to `out`."""
    for unit in range(len(pointers) - 1):
        if not weights[unit].any():
            continue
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
    pointers: IntArray,
    rows: Array,
    values: Array,
    lengths: IntArray,
    trends: Array,
    columns: IntArray,
    out: FloatArray,
) -> None:
    """Add each stretch's detrended energy to its column of the unit's row, and its square to column 0."""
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
            out[unit, 0] += energy * energy
            out[unit, columns[stretch]] += energy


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
