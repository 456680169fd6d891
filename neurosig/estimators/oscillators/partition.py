"""The consensus method for phases: communities of oscillators, and who leads whom."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from neurosig.communities.partition import UNASSIGNED, Partition
from neurosig.communities.scores import jaccard, membership, renumbered
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.checks import whole
from neurosig.data.errors import InputError
from neurosig.data.limits import require_matrix_size, require_memory
from neurosig.data.progress import announce
from neurosig.data.signals import Signals
from neurosig.estimators.oscillators.fusion import best_cut
from neurosig.estimators.oscillators.graph_blocks import graph_blocks
from neurosig.estimators.oscillators.mean_field import Mixture, Steps
from neurosig.estimators.oscillators.mean_field_drift import readmitted, rejoined
from neurosig.estimators.oscillators.mean_field_members import candidates, members
from neurosig.estimators.oscillators.mean_field_search import Groups, Search, as_groups, as_labels
from neurosig.estimators.oscillators.mean_field_summary import coarser_levels, confidence, with_count
from neurosig.estimators.oscillators.pair_coupling import pair_coupling
from neurosig.estimators.oscillators.phase_cohesion import cohesive
from neurosig.estimators.oscillators.phase_paths import PhasePaths, halves, phase_paths
from neurosig.estimators.oscillators.phase_steps import informative_steps, midway_steps
from neurosig.estimators.oscillators.phase_views import fused_distance, view_spans

_MATRICES_HELD = 12
_PATHS_HELD = 32


@dataclass(frozen=True, eq=False)
class _Found:
    """Communities as groups of positions in `units`, the units that the search covered."""

    search: Search
    units: IntArray
    groups: Groups
    n_units: int

    def labels(self, groups: Groups | None = None) -> IntArray:
        return as_labels([self.units[g] for g in (self.groups if groups is None else groups)], self.n_units)


def phase_partition(
    signals: Signals,
    *,
    windows: FloatArray,
    tau: float | None = None,
    n_communities: int | None = None,
    seed: int = 0,
    resample: bool = True,
) -> Partition:
    """Find communities of oscillators, with their number, time scales and reliability.

    Fused lead and covariance matrices propose groups; regressions of each unit's steps on the groups' mean
    fields correct and split them; and two groups stay apart only if their units leave a gap.

    Args:
        signals: Phases, wrapped or not.
        windows: (n, 2) times in seconds. Each window may hold its own transient.
        tau: Use only the views from τ/2 to τ seconds into each window. The regressions use all samples.
        n_communities: Return this many communities, whether or not the data support them.
        seed: For the random projections and the resampling.
        resample: If false, leave out confidence and stability, which take two thirds of the time.
    """
    n_units = signals.n_units
    require_matrix_size(n_units)
    if n_communities is not None and whole(n_communities, "n_communities") > n_units:
        raise InputError(f"n_communities is {n_communities}, but there are {n_units} units. Ask for fewer.")
    paths = phase_paths(signals, windows)
    n_values = n_units * (_MATRICES_HELD * n_units + _PATHS_HELD * len(paths.elapsed))
    require_memory(8 * n_values, "Comparing the phases", "Select fewer units or fewer windows.")
    spans = view_spans(paths, tau)
    distance, weights = fused_distance(paths, spans, seed=seed)
    found = _find(paths, distance, n_communities, seed)
    labels = found.labels()
    if not found.groups:
        scales = pd.DataFrame({"tau": spans[:, 1], "weight": 0.0})
        return Partition(
            labels=labels, confidence=np.zeros(n_units), community_stability=np.empty(0), time_scales=scales
        )

    partition = Partition(
        labels=labels,
        levels=tuple(found.labels(level) for level in coarser_levels(found.search, found.groups)),
        time_scales=pd.DataFrame({"tau": spans[:, 1], "weight": weights}),
    )
    if not resample:
        return partition

    half_labels, half_distances = [], []
    for half in halves(paths):
        distance = fused_distance(half, spans, seed=seed)[0]
        half_labels.append(_find(half, distance, n_communities, seed).labels())
        half_distances.append(distance[np.ix_(found.units, found.units)])
    confidences = np.zeros(n_units)
    confidences[found.units] = confidence(found.search, found.groups, half_distances, seed=seed)
    overlaps = _overlaps(labels, *half_labels)
    if len(overlaps) == 1:
        # The Rand index of one community jumps from 1 to 0 when a half leaves a single unit out.
        stability = overlaps[0]
    else:
        # Halves may agree with each other, but not with this answer.
        support = max(adjusted_rand_score(labels, half) for half in half_labels)
        stability = (
            min(adjusted_rand_score(*half_labels), support) if min(map(max, half_labels)) >= 0 else 0.0
        )
    return replace(
        partition, confidence=confidences, stability=float(stability), community_stability=overlaps
    )


def _find(paths: PhasePaths, distance: FloatArray, n_communities: int | None, seed: int) -> _Found:
    announce("Finding communities")
    n_units = len(distance)
    first_guess = best_cut(distance, most=n_units // 2)
    steps, lag = informative_steps(paths, first_guess)
    n_independent = len(steps.weights) / lag

    def search_among(units: IntArray) -> Search:
        if len(units) == n_units:
            return Search(steps, distance, seed=seed)
        return Search(steps.columns(units), distance[np.ix_(units, units)], seed=seed)

    units = np.flatnonzero(candidates(steps, distance, first_guess, n_independent))
    if n_communities is not None and len(units) < n_communities:
        units = np.arange(n_units)
    search = search_among(units)
    midway = midway_steps(paths, steps.phase_lag)
    groups = rejoined(search, midway.columns(units), search.communities())
    labels = np.full(n_units, UNASSIGNED, dtype=np.int64)
    labels[units] = members(search.steps, search.distance, as_labels(groups, len(units)), n_independent)
    labels = readmitted(steps, as_labels(cohesive(paths, lag, as_groups(labels)), n_units), n_independent)
    # Dead channels are in phase with each other, but are no oscillators.
    labels = renumbered(np.where(np.ptp(paths.phases, axis=0) > 0, labels, UNASSIGNED))
    labels = _checked_by_pairs(midway, labels, seed)
    if len(covered := np.union1d(units, np.flatnonzero(labels >= 0))) > len(units):
        units, search = covered, search_among(covered)
    groups = as_groups(labels[units])
    if n_communities is not None:
        enough = sum(map(len, groups)) >= n_communities
        groups = with_count(search, groups if enough else [np.arange(len(units))], n_communities)
    return _Found(search, units, groups, n_units)


def _checked_by_pairs(midway: Steps, labels: IntArray, seed: int) -> IntArray:
    """Prefer the blocks of the pairwise coupling if there are more of them, or as many that fit better."""
    weights = pair_coupling(midway)
    blocks = None if weights is None else graph_blocks(weights, seed=seed)
    if blocks is None or blocks.max() < labels.max():
        return labels
    shared = np.flatnonzero((labels >= 0) & (blocks >= 0))
    if blocks.max() > labels.max() or not len(shared):
        return blocks
    mixture = Mixture(midway.columns(shared), np.delete(midway.phasors, shared, axis=1).sum(axis=1))
    before, after = (mixture.fit(renumbered(each[shared])).error for each in (labels, blocks))
    if np.isclose(before, after, rtol=1e-9, atol=0):
        return max(labels, blocks, key=lambda each: np.count_nonzero(each >= 0))
    return blocks if after < before else labels


def _overlaps(labels: IntArray, first: IntArray, second: IntArray) -> FloatArray:
    """Return, per community, the Jaccard overlap of the communities that match it best in two halves.

    It is capped by each one's overlap with the community, since both halves might merge it with another.
    """
    whole_data = membership(labels)
    if UNASSIGNED in (first.max(), second.max()):
        return np.zeros(whole_data.shape[1])
    matches = [jaccard(whole_data, membership(half)) for half in (first, second)]
    overlap = jaccard(membership(first), membership(second))[matches[0].argmax(1), matches[1].argmax(1)]
    return np.min([overlap, matches[0].max(axis=1), matches[1].max(axis=1)], axis=0)
