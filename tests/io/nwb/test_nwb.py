import tracemalloc
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pynwb import NWBHDF5IO, NWBFile, TimeSeries
from pynwb.ecephys import ElectricalSeries
from pynwb.ophys import DfOverF, Fluorescence, ImageSegmentation, OpticalChannel

import neurosig as ns
from neurosig.io.suggestions import suggest_settings

TRAINS = [[0.5, 1.5, 9.0], [2.5], [3.5, 4.5]]
ELECTRODES = "general/extracellular_ephys/electrodes"


def trains_of(recording):
    return [train.tolist() for train in recording.spike_times]


def valid_file(*, with_units=True):
    nwbfile = NWBFile("A session", "id", datetime(2020, 1, 1, tzinfo=UTC))
    group = nwbfile.create_electrode_group("shank", "", "brain", nwbfile.create_device("probe"))
    for location in ("CA1", "brain_region: ALM; hemisphere: left", "CA3"):
        nwbfile.add_electrode(group=group, location=location)
    if with_units:
        nwbfile.add_unit_column("quality", "")
        for unit, (train, quality) in enumerate(zip(TRAINS, ("good", "noise", "good"), strict=True)):
            nwbfile.add_unit(
                id=30 - unit,
                spike_times=train,
                quality=quality,
                electrodes=[2 - unit],
                electrode_group=group,
            )
    nwbfile.add_trial_column("side", "")
    nwbfile.add_trial(start_time=0.0, stop_time=4.0, side="left")
    nwbfile.add_trial(start_time=5.0, stop_time=9.0, side="right")
    return nwbfile


def written(nwbfile, path):
    with NWBHDF5IO(path, "w") as io:
        io.write(nwbfile)
    return path


@pytest.fixture(scope="module")
def valid_path(tmp_path_factory):
    return written(valid_file(), tmp_path_factory.mktemp("nwb") / "valid.nwb")


def check_valid(recording):
    assert trains_of(recording) == TRAINS
    assert recording.units["unit_id"].tolist() == [30, 29, 28]
    assert recording.units["quality"].tolist() == ["good", "noise", "good"]
    assert recording.units["area"].tolist() == ["CA3", "ALM", "CA1"]
    assert recording.trials["side"].tolist() == ["left", "right"]
    assert recording.metadata["description"] == "A session"


def test_a_file_from_pynwb(valid_path):
    recording = ns.load(valid_path)
    check_valid(recording)
    assert (recording.metadata["source"], recording.metadata["format"]) == ("valid.nwb", "NWB")
    assert "first electrode" in recording.metadata["area_source"]


def test_an_nwbfile_that_was_never_written():
    check_valid(ns.load(valid_file()))


def test_an_open_nwbfile_stays_open(valid_path):
    with NWBHDF5IO(valid_path, "r") as io:
        nwbfile = io.read()
        check_valid(ns.load(nwbfile))
        assert nwbfile.units["spike_times"][1].tolist() == TRAINS[1]
    with pytest.raises(ns.InputError, match="If its file was closed"):
        ns.load(nwbfile)


@pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::FutureWarning", "ignore::PendingDeprecationWarning"
)
def test_a_zarr_store_is_read_and_its_pickles_are_not(tmp_path, tripwire):
    hdmf_zarr, zarr, numcodecs = map(pytest.importorskip, ("hdmf_zarr", "zarr", "numcodecs"))
    path = tmp_path / "session.nwb.zarr"
    with hdmf_zarr.NWBZarrIO(str(path), mode="w") as io:
        io.write(valid_file())
    check_valid(ns.load(path))

    units = zarr.open_group(str(path / "units"), mode="r+")
    units.create_dataset(
        "quality", data=np.array([tripwire] * 3), object_codec=numcodecs.Pickle(), overwrite=True
    )
    with pytest.warns(ns.NeurosigWarning, match="Skipped quality"):
        assert trains_of(ns.load(path)) == TRAINS


