"""Units that follow the states through the same curve, such as a threshold, and share nothing else.

A factor model is linear, so it gives that curve a factor of its own. It can look as sparse as an assembly.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import stats

from neurosig.data.arrays import Array, FloatArray
from neurosig.data.notes import Note, counted
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.bands import RATIO
from neurosig.estimators.activity.binning.binned import Binned, select
from neurosig.estimators.activity.binning.correlograms import Lagged, smoothed
from neurosig.estimators.activity.binning.tiling import Tiling
from neurosig.estimators.pattern import Pattern
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_LEAST_STRETCHES = 8


def curved_sets(lagged: Lagged, sets: Sequence[Pattern], shared: Sequence[Pattern]) -> list[Pattern]:
    """Return the assemblies of which the states' squares and products predict over a tenth.

    That is of what the members share beyond the states themselves, in stretches that the fit did not see.
    Noise in the states keeps the share well under 1 even for a pure curve.
    """
    states = [each for each in shared if each.kind == "state"]
    if not states:
        return []
    loadings = np.linalg.qr(np.column_stack([each.z_scores for each in states]))[0]
    fastest = min(each.time_scale for each in states)

    @lru_cache(maxsize=1)
    def of_all_units(steps: int) -> tuple[Tiling, Array]:
        tiling = lagged.tiling(steps, _LEAST_STRETCHES)
        binned = Binned(lagged.source, tiling)
        return tiling, binned.courses(loadings * binned.scales()[:, None])

    def is_curved(pattern: Pattern) -> bool:
        # The mean of a square is not the square of the mean, so the bins must follow the states.
        seconds = np.clip(fastest, pattern.bin_size / RATIO**2, pattern.bin_size)
        tiling, courses = of_all_units(lagged.steps_for(seconds))
        members = Binned(select(lagged.source, np.flatnonzero(pattern.members)), tiling)
        linear, curved = _left_over(members, pattern, loadings, courses)
        is_sure = stats.ttest_rel(linear, curved, alternative="greater").pvalue <= FALSE_DISCOVERY_RATE
        return bool(is_sure and curved.sum() < (1 + constants.CLEAR) / 2 * linear.sum())

    # A curve quickens a state, but not by a whole band.
    slow = [each for each in sets if each.kind == "assembly" and each.time_scale > fastest / RATIO]
    return list(filter(is_curved, sorted(slow, key=lambda each: each.bin_size)))


def curvature_notes(curved: Sequence[Pattern]) -> list[Note]:
    """Count the sets that were not listed."""
    if not curved:
        return []
    message = (
        f"Not listed as assemblies: {counted(len(curved), 'set')} of units that covary because they follow "
        "the states through the same curve, such as a threshold."
    )
    return [Note("curved_sets", message, len(curved))]


def _left_over(
    members: Binned, pattern: Pattern, loadings: FloatArray, states: Array
) -> tuple[FloatArray, FloatArray]:
    """Return, by stretch, what two sides of the members share beyond the states, and their products too."""
    weights = pattern.z_scores[pattern.members]
    sides = weights[:, None] * (np.argsort(np.argsort(weights))[:, None] % 2 == [0, 1])
    courses = members.courses(np.hstack([sides, loadings[pattern.members]]) * members.scales()[:, None])
    # The states are read from the other units, or they would hold the members' own events.
    courses[:, :, 2:] = states - courses[:, :, 2:]
    courses /= courses.std(axis=(0, 1)) + 1e-30
    first, second = np.triu_indices(loadings.shape[1])
    values = members.cleaned(np.dstack([courses, courses[:, :, 2 + first] * courses[:, :, 2 + second]]))
    width = pattern.bin_size / members.tiling.width / 2
    values = smoothed(values, width) - smoothed(values, RATIO * width)
    return _unpredicted(values[:, :, : courses.shape[2]]), _unpredicted(values)


def _unpredicted(values: Array) -> FloatArray:
    """Fit the first two columns by the others in alternate stretches. Return the products of their errors."""
    errors = values[:, :, :2].astype(float)
    for fold in (0, 1):
        seen = values[1 - fold :: 2].reshape(-1, values.shape[2]).astype(float)
        products = seen.T @ seen
        errors[fold::2] -= values[fold::2, :, 2:] @ np.linalg.lstsq(products[2:, 2:], products[2:, :2])[0]
    return errors.prod(axis=2).sum(axis=1)
