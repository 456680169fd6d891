"""Assemblies, sequences and rings under what real brains add: arousal, rhythms, tasks and unstable units.

Each seed draws its own sizes, rates and time scales, so there is no single setting for a method to fit.
Candidate spikes come from a baseline and from the patterns' events, and are thinned by the shared gains.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.data.checks import one_of, positive, whole
from neurosig.data.limits import require_memory
from neurosig.models.registry import Model

CONDITIONS = (
    *("arousal", "behaviour", "updown", "theta", "gamma", "task", "inhibition", "turnover"),
    *("bursts", "turns", "synapses", "variable"),
)
PATHS = ("chain", "laps", "track", "ring")

_MOST_GAIN = 5.0
_CLOCK = 0.02
_TRIAL = 2.0

# From a unit's number and some times to the logarithm of its gain then.
Gain = Callable[[int, FloatArray], FloatArray]


@dataclass(frozen=True, eq=False, kw_only=True)
class Cortex:
    """A simulation and its truth.

    Attributes:
        data: Spikes, or calcium traces. Trials hold the task's onsets or the laps.
        kinds: Each planted pattern's kind.
        membership: (unit, pattern).
        delays: (unit, pattern): seconds in a sequence, radians on a ring; otherwise NaN.
        events: For each pattern, when it starts; empty for one that never rests.
        covariates: What drives the shared gains, tracks and rings; `None` if nothing does.
    """

    data: Recording | Signals
    kinds: tuple[str, ...]
    membership: BoolArray
    delays: FloatArray
    events: tuple[FloatArray, ...]
    covariates: Signals | None


@dataclass(frozen=True, eq=False)
class _Source:
    """A pattern. `spikes` takes a member's place, from 0 to 1, and a count, and draws that many times."""

    kind: str
    spikes: Callable[[float, int], FloatArray]
    length: float = np.nan
    events: FloatArray = field(default_factory=lambda: np.empty(0))


class _World:
    """The random numbers, the clock, and what is recorded beside the spikes."""

    def __init__(self, seed: int, duration: float) -> None:
        self.rng, self.duration = np.random.default_rng(seed), duration
        self.clock = np.arange(0, duration + _CLOCK, _CLOCK)
        self.covariates: dict[str, FloatArray] = {}
        self.trials: pd.DataFrame | None = None

    def wander(self, seconds: float) -> FloatArray:
        """Return smooth noise with unit variance."""
        path = ndimage.gaussian_filter1d(self.rng.standard_normal(len(self.clock)), seconds / _CLOCK)
        return (path - path.mean()) / path.std()

    def following(self, course: FloatArray | BoolArray, loadings: FloatArray) -> Gain:
        """Return a gain that follows a time course."""
        return lambda unit, times: loadings[unit] * course[(times / _CLOCK).astype(np.int64)]