def test_a_broken_extension_is_read_without_pynwb(valid_path, tmp_path):
    path = tmp_path / "broken.nwb"
    path.write_bytes(valid_path.read_bytes())
    with h5py.File(path, "r+") as file:
        file["units"].attrs.update(namespace="ndx-lost", neurodata_type="LabUnits")
    with pytest.raises(Exception, match="ndx-lost"), NWBHDF5IO(path, "r") as io:
        io.read()
    check_valid(ns.load(path))


def test_nwb_1(tmp_path):
    with h5py.File(tmp_path / "old.nwb", "w") as file:
        for cell, train in zip((10, 2, 1), TRAINS, strict=True):
            file[f"processing/Cells/UnitTimes/cell_{cell}/times"] = train
        file["epochs/flash/start_time"], file["epochs/flash/stop_time"] = 1.0, 2.0
    recording = ns.load(tmp_path / "old.nwb")
    assert recording.units["unit_id"].tolist() == ["cell_1", "cell_2", "cell_10"]
    assert trains_of(recording) == TRAINS[::-1]
    assert recording.intervals["epochs"].to_dict("list") == {
        "start_time": [1.0],
        "stop_time": [2.0],
        "name": ["flash"],
    }


@pytest.mark.parametrize("kept", [0.5, 0.0001])
def test_a_truncated_file(valid_path, tmp_path, kept):
    content = valid_path.read_bytes()
    (tmp_path / "cut.nwb").write_bytes(content[: int(kept * len(content))])
    with pytest.raises(ns.InputError, match="cut short"):
        ns.load(tmp_path / "cut.nwb")


def test_only_the_selected_units_are_read(write_nwb):
    path = write_nwb(
        {"units": {"depth": np.arange(200), "spike_times": np.zeros(200), "amplitudes": np.zeros(200)}}
    )
    with h5py.File(path, "r+") as file:
        for name in ("spike_times", "amplitudes"):
            del file[f"units/{name}"]
            # 1.6 GB each if read, and nothing on disk.
            file.create_dataset(f"units/{name}", shape=(200_000_000,), dtype=float, chunks=(1000,))
            file[f"units/{name}_index"] = np.r_[np.arange(1, 200) * 10, 200_000_000]
        file["units/spike_times"][30:50] = np.arange(20.0)
    ns.load(path, units=[3])
    tracemalloc.start()
    recording = ns.load(path, units="depth in (3, 4) and n_spikes < 100")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert trains_of(recording) == [list(range(10)), list(range(10, 20))]
    assert peak < 20e6


def test_more_spikes_than_memory_are_refused(write_nwb):
    path = write_nwb({"units": {"spike_times": [[1.0]]}})
    with h5py.File(path, "r+") as file:
        del file["units/spike_times"], file["units/spike_times_index"]
        file.create_dataset("units/spike_times", shape=(10**13,), dtype=float, chunks=(1000,))
        file["units/spike_times_index"] = [10**13]
    with pytest.raises(ns.InputError, match="Select fewer units"):
        ns.load(path)


@pytest.mark.parametrize("index_dtype", [np.uint8, np.uint64])
def test_oddly_stored_columns(write_nwb, index_dtype):
    trains = [np.arange(200.0), np.arange(54.0) + 0.5, np.array([7.25])]
    columns = {
        "spike_times": trains,
        "quality": np.array([b"good", b"mua", "très".encode()]),
        "depth": ["120.5", "", "80"],
        "code": ["007", "010", "011"],
        "snr": np.array([[1.5], [2.5], [3.5]], dtype=">f8"),
        "tags": [["a", "b"], [], ["c"]],
        "waveform_mean": np.zeros((3, 40)),
    }
    recording = ns.load(write_nwb({"units": columns}, index_dtype=index_dtype))
    assert trains_of(recording) == [train.tolist() for train in trains]
    assert recording.units["quality"].tolist() == ["good", "mua", "très"]
    assert_array_equal(recording.units["depth"], [120.5, np.nan, 80])
    assert recording.units["code"].tolist() == ["007", "010", "011"]
    assert recording.units["snr"].tolist() == [1.5, 2.5, 3.5]
    assert recording.units["tags"].tolist() == ["a, b", "", "c"]
    assert "waveform_mean" not in recording.units


