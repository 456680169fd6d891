import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import neurosig as ns
from neurosig.io import grouping

EXPECTED = {2: [0.02, 1.0], 7: [0.01, 0.03], 40: [0.05]}
SAMPLES = np.array([300, 600, 900, 1500, 30000])
CLUSTERS = np.array([7, 2, 7, 40, 2])


def by_id(recording):
    return dict(
        zip(recording.units["unit_id"], (train.tolist() for train in recording.spike_times), strict=True)
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "spike_times.npy": SAMPLES[:, None].astype(np.uint64),
            "spike_clusters.npy": CLUSTERS[:, None].astype(np.uint32),
        },
        {"spike_times.npy": SAMPLES.astype(np.int32)},
        {"spike_times.npy": SAMPLES.astype(">f8"), "spike_clusters.npy": CLUSTERS.astype(">f8")},
        {"spike_clusters.npy": None, "spike_templates.npy": CLUSTERS},
        {"spike_templates.npy": np.zeros(5, dtype=int)},
        {"params.py": "dat_path = r'C:\\Users\\x.bin'\r\nsample_rate = np.float64(3e4)  # Hz\r\n"},
    ],
)
def test_forms_of_a_phy_folder(write_phy, changes):
    assert by_id(ns.load(write_phy(changes))) == EXPECTED


def test_a_file_in_it_or_the_folder_above_stands_for_it(write_phy):
    folder = write_phy()
    assert by_id(ns.load(folder / "params.py")) == by_id(ns.load(folder.parent)) == EXPECTED


def test_a_negative_sample_saved_as_unsigned(write_phy):
    samples = np.array([-3, 600, 900, 1500, 30000]).astype(np.uint64)
    assert ns.load(write_phy({"spike_times.npy": samples})).span == (-1e-4, 1.0)


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        ("cluster_id\tgroup\n7\tgood\n99\tnoise\n", "group", ["", "good", ""]),
        ("cluster_id\tgroup\n40\tmua\n2\t\n7\tgood\n", "group", ["", "good", "mua"]),
        ("cluster_id\tgroup\n40\t\n2\t\n7\tgood\n", "group", ["", "good", ""]),
        ("cluster_id\tKSLabel\n2.0\tgood\n7.0\tmua\n40.0\tgood\n", "KSLabel", ["good", "mua", "good"]),
    ],
)
def test_labels_are_left_joined(write_phy, text, column, expected):
    recording = ns.load(write_phy({"cluster_group.tsv": text}))
    assert by_id(recording) == EXPECTED
    assert recording.units[column].fillna("").tolist() == expected


def test_other_label_files_and_selection(write_phy):
    folder = write_phy(
        {
            "cluster_group.tsv": "cluster_id\tgroup\n2\tgood\n7\tnoise\n40\tgood\n",
            "cluster_info.tsv": "id\tgroup\tdepth\tn_spikes\n"
            "2\tmua\t100\t9\n7\tmua\t200\t9\n40\tmua\t300\t9\n",
            "cluster_location.tsv": "cluster_id\tlocation\n2\tCA1\n40\tCA3\n",
            "cluster_note.tsv": "cluster_id\tnote\n",
        }
    )
    assert by_id(ns.load(folder, units="group == good and depth > 150")) == {40: [0.05]}
    assert list(by_id(ns.load(folder, units="area == CA1 or n_spikes == 1"))) == [2, 40]
    assert list(by_id(ns.load(folder, units=[2, 0]))) == [40, 2]


def test_a_bad_label_file_is_skipped_with_a_note(write_phy):
    with pytest.warns(ns.NeurosigWarning, match="cluster 2 in two ways"):
        assert (
            by_id(ns.load(write_phy({"cluster_group.tsv": "cluster_id\tgroup\n2\tgood\n2\tmua\n"})))
            == EXPECTED
        )


def test_params_are_never_executed(write_phy, tripwire):
    code = f"__import__('os').mkdir({str(tripwire.path)!r})"
    assert by_id(ns.load(write_phy({"params.py": f"{code}\nsample_rate = 30000\n"}))) == EXPECTED
    with pytest.raises(ns.InputError, match="never run"):
        ns.load(write_phy({"params.py": f"sample_rate = {code} or 30000\n"}))


def test_there_is_no_default_sample_rate(write_phy):
    folder = write_phy({"params.py": None})
    with pytest.raises(ns.InputError, match="--sample-rate"):
        ns.load(folder)
    assert by_id(ns.load(folder, sample_rate=30000)) == EXPECTED
    with pytest.warns(ns.NeurosigWarning, match="says 30000 Hz"):
        assert ns.load(write_phy(), sample_rate=15000).span[1] == 2.0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spike_clusters.npy": None}, "neither spike_clusters.npy nor"),
        ({"spike_clusters.npy": CLUSTERS[:3]}, "5 spike times but 3"),
        ({"spike_clusters.npy": CLUSTERS + 0.5}, "not whole numbers"),
        ({"spike_times.npy": SAMPLES / 30000}, "--time-unit"),
        ({"spike_times.npy": np.ones((5, 3))}, "one number per spike"),
        ({"spike_times.npy": "not an array"}, "as a NumPy array"),
        ({"spike_times.npy": SAMPLES[:0], "spike_clusters.npy": CLUSTERS[:0]}, "no spikes"),
    ],
)
def test_broken_folders(write_phy, changes, message):
    with pytest.raises(ns.InputError, match=message):
        ns.load(write_phy(changes))


