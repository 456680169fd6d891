"""What one time scale says about each unit, and how much of that is noise.

Covariance C and lead L form the Hermitian matrix C + iL. Units driven by the same events load on the same
eigenvectors, and a delay turns a unit's loading in the complex plane. Blocks of time are independent
samples, so giving their deviations random signs shows what noise alone would produce.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurosig.data.arrays import Array, FloatArray
from neurosig.estimators.activity.eigen import largest_eigenvalue, leading_pairs
from neurosig.signature.threads import in_threads

MOST_COMPONENTS = 48
_FIRST_COMPONENTS = 12
_N_SPLITS = 4
# The diagonal is mostly a unit's own noise, so it is zeroed. Among few units that hides weak components.
_MOST_UNITS_TO_FILL = 60
_FILLING_STEPS = 10
# Standard deviations above the noise's mean top eigenvalue: to claim any structure, and to add to it.
_FIRST_MARGIN = 4.0
_LATER_MARGIN = 3.0
# Each thread holds a few units × units matrices of its own.
_MOST_THREADS = 4
_LEAST_UNITS_FOR_THREADS = 300


@dataclass(frozen=True, eq=False)
class View:
    """The reliable structure at one time scale. Without any, the profiles have no columns.

    Attributes:
        profiles: (unit, feature): loadings on the components that stand above the noise.
        deviations: (block, unit, feature): a sum of these with random signs is a draw of the noise.
        halves: (2 × split, unit, feature): profiles from each half of the blocks alone, in its own basis.
        strength: The summed signal-to-noise ratio of the components.
        lead_t: (unit, unit): Student's t of the lead across blocks.
        correlations: (unit, unit): the lagged products, summed and standardised.
        spreads: Each unit's standard deviation, up to a common factor.
    """

    profiles: Array
    deviations: Array
    halves: Array
    strength: float
    lead_t: Array
    correlations: Array
    spreads: Array


def half_splits(n_blocks: int, rng: np.random.Generator) -> Array:
    """Return (split, block) signs that give each half one of every two neighbouring blocks."""
    signs = np.repeat(rng.choice([-1, 1], (_N_SPLITS, n_blocks // 2 + 1)), 2, axis=1)[:, :n_blocks]
    return (signs * (-1) ** np.arange(n_blocks)).astype(np.float32)


def make_view(blocks: Array, splits: Array, rng: np.random.Generator) -> View:
    """Analyse (block, unit, unit) lagged products, overwriting them."""
    n_blocks, n_units, _ = blocks.shape
    total, spreads = _standardise(blocks)
    lead_t = _across_blocks(np.subtract, total, blocks)
    matrix = hermitian(total)
    values, vectors, edge = _reliable_components(matrix, blocks, rng)
    if len(values) == 0:
        shapes = [(n_units, 0), (n_blocks, n_units, 0), (2 * len(splits), n_units, 0)]
        profiles, deviations, halves = (np.zeros(shape, np.float32) for shape in shapes)
        return View(profiles, deviations, halves, 0.0, lead_t, total, spreads)

    def half(signs: Array, own_rng: np.random.Generator) -> Array:
        half_values, half_vectors = leading_pairs(
            matrix + hermitian(_signed_sum(blocks, signs)), len(values), own_rng
        )
        return _real(half_vectors * _weights(half_values, np.sqrt(2) * edge)[0])

    weights, per_value = _weights(values, edge)
    # Undoing the standardisation makes a unit's profile scale alike at every time scale, bursty or not.
    gains = spreads[:, None]
    projections = in_threads(lambda block: _hermitian_times(block, vectors), list(blocks), _n_threads(matrix))
    deviations = np.array([_real(_own_share(each, vectors) * per_value) for each in projections])
    both_signs = [sign * signs for signs in splits for sign in (1, -1)]
    return View(
        profiles=gains * _real(vectors * weights),
        deviations=gains * deviations,
        halves=gains * _in_seeded_threads(half, both_signs, rng, _n_threads(matrix)),
        strength=float(np.sum(weights**2)),
        lead_t=lead_t,
        correlations=total,
        spreads=spreads,
    )


def _n_threads(matrix: Array) -> int:
    return _MOST_THREADS if len(matrix) >= _LEAST_UNITS_FOR_THREADS else 1


def _in_seeded_threads(
    work: Callable[[Array, np.random.Generator], Any],
    items: Sequence[Array],
    rng: np.random.Generator,
    n_threads: int,
) -> Array:
    """Stack `work(item, rng)`, with a generator for each item, so that the order of work does not matter."""
    jobs = list(zip(items, rng.spawn(len(items)), strict=True))
    return np.array(in_threads(lambda job: work(*job), jobs, n_threads))


def _own_share(deviations: Array, vectors: Array) -> Array:
    """Remove the effect of components being stronger or weaker in a block, which moves all units alike."""
    leverage = np.sum(np.abs(vectors) ** 2, axis=1, keepdims=True)
    return (deviations - vectors @ (vectors.conj().T @ deviations)) / np.sqrt(np.maximum(1 - leverage, 0.1))


def t_values(blocks: Array) -> tuple[Array, Array]:
    """Return Student's t of lead and of covariance across blocks of lagged products, overwriting them."""
    total = _standardise(blocks)[0]
    return _across_blocks(np.subtract, total, blocks), _across_blocks(np.add, total, blocks)


