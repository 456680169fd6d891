"""Many views of one population fused into one distance, and the groups that it suggests."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from scipy.cluster import hierarchy
from scipy.sparse.linalg import LinearOperator
from scipy.spatial.distance import squareform

from neurosig.data.arrays import Array, FloatArray, IntArray

# Of more than `MOST_COLUMNS` units, a view need only be able to multiply.
Operator: TypeAlias = FloatArray | LinearOperator

SMALLEST_COMMUNITY = 3

# Longer rows are projected at random, which keeps their distances and makes a view cost units², not units³.
MOST_COLUMNS = 128
_STRIP_ROWS = 128
# Rows closer than this share of the mean distance count as equal, so exact copies cannot own the result.
_FINEST_DISTANCE = 1e-3
_FEWEST_CUTS = 12
# More groups than this are reached by cutting the groups again.
_MOST_CUTS = 64
_VOID_NEIGHBOURS = 10
# The margin shrinks with size only this far: beyond it, uneven density matters more than chance.
_LARGEST_VOID_SIZE = 50


def fuse(views: Iterable[Operator], n_units: int, *, seed: int) -> tuple[FloatArray, FloatArray]:
    """Return one (unit, unit) distance, and the weight of each view; weights sum to 1 or 0.

    A view is a (unit, unit) matrix. The distances d between its rows become log(1 + d/d₀), with d₀ the median
    distance to a nearest neighbour, and its weight is their variance: large where tight groups lie far apart.
    """
    projection = None
    if n_units > MOST_COLUMNS:
        projection = np.random.default_rng(seed).standard_normal((n_units, MOST_COLUMNS))
    fused = np.zeros((n_units, n_units))
    weights = []
    for view in views:
        strips = _log_distances(np.asarray(view if projection is None else view @ projection))
        weights.append(_pair_variance(strips, n_units))
        for strip in strips:
            first = n_units - strip.shape[1]
            fused[first : first + len(strip), first:] += weights[-1] * strip
    total = sum(weights) or 1.0
    fused = np.triu(fused, 1)
    return (fused + fused.T) / total, np.array(weights) / total


def _log_distances(rows: FloatArray) -> list[Array]:
    """Return the upper half of the matrix, in strips that start at the diagonal and fit the cache."""
    centred = rows - rows.mean(axis=0)
    lengths = np.sum(centred**2, axis=1)
    if lengths.sum() <= 1e-24 * np.sum(rows**2):
        return []
    centred, lengths = centred / np.sqrt(lengths.mean()), lengths / lengths.mean()
    left, right = (
        np.c_[-2 * centred, lengths, np.ones(len(rows))],
        np.c_[centred, np.ones(len(rows)), lengths],
    )
    strips, nearest, total = [], np.full(len(rows), np.inf), 0.0
    for first in range(0, len(rows), _STRIP_ROWS):
        own = slice(first, first + _STRIP_ROWS)
        # The subtraction needs double precision; what follows does not.
        strip = (left[own] @ right[first:].T).astype(np.float32)
        np.sqrt(np.maximum(strip, 0, out=strip), out=strip)
        total += _both_halves(strip)
        np.fill_diagonal(strip, np.inf)
        nearest[own] = np.minimum(nearest[own], strip.min(axis=1))
        nearest[first:] = np.minimum(nearest[first:], strip.min(axis=0))
        np.fill_diagonal(strip, 0)
        strips.append(strip)
    unit = max(float(np.median(nearest)), _FINEST_DISTANCE * total / len(rows) ** 2)
    for strip in strips:
        strip /= unit
        strip += 1
        np.log(strip, out=strip)
    return strips


def _both_halves(strip: Array) -> float:
    """Return the sum of a strip and of its mirror image below the diagonal."""
    return 2 * float(strip.sum()) - float(strip[:, : len(strip)].sum())


def _pair_variance(strips: list[Array], n_units: int) -> float:
    n_pairs = n_units * (n_units - 1)
    mean, squares = sum(map(_both_halves, strips)) / n_pairs, 0.0
    for strip in strips:
        deviations = strip - mean
        np.fill_diagonal(deviations, 0)
        squares += _both_halves(np.square(deviations, out=deviations))
    return squares / n_pairs


def mean_distances(distance: FloatArray, labels: IntArray, weights: FloatArray | float = 1.0) -> FloatArray:
    """Return the (unit, community) mean distance to the members other than the unit itself."""
    members = ((labels == np.arange(labels.max() + 1)[:, None]) * weights).T
    others = members.sum(axis=0) - members
    return np.divide(distance @ members, others, out=np.zeros(members.shape), where=others > 0)


def silhouette(distance: FloatArray, labels: IntArray) -> float:
    """Return the mean silhouette of two or more communities; a unit on its own scores 0."""
    means = mean_distances(distance, labels)
    units = np.arange(len(labels))
    own = means[units, labels]
    means[units, labels] = np.inf
    other = means.min(axis=1)
    scores = (other - own) / np.maximum(np.maximum(own, other), np.finfo(float).tiny)
    return float(np.mean(scores * (np.bincount(labels)[labels] > 1)))


def void_score(distance: FloatArray, sides: IntArray) -> float:
    """Return how empty the space between two groups is; above 1, they are not parts of one cloud.

    On each side, the distance from the units at the border to the other side is divided by the usual distance
    to a neighbour at home. One cloud gives a ratio near 1, give or take 1/√m for m units on the smaller side,
    and the score is the lesser excess over 1 in those terms.
    """
    smaller = np.bincount(sides, minlength=2).min()
    if smaller < SMALLEST_COMMUNITY:
        return 0.0
    ratios = []
    for home in (sides == 0, sides == 1):
        size = int(home.sum())
        rank = max(SMALLEST_COMMUNITY - 1, min(size // 2, _VOID_NEIGHBOURS), size // 4)
        usual = np.median(np.partition(distance[np.ix_(home, home)], rank, axis=1)[:, rank])
        # Along an evenly filled line, this unit is as far from the other side as `usual`.
        across = np.sort(distance[np.ix_(home, ~home)].min(axis=1))[(rank - 1) // 2]
        ratios.append(across / max(usual, _FINEST_DISTANCE))
    return float((min(ratios) - 1) * np.sqrt(min(smaller, _LARGEST_VOID_SIZE)))


def ward_cuts(distance: FloatArray, counts: Iterable[int]) -> Iterator[IntArray]:
    """Yield the cut of Ward's tree into each number of groups."""
    tree = hierarchy.linkage(squareform(distance, checks=False), "ward")
    # Ranks in place of heights, so that tied merges still give every count.
    tree[:, 2] = np.arange(len(tree))
    for count in counts:
        yield hierarchy.fcluster(tree, len(distance) - count - 0.5, "distance").astype(np.int64) - 1


def best_cut(distance: FloatArray, *, most: int) -> IntArray:
    """Return the cut of Ward's tree with the highest silhouette, trying up to twice the best count so far."""
    best, best_score = np.zeros(len(distance), dtype=np.int64), -np.inf
    for count, labels in enumerate(ward_cuts(distance, range(2, min(most, _MOST_CUTS) + 1)), start=2):
        if count > max(_FEWEST_CUTS, 2 * (best.max() + 1)):
            break
        if (score := silhouette(distance, labels)) > best_score:
            best, best_score = labels, score
    return best
