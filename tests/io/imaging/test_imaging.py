import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import neurosig as ns

TRACES = np.random.default_rng(0).random((4, 30))
SUITE2P = {
    "spks": TRACES,
    "F": TRACES + 1,
    "Fneu": TRACES + 2,
    "iscell": [[1, 0.9], [0, 0.1], [1, 0.8], [1, 0.6]],
}


@pytest.fixture
def plane(tmp_path, tripwire):
    folder = tmp_path / "suite2p" / "plane0"
    folder.mkdir(parents=True)
    for name, array in (SUITE2P | {"ops": np.array(tripwire), "stat": np.array([tripwire] * 4)}).items():
        np.save(folder / f"{name}.npy", array)
    return folder


@pytest.mark.parametrize("inner", [".", "..", "spks.npy"])
def test_suite2p_gives_its_cells(plane, noted, inner):
    with pytest.raises(ns.InputError, match=r"ops.npy.*--sample-rate"):
        ns.load(plane / inner)
    signals, notes = noted(plane / inner, sample_rate=10)
    assert_allclose(signals.values, TRACES[[0, 2, 3]].T)
    assert (signals.units["unit_id"].tolist(), signals.times[1]) == ([0, 2, 3], 0.1)
    assert "1 region" in notes["rejected_regions"]


def test_other_traces_regions_and_planes(plane, noted):
    assert "F, Fneu" in noted(plane, sample_rate=10)[1]["other_series"]
    assert_allclose(
        ns.load(plane.parent, sample_rate=10, series="F", units="iscell >= 0").values, TRACES.T + 1
    )
    (plane.parent / "plane1").symlink_to(plane)
    with pytest.raises(ns.InputError, match="plane0, plane1"):
        ns.load(plane.parent, sample_rate=10)


def test_suite2p_in_matlab(tmp_path, noted):
    savemat(tmp_path / "Fall.mat", SUITE2P | {"ops": {"fs": 8.0, "meanImg": np.ones((5, 5))}})
    signals, _ = noted(tmp_path / "Fall.mat")
    assert (signals.n_units, signals.times[1]) == (3, 0.125)


@pytest.mark.parametrize(("accepted", "rows"), [([3, 1], [1, 3]), ("NoneType", [0, 1, 2, 3])])
def test_caiman(tmp_path, noted, accepted, rows):
    with h5py.File(tmp_path / "results.hdf5", "w") as file:
        estimates = {"C": TRACES, "S": 2 * TRACES, "F_dff": "NoneType", "idx_components": accepted}
        file.create_group("estimates").update(estimates | {"SNR_comp": [0.0, 1, 2, 3]})
        file["params/data/fr"] = 20
    signals, _ = noted(tmp_path / "results.hdf5")
    assert_allclose(signals.values, TRACES[rows].T)
    assert signals.units["unit_id"].tolist() == signals.units["SNR_comp"].tolist() == rows
    assert signals.times[1] == 0.05
    assert_allclose(noted(tmp_path / "results.hdf5", series="S")[0].values, 2 * TRACES[rows].T)
