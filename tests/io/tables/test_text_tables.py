import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import neurosig as ns
from neurosig.io.tables import decoding

SPIKES = "unit,time\n3,0.5\n1,0.75\n3,1200.25\n1,1300.125\n"
EXPECTED = {1: [0.75, 1300.125], 3: [0.5, 1200.25]}
SIGNALS = "time,a,b\n0.0,1.5,-2.25\n0.5,2.5,1000.5\n1.0,3.5,0.125\n"
TRIALS = "start_time,stop_time,cue_time\n0.5,2.5,1.25\n1000.5,1002.5,1001.25\n"


def european(text):
    return text.replace(",", ";").replace(".", ",")


SAME_CONTENT = {
    "clean": lambda text: text.encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "padded spaces": lambda text: ("  " + text.replace(",", "   ").replace("\n", " \n  ")).encode(),
    "space after commas": lambda text: text.replace(",", ", ").encode(),
    "byte-order mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "decimal commas": lambda text: european(text).encode(),
    "decimal commas and tabs": lambda text: european(text).replace(";", "\t").encode(),
    "decimal commas and spaces": lambda text: european(text).replace(";", " ").encode(),
    "thousands": lambda text: european(text).replace("1200", "1.200").replace("1000", "1.000").encode(),
    "declared separator": lambda text: ("sep=;\n" + european(text)).encode(),
    "upper case": lambda text: text.upper().encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n,,\n")).encode(),
    "trailing separators": lambda text: text.replace("\n", ",,\n").encode(),
    "quoted": lambda text: ('"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"').encode(),
    "comments": lambda text: ("# made in 2024, rig 3\n# " + text + "% end\n").encode(),
    "title": lambda text: ("Mouse 12, time of day 10:30, session 3\n" + text).encode(),
    "padded title": lambda text: ("Export,\n" + text).encode(),
    "row of dashes": lambda text: text.replace("\n", "\n-,-\n", 1).encode(),
    "minus signs": lambda text: text.replace("-", "−").encode(),
}


def by_id(recording):
    return dict(
        zip(recording.units["unit_id"], (train.tolist() for train in recording.spike_times), strict=True)
    )


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", SAME_CONTENT)
def test_every_form_gives_the_clean_result(saved, form):
    resave = SAME_CONTENT[form]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Skipped 1 line above")
        recording = ns.load(saved(resave(SPIKES)), events=saved(resave(TRIALS), "trials.csv"))
        signals = ns.load(saved(resave(SIGNALS)))
    assert by_id(recording) == EXPECTED
    assert recording.trials["start_time"].tolist() == [0.5, 1000.5]
    assert recording.trials.iloc[:, 2].tolist() == [1.25, 1001.25]
    assert signals.times.tolist() == [0, 0.5, 1]
    assert signals.values.tolist() == [[1.5, -2.25], [2.5, 1000.5], [3.5, 0.125]]
    assert [note.code for note in signals.notes] == (["title_lines"] if "title" in form else [])


@pytest.mark.parametrize(
    "text",
    [
        "3 0.5\n1 0.75\n3 1200.25\n1 1300.125",
        "0.5;3\n0.75;1\n1200.25;3\n1300.125;1\n",
        "   3.0000000e+00   5.0000000e-01\n   1.0e+00   7.5e-01\n"
        "   3.0e+00   1.20025e+03\n   1.0e+00   1.300125e+03\n",
        "Spike Time (ms),Cluster ID\n500,3\n750,1\n1200250,3\n1300125,1\n",
        "neuron,t\n-,ms\n3,500\n1,750\n3,1200250\n1,1300125\n",
        ",unit,time\n0,3,0.5\n1,1,0.75\n2,3,1200.25\n3,1,1300.125\n",
        '"unit" "time"\n"1" 3 0.5\n"2" 1 0.75\n"3" 3 1200.25\n"4" 1 1300.125\n',
        "0,1\n3,0.5\n1,0.75\n3,1200.25\n1,1300.125\n",
        'unit,time\n3,0.5\n1,0.75\n3,"1,200.25"\n1,"1,300.125"\n',
        "# NEST version: 3.6\nsender\ttime_ms\n3\t500.0\n1\t750.0\n3\t1200250.0\n1\t1300125.0\n",
    ],
)
def test_headers_and_their_absence(saved, text):
    assert by_id(ns.load(saved(text))) == EXPECTED