def test_an_index_that_does_not_fit(write_nwb):
    path = write_nwb({"units": {"spike_times": TRAINS}})
    with h5py.File(path, "r+") as file:
        file["units/spike_times_index"][:] = [4, 3, 6]
    with pytest.raises(ns.InputError, match="index of a ragged column"):
        ns.load(path)


def test_repeated_and_unordered_ids_go_by_row(write_nwb):
    path = write_nwb({"units": {"spike_times": TRAINS, "id": [5, 1, 5]}})
    assert trains_of(ns.load(path)) == TRAINS
    picked = ns.load(path, units="unit_id == 5")
    assert trains_of(picked) == [TRAINS[0], TRAINS[2]]
    assert picked.units["source_row"].tolist() == [0, 2]


def test_units_elsewhere_are_found_or_listed(write_nwb):
    first = {"processing/ecephys/probe_a": {"spike_times": TRAINS}}
    assert trains_of(ns.load(write_nwb(first))) == TRAINS
    path = write_nwb(first | {"processing/ecephys/probe_b": {"spike_times": TRAINS[:2]}})
    with pytest.raises(ns.InputError, match=r"probe_a, processing/ecephys/probe_b.*--series"):
        ns.load(path)
    assert trains_of(ns.load(path, series="probe_b")) == TRAINS[:2]


def test_several_interval_tables_and_no_trials(write_nwb):
    tables = {
        f"intervals/{name}": {"start_time": [1.0, 3.0], "stop_time": [np.nan] * 2}
        for name in ("tones", "puffs")
    }
    recording = ns.load(write_nwb({"units": {"spike_times": TRAINS}} | tables))
    assert recording.trials.empty
    assert {name: table["start_time"].tolist() for name, table in recording.intervals.items()} == {
        "puffs": [1.0, 3.0],
        "tones": [1.0, 3.0],
    }


@pytest.mark.parametrize(
    ("text", "message"), [("quality == great", "good, noise"), ("qualty == good", "Did you mean 'quality'")]
)
def test_bad_filters(write_nwb, text, message):
    with pytest.raises(ns.InputError, match=message):
        ns.load(
            write_nwb({"units": {"spike_times": TRAINS, "quality": ["good", "noise", "good"]}}), units=text
        )


def test_a_filter_on_rate_waits_for_the_spikes(write_nwb):
    assert trains_of(ns.load(write_nwb({"units": {"spike_times": TRAINS}}), units="rate > 0.3")) == TRAINS[:1]


def test_allen_areas_and_invalid_times(write_nwb):
    path = write_nwb(
        {
            "units": {"spike_times": TRAINS, "peak_channel_id": [902, 900, 0]},
            ELECTRODES: {"id": [900, 0, 902], "location": ["VISp", "", "LGd"], "probe_id": [71, 72, 72]},
            "intervals/invalid_times": {
                "start_time": [1.0, 3.0, 5.0],
                "stop_time": [2.0, 4.0, 6.0],
                "tags": [
                    ["EcephysProbe", "71", "probeA"],
                    ["EcephysSession", "9", "all_probes"],
                    ["EcephysSession", "9", "stimulus"],
                ],
            },
        }
    )
    with pytest.warns(ns.NeurosigWarning, match=r"2 periods .* \(2.0 s\)"):
        recording = ns.load(path)
    assert recording.units["area"].fillna("none").tolist() == ["LGd", "VISp", "none"]
    assert recording.observed[0].tolist() == [[-np.inf, 3], [4, np.inf]]
    assert recording.observed[1].tolist() == [[-np.inf, 1], [2, 3], [4, np.inf]]


