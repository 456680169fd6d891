"""The true phase equations of the rhythm models."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.data.checks import one_of
from neurosig.models.rhythms import fitzhugh_nagumo, sakaguchi_kuramoto, van_der_pol
from neurosig.models.rhythms.adjoint import averaged_coupling, limit_cycles
from neurosig.models.rhythms.sampling import finite
from neurosig.phase.fourier import CouplingFunction

_MODELS = {
    "fitzhugh-nagumo": fitzhugh_nagumo.MODEL,
    "sakaguchi-kuramoto": sakaguchi_kuramoto.MODEL,
    "van-der-pol": van_der_pol.MODEL,
}
_N_HARMONICS = 40


@dataclass(frozen=True, eq=False)
class PhaseReduction:
    """dΦ_r/dt = frequencies[r] + Σ_s (constants[r, s] + function(r, s)(Φ_s − Φ_r)).

    Attributes:
        frequencies: Those of the uncoupled networks, in rad/s.
        constants: [receiver, sender] mean of each coupling function.
        coefficients: [receiver, sender, harmonic] (aₘ, bₘ).
        waveforms: (phase, network, element) v over one cycle, from the phase 0 at which element 4
            rises through 0. `None` for phase oscillators, whose collective phase is the mean field's.
    """

    frequencies: FloatArray
    constants: FloatArray
    coefficients: FloatArray
    waveforms: FloatArray | None

    def function(self, receiver: int, sender: int) -> CouplingFunction:
        """Look up one link.

        Args:
            receiver: The position of the rhythm that is acted on.
            sender: The position of the rhythm that acts.

        Returns:
            Γ without its constant, as from `CouplingFit.function`.
        """
        return CouplingFunction(self.coefficients[receiver, sender])


def true_coupling(model: str, *, preset: str | None = None, **parameters: Any) -> PhaseReduction:
    """Reduce a model to phase equations, to first order in the coupling.

    They come from the adjoint method, or for phase oscillators from the Ott–Antonsen reduction.

    Args:
        model: `"fitzhugh-nagumo"`, `"van-der-pol"` or `"sakaguchi-kuramoto"`.
        preset: A named set of parameters; by default the model's first.
        **parameters: Values that override the preset's.

    Returns:
        The networks' frequencies, and the coupling function of every pair.

    Raises:
        InputError: If the model, the preset or a parameter is unknown, or a value is not valid.

    Examples:
        >>> true_coupling("sakaguchi-kuramoto").function(0, 1).coefficients.round(5)
        array([[-0.00924, -0.00271]])
    """
    values = _MODELS[one_of(model, _MODELS, "rhythm model")].parameters(preset, **parameters)
    coupling = finite(values["coupling"], "coupling")
    if model == "sakaguchi-kuramoto":
        frequencies, harmonic = sakaguchi_kuramoto.ott_antonsen(
            coupling, finite(values["detuning"], "detuning")
        )
        return PhaseReduction(
            frequencies, np.zeros((2, 2)), (1 - np.eye(2))[:, :, None, None] * harmonic, None
        )
    system = van_der_pol.SYSTEM if model == "van-der-pol" else fitzhugh_nagumo.system(values["n_communities"])
    cycles = limit_cycles(system)
    series = np.fft.rfft(coupling * averaged_coupling(system, cycles), norm="forward")
    harmonics = 2 * series[..., 1 : _N_HARMONICS + 1]
    coefficients = np.stack([harmonics.real, -harmonics.imag], axis=-1)
    return PhaseReduction(cycles.frequencies, series[..., 0].real, coefficients, cycles.states[:, 1])
