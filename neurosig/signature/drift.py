"""Cutting the analysed time into blocks, and the slow changes of rate that each block ignores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neurosig.data.arrays import Array, FloatArray, IntArray

N_BLOCKS = 20
LEAST_BLOCKS = 8
_LEAST_BINS_PER_BLOCK = 8
_MOST_TERMS = 3
_LEAST_CARRY = 0.3


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive windows that count as one independent sample.

    Attributes:
        windows: (n, 2) seconds.
        n_terms: Per window, the terms of the polynomial that is taken as drift; 1 is a constant.
        holds_trials: Whether every window is a whole trial, and not a part of a longer stretch.
    """

    windows: FloatArray
    n_terms: IntArray
    holds_trials: bool


def split_blocks(pieces: FloatArray, bin_size: float, drift_time: float) -> list[Block]:
    """Return blocks of about equal length; none if there are too few bins to tell signal from noise.

    Overlapping pieces are joined, so that no spike is in two blocks. Trials stay whole where there are
    enough of them. Longer pieces are cut, on bin edges, into parts of about `drift_time` at most.
    """
    pieces = _without_overlap(pieces, bin_size)
    lengths = pieces[:, 1] - pieces[:, 0]
    n_blocks = int(min(N_BLOCKS, lengths.sum() / bin_size / _LEAST_BINS_PER_BLOCK + 1e-9))
    if n_blocks < LEAST_BLOCKS:
        return []
    block_length = lengths.sum() / n_blocks
    part_length = block_length / math.ceil(block_length / drift_time)
    is_long = lengths > min(drift_time, lengths.sum() / LEAST_BLOCKS) * (1 + 1e-9)
    n_parts = np.where(is_long, np.maximum(np.round(lengths / part_length), 1), 1).astype(int)
    windows = np.vstack([_cut(piece, count, bin_size) for piece, count in zip(pieces, n_parts, strict=True)])
    is_part, lengths = np.repeat(is_long, n_parts), windows[:, 1] - windows[:, 0]
    n_terms = np.where(is_part, np.ceil(_MOST_TERMS * lengths / drift_time).clip(1, _MOST_TERMS), 1).astype(
        int
    )
    numbers = ((np.cumsum(lengths) - lengths / 2) / block_length + 1e-9).astype(int)
    masks = [numbers == number for number in np.unique(numbers)]
    return [Block(windows[mask], n_terms[mask], not is_part[mask].any()) for mask in masks]


def drift_basis(n_samples: int, n_terms: int) -> FloatArray:
    """Return orthonormal polynomials, (sample, term)."""
    powers = np.vander(np.linspace(-1, 1, n_samples), min(n_terms, n_samples), increasing=True)
    basis, triangle = np.linalg.qr(powers)
    return np.ascontiguousarray(basis * np.sign(np.diag(triangle)))


def without_drift(samples: FloatArray, n_terms: int) -> FloatArray:
    """Return (sample, unit) values less each unit's best polynomial."""
    # Taking one sample off first makes a constant exactly zero.
    samples = samples - samples[0]
    basis = drift_basis(len(samples), n_terms)
    return samples - basis @ (basis.T @ samples)


def terms_needed(windows: Sequence[Array], most: int) -> tuple[int, int]:
    """Return how many terms leave consecutive windows independent, and how many units still are not.

    A term belongs to the drift if its coefficient in one window predicts that in the next:
    clearly in a few units, or faintly in many.
    """
    if len(windows) < LEAST_BLOCKS:
        return 1, 0
    fits = np.array(
        [drift_basis(len(samples), most + 1).T @ (samples - samples[0].astype(float)) for samples in windows]
    )
    carried = np.sum(fits[1:] * fits[:-1], axis=0) / (np.sum(fits**2, axis=0) + 1e-300)
    n_smooth = np.count_nonzero(carried > max(_LEAST_CARRY, 3 / np.sqrt(len(windows))), axis=1)
    n_smooth[n_smooth < max(2, 0.02 * fits.shape[2])] = 0
    is_common = carried.mean(axis=1) > max(_LEAST_CARRY / 2, 3 / np.sqrt(fits[:, 0].size))
    n_terms = next((term for term in range(1, most) if not n_smooth[term] and not is_common[term]), most)
    return n_terms, int(n_smooth[n_terms])


def _without_overlap(pieces: FloatArray, bin_size: float) -> FloatArray:
    pieces = pieces[np.argsort(pieces[:, 0], kind="stable")]
    reach = np.maximum.accumulate(pieces[:, 1])
    opens = np.r_[True, pieces[1:, 0] > reach[:-1] - bin_size / 2]
    return np.column_stack([pieces[opens, 0], reach[np.r_[opens[1:], True]]])


def _cut(piece: FloatArray, n_parts: int, bin_size: float) -> FloatArray:
    steps = np.unique(np.floor((piece[1] - piece[0]) / bin_size * np.arange(n_parts) / n_parts + 1e-6))
    edges = np.r_[piece[0] + bin_size * steps, piece[1]]
    return np.column_stack([edges[:-1], edges[1:]])
