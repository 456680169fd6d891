"""Units that only synapses tie together make no pattern, whatever its kind would be."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.estimators.activity.wiring import along_tree
from neurosig.models.cortex import simulate_cortex


def analysed(trains):
    return ns.analyze(ns.Recording.from_spike_times([np.sort(each) for each in trains]), pairs=False)


def with_synapses(pairs, share, seed):
    rng = np.random.default_rng(seed)
    trains = [rng.uniform(0, 300, 1500) for _ in range(40)]
    for source, target in pairs:
        passed = trains[source][rng.random(len(trains[source])) < share]
        trains[target] = np.r_[trains[target], passed + rng.uniform(0.001, 0.003, len(passed))]
    return trains


@pytest.mark.parametrize("seed", range(3))
def test_cells_that_excite_each_other_in_a_row_are_no_sequence(seed):
    assert analysed(with_synapses([(0, 1), (1, 2), (2, 3), (3, 4)], 0.25, seed)).patterns.empty


@pytest.mark.parametrize("seed", range(3))
def test_as_few_cells_that_follow_common_events_as_briefly_are_a_sequence(seed):
    rng = np.random.default_rng(seed)
    trains, events = with_synapses([], 0, seed), rng.uniform(1, 299, 1000)
    for unit in range(5):
        trains[unit] = np.r_[trains[unit], rng.normal(events[rng.random(1000) < 0.4] + 0.002 * unit, 0.0007)]
    assert f1_score(np.arange(40)[:, None] < 5, members_of(analysed(trains), "sequence")) == 1


def test_the_leads_of_many_synapses_are_no_rhythm():
    run = simulate_cortex(seed=1, conditions="synapses")
    assert set(ns.analyze(run.data, pairs=False).patterns["kind"]) == {"assembly"}


@pytest.mark.parametrize("seed", range(3))
def test_a_cell_and_the_cells_that_it_excites_are_no_assembly(seed):
    rng = np.random.default_rng(seed)
    trains = [np.sort(rng.uniform(0, 300, 1500)) for _ in range(40)]
    for target in (1, 2, 3):
        passed = trains[0][rng.random(1500) < 0.12]
        trains[target] = np.union1d(trains[target], passed + rng.uniform(0.001, 0.003, len(passed)))
    result = ns.analyze(ns.Recording.from_spike_times(trains), pairs=False)
    assert "assembly" not in set(result.patterns["kind"])


def test_a_markov_chain_has_nothing_beyond_its_tree_and_a_common_drive_has():
    steps = np.abs(np.arange(5)[:, None] - np.arange(5))
    links, excess = along_tree(0.3**steps)
    np.testing.assert_allclose(links, 0.3)
    np.testing.assert_allclose(excess, np.zeros(6), atol=1e-12)
    loadings = np.array([0.6, 0.5, 0.4])
    _, excess = along_tree(np.outer(loadings, loadings) + np.diag(1 - loadings**2))
    np.testing.assert_allclose(excess, [0.5 * 0.4 * (1 - 0.6**2)])
