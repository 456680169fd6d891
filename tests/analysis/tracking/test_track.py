from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pynwb
import pytest

import neurosig as ns
from neurosig.analysis import track
from neurosig.models.cortex import simulate_cortex

FIRST, SECOND = [(0, 150)], [(150, 300)]
POPULATION = {"seed": 1, "conditions": ("arousal", "updown"), "n_assemblies": 2, "duration": 300, "rate": 6}


@pytest.fixture(scope="module")
def case():
    return simulate_cortex(**POPULATION)


@pytest.fixture(scope="module")
def result(case):
    return ns.analyze(case.data, windows=FIRST, pairs=False)


@pytest.fixture(scope="module")
def tracked(case, result):
    return track(result, case.data, SECOND)


def middles(events):
    return events[["start_time", "stop_time"]].mean(axis=1).to_numpy()


def test_assemblies_are_present_in_unseen_time_and_not_in_a_twin_with_the_same_states(result, tracked):
    is_assembly = result.patterns["kind"] == "assembly"
    assert is_assembly.sum() == 2
    assert (tracked.presence["p_value"][is_assembly] < 0.01).all()
    twin = track(result, simulate_cortex(**POPULATION, driven=(0, 0)).data, SECOND).presence
    assert (twin["p_value"][is_assembly] > 0.01).all()
    assert twin["p_value"][~is_assembly].min() < 0.01
    assert twin["n_events"][is_assembly].sum() < 0.1 * tracked.presence["n_events"][is_assembly].sum()


def test_a_change_of_rate_in_the_members_alone_is_no_presence(case, result):
    rng = np.random.default_rng(0)
    trains = [
        np.sort(np.r_[rng.uniform(0, 200, 600), rng.uniform(100, 200, 900 * is_member)])
        for is_member in case.membership.any(axis=1)
    ]
    presence = track(result, ns.Recording.from_spike_times(trains)).presence
    assert (presence["p_value"][presence["kind"] == "assembly"] > 0.01).all()


def test_events_are_the_planted_ones(case, result, tracked):
    for planted, members in zip(case.events, case.membership.T, strict=True):
        number = np.argmax(members @ (result.membership / result.membership.sum(axis=0)))
        found = middles(tracked.events[tracked.events["pattern"] == number])
        is_near = np.abs(found[:, None] - planted[planted > 150]) < 0.03
        assert is_near.any(axis=1).mean() > 0.85
        # Events that fall in a down state leave hardly a spike.
        edges = planted[planted > 150, None] + [-0.02, 0.02]
        trains = [case.data.spike_times[unit] for unit in np.flatnonzero(members)]
        n_firing = sum(np.diff(np.searchsorted(train, edges))[:, 0] > 0 for train in trains)
        assert is_near.any(axis=0)[n_firing >= 8].mean() > 0.8
        at_events = np.interp(found, tracked.strength.times, tracked.strength.values[:, number])
        assert np.median(at_events) > 3
    assert np.isnan(tracked.position.values[:, result.patterns["kind"] == "assembly"]).all()


def test_the_order_of_units_and_the_origin_of_the_clock_do_not_matter(case, result, tracked):
    order = np.random.default_rng(0).permutation(case.data.n_units)
    moved = ns.Recording.from_spike_times(
        [case.data.spike_times[unit] + 4096 for unit in order], units={"unit_id": order.astype(str)}
    )
    stop = tracked.windows[0, 1]
    again = track(result, moved, [(4096 + 150, 4096 + stop)])
    np.testing.assert_allclose(again.strength.values, tracked.strength.values, atol=1e-3)
    np.testing.assert_allclose(np.sort(middles(again.events)) - 4096, np.sort(middles(tracked.events)))


def test_missing_units_are_counted_and_left_out(case, result):
    is_kept = np.arange(case.data.n_units) % 4 > 0
    with pytest.warns(ns.NeurosigWarning, match=f"Left out {(~is_kept).sum()} of the result's"):
        presence = track(result, case.data.select(is_kept), SECOND).presence
    assert presence["n_missing"].tolist() == result.membership[~is_kept].sum(axis=0).tolist()
    assert (presence["p_value"][presence["kind"] == "assembly"] < 0.01).all()


def test_a_pattern_with_no_member_left_is_not_tested(case, result):
    number = result.patterns["kind"].tolist().index("assembly")
    with pytest.warns(ns.NeurosigWarning) as caught:
        tracked = track(result, case.data.select(~result.membership[:, number]), SECOND)
    assert any("No presence was tested" in str(each.message) for each in caught)
    assert f"Assembly {number} could not be tested." in tracked.findings()
    assert np.isnan(tracked.strength.values[:, number]).all()


def test_the_fitted_time_is_said_to_be_no_fair_test(case, result, tracked):
    assert "fitted on 50% of this time" in track(result, case.data).findings()[0]
    assert not any("fitted" in line for line in tracked.findings())