@pytest.mark.parametrize(
    ("columns", "source"),
    [
        pytest.param({"max_electrode": [2, 0, 1]}, "max_electrode", id="IBL 2026"),
        pytest.param({"allen_location": ["C", "A", "B"]}, "allen_location", id="IBL 2023"),
        pytest.param(
            {
                "electrodes": [[2] + [0] * 49, [0] + [1] * 49, [1] * 50],
                "peak_channel": np.array([[3], [1], [2]]),
            },
            "first electrode",
            id="Steinmetz",
        ),
        pytest.param({"electrodes": [2, 0, 1]}, "first electrode", id="Neural Latents"),
        pytest.param(
            {"location": ["C", "A", "B"], "ccf_location": ["x", "y", "z"]}, "column location", id="Petersen"
        ),
    ],
)
def test_areas_of_public_layouts(write_nwb, columns, source):
    electrodes = {"location": ["A", "B", "C"], "id": [2, 1, 0]}
    recording = ns.load(write_nwb({"units": {"spike_times": TRAINS} | columns, ELECTRODES: electrodes}))
    assert recording.units["area"].tolist() == ["C", "A", "B"]
    assert source in recording.metadata["area_source"]


@pytest.mark.parametrize(
    ("quality", "table", "event", "condition", "expected"),
    [
        (("quality", "good", "noise"), "flashes_presentations", None, "color", "quality == good"),
        (
            ("ibl_quality_score", 1.0, 0.5),
            "trials",
            "gabor_stimulus_onset_time",
            "choice",
            "ibl_quality_score == 1",
        ),
        (("label", 1.0, 0.5), "trials", "stim_on_time", "choice", "label == 1"),
        (
            ("phy_annotations", 2, 1),
            "trials",
            "visual_stimulus_time",
            "response_choice",
            "phy_annotations >= 2",
        ),
        (("heldout", False, True), "trials", "move_onset_time", "trial_version", None),
        (("depth", 1, 2), "trials", None, "whisker_stim", None),
    ],
    ids=["Allen", "IBL 2026", "IBL 2023", "Steinmetz", "Neural Latents", "Petersen"],
)
def test_settings_for_public_layouts(write_nwb, quality, table, event, condition, expected):
    starts = np.arange(12) * 5.0
    name, good, bad = quality
    units = {
        "spike_times": [np.arange(0.01 * unit, 60, 0.3) for unit in range(12)],
        name: [good] * 10 + [bad] * 2,
    }
    events = {"start_time": starts, "stop_time": starts + 4, condition: [0, 1] * 6}
    events |= {"feedback_time": starts + 3, event: starts + 1} if event else {}
    settings = suggest_settings(ns.load(write_nwb({"units": units, f"intervals/{table}": events})))
    assert settings["align"] == (event or ("start_time" if table == "trials" else table))
    assert (settings["by"], settings.get("units")) == (condition, expected)


def test_gaps_between_observation_intervals_are_not_silence(write_nwb):
    seen = [np.array([[0.0, 2.0], [8.0, 10.0]]), np.array([[0.0, 10.0]])]
    recording = ns.load(
        write_nwb({"units": {"spike_times": [[0.0, 1.0, 9.0, 10.0], [5.0]], "obs_intervals": seen}})
    )
    assert_array_equal(recording.observed[0], seen[0])
    assert_allclose(recording.rates, [4 / 4, 1 / 10])


def test_continuous_series(tmp_path):
    nwbfile = valid_file(with_units=False)
    raw = np.arange(20, dtype=np.int16).reshape(10, 2)
    region = nwbfile.create_electrode_table_region([2, 0], "")
    nwbfile.add_acquisition(
        ElectricalSeries(
            name="lfp", data=raw, electrodes=region, rate=4.0, starting_time=1.0, conversion=0.5, offset=3.0
        )
    )
    nwbfile.add_acquisition(TimeSeries(name="speed", data=np.arange(5.0), unit="m/s", rate=1.0))
    path = written(nwbfile, tmp_path / "lfp.nwb")
    signals = ns.load(path)
    assert_allclose(signals.values, 0.5 * raw + 3)
    assert_allclose(signals.times, 1 + np.arange(10) / 4)
    assert signals.units["area"].tolist() == ["CA3", "CA1"]
    assert ns.load(path, series="speed", kind="phase").kind == "phase"
    assert_allclose(ns.load(path, units="area == CA1").values[:, 0], 0.5 * raw[:, 1] + 3)


def test_no_units(write_nwb):
    with pytest.raises(ns.InputError, match="has no units with spike times"):
        ns.load(write_nwb({"intervals/trials": {"start_time": [0.0]}}))


