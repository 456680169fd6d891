import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import neurosig as ns

COUNTS = np.random.default_rng(0).poisson(1.0, (4, 3, 6)).astype(np.uint8)
VALUES = np.random.default_rng(1).normal(size=(20, 3))


@pytest.fixture
def archive(tmp_path):
    def write(**arrays):
        np.savez(tmp_path / "data.npz", **arrays)
        return tmp_path / "data.npz"

    return write


def binned(recording, n_bins):
    edges = [np.linspace(start, stop, n_bins + 1) for start, stop in recording.segments]
    return [[np.histogram(train, trial)[0] for train in recording.spike_times] for trial in edges]


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1)])
def test_counts_with_either_order_of_axes(archive, axes):
    time = 10.0 * np.arange(4)[:, None] + 0.01 * np.arange(6)
    path = archive(counts=COUNTS.transpose(axes), time=time, brain_area=["A", "B", "A"], side=np.ones((4, 1)))
    recording = ns.load(path, bin_size=0.5)
    assert_array_equal(binned(recording, 6), COUNTS)
    assert recording.resolution == 0.01
    assert recording.units["area"].tolist() == ["A", "B", "A"]
    assert recording.trials[["side", "source_start_time"]].to_numpy().T.tolist() == [[1] * 4, [0, 10, 20, 30]]


def test_counts_that_say_nothing_of_themselves(archive):
    with pytest.warns(ns.NeurosigWarning, match="4 trials × 3 bins × 6 units"):
        assert ns.load(archive(counts=COUNTS), bin_size=0.02).resolution == 0.02
    with pytest.raises(ns.InputError, match="--bin-size"):
        ns.load(archive(counts=COUNTS, unit_id=np.arange(6)))


def test_signals_in_an_archive(archive):
    signals = ns.load(archive(phases=VALUES.T, t=np.arange(20) / 5, units=["x", "y", "z"]))
    assert_array_equal(signals.values, VALUES)
    assert (signals.kind, signals.times[1], signals.units["unit_id"].tolist()) == (
        "phase",
        0.2,
        ["x", "y", "z"],
    )
    path = archive(raw=VALUES, filtered=2 * VALUES, fs=100)
    with pytest.raises(ns.InputError, match="raw, filtered"):
        ns.load(path)
    assert_allclose(ns.load(path, series="filtered").values, 2 * VALUES)
    assert ns.load(path, series="raw").times[1] == 0.01


def test_a_npy_signal_stays_on_disk(tmp_path):
    np.save(tmp_path / "signals.npy", VALUES)
    signals = ns.load(tmp_path / "signals.npy", sample_rate=10)
    assert isinstance(signals.values, np.memmap)
    assert_array_equal(signals.values, VALUES)
    with pytest.warns(ns.NeurosigWarning, match="--sample-rate"):
        assert ns.load(tmp_path / "signals.npy").times[1] == 1


@pytest.mark.parametrize(
    "source",
    [
        np.array([[4, 0.5], [2, 0.75], [4, 1.5]]),
        {"spike_times": [0.5, 0.75, 1.5], "unit_id": [4, 2, 4]},
        {"spike_times": [50, 75, 150], "spike_clusters": [4, 2, 4], "sample_rate": 100},
        {2: [0.75], 4: [0.5, 1.5]},
        [[0.75], np.array([0.5, 1.5])],
        pd.DataFrame({"Time": pd.to_timedelta([0.5, 0.75, 1.5], "s"), "cell": [4, 2, 4]}),
        pd.DataFrame({"time": [0.5, 0.75, 1.5]}, index=pd.Index([4, 2, 4], name="unit")),
        pd.DataFrame({"unit_id": [2, 4], "spike_times": [[0.75], np.array([0.5, 1.5])]}),
    ],
)
def test_spikes_in_memory(source):
    assert [train.tolist() for train in ns.load(source).spike_times] == [[0.75], [0.5, 1.5]]


def test_a_dataframe_of_signals_indexed_by_time():
    signals = ns.load(pd.DataFrame(VALUES, index=np.arange(20) / 4, columns=[5, 6, 7]))
    assert_array_equal(signals.values, VALUES)
    assert (signals.times[1], signals.units["unit_id"].tolist()) == (0.25, [5, 6, 7])


def test_nothing_is_unpickled(archive, tmp_path, tripwire):
    objects = np.array([tripwire, tripwire])
    np.save(tmp_path / "objects.npy", objects)
    for path in (tmp_path / "objects.npy", archive(spike_times=objects)):
        with pytest.raises(ns.InputError, match="pickled"):
            ns.load(path)
    with pytest.warns(ns.NeurosigWarning, match="Skipped settings"):
        assert ns.load(archive(values=VALUES, fs=1, settings=objects)).n_units == 3


def test_an_archive_too_large_for_memory(archive, monkeypatch):
    monkeypatch.setattr("neurosig.data.limits._physical_memory", lambda: 100)
    with pytest.raises(ns.InputError, match="would need"):
        ns.load(archive(values=VALUES))