@given(st.lists(st.integers(-2, 300), min_size=1, max_size=60), st.integers(1, 20))
def test_grouping_in_passes_equals_masking(labels, per_pass):
    ids, times = np.array(labels), np.arange(len(labels))[::-1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grouping, "_SPIKES_PER_PASS", per_pass)
        distinct, counts = grouping.count_by_id(ids)
        trains = grouping.trains_by_id(times, ids, distinct[::-2], counts[::-2], 4.0)
    assert_array_equal([distinct, counts], np.unique(ids, return_counts=True))
    assert [train.tolist() for train in trains] == [
        (times[ids == label] / 4).tolist() for label in distinct[::-2]
    ]


@pytest.fixture
def session(tmp_path):
    probe = tmp_path / "alf" / "probe00" / "pykilosort"
    probe.mkdir(parents=True)
    np.save(probe / "spikes.times.npy", [0.5, 1.5, 2.5, 3.5])
    np.save(probe / "spikes.clusters.npy", [2, 0, 2, 0])
    np.save(probe / "clusters.depths.npy", [10.0, 20.0, 30.0])
    np.save(probe / "clusters.waveforms.npy", np.zeros((3, 4, 2)))
    np.save(probe / "clusters.channels.npy", [1, 1, 0])
    np.save(probe / "channels.brainLocationIds_ccf_2017.npy", [382, 463])
    (probe / "clusters.metrics.csv").write_text(",cluster_id,label\n0,0,1.0\n1,1,0.0\n2,2,0.5\n")
    np.save(tmp_path / "alf" / "_ibl_trials.intervals.npy", [[0.0, 1.0], [2.0, 3.0]])
    np.save(tmp_path / "alf" / "_ibl_trials.stimOn_times.npy", [0.25, 2.25])
    return tmp_path


@pytest.mark.parametrize("inner", ["", "alf/probe00/pykilosort", "alf/probe00/pykilosort/spikes.times.npy"])
def test_alf(session, inner):
    recording = ns.load(session / inner)
    assert by_id(recording) == {0: [1.5, 3.5], 2: [0.5, 2.5]}
    assert recording.units[["depths", "label", "area"]].to_numpy().tolist() == [
        [10, 1.0, "CCF 463"],
        [30, 0.5, "CCF 382"],
    ]
    assert recording.trials.to_dict("list") == {
        "start_time": [0, 2],
        "stop_time": [1, 3],
        "stimOn_times": [0.25, 2.25],
    }


def test_alf_with_two_probes(session):
    other = session / "alf" / "probe01" / "pykilosort"
    other.mkdir(parents=True)
    np.save(other / "spikes.times.npy", [9.0])
    np.save(other / "spikes.clusters.npy", [4])
    with pytest.raises(ns.InputError, match="probe00/pykilosort, alf/probe01"):
        ns.load(session)
    assert by_id(ns.load(session, series="probe01/pykilosort")) == {4: [9.0]}


def test_alf_skips_pickled_attributes(session, tripwire):
    np.save(session / "alf/probe00/pykilosort/clusters.acronym.npy", np.array([tripwire] * 3))
    with pytest.warns(ns.NeurosigWarning, match="pickled"):
        assert ns.load(session).n_units == 2


def test_alf_trials_in_parquet(session):
    pytest.importorskip("pyarrow")
    (session / "alf" / "#2024-01-01#").mkdir()
    pd.DataFrame({"choice": [1, -1]}).to_parquet(session / "alf" / "#2024-01-01#" / "_ibl_trials.table.pqt")
    assert ns.load(session).trials["choice"].tolist() == [1, -1]


def test_klustakwik(tmp_path):
    (tmp_path / "rat.fet.1").write_text("2\n-7 100\n9 300\n")
    (tmp_path / "rat.clu.1").write_text("1\n2\n2\n")
    (tmp_path / "rat.res.10").write_text("200\n400\n")
    (tmp_path / "rat.clu.10").write_text("2\n2\n0\n")
    with pytest.raises(ns.InputError, match="--sample-rate"):
        ns.load(tmp_path)
    (tmp_path / "rat.xml").write_text("<parameters><samplingRate>1000</samplingRate></parameters>")
    assert by_id(ns.load(tmp_path / "rat.clu.1")) == {"1_2": [0.1, 0.3], "10_0": [0.4], "10_2": [0.2]}
    assert list(by_id(ns.load(tmp_path, units="cluster > 1"))) == ["1_2", "10_2"]
