"""Units that respond alike also vary together, wherever their response changes from trial to trial.

Arousal, adaptation or an uneven latency does that, so taking out the mean response leaves them correlated.
"""

import numpy as np
from scipy import special

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.data.notes import Note, counted
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning import kernels
from neurosig.estimators.activity.binning.binned import Binned, select
from neurosig.estimators.activity.binning.correlograms import MOST_IN_TEMPLATE
from neurosig.estimators.activity.responses import Responses
from neurosig.estimators.activity.survey import Survey
from neurosig.estimators.pattern import Pattern


def varying_responses(survey: Survey, responses: Responses, patterns: list[Pattern]) -> list[Pattern]:
    """Return the assemblies on which units load as they respond, and that covary only as a response does.

    Either alone is common: an event can drive a true assembly, and a slow one scales its members' responses.
    """
    assemblies = [each for each in patterns if each.kind == "assembly"]
    locked = [tiling for tiling in survey.tilings if tiling.slots is not None]
    varying = []
    for assembly in assemblies if locked else ():
        if not _is_predicted(assembly.z_scores, responses.z_scores):
            continue
        units = np.flatnonzero(assembly.members)
        units = units[np.argsort(-assembly.z_scores[units], kind="stable")[:MOST_IN_TEMPLATE]]
        others = np.array([each.members[units] & (each is not assembly) for each in assemblies])
        # Pairs that share another assembly have that reason to covary.
        pairs = np.triu(~(others.T @ others), 1)
        tiling = locked[np.argmin([abs(np.log(each.width / assembly.time_scale)) for each in locked])]
        if _covary_as_response(Binned(select(survey.lagged.source, units), tiling), pairs):
            varying.append(assembly)
    return varying


def variability_notes(varying: list[Pattern]) -> list[Note]:
    """Count the sets that were not listed as assemblies."""
    if not varying:
        return []
    message = (
        f"Not listed as assemblies: {counted(len(varying), 'set')} of units whose common response only "
        "varies in size or timing between trials. If trials differ in kind, split them with by=... (--by)."
    )
    return [Note("varying_responses", message, len(varying))]


def _is_predicted(values: FloatArray, predictors: FloatArray) -> bool:
    """Tell whether the multiple correlation over the units is both high and no chance."""
    design = np.column_stack([np.ones(len(values)), predictors])
    weights, _, rank, _ = np.linalg.lstsq(design, values)
    left = min(np.var(values - design @ weights) / np.var(values), 1)
    p_value = special.betainc((len(values) - rank) / 2, (rank - 1) / 2, left)
    return bool(rank < len(values) and 1 - left > constants.SAME**2 and p_value <= constants.FALSE_ALARM)


def _covary_as_response(members: Binned, pairs: BoolArray) -> bool:
    """Tell whether, beyond chance, the pairs covary mostly along their mean response and its slope."""
    tiling, scales = members.tiling, members.scales()
    mean = (members.slot_sums() @ scales)[tiling.slots]
    shapes = np.stack([mean, np.gradient(mean, axis=1) * tiling.is_real], axis=2).astype(np.float32)
    kernels.detrend(shapes, tiling.lengths, tiling.trends)
    basis, sizes, _ = np.linalg.svd(shapes.astype(float), full_matrices=False)
    basis *= (sizes > 1e-4 * sizes[:, :1])[:, None]
    values = members.courses(np.diag(scales))
    along, total = (
        np.tensordot(each, each, ((0, 1), (0, 1)))[pairs].sum() for each in (basis.mT @ values, values)
    )
    chance = round(np.sum(basis**2)) / np.sum(tiling.lengths - tiling.n_terms(tiling.lengths))
    return bool(chance < 1 and total > 0 and along / total > chance + constants.SAME * (1 - chance))
