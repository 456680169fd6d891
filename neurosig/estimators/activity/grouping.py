"""One community for each unit, from the patterns that it takes part in."""

from dataclasses import dataclass

import numpy as np

from neurosig.communities.scores import membership, renumbered
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.found import Found
from neurosig.estimators.activity.profiles import cut_profiles, with_count
from neurosig.estimators.pattern import SHARED_KINDS, SPARSE_KINDS, Pattern


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each unit's community and confidence; each community's pattern (or −1), separation and distinctness."""

    labels: IntArray
    confidence: FloatArray
    sources: IntArray
    separation: FloatArray
    is_distinct: BoolArray


def communities(found: Found, count: int | None, spare: FloatArray) -> Grouping:
    """Give a unit its response group, else its strongest assembly, step or ring, else its cut of the states.

    With a `count` that the patterns do not give, groups are merged or halved by their profiles, or failing
    those by the (unit, component) values `spare`.
    """
    n_units, patterns = len(found.profiles), found.patterns
    labels, confidence = np.full(n_units, -1), np.zeros(n_units)
    is_open = np.ones(n_units, bool)
    shared = [number for number, pattern in enumerate(patterns) if _is_continuum(pattern)]
    facts: list[tuple[int, float, bool]] = []
    for kinds in (("response",), SPARSE_KINDS):
        numbers = [
            number
            for number, pattern in enumerate(patterns)
            if pattern.kind in kinds and number not in shared
        ]
        claims = np.array(
            [
                np.where(patterns[number].members, patterns[number].z_scores.clip(1e-9), 0)
                for number in numbers
            ]
        )
        for rank, number in enumerate(numbers):
            pattern = patterns[number]
            own = is_open & pattern.members & (claims.argmax(axis=0) == rank)
            steps = np.zeros(n_units, np.int64) if pattern.steps is None else pattern.steps
            for inside in membership(np.where(own, steps, -1)).T:
                if (
                    inside.sum()
                    >= min(constants.LEAST_MEMBERS, np.count_nonzero(steps == steps[inside.argmax()]))
                    and inside.any()
                ):
                    labels[inside], confidence[inside] = (
                        len(facts),
                        1.0 if pattern.chances is None else pattern.chances[inside],
                    )
                    facts.append((number, pattern.separation, pattern.is_distinct))
        is_open &= labels < 0
        if found.responses:
            is_open &= np.isnan(found.responses.latencies)

    if shared and not found.responses:
        # All units are cut, so that the borders do not depend on which assemblies were found.
        cuts = cut_profiles(found.profiles, np.ones_like(found.profiles))
        loadings = np.array([_signed(patterns[number]) for number in shared])
        for inside, separation in zip(membership(cuts.labels).T, cuts.separation, strict=True):
            own = inside & is_open
            if own.sum() >= max(constants.LEAST_MEMBERS, constants.SAME * inside.sum()):
                labels[own], confidence[own] = len(facts), cuts.chances[own]
                facts.append((shared[np.abs(loadings @ own).argmax()], separation, False))
    sources, separation, is_distinct = (
        np.array([fact[part] for fact in facts], kind) for part, kind in enumerate((np.int64, float, bool))
    )
    if count in (None, len(facts)):
        return Grouping(labels, confidence * (labels >= 0), sources, separation, is_distinct)
    forced = with_count(found.profiles if found.profiles.any() else spare, labels, count)
    return _forced(forced, Grouping(labels, confidence, sources, separation, is_distinct))


def coarser_levels(grouping: Grouping, patterns: list[Pattern]) -> tuple[IntArray, ...]:
    """Return the labelling in which each sequence's steps are one group, if that differs."""
    in_steps = [source >= 0 and patterns[source].steps is not None for source in grouping.sources]
    merged = np.where(in_steps, len(in_steps) + grouping.sources, np.arange(len(in_steps)))
    level = renumbered(np.r_[merged, -1][grouping.labels].astype(np.int64))
    return (level,) if level.max() < grouping.labels.max() else ()


def _is_continuum(pattern: Pattern) -> bool:
    """Shared patterns have no borders, nor has a sequence on whose members the halves disagree."""
    return pattern.kind in SHARED_KINDS or (
        pattern.kind == "sequence" and pattern.stability < constants.CLEAR**2
    )


def _signed(pattern: Pattern) -> FloatArray:
    if pattern.kind != "rhythm" or pattern.delays is None:
        return pattern.z_scores
    return np.abs(pattern.z_scores) * np.nan_to_num(np.cos(pattern.delays))


def _forced(labels: IntArray, natural: Grouping) -> Grouping:
    """Name each group after the community that most of it comes from. Only a whole one stays distinct."""
    origins = np.array(
        [np.bincount(natural.labels[inside] + 1).argmax() - 1 for inside in membership(labels).T]
    )
    is_whole = np.array(
        [np.array_equal(labels == label, natural.labels == origin) for label, origin in enumerate(origins)]
    )
    return Grouping(
        labels,
        natural.confidence * (natural.labels >= 0),
        np.r_[natural.sources, -1][origins],
        np.where(is_whole, np.r_[natural.separation, np.nan][origins], np.nan),
        is_whole & np.r_[natural.is_distinct, False][origins],
    )
