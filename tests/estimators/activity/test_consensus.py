from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.metrics import adjusted_rand_score

import neurosig as ns

SMALL = {"community_size": 8, "n_background": 8, "duration": 300, "rate": 8, "rate_spread": 0.4}


def planted(preset, seed=500, **parameters):
    return ns.simulate("planted", preset=preset, seed=seed, **(SMALL | parameters))


@pytest.fixture(scope="module")
def mixed():
    recording = planted("mixed", bursting=0)
    return recording, ns.analyze(recording)


@pytest.mark.parametrize("preset", ["sequence", "assemblies", "mixed"])
def test_planted_communities_are_found_and_background_is_left_out(preset):
    recording = planted(preset)
    result = ns.analyze(recording)
    assert result.n_communities == 4
    assert adjusted_rand_score(recording.units["true_community"], result.labels) >= 0.93
    assert result.stability > 0.9
    assert (result.communities["separation"] > 4).all()


def test_a_sequence_is_numbered_and_ordered_leader_first_with_its_lags():
    recording = planted("sequence", bursting=0)
    result, truth = ns.analyze(recording), recording.units["true_community"].to_numpy()
    members = truth >= 0
    assert np.array_equal(result.labels[members], truth[members])
    in_order = truth[result.order]
    assert np.all(np.diff(in_order[in_order >= 0]) >= 0)
    assert (result.flow["q_value"] < 0.001).all()
    assert np.allclose(
        result.flow["lag"], 0.015 * (result.flow["follower"] - result.flow["leader"]), atol=0.002
    )
    assert result.lead[np.ix_(truth == 0, truth == 1)].mean() > 0
    assert (result.lead_z[np.ix_(truth == 0, truth == 1)] >= 0).all()


def test_only_communities_that_share_a_drive_lead_each_other_and_form_a_level(mixed):
    recording, result = mixed
    assert result.flow[result.flow["q_value"] <= 0.01][["leader", "follower"]].values.tolist() == [
        [0, 1],
        [2, 3],
    ]
    drives = recording.units["true_community"].to_numpy() // 2
    assert adjusted_rand_score(drives[result.labels >= 0], result.levels[-1][result.labels >= 0]) == 1


def test_the_time_scale_follows_the_events(mixed):
    slow = ns.analyze(planted("mixed", event_width=0.2, lag=0.3, event_rate=0.3, duration=600))
    assert mixed[1].tau <= 0.03
    assert slow.tau >= 0.1
    assert slow.n_communities == 4
    assert slow.time_scales["weight"].sum() == pytest.approx(1)


def test_the_truth_is_not_read_and_the_same_seed_repeats(mixed):
    recording, result = mixed
    blind = ns.analyze(replace(recording, units=recording.units[["unit_id"]]))
    assert np.array_equal(blind.labels, result.labels)
    assert np.array_equal(blind.units["confidence"], result.units["confidence"])


def test_shuffling_the_units_shuffles_the_labels(mixed):
    recording, result = mixed
    shuffle = np.random.default_rng(0).permutation(recording.n_units)
    assert adjusted_rand_score(result.labels[shuffle], ns.analyze(recording, units=shuffle).labels) == 1


def test_a_fixed_count_and_time_scale_are_obeyed(mixed):
    recording, _ = mixed
    result = ns.analyze(recording, n_communities=2, tau=0.05)
    assert (result.n_communities, result.tau, result.time_scales["tau"].tolist()) == (2, 0.05, [0.05])
    expected = ns.lead_matrix(recording, tau=0.05)
    assert np.allclose(result.lead, expected, rtol=0, atol=1e-10 * np.abs(expected).max())
    assert np.allclose(result.covariance, ns.covariance_matrix(recording, tau=0.05))


