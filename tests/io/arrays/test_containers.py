import h5py
import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.io import savemat

import neurosig as ns
from neurosig.io.arrays.tree import cell

VALUES = np.random.default_rng(1).normal(size=(3, 40))


def store(group, name, value):
    """Lay a value out as MATLAB's version 7.3 does: axes reversed, and cells as references."""

    def references(name, cells):
        held = group.file.require_group("#refs#")
        stored = [store(held, f"{id(cells)}_{len(held)}_{n}", item).ref for n, item in enumerate(cells.flat)]
        return np.array(stored, dtype=h5py.ref_dtype).reshape(cells.shape).T

    if isinstance(value, dict):
        member, kind = group.create_group(name), "struct"
        for field, item in value.items():
            store(member, field, item)
    elif isinstance(value, str):
        member, kind = (
            group.create_dataset(name, data=np.array([[ord(letter)] for letter in value], "u2")),
            "char",
        )
    elif (array := np.atleast_2d(value)).dtype.names:
        member, kind = group.create_group(name), "struct"
        for field in array.dtype.names:
            member[field] = references(field, array[field])
    elif array.dtype == object:
        member, kind = group.create_dataset(name, data=references(name, array)), "cell"
    elif array.size == 0:
        member, kind = group.create_dataset(name, data=np.zeros(2, "u8")), "double"
        member.attrs["MATLAB_empty"] = 1
    else:
        member, kind = group.create_dataset(name, data=array.astype(float).T), "double"
    member.attrs["MATLAB_class"] = np.bytes_(kind)
    return member


@pytest.fixture(params=["v5", "v7.3"])
def mat(request, tmp_path):
    def write(**variables):
        if request.param == "v5":
            savemat(tmp_path / "data.mat", variables, do_compression=True)
        else:
            with h5py.File(tmp_path / "data.mat", "w", userblock_size=512) as file:
                for name, value in variables.items():
                    store(file, name, value)
        return tmp_path / "data.mat"

    return write


@pytest.fixture
def hdf5(tmp_path):
    def write(datasets, attributes=None):
        with h5py.File(tmp_path / "data.h5", "w") as file:
            for path, values in datasets.items():
                file[path] = values
            for path, values in (attributes or {}).items():
                file[path].attrs.update(values)
        return tmp_path / "data.h5"

    return write


def test_a_cell_array(mat, spikes):
    spikes.check(ns.load(mat(anything=cell(spikes.trains))))
    spikes.check(ns.load(mat(spike={"timestamp": cell(spikes.trains)})))
    recording = ns.load(mat(spike_times=cell([[], *spikes.trains, 1.25]), area=cell(["V1", *"ABCD"])))
    assert [len(train) for train in recording.spike_times] == [0, 14, 16, 15, 1]
    assert recording.units["area"].tolist() == ["V1", *"ABCD"]


def test_cellexplorer(mat, spikes):
    samples = cell([np.round(train * 10_000) for train in spikes.trains])
    fields = {
        "ts": samples,
        "times": cell(spikes.trains),
        "ids": cell([np.flatnonzero(spikes.units == unit) for unit in range(3)]),
        "amplitudes": cell([np.cos(train) for train in spikes.trains]),
        "timeWaveform": cell([np.linspace(-1, 1, 8)] * 3),
        "spindices": np.column_stack([spikes.times, spikes.units + 1]),
        "UID": [1, 2, 3],
        "region": cell(["CA1", "CA3", "CA1"]),
        "sr": 10_000,
    }
    recording = ns.load(mat(spikes=fields))
    spikes.check(recording, [1, 2, 3])
    assert recording.units["area"].tolist() == ["CA1", "CA3", "CA1"]
    spikes.check(ns.load(mat(spikes=fields), series="ts"))
    spikes.check(ns.load(mat(spikes=fields), series="spindices"))


def test_a_nested_struct_array(mat, spikes):
    units = np.empty(3, dtype=[("name", object), ("spike_times_ms", object), ("depth", object)])
    for row, train in enumerate(spikes.trains):
        units[row] = (f"u{row}", train * 1000, 10.5 * row)
    recording = ns.load(mat(session={"ephys": {"units": units}, "rig": "B"}))
    spikes.check(recording, ["u0", "u1", "u2"])
    assert recording.units["depth"].tolist() == [0, 10.5, 21]


