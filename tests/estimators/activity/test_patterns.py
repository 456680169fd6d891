"""Kinds, members and delays under what real brains add, and the verdict on them."""

import numpy as np
import pytest
from scipy import stats

import neurosig as ns
from benchmarks.scores import f1_score, members_of, order_score, ring_score
from neurosig.estimators.activity.profiles import cut_profiles
from neurosig.models.cortex import simulate_cortex
from neurosig.workflow.demo import simulate_demo

TRIALS = {"align": "start_time", "window": (0, 2)}
STRONG = {"n_assemblies": 3, "duration": 300, "driven": (0.25, 0.4), "rate": 5}


def analysed(seed=700, options=None, **parameters):
    run = simulate_cortex(seed=seed, **parameters)
    return run, ns.analyze(run.data, pairs=False, **options or {})


@pytest.mark.parametrize(
    ("condition", "shared"),
    [
        ("arousal", "state"),
        ("updown", "state"),
        ("theta", "rhythm"),
        ("gamma", "rhythm"),
        ("task", "response"),
    ],
)
def test_assemblies_are_told_from_what_all_units_share(condition, shared):
    options = TRIALS if condition == "task" else {}
    run, result = analysed(options=options, conditions=condition, **STRONG)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95
    assert set(result.patterns["kind"]) - {"state"} == {"assembly", shared} - {"state"}
    assert shared in set(result.patterns["kind"])
    _, twin = analysed(options=options, conditions=condition, **STRONG | {"n_assemblies": 0})
    assert "assembly" not in set(twin.patterns["kind"])
    assert "no assembly" in " ".join(twin.findings()).lower()
    assert "no assembly" not in " ".join(result.findings()).lower()


def test_overlapping_assemblies_share_members_and_the_answer_is_clear():
    run, result = analysed(overlap=0.3, **STRONG)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95
    assert np.count_nonzero(result.membership.sum(axis=1) == 2) >= 0.8 * np.sum(
        run.membership.sum(axis=1) == 2
    )
    assert (result.verdict, set(result.communities["kind"])) == ("clear", {"assembly"})
    assert result.explained > 0.9
    assert result.communities["distinct"].all()
    assert (result.weights[result.membership] > 0).all()
    assert np.isnan(result.delays).all()


def test_imaged_assemblies_are_told_from_the_neuropil():
    traces = ns.simulate("cortex", preset="imaging", seed=700, overlap=0.0)
    truth = traces.units["true_community"].to_numpy()[:, None] == np.arange(8)
    result = ns.analyze(traces, pairs=False)
    assert f1_score(truth, members_of(result, "assembly")) >= 0.95
    assert "state" in set(result.patterns["kind"])


def test_the_seed_changes_nothing():
    run, result = analysed(conditions="behaviour", **STRONG | {"duration": 100})
    other = ns.analyze(run.data, pairs=False, seed=7)
    for name in ("labels", "order", "weights", "stability", "explained"):
        np.testing.assert_array_equal(getattr(result, name), getattr(other, name))


def test_too_little_data_is_not_called_clear_and_says_what_to_try():
    for seed in range(700, 703):
        _, result = analysed(seed, conditions="arousal", driven=(0.08, 0.2), duration=60)
        assert result.verdict == "uncertain"
        assert "more" in " ".join(result.reasons).lower()
        assert "uncertain" in result.findings()[0].lower()


@pytest.mark.parametrize("seed", [400, 402])
def test_faint_assemblies_under_a_strong_state_keep_the_answer_from_being_clear(seed):
    small = {"preset": "weak", "seed": seed, "n_units": 30, "duration": 300}
    result, twin = (ns.analyze(ns.simulate("cortex", n_assemblies=n, **small), pairs=False) for n in (3, 0))
    assert result.explained > 0.8
    assert (result.verdict, twin.verdict) == ("uncertain", "clear")
    assert "could have been missed" in " ".join(twin.findings())


def test_none_says_what_could_have_been_missed_and_a_count_is_still_obeyed():
    run, result = analysed(n_assemblies=0, n_units=30, duration=100)
    assert (result.verdict, len(result.patterns), result.membership.shape) == ("none", 0, (30, 0))
    assert "could have been missed" in " ".join(result.findings())
    forced = ns.analyze(run.data, n_communities=3, pairs=False)
    assert (forced.n_communities, forced.verdict) == (3, "none")
    assert not forced.communities["distinct"].any()


