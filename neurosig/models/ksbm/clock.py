"""When a run is sampled, and the steps it takes in between."""

import math
from dataclasses import dataclass

import numpy as np

from neurosig.data import InputError
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.models.ksbm.design import Design

MAX_STEPS = 1_000_000_000

_FEWEST_SAMPLES = 500
_RADIANS_PER_SAMPLE = 0.5
# Steps as a share of the network's fastest time scale.
_DEFAULT_STEP = {"rk4": 0.1, "euler": 0.02}
_UNSTABLE_STEP = 2.0


@dataclass(frozen=True, kw_only=True)
class Clock:
    """`n_samples` even samples from 0 to `duration`, with `substeps` steps of `scheme` between two."""

    duration: float
    n_samples: int
    substeps: int
    scheme: str

    @property
    def times(self) -> FloatArray:
        """The sample times in seconds."""
        return np.linspace(0.0, self.duration, self.n_samples)

    @property
    def n_steps(self) -> int:
        """The number of steps of the whole run."""
        return (self.n_samples - 1) * self.substeps

    @property
    def step(self) -> float:
        """The integration step in seconds."""
        return self.duration / self.n_steps

    def history(self, delays: FloatArray) -> int:
        """Return how many past steps must be kept for these delays; 0 if there are none."""
        return int(delays.max() / self.step) + 2 if delays.any() else 0

    def steps_at(self, times: FloatArray) -> IntArray:
        """Return the step that starts nearest to each time."""
        return np.minimum(np.rint(times / self.step).astype(np.int64), self.n_steps - 1)


def plan_clock(design: Design) -> Clock:
    """Choose samples and steps. They never depend on the seed, so an ensemble shares them."""
    given = design.given
    duration = float(given.duration)
    is_noisy = design.diffusion > 0 or design.noise_process is not None
    scheme = given.scheme or ("euler" if is_noisy or design.delays.any() else "rk4")
    with np.errstate(over="ignore", invalid="ignore"):
        pull = _strongest_pull(design)
        rate = pull + float(np.ptp(design.frequency_range)) + design.diffusion * design.diffusion
    longest_step = given.step or (_DEFAULT_STEP[scheme] / rate if rate else duration)
    # With a lag or a delay, coupling turns even a synchronous community.
    lag_share = 1 if design.delays.any() else abs(math.sin(given.phase_lag))
    speed = float(np.abs(design.frequency_range).max()) + pull * lag_share
    sample_rate = max(speed, design.diffusion * design.diffusion / _RADIANS_PER_SAMPLE) / _RADIANS_PER_SAMPLE
    n_samples = given.n_samples or max(_FEWEST_SAMPLES, duration * sample_rate + 1)
    if not (n_samples <= MAX_STEPS and duration <= MAX_STEPS * longest_step):
        raise InputError(
            f"The run would take more than {MAX_STEPS:,} steps. Shorten duration; lower kappa, mu, noise or "
            "n_samples; or give a longer step."
        )
    n_samples = math.ceil(n_samples)
    substeps = max(1, math.ceil(duration / (n_samples - 1) / longest_step * (1 - 1e-12)))
    clock = Clock(duration=duration, n_samples=n_samples, substeps=substeps, scheme=scheme)
    if clock.step * pull > _UNSTABLE_STEP:
        raise InputError(
            f"A step of {clock.step:.3g} s is unstable at this coupling. Give a step well below "
            f"{_UNSTABLE_STEP / pull:.3g} s, or leave it out."
        )
    return clock


def _strongest_pull(design: Design) -> float:
    """Return Σ_j |C·A_ij| in 1/s for a unit with unusually many edges: four standard deviations more."""
    if design.weights is not None:
        return float(abs(design.weights).sum(axis=1).max())
    probability, strength = design.edge_probability(), np.abs(design.coupling)
    mean = (strength * probability) @ design.sizes
    variance = (strength**2 * probability * (1 - probability)) @ design.sizes
    return float(np.max(mean + 4 * np.sqrt(variance)))