def test_vectors_of_units_and_times(mat, spikes):
    spikes.check(ns.load(mat(sp={"st": spikes.times, "clu": spikes.units})))
    spikes.check(ns.load(mat(**dict(zip(("sig001a", "sig001b", "sig010a"), spikes.trains, strict=True)))))
    path = mat(spike_times=spikes.samples.astype(float), spike_clusters=spikes.units)
    with pytest.raises(ns.InputError, match=r"--time-unit.*--sample-rate"):
        ns.load(path)
    spikes.check(ns.load(path, sample_rate=10_000))


def test_several_candidates_are_listed(mat, spikes):
    path = mat(v1={"spike_times": cell(spikes.trains)}, ca1={"spike_times": cell(spikes.trains[:2])})
    with pytest.raises(ns.InputError, match=r"(?=.*v1/spike_times)(?=.*ca1/spike_times).*--series"):
        ns.load(path)
    spikes.check(ns.load(path, series="v1"))


def test_units_by_trials(mat, noted, spikes):
    path = mat(spikes=cell([train + 0.25 * trial for train in spikes.trains for trial in (0, 1)], (3, 2)))
    with pytest.raises(ns.InputError, match=r"3 × 2.*--layout"):
        ns.load(path)
    recording, _ = noted(path, layout="unit-rows")
    zero = recording.trials["zero_time"]
    assert_allclose(recording.spike_times[1], np.r_[spikes.trains[1], spikes.trains[1] + 0.25 + zero[1]])
    assert noted(path, layout="spikes")[0].n_units == 2


def test_matrices(mat, spikes):
    assert_allclose(ns.load(mat(dff=VALUES, t=np.arange(40) / 8)).values, VALUES.T)
    signals = ns.load(mat(dff=VALUES, fs=8), layout="unit-rows")
    assert (signals.n_units, signals.times[1]) == (3, 0.125)
    padded = np.array(
        [np.pad(train, (0, 16 - len(train)), constant_values=np.nan) for train in spikes.trains]
    )
    spikes.check(ns.load(mat(spikes=padded)))


def test_matrices_of_spikes_are_not_taken_for_signals(mat, noted, spikes):
    spikes.check(
        noted(mat(spikes=np.array([np.pad(train, (0, 16 - len(train))) for train in spikes.trains])))[0]
    )
    path = mat(spikes=np.column_stack([spikes.times, spikes.units, np.sin(spikes.samples)]))
    with pytest.raises(ns.InputError, match="--layout"):
        ns.load(path)
    spikes.check(noted(path, layout="spikes")[0])


def test_a_struct_with_a_field_for_each_unit(mat, spikes):
    spikes.check(ns.load(mat(spike_times=dict(zip("abc", spikes.trains, strict=True)))), list("abc"))
    assert ns.load(mat(spikes={"A1_11": spikes.trains[0], "B1_11": [], "C1_11": 0.5})).n_units == 3


def test_a_sparse_raster(tmp_path):
    savemat(tmp_path / "raster.mat", {"counts": sparse.eye(3, 10, format="csc"), "dt": 0.5})
    recording = ns.load(tmp_path / "raster.mat", layout="unit-rows")
    assert [train.tolist() for train in recording.spike_times] == [[0.25], [0.75], [1.25]]


def test_matlab_objects_are_named(tmp_path):
    with h5py.File(tmp_path / "table.mat", "w", userblock_size=512) as file:
        store(file, "T", np.arange(6)).attrs.update(MATLAB_class=np.bytes_("table"), MATLAB_object_decode=3)
    with pytest.raises(ns.InputError, match=r"Skipped T.*writetable"):
        ns.load(tmp_path / "table.mat")


def test_spikes_and_counts_per_channel(hdf5, spikes):
    datasets = {"spikes": np.concatenate(spikes.trains), "sCount": [14, 16, 15], "names": [b"a", b"b", b"c"]}
    spikes.check(ns.load(hdf5(datasets | {"epos": VALUES[:, :2], "summary/N": [3]})), ["a", "b", "c"])
    with pytest.raises(ns.InputError, match="adds up to 44"):
        ns.load(hdf5(datasets | {"sCount": [14, 15, 15]}))


