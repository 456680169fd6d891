"""A response that varies between trials is no assembly, but an assembly can be part of a response."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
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
