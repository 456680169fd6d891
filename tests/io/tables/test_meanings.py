import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import neurosig as ns


@pytest.fixture
def table(tmp_path):
    def write(columns, name="table.csv", **options):
        pd.DataFrame(columns).to_csv(tmp_path / name, **({"index": False} | options))
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "site",
    [
        "tetrode_id",
        "shank_id",
        "Channel Number",
        "electrode_id",
        "TT",
        "group",
        "animal",
        "session",
        "Probe No.",
    ],
)
def test_units_numbered_afresh_at_each_site_stay_apart(table, noted, site):
    recording, notes = noted(table({site: [1, 2, 1, 2], "unit": [5, 5, 5, 6], "time": [0.1, 0.2, 0.3, 0.4]}))
    assert recording.units["unit_id"].tolist() == ["1_5", "2_5", "2_6"]
    assert recording.units[site].tolist() == [1, 2, 2]
    assert site in notes["units_by_site"]


def test_no_column_vanishes_unmentioned(table, noted, spikes):
    columns = {
        "unit": spikes.units,
        "time": spikes.times,
        "bundle": spikes.samples % 2,
        "height": spikes.times / 7,
    }
    recording, notes = noted(
        table(columns | {"trial": np.where(spikes.times > 1, spikes.samples % 3, np.nan)})
    )
    spikes.check(recording)
    assert "bundle, trial" in notes["varying_columns"]
    assert "height" in notes["unused_columns"]
    columns["site"] = columns.pop("bundle")
    assert noted(table(columns))[0].n_units == 6


def test_long_signals_from_two_sites(table, noted):
    rows = [(time, plane, 1, time + plane / 10) for time in (0, 1) for plane in (1, 2)]
    signals, _ = noted(table(pd.DataFrame(rows, columns=["time", "plane", "roi", "dff"])))
    assert signals.values.tolist() == [[0.1, 0.2], [1.1, 1.2]]


@pytest.mark.parametrize("layout", [None, "spikes"])
def test_time_channel_and_amplitude(table, spikes, layout):
    columns = {"Time (s)": spikes.times, "Channel": spikes.units + 11, "Amplitude": spikes.times[::-1]}
    spikes.check(ns.load(table(columns), layout=layout), [11, 12, 13])


def test_the_same_with_no_header(table, noted, spikes):
    path = table({0: spikes.times, 1: spikes.units, 2: np.sin(spikes.samples)}, header=False)
    with pytest.raises(ns.InputError, match="--layout"):
        ns.load(path)
    recording, notes = noted(path, layout="spikes")
    spikes.check(recording)
    assert "column 2 was taken as the unit" in notes["assumed_columns"]


def test_an_option_that_failed_is_not_suggested_again(table):
    with pytest.raises(ns.InputError) as caught:
        ns.load(table({"a": [0.3, 0.1], "b": [0.5, 0.2], "c": [0.7, 0.1]}), layout="spikes")
    assert "--layout" not in str(caught.value)


@pytest.mark.parametrize(
    "footer", ["", ",,,,\nWell Information,,,,\nWell,A1,A2,A3,B1,B2,B3\nActive,TRUE,TRUE\n"]
)
def test_axion(tmp_path, footer):
    (tmp_path / "list.csv").write_text(
        "Investigator,,Time (s),Electrode,Amplitude(mV)\nRecording Name,p1,0.5,A1_11,0.04\n"
        'Description,"day 7, control",0.75,B2_11,0.02\nSampling Frequency,12.5 kHz,1.5,A1_11,0.03\n'
        "Plate Type,CytoView,,,\n" + footer
    )
    recording = ns.load(tmp_path / "list.csv")
    assert recording.units.to_dict("list") == {"unit_id": ["A1_11", "B2_11"], "well": ["A1", "B2"]}
    assert [train.tolist() for train in recording.spike_times] == [[0.5, 1.5], [0.75]]


def test_simulators_count_in_milliseconds(table, tmp_path, spikes):
    sonata = {"timestamps": spikes.times * 1000, "population": "net", "node_ids": spikes.units}
    spikes.check(ns.load(table(sonata, sep=" ")))
    spikes.check(ns.load(pd.DataFrame({"senders": spikes.units, "times": spikes.times * 1000})))
    spikes.check(ns.load(table(sonata | {"timestamps": spikes.times}), time_unit="s"))
    text = table({0: spikes.units, 1: spikes.times * 1000}, sep="\t", header=False).read_bytes()
    (tmp_path / "spikes.gdf.gz").write_bytes(gzip.compress(text))
    spikes.check(ns.load(tmp_path / "spikes.gdf.gz"))


def test_nest_steps(table, spikes):
    path = table(
        {"sender": spikes.units, "time_step": spikes.samples + 1, "time_offset": 0.1}, "a.dat", sep="\t"
    )
    with pytest.raises(ns.InputError, match=r"time_step.*--sample-rate"):
        ns.load(path)
    spikes.check(ns.load(path, sample_rate=10_000))


