import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from neurosig import InputError, NeurosigWarning, Recording, Signals, covariance_matrix, lead_matrix
from neurosig.signature import spikes, sweep

SEEDS = st.integers(0, 2**32)
BIN_SIZE = 0.001


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10 * np.abs(expected).max())


def walk(seed, n_samples=50, n_units=4):
    return np.random.default_rng(seed).standard_normal((n_samples, n_units)).cumsum(axis=0)


def signed_areas(path):
    n_units = path.shape[1]
    level = pytest.importorskip("iisignature").sig(path, 2)[n_units:].reshape(n_units, n_units)
    return (level - level.T) / 2


def random_counts(seed, n_bins=300, n_units=5, mean=0.05):
    return np.random.default_rng(seed).poisson(mean, (n_bins, n_units))


def filtered(counts, tau, n_after):
    decay = np.exp(-BIN_SIZE / tau)
    return lfilter([(1 - decay) / BIN_SIZE], [1, -decay], np.pad(counts, [(1, n_after), (0, 0)]), axis=0)


def dense_lead(counts, tau):
    """The decay to rest is a straight line, so one last sample of zeros stands for it."""
    return lead_matrix(np.pad(filtered(counts, tau, 0), [(0, 1), (0, 0)]))


def dense_covariance(trials, tau):
    def products(counts):
        traces = filtered(counts, tau, int(20 * tau / BIN_SIZE) + 1)
        return traces.T @ traces

    mean = np.vstack(trials).mean(axis=0)
    excess = sum(products(counts) - products(mean + 0 * counts) for counts in trials)
    return excess / sum(map(len, trials))


@pytest.mark.parametrize("shape", [(3, 2), (500, 7), (2049, 40), (2050, 40), (7000, 40)])
def test_dense_lead_agrees_with_iisignature(shape):
    path = walk(0, *shape) + 1000
    assert_close(lead_matrix(path), signed_areas(path))
    assert_close(covariance_matrix(path), np.cov(path.T, bias=True))


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int16])
def test_memory_mapped_input_is_streamed(tmp_path, dtype):
    path = (10 * walk(0, 100_000, 32)).astype(dtype)
    np.save(tmp_path / "path.npy", path)
    mapped, expected = np.load(tmp_path / "path.npy", mmap_mode="r"), signed_areas(path.astype(float))
    tracemalloc.start()
    found, peak = lead_matrix(mapped), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_close(found, expected)
    assert peak < 8 * path.size / 5
    assert_close(lead_matrix(Signals(mapped)), expected)


def test_phases_are_unwrapped_across_runs_and_transformed():
    phases = 0.3 * walk(0, 5000, 40) + 0.5 * np.arange(5000)[:, None]
    signals = Signals(phases % (2 * np.pi), kind="phase")
    assert_close(lead_matrix(signals), signed_areas(phases))
    assert_close(lead_matrix(signals, transform="sin"), signed_areas(np.sin(phases)))
    assert_close(covariance_matrix(signals, transform="exp"), np.cov(np.exp(1j * phases).T, bias=True))


def test_windows_of_samples_include_both_ends_and_add():
    path = walk(0)
    signals = Signals(path, np.arange(50) * 0.1)
    with pytest.warns(NeurosigWarning, match="Dropped 1 window"):
        found = lead_matrix(signals, windows=[[2.0, 4.6], [0.3, 2.4], [9, 10]])
    assert_close(found, signed_areas(path[20:47]) + signed_areas(path[3:25]))


@pytest.mark.parametrize("tau", [1e-6, 0.0005, 0.02, 0.3])
@pytest.mark.parametrize(
    ("n_bins", "n_units", "mean", "route"),
    [(6000, 5, 0.02, "_sweep"), (20_000, 3, 0.001, "_sweep"), (1300, 40, 0.8, "_dense_run")],
    ids=["sweep", "sparse", "products"],
)
def test_event_driven_agrees_with_dense(monkeypatch, tau, n_bins, n_units, mean, route):
    monkeypatch.delattr(sweep, ({"_sweep", "_dense_run"} - {route}).pop())
    counts = random_counts(0, n_bins, n_units, mean)
    counts[:2, :2] += np.eye(2, dtype=int)
    trials = np.split(counts, 2)
    recording = Recording.from_counts(np.array(trials), BIN_SIZE)
    assert_close(lead_matrix(recording, tau=tau), sum(dense_lead(trial, tau) for trial in trials))
    assert_close(covariance_matrix(recording, tau=tau), dense_covariance(trials, tau))


@pytest.mark.parametrize("n_threads", [1, 3])
def test_tiles_and_threads_agree_with_dense(monkeypatch, n_threads):
    monkeypatch.setenv("OMP_NUM_THREADS", str(n_threads))
    assert len(sweep._tiles(450, 8, n_threads)) > 1
    counts = random_counts(0, 600, 450, 0.03)
    assert counts.sum() * 450 > sweep._LEAST_WORK_FOR_THREADS
    recording = Recording.from_counts(counts, BIN_SIZE)
    assert_close(lead_matrix(recording, tau=0.005), dense_lead(counts, 0.005))
    assert_close(covariance_matrix(recording, tau=0.005), dense_covariance([counts], 0.005))


