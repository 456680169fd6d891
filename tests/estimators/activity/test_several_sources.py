"""Real recordings hold several shared sources at once. Each keeps its kind and its time scale."""

import numpy as np
import pytest
from scipy import ndimage

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.models.cortex import simulate_cortex


def patterns_under(conditions, seed):
    run = simulate_cortex(seed=seed, conditions=conditions, n_assemblies=0, n_units=100)
    return ns.analyze(run.data, pairs=False).patterns.sort_values("time_scale")


@pytest.mark.parametrize(
    ("conditions", "seed"), [(("theta", "arousal"), 1), (("theta", "updown"), 4), (("gamma", "arousal"), 2)]
)
def test_a_rhythm_does_not_hide_a_state(conditions, seed):
    assert sorted(patterns_under(conditions, seed)["kind"]) == ["rhythm", "state"]


@pytest.mark.parametrize("seed", [0, 4])
def test_arousal_does_not_hide_brief_bursts(seed):
    patterns = patterns_under(("bursts", "arousal"), seed)
    assert list(patterns["kind"]) == ["state", "state"]
    # Bursts last 40 to 100 ms, and arousal is smoothed over at least 150 ms.
    assert patterns["time_scale"].iloc[0] < 0.1 < 0.2 < patterns["time_scale"].iloc[1]


@pytest.mark.parametrize("condition", ["updown", "bursts"])
def test_a_state_that_shows_in_many_bands_counts_once(condition):
    assert list(patterns_under(condition, 0)["kind"]) == ["state"]


@pytest.mark.parametrize("seed", [2, 3])
def test_a_state_beside_a_sequence_counts_once(seed):
    run = simulate_cortex(seed=seed, conditions="arousal", paths="chain", n_assemblies=2)
    assert list(ns.analyze(run.data, pairs=False).patterns["kind"]).count("state") == 1


@pytest.mark.parametrize("seed", [1, 3])
def test_the_phases_of_two_rhythms_are_no_sequence(seed):
    patterns = patterns_under(("theta", "gamma"), seed)
    assert list(patterns["kind"]) == ["rhythm", "rhythm"]
    gamma, theta = 1 / patterns["time_scale"]
    assert 5 <= theta <= 10 < 20 <= gamma <= 45


@pytest.mark.parametrize("seed", range(3))
def test_assemblies_that_fire_in_ripples_leave_the_other_units_a_state(seed):
    rng = np.random.default_rng(seed)
    ripples, truth = rng.uniform(1, 299, 220), np.arange(100)[:, None] // 14 == np.arange(4)
    events = [rng.normal(rng.choice(ripples, 450), 0.02) for _ in truth.T]
    trains = []
    for row, count in zip(truth, rng.lognormal(np.log(1200), 0.6, 100), strict=True):
        parts = [
            rng.uniform(0, 300, int(count)),
            rng.normal(rng.choice(ripples, int(count * rng.uniform(0.05, 0.2))), 0.02),
            *(rng.normal(rng.choice(events[k], int(count / 2)), 0.01) for k in np.flatnonzero(row)),
        ]
        trains.append(np.sort(np.concatenate(parts)))
    result = ns.analyze(ns.Recording.from_spike_times(trains), pairs=False)
    assert f1_score(truth, members_of(result, "assembly")) >= 0.95
    assert members_of(result, "state")[~truth.any(axis=1)].any(axis=1).mean() > 0.8


@pytest.mark.parametrize(("frequency", "seed"), [(2, 0), (7, 0), (7, 1), (30, 2)])
def test_a_rhythm_of_one_area_is_no_assembly_or_sequence(frequency, seed):
    rng, clock = np.random.default_rng(seed), np.arange(0, 300.01, 0.01)
    wander = ndimage.gaussian_filter1d(rng.standard_normal(len(clock)), 40)
    phase = 2 * np.pi * 0.01 * np.cumsum(frequency * (1 + 0.08 * wander / wander.std()))
    follows, lags, trains = np.arange(100) < 30, rng.normal(0, 1, 100), []
    for depth, lag in zip(0.9 * follows, lags, strict=True):
        times = np.sort(rng.uniform(0, 300, int(4800 * rng.lognormal(0, 0.6))))
        gains = 1 + depth * np.cos(np.interp(times, clock, phase) - lag)
        trains.append(times[2 * rng.random(len(times)) < gains])
    result = ns.analyze(ns.Recording.from_spike_times(trains), pairs=False)
    assert list(result.patterns["kind"]) == ["rhythm"]
    assert result.patterns["time_scale"].iloc[0] == pytest.approx(1 / frequency, rel=0.1)
    assert f1_score(follows[:, None], result.membership) > 0.9
    assert abs(np.nanmean(np.exp(1j * (result.delays[:, 0] - lags))[follows])) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_sharp_volleys_at_an_uneven_pace_are_a_rhythm(seed):
    rng = np.random.default_rng(seed)
    volleys = np.cumsum(rng.gamma(14, 0.018 / 14, 3300))
    trains = [np.sort(rng.normal(rng.choice(volleys, 1200, replace=False), 0.002)) for _ in range(60)]
    patterns = ns.analyze(ns.Recording.from_spike_times(trains), pairs=False).patterns
    assert list(patterns["kind"]) == ["rhythm"]
    assert patterns["time_scale"].iloc[0] == pytest.approx(0.018, rel=0.15)
