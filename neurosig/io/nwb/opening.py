"""Opening NWB files, Zarr stores and `NWBFile` objects."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import h5py

from neurosig.data import Recording, Signals
from neurosig.data.checks import listing
from neurosig.data.notes import warn
from neurosig.io import manifests
from neurosig.io.changes import with_notes
from neurosig.io.failures import reading
from neurosig.io.hdf5 import top_level
from neurosig.io.nwb.contents import Contents
from neurosig.io.nwb.from_store import missing_files, store_contents
from neurosig.io.nwb.importing import import_pynwb
from neurosig.io.nwb.reader import read_contents
from neurosig.io.nwb.zarr_store import ZarrGroup
from neurosig.io.options import Options

_REFERENCES = ("group", "electrode_group", "timeseries")


def is_nwb(path: Path) -> bool:
    """Tell whether a file is NWB, or is named as if it were."""
    return path.is_file() and (path.suffix.lower() == ".nwb" or "nwb_version" in top_level(path))


def read_nwb(path: Path, options: Options) -> Recording | Signals:
    """Read an NWB file."""
    with reading(path, "NWB"), opened(path) as contents:
        return read_contents(contents, options, path.name)


def read_zarr(folder: Path, options: Options) -> Recording | Signals:
    """Read an NWB file that is stored as Zarr."""
    with reading(folder, "an NWB Zarr store"):
        root = ZarrGroup(folder)
        data = read_contents(store_contents(root), options, folder.name)
    # References, such as a unit's electrode group, are not read from any file.
    lost = sorted(path.name for path in root.skipped if path.name not in _REFERENCES)
    message = f"Skipped {listing(lost)}: stored as pickles, which could run code and are never loaded."
    return with_notes(data, [warn("pickled_arrays", message, len(lost))] if lost else [])


def read_nwbfile(nwbfile: Any, options: Options) -> Recording | Signals:
    """Read an `NWBFile`, leaving its file open."""
    from neurosig.io.nwb.from_pynwb import pynwb_contents

    with reading("the NWBFile", "NWB", "If its file was closed, keep it open or pass the path instead."):
        contents = pynwb_contents(nwbfile)
        contents.erratum = manifests.erratum(Path(nwbfile.container_source or ""))
        return read_contents(contents, options, "The NWBFile")


@contextmanager
def opened(path: Path) -> Iterator[Contents]:
    """Yield the contents of a file: through pynwb, or through h5py alone if pynwb refuses it."""
    with h5py.File(path, "r") as file, ExitStack() as stack:
        import_pynwb()
        from pynwb import NWBHDF5IO

        from neurosig.io.nwb.from_pynwb import pynwb_contents

        try:
            contents = pynwb_contents(stack.enter_context(NWBHDF5IO(path, "r")).read())
        except Exception:  # An old schema or a broken extension can fail in any way.
            contents = None
        # pynwb skips what it has no class for, such as the units of NWB 1.
        if contents is None or not contents.units:
            contents = store_contents(file)
        else:
            contents.missing = missing_files(file)
        contents.erratum = manifests.erratum(path)
        yield contents
