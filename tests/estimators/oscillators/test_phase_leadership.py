import numpy as np
import pytest

from neurosig.data.errors import InputError
from neurosig.data.signals import Signals
from neurosig.estimators.oscillators.phase_leadership import phase_leadership
from neurosig.signature import lead_matrix

TIMES = np.arange(1000) / 100


def leadership(phases, labels=None, windows=((0, 10),)):
    labels = np.full(phases.shape[1], -1) if labels is None else np.array(labels)
    signals = Signals(phases % (2 * np.pi), TIMES, kind="phase")
    return phase_leadership(signals, labels, windows=np.array(windows, dtype=float))


def significant_share(p_values):
    return np.mean(p_values[np.triu_indices(len(p_values), 1)] < 0.05)


@pytest.mark.parametrize("frequency", [12.0, -12.0])
@pytest.mark.parametrize("jitter", [0.0, 0.05])
def test_delayed_copies_give_their_delays_with_the_sign_of_the_lead_matrix(frequency, jitter):
    delays = np.array([0.05, 0.05, 0.0, 0.0, 0.12, 0.12, 0.08])
    noise = jitter * np.random.default_rng(0).standard_normal((1000, 7))
    phases = frequency * (TIMES[:, None] - delays) + noise
    found = leadership(phases, [0, 0, 1, 1, 2, 2, -1])
    expected = delays[::2][:3] - delays[::2][:3, None]
    np.testing.assert_allclose(found.community_lags, expected, atol=1e-3)
    np.testing.assert_allclose(found.unit_times, delays - delays.mean(), atol=1e-3)
    assert np.array_equal(found.community_p_values < 1e-3, expected != 0)
    assert np.array_equal(found.unit_p_values < 1e-3, delays[:, None] != delays)
    lead = lead_matrix(np.sin(phases))[:6:2, :6:2]
    assert np.array_equal(np.sign(lead), np.sign(found.community_lags))


@pytest.mark.parametrize(
    ("spread", "diffusion"), [(0.02, 0.0), (1.0, 0.0), (0.0, 0.1), (0.0, 3.0), (0.1, 0.3)]
)
def test_independent_oscillators_do_not_lead(spread, diffusion):
    rng = np.random.default_rng(0)
    walks = diffusion * 0.1 * rng.standard_normal((1000, 80)).cumsum(axis=0)
    found = leadership(rng.uniform(0, 7, 80) + np.outer(TIMES, rng.normal(5, spread, 80)) + walks)
    assert significant_share(found.unit_p_values) <= 0.05
    assert found.community_lags.shape == (0, 0)


def test_drifts_hidden_by_noise_of_measurement_do_not_lead():
    rng = np.random.default_rng(0)
    frequencies = np.r_[np.full(10, 7.0), rng.normal(5, 0.06, 80)]
    offsets = np.r_[np.linspace(0, 2, 10), rng.uniform(0, 7, 80)]
    found = leadership(offsets + np.outer(TIMES, frequencies) + 0.2 * rng.standard_normal((1000, 90)))
    assert significant_share(found.unit_p_values[10:, 10:]) <= 0.05
    assert significant_share(found.unit_p_values[:10, :10]) > 0.9


def test_drifting_oscillators_have_no_place_in_the_order():
    found = leadership(np.outer(TIMES, [5.0, 5.0, 5.3]) + np.array([0.3, 0.0, 1.0]))
    np.testing.assert_allclose(found.unit_times, [-0.03, 0.03, np.nan], atol=1e-9)


@pytest.mark.parametrize("reset", [True, False])
def test_trials_do_not_turn_drift_into_a_lead(reset):
    clock = np.tile(TIMES[:50], 20) if reset else TIMES
    frequencies = 9 + np.linspace(0, 1 if reset else 0.1, 10)
    windows = [(start, start + 0.49) for start in TIMES[::50]]
    assert significant_share(leadership(np.outer(clock, frequencies), windows=windows).unit_p_values) == 0


def test_a_lead_holds_across_trials_with_random_phases():
    starts = np.repeat(np.random.default_rng(0).uniform(0, 7, 20), 50)
    phases = (starts + 20 * TIMES)[:, None] + np.array([0.0, 0.4])
    found = leadership(phases, [0, 1], windows=[(start, start + 0.49) for start in TIMES[::50]])
    assert found.community_lags[1, 0] == pytest.approx(0.02)
    assert found.community_p_values[1, 0] < 1e-3


def test_still_phases_give_no_lead():
    found = leadership(np.zeros((1000, 3)) + np.arange(3), [0, 1, 1])
    assert found.unit_p_values.min() == 1
    assert np.isnan(found.unit_times).all()


def test_labels_must_match_the_units():
    with pytest.raises(InputError, match="one per unit"):
        leadership(np.zeros((1000, 3)), [0, 1])
