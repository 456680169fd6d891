import json

import numpy as np
import pandas as pd

import neurosig as ns
from neurosig.models.cortex import simulate_cortex


def test_covariates_and_track_from_files(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awake, asleep = (
        simulate_cortex(seed=0, n_assemblies=1, duration=200, conditions=conditions)
        for conditions in (("arousal",), ("updown",))
    )
    ns.save(awake.data, "awake.h5")
    ns.save(asleep.data, "asleep.nwb")
    eye = pd.DataFrame({"time": awake.covariates.times, "pupil": awake.covariates.values[:, 0]})
    eye[::5].to_csv("eye.csv", index=False)
    assert "follows pupil" in run_cli("analyze", "awake.h5", "--covariates", "eye.csv", "--out", "fit").stdout

    (tmp_path / "naps.csv").write_text("start_time,stop_time\n10,90\n120,180\n")
    run = run_cli("track", "fit", "asleep.nwb", "--windows", "naps.csv", "--nwb", "--out", "out")
    expected = ns.analysis.track(ns.load_result("fit"), asleep.data, [(10, 90), (120, 180)])
    assert run.exit_code == 0
    assert "Assembly 0 is present" in run.stdout
    assert json.loads((tmp_path / "out/tracked.json").read_text())["findings"] == expected.findings()
    np.testing.assert_allclose(pd.read_csv("out/events.csv"), expected.events)
    np.testing.assert_allclose(
        pd.read_csv("out/strength.csv").iloc[:, 1:], expected.strength.values, atol=1e-4
    )
    assert ns.load("out/tracked.nwb").n_spikes == asleep.data.n_spikes

    for arguments, message in [
        (("track", "fit", "asleep.nwb", "--between", 0, 9, "--windows", "naps.csv"), "Leave one of them out"),
        (("track", "fit", "asleep.nwb", "--windows", "rem"), "rem"),
        (("track", "awake.h5", "asleep.nwb"), "holds a neurosig data"),
        (("analyze", "awake.h5", "--covariates", "eyes.csv"), "no file of covariates"),
    ]:
        run = run_cli(*arguments, "--out", "refused")
        assert (run.exit_code, message in " ".join(run.stderr.split())) == (2, True)
        assert not (tmp_path / "refused").exists()