@pytest.mark.parametrize("tau", [1e-6, 0.0005, 0.02, 0.3])
@pytest.mark.parametrize(("n_units", "mean"), [(96, 0.05), (101, 0.001), (200, 0.02)])
def test_the_half_sweep_agrees_with_dense(monkeypatch, tau, n_units, mean):
    monkeypatch.delattr(sweep, "earlier_pairs")
    trials = np.split(random_counts(n_units, 3000, n_units, mean), 3)
    lead = lead_matrix(Recording.from_counts(np.array(trials), BIN_SIZE), tau=tau)
    assert_close(lead, sum(dense_lead(trial, tau) for trial in trials))
    assert np.array_equal(lead, -lead.T)


def test_spike_lead_agrees_with_iisignature_and_has_the_right_sign():
    counts = random_counts(0)
    counts[:, 1] = np.roll(counts[:, 0], 3)
    lead = lead_matrix(Recording.from_counts(counts, BIN_SIZE), tau=0.005)
    assert_close(lead, signed_areas(filtered(counts, 0.005, 200)))
    assert lead[0, 1] == lead.max() > 0


def test_many_overlapping_windows_add(monkeypatch):
    monkeypatch.setattr(spikes, "_WINDOWS_PER_BATCH", 2)
    counts, bounds = random_counts(0), np.array([[50, 200], [0, 120], [50, 200], [10, 300], [280, 290]])
    recording, trials = Recording.from_counts(counts, BIN_SIZE), [counts[slice(*pair)] for pair in bounds]
    assert_close(lead_matrix(recording, windows=bounds * BIN_SIZE), sum(dense_lead(t, 0.02) for t in trials))
    assert_close(covariance_matrix(recording, windows=bounds * BIN_SIZE), dense_covariance(trials, 0.02))


def test_a_gap_is_not_shared_silence():
    counts = random_counts(0).clip(max=1)
    counts[100:200] = 0
    trains = Recording.from_counts(counts, BIN_SIZE).spike_times
    recording = Recording.from_spike_times(trains, observed=[[[0, 0.1], [0.2, 0.3]]] * 5)
    with pytest.warns(NeurosigWarning, match="Left out"):
        found = covariance_matrix(recording, windows=[0, 0.3])
    assert_close(found, dense_covariance([counts[:100], counts[200:]], 0.02))


@given(SEEDS)
def test_symmetries_of_dense_lead(seed):
    rng, path = np.random.default_rng(seed), walk(seed)
    lead, order = lead_matrix(path), rng.permutation(4)
    np.testing.assert_array_equal(lead, -lead.T)
    assert_close(lead_matrix(path + rng.normal(0, 1000, 4)), lead)
    assert_close(lead_matrix(path[::-1]), -lead)
    assert_close(lead_matrix(path[:, order]), lead[np.ix_(order, order)])
    moments = np.sort(np.r_[np.arange(50), rng.uniform(0, 49, 80), rng.integers(50, size=10)])
    retimed = np.column_stack([np.interp(moments, np.arange(50), column) for column in path.T])
    assert_close(lead_matrix(Signals(retimed, np.cumsum(rng.uniform(0.1, 1, len(moments))))), lead)


@given(SEEDS)
def test_symmetries_of_spike_lead(seed):
    rng = np.random.default_rng(seed)
    trains = [(np.sort(rng.choice(1000, 40, replace=False)) + 0.5) * BIN_SIZE for _ in range(4)]
    windows = np.sort(rng.choice(1001, (3, 2), replace=False)) * BIN_SIZE
    windows, order, shift = np.vstack([windows, [0, 1]]), rng.permutation(4), rng.uniform(0, 1e4)

    def lead_of(trains, windows, **options):
        return lead_matrix(Recording.from_spike_times(trains), windows=windows, **options)

    lead = lead_of(trains, windows)
    np.testing.assert_array_equal(lead, -lead.T)
    assert_close(lead_of([train + shift for train in trains], windows + shift), lead)
    assert_close(lead_of([1 - train[::-1] for train in trains], 1 - windows[:, ::-1]), -lead)
    assert_close(lead_of([trains[unit] for unit in order], windows), lead[np.ix_(order, order)])
    assert_close(lead_of(trains, windows[order]), lead)
    assert_close(9 * lead_of([3 * train for train in trains], 3 * windows, bin_size=0.003, tau=0.06), lead)


def test_no_spikes_give_zeros():
    for matrix in (lead_matrix, covariance_matrix):
        np.testing.assert_array_equal(matrix(Recording.from_spike_times([[], []])), np.zeros((2, 2)))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([[0, 1], [np.nan, 2], [1, 1]], {}, "NaN"),
        (1e200 * walk(0), {}, "overflow"),
        (walk(0)[:, :1], {}, "two units"),
        (np.zeros((2, 20_000)), {}, r"\(time, unit\)"),
        (walk(0), {"tau": 0.02}, "apply to spikes"),
        (walk(0), {"windows": [100, 200]}, "No window holds"),
        (Recording.from_spike_times([[1], [2]]), {"transform": "sin"}, "applies to signals"),
        (Recording.from_spike_times([[1], [2]]), {"tau": np.inf}, "tau must be"),
    ],
)
def test_bad_input_names_its_cause(data, options, message):
    for matrix in (lead_matrix, covariance_matrix):
        with pytest.raises(InputError, match=message):
            matrix(data, **options)
