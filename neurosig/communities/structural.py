"""Structural community estimation (Nguyen, Lee and Stolz, arXiv:2503.17546), and pruning."""

import numpy as np
from numpy.typing import ArrayLike

from neurosig.communities.partition import Partition
from neurosig.communities.rows import as_codes, as_count, as_tensor, row_distances
from neurosig.communities.scores import block_means, block_score
from neurosig.data.checks import whole


def sce(matrix: ArrayLike, *, max_communities: int = 22) -> Partition:
    """Split a matrix or tensor into communities by the published algorithm.

    The farthest pair of units that share a community become medoids, and every unit joins its nearest
    medoid. This repeats until the block clustering g, divided by the number of communities, falls.
    It assigns every unit and measures no confidence.

    Args:
        matrix: (unit, unit), or a tensor with equal axes; real or complex.
        max_communities: Where to stop at the latest.

    Returns:
        A label for every unit.

    Raises:
        InputError: If the matrix is not square and finite, or `max_communities` is below 1.

    Examples:
        >>> sce([[0, 0, 5, 5], [0, 0, 5, 5], [-5, -5, 0, 0], [-5, -5, 0, 0]]).labels
        array([0, 0, 1, 1])
    """
    tensor = as_tensor(matrix)
    distances = row_distances(tensor)
    labels, medoids, score = np.zeros(len(tensor), dtype=np.int64), [0], 0.0
    while len(medoids) < whole(max_communities, "max_communities"):
        within = np.where(labels[:, None] == labels, distances, 0)
        first, second = divmod(int(np.argmax(within)), len(within))
        if within[first, second] == 0:
            break
        medoids[labels[first]] = first
        medoids.append(second)
        split = np.argmin(distances[:, medoids], axis=1)
        split_score = block_score(tensor, split).clustering / len(medoids)
        if split_score < score:
            break
        labels, score = split, split_score
    return Partition(labels=as_codes(labels, len(labels)))


def prune(matrix: ArrayLike, labels: ArrayLike, *, n_communities: int) -> Partition:
    """Merge the two communities with the least mean distance between rows, until `n_communities` remain.

    Args:
        matrix: (unit, unit), or a tensor with equal axes; real or complex.
        labels: One per unit, as from `sce`.
        n_communities: How many to leave. Fewer stay as they are.

    Returns:
        The merged labels, counted from 0.

    Raises:
        InputError: If the matrix is not square and finite, the labels are not one per unit, or the count is
            not from 1 to the number of units.

    Examples:
        >>> prune([[0, 0, 9], [0, 1, 9], [9, 9, 0]], [0, 1, 2], n_communities=2).labels
        array([0, 0, 1])
    """
    tensor = as_tensor(matrix)
    codes, distances = as_codes(labels, len(tensor)), row_distances(tensor)
    while codes.max() >= as_count(n_communities, len(tensor)):
        between = block_means(distances, codes)
        between[np.tril_indices_from(between)] = np.inf
        kept, merged = divmod(int(np.argmin(between)), len(between))
        codes = as_codes(np.where(codes == merged, kept, codes), len(codes))
    return Partition(labels=codes)
