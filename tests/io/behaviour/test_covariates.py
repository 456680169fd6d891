from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pynwb
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynwb.behavior import CompassDirection, Position, SpatialSeries

import neurosig as ns
from neurosig.analysis.ties.sampling import on_grid
from neurosig.analysis.tracking.grid import Clock
from neurosig.io.behaviour.covariates import available, read_covariates
from neurosig.io.behaviour.variable import sampled

TIMES = np.arange(40) / 4
SPEED = np.round(2 + np.sin(TIMES), 3)
DATA = ns.Recording.from_spike_times([[0.0, 5.0], [1.0, 10.0]])


def read(covariates, data=DATA):
    return {variable.name: variable for variable in read_covariates(covariates, data).variables}


def test_every_form_gives_the_same_samples(tmp_path):
    pynapple = pytest.importorskip("pynapple")
    table = pd.DataFrame({"time": TIMES, "speed": SPEED})
    table.to_csv(tmp_path / "plain.csv")
    in_ms = pd.DataFrame({"Time (ms)": 1000 * TIMES, "speed": SPEED})
    in_ms.to_csv(tmp_path / "german.csv", sep=";", decimal=",", index=False)
    for form in (
        table,
        table[::-1],
        table.set_index("time")["speed"],
        tmp_path / "plain.csv",
        [str(tmp_path / "german.csv")],
        ns.Signals(table[["speed"]], TIMES),
        pynapple.TsdFrame(TIMES, SPEED[:, None], columns=["speed"]),
        {"speed": pynapple.Tsd(TIMES, SPEED)},
        {"speed": (TIMES, SPEED)},
    ):
        (name, variable), *others = read(form).items()
        assert (name, others) == ("speed", [])
        np.testing.assert_allclose([variable.times, variable.values], [TIMES, SPEED], rtol=1e-6)


def test_events_count_by_rate_epochs_by_share_and_words_one_by_one():
    pynapple = pytest.importorskip("pynapple")
    grid = Clock.of(DATA, np.array([[0.0, 10.0]]), 0.001).grid(2)
    words = pd.DataFrame({"time": TIMES, "state": np.where(TIMES < 5, "run", "rest")})
    found = read([{"licks": pynapple.Ts(np.array([0.5, 1, 7])), "sleep": pynapple.IntervalSet(3, 6)}, words])
    assert on_grid(found["licks"], grid).tolist() == [1, 0, 0, 0.5, 0]
    assert on_grid(found["sleep"], grid).tolist() == [0, 0.5, 1, 0, 0]
    assert on_grid(found["state = run"], grid).tolist() == [1, 1, 0.5, 0, 0]


@given(st.sampled_from([2 * np.pi, 360.0]), st.sampled_from([0, -0.5]), st.floats(0.2, 0.6))
def test_angles_are_averaged_round_the_circle(period, lowest, turns_per_second):
    times = np.arange(0.005, 10, 0.01)
    variable = sampled("a", times, period * ((turns_per_second * times) % 1 + lowest))
    grid = Clock.of(DATA, np.array([[0.0, 10.0]]), 0.001).grid(0.2)
    misses = on_grid(variable, grid) / period - lowest - turns_per_second * grid.times
    np.testing.assert_allclose(np.exp(2j * np.pi * misses), 1, atol=1e-6)


def test_a_position_that_spans_360_is_no_angle():
    assert np.isnan(sampled("position", TIMES, np.abs(np.linspace(-360, 360, 40))).period)


def test_a_gap_in_the_samples_is_not_bridged():
    is_kept = (TIMES < 4) | (TIMES >= 8)
    grid = Clock.of(DATA, np.array([[0.0, 10.0]]), 0.001).grid(2)
    means = on_grid(sampled("speed", TIMES[is_kept], SPEED[is_kept]), grid)
    np.testing.assert_allclose(means, SPEED.reshape(5, 8).mean(axis=1) * [1, 1, np.nan, np.nan, 1], rtol=1e-6)


def test_nwb_series_are_listed_and_read_by_name(tmp_path, run_cli):
    file = pynwb.NWBFile("A test", "id", datetime(2020, 1, 1, tzinfo=UTC))
    for train in DATA.spike_times:
        file.add_unit(spike_times=np.array(train))
    module = file.create_processing_module("behavior", "Tracking")
    module.add(
        pynwb.TimeSeries(
            name="speed", data=100 * SPEED, conversion=0.01, unit="m/s", rate=4.0, starting_time=1.0
        )
    )
    shared = {"timestamps": TIMES, "reference_frame": "room"}
    module.add(Position(SpatialSeries(name="body", data=np.c_[SPEED, -SPEED], **shared)))
    module.add(CompassDirection(SpatialSeries(name="head", data=np.linspace(0, 6.2, 40), **shared)))
    with pynwb.NWBHDF5IO(tmp_path / "session.nwb", "w") as io:
        io.write(file)
    data = ns.load(tmp_path / "session.nwb").select([1, 0])
    assert sorted(available(data)) == ["body", "head", "speed"]
    assert "speed" in run_cli("info", tmp_path / "session.nwb").stdout.partition("--covariates")[2]
    found = read("speed, body,head", data)
    assert list(found) == ["speed", "body[0]", "body[1]", "head"]
    np.testing.assert_allclose([found["speed"].times, found["speed"].values], [1 + TIMES, SPEED])
    assert found["head"].period == 2 * np.pi
    assert read_covariates("speed", DATA, file).variables[0].values == pytest.approx(SPEED)
    with pytest.raises(ns.InputError, match="speed"):
        read("sped", data)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (SPEED, "has no times"),
        (pd.DataFrame({"speed": SPEED}), "No column of the table of covariates holds times"),
        (pd.DataFrame({"time (samples)": TIMES, "speed": SPEED}), "Convert it to seconds"),
        (pd.DataFrame({"time": [0, 1, 2], "speed": ["1", "fast", "3"]}), "fast"),
        (pd.DataFrame({"time": [0, 1, 2], "speed": ["1", "(2)", "(3)"]}), r"\(2\)"),
        ([{"a": (TIMES, SPEED)}] * 2, "Several covariates are called a"),
        ("missing.csv", "no file of covariates"),
        ("speed", "The source has no series"),
    ],
)
def test_refusals_name_their_cause(covariates, message):
    with pytest.raises(ns.InputError, match=message):
        read(covariates)
