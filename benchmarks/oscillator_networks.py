"""Noisy oscillator networks with known blocks, integrated without the package's models."""

from dataclasses import dataclass

import numpy as np

from neurosig import Signals
from neurosig.data.arrays import FloatArray, IntArray

_STEPS_PER_SECOND = 100


@dataclass(frozen=True, kw_only=True)
class Network:
    """dθ_i = [ω_i + weight·Σ_j A_ij·Γ(θ_j(t − delay) − θ_i)] dt + noise·dW_i, near 1 Hz.

    Attributes:
        probability: Of an undirected edge within a block, and between two.
        weight: Of every edge, in rad/s.
        detuning: Between the mean frequencies of neighbouring blocks, in rad/s; each scatters by 0.2.
        harmonics: Γ(x) = Σ_h Im(γ_h·exp(ihx)), from h = 1.
        start: Seconds that pass before the recording begins.
        jitter: Noise of measurement, in radians.
        observed: The share of the oscillators that is recorded.
        raw: Record a skewed wave with a wandering amplitude, under noise, in place of each phase.
    """

    sizes: tuple[int, ...] = (20, 20, 20, 20)
    probability: tuple[float, float] = (0.7, 0.1)
    weight: float = 0.35
    detuning: float = 0.5
    noise: float = 0.4
    harmonics: tuple[complex, ...] = (1,)
    delay: float = 0.0
    duration: float = 100.0
    sample_rate: float = 20.0
    start: float = 0.0
    jitter: float = 0.0
    observed: float = 1.0
    raw: bool = False

    def run(self, seed: int) -> tuple[Signals, IntArray]:
        """Return wrapped phases or raw signals of shuffled units, and their blocks."""
        rng = np.random.default_rng(seed)
        blocks = rng.permutation(np.repeat(np.arange(len(self.sizes)), self.sizes))
        chance = np.where(np.equal.outer(blocks, blocks), *self.probability)
        upper = np.triu(rng.uniform(size=chance.shape) < chance, 1)
        frequencies = rng.normal(2 * np.pi + self.detuning * (blocks - np.mean(blocks)), 0.2)
        n_seen = round(self.observed * len(blocks))
        phases = self._integrate(self.weight * (upper + upper.T), frequencies, rng)[:, :n_seen]
        phases = rng.normal(phases, self.jitter)
        times = self.start + np.arange(len(phases)) / self.sample_rate
        if not self.raw:
            return Signals(phases % (2 * np.pi), times, kind="phase"), blocks[:n_seen]
        amplitudes = 1 + 0.2 * np.sin(np.outer(times, rng.uniform(0.05, 0.3, n_seen)))
        waves = amplitudes * (np.cos(phases) + 0.3 * np.sin(2 * phases))
        return Signals(rng.normal(waves, 0.1), times), blocks[:n_seen]

    def _integrate(
        self, weights: FloatArray, frequencies: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        step, lag = 1 / _STEPS_PER_SECOND, round(self.delay * _STEPS_PER_SECOND)
        n_steps = round((self.start + self.duration) / step)
        orders = np.arange(1, len(self.harmonics) + 1)
        path = rng.normal(step * frequencies, self.noise * step**0.5, (lag + n_steps, len(frequencies)))
        path[0] = rng.uniform(0, 2 * np.pi, len(frequencies))
        # The oscillators turn freely for the length of the delay.
        path[: lag + 1] = np.cumsum(path[: lag + 1], axis=0)
        for now in range(lag, len(path) - 1):
            sent = np.exp(1j * np.outer(path[now - lag], orders))
            heard = (weights @ sent.view(float)).view(complex) * np.exp(-1j * np.outer(path[now], orders))
            path[now + 1] += path[now] + step * (heard @ np.array(self.harmonics)).imag
        return path[lag + round(self.start / step) :: round(1 / (self.sample_rate * step))]
