"""Large traces are never held twice, and what cannot fit is refused before it is read."""

import tracemalloc
from contextlib import contextmanager
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pynwb import NWBHDF5IO, H5DataIO, NWBFile, TimeSeries

import neurosig as ns
from neurosig.data import limits, samples

pytestmark = pytest.mark.filterwarnings(
    "ignore::neurosig.NeurosigWarning",
    "ignore::DeprecationWarning",
    "ignore::FutureWarning",
    "ignore::PendingDeprecationWarning",
)

TRACES = np.random.default_rng(0).random((3000, 1200), np.float32)
KEPT = np.arange(1200) % 10 > 0


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(samples, "_VALUES_PER_TILE", 2**15)
    monkeypatch.setattr("neurosig.io.hdf5._SMALLEST_MAPPED", 2**20)


@contextmanager
def allocating_under(n_bytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < n_bytes
    finally:
        tracemalloc.stop()


def npy(folder, values, name="traces.npy"):
    np.save(folder / name, np.ascontiguousarray(values))
    return folder / name


def suite2p(folder, is_cell):
    npy(folder, is_cell, "iscell.npy")
    return npy(folder, TRACES.T, "spks.npy").parent


def hdf5(folder, name, values):
    with h5py.File(folder / "traces.h5", "w") as file:
        file[name] = values
    return folder / "traces.h5"


def nwb(folder, data, writer=NWBHDF5IO, **fields):
    file = NWBFile("Traces", "traces", datetime.now(UTC))
    file.add_acquisition(TimeSeries(name="traces", data=data, unit="a.u.", rate=10.0, **fields))
    with writer(str(folder / "traces.nwb"), mode="w") as io:
        io.write(file)
    return folder / "traces.nwb"


def zarr(folder, values):
    hdmf_zarr = pytest.importorskip("hdmf_zarr")
    return nwb(folder, hdmf_zarr.ZarrDataIO(values, chunks=[500, 50]), hdmf_zarr.NWBZarrIO)


def saved(folder):
    ns.save(ns.Signals(TRACES), folder / "saved.h5")
    return folder / "saved.h5"


RATE = {"sample_rate": 10}
# How to write it, how to load it, what comes out, and how many copies of that may be made.
SOURCES = {
    "npy": (lambda at: npy(at, TRACES), RATE, TRACES, 0),
    "npy by cell": (lambda at: npy(at, TRACES.T), RATE | {"layout": "unit-rows", "bin_size": 0.1}, TRACES, 0),
    "npy, some": (lambda at: npy(at, TRACES), RATE | {"units": KEPT}, TRACES[:, KEPT], 1),
    "suite2p": (lambda at: suite2p(at, np.ones(1200)), RATE, TRACES, 0),
    "suite2p, some": (lambda at: suite2p(at, KEPT), RATE, TRACES[:, KEPT], 1),
    "caiman": (lambda at: hdf5(at, "estimates/C", TRACES.T), RATE, TRACES, 1),
    "hdf5": (lambda at: hdf5(at, "data", TRACES), RATE, TRACES, 1),
    "nwb": (lambda at: nwb(at, TRACES), {}, TRACES, 0),
    "nwb, some": (lambda at: nwb(at, TRACES), {"units": KEPT}, TRACES[:, KEPT], 1),
    "nwb, scaled": (lambda at: nwb(at, TRACES, conversion=2.0), {}, 2 * TRACES, 1),
    "nwb in chunks": (lambda at: nwb(at, H5DataIO(TRACES, chunks=(3000, 8))), {}, TRACES, 1),
    "zarr": (lambda at: zarr(at, TRACES), {}, TRACES, 1),
    "saved": (saved, {}, TRACES, 1),
    "array": (lambda at: TRACES, RATE, TRACES, 1),
}


@pytest.mark.parametrize("name", SOURCES)
def test_traces_are_mapped_or_read_once(name, tmp_path):
    write, options, expected, n_copies = SOURCES[name]
    source = write(tmp_path)
    ns.load(source, **options)  # Imports allocate too.
    with allocating_under((n_copies + 0.25) * expected.nbytes):
        signals = ns.load(source, **options)
    assert signals.values.dtype == np.float32
    assert not signals.values.flags.writeable
    assert np.array_equal(signals.values, expected)


@pytest.mark.parametrize("name", ["saved.h5", "saved.nwb"])
def test_saving_does_not_copy_traces_that_lie_by_cell(name, tmp_path):
    signals = ns.load(npy(tmp_path, TRACES.T), layout="unit-rows", **RATE)
    ns.save(signals.select([0, 1]), tmp_path / name)
    with allocating_under(0.5 * TRACES.nbytes):
        ns.save(signals, tmp_path / name)
    assert np.array_equal(ns.load(tmp_path / name).values, TRACES)


def test_an_array_is_shared_only_if_nobody_can_write_to_it():
    values = TRACES[:10].copy()
    view = values.view()
    view.flags.writeable = False
    assert not np.shares_memory(ns.Signals(view).values, values)
    values.flags.writeable = False
    assert np.shares_memory(ns.Signals(values).values, values)


def test_edits_to_a_private_map_survive(tmp_path):
    mapped = np.load(npy(tmp_path, TRACES), mmap_mode="c")
    mapped[5, 5] = 7
    assert ns.Signals(mapped).select([5]).values[5, 0] == mapped[5, 5] == 7


@pytest.mark.parametrize("layout", ["signals", "unit-rows", None])
def test_the_earliest_gap_is_named_without_a_copy(layout, tmp_path):
    values = TRACES.copy()
    values[-1, :] = values[2000, 3] = values[40, 1100] = np.nan
    path = npy(tmp_path, values.T if layout == "unit-rows" else values)
    with (
        allocating_under(0.25 * values.nbytes),
        pytest.raises(ns.InputError, match=r"sample 40 .*column 1,100"),
    ):
        ns.load(path, layout=layout, **RATE)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    units=st.none() | st.lists(st.integers(0, 299), min_size=1, max_size=400),
    rows=st.none() | st.lists(st.integers(0, 299), min_size=1, max_size=400),
    has_unit_rows=st.booleans(),
    order=st.sampled_from("CF"),
)
def test_gathering_equals_indexing(units, rows, has_unit_rows, order):
    stored = np.array(TRACES[:300, :300], order=order)
    picks = {
        name: None if each is None else np.array(each) for name, each in (("units", units), ("samples", rows))
    }
    expected = (stored.T if has_unit_rows else stored)[rows or slice(None)][:, units or slice(None)]
    assert np.array_equal(samples.gathered(stored, has_unit_rows=has_unit_rows, **picks), expected)


