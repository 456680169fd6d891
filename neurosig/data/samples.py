"""(time, unit) arrays of any size: checked and copied a tile at a time, and never held twice."""

import math
import mmap
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from neurosig.data.arrays import Array, IntArray, as_floats, read_only
from neurosig.data.errors import InputError
from neurosig.data.limits import require_memory, require_unit_count

_VALUES_PER_TILE = 2**21
_FEWER = (
    "Select fewer with units= (--units), or save them as a (time, unit) .npy file, which is read from disk."
)


def as_samples(values: ArrayLike) -> Array:
    """Return a real (time, unit) array of at least two samples. An array of numbers is not copied."""
    is_plain = type(values) in (np.ndarray, np.memmap) and np.asarray(values).dtype.kind in "fiu"
    samples: Array = values if is_plain else as_floats(values, "values")  # type: ignore[assignment]
    if samples.ndim != 2 or samples.shape[0] < 2 or samples.shape[1] < 1:
        raise InputError(
            f"Signals must be (time, unit) with at least two samples; got shape {samples.shape}. "
            "For spike times, use Recording.from_spike_times."
        )
    return samples


def held(samples: Array) -> Array:
    """Return read-only samples: the same memory if it is a file's or cannot be written to, or else a copy."""
    require_unit_count(samples.shape[1])
    links = list(_links(samples))
    is_frozen = all(isinstance(link, np.ndarray) and not link.flags.writeable for link in links)
    if isinstance(links[-1], mmap.mmap) or (is_frozen and samples.dtype == float_type(samples.dtype)):
        return read_only(samples)
    return frozen(gathered(samples))


def frozen(array: Array) -> Array:
    """Give up writing to an array that nobody else holds, so that `Signals` takes it without a copy."""
    array.flags.writeable = False
    return array


def float_type(stored: DTypeLike) -> np.dtype:
    """Return float32 for what is stored as such, and float64 for anything else."""
    return np.dtype(np.float32 if np.dtype(stored).type is np.float32 else np.float64)


def require_finite(samples: Array) -> None:
    """Refuse NaN and infinite samples, naming the first."""
    first = (len(samples), 0)
    for rows, columns in tiles(samples) if samples.dtype.kind == "f" else ():
        if rows.start <= first[0] and not (finite := np.isfinite(samples[rows, columns])).all():
            row, column = np.unravel_index(np.argmin(finite), finite.shape)
            first = min(first, (rows.start + int(row), columns.start + int(column)))
    if first[0] < len(samples):
        raise InputError(
            f"The signal holds NaN or infinite values, first at sample {first[0]:,} of the unit in "
            f"column {first[1]:,} (counting from 0). Interpolate them, or remove those samples or units."
        )


def gathered(
    stored: Any,
    *,
    units: IntArray | None = None,
    samples: IntArray | None = None,
    has_unit_rows: bool = False,
    dtype: DTypeLike | None = None,
) -> Array:
    """Read some units and samples, by default all, into one new (time, unit) array of floats.

    `stored` is a matrix that can be sliced, such as an HDF5 or Zarr array. Tiles that hold nothing wanted
    are not read.
    """
    wanted = (units, samples) if has_unit_rows else (samples, units)
    shape = [size if each is None else len(each) for size, each in zip(stored.shape, wanted, strict=True)]
    n_samples, n_units = shape[::-1] if has_unit_rows else shape
    kind = np.dtype(dtype or float_type(stored.dtype))
    require_unit_count(n_units)
    n_values = n_samples * n_units + 2 * math.prod(tile_shape(stored))
    require_memory(kind.itemsize * n_values, f"{n_units:,} signals of {n_samples:,} samples", _FEWER)
    values = np.empty((n_samples, n_units), kind)
    target = values.T if has_unit_rows else values
    for tile in tiles(stored):
        (rows, picked_rows), (columns, picked_columns) = map(_overlap, tile, wanted)
        if all(each is None or len(each) for each in (picked_rows, picked_columns)):
            block = np.asarray(stored[tile])
            block = block if picked_rows is None else block[picked_rows]
            block = block if picked_columns is None else block.take(picked_columns, axis=1)
            is_scattered = not isinstance(rows, slice) and not isinstance(columns, slice)
            target[np.ix_(rows, columns) if is_scattered else (rows, columns)] = block
    return values


def tiles(stored: Any) -> Iterator[tuple[slice, slice]]:
    """Cover a matrix with tiles of a few megabytes that follow its order in memory, or its chunks on disk."""
    *_, last = links = list(_links(stored))
    # Pages of a file would otherwise count as this process's memory. A writable map may hold edits.
    can_let_go = isinstance(last, mmap.mmap) and getattr(links[-2], "mode", None) == "r"
    cuts = [
        [slice(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(stored.shape, tile_shape(stored), strict=True)
    ]
    for rows, columns in product(*cuts):
        yield rows, columns
        if can_let_go and hasattr(mmap, "MADV_DONTNEED"):
            last.madvise(mmap.MADV_DONTNEED)


def tile_shape(stored: Any) -> list[int]:
    """Return the rows and columns in each of the `tiles` of a matrix."""
    shape = [
        min(side, size) or 1
        for side, size in zip(getattr(stored, "chunks", None) or (1, 1), stored.shape, strict=True)
    ]
    strides = getattr(stored, "strides", (1, 0))
    for axis in (0, 1) if abs(strides[0]) < abs(strides[1]) else (1, 0):
        shape[axis] = min(shape[axis] * max(_VALUES_PER_TILE // math.prod(shape), 1), stored.shape[axis]) or 1
    return shape


def _overlap(span: slice, wanted: IntArray | None) -> tuple[Any, IntArray | None]:
    """Return where the wanted lines of a span go, and which of its lines they are; `None` for all."""
    if wanted is None:
        return span, None
    places = np.flatnonzero((wanted >= span.start) & (wanted < span.stop))
    picked = wanted[places] - span.start
    is_a_run = len(places) and places[-1] - places[0] == len(places) - 1
    is_all = np.array_equal(picked, np.arange(span.stop - span.start))
    return slice(places[0], places[-1] + 1) if is_a_run else places, None if is_all else picked


def _links(array: Any) -> Iterator[Any]:
    """Yield an array, and whatever it is a view of, down to the owner of the memory."""
    while array is not None:
        yield array
        array = array.base if isinstance(array, np.ndarray) else None
