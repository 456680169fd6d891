"""Two partially locked populations of phase oscillators (case 4 of Arai, Kawamura and Aoyagi).

dφ_i/dt = ω_i + R sin(Φ − φ_i − α) + εR′ sin(Φ′ − φ_i − β), where R·exp(iΦ) is a population's mean of
exp(iφ), primes mark the other population, and α = β = 3π/8. The ω_i are rising quantiles of a
Lorentzian of half-width (cos α)/4.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from neurosig.data import Signals
from neurosig.data.arrays import FloatArray
from neurosig.data.checks import whole
from neurosig.data.limits import require_unit_count
from neurosig.models.ksbm.precision import double_precision
from neurosig.models.registry import Model
from neurosig.models.rhythms.sampling import Observe, as_signals, finite, integrate, observed_positions, plan
from neurosig.models.rhythms.systems import per_second

LAG = 3 * np.pi / 8
WIDTH = np.cos(LAG) / 4


def ott_antonsen(coupling: float, detuning: float) -> tuple[FloatArray, FloatArray]:
    """Return both collective frequencies and (a₁, b₁) of the coupling, for infinite populations.

    R² = 1 − 2w/cos α, Ω = ω₀ − sin α + w tan α, and
    Γ(ψ) = (ε/2)[(1 + R²) sin(ψ − β) − (1 − R²) tan α cos(ψ − β)].
    """
    locked = 1 - 2 * WIDTH / np.cos(LAG)
    harmonic = -coupling / 2 * ((1 - locked) * np.tan(LAG) + 1j * (1 + locked)) * np.exp(-1j * LAG)
    frequencies = np.pi + np.array([0, detuning]) - np.sin(LAG) + WIDTH * np.tan(LAG)
    return frequencies, np.array([harmonic.real, -harmonic.imag])


def phase_field(frequencies: FloatArray, coupling: float) -> Callable[[Any], Any]:
    """Return dφ/dt for (population, oscillator) phases, for JAX to trace."""
    import brainmass
    import jax.numpy as jnp

    network = brainmass.KuramotoNetwork(frequencies.shape, omega=frequencies)

    def velocity(phases: Any) -> Any:
        # The stock coupling takes N² sines; through the mean fields N suffice.
        turns = jnp.exp(1j * phases)
        own = turns.mean(axis=1, keepdims=True)
        pull = (own + coupling * own[::-1]) * np.exp(-1j * LAG)
        return per_second(network.dtheta(phases, (pull * turns.conj()).imag))

    return velocity


def run(
    *,
    seed: int,
    community_size: int = 2048,
    coupling: float = 0.01,
    detuning: float = 0.01 * np.pi,
    duration: float = 10_000.0,
    bin_size: float = 0.1,
    observe: Observe = "mean",
) -> Signals:
    """Simulate the populations, whose central frequencies are π and π + `detuning`.

    `observe` is "mean" (the collective phase), "all", or a list of "mean" and oscillator positions.

    Returns:
        The observed phases.
    """
    size = whole(community_size, "community_size", minimum=2)
    require_unit_count(2 * size)
    coupling, centres = finite(coupling, "coupling"), np.pi + np.array([[0], [finite(detuning, "detuning")]])
    positions = observed_positions(observe, size)
    schedule = plan(duration, bin_size, time_step=0.1, settling=100.0, n_columns=2 * len(positions))
    frequencies = centres + WIDTH * np.tan(np.pi * ((np.arange(size) + 0.5) / size - 0.5))
    rng = np.random.default_rng(seed)
    with double_precision():
        import jax.numpy as jnp

        def measure(phases: Any) -> Any:
            return jnp.hstack([phases, jnp.angle(jnp.exp(1j * phases).mean(axis=1, keepdims=True))])[
                :, positions
            ]

        start = rng.uniform(0, 2 * np.pi, frequencies.shape)
        samples = integrate(phase_field(frequencies, coupling), start, measure, schedule, rng=rng)
    samples[..., positions == size] = np.unwrap(samples[..., positions == size], axis=0)
    return as_signals(samples, schedule.bin_size, positions, size, "phase")


MODEL = Model(
    run=run,
    description="Two weakly coupled, partially locked Sakaguchi–Kuramoto populations",
    command="coupling",
)