def test_other_layouts_of_hdf5(hdf5, spikes):
    names = ["unit_1", "unit_2", "unit_10"]
    members = {f"sorted/{name}": train for name, train in zip(names, spikes.trains, strict=True)}
    spikes.check(ns.load(hdf5(members)), names)
    spikes.check(ns.load(hdf5({f"{path}/spike_times": train for path, train in members.items()})), names)
    spikes.check(
        ns.load(hdf5({"spike_times": np.concatenate(spikes.trains), "spike_times_index": [14, 30, 45]}))
    )
    listed = {"rec/times": spikes.times * 1000, "rec/unit_id": spikes.units, "raw": VALUES}
    spikes.check(ns.load(hdf5(listed, {"rec/times": {"units": "ms"}})))
    assert ns.load(hdf5({"lfp": VALUES.T}, {"lfp": {"fs": 4.0}})).times[1] == 0.25


def test_sonata(hdf5, spikes):
    datasets = {"spikes/v1/timestamps": spikes.times * 1000, "spikes/v1/node_ids": spikes.units.astype("u8")}
    spikes.check(ns.load(hdf5(datasets)), [0, 1, 2])
    seconds = datasets | {"spikes/v1/timestamps": spikes.times}
    spikes.check(ns.load(hdf5(seconds, {"spikes/v1/timestamps": {"units": "s"}})))
    spikes.check(ns.load(hdf5({"spikes/timestamps": spikes.times * 1000, "spikes/gids": spikes.units})))
    path = hdf5(datasets | {"spikes/lgn/timestamps": [5.0], "spikes/lgn/node_ids": [0]})
    assert ns.load(path).units["unit_id"].tolist() == ["lgn_0", "v1_0", "v1_1", "v1_2"]
    spikes.check(ns.load(path, series="v1"))


def test_what_simulators_return(tmp_path, spikes):
    units, times = spikes.units, spikes.times
    np.savez(tmp_path / "events.npz", senders=units, times=times * 1000)
    for source in (
        (units, times),
        [times, units],
        list(zip(units, times, strict=True)),
        np.array([units, times]),
        (units, times * 1000 * pq.ms),
        {"i": units, "t": times, "count": np.bincount(units)},
        {"senders": units, "times": times * 1000},
        tmp_path / "events.npz",
        {"unit_id": units, "spike_times": times * 1000 * pq.ms},
        {"unit_id": [0, 1, 2], "spike_times": [train * 1000 * pq.ms for train in spikes.trains]},
        [[time * 1000 * pq.ms for time in train] for train in spikes.trains],
    ):
        spikes.check(ns.load(source), [0, 1, 2])
    spikes.check(ns.load([train * 1000 * pq.ms for train in spikes.trains], time_unit="ms"))
    assert ns.load([[1, 2, 3], [0.5, 1.5, 2.5]]).n_units == 2


def test_sites_among_named_arrays(noted, spikes):
    arrays = {"spike_times": spikes.times, "unit_id": spikes.units * 0, "tetrode": spikes.units, "xy": VALUES}
    recording, notes = noted(arrays)
    assert sorted(map(len, recording.spike_times)) == [14, 15, 16]
    assert "xy" in notes["unused_arrays"]


def test_an_array_with_a_row_for_each_unit(tmp_path, noted):
    np.save(tmp_path / "traces.npy", VALUES)
    assert "unit-rows" in noted(tmp_path / "traces.npy", sample_rate=10)[1]["more_units_than_samples"]
    assert_allclose(ns.load(tmp_path / "traces.npy", sample_rate=10, layout="unit-rows").values, VALUES.T)
    raster = ns.load(np.eye(2, 5, dtype=int), layout="unit-rows", bin_size=0.5)
    assert [train.tolist() for train in raster.spike_times] == [[0.25], [0.75]]


def test_what_pynapple_saves(tmp_path, noted, spikes):
    nap = pytest.importorskip("pynapple")
    support = nap.IntervalSet(0, 4)
    trains = {
        key: nap.Ts(train, time_support=support) for key, train in enumerate([*spikes.trains, np.empty(0)])
    }
    nap.TsGroup(trains, time_support=support).save(tmp_path / "group.npz")
    recording, _ = noted(tmp_path / "group.npz")
    spikes.check(recording.select([0, 1, 2]))
    assert (recording.n_units, recording.span) == (4, (0, 4))
    nap.TsdFrame(np.arange(40) / 4, VALUES.T, columns=[7, 5, 6]).save(tmp_path / "frame.npz")
    signals, _ = noted(tmp_path / "frame.npz")
    assert_allclose(signals.values, VALUES.T)
    assert signals.units["unit_id"].tolist() == [7, 5, 6]
