"""The lead of every pair of units, tested across blocks of time at one time scale."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array, FloatArray
from neurosig.estimators.activity.leads.timebase import Timebase
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE, pair_q_values
from neurosig.signature.blocks import BlockProducts, SignalProducts, SpikeProducts

_MOST_SAMPLED_UNITS = 64
_ROWS_PER_STRIP = 64


def block_products(data: Recording | Signals, timebase: Timebase) -> BlockProducts:
    """Return the blocks' lagged products for either kind of data."""
    if isinstance(data, Recording):
        return SpikeProducts(data, timebase.blocks, timebase.bin_size)
    return SignalProducts(data, timebase.blocks)


def clearest_scale(
    data: Recording | Signals, timebase: Timebase, interest: FloatArray, default: float | None
) -> float:
    """Return the scale at which most pairs have a lead, among an even sample of the units of most `interest`.

    With no lead at any scale, it is the one nearest to `default`.
    """
    taus = np.array(timebase.taus)
    nearest = len(taus) // 2 if default is None else int(np.argmin(np.abs(np.log(taus / default))))
    if len(taus) == 1:
        return timebase.taus[0]
    ranked = np.argsort(-interest, kind="stable")[: max(np.count_nonzero(interest), _MOST_SAMPLED_UNITS)]
    sample = np.sort(ranked[:: -(-len(ranked) // _MOST_SAMPLED_UNITS)])
    products = block_products(data.select(sample), timebase)
    p_values = (p_values_of(lead_t_values(products.each(tau)), timebase) for tau in timebase.taus)
    counts = [np.count_nonzero(pair_q_values(each) <= FALSE_DISCOVERY_RATE) for each in p_values]
    return timebase.taus[int(np.argmax(counts)) if any(counts) else nearest]


def lead_t_values(blocks: Iterable[Array]) -> Array:
    """Return Student's t of the lead over the blocks' matrices, which are read one at a time.

    A pair that does not clearly vary together gets 0: its area comes from a side lobe, of either sign.
    """
    count, sums = 0, np.empty((2, 0, 0), np.float32)
    for matrix in blocks:
        sums, count = sums if count else np.zeros((2, *matrix.shape), np.float32), count + 1
        numbers = np.arange(len(matrix))
        for rows in _strips(len(matrix)):
            # The lead lies above the diagonal and the covariance below, which halves the memory.
            packed = matrix[:, rows].T + np.where(numbers > numbers[rows, None], -matrix[rows], matrix[rows])
            sums[0, rows] += packed
            sums[1, rows] += np.square(packed, out=packed)
    t_values, squares = sums
    for rows in _strips(len(squares)):
        mean = t_values[rows] / count
        # Rounding must not pass for a lead where every block gives the same.
        least = 5e-7 * (squares[rows] + squares[:, rows].T) + 1e-30
        t_values[rows] = mean / np.sqrt(np.maximum(squares[rows] / count - mean**2, least) / (count - 1))
    leads = np.triu(t_values * (-special.stdtrit(count - 1, FALSE_DISCOVERY_RATE) < t_values.T), 1)
    return leads - leads.T


def _strips(n_rows: int) -> list[slice]:
    return [slice(first, first + _ROWS_PER_STRIP) for first in range(0, n_rows, _ROWS_PER_STRIP)]


def p_values_of(t_values: Array, timebase: Timebase) -> FloatArray:
    """Return two-sided p-values, multiplied by the number of scales that could have been chosen."""
    # Interpolating spares a slow special function per pair.
    grid = np.linspace(0, np.arcsinh(1e6), 4096)
    table = np.log(special.stdtr(len(timebase.blocks) - 1, -np.sinh(grid)))
    table += np.log(2 * len(timebase.taus))
    least, p_values = (
        np.sinh(grid[np.argmax(table < 0) - 1].clip(0)) * (table[0] >= 0),
        np.ones(t_values.shape),
    )
    for rows in _strips(len(t_values)):
        sizes = np.abs(t_values[rows])
        logs = np.interp(np.arcsinh(sizes[sizes > least]), grid, table)
        p_values[rows][sizes > least] = np.exp(logs.clip(max=0))
    return p_values
