"""Whether a sequence moves in steps or evenly."""

import numpy as np
from scipy import special
from scipy.cluster import hierarchy

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.activity import constants

_MOST_STEPS, _MOST_LINKED = 24, 500


def cut_into_steps(
    delays: FloatArray, errors: FloatArray, width: float, odds: float
) -> tuple[IntArray, float]:
    """Return each member's step, and the standard deviations between steps; all 0 and NaN if it is even.

    Steps must describe the delays better than an even spread does, by Schwarz's criterion and these `odds`.
    """
    count = len(delays)
    best, separation, steps = 0.0, np.nan, np.zeros(count, np.int64)
    low, high = np.percentile(delays, [2, 98])
    inside = special.ndtr((delays - low) / errors) - special.ndtr((delays - high) / errors)
    even = np.sum(np.log(np.maximum(inside, 1 / count) / (high - low)))
    some = delays[:: 1 + count // _MOST_LINKED]
    tree = hierarchy.linkage(some[:, None], "ward")
    for n_cuts in range(2, min(count // 2, _MOST_STEPS) + 1):
        cut = hierarchy.fcluster(tree, n_cuts, "maxclust") - 1
        centres = np.sort(
            (np.bincount(cut, some) / np.bincount(cut))[np.bincount(cut) >= constants.LEAST_MEMBERS]
        )
        if len(centres) < 2 or (spacing := np.diff(centres).min()) < 2 * constants.LEAST_SPREAD * width:
            continue
        labels = np.abs(delays[:, None] - centres).argmin(axis=1)
        sizes = np.bincount(labels, minlength=len(centres))
        variances = np.geomspace(1e-4, 1, 24)[:, None] * spacing**2 + errors**2
        # A stray member costs no more than one at three standard deviations.
        distances = np.minimum((delays - centres[labels]) ** 2 / variances, 9)
        fits = -np.sum(distances + np.log(2 * np.pi * variances), axis=1) / 2
        score = fits.max() + np.sum(np.log(sizes[labels] / count)) - even - (len(centres) - 1) * np.log(count)
        score -= np.log(odds) * (1 - 2 / len(centres) ** 2)
        if score > best and sizes.min() >= constants.LEAST_MEMBERS:
            best, steps, separation = score, labels, spacing / np.sqrt(np.median(variances[fits.argmax()]))
    return steps, float(separation)
