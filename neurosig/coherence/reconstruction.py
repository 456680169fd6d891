"""Causal-state splitting reconstruction (CSSR), with the history length chosen by BIC."""

from typing import Any

import numpy as np
from scipy.special import xlogy

from neurosig.coherence.determinising import candidates
from neurosig.coherence.machine import StateMachine, follow
from neurosig.coherence.splitting import count_words, split
from neurosig.coherence.symbols import GAP, MIN_SYMBOLS, encode
from neurosig.data.arrays import Array, IntArray
from neurosig.data.checks import positive, whole
from neurosig.data.errors import InputError
from neurosig.data.kernels import kernel

ALPHA = 0.001
MAX_HISTORY = 8
MAX_WORDS = 4096
_UNSCORED_START = 10


def cssr(
    symbols: Any, *, max_history: int = MAX_HISTORY, history: int | None = None, alpha: float = ALPHA
) -> StateMachine:
    """Find the predictive states of a series: the classes of pasts that give the same future.

    Of the machines built from words of up to `max_history` symbols, the one returned has the least
    BIC = −2 ln(likelihood) + states × (k − 1) × ln n, for n symbols from an alphabet of k.

    Args:
        symbols: Whole numbers or characters; or a list of such series, which no history spans.
        max_history: The longest word tried. Words stay shorter than log_k n, and at most 4,096 in number.
        history: Use words of this length only.
        alpha: The level of the χ² test that splits a state.

    Returns:
        The states, with their transitions and the probabilities of the next symbol.

    Raises:
        InputError: If there are fewer than 20 symbols or over 64 different ones, some are fractions or NaN,
            `history` is too long for the data, or `alpha` is not between 0 and 1.

    Examples:
        >>> machine = cssr("001" * 200)
        >>> machine.n_states, round(machine.complexity, 3), machine.entropy_rate
        (3, 1.585, 0.0)
    """
    whole(max_history, "max_history")
    if history is not None:
        whole(history, "history")
    if positive(alpha, "alpha", unit="") >= 1:
        raise InputError(f"alpha must lie between 0 and 1; got {alpha!r}.")
    codes, alphabet = encode(symbols)
    if (n_symbols := np.count_nonzero(codes != GAP)) < MIN_SYMBOLS:
        raise InputError(f"CSSR needs at least {MIN_SYMBOLS} symbols; got {n_symbols}. Give a longer series.")
    return reconstruct(codes, alphabet, max_history=max_history, history=history, alpha=alpha)


def reconstruct(
    codes: Array,
    alphabet: Array,
    *,
    max_history: int = MAX_HISTORY,
    history: int | None = None,
    alpha: float = ALPHA,
) -> StateMachine:
    """Run CSSR on codes that may hold gaps. Too few symbols, or all alike, give one state."""
    k = len(alphabet)
    lengths = np.diff(np.r_[-1, np.flatnonzero(codes == GAP), len(codes)]) - 1
    longest = _longest_word(lengths, k, history or max_history)
    if history is not None and k > 1 and longest < history:
        raise InputError(
            f"history={history} is too long for {lengths.sum():,} symbols from an alphabet of {k}; "
            f"the limit here is {longest}. Lower it, or leave it out."
        )
    tables = count_words(codes, k, longest)
    word_states = split(tables, alpha)
    marginal = (tables[0][0] + 1e-12) / (tables[0].sum() + k * 1e-12)
    # Every candidate is scored on the same symbols, past the start in which some are still synchronising.
    unscored = min(_UNSCORED_START, int(lengths.max()) // 4)
    penalty = (k - 1) * np.log(max(lengths.sum(), 1))

    tried = {} if history is not None and k > 1 else {b"memoryless": (0, np.zeros((1, k), np.int64), False)}
    for length in range(history or 1, longest + 1):
        full, pruned = candidates(tables[length], word_states[length], word_states[length - 1])
        for table, is_pruned in ((full, False), (pruned, True)):
            if table is not None:
                tried.setdefault(table.tobytes() + bytes([is_pruned]), (length, table, is_pruned))
    scored = []
    for length, table, is_pruned in tried.values():
        states, n_restarts = follow(codes, table)
        if not (is_pruned and n_restarts):
            tally = _tally(codes, states, len(table), k, unscored)
            counts, unlabelled = tally[:-1], tally[-1]
            totals = counts.sum(axis=1, keepdims=True)
            emissions = np.where(totals > 0, counts / np.maximum(totals, 1), marginal)
            bic = len(table) * penalty - 2 * (xlogy(counts, emissions).sum() + unlabelled @ np.log(marginal))
            scored.append((bic, length, table, emissions, totals.ravel()))
    _, length, table, emissions, visits = min(scored, key=lambda entry: entry[0])
    shares = visits / visits.sum() if visits.any() else np.full(len(table), 1 / len(table))
    return StateMachine(
        alphabet=alphabet, transitions=table, emissions=emissions, state_probabilities=shares, history=length
    )


def _longest_word(lengths: IntArray, k: int, wanted: int) -> int:
    """Return the greatest length at which there are more occurrences of words than possible words."""
    length = 0
    while k > 1 and length < wanted:
        if k ** (length + 1) > min(MAX_WORDS, np.maximum(lengths - length - 1, 0).sum() - 1):
            break
        length += 1
    return length


@kernel
def _tally(codes: Array, states: Array, n_states: int, k: int, unscored: int) -> IntArray:
    """Count (state, symbol), with unlabelled times in an extra last row."""
    counts = np.zeros((n_states + 1, k), np.int64)
    since_gap = 0
    for time in range(len(codes)):
        since_gap = 0 if codes[time] == GAP else since_gap + 1
        if since_gap > unscored:
            counts[states[time], codes[time]] += 1
    return counts
