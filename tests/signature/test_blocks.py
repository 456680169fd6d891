import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurosig import Recording, Signals
from neurosig.data import intervals
from neurosig.signature import blocks as blocks_module
from neurosig.signature.blocks import SignalProducts, SpikeProducts
from neurosig.signature.drift import Block, split_blocks

BIN_SIZE = 0.01
BLOCKS = [
    Block(np.array([[0, 1.5], [1.5, 2.2], [3, 3.02]]), np.array([3, 2, 3]), False),
    Block(np.array([[4, 5.0], [5.5, 6], [6, 8]]), np.array([1, 1, 1]), True),
]


def rows_of(window):
    return slice(*np.round(window / BIN_SIZE).astype(int))


def brute_force(values, block, tau):
    total = 0
    for window, n_terms in zip(block.windows, block.n_terms, strict=True):
        part = values[rows_of(window)]
        steps = np.arange(len(part))
        powers, lags = np.vander(steps / len(part), n_terms), steps[:, None] - steps
        swings = part - powers @ np.linalg.lstsq(powers, part)[0]
        kernel = np.exp(-np.abs(lags) * BIN_SIZE / tau) * np.heaviside(lags, 0.5)
        total += swings.T @ kernel @ swings
    return total


def assert_close(found, expected):
    # The sums are taken in float32.
    np.testing.assert_allclose(found, expected, atol=2e-4 * np.abs(expected).max())


@pytest.mark.parametrize("tau", [0.003, 0.05, 0.5])
@pytest.mark.parametrize(("n_units", "mean", "windows_per_run"), [(6, 0.1, 512), (6, 0.1, 2), (40, 0.6, 512)])
def test_spike_products_agree_with_brute_force(monkeypatch, tau, n_units, mean, windows_per_run):
    monkeypatch.setattr(blocks_module, "_WINDOWS_PER_RUN", windows_per_run)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    counts = np.random.default_rng(0).poisson(mean * np.linspace(0.5, 1.5, 800)[:, None], (800, n_units))
    counts[:, 1] = 0
    found = np.array(list(SpikeProducts(Recording.from_counts(counts, BIN_SIZE), BLOCKS, BIN_SIZE).each(tau)))
    assert_close(found, [brute_force(counts, block, tau) for block in BLOCKS])
    assert not found[:, 1].any()


def test_signal_products_agree_with_brute_force_whatever_the_units():
    values = np.random.default_rng(0).standard_normal((800, 4)) * [1e-12, 1, 1e12, 1] + [0, 1e6, 0, 0]
    found = list(SignalProducts(Signals(values, np.arange(800) * BIN_SIZE), BLOCKS).each(0.05))
    assert_close(found, [brute_force(values / np.ptp(values, axis=0), block, 0.05) for block in BLOCKS])


@given(st.lists(st.tuples(st.integers(0, 500), st.integers(2, 100)), min_size=1, max_size=30))
def test_blocks_cover_the_time_once(pairs):
    pieces = np.cumsum(np.array(pairs, dtype=float), axis=1)
    windows = np.vstack([block.windows for block in split_blocks(pieces, BIN_SIZE, 20)])
    assert np.all(np.diff(windows.ravel()) >= 0)
    np.testing.assert_allclose(intervals.merge(windows), intervals.merge(pieces))


def test_trials_stay_whole_and_too_little_time_gives_no_blocks():
    trials = 3.0 * np.arange(60)[:, None] + [0, 2]
    blocks = split_blocks(trials, BIN_SIZE, 20)
    np.testing.assert_array_equal([block.windows for block in blocks], trials.reshape(20, 3, 2))
    assert all(block.holds_trials for block in blocks)
    assert split_blocks(np.array([[0, 0.5]]), BIN_SIZE, 20) == []
