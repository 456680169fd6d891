"""Causal smoothing of curves."""

import math

import numpy as np

from neurosig.data.arrays import FloatArray


def smoothed(values: FloatArray, bin_size: float, tau: float) -> FloatArray:
    """Return the exponentially weighted mean of each bin and those before it, along axis 1.

    Weights are renormalised, so a steady rate stays steady from the first bin and across gaps.
    """
    if tau == 0:
        return values
    seen = np.isfinite(values)
    sums, weights = (_filtered(part, math.exp(-bin_size / tau)) for part in (np.where(seen, values, 0), seen))
    return sums / np.where(seen, weights, np.nan)


def _filtered(values: FloatArray, decay: float) -> FloatArray:
    """Each step doubles how far back the sums reach. Importing `scipy.signal` would take far longer."""
    sums, reach = values.astype(float), 1
    while reach < sums.shape[1] and decay**reach > 1e-17:
        sums[:, reach:] += decay**reach * sums[:, :-reach]
        reach *= 2
    return sums
