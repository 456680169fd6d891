"""From a survey to the list of patterns: rings, sequences, assemblies, and then what is shared."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from neurosig.data.arrays import BoolArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group, assemblies, is_sparse, stands_alone
from neurosig.estimators.activity.binning.correlograms import HALF_WIDTH
from neurosig.estimators.activity.continua import Curve, curves
from neurosig.estimators.activity.curvature import curved_sets
from neurosig.estimators.activity.cycles import Cycle
from neurosig.estimators.activity.fading import fading
from neurosig.estimators.activity.faint import faint_assemblies
from neurosig.estimators.activity.found import Found, in_any
from neurosig.estimators.activity.known import Known
from neurosig.estimators.activity.mixture import split
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.responses import find_responses
from neurosig.estimators.activity.sequences import grow
from neurosig.estimators.activity.shared import (
    cycle_period,
    is_arc_of_rhythm,
    shared_patterns,
    timing,
)
from neurosig.estimators.activity.stability import overlap, with_stability
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.activity.variability import varying_responses
from neurosig.estimators.pattern import Pattern
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_MOST_FAILED_SEEDS = 3


def find_patterns(survey: Survey, halves: Sequence[Found] = ()) -> Found:
    """Return the survey's patterns. Only those of the whole get their time scales.

    Given the `halves`, a sequence that they do not repeat is dropped, unless nothing better can be had.
    A set whose members only keep time together must also be repeated.
    """
    is_whole, bands = survey.lagged.half is None, survey.bands
    n_units = survey.lagged.source.n_units
    found = _best_curves(survey)
    # Only a ring with a direction accounts for activity that turns one way. Others yield to sequences.
    ordered = [_along_curve(survey, curve) for curve in found if curve.is_closed and curve.is_directed]
    apart = [each for each in survey.candidates if each.separation >= constants.LEAST_SEPARATION]
    faded = fading(survey, [each for each in apart if not _is_singled_out(each, halves)])
    sure, candidates = (
        [each for each in sets if each not in faded] for sets in (survey.groups, survey.candidates)
    )
    groups = [each for each in assemblies(sure, candidates, bands) if not is_arc_of_rhythm(survey, each)]
    distinct = [group for group in groups if stands_alone(group, groups, bands[group.band])]
    ordered += _sequences(survey, ordered, halves, distinct)
    for curve in found:
        if _is_new(curve.members, ordered):
            ordered.append(_along_curve(survey, curve))

    kept = [
        group
        for group in groups
        if not any(_lies_along(group.members, group in distinct, each) for each in ordered)
        and not _is_a_chance_part(group, ordered, halves)
    ]
    patterns = [*ordered, *(_assembly(survey, group, kept, is_whole) for group in kept)]
    known = Known(
        sparse=[*(group.z_scores * group.members for group in kept), *survey.twins],
        sets=[each.members for each in ordered],
    )
    taken = in_any(patterns, n_units)
    # A state may have stood in for a faint assembly, and one assembly may have hidden another.
    while True:
        known.shared.clear()
        shared = shared_patterns(survey, known, halves, timed=is_whole)
        survey.lagged.forget()
        faint, near_misses = faint_assemblies(survey, known, taken, timed=is_whole)
        if not faint:
            break
        taken = taken | in_any(faint, n_units)
        patterns += [
            each
            for each in faint
            if not _is_a_chance_part(each, ordered, halves)
            and all(overlap(each, group) <= constants.SAME for group in faded)
        ]
    responses = find_responses(survey.lagged)
    varying = varying_responses(survey, responses, patterns + near_misses) if is_whole and responses else []
    curved = curved_sets(survey.lagged, patterns + near_misses, shared) if is_whole else []
    patterns, near_misses = (
        [each for each in sets if each not in varying + curved] for sets in (patterns, near_misses)
    )
    profiles = [factors.vectors / factors.errors for factors in bands] + (
        [responses.z_scores] if responses else []
    )
    return Found(
        [*(responses.patterns if responses else ()), *patterns, *shared],
        responses,
        varying,
        curved,
        near_misses,
        faded,
        groups,
        [factors.vectors for factors in bands],
        np.hstack([np.empty((n_units, 0)), *profiles]),
        [known.rest_of(factors) for factors in bands],
    )


def _best_curves(survey: Survey) -> list[Curve]:
    """Return each ring or line once, from its strongest band.

    It is a ring if that band closes it, or any other does so beyond doubt.
    """
    # Neighbours on an arc correlate along a chain too.
    in_groups = in_any([*survey.groups, *survey.trees], survey.lagged.source.n_units)
    found = [
        curve
        for band, factors in enumerate(survey.bands)
        for curve in curves(survey.lagged, factors, band, survey.tilings[band].steps, in_groups)
    ]
    # Successive moves are not independent, so overruling a stronger band takes a wide margin.
    sure = constants.FALSE_ALARM**3
    found.sort(key=lambda each: -np.sum(each.z_scores[each.members] ** 2))
    best: list[Curve] = []
    for curve in sorted(found, key=lambda each: not each.is_closed or each.p_value > sure):
        if _is_new(curve.members, best):
            alike = (each for each in found if not _is_new(each.members, [curve]))
            best.append(next(each for each in alike if each.is_closed == curve.is_closed))
    return best


def _is_new(members: BoolArray, patterns: Sequence[Pattern | Curve]) -> bool:
    return all(
        max(pattern.members[members].mean(), members[pattern.members].mean()) <= constants.SAME
        for pattern in patterns
    )


def _lies_along(members: BoolArray, is_distinct: bool, pattern: Pattern) -> bool:
    """Tell whether a set within a sequence or ring shades into it, or is most of one stretch of it."""
    assert pattern.delays is not None
    if pattern.members[members].mean() <= constants.SAME:
        return False
    # Units less than half an event's width away fire with any stretch.
    places, margin = pattern.delays, pattern.time_scale / HALF_WIDTH / 2
    if pattern.kind == "ring":
        places, margin = np.angle(np.exp(1j * places) / np.nansum(np.exp(1j * places[members]))), 0
    first, last = np.nanpercentile(places[members], [10, 90], method="nearest")
    is_within = (places >= first - margin) & (places <= last + margin)
    return not is_distinct or bool(members[is_within].mean() > constants.SAME)


def _is_a_chance_part(group: Group | Pattern, ordered: list[Pattern], halves: Sequence[Found]) -> bool:
    """Tell whether a set lies within a sequence or ring, and the halves do not single it out too."""
    is_within = any(each.members[group.members].mean() >= constants.CLEAR for each in ordered)
    return is_within and not _is_singled_out(group, halves)


def _is_singled_out(group: Group | Pattern, halves: Sequence[Found]) -> bool:
    return all(any(overlap(group, each) > constants.CLEAR**2 for each in half.groups) for half in halves)


def _assembly(survey: Survey, group: Group, groups: list[Group], timed: bool) -> Pattern:
    return Pattern(
        kind="assembly",
        members=group.members,
        z_scores=group.z_scores,
        chances=group.chances,
        p_value=group.p_value(survey.bands),
        bin_size=survey.tilings[group.band].width,
        time_scale=timing(survey, group.band, group.z_scores * group.members, as_period=False)[0]
        if timed
        else np.nan,
        separation=group.separation,
        is_distinct=stands_alone(group, groups, survey.bands[group.band]),
    )


def _along_curve(survey: Survey, curve: Curve) -> Pattern:
    """A line is a sequence run both ways. Its pace is that at which the bump passes one unit."""
    near = np.cos(curve.angles - curve.angles[np.argmax(curve.z_scores * curve.members)]) > np.cos(
        curve.width
    )
    time_scale = timing(survey, curve.band, curve.z_scores * near, as_period=False)[0]
    seconds = (curve.angles - np.nanmin(curve.angles)) * time_scale / curve.width
    return Pattern(
        kind="ring" if curve.is_closed else "sequence",
        members=curve.members,
        z_scores=curve.z_scores,
        chances=special.ndtr(curve.z_scores + special.ndtri(constants.FALSE_ALARM)),
        p_value=curve.p_value,
        bin_size=survey.tilings[curve.band].width,
        time_scale=time_scale,
        delays=curve.angles if curve.is_closed else seconds,
        direction="forward" if curve.is_directed else "both",
    )


def _sequences(
    survey: Survey, rings: list[Pattern], halves: Sequence[Found], groups: list[Group]
) -> list[Pattern]:
    """Grow a sequence from the units in phase with each cycle's strongest, clearest cycle first."""
    sequences: list[Pattern] = []
    seen = in_any(rings, survey.lagged.source.n_units)
    n_failed = 0
    for cycle in sorted(survey.cycles, key=lambda cycle: -cycle.t_value):
        if cycle.share_in(seen) >= constants.SAME:
            continue
        is_taken = in_any(sequences, len(seen))
        seed = replace(cycle, z_scores=cycle.z_scores * ~is_taken).in_phase()
        if not seed.any():
            continue
        grown, tried = grow(survey.lagged, seed, survey.tilings[cycle.band].width / 2, is_taken)
        seen |= tried
        kept = [
            sequence
            for sequence in grown
            if _is_new(sequence.members, [*rings, *sequences])
            and not _is_outvoted(survey, sequence, cycle, halves, groups)
            and _is_a_line(survey, sequence)
            and not _is_a_phase(survey, cycle, sequence)
        ]
        sequences, n_failed = sequences + kept, n_failed + (not kept)
        if n_failed == _MOST_FAILED_SEEDS:
            break
    return sequences


