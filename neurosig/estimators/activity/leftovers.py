"""Sets of units that still vary together once the known patterns are taken out."""

import numpy as np
from scipy import special

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.bands import OVERLAP
from neurosig.estimators.activity.factors import Factors, chance_of_level
from neurosig.estimators.activity.known import Known
from neurosig.estimators.activity.rotation import sparsest

MOST_SETS = 6
_MOST_IN_CLIQUE, _MOST_COMPARED = 5, 256
# Sets are only proposed here and judged later, so beating noise half of the time is enough.
_WORTH_TRYING = 0.5


def leftover_sets(bands: list[Factors], known: Known) -> tuple[FloatArray, FloatArray]:
    """Pool what neighbouring bands leave. Return (unit, set) weights of what may beat noise, and p-values."""
    counts = np.array([factors.n_samples / factors.crowding for factors in bands])
    # Both bands bring the same noise, so their overlap adds that share to its variance.
    counts /= 1 + OVERLAP * (len(bands) - 1)
    shares = np.sqrt(counts) / np.sqrt(counts).sum()
    modes, levels = [], []
    for factors, share in zip(bands, shares, strict=True):
        vectors, strengths = known.rest_of(factors)
        modes += [vectors, factors.modes[:, factors.count :]]
        levels += [share * factors.level_of(strengths), share * factors.levels[factors.count :]]
    basis, triangle = np.linalg.qr(known.outside(np.hstack(modes)))
    values, mixes = np.linalg.eigh(triangle * np.concatenate(levels) @ triangle.T)
    pooled, n_units = (basis @ mixes[:, ::-1], values[::-1]), int(bands[0].varies.sum())
    broad = _sparse_modes(*pooled, n_units, samples_of_pool(shares, counts, n_units))
    small = _cliques(*pooled, n_units, 1 / np.sum(shares**2 / counts))
    return np.hstack([broad[0], small[0]]), np.r_[broad[1], small[1]]


def samples_of_pool(shares: FloatArray, counts: FloatArray, n_units: int) -> float:
    """Return the samples of one band whose noise reaches as high as a weighted sum of independent bands'.

    The bands' R-transforms add up, and the edge is the least value of 1/g + R(g).
    """
    sizes = shares * max(n_units, 1) / counts
    g = np.geomspace(1e-4, 1, 2000, endpoint=False)[:, None] / sizes.max()
    edge = np.min(1 / g[:, 0] + np.sum(shares * sizes * g / (1 - sizes * g), axis=1))
    return float(max(n_units, 1) / (np.sqrt(1 + edge) - 1) ** 2)


def unsettled_band(bands: list[Factors], known: Known, taken: BoolArray) -> int | None:
    """Return the band of the surest set left over among units that are not `taken`, if it is no chance.

    A strong state can make up nearly all of the correlation, so a high share explained may hide such a one.
    """
    options = []
    for band in range(len(bands)):
        weights, p_values = leftover_sets(bands[band : band + 2], known)
        is_outside = taken @ weights**2 < constants.SAME * np.sum(weights**2, axis=0)
        options += [(len(bands) * p_value, band) for p_value in p_values[is_outside]]
    return min(options)[1] if options and min(options)[0] <= constants.FALSE_ALARM else None


def _sparse_modes(
    modes: FloatArray, levels: FloatArray, n_units: int, n_samples: float
) -> tuple[FloatArray, FloatArray]:
    p_values = np.array([chance_of_level(level, n_units, n_samples) for level in levels[:MOST_SETS]])
    modes = modes[:, : np.count_nonzero(p_values <= _WORTH_TRYING)]
    if not modes.size:
        return modes, np.empty(0)
    mixes = sparsest(modes)
    return (modes @ mixes).clip(0), p_values[np.abs(mixes).argmax(axis=0)]


def _cliques(
    modes: FloatArray, levels: FloatArray, n_units: int, n_samples: float
) -> tuple[FloatArray, FloatArray]:
    """Try each unit with its best partners: a few units can correlate surely, yet lift no eigenvalue.

    A set's strongest pair does not count, since one synapse or one split unit explains it.
    """
    units = np.argsort(-(modes**2 @ levels**2), kind="stable")[:_MOST_COMPARED]
    z_scores = np.sqrt(n_samples) * (modes[units] * levels) @ modes[units].T
    np.fill_diagonal(z_scores, np.inf)
    partners = np.argsort(-z_scores, axis=1, kind="stable")
    weights, p_values = [np.empty((len(modes), 0))], [np.empty(0)]
    for size in range(constants.LEAST_MEMBERS, min(_MOST_IN_CLIQUE, n_units // 2) + 1):
        sets = partners[:, :size]
        first, second = np.triu_indices(size, 1)
        pairs = np.sort(z_scores[sets[:, first], sets[:, second]], axis=1)[:, :-1]
        chances = special.comb(n_units, size) * special.ndtr(-pairs.sum(axis=1) / np.sqrt(pairs.shape[1]))
        is_tried = chances <= _WORTH_TRYING
        weights.append(np.zeros((len(modes), np.count_nonzero(is_tried))))
        np.put_along_axis(weights[-1], units[sets[is_tried]].T, 1 / np.sqrt(size), axis=0)
        p_values.append(chances[is_tried])
    return np.hstack(weights), np.concatenate(p_values)
