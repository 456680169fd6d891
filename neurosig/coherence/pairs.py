"""Mutual information between the states of all pairs of units, as one product of indicator matrices.

With X the (time, state) indicators of all units side by side, XᵀX holds every joint table. Here X is
packed 64 times to a word, so a product is a count of shared bits, and each pair's block of XᵀX is
reduced to entropies at once and never stored.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from scipy.special import xlogy

from neurosig.coherence.symbols import MIN_SYMBOLS
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel
from neurosig.data.limits import require_memory

_UNITS_PER_BLOCK = 16


def pair_information(states: Array) -> tuple[FloatArray, FloatArray]:
    """Return IC = I / min(H_i, H_j) and G = 2nI (in nats) for (unit, time) states; −1 is unlabelled.

    Both come from the n times labelled in both units. They are 0 on the diagonal, where either entropy
    is 0, and where n is below 20.
    """
    n_units, n_times = states.shape
    firsts = np.r_[0, np.cumsum(states.max(axis=1, initial=-1).astype(np.int64) + 1)]
    require_memory(
        firsts[-1] * n_times / 8 + 16 * n_units**2,
        f"Coherence of {n_units:,} units over {n_times:,} bins",
        "Use wider bins, fewer units or shorter windows.",
    )
    counts = np.arange(n_times + 1.0)
    return _reduce_product(_pack(states, firsts), firsts, xlogy(counts, counts))


@intrinsic
def _count_bits(_typing_context: Any, word: Any) -> Any:
    return numba.int64(word), lambda _context, builder, _signature, values: builder.ctpop(values[0])


@kernel
def _pack(states: Array, firsts: IntArray) -> Array:
    bits = np.zeros((firsts[-1], (states.shape[1] + 63) // 64), np.uint64)
    for unit in range(len(states)):
        for time in range(states.shape[1]):
            if states[unit, time] >= 0:
                bits[firsts[unit] + states[unit, time], time >> 6] |= np.uint64(1) << np.uint64(time & 63)
    return bits


@kernel
def _reduce_product(bits: Array, firsts: IntArray, n_log_n: FloatArray) -> tuple[FloatArray, FloatArray]:
    n_units = len(firsts) - 1
    coherence, statistic = np.zeros((n_units, n_units)), np.zeros((n_units, n_units))
    column_totals = np.zeros(len(bits), np.int64)
    # A block of units stays in the cache while all earlier units pass by it.
    for block in range(0, n_units, _UNITS_PER_BLOCK):
        block_end = min(block + _UNITS_PER_BLOCK, n_units)
        for i in range(block_end):
            for j in range(max(block, i + 1), block_end):
                n, joint, rows, columns = 0, 0.0, 0.0, 0.0
                for row in range(firsts[i], firsts[i + 1]):
                    row_total = 0
                    for column in range(firsts[j], firsts[j + 1]):
                        shared = 0
                        for word in range(bits.shape[1]):
                            shared += _count_bits(bits[row, word] & bits[column, word])
                        joint += n_log_n[shared]
                        row_total += shared
                        column_totals[column] += shared
                    rows += n_log_n[row_total]
                    n += row_total
                for column in range(firsts[j], firsts[j + 1]):
                    columns += n_log_n[column_totals[column]]
                    column_totals[column] = 0
                # Each of these is n times an entropy or an information.
                least_entropy = n_log_n[n] - max(rows, columns)
                information = min(n_log_n[n] + joint - rows - columns, least_entropy)
                if n >= MIN_SYMBOLS and information > 1e-12 * n:
                    coherence[i, j] = coherence[j, i] = information / least_entropy
                    statistic[i, j] = statistic[j, i] = 2 * information
    return coherence, statistic
