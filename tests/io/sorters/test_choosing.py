import numpy as np
import pandas as pd
import pytest

import neurosig as ns
from neurosig.io.suggestions import suggest_settings

REVISION = "#2024-05-06#"


def write(folder, arrays):
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array)


def test_alf_parts_are_joined(tmp_path, spikes):
    for part, rows in {"part2": slice(20), "part10": slice(20, None)}.items():
        write(
            tmp_path,
            {f"spikes.times.{part}": spikes.times[rows], f"spikes.clusters.{part}": spikes.units[rows]},
        )
    spikes.check(ns.load(tmp_path))
    write(tmp_path, {"spikes.times": spikes.times})
    with pytest.raises(ns.InputError, match="versions of the same data"):
        ns.load(tmp_path)


def test_the_latest_revision_of_each_file(tmp_path, noted, spikes):
    probe = tmp_path / "alf" / "probe00"
    write(
        probe,
        {"spikes.times": [0.5], "spikes.clusters": [0], "clusters.acronym": ["OLD"], "clusters.depths": [5]},
    )
    write(probe / REVISION, {"spikes.times": spikes.times, "spikes.clusters": spikes.units})
    write(probe / f"{REVISION[:-1]}a#", {"clusters.acronym": ["NEW"] * 3})
    write(probe.parent, {"_ibl_trials.stimOn_times": [1.0, 2.0], "_ibl_trials.choice": [1, 1, 1]})
    (probe.parent / "#2025-03-03#").mkdir()
    (probe.parent / "#2025-03-03#" / "_ibl_trials.table.csv").write_text("stimOn_times\n1.5\n2.5\n")
    recording, notes = noted(tmp_path)
    spikes.check(recording)
    assert recording.units["area"].tolist() == ["NEW"] * 3
    assert recording.trials.to_dict("list") == {"stimOn_times": [1.5, 2.5]}
    assert "depths" in notes["outdated_attributes"]
    assert "choice" in notes["unreadable_attribute"]
    assert noted(tmp_path, series="unrevised")[0].units["area"].tolist() == ["OLD"]
    for earlier in (noted(tmp_path, series=REVISION), noted(probe / REVISION)):
        assert (earlier[0].n_units, "area" in earlier[0].units) == (3, False)


def test_sortings_at_unequal_depths(tmp_path, noted, spikes):
    write(tmp_path / "a", {"spike_times": [10], "spike_clusters": [0]})
    write(tmp_path / "b" / "kilosort4", {"spike_times": spikes.samples, "spike_clusters": spikes.units})
    with pytest.raises(ns.InputError, match="a, b/kilosort4"):
        ns.load(tmp_path, sample_rate=10_000)
    spikes.check(ns.load(tmp_path, sample_rate=10_000, series="b"))
    write(tmp_path / "a" / "curated", {"spike_times": spikes.samples, "spike_clusters": spikes.units})
    assert "curated" in noted(tmp_path / "a", sample_rate=10_000)[1]["other_series"]
    spikes.check(ns.load(tmp_path / "a", sample_rate=10_000, series="curated"))


def test_times_in_seconds(tmp_path, spikes):
    write(tmp_path, {"spike_times_sec": spikes.times, "spike_clusters": spikes.units})
    spikes.check(ns.load(tmp_path))
    write(tmp_path, {"spike_times_sec_adj": spikes.times + 1})
    with pytest.raises(ns.InputError, match="--series"):
        ns.load(tmp_path)
    spikes.check(ns.load(tmp_path / "spike_times_sec.npy"))
    assert ns.load(tmp_path, series="spike_times_sec_adj.npy").span[0] == spikes.times[0] + 1


