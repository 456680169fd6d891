"""A simulated whisker detection task with a delayed response, recorded in two areas.

Half of the trials have a whisker stimulus at `stimulus_time`. A go cue follows a second later, after which
the animal licks or not: hits, misses, false alarms and correct rejections. Four groups of units are planted:

| Group | Mostly in | Fires |
|---|---|---|
| 0, touch | S1 | about 15 ms after the stimulus, and after the animal's own whisker movements |
| 1, relay | both | about 50 ms after the same events, more strongly on hits |
| 2, delay | ALM | more and more during the delay, on trials that end in a lick |
| 3, lick | ALM | with each lick |

Each group also has brief fluctuations of its own. A unit is a Poisson process with the rate
r·(1 + g·drive(t − δ)), less the spikes in its refractory period; r, g and δ differ between units.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurosig.data import Recording
from neurosig.data.arrays import FloatArray
from neurosig.data.checks import positive, whole
from neurosig.data.limits import require_memory
from neurosig.models.registry import Model

_BASELINE, _DELAY, _RESPONSE = 1.0, 1.0, 1.5
_SHARE_IN_S1 = (0.95, 0.5, 0.1, 0.05)
_GROUP_SIZES = (1.2, 0.9, 1.0, 0.9)
_RATE_SPREAD = 0.7
_REFRACTORY = 0.002


@dataclass(frozen=True)
class _Drive:
    """Events that raise a group's rate, each worth `weights` seconds of its baseline firing."""

    times: FloatArray
    weights: FloatArray
    latency: float
    width: float


def delayed_response(
    *, seed: int, n_trials: int = 320, community_size: int = 17, n_background: int = 23, rate: float = 4.0
) -> Recording:
    """Simulate the task.

    Args:
        seed: Fixes the run.
        n_trials: Each takes about five seconds.
        community_size: The mean number of units in each of the four groups.
        n_background: Units that follow neither the task nor each other.
        rate: The median of the log-normal baseline rates, in Hz.

    Returns:
        Spikes, with the truth in `units["true_community"]`.

    Raises:
        InputError: If a parameter is out of range, or the run would not fit in memory.
    """
    sizes = [round(whole(community_size, "community_size") * share) for share in _GROUP_SIZES]
    sizes.append(whole(n_background, "n_background", 0))
    n_spikes = 20 * whole(n_trials, "n_trials") * sum(sizes) * (positive(rate, "rate", "Hz") + 1)
    require_memory(24 * n_spikes, "The spikes", "Simulate fewer units or trials.")

    rng = np.random.default_rng(seed)
    trials = _trials(rng, n_trials)
    duration = float(trials["stop_time"].iloc[-1])
    drives = _drives(rng, trials, duration)
    groups = rng.permutation(np.repeat([0, 1, 2, 3, -1], sizes))
    in_s1 = rng.random(len(groups)) < np.array([*_SHARE_IN_S1, 0.5])[groups]
    by_area = np.argsort(~in_s1, kind="stable")
    groups, in_s1 = groups[by_area], in_s1[by_area]
    trains = [_train(rng, rate, drives[group] if group >= 0 else [], duration) for group in groups]
    return Recording.from_spike_times(
        trains,
        units={"area": np.where(in_s1, "S1", "ALM"), "true_community": groups},
        trials=trials,
        metadata={"description": "A simulated whisker detection task with a delayed response"},
    )


def _trials(rng: np.random.Generator, n_trials: int) -> pd.DataFrame:
    length = _BASELINE + _DELAY + _RESPONSE
    starts = np.cumsum(length + rng.uniform(1, 2, n_trials)) - length
    stimulated = rng.random(n_trials) < 0.5
    licked = rng.random(n_trials) < np.where(stimulated, 0.72, 0.22)
    go_cues = starts + _BASELINE + _DELAY
    reactions = np.minimum(0.12 + rng.gamma(4, 0.035, n_trials), _RESPONSE)
    outcomes = np.array(["correct rejection", "false alarm", "miss", "hit"])[2 * stimulated + licked]
    return pd.DataFrame(
        {
            "start_time": starts,
            "stop_time": starts + length,
            "stimulus_time": starts + _BASELINE,
            "go_cue_time": go_cues,
            "first_lick_time": np.where(licked, go_cues + reactions, np.nan),
            "stimulated": stimulated,
            "outcome": outcomes,
        }
    )


def _drives(rng: np.random.Generator, trials: pd.DataFrame, duration: float) -> list[list[_Drive]]:
    def drive(times: FloatArray, weight: FloatArray | float, latency: float, width: float) -> _Drive:
        return _Drive(times, weight * rng.gamma(4, 1 / 4, len(times)), latency, width)

    def at_random(per_second: float) -> FloatArray:
        return rng.uniform(0, duration, rng.poisson(per_second * duration))

    stimulated, licked = trials[trials["stimulated"]], trials.dropna(subset="first_lick_time")
    stimuli, whisking = stimulated["stimulus_time"].to_numpy(), at_random(0.8)
    noticed = np.where(stimulated["outcome"] == "hit", 1.0, 0.45)
    # Square roots of evenly spaced numbers thicken linearly, which makes a ramp.
    steps = _DELAY * np.sqrt((np.arange(12) + rng.random((len(licked), 12))) / 12)
    ramps = licked["stimulus_time"].to_numpy()[:, None] + steps
    readiness = np.repeat(rng.gamma(6, 1 / 6, len(licked)), steps.shape[1])
    bouts = licked["first_lick_time"].to_numpy()[:, None] + rng.normal(0.14, 0.015, (len(licked), 6)).cumsum(
        1
    )
    vigour = np.outer(np.where(licked["outcome"] == "hit", 1.0, 0.6), 0.85 ** np.arange(6))
    task = [
        [drive(stimuli, 0.35, 0.008, 0.008), drive(whisking, 0.12, 0.008, 0.008)],
        [drive(stimuli, 0.5 * noticed, 0.025, 0.025), drive(whisking, 0.08, 0.025, 0.025)],
        [drive(ramps.ravel(), 0.13 * readiness, 0.0, 0.05)],
        [drive(bouts.ravel(), 0.35 * vigour.ravel(), -0.17, 0.03)],
    ]
    return [[*drives, drive(at_random(1.0), 0.15, 0.0, 0.025)] for drives in task]


def _train(rng: np.random.Generator, rate: float, drives: list[_Drive], duration: float) -> FloatArray:
    baseline = rate * rng.lognormal(0, _RATE_SPREAD)
    gain, delay = rng.uniform(0.6, 1.4), rng.uniform(0, 0.004)
    parts = [rng.uniform(0, duration, rng.poisson(baseline * duration))]
    for drive in drives:
        events = np.repeat(drive.times, rng.poisson(baseline * gain * drive.weights))
        parts.append(events + drive.latency + delay + rng.gamma(2, drive.width / 2, len(events)))
    times = np.sort(np.concatenate(parts))
    return times[(times >= 0) & (times < duration) & (np.diff(times, prepend=-np.inf) > _REFRACTORY)]


MODEL = Model(
    run=delayed_response,
    description="A whisker detection task with a delayed response: four groups of units in two areas",
)
