import numpy as np
import pytest

import neurosig as ns
from neurosig.models.cortex import MODEL, simulate_cortex


@pytest.mark.parametrize("preset", MODEL.presets)
def test_a_preset_repeats_with_its_seed_alone(preset):
    def values(seed):
        data = ns.simulate("cortex", preset=preset, seed=seed, duration=20, n_units=30)
        return np.concatenate(data.spike_times) if isinstance(data, ns.Recording) else data.values

    assert np.array_equal(values(1), values(1))
    assert not np.array_equal(values(1), values(2))


def test_members_fire_their_share_of_spikes_at_the_events():
    run = simulate_cortex(seed=0, n_assemblies=1, driven=(0.4, 0.4), event_width=0.002, duration=200)
    events = run.events[0]
    near = np.array(
        [np.mean(np.abs(train[:, None] - events).min(axis=1) < 0.012) for train in run.data.spike_times]
    )
    chance = 0.024 * len(events) / 200
    assert near[run.membership[:, 0]].mean() == pytest.approx(0.4 + 0.6 * chance, abs=0.03)
    assert near[~run.membership[:, 0]].mean() == pytest.approx(chance, abs=0.01)


def test_two_assemblies_share_the_events_asked_for():
    first, second, third = simulate_cortex(seed=1, n_assemblies=3, shared_events=0.4, duration=200).events
    assert len(np.intersect1d(first, second)) == int(0.4 * min(len(first), len(second)))
    assert not len(np.intersect1d(first, third))


def test_ring_cells_prefer_their_angle():
    run = simulate_cortex(seed=0, paths="ring", n_assemblies=0, driven=(0.5, 0.5))
    for unit in np.flatnonzero(run.membership[:, 0]):
        samples = np.searchsorted(run.covariates.times, run.data.spike_times[unit]) - 1
        mean = np.mean(np.exp(1j * (run.covariates.values[samples, 0] - run.delays[unit, 0])))
        assert abs(np.angle(mean)) < 0.5


@pytest.mark.parametrize(
    "bad", [{"conditions": "thta"}, {"driven": (0.4, 0.1)}, {"duration": 1e12}, {"shared_events": 2}]
)
def test_bad_parameters_are_refused(bad):
    with pytest.raises(ns.data.InputError):
        simulate_cortex(seed=0, **bad)
