"""Assemblies too faint for any one band: sought in what the patterns leave, and judged on their events.

Correlation weighs all moments alike. A unit's firing during a set's events tells half as much again.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import ndimage

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import is_sparse
from neurosig.estimators.activity.binning.bands import BINS_PER_STRETCH, LEAST_SAMPLES
from neurosig.estimators.activity.binning.binned import Binned
from neurosig.estimators.activity.binning.correlograms import bell
from neurosig.estimators.activity.binning.tiling import TREND_TERMS
from neurosig.estimators.activity.factors import as_deviance
from neurosig.estimators.activity.known import Known
from neurosig.estimators.activity.leftovers import MOST_SETS, leftover_sets
from neurosig.estimators.activity.mixture import split
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.rotation import distinct
from neurosig.estimators.activity.shared import is_arc_of_rhythm, timing
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern
from neurosig.signature.threads import in_threads

_ROUNDS, _FOLDS = 6, 12
_SMOOTHING = bell(1.2).astype(np.float32)


def faint_assemblies(survey: Survey, known: Known, taken: BoolArray, *, timed: bool) -> list[Pattern]:
    """Return the assemblies that `known` leaves, clearest first, and add them to it.

    Most of each one's members are not `taken`: among those, a stronger pattern's remains look just the same.
    """
    leftovers = [_seeds(survey, band, known, taken) for band in range(len(survey.bands))]
    options = []
    for band in range(len(survey.bands) - 1):
        # Events are sharpest in bins finer than those that show their correlation best.
        seeds, p_values = (np.hstack(parts) for parts in zip(*leftovers[band : band + 2], strict=True))
        if not seeds.size:
            continue
        folds = survey.lagged.tiling(survey.tilings[band].steps).folds()
        if all(fold.degrees_of_freedom >= LEAST_SAMPLES for fold in folds):
            surest = distinct(seeds[:, np.argsort(p_values, kind="stable")], MOST_SETS, constants.CLEAR)
            halves = in_threads(partial(Binned, survey.lagged.source), folds)
            options += [
                (separation, z_scores, chances, band, p_values[np.argmax(chances @ seeds)])
                for separation, z_scores, chances in _standing_apart(
                    halves, surest, known, _n_spikes(survey, band)
                )
            ]
    patterns = []
    for separation, z_scores, chances, band, p_value in sorted(options, key=lambda option: -option[0]):
        members = chances > 1 - constants.FALSE_MEMBER
        if taken[members].mean() < constants.SAME and not survey.is_wiring(members, band + 1):
            taken = taken | members
            known.sparse.append(z_scores * members)
            patterns.append(
                Pattern(
                    kind="assembly",
                    members=members,
                    z_scores=z_scores,
                    chances=chances,
                    p_value=p_value,
                    bin_size=survey.tilings[band + 1].width,
                    time_scale=timing(survey, band + 1, known.sparse[-1], as_period=False)[0]
                    if timed
                    else np.nan,
                    separation=separation,
                )
            )
    return patterns


def _seeds(survey: Survey, band: int, known: Known, taken: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return (unit, set) weights and p-values of what a band and the next leave, or show with a narrow gap.

    A state can take up the factor of such a set, so that nothing of it is left. But a set of most units
    that are not `taken` is just a state less the assemblies.
    """
    weights, p_values = leftover_sets(survey.bands[band : band + 2], known)
    narrow = [
        group
        for group in survey.candidates
        if max(group.band - 1, 0) == band
        and taken[group.members].mean() < constants.SAME
        and group.members[~taken].mean() < constants.SAME
        and not is_arc_of_rhythm(survey, group)
    ]
    return (
        np.column_stack([weights, *(directions(group.z_scores * group.members) for group in narrow)]),
        np.r_[p_values, [group.p_value(survey.bands) for group in narrow]],
    )


