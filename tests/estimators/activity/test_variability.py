"""A response that varies between trials is no assembly or sequence, but one can be part of a response."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of, order_score
from neurosig.models.cortex import simulate_cortex


def aligned(data):
    result = ns.analyze(data, align="start_time", pairs=False)
    assert "response" in set(result.patterns["kind"])
    n_varying = sum(note.count for note in result.notes if note.code == "varying_responses")
    return members_of(result, "assembly"), n_varying


@pytest.mark.parametrize("n_assemblies", [0, 2])
def test_a_response_that_varies_in_size_is_counted_and_is_no_assembly(n_assemblies):
    run = simulate_cortex(seed=701, conditions="variable", n_assemblies=n_assemblies, n_units=70, rate=8)
    found, n_varying = aligned(run.data)
    assert found.shape[1] == n_assemblies
    assert f1_score(run.membership, found) > 0.9
    assert n_varying >= 1


@pytest.mark.parametrize("width", [0.012, 0.06])
def test_an_assembly_that_follows_the_event_and_also_fires_alone_remains(width):
    run = simulate_cortex(
        seed=700, n_assemblies=2, n_units=50, duration=400, event_width=width, driven=(0.3, 0.5)
    )
    events = run.events[0]
    starts = events[np.unique(events // 6, return_index=True)[1]][1:-1] - 1
    trials = {"start_time": starts, "stop_time": starts + 2}
    found, n_varying = aligned(ns.Recording.from_spike_times(run.data.spike_times, trials=trials))
    assert f1_score(run.membership, found) > 0.9
    assert n_varying == 0


def test_assemblies_as_slow_as_the_responses_remain():
    run = simulate_cortex(seed=700, conditions="task", n_assemblies=3, n_units=70, event_width=0.3)
    found, n_varying = aligned(run.data)
    assert f1_score(run.membership, found) > 0.9
    assert n_varying == 0


def tiled_responses(seed, *, gain=0.0, shift=0.0):
    """40 units whose latencies tile the trial. All share each trial's gain and shift."""
    rng, starts = np.random.default_rng(seed), 3.0 * np.arange(200)
    gains, onsets = rng.lognormal(0, gain, len(starts)), starts + rng.normal(0, shift, len(starts))
    trains = [
        np.sort(
            np.r_[
                rng.uniform(0, 600, 2000), rng.normal(np.repeat(onsets, rng.poisson(4 * gains)), 0.12) + peak
            ]
        )
        for peak in np.linspace(0.4, 1.6, 40)
    ]
    return ns.Recording.from_spike_times(trains, trials={"start_time": starts, "stop_time": starts + 2})


@pytest.mark.parametrize("seed", [700, 701])
def test_responses_at_many_latencies_that_only_share_a_gain_are_no_sequence(seed):
    result = ns.analyze(tiled_responses(seed, gain=0.6), align="start_time", pairs=False)
    assert set(result.patterns["kind"]) <= {"response", "state"}
    assert "varying_responses" in {note.code for note in result.notes}
    assert order_score(result.order, np.arange(40.0)) > 0.95


def test_responses_that_come_early_or_late_together_are_a_sequence():
    result = ns.analyze(tiled_responses(700, shift=0.12), align="start_time", pairs=False)
    assert f1_score(np.ones((40, 1), bool), members_of(result, "sequence")) > 0.9