def simulate_cortex(
    *,
    seed: int,
    conditions: tuple[str, ...] = (),
    paths: tuple[str, ...] = (),
    n_assemblies: int | None = None,
    n_units: int | None = None,
    overlap: float = 0.0,
    driven: tuple[float, float] = (0.15, 0.4),
    event_width: float | None = None,
    duration: float = 600.0,
    rate: float = 4.0,
    frame_rate: float | None = None,
    shared_events: float = 0.0,
) -> Cortex:
    """Simulate a population, and return it with its truth.

    Args:
        seed: Fixes the run.
        conditions: Any of "arousal", "behaviour", "updown", "theta", "gamma" (a rhythm as fast as the
            assemblies), "task", "inhibition" (assemblies silence other units), "turnover" (units come and
            go), "bursts" (of the whole population, which units join to any degree), "turns" (one pattern's
            members are raised at a time), "synapses" (random pairs pass on some spikes within 4 ms) and
            "variable" (a task with three kinds of response, each of which changes in size between trials).
        paths: Any of "chain", "laps" (a chain that fills its trials), "track" (run both ways) and "ring".
        n_assemblies: By default three to six; may be 0.
        n_units: By default about 20 per pattern and 45 more. Patterns take up to 60% of a larger number.
        overlap: The share of members that are in a second pattern too.
        driven: The least and greatest share of a member's spikes that follow an assembly; on a path, twice
            that.
        event_width: The standard deviation of an assembly's events in seconds; by default 5–20 ms.
        duration: In seconds.
        rate: The median of the log-normal firing rates, in Hz.
        frame_rate: If given, return calcium traces at this rate, with a shared neuropil signal and bleaching.
        shared_events: The share of the second assembly's events that coincide with the first's.

    Returns:
        The data, the planted patterns and the covariates.

    Raises:
        InputError: If a name or a number is not allowed.
    """
    conditions, paths = (
        (names,) if isinstance(names, str) else tuple(names) for names in (conditions, paths)
    )
    if np.shape(driven) != (2,) or not (0 <= driven[0] <= driven[1] <= 0.5 and 0 <= overlap <= 1):
        raise InputError(
            f"driven must rise within 0 to 0.5, and overlap lie from 0 to 1; got {driven} and {overlap}."
        )
    if not 0 <= shared_events <= 1:
        raise InputError(f"shared_events must lie from 0 to 1; got {shared_events}.")
    require_memory(
        40.0 * (n_units or 200) * positive(duration, "duration") * positive(rate, "rate", "Hz"),
        "The spikes",
        "Simulate less.",
    )
    world = _World(seed, duration)
    rng = world.rng
    count = int(rng.integers(3, 7)) if n_assemblies is None else whole(n_assemblies, "n_assemblies", 0)
    width = rng.uniform(0.005, 0.02) if event_width is None else positive(event_width, "event_width")
    sources = [_assembly(world, width) for _ in range(count)]
    if shared_events and count > 1:
        first_events, second_events = sources[0].events, sources[1].events
        n_shared = int(shared_events * min(len(first_events), len(second_events)))
        second_events[rng.permutation(len(second_events))[:n_shared]] = rng.permutation(first_events)[
            :n_shared
        ]
        second_events.sort()
    sources += [_path(world, one_of(name, PATHS, "paths")) for name in paths]
    membership = _members(rng, sources, n_units, overlap)
    gains = [
        gain
        for name in conditions
        for gain in _gains(world, one_of(name, CONDITIONS, "conditions"), sources, membership)
    ]
    places, trains = rng.random(membership.shape), []
    for unit, row in enumerate(membership):
        expected = _MOST_GAIN * duration * np.clip(rate * rng.lognormal(0, 0.8), rate / 8, rate * 15)
        shares = (
            rng.uniform(*driven, len(row)) * row * [1 + (source.kind != "assembly") for source in sources]
        )
        shares /= max(shares.sum() / 0.9, 1)
        parts = [rng.uniform(0, duration, rng.poisson(expected * (1 - shares.sum())))]
        parts += [
            sources[k].spikes(places[unit, k], rng.poisson(expected * shares[k])) for k in np.flatnonzero(row)
        ]
        times = np.concatenate(parts)
        times = times[(times >= 0) & (times < duration)]
        times = times[_MOST_GAIN * rng.random(len(times)) < np.exp(sum(gain(unit, times) for gain in gains))]
        bursts = times[rng.random(len(times)) < 0.3 * (rng.random() < 0.3)]
        times = np.unique(np.r_[times, bursts + rng.uniform(0.003, 0.007, len(bursts))])
        trains.append(times[times < duration])
    if "synapses" in conditions:
        trains = _with_synapses(world, trains)
    first = np.argmax(np.column_stack([np.zeros(len(membership), bool), membership]), axis=1) - 1
    recording = Recording.from_spike_times(trains, units={"true_community": first}, trials=world.trials)
    covariates = pd.DataFrame(world.covariates)
    return Cortex(
        data=recording
        if frame_rate is None
        else _imaged(world, recording, positive(frame_rate, "frame_rate", "Hz")),
        kinds=tuple(source.kind for source in sources),
        membership=membership,
        delays=np.where(membership, places * [source.length for source in sources], np.nan),
        events=tuple(source.events for source in sources),
        covariates=Signals(covariates, world.clock) if world.covariates else None,
    )


def _members(
    rng: np.random.Generator, sources: list[_Source], n_units: int | None, overlap: float
) -> BoolArray:
    sizes: IntArray = np.array(
        [rng.integers(*(10, 26) if each.kind == "assembly" else (15, 50)) for each in sources], int
    )
    if n_units is None:
        n_units = int(sizes.sum() + rng.integers(30, 61))
    else:
        sizes = (
            sizes * min(0.6 * whole(n_units, "n_units", 2) / max(sizes.sum(), 1), max(n_units / 400, 1))
        ).astype(int)
    first = rng.permutation(
        np.r_[np.repeat(np.arange(len(sizes)), sizes), np.full(n_units - sizes.sum(), -1)]
    )
    second = (first + rng.integers(1, max(len(sizes), 2), n_units)) % max(len(sizes), 1)
    second[(first < 0) | (rng.random(n_units) >= overlap)] = -1
    return (first[:, None] == np.arange(len(sizes))) | (second[:, None] == np.arange(len(sizes)))


