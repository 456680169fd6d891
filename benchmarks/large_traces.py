"""The memory that `load` and `save` take for many float32 traces, as a multiple of their size.

python -m benchmarks.large_traces [--cells 10000] [--frames 9000]
"""

import argparse
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from hdmf_zarr import NWBZarrIO, ZarrDataIO
from pynwb import NWBHDF5IO, H5DataIO, NWBFile, TimeSeries

import neurosig as ns
from benchmarks.speed_tools import figure, print_table, timed
from neurosig.data.arrays import Array


def _write_nwb(path: Path, data: Any, writer: Any = NWBHDF5IO) -> Path:
    file = NWBFile("Traces", "traces", datetime.now(UTC))
    file.add_acquisition(TimeSeries(name="traces", data=data, unit="a.u.", rate=10.0))
    with writer(str(path), mode="w") as io:
        io.write(file)
    return path


def _jobs(folder: Path, traces: Array) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Write each source, and yield the call to measure."""
    load, cells = partial(ns.load, sample_rate=10), np.ascontiguousarray(traces.T)
    np.save(folder / "frames.npy", traces)
    yield ".npy, (time, cell)", partial(load, folder / "frames.npy")
    yield "The same, every other cell", partial(load, folder / "frames.npy", units=range(0, len(cells), 2))
    np.save(folder / "spks.npy", cells)
    yield ".npy, (cell, time)", partial(load, folder / "spks.npy", layout="unit-rows")
    turned = load(folder / "spks.npy", layout="unit-rows")
    yield "Saving that as .h5", partial(ns.save, turned, folder / "saved.h5")
    yield "Saving that as .nwb", partial(ns.save, turned, folder / "saved.nwb")
    yield "neurosig's .h5", partial(ns.load, folder / "saved.h5")
    np.save(folder / "iscell.npy", np.arange(len(cells)) % 10 > 0)
    yield "suite2p, a tenth rejected", partial(load, folder)
    with h5py.File(folder / "caiman.hdf5", "w") as file:
        file["estimates/C"] = cells
    yield "CaImAn", partial(load, folder / "caiman.hdf5")
    yield "NWB, contiguous", partial(ns.load, _write_nwb(folder / "plain.nwb", traces))
    chunks = (min(1000, len(traces)), min(250, len(cells)))
    yield "NWB, in chunks", partial(ns.load, _write_nwb(folder / "cut.nwb", H5DataIO(traces, chunks=chunks)))
    store = _write_nwb(folder / "nwb.zarr", ZarrDataIO(traces, chunks=list(chunks)), NWBZarrIO)
    yield "NWB as Zarr", partial(ns.load, store)
    yield "An array in memory", partial(load, traces)


def main() -> None:
    """Print the time, the rise in resident memory, and the most that was allocated at once."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=10_000)
    parser.add_argument("--frames", type=int, default=9000)
    size = parser.parse_args()
    traces, rows = np.random.default_rng(0).random((size.frames, size.cells), np.float32), []
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for name, job in _jobs(Path(folder), traces):
            timing = timed(job)
            tracemalloc.start()
            job()
            shares = np.array([timing.added_bytes, tracemalloc.get_traced_memory()[1]]) / traces.nbytes
            tracemalloc.stop()
            rows.append([name, figure(timing.seconds), *(f"{share:.2f}" for share in shares)])
    print_table([f"{traces.nbytes / 2**20:,.0f} MB of traces", "Time (s)", "Resident", "Allocated"], rows)


if __name__ == "__main__":
    main()
