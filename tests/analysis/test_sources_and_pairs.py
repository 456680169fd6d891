import inspect
import json

import numpy as np
import pynapple as nap
import pytest
from typer.testing import CliRunner

import neurosig as ns
from neurosig.cli.app import app


@pytest.fixture(scope="module")
def small():
    return ns.simulate("planted", n_communities=2, community_size=8, n_background=4, rate=8)


@pytest.fixture(scope="module")
def paired(small):
    return ns.analyze(small)


def test_without_pairs_the_patterns_stay_and_the_folder_is_written(small, paired, tmp_path):
    ns.io.save(small, tmp_path / "spikes.h5")
    run = CliRunner().invoke(
        app, ["analyze", f"{tmp_path}/spikes.h5", "--no-pairs", "--out", f"{tmp_path}/out"]
    )
    assert run.exit_code == 0, run.output
    result = ns.analysis.load_result(tmp_path / "out")
    assert result.lead.shape == result.covariance.shape == result.lead_q_values.shape == (0, 0)
    np.testing.assert_array_equal(result.membership, paired.membership)
    assert "units=..." in result.findings()[-1]
    notes = json.loads((tmp_path / "out/summary.json").read_text())["notes"]
    assert "no_pairs" in [note["code"] for note in notes]
    assert "no_pairs" not in [note.code for note in paired.notes]


def test_one_unit_is_refused_without_pairs_too(small):
    with pytest.raises(ns.data.InputError, match="At least two units"):
        ns.analyze(small, units=[0], pairs=False)


def test_paths_and_pynapple_groups_are_loaded(small, paired, tmp_path):
    ns.io.save(small, tmp_path / "spikes.h5")
    group = nap.TsGroup({unit: nap.Ts(np.array(train)) for unit, train in enumerate(small.spike_times)})
    for source in (tmp_path / "spikes.h5", group):
        np.testing.assert_array_equal(ns.analyze(source, pairs=False).labels, paired.labels)


def test_the_signature_is_readable():
    assert "_SupportsArray" not in str(inspect.signature(ns.analyze))
    assert len(str(inspect.signature(ns.analyze))) < 900