def _is_outvoted(
    survey: Survey, sequence: Pattern, cycle: Cycle, halves: Sequence[Found], groups: list[Group]
) -> bool:
    """Tell whether the halves miss it, and it may be chance, is strong enough for them, or is assemblies."""
    # Delays that one shared error could explain stand on the halves alone.
    enough = constants.SAME ** (1 if sequence.p_value > FALSE_DISCOVERY_RATE else 2)
    if not halves or with_stability(sequence, halves).stability > enough:
        return False
    in_groups = in_any(groups, len(sequence.members))
    # Half the data give about the root of the p-value.
    is_faint = (
        sequence.p_value <= constants.FALSE_ALARM / len(survey.bands)
        and constants.FALSE_ALARM**3 <= cycle.p_value <= FALSE_DISCOVERY_RATE
    )
    return bool(not is_faint or in_groups[sequence.members].mean() > constants.SAME)


def _is_a_phase(survey: Survey, cycle: Cycle, sequence: Pattern) -> bool:
    """Tell whether the delays are only phases: the cycle keeps turning, and units fire broadly or at once.

    Members that stand apart make a sequence, even if other units keep a rhythm at the same pace.
    """
    assert sequence.delays is not None
    fit = split(sequence.z_scores[:, None])
    is_apart = (
        is_sparse(fit.chances[:, 0], fit.evidence[0]) and fit.separation[0] >= constants.LEAST_SEPARATION
    )
    if is_apart and cycle.share_in(sequence.members) < constants.CLEAR:
        return False
    period, length = cycle_period(survey, cycle), np.subtract(*np.nanpercentile(sequence.delays, [84, 16]))
    # A sine's correlogram falls to half in a sixth of its period.
    return period is not None and (length < period < 8 * sequence.time_scale or length < sequence.time_scale)


def _is_a_line(survey: Survey, sequence: Pattern) -> bool:
    """Tell whether neighbours in delay are also alike. Along a wave's front, they are not."""
    assert sequence.delays is not None
    units = np.flatnonzero(sequence.members)
    units = units[np.argsort(sequence.delays[units])][:: 1 + len(units) // 500]
    near = [
        factors
        for factors, tiling in zip(survey.bands, survey.tilings, strict=True)
        if tiling.width <= 4 * sequence.time_scale
    ]
    rows = directions(
        np.hstack([(factors.vectors / factors.errors)[units] for factors in near or survey.bands[:1]])
    )
    likeness = rows @ rows.T - 2 * np.eye(len(rows))
    is_next = np.abs(np.arange(len(rows))[:, None] - np.arange(len(rows))) <= 2
    next_in_line = np.where(is_next, likeness, -1).max(axis=1)
    return bool(np.median(next_in_line) > constants.SAME * np.median(likeness.max(axis=1)))
