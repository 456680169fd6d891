"""How sure: do the halves repeat the answer, and does it explain all that repeats?"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neurosig.communities.scores import jaccard
from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.data.checks import listing
from neurosig.data.notes import counted, duration_text
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.absence import is_a_drift
from neurosig.estimators.activity.found import Found, in_any
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.shared import is_arc_of_rhythm
from neurosig.estimators.activity.stability import share_in_neither_half
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import SHARED_KINDS, Pattern

_TYPICAL_ASSEMBLY = 10


class _Left(NamedTuple):
    """A factor that no pattern accounts for."""

    p_value: float
    band: int
    vector: FloatArray
    strength: float


def explained_shares(survey: Survey, found: Found) -> tuple[float, FloatArray]:
    """Return the share of the repeatable squared correlation that the patterns explain, in all and by band.

    A band weighs as its structure stands above its noise, in standard errors.
    """
    totals = np.array([np.sum(factors.strengths**2) for factors in survey.bands]) + survey.remainders
    unexplained = np.array([np.sum(strengths**2) for _, strengths in found.leftovers])
    shares = 1 - (unexplained + survey.remainders) / np.maximum(totals, 1e-300)
    weights = np.sqrt(totals * [factors.n_samples for factors in survey.bands])
    if not weights.any():
        return (1.0 if found.patterns else np.nan), shares
    return float(np.clip(weights @ shares / weights.sum(), 0, 1)), shares


def judge(
    survey: Survey, found: Found, halves: Sequence[Found], explained: float, by_band: FloatArray
) -> tuple[str, tuple[str, ...]]:
    """Return the verdict, and the sentences that say why it is not "clear" or what could have been missed."""
    patterns = found.patterns
    if not patterns and (faded := [group for group in found.faded if group in survey.groups]):
        return "uncertain", (
            f"{faded[0].members.sum()} units keep time together in bins of "
            f"{duration_text(survey.tilings[faded[0].band].width)}, but not in wider ones, and separate "
            "halves of the data do not both show them. More data would decide.",
        )
    if not patterns:
        return "none", (_detection_limit(survey),)
    reasons = []
    sparse = [number for number, pattern in enumerate(patterns) if pattern.kind not in SHARED_KINDS]
    taken = in_any((patterns[k] for k in sparse if patterns[k].kind != "response"), len(found.profiles))
    accounted = taken | in_any([*found.varying, *found.curved], len(taken))
    judged = sparse or [int(np.argmax([np.sum(pattern.z_scores**2) for pattern in patterns]))]
    # Each half has half the data, so an overlap of 0.64 between them is about 0.8 with the truth.
    if (
        least_stability([patterns[number] for number in judged]) < constants.CLEAR**2
        or share_in_neither_half(patterns, halves) > (1 - constants.CLEAR) / 2
    ):
        shaky = [number for number in judged if patterns[number].stability < constants.CLEAR**2]
        reasons.append(
            f"Separate halves of the data do not repeat pattern{'s' * (len(shaky) > 1)} {listing(shaky, 8)}. "
            "Analyse more time or more trials, or one behavioural state at a time."
        )
    left = _factors_left(survey, found)
    if explained < constants.CLEAR:
        where = survey.tilings[int(np.argmin(by_band))].width
        reasons.append(
            f"The patterns explain {explained:.0%} of the correlation that repeats, and least at a "
            f"time scale of {duration_text(where)}. Weaker groups or a continuum may remain: try more "
            "data, one area at a time, or aligning to an event."
        )
    elif n_near := _count_near_misses(survey, found, accounted):
        reasons.append(
            f"There may be {counted(n_near, 'more assembly', 'more assemblies')}, "
            "but the gap to the other units is too narrow to say. More data would decide."
        )
    elif outside := [each.band for each in left if accounted @ each.vector**2 < constants.SAME]:
        reasons.append(
            f"In bins of {duration_text(survey.tilings[outside[0]].width)}, units outside these patterns "
            "also vary together, but too faintly to say which. More data would decide."
        )
    elif len(double := _doubles(survey, patterns, left)) > (1 - constants.CLEAR) * len(sparse):
        reasons.append(
            f"Within pattern{'s' * (len(double) > 1)} {listing(double, 8)}, some members also vary apart "
            "from the others, as if two assemblies overlap. Compare their rasters."
        )
    blurred = [each for each in patterns if each.kind == "assembly" and not each.is_distinct]
    if len(blurred) > (1 - constants.CLEAR) * len(sparse):
        reasons.append(
            f"{len(blurred)} of the assemblies shade into other units, so their borders are a choice."
        )
    if reasons:
        return "uncertain", tuple(reasons)
    return "clear", () if taken.any() else (_detection_limit(survey),)


def least_stability(patterns: Sequence[Pattern]) -> float:
    """Return the lowest mean stability of a kind, over its patterns or over their members."""
    stabilities = np.array([pattern.stability for pattern in patterns])
    kinds = np.array([pattern.kind for pattern in patterns])
    sizes = np.array([max(pattern.members.sum(), 1) for pattern in patterns])
    return min(
        float(np.average(stabilities[kinds == kind], weights=weights))
        for kind in kinds
        for weights in (None, sizes[kinds == kind])
    )


def _count_near_misses(survey: Survey, found: Found, taken: BoolArray) -> int:
    """Count the faint ones, and the other sets outside the patterns that have a wide gap or a second band."""
    taken = taken | in_any(found.near_misses, len(taken))
    groups = [
        group
        for group in survey.groups
        if taken[group.members].mean() < constants.SAME and not is_arc_of_rhythm(survey, group)
    ]
    if not groups:
        return len(found.near_misses)
    members, bands = (
        np.array([group.members for group in groups]).T,
        np.array([group.band for group in groups]),
    )
    same = jaccard(members, members) > constants.SAME
    is_strong = np.array(
        [
            group.evidence > 3 * np.log(constants.GAP_ODDS) or group.separation >= constants.LEAST_SEPARATION
            for group in groups
        ]
    )
    recurs = is_strong | np.any(same & (bands[:, None] != bands), axis=1)
    return len(found.near_misses) + len(np.unique(same.argmax(axis=1)[recurs]))


def _factors_left(survey: Survey, found: Found) -> list[_Left]:
    """Return the unexplained factors that are no chance, surest first.

    A strong state can make up nearly all of the correlation, so a high share explained may hide such a one.
    """
    left = [
        _Left(len(survey.bands) * survey.bands[band].p_value(vector, strength), band, vector, strength)
        for band, (vectors, strengths) in enumerate(found.leftovers)
        for vector, strength in zip(vectors.T, strengths, strict=True)
    ]
    left.sort(key=lambda each: each.p_value)
    return [each for each in left if each.p_value <= constants.FALSE_ALARM]


def _doubles(survey: Survey, patterns: Sequence[Pattern], left: list[_Left]) -> list[int]:
    """Return the numbers of the assemblies whose members a factor within makes as unlike as two assemblies.

    Members that differ in gain leave a weaker one, and those that differ in timing one in the finest band.
    """
    members = np.array([pattern.members & (pattern.kind == "assembly") for pattern in patterns], float)
    numbers = set()
    for _, band, vector, strength in (each for each in left if each.band > 0):
        factors = survey.bands[band]
        for number in np.flatnonzero(members @ factors.shares(vector) > constants.CLEAR).tolist():
            loadings = directions(patterns[number].z_scores * members[number])
            own = (loadings @ factors.vectors) ** 2 @ factors.strengths
            # The cosine between two equal parts whose sum and difference have these strengths.
            cosine = (own - strength) / (own + strength)
            if cosine < constants.CLEAR and not is_a_drift(factors, loadings, vector, strength):
                numbers.add(number)
    return sorted(numbers)


def _detection_limit(survey: Survey) -> str:
    if not survey.bands:
        return "Give a longer recording, more trials or longer windows."
    size = min(_TYPICAL_ASSEMBLY, max(survey.lagged.source.n_units // 2, constants.LEAST_MEMBERS))
    limits = []
    for band in sorted({min(1, len(survey.bands) - 1), len(survey.bands) - 1}):
        factors = survey.bands[band]
        strength = max(
            factors.strength_of(np.full(size, constants.LEAST_SEPARATION)),
            2 * np.sqrt(factors.varies.sum() / factors.n_samples),
        )
        limits.append(
            f"{strength / (size + strength):.2g} in bins of {duration_text(survey.tilings[band].width)}"
        )
    return (
        f"An assembly of {size} units could have been missed if its pairs correlate less than about "
        f"{', or '.join(limits)}. Four times the data would halve that."
    )
