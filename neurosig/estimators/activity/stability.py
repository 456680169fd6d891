"""How well two halves of the data, each analysed alone, repeat the patterns and the communities."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neurosig.communities.scores import adjusted_rand, jaccard, membership
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group
from neurosig.estimators.activity.found import Found
from neurosig.estimators.activity.profiles import spanned
from neurosig.estimators.pattern import SHARED_KINDS, SPARSE_KINDS, Pattern

# Members that a half finds with small delays between them still belong together.
_REPEATED_BY = {"assembly": ("assembly", "sequence")}


def with_stability(pattern: Pattern, halves: Sequence[Found]) -> Pattern:
    """Compare each half's likest pattern of the kind with the other half's.

    States mix freely, and a continuum of responses can be cut anywhere, so there the measure is the share of
    the loadings that a half's factors span.
    """
    if pattern.kind == "response" and not pattern.is_distinct:
        return replace(
            pattern,
            stability=min(
                spanned(pattern.z_scores, half.responses.z_scores) if half.responses else 0.0
                for half in halves
            ),
        )
    if pattern.kind in SHARED_KINDS:
        loadings = (
            np.abs(pattern.z_scores) * np.nan_to_num(np.exp(1j * pattern.delays))
            if pattern.delays is not None
            else pattern.z_scores
        )
        return replace(
            pattern,
            stability=min(
                max((_spanned_beyond_chance(loadings, vectors) for vectors in half.factors), default=0.0)
                for half in halves
            ),
        )
    matches = []
    for half in halves:
        alike = [
            each for each in half.patterns if each.kind in _REPEATED_BY.get(pattern.kind, (pattern.kind,))
        ]
        if not alike:
            return replace(pattern, stability=0.0)
        matches.append(max(alike, key=lambda each: overlap(pattern, each)))
    first, second = matches
    stability = min(overlap(first, second), overlap(pattern, first), overlap(pattern, second))
    return replace(
        pattern, stability=stability * (1 if pattern.delays is None else _same_order(first, second))
    )


def share_in_neither_half(patterns: Sequence[Pattern], halves: Sequence[Found]) -> float:
    """Return the share of the assemblies, sequences and rings that are like none of either half."""
    sets = [each for each in patterns if each.kind in SPARSE_KINDS]
    of_halves = [each for half in halves for each in half.patterns if each.kind in SPARSE_KINDS]
    count = sum(all(overlap(each, other) <= constants.SAME**2 for other in of_halves) for each in sets)
    return count / max(len(sets), 1)


def community_stability(labels: IntArray, first: IntArray, second: IntArray) -> tuple[float, FloatArray]:
    """Return the halves' adjusted Rand index on the assigned units, and each community's Jaccard overlap."""
    whole, count = membership(labels), labels.max() + 1
    if min(first.max(), second.max()) < 0 or not count:
        return (0.0 if count else np.nan), np.zeros(count)
    matches = [jaccard(whole, membership(half)) for half in (first, second)]
    between = jaccard(membership(first), membership(second))[
        matches[0].argmax(axis=1), matches[1].argmax(axis=1)
    ]
    overlaps = np.min([between, *(match.max(axis=1) for match in matches)], axis=0)
    if count == 1:
        return float(overlaps[0]), overlaps
    # A unit that a half leaves out agrees with no other, so those count against the index.
    assigned = labels >= 0
    both = assigned & (first >= 0) & (second >= 0)
    agreement = np.nan_to_num(adjusted_rand(np.where(both, first, -1), second))
    return float(max(agreement, 0) * both.sum() / assigned.sum()), overlaps


def _spanned_beyond_chance(loadings: Array, vectors: FloatArray) -> float:
    chance = vectors.shape[1] / len(vectors)
    return max((spanned(loadings, vectors) - chance) / (1 - chance), 0.0)


def overlap(first: Pattern | Group, second: Pattern | Group) -> float:
    """Return the Jaccard index of the members."""
    return float(jaccard(first.members[:, None], second.members[:, None])[0, 0])


def _same_order(first: Pattern, second: Pattern) -> float:
    if first.delays is None or second.delays is None:
        return 1.0
    both = first.members & second.members
    if both.sum() < constants.LEAST_MEMBERS:
        return 0.0
    one, other = first.delays[both], second.delays[both]
    if first.kind == "ring":
        return float(max(abs(np.mean(np.exp(1j * (one + sign * other)))) for sign in (1, -1)))
    correlation = np.corrcoef(one, other)[0, 1] if np.ptp(one) and np.ptp(other) else 0.0
    return float(max(correlation, -correlation * (first.direction == "both"), 0))