@pytest.mark.filterwarnings("ignore::neurosig.NeurosigWarning")
@pytest.mark.parametrize(
    "trains",
    [
        [[0.1], [0.2]],
        [[0.1, 0.5, 3.0], [], [0.2, 2.0], []],
        np.sort(np.random.default_rng(0).uniform(0, 0.3, (20, 4))),
        np.sort(np.random.default_rng(1).uniform(0, 200, (3, 500))),
    ],
)
def test_a_handful_of_units_or_spikes_gets_a_plain_statement(trains):
    result = ns.analyze(ns.Recording.from_spike_times(trains))
    assert (result.verdict, result.n_communities, len(result.patterns)) == ("none", 0, 0)
    assert result.findings()


def test_a_rhythm_gives_its_period_and_later_units_larger_phases():
    rng = np.random.default_rng(3)
    clock, phases = np.arange(0, 200, 0.002), rng.uniform(0, 2 * np.pi, 30)
    cycle = 2 * np.pi * 7 * clock + np.cumsum(rng.normal(0, 0.04, len(clock)))
    counts = rng.poisson(0.02 * np.exp(0.7 * np.cos(cycle[:, None] - phases)))
    result = ns.analyze(ns.Recording.from_counts(counts, 0.002), pairs=False)
    assert result.patterns["kind"].tolist() == ["rhythm"]
    assert result.patterns["time_scale"][0] == pytest.approx(1 / 7, rel=0.1)
    assert abs(np.mean(np.exp(1j * (result.delays[:, 0] - phases)))) > 0.97


@pytest.mark.parametrize("paths", [("chain",), ("chain", "chain")])
def test_each_chain_is_one_sequence_with_its_delays(paths):
    run, result = analysed(paths=paths, n_assemblies=0, rate=3, duration=300)
    found = members_of(result, "sequence")
    assert found.shape[1] == len(paths)
    assert f1_score(run.membership, found) >= 0.9
    for truth in run.delays.T:
        assert order_score(result.order, truth) >= 0.95
        column = np.argmax(np.isfinite(truth) @ result.membership.astype(int))
        both = np.isfinite(truth + result.delays[:, column])
        assert stats.linregress(truth[both], result.delays[both, column]).slope == pytest.approx(1, abs=0.25)
        assert result.patterns.loc[column, ["motion", "direction"]].tolist() == ["even", "forward"]


def test_a_ring_closes_and_a_track_does_not():
    run, result = analysed(paths="ring", n_assemblies=0, rate=3)
    assert members_of(result, "ring").shape[1] == 1
    assert ring_score(result.order, run.delays[:, 0]) >= 0.95
    run, result = analysed(paths="track", n_assemblies=0, rate=3)
    ordered = result.patterns[result.patterns["kind"].isin(["ring", "sequence"])]
    assert ordered[["kind", "direction"]].to_numpy().tolist() == [["sequence", "both"]]
    assert abs(order_score(result.order, run.delays[:, 0])) >= 0.95


def test_intervals_hold_the_planted_lags():
    small = {"n_communities": 3, "community_size": 10, "n_background": 5, "duration": 200, "rate": 8}
    flows = [
        ns.analyze(
            ns.simulate("planted", preset="sequence", seed=seed, bursting=0, **small), pairs=False
        ).flow
        for seed in range(700, 705)
    ]
    low, high, leader, follower = np.vstack(
        [flow[["lag_low", "lag_high", "leader", "follower"]] for flow in flows]
    ).T
    assert len(low) == 15
    assert np.count_nonzero(np.abs(0.015 * (follower - leader) - (low + high) / 2) > (high - low) / 2) <= 2
    assert np.max(high - low) < 0.006


def two_responses(onsets):
    rng = np.random.default_rng(5)
    trains = [
        np.sort(np.r_[rng.normal(rng.choice(onsets, 300) + peak, 0.03), rng.uniform(0, onsets[-1] + 2, 800)])
        for peak in np.repeat([0.2, 0.6], 10)
    ]
    return trains, np.repeat(np.eye(2, dtype=bool), 10, axis=0)


@pytest.mark.parametrize("as_traces", [False, True])
def test_responses_are_found_in_windows_that_overlap(as_traces):
    onsets = np.arange(1.0, 200)
    trains, truth = two_responses(onsets)
    data = ns.Recording.from_spike_times(trains)
    if as_traces:
        counts = [np.histogram(train, np.arange(0, 201, 0.05))[0] for train in trains]
        data = ns.Signals(np.transpose(counts).astype(float), sample_rate=20)
    result = ns.analyze(data, align=onsets, window=(-0.5, 1.0), pairs=False)
    assert f1_score(truth, members_of(result, "response")) == 1


