"""The planes of a band's factors in which activity turns one way: the eigenvectors of their lead matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from neurosig.data.arrays import Array, BoolArray, ComplexArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.profiles import spanned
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

    @cached_property
    def energies(self) -> FloatArray:
        """Each unit's squared loading beyond its noise."""
        return np.maximum(np.abs(self.z_scores) ** 2 - 2, 0)

    def share_in(self, units: BoolArray) -> float:
        """Return the share of the energy that these units hold."""
        return float(self.energies[units].sum() / total) if (total := self.energies.sum()) else 1.0

    def spans(self, loadings: FloatArray) -> float:
        """Return the share of these loadings that lies in the plane."""
        return spanned(loadings, np.column_stack([self.z_scores.real, self.z_scores.imag]))

    def in_phase(self) -> FloatArray:
        """Return the loadings of the units that are in phase with the strongest, and 0 for the others."""
        energies = self.energies
        turned = self.z_scores * np.exp(-1j * np.angle(self.z_scores @ energies**1.5))
        return turned.real * ((np.abs(np.angle(turned)) < np.pi / 4) & (energies > energies.max() / 9))


def cycles(factors: Factors, band: int) -> list[Cycle]:
    """Return the sparsest mixes of the planes whose signed area keeps its sign from stretch to stretch."""
    if factors.count < 2:
        return []
    courses, sizes = factors.courses, np.sqrt(factors.strengths)
    products = courses[:, :-1].reshape(-1, factors.count).T @ courses[:, 1:].reshape(-1, factors.count)
    lead = (products - products.T) * np.outer(sizes, sizes)
    planes = np.linalg.eigh(1j * lead)[1][:, : factors.count // 2]
    # A lenient screen: as if the planes were just the factors' pairs.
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
        Cycle(band=band, z_scores=z, t_value=t, p_value=_p_value(t, free, factors.count))
        for z, t in zip(z_scores.T, t_values, strict=True)
        if t > least
    ]


def _p_value(t_value: float, free: int, n_factors: int) -> float:
    """Among K factors a plane turns in 2(K - 2) ways, so the best one's tail is that of χ² with one more."""
    return float(special.chdtrc(2 * n_factors - 3, special.ndtri(special.stdtr(free, -t_value)) ** 2))


def _t_values(courses: Array, mixes: ComplexArray) -> FloatArray:
    mixes = mixes / np.linalg.norm(mixes, axis=0)
    rows = courses.reshape(-1, len(mixes))
    first, second = (
        (rows @ part.astype(np.float32)).reshape(*courses.shape[:2], -1) for part in (mixes.real, mixes.imag)
    )
    areas = np.sum(first[:, :-1] * second[:, 1:] - second[:, :-1] * first[:, 1:], axis=1, dtype=float)
    return areas.mean(axis=0) * np.sqrt(len(areas) - 1) / (areas.std(axis=0) + 1e-300)
