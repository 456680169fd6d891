"""Each unit's steps, regressed on the pull of all others.

The model is dθ_i = [ω_i + Σ_j W_ij·Γ(θ_j(t − delay) − θ_i)] dt + noise, with Γ(x) = Σ_h Im(γ_h·exp(ihx)).
"""

from dataclasses import dataclass

import numpy as np
from sklearn.utils.extmath import randomized_svd

from neurosig.data.arrays import ComplexArray, FloatArray, IntArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.steps import Steps

HARMONICS = np.arange(1, constants.N_HARMONICS + 1)

_WEAKEST_MODE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class Equations:
    """Regressions of some units, divided by each step's noise and with the natural frequency taken out.

    Attributes:
        design: (unit, step, mode).
        target: (unit, step).
        ito: (unit, mode). A phase halfway through a step holds half of that step's noise, which takes this
            much from designᵀ·target if all roughness is diffusion.
    """

    design: FloatArray
    target: FloatArray
    ito: FloatArray

    def gram(self) -> FloatArray:
        """Return designᵀ·design."""
        return self.design.transpose(0, 2, 1) @ self.design

    def moments(self) -> FloatArray:
        """Return designᵀ·target."""
        return (self.target[:, None] @ self.design)[:, 0]


class Regression:
    """Builds the equations of one set of steps, for any coupling function and delay.

    Attributes:
        modes: (unit, mode), orthonormal: the senders' weights are combinations of these.
        diffusion: Per unit, in rad²/s.
        scale: (unit, step): one over the standard deviation of the step's noise.
    """

    def __init__(self, steps: Steps, seed: int) -> None:
        self.steps = steps
        self.diffusion, variances = steps.noise()
        self.scale = np.ascontiguousarray(variances.T**-0.5)
        self._phasors = np.exp(1j * steps.phases)
        self.modes = _sender_modes(self._phasors * np.exp(-1j * steps.phases.mean(axis=1))[:, None], seed)
        powers = (self._phasors**harmonic for harmonic in HARMONICS)
        self._fields = np.stack(
            [z.real.copy() @ self.modes + 1j * (z.imag.copy() @ self.modes) for z in powers], 1
        )

    def fields(self, delay: int) -> ComplexArray:
        """Return (step, harmonic, mode): Σ_j exp(ihθ_j) by mode, `delay` steps earlier."""
        return self._fields[self.steps.earlier(delay)] if delay else self._fields

    def others(self, units: IntArray, harmonic: int) -> ComplexArray:
        """Return (step, unit): the sum of exp(ihθ_j) over all other units."""
        return np.sum(self._phasors**harmonic, axis=1, keepdims=True) - self._phasors[:, units] ** harmonic

    def receivers(self, units: IntArray) -> ComplexArray:
        """Return (step, unit, harmonic): exp(−ihθ_i) times the step's duration over its noise."""
        turned = np.cumprod(np.repeat(self._phasors[:, units, None].conj(), len(HARMONICS), axis=2), axis=2)
        return turned * (self.scale[units] * self.steps.durations).T[:, :, None]

    def ito_weights(self, units: IntArray) -> FloatArray:
        """Return (step, unit): what turns Γ′, scaled like the design, into `Equations.ito`."""
        return self.scale[units].T * self.steps.durations[:, None] * self.diffusion[units] / 2

    def centred(self, values: FloatArray, units: IntArray) -> FloatArray:
        """Take out of (unit, step, any), in place, what a constant frequency would give."""
        constant = self.scale[units] * self.steps.durations
        constant /= np.linalg.norm(constant, axis=1, keepdims=True)
        values -= constant[:, :, None] * (constant[:, None] @ values)
        return values

    def equations(self, units: IntArray, function: ComplexArray, delay: int) -> Equations:
        """Return the equations of `units`, for the coefficients γ and a delay in steps."""
        used = np.flatnonzero(function)
        receivers, fields = (self.receivers(units) * function)[:, :, used], self.fields(delay)[:, used]
        design = np.empty((len(units), len(self.steps), self.modes.shape[1]))
        parts = np.concatenate([receivers.real, receivers.imag], axis=2)
        np.matmul(parts, np.concatenate([fields.imag, fields.real], axis=1), out=design.transpose(1, 0, 2))
        slopes = receivers * HARMONICS[used] * self.ito_weights(units)[:, :, None]
        ito = np.tensordot(slopes, fields, axes=((0, 2), (0, 1))).real
        # The fields hold the receiver too, which does not pull itself.
        own = self._phasors[self.steps.earlier(delay)[:, None], units, None] ** HARMONICS[used]
        ito -= np.sum(slopes * own, axis=(0, 2)).real[:, None] * self.modes[units]
        if delay:
            design -= np.sum(receivers * own, axis=2).imag.T[:, :, None] * self.modes[units, None]
        target = (self.steps.changes[:, units].T * self.scale[units])[:, :, None]
        return Equations(
            design=self.centred(design, units), target=self.centred(target, units)[:, :, 0], ito=ito
        )


def _sender_modes(phasors: ComplexArray, seed: int) -> FloatArray:
    """Return the uniform mode and those along which the senders move most; all of them, if they are few."""
    n_units = phasors.shape[1]
    count = min(n_units - 1, max(constants.FEWEST_MODES, int(np.sqrt(constants.MOST_ENTRIES / n_units))))
    # With the second harmonic, partners may stand half a turn apart.
    moves = np.vstack([part - part.mean(axis=0) for z in (phasors, phasors**2) for part in (z.real, z.imag)])
    moves -= moves.mean(axis=1, keepdims=True)
    if 4 * count > n_units:
        squares, vectors = np.linalg.eigh(moves.T @ moves)
        sizes, modes = np.sqrt(np.abs(squares[::-1][:count])), vectors[:, ::-1][:, :count]
    else:
        _, sizes, rows = randomized_svd(moves, count, n_iter=3, random_state=seed % 2**32)
        modes = rows.T
    kept = modes[:, sizes > max(_WEAKEST_MODE * sizes[0], constants.PRECISION)]
    return np.column_stack([np.full(n_units, n_units**-0.5), kept])
