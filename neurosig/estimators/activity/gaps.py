"""How alike groups of units are, and whether empty space lies between them."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from neurosig.communities.scores import membership
from neurosig.data.arrays import Array, BoolArray, IntArray
from neurosig.estimators.activity.clustering import centres, centres_without_self
from neurosig.estimators.activity.profiles import Profiles

# Groups whose centres have a larger cosine than this are one community, however sharp their difference.
_SAME = 0.95
# Bursts trail the spike that starts them, which makes bursty members look a little late.
_SAME_BUT_FOR_BURSTS = 0.87
# In standard deviations. Halving an even spread gives √12 ≈ 3.5, and the best of many cuts somewhat more.
_LEAST_GAP = 4.6
_RADII_APART = 2.0
_LEAST_BURST_STEP = 0.02


def likeness(profiles: Profiles, labels: IntArray) -> Array:
    """Return the mean cosine between distinct members of every two groups, as it would be without noise."""
    members = membership(labels).T * profiles.weights
    sums, expected = members @ profiles.directions, members @ np.sqrt(profiles.reliability)
    seen = sums @ sums.T - np.diag(np.sum(members**2, axis=1))
    most = np.outer(expected, expected) - np.diag(members**2 @ profiles.reliability)
    return np.clip(seen / np.maximum(most, 1e-12), -1, 1)


def joined_without_gap(profiles: Profiles, labels: IntArray, least_size: int) -> IntArray:
    """Return, per group, the number of the island it lies in. A group that is too small joins the nearest."""
    alike = likeness(profiles, labels)
    within = np.diag(alike)
    squared_distances = within[:, None] + within - 2 * alike
    least = np.maximum(2 * (1 - _SAME), _RADII_APART**2 * (1 - np.maximum.outer(within, within)))
    touching = (_gaps(profiles, labels) <= _LEAST_GAP) | (squared_distances <= least)
    touching |= _differ_in_bursting(profiles, labels) & (squared_distances < 2 * (1 - _SAME_BUT_FOR_BURSTS))
    small = np.flatnonzero(np.bincount(labels) < least_size)
    touching[small], touching[:, small], alike[:, small] = False, False, -np.inf
    touching[small, np.argmax(alike[small], axis=1)] = True
    return connected_components(touching, directed=False)[1]


def separation(profiles: Profiles, labels: IntArray) -> Array:
    """Return how many standard deviations lie between each community and its nearest; NaN for a lone one.

    Unassigned units count with their nearest community, since leaving them out would open a gap.
    """
    if labels.max() < 1:
        return np.full(labels.max() + 1, np.nan)
    cosines = profiles.directions @ centres(profiles.directions, profiles.weights, labels).T
    gaps = _gaps(profiles, np.where(labels < 0, np.argmax(cosines, axis=1), labels))
    np.fill_diagonal(gaps, np.inf)
    return gaps.min(axis=1)


def _differ_in_bursting(profiles: Profiles, labels: IntArray) -> BoolArray:
    """Tell for every two groups whether burstiness alone would tell nearly all their members apart."""
    low, high = np.array(
        [np.percentile(profiles.burstiness[labels == label], [15, 85]) for label in range(labels.max() + 1)]
    ).T
    return (low[:, None] > high + _LEAST_BURST_STEP) | (low > high[:, None] + _LEAST_BURST_STEP)


def _gaps(profiles: Profiles, labels: IntArray) -> Array:
    """Return, for every two groups, their distance in standard deviations along the line between them."""
    points, weights = profiles.directions, profiles.weights
    own = np.sum(points * centres_without_self(points, weights, labels), axis=1)
    positions = own[:, None] - points @ centres(points, weights, labels).T
    shares = membership(labels).T * weights
    shares = shares / shares.sum(axis=1, keepdims=True)
    means, sizes = shares @ positions, 1 / np.sum(shares**2, axis=1)
    squares = sizes[:, None] * np.maximum(shares @ positions**2 - means**2, 0)
    both = sizes[:, None] + sizes
    spread = np.sqrt((squares + squares.T) / np.maximum(both - 2, 1e-9))
    return (means + means.T) / np.maximum(spread, 1e-6)
