import hashlib
import threading
import warnings
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import neurosig as ns


@pytest.fixture
def write_nwb(tmp_path):
    """Write tables as NWB lays them out, with no schema, so that pynwb refuses the file.

    Tables are given by path. A column that is a list of lists or arrays is ragged.
    """

    def write(tables, *, index_dtype=np.uint32, name="session.nwb"):
        with h5py.File(tmp_path / name, "w") as file:
            file.attrs["nwb_version"] = "2.0b"
            for path, columns in tables.items():
                group = file.create_group(path)
                group.attrs["colnames"] = [column for column in columns if column != "id"]
                for column, values in (
                    {"id": np.arange(len(next(iter(columns.values()))))} | columns
                ).items():
                    if isinstance(values, list) and isinstance(values[0], list | np.ndarray):
                        group[f"{column}_index"] = np.cumsum([len(row) for row in values]).astype(index_dtype)
                        values = [value for row in values for value in row]
                    group[column] = values
        return tmp_path / name

    return write


@pytest.fixture
def write_phy(tmp_path):
    """Write a Phy folder with clusters 7, 2 and 40. `changes` replace or add files; None omits one."""

    def write(changes=None):
        folder = tmp_path / "sorting"
        folder.mkdir(exist_ok=True)
        files = {
            "spike_times.npy": np.array([300, 600, 900, 1500, 30000], dtype=np.uint64),
            "spike_clusters.npy": np.array([7, 2, 7, 40, 2], dtype=np.int32),
            "params.py": "dtype = 'int16'\nsample_rate = 30000.\n",
        }
        for name, content in (files | (changes or {})).items():
            if isinstance(content, str):
                (folder / name).write_text(content)
            elif content is not None:
                np.save(folder / name, content)
        return folder

    return write


class Tripwire:
    """Unpickling this makes a folder, which shows that it happened."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        import os

        return os.mkdir, (str(self.path),)


@pytest.fixture
def tripwire(tmp_path):
    wire = Tripwire(tmp_path / "unpickled")
    yield wire
    assert not wire.path.exists(), "something in an input was unpickled or executed"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback server, and a catalogue whose one data set, `tiny`, is on it.

    `replies` lists what the next requests get: "cut", "corrupt", "endless" or a status. Then the file.
    """
    from neurosig.io import download, manifests

    state = SimpleNamespace(body=b"unit,time\n1,0.5\n2,0.75\n1,1.5\n", replies=[], n_requests=0)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.n_requests += 1
            reply = state.replies.pop(0) if state.replies else 200
            body = {"corrupt": state.body[::-1], "endless": state.body * 100}.get(reply, state.body)
            self.send_response(reply if isinstance(reply, int) else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:10] if reply == "cut" else body)

        def log_message(self, *_):
            pass

    http = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
    state.url, state.cache = f"http://127.0.0.1:{http.server_port}/tiny", tmp_path / "cache"
    state.stop = lambda: (http.shutdown(), http.server_close())
    (tmp_path / "catalogue").mkdir()
    (tmp_path / "catalogue" / "tiny.toml").write_text(
        f'description = "Three spikes"\nurl = "{state.url}"\nfile_name = "tiny.csv"\n'
        f"size = {len(state.body)}\n"
        f'sha256 = "{hashlib.sha256(state.body).hexdigest()}"\nlicence = "CC0-1.0"\ncitation = "A test"\n'
        "tested = true\n[settings]\nwindow = [-1.0, 2.0]\n"
    )
    monkeypatch.setattr(manifests, "_FOLDER", tmp_path / "catalogue")
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    monkeypatch.setenv("NEUROSIG_CACHE", str(state.cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("NEUROSIG_DATA", raising=False)
    yield state
    state.stop()


@pytest.fixture
def noted():
    """Load a source, and check that every warning was kept as a note. Returns it and its notes' codes."""

    def load(source, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ns.NeurosigWarning)
            data = ns.load(source, **options)
        assert {str(warning.message) for warning in caught} <= {note.message for note in data.notes}
        return data, {note.code: note.message for note in data.notes}

    return load


@pytest.fixture
def spikes():
    """Three units of unequal length, as trains and as one list, and a check that a recording holds them."""
    rng = np.random.default_rng(0)
    trains = [np.sort(rng.choice(30_000, size, replace=False)) / 10_000 for size in (14, 16, 15)]
    order = np.argsort(np.concatenate(trains))

    def check(recording, ids=None):
        assert recording.n_units == len(trains)
        for read, train in zip(recording.spike_times, trains, strict=True):
            np.testing.assert_allclose(read, train, rtol=1e-12, atol=1e-12)
        assert ids is None or recording.units["unit_id"].tolist() == ids

    times = np.concatenate(trains)[order]
    units = np.repeat([0, 1, 2], [len(train) for train in trains])[order]
    samples = np.round(times * 10_000).astype(np.int64)
    return SimpleNamespace(trains=trains, times=times, units=units, samples=samples, check=check)
