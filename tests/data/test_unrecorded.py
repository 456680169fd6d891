import numpy as np
import pytest

import neurosig as ns
from neurosig.data.windows import plan_windows
from neurosig.io.suggestions import suggest_settings

STARTS = 10.0 * np.arange(1, 31)
TRIALS = {"start_time": STARTS, "stop_time": STARTS + 2}


def trains_within(start, stop, seed=0):
    rng = np.random.default_rng(seed)
    whole = (np.sort(rng.uniform(0, 320, 3200)) for _ in range(10))
    return [
        train[((train - start) % 10 < stop - start) & (train > 10 + start) & (train < 300 + stop)]
        for train in whole
    ]


def test_spikes_kept_only_in_trials_make_no_community():
    with pytest.warns(ns.NeurosigWarning, match="No spike lies outside the trials"):
        recording = ns.Recording.from_spike_times(trains_within(0, 2), trials=TRIALS)
    np.testing.assert_allclose(recording.observed[0], np.column_stack(list(TRIALS.values())))
    np.testing.assert_allclose(recording.rates, 10, rtol=0.15)
    assert suggest_settings(recording)["window"] == (0, 1)
    with pytest.warns(ns.NeurosigWarning, match="Left out"):
        assert (ns.analyze(recording, tau=0.05).labels == -1).all()


@pytest.mark.parametrize("columns", [["start_time", "stop_time"], ["start_time"]])
def test_margins_around_trials_from_a_separate_table(columns):
    with pytest.warns(ns.NeurosigWarning, match="before or"):
        recording = ns.load(trains_within(-0.5, 3), events={name: TRIALS[name] for name in columns})
    np.testing.assert_allclose(recording.observed[0], STARTS[:, None] + [-0.5, 3], atol=0.01)
    with pytest.warns(ns.NeurosigWarning, match="Left out"):
        pieces = plan_windows(recording, align="start_time", window=(-2, 1)).pieces
    np.testing.assert_allclose(np.diff(pieces), 1.5, atol=0.01)


def test_recorded_time_is_left_alone():
    assert ns.Recording.from_spike_times(trains_within(0, 10), trials=TRIALS).observed is None
    sparse = [train[::40] for train in trains_within(0, 10)]
    assert ns.Recording.from_spike_times(sparse, trials=TRIALS).observed is None
    stated = ns.Recording.from_spike_times(trains_within(0, 2), trials=TRIALS, observed=[None] * 10)
    assert stated.notes == ()
