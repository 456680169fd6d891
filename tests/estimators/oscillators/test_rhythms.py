import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from benchmarks.oscillator_networks import Network
from neurosig.data import InputError, NeurosigWarning


@pytest.fixture(scope="module")
def raw():
    return Network(sizes=(10, 10, 10), probability=(0.9, 0.03), weight=0.2, duration=200.0, raw=True).run(0)


def codes(result):
    return {note.code for note in result.notes}


def test_a_dominant_rhythm_is_analysed_by_its_phases_and_a_note_says_so(raw):
    signals, truth = raw
    result = ns.analyze(signals)
    assert adjusted_rand_score(truth, result.labels) == 1
    assert "phases_taken" in codes(result)
    assert result.extras["band"] == pytest.approx([0.5, 1.5], rel=0.05)


def test_the_user_can_overrule_the_choice_both_ways(raw):
    signals, truth = raw
    assert "phases_taken" not in codes(ns.analyze(signals, phases=False))
    drift = lfilter([0.3], [1, -0.995], np.random.default_rng(0).normal(size=signals.values.shape), axis=0)
    buried = ns.Signals(signals.values + drift, signals.times)
    assert "phases_taken" not in codes(ns.analyze(buried))
    assert adjusted_rand_score(truth, ns.analyze(buried, band=(0.7, 1.4)).labels) == 1


def test_a_signal_without_the_rhythm_is_unassigned_and_counted(raw):
    signals, truth = raw
    noise = np.random.default_rng(0).normal(size=len(signals.times))
    with pytest.warns(NeurosigWarning, match="No rhythm to take a phase from in 1 of 31"):
        result = ns.analyze(ns.Signals(np.c_[noise, signals.values], signals.times))
    assert result.labels[0] == -1
    assert adjusted_rand_score(truth, result.labels[1:]) == 1


def test_the_published_method_takes_phases_only_when_asked(raw):
    signals, _ = raw
    assert "phases_taken" not in codes(ns.analyze(signals, method="ward", n_communities=3))
    assert "phases_taken" in codes(ns.analyze(signals, method="ward", n_communities=3, phases=True))


def test_assemblies_under_a_weak_rhythm_keep_their_amplitudes():
    rng, times = np.random.default_rng(0), np.arange(4000) / 20
    events = lfilter([1], [1, -0.8], rng.random((4000, 2)) < 0.03, axis=0)
    values = (
        3 * np.repeat(events, 8, axis=1) + rng.normal(0, 0.5, (4000, 16)) + 0.6 * np.sin(12 * times)[:, None]
    )
    assert "phases_taken" not in codes(ns.analyze(ns.Signals(values, times)))


def test_asking_for_the_phases_of_noise_is_refused():
    with pytest.raises(InputError, match="No rhythm"):
        ns.analyze(ns.Signals(np.random.default_rng(0).normal(size=(2000, 5))), phases=True)
