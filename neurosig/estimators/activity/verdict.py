"""How sure: do the halves repeat the answer, and does it explain all that repeats?"""

from dataclasses import replace

import numpy as np

from neurosig.communities.scores import adjusted_rand, jaccard, membership
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.checks import listing
from neurosig.data.notes import counted, duration_text
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.search import Found
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern

_SHARED = ("state", "rhythm")
_TYPICAL_ASSEMBLY = 10


def with_stability(pattern: Pattern, halves: list[Found]) -> Pattern:
    """Compare each half's likest pattern of the kind with the other half's.

    States mix freely, and a continuum of responses can be cut anywhere, so there
     the measure is the share of the loadings that a half spans.
    """
    if pattern.kind == "response" and not pattern.is_distinct:
        return replace(
            pattern,
            stability=min(
                _spanned(pattern.z_scores, half.responses.z_scores) if half.responses else 0.0
                for half in halves
            ),
        )
    if pattern.kind in _SHARED:
        loadings = (
            np.abs(pattern.z_scores) * np.nan_to_num(np.exp(1j * pattern.delays))
            if pattern.delays is not None
            else pattern.z_scores
        )
        spans = [
            np.array([each.z_scores for each in half.patterns if each.kind != "response"]) for half in halves
        ]
        return replace(
            pattern, stability=min(_spanned(loadings, span.reshape(-1, len(loadings)).T) for span in spans)
        )
    matches = []
    for half in halves:
        alike = [each for each in half.patterns if each.kind == pattern.kind]
        if not alike:
            return replace(pattern, stability=0.0)
        matches.append(max(alike, key=lambda each: _overlap(pattern, each)))
    first, second = matches
    stability = min(_overlap(first, second), _overlap(pattern, first), _overlap(pattern, second))
    return replace(pattern, stability=stability * _same_order(first, second))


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


def explained_shares(survey: Survey, found: Found) -> tuple[float, FloatArray]:
    """Return the share of the repeatable squared correlation that the patterns explain, in all and by band.

    A band weighs as its structure stands above its noise, in standard errors.
    """
    totals = np.array([np.sum(factors.strengths**2) for factors in survey.bands]) + survey.remainders
    shares = 1 - (found.unexplained + survey.remainders) / np.maximum(totals, 1e-300)
    weights = np.sqrt(totals * [factors.n_samples for factors in survey.bands])
    if not weights.any():
        return (1.0 if found.patterns else np.nan), shares
    return float(np.clip(weights @ shares / weights.sum(), 0, 1)), shares


def judge(
    survey: Survey, patterns: list[Pattern], explained: float, by_band: FloatArray
) -> tuple[str, tuple[str, ...]]:
    """Return the verdict, and the sentences that say why it is not "clear"."""
    if not patterns:
        return "none", (_detection_limit(survey),)
    reasons = []
    sparse = [number for number, pattern in enumerate(patterns) if pattern.kind not in _SHARED]
    judged = sparse or [int(np.argmax([np.sum(pattern.z_scores**2) for pattern in patterns]))]
    stabilities = np.array([patterns[number].stability for number in judged])
    # Each half has half the data, so an overlap of 0.64 between them is about 0.8 with the truth.
    if stabilities.mean() < constants.CLEAR**2:
        shaky = [
            number for number, value in zip(judged, stabilities, strict=True) if value < constants.CLEAR**2
        ]
        reasons.append(
            f"Separate halves of the data do not repeat pattern{'s' * (len(shaky) > 1)} {listing(shaky, 8)}. "
            "Analyse more time or more trials, or one behavioural state at a time."
        )
    if explained < constants.CLEAR:
        where = survey.tilings[int(np.argmin(by_band))].width
        reasons.append(
            f"The patterns explain {explained:.0%} of the correlation that repeats, and least at a "
            f"time scale of {duration_text(where)}. Weaker groups or a continuum may remain: try more "
            "data, one area at a time, or aligning to an event."
        )
    elif n_near := _near_misses(survey, patterns):
        reasons.append(
            f"There may be {counted(n_near, 'more assembly', 'more assemblies')}, "
            "but the gap to the other units is too narrow to say. More data would decide."
        )
    blurred = [each for each in patterns if each.kind == "assembly" and not each.is_distinct]
    if len(blurred) > (1 - constants.CLEAR) * len(sparse):
        reasons.append(
            f"{len(blurred)} of the assemblies shade into other units, so their borders are a choice."
        )
    return ("uncertain" if reasons else "clear"), tuple(reasons)


def _near_misses(survey: Survey, patterns: list[Pattern]) -> int:
    """Count the sets outside the patterns that beat a cloud by far, or in two bands, but lack a gap."""
    taken = np.any(
        [
            np.zeros(len(patterns[0].members), bool),
            *(each.members for each in patterns if each.kind not in (*_SHARED, "response")),
        ],
        axis=0,
    )
    groups = [group for group in survey.groups if taken[group.members].mean() < constants.SAME]
    if not groups:
        return 0
    members, bands = (
        np.array([group.members for group in groups]).T,
        np.array([group.band for group in groups]),
    )
    same = jaccard(members, members) > constants.SAME
    is_strong = np.array([group.evidence > 3 * np.log(constants.GAP_ODDS) for group in groups])
    recurs = is_strong | np.any(same & (bands[:, None] != bands), axis=1)
    return len(np.unique(same.argmax(axis=1)[recurs]))


def _detection_limit(survey: Survey) -> str:
    if not survey.bands:
        return "Give a longer recording, more trials or longer windows."
    size = min(_TYPICAL_ASSEMBLY, max(survey.lagged.source.n_units // 2, constants.LEAST_MEMBERS))
    limits = []
    for band in sorted({min(1, len(survey.bands) - 1), len(survey.bands) - 1}):
        factors = survey.bands[band]
        # The strength θ at which members reach the least separation: size·z² = n·θ²/(1 + θ).
        needed = size * constants.LEAST_SEPARATION**2 / factors.n_samples
        strength = max(
            (needed + np.sqrt(needed**2 + 4 * needed)) / 2,
            2 * np.sqrt(factors.varies.sum() / factors.n_samples),
        )
        limits.append(
            f"{strength / (size + strength):.2g} in bins of {duration_text(survey.tilings[band].width)}"
        )
    return (
        f"An assembly of {size} units could have been missed if its pairs correlate less than about "
        f"{', or '.join(limits)}. Four times the data would halve that."
    )


def _spanned(loadings: Array, columns: FloatArray) -> float:
    inside = np.linalg.qr(columns)[0].T @ loadings
    return float(np.sum(np.abs(inside) ** 2) / np.sum(np.abs(loadings) ** 2))


def _overlap(first: Pattern, second: Pattern) -> float:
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