@pytest.mark.parametrize("swapped", [False, True])
def test_the_area_is_that_of_the_largest_waveform(write_nwb, noted, swapped):
    electrodes = {"location": ["TH", "TH", "CA1", "VISp"]}
    units = {"spike_times": TRAINS, "electrodes": [[0, 1], [1, 2, 3], [0, 2, 3]]}
    recording, notes = noted(write_nwb({"units": units, ELECTRODES: electrodes}))
    assert recording.units["area"].fillna("").tolist() == ["TH", "", ""]
    assert "2 units" in notes["ambiguous_area"]
    waveforms = np.zeros((3, 10, 3))
    waveforms[[0, 1, 2], 4, [1, 1, 2]] = -5
    units["waveform_mean"] = waveforms.swapaxes(1, 2) if swapped else waveforms
    assert ns.load(write_nwb({"units": units, ELECTRODES: electrodes})).units["area"].tolist() == [
        "TH",
        "CA1",
        "VISp",
    ]


@pytest.mark.parametrize("is_broken", [False, True])
def test_electrodes_that_count_from_each_probe(tmp_path, noted, is_broken):
    nwbfile = NWBFile("", "id", datetime(2020, 1, 1, tzinfo=UTC))
    for name, areas in {"first": ("MOs", "ACA"), "second": ("VISp", "CA1")}.items():
        group = nwbfile.create_electrode_group(name, "", "brain", nwbfile.create_device(name))
        for area in areas:
            nwbfile.add_electrode(group=group, location=area)
        nwbfile.add_unit(spike_times=[0.5], electrodes=[1], electrode_group=group)
    path = written(nwbfile, tmp_path / "probes.nwb")
    if is_broken:
        with h5py.File(path, "r+") as file:
            file["units"].attrs["namespace"] = "ndx-lost"
    recording, notes = noted(path)
    assert recording.units[["area", "group_name"]].to_numpy().tolist() == [
        ["ACA", "first"],
        ["CA1", "second"],
    ]
    assert "1 unit" in notes["electrodes_by_group"]


@pytest.mark.parametrize(
    ("name", "row", "area"),
    [
        ("sub-Jenkins_ses-small_desc-train_behavior+ecephys.nwb", 1, "M1"),
        ("sub-Jenkins_ses-small_desc-train_behavior+ecephys.nwb", 97, "M1"),
        ("mine.nwb", 1, "PMd"),
    ],
)
def test_an_erratum_applies_to_its_data_set_alone(write_nwb, noted, name, row, area):
    units = {"spike_times": TRAINS[:2], "id": [1011, 2021], "electrodes": [0, row]}
    tables = {"units": units, ELECTRODES: {"location": ["PMd"] * 96 + ["M1"] * 96}}
    recording, notes = noted(write_nwb(tables, name=name))
    assert recording.units["area"].tolist() == ["PMd", area]
    assert ("erratum" in notes) == (row == 1 and area == "M1")


@pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::FutureWarning", "ignore::PendingDeprecationWarning"
)
@pytest.mark.parametrize("form", ["memory", "hdf5", "zarr"])
def test_imaging_series_keep_their_regions(tmp_path, form):
    nwbfile = valid_file(with_units=False)
    channel = OpticalChannel("green", "", 500.0)
    plane = nwbfile.create_imaging_plane(
        "plane",
        channel,
        description="",
        device=nwbfile.devices["probe"],
        excitation_lambda=900.0,
        indicator="G",
        location="VISp",
    )
    module = nwbfile.create_processing_module("ophys", "")
    regions = module.add(ImageSegmentation()).create_plane_segmentation(
        description="", imaging_plane=plane, name="regions"
    )
    regions.add_column("iscell", "")
    for row in range(4):
        regions.add_roi(id=10 + row, image_mask=np.ones((2, 2)), iscell=row % 2)
    times, values = np.arange(6) / 2, np.arange(12.0).reshape(6, 2)
    for holder, name in ((Fluorescence(), "raw"), (DfOverF(), "dff")):
        rois = regions.create_roi_table_region(description="", region=[3, 1])
        times = module.add(holder).create_roi_response_series(
            name=name, data=values, rois=rois, unit="a", timestamps=times
        )
    source = written(nwbfile, tmp_path / "ophys.nwb") if form == "hdf5" else nwbfile
    if form == "zarr":
        source = tmp_path / "ophys.nwb.zarr"
        with pytest.importorskip("hdmf_zarr").NWBZarrIO(str(source), mode="w") as io:
            io.write(nwbfile)
    with pytest.raises(ns.InputError, match=r"(?=.*dff)(?=.*raw).*--series"):
        ns.load(source)
    signals = ns.load(source, series="dff")
    assert signals.units.to_dict("list") == {"unit_id": [13, 11], "iscell": [1, 1], "area": ["VISp"] * 2}
    assert signals.times[1] == 0.5


