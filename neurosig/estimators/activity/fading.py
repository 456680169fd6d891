"""Sets of units that stand apart in one band and not in the next slower one.

Events that add spikes also show in wider bins, and events that only gather them show as triple coincidences.
What does neither is a phase of a rhythm, the pause after a shared inhibitory input, or the way that the
spikes of one bout happened to fall.
"""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np
from scipy import special

from neurosig.data.arrays import Array, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group
from neurosig.estimators.activity.binning.binned import Binned
from neurosig.estimators.activity.binning.tiling import N_BLOCKS
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.survey import Survey
from neurosig.signature.threads import in_threads

# That of events which fill three eighths of the time.
_LEAST_SKEWNESS = 0.5


def fading(survey: Survey, groups: Sequence[Group]) -> list[Group]:
    """Return the groups without events whose contrast with the units around them surely weakens, by half."""
    faded: list[Group] = []
    for band in sorted({group.band for group in groups} - {len(survey.bands) - 1}):
        own = [group for group in groups if group.band == band]
        contrasts = np.column_stack([_contrast(survey, group) for group in own])
        here, later = in_threads(partial(_strengths, survey, contrasts), (band, band + 1))
        # The standard error of a variance, had it stayed the same.
        errors = (1 + here) * np.sqrt(2 / survey.bands[band + 1].n_samples)
        least = np.minimum(constants.SAME * here, here + special.ndtri(constants.FALSE_ALARM) * errors)
        weakened = compress(zip(own, contrasts.T, strict=True), later < least)
        faded += (group for group, contrast in weakened if not _has_events(survey, band, contrast))
    return faded


def _contrast(survey: Survey, group: Group) -> FloatArray:
    """Return the members' loadings, less those of a set around them in the next band, or else of all."""
    wholes = [
        each
        for each in survey.groups
        if each.band == group.band + 1
        and each.separation >= constants.LEAST_SEPARATION
        and each.members[group.members].mean() > constants.CLEAR
        and each.members.sum() >= group.members.sum() + constants.LEAST_MEMBERS
    ]
    whole = max(wholes, key=lambda each: each.evidence, default=None)
    around = directions(np.ones(len(group.members)) if whole is None else whole.z_scores * whole.members)
    loadings = group.z_scores * group.members
    return directions(loadings - around * (around @ loadings))


def _strengths(survey: Survey, contrasts: FloatArray, band: int) -> FloatArray:
    """Return the variance along each contrast beyond the units' own noise, in units of that noise."""
    factors = survey.bands[band]
    variances = np.sum(_courses(survey, band, contrasts) ** 2, axis=(0, 1), dtype=float)
    return variances - (factors.varies * factors.damping**2) @ contrasts**2


def _has_events(survey: Survey, band: int, contrast: FloatArray) -> bool:
    """Tell whether what three parts of the units share is surely skewed, as events are and a wave is not."""
    parts = np.argsort(np.argsort(-contrast))[:, None] % 3 == np.arange(3)
    courses = _courses(survey, band, contrast[:, None] * parts).astype(float)
    pairs = np.sum(courses * np.roll(courses, 1, axis=2), axis=(0, 1))
    n_bins = survey.tilings[band].half(survey.lagged.half).lengths.sum()
    # Blocks of time give the error, so that one bout proves nothing.
    triples = np.array([block.prod(axis=2).sum() for block in np.array_split(courses, N_BLOCKS)])
    margin = special.stdtrit(N_BLOCKS - 1, constants.FALSE_ALARM) * triples.std(ddof=1) * np.sqrt(N_BLOCKS)
    return bool(triples.sum() + margin > _LEAST_SKEWNESS * np.sqrt(abs(pairs.prod()) / n_bins))


def _courses(survey: Survey, band: int, weights: FloatArray) -> Array:
    binned = Binned(survey.lagged.source, survey.tilings[band].half(survey.lagged.half))
    return binned.courses(weights * (binned.scales() / survey.bands[band].noise)[:, None])
