"""Weighted k-means on directions, started from Ward's tree so that it needs no restarts."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy
from scipy.optimize import linear_sum_assignment

from neurosig.communities.scores import membership, overlaps, renumbered
from neurosig.data.arrays import Array, IntArray
from neurosig.estimators.activity.profiles import directions

_MOST_UNITS_IN_TREE = 1000
_MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class Clusterer:
    """Partitions of one set of directions into any number of groups."""

    points: Array
    weights: Array
    seeds: IntArray
    tree: Array

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Clusterer":
        """Grow the tree on the weightiest units: noisy ones would start groups of their own."""
        points, ranked = directions(values), np.argsort(-weights, kind="stable")[:_MOST_UNITS_IN_TREE]
        seeds = ranked[: max(np.count_nonzero(weights[ranked] > 0.2 * np.median(weights)), 2)]
        return cls(points, weights, seeds, hierarchy.linkage(points[seeds], "ward"))

    def labels(self, count: int) -> IntArray:
        """Return at most `count` groups."""
        start = hierarchy.fcluster(self.tree, count, "maxclust") - 1
        labels = np.argmax(
            self.points @ centres(self.points[self.seeds], self.weights[self.seeds], start).T, 1
        )
        return self.settled(labels)

    def settled(self, labels: IntArray) -> IntArray:
        """Move units to their nearest centre until none moves. Groups that empty lose their number."""
        for _ in range(_MOST_STEPS):
            labels, before = np.argmax(self.points @ centres(self.points, self.weights, labels).T, 1), labels
            if np.array_equal(labels, before):
                break
        return renumbered(labels)

    def fit(self, labels: IntArray) -> float:
        """Return the weighted sum of cosines between units and their centres."""
        return float(np.linalg.norm((membership(labels).T * self.weights) @ self.points, axis=1).sum())


def centres(points: Array, weights: Array, labels: IntArray) -> Array:
    """Return each group's weighted mean direction."""
    return directions((membership(labels).T * weights) @ points)


def centres_without_self(points: Array, weights: Array, labels: IntArray) -> Array:
    """Return, per unit, the centre of the rest of its group."""
    return directions(((membership(labels).T * weights) @ points)[labels] - weights[:, None] * points)


def matched(labels: IntArray, reference: IntArray) -> IntArray:
    """Rename groups after those of `reference` that they overlap most; left-over groups become −1."""
    counts = overlaps(labels, reference)
    names = np.full(len(counts) + 1, -1)
    rows, columns = linear_sum_assignment(counts, maximize=True)
    names[rows] = columns
    return names[labels]
