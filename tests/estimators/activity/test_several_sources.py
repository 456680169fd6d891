"""Real recordings hold several shared sources at once. Each keeps its kind and its time scale."""

import pytest

import neurosig as ns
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


@pytest.mark.parametrize("seed", [1, 3])
def test_the_phases_of_two_rhythms_are_no_sequence(seed):
    patterns = patterns_under(("theta", "gamma"), seed)
    assert list(patterns["kind"]) == ["rhythm", "rhythm"]
    gamma, theta = 1 / patterns["time_scale"]
    assert 5 <= theta <= 10 < 20 <= gamma <= 45
