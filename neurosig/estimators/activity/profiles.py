"""Groups of units whose loadings point the same way, whether a gap surrounds them or not."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from sklearn.cluster import kmeans_plusplus

from neurosig.communities.scores import membership, renumbered
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity import constants

_MOST_GROUPS, _MOST_SAMPLED, _STARTS, _STEPS = 12, 600, 6, 30


@dataclass(frozen=True, eq=False)
class Cuts:
    """Each unit's group, or −1, and the chance that it lies there; each group's direction and separation."""

    labels: IntArray
    chances: FloatArray
    centres: FloatArray
    separation: FloatArray


def spanned(loadings: Array, columns: FloatArray) -> float:
    """Return the share of the squared loadings that lies in the span of `columns`."""
    inside = np.linalg.qr(columns)[0].T @ loadings
    return float(np.sum(np.abs(inside) ** 2) / np.sum(np.abs(loadings) ** 2))


def directions(rows: FloatArray) -> FloatArray:
    """Return the rows scaled to length 1."""
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)


def cut_profiles(z_scores: FloatArray) -> Cuts:
    """Group the rows of (unit, component) z-scores by direction, so that firing rate plays no part.

    The count is the least at which the members follow their centres, or a larger one that gaps support.
    """
    n_units, n_components = z_scores.shape
    squares = np.sum(z_scores**2, axis=1)
    units = np.flatnonzero(squares > special.chdtri(max(n_components, 1), constants.FALSE_ALARM))
    if len(units) < constants.LEAST_MEMBERS or not n_components:
        return Cuts(np.full(n_units, -1), np.zeros(n_units), np.empty((0, n_components)), np.empty(0))
    points, reliability = directions(z_scores[units]), 1 - n_components / squares[units]
    best, is_cohesive = np.zeros(len(units), np.int64), False
    for count in range(1, min(_MOST_GROUPS, len(units) // constants.LEAST_MEMBERS) + 1):
        labels = _k_means(points, reliability, count)
        centres = _centres(points, reliability, labels)
        if is_cohesive and count > best.max() + 4:
            break
        if np.bincount(labels).min() < constants.LEAST_MEMBERS:
            continue
        alike = np.max(centres @ centres.T - 2 * np.eye(len(centres)))
        has_gaps = (
            _separation(points, reliability, labels).min() > constants.LEAST_SEPARATION
            and alike < constants.CLEAR
        )
        if has_gaps or not is_cohesive:
            best = labels
            cohesion = np.sum(reliability * np.sum(points * centres[labels], axis=1)) / np.sum(
                reliability**1.5
            )
            is_cohesive = cohesion**2 > constants.SAME
    return _assigned(z_scores, _centres(points, reliability, best), _separation(points, reliability, best))


def with_count(rows: FloatArray, labels: IntArray, count: int) -> IntArray:
    """Merge the likest groups, or halve the most scattered, until there are `count`."""
    if np.count_nonzero(labels >= 0) < count:
        labels = np.zeros(len(labels), np.int64)
    labels, points, weights = labels.copy(), directions(rows), np.ones(len(rows))
    while labels.max() + 1 > count:
        centres = _centres(points, weights, labels)
        first, second = np.unravel_index(
            np.argmax(centres @ centres.T - 3 * np.eye(len(centres))), (len(centres),) * 2
        )
        labels = renumbered(np.where(labels == second, first, labels))
    while labels.max() + 1 < count:
        groups = [np.flatnonzero(inside) for inside in membership(labels).T]
        units = max(
            groups,
            key=lambda units: (len(units) > 1, np.sum((points[units] - points[units].mean(axis=0)) ** 2)),
        )
        halves = _k_means(points[units], weights[units], 2)
        labels[units[halves > 0] if halves.any() else units[len(units) // 2 :]] = labels.max() + 1
    return labels


def _centres(points: FloatArray, weights: FloatArray, labels: IntArray) -> FloatArray:
    return directions((membership(labels).T * weights) @ points)


def _k_means(points: FloatArray, weights: FloatArray, count: int) -> IntArray:
    """Return the best of several runs of spherical k-means, started from units spread through the data."""
    sample = np.argsort(-weights, kind="stable")[:: 1 + len(points) // _MOST_SAMPLED]
    some, own, best, most = points[sample], weights[sample], points[:1], -np.inf
    for start in range(_STARTS if count > 1 else 1):
        centres = kmeans_plusplus(some, count, sample_weight=own + 1e-9, random_state=start)[0]
        labels = np.full(len(some), -1)
        for _ in range(_STEPS):
            before, labels = labels, np.argmax(some @ centres.T, axis=1)
            if np.array_equal(before, labels):
                break
            centres = _centres(some, own, labels)
        if (fit := own @ np.max(some @ centres.T, axis=1)) > most:
            best, most = centres, fit
    return renumbered(np.argmax(points @ best.T, axis=1))


def _separation(points: FloatArray, weights: FloatArray, labels: IntArray) -> FloatArray:
    """Return the standard deviations from each group to its nearest, along the line between their centres."""
    centres, shares = _centres(points, weights, labels), membership(labels) * weights[:, None] ** 4
    shares /= shares.sum(axis=0)
    # [unit, g]: how much nearer the unit is to its own centre than to that of g.
    margins = np.sum(points * centres[labels], axis=1)[:, None] - points @ centres.T
    means = shares.T @ margins
    variances = (shares.T @ margins**2 - means**2).clip(1e-12)
    gaps = (means + means.T) / np.sqrt((variances + variances.T) / 2)
    np.fill_diagonal(gaps, np.inf)
    return gaps.min(axis=1)


def _assigned(z_scores: FloatArray, centres: FloatArray, separation: FloatArray) -> Cuts:
    """Keep the units that follow a centre beyond chance, and one centre clearly more than the others."""
    along = z_scores @ centres.T
    labels, best = along.argmax(axis=1), along.max(axis=1)
    distances = np.sqrt((2 - 2 * centres @ centres.T).clip(1e-12))[labels]
    margins = np.where(membership(labels, len(centres)), np.inf, (best[:, None] - along) / distances)
    chances = special.ndtr(
        np.minimum(margins.min(axis=1), best + special.ndtri(constants.FALSE_ALARM / len(centres)))
    )
    lengths = np.linalg.norm(z_scores, axis=1)
    follows = best**2 > constants.SAME**2 * (lengths**2 - z_scores.shape[1])
    # Other data would draw the borders of a continuum elsewhere, so the units on them stay out.
    second = np.where(membership(labels, len(centres)), -np.inf, along).max(axis=1)
    follows &= lengths - best < constants.CLEAR**2 * (lengths - second)
    labels = np.where(follows & (chances > constants.CLEAR), labels, -1)
    kept = np.bincount(labels + 1, minlength=len(centres) + 1)[1:] >= constants.LEAST_MEMBERS
    labels = renumbered(np.where(np.r_[kept, False][labels], labels, -1))
    return Cuts(labels, chances, centres[kept], np.where(np.isinf(separation), np.nan, separation)[kept])
