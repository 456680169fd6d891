"""Reichardt and Bornholdt's Potts method: communities of a weighted graph by simulated annealing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import issparse

from neurosig.communities.partition import UNASSIGNED, Partition
from neurosig.data.arrays import FloatArray, IntArray, as_floats
from neurosig.data.checks import positive, whole
from neurosig.data.errors import InputError
from neurosig.data.kernels import kernel
from neurosig.data.limits import require_matrix_size

_FIRST_SPIN_COUNT = 25
# Cooling is slow only while the share of spins that change in a sweep shows that order is setting in.
_FROZEN, _MOLTEN = 0.03, 0.9
_SLOW_COOLING, _FAST_COOLING = 0.996, 0.92
_COOLING_RANGE = 1000.0
_DIFFUSION_STEPS = 30
_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class PottsPartition(Partition):
    """The best spin assignment found.

    Attributes:
        labels: One community per unit, largest first; −1 for a unit with no link.
        modularity: Q = Σ (A_ij − γ k_i k_j / Σk) [σ_i = σ_j] / Σk, at the resolution γ that was used.
    """

    modularity: float


def potts_communities(
    matrix: Any,
    *,
    resolution: float = 1.0,
    max_communities: int | None = None,
    n_restarts: int = 4,
    seed: int = 0,
) -> PottsPartition:
    """Minimise −Σ (A_ij − γ k_i k_j / Σk) [σ_i = σ_j] over i ≠ j, where k_i = Σ_j A_ij.

    It splits even a random graph, so a positive modularity alone is no evidence of communities.

    Args:
        matrix: Non-negative (unit, unit) weights, dense or sparse. The diagonal is ignored, and an
            asymmetric matrix is averaged with its transpose.
        resolution: γ. Above 1 it favours smaller communities, below 1 larger ones.
        max_communities: The number of spin values. By default 25, doubled while over half are in use.
        n_restarts: Independent annealing runs, of which the best is kept.
        seed: Fixes the runs.

    Returns:
        A `Partition` with its `modularity`. The largest community is 0, and a unit with no link gets −1.

    Raises:
        InputError: If the matrix is not square and finite, a weight is negative, or an option is out of
            range.

    Examples:
        >>> result = potts_communities(np.kron(np.eye(2), np.ones((3, 3))))
        >>> result.labels, round(result.modularity, 3)
        (array([0, 0, 0, 1, 1, 1]), 0.5)
    """
    resolution = positive(resolution, "resolution", unit="")
    n_spins = _FIRST_SPIN_COUNT if max_communities is None else whole(max_communities, "max_communities")
    whole(n_restarts, "n_restarts")
    rng = np.random.default_rng(whole(seed, "seed", minimum=0))
    weights = _as_weights(matrix)
    linked = np.flatnonzero(weights.any(axis=1))
    labels = np.full(len(weights), UNASSIGNED)
    if len(linked) == 0:
        return PottsPartition(labels=labels, modularity=0.0)
    weights = weights[np.ix_(linked, linked)]
    weights /= weights.max()
    weights /= weights.sum()
    while True:
        n_spins = min(n_spins, len(linked))
        runs = [_anneal(weights, resolution, n_spins, rng) for _ in range(n_restarts)]
        spins = max(runs, key=lambda run: modularity(weights, run, resolution))
        if max_communities is not None or n_spins == len(linked) or 2 * len(np.unique(spins)) <= n_spins:
            break
        n_spins *= 2
    _, firsts, inverse, sizes = np.unique(spins, return_index=True, return_inverse=True, return_counts=True)
    labels[linked] = np.argsort(np.lexsort((firsts, -sizes)))[inverse]
    return PottsPartition(labels=labels, modularity=modularity(weights, spins, resolution))


def modularity(weights: FloatArray, labels: IntArray, resolution: float = 1.0) -> float:
    """Return Q for symmetric weights with a zero diagonal. Units labelled −1 add nothing to it."""
    total = weights.sum()
    if total == 0:
        return 0.0
    members = (labels[:, None] == np.arange(labels.max(initial=0) + 1)).astype(float)
    links = weights @ members / total
    return float(np.sum(links * members) - resolution * np.sum(links.sum(axis=0) ** 2))


def _as_weights(matrix: Any) -> FloatArray:
    matrix = matrix if issparse(matrix) else as_floats(matrix, "matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"matrix must be square, (unit, unit); got shape {matrix.shape}.")
    require_matrix_size(matrix.shape[0])
    weights = as_floats(matrix.toarray() if issparse(matrix) else matrix, "matrix") / 2
    np.fill_diagonal(weights, 0)
    if not np.isfinite(weights).all() or weights.min() < 0:
        raise InputError(
            "matrix must be finite and not negative. For a signed one, such as a covariance, "
            "take its positive part or its absolute value first."
        )
    return weights + weights.T


def _anneal(weights: FloatArray, resolution: float, n_spins: int, rng: np.random.Generator) -> IntArray:
    """Cool by heat-bath sweeps, then move units and merge or part communities until nothing helps."""
    strengths = weights.sum(axis=1)
    spins = rng.integers(n_spins, size=len(weights))
    # pulls[s, i] is the weight between unit i and the units of spin s.
    pulls = (np.arange(n_spins)[:, None] == spins) @ weights
    # No order survives at a temperature near the strength of a typical link's ends.
    hottest = strengths @ strengths / 2
    temperature = hottest
    while temperature > hottest / _COOLING_RANGE:
        n_moves = _sweep(weights, strengths, resolution, spins, pulls, temperature, rng.random(len(spins)))
        is_ordering = _FROZEN < n_moves / len(spins) < _MOLTEN * (1 - 1 / n_spins)
        temperature *= _SLOW_COOLING if is_ordering else _FAST_COOLING
    while True:
        while _sweep(weights, strengths, resolution, spins, pulls, 0.0, strengths):
            pass
        if not (_merge(spins, pulls, resolution) or _bisect(weights, spins, resolution, n_spins, rng)):
            return spins
        pulls = (np.arange(n_spins)[:, None] == spins) @ weights


def _merge(spins: IntArray, pulls: FloatArray, resolution: float) -> bool:
    """Join in place the two communities that gain most by it, if any do."""
    between = pulls @ (spins[:, None] == np.arange(len(pulls)))
    totals = between.sum(axis=1)
    gains = np.triu(between - resolution * np.outer(totals, totals), 1)
    kept, merged = np.unravel_index(np.argmax(gains), gains.shape)
    if gains[kept, merged] <= _TOLERANCE:
        return False
    spins[spins == merged] = kept
    return True


def _bisect(
    weights: FloatArray, spins: IntArray, resolution: float, n_spins: int, rng: np.random.Generator
) -> bool:
    """Part in place groups that froze with the same spin, which no move of a single unit can undo."""
    used = np.unique(spins)
    free = np.setdiff1d(np.arange(n_spins), used).tolist()
    n_free = len(free)
    for spin in used:
        members = np.flatnonzero(spins == spin)
        if not free or len(members) < 4:
            continue
        strengths, inner = weights[members].sum(axis=1), weights[np.ix_(members, members)]
        # Noise that diffuses along the links lasts longest across the weakest cut.
        heat = rng.standard_normal(len(members))
        for _ in range(_DIFFUSION_STEPS):
            heat += inner @ heat / strengths
            heat -= np.average(heat, weights=strengths)
        side = heat > 0
        if resolution * strengths[side].sum() * strengths[~side].sum() > side @ inner @ ~side + _TOLERANCE:
            spins[members[side]] = free.pop()
    return len(free) < n_free


@kernel
def _sweep(
    weights: FloatArray,
    strengths: FloatArray,
    resolution: float,
    spins: IntArray,
    pulls: FloatArray,
    temperature: float,
    draws: FloatArray,
) -> int:
    """Redraw each spin in place from its Boltzmann law, and return how many changed."""
    n_spins = len(pulls)
    totals, odds = np.zeros(n_spins), np.empty(n_spins)
    for unit in range(len(spins)):
        totals[spins[unit]] += strengths[unit]
    n_moves = 0
    for unit in range(len(spins)):
        old = new = spins[unit]
        totals[old] -= strengths[unit]
        for spin in range(n_spins):
            odds[spin] = pulls[spin, unit] - resolution * strengths[unit] * totals[spin]
        for spin in range(n_spins):
            if odds[spin] > odds[new] + _TOLERANCE * strengths[unit]:
                new = spin
        if temperature > 0:
            best, running = odds[new], 0.0
            for spin in range(n_spins):
                running += np.exp(max((odds[spin] - best) / temperature, -50.0))
                odds[spin] = running
            new = 0
            while odds[new] < draws[unit] * running:
                new += 1
        totals[new] += strengths[unit]
        if new != old:
            spins[unit] = new
            n_moves += 1
            for other in range(len(spins)):
                pulls[old, other] -= weights[unit, other]
            for other in range(len(spins)):
                pulls[new, other] += weights[unit, other]
    return n_moves