def _standardise(blocks: Array) -> tuple[Array, Array]:
    """Return the blocks' sum as correlations, and the units' spreads; leave deviations from the mean."""
    n_blocks = len(blocks)
    spreads = np.sqrt(np.maximum(np.einsum("bii->i", blocks), 0))
    inverse = np.divide(1, spreads, out=np.zeros_like(spreads), where=spreads > 0)
    scale = np.outer(inverse, inverse) / 2
    np.fill_diagonal(scale, 0)
    mean = blocks.mean(axis=0)
    blocks -= mean
    blocks *= scale * np.float32(np.sqrt(n_blocks / (n_blocks - 1)))
    return n_blocks * scale * mean, spreads


def _across_blocks(combine: np.ufunc, total: Array, deviations: Array) -> Array:
    variance = np.zeros_like(total)
    for block in deviations:
        variance += combine(block.T, block) ** 2
    # Below this, a difference is float32 rounding: identical trains must show no lead.
    return combine(total.T, total) / np.sqrt(variance + np.float32(1e-10))


def _reliable_components(
    matrix: Array, deviations: Array, rng: np.random.Generator
) -> tuple[FloatArray, Array, float]:
    """Return the eigenvalues above the noise, their vectors, and the noise's top eigenvalue.

    A strong component varies from block to block, which would hide weaker ones. So the noise is measured
    again without the components found, until no more appear.
    """
    n_units = len(matrix)
    most = max(min(MOST_COMPONENTS, n_units // 2), 1)
    values, vectors = leading_pairs(matrix, min(_FIRST_COMPONENTS, most), rng)
    # The top eigenvalue of a large matrix hardly varies, so fewer draws serve.
    n_draws = int(np.clip(8000 / n_units, 10, 32))
    signs = list(rng.choice([-1, 1], (n_draws, len(deviations))))
    draws = in_threads(lambda each: hermitian(_signed_sum(deviations, each)), signs, _n_threads(matrix))
    count, margin = 0, _FIRST_MARGIN

    def top(draw: Array, own_rng: np.random.Generator) -> float:
        return largest_eigenvalue(draw, vectors[:, :count], own_rng)

    while True:
        tops = _in_seeded_threads(top, draws, rng, _n_threads(matrix))
        threshold = max(tops.mean() + margin * tops.std(ddof=1), 1e-4)
        if values[-1] > threshold and len(values) < most:
            values, vectors = leading_pairs(matrix, most, rng)
        if count and n_units <= _MOST_UNITS_TO_FILL:
            _fill_diagonal(matrix, vectors[:, :count])
            values, vectors = leading_pairs(matrix, len(values), rng)
        if (found := int(np.count_nonzero(values > threshold))) <= count:
            return values[:count], vectors[:, :count], max(float(tops.mean()), 1e-5)
        count, margin = found, _LATER_MARGIN


def _fill_diagonal(matrix: Array, vectors: Array) -> None:
    """Give each unit the shared variance that the components imply, as in principal-axis factoring."""
    for _ in range(_FILLING_STEPS):
        vectors = np.linalg.qr(matrix @ vectors)[0]
        shared = np.sum((vectors @ (vectors.conj().T @ matrix @ vectors)) * vectors.conj(), axis=1).real
        np.fill_diagonal(matrix, shared.clip(0, 1))


def _weights(values: FloatArray, edge: float) -> tuple[Array, Array]:
    """Return each component's weight in the profiles, and that weight per unit of its true eigenvalue.

    Noise whose spectrum ends at `edge` lifts a true eigenvalue θ to θ + edge²/4θ, and leaves its vector
    a squared overlap of 1 − edge²/4θ² with the truth. Weighing by √θ, as in factor analysis, keeps the
    dominant mode from drowning the rest.
    """
    values = np.maximum(values, edge)
    ratio = (values + np.sqrt(values**2 - edge**2)) / edge
    weights = np.sqrt(ratio) * (1 - ratio**-2)
    return weights.astype(np.float32), (weights / (ratio * edge / 2)).astype(np.float32)


def _signed_sum(blocks: Array, signs: Array) -> Array:
    return np.tensordot(signs.astype(np.float32), blocks, 1)


def hermitian(products: Array) -> Array:
    """Return C + iL from lagged products G, where C = Gᵀ + G and L = Gᵀ − G."""
    transposed = np.ascontiguousarray(products.T)
    matrix = np.empty(products.shape, np.complex64)
    np.add(transposed, products, out=matrix.real)
    np.subtract(transposed, products, out=matrix.imag)
    return matrix


def _hermitian_times(products: Array, vectors: Array) -> Array:
    """Return `hermitian(products) @ vectors` by real products alone."""
    pairs = np.ascontiguousarray(vectors).view(np.float32)
    return (1 - 1j) * (products @ pairs).view(np.complex64) + (1 + 1j) * (products.T @ pairs).view(
        np.complex64
    )


def _real(features: Array) -> Array:
    return np.hstack([features.real, features.imag], dtype=np.float32)
