"""Spike trains with planted communities, for testing estimators."""

import numpy as np

from neurosig.data import InputError, Recording
from neurosig.data.arrays import FloatArray
from neurosig.data.checks import positive, whole
from neurosig.data.limits import require_memory
from neurosig.models.registry import Model

_BURST_INTERVAL = 0.004
_DRIFT_TIME = 60.0


def planted_spikes(
    *,
    seed: int,
    n_communities: int = 4,
    community_size: int = 20,
    n_background: int = 40,
    n_drives: int | None = None,
    duration: float = 600.0,
    rate: float = 4.0,
    rate_spread: float = 0.7,
    driven: tuple[float, float] = (0.15, 0.4),
    event_rate: float = 1.5,
    event_width: float = 0.012,
    lag: float = 0.015,
    bursting: float = 0.3,
    drift: float = 0.0,
) -> Recording:
    """Simulate communities that fire around shared events, among independent background units.

    Args:
        seed: Fixes the run.
        n_communities: May be 0, for independent units alone.
        community_size: Units in each community.
        n_background: Units that follow no events.
        n_drives: Independent streams of events; by default one per community. Communities that share one
            follow each other by `lag`.
        duration: In seconds.
        rate: The median of the log-normal firing rates, in Hz.
        rate_spread: The standard deviation of their logarithm.
        driven: The least and greatest share of a member's spikes that follow events.
        event_rate: Events per second in each stream.
        event_width: The standard deviation of spike times around an event, in seconds.
        lag: In seconds.
        bursting: The share of units that fire in bursts.
        drift: The standard deviation of each unit's own slow drift in log rate.

    Returns:
        Spikes, with the truth in `units["true_community"]`.

    Raises:
        InputError: If a parameter is out of range, or the run would not fit in memory.
    """
    n_members = whole(n_communities, "n_communities", 0) * whole(community_size, "community_size")
    n_units = n_members + whole(n_background, "n_background", 0)
    n_drives = max(n_communities, 1) if n_drives is None else whole(n_drives, "n_drives")
    duration, event_width = positive(duration, "duration"), positive(event_width, "event_width")
    rate, event_rate = positive(rate, "rate", "Hz"), positive(event_rate, "event_rate", "Hz")
    _require_shares(driven, bursting, rate_spread=rate_spread, lag=lag, drift=drift)
    n_spikes = (n_units * rate * np.exp(min(rate_spread**2, 100) / 2) + n_drives * event_rate) * duration
    require_memory(24 * n_spikes, "The spikes", "Simulate fewer units, or a shorter time.")

    rng = np.random.default_rng(seed)
    drives = [rng.uniform(0, duration, 1 + rng.poisson(event_rate * duration)) for _ in range(n_drives)]
    communities = rng.permutation(
        np.where(np.arange(n_units) < n_members, np.arange(n_units) // community_size, -1)
    )
    per_drive = max(-(-n_communities // n_drives), 1)
    lags = np.where(communities >= 0, communities % per_drive * lag, np.nan)
    trains = []
    for community, delay in zip(communities, lags, strict=True):
        burst_size = 2.0 if rng.random() < bursting else 1.0
        expected = rate * rng.lognormal(0, rate_spread) * duration / burst_size
        share = rng.uniform(*driven) if community >= 0 else 0.0
        times = _drifting_times(rng, rng.poisson((1 - share) * expected), duration, drift)
        if community >= 0:
            events = rng.choice(drives[community // per_drive], rng.poisson(share * expected))
            times = np.r_[times, events + rng.normal(delay, event_width, len(events))]
        extra = np.repeat(times, rng.geometric(1 / burst_size, len(times)) - 1)
        times = np.r_[times, extra + rng.gamma(2, _BURST_INTERVAL, len(extra))]
        trains.append(np.unique(times[(times >= 0) & (times < duration)]))
    return Recording.from_spike_times(trains, units={"true_community": communities, "true_lag": lags})


def _drifting_times(rng: np.random.Generator, count: int, duration: float, drift: float) -> FloatArray:
    """Draw times from a rate whose logarithm is a sum of slow sines."""
    grid = np.linspace(0, duration, 2 + int(duration))
    periods = _DRIFT_TIME * rng.uniform(1, 10, 3)
    log_rate = drift * np.sqrt(2 / 3) * np.sin(2 * np.pi * (grid[1:, None] / periods + rng.random(3))).sum(1)
    mass = np.r_[0, np.cumsum(np.exp(log_rate - log_rate.max()))]
    return np.interp(np.sort(rng.random(count)), mass / mass[-1], grid)


def _require_shares(driven: tuple[float, float], bursting: float, **sizes: float) -> None:
    if np.shape(driven) != (2,) or not all(isinstance(share, int | float) for share in (*driven, bursting)):
        raise InputError(f"driven must be two numbers and bursting one; got {driven!r} and {bursting!r}.")
    if not (0 <= driven[0] <= driven[1] <= 1 and 0 <= bursting <= 1):
        raise InputError(f"driven (rising) and bursting must lie from 0 to 1; got {driven} and {bursting}.")
    for name, size in sizes.items():
        if size != 0:
            positive(size, name, "")


MODEL = Model(
    run=planted_spikes,
    description="Spike trains with planted communities and lags, among background units",
    presets={
        "sequence": {"n_drives": 1},
        "assemblies": {},
        "mixed": {"n_drives": 2},
        "independent": {"n_communities": 0, "n_background": 120, "drift": 0.5},
    },
)
