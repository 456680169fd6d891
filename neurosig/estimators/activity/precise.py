"""Sequences so precise that their members hardly overlap in time.

No band shows their order: fine bins hold one member at a time, and wide bins all of them, like an assembly.
So the members of each assembly are compared lag by lag.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned, select
from neurosig.estimators.activity.binning.correlograms import LAGS, REACH, Lagged, lagged_sums
from neurosig.estimators.activity.found import in_any
from neurosig.estimators.activity.sequences import MOST_FAILED_SEEDS, grow
from neurosig.estimators.activity.stability import overlap
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern

# Each pair costs a correlogram, and the strongest members are enough to find a first template.
_MOST_COMPARED = 6
# Members that fire at once make a factor in some band. Many that do, and still give no plane, are a wave.
_MOST_AT_ONCE = 6


def precise_sequences(survey: Survey, patterns: Sequence[Pattern]) -> list[Pattern]:
    """Return the new sequences that grow from those assemblies among `patterns` whose members keep lags."""
    ordered = [each for each in patterns if each.kind in ("sequence", "ring")]
    sequences: list[Pattern] = []
    n_failed = 0
    for each in patterns:
        is_taken = in_any([*ordered, *sequences], survey.lagged.source.n_units)
        if each.kind != "assembly" or is_taken[each.members].mean() > constants.SAME:
            continue
        if (seed := _seed(survey, each)) is None:
            continue
        kept = [
            sequence
            for sequence in grow(survey.lagged, *seed, is_taken)[0]
            if sequence.members[each.members].mean() > constants.SAME and _is_precise(sequence)
        ]
        sequences, n_failed = sequences + kept, n_failed + (not kept)
        if n_failed == MOST_FAILED_SEEDS:
            break
    return sequences


def _is_precise(sequence: Pattern) -> bool:
    """Tell whether the delays are no chance, and few members fire at once. A band would show more."""
    assert sequence.delays is not None
    n_at_once = sequence.members.sum() * sequence.time_scale / np.nanmax(sequence.delays)
    return bool(sequence.p_value <= constants.FALSE_ALARM and n_at_once < _MOST_AT_ONCE)


def _seed(survey: Survey, assembly: Pattern) -> tuple[FloatArray, float] | None:
    """Return weights that pick the member that keeps its lags best, and the bin size that shows them.

    One unit is the first template, since the sum of several has a peak for each of them.
    """
    units = np.argsort(-assembly.z_scores * assembly.members, kind="stable")
    units = units[: min(_MOST_COMPARED, assembly.members.sum())]
    # In the bins of a band that shows the set, its members fire together.
    shown = [group.band for group in survey.candidates if overlap(group, assembly) > constants.CLEAR]
    finer = [each for each in survey.tilings[: min(shown, default=None)] if each.width < assembly.bin_size]
    lagged = survey.lagged
    leads = {
        steps: _leads(lagged, units, steps) for steps in (lagged.steps_for(each.width) for each in finer[-2:])
    }
    if not np.any([*leads.values()]):
        return None
    steps = max(leads, key=lambda steps: leads[steps].max())
    return np.eye(1, lagged.source.n_units, units[leads[steps].argmax()])[0], steps * lagged.timeline.step


def _leads(lagged: Lagged, units: IntArray, steps: int) -> FloatArray:
    """Return each unit's leads, as summed z-scores, if most others keep a lag to it; else 0.

    A pair keeps a lag if its correlogram peaks there, and has little at zero or at the opposite lag.
    """
    tiling = lagged.tiling(steps)
    binned = Binned(select(lagged.source, units), tiling)
    values = binned.courses(np.diag(binned.scales()))
    z_scores = lagged_sums(values[..., None], values[..., None, :], REACH)
    z_scores *= np.sqrt(max(tiling.degrees_of_freedom, 0))
    peaks, tops = z_scores.max(axis=0), z_scores.argmax(axis=0)
    rivals = np.maximum(z_scores[REACH], np.take_along_axis(z_scores[::-1], tops[None], 0)[0])
    leads = (peaks - rivals) / np.sqrt(2)
    keeps_lag = leads > -special.ndtri(constants.FALSE_ALARM / len(LAGS))
    keeps_lag &= rivals < constants.SAME**2 * peaks
    return np.sum(leads * keeps_lag, axis=1) * (keeps_lag.sum(axis=1) > constants.SAME * (len(units) - 1))
