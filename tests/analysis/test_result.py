from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pandas as pd
import pytest

import neurosig as ns
from neurosig.io import hdf5

FIXTURES = Path(__file__).parents[1] / "fixtures"


def assert_same(first, second):
    if is_dataclass(first):
        assert type(first) is type(second)
        for entry in fields(first):
            assert_same(getattr(first, entry.name), getattr(second, entry.name))
    elif isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, check_column_type=False)
    elif isinstance(first, Mapping):
        assert list(first) == list(second)
        assert_same(list(first.values()), list(second.values()))
    elif isinstance(first, list | tuple):
        for one, other in zip(first, second, strict=True):
            assert_same(one, other)
    else:
        np.testing.assert_array_equal(first, second)


def test_a_saved_result_opens_whole(task_result, tmp_path):
    task_result.save(tmp_path / "result.h5")
    assert_same(task_result, ns.load_result(tmp_path))


def test_a_result_of_signals_with_no_structure_opens_whole(tmp_path):
    result = ns.analyze(ns.Signals(np.random.default_rng(0).normal(size=(400, 4)), units=list("aβc/")))
    result.save(tmp_path / "saved.h5")
    assert_same(result, ns.load_result(tmp_path / "saved.h5"))


def test_an_interrupted_save_leaves_the_earlier_file(task_result, tmp_path, monkeypatch):
    path = tmp_path / "result.h5"
    task_result.save(path)
    before = path.read_bytes()

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(hdf5, "to_json", interrupt)
    with pytest.raises(KeyboardInterrupt):
        task_result.save(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_newer_damaged_and_foreign_files_are_refused(task, task_result, tmp_path):
    task_result.save(path := tmp_path / "result.h5")
    (tmp_path / "cut.h5").write_bytes(path.read_bytes()[:5000])
    ns.save(task, tmp_path / "data.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    for name, message in [
        ("result.h5", "Upgrade"),
        ("cut.h5", "damaged"),
        ("data.h5", "holds a neurosig data"),
    ]:
        with pytest.raises(ns.InputError, match=message):
            ns.load_result(tmp_path / name)


def test_a_result_of_format_1_still_opens(tmp_path):
    """The fixture was written once, from simulated data. Never write it again."""
    result = ns.load_result(FIXTURES / "result-v1.h5")
    assert np.array_equal(result.labels, result.units["true_community"])
    assert result.flow["lag"].to_numpy() == pytest.approx([0.1, 0.2, 0.1], abs=0.02)
    assert (result.psth.conditions, list(result.conditions)) == (("left", "right"), ["left", "right"])
    assert result.residual_lead.shape == result.lead_z.shape == (12, 12)
    assert result.activity.n_units == result.summary()["n_communities"] == 3
    assert result.excerpt.n_spikes > 0
    assert [note.code for note in result.notes] == ["trials_filtered"]
    result.save(tmp_path / "again.h5")
    assert_same(result, ns.load_result(tmp_path / "again.h5"))


def test_a_result_of_format_2_opens_whole(tmp_path):
    """Written once, from a simulated assembly in CA1 under arousal. Never write it again."""
    result = ns.load_result(FIXTURES / "result-v2.h5")
    assert result.patterns["kind"].tolist() == ["assembly", "state"]
    assert np.array_equal(result.membership[:, 0], result.units["true_community"] == 0)
    assert np.linalg.norm(result.weights, axis=0) == pytest.approx(1)
    text = " ".join(result.findings())
    assert "State 1 follows pupil" in text
    assert "Assembly 0 is concentrated in CA1" in text
    pupil, strength = result.covariates, result.strength
    is_known = ~np.isnan(pupil.values[:, 0])
    assert np.array_equal(~is_known, (pupil.times > 20) & (pupil.times < 24))
    state = np.interp(pupil.times, strength.times, strength.values[:, 1])
    assert np.corrcoef(state[is_known], pupil.values[is_known, 0])[0, 1] > 0.7
    assert (result.events["pattern"] == 0).sum() > 30
    assert result.tuning.groupby("pattern").size().tolist() == [12, 12]
    result.save(tmp_path / "again.h5")
    assert_same(result, ns.load_result(tmp_path / "again.h5"))
    ns.plot.report(result, tmp_path / "report.html")
    assert "follows pupil" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_data_of_format_1_still_open():
    """These too were written once."""
    recording, signals = ns.load(FIXTURES / "recording-v1.h5"), ns.load(FIXTURES / "signals-v1.h5")
    assert [train.tolist() for train in recording.spike_times] == [[0.1, 0.5], [], [2.25]]
    assert recording.units["unit_id"].tolist() == ["a", "b", "c"]
    assert recording.observed[2].tolist() == recording.segments[1:].tolist() == [[2.0, 3.0]]
    assert (signals.kind, signals.values.tolist(), signals.times.tolist()) == (
        "phase",
        [[0, 1], [2, 3]],
        [0, 0.5],
    )


def test_a_notebook_shows_the_findings_as_sentences(task_result):
    findings = task_result.findings()
    assert isinstance(findings, list)
    assert [item.text for item in ElementTree.fromstring(findings._repr_html_())] == findings
    card = ElementTree.fromstring(task_result._repr_html_())
    assert [item.text for item in card.find("ul")] == findings
    assert f"communities: {task_result.n_communities} rows" in [each.text for each in card.iter("summary")]
