"""Whether two groups of oscillators are two communities or one.

Any cloud can be cut in two, and a fit will then call the halves different. Two groups count as distinct only
if their units, placed on the axis from one group to the other, leave a gap that a uniform cloud would not.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from neurosig.communities.scores import membership
from neurosig.data.arrays import ComplexArray, FloatArray, IntArray
from neurosig.estimators.oscillators.fusion import SMALLEST_COMMUNITY, mean_distances, void_score
from neurosig.estimators.oscillators.mean_field import (
    WELL_EXPLAINED,
    Fit,
    Mixture,
    ridge_solve,
    unit_products,
)

_GAP_LEVEL = 0.01
_NULL_DRAWS = 1000
_LARGEST_NULL = 128
# (K_own − K_other)/(|K_own| + |K_other|): a third means twice the coupling within as between.
LEAST_CONTRAST = 1 / 3
# Beyond this pull in one step, in radians, the curvature of the flow can imitate two groups.
_COARSE_STEP = 0.7


@dataclass(frozen=True, eq=False, kw_only=True)
class Verdict:
    """The judgement of two groups.

    Attributes:
        sides: 0 or 1 per unit, perhaps corrected.
        gap: From `coupling_gap` or `void_score`; above 1 the groups are distinct.
        by_coupling: Whether the regression gave the verdict, rather than the distances.
    """

    sides: IntArray
    gap: float
    by_coupling: bool


def judge(mixture: Mixture, distance: FloatArray, sides: IntArray) -> Verdict:
    """Judge two groups by their coupling and by their distances, and return the clearer verdict."""
    fit = mixture.refine(sides)
    gap = coupling_gap(mixture, fit, distance)
    if gap <= 1 and not np.array_equal(fit.labels, sides):
        # The regression can misplace units with outside edges, which the given sides had right.
        given = mixture.fit(sides)
        if (given_gap := coupling_gap(mixture, given, distance)) > 1:
            fit, gap = given, given_gap
    nearer = mean_distances(distance, sides).argmin(axis=1)
    if np.bincount(nearer, minlength=2).min() < SMALLEST_COMMUNITY:
        nearer = sides
    void = void_score(distance, nearer)
    if gap > max(void, 1) or (void > 1 and _coupled_alike(mixture, nearer)):
        return Verdict(sides=fit.labels, gap=gap, by_coupling=True)
    return Verdict(sides=nearer, gap=void, by_coupling=False)


def gap_score(positions: FloatArray, sides: IntArray) -> float:
    """Return the separation of side 1 above side 0, over what one uniform cloud in a hundred would reach.

    Separation is the distance between the sides' medians over the mean distance from them. The few most
    extreme of many units always lie far out, so it is divided by the log of the ratio of sizes, if above 1.
    """
    sizes = np.bincount(sides, minlength=2)
    if sizes.min() < SMALLEST_COMMUNITY:
        return 0.0
    medians = np.array([np.median(positions[sides == side]) for side in (0, 1)])
    scatter = np.mean(np.abs(positions - medians[sides])) + 1e-9 * np.ptp(positions)
    if scatter == 0:
        return 0.0
    chance = _chance_separation(min(len(sides), _LARGEST_NULL)) * max(1, np.log(sizes.max() / sizes.min()))
    return float((medians[1] - medians[0]) / scatter / chance)


@lru_cache(maxsize=_LARGEST_NULL)
def _chance_separation(n_units: int) -> float:
    """Return a high quantile of the separation of uniform points at their best cut: a constant of n."""
    points = np.sort(np.random.default_rng(n_units).random((_NULL_DRAWS, n_units)), axis=1)
    sums = np.c_[np.zeros(_NULL_DRAWS), np.cumsum(points, axis=1)]
    cuts = np.arange(SMALLEST_COMMUNITY, n_units - SMALLEST_COMMUNITY + 1)
    medians, scatter = [], 0.0
    for first, stop in ((0 * cuts, cuts), (cuts, 0 * cuts + n_units)):
        half = (stop - first) // 2
        medians.append((points[:, first + half] + points[:, stop - 1 - half]) / 2)
        scatter = scatter + sums[:, stop] - sums[:, stop - half] - sums[:, first + half] + sums[:, first]
    return float(np.quantile(np.max((medians[1] - medians[0]) * n_units / scatter, axis=1), 1 - _GAP_LEVEL))


def coupling_positions(mixture: Mixture, fit: Fit) -> FloatArray:
    """Place each unit at −1 if it moves as the first of two groups predicts, and at 1 if as the second."""
    length = mixture.pull_squares(fit.fields[:, :1] - fit.fields[:, 1:])[0]
    return np.divide(fit.errors[0] - fit.errors[1], length, out=np.zeros(len(length)), where=length > 0)


def coupling_gap(mixture: Mixture, fit: Fit, distance: FloatArray) -> float:
    """Return the gap between two fitted groups, or 0 unless each is pulled mainly by itself.

    A void in the distances adds to it, so that two kinds of evidence can do what neither would alone.
    """
    if len(fit.coupling) != 2 or _contrasts(fit).min() < LEAST_CONTRAST:
        return 0.0
    void = max(void_score(distance, fit.labels), 0)
    gap = _widest_gap(mixture, fit, void)
    if gap > 1 and (straight := _straightened(mixture)) is not mixture:
        fit = straight.fit(fit.labels)
        if _contrasts(fit).min() < LEAST_CONTRAST / 2:
            return 0.0
        gap = min(gap, _widest_gap(straight, fit, void))
    return gap


def _widest_gap(mixture: Mixture, fit: Fit, void: float) -> float:
    """Return the gap on the axis between the fits or, if there is none, in the units' own contrasts.

    In a small group a few outside edges throw a unit far along that axis; gains of its own absorb them.
    """
    gap = gap_score(coupling_positions(mixture, fit), fit.labels) + void
    if gap > 1:
        return gap
    fields = np.column_stack([mixture.steps.phasors @ membership(fit.labels), mixture.outside])
    products = unit_products(mixture.steps, fields)
    first, second = ridge_solve(products[:, :-1, :-1], products[:, :-1, -1:])[:, :2, 0].T
    contrasts = contrast(second, first)
    # Contrasts pile up at ±1 wherever a gain is negative, so a gap counts only if no unit is misplaced.
    if np.any((contrasts > 0) != fit.labels):
        return gap
    return max(gap, gap_score(contrasts, fit.labels))


def contrast(own: FloatArray, other: FloatArray) -> FloatArray:
    """Return (own − other)/(|own| + |other|), or 0 where both gains are 0."""
    return (own - other) / (np.abs(own) + np.abs(other) + np.finfo(float).tiny)


def _contrasts(fit: Fit) -> FloatArray:
    return contrast(fit.coupling[[0, 1], [0, 1]], fit.coupling[[0, 1], [1, 0]])


def _coupled_alike(mixture: Mixture, sides: IntArray) -> bool:
    """Tell whether the coupling is well measured, and no different within the groups than between them."""
    fit = mixture.fit(sides)
    if fit.error >= (1 - WELL_EXPLAINED) * mixture.total.sum():
        return False
    contrasts = _contrasts(_straightened(mixture).fit(sides))
    return bool(abs(contrasts.mean()) < LEAST_CONTRAST / 2)


def _straightened(mixture: Mixture) -> Mixture:
    """If steps are coarse, remove the harmonics of the pull that one community would show over a step."""
    steps = mixture.steps
    field: ComplexArray = mixture.as_one_group().fields[:, 0]
    relative = field[:, None] * steps.receivers()
    if np.max(np.abs(relative.imag) * steps.weights[:, None] ** 2) < _COARSE_STEP:
        return mixture
    relative /= np.abs(field).max()
    sine, cosine = relative.imag, relative.real
    powers = ((1, 0), (1, 1), (1, 2), (3, 0), (3, 1), (1, 3))
    terms = np.array([steps.regressor(sine**a * cosine**b).ravel() for a, b in powers])
    linear = terms[0] / np.linalg.norm(terms[0])
    harmonics = terms[1:] - np.outer(terms[1:] @ linear, linear)
    sizes = np.linalg.lstsq(harmonics @ harmonics.T, harmonics @ steps.changes.ravel(), rcond=1e-9)[0]
    changes = steps.changes - (sizes @ harmonics).reshape(sine.shape)
    return Mixture(replace(steps, changes=changes), mixture.outside)
