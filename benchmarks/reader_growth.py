"""How each reader's time and memory grow from 1 to 10 million spikes, or samples for imaging.

python -m benchmarks.reader_growth [FORMAT ...]
"""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy.io import savemat

from benchmarks.speed_tools import SAMPLE_RATE, figure, in_fresh_process, megabytes, print_table
from neurosig.io.arrays.tree import cell

N_UNITS = 200
SIZES = (1_000_000, 10_000_000)
# A sheet ends at 1,048,576 rows.
WORKBOOK_SIZES = (100_000, 1_000_000)

_MEASURED = """
import json, sys, time, warnings, neurosig
from benchmarks.speed_tools import timed
warnings.simplefilter("ignore")
seconds = []
def load(path):
    started = time.process_time()
    data = neurosig.load(path, **json.loads(sys.argv[3]))
    seconds.append(time.process_time() - started)
    return data.n_spikes if isinstance(data, neurosig.Recording) else data.values.size
load(sys.argv[1])
timing = timed(lambda: load(sys.argv[2]), needs_warming=False)
print(timing.value, min(seconds[1:]), timing.added_bytes)
"""


class Spikes:
    """Units that fire at about 10 Hz, for as long as it takes to reach a number of spikes."""

    def __init__(self, size: int) -> None:
        rng = np.random.default_rng(0)
        self.samples = np.cumsum(rng.integers(1, 30, size))
        self.times, self.units = self.samples / SAMPLE_RATE, rng.integers(0, N_UNITS, size)
        self.counts = np.bincount(self.units, minlength=N_UNITS)
        self.joined = self.times[np.argsort(self.units, kind="stable")]
        self.trains = np.split(self.joined, np.cumsum(self.counts)[:-1])
        self.traces = rng.random((N_UNITS, size // N_UNITS), dtype=np.float32)


def _arrays(folder: Path, arrays: dict[str, np.ndarray]) -> Path:
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array)
    return folder


def _archive(folder: Path, **arrays: object) -> Path:
    np.savez(folder / "data.npz", **arrays)
    return folder / "data.npz"


def _hdf5(folder: Path, datasets: dict[str, object]) -> Path:
    with h5py.File(folder / "data.h5", "w") as file:
        file.update(datasets)
    return folder / "data.h5"


def _matlab_5(folder: Path, spikes: Spikes) -> Path:
    savemat(folder / "data.mat", {"spikes": {"times": cell(spikes.trains)}})
    return folder / "data.mat"


def _matlab_73(folder: Path, spikes: Spikes) -> Path:
    with h5py.File(folder / "data.mat", "w", userblock_size=512) as file:
        held = [
            file.create_dataset(f"#refs#/{unit}", data=[train]) for unit, train in enumerate(spikes.trains)
        ]
        file["spike_times"] = np.array([[train.ref] for train in held], dtype=h5py.ref_dtype)
    return folder / "data.mat"


def _spikeinterface(form: str) -> Callable[[Path, Spikes], Path]:
    def write(folder: Path, spikes: Spikes) -> Path:
        from spikeinterface.core import NpzSortingExtractor, NumpySorting

        sorting = NumpySorting.from_samples_and_labels([spikes.samples], [spikes.units], SAMPLE_RATE)
        path = folder / f"sorting.{form}"
        if form == "npz":
            NpzSortingExtractor.write_sorting(sorting, path)
        else:
            sorting.save(folder=path, format=form)
        return path

    return write


def _axion(folder: Path, spikes: Spikes) -> Path:
    names = [f"A{1 + unit // 16}_{1 + unit % 4}{1 + unit // 4 % 4}" for unit in range(N_UNITS)]
    columns = {"Investigator": "", "": "", "Time (s)": spikes.times.round(5)}
    columns |= {
        "Electrode": pd.Categorical.from_codes(spikes.units, names),
        "Amplitude(mV)": spikes.samples % 50 / 1000,
    }
    pd.DataFrame(columns).to_csv(folder / "list.csv", index=False)
    return folder / "list.csv"


def _lines(folder: Path, spikes: Spikes) -> Path:
    with (folder / "trains.txt").open("w") as file:
        file.writelines(" ".join(map(str, train.round(5).tolist())) + "\n" for train in spikes.trains)
    return folder / "trains.txt"


def _neuroscope(folder: Path, spikes: Spikes) -> Path:
    spikes.samples.tofile(folder / "rat.res", sep="\n")
    np.r_[N_UNITS, spikes.units].tofile(folder / "rat.clu", sep="\n")
    return folder


def _workbook(folder: Path, spikes: Spikes) -> Path:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (("unit", "time"), *zip(spikes.units.tolist(), spikes.times.tolist(), strict=True)):
        sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def _alf_parts(folder: Path, spikes: Spikes) -> Path:
    for name, array in {"times": spikes.times, "clusters": spikes.units}.items():
        _arrays(folder, {f"spikes.{name}.part{n}": part for n, part in enumerate(np.split(array, 2))})
    return folder


WRITERS: dict[str, Callable[[Path, Spikes], Path]] = {
    "MATLAB v5": _matlab_5,
    "MATLAB v7.3": _matlab_73,
    "SpikeInterface folder": _spikeinterface("numpy_folder"),
    "SpikeInterface npz": _spikeinterface("npz"),
    "SpikeInterface Zarr": _spikeinterface("zarr"),
    "pynapple": lambda folder, s: _archive(folder, t=s.times, index=s.units, start=[0], end=s.times[-1:]),
    "SONATA": lambda folder, s: _hdf5(
        folder, {"spikes/a/timestamps": 1000 * s.times, "spikes/a/node_ids": s.units}
    ),
    "HDF5 with counts": lambda folder, s: _hdf5(folder, {"spikes": s.joined, "sCount": s.counts}),
    "HDF5 list": lambda folder, s: _hdf5(folder, {"spike_times": s.times, "unit_id": s.units}),
    "Kilosort in seconds": lambda folder, s: _arrays(
        folder, {"spike_times_sec": s.times, "spike_clusters": s.units}
    ),
    "ALF in parts": _alf_parts,
    "NeuroScope": _neuroscope,
    "Axion": _axion,
    "A train per line": _lines,
    "suite2p": lambda folder, s: _arrays(folder, {"spks": s.traces, "iscell": np.ones((N_UNITS, 2))}),
    "CaImAn": lambda folder, s: _hdf5(folder, {"estimates/C": s.traces, "params/data/fr": 30}),
    "Excel": _workbook,
}


def measure(name: str, size: int) -> tuple[float, float]:
    """Return the CPU seconds and added bytes of one `load`, after a small file has paid for the imports."""
    options = {"sample_rate": SAMPLE_RATE} if name in ("NeuroScope", "suite2p") else {}
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        paths = WRITERS[name](Path(small), Spikes(4000)), WRITERS[name](Path(large), Spikes(size))
        n_read, seconds, added = in_fresh_process(_MEASURED, *paths, json.dumps(options))[2][-1].split()
    if int(n_read) != size:
        raise SystemExit(f"{name}: read {n_read} of {size} values.")
    return float(seconds), float(added)


def main() -> None:
    """Print the table."""
    rows = []
    for name in sys.argv[1:] or WRITERS:
        small, large = (measure(name, size) for size in (WORKBOOK_SIZES if name == "Excel" else SIZES))
        growth = [f"{after / before:.1f}" for before, after in zip(small, large, strict=True)]
        rows.append(
            [
                name,
                figure(small[0]),
                figure(large[0]),
                growth[0],
                megabytes(small[1]),
                megabytes(large[1]),
                growth[1],
            ]
        )
    print_table(["Format", "CPU s, small", "CPU s, large", "Ratio", "MB, small", "MB, large", "Ratio"], rows)


if __name__ == "__main__":
    main()
