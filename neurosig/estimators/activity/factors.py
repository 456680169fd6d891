"""A factor model of one band's correlations, with as many factors as stand above the noise."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from scipy import special

from neurosig.data.arrays import Array, BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.bands import Band
from neurosig.estimators.activity.binning.tiling import N_BLOCKS

_BLOCK, _LEAST_BLOCKS = 32, 4
_MOST_ENERGIES = 2**18
_MOST_VALUES_KEPT = 2**19
_MOST_FACTORS = 128
_MOST_MODE_VALUES = 2**16
# No unit is trusted to be all signal, or the fit would hang on it alone.
_LEAST_UNIQUENESS = 0.05
# The shape, scale and shift of the gamma law that approximates Tracy and Widom's (Chiani, 2014).
_TRACY_WIDOM = (46.446, 0.186054, 9.84801)


@dataclass(frozen=True, eq=False)
class Factors:
    """One band's factors, strongest first.

    Attributes:
        vectors: (unit, factor), orthonormal: the loadings of units scaled to equal noise.
        strengths: Each factor's variance, in units of that noise.
        errors: The standard error of an entry of each vector.
        noise: Each unit's noise, as a standard deviation.
        damping: Per unit, below 1 if its few events or bouts could make a factor by coincidence.
        courses: (stretch, bin, factor), each of length 1.
        by_block: (block, factor, factor): their covariance, noise included, split among blocks of time.
        n_events: Per unit, as in `Band`.
        n_samples: Likewise.
        crowding: Likewise.
        varies: Which units do so in this band.
        modes: (unit, mode): the first eigenvectors, whether or not they stand above the noise.
        levels: Their eigenvalues.
    """

    vectors: FloatArray
    strengths: FloatArray
    errors: FloatArray
    noise: FloatArray
    damping: FloatArray
    courses: Array
    by_block: FloatArray
    n_events: FloatArray
    n_samples: float
    crowding: float
    varies: BoolArray
    modes: FloatArray
    levels: FloatArray

    @property
    def count(self) -> int:
        """The number of factors."""
        return len(self.strengths)

    def thinned(self) -> "Factors":
        """Keep an even selection of the courses' stretches, which is all that `z_scores` needs."""
        return replace(self, courses=self.courses[:: 1 + self.courses.size // _MOST_VALUES_KEPT].copy())

    def p_value(self, vector: FloatArray, strength: float) -> float:
        """Return the chance that independent units give a factor this strong."""
        ratio = self.varies.sum() / self.n_samples
        # The fit took this factor out of the units' noise, which a test of it must not do.
        strength = float(np.sum(strength * vector**2 / (1 + strength * vector**2)))
        if strength <= np.sqrt(ratio):
            return 1.0
        level = strength + ratio * (1 + 1 / strength)
        return _chance_of_level(level, int(self.varies.sum()), self.n_samples / self.crowding)

    def shares(self, vector: FloatArray) -> FloatArray:
        """Return each unit's share of a mix of `vectors`, less what its error adds. Some are below zero."""
        error = np.linalg.norm(self.errors * (self.vectors.T @ vector))
        squares = vector**2 - self.varies * (error * self.damping) ** 2
        return squares / max(squares.sum(), 1e-9)

    def strength_of(self, z_scores: FloatArray) -> float:
        """Return the strength θ that gives members these z-scores: their squares add up to n·θ²/(1 + θ)."""
        total = np.sum(z_scores**2) / self.n_samples
        return float(total + np.sqrt(total**2 + 4 * total)) / 2

    def uncorrelated_with(self, inside: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the mixes and strengths of the factors that remain without these (factor, column) mixes."""
        sizes, open_part = np.sqrt(self.strengths)[:, None], np.eye(self.count)
        if inside.size:
            scaled = inside / sizes
            basis, spans, _ = np.linalg.svd(scaled / np.linalg.norm(scaled, axis=0))
            open_part = basis[:, np.count_nonzero(spans > constants.SAME**2) :]
        mixes, roots, _ = np.linalg.svd(sizes * open_part, full_matrices=False)
        return mixes, roots**2

    def z_scores(self, mixes: Array) -> Array:
        """Return each unit's loading on the (factor, column) mixes of `vectors`, over its standard error.

        The error is that of units shifted against each other in time. Where both the unit and the pattern
        are active rarely, coincidences are a Poisson count, whose deviance takes the place of its square.
        """
        errors = np.linalg.norm(self.errors[:, None] * mixes, axis=0) + 1e-300
        raw = self.vectors @ mixes / errors / self.damping[:, None]
        weights = (mixes / (np.abs(mixes).max(axis=0) + 1e-300)).astype(
            np.complex64 if np.iscomplexobj(mixes) else np.float32
        )
        # An even selection of the stretches tells what share of them a pattern is active in.
        some = self.courses[:: 1 + len(self.courses) * mixes.shape[1] // _MOST_ENERGIES]
        values = (some.reshape(-1, self.count) @ weights).reshape(*some.shape[:2], -1)
        energies = np.einsum("sbk,sbk->sk", values, values.conj()).real.astype(float)
        n_active = energies.sum(axis=0) ** 2 / (np.sum(energies**2, axis=0) + 1e-300)
        return as_deviance(raw, np.outer(self.n_events, n_active) / len(energies))


def as_deviance(z_scores: Array, expected: FloatArray) -> Array:
    """Rescale z-scores of Poisson counts with these means to the root of their deviance."""
    size, expected = np.abs(z_scores), expected + 1e-9
    counts = expected + size * np.sqrt(expected)
    deviance = 2 * (counts * np.log(counts / expected) - (counts - expected)).clip(0)
    return z_scores / (size + 1e-300) * np.sqrt(deviance)


def fit_factors(band: Band) -> Factors:
    """Fit the off-diagonal correlations within a block Krylov space, which thin products span."""
    varies = band.scales > 0
    n_units, n_samples = len(varies), band.n_samples
    ratio, edge, scale = _noise_edge(int(varies.sum()), n_samples)
    edge += scale
    damping = np.minimum(np.sqrt(band.n_events * edge / 2), band.evening)
    most = int(min(_MOST_FACTORS, varies.sum() // 2, n_samples // 2))

    shared, basis, products = np.zeros(n_units), np.empty((n_units, 0)), np.empty((n_units, 0))
    fresh = np.random.default_rng(0).standard_normal((n_units, _BLOCK)) * varies[:, None]
    if n_units <= 2 * _BLOCK * _LEAST_BLOCKS:
        fresh = np.eye(n_units)[:, varies]
    while True:
        fresh = _orthogonal_rest(fresh, basis)
        basis, products = np.hstack([basis, fresh]), np.hstack([products, band.times(fresh)])
        is_last = not fresh.size or basis.shape[1] >= varies.sum()
        for _ in range(6 if is_last else 1):
            noise = np.sqrt(np.maximum(1 - shared, _LEAST_UNIQUENESS)) / damping
            reduced = products - (1 - shared)[:, None] * basis
            values, mixes = _eigenpairs(
                basis.T @ reduced, (noise[:, None] * basis).T @ (noise[:, None] * basis)
            )
            count = min(int(np.sum(values > edge)), most)
            # The products are one power step ahead of the basis, for free.
            vectors = _nearest_orthonormal(reduced @ mixes[:, :count] / values[:count] / noise[:, None])
            # A factor of variance θ shows as the eigenvalue θ + ratio + ratio/θ, with a partly random vector.
            excess = values[:count] - ratio
            strengths = (excess + np.sqrt(np.maximum(excess**2 - 4 * ratio, 0))) / 2
            true_shares = (strengths**2 - ratio) / (strengths**2 + ratio * strengths)
            shared = np.minimum(noise**2 * (vectors**2 @ (strengths * true_shares)), 1)
        if is_last or basis.shape[1] >= _LEAST_BLOCKS * max(_BLOCK, count):
            break
        fresh = reduced @ mixes[:, : max(_BLOCK, count + _BLOCK // 4)] / noise[:, None] ** 2

    errors = np.sqrt((1 + strengths) / (n_samples * strengths * (strengths + ratio)))
    courses = (
        band.courses(vectors / noise[:, None]) if count else np.empty((band.n_stretches, 0, 0), np.float32)
    )
    courses /= np.sqrt(np.einsum("sbk,sbk->k", courses, courses)) + 1e-30
    n_modes = max(count + _LEAST_BLOCKS, _MOST_MODE_VALUES // n_units)
    return Factors(
        vectors,
        strengths,
        errors,
        noise,
        damping,
        courses,
        _products_by_block(courses) * np.sqrt(np.outer(1 + strengths, 1 + strengths)),
        band.n_events,
        n_samples,
        band.crowding,
        varies,
        noise[:, None] * basis @ mixes[:, :n_modes],
        values[:n_modes],
    )


def _products_by_block(courses: Array) -> FloatArray:
    blocks = np.array_split(courses, min(2 * N_BLOCKS, len(courses)))
    rows = (block.reshape(block.shape[0] * block.shape[1], block.shape[2]) for block in blocks)
    return np.array([each.T @ each for each in rows], float)


def _chance_of_level(level: float, n_units: int, n_samples: float) -> float:
    """Return the chance of such an off-diagonal eigenvalue among independent units, after Tracy and Widom."""
    _, edge, scale = _noise_edge(n_units, n_samples)
    shape, width, shift = _TRACY_WIDOM
    return float(special.gammaincc(shape, max((level - edge) / scale + shift, 0) / width))


def _noise_edge(n_units: int, n_samples: float) -> tuple[float, float, float]:
    """Return units per sample, Marchenko and Pastur's edge less the diagonal, and how much that varies."""
    root = np.sqrt(max(n_units, 1) / n_samples)
    return root**2, 2 * root + root**2, (1 + root) * np.cbrt(1 + 1 / root) / n_samples ** (2 / 3)


def _orthogonal_rest(vectors: FloatArray, basis: FloatArray) -> FloatArray:
    """Return an orthonormal basis of what `vectors` add to the orthonormal `basis`."""
    vectors = vectors / (np.linalg.norm(vectors, axis=0) + 1e-300)
    for _ in range(2):
        vectors = vectors - basis @ (basis.T @ vectors)
        values, mixes = np.linalg.eigh(vectors.T @ vectors)
        vectors = vectors @ (mixes[:, values > 1e-10] / np.sqrt(values[values > 1e-10]))
    return vectors


def _nearest_orthonormal(vectors: FloatArray) -> FloatArray:
    values, mixes = np.linalg.eigh(vectors.T @ vectors)
    return vectors @ (mixes / np.sqrt(values) @ mixes.T)


def _eigenpairs(matrix: FloatArray, metric: FloatArray) -> tuple[FloatArray, FloatArray]:
    if not matrix.size:
        return np.empty(0), matrix
    values, vectors = scipy.linalg.eigh((matrix + matrix.T) / 2, metric, check_finite=False)
    return values[::-1], vectors[:, ::-1]
