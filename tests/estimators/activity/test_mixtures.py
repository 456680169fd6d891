"""Sequences, rings and tracks beside states, rhythms and assemblies."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of, order_score, ring_score
from neurosig.models.cortex import simulate_cortex


def analysed(seed=700, n_assemblies=0, **parameters):
    run = simulate_cortex(seed=seed, n_assemblies=n_assemblies, rate=3, duration=300, **parameters)
    return run, ns.analyze(run.data, pairs=False)


@pytest.mark.parametrize("beside", [{"conditions": "arousal"}, {"n_assemblies": 2}], ids=str)
def test_a_ring_is_found_beside_other_patterns(beside):
    run, result = analysed(paths="ring", **beside)
    assert f1_score(run.membership[:, -1:], members_of(result, "ring")) >= 0.9
    assert f1_score(run.membership[:, :-1], members_of(result, "assembly")) >= 0.9
    assert ring_score(result.order, run.delays[:, -1]) >= 0.95


def test_a_ring_under_many_states_is_mostly_found_and_a_miss_is_not_called_clear():
    runs = [analysed(seed, paths="ring", conditions="behaviour") for seed in range(700, 704)]
    missed = [result for run, result in runs if f1_score(run.membership, members_of(result, "ring")) < 0.9]
    assert [result.verdict for result in missed] in ([], ["uncertain"])


@pytest.mark.parametrize(("path", "direction"), [("chain", "forward"), ("track", "both")])
def test_a_sequence_under_a_rhythm_keeps_its_own_order(path, direction):
    run, result = analysed(paths=path, conditions="theta")
    assert f1_score(run.membership, members_of(result, "sequence")) >= 0.9
    assert result.patterns.query("kind == 'sequence'")["direction"].tolist() == [direction]
    assert abs(order_score(result.order, run.delays[:, 0])) >= 0.95


@pytest.mark.parametrize("conditions", [("updown",), ("updown", "theta")])
@pytest.mark.parametrize("seed", [700, 701])
def test_states_and_rhythms_make_no_sequence(conditions, seed):
    _, result = analysed(seed, conditions=conditions, n_units=60)
    assert set(result.patterns["kind"]) <= {"state", "rhythm"}


def test_an_assembly_among_the_members_of_a_sequence_is_kept():
    rng, places = np.random.default_rng(5), np.linspace(0, 0.5, 40)
    starts, events = np.arange(1, 298, 2.0) + rng.random(149), rng.uniform(1, 299, 400)
    in_chain, in_assembly = np.arange(70) < 40, np.isin(np.arange(70), np.arange(0, 40, 4))
    trains = [
        np.sort(
            np.r_[
                rng.uniform(0, 300, 600),
                rng.normal(rng.choice(starts, 300 * in_chain[unit]) + places[unit % 40], 0.03),
                rng.normal(rng.choice(events, 300 * in_assembly[unit]), 0.008),
            ]
        )
        for unit in range(70)
    ]
    result = ns.analyze(ns.Recording.from_spike_times(trains), pairs=False)
    assert f1_score(in_chain[:, None], members_of(result, "sequence")) >= 0.95
    assert f1_score(in_assembly[:, None], members_of(result, "assembly")) >= 0.95


@pytest.mark.parametrize("seed", [700, 701])
def test_a_state_is_reported_though_assemblies_hold_most_units(seed):
    run, result = analysed(seed, n_assemblies=6, conditions="updown")
    assert run.membership.any(axis=1).mean() > 0.6
    assert members_of(result, "state").mean(axis=0).max(initial=0) > 0.8
