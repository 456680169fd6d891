import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import nnls
from sklearn.metrics import adjusted_rand_score

from neurosig.estimators.oscillators.graph_blocks import graph_blocks
from neurosig.estimators.oscillators.mean_field import as_steps
from neurosig.estimators.oscillators.pair_coupling import _RIDGE, _most_even_fit, pair_coupling


def steps_of(weights, noise=0.0):
    rng = np.random.default_rng(0)
    frequencies, times = rng.normal(0, 3, len(weights)), np.linspace(0, 10, 2000)

    def speed(_, phases):
        return frequencies + np.sum(weights * np.sin(phases - phases[:, None]), axis=1)

    phases = solve_ivp(speed, (0, 10), rng.uniform(0, 7, len(weights)), t_eval=times, rtol=1e-10).y.T
    phases += noise * rng.standard_normal(phases.shape)
    return as_steps((phases[1:] + phases[:-1]) / 2, np.diff(phases, axis=0), np.diff(times))


def test_a_directed_network_is_recovered_up_to_its_scale_and_noisy_phases_are_refused():
    weights = 0.5 * (np.random.default_rng(1).random((8, 8)) < 0.5) * (1 - np.eye(8))
    found = pair_coupling(steps_of(weights))
    np.testing.assert_allclose(found * weights.sum() / found.sum(), weights, atol=0.01)
    assert pair_coupling(steps_of(weights, noise=0.05)) is None


@pytest.mark.parametrize("seed", range(5))
def test_the_dual_solution_is_that_of_nonnegative_least_squares(seed):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(10, 40))
    targets = design @ rng.exponential(size=40)
    damping = np.sqrt(_RIDGE * np.sum(design**2)) * np.eye(40)
    expected = nnls(np.vstack([design, damping]), np.r_[targets, np.zeros(40)])[0]
    np.testing.assert_allclose(_most_even_fit(design, targets), expected, atol=1e-6)


def test_blocks_within_blocks_are_found_and_a_unit_without_input_is_left_out():
    truth = np.repeat(np.arange(24), 5)
    weights = np.where(truth[:, None] == truth, 1, np.where(truth[:, None] // 2 == truth // 2, 0.05, 0.001))
    weights[0], truth[0] = 0, -1
    np.fill_diagonal(weights, 0)
    labels = graph_blocks(weights, seed=0)
    assert labels[0] == -1
    assert adjusted_rand_score(truth, labels) == 1


@pytest.mark.parametrize("density", [0.05, 0.2, 1.0])
def test_a_random_graph_has_no_blocks(density):
    edges = np.triu(np.random.default_rng(0).random((100, 100)) < density, 1)
    assert graph_blocks(1.0 * (edges | edges.T), seed=0) is None
