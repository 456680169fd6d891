"""Where one assembly ends: beside a close partner, a rival, or a few synapses."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.data.windows import plan_windows
from neurosig.estimators.activity.assemblies import assemblies
from neurosig.estimators.activity.binning.bands import ladder
from neurosig.estimators.activity.binning.binned import Binned, as_source
from neurosig.estimators.activity.binning.tiling import Timeline
from neurosig.estimators.activity.survey import survey
from neurosig.estimators.activity.verdict import least_stability
from neurosig.models.cortex import MODEL, simulate_cortex


@pytest.mark.parametrize(("share", "count"), [(0.7, 2), (1.0, 1)])
def test_assemblies_are_two_while_some_events_are_their_own(share, count):
    rng = np.random.default_rng(0)
    common = rng.uniform(0, 300, int(400 * share))
    drives = [np.r_[common, rng.uniform(0, 300, 400 - len(common))] for _ in range(2)]
    trains = [rng.uniform(0, 300, 900) for _ in range(70)]
    for unit in range(30):
        trains[unit] = np.r_[trains[unit], rng.normal(rng.choice(drives[unit // 15], 500), 0.01).clip(0)]
    result = ns.analyze(ns.Recording.from_spike_times([np.sort(each) for each in trains]), pairs=False)
    truth = np.arange(70)[:, None] // (30 // count) == np.arange(count)
    assert f1_score(truth, members_of(result, "assembly")) >= 0.95


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_assemblies_that_take_turns_are_no_ring(seed):
    run = simulate_cortex(seed=seed, conditions="turns", driven=(0, 0), n_assemblies=4)
    result = ns.analyze(run.data, pairs=False)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95


def test_slow_noise_does_not_put_a_unit_in_a_response_group():
    rng, clock = np.random.default_rng(1), np.arange(40) / 40
    values = rng.standard_normal((100, 40, 300))
    values[:, :, :20] += 0.2 * np.sin(2 * np.pi * clock)[:, None]
    values[:, :, 20:32] += 3 * rng.standard_normal((100, 1, 12)) * np.sin(2 * np.pi * clock)[:, None]
    trials = {"start_time": np.arange(100.0), "stop_time": np.arange(100.0) + 1}
    data = ns.Signals(values.reshape(-1, 300), sample_rate=40, trials=trials)
    responds = members_of(ns.analyze(data, align="start_time", window=(0, 1), pairs=False), "response")
    assert responds[:20].any(axis=1).all()
    assert responds[20:].any(axis=1).sum() <= 1


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        ([("assembly", 10, 1.0), ("assembly", 10, 1.0), ("assembly", 30, 0.1)], 23 / 50),
        ([("assembly", 30, 1.0), ("assembly", 3, 0.0)], 0.5),
        ([("assembly", 30, 1.0), ("assembly", 30, 1.0), ("ring", 20, 0.2)], 0.2),
    ],
)
def test_patterns_that_repeat_hide_no_large_one_that_does_not(patterns, expected):
    made = [
        SimpleNamespace(kind=kind, members=np.arange(100) < size, stability=stability)
        for kind, size, stability in patterns
    ]
    assert least_stability(made) == pytest.approx(expected)


@pytest.mark.parametrize("seed", [11, 18])
def test_arcs_that_resemble_synapses_still_lead_to_their_ring(seed):
    run = simulate_cortex(seed=seed, **MODEL.presets["ring"], conditions="arousal")
    assert f1_score(run.membership, members_of(ns.analyze(run.data, pairs=False), "ring")) >= 0.9


def test_assemblies_that_lead_each_other_remain_assemblies():
    session = ns.simulate("delayed-response", n_trials=160, seed=0)
    session = session.select(np.flatnonzero(np.arange(session.n_units) % 10))
    result = ns.analyze(session, align="stimulus_time", window=(-0.5, 2.0), by="outcome", pairs=False)
    truth = session.units["true_community"].to_numpy()[:, None] == np.arange(4)
    assert f1_score(truth, members_of(result, "assembly")) >= 0.95


@pytest.mark.parametrize("seed", range(3))
def test_a_small_slow_assembly_is_no_tree_of_synapses_though_one_unit_dominates(seed):
    rng = np.random.default_rng(seed)
    events, trains = rng.uniform(1, 299, 150), [rng.uniform(0, 300, 900) for _ in range(30)]
    for unit, count in enumerate([6000, 300, 300, 300, 300, 300]):
        trains[unit] = np.r_[trains[unit], rng.normal(rng.choice(events, count), 0.1)]
    result = ns.analyze(ns.Recording.from_spike_times([np.sort(each) for each in trains]), pairs=False)
    assert f1_score(np.arange(30)[:, None] < 6, members_of(result, "assembly")) >= 0.9


@pytest.mark.parametrize(("condition", "seed"), [("theta", 20004), ("gamma", 20004), ("theta", 20011)])
def test_assemblies_that_keep_a_rhythm_are_no_arcs_of_it(condition, seed):
    run = simulate_cortex(seed=seed, conditions=condition, n_units=30, n_assemblies=3, duration=300)
    assert f1_score(run.membership, members_of(ns.analyze(run.data, pairs=False), "assembly")) >= 0.9


@pytest.mark.parametrize("seed", range(3))
def test_units_near_one_phase_of_a_strong_rhythm_are_no_assembly(seed):
    rng, trains = np.random.default_rng(seed), []
    for phase in np.r_[rng.normal(0, 0.2, 15), rng.normal(np.pi / 2, 0.2, 5)]:
        times = np.sort(rng.uniform(0, 300, 3000))
        trains.append(times[rng.random(3000) < (1 + np.cos(2 * np.pi * 2.3 * times - phase)) / 2])
    assert set(ns.analyze(ns.Recording.from_spike_times(trains), pairs=False).patterns["kind"]) == {"rhythm"}


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_small_assemblies_that_share_half_of_their_events_are_two(seed):
    run = simulate_cortex(seed=seed, shared_events=0.5, n_units=30, n_assemblies=3, duration=300)
    assert f1_score(run.membership, members_of(ns.analyze(run.data, pairs=False), "assembly")) >= 0.9


@pytest.mark.parametrize("seed", range(2))
def test_members_that_the_band_of_discovery_misses_are_taken_from_the_others(seed):
    run = simulate_cortex(seed=seed, conditions="arousal", n_assemblies=3, duration=200)
    timeline = Timeline.of(run.data, plan_windows(run.data), 0.001)
    whole = survey(as_source(run.data), timeline, ladder(timeline, None), Binned)[0]
    best = max(whole.groups, key=lambda group: group.evidence)
    is_shown = np.cumsum(best.members) % 3 > 0
    part = replace(best, z_scores=best.z_scores * is_shown, chances=best.chances * is_shown)
    (found,) = assemblies([part], [part], whole.bands)
    assert any(np.array_equal(found.members, truth) for truth in run.membership.T)


def test_a_member_and_its_synaptic_partners_are_not_split_off_an_assembly():
    run = simulate_cortex(seed=9, conditions="synapses")
    assert members_of(ns.analyze(run.data, pairs=False), "assembly").shape == run.membership.shape


def test_assemblies_that_share_most_members_are_both_found_or_doubted():
    n_merged = 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        trains, truth = [rng.uniform(0, 300, 900) for _ in range(40)], np.zeros((40, 2), bool)
        truth[:8, 0] = truth[3:11, 1] = True
        for members in truth.T:
            events = rng.uniform(1, 299, 400)
            for unit in np.flatnonzero(members):
                trains[unit] = np.r_[trains[unit], rng.normal(rng.choice(events, 500), 0.015)]
        result = ns.analyze(ns.Recording.from_spike_times([np.sort(each) for each in trains]), pairs=False)
        if f1_score(truth, members_of(result, "assembly")) < 0.95:
            n_merged += 1
            assert "Within pattern 0, some members also vary apart" in " ".join(result.reasons)
    assert n_merged <= 2


@pytest.mark.parametrize(("conditions", "seed"), [(("inhibition",), 3), (("gamma", "synapses"), 203)])
def test_sure_assemblies_do_not_vouch_for_one_that_neither_half_finds(conditions, seed):
    run = simulate_cortex(seed=seed, conditions=conditions)
    result = ns.analyze(run.data, pairs=False)
    assert result.verdict != "clear" or f1_score(run.membership, members_of(result, "assembly")) >= 0.9
