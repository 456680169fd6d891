"""How far an answer can be trusted: does it repeat, and is it all?"""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from neurosig.communities.partition import UNASSIGNED
from neurosig.communities.scores import adjusted_rand, jaccard, membership
from neurosig.data.arrays import FloatArray
from neurosig.estimators.oscillators.block_model import BlockModel
from neurosig.estimators.oscillators.fit import Fit
from neurosig.estimators.oscillators.in_phase import paths

_N_LEFTOVER_AXES = 5


def stability(whole: Fit, halves: Sequence[Fit]) -> tuple[float, FloatArray]:
    """Return how well the halves agree, overall and on each community.

    Both are capped by the agreement with the whole, since two halves may make the same merger.
    """
    members = membership(whole.labels)
    if not whole.blocks.count or not all(half.blocks.count for half in halves):
        return 0.0, np.zeros(whole.blocks.count)
    first, second = (half.labels for half in halves)
    matches = [jaccard(members, membership(labels)) for labels in (first, second)]
    between = jaccard(membership(first), membership(second))[matches[0].argmax(1), matches[1].argmax(1)]
    overlaps = np.min([between, matches[0].max(axis=1), matches[1].max(axis=1)], axis=0)
    if len(overlaps) == 1:
        # The Rand index of one community jumps from 1 to 0 when a half leaves a single unit out.
        return float(overlaps[0]), overlaps
    support = max(adjusted_rand(whole.labels + 1, labels + 1) for labels in (first, second))
    return min(adjusted_rand(first + 1, second + 1), support), overlaps


def confidence(whole: Fit, halves: Sequence[Fit]) -> FloatArray:
    """Return the probability of each unit's community, given those of the others; 0 if it has none."""
    labels = whole.labels
    if not whole.blocks.count:
        return np.zeros(len(labels))
    if whole.by_phase:
        members = membership(labels) / whole.blocks.sizes
        places = [paths(half.steps) for half in halves]
        nearest = [np.linalg.norm(each[:, None] - members.T @ each, axis=2).argmin(axis=1) for each in places]
        return np.mean(np.equal(nearest, labels), axis=0)
    return softmax(whole.blocks.preferences(), axis=1)[np.arange(len(labels)), labels] * (labels >= 0)


def explained(whole: Fit, halves: Sequence[Fit]) -> float:
    """Return the communities' share of the collective coupling that repeats between the halves.

    The rest is whatever stands out, within a community or among the unassigned, from randomly drawn edges.
    """
    if not whole.blocks.count:
        return 0.0
    if whole.by_phase:
        first, second = (paths(half.steps) for half in halves)
        sums = [whole.blocks.members.T @ each for each in (first, second)]
        return _share(np.sum(sums[0] * sums[1] / whole.blocks.sizes[:, None]), np.sum(first * second))
    models = [BlockModel(half.blocks.network, whole.labels) for half in halves]
    sizes = whole.blocks.sizes
    # The halves' coupling functions may differ in sign.
    in_blocks = abs(float(sizes @ (models[0].coupling * models[1].coupling) @ sizes))
    leftover = 0.0
    for label in range(UNASSIGNED, whole.blocks.count):
        if len(units := np.flatnonzero(whole.labels == label)) > 2:
            axes = whole.blocks.leftover_axes(units, _N_LEFTOVER_AXES)
            dispersion = (
                whole.blocks.borders.dispersions[label, label] if label >= 0 else whole.blocks.dispersion
            )
            repeated = np.abs(np.prod([each.leftover(units, axes)[0] for each in models], axis=0))
            size, precision = whole.blocks.leftover(units, axes)
            # Random edges give eigenvalues up to z² = 2n, the edge of Wigner's semicircle.
            chance = 2 * len(units) * dispersion / (size**2 * precision + 1e-12)
            leftover += float(np.sqrt(np.clip(1 - chance, 0, 1)) @ repeated)
    return _share(in_blocks, in_blocks + leftover)


def _share(part: float, total: float) -> float:
    return float(np.clip(part / total, 0, 1)) if total > 0 else 0.0