def _n_spikes(survey: Survey, band: int) -> FloatArray:
    """Return, per unit, how few spikes would make its energy so uneven. A Gaussian signal gives very many."""
    n_stretches = len(survey.tilings[band].half(survey.lagged.half))
    gaussian = (1 + 2 / (BINS_PER_STRETCH - TREND_TERMS)) / n_stretches
    return 1 / (1 / survey.bands[band].n_events - gaussian).clip(1e-9)


def _standing_apart(
    halves: list[Binned], seeds: FloatArray, known: Known, n_spikes: FloatArray
) -> Iterator[tuple[float, FloatArray, FloatArray]]:
    """Let members and events find each other. Yield each assembly's separation, z-scores and chances."""
    scaled = [(half, half.scales()) for half in halves]
    weights = seeds * (seeds > 1 / np.sqrt(len(seeds)))
    others = known.loadings(len(seeds))
    for done in range(1, _ROUNDS + 1):
        by_half, skews = np.stack(in_threads(partial(_during_events, weights), scaled), axis=1)
        z_scores = by_half.sum(axis=0) / np.sqrt(2)
        for column, is_rest in zip(z_scores.T, (weights == 0).T, strict=True):
            expected = others @ np.linalg.lstsq(others[is_rest], column[is_rest])[0]
            # Units follow a state only roughly in proportion, so what is taken out has an error too.
            column[:] = (column - expected) / np.hypot(1, (1 - constants.CLEAR) * expected)
        # A few spikes meet a few events as a Poisson count does, whose skew is the root of one over its mean.
        z_scores = as_deviance(z_scores, n_spikes[:, None] / skews.mean(axis=0).clip(1e-3) ** 2)
        fit = split(z_scores)
        is_hopeful = fit.separation >= constants.LEAST_SEPARATION * np.sqrt(done / _ROUNDS)
        weights = (z_scores * fit.chances * (fit.chances > constants.FALSE_MEMBER / 3))[:, is_hopeful]
        if not weights.size:
            return
    for column in np.flatnonzero(is_hopeful):
        chances = fit.chances[:, column]
        # Units that come or go at the same time share one event, which lies in one half of the stretches.
        weaker, stronger = np.sort(by_half[:, :, column], axis=0) @ chances
        if is_sparse(chances, fit.evidence[column]) and weaker > constants.SAME * stronger:
            yield float(fit.separation[column]), z_scores[:, column], chances


def _during_events(weights: FloatArray, scaled: tuple[Binned, FloatArray]) -> tuple[FloatArray, FloatArray]:
    """Return (unit, set): the z-score of each unit's activity while the sum of the set's other units is high.

    Units are dealt to folds, and each meets the events of the other folds, so that none vouches for itself.
    Also return the skew of the events that it meets.
    """
    binned, scales = scaled
    folds = np.argsort(np.argsort(-weights, axis=0, kind="stable"), axis=0) % _FOLDS
    shares = weights * scales[:, None] / (weights.max(axis=0) + 1e-300)
    picks = shares[:, :, None] * (folds[:, :, None] != np.arange(_FOLDS))
    sums = binned.courses(picks.reshape(len(weights), -1))
    sums = ndimage.correlate1d(sums, _SMOOTHING, axis=1, mode="constant")
    spreads = np.sqrt(np.einsum("sbk,sbk->k", sums, sums) / binned.tiling.lengths.sum())
    events = binned.cleaned((sums - spreads).clip(0) * binned.tiling.is_real[:, :, None])
    events /= np.sqrt(np.einsum("sbk,sbk->k", events, events)) + 1e-30
    skews = np.einsum("sbk,sbk,sbk->k", events, events, events) * np.sqrt(binned.tiling.lengths.sum())
    columns = _FOLDS * np.arange(weights.shape[1]) + folds
    own = np.take_along_axis(binned.loadings(events), columns, 1)
    return own * scales[:, None] * np.sqrt(binned.tiling.degrees_of_freedom), skews[columns]
