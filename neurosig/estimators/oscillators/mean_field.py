"""Regressions of phase steps on the mean fields of groups of oscillators.

With Z_s = Σ_{j in s} exp(iθ_j), a unit i of group r is modelled as

    Δθ_i = [ω_i + Σ_s K_rs · Im(Z_s · exp(−iθ_i − iα))]·Δt + noise of variance ∝ Δt,

where K_rs is the coupling per pair and α a phase lag shared by all. Fields are taken at the start of each
step, so that noise cannot pass for coupling. A unit's own term is a constant, so it cannot vote for itself.
"""

from dataclasses import dataclass, replace

import numpy as np

from neurosig.communities.scores import membership
from neurosig.data.arrays import Array, ComplexArray, FloatArray, IntArray

# Noise of measurement alone lets the regression explain up to half of the variance.
WELL_EXPLAINED = 0.6

_RIDGE = 1e-12
_UNIT_RIDGE = 1e-10
# Changes of phase below this, in radians, are rounding.
_RESOLUTION = 1e-7
_MOST_ROUNDS = 15
# Smaller lags, in radians, do no harm, and cannot be told from the errors of a first guess at the groups.
_LEAST_PHASE_LAG = 0.3


@dataclass(frozen=True, eq=False, kw_only=True)
class Steps:
    """Phase steps, weighted for regression; build them with `as_steps`.

    Attributes:
        phasors: (step, unit): exp(iθ) at the start of each step.
        weights: Per step, √Δt, scaled to unit length.
        changes: (step, unit): Δθ/weight, less each unit's mean frequency.
        phase_lag: α, in radians.
    """

    phasors: ComplexArray
    weights: FloatArray
    changes: FloatArray
    phase_lag: float = 0.0

    def columns(self, units: Array) -> "Steps":
        """Keep some units."""
        return replace(self, phasors=self.phasors[:, units], changes=self.changes[:, units])

    def receivers(self) -> ComplexArray:
        """Return (step, unit) exp(−iθ − iα)."""
        return self.phasors.conj() * np.exp(-1j * self.phase_lag)

    def pulls(self, field: ComplexArray) -> FloatArray:
        """Return the (step, unit) regressor Im(field · exp(−iθ − iα)) of a field with one value per step."""
        return self.regressor((field[:, None] * self.receivers()).imag)

    def regressor(self, rates: FloatArray) -> FloatArray:
        """Put (step, unit) rates in the form of `changes`."""
        return self.weights[:, None] * (rates - self.weights**2 @ rates)


def as_steps(phases: FloatArray, changes: FloatArray, durations: FloatArray) -> Steps:
    """Prepare (step, unit) phases and their changes over steps of the given durations."""
    weights = np.sqrt(durations / durations.sum())
    residual = changes - np.outer(weights**2, changes.sum(axis=0))
    residual[:, np.abs(residual).max(axis=0) < _RESOLUTION] = 0
    return Steps(phasors=np.exp(1j * phases), weights=weights, changes=residual / weights[:, None])


def with_phase_lag(steps: Steps, labels: IntArray) -> Steps:
    """Set α from the pull of each unit's own group, if that pull is well measured and clearly lags."""
    relative = (steps.phasors @ membership(labels))[:, labels] * steps.phasors.conj()
    design = np.column_stack([steps.regressor(part).ravel() for part in (relative.imag, -relative.real)])
    products = design.T @ steps.changes.ravel()
    gains = np.linalg.lstsq(design.T @ design, products)[0]
    lag = float(np.arctan2(gains[1], gains[0]))
    measured = gains @ products > WELL_EXPLAINED / 2 * np.sum(steps.changes**2)
    return replace(steps, phase_lag=lag) if measured and _LEAST_PHASE_LAG < abs(lag) < np.pi / 2 else steps


def response_shares(steps: Steps, fields: ComplexArray) -> FloatArray:
    """Return the (field, unit) share of a unit's variance that a field explains, with any gain and lag."""
    rotated = steps.weights[:, None] * steps.phasors.conj()
    means = (fields.T * steps.weights) @ rotated
    power = (steps.weights**2 @ np.abs(fields) ** 2)[:, None]
    variance = np.maximum(power - np.abs(means) ** 2, 0) + 1e-10 * power
    pseudo_variance = fields.T**2 @ rotated**2 - means**2
    products = fields.T @ (rotated * steps.changes)
    explained = 2 * (variance * np.abs(products) ** 2 - (pseudo_variance.conj() * products**2).real)
    scale = (variance**2 - np.abs(pseudo_variance) ** 2) * np.sum(steps.changes**2, axis=0)
    return np.clip(np.divide(explained, scale, out=np.zeros(scale.shape), where=scale > 0), 0, 1)


