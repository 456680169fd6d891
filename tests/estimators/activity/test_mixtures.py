"""Sequences, rings and tracks beside states, rhythms and assemblies."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of, order_score, ring_score
from neurosig.estimators.activity import search
from neurosig.estimators.activity.continua import Curve
from neurosig.models.cortex import MODEL, simulate_cortex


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


IN_CHAIN, IN_ASSEMBLY = np.arange(70) < 40, np.isin(np.arange(70), np.arange(0, 40, 4))


def across_a_chain(seed, length, width, chain_spikes, assembly_spikes):
    """Analyse a chain of which every fourth member also fires in an assembly's events."""
    rng, places = np.random.default_rng(seed), np.linspace(0, length, 40)
    starts, events = np.arange(1, 298, 2.0) + rng.random(149), rng.uniform(1, 299, 400)
    trains = [
        np.sort(
            np.r_[
                rng.uniform(0, 300, 600),
                rng.normal(rng.choice(starts, chain_spikes * IN_CHAIN[unit]) + places[unit % 40], width),
                rng.normal(rng.choice(events, assembly_spikes * IN_ASSEMBLY[unit]), 0.008),
            ]
        )
        for unit in range(70)
    ]
    return ns.analyze(ns.Recording.from_spike_times(trains), pairs=False)


def test_an_assembly_among_the_members_of_a_sequence_is_kept():
    result = across_a_chain(5, 0.5, 0.03, 300, 300)
    assert f1_score(IN_CHAIN[:, None], members_of(result, "sequence")) >= 0.95
    assert f1_score(IN_ASSEMBLY[:, None], members_of(result, "assembly")) >= 0.95


@pytest.mark.parametrize("seed", range(2))
def test_an_assembly_there_that_is_too_weak_for_the_halves_leaves_the_answer_uncertain(seed):
    result = across_a_chain(seed, 0.15, 0.01, 1500, 200)
    assert result.patterns["kind"].tolist() == ["sequence"]
    assert result.verdict == "uncertain"
    assert "more assembl" in " ".join(result.reasons)


@pytest.mark.parametrize("seed", [1, 4])
def test_a_stretch_of_one_of_two_chains_is_no_assembly(seed):
    run = simulate_cortex(seed=seed, **MODEL.presets["two-chains"], conditions="arousal")
    result = ns.analyze(run.data, pairs=False)
    assert f1_score(run.membership, members_of(result, "sequence", "assembly")) >= 0.95


@pytest.mark.parametrize("seed", [700, 701])
def test_a_state_is_reported_though_assemblies_hold_most_units(seed):
    run, result = analysed(seed, n_assemblies=6, conditions="updown")
    assert run.membership.any(axis=1).mean() > 0.6
    assert members_of(result, "state").mean(axis=0).max(initial=0) > 0.8


def test_a_ring_that_the_halves_miss_gives_way_to_assemblies_that_they_repeat(monkeypatch):
    run = simulate_cortex(seed=700, n_assemblies=2, n_units=60, duration=200)
    # Two large assemblies and a state rarely pass for a ring, so one is made up.
    angles = np.where(run.membership.any(axis=1), np.pi * run.membership[:, 0], np.nan)
    facts = {"p_value": 1e-9, "width": 1.0, "is_closed": True, "is_directed": False}
    ring = Curve(band=2, angles=angles, z_scores=10.0 * np.isfinite(angles), **facts)
    monkeypatch.setattr(search, "_best_curves", lambda survey: [ring] * (survey.lagged.half is None))
    result = ns.analyze(run.data, pairs=False)
    assert result.patterns["kind"].tolist() == ["assembly", "assembly"]
    assert f1_score(run.membership, result.membership) >= 0.95
