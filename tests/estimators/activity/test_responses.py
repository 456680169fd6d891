"""Responses must be locked to the event, and an analysis without one says if the trials hold any."""

import numpy as np
import pandas as pd
import pytest

import neurosig as ns
from benchmarks.cases import with_sham_trials
from benchmarks.scores import members_of
from neurosig.models.cortex import simulate_cortex

SHORT = {"seed": 700, "duration": 200, "driven": (0.25, 0.4)}


def unaligned_notes(data, **options):
    notes = ns.analyze(data, pairs=False, **options).notes
    return [note for note in notes if note.code == "unaligned_responses"]


@pytest.mark.parametrize(("condition", "by"), [("bursts", None), ("theta", None), ("updown", "side")])
def test_events_that_mean_nothing_evoke_no_response_and_leave_the_assemblies(condition, by):
    run = simulate_cortex(conditions=condition, n_assemblies=6, **SHORT)
    result = ns.analyze(with_sham_trials(run.data, 2.0, seed=0), align="start_time", by=by, pairs=False)
    assert "response" not in set(result.patterns["kind"])
    assert np.sum(result.communities["kind"] == "assembly") == members_of(result, "assembly").shape[1] >= 5


@pytest.mark.parametrize(("condition", "seed"), [("task", 1), ("task", 2), ("variable", 1), ("variable", 3)])
def test_three_kinds_of_response_are_distinct_and_evenly_spread_latencies_are_not(condition, seed):
    result = ns.analyze(
        simulate_cortex(seed=seed, conditions=condition).data, align="start_time", window=(0, 2), pairs=False
    )
    assert set(result.communities.query("kind == 'response'")["distinct"]) == {condition == "variable"}


def test_a_response_far_weaker_than_a_state_is_found():
    run = simulate_cortex(conditions=("updown", "task"), n_assemblies=0, n_units=60, **SHORT)
    assert "response" in set(ns.analyze(run.data, align="start_time", pairs=False).patterns["kind"])


def test_unaligned_responses_get_a_note_that_aligning_removes():
    data = simulate_cortex(conditions="task", n_assemblies=2, n_units=60, **SHORT).data
    (note,) = unaligned_notes(data)
    assert 15 <= note.count <= 60
    assert 'align to "start_time"' in note.message
    assert unaligned_notes(data, align="start_time") == []
    assert unaligned_notes(with_sham_trials(data, 1.3, seed=0)) == []


@pytest.mark.parametrize(
    ("changed", "n_notes"),
    [
        (lambda trials: trials.assign(stop_time=np.nan), 1),
        (lambda trials: pd.concat([trials, trials, trials.head(1) * np.nan]).iloc[::-1], 1),
        (lambda trials: trials.head(1), 0),
        (lambda trials: trials.assign(start_time="early"), 0),
        (lambda trials: trials.rename(columns={"start_time": "cue"}), 0),
    ],
    ids=["no stops", "repeats and gaps", "one trial", "text", "no starts"],
)
def test_an_untidy_trial_table_does_not_stop_an_unaligned_analysis(changed, n_notes):
    data = simulate_cortex(conditions="task", n_assemblies=1, n_units=30, **SHORT).data
    data = ns.Recording.from_spike_times(data.spike_times, trials=changed(data.trials))
    assert len(unaligned_notes(data)) == n_notes
