"""Coupling functions as Fourier series, and the phase differences that they lead to."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from neurosig.data import InputError
from neurosig.data.arrays import FloatArray, as_floats

CIRCLE = np.linspace(0, 2 * np.pi, 720, endpoint=False)


@dataclass(frozen=True, eq=False)
class CouplingFunction:
    """Γ(ψ) = Σ aₘ cos mψ + bₘ sin mψ in rad/s, where ψ is the sender's phase minus the receiver's.

    Attributes:
        coefficients: One row (aₘ, bₘ) per harmonic; no rows if there is no link.
        scale: The scale matrix of the Student-t posterior over the flattened coefficients; `None` for
            a function that is known exactly.
        degrees_of_freedom: Those of the posterior.

    Examples:
        >>> float(CouplingFunction(np.array([[0.0, 0.5]]))(np.pi / 2))
        0.5
    """

    coefficients: FloatArray
    scale: FloatArray | None = None
    degrees_of_freedom: float = np.inf

    def __call__(self, psi: ArrayLike) -> FloatArray:
        """Evaluate Γ.

        Args:
            psi: The sender's phase minus the receiver's, in radians.

        Returns:
            Γ in rad/s, in the shape of `psi`.

        Raises:
            InputError: If `psi` is not numeric.
        """
        return self._basis(psi) @ self.coefficients.ravel()

    @property
    def strength(self) -> float:
        """Half the range of Γ, in rad/s: K for K·sin ψ."""
        return float(np.ptp(self(CIRCLE)) / 2)

    def band(self, psi: ArrayLike, *, probability: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Compute the pointwise credible band, given the order that was chosen.

        Args:
            psi: The sender's phase minus the receiver's, in radians.
            probability: The posterior mass between the limits.

        Returns:
            The lower and the upper limit in rad/s, each in the shape of `psi`.

        Raises:
            InputError: If `probability` is not between 0 and 1.
        """
        if not 0 < probability < 1:
            raise InputError(f"probability must lie between 0 and 1; got {probability!r}. Try 0.95.")
        basis, centre = self._basis(psi), self(psi)
        variance = 0.0 if self.scale is None else np.maximum(np.sum(basis @ self.scale * basis, axis=-1), 0)
        reach = special.stdtrit(self.degrees_of_freedom, (1 + probability) / 2) * np.sqrt(variance)
        return centre - reach, centre + reach

    def _basis(self, psi: ArrayLike) -> FloatArray:
        angles = as_floats(psi, "psi")[..., None] * np.arange(1, len(self.coefficients) + 1)
        return np.exp(1j * angles).view(np.float64)


def stationary_density(drift: FloatArray, diffusion: float) -> FloatArray:
    """Return the stationary density of dψ = f(ψ) dt + √(2D) dW, with f sampled evenly over a turn.

    p(ψ) ∝ ∫ exp((U(ψ + x) − U(ψ))/D) dx over one turn, where U′ = −f. U is taken as linear in each
    cell and integrated exactly, in logarithms, so that D may be arbitrarily small.
    """
    n_cells = len(drift)
    width = 2 * np.pi / n_cells
    diffusion = max(diffusion, 1e-7 * float(np.abs(drift).max()), 1e-200)
    rises = -width * (drift + np.roll(drift, -1)) / (2 * diffusion)
    log_cells = np.maximum(rises, 0) + np.log(special.exprel(-np.abs(rises)))
    ahead = (np.arange(n_cells)[:, None] + np.arange(n_cells)) % n_cells
    climbed = np.cumsum(rises[ahead], axis=1) - rises[ahead]
    log_density = special.logsumexp(climbed + log_cells[ahead], axis=1)
    return special.softmax(log_density) / width
