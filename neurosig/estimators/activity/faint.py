"""Assemblies too faint for any one band: sought in what the patterns leave, and judged on their events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import is_sparse
from neurosig.estimators.activity.binning.bands import BINS_PER_STRETCH, LEAST_SAMPLES
from neurosig.estimators.activity.binning.binned import Binned
from neurosig.estimators.activity.binning.tiling import TREND_TERMS
from neurosig.estimators.activity.events import rounds
from neurosig.estimators.activity.known import Known
from neurosig.estimators.activity.leftovers import MOST_SETS, leftover_sets
from neurosig.estimators.activity.rotation import distinct
from neurosig.estimators.activity.shared import is_arc_of_rhythm, timing
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern
from neurosig.signature.threads import in_threads


@dataclass(frozen=True, eq=False)
class _Set:
    """A set that is no chance, in the band of this number. If not `has_gap`, it is a near miss."""

    pattern: Pattern
    band: int
    has_gap: bool


def faint_assemblies(
    survey: Survey, known: Known, taken: BoolArray, *, timed: bool
) -> tuple[list[Pattern], list[Pattern]]:
    """Return the assemblies that `known` leaves, clearest first, and add them to it.

    Most of each one's members are not `taken`: among those, a stronger pattern's remains look just the same.
    Also return the near misses: sets whose gap is too narrow, but which twice the data would make assemblies.
    """
    # Events are sharpest in bins finer than those that show their correlation best.
    sets = [each for band in range(1, len(survey.bands)) for each in _search(survey, band, known, taken)]
    patterns: list[Pattern] = []
    near_misses: list[Pattern] = []
    for each in sorted(sets, key=lambda each: (not each.has_gap, -each.pattern.separation)):
        members = each.pattern.members
        if (
            taken[members].mean() >= constants.SAME
            or (known.shared and _is_most_of_the_rest(members, taken))
            or survey.is_wiring(members, each.band)
        ):
            continue
        taken, loadings = taken | members, each.pattern.z_scores * members
        time_scale = timing(survey, each.band, loadings, as_period=False)[0] if timed else np.nan
        (patterns if each.has_gap else near_misses).append(replace(each.pattern, time_scale=time_scale))
        if each.has_gap:
            known.sparse.append(loadings)
    return patterns, near_misses


def _search(survey: Survey, band: int, known: Known, taken: BoolArray) -> Iterator[_Set]:
    """Yield the sets that are no chance and have at least a near miss's gap, in the bins of the band before.

    A set can drift into a neighbour as it grows, so each round's version is yielded.
    """
    folds = survey.lagged.tiling(survey.tilings[band - 1].steps).folds()
    if any(fold.degrees_of_freedom < LEAST_SAMPLES for fold in folds):
        return
    seeds = np.hstack([_narrow_sets(survey, band, taken), leftover_sets(survey, band - 1, folds, known)])
    if not seeds.size:
        return
    halves = in_threads(partial(Binned, survey.lagged.source), folds)
    for scores in rounds(halves, seeds, known, taken, _n_spikes(survey, band - 1)):
        fit, p_values = scores.fit, len(survey.bands) * scores.p_values
        is_apart = scores.separations >= constants.LEAST_SEPARATION / np.sqrt(2)
        for column in np.flatnonzero(is_apart & scores.repeats & (p_values <= constants.FALSE_ALARM)):
            chances, evidence = fit.chances[:, column], fit.evidence[column]
            members = chances > 1 - constants.FALSE_MEMBER
            if is_sparse(chances, evidence, odds=1):
                pattern = Pattern(
                    kind="assembly",
                    members=members,
                    z_scores=scores.z_scores[:, column],
                    chances=chances,
                    p_value=float(p_values[column]),
                    bin_size=survey.tilings[band].width,
                    time_scale=np.nan,
                    separation=float(scores.separations[column]),
                )
                has_gap = pattern.separation >= constants.LEAST_SEPARATION and is_sparse(chances, evidence)
                yield _Set(pattern, band, has_gap)


def _narrow_sets(survey: Survey, band: int, taken: BoolArray) -> FloatArray:
    """Return (unit, set) weights of what a band and the next show with a narrow gap.

    A state can take up the factor of such a set, so that nothing of it is left.
    """
    narrow = [
        group.z_scores * group.members
        for group in sorted(survey.candidates, key=lambda group: -group.evidence)
        if band <= max(group.band, 1) <= band + 1
        and taken[group.members].mean() < constants.SAME
        and not _is_most_of_the_rest(group.members, taken)
        and not is_arc_of_rhythm(survey, group)
    ]
    return distinct(np.column_stack([np.empty((len(taken), 0)), *narrow]), MOST_SETS, constants.CLEAR)


def _is_most_of_the_rest(members: BoolArray, taken: BoolArray) -> bool:
    """A set of most units that are not `taken` is how a state looks, less the assemblies."""
    return bool(members[~taken].mean() >= constants.SAME)


def _n_spikes(survey: Survey, band: int) -> FloatArray:
    """Return, per unit, how few spikes would make its energy so uneven. A Gaussian signal gives very many."""
    n_stretches = len(survey.tilings[band].half(survey.lagged.half))
    gaussian = (1 + 2 / (BINS_PER_STRETCH - TREND_TERMS)) / n_stretches
    return 1 / (1 / survey.bands[band].n_events - gaussian).clip(1e-9)