def test_invalid_stimuli_and_other_invalid_times(write_nwb, noted):
    def tables(tags):
        return {
            "units": {"spike_times": TRAINS},
            "intervals/flashes_presentations": {"start_time": [1.0, 3.0, 5.0], "stop_time": [1.5, 3.5, 5.5]},
            "intervals/invalid_times": {"start_time": [3.25], "stop_time": [4.0], "tags": [tags]},
        }

    recording, notes = noted(write_nwb(tables(["EcephysSession", "7", "stimulus"])))
    assert recording.intervals["flashes_presentations"]["start_time"].tolist() == [1, 5]
    assert (recording.observed, list(notes)) == (None, ["invalid_stimuli"])
    recording, _ = noted(write_nwb(tables(["stimulus", "artifact"])))
    assert recording.observed[0].tolist() == [[-np.inf, 3.25], [4, np.inf]]


def test_invalid_samples_are_left_out(tmp_path, noted):
    nwbfile, values = valid_file(with_units=False), np.arange(20.0).reshape(10, 2)
    values[3] = np.nan
    nwbfile.add_acquisition(TimeSeries(name="lfp", data=values, unit="V", rate=1.0))
    nwbfile.add_invalid_time_interval(start_time=2.0, stop_time=5.0)
    signals, notes = noted(written(nwbfile, tmp_path / "lfp.nwb"))
    assert (signals.times.tolist(), list(notes)) == ([0, 1, 5, 6, 7, 8, 9], ["invalid_times"])
    assert_array_equal(signals.values[:, 0], 2 * signals.times)


def test_a_series_stored_the_wrong_way_round(write_nwb, noted):
    path, values = write_nwb({}), np.arange(12.0).reshape(2, 6)
    with h5py.File(path, "r+") as file:
        file.create_group("acquisition/dff").update(data=values, timestamps=np.arange(6.0))
    signals, notes = noted(path)
    assert_array_equal(signals.values, values.T)
    assert list(notes) == ["transposed"]


@pytest.mark.parametrize("sizes", [(200, 200), (100, 300)], ids=["steps back", "still rises"])
def test_an_index_that_overflowed(write_nwb, sizes):
    path = write_nwb(
        {"units": {"spike_times": [np.arange(float(size)) for size in sizes]}}, index_dtype=np.uint8
    )
    with pytest.raises(ns.InputError, match=r"spike_times overflowed.*uint8"):
        ns.load(path)


def test_units_in_a_linked_file(write_nwb):
    path = write_nwb({"intervals/trials": {"start_time": [0.0]}})
    with h5py.File(path, "r+") as file:
        file["units"] = h5py.ExternalLink("sorted.nwb", "/units")
    with pytest.raises(ns.InputError, match=r"sorted\.nwb, which is not there"):
        ns.load(path)
    write_nwb({"units": {"spike_times": TRAINS}}, name="sorted.nwb")
    assert trains_of(ns.load(path)) == TRAINS


def test_a_second_units_table_is_mentioned(write_nwb, noted):
    path = write_nwb(
        {"units": {"spike_times": TRAINS}, "processing/ecephys/curated": {"spike_times": TRAINS[:1]}}
    )
    assert "curated" in noted(path)[1]["other_series"]
