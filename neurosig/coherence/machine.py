"""A machine of predictive states: following it along a series, and running it by itself."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import entr

from neurosig.coherence.symbols import GAP, encode
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.kernels import kernel
from neurosig.data.notes import counted

UNLABELLED = -1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StateMachine:
    """The predictive states of a series, as `cssr` finds them.

    Attributes:
        alphabet: The symbols, sorted. They are the columns of `transitions` and `emissions`.
        transitions: (state, symbol): the next state, or −1 where the machine knows none.
        emissions: (state, symbol): the probability of the next symbol.
        state_probabilities: The share of time spent in each state.
        history: The length of the words from which the states were built.
    """

    alphabet: Array
    transitions: IntArray
    emissions: FloatArray
    state_probabilities: FloatArray
    history: int

    @property
    def n_states(self) -> int:
        """The number of states. One means that the past does not help to predict the next symbol."""
        return len(self.transitions)

    @property
    def complexity(self) -> float:
        """The statistical complexity C = H(state), in bits."""
        return float(entr(self.state_probabilities).sum() / np.log(2))

    @property
    def entropy_rate(self) -> float:
        """The entropy rate h = H(next symbol | state), in bits per symbol."""
        return float(self.state_probabilities @ entr(self.emissions).sum(axis=1) / np.log(2))

    def filter(self, symbols: Any) -> IntArray:
        """Follow the machine along a series.

        Args:
            symbols: One series, or a list of them, each of which starts with no knowledge of the state.

        Returns:
            The state before each symbol, with all series end to end; −1 while the symbols so far leave
            several possible.

        Raises:
            InputError: If a symbol is not in `alphabet`.
        """
        codes, _ = encode(symbols, self.alphabet)
        return follow(codes, self.transitions)[0][codes != GAP].astype(np.int64)

    def __repr__(self) -> str:
        return (
            f"<StateMachine: {counted(self.n_states, 'state')}, history {self.history}, "
            f"complexity {self.complexity:.2f} bits, entropy rate {self.entropy_rate:.2f} bits>"
        )


@kernel
def follow(codes: Array, transitions: IntArray) -> tuple[Array, int]:
    """Return the state before each symbol, and how often an impossible symbol forced a fresh start."""
    n_states = len(transitions)
    states = np.full(len(codes), UNLABELLED, np.int16)
    possible = np.arange(n_states)
    reached_at = np.full(n_states, -1)
    n_possible, n_restarts, time = n_states, 0, 0
    while time < len(codes):
        if n_possible == 1:
            state = possible[0]
            while state >= 0 and time < len(codes) and codes[time] != GAP:
                states[time] = state
                state = transitions[state, codes[time]]
                time += 1
            n_restarts += state < 0
            time += state >= 0
            n_possible = 0
        elif codes[time] == GAP:
            n_possible = 0
            time += 1
        else:
            n_before, n_possible = n_possible, 0
            for position in range(n_before):
                state = transitions[possible[position], codes[time]]
                if state >= 0 and reached_at[state] != time:
                    reached_at[state], possible[n_possible] = time, state
                    n_possible += 1
            n_restarts += n_possible == 0
            time += 1
        if n_possible == 0:
            n_possible = n_states
            for state in range(n_states):
                possible[state] = state
    return states, n_restarts


def simulate_states(machine: StateMachine, like: Array, rng: np.random.Generator) -> Array:
    """Run a machine from its stationary law, starting afresh wherever the series `like` is unlabelled."""
    return _walk(
        like,
        machine.transitions,
        np.cumsum(machine.emissions, axis=1),
        np.cumsum(machine.state_probabilities),
        rng.random(len(like)),
    )


@kernel
def _walk(
    like: Array, transitions: IntArray, emitted: FloatArray, stationary: FloatArray, draws: FloatArray
) -> Array:
    states = np.full(len(like), UNLABELLED, np.int16)
    state = UNLABELLED
    for time in range(len(like)):
        if like[time] == UNLABELLED:
            state = UNLABELLED
            continue
        # A symbol with no known successor leaves this step unlabelled, as it does in `follow`.
        restarts = state == UNLABELLED
        law = stationary if restarts else emitted[state]
        drawn = 0
        while drawn < len(law) - 1 and draws[time] >= law[drawn]:
            drawn += 1
        state = drawn if restarts else transitions[state, drawn]
        states[time] = state
    return states
