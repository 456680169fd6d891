import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import neurosig as ns
from neurosig.analysis import overview as module
from neurosig.analysis.overview import NO_DATA, SHADES_PER_SD, excerpt, overview


def overview_with(data, windows, members=(), delays=(), events=None):
    """The overview of `data` for a result with one sequence of these members."""
    n_units, windows = data.n_units, np.array(windows, float)
    membership, places = np.zeros((n_units, 1), bool), np.full((n_units, 1), np.nan)
    membership[list(members)], places[list(members), 0] = True, delays
    result = SimpleNamespace(
        labels=np.full(n_units, -1),
        order=np.arange(n_units),
        membership=membership,
        delays=places,
        patterns=pd.DataFrame({"time_scale": [0.01]}),
        excerpt=excerpt(data, windows),
    )
    plan = SimpleNamespace(windows=windows, pieces=windows, events=None, conditions=None)
    return overview(data, plan, result, events)


def test_spikes_are_kept_in_pattern_order_and_gaps_are_marked():
    trains = [[1.0, 5.0, 8.5], [2.004, 2.005, 2.006], [3.0], [9.0]]
    kept = overview_with(ns.Recording.from_spike_times(trains), [[0, 4], [6, 10]], [1, 3], [0.02, 0.01])
    assert kept.kept.tolist() == [3, 1, 0, 2]
    assert kept.counts.tolist() == [1, 3, 2, 1]
    assert kept.values.tolist() == [9.0, 2.004, 2.005, 2.006, 1.0, 8.5, 3.0]
    assert kept.edges[kept.shades[1].argmax()] == pytest.approx(2.0)
    middles = kept.edges[:-1] + 0.005
    np.testing.assert_array_equal(kept.shades[0] == NO_DATA, (middles > 4) & (middles < 6))


def test_an_unbroken_analysis_shows_the_trials_of_its_source():
    trials = {"start_time": [1.0, 4.0], "stop_time": [2.0, 6.0]}
    data = ns.Recording.from_spike_times([[0.5, 5.0], [9.0]], trials=trials)
    assert overview_with(data, [[0, 10]]).trials[list(trials)].to_dict("list") == trials
    assert overview_with(data, [[0, 3], [5, 10]]).trials["start_time"].tolist() == [0, 5]


def test_of_a_long_recording_the_strongest_events_are_kept(monkeypatch):
    monkeypatch.setattr(module, "_KEPT_SPIKES", 90)
    recording = ns.Recording.from_spike_times([np.arange(0.05, 1000, 0.1)] * 2)
    events = pd.DataFrame(
        {"pattern": 0, "start_time": [100.0, 200, 300], "stop_time": [101.0, 201, 301], "strength": [2, 9, 5]}
    ).assign(direction=1)
    kept = overview_with(recording, [[0, 1000]], [0, 1], [0, 0.01], events)
    assert kept.events[["view_start", "view_stop"]].to_numpy().tolist() == [[199.5, 201.5], [299.5, 301.5]]
    assert kept.stretches[[1, 2]].tolist() == [[199.5, 201.5], [299.5, 301.5]]
    assert kept.stretches[[0, 3, 4, 5, 6]].mean(axis=1) == pytest.approx([125, 375, 500, 625, 875])
    assert not np.any((kept.values > 99) & (kept.values < 102))


@pytest.mark.parametrize("kind", ["amplitude", "phase"])
def test_signals_are_averaged_in_bins_and_kept_as_scores(kind):
    values = 3 + np.random.default_rng(0).normal(size=(2000, 3)) * [1, 10, 100]
    kept = overview_with(ns.Signals(values, kind=kind), [[-0.25, 1999.5]])
    curves = np.sin(values) if kind == "phase" else values
    means = curves.reshape(1000, 2, 3).mean(axis=1)
    for shades, exact in ((kept.shades.T, means), (kept.values, curves)):
        scores = 2 * exact if kind == "phase" else (exact - exact.mean(axis=0)) / exact.std(axis=0)
        np.testing.assert_allclose(shades / SHADES_PER_SD, scores, atol=0.021)


def test_many_units_on_disk_are_averaged_and_never_copied(tmp_path):
    values = np.lib.format.open_memmap(tmp_path / "cells.npy", "w+", np.float32, (3000, 10_000))
    values[:] = np.random.default_rng(0).random(10_000, np.float32) * (np.arange(3000) % 2)[:, None]
    values[1500:1530, 5000:5020] += 5
    signals = ns.Signals(values)
    tracemalloc.start()
    kept = overview_with(signals, [signals.span])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 3
    assert kept.shades.shape == (500, 1000)
    assert np.argwhere(kept.shades > 3 * SHADES_PER_SD).tolist() == [[250, cell] for cell in range(500, 510)]
    assert len(kept.kept) <= 2000
    assert kept.values.size <= 3_000_000