def test_independent_drifting_bursty_units_show_no_structure():
    results = [
        ns.analyze(planted("independent", seed, n_background=20, duration=60)) for seed in range(500, 512)
    ]
    assert sum(result.n_communities > 0 for result in results) == 0
    assert sum(result.lead_q_values.min() <= 0.05 for result in results) <= 1
    assert any(line.startswith("No structure") for line in results[0].findings())
    assert np.isnan(results[0].stability)


def test_a_shared_slow_drift_is_not_a_community():
    rng = np.random.default_rng(1)
    times = np.arange(0, 400, 0.01)
    rates = 20 * np.exp(0.7 * np.sin(2 * np.pi * times[:, None] / 200 + np.repeat([0, 2], 8)))
    assert ns.analyze(ns.Recording.from_counts(rng.poisson(rates * 0.01), 0.01)).n_communities == 0


def test_six_units_are_enough():
    recording = planted("assemblies", n_communities=2, community_size=3, n_background=0)
    assert adjusted_rand_score(recording.units["true_community"], ns.analyze(recording).labels) == 1


def test_a_lone_community_has_a_measured_stability():
    recording = planted("assemblies", n_communities=1)
    result = ns.analyze(recording)
    assert np.array_equal(result.labels, recording.units["true_community"])
    assert result.stability > 0.9


def test_groups_that_differ_only_in_their_trial_counts_are_found():
    rng = np.random.default_rng(2)
    truth = np.repeat([0, 1, 2], 6)
    gains = rng.gamma(4, 1 / 4, (200, 1, 3))[:, :, truth]
    result = ns.analyze(ns.Recording.from_counts(rng.poisson(0.2 * gains, (200, 40, 18)), 0.01))
    assert adjusted_rand_score(truth, result.labels) == 1


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e6, 1e9)])
def test_delayed_amplitudes_are_found_in_any_unit(scale, offset):
    rng = np.random.default_rng(3)
    drive = lfilter([1], [1, -1.6, 0.64], rng.standard_normal(6100))
    truth = np.repeat([1, 0, -1], 5)
    values = np.column_stack([np.roll(drive, 8 * group)[100:] * (group >= 0) for group in truth])
    values = values / drive.std() + rng.standard_normal(values.shape)
    result = ns.analyze(ns.Signals(values * scale + offset, np.arange(6000) / 100))
    assert np.array_equal(result.labels, truth)
    assert result.flow["lag"][0] == pytest.approx(0.08, abs=0.01)


def test_a_follower_that_falls_is_not_taken_for_the_leader():
    rng = np.random.default_rng(4)
    drive = lfilter([1], [1, -0.8], rng.standard_normal(8000))
    values = np.repeat(np.column_stack([-np.roll(drive, 4), drive]), 5, axis=1) + rng.standard_normal(
        (8000, 10)
    )
    result = ns.analyze(ns.Signals(values, np.arange(8000) / 100))
    assert result.labels.tolist() == [1] * 5 + [0] * 5
    assert result.flow["lag"][0] == pytest.approx(0.04, abs=0.01)
    assert result.flow["correlation"][0] < -0.5


def test_surrogates_find_the_same_leads_and_leave_global_randomness_alone():
    recording = planted(
        "sequence", n_communities=2, community_size=3, n_background=2, bursting=0, duration=300
    )
    truth = recording.units["true_community"].to_numpy()
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    result = ns.analyze(recording, tau=0.02, surrogates="dither_spikes")
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002
    assert (result.lead_z[np.ix_(truth == 0, truth == 1)] > 3).all()
    assert (result.lead_q_values[truth < 0] > 0.01).all()


def test_the_scikit_learn_wrapper_clones_and_fits(mixed):
    from sklearn.base import clone

    recording, result = mixed
    assert np.array_equal(clone(ns.CommunityEstimator(seed=0)).fit_predict(recording), result.labels)


