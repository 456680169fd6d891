"""How well disjoint halves of the data reproduce a partition, and its coarser levels."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.cluster import hierarchy

from neurosig.communities.partition import UNASSIGNED
from neurosig.communities.scores import adjusted_rand, jaccard, membership
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity.clustering import Clusterer, centres, matched
from neurosig.estimators.activity.profiles import Profiles, directions

_LEVEL_HEIGHT_RATIO = 1.3
_LEAST_LEVEL_SUPPORT = 0.75


def split_half_stability(
    halves: Sequence[Array], weights: Array, labels: IntArray
) -> tuple[float, FloatArray]:
    """Cluster each half's profiles anew, and compare the halves that make up a pair.

    Returns the adjusted Rand index over the assigned units, and each community's Jaccard overlap.
    A lone community has no partition to compare, so its overlap stands for both.
    """
    found = [_half_labels(half, weights, labels) for half in halves]
    pairs = list(zip(found[::2], found[1::2], strict=True))
    overlap = np.mean(
        [
            jaccard(*(membership(matched(half, labels), labels.max() + 1) for half in pair)).diagonal()
            for pair in pairs
        ],
        axis=0,
    )
    overall = np.mean([adjusted_rand(a, b) for a, b in pairs]) if labels.max() > 0 else overlap[0]
    return float(overall), overlap


def coarser_levels(profiles: Profiles, halves: Sequence[Array], labels: IntArray) -> tuple[IntArray, ...]:
    """Return the groupings of communities that stand out in their tree, and that the halves repeat."""
    if labels.max() < 2:
        return ()
    tree, *half_trees = (
        hierarchy.linkage(centres(directions(values), profiles.weights, labels), "average")
        for values in (profiles.values, *halves)
    )
    levels = []
    for count, (below, above) in zip(range(labels.max(), 1, -1), pairwise(tree[:, 2]), strict=True):
        cut, *half_cuts = (hierarchy.fcluster(each, count, "maxclust") - 1 for each in (tree, *half_trees))
        support = np.mean([adjusted_rand(cut, other) > 1 - 1e-9 for other in half_cuts])
        if above > _LEVEL_HEIGHT_RATIO * below and support >= _LEAST_LEVEL_SUPPORT:
            levels.append(np.where(labels >= 0, cut[labels], UNASSIGNED))
    return tuple(levels)


def _half_labels(half: Array, weights: Array, labels: IntArray) -> IntArray:
    assigned, found = labels >= 0, np.full(len(labels), UNASSIGNED)
    if labels.max() == 0:
        points = directions(half)
        cosines = points @ centres(points, weights, labels)[0]
        nearest = np.argsort(-cosines * np.linalg.norm(half, axis=1) ** 0.5)[: assigned.sum()]
        found[nearest[cosines[nearest] > 0.5]] = 0
        return found
    clusterer = Clusterer.of(half[assigned], weights[assigned])
    # The whole data's partition is only a second start: it wins if it suits this half better.
    starts = (clusterer.labels(labels.max() + 1), clusterer.settled(labels[assigned]))
    found[assigned] = max(starts, key=clusterer.fit)
    return found
