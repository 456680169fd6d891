import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, hilbert, sosfiltfilt
from sklearn.metrics import adjusted_rand_score

from neurosig.data.errors import InputError
from neurosig.data.signals import Signals
from neurosig.estimators.oscillators.partition import phase_communities
from neurosig.estimators.oscillators.steps import phase_steps, usable_ranges


def kuramoto(coupling, frequencies, *, seed, noise=0.0, n_samples=250, start=None, lag=0.0):
    """Integrate by Euler–Maruyama, sampling every 20 ms."""
    rng = np.random.default_rng(seed)
    phases = rng.uniform(0, 2 * np.pi, len(coupling)) if start is None else start.copy()
    samples, step = [], 0.004
    for _ in range(n_samples):
        samples.append(phases)
        for _ in range(5):
            sine, cosine = np.sin(phases), np.cos(phases)
            pull = np.cos(phases + lag) * (coupling @ sine) - np.sin(phases + lag) * (coupling @ cosine)
            phases = (
                phases + step * (frequencies + pull) + noise * step**0.5 * rng.standard_normal(len(phases))
            )
    return np.array(samples)


def blocks(sizes, *, seed=0, within=1.5, between=0.03, **options):
    """Return phases of shuffled communities that share one mean frequency, and the truth."""
    rng = np.random.default_rng(seed)
    truth = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    coupling = np.where(truth[:, None] == truth, within, between)
    return kuramoto(coupling, rng.normal(2, 0.1, len(truth)), seed=seed, **options), truth


def communities(phases, *, step=0.02, windows=None, **options):
    signals = Signals(phases, step * np.arange(len(phases)), kind="phase")
    return phase_communities(signals, windows=np.array(windows or [signals.span]), **options)


def partition(phases, **options):
    return communities(phases, **options).partition


def assert_exact(labels, truth):
    assert np.array_equal(labels < 0, truth < 0)
    assert adjusted_rand_score(truth, labels) == 1


@pytest.fixture(scope="module")
def three():
    return blocks([20, 15, 12])


def test_finds_unequal_communities_and_fills_every_field(three):
    phases, truth = three
    found = partition(phases)
    assert_exact(found.labels, truth)
    assert found.confidence.min() > 0.9
    assert found.stability > 0.9
    assert found.community_stability.shape == (3,)
    assert found.community_stability.min() > 0.9
    assert found.time_scales["weight"].sum() == pytest.approx(1)
    assert found.time_scales["tau"].tolist() == pytest.approx([0.02])


def test_wrapping_and_the_unit_of_time_change_nothing(three):
    phases, _ = three
    plain = partition(phases, resample=False)
    other = partition(phases % (2 * np.pi), step=20.0, resample=False)
    assert np.array_equal(plain.labels, other.labels)
    np.testing.assert_allclose(other.time_scales["tau"], 1000 * plain.time_scales["tau"])
    np.testing.assert_allclose(other.time_scales["weight"], plain.time_scales["weight"], atol=1e-3)


def test_separates_communities_that_start_with_the_same_mean_phase():
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1], 20)
    start = np.r_[np.linspace(-2.9, 2.9, 20), np.linspace(-2, 2, 20)]
    coupling = np.where(truth[:, None] == truth, 1.0, 0.03)
    assert_exact(partition(kuramoto(coupling, rng.normal(2, 0.1, 40), seed=0, start=start)).labels, truth)


def test_finds_communities_in_a_noisy_steady_state():
    phases, truth = blocks([15, 15, 15], noise=1.0, n_samples=700)
    assert_exact(partition(phases[200:], resample=False).labels, truth)


def test_finds_communities_whose_coupling_lags():
    phases, truth = blocks([20, 20, 20], lag=0.7)
    assert_exact(partition(phases, resample=False).labels, truth)


def test_finds_two_communities_of_three():
    phases, truth = blocks([3, 3], within=4.0, between=0.0)
    assert_exact(partition(phases).labels, truth)


