"""What most units share once the sparse patterns are out: rhythms and states."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import special, stats

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group
from neurosig.estimators.activity.binning.correlograms import LAGS, REACH, half_width, spectral_peak
from neurosig.estimators.activity.cycles import Cycle
from neurosig.estimators.activity.found import Found
from neurosig.estimators.activity.known import Known, is_broad
from neurosig.estimators.activity.stability import overlap, with_stability
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_MOST_STATES = 12


def shared_patterns(survey: Survey, known: Known, halves: Sequence[Found], *, timed: bool) -> list[Pattern]:
    """Return the rhythms and then the states, each strongest first, and add them to `known`.

    One that the `halves` do not repeat is left unexplained, unless `known` is still empty.
    Unless `timed`, no correlogram is taken, and every broad factor counts as a state.
    """
    patterns: list[Pattern] = []
    unrepeated: list[FloatArray] = []
    for cycle in sorted(survey.cycles, key=lambda cycle: -cycle.t_value) if timed else ():
        if known.covers(cycle.z_scores[:, None], constants.SAME)[0]:
            continue
        if rhythm := _travelling_rhythm(survey, cycle):
            patterns.append(rhythm)
            known.shared.extend([cycle.z_scores.real, cycle.z_scores.imag])
        elif is_broad(cycle.z_scores):
            break
    for _ in range(_MOST_STATES):
        options = [
            option
            for band in range(len(survey.bands))
            for option in _broad_factors(survey, band, replace(known, shared=[*known.shared, *unrepeated]))
        ]
        if not options:
            break
        z_scores, band, p_value = max(options, key=lambda option: np.sum(option[0] ** 2))
        z_scores = z_scores * np.sign(np.sum(z_scores * np.abs(z_scores)))
        members = _significant(2 * special.ndtr(-np.abs(z_scores)))
        time_scale, is_rhythm = timing(survey, band, z_scores) if timed else (np.nan, False)
        pattern = Pattern(
            kind="rhythm" if is_rhythm else "state",
            members=members,
            z_scores=z_scores,
            p_value=p_value,
            bin_size=survey.tilings[band].width,
            time_scale=time_scale,
            delays=np.where(members, np.pi * (z_scores < 0), np.nan) if is_rhythm else None,
        )
        if (
            (known.sparse or known.shared or known.sets)
            and halves
            and with_stability(pattern, halves).stability <= constants.CLEAR**2
        ):
            unrepeated.append(z_scores)
        else:
            patterns.append(pattern)
            known.shared.append(z_scores)
    patterns.sort(key=lambda each: (each.kind != "rhythm", -np.sum(each.z_scores**2)))
    return [
        pattern
        for number, pattern in enumerate(patterns)
        if not any(_is_same_rhythm(pattern, stronger) for stronger in patterns[:number])
    ]


def _is_same_rhythm(pattern: Pattern, stronger: Pattern) -> bool:
    """Tell whether the same units keep both, within half an octave. One rhythm can span several planes."""
    return bool(
        pattern.kind == stronger.kind == "rhythm"
        and abs(np.log2(pattern.time_scale / stronger.time_scale)) < 1 / 2
        and stronger.members[pattern.members].mean() > constants.SAME
    )


def timing(survey: Survey, band: int, weights: FloatArray, *, as_period: bool = True) -> tuple[float, bool]:
    """Return a factor's time scale in seconds, and whether that is the period of a rhythm."""
    lagged, factors, step = survey.lagged, survey.bands[band], survey.lagged.timeline.step
    if survey.tilings[band].steps >= lagged.timeline.typical_length:
        return survey.tilings[band].width, False
    rest = (Known(shared=[weights]) if as_period else Known(sparse=[weights])).rest_of(factors)[0]
    noise = (rest * np.sqrt(np.sum(weights**2)))[:, :REACH]
    bin_size = survey.tilings[band].width

    @cache
    def correlogram(steps: int) -> FloatArray:
        return lagged.shared_correlogram(weights, noise, steps)

    for steps in (lagged.steps_for(share * bin_size) for share in (0.5, 1)) if as_period else ():
        peak = spectral_peak(correlogram(steps))
        if peak and peak[1] > constants.SAME and (period := peak[0] * steps * step) < lagged.longest_period:
            return period, True
    steps = lagged.steps_for(bin_size / 2)
    if not 2 <= (bins := half_width(correlogram(steps))) <= REACH / 2:
        steps = lagged.steps_for(bin_size * (1 / 8 if bins < 2 else 2))
    return half_width(correlogram(steps)) * steps * step, False


