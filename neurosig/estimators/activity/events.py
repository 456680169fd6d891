"""Members and events that find each other.

Correlation weighs all moments alike. A unit's firing during a set's events tells half as much again.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned
from neurosig.estimators.activity.binning.correlograms import smoothed
from neurosig.estimators.activity.factors import as_deviance
from neurosig.estimators.activity.known import Known
from neurosig.estimators.activity.leftovers import SMOOTHING, chance_of_sets
from neurosig.estimators.activity.mixture import Split, split
from neurosig.estimators.activity.rotation import distinct
from neurosig.signature.threads import in_threads

_ROUNDS, _FOLDS = 6, 12


@dataclass(frozen=True, eq=False)
class Round:
    """The scores of some sets after one round.

    Attributes:
        z_scores: (unit, set): the root of the deviance of each unit's firing during the set's events.
        fit: Their split into members and a rest.
        separations: The lesser of this round's and the last's, since the best of several would be lucky.
        p_values: The chance that any set of as many independent units scores as well.
        repeats: Whether alternate stretches agree. Units that come, go or burst at once share only one event.
    """

    z_scores: FloatArray
    fit: Split
    separations: FloatArray
    p_values: FloatArray
    repeats: BoolArray


def rounds(
    halves: list[Binned], seeds: FloatArray, known: Known, taken: BoolArray, n_spikes: FloatArray
) -> Iterator[Round]:
    """Start from (unit, set) weights. Follow the sets that still gain a gap and are not mostly `taken`."""
    scaled, others = [(half, half.scales()) for half in halves], known.loadings(len(taken))
    weights = distinct(seeds, seeds.shape[1], constants.CLEAR)
    before = np.zeros(weights.shape[1])
    for done in range(1, _ROUNDS + 1):
        by_half, skews = np.stack(in_threads(partial(_during_events, weights), scaled), axis=1)
        sizes = _less_known(by_half.sum(axis=0) / np.sqrt(2), others, weights == 0)
        # A few spikes meet a few events as a Poisson count does, whose skew is the root of one over its mean.
        z_scores = as_deviance(sizes, n_spikes[:, None] / skews.mean(axis=0).clip(1e-3) ** 2)
        # Chance is judged on the deviance. The gap is a matter of size, which the deviance would understate.
        fit, separations = split(z_scores), split(sizes).separation
        members = fit.chances > 1 - constants.FALSE_MEMBER
        # Each pair of members shows in the z-scores of both.
        p_values = chance_of_sets(members, np.sum(z_scores**2 * members, axis=0) / 2)
        weaker, stronger = np.sum(np.sort(by_half, axis=0) * fit.chances, axis=1)
        yield Round(
            z_scores, fit, np.minimum(separations, before), p_values, weaker > constants.SAME * stronger
        )
        is_hopeful = (
            (separations >= constants.LEAST_SEPARATION * np.sqrt(min(done / _ROUNDS, 1 / 2)))
            & (p_values < 1)
            & (taken.astype(int) @ members < constants.SAME * members.sum(axis=0))
        )
        weights = (z_scores * fit.chances * (fit.chances > constants.FALSE_MEMBER / 3))[:, is_hopeful]
        before = separations[is_hopeful]
        if not weights.size:
            return


def _less_known(z_scores: FloatArray, loadings: FloatArray, is_rest: BoolArray) -> FloatArray:
    """Take out of (unit, set) z-scores what the known loadings predict, as fitted on each set's rest."""
    expected = np.column_stack(
        [
            loadings @ np.linalg.lstsq(loadings[rest], column[rest])[0]
            for column, rest in zip(z_scores.T, is_rest.T, strict=True)
        ]
    )
    # Units follow a state only roughly in proportion, so what is taken out has an error too.
    return (z_scores - expected) / np.hypot(1, (1 - constants.CLEAR) * expected)


def _during_events(weights: FloatArray, scaled: tuple[Binned, FloatArray]) -> tuple[FloatArray, FloatArray]:
    """Return (unit, set): the z-score of each unit's activity while the sum of the set's other units is high.

    Units are dealt to folds, and each meets the events of the other folds, so that none vouches for itself.
    Also return the skew of the events that it meets.
    """
    binned, scales = scaled
    folds = np.argsort(np.argsort(-weights, axis=0, kind="stable"), axis=0) % _FOLDS
    shares = weights * scales[:, None] / (weights.max(axis=0) + 1e-300)
    picks = shares[:, :, None] * (folds[:, :, None] != np.arange(_FOLDS))
    sums = smoothed(binned.courses(picks.reshape(len(weights), -1)), SMOOTHING)
    spreads = np.sqrt(np.einsum("sbk,sbk->k", sums, sums) / binned.tiling.lengths.sum())
    events = binned.cleaned((sums - spreads).clip(0) * binned.tiling.is_real[:, :, None])
    events /= np.sqrt(np.einsum("sbk,sbk->k", events, events)) + 1e-30
    skews = np.einsum("sbk,sbk,sbk->k", events, events, events) * np.sqrt(binned.tiling.lengths.sum())
    columns = _FOLDS * np.arange(weights.shape[1]) + folds
    own = np.take_along_axis(binned.loadings(events), columns, 1)
    return own * scales[:, None] * np.sqrt(binned.tiling.degrees_of_freedom), skews[columns]
