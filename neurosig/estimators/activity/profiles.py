"""Groups of units whose loadings point the same way, whether a gap surrounds them or not."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from neurosig.communities.scores import jaccard, membership, renumbered
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity import constants

_MOST_GROUPS, _MOST_SAMPLED, _STARTS, _STEPS = 12, 600, 24, 25
# Neighbouring pieces of a uniform distribution lie this many of their standard deviations apart.
_EVEN_SEPARATION = np.sqrt(12)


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
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-300)


def cut_profiles(loadings: FloatArray, errors: FloatArray) -> Cuts:
    """Group the rows of (unit, component) loadings by direction, so that firing rate plays no part.

    Their standard `errors` decide who belongs, but not the directions: they differ between samples.
    The count is the least whose centres explain half of the units' repeatable variance, or a larger one whose
    gaps are wider than an even continuum's, once discounted for groups that resampling the units dissolves.
    """
    n_units, n_components = loadings.shape
    squares = np.sum((loadings / errors) ** 2, axis=1)
    units = np.flatnonzero(squares > special.chdtri(max(n_components, 1), constants.FALSE_ALARM))
    if len(units) < constants.LEAST_MEMBERS or not n_components:
        return Cuts(np.full(n_units, -1), np.zeros(n_units), np.empty((0, n_components)), np.empty(0))
    points, reliability = directions(loadings[units]), 1 - n_components / squares[units]
    weights, best, is_enough = reliability**2, (points[:0], np.empty(0)), False
    for count in range(1, min(_MOST_GROUPS, len(units) // constants.LEAST_MEMBERS) + 1):
        centres, survival = _best_centres(points, weights, count)
        cosines = points @ centres.T
        labels = cosines.argmax(axis=1)
        if np.bincount(labels, minlength=count).min() < constants.LEAST_MEMBERS:
            continue
        separation = _separation(points, reliability, labels)
        alike = np.max(centres @ centres.T - 2 * np.eye(count))
        if not is_enough or (survival * separation.min() > _EVEN_SEPARATION and alike < constants.CLEAR):
            best = centres, separation
            is_enough = weights @ cosines.max(axis=1).clip(0) ** 2 > constants.SAME * weights @ reliability
    return _assigned(loadings, errors, *best)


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
        halves = np.argmax(points[units] @ _best_centres(points[units], weights[units], 2)[0].T, axis=1)
        labels[units[halves > 0] if np.ptp(halves) else units[len(units) // 2 :]] = labels.max() + 1
    return labels


def _centres(points: FloatArray, weights: FloatArray, labels: IntArray) -> FloatArray:
    return directions((membership(labels).T * weights) @ points)


def _best_centres(points: FloatArray, weights: FloatArray, count: int) -> tuple[FloatArray, float]:
    """Return the directions that explain most of the variance of the points nearest to each.

    Also return how well their frailest group survives a Bayesian bootstrap: its mean Jaccard overlap.
    """
    sample = np.argsort(-weights, kind="stable")[:: 1 + len(points) // _MOST_SAMPLED]
    points, weights, rng = points[sample], weights[sample], np.random.default_rng(0)
    centres, nearest = np.empty((_STARTS, count, points.shape[1])), np.zeros((_STARTS, len(points)))
    # Runs start as in k-means++.
    for number in range(count):
        claims = weights * (1 - nearest) / rng.exponential(size=nearest.shape)
        centres[:, number] = points[claims.argmax(axis=1)]
        nearest = np.maximum(nearest, centres[:, number] @ points.T)
    centres = _settled(centres, points, weights)
    fits = (centres @ points.T).max(axis=1).clip(0) ** 2
    best, redrawn = centres[np.argmax(fits @ weights)], weights * rng.exponential(size=nearest.shape)
    others = _settled(centres[np.argmax(redrawn @ fits.T, axis=1)], points, redrawn[:, None])
    own, *again = (membership(np.argmax(each @ points.T, axis=0), count) for each in (best, *others))
    return best, float(np.mean([jaccard(own, each).max(axis=1).min() for each in again]))


def _settled(centres: FloatArray, points: FloatArray, weights: FloatArray) -> FloatArray:
    """Move (run, group, component) centres. A point pulls as strongly as it follows, so strays do little."""
    # One product for all runs is several times faster than one for each.
    rows = centres.reshape(-1, points.shape[1])
    for _ in range(_STEPS):
        cosines = (rows @ points.T).reshape(*centres.shape[:2], -1)
        nearest = cosines.max(axis=1, keepdims=True)
        pulls = (cosines == nearest) * (nearest.clip(1e-3) * weights)
        rows = directions(pulls.reshape(len(rows), -1) @ points)
    return rows.reshape(centres.shape)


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


def _assigned(loadings: FloatArray, errors: FloatArray, centres: FloatArray, separation: FloatArray) -> Cuts:
    """Keep the units that follow a centre beyond chance, and one centre clearly more than the others."""
    along = loadings @ centres.T
    labels, best = along.argmax(axis=1), along.max(axis=1)
    distances = np.sqrt(np.einsum("ugk,uk->ug", (centres[labels, None] - centres) ** 2, errors**2)).clip(1e-6)
    margins = np.where(membership(labels, len(centres)), np.inf, (best[:, None] - along) / distances)
    beyond_chance = best / np.linalg.norm(centres[labels] * errors, axis=1)
    beyond_chance += special.ndtri(constants.FALSE_ALARM / len(centres))
    chances = special.ndtr(np.minimum(margins.min(axis=1), beyond_chance))
    lengths = np.linalg.norm(loadings, axis=1)
    follows = best**2 > constants.SAME**2 * (lengths**2 - np.sum(errors**2, axis=1))
    # Other data would draw the borders of a continuum elsewhere, so the units on them stay out.
    second = np.where(membership(labels, len(centres)), -np.inf, along).max(axis=1)
    follows &= lengths - best < constants.CLEAR**2 * (lengths - second)
    labels = np.where(follows & (chances > constants.CLEAR), labels, -1)
    kept = np.bincount(labels + 1, minlength=len(centres) + 1)[1:] >= constants.LEAST_MEMBERS
    labels = renumbered(np.where(np.r_[kept, False][labels], labels, -1))
    return Cuts(labels, chances, centres[kept], np.where(np.isinf(separation), np.nan, separation)[kept])
