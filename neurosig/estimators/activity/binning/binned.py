"""Spikes or signals on a tiling, as a (bin, unit) matrix that only ever meets thin matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity.binning import kernels
from neurosig.estimators.activity.binning.tiling import Tiling
from neurosig.rates.binning import FlatSpikes

# A chunk's time courses stay in a core's cache.
BINS_PER_CHUNK = 4096
_SAMPLES_PER_CHUNK = 2**22
_LEAST_DENSITY_FOR_BLAS = 0.5
_MOST_VALUES_KEPT = 2**25


@dataclass(frozen=True, eq=False)
class Traces:
    """Samples, possibly on disk, with an offset and a scale for each unit that let float32 hold them."""

    values: Array
    offsets: Array
    scales: Array
    units: IntArray

    @classmethod
    def of(cls, signals: Signals) -> "Traces":
        """Judge each unit's size from a few hundred samples."""
        few = signals.values[:: max(len(signals.times) // 256, 1)]
        ranges = np.ptp(few, axis=0).astype(float)
        ranges = np.where(ranges > 0, ranges, np.median(ranges[ranges > 0]) if ranges.any() else 1)
        return cls(signals.values, np.array(few[0], float), 1 / ranges, np.arange(signals.n_units))

    @property
    def n_units(self) -> int:
        """The number of units."""
        return len(self.offsets)


Source = FlatSpikes | Traces


def as_source(data: Recording | Signals) -> Source:
    """Return the data as `Binned` reads them."""
    return FlatSpikes.of(data) if isinstance(data, Recording) else Traces.of(data)


def select(source: Source, units: IntArray) -> Source:
    """Keep some units."""
    if isinstance(source, Traces):
        return Traces(source.values, source.offsets[units], source.scales[units], source.units[units])
    trains = [source.times[source.starts[unit] : source.starts[unit + 1]] for unit in units]
    return FlatSpikes(np.concatenate([np.empty(0), *trains]), np.cumsum([0, *map(len, trains)]))


class Chunk(Protocol):
    """The rows of some stretches."""

    def forward(self, weights: Array, out: Array) -> None: ...
    def backward(self, courses: Array, out: Array) -> None: ...
    def add_energies(self, columns: IntArray, out: FloatArray) -> None: ...
    def add_rows(self, targets: IntArray, out: Array) -> None: ...


class Products(Protocol):
    """What a band needs of `Binned`. A cluster can stand in for it."""

    tiling: Tiling

    def courses(self, weights: Array) -> Array: ...
    def times(self, weights: Array) -> Array: ...
    def energies(self, periods: IntArray, count: int) -> FloatArray: ...


Binning = Callable[[Source, Tiling], Products]


@dataclass(frozen=True, eq=False)
class _Sparse:
    pointers: IntArray
    rows: Array
    values: Array
    lengths: IntArray
    trends: Array

    def forward(self, weights: Array, out: Array) -> None:
        kernels.forward(self.pointers, self.rows, self.values, weights, out)

    def backward(self, courses: Array, out: Array) -> None:
        kernels.backward(self.pointers, self.rows, self.values, courses, out)

    def add_energies(self, columns: IntArray, out: FloatArray) -> None:
        kernels.add_energies(self.pointers, self.rows, self.values, self.lengths, self.trends, columns, out)

    def add_rows(self, targets: IntArray, out: Array) -> None:
        np.add.at(out, (targets[self.rows], self._units()), self.values)

    def dense(self) -> Array:
        values = np.zeros((len(self.lengths), self.trends.shape[1], len(self.pointers) - 1), np.float32)
        values.reshape(-1, values.shape[2])[self.rows, self._units()] = self.values
        kernels.detrend(values, self.lengths, self.trends)
        return values

    def _units(self) -> IntArray:
        return np.repeat(np.arange(len(self.pointers) - 1), np.diff(self.pointers))


class _Dense:
    """Detrended (stretch, bin, unit) values."""

    def __init__(self, values: Array) -> None:
        self._values = values

    def values(self) -> Array:
        return self._values

    def rows(self) -> Array:
        values = self.values()
        return values.reshape(-1, values.shape[2])

    def forward(self, weights: Array, out: Array) -> None:
        np.matmul(self.rows(), weights, out=out)

    def backward(self, courses: Array, out: Array) -> None:
        out += self.rows().T @ courses

    def add_energies(self, columns: IntArray, out: FloatArray) -> None:
        values = self.values()
        energies = np.einsum("sbu,sbu->su", values, values).astype(float)
        out[:, 0] += np.square(energies).sum(axis=0)
        for column in np.unique(columns):
            out[:, column] += energies[columns == column].sum(axis=0)

    def add_rows(self, targets: IntArray, out: Array) -> None:
        used, places = np.unique(targets, return_inverse=True)
        ones = np.ones(len(targets), np.float32)
        out[used] += sparse.csr_array((ones, (places, np.arange(len(targets))))) @ self.rows()


class _Streamed(_Dense):
    """Read anew for each product, so that a large recording is never copied whole."""

    def __init__(self, traces: Traces, tiling: Tiling, trends: Array) -> None:
        self._traces, self._tiling, self._trends = traces, tiling, trends

    def values(self) -> Array:
        traces, tiling = self._traces, self._tiling
        values = np.zeros((*tiling.starts.shape, traces.n_units), np.float32)
        firsts = tiling.starts[tiling.is_real].astype(np.int64)
        samples = traces.values[firsts.min() : firsts.max() + tiling.steps]
        if samples.dtype not in (np.float32, np.float64):
            samples = samples.astype(np.float64)
        facts = (traces.units, traces.offsets, traces.scales / tiling.steps)
        kernels.add_samples(
            np.asarray(samples),
            firsts - firsts.min(),
            tiling.steps,
            *facts,
            np.flatnonzero(tiling.is_real),
            values.reshape(-1, traces.n_units),
        )
        kernels.detrend(values, tiling.lengths, self._trends)
        return values


class Binned:
    """Activity less each stretch's trend and, around an event, less the condition's mean response.

    With `damped`, a bin holds the root of its spike count, so that bursts and gains weigh less.
    """

    def __init__(self, source: Source, tiling: Tiling, *, damped: bool = True) -> None:
        self.tiling, self.n_units, self._size = tiling, source.n_units, tiling.starts.shape[1]
        n_bins = BINS_PER_CHUNK
        if isinstance(source, Traces):
            n_bins = min(n_bins, _SAMPLES_PER_CHUNK // source.n_units)
        count = max(n_bins // self._size, 1)
        self._runs = [slice(first, first + count) for first in range(0, len(tiling), count)]
        parts = [tiling.select(run) for run in self._runs]
        self._chunks: Sequence[Chunk]
        if isinstance(source, FlatSpikes):
            self._chunks = _spike_chunks(source, parts, tiling.trends, damped)
        else:
            streamed = [_Streamed(source, part, tiling.trends) for part in parts]
            is_small = tiling.starts.size * self.n_units <= _MOST_VALUES_KEPT
            self._chunks = [_Dense(chunk.values()) for chunk in streamed] if is_small else streamed

    def courses(self, weights: Array) -> Array:
        """Return the (stretch, bin, column) sums of the units under (unit, column) `weights`."""
        weights = np.ascontiguousarray(weights, np.float32)
        courses = np.zeros((*self.tiling.starts.shape, weights.shape[1]), np.float32)
        for run, chunk in zip(self._runs, self._chunks, strict=True):
            chunk.forward(weights, courses[run].reshape(-1, weights.shape[1]))
        return self.cleaned(courses)

    def cleaned(self, courses: Array) -> Array:
        """Take the trends and the mean response out of float32 (stretch, bin, column) values, in place."""
        kernels.detrend(courses, self.tiling.lengths, self.tiling.trends)
        if (slots := self.tiling.slots) is not None and len(slots):
            shares = (1 / np.bincount(slots)[slots]).astype(np.float32)
            averaging = sparse.csr_array((shares, (slots, np.arange(len(slots)))))
            flat = courses.reshape(len(slots), -1)
            flat -= (averaging @ flat)[slots]
        return courses

    def loadings(self, courses: Array) -> Array:
        """Return (unit, column) products of the units with time courses that have no trend or response."""
        sums = np.zeros((self.n_units, courses.shape[2]), np.float32)
        for run, chunk in zip(self._runs, self._chunks, strict=True):
            chunk.backward(np.ascontiguousarray(courses[run]).reshape(-1, courses.shape[2]), sums)
        return sums

    def times(self, weights: Array) -> Array:
        """Return the (unit, unit) sums of products, which are never formed, times `weights`."""
        if self.tiling.slots is not None:
            return self.loadings(self.courses(weights))
        weights = np.ascontiguousarray(weights, np.float32)
        sums = np.zeros_like(weights)
        for run, chunk in zip(self._runs, self._chunks, strict=True):
            chunk = _Dense(chunk.values()) if isinstance(chunk, _Streamed) else chunk
            lengths = self.tiling.lengths[run]
            courses = np.zeros((len(lengths) * self._size, weights.shape[1]), np.float32)
            chunk.forward(weights, courses)
            kernels.detrend(courses.reshape(len(lengths), self._size, -1), lengths, self.tiling.trends)
            chunk.backward(courses, sums)
        return sums

    def energies(self, periods: IntArray | int = 0, count: int = 1) -> FloatArray:
        """Return per unit: its stretches' squared energies, its response's energy, and that of each period.

        `periods` says in which of the `count` periods each stretch lies.
        """
        sums, slots = np.zeros((self.n_units, count + 2)), self.tiling.slots
        columns = np.full(len(self.tiling), 2) + periods
        for run, chunk in zip(self._runs, self._chunks, strict=True):
            chunk.add_energies(columns[run], sums)
        if slots is not None and len(slots):
            totals = self.slot_sums()
            sums[:, 1] = 1 / np.bincount(slots) @ np.einsum("sbu,sbu->su", totals, totals)
        return sums

    def slot_sums(self) -> Array:
        """Return (slot, bin, unit): the detrended sums over the stretches of each slot."""
        slots = self.tiling.slots
        assert slots is not None
        totals = np.zeros((slots.max() + 1, self._size, self.n_units), np.float32)
        for run, chunk in zip(self._runs, self._chunks, strict=True):
            targets = (self._size * slots[run, None] + np.arange(self._size)).ravel()
            chunk.add_rows(targets, totals.reshape(-1, self.n_units))
        kernels.detrend(
            totals, self.tiling.lengths[np.unique(slots, return_index=True)[1]], self.tiling.trends
        )
        return totals

    def scales(self) -> FloatArray:
        """Return what gives each unit a sum of squares of 1."""
        return unit_scales(self.energies())


def unit_scales(energies: FloatArray) -> FloatArray:
    """Return the inverse root of each unit's energy beyond its response, from one period; 0 if none is."""
    _, response, total = energies.T
    varies = total - response > 1e-5 * total + 1e-10
    return varies / np.sqrt(np.where(varies, total - response, 1))


def _spike_chunks(spikes: FlatSpikes, parts: list[Tiling], trends: Array, damped: bool) -> list[Chunk]:
    if not parts:
        return []
    # A spike that is meant to lie on an edge may miss it by rounding.
    width, slack = parts[0].width, 1e-6 * parts[0].width / parts[0].steps
    spans = (
        np.array(
            [(edges.min(), edges.max() + width) for edges in (part.starts[part.is_real] for part in parts)]
        )
        - slack
    )
    trains = zip(spikes.starts[:-1], spikes.starts[1:], strict=True)
    bounds = np.stack([first + spikes.times[first:last].searchsorted(spans) for first, last in trains], 1)
    chunks: list[Chunk] = []
    for part, own in zip(parts, bounds, strict=True):
        size = part.starts.shape[1]
        starts, lengths, rows = part.starts[:, 0], part.lengths, size * np.arange(len(part))
        is_unbroken = np.allclose(np.diff(part.starts, axis=1), width, rtol=1e-4, atol=0)
        if not is_unbroken:
            starts, rows = part.starts[part.is_real], np.flatnonzero(part.is_real)
            lengths = np.ones(len(rows), np.int64)
        order = np.argsort(starts, kind="stable")
        runs, room = (
            (np.r_[starts[order] - slack, np.inf], lengths[order], rows[order]),
            np.diff(own).sum() + 1,
        )
        pointers = np.zeros(spikes.n_units + 1, np.int64)
        found, counts = np.empty(room, np.uint16), np.empty(room, np.float32)
        kernels.occupied_bins(spikes.times, own, *runs, width, pointers, found, counts)
        found, counts = found[: pointers[-1]].copy(), counts[: pointers[-1]].copy()
        chunk = _Sparse(
            pointers, found, np.sqrt(counts, out=counts) if damped else counts, part.lengths, trends
        )
        is_dense = len(found) > _LEAST_DENSITY_FOR_BLAS * part.starts.size * spikes.n_units
        chunks.append(_Dense(chunk.dense()) if is_dense or np.any(np.diff(order) < 0) else chunk)
    return chunks
