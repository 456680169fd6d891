"""Which oscillators belong anywhere."""

import numpy as np

from neurosig.communities.scores import membership
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.estimators.oscillators.fusion import SMALLEST_COMMUNITY, mean_distances
from neurosig.estimators.oscillators.mean_field import WELL_EXPLAINED, Steps, response_shares

# −log of the chance that an independent unit seems pulled. It is strict because random walks fit too well.
_PULLED_EVIDENCE = 12.0
_OUTLIER_SCATTERS = 5.0
_OUTLIER_RATIO = 1.25


def pull_shares(steps: Steps, labels: IntArray) -> FloatArray:
    """Return the (group, unit) share of variance explained by a group's mean field."""
    return response_shares(steps, steps.phasors @ membership(labels))


def chance_share(n_independent: float) -> float:
    """Return the share of variance that a field hardly ever explains in an independent unit.

    Two regressors explain a share above s of n independent steps with probability (1 − s)^((n − 3)/2).
    """
    return float(-np.expm1(-2 * _PULLED_EVIDENCE / max(n_independent - 3, 1)))


def candidates(steps: Steps, distance: FloatArray, labels: IntArray, n_independent: float) -> BoolArray:
    """Return the units that some group pulls, or that lie as near to others as such units do.

    If hardly any unit is pulled, all are returned.
    """
    pulled = _pulled(pull_shares(steps, labels).max(axis=0), n_independent)
    if pulled.sum() < 2 * SMALLEST_COMMUNITY:
        return np.ones(len(distance), dtype=bool)
    nearest = np.partition(distance, SMALLEST_COMMUNITY - 1, axis=1)[:, SMALLEST_COMMUNITY - 1]
    return pulled | (nearest <= _outlier_limit(nearest[pulled]))


def members(steps: Steps, distance: FloatArray, labels: IntArray, n_independent: float) -> IntArray:
    """Unassign units that are neither pulled by their group nor near it, and groups left too small."""
    shares, means = pull_shares(steps, labels), mean_distances(distance, labels)
    kept = np.full(len(labels), -1, dtype=np.int64)
    for label in range(labels.max() + 1):
        units = np.flatnonzero(labels == label)
        pulled, near = _pulled(shares[:, units].max(axis=0), n_independent), means[units, label]
        others = np.delete(means[units], label, axis=1)
        limit = _outlier_limit(near[pulled] if pulled.sum() >= SMALLEST_COMMUNITY else near)
        stays = pulled | (near <= limit)
        if others.size:
            stays |= near * _OUTLIER_RATIO < others.min(axis=1)
        if stays.sum() >= SMALLEST_COMMUNITY:
            kept[units[stays]] = label
    return kept


def _pulled(shares: FloatArray, n_independent: float) -> BoolArray:
    # Where noise dominates, members have much the same share; in a clean transient it depends on the start.
    usual = float(np.median(shares))
    return shares > max(chance_share(n_independent), usual * (0.1 if usual > WELL_EXPLAINED else 0.7))


def _outlier_limit(values: FloatArray) -> float:
    median = np.median(values)
    return float(
        max(median + _OUTLIER_SCATTERS * np.median(np.abs(values - median)), _OUTLIER_RATIO * median)
    )
