import numpy as np
import pandas as pd
import pytest
import quantities as pq

import neurosig as ns
from neurosig import InputError, NeurosigWarning, Recording, Signals


def counts_of(recording):
    return {note.code: note.count for note in recording.notes}


def test_raw_times_are_sorted_kept_and_dropped():
    raw = np.array([5.0, np.nan, 3.0, -1.0, 3.0, np.inf])
    with pytest.warns(NeurosigWarning) as caught:
        recording = Recording.from_spike_times([raw, [4.0, 6.0]])
    assert recording.spike_times[0].tolist() == [3, 3, 5]
    assert recording.span == (3, 6)
    expected = {"nan_spikes": 2, "placeholder_spikes": 1, "unsorted_spikes": 1, "repeated_spikes": 1}
    assert counts_of(recording) == expected
    assert len(caught) == len(expected)
    np.testing.assert_array_equal(raw, [5, np.nan, 3, -1, 3, np.inf])


def test_minus_one_is_a_time_among_other_negative_times():
    assert Recording.from_spike_times([[-1.0, 2.0], [-0.5]]).n_spikes == 3


def test_trains_are_read_only_copies():
    raw = np.array([1.0, 2.0])
    train = Recording.from_spike_times([raw]).spike_times[0]
    raw[0] = 0
    assert train[0] == 1
    assert not train.flags.writeable


def test_a_silent_unit_is_kept_and_unassigned():
    trains = ns.simulate(
        "planted", n_communities=1, community_size=6, n_background=0, duration=40
    ).spike_times
    recording = Recording.from_spike_times([[], *trains, [90.0]])
    result = ns.analyze(recording, windows=[0, 40], tau=0.02)
    assert recording.rates[0] == 0
    assert result.labels[[0, -1]].tolist() == [-1, -1]
    assert not result.lead[[0, -1]].any()
    assert counts_of(result)["silent_units"] == 2


@pytest.mark.parametrize("per_trial", [3, 20])
def test_a_restarting_clock_is_announced(per_trial):
    trials = np.sort(np.random.default_rng(0).uniform(0, 2, (5, 40, per_trial)))
    with pytest.warns(NeurosigWarning) as caught:
        recording = Recording.from_spike_times(trials.reshape(5, -1))
    assert counts_of(recording)["clock_restarts"] == 5
    assert any("RESTART" in str(warning.message) for warning in caught)


def test_shuffled_times_are_no_restarting_clock():
    with pytest.warns(NeurosigWarning, match="Sorted"):
        recording = Recording.from_spike_times(np.random.default_rng(0).uniform(0, 100, (20, 300)))
    assert set(counts_of(recording)) == {"unsorted_spikes"}


@pytest.mark.parametrize(("ticks", "cause"), [(1000.5, "milliseconds"), (30_000, "sample numbers")])
def test_other_time_units_are_named_and_never_rescaled(ticks, cause):
    trains = np.arange(1, 3001).reshape(-1, 3).T * ticks / 10
    with pytest.warns(NeurosigWarning, match=cause):
        recording = Recording.from_spike_times(trains)
    np.testing.assert_array_equal(recording.spike_times, trains)
    with pytest.raises(InputError, match="seconds"):
        ns.rates.bin_spikes(recording, bin_size=1e-6)


def test_quantities_and_timedeltas_become_float64_seconds():
    recording = Recording.from_spike_times(
        [np.float32([100, 250]) * pq.ms, np.array([100, 250], "timedelta64[ms]")]
    )
    np.testing.assert_allclose(recording.spike_times, [[0.1, 0.25]] * 2, rtol=1e-15)
    assert {train.dtype for train in recording.spike_times} == {np.dtype(np.float64)}


def test_neo_segments_become_trials():
    import neo

    block = neo.Block()
    for _ in range(3):
        block.segments.append(neo.Segment())
        for start in (0, 50):
            times = np.float32([100, 250 + start])
            block.segments[-1].spiketrains.append(
                neo.SpikeTrain(times, units="ms", t_start=start, t_stop=500)
            )
    with pytest.warns(NeurosigWarning, match="own clock"):
        recording = ns.load(block)
    assert len(recording.trials) == 3
    within = recording.spike_times[1].reshape(3, 2) - recording.trials[["start_time"]].to_numpy()
    np.testing.assert_allclose(within, [[0.1, 0.3]] * 3, atol=1e-12)


