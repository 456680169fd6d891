"""MATLAB files: up to version 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from neurosig.data import Recording, Signals
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.data.notes import warn
from neurosig.io.arrays.nested import from_tree
from neurosig.io.arrays.tree import DEEPEST, Tree, Unread, by_field, cell
from neurosig.io.changes import with_metadata, with_notes
from neurosig.io.columns import as_text
from neurosig.io.failures import reading
from neurosig.io.imaging import suite2p
from neurosig.io.options import Options

_ADVICE = (
    "Save a cell array spike_times with one vector of seconds for each unit, or a table with "
    "writetable(table(unit, time), 'spikes.csv')."
)
_SMALLER = "Save only the variables that are needed, or save with -v7.3, which is read in parts."
# Cells and structs do not state their size, and are stored compressed.
_MEMORY_PER_BYTE = 4


def read_matlab(path: Path, options: Options) -> Recording | Signals:
    """Find the spikes or signals among a file's variables. MATLAB's objects, such as tables, are skipped."""
    skipped: list[str] = []
    with reading(path, "a MATLAB file"):
        if h5py.is_hdf5(path):
            with h5py.File(path, "r") as file:
                return _read(_stored_struct(file, 0, skipped), skipped, path, options)
        return _read(_loaded_variables(path, skipped), skipped, path, options)


def _read(tree: Tree, skipped: list[str], path: Path, options: Options) -> Recording | Signals:
    if isinstance(tree.get("block"), dict) and "segments" in tree["block"]:
        from neurosig.io.neo_input.files import read_with_neo

        return read_with_neo("NeoMatlabIO", path, options)
    if suite2p.is_suite2p_tree(tree):
        return with_metadata(suite2p.from_suite2p_tree(tree, options, path.name), format="suite2p")
    lost = listing(dict.fromkeys(skipped))
    message = (
        f"Skipped {lost} in {path.name}: only MATLAB can decode its objects, such as tables and strings."
    )
    data = from_tree(tree, options, path.name, f"{message} {_ADVICE}" if skipped else _ADVICE)
    notes = [warn("matlab_objects", message, len(set(skipped)))] if skipped else []
    return with_metadata(with_notes(data, notes), format="MATLAB")


def _loaded_variables(path: Path, skipped: list[str]) -> Tree:
    from scipy.io import loadmat

    require_memory(_MEMORY_PER_BYTE * path.stat().st_size, f"Reading {path.name}", _SMALLER)
    variables = loadmat(str(path), appendmat=False)
    nodes = {
        name: _loaded(value, name, skipped) for name, value in variables.items() if not name.startswith("__")
    }
    return {name: node for name, node in nodes.items() if node is not None}


def _loaded(value: Any, name: str, skipped: list[str]) -> Any:
    if hasattr(value, "toarray"):
        return _Sparse(value)
    if type(value) is not np.ndarray:
        # SciPy files an object under None, and keeps its own name in its first field.
        skipped.append(as_text(value[0][0]) if name == "None" else name)
        return None
    if value.dtype.names:
        structs = [
            {field: _loaded(item[field], field, skipped) for field in value.dtype.names}
            for item in value.flat
        ]
        return by_field(
            cell(
                [{field: node for field, node in struct.items() if node is not None} for struct in structs],
                value.shape,
            )
        )
    if value.dtype == object:
        return _cell([_loaded(item, name, skipped) for item in value.flat], value.shape)
    return np.char.strip(value) if value.dtype.kind == "U" else value


def _cell(items: list[Any], shape: tuple[int, ...]) -> Any:
    return by_field(cell([np.empty(0) if item is None else item for item in items], shape))


class _Sparse:
    """A sparse matrix, filled in when it is turned into an array."""

    def __init__(self, matrix: Any) -> None:
        self._matrix, self.shape, self.dtype = matrix, matrix.shape, matrix.dtype
        self.size, self.ndim = math.prod(matrix.shape), 2

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        require_memory(
            24.0 * self.size, "The sparse matrix", "Save the spikes' units and times, from find()."
        )
        return np.asarray(self._matrix.toarray(), dtype=dtype)


def _stored_struct(group: Any, depth: int, skipped: list[str]) -> Tree:
    nodes = {
        name: _stored(member, name, depth + 1, skipped) for name, member in group.items() if name[0] != "#"
    }
    return {name: node for name, node in nodes.items() if node is not None}


def _stored(member: Any, name: str, depth: int, skipped: list[str]) -> Any:
    if member is None or depth > DEEPEST:
        return None
    kind = as_text(member.attrs.get("MATLAB_class"))
    if "MATLAB_object_decode" in member.attrs:
        skipped.append(name)
        return None
    if member.attrs.get("MATLAB_empty"):
        return np.empty(0)
    if "MATLAB_sparse" in member.attrs:
        from scipy.sparse import csc_array

        stored = [member[part][()] if part in member else np.empty(0, int) for part in ("data", "ir", "jc")]
        return _Sparse(
            csc_array(tuple(stored), shape=(int(member.attrs["MATLAB_sparse"]), len(stored[2]) - 1))
        )
    if isinstance(member, h5py.Group):
        return _stored_struct(member, depth, skipped)
    if h5py.check_ref_dtype(member.dtype):
        # A field of a struct array is stored just as a cell array is.
        references = member[()].T
        items = [_stored(member.file[reference], name, depth + 1, skipped) for reference in references.flat]
        return _cell(items, references.shape)
    if kind == "char":
        rows = np.atleast_2d(member[()].T).astype("<u2")
        return np.array([row.tobytes().decode("utf-16-le", errors="replace").strip() for row in rows])
    return Unread(member, is_reversed=True)
