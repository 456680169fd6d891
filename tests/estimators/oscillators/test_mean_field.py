import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import adjusted_rand_score, silhouette_score

from neurosig.estimators.oscillators.fusion import best_cut, fuse, silhouette, void_score
from neurosig.estimators.oscillators.mean_field import Mixture, as_steps, response_shares
from neurosig.estimators.oscillators.mean_field_pairs import gap_score


@pytest.fixture
def model():
    """Return steps that follow the model exactly, at uneven times, with their labels and coupling."""
    rng = np.random.default_rng(0)
    labels, coupling = np.arange(12) % 2, np.array([[1.0, 0.2], [-0.3, 2.0]])
    phases, durations = rng.uniform(0, 7, (60, 12)), rng.uniform(0.01, 0.03, 60)
    pulls = (coupling[np.ix_(labels, labels)] * np.sin(phases[:, None] - phases[..., None])).sum(axis=2)
    steps = as_steps(phases, (rng.normal(size=12) + pulls) * durations[:, None], durations)
    return Mixture(steps, np.zeros(60, dtype=complex)), labels, coupling * durations.sum()


def test_the_fit_recovers_the_coupling_and_its_errors_are_the_residuals(model):
    mixture, labels, coupling = model
    fit = mixture.fit(labels)
    np.testing.assert_allclose(fit.coupling[:, :2], coupling, atol=1e-8)
    residuals = [mixture.steps.changes - mixture.steps.pulls(field) for field in fit.fields.T]
    np.testing.assert_allclose(fit.errors, np.sum(np.square(residuals), axis=1), atol=1e-8)


def test_refining_corrects_misplaced_units(model):
    mixture, labels, _ = model
    assert np.array_equal(mixture.refine(np.r_[1 - labels[:2], labels[2:]]).labels, labels)


def test_response_shares_match_least_squares(model):
    steps = model[0].steps
    field = steps.phasors[:, :5].sum(axis=1)
    design = np.column_stack([steps.pulls(field)[:, 7], steps.pulls(1j * field)[:, 7]])
    residual = np.linalg.lstsq(design, steps.changes[:, 7])[1][0]
    expected = 1 - residual / np.sum(steps.changes[:, 7] ** 2)
    assert response_shares(steps, field[:, None])[0, 7] == pytest.approx(expected)


@pytest.mark.parametrize("n_units", [8, 40, 400])
def test_a_cut_through_one_cloud_is_neither_a_gap_nor_a_void(n_units):
    rng = np.random.default_rng(1)
    sides = np.repeat([0, 1], n_units // 2)
    clouds = np.sort(rng.random((100, n_units)), axis=1)
    assert np.mean([gap_score(cloud, sides) > 1 for cloud in clouds]) <= 0.03
    apart = clouds[0] + 20 * sides
    assert gap_score(apart, sides) > 1
    assert void_score(squareform(pdist(apart[:, None])), sides) > 1
    even = np.arange(n_units, dtype=float)[:, None]
    assert void_score(squareform(pdist(even)), sides) < 1


@pytest.mark.parametrize("n_units", [30, 300])
def test_fusion_favours_the_view_with_groups_whatever_its_scale(n_units):
    rng = np.random.default_rng(0)
    truth = np.arange(n_units) % 3
    noise = rng.standard_normal((2, n_units, n_units))
    views = [1e6 * noise[0], (truth[:, None] == truth) + 0.1 * noise[1], np.ones((n_units, n_units))]
    distance, weights = fuse(views, n_units, seed=0)
    assert weights[1] > 0.8
    assert weights[2] == 0
    assert adjusted_rand_score(truth, best_cut(distance, most=10)) == 1
    assert silhouette(distance, truth) == pytest.approx(
        silhouette_score(distance, truth, metric="precomputed")
    )


def test_fusing_in_strips_gives_the_plain_formula():
    rng = np.random.default_rng(0)
    view = rng.standard_normal((300, 4)) @ rng.standard_normal((4, 300))
    plain = squareform(pdist(view @ np.random.default_rng(0).standard_normal((300, 128))))
    expected = np.log1p(plain / np.median(np.sort(plain, axis=1)[:, 1]))
    np.testing.assert_allclose(fuse([view], 300, seed=0)[0], expected, atol=1e-5)
