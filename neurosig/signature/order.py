"""Putting units in order from their lead matrix."""

import numpy as np
import scipy.linalg
import scipy.sparse.linalg
from numpy.typing import ArrayLike

from neurosig.data import InputError
from neurosig.data.arrays import ComplexArray, FloatArray, IntArray, as_floats

_MOST_UNITS_FOR_FULL_DECOMPOSITION = 200


def lead_order(lead: ArrayLike, *, cyclic: bool = False) -> IntArray:
    """Return unit positions, leader first. Units with no lead or lag come last.

    The linear order finds the times t that minimise Σ L_ij²·(t_j − t_i − sign L_ij)², so it follows a
    chain even where only neighbours have a lead. The cyclic order sorts the phases of
    `leading_eigenvector`, starting after their widest gap.

    Args:
        lead: (unit, unit), as from `lead_matrix`.
        cyclic: Order the units around a cycle, as suits a rhythm, and not along a line.

    Returns:
        A permutation of the positions 0, 1, 2, …

    Raises:
        InputError: If the matrix is not finite, square and antisymmetric.

    Examples:
        >>> lead_order([[0, -1, 1], [1, 0, 0], [-1, 0, 0]])
        array([1, 0, 2])
    """
    matrix = _as_lead(lead)
    takes_part = matrix.any(axis=1)
    if cyclic and takes_part.any():
        times = -np.angle(leading_eigenvector(matrix))
        around = np.sort(times[takes_part])
        first = around[(np.argmax(np.diff(around, append=around[0] + 2 * np.pi)) + 1) % len(around)]
        times = (times - first) % (2 * np.pi)
    else:
        times = fit_times(np.sign(matrix), (matrix / (np.abs(matrix).max() or 1)) ** 2)
    return np.argsort(np.where(takes_part, times, np.inf), kind="stable")


def leading_eigenvector(lead: ArrayLike) -> ComplexArray:
    """Return the lead matrix's strongest cycle: moduli show who takes part, and leaders have larger phases.

    Args:
        lead: (unit, unit), as from `lead_matrix`.

    Returns:
        One complex number per unit, of length 1 in all; zeros if the matrix is zero.

    Raises:
        InputError: If the matrix is not finite, square and antisymmetric.

    Examples:
        >>> np.abs(leading_eigenvector([[0, 1, 0], [-1, 0, 0], [0, 0, 0]])).round(2)
        array([0.71, 0.71, 0.  ])
    """
    matrix = _as_lead(lead)
    if not matrix.any():
        return np.zeros(len(matrix), complex)
    hermitian = 1j * matrix / np.abs(matrix).max()
    if len(matrix) <= _MOST_UNITS_FOR_FULL_DECOMPOSITION:
        vector = np.linalg.eigh(hermitian)[1][:, -1]
    else:
        start = np.random.default_rng(0).standard_normal(len(matrix)).astype(complex)
        vector = scipy.sparse.linalg.eigsh(hermitian, k=1, which="LA", v0=start, tol=1e-8)[1][:, 0]
    return vector * np.exp(-1j * np.angle(vector[np.argmax(np.abs(vector))]))


def fit_times(lags: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the times t, about zero, that minimise Σ weights_ij·(t_j − t_i − lags_ij)²."""
    weights = (weights.astype(float) + weights.T) / 2
    degrees = weights.sum(axis=1)
    if not degrees.any():
        return np.zeros(len(weights))
    # The small ridge pins each connected group's mean, which the lags leave free.
    laplacian = -weights
    laplacian[np.diag_indices_from(laplacian)] += degrees + 1e-9 * degrees.max()
    return scipy.linalg.cho_solve(
        scipy.linalg.cho_factor(laplacian), (weights * (lags.T - lags)).sum(axis=1) / 2
    )


def _as_lead(lead: ArrayLike) -> FloatArray:
    matrix = as_floats(lead, "lead")
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] and matrix.size > 0
    if not is_square or not np.isfinite(matrix).all():
        raise InputError(f"lead must be a finite square matrix; got shape {matrix.shape}. Use lead_matrix.")
    if np.abs(matrix + matrix.T).max() > 1e-4 * np.abs(matrix).max():
        raise InputError("lead must be antisymmetric, with [i, j] = −[j, i]. Use lead_matrix.")
    return matrix
