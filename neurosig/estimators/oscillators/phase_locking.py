"""Tests of whether one oscillator keeps ahead of another.

Two oscillators with close frequencies keep one order for a long time without being related, so a steady
sign proves nothing. A lead counts only if the phase difference d is also *locked*. With c_b the mean of
exp(i·d) in block b, the spread of c_b over the n settled blocks is compared with its steps:

    S = Σ |c_b − mean c|² / (n² · mean |c_b − c_(b−1)|²).

For a random walk S follows the Cramér–von Mises law, drift makes it larger, and locking makes it small.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import blas
from scipy.spatial.distance import squareform

from neurosig.data.arrays import Array, ComplexArray, FloatArray, IntArray
from neurosig.data.kernels import kernel

Phasors = Callable[[IntArray], ComplexArray]

# The first quarter of each window may be a transient: it shows how far phases can move, not where they rest.
SETTLING_SHARE = 0.25

_BLOCKS = 64
_SAMPLES_PER_READ = 2048
_SIGN_BLOCKS = 8
# Phase differences below this, in radians, are rounding.
_RESOLUTION = 1e-6
# A trend over the settled part of this many radians, and this many standard errors, is a drift.
_LEAST_DRIFT = 0.1
_DRIFT_T = 3.0
# Near misses are counted in a band this many times as wide as that of the drifts too small to show.
_NEAR_MISS = 2.0


@dataclass(frozen=True, eq=False, kw_only=True)
class PairTests:
    """Matrices over pairs of oscillators.

    Attributes:
        locking: The settled mean of exp(i(θ_row − θ_column)).
        locked_p: P-values against a phase difference that wanders or drifts.
        sign_p: P-values against a mean sine of the difference of zero.
    """

    locking: ComplexArray
    locked_p: FloatArray
    sign_p: FloatArray


def pair_tests(phasors: Phasors, progress: FloatArray) -> PairTests:
    """Test each pair of oscillators.

    `phasors` returns (sample, oscillator) values of exp(iθ) for the samples asked for, and `progress` is the
    share of its window that has passed at each sample.
    """
    if (n_units := phasors(np.arange(1)).shape[1]) < 2:
        ones = np.ones((n_units, n_units))
        return PairTests(locking=ones.astype(np.complex128), locked_p=ones, sign_p=ones)
    early, settled = np.flatnonzero(progress < SETTLING_SHARE), np.flatnonzero(progress >= SETTLING_SHARE)
    locked_p = _locked_p(phasors, early, settled)
    if np.any(np.diff(progress) < 0):
        # Oscillators that each trial resets repeat from trial to trial, yet drift apart within each.
        order = np.argsort(progress, kind="stable")
        locked_p = np.maximum(locked_p, _locked_p(phasors, order[: len(early)], order[len(early) :]))
    locking, sign_p = _sign_test(phasors, settled)
    return PairTests(locking=locking, locked_p=locked_p, sign_p=sign_p)


def _blocks(rows: IntArray, count: float) -> list[IntArray]:
    return np.array_split(rows, min(len(rows), int(count)))


def _block_means(phasors: Phasors, blocks: list[IntArray]) -> Iterator[ComplexArray]:
    """Yield each block's mean of exp(i(θ_row − θ_column)), above the diagonal of one reused matrix."""
    n_units = phasors(blocks[0][:1]).shape[1]
    means = np.zeros((n_units, n_units), dtype=np.complex128)
    for rows in blocks:
        for number, part in enumerate(np.array_split(rows, 1 + len(rows) // _SAMPLES_PER_READ)):
            read = phasors(part).conj().T
            blas.zherk(1 / len(rows), read, beta=float(number > 0), c=means.T, lower=1, overwrite_c=1)
        yield means


def _above(matrix: Array) -> Array:
    """Return one value per pair, from above the diagonal."""
    return matrix[~np.tri(len(matrix), dtype=bool)]


def _square(pairs: FloatArray, diagonal: float) -> FloatArray:
    matrix = squareform(pairs, checks=False)
    np.fill_diagonal(matrix, diagonal)
    return matrix


def _power(values: ComplexArray) -> FloatArray:
    return values.real**2 + values.imag**2


@kernel
def _add_block(
    means: ComplexArray, state: ComplexArray, sums: FloatArray, stepped: bool, settled: bool, position: float
) -> None:
    """Update each pair's `state` (origin, previous, total, trend) and `sums` (squares, squared steps)."""
    pair = 0
    for row in range(len(means)):
        for column in range(row + 1, len(means)):
            current = means[row, column] - state[0, pair]
            step = current - state[1, pair]
            state[1, pair] = current
            if stepped:
                sums[1, pair] += step.real**2 + step.imag**2
            if settled:
                state[2, pair] += current
                state[3, pair] += position * current
                sums[0, pair] += current.real**2 + current.imag**2
            pair += 1


def _locked_p(phasors: Phasors, early: IntArray, settled: IntArray) -> FloatArray:
    blocks = _blocks(settled, (1 - SETTLING_SHARE) * _BLOCKS)
    lead_in, n = _blocks(early, SETTLING_SHARE * _BLOCKS), len(blocks)
    # Offsets from the last block keep the sums of squares exact when the phases are locked tightly.
    origin = _above(next(_block_means(phasors, blocks[-1:])))
    state, sums = np.zeros((4, len(origin)), dtype=np.complex128), np.zeros((2, len(origin)))
    state[0] = origin
    for position, means in enumerate(_block_means(phasors, lead_in + blocks), start=-len(lead_in)):
        _add_block(means, state, sums, position > -len(lead_in), position >= 0, position - (n - 1) / 2)
    (total, trend), (squares, steps) = state[2:], sums
    spread = np.maximum(squares - _power(total) / n, 0)
    mean_step = steps / (len(lead_in) + n - 1) + _RESOLUTION**2
    p_values = _cramer_von_mises_cdf(spread / (n**2 * mean_step))
    # Phases that scatter anew in every block are stationary too; Rayleigh's test asks for a preferred angle.
    centre = _power(origin + total / n)
    variance = spread / n + _RESOLUTION**2
    renewal = np.minimum(mean_step / (2 * variance), 1)
    n_independent = n * renewal / (2 - renewal)
    p_values = np.maximum(p_values, np.exp(-n_independent * centre / variance))

    # Noise of measurement inflates the steps and can hide a slow drift, which a straight line still shows.
    leverage = n * (n**2 - 1) / 12
    scale = n / np.sqrt(leverage * (centre + _RESOLUTION**2))
    on_line = _power(trend) / leverage
    error = scale * np.sqrt(np.maximum(spread - on_line, 0) / max(n - 2, 1))
    return _square(np.maximum(p_values, _coincidence_p(scale * np.sqrt(on_line), error)), 1.0)


def _coincidence_p(drift: FloatArray, error: FloatArray) -> FloatArray:
    """Return, per pair, the chance of so small a drift between unrelated oscillators; 1 if it is clear.

    Among many oscillators, some match in frequency too closely for any drift to show. Unrelated drifts are
    evenly dense near zero, so a unit's partners whose drift only just shows tell how often that happens.
    """
    visible = np.maximum(_LEAST_DRIFT, _DRIFT_T * error)
    just_visible = (drift > visible) & (drift < (1 + _NEAR_MISS) * visible)
    density = _square(just_visible / (_NEAR_MISS * visible), 0.0)
    per_unit = density.sum(axis=1) / (len(density) - 1)
    chance = _above(np.maximum.outer(per_unit, per_unit)) * np.hypot(drift, error)
    return np.where(drift > visible, 1.0, np.minimum(chance, 1))


def _cramer_von_mises_cdf(statistic: FloatArray) -> FloatArray:
    """Return the law's lower tail, by the first term of its series; 1 where that is over a half."""
    x = np.clip(statistic, 2e-4, 0.12)
    grid = np.geomspace(2e-4, 0.12, 512)
    log_cdf = np.log(special.kve(0.25, 1 / (16 * grid)) / (np.pi * np.sqrt(grid))) - 1 / (8 * grid)
    return np.where(statistic < 0.12, np.exp(np.interp(x, grid, log_cdf)), 1.0)


def _sign_test(phasors: Phasors, settled: IntArray) -> tuple[ComplexArray, FloatArray]:
    blocks = _blocks(settled, _SIGN_BLOCKS)
    n = len(blocks)
    total, squares = np.zeros((), dtype=np.complex128), np.zeros(())
    for pairs in map(_above, _block_means(phasors, blocks)):
        total, squares = total + pairs, squares + pairs.imag**2
    mean = total / n
    error = np.sqrt(np.maximum(squares / n - mean.imag**2, 0) / (n - 1) + _RESOLUTION**2)
    sines = np.triu(_square(mean.imag, 0.0))
    p_values = 2 * special.stdtr(n - 1, -np.abs(mean.imag) / error)
    return _square(mean.real, 1.0) + 1j * (sines - sines.T), _square(p_values, 1.0)
