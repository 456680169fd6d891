"""The causal exponential filter."""

import math

import numpy as np
from numpy.typing import ArrayLike

from neurosig.data import InputError
from neurosig.data.arrays import Array, FloatArray, IntArray, as_floats
from neurosig.data.checks import positive
from neurosig.data.kernels import kernel


def filter_gain(bin_size: float, tau: float) -> float:
    """Return c = (1 − a)/bin_size, with a = exp(−bin_size/tau)."""
    return -math.expm1(-bin_size / tau) / bin_size


def exponential_filter(counts: ArrayLike, *, bin_size: float, tau: float) -> FloatArray:
    """Turn counts, with time on the first axis, into rates in Hz.

    x[t] = a·x[t − 1] + c·counts[t], with a = exp(−bin_size/tau) and c = (1 − a)/bin_size. It starts from
    rest, nothing comes before a spike, and each spike's response integrates to 1.

    Args:
        counts: (time, ...) spikes per bin.
        bin_size: The width of a bin in seconds.
        tau: The time constant in seconds.

    Returns:
        Rates in Hz, in the shape of `counts`.

    Raises:
        InputError: If `counts` is empty or not numeric, or `bin_size` or `tau` is not positive.

    Examples:
        >>> exponential_filter([0, 1, 0], bin_size=0.01, tau=0.01 / np.log(2))
        array([ 0., 50., 25.])
    """
    bin_size, tau = positive(bin_size, "bin_size"), positive(tau, "tau")
    values = as_floats(counts, "counts")
    if values.ndim == 0 or values.size == 0:
        raise InputError(f"counts must have time on its first axis; got shape {values.shape}.")
    columns = np.ascontiguousarray(values.reshape(len(values), -1))
    sums = decaying_sums(columns, np.array([len(values)]), math.exp(-bin_size / tau), 1.0)
    return filter_gain(bin_size, tau) * sums.reshape(values.shape)


@kernel
def decaying_sums(values: Array, n_bins: IntArray, decay: float, own_weight: float) -> Array:
    """Return own_weight·v[t] + Σ_{d>0} decay^d·v[t − d], restarting in each window of `n_bins` rows."""
    sums = np.empty(values.shape, values.dtype)
    state = np.empty(values.shape[1])
    row = 0
    for length in n_bins:
        state[:] = 0.0
        for _ in range(length):
            for column in range(values.shape[1]):
                sums[row, column] = state[column] + own_weight * values[row, column]
                state[column] = decay * (state[column] + values[row, column])
            row += 1
    return sums
