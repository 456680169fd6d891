"""Everything that a seed decides."""

from dataclasses import dataclass

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.models.ksbm.design import Design
from neurosig.models.ksbm.graph import Graph, draw_graph


@dataclass(frozen=True, eq=False, kw_only=True)
class Realisation:
    """One draw of the model.

    Attributes:
        frequencies: Natural frequencies in rad/s.
        start: Phases at time 0.
        jumps: (kick, unit) in radians.
        noise_key: Two 32-bit words that seed the noise.
    """

    graph: Graph
    frequencies: FloatArray
    start: FloatArray
    jumps: FloatArray
    noise_key: np.ndarray
    spike_seed: np.random.SeedSequence


def realise(design: Design, seed: int) -> Realisation:
    """Draw each part from a stream of its own, so that changing one parameter leaves the rest as it was."""
    graph, frequencies, start, jumps, noise, spikes = np.random.SeedSequence(seed).spawn(6)
    given, n_units, rng = design.given, design.n_units, np.random.default_rng
    drawn = design.mu[design.labels] + given.sigma * rng(frequencies).standard_normal(n_units)
    return Realisation(
        graph=draw_graph(design, rng(graph)),
        frequencies=drawn if design.frequencies is None else design.frequencies,
        start=rng(start).uniform(0, 2 * np.pi, n_units),
        jumps=given.kick_size * rng(jumps).uniform(-1, 1, (len(design.kick_times), n_units)),
        noise_key=noise.generate_state(2),
        spike_seed=spikes,
    )
