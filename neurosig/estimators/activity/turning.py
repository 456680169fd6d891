"""Sequences that grow from the planes in which activity turns one way, and what only looks like one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group, is_sparse
from neurosig.estimators.activity.binning.bands import RATIO
from neurosig.estimators.activity.cycles import Cycle
from neurosig.estimators.activity.found import Found, in_any, is_new
from neurosig.estimators.activity.mixture import split
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.sequences import MOST_FAILED_SEEDS, grow
from neurosig.estimators.activity.shared import cycle_period
from neurosig.estimators.activity.stability import with_stability
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE


def turning_sequences(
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
            if is_new(sequence.members, [*rings, *sequences])
            and not _is_outvoted(survey, sequence, cycle, halves, groups)
            and _is_a_line(survey, sequence)
            and not _is_a_phase(survey, cycle, sequence)
            and not is_a_synaptic_chain(survey, sequence)
        ]
        sequences, n_failed = sequences + kept, n_failed + (not kept)
        if n_failed == MOST_FAILED_SEEDS:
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


def is_a_synaptic_chain(survey: Survey, sequence: Pattern) -> bool:
    """Tell whether it is wiring. Only if one fast bin holds a sequence must all its pairs correlate there."""
    assert sequence.delays is not None
    is_brief = np.nanmax(sequence.delays) < RATIO * constants.FINEST_BIN
    return bool(is_brief and survey.is_wiring(sequence.members, 0))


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
