"""Groups that keep in phase, for dynamics that are too short or too smooth to show who pulls whom.

The mean of exp(i(θ_i − θ_j)) holds the covariance of sin θ in its real part and the lead in its imaginary
part. It is the product of two units' paths, so the paths are clustered in place of its rows.
"""

from itertools import combinations

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import silhouette_score

from neurosig.communities.partition import UNASSIGNED
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.steps import Steps

_N_PARTS = 4
_MOST_GROUPS = 20
_UNITS_FOR_SCORES = 500


def in_phase_groups(steps: Steps) -> IntArray:
    """Return tight groups with gaps between them, or all units as one; −1 for all if they spread."""
    points = paths(steps)
    labels = np.zeros(len(points), dtype=np.int64)
    counts = range(2, min(_MOST_GROUPS, len(points) // constants.SMALLEST_COMMUNITY) + 1)
    if counts:
        tree, few = hierarchy.ward(points), slice(None, None, 1 + len(points) // _UNITS_FOR_SCORES)
        cuts = [hierarchy.fcluster(tree, count, "maxclust") - 1 for count in counts]
        distances = squareform(pdist(points[few]))
        best = max(
            (cut for cut in cuts if np.ptp(cut[few])),
            key=lambda cut: silhouette_score(distances, cut[few], metric="precomputed"),
            default=labels,
        )
        if all(_has_gap(points[best == a], points[best == b]) for a, b in combinations(np.unique(best), 2)):
            labels = best.astype(np.int64)
    if all(_holds_together(steps.phases[:, labels == label]) for label in np.unique(labels)):
        return labels
    return np.full(len(points), UNASSIGNED)


def is_rigid(steps: Steps, labels: IntArray) -> bool:
    """Tell whether the members of each group never move against each other, which hides their coupling."""
    moves = steps.phases - steps.phases[-1]
    moves -= (
        2
        * np.pi
        * np.rint((moves - moves[:, np.unique(labels, return_index=True)[1]][:, labels]) / (2 * np.pi))
    )
    return all(moves[:, labels == label].std(axis=1).max() < constants.RIGID for label in np.unique(labels))


def paths(steps: Steps) -> FloatArray:
    """Return (unit, coordinate): each unit's mean place relative to the population, in parts of the time."""
    phasors = np.exp(1j * (steps.phases - steps.phases.mean(axis=1, keepdims=True)))
    # With fewer steps than parts, some steps serve twice.
    phasors = np.repeat(phasors, -(-_N_PARTS // len(steps)), axis=0)
    means = np.array([part.mean(axis=0) for part in np.array_split(phasors, _N_PARTS)])
    return np.vstack([means.real, means.imag]).T


def _has_gap(first: FloatArray, second: FloatArray) -> bool:
    """Test the gap along the line between two groups against the widest in one even cloud."""
    axis = second.mean(axis=0) - first.mean(axis=0)
    low, high, n_gaps = first @ axis, second @ axis, len(first) + len(second) - 1
    share = max(high.min() - low.max(), 0) / (np.ptp(np.r_[low, high]) or 1)
    is_large = min(len(first), len(second)) >= constants.SMALLEST_COMMUNITY
    return bool(is_large and n_gaps * (1 - share) ** (n_gaps - 1) < constants.GAP_P_VALUE)


def _holds_together(phases: FloatArray) -> bool:
    """Tell whether units end close in phase, and no farther apart than midway, as free ones would."""
    phasors = np.exp(1j * phases)
    phasors *= np.exp(-1j * np.angle(phasors.sum(axis=1, keepdims=True)))
    parts = np.array_split(1 - phasors.real, min(_N_PARTS, len(phases)))
    midway, last = parts[(len(parts) - 1) // 2].mean(), parts[-1].mean()
    return bool(last < min(constants.IN_PHASE, constants.SPREADING * midway + constants.PRECISION**2))
