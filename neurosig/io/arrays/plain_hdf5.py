"""HDF5 files that follow no standard."""

from pathlib import Path

import h5py

from neurosig.data import InputError, Recording, Signals
from neurosig.data.checks import listing
from neurosig.io.failures import reading
from neurosig.io.options import Options


def is_hdf5(path: Path) -> bool:
    """Tell whether a file is HDF5, or is named as if it were."""
    return path.is_file() and (path.suffix.lower() in (".h5", ".hdf5") or h5py.is_hdf5(path))


def read_plain_hdf5(path: Path, options: Options) -> Recording | Signals:
    """Say what the file holds."""
    with reading(path, "HDF5"), h5py.File(path, "r") as file:
        members = sorted(file)
    raise InputError(
        f"{path.name} is an HDF5 file in a layout that neurosig does not know (it holds "
        f"{listing(members, 8)}). Read its arrays with h5py and pass them to neurosig.load."
    )
