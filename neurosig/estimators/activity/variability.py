"""Units that respond alike also vary together, wherever their response changes from trial to trial.

Arousal, adaptation or an uneven latency does that, so taking out the mean response leaves them correlated.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.data.notes import Note, counted
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning import kernels
from neurosig.estimators.activity.binning.binned import Binned, select
from neurosig.estimators.activity.binning.correlograms import MOST_IN_TEMPLATE
from neurosig.estimators.activity.responses import Responses
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern


def varying_responses(survey: Survey, responses: Responses, patterns: list[Pattern]) -> list[Pattern]:
    """Return the assemblies and sequences that mirror the responses, and covary only as a response does.

    Either alone is common: an event can drive a true pattern, and a slow one scales its members' responses.
    """
    assemblies = [each for each in patterns if each.kind == "assembly"]
    locked = [tiling for tiling in survey.tilings if tiling.slots is not None]
    varying = []
    for pattern in patterns if locked else ():
        if pattern.kind == "ring" or not _mirrors(pattern, responses):
            continue
        tiling = locked[np.argmin([abs(np.log(each.width / pattern.time_scale)) for each in locked])]
        excess = 0.0
        for units in _firing_together(pattern):
            others = np.array([each.members[units] & (each is not pattern) for each in assemblies], bool)
            others = others.reshape(-1, len(units))
            # Pairs that share another assembly have that reason to covary.
            pairs = np.triu(~(others.T @ others), 1)
            # Members that keep their delays when the response comes early or late do make a sequence.
            excess += _excess_along_response(
                Binned(select(survey.lagged.source, units), tiling), pairs, may_shift=pattern.delays is None
            )
        if excess > 0:
            varying.append(pattern)
    return varying


def variability_notes(varying: list[Pattern]) -> list[Note]:
    """Count the sets that were not listed."""
    if not varying:
        return []
    message = (
        f"Not listed as assemblies or sequences: {counted(len(varying), 'set')} of units that covary only "
        "because their response varies between trials. "
        "If trials differ in kind, split them with by=... (--by)."
    )
    return [Note("varying_responses", message, len(varying))]


def _mirrors(pattern: Pattern, responses: Responses) -> bool:
    """Tell whether the responses predict an assembly's loadings, or their latencies a sequence's delays."""
    if pattern.delays is None:
        return _is_predicted(pattern.z_scores, responses.z_scores)
    both = pattern.members & np.isfinite(responses.latencies)
    return both.sum() > constants.SAME * pattern.members.sum() and _is_predicted(
        pattern.delays[both], responses.latencies[both]
    )


def _firing_together(pattern: Pattern) -> Iterator[IntArray]:
    """Yield an assembly's strongest members, or those of each stretch of a sequence."""
    units = np.flatnonzero(pattern.members)
    units = units[np.argsort(-pattern.z_scores[units], kind="stable")[:MOST_IN_TEMPLATE]]
    stretches = (
        np.zeros(len(units)) if pattern.delays is None else pattern.delays[units] // pattern.time_scale
    )
    return (units[stretches == each] for each in np.unique(stretches))


def _is_predicted(values: FloatArray, predictors: FloatArray) -> bool:
    """Tell whether the multiple correlation over the units is both high and no chance."""
    design = np.column_stack([np.ones(len(values)), predictors])
    weights, _, rank, _ = np.linalg.lstsq(design, values)
    left = min(np.var(values - design @ weights) / np.var(values), 1)
    p_value = special.betainc((len(values) - rank) / 2, (rank - 1) / 2, left)
    return bool(rank < len(values) and 1 - left > constants.SAME**2 and p_value <= constants.FALSE_ALARM)


def _excess_along_response(members: Binned, pairs: BoolArray, *, may_shift: bool) -> float:
    """Return the pairs' covariance along their mean response, and its slope if that `may_shift`.

    It is counted from half way between what chance gives and all of their covariance.
    """
    tiling, scales = members.tiling, members.scales()
    mean = (members.slot_sums() @ scales)[tiling.slots]
    slopes = np.gradient(mean, axis=1) * tiling.is_real * may_shift
    shapes = np.stack([mean, slopes], axis=2).astype(np.float32)
    kernels.detrend(shapes, tiling.lengths, tiling.trends)
    basis, sizes, _ = np.linalg.svd(shapes.astype(float), full_matrices=False)
    basis *= (sizes > 1e-4 * sizes[:, :1])[:, None]
    values = members.courses(np.diag(scales))
    along, total = (
        np.tensordot(each, each, ((0, 1), (0, 1)))[pairs].sum() for each in (basis.mT @ values, values)
    )
    chance = round(np.sum(basis**2)) / np.sum(tiling.lengths - tiling.n_terms(tiling.lengths))
    return (
        float(along - total * (chance + constants.SAME * (1 - chance))) if chance < 1 and total > 0 else 0.0
    )
