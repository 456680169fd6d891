"""Corrections for communities that drift past each other.

A passing community shakes each unit in proportion to that unit's own edges to it. Units with the same outside
edges then move alike and seem a community of their own, and a unit with many seems to belong nowhere. The
regressions here give every unit its own gain for each outside field, which leaves the pull from within.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from neurosig.communities.scores import membership
from neurosig.data.arrays import ComplexArray, FloatArray, IntArray
from neurosig.estimators.oscillators.mean_field import WELL_EXPLAINED, Steps, ridge_solve, unit_products
from neurosig.estimators.oscillators.mean_field_members import chance_share
from neurosig.estimators.oscillators.mean_field_pairs import LEAST_CONTRAST, contrast
from neurosig.estimators.oscillators.mean_field_search import Groups, Search

# Two groups move as one if the mean cosine between their phases is above this.
_IN_PHASE = 0.9


def rejoined(search: Search, midway: Steps, groups: Groups) -> Groups:
    """Merge groups that keep one phase and pull each other as they pull themselves.

    `midway` holds the phases halfway through each step, which keeps a fast pull accurate without noise.
    With much noise it explains little, and nothing is merged.
    """
    groups = list(groups)
    while pair := _parts_of_one(search, midway, groups):
        groups[pair[0]] = np.union1d(groups[pair[0]], groups.pop(pair[1]))
    return groups


def _parts_of_one(search: Search, steps: Steps, groups: Groups) -> tuple[int, int] | None:
    fields = np.column_stack([steps.phasors[:, group].sum(axis=1) for group in groups])
    directions = steps.weights[:, None] * np.exp(1j * np.angle(fields))
    n_sets, sets = connected_components((directions.T @ directions.conj()).real > _IN_PHASE)
    if n_sets == 1:
        return None
    set_fields = fields @ membership(sets)
    for first, second in search.neighbours(groups):
        if sets[first] != sets[second]:
            continue
        outside = np.delete(set_fields, sets[first], axis=1)
        rest = set_fields[:, sets[first]] - fields[:, first] - fields[:, second]
        contrasts = [
            _contrast(steps.columns(groups[own]), np.c_[fields[:, [own, other]], rest], outside)
            for own, other in ((first, second), (second, first))
        ]
        if np.mean(contrasts) < LEAST_CONTRAST:
            return first, second
    return None


def _contrast(steps: Steps, shared: ComplexArray, outside: ComplexArray) -> float:
    """Return the contrast between the gains of the first two shared fields, or NaN if the fit is poor."""
    products = unit_products(steps, np.c_[outside, shared])
    n = outside.shape[1]
    left = products[:, n:, n:] - products[:, n:, :n] @ ridge_solve(products[:, :n, :n], products[:, :n, n:])
    pooled = left.sum(axis=0)
    gains = ridge_solve(pooled[:-1, :-1], pooled[:-1, -1:])[:, 0]
    if gains @ pooled[:-1, -1] <= WELL_EXPLAINED * pooled[-1, -1]:
        return np.nan
    return float(contrast(gains[0], gains[1]))


def readmitted(steps: Steps, labels: IntArray, n_independent: float) -> IntArray:
    """Assign the free units that a community pulls as it pulls its members, given the other fields."""
    free = np.flatnonzero(labels < 0)
    if labels.max() < 1 or not len(free):
        return labels
    fields = steps.phasors @ membership(labels)
    gains, shares = _own_fits(steps, fields)
    usual = np.array([np.median(gains[labels == label, label]) for label in range(fields.shape[1])])
    best = gains[free].argmax(axis=1)
    second, gain = np.sort(gains[free], axis=1)[:, -2:].T
    joins = (shares[free, best] > chance_share(n_independent)) & (gain > 2 * second)
    joins &= (gain > usual[best] / 2) & (gain < 2 * usual[best])
    labels = labels.copy()
    labels[free[joins]] = best[joins]
    return labels


def _own_fits(steps: Steps, fields: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Return (unit, field) gains, and the share that each field explains of what the others leave."""
    products = unit_products(steps, fields)
    inverse = ridge_solve(products[:, :-1, :-1], np.eye(fields.shape[1])[None])
    gains = (inverse @ products[:, :-1, -1:])[..., 0]
    explained = gains**2 / np.diagonal(inverse, axis1=1, axis2=2)
    residual = products[:, -1, -1] - np.sum(gains * products[:, :-1, -1], axis=1)
    return gains, explained / (explained + np.maximum(residual, np.finfo(float).tiny)[:, None])
