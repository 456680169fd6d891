"""Pulse-coupled phase oscillators on a block graph, simulated event by event.

Phases advance at 2π/period. When θ_j reaches 2π, unit j fires and resets to 0, and each θ_i jumps by
−coupling·A_ij·sin θ_i. Every trial starts near synchrony and relaxes towards it.
"""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from scipy.sparse.csgraph import connected_components

from neurosig.data import InputError, Recording
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.data.checks import positive, whole
from neurosig.data.kernels import kernel
from neurosig.data.limits import require_matrix_size, require_memory
from neurosig.data.progress import tracked
from neurosig.models.registry import Model

_MOST_DRAWS = 200


def run(
    *,
    seed: int,
    n_communities: int = 3,
    community_size: int = 15,
    p_within: float = 0.8,
    p_between: float = 0.02,
    directed: bool = False,
    coupling: float = 0.002,
    period: float = 1.0,
    frequency_spread: float = 0.0,
    noise: float = 0.0,
    jitter: float = 0.0,
    perturbation: float = 0.3,
    n_trials: int = 10,
    n_cycles: int = 1000,
    observe: str | Sequence[int] = "few",
) -> Recording:
    """Simulate the network. `metadata` holds `gain` and the `true_eigenvalues` of L = D − A.

    Args:
        seed: Fixes the graph, the starting phases and the noise.
        n_communities: The number of blocks.
        community_size: Oscillators in each.
        p_within: The probability of an edge within a block.
        p_between: The same between blocks.
        directed: Whether the two directions are drawn apart.
        coupling: The strength ε of a pulse.
        period: In seconds.
        frequency_spread: The standard deviation of the frequencies, as a share of their mean.
        noise: The standard deviation, in radians, of a phase error made in each cycle.
        jitter: That of the error in each recorded spike time, as a share of the period.
        perturbation: Each trial starts with phases uniform in π ± this.
        n_trials: Each from its own perturbation.
        n_cycles: In each trial.
        observe: "few" (the first unit of each community, and the second of the first), "all", or
            unit positions.

    Returns:
        Spikes, with the truth in `units["true_community"]`.

    Raises:
        InputError: If a parameter is out of range, or the run would not fit in memory.
    """
    n_communities, size = whole(n_communities, "n_communities"), whole(community_size, "community_size", 2)
    n_trials, n_cycles = whole(n_trials, "n_trials"), whole(n_cycles, "n_cycles")
    period = positive(period, "period")
    _require_within(1, p_within=p_within, p_between=p_between, coupling=coupling)
    _require_within(0.1, frequency_spread=frequency_spread, noise=noise, jitter=jitter)
    _require_within(np.pi, perturbation=perturbation)
    require_matrix_size(n_units := n_communities * size)
    require_memory(
        48 * n_units * (n_units + n_trials * n_cycles), "The simulation", "Lower n_cycles or n_trials."
    )
    labels = np.arange(n_units) // size
    observed = _observed(observe, n_units, size)
    rng = np.random.default_rng(seed)
    adjacency = _connected_graph(np.where(labels[:, None] == labels, p_within, p_between), directed, rng)
    speeds = 2 * np.pi * (1 + frequency_spread * np.clip(rng.standard_normal(n_units), -5, 5))
    jumps = np.ascontiguousarray(coupling * adjacency.T, dtype=float)
    starts = (n_cycles + 10.0) * np.arange(n_trials)
    trials = [
        start
        + spike_times(
            np.pi + rng.uniform(-1, 1, n_units) * perturbation, speeds, jumps, n_cycles, noise, rng
        )[observed]
        for start in tracked(list(starts), "Simulating")
    ]
    trains = [train[np.isfinite(train)] for train in np.hstack(trials)]
    bounds = period * np.column_stack([starts, starts + n_cycles])
    eigenvalues = np.sort_complex(np.linalg.eigvals(np.diag(adjacency.sum(axis=1)) - adjacency))
    truth = {"gain": coupling, "true_eigenvalues": eigenvalues.real.tolist()}
    return Recording.from_spike_times(
        [period * np.sort(train + jitter * rng.standard_normal(len(train))) for train in trains],
        units={"unit_id": observed, "true_community": labels[observed]},
        trials={"start_time": bounds[:, 0], "stop_time": bounds[:, 1]},
        segments=bounds,
        metadata=truth | ({"true_imaginary_parts": eigenvalues.imag.tolist()} if directed else {}),
    )


@kernel
def spike_times(
    start: FloatArray,
    speeds: FloatArray,
    jumps: FloatArray,
    duration: float,
    noise: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Return (unit, spike) times in periods, padded with NaN. `jumps` is ε·A as [sender, receiver]."""
    phases, now = start.copy(), 0.0
    times = np.full((len(phases), 2 * int(duration) + 2), np.nan)
    counts = np.zeros(len(phases), np.int64)
    while True:
        sender, wait = 0, np.inf
        for unit in range(len(phases)):
            remaining = (2 * np.pi - phases[unit]) / speeds[unit]
            if remaining < wait:
                sender, wait = unit, max(remaining, 0.0)
        now += wait
        if now >= duration or counts[sender] == times.shape[1]:
            return times
        times[sender, counts[sender]] = now
        counts[sender] += 1
        for unit in range(len(phases)):
            phases[unit] += speeds[unit] * wait
            if jumps[sender, unit] != 0:
                phases[unit] -= jumps[sender, unit] * np.sin(phases[unit])
        phases[sender] = noise * rng.standard_normal() if noise else 0.0


def _connected_graph(probabilities: FloatArray, directed: bool, rng: np.random.Generator) -> BoolArray:
    for _ in range(_MOST_DRAWS):
        edges = rng.random(probabilities.shape) < probabilities
        upper = np.triu(edges, 1)
        adjacency = upper | (np.tril(edges, -1) if directed else upper.T)
        if connected_components(adjacency, connection="strong")[0] == 1:
            return adjacency
    raise InputError(f"None of {_MOST_DRAWS} random graphs was connected. Raise p_between or p_within.")


def _observed(observe: str | Sequence[int], n_units: int, size: int) -> IntArray:
    if isinstance(observe, str) and observe in ("few", "all"):
        return np.arange(n_units) if observe == "all" else np.union1d([1], np.arange(0, n_units, size))
    positions = np.asarray(observe)
    if (
        positions.ndim != 1
        or positions.dtype.kind not in "iu"
        or not np.isin(positions, range(n_units)).all()
    ):
        raise InputError(
            f'observe must be "few", "all" or a list of units from 0 to {n_units - 1}; got {observe!r}.'
        )
    return positions


def _require_within(largest: float, **values: float) -> None:
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= largest:
            raise InputError(f"{name} must be a number from 0 to {largest:.3g}; got {value!r}.")


MODEL = Model(
    run=run,
    description="Pulse-coupled oscillators on a block graph, relaxing towards synchrony",
    presets={
        "three": {},
        "two": {"n_communities": 2},
        "four": {"n_communities": 4, "community_size": 12},
        "five": {"n_communities": 5, "community_size": 12},
        "structureless": {"n_communities": 1, "community_size": 30, "p_within": 0.4, "observe": [0, 1, 2]},
    },
    command="spectrum",
)
