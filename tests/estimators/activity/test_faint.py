"""Assemblies that lift no eigenvalue of any one band, and what must not be taken for one."""

from itertools import combinations

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.communities.scores import jaccard
from neurosig.estimators.activity.leftovers import chance_of_sets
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


@pytest.mark.parametrize("size", [3, 4])
def test_the_best_of_all_sets_of_independent_units_beats_the_bound_no_more_often_than_it_says(size):
    rng, sets = np.random.default_rng(0), np.array(list(combinations(range(16), size)))
    members, (first, second) = (np.arange(16) < size)[:, None], np.triu_indices(size, 1)
    chances = []
    for _ in range(1000):
        z_scores = np.corrcoef(rng.standard_normal((16, 400))) * np.sqrt(400)
        best = z_scores[sets[:, first], sets[:, second]].sum(axis=1).max()
        chances.append(chance_of_sets(members, np.array([best**2 / len(first)]))[0])
    # The bound must hold, and be at most fifty times too cautious.
    assert 10 <= np.count_nonzero(np.array(chances) <= 0.5) <= 500


def test_most_weak_assemblies_are_found_in_one_minute_and_none_is_invented():
    n_found = n_planted = 0
    for seed in range(700, 706):
        run = simulate_cortex(seed=seed, conditions="arousal", driven=(0.08, 0.2), duration=60)
        result = ns.analyze(run.data, pairs=False)
        found = members_of(result, "assembly")
        assert all(jaccard(found, run.membership).max(axis=1) > 0.5)
        assert all(result.patterns.query("kind == 'assembly'")["p_value"] <= 0.01)
        n_found, n_planted = n_found + found.shape[1], n_planted + run.membership.shape[1]
    assert n_found > n_planted / 2


def test_an_assembly_too_faint_to_list_keeps_the_answer_from_being_clear():
    rng = np.random.default_rng(0)
    events = rng.uniform(1, DURATION - 1, 450)
    strong = [np.sort(rng.normal(rng.choice(events, 1200), 0.008)) for _ in range(10)]
    doubted, clear = (analysed(joined(15, n_joint, seed=1) + strong) for n_joint in (90, 0))
    assert members_of(doubted, "assembly").shape[1] == members_of(clear, "assembly").shape[1] == 1
    assert (doubted.verdict, clear.verdict) == ("uncertain", "clear")
    assert "1 more assembly" in " ".join(doubted.reasons)


@pytest.mark.parametrize("seed", range(700, 703))
def test_bursts_of_independent_units_that_meet_by_chance_are_no_assembly(seed):
    rng = np.random.default_rng(seed)
    bursts = [rng.uniform(1, DURATION - 1, rng.integers(5, 30)) for _ in range(150)]
    trains = [np.sort(rng.normal(rng.choice(times, 20 * len(times)), 0.05)) for times in bursts]
    with pytest.warns(ns.NeurosigWarning, match="Silent for over a quarter"):
        result = analysed(trains)
    assert members_of(result, "assembly").size == 0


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