def test_gzip_nest_and_sample_numbers(saved):
    assert by_id(ns.load(saved(gzip.compress(SPIKES.encode()), "spikes.csv.gz"))) == EXPECTED
    milliseconds = "3\t500\t\n1\t750\t\n3\t1200250\t\n1\t1300125\t\n"
    assert by_id(ns.load(saved(milliseconds, "spikes.gdf"))) == EXPECTED
    assert by_id(ns.load(saved(milliseconds), time_unit="ms")) == EXPECTED
    assert by_id(ns.load(saved("unit\tsample\n" + milliseconds), sample_rate=1000)) == EXPECTED


def test_a_column_or_a_line_per_unit(saved):
    assert by_id(ns.load(saved("a,b\n0.5,0.25\n1.5,\n"))) == {"a": [0.5, 1.5], "b": [0.25]}
    lines = "0.5\t1.5\t2.5\t3.5\t\n0.25\t\n0.1\t0.2\t\n"
    assert by_id(ns.load(saved(lines))) == {0: [0.5, 1.5, 2.5, 3.5], 1: [0.25], 2: [0.1, 0.2]}


def test_ids_and_unit_columns_are_kept(saved):
    recording = ns.load(saved("unit,time,amplitude,Region\n07,0.5,31,CA1\n7,0.6,32,CA3\n07,0.7,33,CA1\n"))
    assert recording.units.to_dict("list") == {
        "unit_id": ["07", "7"],
        "Region": ["CA1", "CA3"],
        "area": ["CA1", "CA3"],
    }


def test_units_numbered_on_each_channel_are_not_merged(saved):
    with pytest.warns(ns.NeurosigWarning, match="each combination"):
        recording = ns.load(saved("Channel,Unit,Timestamp\n1,1,0.5\n2,1,0.7\n1,2,0.9\n1,1,1.5\n"))
    assert by_id(recording) == {"1_1": [0.5, 1.5], "2_1": [0.7], "1_2": [0.9]}
    assert by_id(ns.load(saved("channel,unit,time\n5,1,0.5\n5,2,0.7\n"))) == {1: [0.5], 2: [0.7]}


@pytest.mark.parametrize(
    ("heading", "seconds"), [("Time (min)", 90), ("time_h", 5400), ("t [ns]", 1.5e-9), ("ms", 0.0015)]
)
def test_units_of_time_in_headings(saved, heading, seconds):
    assert_allclose(ns.load(saved(f"unit,{heading}\n1,1.5\n")).spike_times[0], [seconds])


def test_times_that_count_from_each_trial(saved):
    text = "trial,side,unit,time\n1,L,a,0.1\n1,L,b,0.9\n2,R,a,0.2\n2,R,b,0.8\n3,L,a,0.1\n3,L,a,0.9\n"
    with pytest.warns(ns.NeurosigWarning, match="own clock"):
        recording = ns.load(saved(text), events=pd.DataFrame({"trial": [3, 1, 2], "reward": [30, 10, 20]}))
    zero = recording.trials["zero_time"].to_numpy()
    assert_allclose(recording.spike_times[0], zero[[0, 1, 2, 2]] + [0.1, 0.2, 0.1, 0.9])
    assert len(recording.segments) == 3
    assert recording.trials[["side", "reward"]].to_numpy().tolist() == [["L", 10], ["R", 20], ["L", 30]]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (SPIKES + "1,\n", "Dropped 1 NaN"),
        (SPIKES + "1,-\n", "Dropped 1 NaN"),
        (SPIKES + "1,#N/A\n", "Dropped 1 NaN"),
        (SPIKES + ",1400.5\n", "1 spike with no unit"),
        (("# séance\n" + SPIKES).encode("cp1252"), "Windows-1252"),
        (SPIKES.replace("\n", ",x\n").replace("0.5,x", "0.5,y"), "Ignored x"),
    ],
)
def test_repairs_are_noted(saved, content, note):
    with pytest.warns(ns.NeurosigWarning, match=note):
        recording = ns.load(saved(content))
    assert by_id(recording) == EXPECTED
    assert len(recording.notes) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit\ttime\n1\t1,234\n1\t2,345\n", "decimals or thousands"),
        ("unit,time\n1,0,5\n2,0,75\n", "2 headings but line 2 has 3"),
        ("unit,time\n1,0.5\n2,0.6\n1,0.7\n2,0,75\n", "more cells than"),
        ("1,500\n2,600\n1,700\n", "Both columns"),
        (SPIKES.replace("0.5", "about 0.5"), "data row 1 has 'about 0.5'"),
        (SPIKES + "Total,2501.625\n", "such as totals"),
        (SPIKES + SPIKES, "data row 5 has 'time'"),
        (SPIKES[10:] + SPIKES, "has 'unit'"),
        ("unit,time\n1,00:01.5\n2,00:02.5\n", "plain seconds"),
        ("unit,time\n1,0.1\n,0.2\n,0.3\n2,0.1\n,0.4\n", "merged cells"),
        ("unit,time,time\n1,0.5,0.6\n", "repeated columns"),
        ("neuron,cell,time\n1,2,0.5\n", "could each be"),
        ("unit,depth\n1,0.5\n2,0.6\n", "--layout"),
        ("time,cell,glia\n0,1.5,2\n1,2.5,3\n", "fractions in 'cell'"),
        ("foo,bar\n1,0.5\n1,0.6\n", "--layout"),
        ("time,channel\n0.1,3\n0.15,1\n0.9,3\n0.95,1\n", "could hold spikes"),
        ("unit,time\n", "no rows"),
        ("\n\n", "is empty"),
        (SIGNALS.replace("2.5", ""), "data row 2 of column 'a'"),
        (SIGNALS.replace("0.0,", "#N/A,"), "data row 1 has no time"),
        (SIGNALS.replace("0.0,", "#DIV/0!,"), "#DIV/0!"),
        ("time,unit,rate\n0,1,0.5\n0,2,0.6\n0,2,0.7\n1,1,0.8\n", "exactly one value"),
    ],
)
def test_ambiguous_or_damaged_tables_say_why(saved, text, message):
    with pytest.raises(ns.InputError, match=message):
        ns.load(saved(text))


