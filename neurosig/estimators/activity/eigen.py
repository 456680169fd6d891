"""The largest eigenvalues of Hermitian matrices, to the accuracy that noisy data deserve."""

import numpy as np
import scipy.linalg

from neurosig.data.arrays import Array, FloatArray

_MOST_UNITS_FOR_FULL_DECOMPOSITION = 160
_LANCZOS_STEPS = 24
_KRYLOV_DEPTH = 6
_SPARE_VECTORS = 4


def largest_eigenvalue(matrix: Array, excluded: Array, rng: np.random.Generator) -> float:
    """Return the largest eigenvalue outside the span of the orthonormal `excluded`, by Lanczos iteration."""
    adjoint = excluded.conj().T

    def outside(vectors: Array) -> Array:
        return vectors - excluded @ (adjoint @ vectors)

    if len(matrix) <= 3 * _LANCZOS_STEPS:
        return float(np.linalg.eigvalsh(outside(outside(matrix).conj().T))[-1])
    vector = outside(rng.standard_normal(len(matrix)).astype(matrix.dtype))
    vector, previous = vector / np.linalg.norm(vector), np.zeros_like(vector)
    diagonal, beside = [], [0.0]
    for _ in range(_LANCZOS_STEPS):
        image = outside(matrix @ vector - beside[-1] * previous)
        diagonal.append(float(np.vdot(vector, image).real))
        image -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(image)))
        if beside[-1] <= 1e-5 * max(beside):
            break
        vector, previous = image / beside[-1], vector
    return float(scipy.linalg.eigvalsh_tridiagonal(np.array(diagonal), np.array(beside[1:-1]))[-1])


def leading_pairs(matrix: Array, count: int, rng: np.random.Generator) -> tuple[FloatArray, Array]:
    """Return the `count` largest eigenvalues, falling, and their vectors, from a block Krylov space."""
    width = count + _SPARE_VECTORS
    if len(matrix) <= max(_MOST_UNITS_FOR_FULL_DECOMPOSITION, width * _KRYLOV_DEPTH):
        values, vectors = scipy.linalg.eigh(matrix, check_finite=False, driver="evd")
        return values[: -count - 1 : -1].astype(float), vectors[:, : -count - 1 : -1]
    basis = np.empty((len(matrix), width * _KRYLOV_DEPTH), matrix.dtype, order="F")
    images = np.empty_like(basis)
    block = rng.standard_normal((len(matrix), width)).astype(matrix.dtype)
    for filled in range(0, basis.shape[1], width):
        # Twice, since one pass leaves rounding that is large beside what is new in the block.
        for _ in range(2):
            block = block - basis[:, :filled] @ (basis[:, :filled].conj().T @ block)
            block = scipy.linalg.qr(block, mode="economic", check_finite=False)[0]
        basis[:, filled : filled + width] = block
        images[:, filled : filled + width] = block = matrix @ block
    values, vectors = scipy.linalg.eigh(basis.conj().T @ images, check_finite=False, driver="evd")
    return values[: -count - 1 : -1].astype(float), basis @ vectors[:, : -count - 1 : -1]
