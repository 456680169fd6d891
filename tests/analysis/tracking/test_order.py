"""Sequences, replay, rings and rhythms."""

import numpy as np
import pytest

import neurosig as ns
from neurosig.analysis import compare, track
from neurosig.models.cortex import simulate_cortex

BURSTS = np.arange(1.0, 80, 2)


@pytest.fixture(scope="module")
def laps():
    case = simulate_cortex(seed=103, paths=("laps",), n_assemblies=0, rate=2, duration=300)
    windows = case.data.trials[["start_time", "stop_time"]].to_numpy()
    return case, windows, ns.analyze(case.data, windows=windows[::2], pairs=False)


def asleep(delays, speed):
    """Bursts that run through the members at this signed speed; with 0, all fire at once."""
    rng = np.random.default_rng(0)
    lags = (delays - np.nanmax(delays) / 2) / (speed or np.inf)
    bursts = [rng.normal(rng.choice(BURSTS, 60 * np.isfinite(lag)) + lag, 0.02) for lag in lags]
    return ns.Recording.from_spike_times([np.sort(np.r_[own, rng.uniform(0, 80, 80)]) for own in bursts])


@pytest.mark.parametrize("speed", [8, -16])
def test_replay_is_found_with_its_direction_and_pace(laps, speed):
    case, _, result = laps
    tracked = track(result, asleep(case.delays[:, 0], speed))
    row, events = tracked.presence.iloc[0], tracked.events
    assert (row["kind"], row["direction"]) == ("sequence", np.sign(speed))
    assert row["p_value"] < 0.01
    assert 2**-0.6 < row["compression"] / abs(speed) < 2**0.6
    events = events[events["direction"] == np.sign(speed)]
    holds = (events[["start_time"]].to_numpy() < BURSTS) & (events[["stop_time"]].to_numpy() > BURSTS)
    assert min(holds.any(axis=0).mean(), holds.any(axis=1).mean()) > 0.85
    assert "compressed" in tracked.findings()[0]


def test_bursts_with_no_order_are_no_replay(laps):
    case, _, result = laps
    tracked = track(result, asleep(case.delays[:, 0], 0))
    assert tracked.presence["p_value"][0] > 0.01
    assert tracked.events.empty


def test_the_position_rises_along_each_unseen_lap(laps):
    case, windows, result = laps
    position = track(result, case.data, windows[1::2]).position
    lap = windows[np.searchsorted(windows[:, 0], position.times) - 1]
    progress, is_known = (position.times - lap[:, 0]) / np.diff(lap)[:, 0], ~np.isnan(position.values[:, 0])
    assert is_known.mean() > 0.5
    assert np.corrcoef(progress[is_known], position.values[is_known, 0])[0, 1] > 0.9


def test_compare_matches_a_sequence_and_its_order(laps):
    case, windows, result = laps
    row = compare(result, ns.analyze(case.data, windows=windows[1::2], pairs=False)).patterns.iloc[0]
    assert (row["first"], row["second"], row["second_kind"]) == (0, 0, "sequence")
    assert min(row["overlap"], row["order"]) > 0.85


def test_a_ring_gives_the_heading_in_unseen_time():
    case = simulate_cortex(seed=0, paths=("ring",), n_assemblies=0, rate=4, duration=300)
    result = ns.analyze(case.data, windows=[(0, 200)], covariates=case.covariates, pairs=False)
    assert any(line.startswith("The position on ring 0 follows heading") for line in result.findings())
    tracked = track(result, case.data, [(200, 299)])
    heading = case.covariates.values[np.searchsorted(case.covariates.times, tracked.position.times), 0]
    misses = [np.exp(1j * (heading - way * tracked.position.values[:, 0])) for way in (1, -1)]
    assert min(np.median(np.abs(np.angle(each / each.mean()))) for each in misses) < np.radians(15)
    assert tracked.presence["p_value"][0] < 0.01
    order = np.random.default_rng(0).permutation(case.data.n_units)
    mixed = ns.Recording.from_spike_times([case.data.spike_times[unit] for unit in order])
    assert track(result, mixed, [(200, 299)]).presence["p_value"][0] > 0.01


@pytest.mark.filterwarnings("ignore:No presence was tested")
def test_a_rhythm_is_strong_while_it_lasts():
    case = simulate_cortex(seed=0, conditions=("theta",), n_assemblies=0, rate=8, duration=150)
    result, rng = ns.analyze(case.data, windows=[(0, 100)], pairs=False), np.random.default_rng(0)
    number = result.patterns["kind"].tolist().index("rhythm")
    trains = [np.r_[own, np.sort(rng.uniform(150, 200, len(own) // 3))] for own in case.data.spike_times]
    data = ns.Recording.from_spike_times(trains)
    during, after = (track(result, data, [window]).presence for window in ((100, 150), (150, 199)))
    assert during["p_value"][number] < 0.01 < after["p_value"][number]
    strength = track(result, data, [(100, 199)]).strength
    assert strength.values[strength.times < 150, number].mean() > 2 * strength.values[-500:, number].mean()