def test_signal_tables(saved):
    assert ns.load(saved(SIGNALS), kind="phase").kind == "phase"
    assert ns.load(saved("time,0,1\n0,1.5,2\n1,2.5,3\n")).values.tolist() == [[1.5, 2], [2.5, 3]]
    assert ns.load(saved("0,1.5,2\n0.1,2.5,3\n0.2,1.5,1\n")).times.tolist() == [0, 0.1, 0.2]
    assert ns.load(saved("time,s,h\n0,1.5,2\n1,2.5,3\n")).units["unit_id"].tolist() == ["s", "h"]
    untimed = ns.load(saved("a,b\n1.5,2\n0.5,3\n"), sample_rate=10)
    assert (untimed.times.tolist(), untimed.n_units) == ([0, 0.1], 2)
    long = ns.load(saved("time,unit,rate\n0,b,0.5\n0,a,0.6\n1,b,0.7\n1,a,0.8\n"))
    assert (long.units["unit_id"].tolist(), long.values.tolist()) == (["b", "a"], [[0.5, 0.6], [0.7, 0.8]])


def test_a_stated_unit_must_agree_with_the_option(saved):
    with pytest.raises(ns.InputError, match="says its times are in ms"):
        ns.load(saved("unit,time_ms\n1,5\n"), time_unit="s")


@pytest.mark.parametrize("name", ["big.csv", "big.csv.gz"])
def test_the_size_limit(saved, monkeypatch, name):
    monkeypatch.setattr(decoding, "MAX_TABLE_BYTES", 1000)
    content = SPIKES.encode() * 100
    with pytest.raises(ns.InputError, match="over the limit"):
        ns.load(saved(gzip.compress(content) if name.endswith("gz") else content, name))


def test_a_fault_far_down_a_file_is_named(saved):
    rows = "".join(f"{row % 5},{row}.5\n" for row in range(1500))
    with pytest.raises(ns.InputError, match="line 1502 has 3 cells"):
        ns.load(saved("unit,time\n" + rows + "1,2,5\n"))


@given(
    st.lists(st.floats(1e-6, 999, allow_nan=False), min_size=1, max_size=30, unique=True),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), (" ", "."), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_times_survive_to_the_last_bit(tmp_path_factory, times, marks, encoding):
    path = tmp_path_factory.getbasetemp() / "exact.txt"
    table = pd.DataFrame({"unit": np.arange(len(times)) % 2, "time": sorted(times)})
    table.to_csv(path, sep=marks[0], decimal=marks[1], encoding=encoding, index=False)
    for unit, train in enumerate(ns.load(path).spike_times):
        assert_array_equal(train, sorted(times)[unit::2])
