"""What spike sorting and acquisition add to a recording must not become a pattern."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.data.unrecorded import pauses
from neurosig.models.cortex import simulate_cortex


def population(n_assemblies):
    run = simulate_cortex(seed=700, n_assemblies=n_assemblies, n_units=80, duration=300, driven=(0.25, 0.4))
    return list(run.data.spike_times), run.membership


@pytest.mark.parametrize("n_assemblies", [0, 3])
def test_units_that_were_sorted_twice_make_no_assembly(n_assemblies):
    (trains, truth), rng = population(n_assemblies), np.random.default_rng(1)
    copies = [train[rng.random(len(train)) < 0.5] + 1e-4 for train in trains[:8]]
    result = ns.analyze(ns.Recording.from_spike_times(trains + copies), pairs=False)
    assert f1_score(np.vstack([truth, truth[:8]]), members_of(result, "assembly")) >= 0.95
    assert set(result.patterns["kind"]) <= {"assembly"}


def test_a_pause_is_left_out_unless_windows_hold_it():
    trains, truth = population(3)
    recording = ns.Recording.from_spike_times([train + 1000 * (train > 150) for train in trains])
    with pytest.warns(ns.NeurosigWarning, match="1 pause of over a minute"):
        result = ns.analyze(recording, pairs=False)
    assert f1_score(truth, members_of(result, "assembly")) >= 0.95
    assert result.metadata["duration"] == pytest.approx(306, abs=0.1)
    with pytest.warns(ns.NeurosigWarning, match="Silent for over a quarter"):
        assert ns.analyze(recording, windows=[(0, 400)], pairs=False).metadata["duration"] == 400


@pytest.mark.parametrize("seed", range(5))
def test_pauses_are_the_long_gaps_of_the_pooled_spikes(seed):
    rng = np.random.default_rng(seed)
    pooled = np.cumsum(np.where(rng.random(5000) < 0.002, rng.uniform(30, 120, 5000), 0.05))
    owners = rng.integers(7, size=len(pooled))
    long = np.flatnonzero(np.diff(pooled) > 60)
    expected = np.column_stack([pooled[long] + 3, pooled[long + 1] - 3])
    assert len(expected)
    np.testing.assert_allclose(pauses([pooled[owners == unit] for unit in range(8)]), expected)


def test_a_silence_in_which_few_spikes_were_due_is_no_pause():
    assert not pauses([np.arange(0.0, 3000, 200), np.arange(100.0, 3000, 200)]).size