@pytest.mark.parametrize("name", ["rat.{}", "rat.1.{}", "rat.{}.1"])
def test_neuroscope_with_or_without_a_number(tmp_path, spikes, name):
    np.savetxt(tmp_path / name.format("res"), spikes.samples, "%d")
    np.savetxt(tmp_path / name.format("clu"), np.r_[3, spikes.units + 1], "%d")
    (tmp_path / "rat.xml").write_text("<samplingRate>10000</samplingRate>")
    for source in (tmp_path, tmp_path / name.format("clu")):
        spikes.check(ns.load(source), ["1_1", "1_2", "1_3"])
    assert suggest_settings(ns.load(tmp_path)) == {"units": "cluster > 1"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "form", ["numpy_folder", "npz_folder", "zarr", "npz", "binary_folder", "zarr_analyzer"]
)
def test_what_spikeinterface_saves(tmp_path, spikes, form):
    core = pytest.importorskip("spikeinterface.core")
    trains = {name: spikes.samples[spikes.units == unit] for unit, name in enumerate("zab")}
    sorting = core.NumpySorting.from_unit_dict([trains], sampling_frequency=10_000.0)
    sorting.set_property("brain_area", ["V1", "CA1", "V1"])
    path = tmp_path / ("saved.zarr" if "zarr" in form else "saved.npz" if form == "npz" else "saved")
    if form == "npz":
        core.NpzSortingExtractor.write_sorting(sorting, path)
    elif form in ("binary_folder", "zarr_analyzer"):
        signal = core.generate_recording(num_channels=2, sampling_frequency=10_000.0, durations=[3.1])
        core.create_sorting_analyzer(
            sorting, signal, format=form.removesuffix("_analyzer"), folder=path, sparse=False
        )
    else:
        sorting.save(folder=path, format=form)
    recording = ns.load(path)
    spikes.check(recording, list("zab"))
    assert form == "npz" or recording.units["area"].tolist() == ["V1", "CA1", "V1"]
    if form == "numpy_folder":
        spikes.check(ns.load(path / "spikes.npy", sample_rate=10_000))


def test_spikeinterface_segments_silent_units_and_pickles(tmp_path, noted, tripwire):
    fields = [("sample_index", "i8"), ("unit_index", "i8"), ("segment_index", "i8")]
    write(tmp_path, {"spikes": np.array([(10, 0, 0), (50, 2, 0), (20, 2, 1)], dtype=fields)})
    write(tmp_path / "properties", {"remark": np.array([tripwire] * 3)})
    info = '{"sampling_frequency": 100.0, "unit_ids": [7, 8, 9], "num_segments": 2}'
    (tmp_path / "numpysorting_info.json").write_text(info)
    recording, notes = noted(tmp_path)
    assert [len(train) for train in recording.spike_times] == [1, 0, 2]
    np.testing.assert_allclose(recording.spike_times[2] - recording.trials["zero_time"], [0.5, 0.2])
    assert "remark" in notes["pickled_arrays"]


def test_a_second_export_renews_the_copies_that_phy_made(write_phy, noted):
    folder = write_phy()

    def export(values):
        table = pd.DataFrame({"unit_id": [2, 7, 40], "community": values, "lead_rank": values})
        ns.io.export_communities(table, folder, folder)

    export([0, 1, 2])
    (folder / "cluster_lead_rank.tsv").write_text("cluster_id\tlead_rank\n2\t0\n7\t1\n40\t2\n")
    edited = "cluster_id\tcommunity\n2\t0\n7\t9\n40\t2\n"
    (folder / "cluster_community.tsv").write_text(edited)
    with pytest.warns(ns.NeurosigWarning, match=r"values in cluster_community.tsv in place"):
        export([2, 1, 0])
    assert pd.read_csv(folder / "cluster_lead_rank.tsv", sep="\t")["lead_rank"].tolist() == [2, 1, 0]
    assert (folder / "cluster_community.tsv").read_text() == edited
    recording, notes = noted(folder)
    assert recording.units["community"].tolist() == recording.units["lead_rank"].tolist() == [2, 1, 0]
    assert "cluster_community.tsv" in notes["stale_labels"]