def _assembly(world: _World, width: float) -> _Source:
    rng = world.rng
    per_second = min(rng.uniform(1, 2), 0.06 / width)
    events = np.sort(rng.uniform(0, world.duration, 1 + int(per_second * world.duration)))
    return _Source("assembly", lambda _, count: rng.normal(rng.choice(events, count), width), events=events)


def _path(world: _World, name: str) -> _Source:
    rng, clock = world.rng, world.clock
    if name in ("chain", "laps"):
        length = rng.uniform(3, 6) if name == "laps" else 0.1 * 15 ** rng.random()
        starts = np.cumsum(1.4 * length + rng.exponential(max(length, 1.5), 2 + int(world.duration / length)))
        starts = np.r_[0, starts[starts < world.duration - 1.4 * length]]
        lengths, sharpness = length * rng.uniform(0.75, 1.3, len(starts)), rng.uniform(0.04, 0.1)
        if name == "laps":
            world.trials = pd.DataFrame({"start_time": starts, "stop_time": starts + lengths})

        def spikes(place: float, count: int) -> FloatArray:
            repeats = rng.integers(len(starts), size=count)
            return starts[repeats] + lengths[repeats] * rng.normal(place, sharpness, count)

        return _Source("sequence", spikes, length, starts)
    turns = np.cumsum(world.wander(0.3 if name == "ring" else 0.8)) * _CLOCK * rng.uniform(0.15, 0.35)
    where, sharpness = turns % 1 if name == "ring" else np.abs(turns % 2 - 1), rng.uniform(0.05, 0.09)
    world.covariates["heading" if name == "ring" else "position"] = where * (
        2 * np.pi if name == "ring" else 1
    )

    def tuned(place: float, count: int) -> FloatArray:
        distance = (where - place + 0.5) % 1 - 0.5 if name == "ring" else where - place
        tuning = np.exp(-0.5 * (distance / sharpness) ** 2)
        return rng.choice(clock, count, p=tuning / tuning.sum()) + rng.uniform(0, _CLOCK, count)

    return _Source("ring", tuned, 2 * np.pi) if name == "ring" else _Source("sequence", tuned, 1.0)


def _gains(world: _World, name: str, sources: list[_Source], membership: BoolArray) -> list[Gain]:
    rng, n_units = world.rng, len(membership)
    if name in ("arousal", "behaviour"):
        names = ["pupil"] if name == "arousal" else [f"movement_{k}" for k in range(rng.integers(2, 7))]
        world.covariates |= {each: world.wander(rng.uniform(0.15, 1.2)) for each in names}
        mean = 0.3 * (name == "arousal")
        return [world.following(world.covariates[each], rng.normal(mean, 0.27, n_units)) for each in names]
    if name == "updown":
        return [world.following(world.wander(rng.uniform(0.1, 0.3)) < -0.5, rng.uniform(-3, -1.5, n_units))]
    if name in ("theta", "gamma"):
        frequency = rng.uniform(5, 10) if name == "theta" else rng.uniform(20, 45)
        phase = 2 * np.pi * _CLOCK * np.cumsum(frequency * (1 + 0.08 * world.wander(0.4)))
        depths, lags = rng.uniform(0, 0.8, n_units), rng.normal(0, 1, n_units)
        return [lambda unit, times: depths[unit] * np.cos(np.interp(times, world.clock, phase) - lags[unit])]
    if name in ("task", "variable"):
        return [_task(world, n_units, is_variable=name == "variable")]
    if name == "inhibition":
        silenced = ~membership & (rng.random(membership.shape) < 0.2)
        return [
            lambda unit, times, k=k: -2.0 * silenced[unit, k] * (_since(sources[k].events, times) < 0.05)  # type: ignore[misc]
            for k in range(len(sources))
        ]
    if name == "bursts":
        in_burst = ndimage.maximum_filter1d(
            rng.random(len(world.clock)) < 0.5 * _CLOCK, int(rng.integers(2, 6))
        )
        return [world.following(in_burst, np.log1p(4 * rng.beta(1, 2, n_units)))]
    if name == "turns":
        courses = [world.wander(0.5) for _ in sources]
        return [
            world.following(np.argmax(courses, axis=0) == k, rng.uniform(0.8, 1.6, n_units) * members)
            for k, members in enumerate(membership.T)
        ]
    if name == "synapses":
        return []
    edges = np.sort(rng.uniform(-1, 2, (n_units, 2)), axis=1).clip([-1, 0.7], [0.3, 2]) * world.duration
    return [lambda unit, times: -30.0 * ((times < edges[unit, 0]) | (times > edges[unit, 1]))]


