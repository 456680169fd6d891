import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import false_discovery_control

import neurosig as ns
from neurosig.estimators.significance import pair_q_values

ALIGNED = {"align": "cue_time", "window": (-0.4, 0.8)}


def codes(result):
    return {note.code: note.count for note in result.notes}


def test_latencies_become_communities_lags_and_psths(task, task_result):
    assert np.array_equal(task_result.labels, task.units["true_community"])
    assert np.allclose(task_result.flow["lag"], [0.1, 0.2, 0.1], atol=0.01)
    psth = task_result.psth
    assert (psth.conditions, psth.n_events.tolist()) == (("left", "right"), [40, 40])
    assert psth.markers == {"reward_time": pytest.approx(0.4)}
    peaks = [
        psth.times[psth.values[:, :, task_result.labels == label].mean((0, 2)).argmax()] for label in range(3)
    ]
    assert np.allclose(peaks, [0.05, 0.15, 0.25], atol=0.02)
    assert np.array_equal(task_result.units["lead_rank"].to_numpy()[task_result.order], np.arange(24))


def test_each_condition_is_analysed_from_its_own_trials(task, task_result):
    alone = ns.analyze(task, trials="side == left", **ALIGNED)
    assert list(task_result.conditions) == ["left", "right"]
    assert np.array_equal(task_result.conditions["left"].lead, alone.lead)
    assert np.array_equal(task_result.conditions["left"].labels, alone.labels)


def test_a_lead_that_comes_from_latency_alone_leaves_no_residual(task_result):
    pairs = np.ix_(task_result.labels == 0, task_result.labels == 1)
    assert abs(task_result.residual_lead[pairs].mean()) < 0.05 * task_result.lead[pairs].mean()


def test_the_residual_equals_brute_force_over_all_pairings_of_trials():
    counts = np.random.default_rng(0).poisson(0.3, (4, 30, 2))
    result = ns.analyze(ns.Recording.from_counts(counts, 0.01), tau=0.03, residual=True)

    def lead(first, second):
        pair = np.column_stack([counts[first, :, 0], counts[second, :, 1]])
        return ns.lead_matrix(ns.Recording.from_counts(pair, 0.01), tau=0.03)[0, 1]

    leads = np.array([[lead(first, second) for second in range(4)] for first in range(4)])
    assert result.residual_lead[0, 1] == pytest.approx(np.trace(leads) - (leads.sum() - np.trace(leads)) / 3)


