"""Ordinary clustering of a matrix's rows, for comparison. Each needs the number of communities."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from neurosig.communities.partition import Partition
from neurosig.communities.rows import as_codes, as_count, as_tensor, row_distances, unit_vectors
from neurosig.data.checks import one_of, whole

LINKAGES = ("single", "average", "complete", "ward")


def kmeans(matrix: ArrayLike, *, n_communities: int, seed: int = 0) -> Partition:
    """Cluster the rows by k-means, keeping the best of ten starts.

    Args:
        matrix: (unit, unit), or a tensor with equal axes; real or complex.
        n_communities: How many to form. Identical rows can leave fewer.
        seed: Fixes the starts.

    Returns:
        A label for every unit, with no measure of confidence.

    Raises:
        InputError: If the matrix is not square and finite, or the count is not from 1 to the number of units.

    Examples:
        >>> kmeans([[0, 0, 9], [0, 1, 9], [9, 9, 0]], n_communities=2).n_communities
        2
    """
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    vectors = unit_vectors(as_tensor(matrix))
    vectors = vectors / (np.abs(vectors).max() or 1)
    model = KMeans(
        as_count(n_communities, len(vectors)), n_init=10, random_state=whole(seed, "seed", 0) % 2**32
    )
    with warnings.catch_warnings():
        # Identical rows give fewer communities than were asked for, which the labels show.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return Partition(labels=as_codes(model.fit_predict(vectors), len(vectors)))


def linkage(matrix: ArrayLike, *, n_communities: int, method: str = "ward") -> Partition:
    """Cluster the rows hierarchically, by their Euclidean distances.

    Args:
        matrix: (unit, unit), or a tensor with equal axes; real or complex.
        n_communities: How many to form. Identical rows can leave fewer.
        method: `"single"`, `"average"`, `"complete"` or `"ward"`.

    Returns:
        A label for every unit, with no measure of confidence.

    Raises:
        InputError: If the matrix is not square and finite, the method is unknown, or the count is not from 1
            to the number of units.

    Examples:
        >>> linkage([[0, 0, 9], [0, 1, 9], [9, 9, 0]], n_communities=2).labels
        array([0, 0, 1])
    """
    tensor = as_tensor(matrix)
    tree = hierarchy.linkage(
        squareform(row_distances(tensor), checks=False), one_of(method, LINKAGES, "method")
    )
    # Ranks part merges of equal height, which would otherwise be undone all together or not at all.
    tree[:, 2] = np.cumsum(tree[:, 2] > 0)
    labels = hierarchy.fcluster(tree, as_count(n_communities, len(tensor)), criterion="maxclust")
    return Partition(labels=as_codes(labels, len(tensor)))
