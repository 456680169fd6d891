"""A probe that moves takes some units away together. That alone makes no assembly of them."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.scores import f1_score, members_of
from neurosig.models.cortex import simulate_cortex

pytestmark = pytest.mark.filterwarnings("ignore:Silent for over a quarter")


def losing(recording, lost, start, stop):
    return ns.Recording.from_spike_times(
        [
            train[(train < start) | (train > stop)] if is_lost else train
            for train, is_lost in zip(recording.spike_times, lost, strict=True)
        ]
    )


@pytest.mark.parametrize(("condition", "n_lost"), [("updown", 30), ("arousal", 30), ("updown", 65)])
@pytest.mark.parametrize("gap", [(400, 600), (200, 380)])
def test_units_that_miss_the_same_part_of_a_state_are_no_assembly(condition, n_lost, gap):
    run = simulate_cortex(seed=20, conditions=condition, n_assemblies=0, n_units=100)
    result = ns.analyze(losing(run.data, np.arange(100) < n_lost, *gap), pairs=False)
    assert set(result.patterns["kind"]) == {"state"}


@pytest.mark.parametrize("event_width", [0.01, 0.3])
def test_an_assembly_that_is_lost_as_a_whole_is_still_found(event_width):
    run = simulate_cortex(seed=20, conditions="arousal", n_assemblies=3, event_width=event_width)
    result = ns.analyze(losing(run.data, run.membership[:, 0], 400, 600), pairs=False)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95


@pytest.mark.parametrize("seed", [0, 3])
def test_members_that_come_and_go_leave_an_assembly_clear(seed):
    run = simulate_cortex(seed=seed, conditions="turnover")
    result = ns.analyze(run.data, pairs=False)
    assert f1_score(run.membership, members_of(result, "assembly")) >= 0.95
    assert result.verdict == "clear"
