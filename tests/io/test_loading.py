import errno
import pickle

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import neurosig as ns

RECORDING = ns.Recording.from_spike_times([[0.1, 0.5], [0.2]])


def test_a_recording_passes_through():
    assert ns.load(RECORDING) is RECORDING
    assert ns.load(RECORDING, units="n_spikes > 1").n_units == 1


@pytest.mark.parametrize(
    "option",
    [{"kind": "phase"}, {"sample_rate": 10}, {"series": "x"}, {"time_unit": "ms"}, {"layout": "spikes"}],
)
def test_no_option_is_silently_ignored(option):
    with pytest.raises(ns.InputError, match="does not apply"):
        ns.load(RECORDING, **option)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("alm-delay", "Did you mean 'alm-delay-task'"),
        ("sesion.nwb", "Did you mean 'session.nwb'"),
        ("", "no file or folder"),
        ("x" * 5000, "no file or folder"),
        ("s3://bucket/session.nwb", "is an address"),
        ("session.nwb", "is empty"),
        (".", "Name one of its files"),
        ("raw.bin", "no format that neurosig knows"),
        ("book.xlsx", "Save the sheet as CSV"),
        ("lab.mat", "writetable"),
        ("lab.h5", "it holds traces"),
        ("bad.plx", "as a Plexon file"),
        (None, "Cannot load a NoneType"),
        ([], "no units"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_says_why(tmp_path, monkeypatch, source, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "session.nwb").touch()
    for name in ("raw.bin", "book.xlsx", "bad.plx"):
        (tmp_path / name).write_bytes(bytes(range(256)))
    savemat("lab.mat", {"spikes": np.ones(3)})
    with h5py.File("lab.h5", "w") as file:
        file["traces"] = [1.0]
    with pytest.raises(ns.InputError, match=message):
        ns.load(source)


@pytest.mark.parametrize(
    "suffix", ["pkl", "PICKLE", "npy", "npz", "mat", "nwb", "nex", "dat", "txt", "h5", "pl2"]
)
def test_a_pickle_is_never_loaded_whatever_its_name(tmp_path, tripwire, suffix):
    (tmp_path / f"block.{suffix}").write_bytes(pickle.dumps(tripwire))
    for source in (tmp_path / f"block.{suffix}", tmp_path):
        with pytest.raises(ns.InputError):
            ns.load(source)


@pytest.mark.filterwarnings("ignore::neurosig.NeurosigWarning")
@pytest.mark.parametrize(
    ("pattern", "n_units", "n_spikes", "n_trials"),
    [
        ("nwb/sub-anm372904_*", 66, 474_664, 254),
        ("nwb/sub_anm00239123_*", 4, 34_057, 412),
        ("nwb/matnwb_20080606_R1.nwb", 4, 40_657, 0),
        ("nwb/matnwb_root_*", 3, 10, 3),
        ("nwb/nwb_test_data_*", 2, 6, 0),
        ("phy/with-params", 295, 58_544, 0),
        ("phy/no-params", 15, 94_565, 0),
        ("phy/one-label", 62, 314, 0),
        ("neo/*.nex", 6, 45_437, 0),
        ("neo/*.plx", 4, 24_717, 0),
        ("neo/*.smr", 15, 247, 0),
        ("counts/steinmetz-cori-*", 619, None, 228),
        ("counts/steinmetz-lederberg-*", 698, None, 340),
        ("songbird_spikes.txt", 74, 3_336, 0),
    ],
)
def test_real_files(real_data, capfd, pattern, n_units, n_spikes, n_trials):
    (path,) = real_data.glob(pattern)
    recording = ns.load(path, sample_rate=30_000 if "no-params" in pattern else None)
    if n_spikes is None:
        with np.load(path) as arrays:
            assert list(map(len, recording.spike_times)) == arrays["counts"].sum(axis=(0, 2)).tolist()
    else:
        assert recording.n_spikes == n_spikes
    assert (recording.n_units, len(recording.trials)) == (n_units, n_trials)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("pattern", "message"), [("nwb/pynwb_2.2.0_*", "no units"), ("phy/no-params", "--sample-rate")]
)
def test_real_files_that_cannot_be_read(real_data, pattern, message):
    with pytest.raises(ns.InputError, match=message):
        ns.load(next(real_data.glob(pattern)))


def test_a_memory_limit_is_not_called_damage(tmp_path, monkeypatch):
    np.save(tmp_path / "big.npy", np.zeros((4, 3)))

    def refuse(*_, **__):
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

    monkeypatch.setattr("mmap.mmap", refuse)
    with pytest.raises(ns.InputError, match="exceeds the memory limit") as caught:
        ns.load(tmp_path / "big.npy")
    assert "damaged" not in str(caught.value)


def test_bins_too_narrow_are_refused_by_name(tmp_path, run_cli):
    (tmp_path / "spikes.csv").write_text("unit,time\n1,0.5\n2,30.5\n")
    result = run_cli("analyze", tmp_path / "spikes.csv", "--bin-size", "1e-12", "--out", tmp_path / "out")
    assert (result.exit_code, "--bin-size" in result.output) == (2, True)