@pytest.mark.parametrize("heading", ["sample_index", "Frame number", "spike_sample_idx", "time"])
def test_a_sample_rate_applies_to_sample_numbers(table, spikes, heading):
    spikes.check(ns.load(table({"unit": spikes.units, heading: spikes.samples}), sample_rate=10_000))


@pytest.mark.filterwarnings("ignore:Spike times span")
def test_sample_numbers_are_never_taken_for_seconds(table, spikes):
    with pytest.raises(ns.InputError, match="--sample-rate"):
        ns.load(table({"unit": spikes.units, "sample_index": spikes.samples}))
    path = table({"unit": spikes.units, "time": spikes.samples / 2})
    with pytest.raises(ns.InputError, match=r"--time-unit\) samples"):
        ns.load(path, sample_rate=5000)
    spikes.check(ns.load(path, sample_rate=5000, time_unit="samples"))


@pytest.mark.parametrize("padding", ["", ",NaN", ","])
@pytest.mark.parametrize("label", ["", "u{},", "{},"])
def test_a_train_in_each_line(tmp_path, spikes, padding, label):
    lines = [
        label.format(unit) + ",".join(map(str, train)) + padding * (16 - len(train))
        for unit, train in enumerate(spikes.trains)
    ]
    (tmp_path / "trains.csv").write_text("\n".join(lines))
    for layout in (None, "spikes"):
        spikes.check(
            ns.load(tmp_path / "trains.csv", layout=layout), ["u0", "u1", "u2"] if "u" in label else [0, 1, 2]
        )


def test_most_lines_may_have_one_length(tmp_path):
    lines = np.sort(np.random.default_rng(0).uniform(0, 4, (20, 16))).round(4).tolist()
    lines[7] = lines[7][:14]
    (tmp_path / "trains.txt").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    assert [train.tolist() for train in ns.load(tmp_path / "trains.txt").spike_times] == lines


def test_a_signal_in_each_row(table, noted):
    values = np.random.default_rng(0).normal(size=(3, 40))
    path = table(values, header=False)
    assert "unit-rows" in noted(path, sample_rate=10)[1]["more_units_than_samples"]
    assert_allclose(ns.load(path, sample_rate=10, layout="unit-rows").values, values.T)
    numbered = ns.load(table(values, index=True), sample_rate=10, layout="unit-rows")
    assert_allclose(numbered.values, values.T)
    timed = pd.DataFrame(values, index=pd.Index(list("abc"), name="cell"), columns=np.arange(40) / 4)
    signals = ns.load(table(timed, index=True), layout="unit-rows")
    assert_allclose(signals.values, values.T)
    assert (signals.times[1], signals.units["unit_id"].tolist()) == (0.25, list("abc"))


def test_a_workbook(tmp_path, noted, spikes):
    pytest.importorskip("openpyxl")
    path, rows = (
        tmp_path / "book.xlsx",
        pd.DataFrame({"Unit": spikes.units, "Time (ms)": spikes.times * 1000}),
    )
    with pd.ExcelWriter(path) as book:
        pd.DataFrame([["Mouse 3"]]).to_excel(book, sheet_name="Spikes", index=False, header=False)
        rows.to_excel(book, sheet_name="Spikes", index=False, startrow=2, startcol=1)
        pd.DataFrame().to_excel(book, sheet_name="Empty")
        pd.DataFrame({"About": ["Sorted twice"]}).to_excel(book, sheet_name="Read me", index=False)
    spikes.check(noted(path)[0], [0, 1, 2])
    with pd.ExcelWriter(path, mode="a") as book:
        pd.DataFrame({"start_time": [0.5, 2.0]}).to_excel(book, sheet_name="Trials", index=False)
    with pytest.raises(ns.InputError, match=r"Spikes, Trials.*--series"):
        ns.load(path)
    recording, _ = noted(path, series="Spikes", events=path)
    assert (recording.n_spikes, recording.trials["start_time"].tolist()) == (45, [0.5, 2.0])


def test_damage_among_trains_is_never_silent(tmp_path, noted):
    path, lines = tmp_path / "trains.csv", "0.1,0.2,0.3,0.4\n0.15,0.5,0.6,NaN\n0.05,0.7,0.8,0.9\n"
    path.write_text(lines.replace("0.15", "about 0.15"))
    with pytest.raises(ns.InputError, match=r"about 0\.15"):
        ns.load(path)
    path.write_text(lines.replace("0.7", "NaN"))
    assert list(noted(path)[1]) == ["nan_spikes"]
    path.write_text(lines.replace(",NaN", "\n"))
    assert list(noted(path)[1]) == ["empty_lines"]


def test_totals_under_a_column_of_sites(table):
    with pytest.raises(ns.InputError, match="such as totals"):
        ns.load(table({"tetrode": [1, 2, "Total"], "unit": [1, 1, 2], "time": [0.5, 0.75, 1.25]}))
