"""Sets of units that vary together most once the known patterns are taken out. They are only proposals."""

import numpy as np
from scipy import special, stats

from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned, select
from neurosig.estimators.activity.binning.correlograms import smoothed
from neurosig.estimators.activity.binning.tiling import Tiling
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.known import Known
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.rotation import distinct, sparsest
from neurosig.estimators.activity.survey import Survey
from neurosig.signature.threads import in_threads

MOST_SETS = 6
# In bins. The events' width then lies within a factor of two of one band's smoothing.
SMOOTHING = 1.2
_MOST_COMPARED, _COLUMNS_PER_PASS, _DIAGONAL_ROUNDS = 256, 32, 4


def leftover_sets(survey: Survey, band: int, folds: list[Tiling], known: Known) -> FloatArray:
    """Return (unit, set) weights of what may beat chance in smoothed activity, in `folds` of a band's bins.

    A band's own correlation is not enough: its hard bins and short stretches lose much of a brief event.
    """
    units = _most_promising(survey.bands[band : band + 2], known)
    source = select(survey.lagged.source, units)
    products = sum(in_threads(lambda fold: _smoothed_products(Binned(source, fold)), folds))
    scales = survey.bands[band].damping[units] / np.sqrt(np.diag(products).clip(1e-30))
    left = _beyond(known.among(units), scales[:, None] * products * scales)
    sets = np.hstack([_sparse_modes(left), _cliques(left)])
    weights = np.zeros((survey.lagged.source.n_units, sets.shape[1]))
    weights[units] = sets
    pairs = left[np.triu(left != 0, 1)]
    error = stats.median_abs_deviation(pairs, scale="normal") if pairs.size else 0.0
    deviances = (np.sum(sets * (left @ sets), axis=0).clip(0) / (error + 1e-30)) ** 2 / 2
    return weights[:, chance_of_sets(weights > 0, deviances) < 1]


def chance_of_sets(members: BoolArray, deviances: FloatArray) -> FloatArray:
    """Bound, for (unit, set) members, the chance that any set of as many independent units scores as well."""
    n_units, sizes = len(members), members.sum(axis=0)
    log_choices = -np.log(n_units + 1) - special.betaln(sizes + 1, n_units - sizes + 1)
    return np.where(sizes > 0, np.exp(np.minimum(log_choices - deviances / 2, 0)), 1)


def _most_promising(bands: list[Factors], known: Known) -> IntArray:
    """Return the units with the most correlation left in the bands' first eigenvectors."""
    energies = sum(
        each.n_samples * known.outside(each.modes) ** 2 @ each.levels.clip(0) ** 2 for each in bands
    )
    return np.sort(np.argsort(-energies, kind="stable")[:_MOST_COMPARED])


def _smoothed_products(binned: Binned) -> FloatArray:
    scales = binned.scales()
    blocks = np.array_split(np.diag(scales), 1 + len(scales) // _COLUMNS_PER_PASS, axis=1)
    products = (binned.loadings(binned.cleaned(smoothed(binned.courses(each), SMOOTHING))) for each in blocks)
    return scales[:, None] * np.hstack(list(products))


def _beyond(known: Known, correlations: FloatArray) -> FloatArray:
    """Take out the known patterns. The diagonal holds noise too, so it is set to what they give it."""
    correlations = correlations - np.diag(np.diag(correlations))
    for _ in range(_DIAGONAL_ROUNDS):
        left = known.outside(known.outside(correlations).T)
        correlations -= np.diag(np.diag(left))
    return left


def _sparse_modes(correlations: FloatArray) -> FloatArray:
    modes = np.linalg.eigh(correlations)[1][:, ::-1][:, : min(MOST_SETS, len(correlations) // 2)]
    sets = modes @ sparsest(modes)
    sets = directions((sets * (sets > 1 / np.sqrt(len(sets)))).T).T
    strongest_first = np.argsort(-np.sum(sets * (correlations @ sets), axis=0), kind="stable")
    return distinct(sets[:, strongest_first], MOST_SETS, constants.CLEAR)


def _cliques(correlations: FloatArray) -> FloatArray:
    """Return the best sets of the two least sizes: so few can correlate surely, yet lift no eigenvalue.

    A set's strongest pair does not count, since one synapse or one split unit explains it.
    """
    n_units = len(correlations)
    partners = np.argsort(-np.where(np.eye(n_units), np.inf, correlations), axis=1, kind="stable")
    sizes = range(constants.LEAST_MEMBERS, min(constants.LEAST_MEMBERS + 1, n_units // 2) + 1)
    weights = np.zeros((n_units, len(sizes)))
    for column, size in zip(weights.T, sizes, strict=True):
        first, second = np.triu_indices(size, 1)
        pairs = np.sort(correlations[partners[:, first], partners[:, second]], axis=1)[:, :-1]
        column[partners[pairs.sum(axis=1).argmax(), :size]] = 1 / np.sqrt(size)
    return weights
