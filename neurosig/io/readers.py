"""The ordered table of readers. The first that recognises a file or folder reads it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from neurosig.data import InputError, Recording, Signals
from neurosig.data.checks import listing
from neurosig.io import native
from neurosig.io.arrays import npy, plain_hdf5
from neurosig.io.changes import with_metadata
from neurosig.io.failures import reading
from neurosig.io.neo_input import formats as neo
from neurosig.io.nwb import opening as nwb
from neurosig.io.nwb.zarr_store import is_zarr
from neurosig.io.options import Options
from neurosig.io.sorters import alf, klusters, phy
from neurosig.io.sorters.finding import sorting_folder, stands_for_its_folder
from neurosig.io.tables import files as tables


@dataclass(frozen=True)
class Reader:
    """One format.

    Attributes:
        format: Its name in `metadata["format"]`; `None` where the reader tells that itself.
        recognises: Whether a path is in this format. It is asked about files and folders alike.
    """

    format: str | None
    recognises: Callable[[Path], bool]
    read: Callable[[Path, Options], Recording | Signals]


def _ends_in(*suffixes: str) -> Callable[[Path], bool]:
    return lambda path: path.is_file() and path.suffix.lower() in suffixes


READERS = (
    Reader("ALF", alf.is_alf, alf.read_alf),
    # Kilosort's output is often kept beside an export of it for Klusters.
    Reader("Kilosort/Phy", phy.is_phy, phy.read_phy),
    Reader("KlustaKwik", klusters.is_klusters, klusters.read_klusters),
    Reader("NWB", is_zarr, nwb.read_zarr),
    Reader("neurosig HDF5", native.is_native, native.read_native),
    Reader(None, neo.is_for_neo, neo.read_through_neo),
    Reader("NWB", nwb.is_nwb, nwb.read_nwb),
    Reader("HDF5", plain_hdf5.is_hdf5, plain_hdf5.read_plain_hdf5),
    Reader("NumPy archive", _ends_in(".npz"), npy.read_npz),
    Reader("NumPy array", _ends_in(".npy"), npy.read_npy),
    Reader("Parquet table", _ends_in(*tables.PARQUET), tables.read_population),
    Reader("workbook", _ends_in(*tables.SPREADSHEETS), tables.read_population),
    Reader("text table", tables.is_text_file, tables.read_population),
)


def read_path(path: Path, options: Options) -> Recording | Signals:
    """Read a file or a folder that exists."""
    with reading(path, "a recording"):
        if not path.is_dir() and (not path.is_file() or path.stat().st_size == 0):
            raise InputError(f"{path} is empty, or is not a regular file. Copy or save it again.")
        path, facts = path.parent if stands_for_its_folder(path) else path, {}
        is_searched = path.is_dir() and not is_zarr(path) and not klusters.is_klusters(path)
        if is_searched and (sorting := sorting_folder(path, options)) not in (None, path):
            assert sorting is not None
            path, facts = sorting, {"series": sorting.relative_to(path).as_posix()}
        reader = next((reader for reader in READERS if reader.recognises(path)), None)
        if reader is None:
            raise _unknown(path)
        facts |= {"format": reader.format} if reader.format else {}
        return with_metadata(reader.read(path, options), **facts)


def _unknown(path: Path) -> InputError:
    known = listing(
        dict.fromkeys(reader.format or "the recording systems that Neo knows" for reader in READERS)
    )
    if not path.is_dir():
        return InputError(f"{path.name} is in no format that neurosig knows. It reads: {known}.")
    members = sorted(member.name for member in path.iterdir())
    holds = f"Name one of its files ({listing(members, 8)})." if members else "It is empty."
    return InputError(f"The folder {path} holds no sorting that neurosig knows. {holds} It reads: {known}.")