def test_trials_each_bring_their_own_transient():
    truth = np.arange(30) % 3
    coupling = np.where(truth[:, None] == truth, 2.0, 0.05)
    trials = [kuramoto(coupling, np.full(30, 2.0), seed=seed, n_samples=50, noise=0.3) for seed in range(6)]
    found = partition(np.vstack(trials), windows=[(trial, trial + 0.98) for trial in range(6)])
    assert_exact(found.labels, truth)
    assert found.stability == 1


def test_uncoupled_units_among_communities_are_unassigned(three):
    phases, truth = three
    rng = np.random.default_rng(1)
    free = rng.uniform(0, 6, 10) + 0.02 * np.outer(np.arange(len(phases)), rng.uniform(1, 3, 10))
    found = partition(np.hstack([phases, free]))
    assert_exact(found.labels, np.r_[truth, np.full(10, -1)])
    assert not found.confidence[-10:].any()


@pytest.mark.parametrize("jitter", [0.0, 0.1])
@pytest.mark.parametrize("size", [4, 15])
def test_groups_at_fixed_offsets_need_no_coupling(jitter, size):
    rng = np.random.default_rng(0)
    truth = np.arange(3 * size) % 3
    phases = 0.2 * np.arange(500)[:, None] + 0.8 * truth + jitter * rng.standard_normal((500, 3 * size))
    assert_exact(partition(phases).labels, truth)


def test_nested_communities_give_a_coarser_level():
    fine = np.repeat(np.arange(4), 12)
    coupling = np.where(fine[:, None] == fine, 2.0, np.where(fine[:, None] // 2 == fine // 2, 0.2, 0.005))
    found = partition(kuramoto(coupling, 1.0 + fine, seed=0), resample=False)
    assert_exact(found.labels, fine)
    assert_exact(found.levels[-1], fine // 2)


@pytest.mark.parametrize("seed", [0, 1])
def test_communities_that_drift_past_each_other_stay_whole(seed):
    rng = np.random.default_rng(seed)
    truth = np.repeat(np.arange(3), 24)
    edges = truth[:, None] == truth
    for unit in range(len(truth)):
        edges[unit, rng.choice(np.flatnonzero(truth != truth[unit]))] = True
    frequencies = rng.normal(np.array([2.0, 7.0, 15.0])[truth], 0.1)
    phases = kuramoto(1.0 * (edges | edges.T), frequencies, seed=seed, n_samples=800)
    assert_exact(partition(phases, resample=False).labels, truth)


@pytest.mark.parametrize("noise", [0.0, 0.5])
@pytest.mark.parametrize("density", [0.3, 1.0])
def test_a_random_or_complete_network_is_one_community(density, noise):
    rng = np.random.default_rng(3)
    edges = np.triu(rng.random((40, 40)) < density, 1)
    found = partition(kuramoto(1.0 * (edges | edges.T), rng.normal(2, 0.1, 40), seed=3, noise=noise))
    assert not found.labels.any()
    assert found.stability > 0.9


@pytest.mark.parametrize("start", [None, np.zeros(40)], ids=["scattered", "together"])
@pytest.mark.parametrize(("noise", "jitter"), [(0.0, 0.0), (0.3, 0.0), (0.0, 0.2)])
def test_no_structure_in_uncoupled_oscillators(start, noise, jitter):
    rng = np.random.default_rng(3)
    phases = kuramoto(np.zeros((40, 40)), rng.normal(2, 0.1, 40), seed=3, noise=noise, start=start)
    found = partition(phases + jitter * rng.standard_normal(phases.shape))
    assert found.n_communities == 0
    assert not found.time_scales["weight"].any()


def test_a_population_in_phase_is_one_community_without_a_pull():
    phases = 0.2 * np.arange(300)[:, None] + 0.1 * np.random.default_rng(0).standard_normal((300, 20))
    assert not partition(phases).labels.any()


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_a_fixed_count_merges_or_splits_the_true_communities(three, count):
    phases, truth = three
    labels = partition(phases, n_communities=count, resample=False).labels
    assert set(labels) == set(range(count))
    assert len(set(zip(labels, truth, strict=True))) == max(count, 3)


def test_a_count_forced_on_one_community_is_unstable():
    phases, _ = blocks([40], within=0.5, noise=1.0)
    assert partition(phases, n_communities=3).stability < 0.5


def test_tau_fixes_the_time_scale(three):
    phases, truth = three
    found = partition(phases, tau=0.6, resample=False)
    assert found.time_scales.to_numpy().tolist() == [[pytest.approx(0.6), pytest.approx(1)]]
    assert_exact(found.labels, truth)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau": 0.01}, "between two samples"),
        ({"tau": 60.0}, "longest window"),
        ({"n_communities": 48}, "47 units"),
        ({"n_communities": 0}, "whole number"),
        ({"windows": [(0.0, 0.05)]}, "hold 3 samples"),
    ],
)
def test_bad_options_are_refused(three, options, message):
    with pytest.raises(InputError, match=message):
        partition(three[0], **options)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    n_units=st.integers(2, 14),
    n_samples=st.integers(8, 40),
    scale=st.sampled_from([0.0, 1e-9, 0.1, 5.0]),
    count=st.sampled_from([None, 1, 2]),
    seed=st.integers(0, 99),
)
def test_any_small_input_gives_a_valid_partition(n_units, n_samples, scale, count, seed):
    phases = scale * np.random.default_rng(seed).standard_normal((n_samples, n_units)).cumsum(axis=0)
    found = partition(phases, n_communities=count)
    assert set(found.labels) - {-1} == set(range(count or found.n_communities))
    assert np.all((found.confidence >= 0) & (found.confidence <= 1))
    assert len(found.community_stability) == found.n_communities


