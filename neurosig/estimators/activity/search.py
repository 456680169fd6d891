"""From a survey to the list of patterns: rings, sequences, assemblies, and then what is shared."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group, assemblies, stands_alone
from neurosig.estimators.activity.continua import Curve, curves
from neurosig.estimators.activity.curvature import curved_sets
from neurosig.estimators.activity.fading import fading
from neurosig.estimators.activity.faint import faint_assemblies
from neurosig.estimators.activity.found import Found, in_any, is_new
from neurosig.estimators.activity.known import Known
from neurosig.estimators.activity.precise import precise_sequences
from neurosig.estimators.activity.responses import find_responses
from neurosig.estimators.activity.shared import is_arc_of_rhythm, shared_patterns, timing
from neurosig.estimators.activity.stability import overlap, with_stability
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.activity.turning import is_a_synaptic_chain, turning_sequences
from neurosig.estimators.activity.variability import varying_responses
from neurosig.estimators.pattern import Pattern
from neurosig.signature.threads import in_threads


def find_patterns(survey: Survey, halves: Sequence[Found] = ()) -> Found:
    """Return the survey's patterns. Only those of the whole get their time scales.

    Given the `halves`, a sequence that they do not repeat is dropped, unless nothing better can be had.
    A set whose members only keep time together, without events, must also be repeated.
    """
    found = _beside(survey, halves, [])
    precise = precise_sequences(survey, found.patterns + found.near_misses)
    precise = [each for each in precise if not is_a_synaptic_chain(survey, each)]
    survey.lagged.forget()
    return _beside(survey, halves, precise) if precise else found


def _beside(survey: Survey, halves: Sequence[Found], sequences: list[Pattern]) -> Found:
    """Return these sequences and the other patterns."""
    is_whole, bands = survey.lagged.half is None, survey.bands
    n_units = survey.lagged.source.n_units
    apart = [each for each in survey.candidates if each.separation >= constants.LEAST_SEPARATION]
    faded = fading(survey, [each for each in apart if not _is_singled_out(each, halves)])
    sure, candidates = (
        [each for each in sets if each not in faded] for sets in (survey.groups, survey.candidates)
    )
    groups = [each for each in assemblies(sure, candidates, bands) if not is_arc_of_rhythm(survey, each)]
    # Pooling the bands can draw a whole tree of synapses into a set.
    trees = [group for group in groups if survey.is_wiring(group.members, group.band)]
    groups = [group for group in groups if group not in trees]
    distinct = [group for group in groups if stands_alone(group, groups, bands[group.band])]
    ordered = _ordered(survey, halves, sequences, distinct)

    across = [group for group in groups if not any(_lies_along(group, each) for each in ordered)]
    doubted = [group for group in across if _is_a_chance_part(group, ordered, halves)]
    kept = [group for group in across if group not in doubted]
    patterns = [*ordered, *(_assembly(survey, group, kept, is_whole) for group in kept)]
    known = Known(
        sparse=[*(group.z_scores * group.members for group in kept + trees), *survey.twins],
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
        patterns += [each for each in faint if all(overlap(each, group) <= constants.SAME for group in faded)]
    near_misses += [_assembly(survey, group, groups, is_whole) for group in doubted]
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


def _ordered(
    survey: Survey, halves: Sequence[Found], sequences: list[Pattern], groups: list[Group]
) -> list[Pattern]:
    """Return the rings and sequences, these among them. Repeated `groups` outvote an unrepeated curve."""
    # The arcs of a weak ring are distinct too, but a half shows them only faintly, or joins them up.
    repeated = [
        group
        for group in groups
        if halves
        and _is_singled_out(group, halves)
        and with_stability(_assembly(survey, group, groups, False), halves).stability > constants.CLEAR**2
    ]
    in_groups = in_any(repeated, survey.lagged.source.n_units)
    along = [
        each
        for each in (_along_curve(survey, curve) for curve in _best_curves(survey))
        if in_groups[each.members].mean() <= constants.SAME
        or with_stability(each, halves).stability > constants.SAME**2
    ]
    # Only a ring with a direction accounts for activity that turns one way. Others yield to sequences.
    ordered = [each for each in along if each.kind == "ring" and each.direction == "forward"] + sequences
    ordered += turning_sequences(survey, ordered, halves, groups)
    for each in along:
        if is_new(each.members, ordered):
            ordered.append(each)
    return ordered


def _best_curves(survey: Survey) -> list[Curve]:
    """Return each ring or line once, from its strongest band.

    It is a ring if that band closes it, or any other does so beyond doubt.
    """
    # Neighbours on an arc correlate along a chain too.
    in_groups = in_any([*survey.groups, *survey.trees], survey.lagged.source.n_units)

    def of_band(band: int) -> list[Curve]:
        return list(curves(survey.lagged, survey.bands[band], band, survey.tilings[band].steps, in_groups))

    found = [curve for each in in_threads(of_band, range(len(survey.bands))) for curve in each]
    # Successive moves are not independent, so overruling a stronger band takes a wide margin.
    sure = constants.FALSE_ALARM**3
    found.sort(key=lambda each: -np.sum(each.z_scores[each.members] ** 2))
    best: list[Curve] = []
    for curve in sorted(found, key=lambda each: not each.is_closed or each.p_value > sure):
        if is_new(curve.members, best):
            alike = (each for each in found if not is_new(each.members, [curve]))
            best.append(next(each for each in alike if each.is_closed == curve.is_closed))
    return best


def _lies_along(group: Group, pattern: Pattern) -> bool:
    """Tell whether a set is a stretch of a sequence or ring: members' neighbours there load as they do."""
    assert pattern.delays is not None
    if pattern.members[group.members].mean() <= constants.SAME:
        return False
    units = np.flatnonzero(pattern.members)
    units = units[np.argsort(pattern.delays[units], kind="stable")]
    z_scores, inside = group.z_scores[units], group.members[units]
    # Neighbours this near to a member of an unbroken stretch nearly all belong to it.
    side = np.ones(max(inside.sum() // 4, 1))
    padded = np.pad(z_scores, len(side), "wrap" if pattern.kind == "ring" else "reflect")
    of_neighbours = np.convolve(padded, np.r_[side, 0, side] / (2 * len(side)), "valid")
    return bool(of_neighbours[inside].sum() > constants.SAME * z_scores[inside].sum())


def _is_a_chance_part(group: Group, ordered: list[Pattern], halves: Sequence[Found]) -> bool:
    """Tell whether a set lies within a sequence or ring, and the halves do not single it out too."""
    is_within = any(each.members[group.members].mean() >= constants.CLEAR for each in ordered)
    return is_within and not _is_singled_out(group, halves)


def _is_singled_out(group: Group, halves: Sequence[Found]) -> bool:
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
