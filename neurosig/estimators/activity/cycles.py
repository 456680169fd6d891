"""The planes of a band's factors in which activity turns one way: the eigenvectors of their lead matrix."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from neurosig.data.arrays import Array, ComplexArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.rotation import sparsest


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycle:
    """A complex factor.

    Attributes:
        band: Its band's number.
        z_scores: Each unit's loading over its standard error. Later units have larger phases.
        t_value: The area that it sweeps, over the scatter of that area between stretches.
        p_value: For the best of the band's planes.
    """

    band: int
    z_scores: ComplexArray
    t_value: float
    p_value: float


def cycles(factors: Factors, band: int) -> list[Cycle]:
    """Return the sparsest mixes of the planes whose signed area keeps its sign from stretch to stretch."""
    if factors.count < 2:
        return []
    courses, sizes = factors.courses, np.sqrt(factors.strengths)
    products = courses[:, :-1].reshape(-1, factors.count).T @ courses[:, 1:].reshape(-1, factors.count)
    lead = (products - products.T) * np.outer(sizes, sizes)
    planes = np.linalg.eigh(1j * lead)[1][:, : factors.count // 2]
    # The best of all planes is about as large as the best of the factors' pairs.
    free = max(len(courses) - 1, 1)
    least = -special.stdtrit(free, constants.FALSE_ALARM / factors.count**2)
    planes = planes[:, _t_values(courses, planes * sizes[:, None]) > least]
    if not planes.size:
        return []
    mixes = planes @ sparsest(factors.vectors @ planes)
    t_values, z_scores = _t_values(courses, mixes * sizes[:, None]), factors.z_scores(mixes)
    # Phase 0 is where most of the loading lies.
    z_scores = z_scores * np.exp(-0.5j * np.angle(np.sum(z_scores**2, axis=0)))
    z_scores = z_scores * np.where(z_scores.real.sum(axis=0) < 0, -1, 1)
    return [
        Cycle(band=band, z_scores=z, t_value=t, p_value=factors.count**2 * special.stdtr(free, -t))
        for z, t in zip(z_scores.T, t_values, strict=True)
        if t > least
    ]


def _t_values(courses: Array, mixes: ComplexArray) -> FloatArray:
    mixes = mixes / np.linalg.norm(mixes, axis=0)
    first, second = courses @ mixes.real.astype(np.float32), courses @ mixes.imag.astype(np.float32)
    areas = np.sum(first[:, :-1] * second[:, 1:] - second[:, :-1] * first[:, 1:], axis=1, dtype=float)
    return areas.mean(axis=0) * np.sqrt(len(areas) - 1) / (areas.std(axis=0) + 1e-300)
