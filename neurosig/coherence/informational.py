"""Informational coherence: how much the predictive states of two units tell of each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from neurosig.coherence.machine import StateMachine, follow
from neurosig.coherence.nulls import pair_p_values
from neurosig.coherence.pairs import pair_information
from neurosig.coherence.reconstruction import MAX_HISTORY, reconstruct
from neurosig.coherence.spike_symbols import SPIKE_ALPHABET, plan_bins, spike_codes
from neurosig.coherence.symbols import MIN_SYMBOLS, encode
from neurosig.data import InputError, Recording
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.checks import whole
from neurosig.data.intervals import as_intervals
from neurosig.data.limits import require_matrix_size
from neurosig.data.progress import tracked

# Gives a unit's codes and its alphabet.
_Series = Callable[[int], tuple[Array, Array]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Coherence:
    """The coherence of all pairs of units.

    Attributes:
        matrix: (unit, unit), from 0 to 1; 0 on the diagonal and for units with a single state.
        p_values: (unit, unit), against independent machines and uncorrected; `None` without surrogates.
        machines: Each unit's predictive states.
        states: (time, unit): the state before each bin; −1 where unknown and in one row between windows.
        bin_size: Seconds per symbol for a recording, otherwise `None`.
    """

    matrix: FloatArray
    p_values: FloatArray | None
    machines: tuple[StateMachine, ...]
    states: Array
    bin_size: float | None

    def __repr__(self) -> str:
        n_with_memory = sum(machine.n_states > 1 for machine in self.machines)
        return f"<Coherence: {len(self.machines):,} units, {n_with_memory:,} with more than one state>"


def informational_coherence(
    data: Recording | ArrayLike,
    *,
    bin_size: float | None = None,
    windows: ArrayLike | None = None,
    max_history: int = MAX_HISTORY,
    n_surrogates: int = 0,
    seed: int = 0,
) -> Coherence:
    """Return IC_ij = I(S_i; S_j) / min(H(S_i), H(S_j)), where S are the states that `cssr` finds.

    Args:
        data: A recording, or symbols as (time, unit) or (trial, time, unit).
        bin_size: Seconds per symbol of a recording: 1 if the bin holds a spike. Chosen if left out.
        windows: (n, 2) times on a recording's clock. No history spans two, and overlaps count once.
        max_history: The longest word that CSSR tries.
        n_surrogates: Runs of the fitted machines, independent of each other, from which p-values come.
        seed: Fixes the surrogates.

    Returns:
        The matrix, its p-values if surrogates were asked for, and each unit's machine and states.

    Raises:
        InputError: If the data are too short or are not symbols, or an option does not fit them.

    Examples:
        >>> rhythm = np.arange(300) % 3 == 0
        >>> informational_coherence(np.column_stack([rhythm, np.roll(rhythm, 1)])).matrix.round(3)
        array([[0., 1.],
               [1., 0.]])
    """
    whole(max_history, "max_history")
    whole(n_surrogates, "n_surrogates", minimum=0)
    rng = np.random.default_rng(whole(seed, "seed", minimum=0))
    if isinstance(data, Recording):
        n_units, series, bin_size = _recorded_series(data, windows, bin_size)
    elif bin_size is not None or windows is not None:
        raise InputError("bin_size and windows apply to a Recording, not to symbols. Leave them out.")
    else:
        n_units, series = _symbol_series(data)
    machines, rows = [], []
    for unit in tracked(range(n_units), "Reconstructing states"):
        codes, alphabet = series(unit)
        machines.append(reconstruct(codes, alphabet, max_history=max_history))
        rows.append(follow(codes, machines[-1].transitions)[0])
    states = np.array(rows)
    del rows
    active = with_memory(machines)
    among_active = np.ix_(active, active)
    matrix = np.zeros((n_units, n_units))
    matrix[among_active] = pair_information(states[active])[0]
    p_values = np.ones_like(matrix) if n_surrogates else None
    if p_values is not None and active:
        p_values[among_active] = pair_p_values(
            [machines[unit] for unit in active], states[active], matrix[among_active], n_surrogates, rng
        )
    return Coherence(
        matrix=matrix, p_values=p_values, machines=tuple(machines), states=states.T, bin_size=bin_size
    )


def with_memory(machines: Sequence[StateMachine]) -> list[int]:
    """Return the positions of the units that can be coherent at all: those with more than one state."""
    return [unit for unit, machine in enumerate(machines) if machine.n_states > 1]


def _recorded_series(
    recording: Recording, windows: ArrayLike | None, bin_size: float | None
) -> tuple[int, _Series, float]:
    require_matrix_size(recording.n_units)
    if windows is None:
        windows = recording.span if recording.segments is None else recording.segments
    bounds = as_intervals(windows, "windows")
    if len(bounds) == 0 or not np.isfinite(bounds).all() or np.any(bounds[:, 1] <= bounds[:, 0]):
        raise InputError("There is no time to analyse. Give finite windows that each stop after they start.")
    bins = plan_bins(recording, bounds, bin_size)
    return recording.n_units, lambda unit: (spike_codes(recording, unit, bins), SPIKE_ALPHABET), bins.size


def _symbol_series(data: Any) -> tuple[int, _Series]:
    try:
        symbols = np.asarray(data)
    except ValueError as error:
        raise InputError("The series of symbols differ in length. Give a (time, unit) array.") from error
    if symbols.ndim not in (2, 3):
        raise InputError(
            f"data must be a Recording, or symbols as (time, unit) or (trial, time, unit); "
            f"got {type(data).__name__} of shape {symbols.shape}."
        )
    require_matrix_size(symbols.shape[-1])
    if (n_symbols := symbols[..., 0].size) < MIN_SYMBOLS:
        raise InputError(
            f"Coherence needs at least {MIN_SYMBOLS} symbols per unit; got {n_symbols}. "
            "Check that the array is (time, unit)."
        )
    trials = symbols.reshape(-1, *symbols.shape[-2:])
    return symbols.shape[-1], lambda unit: encode(list(trials[:, :, unit]))
