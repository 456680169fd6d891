"""Sequences whose members keep exact lags, and so never fire together."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.models.cortex import simulate_cortex


def planted(count, lag, seed, *, is_ordered=True):
    rng = np.random.default_rng(seed)
    trains = [rng.uniform(0, 300, int(1000 * rng.lognormal(0, 0.5))) for _ in range(50)]
    events, delays = rng.uniform(1, 297, 300), lag * np.cumsum(rng.uniform(0.5, 1.5, count))
    for unit in range(count):
        own = events[rng.random(300) < 0.8]
        offsets = delays[unit] if is_ordered else rng.choice(delays, len(own))
        trains[unit] = np.r_[trains[unit], rng.normal(own + offsets, lag / 6)]
    data = ns.Recording.from_spike_times([np.sort(each) for each in trains])
    return ns.analyze(data, pairs=False), np.arange(50)[:, None] < count, delays


@pytest.mark.parametrize(("count", "lag"), [(5, 0.02), (10, 0.02), (12, 0.05)])
@pytest.mark.parametrize("seed", range(2))
def test_members_that_never_overlap_are_one_sequence_with_their_lags(count, lag, seed):
    result, truth, delays = planted(count, lag, seed)
    assert list(result.patterns["kind"]) == ["sequence"]
    assert f1_score(truth, result.membership) == 1
    errors = result.delays[:count, 0] - delays
    np.testing.assert_allclose(errors, errors.mean(), atol=lag / 4)


@pytest.mark.parametrize("seed", range(2))
def test_the_same_lags_in_a_new_order_each_time_are_an_assembly(seed):
    result, truth, _ = planted(10, 0.01, seed, is_ordered=False)
    assert list(result.patterns["kind"]) == ["assembly"]
    assert f1_score(truth, result.membership) >= 0.9


def test_a_precise_sequence_is_found_beside_assemblies_and_arousal():
    run, rng = simulate_cortex(seed=0, conditions="arousal", duration=300), np.random.default_rng(0)
    trains, events = list(run.data.spike_times), rng.uniform(1, 297, 300)
    units = np.flatnonzero(~run.membership.any(axis=1))[:10]
    for place, unit in enumerate(units):
        trains[unit] = np.union1d(trains[unit], rng.normal(events + 0.02 * place, 0.003))
    result = ns.analyze(ns.Recording.from_spike_times(trains), pairs=False)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95
    assert f1_score(np.isin(np.arange(len(trains)), units)[:, None], members_of(result, "sequence")) == 1
