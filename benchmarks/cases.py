"""Simulations and real recordings whose answer is known. The recordings are looked for in NEUROSIG_DATA."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

import neurosig as ns
from neurosig.data.arrays import Array, BoolArray
from neurosig.models.cortex import MODEL, Cortex, simulate_cortex

# The estimator was developed with lower seeds in view, and with every real recording named here.
FIRST_SEED = 52_000
DATA = Path(os.environ.get("NEUROSIG_DATA", ""))


@dataclass(frozen=True, eq=False)
class Case:
    """Data, the options that their owner would give `analyze`, and what is true of each unit."""

    data: ns.Recording | ns.Signals
    truth: Array
    options: dict[str, Any] = field(default_factory=dict)

    def analyze(self, **options: Any) -> ns.Result:
        """Run the default estimator."""
        return ns.analyze(self.data, **self.options, **options)


def simulated(preset: str, seed: int, **changes: Any) -> tuple[Case, Cortex]:
    """Run a preset of the cortex model. The truth is its (unit, pattern) membership."""
    run = simulate_cortex(seed=FIRST_SEED + seed, **{**MODEL.presets[preset], **changes})
    options: dict[str, Any] = {}
    if preset == "laps":
        options["windows"] = run.data.trials[["start_time", "stop_time"]].to_numpy()
    elif preset in ("task", "variable", "everything"):
        options = {"align": "start_time", "window": (0, 2)}
    return Case(run.data, run.membership, options), run


def with_sham_trials(recording: ns.Recording, length: float, seed: int) -> ns.Recording:
    """Replace the trials by ones that have nothing to do with the spikes, each on a random `side`."""
    rng = np.random.default_rng([seed, 1])
    starts = np.arange(0, recording.span[1] - 2 * length, 1.5 * length)
    starts += rng.uniform(0, length / 2, len(starts))
    trials = {"start_time": starts, "stop_time": starts + length, "side": rng.integers(0, 2, len(starts))}
    return ns.Recording.from_spike_times(recording.spike_times, trials=trials)


def nearly_silent(seed: int) -> ns.Recording:
    """Return five minutes of independent units: 30 at 4 Hz, and 60 with 3 to 100 spikes."""
    rng = np.random.default_rng(FIRST_SEED + seed)
    counts = np.r_[np.full(30, 1200), rng.integers(3, 101, 60)]
    return ns.Recording.from_spike_times([np.sort(rng.uniform(0, 300, count)) for count in counts])


def in_shuffled_blocks(recording: ns.Recording, length: float, seed: int) -> ns.Recording:
    """Give each unit its own order of the whole blocks of time. Its bursts remain, but no tie to others."""
    rng, count = np.random.default_rng(FIRST_SEED + seed), int(np.ptp(recording.span) // length)
    trains = []
    for train in recording.spike_times:
        blocks, within = np.divmod(train - recording.span[0], length)
        moved = rng.permutation(count)[blocks[blocks < count].astype(int)]
        trains.append(np.sort(length * moved + within[blocks < count]))
    return ns.Recording.from_spike_times(trains)


def with_precise_sequence(count: int, n_events: int, seed: int) -> Case:
    """Among 100 independent units, let some each add a spike to 70% of the events, timed to 3 ms."""
    rng = np.random.default_rng(FIRST_SEED + seed)
    trains = [rng.uniform(0, 600, int(2400 * rng.lognormal(0, 0.6))) for _ in range(100)]
    events = rng.uniform(1, 597, n_events)
    for unit, delay in enumerate(np.cumsum(rng.uniform(0.01, 0.03, count))):
        trains[unit] = np.r_[trains[unit], rng.normal(events[rng.random(n_events) < 0.7] + delay, 0.003)]
    recording = ns.Recording.from_spike_times([np.sort(each) for each in trains])
    return Case(recording, np.arange(100)[:, None] < count)


def recorded(name: str, truth: str) -> Case:
    """Read `truth/NAME.npz`: spikes as `times` and `units`, or imaging as (unit, frame) `values`."""
    arrays = dict(np.load(DATA / "truth" / f"{name}.npz"))
    known = arrays[f"truth_{truth}"]
    if "values" in arrays:
        return Case(ns.Signals(arrays["values"].T, sample_rate=float(arrays["rate"])), known)
    trains = [np.sort(arrays["times"][arrays["units"] == unit]) for unit in range(len(known))]
    options = {"windows": arrays["epochs"], "bin_size": 0.1} if "epochs" in arrays else {}
    return Case(ns.Recording.from_spike_times(trains), known, options)


def has_one_field(track: Case) -> BoolArray:
    """Tell for each unit of `ca1-track` whether its rate map tops a quarter of its peak in one place only."""
    arrays = np.load(DATA / "truth" / "ca1-track.npz")
    clock, position = arrays["position_times"], arrays["position"]
    edges = np.linspace(np.nanmin(position), np.nanmax(position), 21)

    def by_place(times: Array) -> Array:
        in_runs = times[np.searchsorted(arrays["epochs"].ravel(), times) % 2 == 1]
        return np.histogram(np.interp(in_runs, clock, position), edges)[0]

    maps = (ndimage.gaussian_filter1d(by_place(each) / by_place(clock), 1) for each in track.data.spike_times)
    return np.array([ndimage.label(rates > rates.max() / 4)[1] == 1 for rates in maps])