def test_identical_trials_of_a_signal_leave_no_residual():
    times = np.arange(2000) / 100
    signals = ns.Signals(np.column_stack([np.cos(np.pi * times), np.sin(np.pi * times)]), times)
    result = ns.analyze(signals, align=2.0 * np.arange(9), window=(0, 2), residual=True)
    assert result.lead[0, 1] == pytest.approx(9 * np.pi, rel=1e-3)
    assert result.residual_lead[0, 1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("method", ["consensus", "sce"])
def test_a_silent_unit_is_kept_with_zeros_and_unassigned(task, method):
    recording = ns.Recording.from_spike_times([[], *task.spike_times], trials=task.trials)
    result = ns.analyze(recording, method=method, **ALIGNED)
    assert (result.labels[0], codes(result)["silent_units"]) == (-1, 1)
    assert not result.lead[0].any()
    assert not result.psth.values[:, :, 0].any()
    assert result.n_communities >= 2


def test_a_shared_gap_is_not_taken_for_shared_silence():
    rng = np.random.default_rng(0)
    seen = np.column_stack([np.arange(0, 200, 2.0), np.arange(0, 200, 2.0) + 1.2])
    trains = [np.sort(rng.uniform(0, 200, 4000)) for _ in range(12)]
    trains = [train[train % 2 < 1.2] for train in trains]
    assert ns.analyze(ns.Recording.from_spike_times(trains)).n_communities == 1
    with pytest.warns(ns.NeurosigWarning, match="not all units were observed"):
        assert ns.analyze(ns.Recording.from_spike_times(trains, observed=[seen] * 12)).n_communities == 0


def test_a_seldom_observed_unit_is_left_out_and_the_rest_are_unharmed(task):
    observed = [np.array([[0.0, 20.0]])] + [None] * 23
    recording = ns.Recording.from_spike_times(task.spike_times, trials=task.trials, observed=observed)
    with pytest.warns(ns.NeurosigWarning, match="Left 1 unit unassigned"):
        result = ns.analyze(recording, **ALIGNED)
    assert result.labels.tolist() == [-1, *task.units["true_community"][1:]]


def test_repeating_the_windows_adds_no_evidence():
    recording = ns.simulate("planted", preset="independent", seed=1, n_background=20, duration=40)
    assert ns.analyze(recording, windows=np.tile([[0.0, 40.0]], (20, 1))).n_communities == 0


def test_too_little_data_is_said_and_not_called_absence():
    with pytest.warns(ns.NeurosigWarning, match="too few"):
        result = ns.analyze(ns.Signals(np.random.default_rng(0).normal(size=(20, 4))))
    assert "too little data" in result.findings()[0]


def test_a_source_column_named_like_an_output_is_kept(task):
    result = ns.analyze(replace(task, units=task.units.assign(community="mine")), tau=0.03, **ALIGNED)
    assert (result.units["source_community"] == "mine").all()
    assert np.array_equal(result.units["community"], result.labels)


@pytest.mark.parametrize("method", ["sce", "kmeans", "ward"])
def test_row_methods_cluster_the_lead_matrix_and_claim_no_stability(task, method):
    result = ns.analyze(task, method=method, n_communities=3, tau=0.1, **ALIGNED)
    expected = {
        "sce": lambda: ns.communities.prune(result.lead, ns.sce(result.lead).labels, n_communities=3),
        "kmeans": lambda: ns.communities.kmeans(result.lead, n_communities=3),
        "ward": lambda: ns.communities.linkage(result.lead, n_communities=3),
    }[method]()
    assert ns.communities.agreement(result.labels, expected.labels) == 1
    assert json.loads(json.dumps(result.summary(), allow_nan=False))["stability"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau": 0}, "tau must be a positive number"),
        ({"bin_size": float("nan")}, "bin_size must be a positive number"),
        ({"method": "concensus"}, "Did you mean 'consensus'"),
        ({"method": "ward"}, "needs n_communities"),
        ({"n_communities": 99}, "Ask for fewer"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"units": "unit_id == 3"}, "At least two units"),
        ({"per_condition": True}, "needs conditions"),
        ({"residual": True}, "two or more fully observed trials"),
        ({"windows": [[0, 1]], "align": "cue_time"}, "cannot be combined"),
    ],
)
def test_bad_options_name_their_cause(task, options, message):
    with pytest.raises(ns.InputError, match=message):
        ns.analyze(task, **options)


def test_q_values_are_those_of_benjamini_and_hochberg():
    upper = np.triu_indices(12, 1)
    p_values = np.ones((12, 12))
    p_values[upper] = np.minimum(3 * np.random.default_rng(0).random(66) ** 4, 1)
    found = pair_q_values(np.minimum(p_values, p_values.T))
    assert np.allclose(found[upper], false_discovery_control(p_values[upper]))


def test_units_that_leave_the_recording_are_counted_but_unanalysed_time_is_no_silence():
    rng = np.random.default_rng(0)
    trains = [np.sort(rng.uniform(0, 300, 1500)) for _ in range(5)]
    trains[0], trains[1] = trains[0][trains[0] < 200], trains[1][np.abs(trains[1] - 150) > 50]
    recording = ns.Recording.from_spike_times(trains)
    with pytest.warns(ns.NeurosigWarning, match="over a quarter"):
        assert codes(ns.analyze(recording, tau=0.02))["interrupted_units"] == 2
    assert "interrupted_units" not in codes(ns.analyze(recording, tau=0.02, windows=[[0, 95], [290, 300]]))
