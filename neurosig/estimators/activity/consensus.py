"""Communities that the views of all time scales, and resampled data, agree on."""

from collections.abc import Iterator, Sequence

import numpy as np

from neurosig.communities.partition import UNASSIGNED, Partition
from neurosig.communities.scores import renumbered
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity.clustering import centres, centres_without_self
from neurosig.estimators.activity.gaps import separation
from neurosig.estimators.activity.local_fdr import local_false_discovery_rates
from neurosig.estimators.activity.profiles import Profiles
from neurosig.estimators.activity.splitting import FIRM_AGREEMENT, N_DRAWS, Group
from neurosig.estimators.activity.stability import coarser_levels, split_half_stability
from neurosig.estimators.activity.views import View

# The bar for membership is the higher one, lowered as far as the other while few units clear it.
_CONFIDENCE_BAR = (0.6, 0.75)
_AMPLE_SHARE = 0.65
_MOST_P_VALUE = 0.05
_LEAST_COSINE = 0.3
_LEAST_STABILITY = 0.3
# Two small communities overlap that much by chance, which the adjusted Rand index allows for.
_LEAST_OVERALL_STABILITY = 0.15
# How well redrawn data must agree on a split that has no gap: the first, and one inside a continuum.
_LEAST_AGREEMENT = 0.35
_LEAST_AGREEMENT_IN_CONTINUUM = 2 / 3


def consensus_partition(
    views: Sequence[View], n_units: int, n_communities: int | None, rng: np.random.Generator
) -> Partition:
    """Fuse the views, and partition the units that take part in them."""
    nothing = Partition(labels=np.full(n_units, UNASSIGNED), confidence=np.zeros(n_units))
    if not any(view.strength for view in views):
        return nothing
    profiles = Profiles.fuse(views)
    least_size = 3 if n_units >= 12 else 2
    candidates = np.flatnonzero(local_false_discovery_rates(profiles.p_of_length()) < 0.5)
    if len(candidates) < least_size:
        return nothing

    labels, votes = np.full(n_units, UNASSIGNED), np.zeros(n_units)
    group = Group(profiles.of(candidates), least_size, rng)
    if n_communities is None:
        for number, (members, shares) in enumerate(_communities(group, _LEAST_AGREEMENT)):
            labels[candidates[members]], votes[candidates[members]] = number, shares
    else:
        split = group.split_into(min(n_communities, len(candidates)))
        labels[candidates], votes[candidates] = split.labels, split.confidence
    labels, confidence = _confirmed(profiles, labels, votes, least_size, rng)
    halves = list(np.concatenate([view.halves for view in views], axis=2))
    while labels.max() >= 0:
        stability, community_stability = split_half_stability(halves, profiles.weights, labels)
        repeats = community_stability.min() >= _LEAST_STABILITY and stability >= _LEAST_OVERALL_STABILITY
        if n_communities is not None or repeats:
            return Partition(
                labels=labels,
                confidence=confidence,
                stability=stability,
                community_stability=community_stability,
                separation=separation(profiles, labels),
                levels=coarser_levels(profiles, halves, labels),
            )
        is_chance = labels == np.argmin(community_stability)
        labels, confidence = renumbered(np.where(is_chance, UNASSIGNED, labels)), confidence * ~is_chance
    return nothing


def _communities(
    group: Group, least_agreement: float, *, in_continuum: bool = False
) -> Iterator[tuple[IntArray, Array]]:
    """Yield each community's positions in the group, and how often redrawn data keep each there.

    A part that was cut from a continuum has chance edges, so no gap is looked for in it.
    """
    split = None if in_continuum else group.split_at_gaps()
    if split is None:
        split = group.split_if_wide(least_agreement)
        in_continuum |= split is not None and split.agreement < FIRM_AGREEMENT
    if split is None or split.labels.max() == 0:
        yield np.arange(len(group.profiles.values)), np.ones(len(group.profiles.values))
        return
    least_agreement = _LEAST_AGREEMENT_IN_CONTINUUM if in_continuum else FIRM_AGREEMENT
    for part in range(split.labels.max() + 1):
        inside = np.flatnonzero(split.labels == part)
        subgroup = Group(group.profiles.of(inside), group.least_size, group.rng)
        for members, shares in _communities(subgroup, least_agreement, in_continuum=in_continuum):
            yield inside[members], shares * split.confidence[inside[members]]


def _confirmed(
    profiles: Profiles, labels: IntArray, votes: Array, least_size: int, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """Test every unit against its community. This can admit one that was too faint to help find it."""
    faint = labels < 0
    weights = np.where(faint, 0, profiles.weights)
    axes = centres(profiles.directions, weights, labels)
    nearest = np.where(faint, np.argmax(profiles.values @ axes.T, axis=1), labels)
    steadiness = np.bincount(nearest, votes * weights) / np.bincount(nearest, weights)
    draws = [np.argmax(profiles.redrawn(rng) @ axes.T, axis=1) for _ in range(N_DRAWS)]
    votes = np.where(faint, np.mean(draws == nearest, axis=0) * steadiness[nearest], votes)

    targets = centres_without_self(profiles.directions, weights, nearest)
    # The unit was given the best of several communities, which a chance loading would be too.
    p_values = 1 - (1 - profiles.p_along(targets)) ** len(axes)
    fits = (p_values < _MOST_P_VALUE) & (np.sum(profiles.directions * targets, axis=1) > _LEAST_COSINE)
    confidence = votes * (1 - local_false_discovery_rates(p_values)) * fits
    kept = confidence >= np.clip(np.quantile(confidence, 1 - _AMPLE_SHARE), *_CONFIDENCE_BAR)
    is_large = np.bincount(nearest, kept)[nearest] >= least_size
    return renumbered(np.where(kept & is_large, nearest, UNASSIGNED)), confidence * is_large