def _task(world: _World, n_units: int, *, is_variable: bool) -> Gain:
    rng = world.rng
    onsets = np.cumsum(rng.uniform(1.2, 1.9, int(world.duration / _TRIAL)) * _TRIAL)
    onsets = onsets[onsets < world.duration - _TRIAL]
    world.trials = pd.DataFrame({"start_time": onsets, "stop_time": onsets + _TRIAL})
    sizes, peaks, widths = (
        rng.normal(0.5, 0.8, n_units),
        *rng.uniform([0.1, 0.05], [1.8, 0.3], (n_units, 2)).T,
    )
    kinds, by_trial = np.zeros(n_units, np.int64), np.ones((1, len(onsets) + 1))
    if is_variable:
        kinds, by_trial = rng.integers(0, 3, n_units), rng.uniform(0.2, 1.8, (3, len(onsets) + 1))
        sizes, peaks, widths = sizes.clip(0), peaks[kinds % n_units], widths[kinds % n_units]

    def gain(unit: int, times: FloatArray) -> FloatArray:
        shape = np.exp(-0.5 * ((_since(onsets, times) - peaks[unit]) / widths[unit]) ** 2)
        return sizes[unit] * by_trial[kinds[unit], np.searchsorted(onsets, times)] * shape

    return gain


def _with_synapses(world: _World, trains: list[FloatArray]) -> list[FloatArray]:
    rng, driven = world.rng, list(trains)
    for _ in range(len(trains) // 2):
        source, target = rng.choice(len(trains), 2, replace=False)
        passed = trains[source][rng.random(len(trains[source])) < rng.uniform(0.02, 0.15)]
        passed = passed + rng.uniform(0.001, 0.004, len(passed))
        driven[target] = np.union1d(driven[target], passed[passed < world.duration])
    return driven


def _since(events: FloatArray, times: FloatArray) -> FloatArray:
    return times - np.r_[-1e3, events][np.searchsorted(events, times)]


def _imaged(world: _World, recording: Recording, frame_rate: float) -> Signals:
    rng, n_frames = world.rng, int(world.duration * frame_rate)
    decay, neuropil = np.exp(-1 / frame_rate / rng.uniform(0.5, 1.5)), world.wander(1.0)
    times = np.arange(n_frames) / frame_rate
    shared, bleaching = np.interp(times, world.clock, neuropil), np.exp(-0.2 * times / world.duration)
    traces = np.empty((recording.n_units, n_frames), np.float32)
    for trace, train in zip(traces, recording.spike_times, strict=True):
        counts = np.bincount((train * frame_rate).astype(np.int64), minlength=n_frames)[:n_frames]
        glow = signal.lfilter([1], [1, -decay], counts) + rng.uniform(0.1, 0.5) * shared
        trace[:] = (5 + glow + 0.4 * rng.standard_normal(n_frames)) * bleaching * rng.lognormal(0, 0.5)
    return Signals(traces.T, times, units=recording.units, trials=world.trials)


@wraps(simulate_cortex, assigned=("__doc__",))
def _data(**parameters: Any) -> Recording | Signals:
    return simulate_cortex(**parameters).data


MODEL = Model(
    run=_data,
    description="Assemblies, sequences and rings under arousal, rhythms and tasks",
    presets={
        "mixed": {"conditions": ("arousal",), "paths": ("chain",), "n_assemblies": 2},
        "plain": {},
        **{name: {"conditions": (name,)} for name in CONDITIONS},
        "overlap": {"overlap": 0.3},
        "coactive": {"shared_events": 0.5},
        "weak": {"conditions": ("arousal",), "driven": (0.08, 0.2)},
        "slow": {"conditions": ("arousal",), "event_width": 0.3},
        "everything": {"conditions": ("arousal", "behaviour", "updown", "theta", "task")},
        **{name: {"paths": (name,), "n_assemblies": 0, "rate": 2.0, "duration": 300.0} for name in PATHS},
        "two-chains": {"paths": ("chain", "chain"), "overlap": 0.15, "n_assemblies": 0, "rate": 2.0},
        "imaging": {
            "frame_rate": 7.5,
            "rate": 0.5,
            "event_width": 0.3,
            "driven": (0.3, 0.5),
            "overlap": 0.2,
            "n_units": 300,
            "n_assemblies": 8,
            "duration": 1200.0,
        },
    },
)
