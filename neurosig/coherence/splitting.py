"""The first stage of CSSR: count what follows each word, and group words that predict alike.

A word is a number in base k whose most significant digit is its oldest symbol.
"""

import math

import numpy as np

from neurosig.data.arrays import Array, IntArray
from neurosig.data.kernels import kernel


def count_words(codes: Array, n_symbols: int, longest: int) -> list[IntArray]:
    """Return, for each length from 0 to `longest`, the (word, next symbol) counts. No word spans a gap."""
    firsts = np.cumsum([0, *(n_symbols**length for length in range(longest + 1))])
    tables = np.split(_count_longest(codes, n_symbols, firsts), firsts[1:-1])
    for length in range(longest, 0, -1):
        tables[length - 1] += tables[length].reshape(n_symbols, -1, n_symbols).sum(axis=0)
    return tables


@kernel
def _count_longest(codes: Array, n_symbols: int, firsts: IntArray) -> IntArray:
    """Count each symbol once, under the longest word before it."""
    longest = len(firsts) - 2
    n_words = firsts[-1] - firsts[-2]
    counts = np.zeros((firsts[-1], n_symbols), np.int64)
    word = length = 0
    for time in range(len(codes)):
        symbol = codes[time]
        if symbol < 0:
            word = length = 0
            continue
        counts[firsts[length] + word, symbol] += 1
        word = word * n_symbols + symbol
        if length == longest:
            word -= codes[time - longest] * n_words
        else:
            length += 1
    return counts


def commonest_first(counts: IntArray) -> IntArray:
    """Return the observed words, by falling count."""
    totals = counts.sum(axis=1)
    return np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]


def split(tables: list[IntArray], alpha: float) -> list[IntArray]:
    """Return, for each length, the state of every word; −1 if it was never observed."""
    states = [np.zeros(1, np.int64)]
    state_counts = tables[0]
    for counts in tables[1:]:
        states.append(_assign(counts, commonest_first(counts), states[-1], state_counts, alpha))
        seen = states[-1] >= 0
        state_counts = np.zeros((max(len(state_counts), states[-1].max() + 1), counts.shape[1]), np.int64)
        np.add.at(state_counts, states[-1][seen], counts[seen])
    return states


@kernel
def _assign(
    counts: IntArray, words: IntArray, parent_states: IntArray, old_counts: IntArray, alpha: float
) -> IntArray:
    states = np.full(len(counts), -1)
    new_counts = np.zeros_like(counts)
    n_old, n_new = len(old_counts), 0
    for word in words:
        best = parent_states[word % len(parent_states)]
        if p_value(counts[word], old_counts[best]) < alpha:
            best, best_p = n_old + n_new, 0.0
            for state in range(n_old + n_new):
                p = p_value(counts[word], old_counts[state] if state < n_old else new_counts[state - n_old])
                if p >= alpha and p > best_p:
                    best, best_p = state, p
        states[word] = best
        if best >= n_old:
            n_new = max(n_new, best - n_old + 1)
            for symbol in range(counts.shape[1]):
                new_counts[best - n_old, symbol] += counts[word, symbol]
    return states


@kernel
def p_value(first: IntArray, second: IntArray) -> float:
    """Test whether two count vectors share a law: χ² = Σ (aB − bA)² / (AB (a + b)). Empty ones match none."""
    first_total, second_total = float(first.sum()), float(second.sum())
    if first_total == 0 or second_total == 0:
        return 0.0
    statistic, freedom = 0.0, -1
    for symbol in range(len(first)):
        both = first[symbol] + second[symbol]
        if both:
            statistic += (first[symbol] * second_total - second[symbol] * first_total) ** 2 / both
            freedom += 1
    half = statistic / (2 * first_total * second_total)
    if half == 0:
        return 1.0
    # The χ² tail by Q(s + 1, x) = Q(s, x) + xˢ e⁻ˣ / Γ(s + 1), since scipy's cannot be cached in a kernel.
    shape, tail = (0.5, math.erfc(math.sqrt(half))) if freedom % 2 else (1.0, math.exp(-half))
    while 2 * shape < freedom:
        tail += math.exp(shape * math.log(half) - half - math.lgamma(shape + 1))
        shape += 1
    return tail