def test_rates_divide_by_observed_time():
    train = np.r_[np.arange(0.5, 5), 8.0]
    recording = Recording.from_spike_times([train, train], observed=[None, [0, 5]], segments=[0, 10])
    assert recording.rates.tolist() == [0.6, 1.0]


def test_counts_come_back_from_their_spikes():
    counts = np.random.default_rng(0).poisson(1, (4, 30, 3))
    recording = Recording.from_counts(counts, 0.01, trials={"kind": list("abab")})
    binned = ns.rates.bin_spikes(recording, bin_size=0.01)
    np.testing.assert_array_equal(binned.counts.reshape(counts.shape), counts)
    assert recording.trials["kind"].tolist() == list("abab")


def test_selection_keeps_order_and_treats_ids_as_labels():
    recording = Recording.from_spike_times({9: [0.1], 0: [0.2, 0.3], 4: [0.4, 0.5]})
    assert recording.select("unit_id in (4, 9)").units["unit_id"].tolist() == [9, 4]
    assert recording.select([0]).units["unit_id"].tolist() == [9]
    assert recording.select("n_spikes > 1").n_spikes == 4


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Recording.from_spike_times([]), "no units"),
        (lambda: Recording.from_spike_times("file.nwb"), "use load"),
        (lambda: Recording.from_spike_times([0.1, 0.2]), "one 1-D array"),
        (lambda: Recording.from_spike_times([["a"]]), "real numbers"),
        (lambda: Recording.from_spike_times([[1] * pq.mV]), "not a time"),
        (lambda: Recording.from_spike_times([[1]], units=["a", "b"]), "one row each"),
        (lambda: Recording.from_spike_times([[1]], segments=[[0, 2], [1, 3]]), "not overlap"),
        (lambda: Recording.from_counts([[0.5]], 0.01), "whole numbers"),
        (lambda: Recording.from_counts([[10**15]], 0.01), "GB"),
        (lambda: Recording.from_counts([[1]], 0), "bin_size"),
        (lambda: Signals([1.0, 2.0]), r"\(time, unit\)"),
        (lambda: Signals([[0, 0], [0, np.nan]]), "sample 1 of the unit in column 1"),
        (lambda: Signals(np.eye(3), [0, 1, 1]), "sample 2"),
        (lambda: Signals(np.eye(3), kind="phases"), "Did you mean 'phase'"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_signals_copy_arrays_and_take_ids_from_columns():
    frame = pd.DataFrame({"b": [0.0, 1.0], "a": [2.0, 3.0]})
    signals = Signals(frame)
    frame.iloc[0, 0] = 9
    assert signals.values[0, 0] == 0
    assert signals.select("unit_id == a").values.tolist() == [[2], [3]]


def test_signals_from_a_sample_rate():
    for rate in (20, np.array([20.0]), 0.02 * pq.kHz):
        np.testing.assert_allclose(Signals(np.eye(3), sample_rate=rate).times, [0, 0.05, 0.1])
    with pytest.raises(InputError, match="Leave one out"):
        Signals(np.eye(3), [0, 1, 2], sample_rate=20)
    with pytest.raises(InputError, match="sample_rate must be a positive"):
        Signals(np.eye(3), sample_rate=0)


def test_zeros_that_pad_trains_are_no_spikes():
    with pytest.warns(NeurosigWarning, match="padding"):
        recording = Recording.from_spike_times([[100.5, 101, 0, 0], [100, 102, 103, 0], [0, 0, 0, 0]])
    assert (counts_of(recording), recording.span) == ({"zero_padding": 7}, (100, 103))
    assert Recording.from_spike_times([[-0.5, 0.0], [0.0]]).n_spikes == 3


def test_merged_clusters_are_no_restarting_clock():
    trains = list(np.sort(np.random.default_rng(0).uniform(0, 30, (8, 100))))
    with pytest.warns(NeurosigWarning, match="Sorted"):
        recording = Recording.from_spike_times([np.concatenate(trains[:3]), *trains[3:]])
    assert counts_of(recording) == {"unsorted_spikes": 1}


def test_a_short_run_in_milliseconds_is_doubted():
    with pytest.warns(NeurosigWarning, match="probably milliseconds"):
        Recording.from_spike_times(np.sort(np.random.default_rng(0).uniform(0, 3000, (8, 15))))