def hollow(path, shape, dtype=np.float32):
    """A .npy file of any size that takes no room on disk."""
    np.lib.format.open_memmap(path, "w+", dtype, shape)
    return path


def hollow_suite2p(folder, n_cells, n_frames):
    np.save(folder / "iscell.npy", np.arange(n_cells) > 0)
    return hollow(folder / "spks.npy", (n_cells, n_frames)).parent


def hollow_phy(folder, n_spikes):
    hollow(folder / "spike_clusters.npy", (n_spikes,), np.int32)
    return hollow(folder / "spike_times.npy", (n_spikes,), np.int64).parent


def hollow_alf(folder, n_spikes):
    hollow(folder / "spikes.clusters.npy", (n_spikes,), np.int32)
    return hollow(folder / "spikes.times.npy", (n_spikes,), np.float64).parent


def hollow_hdf5(folder, shape, *names):
    with h5py.File(folder / "hollow.h5", "w") as file:
        for name in names:
            file.create_dataset(name, shape, np.float32, chunks=True)
    return folder / "hollow.h5"


def hollow_nwb(folder, shape):
    path = nwb(folder, H5DataIO(TRACES[:2, :2], maxshape=(None, None), chunks=(100, 100)))
    with h5py.File(path, "r+") as file:
        file["acquisition/traces/data"].resize(shape)
    return path


