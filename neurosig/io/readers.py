"""The ordered table of readers. The first that recognises a file or folder reads it."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurosig.data import InputError, Recording, Signals
from neurosig.data.checks import listing
from neurosig.data.notes import warn
from neurosig.io import native
from neurosig.io.arrays import matlab, npy, plain_hdf5, pynapple_npz, sonata
from neurosig.io.changes import with_metadata, with_notes
from neurosig.io.failures import reading
from neurosig.io.imaging import caiman, suite2p
from neurosig.io.neo_input import formats as neo
from neurosig.io.nwb import opening as nwb
from neurosig.io.nwb.zarr_store import is_zarr
from neurosig.io.options import Options, matching, spelled
from neurosig.io.sorters import alf, klusters, phy, spikeinterface
from neurosig.io.sorters.alf_files import is_revision, revisions
from neurosig.io.tables import files as tables
from neurosig.io.tables import workbook

# As deep as alf/probe00/pykilosort/#revision# lies in a session's folder.
_DEEPEST = 4


@dataclass(frozen=True)
class Reader:
    """One format.

    Attributes:
        format: Its name in `metadata["format"]`; `None` where the reader tells that itself.
        recognises: Whether a path is in this format. It is asked about files and folders alike.
        is_nested: Whether its folders are also looked for beneath the one that was given.
    """

    format: str | None
    recognises: Callable[[Path], bool]
    read: Callable[[Path, Options], Recording | Signals]
    is_nested: bool = False


def _ends_in(*suffixes: str) -> Callable[[Path], bool]:
    return lambda path: path.is_file() and path.suffix.lower() in suffixes


READERS = (
    Reader("ALF", alf.is_alf, alf.read_alf, is_nested=True),
    # Kilosort's output is often kept beside an export of it for Klusters.
    Reader("Kilosort/Phy", phy.is_phy, phy.read_phy, is_nested=True),
    Reader(
        "SpikeInterface", spikeinterface.is_spikeinterface, spikeinterface.read_spikeinterface, is_nested=True
    ),
    Reader("KlustaKwik", klusters.is_klusters, klusters.read_klusters, is_nested=True),
    Reader("suite2p", suite2p.is_suite2p, suite2p.read_suite2p, is_nested=True),
    Reader("NWB", is_zarr, nwb.read_zarr),
    Reader("neurosig HDF5", native.is_native, native.read_native),
    Reader(None, _ends_in(".mat"), matlab.read_matlab),
    Reader(None, neo.is_for_neo, neo.read_through_neo),
    Reader("NWB", nwb.is_nwb, nwb.read_nwb),
    Reader("SONATA", sonata.is_sonata, sonata.read_sonata),
    Reader("CaImAn", caiman.is_caiman, caiman.read_caiman),
    Reader("HDF5", plain_hdf5.is_hdf5, plain_hdf5.read_plain_hdf5),
    Reader("pynapple", pynapple_npz.is_pynapple, pynapple_npz.read_pynapple),
    Reader("NumPy archive", _ends_in(".npz"), npy.read_npz),
    Reader("NumPy array", _ends_in(".npy"), npy.read_npy),
    Reader("Parquet table", _ends_in(*tables.PARQUET), tables.read_population),
    Reader("workbook", _ends_in(*workbook.SUFFIXES), tables.read_population),
    Reader("text table", tables.is_text_file, tables.read_population),
)


def read_path(path: Path, options: Options) -> Recording | Signals:
    """Read a file or a folder that exists."""
    with reading(path, "a recording"):
        if not path.is_dir() and (not path.is_file() or path.stat().st_size == 0):
            raise InputError(f"{path} is empty, or is not a regular file. Copy or save it again.")
        source, others = find_source(path, options)
        reader = next((reader for reader in READERS if reader.recognises(source)), None)
        if reader is None:
            raise _unknown(path)
        data = reader.read(source, options)
    facts: dict[str, Any] = {"format": reader.format} if reader.format else {}
    if source != path:
        facts["series"] = source.relative_to(path).as_posix()
    if others:
        facts["other_series"] = [*data.metadata.get("other_series", []), *others]
    if others and source == path:
        message = (
            f"Read the folder itself, and not {listing(others)} in it. Pick one with {spelled('series')}."
        )
        data = with_notes(data, [warn("other_series", message, len(others))])
    return with_metadata(data, **facts)


def find_source(path: Path, options: Options) -> tuple[Path, list[str]]:
    """Return what to read in or beneath `path`, and the other sortings there. `series` picks among them."""
    if not path.is_dir() or is_zarr(path):
        return path, []
    inner = sorted(folder.relative_to(path).as_posix() for folder in _sortings_beneath(path, 1))
    revised = [f"{name}/{revision}" for name in inner for revision in revisions(path / name)]
    wanted = options.peek("series")
    is_own = _is_sorting(path)
    if wanted is not None and (matching(inner, wanted) or (matching(revised, wanted) and not is_own)):
        chosen = options.choose(inner if matching(inner, wanted) else revised, "sortings")
    elif is_own or not inner:
        return path, inner
    else:
        # Where there is one, `series` is left to pick something within it.
        chosen = options.choose(inner, "sortings") if inner[1:] else inner[0]
    return path / chosen, [name for name in inner if name != chosen]


def _is_sorting(folder: Path) -> bool:
    return any(reader.is_nested and reader.recognises(folder) for reader in READERS)


def _sortings_beneath(folder: Path, depth: int) -> Iterator[Path]:
    # An analyzer's own sorting is the same one again.
    own = "sorting" if spikeinterface.is_spikeinterface(folder) else None
    with os.scandir(folder) as members:
        folders = [
            Path(member)
            for member in members
            if member.is_dir() and member.name[0] != "." and member.name != own
        ]
    for member in folders:
        if os.access(member, os.R_OK | os.X_OK) and not is_revision(member):
            if _is_sorting(member):
                yield member
            if depth < _DEEPEST and not is_zarr(member):
                yield from _sortings_beneath(member, depth + 1)


def _unknown(path: Path) -> InputError:
    names = dict.fromkeys(reader.format for reader in READERS if reader.format)
    known = f"{listing(names)}, MATLAB, and the recording systems that Neo knows"
    if not path.is_dir():
        return InputError(f"{path.name} is in no format that neurosig knows. It reads: {known}.")
    members = sorted(member.name for member in path.iterdir())
    holds = f"Name one of its files ({listing(members, 8)})." if members else "It is empty."
    return InputError(f"The folder {path} holds no sorting that neurosig knows. {holds} It reads: {known}.")
