"""Noisy, sparse networks, from a generator that shares nothing with the estimator."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from benchmarks.oscillator_networks import Network
from neurosig.estimators.oscillators.block_model import BlockModel
from neurosig.estimators.oscillators.coupling_function import learn_functions
from neurosig.estimators.oscillators.network import fit_network
from neurosig.estimators.oscillators.partition import phase_communities
from neurosig.estimators.oscillators.regression import Regression
from neurosig.estimators.oscillators.steps import phase_steps

SMALL = {"sizes": (14, 12, 10), "probability": (0.85, 0.1), "weight": 0.45, "duration": 60.0}


def regression_of(signals):
    return Regression(phase_steps(signals, [range(len(signals.times))], 1, np.arange(signals.n_units)), 0)


def learn_function(regression, seed):
    return learn_functions(regression, seed)[0]


@pytest.fixture(scope="module")
def plain():
    return Network(**SMALL).run(0)


@pytest.mark.parametrize(
    "changes",
    [
        {"harmonics": (np.exp(-0.9j),)},
        {"harmonics": (0, 1)},
        {"delay": 0.4},
        {"sample_rate": 2.5, "duration": 150.0},
        {"jitter": 0.1, "probability": (0.9, 0.02)},
    ],
    ids=["lag", "second harmonic", "delay", "nearly aliased", "noise of measurement"],
)
def test_blocks_are_found_whatever_the_coupling_function(changes):
    signals, truth = Network(**SMALL | changes).run(1)
    found = phase_communities(signals, windows=np.array([signals.span]), resample=False)
    assert adjusted_rand_score(truth, found.partition.labels) > 0.9


def test_the_lag_and_the_delay_are_learned():
    lagged = learn_function(regression_of(Network(**SMALL, harmonics=(np.exp(-0.9j),)).run(0)[0]), 0)
    assert np.angle(lagged.coefficients[0] * np.sign(lagged.mean)) == pytest.approx(-0.9, abs=0.15)
    assert learn_function(regression_of(Network(**SMALL, delay=0.4).run(0)[0]), 0).delay == 8


def test_the_networks_likelihood_is_that_of_the_steps_with_single_edges_integrated_out():
    regression = regression_of(Network(sizes=(6,), noise=0.0, duration=3.0, detuning=0.0).run(0)[0])
    function = learn_function(regression, 0)
    network = fit_network(regression, function)
    equations = regression.equations(np.array([2]), function.coefficients, function.delay)
    design, mean = equations.design[0], np.linspace(0, 0.5, equations.design.shape[2])
    covariance = network.variance * design @ design.T + function.noise * np.eye(len(design))
    with_mean, without = (
        multivariate_normal(m, covariance).logpdf(equations.target[0]) for m in (design @ mean, None)
    )
    ours = network.scores[2] @ mean - mean @ network.precisions[2] @ mean / 2
    assert ours == pytest.approx(with_mean - without, rel=1e-3)


def test_the_block_means_are_those_of_the_graph(plain):
    signals, truth = plain
    regression = regression_of(signals)
    coupling = BlockModel(fit_network(regression, learn_function(regression, 0)), truth).coupling
    np.testing.assert_allclose(coupling, 0.45 * np.where(np.eye(3), 0.85, 0.1), rtol=0.25, atol=0.03)


def test_a_right_answer_is_clear_and_a_merger_leaves_a_remainder(plain):
    signals, truth = plain
    result, merged = ns.analyze(signals), ns.analyze(signals, n_communities=2)
    assert adjusted_rand_score(truth, result.labels) == 1
    assert (result.verdict, result.reasons) == ("clear", ())
    assert merged.verdict == "uncertain"
    assert "the data support 3" in merged.reasons[0]
    assert merged.explained < 0.9 < result.explained


def test_frequency_groups_are_no_blocks_and_the_reasons_say_what_could_be_missed():
    result = ns.analyze(Network(**SMALL | {"probability": (0.4, 0.4), "detuning": 1.5}).run(0)[0])
    assert result.n_communities == 1
    assert result.verdict == "uncertain"
    assert "times as strongly" in result.reasons[0]


def test_uncoupled_oscillators_get_the_verdict_none():
    result = ns.analyze(Network(**SMALL | {"weight": 0.0}).run(0)[0])
    assert (result.n_communities, result.verdict, result.explained) == (0, "none", 0)
    assert "could have been missed" in result.reasons[0]


def test_rounding_errors_are_no_coupling():
    for seed in range(12):
        rng, times = np.random.default_rng(seed), np.linspace(0, 10, 500)
        frequencies = rng.normal(np.repeat([0.7, 1.3, 2.0], 12), 0.1)
        phases = rng.uniform(0, 2 * np.pi, 36) + np.cumsum(np.tile(frequencies * times[1], (500, 1)), axis=0)
        network = fit_network(
            regression := regression_of(ns.Signals(phases, times)), learn_function(regression, 0)
        )
        for labels in (np.zeros(36, int), (phases[-1] > np.median(phases[-1])).astype(int)):
            model = BlockModel(network, labels)
            assert np.abs(model.coupling).max() < network.least < 1e-6
            assert not model.pulls_itself().any()


def test_a_half_knows_nothing_of_the_other():
    """Odd windows hold one wiring and even ones another, so the halves must disagree."""
    runs = [Network(**SMALL | {"duration": 20.0}).run(seed)[0].values for seed in (0, 1)]
    signals = ns.Signals(np.vstack(runs * 2), np.arange(1600) / 20, kind="phase")
    result = ns.analyze(signals, windows=[(20 * k, 20 * k + 19.96) for k in range(4)])
    assert result.stability < 0.3
    assert result.verdict == "uncertain"