def hollow_zarr(folder, shape):
    path = zarr(folder, TRACES[:500, :50])
    pytest.importorskip("zarr").open_array(str(path / "acquisition/traces/data"), mode="r+").resize(shape)
    return path


WIDE, LARGE, SPIKES = (9000, 1_000_001), (9000, 50_000), 10**9
MANY, FULL = "limit is 1,000,000", "only 1.0 GB of memory is free"
REFUSED = {
    "wide npy": (lambda at: hollow(at / "a.npy", WIDE), RATE, MANY),
    "wide npy by cell": (lambda at: hollow(at / "a.npy", WIDE[::-1]), RATE | {"layout": "unit-rows"}, MANY),
    "wide suite2p": (lambda at: hollow_suite2p(at, *WIDE[::-1]), RATE, MANY),
    "wide nwb": (lambda at: hollow_nwb(at, WIDE), {}, MANY),
    "wide zarr": (lambda at: hollow_zarr(at, WIDE), {}, MANY),
    "long npy": (lambda at: hollow(at / "a.npy", (10**9, 3)), RATE, FULL),
    "npy of counts": (lambda at: hollow(at / "a.npy", (100, 9000, 5000)), {"bin_size": 0.1}, FULL),
    "suite2p": (lambda at: hollow_suite2p(at, *LARGE[::-1]), RATE, FULL),
    "caiman": (lambda at: hollow_hdf5(at, LARGE[::-1], "estimates/C"), RATE, FULL),
    "hdf5": (lambda at: hollow_hdf5(at, LARGE, "data"), RATE, FULL),
    "nwb": (lambda at: hollow_nwb(at, LARGE), {}, FULL),
    "zarr": (lambda at: hollow_zarr(at, LARGE), {}, FULL),
    "phy": (lambda at: hollow_phy(at, SPIKES), RATE, FULL),
    "alf": (lambda at: hollow_alf(at, SPIKES), {}, FULL),
    "npy of spikes": (lambda at: hollow(at / "a.npy", (SPIKES, 2)), {}, FULL),
    "hdf5 of spikes": (lambda at: hollow_hdf5(at, (SPIKES,), "spike_times", "unit_id"), {}, FULL),
    "sonata": (lambda at: hollow_hdf5(at, (SPIKES,), "spikes/v1/timestamps", "spikes/v1/node_ids"), {}, FULL),
}


@pytest.fixture
def busy_machine(tmp_path_factory, monkeypatch):
    """A machine of 1,024 GB, of which one is free."""
    status = tmp_path_factory.mktemp("proc") / "meminfo"
    status.write_text(f"MemTotal:  {2**30} kB\nMemFree:  5 kB\nMemAvailable:  {2**20} kB\n")
    monkeypatch.setattr(limits, "_MACHINE", str(status))
    monkeypatch.setattr(limits, "_CONTAINERS", ())
    monkeypatch.setattr(limits, "_physical_memory", lambda: 2**40)


@pytest.mark.usefixtures("busy_machine")
@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_fit_is_refused_unread(name, tmp_path, monkeypatch):
    write, options, message = REFUSED[name]
    source = write(tmp_path)
    for scan in ("data.samples.tiles", "io.arrays.named.tiles", "io.sorters.clusters.count_by_id"):
        monkeypatch.setattr(f"neurosig.{scan}", lambda *_: pytest.fail("The values were read."))
    with allocating_under(2**25), pytest.raises(ns.InputError, match=message):
        ns.load(source, **options)


@pytest.mark.usefixtures("busy_machine")
def test_a_container_counts_what_it_holds_but_not_its_cached_files(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text(f"{2**30}\n")
    (tmp_path / "memory.stat").write_text(f"anon_thp 5\nanon {2**29}\nfile {2**29}\n")
    monkeypatch.setattr(limits, "_CONTAINERS", [(str(tmp_path), "memory.max", "anon ")])
    limits.require_memory(0.4 * 2**30, "This", "")
    with pytest.raises(ns.InputError, match=r"only 0\.5 GB"):
        limits.require_memory(0.6 * 2**30, "This", "")
