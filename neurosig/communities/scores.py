"""How well labels fit a matrix, and each other."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from neurosig.communities.rows import as_codes, as_tensor
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray

# Variation below this share of the largest entry, squared, is rounding.
_LEAST_HOMOGENEITY = 1e-24


@dataclass(frozen=True)
class BlockScore:
    """How block-like a matrix is under a partition.

    Attributes:
        homogeneity: h, the mean over blocks of their variance.
        discriminativity: d, the mean over blocks of the summed squared differences between the block's
            mean and the means of the diagonal blocks that its indices name.
        clustering: g = d/h, which ignores scale. Above 1, the matrix counts as clustered.
    """

    homogeneity: float
    discriminativity: float
    clustering: float


def block_score(matrix: ArrayLike, labels: ArrayLike) -> BlockScore:
    """Score a partition of a matrix or tensor. Every distinct label, −1 included, is a block.

    Args:
        matrix: (unit, unit), or a tensor with equal axes; real or complex.
        labels: One per unit, of any type.

    Returns:
        The paper's homogeneity h, discriminativity d and clustering g = d/h.

    Raises:
        InputError: If the matrix is not square and finite, or the labels are not one per unit.

    Examples:
        >>> block_score([[1, 3, 0], [3, 1, 0], [0, 0, 2]], [0, 0, 1])
        BlockScore(homogeneity=0.25, discriminativity=4.0, clustering=16.0)
    """
    tensor = as_tensor(matrix)
    codes = as_codes(labels, len(tensor))
    # A power of two rescales exactly.
    scale = 2.0 ** float(np.frexp(np.abs(tensor).max())[1])
    tensor = tensor / scale
    means = block_means(tensor, codes)
    residuals = np.abs(tensor - means[np.ix_(*[codes] * tensor.ndim)]) ** 2
    homogeneity = float(block_means(residuals, codes).mean())
    diagonal = means[np.diag_indices(len(means), tensor.ndim)]
    gaps = [np.abs(np.moveaxis(means, axis, -1) - diagonal) ** 2 for axis in range(tensor.ndim)]
    discriminativity = float(sum(gap.mean() for gap in gaps))
    rounding = _LEAST_HOMOGENEITY * float(np.abs(tensor).max()) ** 2
    clustering = discriminativity / max(homogeneity, rounding) if discriminativity > rounding else 0.0
    return BlockScore(homogeneity * scale * scale, discriminativity * scale * scale, clustering)


def block_means(tensor: Array, codes: IntArray) -> Array:
    """Return the mean of every block."""
    averaging = np.eye(codes.max() + 1)[codes] / np.bincount(codes)
    for _ in range(tensor.ndim):
        tensor = np.tensordot(tensor, averaging, axes=(0, 0))
    return tensor


def agreement(labels: ArrayLike, truth: ArrayLike) -> float:
    """Compare two labellings under the best one-to-one matching of their labels.

    Args:
        labels: One per unit, of any type; −1 is a label like any other.
        truth: The same, for the reference.

    Returns:
        The share of units labelled correctly, from 0 to 1.

    Raises:
        InputError: If the two are empty or differ in length.

    Examples:
        >>> agreement([1, 1, 0, 0], ["a", "a", "a", "b"])
        0.75
    """
    n_units = np.size(truth)
    counts = overlaps(as_codes(labels, n_units), as_codes(truth, n_units))
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / n_units)


def overlaps(first: IntArray, second: IntArray) -> FloatArray:
    """Count the units that have each pair of labels, leaving out those with a negative one."""
    both = (first >= 0) & (second >= 0)
    counts = np.zeros((first.max(initial=-1) + 1, second.max(initial=-1) + 1))
    np.add.at(counts, (first[both], second[both]), 1)
    return counts


def membership(labels: IntArray, count: int | None = None) -> BoolArray:
    """Return (unit, group): whether the unit has that label. Units labelled −1 are in no group."""
    return labels[:, None] == np.arange(labels.max(initial=-1) + 1 if count is None else count)


def jaccard(first: BoolArray, second: BoolArray) -> FloatArray:
    """Return the Jaccard overlap of every group in one (unit, group) membership with every one in another."""
    shared = first.T.astype(float) @ second
    return shared / np.maximum(first.sum(axis=0)[:, None] + second.sum(axis=0) - shared, 1)


def renumbered(labels: IntArray) -> IntArray:
    """Close the gaps between labels, leaving −1 as it is."""
    return np.unique(np.r_[-1, labels], return_inverse=True)[1][1:] - 1


def adjusted_rand(first: IntArray, second: IntArray) -> float:
    """Return the adjusted Rand index over the units assigned in both; NaN if fewer than two are."""
    counts = overlaps(first, second)
    together, in_first, in_second, pairs = (
        float(np.sum(sizes * (sizes - 1))) for sizes in (counts, counts.sum(1), counts.sum(0), counts.sum())
    )
    if pairs == 0:
        return np.nan
    chance = in_first * in_second / pairs
    most = (in_first + in_second) / 2
    return 1.0 if most == chance else (together - chance) / (most - chance)
