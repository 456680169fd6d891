"""The thin products, against (bin, unit) matrices that are laid out in full."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neurosig as ns
from neurosig.data.windows import plan_windows
from neurosig.estimators.activity.binning import binned
from neurosig.estimators.activity.binning.binned import Binned, as_source
from neurosig.estimators.activity.binning.correlograms import Lagged, lagged_sums
from neurosig.estimators.activity.binning.tiling import Timeline
from neurosig.estimators.activity.leads.pairs import lead_t_values
from neurosig.rates.binning import FlatSpikes

EVENTS = {"align": np.arange(1.0, 19.0, 1.5), "window": (0, 1.2)}


def in_full(values, tiling):
    """Take each stretch's parabola and each slot's mean off (stretch, bin, unit) values."""
    assert (tiling.lengths >= 11).all()
    for stretch, length in zip(values, tiling.lengths, strict=True):
        powers = np.vander(np.arange(length), 3)
        stretch[:length] -= powers @ np.linalg.lstsq(powers, stretch[:length])[0]
        stretch[length:] = 0
    for slot in np.unique(tiling.slots) if tiling.slots is not None else ():
        values[tiling.slots == slot] -= values[tiling.slots == slot].mean(axis=0)
    return values.reshape(-1, values.shape[2])


def assert_same_products(found, rows):
    weights = np.random.default_rng(0).standard_normal((rows.shape[1], 2))
    np.testing.assert_allclose(found.courses(weights).reshape(-1, 2), rows @ weights, atol=1e-4)
    np.testing.assert_allclose(found.times(weights), rows.T @ rows @ weights, rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(found.scales(), 1 / np.linalg.norm(rows, axis=0), rtol=1e-3)


@given(seed=st.integers(0, 1000), rate=st.sampled_from([3, 80]), selection=st.sampled_from([{}, EVENTS]))
def test_spikes_give_the_products_of_their_root_counts(seed, rate, selection):
    rng = np.random.default_rng(seed)
    recording = ns.Recording.from_spike_times(np.sort(rng.uniform(0, 20, (5, 20 * rate))))
    tiling = Timeline.of(recording, plan_windows(recording, **selection), 0.01).tiling(5, 12)
    edges = tiling.starts[:, :, None] + [0, tiling.width]
    counts = np.stack([np.diff(np.searchsorted(train, edges))[:, :, 0] for train in recording.spike_times], 2)
    assert_same_products(Binned(as_source(recording), tiling), in_full(np.sqrt(counts), tiling))


@pytest.mark.parametrize("selection", [{}, EVENTS])
@pytest.mark.parametrize("most_kept", [0, 2**25])
def test_traces_give_the_same_products_held_or_streamed(monkeypatch, selection, most_kept):
    monkeypatch.setattr(binned, "_MOST_VALUES_KEPT", most_kept)
    signals = ns.Signals(np.random.default_rng(1).normal(7, 2, (2000, 5)), sample_rate=100)
    source = as_source(signals)
    tiling = Timeline.of(signals, plan_windows(signals, **selection), 0.01).tiling(5, 12)
    samples = (tiling.starts.astype(int)[:, :, None] + np.arange(5)).clip(max=1999)
    means = signals.values[samples].mean(axis=2) * source.scales
    assert_same_products(Binned(source, tiling), in_full(means, tiling))


def test_the_halves_share_no_time():
    recording = ns.simulate("planted", duration=30)
    tiling = Timeline.of(recording, plan_windows(recording), 0.001).tiling(16, 12)
    first, second = (tiling.half(half).starts[tiling.half(half).is_real] for half in (0, 1))
    assert np.diff(np.sort(np.r_[first, second])).min() == pytest.approx(0.016)
    assert len(first) == pytest.approx(len(second), rel=0.1)


def test_lagged_sums_match_numpy():
    first, second = np.random.default_rng(2).standard_normal((2, 3, 20, 1))
    expected = sum(np.correlate(b[:, 0], a[:, 0], "full") for a, b in zip(first, second, strict=True))
    np.testing.assert_allclose(lagged_sums(first, second, 4)[:, 0], expected[15:24])


def test_pair_t_values_match_scipy():
    from scipy import stats

    blocks = np.random.default_rng(3).normal(0.3, 1, (20, 70, 70)).astype(np.float32)
    turned = blocks.transpose(0, 2, 1)
    together = stats.ttest_1samp(blocks + turned, 0, alternative="greater").pvalue < 0.05
    leads = turned - blocks + np.eye(70) * blocks
    expected = stats.ttest_1samp(leads, 0).statistic * together * (1 - np.eye(70))
    np.testing.assert_allclose(lead_t_values(blocks), expected, atol=1e-4)


def test_trains_are_joined_without_a_copy_only_if_they_lie_in_order():
    recording = ns.Recording.from_spike_times([[0.1, 0.3], [], [0.2, 0.4]])
    assert np.shares_memory(FlatSpikes.of(recording).times, recording.spike_times[0])
    assert FlatSpikes.of(recording).times.tolist() == [0.1, 0.3, 0.2, 0.4]
    assert FlatSpikes.of(recording.select([2, 1, 0])).times.tolist() == [0.2, 0.4, 0.1, 0.3]
    assert FlatSpikes.of(recording.select([0, 1])).times.tolist() == [0.1, 0.3]


def test_one_unit_shares_no_correlogram_with_itself():
    data = ns.Recording.from_spike_times(np.sort(np.random.default_rng(0).uniform(0, 20, (4, 200))))
    lagged = Lagged(as_source(data), Timeline.of(data, plan_windows(data), 0.004), None)
    assert not lagged.shared_correlogram(np.eye(4)[0], np.ones((4, 1)), 1).any()