def test_long_recordings_are_unwrapped_before_they_are_thinned():
    times = np.arange(60_000) / 1000
    phases = np.outer(times, [500.0, -900.0])
    signals = Signals(phases % (2 * np.pi), times, kind="phase")
    steps = phase_steps(signals, usable_ranges(signals, np.array([signals.span])), 15, np.arange(2))
    assert len(steps) < 5000
    np.testing.assert_allclose(np.diff(steps.changes)[:, 0], -1400 * steps.durations, atol=1e-6)
    first, second = steps.of_half(0), steps.of_half(1)
    assert np.array_equal(np.sort(np.r_[first.places, second.places]), np.arange(len(steps)))


def test_many_small_communities_do_not_collapse_into_a_few():
    rng = np.random.default_rng(3)
    truth = np.repeat(np.arange(8), 12)
    edges = np.triu(rng.random((96, 96)) < np.where(truth[:, None] == truth, 1, 0.015), 1)
    phases = kuramoto(1.4 * (edges | edges.T), rng.normal(1 + truth / 8, 0.1), seed=3)
    assert adjusted_rand_score(truth, partition(phases, resample=False).labels) > 0.85


def test_filtered_noise_is_no_community():
    noise = np.random.default_rng(0).normal(size=(1500, 40))
    rhythms = hilbert(sosfiltfilt(butter(2, [0.02, 0.03], "band", output="sos"), noise, axis=0), axis=0)
    assert partition(np.angle(rhythms)[200:-200], resample=False).n_communities == 0


def test_a_kick_counts_for_nothing():
    truth = np.arange(24) % 2
    runs = [
        kuramoto(np.where(truth[:, None] == truth, 1.5, 0.01), np.full(24, 2.0), seed=seed) for seed in (0, 1)
    ]
    assert_exact(partition(np.vstack(runs), resample=False).labels, truth)


@pytest.mark.parametrize("seed", range(4))
def test_small_communities_with_outside_edges_are_recovered(seed):
    rng = np.random.default_rng(seed)
    truth = np.repeat(np.arange(3), 10)
    edges = np.triu(rng.random((30, 30)) < np.where(truth[:, None] == truth, 1, 0.08), 1)
    phases = kuramoto(2.5 * (edges | edges.T), rng.normal(1 + truth / 3, 0.1), seed=seed)
    assert_exact(partition(phases, resample=False).labels, truth)


def test_dead_channels_are_no_community():
    phases, truth = blocks([15, 15])
    found = communities(np.c_[phases, np.zeros((250, 5))], resample=False)
    assert_exact(found.partition.labels, np.r_[truth, [-1] * 5])
    assert [(note.code, note.count) for note in found.notes] == [("still_phases", 5)]
