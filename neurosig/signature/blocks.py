"""Lagged products of drift-free activity, one matrix per block of time.

With y a unit's counts or samples less their drift, and a = exp(−bin_size/tau), a block's matrix is
G_ij = Σ_t y_i[t]·(½·y_j[t] + Σ_{d>0} a^d·y_j[t − d]). Up to constant factors, G + Gᵀ is the covariance
of the filtered traces and Gᵀ − G is their lead matrix. Each block is computed on its own.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel
from neurosig.rates.binning import FlatSpikes
from neurosig.rates.filtering import decaying_sums
from neurosig.rates.ordering import OrderedSpikes, order_spikes
from neurosig.signature.drift import Block, drift_basis, without_drift
from neurosig.signature.sweep import causal_pairs
from neurosig.signature.threads import in_threads, thread_count

# Sums are taken in float32 over at most this many bins and windows before the drift's share is removed.
_BINS_PER_RUN = 2**19
_WINDOWS_PER_RUN = 512


class BlockProducts(ABC):
    """The blocks' matrices, in float32, at any time scale."""

    def __init__(self, blocks: Sequence[Block], n_units: int, bin_size: float) -> None:
        self.blocks, self.n_units, self.bin_size = blocks, n_units, bin_size

    def each(self, tau: float) -> Iterator[Array]:
        """Yield the matrices G, of which only as many as there are threads are held at once."""

        def matrix(number: int) -> Array:
            sums = np.zeros((self.n_units, self.n_units), np.float32)
            self._add(number, self.bin_size / tau, sums)
            return sums

        numbers, count = range(len(self.blocks)), thread_count()
        for first in numbers[::count]:
            yield from in_threads(matrix, numbers[first : first + count])

    @abstractmethod
    def _add(self, number: int, decay_rate: float, matrix: Array) -> None: ...


class SpikeProducts(BlockProducts):
    """Each block's spikes are put in order once, and swept for each time scale."""

    def __init__(self, recording: Recording, blocks: Sequence[Block], bin_size: float) -> None:
        super().__init__(blocks, recording.n_units, bin_size)
        flat = FlatSpikes.of(recording)
        self._runs = in_threads(lambda block: list(_runs(flat, block, bin_size)), blocks)
        self._tables = lru_cache(maxsize=16)(_filtered_basis)

    def _add(self, number: int, decay_rate: float, matrix: Array) -> None:
        for spikes, n_terms in self._runs[number]:
            sums = causal_pairs(spikes, decay_rate, dtype=np.float32, threaded=False)
            sums -= self._drift_share(spikes, n_terms, decay_rate)
            matrix += sums

    def _drift_share(self, spikes: OrderedSpikes, n_terms: IntArray, decay_rate: float) -> Array:
        """Return Sᵀ·K·S − Yᵀ·K·Y for counts S, where Y = S − B·Bᵀ·S, as one product of thin matrices."""
        left, right = [], []
        for first_bin, n_bins, terms in zip(spikes.first_bins, spikes.n_bins, n_terms, strict=True):
            table, kernel = self._tables(n_bins, terms, decay_rate)
            sums = _project(spikes.bins, spikes.starts, spikes.units, first_bin, table, self.n_units)
            fit, forward, backward = sums.reshape(self.n_units, 3, -1).transpose(1, 0, 2)
            left += [forward - fit @ kernel, fit]
            right += [fit, backward]
        return np.hstack(left, dtype=np.float32) @ np.hstack(right, dtype=np.float32).T


class SignalProducts(BlockProducts):
    """Each sample is a bin. Every unit is scaled to a like size, so that float32 holds its products."""

    def __init__(self, signals: Signals, blocks: Sequence[Block]) -> None:
        super().__init__(blocks, signals.n_units, signals.step)
        self._signals = signals
        ranges = np.ptp(signals.values[:: max(len(signals.times) // 10_000, 1)].astype(float), axis=0)
        self._scale = np.where(ranges > 0, ranges, 1)

    def _samples(self, number: int) -> Iterator[FloatArray]:
        for first, last in np.searchsorted(
            self._signals.times, self.blocks[number].windows - self.bin_size / 1e6
        ):
            first = min(first, len(self._signals.times) - 1)
            yield (self._signals.values[first : max(last, first + 1)] - self._signals.values[0]) / self._scale

    def _add(self, number: int, decay_rate: float, matrix: Array) -> None:
        for samples, n_terms in zip(self._samples(number), self.blocks[number].n_terms, strict=True):
            swings = without_drift(samples, n_terms).astype(np.float32)
            matrix += swings.T @ decaying_sums(swings, np.array([len(swings)]), math.exp(-decay_rate), 0.5)


def _runs(flat: FlatSpikes, block: Block, bin_size: float) -> Iterator[tuple[OrderedSpikes, IntArray]]:
    n_bins = np.sum(block.windows[:, 1] - block.windows[:, 0]) / bin_size
    n_windows = len(block.windows)
    n_runs = min(math.ceil(max(n_bins / _BINS_PER_RUN, n_windows / _WINDOWS_PER_RUN)), n_windows)
    for rows in np.array_split(np.arange(n_windows), n_runs):
        yield order_spikes(flat, block.windows[rows], bin_size), block.n_terms[rows]


def _filtered_basis(n_bins: int, n_terms: int, decay_rate: float) -> tuple[Array, Array]:
    """Return [B, K·B, Kᵀ·B] side by side, and Bᵀ·K·B, for the drift basis B and the causal kernel K."""
    basis, lengths, decay = drift_basis(n_bins, n_terms), np.array([n_bins]), math.exp(-decay_rate)
    forward = decaying_sums(basis, lengths, decay, 0.5)
    backward = decaying_sums(basis[::-1].copy(), lengths, decay, 0.5)[::-1]
    return np.hstack([basis, forward, backward]), basis.T @ forward


@kernel
def _project(
    bins: IntArray, starts: IntArray, units: Array, first_bin: int, table: Array, n_units: int
) -> Array:
    """Sum, for each unit, the table's rows at its spikes; the table starts at `first_bin`."""
    sums = np.zeros((n_units, table.shape[1]))
    for step in range(np.searchsorted(bins, first_bin), np.searchsorted(bins, first_bin + len(table))):
        row = np.uint64(bins[step] - first_bin)
        for spike in range(np.uint64(starts[step]), np.uint64(starts[step + 1])):
            unit = units[spike]
            for column in range(table.shape[1]):
                sums[unit, column] += table[row, column]
    return sums
