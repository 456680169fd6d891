import numpy as np
import pytest
from sklearn.decomposition import FactorAnalysis

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.data.windows import plan_windows
from neurosig.estimators.activity.binning.bands import Band, Half
from neurosig.estimators.activity.binning.binned import as_source
from neurosig.estimators.activity.binning.tiling import Timeline
from neurosig.estimators.activity.factors import fit_factors
from neurosig.estimators.activity.mixture import split
from neurosig.estimators.activity.steps import cut_into_steps


def band_of(values, steps=1):
    signals = ns.Signals(values, sample_rate=1)
    tiling = Timeline.of(signals, plan_windows(signals), 1.0).tiling(steps, 12)
    return Band([Half(as_source(signals), tiling.half(half)) for half in (0, 1)])


def factors_of(values):
    return fit_factors(band_of(values))


@pytest.mark.parametrize("n_units", [40, 400])
def test_loadings_are_those_of_maximum_likelihood_factor_analysis(n_units):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((6000, 3)) @ rng.normal(0, 0.5, (3, n_units))
    values += rng.standard_normal(values.shape) * rng.uniform(0.7, 2, n_units)
    factors = factors_of(values)
    loadings = (factors.noise[:, None] * factors.vectors * np.sqrt(factors.strengths))[:, :3]
    expected = FactorAnalysis(3, random_state=0).fit(values / values.std(axis=0)).components_
    np.testing.assert_allclose(loadings @ loadings.T, expected.T @ expected, atol=0.05)
    p_values = [factors.p_value(*each) for each in zip(factors.vectors.T, factors.strengths, strict=True)]
    assert np.count_nonzero(np.array(p_values) < 0.01) == 3


def test_z_scores_of_units_outside_a_factor_are_standard_normal():
    rng = np.random.default_rng(1)
    values = rng.standard_normal((4000, 230))
    values[:, :30] += 0.5 * rng.standard_normal((4000, 1))
    factors = factors_of(values)
    z_scores = factors.z_scores(np.eye(factors.count)[:, :1])[:, 0]
    assert z_scores[30:].std() == pytest.approx(1, abs=0.15)
    assert np.abs(z_scores[:30]).min() > 8


def test_members_are_told_from_the_tail_of_one_cloud():
    rng = np.random.default_rng(2)
    apart = rng.standard_normal((150, 20)) + (np.arange(150) < 15)[:, None] * rng.lognormal(
        2.4, 0.3, (150, 20)
    )
    clouds = 4 * np.hstack([rng.standard_normal((150, 20)), rng.standard_t(4, (150, 20))])
    fit = split(apart)
    assert np.mean((fit.chances > 0.7) == (np.arange(150) < 15)[:, None]) > 0.995
    assert fit.evidence.min() > np.log(20)
    other = split(clouds)
    assert not np.any((other.evidence > np.log(20)) & (other.separation > 5))


@pytest.mark.parametrize("seed", range(5))
def test_steps_are_told_from_an_even_spread(seed):
    rng, truth = np.random.default_rng(seed), np.repeat([0, 1, 2], 14)
    errors = np.full(42, 0.002)
    assert np.array_equal(cut_into_steps(rng.normal(0.03 * truth, 0.002), errors, 0.01, 20)[0], truth)
    assert not cut_into_steps(rng.uniform(0, 0.06, 42), errors, 0.01, 20)[0].any()


def test_late_members_of_a_step_neither_blur_the_steps_nor_make_one():
    rng, steps = np.random.default_rng(0), np.repeat(np.arange(3), 20)
    delays = 6.0 * steps + 2.4 * (np.arange(60) % 5 < 2) + rng.normal(0, 0.3, 60)
    np.testing.assert_array_equal(cut_into_steps(delays, np.full(60, 0.3), 4.0, 20.0)[0], steps)


def test_independent_units_that_share_a_few_bouts_give_no_factor():
    rng = np.random.default_rng(0)
    values, in_bout = rng.standard_normal((12_000, 80)), np.arange(12_000) // 120 % 25 == 0
    values[~in_bout, :30] *= 0.02
    band = band_of(values)
    # Two such units have a 25th of the samples, so their chance correlation is five times as large.
    assert np.all(band.evening[:30] < 0.6)
    assert np.all(band.evening[30:] > 0.9)
    assert fit_factors(band).count == 0


def test_a_gain_that_all_units_share_inflates_chance_correlations_as_theory_says():
    gain = np.where(np.arange(24_000) // 120 % 4 == 0, 3.0, 1.0)
    band = band_of(np.random.default_rng(0).standard_normal((24_000, 60)) * gain[:, None])
    assert band.crowding == pytest.approx(np.mean(gain**4) / np.mean(gain**2) ** 2, rel=0.1)
    factors = fit_factors(band)
    assert all(
        factors.p_value(*each) > 0.01 for each in zip(factors.vectors.T, factors.strengths, strict=True)
    )


def test_large_sets_get_a_start_though_small_ones_have_all_the_longest_rows():
    rng = np.random.default_rng(0)
    members = rng.random((3000, 10)) < np.linspace(0.03, 0.07, 10)
    events = rng.random((2000, 10)) < 0.03
    values = 3.0 * events @ members.T + rng.standard_normal((2000, 3000))
    values += np.outer(rng.standard_normal(2000), rng.uniform(0.1, 0.5, 3000))
    result = ns.analyze(ns.Signals(values), pairs=False)
    assert f1_score(members, members_of(result, "assembly")) > 0.99
    assert result.verdict == "clear"
