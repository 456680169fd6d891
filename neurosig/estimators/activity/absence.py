"""Units that leave the recording together miss the same part of every state, which sets them apart too."""

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group
from neurosig.estimators.activity.binning.tiling import N_BLOCKS
from neurosig.estimators.activity.factors import Factors


def without_absences(groups: list[Group], factors: Factors) -> list[Group]:
    """Drop the sets that owe their factor to a time in which their members, or the rest, are gone."""
    if not groups:
        return []
    blocks = np.array_split(factors.courses, min(2 * N_BLOCKS, len(factors.courses)))
    rows, sizes = (block.reshape(-1, factors.count) for block in blocks), np.sqrt(1 + factors.strengths)
    covariances = np.array([each.T @ each for each in rows]) * np.outer(sizes, sizes)
    return [group for group in groups if not _is_an_absence(group.mix, sizes**2, covariances)]


def _is_an_absence(mix: FloatArray, variances: FloatArray, by_block: FloatArray) -> bool:
    """Tell whether, while both are there, the rest predict nearly all that the members do."""
    mix = mix / np.linalg.norm(mix)
    own_overall = 1 / np.sum(mix**2 / variances)
    members_and_rest = np.column_stack([mix, mix - own_overall * mix / variances])
    levels = np.sum(by_block @ members_and_rest * members_and_rest, axis=1)
    is_absent = np.any(levels < (1 - constants.CLEAR) * np.median(levels, axis=0), axis=1)
    # Leaving and returning are shared events too.
    is_present = np.convolve(is_absent, np.ones(3))[1:-1] == 0
    if not is_absent.any() or is_present.mean() <= constants.SAME**2:
        return False
    covariance = by_block[is_present].mean(axis=0) * np.count_nonzero(~is_absent)
    own, total = 1 / (mix @ np.linalg.pinv(covariance) @ mix), mix @ covariance @ mix
    # Each variance holds the members' noise, which is 1.
    return bool(own - 1 < min((1 - constants.CLEAR) * (total - 1), constants.SAME * (own_overall - 1)))