def test_windows_come_in_every_form_and_hold_all_events(case, result):
    pynapple = pytest.importorskip("pynapple")
    table = pd.DataFrame({"start_time": [160.0, 230.0], "stop_time": [200.0, 250.0]})
    data = ns.Recording.from_spike_times(case.data.spike_times, intervals={"sleep": table})
    events = track(result, data, table.to_numpy()).events
    assert len(events) > 50
    assert ((events["stop_time"] <= 200) | events["start_time"].between(230, 250)).all()
    for windows in ("sleep", table, pynapple.IntervalSet(table.to_numpy())):
        pd.testing.assert_frame_equal(track(result, data, windows).events, events)


@pytest.mark.filterwarnings("ignore::neurosig.NeurosigWarning")
def test_refusals_name_their_cause(case, result):
    renamed = ns.Recording.from_spike_times(case.data.spike_times[:2], units={"unit_id": ["a", "b"]})
    traces = ns.Signals(np.eye(50), sample_rate=10)
    empty = replace(result, patterns=result.patterns.iloc[:0], verdict="none")
    for arguments, message in [
        ((case.data, result), "a result and then a source"),
        ((empty, case.data), "the analysis found none"),
        ((result, renamed), "share no unit_id: one has 0, 1, 2"),
        ((result, traces), "from spikes to spikes"),
        ((result, case.data, "sleep"), "sleep"),
        ((result, case.data, pd.DataFrame({"a": [1]})), "start_time and stop_time"),
        ((result, case.data, [(10, 10.02)]), "too little"),
        ((result, case.data, [(1000, 1100)]), "window"),
    ]:
        with pytest.raises(ns.InputError, match=message):
            track(*arguments)


def test_converts_to_pynapple(tracked):
    pytest.importorskip("pynapple")
    converted = tracked.to_pynapple()
    np.testing.assert_array_equal(converted["strength"].values, tracked.strength.values)
    np.testing.assert_allclose(converted["position"].t, tracked.position.times)
    for number, epochs in converted["events"].items():
        rows = tracked.events[tracked.events["pattern"] == number]
        np.testing.assert_allclose(epochs.start, rows["start_time"])
        assert rows.empty or epochs["strength"].tolist() == rows["strength"].tolist()


def test_nwb_export_is_valid_and_leaves_the_source_alone(case, tracked, tmp_path):
    ns.save(case.data, source := tmp_path / "session.nwb")
    before = source.read_bytes()
    for path in (tracked.to_nwb(tmp_path / "own.nwb"), tracked.to_nwb(tmp_path / "copy.nwb", source=source)):
        assert not pynwb.validate(path=str(path))
        with pynwb.NWBHDF5IO(path) as io:
            module = io.read().processing["neurosig"]
            np.testing.assert_array_equal(module["strength"].data[:], tracked.strength.values)
            np.testing.assert_array_equal(module["position"].timestamps[:], tracked.position.times)
            assert module["events"]["start_time"][:].tolist() == tracked.events["start_time"].tolist()
            assert module["presence"]["kind"][:].tolist() == tracked.presence["kind"].tolist()
    assert ns.load(tmp_path / "copy.nwb").n_spikes == case.data.n_spikes
    for path, message in [(source, "is the input"), (tmp_path / "tracks.csv", "ends in .nwb")]:
        with pytest.raises(ns.InputError, match=message):
            tracked.to_nwb(path, source=source)
    assert source.read_bytes() == before


def test_a_notebook_shows_the_findings_and_tables(tracked):
    card = ElementTree.fromstring(tracked._repr_html_())
    assert [item.text for item in card.find("ul")] == tracked.findings()
    assert f"presence: {len(tracked.presence)} rows" in [each.text for each in card.iter("summary")]


def test_traces_are_followed_alike_in_any_layout_and_scale():
    case = simulate_cortex(
        seed=2, n_assemblies=2, frame_rate=5, rate=0.5, event_width=0.1, driven=(0.4, 0.5), duration=900
    )
    result = ns.analyze(case.data, windows=[(0, 500)], pairs=False)
    windows, values = [(500, 700), (710, 890)], np.asarray(case.data.values)
    for chosen in (windows, windows[:1]):
        tracked = track(result, case.data, chosen)
        scaled = np.ascontiguousarray(values * (1 + np.arange(values.shape[1])) + 3)
        again = track(result, ns.Signals(scaled, case.data.times), chosen)
        np.testing.assert_allclose(again.strength.values, tracked.strength.values, atol=1e-2)
    assert (tracked.presence["p_value"][tracked.presence["kind"] == "assembly"] < 0.01).sum() == 2


def test_small_groups_of_like_responses_are_present_in_other_trials_and_not_under_a_shared_one(task):
    cues, rng = task.trials["cue_time"].to_numpy(), np.random.default_rng(0)
    result = ns.analyze(task, align=cues[::2], window=(-0.4, 0.8), pairs=False)
    is_response = result.patterns["kind"] == "response"
    assert is_response.sum() == 3
    unseen = cues[1::2, None] + [-0.4, 0.8]
    assert (track(result, task, unseen).presence["p_value"][is_response] < 0.01).all()
    shared = np.hstack(
        [rng.uniform(0, 240, (24, 1000)), rng.normal(rng.choice(cues, (24, 200)) + 0.15, 0.03)]
    )
    presence = track(result, ns.Recording.from_spike_times(np.sort(shared)), unseen).presence
    assert (presence["p_value"][is_response] > 0.01).all()
