"""The steady state θ_i = Ωt + φ_i, and its signatures in closed form."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.sparse.csgraph import connected_components

from neurosig.data import InputError, Signals
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.checks import one_of, positive, whole
from neurosig.data.limits import require_memory
from neurosig.models.ksbm.runs import read_run

_TRANSFORMS = ("identity", "sin", "exp")
_MAX_LEVEL = 12
# The mean field runs for this many of its slowest time scales, in ever longer stretches.
_SETTLING = (10, 100, 1000)
_LOCKED = 1e-7


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyState:
    """Phases θ_i = `frequency`·t + `offsets`[i], in rad/s and radians."""

    frequency: float
    offsets: FloatArray

    def lead(self, duration: float, *, transform: str = "sin") -> FloatArray:
        """Return the lead matrix over [0, T]: ½·sin(φ_i − φ_j)·(ΩT − sin ΩT) for sin θ, otherwise 0.

        Args:
            duration: T in seconds.
            transform: `"sin"`, `"identity"`, or `"exp"` for exp(iθ).

        Returns:
            (unit, unit), where [i, j] > 0 means that i leads j.

        Raises:
            InputError: If `duration` is not positive, or the transform is unknown.

        Examples:
            >>> SteadyState(frequency=2 * np.pi, offsets=np.array([np.pi / 2, 0])).lead(1).round(4)
            array([[ 0.    ,  3.1416],
                   [-3.1416,  0.    ]])
        """
        turn = self._turn(duration, level=2)
        area = (turn - np.sin(turn)) / 2 if one_of(transform, _TRANSFORMS, "transform") == "sin" else 0.0
        return area * np.sin(np.subtract.outer(self.offsets, self.offsets))

    def signature(self, duration: float, *, level: int, transform: str = "sin") -> Array:
        """Return one level k of the signature over [0, T], as a tensor with k axes.

        For θ every term is (ΩT)^k/k!, and for exp(iθ) it is exp(iΣφ)·(exp(iΩT) − 1)^k/k!. Since sin θ is
        a sum of exp(iθ) and exp(−iθ), its terms are sums of 2^k iterated integrals of those.

        Args:
            duration: T in seconds.
            level: k.
            transform: `"sin"`, `"identity"`, or `"exp"` for exp(iθ).

        Returns:
            units^k terms, complex for exp(iθ).

        Raises:
            InputError: If `duration` is not positive, the transform is unknown, or the level is too high.
        """
        turn = self._turn(duration, whole(level, "level"))
        if one_of(transform, _TRANSFORMS, "transform") == "identity":
            return np.full((len(self.offsets),) * level, turn**level / math.factorial(level))
        rotations = np.exp(1j * np.asarray(self.offsets))
        if transform == "exp":
            tensor = np.full((1,) * level, (np.exp(1j * turn) - 1) ** level / math.factorial(level))
            weights = rotations[None]
        else:
            terms = [_circle_term(signs, turn) for signs in itertools.product((1, -1), repeat=level)]
            tensor = np.reshape(terms, (2,) * level)
            weights = np.array([rotations, -rotations.conj()]) / 2j
        for _ in range(level):
            tensor = np.tensordot(tensor, weights, axes=(0, 0))
        return tensor if transform == "exp" else tensor.real

    def _turn(self, duration: float, level: int) -> float:
        if level > _MAX_LEVEL:
            raise InputError(f"level is limited to {_MAX_LEVEL}; got {level}.")
        require_memory(32.0 * len(self.offsets) ** level, "The tensor", "Take fewer units or a lower level.")
        return self.frequency * positive(duration, "duration")


def steady_state(signals: Signals) -> SteadyState | None:
    """Predict a simulated run's steady state, or `None` if its communities or their units would not lock.

    Communities sit where the mean field settles from equal phases. Within one, φ_i − mean φ is
    (ω_i + u_i − Ω)/K_rr, where u_i is the pull of the unit's own edges. If all units of a community feel
    the same pull, that is (ω_i − mean ω)·n/κ. The offsets average 0.

    Args:
        signals: Phases from `simulate("ksbm")`, with all their units.

    Returns:
        The common frequency and each unit's offset, or `None`.

    Raises:
        InputError: If this is no such run, or it has its own connectivity, delays or a noise process.
    """
    run = read_run(signals)
    coupling, lag, labels = run.coupling, run.design.given.phase_lag, run.design.labels
    if (locked := _lock(run.mean_frequencies, coupling, lag)) is None:
        return None
    centres = locked.offsets[labels]
    # Complete blocks pull all units of a community alike, so only the other edges spread them.
    pull = np.imag(run.drawn.graph.remainder @ np.exp(1j * centres) * np.exp(-1j * (centres + lag)))
    drive = run.drawn.frequencies + pull
    detuning = drive - (np.bincount(labels, drive) / run.design.sizes)[labels]
    stiffness = np.diag(coupling)[labels] * np.cos(lag)
    if np.any(np.abs(detuning) >= stiffness):
        return None
    offsets = centres + detuning / stiffness
    return SteadyState(frequency=locked.frequency, offsets=offsets - offsets.mean())


def _lock(frequencies: FloatArray, coupling: FloatArray, lag: float) -> SteadyState | None:
    def velocity(phases: FloatArray) -> FloatArray:
        return frequencies + np.sum(coupling * np.sin(phases - phases[:, None] - lag), axis=1)

    def drift(_: float, phases: FloatArray) -> FloatArray:
        return (speeds := velocity(phases)) - speeds.mean()

    between = np.abs(coupling - np.diag(np.diag(coupling))).sum(axis=1)
    # A small disturbance keeps the solution off equilibria that are unstable.
    phases = 1e-3 * np.sin(np.arange(len(frequencies)))
    n_parts = connected_components(coupling != 0, directed=False, return_labels=False)
    if n_parts > 1 or np.ptp(frequencies - np.diag(coupling) * np.sin(lag)) > 2 * between.max():
        return None
    time_scale = 1 / between[between > 0].min() if between.any() else 1.0
    for stretch in _SETTLING:
        span = (0.0, stretch * time_scale)
        phases = solve_ivp(drift, span, phases, method="LSODA", rtol=1e-10, atol=1e-12).y[:, -1]
        if np.ptp(velocity(phases)) * time_scale < _LOCKED:
            return SteadyState(frequency=float(velocity(phases).mean()), offsets=phases)
        if np.ptp(phases) > 4 * np.pi * len(phases):
            break
    return None


def _circle_term(signs: tuple[int, ...], turn: float) -> complex:
    """Return the iterated integral of d exp(i·sign·u) over 0 ≤ u ≤ `turn`, for the signs in order.

    Seen from frames that turn with them, the partial integrals obey a linear equation with constant terms.
    """
    windings = np.r_[0, np.cumsum(signs)]
    generator = 1j * (np.diag(np.array(signs), -1) - np.diag(windings))
    return complex(np.exp(1j * windings[-1] * turn) * expm(generator * turn)[-1, 0])
