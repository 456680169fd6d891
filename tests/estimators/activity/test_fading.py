"""Units that only keep time together, against units that share events."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of

DURATION = 40.0


def locked(rng, count, start, stop, phase):
    """Return spikes near one phase of a 70 Hz rhythm. Their count in any wider bin is Poisson."""
    times = rng.uniform(start, stop, 2 * count)
    return times[rng.random(len(times)) < (1 + np.cos(2 * np.pi * 70 * times - phase)) / 2]


def analyzed(trains):
    return ns.analyze(ns.Recording.from_spike_times([np.sort(each) for each in trains]), pairs=False)


def with_own_rhythm(seed, start, stop):
    """Return 60 units at 80 Hz, of which the first 12 share a rhythm for some time."""
    rng = np.random.default_rng(seed)
    trains = [rng.uniform(0, DURATION, int(80 * DURATION)) for _ in range(60)]
    for unit, train in enumerate(trains[:12]):
        during = (train > start) & (train < stop)
        trains[unit] = np.where(during, rng.normal((np.floor(70 * train) + 0.5) / 70, 0.0005), train)
    return trains


@pytest.mark.parametrize("seed", range(3))
def test_the_phases_within_one_bout_do_not_split_an_assembly(seed):
    rng = np.random.default_rng(seed)
    trains = [rng.uniform(0, DURATION, 40) for _ in range(80)]
    events = rng.uniform(1, DURATION - 1, 20)
    for unit in range(20):
        bout = locked(rng, 100, 10.2, 12.2, np.pi * (unit % 2))
        trains[unit] = np.r_[trains[unit], bout, rng.normal(rng.choice(events, 60), 0.01)]
    assert f1_score(np.arange(80)[:, None] < 20, members_of(analyzed(trains), "assembly")) >= 0.95


@pytest.mark.parametrize("seed", range(3))
def test_units_that_keep_time_together_once_are_mentioned_and_are_no_assembly(seed):
    result = analyzed(with_own_rhythm(seed, 10.0, 12.5))
    assert result.patterns.empty
    assert result.verdict == "uncertain"
    assert "units keep time together in bins of 4 ms" in " ".join(result.findings())


@pytest.mark.parametrize("seed", range(2))
def test_units_that_keep_a_rhythm_of_their_own_throughout_are_an_assembly(seed):
    result = analyzed(with_own_rhythm(seed, 0, DURATION))
    assert f1_score(np.arange(60)[:, None] < 12, members_of(result, "assembly")) >= 0.95


def gathered(seed):
    """Return 150 units in short trials. Of the first 20, some spikes move onto the nearest event."""
    rng = np.random.default_rng(seed)
    trains = [rng.uniform(0, 60, 200) for _ in range(150)]
    events = rng.uniform(0, 60, 90)
    for train in trains[:20]:
        nearest = events[np.abs(train[:, None] - events).argmin(axis=1)]
        moves = (np.abs(train - nearest) < 0.2) & (rng.random(len(train)) < 0.6)
        train[moves] = rng.normal(nearest[moves], 0.02)
    return ns.Recording.from_spike_times([np.sort(each.clip(0)) for each in trains])


@pytest.mark.parametrize("seed", range(4))
def test_events_that_gather_spikes_and_add_none_make_an_assembly(seed):
    windows = 0.4 * np.arange(150)[:, None] + [0, 0.39]
    result = ns.analyze(gathered(seed), windows=windows, pairs=False)
    assert f1_score(np.arange(150)[:, None] < 20, members_of(result, "assembly")) >= 0.85
