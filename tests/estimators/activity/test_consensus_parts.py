import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from neurosig.estimators.activity.eigen import largest_eigenvalue, leading_pairs
from neurosig.estimators.activity.gaps import likeness, separation
from neurosig.estimators.activity.local_fdr import local_false_discovery_rates
from neurosig.estimators.activity.profiles import Profiles
from neurosig.estimators.activity.splitting import Group
from neurosig.estimators.activity.stability import split_half_stability
from neurosig.estimators.activity.views import hermitian


def noisy(truth, noise, rng):
    deviations = rng.normal(0, noise / np.sqrt(20), (20, *truth.shape))
    return Profiles(truth + rng.normal(0, noise, truth.shape), deviations, np.zeros(len(truth)))


def on_circle(angles):
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros((len(angles), 4))])


def test_krylov_eigenvalues_match_a_full_decomposition():
    rng = np.random.default_rng(0)
    spikes = rng.normal(size=(300, 3)) * [0.8, 0.6, 0.5]
    matrix = hermitian((rng.normal(size=(300, 300)) + spikes @ spikes.T).astype(np.float32))
    exact = np.linalg.eigvalsh(matrix)[::-1]
    values, vectors = leading_pairs(matrix, 3, rng)
    assert np.allclose(values, exact[:3], rtol=0.01)
    assert largest_eigenvalue(matrix, vectors, rng) == pytest.approx(exact[3], rel=0.02)


def test_likeness_is_free_of_noise():
    labels = np.repeat([0, 1], 300)
    found = likeness(noisy(on_circle(labels * np.pi / 3), 0.15, np.random.default_rng(0)), labels)
    assert np.allclose(found, [[1, 0.5], [0.5, 1]], atol=0.04)


def test_two_heaps_have_a_gap_and_an_even_spread_has_none():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], 30)
    heaps = Group(noisy(on_circle(0.7 * labels), 0.03, rng), 3, rng).split_at_gaps()
    assert adjusted_rand_score(labels, heaps.labels) == 1
    assert Group(noisy(on_circle(np.linspace(0, 1.2, 60)), 0.03, rng), 3, rng).split_at_gaps() is None


def test_halves_of_pure_noise_are_not_stable():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1, 2], 30)
    chance, _ = split_half_stability(list(rng.normal(size=(8, 90, 6))), np.ones(90), labels)
    halves = list(on_circle(2.0 * labels) + rng.normal(0, 0.1, (8, 90, 6)))
    overall, each = split_half_stability(halves, np.ones(90), labels)
    assert abs(chance) < 0.05
    assert (overall, each.tolist()) == (1, [1, 1, 1])


def test_separation_is_the_distance_over_the_noise_or_that_of_a_halved_spread():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1], 400)
    assert separation(noisy(on_circle(0.4 * labels), 0.05, rng), labels) == pytest.approx(0.4 / 0.05, rel=0.1)
    even = noisy(on_circle(np.linspace(0, 0.6, 800)), 1e-3, rng)
    assert separation(even, labels) == pytest.approx(np.sqrt(12), rel=0.02)


def test_local_false_discovery_rates_tell_a_mixture_apart():
    rng = np.random.default_rng(0)
    rates = local_false_discovery_rates(np.r_[rng.random(500) * 1e-6, rng.random(500)])
    assert rates[:500].max() < 0.01
    assert np.median(rates[500:]) > 0.8
