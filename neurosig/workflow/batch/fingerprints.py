"""Digests that tell whether an input, a setting or an output has changed."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.io import manifests
from neurosig.io.imaging import suite2p
from neurosig.io.neo_input.formats import neo_reader
from neurosig.io.sorters import alf, klusters, phy, spikeinterface
from neurosig.models.registry import get_model
from neurosig.workflow.batch.grid import Simulation

# Beyond this, files are known by size and time of change: a sorting often lies beside hours of raw data.
MOST_BYTES_READ = 2**27
# These change when a folder is merely looked at.
_IGNORED = {".phy", "phy.log", ".DS_Store", "Thumbs.db", "__pycache__"}


def digest(value: Any) -> str:
    """Return a digest of nested settings, the same for 1 and 1.0 or for a list, a tuple and an array."""
    return hashlib.sha256(json.dumps(_comparable(value), sort_keys=True).encode()).hexdigest()


def source_digest(source: str | Simulation, out: Path) -> str:
    """Return a digest of everything that reading `source` may look at, apart from the folder `out`."""
    if isinstance(source, Simulation):
        parameters = get_model(source.model).parameters(source.preset, **source.parameters)
        return digest([source.model, source.seed, parameters])
    if manifests.is_data_set(source):
        return digest([manifests.available()[source].sha256, manifests.suggested_settings(source)])
    path = Path(source)
    is_saved_sorting = path.suffix != ".npz" and spikeinterface.is_spikeinterface(path)
    if path.is_file() and (
        phy.is_phy(path) or alf.is_alf(path) or suite2p.is_suite2p(path) or is_saved_sorting
    ):
        path = path.parent
    if neo := path.is_file() and neo_reader(path):
        path = neo[1]
    if path.is_dir():
        return files_digest(_files_under(path, out), path)
    if path.is_file() and (neo or klusters.sessions_at(path)):
        # These formats keep one recording in several files of the same name.
        stem = path.name.partition(".")[0]
        return files_digest([file for file in path.parent.iterdir() if file.name.startswith(f"{stem}.")])
    return files_digest([path])


def files_digest(paths: Iterable[Path], root: Path | None = None) -> str:
    """Return a digest of the files' names and contents, smallest first. Missing ones are passed over."""
    files = sorted((path.stat().st_size, path) for path in paths if path.is_file())
    marks, n_bytes = {}, 0
    for size, path in files:
        n_bytes += size
        name = path.name if root is None else path.relative_to(root).as_posix()
        marks[name] = (n_bytes <= MOST_BYTES_READ and _content(path)) or f"{size} {path.stat().st_mtime_ns}"
    return digest(marks)


def _content(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except PermissionError:
        return None


def _files_under(folder: Path, out: Path) -> Iterator[Path]:
    seen = {out.resolve()}
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := Path(parent).resolve()) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(set(folders) - _IGNORED)
        yield from (Path(parent, name) for name in names if name not in _IGNORED)


def _comparable(value: Any) -> Any:
    if hasattr(value, "dimensionality"):
        return [str(value.dimensionality), _comparable(value.magnitude)]
    if isinstance(value, pd.DataFrame):
        return value.to_csv()
    if isinstance(value, Mapping):
        return {str(key): _comparable(entry) for key, entry in value.items()}
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return [_comparable(entry) for entry in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if value is None or isinstance(value, str | int | float) else repr(value)
