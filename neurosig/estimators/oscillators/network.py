"""What the steps say about the network: a Gaussian likelihood of each unit's expected weights."""

from dataclasses import dataclass, replace

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.coupling_function import CouplingFunction
from neurosig.estimators.oscillators.regression import Regression

_VALUES_PER_CHUNK = 2**21


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """If unit i's weights scatter about modes·m, its log-likelihood is scores_i·m − ½·mᵀ·precisions_i·m.

    The single edges are integrated out, so what they could explain is no evidence for blocks.

    Attributes:
        modes: (unit, mode).
        scores: (unit, mode).
        precisions: (unit, mode, mode).
        variance: Of single weights.
        mean: The mean weight.
        least: The weight below which all units together would move no phase beyond its precision.
    """

    modes: FloatArray
    scores: FloatArray
    precisions: FloatArray
    variance: float
    mean: float
    least: float

    def residuals(self, expected: FloatArray) -> FloatArray:
        """Return (unit, mode): the slope of the log-likelihood at each unit's `expected` weights."""
        return self.scores - (self.precisions @ expected[:, :, None])[:, :, 0]

    def negated(self) -> "Network":
        """Return the same for the coupling function −Γ."""
        return replace(self, scores=-self.scores, mean=-self.mean)


def fit_network(regression: Regression, function: CouplingFunction) -> Network:
    """Regress every unit on all others."""
    n_units, n_modes = regression.modes.shape
    scores, precisions = np.empty((n_units, n_modes)), np.empty((n_units, n_modes, n_modes))
    n_chunks = min(n_units, 1 + n_units * n_modes * len(regression.steps) // _VALUES_PER_CHUNK)
    identity = np.eye(n_modes)
    for units in np.array_split(np.arange(n_units), n_chunks):
        equations = regression.equations(units, function.coefficients, function.delay)
        kept = np.linalg.inv(identity + function.spread * equations.gram())
        moments = equations.moments() + function.diffusive * function.slope * equations.ito
        scores[units] = (kept @ moments[:, :, None])[:, :, 0] / function.noise
        precisions[units] = (identity - kept) / (function.spread * function.noise)
    return Network(
        modes=regression.modes,
        scores=scores,
        precisions=precisions,
        variance=function.spread * function.noise,
        mean=function.mean,
        least=constants.PRECISION / (n_units * float(regression.steps.durations.sum())),
    )
