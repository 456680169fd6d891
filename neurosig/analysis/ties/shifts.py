"""Whether two series vary together, judged by shifting one against the other in time."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, special, stats

from neurosig.data.arrays import Array, FloatArray

# What is slower than this share of the whole is drift. It happens too few times to test.
_DRIFT_SHARE, _LEAST_DRIFT_SAMPLES = 1 / 8, 32
_N_BLOCKS = 128


@dataclass(frozen=True, eq=False)
class Features:
    """Orthonormal (sample, feature) columns without drift, and their spectra."""

    values: FloatArray
    spectra: Array

    @classmethod
    def of(cls, columns: FloatArray) -> "Features":
        """Take columns in time order. A single one keeps its sign."""
        columns = columns.reshape(len(columns), -1).astype(float)
        size = max(int(len(columns) * _DRIFT_SHARE), _LEAST_DRIFT_SAMPLES) | 1
        if size < len(columns):
            columns = columns - ndimage.uniform_filter1d(columns, size, axis=0)
        columns = columns - columns.mean(axis=0)
        sizes, mixes = np.linalg.eigh(columns.T @ columns)
        is_real = sizes > 1e-9 * max(sizes.max(), 1)
        values = columns @ (mixes * np.copysign(1, mixes[0]))[:, is_real] / np.sqrt(sizes[is_real])
        return cls(values, fft.rfft(values, axis=0))

    @property
    def n_independent(self) -> float:
        """About how many independent samples the first feature has, by Bartlett's formula."""
        powers = np.abs(self.spectra[:, :1]) ** 2
        return float(2 * powers.sum() ** 2 / (np.sum(powers**2) / 2 + 1e-300))


def ranks(values: FloatArray) -> FloatArray:
    """Return ranks from 0 to 1, which no outlier dominates."""
    return (stats.rankdata(values) - 0.5) / len(values)


def tie(first: Features, second: Features) -> tuple[float, float]:
    """Return the correlation, signed only if each has one feature, and its p-value.

    The correlations at every circular shift give the spread of chance, so slow series count as few samples.
    The spread of the blocks' sums is used where it is larger, so that one coincidence proves nothing.
    """
    n_samples, met = len(first.values), first.values.T @ second.values
    if not met.size:
        return 0.0, 1.0
    across = (first.spectra[:, :, None].conj() * second.spectra[:, None]).reshape(-1, met.size)
    products = (first.values[:, :, None] * second.values[:, None]).reshape(-1, met.size)
    blocks = np.add.reduceat(products, np.unique(np.arange(_N_BLOCKS) * n_samples // _N_BLOCKS))
    spreads = 2 * (across.conj().T @ across).real / n_samples**2, blocks.T @ blocks
    score = min(met.ravel() @ np.linalg.pinv(spread, 1e-9, True) @ met.ravel() for spread in spreads)
    correlation = met.item() if met.size == 1 else np.sqrt(np.sum(met**2) / min(met.shape))
    return float(correlation), float(special.chdtrc(met.size, max(score, 0)))


def holm(p_values: FloatArray) -> FloatArray:
    """Return p-values adjusted so that a level bounds the chance of any false one beneath it."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * (len(order) - np.arange(len(order))))
    return adjusted.clip(max=1)[np.argsort(order)]
