"""Sets of units that stand apart in one band and not in the next slower one.

An assembly's events add spikes, so they also show in wider bins. What fades there is only timing: a phase of
a rhythm, the pause after a shared inhibitory input, or the way that the spikes of one bout happened to fall.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy import special

from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group
from neurosig.estimators.activity.binning.binned import Binned
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.survey import Survey


def fading(survey: Survey, groups: Sequence[Group]) -> list[Group]:
    """Return the groups whose contrast with the units around them surely weakens, and to under a half."""
    faded: list[Group] = []
    for band in sorted({group.band for group in groups} - {len(survey.bands) - 1}):
        own = [group for group in groups if group.band == band]
        contrasts = np.column_stack([_contrast(survey, group) for group in own])
        here, later = (_strengths(survey, number, contrasts) for number in (band, band + 1))
        # The standard error of a variance, had it stayed the same.
        errors = (1 + here) * np.sqrt(2 / survey.bands[band + 1].n_samples)
        least = np.minimum(constants.SAME * here, here + special.ndtri(constants.FALSE_ALARM) * errors)
        faded += compress(own, later < least)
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


def _strengths(survey: Survey, band: int, contrasts: FloatArray) -> FloatArray:
    """Return the variance along each contrast beyond the units' own noise, in units of that noise."""
    factors = survey.bands[band]
    binned = Binned(survey.lagged.source, survey.tilings[band].half(survey.lagged.half))
    sums = binned.courses(contrasts * (binned.scales() / factors.noise)[:, None])
    return np.sum(sums**2, axis=(0, 1), dtype=float) - (factors.varies * factors.damping**2) @ contrasts**2
