"""The second stage of CSSR: refine states until a state and a symbol fix the next state."""

import numpy as np

from neurosig.coherence.splitting import commonest_first
from neurosig.data.arrays import BoolArray, IntArray
from neurosig.data.kernels import kernel


def candidates(
    counts: IntArray, states: IntArray, shorter_states: IntArray
) -> tuple[IntArray, IntArray | None]:
    """Return two (state, symbol) transition tables for the words of one length; −1 is impossible.

    The first keeps every word. The second, if it differs, first drops the states that look transient,
    such as the even process's run of ones, which would otherwise give a state for each length.
    """
    n_words, n_symbols = counts.shape
    successors = (np.arange(n_words)[:, None] * n_symbols + np.arange(n_symbols)) % n_words
    successors[counts == 0] = -1
    words = commonest_first(counts)
    totals = counts.sum(axis=1)
    full = _machine(words, states, successors, totals)

    prefix_states = shorter_states[words // n_symbols]
    orphans = words[~np.isin(states[words], shorter_states)]
    sources = np.r_[prefix_states, np.repeat(states[orphans], n_symbols)]
    targets = np.r_[states[words], np.append(states, -1)[successors[orphans]].ravel()]
    weights = np.bincount(states[words], totals[words], minlength=shorter_states.max() + 1)
    recurrent = words[_heaviest_closed(sources, targets, weights)[states[words]]]
    if len(recurrent) in (0, len(words)):
        return full, None
    return full, _machine(recurrent, states, successors, totals)


def _machine(words: IntArray, states: IntArray, successors: IntArray, totals: IntArray) -> IntArray:
    groups, transitions = _determinise(words, states, successors)
    weights = np.bincount(groups[words], totals[words])
    sources = np.repeat(np.arange(len(transitions)), transitions.shape[1])
    kept = _heaviest_closed(sources, transitions.ravel(), weights)
    # A run at the very end of the data looks like a trap, and must not displace all that came before.
    if weights[kept].sum() < weights.sum() / 2:
        return transitions
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[transitions[kept]]


@kernel
def _determinise(words: IntArray, states: IntArray, successors: IntArray) -> tuple[IntArray, IntArray]:
    """Split states until their words agree on where each symbol leads. Return groups and transitions."""
    n_symbols = successors.shape[1]
    current = np.full(len(states), -1)
    for word in words:
        current[word] = states[word]
    n_before = -1
    while True:
        groups = np.full(len(states), -1)
        origins = np.empty(len(words), np.int64)
        signatures = np.full((len(words), n_symbols), -1)
        n_groups = 0
        for word in words:
            group = 0
            while group < n_groups and not (
                origins[group] == current[word] and _agrees(signatures[group], successors[word], current)
            ):
                group += 1
            n_groups = max(n_groups, group + 1)
            groups[word], origins[group] = group, current[word]
            for symbol in range(n_symbols):
                if successors[word, symbol] >= 0 and signatures[group, symbol] < 0:
                    signatures[group, symbol] = current[successors[word, symbol]]
        # Groups are numbered by their first word, so a pass with no split also keeps the numbering.
        if n_groups == n_before:
            return groups, signatures[:n_groups]
        current, n_before = groups, n_groups


@kernel
def _agrees(signature: IntArray, successors: IntArray, states: IntArray) -> bool:
    for symbol in range(len(signature)):
        target = states[successors[symbol]] if successors[symbol] >= 0 else -1
        if target >= 0 and signature[symbol] >= 0 and target != signature[symbol]:
            return False
    return True


def _heaviest_closed(sources: IntArray, targets: IntArray, weights: np.ndarray) -> BoolArray:
    """Mark the heaviest strongly connected set of states that leads nowhere else but to dead ends."""
    sources, targets = sources[targets >= 0], targets[targets >= 0]
    order = np.argsort(sources)
    reach = _reachable(np.searchsorted(sources[order], np.arange(len(weights) + 1)), targets[order])
    reach &= reach.diagonal().copy()
    closed = reach.diagonal() & ~np.any(reach & ~reach.T, axis=1)
    if not closed.any():
        return closed
    return reach[closed][np.argmax(reach[closed] @ weights)]


@kernel
def _reachable(firsts: IntArray, targets: IntArray) -> BoolArray:
    """Return which states can be reached from each in one step or more."""
    n_states = len(firsts) - 1
    reach = np.zeros((n_states, n_states), np.bool_)
    stack = np.empty(n_states + 1, np.int64)
    for start in range(n_states):
        stack[0], depth = start, 1
        while depth:
            depth -= 1
            state = stack[depth]
            for edge in range(firsts[state], firsts[state + 1]):
                if not reach[start, targets[edge]]:
                    reach[start, targets[edge]] = True
                    stack[depth] = targets[edge]
                    depth += 1
    return reach
