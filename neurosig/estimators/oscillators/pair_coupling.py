"""The coupling between every two oscillators, where the phases are clean enough to show it.

Each unit's steps are fitted as Δθ_i = [ω_i + Σ_j W_ij·sin(θ_j − θ_i − α)]·Δt with W ≥ 0. Units that move
alike cannot be told apart as senders, so of all weights that fit, the most even are taken.
"""

import numpy as np

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.oscillators.mean_field import WELL_EXPLAINED, Steps

# Time grows as steps × units², and so many units give mean fields that are precise enough alone.
_MOST_UNITS = 600
_MOST_UNEXPLAINED = 0.01
_TRIAL_UNITS = 9
_MOST_EQUATIONS = 120
# The fit is checked on single steps, so there must be more of them than it could match by chance.
_LEAST_STEPS = 40
_RIDGE = 1e-9
_MOST_NEWTON_STEPS = 40


def pair_coupling(steps: Steps) -> FloatArray | None:
    """Return W as [receiver, sender], or None unless it explains nearly all of a typical unit's steps.

    A unit that it does not explain receives nothing.
    """
    n_steps, n_units = steps.changes.shape
    pulled = np.flatnonzero(steps.changes.any(axis=0))
    if n_units > _MOST_UNITS or n_steps < _LEAST_STEPS or not len(pulled):
        return None
    # Sums of steps obey the same equation. They grow longer with time, as the transient dies away.
    firsts = np.unique(np.geomspace(1, n_steps, _MOST_EQUATIONS).astype(int))[:-1] - 1
    weights, unexplained = np.zeros((n_units, n_units)), []
    for unit, receiver in zip(pulled, steps.receivers().T[pulled], strict=True):
        pulls, changes = steps.regressor((steps.phasors * receiver[:, None]).imag), steps.changes[:, unit]
        weights[unit] = _most_even_fit(_summed(pulls, firsts), _summed(changes[:, None], firsts)[:, 0])
        unexplained.append(np.sum((pulls @ weights[unit] - changes) ** 2) / np.sum(changes**2))
        if len(unexplained) in (_TRIAL_UNITS, len(pulled)) and np.median(unexplained) > _MOST_UNEXPLAINED:
            return None
    weights[pulled[np.array(unexplained) > 1 - WELL_EXPLAINED]] = 0
    np.fill_diagonal(weights, 0)
    return weights


def _summed(rows: FloatArray, firsts: IntArray) -> FloatArray:
    return np.add.reduceat(rows, firsts) / np.sqrt(np.diff(firsts, append=len(rows)))[:, None]


def _most_even_fit(design: FloatArray, targets: FloatArray) -> FloatArray:
    """Minimise |design·w − targets|² + ridge·|w|² over w ≥ 0.

    The design has a low rank, so Newton's method on the dual problem is far quicker than `scipy`'s `nnls`.
    """
    powers, vectors = np.linalg.eigh(design @ design.T)
    ridge = _RIDGE * powers.sum()
    kept = powers > max(ridge / 100, 0)
    whitening = vectors[:, kept] / np.sqrt(powers[kept])
    basis, goal, slack = design.T @ whitening, targets @ whitening, ridge / powers[kept]

    def cost(dual: FloatArray) -> float:
        return float(np.sum(np.maximum(basis @ dual, 0) ** 2) + slack @ dual**2 - 2 * goal @ dual)

    dual = goal / (1 + slack)
    for _ in range(_MOST_NEWTON_STEPS):
        active = basis @ dual > 0
        move = np.linalg.solve(basis[active].T @ basis[active] + np.diag(slack), goal) - dual
        if np.array_equal(basis @ (dual + move) > 0, active):
            return np.maximum(basis @ (dual + move), 0)
        before = cost(dual)
        dual = next((trial for k in range(30) if cost(trial := dual + move / 2**k) <= before), dual)
    return np.maximum(basis @ dual, 0)
