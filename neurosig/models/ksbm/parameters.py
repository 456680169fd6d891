"""The model's parameters as a user gives them, and its presets."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Parameters of dθ_i = [ω_i + (1/N) Σ_j κ_r(i)r(j)·A_ij·sin(θ_j − θ_i − α)] dt + b·dW_i.

    Matrices are [receiver, sender]. The defaults are the standard preset.

    Attributes:
        n_communities: 3 unless `community_size` is a list.
        community_size: One size, or one per community.
        kappa: The coupling κ in 1/s: a number, or a matrix over communities. It may be 0 or negative.
        mu: Mean natural frequency in rad/s: one for all, one per community, or the first and the last
            of evenly spaced values.
        sigma: Standard deviation of natural frequencies within a community, in rad/s.
        phase_lag: α in radians.
        noise: Phase diffusion b in rad/√s, or a brainmass noise process whose output is in rad/s.
        probability: Edge probabilities: one for all, [within, between], or a matrix over communities.
            Without it communities are complete, and joined by `outside_edges` and `sibling_edges`.
        directed: Draw each direction of an edge on its own. Needs `probability`.
        n_coarse_communities: Group the communities evenly into this many coarse ones.
        sibling_edges: Edges that each unit adds to the other communities of its coarse one.
        outside_edges: Edges that each unit adds outside its community, or outside its coarse one.
        connectivity: Your own weights in 1/s, a dense or sparse square matrix, in place of κ·A/N. Its
            diagonal is dropped. A list in `community_size` then names runs of units as the true communities.
        frequencies: Your own ω in rad/s, one for all or one per oscillator, in place of `mu` and `sigma`.
        delay: Seconds by which θ_j lags in the coupling: one for all, or with `connectivity` a matrix.
            Before time 0, oscillators turn freely. Needs the `"euler"` scheme.
        kick_times: Times in seconds at which every phase jumps.
        kick_size: Jumps are independent and uniform within ± this many radians.
        duration: In seconds.
        n_samples: Evenly spaced from 0 to `duration`. By default 500, or more if phases would move by
            over half a radian between samples.
        step: The longest integration step in seconds. By default it follows from the coupling.
        scheme: `"rk4"` or `"euler"`. By default the first, or with noise or delays the second.
        spikes: Return spikes and not phases: `"cycle"` for one per cycle, or `"poisson"`.
        spike_rate: Mean rate of Poisson spikes in Hz.
        spike_locking: Their rate is proportional to exp(spike_locking·cos θ).
    """

    n_communities: int | None = None
    community_size: ArrayLike = 33
    kappa: ArrayLike = 100.0
    mu: ArrayLike = (2 / 3, 2.0)
    sigma: float = 0.1
    phase_lag: float = 0.0
    noise: Any = 0.0
    probability: ArrayLike | None = None
    directed: bool = False
    n_coarse_communities: int | None = None
    sibling_edges: int = 3
    outside_edges: int = 1
    connectivity: Any = None
    frequencies: ArrayLike | None = None
    delay: Any = 0.0
    kick_times: ArrayLike = ()
    kick_size: float = math.pi
    duration: float = 10.0
    n_samples: int | None = None
    step: float | None = None
    scheme: str | None = None
    spikes: str | None = None
    spike_rate: float = 10.0
    spike_locking: float = 2.0


PRESETS: dict[str, dict[str, Any]] = {
    "standard": {},
    "collapsed": {"mu": 2 / 3},
    "noisy": {"kappa": 10.0, "sigma": 1.0, "mu": (1 / 3, 1.0), "duration": 50.0},
    "large": {"n_communities": 6, "mu": (1 / 6, 1.0), "duration": 19.0},
    "hierarchical": {"n_communities": 9, "n_coarse_communities": 3, "kappa": 300.0, "mu": (2 / 9, 2.0)},
    # Rhythms of 6, 8 and 10 Hz: the paper's presets turn too slowly to give more than a few spikes.
    "spiking": {
        "mu": (12 * math.pi, 20 * math.pi),
        "sigma": 1.0,
        "noise": 1.0,
        "duration": 60.0,
        "spikes": "poisson",
    },
}