@pytest.mark.filterwarnings("ignore::neurosig.NeurosigWarning")
def test_odd_and_even_trials_of_a_real_recording_agree(real_data):
    recording = ns.load(real_data / "nwb" / "sub-anm372904_ses-20170619.nwb")
    options = {"align": "start_time + cue_start_time", "window": (-2.5, 1.5)}
    first, second = (ns.analyze(recording, trials=np.arange(start, 254, 2), **options) for start in (0, 1))
    both = (first.labels >= 0) & (second.labels >= 0)
    assert min(first.n_communities, second.n_communities) >= 3
    assert both.mean() >= 0.4
    assert adjusted_rand_score(first.labels[both], second.labels[both]) >= 0.75


def test_the_songbird_order_follows_the_spikes(real_data):
    recording = ns.load(real_data / "songbird_spikes.txt")
    result = ns.analyze(recording)
    assert result.settings["bin_size"] == pytest.approx(1 / 30, rel=1e-4)
    forward = backward = 0
    for label in range(result.n_communities):
        trains = [recording.spike_times[unit] for unit in result.order if result.labels[unit] == label]
        for position, earlier in enumerate(trains):
            for later in trains[position + 1 :]:
                delays = later[:, None] - earlier
                forward += np.count_nonzero((delays > 0.02) & (delays < 0.2))
                backward += np.count_nonzero((delays < -0.02) & (delays > -0.2))
    assert forward > 1.25 * backward


def test_smooth_independent_signals_show_no_structure_or_a_warning():
    rng = np.random.default_rng(5)
    assert ns.analyze(ns.Signals(rng.normal(size=(500, 20)).cumsum(axis=0).cumsum(axis=0))).n_communities == 0
    with pytest.warns(ns.NeurosigWarning, match="Too smooth"):
        ns.analyze(ns.Signals(np.sin(np.linspace(0, 1, 500)[:, None] * rng.uniform(2, 8, 20))))


def test_imaging_frames_are_not_taken_for_synchrony():
    frames = np.round(np.arange(6000) / 30, 4)
    recording = ns.Recording.from_spike_times(
        frames[row] for row in np.random.default_rng(6).random((12, 6000)) < 0.2
    )
    assert ns.analyze(recording).n_communities == 0
    with pytest.warns(ns.NeurosigWarning, match="steps of 0.03333"):
        assert ns.analyze(recording, bin_size=0.001).n_communities == 0


@pytest.mark.parametrize("seed", [83, 86, 89, 92])
def test_strong_smooth_drifts_that_bend_alike_by_chance_are_no_community(seed):
    recording = ns.simulate(
        "planted", preset="independent", seed=seed, n_background=30, duration=120, rate=30, drift=1.0
    )
    assert ns.analyze(recording).n_communities == 0


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_lags_far_longer_than_the_clearest_scale_are_measured_whole(seed):
    recording = ns.simulate(
        "planted", preset="sequence", seed=seed, event_width=0.3, lag=0.4, event_rate=0.15
    )
    flow = ns.analyze(recording).flow
    np.testing.assert_allclose(flow["lag"], 0.4 * (flow["follower"] - flow["leader"]), rtol=0.1)
    assert len(flow) == 6


def test_false_discoveries_give_background_units_no_place_in_the_order():
    recording = ns.simulate(
        "planted", preset="sequence", community_size=50, n_background=100, duration=200, seed=0
    )
    truth = recording.units["true_community"].to_numpy()
    assert np.mean(truth[ns.analyze(recording).order[-100:]] < 0) >= 0.9


def test_a_slowly_firing_member_stays_in_its_sequence():
    recording = planted("sequence", bursting=0, rate_spread=0, duration=600)
    truth = recording.units["true_community"].to_numpy()
    slow = int(np.flatnonzero(truth == 1)[0])
    trains = list(recording.spike_times)
    trains[slow] = trains[slow][np.random.default_rng(0).random(len(trains[slow])) < 0.1]
    labels = ns.analyze(ns.Recording.from_spike_times(trains), pairs=False).labels
    assert set(labels[truth == 1]) == {1}
