"""Communities from informational coherence: predictive states, a test per unit, then the Potts method."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import false_discovery_control

from neurosig.coherence.informational import informational_coherence, with_memory
from neurosig.coherence.nulls import unit_p_values
from neurosig.coherence.pairs import pair_information
from neurosig.communities.partition import UNASSIGNED, Partition
from neurosig.communities.potts import modularity, potts_communities
from neurosig.communities.scores import adjusted_rand, jaccard, membership
from neurosig.data import Recording
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.progress import tracked
from neurosig.estimators.activity.route import of_activity
from neurosig.estimators.estimate import Estimate, Task

_FALSE_DISCOVERY_RATE = 0.01
_LEAST_STABILITY = 0.2
# Each split cuts the time into this many stretches and deals them out alternately.
_STRETCHES_PER_SPLIT = (6, 10, 16)


def estimate(task: Task) -> Estimate:
    """Group units by their coherence, and measure the leads between those groups."""
    assert isinstance(task.data, Recording)
    partition, extras = coherence_partition(
        task.data, windows=task.pieces, bin_size=task.options.bin_size, seed=task.options.seed
    )
    return replace(of_activity(task, lambda *_: partition), extras=extras)


def coherence_partition(
    recording: Recording, *, windows: FloatArray, bin_size: float | None, seed: int
) -> tuple[Partition, dict[str, Any]]:
    """Group units by their coherence within `windows`, and return what was measured on the way.

    A unit is unassigned if it has a single predictive state, is no more coherent with the rest than
    chance allows, or ends up alone. A split that does not carry over from one half of the time to
    the other is not made.
    """
    coherence = informational_coherence(recording, bin_size=bin_size, windows=windows)
    machines, states = coherence.machines, coherence.states.T
    p_values = np.ones(recording.n_units)
    members = np.array(with_memory(machines), dtype=np.int64)
    if len(members) > 1:
        rng = np.random.default_rng(seed)
        p_values[members] = unit_p_values([machines[unit] for unit in members], states[members], rng)
    members = members[false_discovery_control(p_values[members]) <= _FALSE_DISCOVERY_RATE]
    partition = Partition(labels=np.full(recording.n_units, UNASSIGNED))
    among_members = coherence.matrix[np.ix_(members, members)]
    if among_members.any():
        partition = _group(among_members, states[members], members, recording.n_units, seed)
    return partition, {
        "coherence": coherence.matrix,
        "bin_size": coherence.bin_size,
        "modularity": modularity(among_members, partition.labels[members]),
        "coherence_p_values": p_values,
        "n_states": np.array([machine.n_states for machine in machines]),
        "history": np.array([machine.history for machine in machines]),
        "complexity": np.array([machine.complexity for machine in machines]),
        "entropy_rate": np.array([machine.entropy_rate for machine in machines]),
    }


def _group(matrix: FloatArray, states: Array, members: IntArray, n_units: int, seed: int) -> Partition:
    """Partition the `members`, and check the result on complementary halves of the time."""
    found = _communities(matrix, seed, n_restarts=4)
    halves: list[IntArray] = []
    held_out = []
    times = np.arange(states.shape[1])
    for n_stretches in tracked(_STRETCHES_PER_SPLIT, "Comparing halves"):
        side = times * n_stretches // len(times) % 2
        first, second = (pair_information(states[:, side == half])[0] for half in (0, 1))
        halves += [_communities(half, seed + len(halves) + 1, n_restarts=1) for half in (first, second)]
        held_out += [modularity(second, halves[-2]), modularity(first, halves[-1])]
    scores = [adjusted_rand(first, second) for first, second in zip(halves[::2], halves[1::2], strict=True)]
    stability = float(np.mean(np.nan_to_num(scores)))
    labels, confidence = np.full(n_units, UNASSIGNED), np.zeros(n_units)
    # Modularity splits even uniform coherence by its noise; one community scores 0 on any data.
    is_noise = np.mean(held_out) <= 0 or stability < _LEAST_STABILITY
    if found.max() == UNASSIGNED or (found.max() > 0 and is_noise):
        labels[members] = np.minimum(found, 0)
        return Partition(labels=labels)
    labels[members] = found
    matches = [_counterparts(found, half) for half in halves]
    confidence[members] = np.mean([stays for stays, _ in matches], axis=0)
    return Partition(
        labels=labels,
        confidence=confidence,
        stability=stability,
        community_stability=np.mean([overlap for _, overlap in matches], axis=0),
    )


def _communities(matrix: FloatArray, seed: int, *, n_restarts: int) -> IntArray:
    labels = potts_communities(matrix, n_restarts=n_restarts, seed=seed).labels
    # Communities come largest first, so dropping lone units leaves no hole in the numbering.
    return np.where(np.bincount(labels + 1)[labels + 1] > 1, labels, UNASSIGNED)


def _counterparts(labels: IntArray, other: IntArray) -> tuple[Array, FloatArray]:
    """Return which units lie in their community's best match in `other`, and each match's Jaccard overlap."""
    overlap = jaccard(membership(labels), membership(other))
    if overlap.size == 0:
        return np.zeros(len(labels), bool), np.zeros(labels.max() + 1)
    return (labels >= 0) & (other == overlap.argmax(axis=1)[labels]), overlap.max(axis=1)
