"""Units that come and go miss a part of what they share with others, which leaves factors of its own."""

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.factors import Factors


def is_an_absence(factors: Factors, mix: FloatArray) -> bool:
    """Tell whether a sparse mix owes itself to a time in which its members, or the rest, are gone.

    It does if, while both are there, the rest predict nearly all that the members do.
    """
    mix, variances = mix / np.linalg.norm(mix), 1 + factors.strengths
    own_overall = 1 / np.sum(mix**2 / variances)
    members_and_rest = np.column_stack([mix, mix - own_overall * mix / variances])
    levels = np.sum(factors.by_block @ members_and_rest * members_and_rest, axis=1)
    is_absent = np.any(levels < (1 - constants.CLEAR) * np.median(levels, axis=0), axis=1)
    # Leaving and returning are shared events too.
    is_present = np.convolve(is_absent, np.ones(3))[1:-1] == 0
    # Fitting uses up one sample for each factor.
    unfitted = 1 - factors.count / max(is_present.mean() * factors.n_samples, 1)
    if not is_absent.any() or is_present.mean() <= constants.SAME**2 or unfitted < constants.SAME:
        return False
    covariance = factors.by_block[is_present].mean(axis=0) * np.count_nonzero(~is_absent)
    own = 1 / (mix @ np.linalg.pinv(covariance, hermitian=True) @ mix) / unfitted
    total = mix @ covariance @ mix
    # Each variance holds the members' noise, which is 1.
    return bool(own - 1 < min((1 - constants.CLEAR) * (total - 1), constants.SAME * (own_overall - 1)))


def is_a_drift(factors: Factors, first: FloatArray, second: FloatArray, strength: float) -> bool:
    """Tell whether a second factor of this strength is only the first, with loadings that change over time.

    One source whose units come and go makes two factors over all time, but only one in any block of it.
    """
    plane = np.linalg.qr(factors.vectors.T @ np.column_stack([first, second]))[0]
    within_blocks = np.linalg.eigvalsh(plane.T @ factors.by_block @ plane)[:, 0].sum() - 1
    return bool(within_blocks < constants.SAME**2 * strength)