def test_a_window_that_reaches_beyond_what_was_recorded_changes_nothing():
    onsets = np.arange(1.0, 400, 2)
    trains, truth = two_responses(onsets)
    recording = ns.Recording.from_spike_times(
        [train[(train - 1) % 2 < 1] for train in trains], segments=np.column_stack([onsets, onsets + 1])
    )
    exact = ns.analyze(recording, align=onsets, window=(0, 1), pairs=False)
    with pytest.warns(ns.NeurosigWarning, match="Left out"):
        wide = ns.analyze(recording, align=onsets, window=(-0.5, 1.3), pairs=False)
    assert f1_score(truth, members_of(wide, "response")) == 1
    np.testing.assert_allclose(wide.weights, exact.weights, atol=1e-3)
    np.testing.assert_allclose(wide.flow["residual_p_value"], exact.flow["residual_p_value"], atol=1e-3)


@pytest.mark.parametrize("is_locked", [True, False])
def test_a_lead_says_whether_it_outlasts_the_mean_response(is_locked):
    rng, onsets = np.random.default_rng(4), np.arange(1.0, 400, 2)
    # The groups respond 30 ms apart, either to the event alone or to a moment that varies by trial.
    moments = onsets + 0.4 + (0 if is_locked else rng.normal(0, 0.05, len(onsets)))
    trains = [
        np.sort(np.r_[rng.normal(rng.choice(moments, 500) + lag, 0.015), rng.uniform(0, 402, 800)])
        for lag in np.repeat([0, 0.03], 10)
    ]
    flow = ns.analyze(
        ns.Recording.from_spike_times(trains), align=onsets, window=(0, 1), n_communities=2
    ).flow
    assert flow["lag"][0] == pytest.approx(0.03, abs=0.005)
    assert (flow["residual_p_value"][0] > 0.01) == is_locked


@pytest.mark.parametrize("seed", [2992, 3002])
def test_sequences_that_share_units_stay_apart(seed):
    run, result = analysed(seed, paths=("chain", "chain"), overlap=0.15, n_assemblies=0, rate=2, n_units=40)
    assert run.membership.all(axis=1).any()
    assert f1_score(run.membership, members_of(result, "sequence")) > 0.95


def test_two_slow_sequences_are_not_joined_into_a_ring():
    slow = {"event_width": 0.1, "lag": 0.15, "event_rate": 0.4, "n_communities": 6, "n_drives": 2}
    recording = ns.simulate("planted", seed=408, **slow)
    result = ns.analyze(recording, pairs=False)
    assert result.patterns["kind"].tolist() == ["sequence", "sequence"]
    assert ns.communities.agreement(result.labels, recording.units["true_community"].to_numpy()) > 0.95


def test_the_busiest_members_of_a_sequence_are_no_assembly():
    cortex = simulate_demo()
    result = ns.analyze(cortex.data, windows=[(0, 400)], pairs=False)
    assert f1_score(cortex.membership, members_of(result, "assembly", "sequence")) > 0.95


def test_groups_of_responses_do_not_depend_on_which_component_is_noisiest():
    rng = np.random.default_rng(3)
    angles = np.repeat([0.3, 1.3, 3.5], 20) + rng.normal(0, 0.05, 60)
    loadings = 200 * np.column_stack([np.cos(angles), np.sin(angles)])
    for errors in ([1.0, 1.0], [8.0, 1.0], [1.0, 8.0]):
        cuts = cut_profiles(loadings, np.tile(errors, (60, 1)))
        assert ns.communities.agreement(cuts.labels, np.arange(60) // 20) == 1


@pytest.mark.parametrize("seed", range(4))
def test_loose_groups_of_responses_are_all_found_though_fewer_would_explain_half(seed):
    rng, truth = np.random.default_rng(seed), np.arange(200) // 40
    loadings = 50 * (np.eye(5)[truth] + 0.3 + rng.normal(0, 0.27, (200, 5)))
    cuts = cut_profiles(loadings, np.ones_like(loadings))
    assert len(cuts.centres) == 5
    assert ns.communities.agreement(cuts.labels[cuts.labels >= 0], truth[cuts.labels >= 0]) > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_one_cloud_of_responses_is_not_cut_further_than_half_its_variance_needs(seed):
    loadings = 50 * (0.6 + np.random.default_rng(seed).normal(0, 0.4, (200, 5)))
    assert len(cut_profiles(loadings, np.ones_like(loadings)).centres) == 1