def unit_products(steps: Steps, fields: ComplexArray) -> FloatArray:
    """Return, per unit, the sums of products of its pulls by (step, field) fields and, last, its changes."""
    products = []
    for receiver, changes in zip(steps.receivers().T, steps.changes.T, strict=True):
        columns = np.column_stack([steps.regressor((fields * receiver[:, None]).imag), changes])
        products.append(columns.T @ columns)
    return np.array(products)


def ridge_solve(grams: FloatArray, targets: FloatArray) -> FloatArray:
    """Solve stacked normal equations; a field that is zero, or a copy of another, does no harm."""
    scale = 1 + np.trace(grams, axis1=-2, axis2=-1)[..., None, None]
    return np.linalg.solve(grams + _UNIT_RIDGE * scale * np.eye(grams.shape[-1]), targets)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The regression of one partition.

    Attributes:
        labels: The group of each unit.
        coupling: (group, source): K from each group, and last from the outside field.
        fields: (step, group): the field Σ_s K_rs·Z_s that pulls each group.
        errors: (group, unit): the sum of squared residuals if the unit were in that group.
    """

    labels: IntArray
    coupling: FloatArray
    fields: ComplexArray
    errors: FloatArray

    @property
    def error(self) -> float:
        """The sum of squared residuals of all units."""
        return float(self.errors[self.labels, np.arange(len(self.labels))].sum())


class Mixture:
    """Regressions of some units, which also feel the field `outside` of all others.

    Every sum is a matrix product, so that a fit costs steps × units × groups.
    """

    def __init__(self, steps: Steps, outside: ComplexArray) -> None:
        self.steps = steps
        self.outside = outside
        self.total = np.sum(steps.changes**2, axis=0)
        self._rotated = steps.weights[:, None] * steps.receivers()
        self._with_changes = self._rotated * steps.changes
        self._squared = self._rotated**2

    def fit(self, labels: IntArray) -> Fit:
        """Fit K by least squares."""
        weights, members = self.steps.weights, membership(labels)
        sources = np.column_stack([self.steps.phasors @ members, self.outside])
        means = ((sources.T * weights) @ self._rotated).imag
        products = (sources.T @ self._with_changes).imag
        squared = self._squared @ members
        power = ((sources.T * weights**2) @ sources.conj()).real
        sizes = members.sum(axis=0)[:, None, None]
        own = means * members.T[:, None]
        grams = (sizes * power - ((sources.T * squared.T[:, None]) @ sources).real) / 2 - own @ means.T
        grams += _RIDGE * sizes * np.diag(np.diag(power) + 1)
        coupling = np.linalg.solve(grams, (products @ members).T[..., None])[..., 0]
        fields = sources @ coupling.T
        errors = self.total - 2 * coupling @ products + self._squares(fields, coupling @ means)
        return Fit(labels=labels, coupling=coupling, fields=fields, errors=errors)

    def refine(self, labels: IntArray) -> Fit:
        """Move units to the group that predicts them best, until none moves; groups may empty and vanish."""
        fit = self.fit(labels)
        for _ in range(_MOST_ROUNDS):
            moved = np.unique(fit.errors.argmin(axis=0), return_inverse=True)[1]
            if np.array_equal(moved, fit.labels):
                break
            fit = self.fit(moved)
        return fit

    def pull_squares(self, fields: ComplexArray) -> FloatArray:
        """Return the (field, unit) sums of squares of the predicted pulls."""
        return self._squares(fields, ((fields.T * self.steps.weights) @ self._rotated).imag)

    def _squares(self, fields: ComplexArray, means: FloatArray) -> FloatArray:
        power = (self.steps.weights**2 @ np.abs(fields) ** 2)[:, None]
        return np.maximum((power - (fields.T**2 @ self._squared).real) / 2 - means**2, 0)

    def as_one_group(self) -> Fit:
        """Fit all units as one group."""
        return self.fit(np.zeros(len(self.total), dtype=np.int64))