def _broad_factors(survey: Survey, band: int, known: Known) -> list[tuple[FloatArray, int, float]]:
    factors = survey.bands[band]
    for vector, strength in zip(*(part.T for part in known.rest_of(factors)), strict=True):
        p_value = min(len(survey.bands) * factors.p_value(vector, strength), 1)
        if p_value > constants.FALSE_ALARM:
            break
        z_scores = vector / np.linalg.norm(factors.errors * (factors.vectors.T @ vector))
        if (
            is_broad(z_scores[factors.varies])
            and _significant(2 * special.ndtr(-np.abs(z_scores))).sum() >= constants.LEAST_MEMBERS
        ):
            return [(z_scores, band, p_value)]
    return []


def _significant(p_values: FloatArray) -> BoolArray:
    return stats.false_discovery_control(p_values) <= FALSE_DISCOVERY_RATE


def is_arc_of_rhythm(survey: Survey, group: Group) -> bool:
    """Tell whether a set is only the units near one phase of a rhythm.

    Assemblies that keep the rhythm lie in its plane too, but they also stand apart in bands far from it.
    """
    bands = np.array([each.band for each in (group, *survey.groups) if overlap(group, each) > constants.SAME])
    return any(
        np.all(np.abs(bands - cycle.band) <= 1)
        and cycle.spans(group.z_scores) > constants.CLEAR
        and cycle_period(survey, cycle) is not None
        for cycle in survey.cycles
    )


def cycle_period(survey: Survey, cycle: Cycle) -> float | None:
    """Return the period in seconds if the cycle keeps turning. A state has no lead to hide that."""
    lagged, tiling = survey.lagged, survey.tilings[cycle.band]
    if tiling.steps >= lagged.timeline.typical_length:
        return None
    for steps in (lagged.steps_for(share * tiling.width) for share in (0.5, 1)):
        lead = lagged.lead_by_lag(cycle.z_scores, steps)
        # Wide bins can alias a rhythm, which turns it round.
        for peak in (spectral_peak(way * lead) for way in (-1j, 1j)):
            period = peak[0] * steps * lagged.timeline.step if peak and peak[1] > constants.SAME else np.inf
            if period < lagged.longest_period and _comes_round(survey, cycle.in_phase(), period):
                return period
    return None


def _comes_round(survey: Survey, weights: FloatArray, period: float) -> bool:
    """Tell whether units in phase fire again after a period. In one plane of a sequence, they do not."""
    if np.count_nonzero(weights) < 2:
        return True
    steps = survey.lagged.steps_for(period / 8)
    values = survey.lagged.shared_correlogram(weights, np.empty((len(weights), 0)), steps)
    lags = LAGS * steps * survey.lagged.timeline.step
    # Second differences, since a slower state tilts the correlogram.
    dip, rise = np.diff(np.interp(np.arange(4) * period / 2, lags, values + values[::-1]), 2)
    return bool(-rise > constants.SAME**2 * dip)


def _travelling_rhythm(survey: Survey, cycle: Cycle) -> Pattern | None:
    z_scores, period = cycle.z_scores, cycle_period(survey, cycle)
    if period is None or cycle.p_value > FALSE_DISCOVERY_RATE:
        return None
    # A band's wide bins can alias the rhythm, and so turn its phases round. Finer bins tell the way.
    fine = survey.lagged.correlator(survey.lagged.steps_for(period / 8))
    sums = fine.against(z_scores.real, np.zeros(len(z_scores), np.int64)).sums.sum(axis=0)
    later = np.sin(2 * np.pi * LAGS * fine.width / period) * np.exp(-((LAGS / REACH * 2) ** 2)) @ sums
    z_scores = z_scores if later @ z_scores.imag >= 0 else z_scores.conj()
    members = _significant(np.exp(-(np.abs(z_scores) ** 2)))
    if members.sum() < constants.LEAST_MEMBERS:
        return None
    return Pattern(
        kind="rhythm",
        members=members,
        z_scores=np.abs(z_scores),
        p_value=cycle.p_value,
        bin_size=min(survey.tilings[cycle.band].width, period / 4),
        time_scale=period,
        delays=np.where(members, np.angle(z_scores) % (2 * np.pi), np.nan),
    )
