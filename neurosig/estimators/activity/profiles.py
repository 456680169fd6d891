"""Units as noisy directions: the views of all time scales, fused."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from neurosig.data.arrays import Array, IntArray
from neurosig.estimators.activity.views import View

_MOST_FEATURES = 96
_LEAST_SHRINKAGE = 0.05


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each unit's loadings, whose direction says what it follows and whose length says how strongly.

    Attributes:
        values: (unit, feature).
        deviations: (block, unit, feature), as in `View`.
        burstiness: Per unit, how much its own variance grows over the finest time scales, as a logarithm.
    """

    values: Array
    deviations: Array
    burstiness: Array

    @classmethod
    def fuse(cls, views: Sequence[View]) -> "Profiles":
        """Join the views, finest first. Neighbours say much the same, so few axes keep nearly all of it."""
        values = np.hstack([view.profiles for view in views]).astype(float)
        axes = np.linalg.svd(directions(values), full_matrices=False)[2][:_MOST_FEATURES].T
        finest, coarser = (np.log(view.spreads + 1e-30) for view in (views[0], views[:3][-1]))
        deviations = np.concatenate([view.deviations for view in views], axis=2)
        return cls(values @ axes, deviations @ axes, coarser - finest)

    def of(self, units: IntArray) -> "Profiles":
        """Keep these units."""
        return Profiles(self.values[units], self.deviations[:, units], self.burstiness[units])

    @cached_property
    def directions(self) -> Array:
        """The profiles at unit length."""
        return directions(self.values)

    @cached_property
    def reliability(self) -> Array:
        """Per unit, the share of its direction, squared, that is not noise."""
        along = np.einsum("buf,uf->bu", self.deviations, self.directions)
        across = self.noise_power - np.sum(along**2, axis=0)
        power = np.sum(self.values**2, axis=1)
        return np.clip(1 - np.divide(across, power, out=np.ones_like(power), where=power > 0), 0, 1)

    @cached_property
    def weights(self) -> Array:
        """How much each unit counts in a community's centre."""
        return self.reliability**2 + 1e-9

    @cached_property
    def noise_power(self) -> Array:
        """Per unit, the expected squared length of its noise."""
        return np.einsum("buf,buf->u", self.deviations, self.deviations) + 1e-60

    @cached_property
    def noise_shape(self) -> Array:
        """The (feature, feature) covariance of the noise, pooled over units and a little shrunk."""
        samples = (self.deviations / np.sqrt(self.noise_power)[:, None]).reshape(-1, self.values.shape[1])
        covariance = samples.T @ samples
        shrinkage = _LEAST_SHRINKAGE + len(covariance) / len(samples)
        return covariance + np.eye(len(covariance)) * (shrinkage * np.mean(np.diag(covariance)) + 1e-60)

    def p_of_length(self) -> Array:
        """Return each unit's p-value against its profile being noise alone."""
        freedom = np.trace(self.noise_shape) ** 2 / np.sum(self.noise_shape**2)
        ratios = np.sum(self.values**2, axis=1) / self.noise_power
        return special.fdtrc(freedom, freedom * (len(self.deviations) - 1), ratios)

    def p_along(self, targets: Array) -> Array:
        """Return each unit's one-sided p-value for pointing toward its row of `targets`."""
        axes = np.linalg.solve(self.noise_shape, targets.T).T
        errors = np.sqrt(np.sum(np.einsum("buf,uf->bu", self.deviations, axes) ** 2, axis=0))
        t_values = np.sum(self.values * axes, axis=1) / np.maximum(errors, 1e-60)
        return special.stdtr(len(self.deviations) - 1, -t_values)

    def redrawn(self, rng: np.random.Generator) -> Array:
        """Return the profiles with a fresh draw of their noise added."""
        return self.values + np.tensordot(rng.choice([-1.0, 1.0], len(self.deviations)), self.deviations, 1)


def directions(values: Array) -> Array:
    """Return the rows at unit length; zero rows stay zero."""
    return values / np.maximum(np.sqrt(np.einsum("uf,uf->u", values, values)), 1e-30)[:, None]
