"""Whether a sequence moves in steps or evenly."""

import numpy as np
from scipy import special
from scipy.cluster import hierarchy

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.activity import constants

_MOST_STEPS, _MOST_LINKED = 24, 500
# How far the members of a step may truly differ, as shares of the spacing.
_SCATTERS = np.geomspace(0.01, 1, 24)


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
    stride = 1 + count // _MOST_LINKED
    some = delays[::stride]
    tree = hierarchy.linkage(some[:, None], "ward")
    for n_cuts in range(2, min(count // 2, _MOST_STEPS) + 1):
        cut = hierarchy.fcluster(tree, n_cuts, "maxclust") - 1
        centres = np.sort(_centres(some, errors[::stride], cut)[np.bincount(cut) >= constants.LEAST_MEMBERS])
        if len(centres) < 2:
            continue
        labels = np.abs(delays[:, None] - centres).argmin(axis=1)
        sizes = np.bincount(labels, minlength=len(centres))
        if sizes.min() < constants.LEAST_MEMBERS:
            continue
        spacing = np.diff(_centres(delays, errors, labels)).min()
        fit = max(_fit(delays, np.hypot(errors, scatter), labels) for scatter in _SCATTERS * spacing)
        score = fit + np.sum(np.log(sizes[labels] / count)) - even - (len(centres) - 1) * np.log(count)
        score -= np.log(odds) * (1 - 2 / len(centres) ** 2)
        labels = _joined(delays, errors, labels, 2 * constants.LEAST_SPREAD * width)
        if score > best and labels.any():
            best, steps = score, labels
    if steps.any():
        centres = _centres(delays, errors, steps)
        scatter = np.average((delays - centres[steps]) ** 2, weights=errors**-2)
        separation = np.diff(centres).min() / np.sqrt(max(scatter, np.median(errors) ** 2))
    return steps, float(separation)


def _centres(delays: FloatArray, errors: FloatArray, labels: IntArray) -> FloatArray:
    return np.bincount(labels, delays / errors**2) / np.bincount(labels, errors**-2)


def _fit(delays: FloatArray, errors: FloatArray, labels: IntArray) -> float:
    """Return the log likelihood. A stray member costs no more than one at three standard deviations."""
    distances = np.minimum(((delays - _centres(delays, errors, labels)[labels]) / errors) ** 2, 9)
    return float(-np.sum(distances + np.log(2 * np.pi * errors**2)) / 2)


def _joined(delays: FloatArray, errors: FloatArray, labels: IntArray, least: float) -> IntArray:
    """Join clusters too near to make an order. Bursts, for one, put some of a step's units a little late."""
    while labels.any() and (gaps := np.diff(_centres(delays, errors, labels))).min() < least:
        labels = labels - (labels > gaps.argmin())
    return labels
