import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

import neurosig as ns
from neurosig.analysis.ties.shifts import Features, holm, tie
from neurosig.models.cortex import simulate_cortex


def wander(rng, size, width):
    return ndimage.gaussian_filter1d(rng.standard_normal(size), width)


@pytest.fixture(scope="module")
def case():
    return simulate_cortex(seed=0, conditions=("arousal",), n_assemblies=1, duration=300)


@pytest.fixture(scope="module")
def result(case):
    """Each variable has its own clock."""
    rng, times, pupil = np.random.default_rng(0), case.covariates.times, case.covariates.values[:, 0]
    uneven = np.sort(rng.choice(len(times), 3000, replace=False))
    covariates = {
        "pupil": (times[uneven], np.exp(pupil[uneven])),
        "squint": (times[::25], np.where(np.abs(times - 100) < 30, np.nan, -pupil)[::25]),
        "licks": pd.DataFrame({"time": times[rng.random(len(times)) < 0.1 * (pupil > 0.5)]}),
        "decoy": (times, wander(rng, len(times), 100)),
        "flat": (times, np.ones(len(times))),
    }
    with pytest.warns(ns.NeurosigWarning):
        return ns.analyze(case.data, covariates=covariates, pairs=False)


def test_true_variables_are_named_with_their_shape_and_a_decoy_is_not(result):
    state = result.patterns["kind"].tolist().index("state")
    ties = result.associations.query(f"pattern == {state}").set_index("variable")
    assert ties["shape"][["pupil", "squint", "licks"]].tolist() == ["straight"] * 3
    assert ties["strength"]["pupil"] > 0.85 > -0.85 > ties["strength"]["squint"]
    assert ties["q_value"][["pupil", "squint", "licks"]].max() < 0.01
    text = " ".join(result.findings())
    assert f"State {state} follows pupil" in text
    assert f"State {state} falls with squint" in text
    assert result.associations.query("variable == 'decoy'")["q_value"].min() > 0.05
    assert any(line.startswith("No pattern follows") and "decoy" in line for line in result.findings())
    curve = result.tuning.query(f"pattern == {state} and variable == 'pupil'")
    assert curve["mean"].is_monotonic_increasing
    assert ((curve["low"] < curve["mean"]) & (curve["mean"] < curve["high"])).all()


def test_gaps_and_constant_variables_are_told_of(result):
    notes = {note.code: note.message for note in result.notes}
    assert "squint (20%)" in notes["covariate_gaps"]
    assert "'flat' is constant" in notes["covariate_left_out"]
    assert "flat" not in set(result.associations["variable"])


def test_tuning_is_drawn_from_the_table(result):
    ax = ns.plot.tuning(result, variable="pupil").axes[0]
    best = result.associations.query("variable == 'pupil'")["strength"].idxmax()
    curve = result.tuning.query(f"variable == 'pupil' and pattern == {result.associations['pattern'][best]}")
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), curve[["value", "mean"]])
    assert "not beyond chance" in ns.plot.tuning(result, variable="decoy").axes[0].get_title("left")
    with pytest.raises(ns.InputError, match="pupil"):
        ns.plot.tuning(result, variable="pupyl")


def test_a_place_field_is_tuned_and_a_choice_is_named():
    rng, times = np.random.default_rng(0), np.arange(0, 400, 0.1)
    place = stats.rankdata(wander(rng, len(times), 10)) / len(times)
    choices = rng.choice(["left", "right"], 100)
    drives = [np.exp(-(((place - 0.5) / 0.12) ** 2)), np.repeat(choices == "right", 40), np.zeros(len(times))]
    counts = rng.poisson(0.3 + np.repeat(drives, 12, axis=0))
    trains = [np.sort(np.repeat(times, row) + rng.uniform(0, 0.1, row.sum())) for row in counts]
    starts = 4.0 * np.arange(100)
    trials = {"start_time": starts, "stop_time": starts + 3.9, "choice": choices, "coin": rng.random(100)}
    data = ns.Recording.from_spike_times(trains, trials=trials)
    result = ns.analyze(data, covariates={"place": (times + 0.05, place)}, pairs=False)
    text = " ".join(result.findings())
    assert "is tuned to place" in text
    assert "is strongest on trials whose choice is right" in text
    assert "coin" not in text
    assert set(result.associations["variable"]) == {"place", "choice", "coin"}


@pytest.mark.parametrize(
    ("times", "values", "message"),
    [
        (np.arange(1000.0, 1100), np.arange(100), "runs from 1000 to 1099 s, and does not overlap"),
        (np.arange(300.0), np.full(300, 0.1), "is constant"),
        (np.arange(300.0), np.full(300, np.nan), "has no values"),
        (np.arange(300.0), np.arange(299), "one value per time"),
    ],
)
def test_a_useless_variable_is_refused_with_its_cause(case, times, values, message):
    with pytest.raises(ns.InputError, match=f"'speed'.*{message}"):
        ns.analyze(case.data, covariates={"speed": (times, values)})


def test_with_no_pattern_the_findings_say_that_nothing_was_tested():
    rng = np.random.default_rng(0)
    data = ns.Recording.from_spike_times(np.sort(rng.uniform(0, 60, (8, 300))))
    result = ns.analyze(data, covariates={"speed": (np.arange(61.0), rng.random(61))})
    assert "Nothing was tested against speed, since there are no patterns." in result.findings()
    assert {"pattern", "variable", "strength", "p_value", "q_value"} <= set(result.associations)
    assert "nothing to compare" in repr(ns.analysis.compare(result, result))


@pytest.mark.parametrize("walks", [False, True])
def test_unrelated_slow_series_pass_no_more_often_than_the_level(walks):
    rng, ours, naive = np.random.default_rng(0), [], []
    for _ in range(300):
        first, second = (np.cumsum(rng.normal(size=600)) if walks else wander(rng, 600, 8) for _ in "ab")
        ours.append(tie(Features.of(first), Features.of(second))[1])
        naive.append(stats.pearsonr(first, second).pvalue)
    assert np.mean(np.less(ours, 0.05)) < 0.07 < 0.5 < np.mean(np.less(naive, 0.05))


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8), st.floats(0.001, 0.5))
def test_holm_rejects_what_the_stepwise_rule_rejects(p_values, level):
    ordered = sorted(p_values)
    count = next((k for k, p in enumerate(ordered) if p * (len(ordered) - k) > level), len(ordered))
    assert sorted(np.array(p_values)[holm(np.array(p_values)) <= level]) == ordered[:count]
