"""One train per unit from a flat list of spikes."""

import numpy as np
import pandas as pd

from neurosig.data.arrays import Array, IntArray
from neurosig.data.limits import require_unit_count

_SPIKES_PER_PASS = 2**21


def count_by_id(ids: Array) -> tuple[Array, IntArray]:
    """Return the distinct ids in rising order, and how often each occurs."""
    counts = pd.Series(dtype=np.int64)
    for start in range(0, len(ids), _SPIKES_PER_PASS):
        part = pd.Series(_native(ids[start : start + _SPIKES_PER_PASS])).value_counts(sort=False)
        counts = counts.add(part, fill_value=0) if start else part
        require_unit_count(len(counts))
    counts = counts.sort_index()
    return counts.index.to_numpy(), counts.to_numpy(dtype=np.int64)


def trains_by_id(
    times: Array, ids: Array, wanted: Array, counts: IntArray, ticks_per_second: float
) -> list[Array]:
    """Return the seconds of each id in `wanted`, in their given order; `counts` is how many each has.

    The spikes are taken a part at a time, so memory-mapped input is never held whole.
    """
    lookup = pd.Index(wanted).drop_duplicates()
    places = lookup.get_indexer(wanted)
    sizes = np.zeros(len(lookup), dtype=np.int64)
    sizes[places] = counts
    trains = [np.empty(size) for size in sizes]
    filled = np.zeros(len(lookup), dtype=np.int64)
    for start in range(0, len(ids), _SPIKES_PER_PASS):
        part = slice(start, start + _SPIKES_PER_PASS)
        # Unwanted spikes get code 0. numpy's stable sort of 16-bit codes is a radix sort.
        codes = (lookup.get_indexer(_native(ids[part])) + 1).astype(np.min_scalar_type(len(lookup)))
        seconds = np.asarray(times[part], dtype=float)[np.argsort(codes, kind="stable")] / ticks_per_second
        ends = np.cumsum(np.bincount(codes, minlength=len(lookup) + 1))
        for unit in np.flatnonzero(np.diff(ends)):
            piece = seconds[ends[unit] : ends[unit + 1]]
            trains[unit][filled[unit] : filled[unit] + len(piece)] = piece
            filled[unit] += len(piece)
    return [trains[place] for place in places]


def trains_of(times: Array, ids: Array, listed: Array, ticks_per_second: float) -> list[Array]:
    """Return the seconds of each unit in a source's own list of them, silent ones included."""
    present, counts = count_by_id(ids)
    if len(times) != len(ids) or not np.isin(present, listed).all():
        raise ValueError("its spikes do not fit its list of units")
    sizes = pd.Series(counts, index=present).reindex(listed, fill_value=0).to_numpy()
    return trains_by_id(times, ids, listed, sizes, ticks_per_second)


def _native(values: Array) -> Array:
    return np.asarray(values, dtype=values.dtype.newbyteorder("="))
