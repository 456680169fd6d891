"""Assemblies that lift no eigenvalue of any one band, and what must not be taken for one."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.estimators.activity.leftovers import samples_of_pool
from neurosig.models.cortex import simulate_cortex

DURATION = 300


def joined(n_members, n_joint, seed):
    """Sixty Poisson units, of which the first few also fire at some of the same 450 events."""
    rng = np.random.default_rng(seed)
    events = rng.uniform(1, DURATION - 1, 450)
    return [
        np.sort(np.r_[rng.uniform(0, DURATION, 1200), rng.normal(rng.choice(events, count), 0.008)])
        for count in n_joint * (np.arange(60) < n_members)
    ]


def analysed(trains):
    return ns.analyze(ns.Recording.from_spike_times(trains), pairs=False)


@pytest.mark.parametrize("seed", [700, 701])
def test_weakly_driven_assemblies_are_found_in_a_short_recording(seed):
    run = simulate_cortex(seed=seed, conditions="arousal", driven=(0.08, 0.2), n_assemblies=4, duration=200)
    assert f1_score(run.membership, members_of(ns.analyze(run.data, pairs=False), "assembly")) >= 0.85


@pytest.mark.parametrize("seed", range(3))
def test_four_units_among_sixty_are_an_assembly(seed):
    found = members_of(analysed(joined(4, 200, seed)), "assembly")
    assert [np.flatnonzero(column).tolist() for column in found.T] == [[0, 1, 2, 3]]


@pytest.mark.parametrize("seed", range(3))
def test_a_pair_is_no_assembly_however_tight(seed):
    assert members_of(analysed(joined(2, 700, seed)), "assembly").size == 0


@pytest.mark.parametrize("seed", range(700, 703))
def test_units_that_come_and_go_are_no_assembly(seed):
    run = simulate_cortex(seed=seed, conditions="turnover", n_assemblies=0, n_units=100, duration=DURATION)
    with pytest.warns(ns.NeurosigWarning, match="Silent for over a quarter"):
        result = ns.analyze(run.data, pairs=False)
    assert members_of(result, "assembly", "sequence", "ring").size == 0


@pytest.mark.parametrize("counts", [(4000, 1000), (400, 100), (80, 20)])
def test_the_noise_of_pooled_bands_reaches_the_predicted_edge(counts):
    rng, counts, shares = np.random.default_rng(0), np.array(counts), np.array([2, 1]) / 3
    pooled = sum(
        share * (np.corrcoef(rng.standard_normal((1000, count + 1))) - np.eye(1000))
        for share, count in zip(shares, counts, strict=True)
    )
    ratio = 1000 / samples_of_pool(shares, counts, 1000)
    assert np.linalg.eigvalsh(pooled)[-1] == pytest.approx(2 * np.sqrt(ratio) + ratio, rel=0.06)


@pytest.mark.parametrize(("condition", "seed"), [("updown", 1), ("updown", 4), ("gamma", 5)])
def test_no_state_stands_in_for_an_assembly_among_thirty_units(condition, seed):
    run = simulate_cortex(seed=seed, conditions=condition, n_units=30, n_assemblies=3, duration=DURATION)
    result = ns.analyze(run.data, pairs=False)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95
    assert all(members_of(result, "state").mean(axis=0) > 0.5)


@pytest.mark.parametrize("seed", range(700, 703))
def test_the_keenest_units_in_bursts_that_all_join_are_no_assembly(seed):
    rng = np.random.default_rng(seed)
    bursts, counts = rng.uniform(1, 599, 240), rng.lognormal(np.log(2400), 0.8, 100)
    trains = [
        np.sort(
            np.r_[rng.uniform(0, 600, int(count - inside)), rng.normal(rng.choice(bursts, inside), 0.025)]
        )
        for count, inside in zip(counts, (counts * rng.beta(1, 4, 100)).astype(int), strict=True)
    ]
    assert set(analysed(trains).patterns["kind"]) == {"state"}


def test_chance_coincidences_of_nearly_silent_units_rarely_make_a_pattern():
    def independent(rng):
        busy = [np.sort(rng.uniform(0, DURATION, 1200)) for _ in range(30)]
        return busy + [np.sort(rng.uniform(0, DURATION, rng.integers(10, 100))) for _ in range(60)]

    verdicts = [analysed(independent(np.random.default_rng(seed))).verdict for seed in range(20)]
    assert verdicts.count("none") >= 19
