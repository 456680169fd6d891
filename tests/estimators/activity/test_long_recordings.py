"""With much data, the ways in which units depart from a factor model stand above the noise too."""

import numpy as np
import pytest
from scipy import ndimage

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.models.cortex import MODEL, simulate_cortex


def under_states(seed, driven=0.0):
    """Return root counts whose log rates follow four states. The first 15 units share `driven` events."""
    rng = np.random.default_rng(seed)
    states = ndimage.gaussian_filter1d(rng.standard_normal((8000, 4)), 2, axis=0)
    rates = rng.lognormal(1, 0.8, 100) * np.exp(states / states.std(axis=0) @ rng.normal(0, 0.27, (4, 100)))
    counts = rng.poisson(rates)
    counts[:, :15] += rng.poisson(driven * rates[:, :15] * (rng.random((8000, 1)) < 0.05))
    return ns.Signals(np.sqrt(counts), sample_rate=2.0)


@pytest.mark.parametrize("seed", [0, 1, 4])
def test_the_curvature_of_states_is_no_assembly(seed):
    assert set(ns.analyze(under_states(seed), pairs=False).patterns["kind"]) == {"state"}


def through_thresholds(seed, driven=0.0):
    rng = np.random.default_rng(seed)
    states = ndimage.gaussian_filter1d(rng.standard_normal((6000, 2)), 4, axis=0)
    states /= states.std(axis=0)
    gains = np.exp(states @ rng.normal([[0.3], [0]], 0.27, (2, 100)))
    gains[:, -12:] = 0.1 + 2 * (states[:, :1] - 0.5).clip(0)
    rates = rng.lognormal(-0.3, 0.8, 100) * gains
    events = ndimage.gaussian_filter1d((rng.random(6000) < 0.02).astype(float), 2)
    rates[:, :15] *= 1 + driven * events[:, None] / events.mean()
    return ns.Signals(np.sqrt(rng.poisson(rates)), sample_rate=8.0)


@pytest.mark.parametrize("seed", range(3))
def test_units_that_share_a_threshold_are_counted_and_are_no_assembly(seed):
    result = ns.analyze(through_thresholds(seed), pairs=False)
    assert set(result.patterns["kind"]) == {"state"}
    assert "curved_sets" in {note.code for note in result.notes}


@pytest.mark.parametrize("seed", [1, 2])
def test_an_assembly_as_slow_as_the_states_is_not_taken_for_their_curve(seed):
    result = ns.analyze(through_thresholds(seed, driven=0.5), pairs=False)
    assert f1_score(np.arange(100)[:, None] < 15, members_of(result, "assembly")) >= 0.9


@pytest.mark.parametrize("seed", range(2))
def test_an_assembly_weaker_than_the_states_is_still_found(seed):
    result = ns.analyze(under_states(seed, driven=1.0), pairs=False)
    assert f1_score(np.arange(100)[:, None] < 15, members_of(result, "assembly")) >= 0.95


def test_the_units_outside_all_assemblies_are_not_one_more():
    run = simulate_cortex(seed=5, **MODEL.presets["everything"], duration=3600)
    result = ns.analyze(run.data, align="start_time", window=(0, 2), pairs=False)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95


def test_gains_that_differ_between_members_leave_a_long_recording_clear():
    run = simulate_cortex(seed=0, conditions="arousal", duration=3600)
    assert ns.analyze(run.data, pairs=False).verdict == "clear"
