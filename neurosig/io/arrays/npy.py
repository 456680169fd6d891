"""NumPy's .npy and .npz files. Nothing is unpickled."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import Array
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.data.notes import warn
from neurosig.io.arrays.named import from_array
from neurosig.io.arrays.nested import from_arrays
from neurosig.io.changes import with_notes
from neurosig.io.failures import reading
from neurosig.io.options import Options

_PICKLED = "holds pickled Python objects, which could run code and are never loaded"


def mapped_array(path: Path) -> Array:
    """Open a .npy file without reading its values."""
    with reading(path, "a NumPy array"):
        with path.open("rb") as file:
            if _holds_objects(file):
                raise InputError(f"{path.name} {_PICKLED}. Save it as a plain array of numbers.")
        return np.load(path, mmap_mode="r", allow_pickle=False)


def archive_names(path: Path) -> set[str]:
    """Return the names of the arrays in a .npz file; none for any other path."""
    if path.suffix.lower() != ".npz" or not path.is_file() or not zipfile.is_zipfile(path):
        return set()
    with zipfile.ZipFile(path) as archive:
        return {name.removesuffix(".npy") for name in archive.namelist()}


def read_npz(path: Path, options: Options) -> Recording | Signals:
    """Read counts, signals or spikes from named arrays."""
    arrays, notes = archive_arrays(path)
    return with_notes(from_arrays(arrays, options, path.name), notes)


def archive_arrays(path: Path) -> tuple[dict[str, Array], list[Note]]:
    """Return the arrays of a .npz file, and a note on those that are pickles."""
    arrays, pickled = {}, []
    with reading(path, "a NumPy archive"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        size = sum(member.file_size for member in members)
        require_memory(2.0 * size, f"The arrays in {path.name}", "Save only those that are needed.")
        for member in members:
            with archive.open(member) as file:
                if _holds_objects(file):
                    pickled.append(member.filename.removesuffix(".npy"))
                else:
                    file.seek(0)
                    arrays[member.filename.removesuffix(".npy")] = np.lib.format.read_array(file)
    if pickled and not any(array.size > 1 for array in arrays.values()):
        raise InputError(f"{path.name} {_PICKLED}. Save plain arrays, such as spike_times and unit_id.")
    message = f"Skipped {listing(pickled)} in {path.name}: it {_PICKLED}."
    notes = [warn("pickled_arrays", message, len(pickled))] if pickled else []
    return arrays, notes


def read_npy(path: Path, options: Options) -> Recording | Signals:
    """Read one array, leaving signals on disk."""
    return from_array(mapped_array(path), options, path.name)


def _holds_objects(file: Any) -> bool:
    version = np.lib.format.read_magic(file)
    read_header = (
        np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    )
    return bool(read_header(file)[2].hasobject)
