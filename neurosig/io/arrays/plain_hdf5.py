"""HDF5 files that follow no standard."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from neurosig.data import InputError, Recording, Signals
from neurosig.data.limits import require_memory
from neurosig.io.arrays.named import RATES, first_named
from neurosig.io.arrays.nested import from_tree
from neurosig.io.arrays.tree import DEEPEST, Tree, Unread, cell
from neurosig.io.columns import as_text
from neurosig.io.failures import reading
from neurosig.io.options import Options
from neurosig.io.tables.headings import UNIT_WORDS, split_unit

_ADVICE = "Read its arrays with h5py and pass them to neurosig.load."


def is_hdf5(path: Path) -> bool:
    """Tell whether a file is HDF5, or is named as if it were."""
    return path.is_file() and (path.suffix.lower() in (".h5", ".hdf5") or h5py.is_hdf5(path))


def read_plain_hdf5(path: Path, options: Options) -> Recording | Signals:
    """Find the spikes or signals among a file's datasets."""
    with reading(path, "HDF5"), h5py.File(path, "r") as file:
        if any("pandas_type" in getattr(member, "attrs", ()) for member in file.values()):
            raise InputError(
                f"{path.name} was written by pandas, whose reader unpickles. If you trust it, open it with "
                "pandas.read_hdf and pass the table to neurosig.load."
            )
        return from_tree(_tree(file, 0), options, path.name, _ADVICE)


def stated_time_unit(dataset: Any) -> str | None:
    """Return the unit of time that a dataset's attributes name."""
    words = (as_text(dataset.attrs.get(name)).strip().lower() for name in ("units", "unit", "time_unit"))
    return next((UNIT_WORDS[word] for word in words if word in UNIT_WORDS), None)


def _tree(group: Any, depth: int) -> Tree:
    tree = _single_values(group)
    for name, member in group.items():
        if isinstance(member, h5py.Group) and depth < DEEPEST:
            tree[name] = _tree(member, depth + 1)
        elif (
            isinstance(member, h5py.Dataset)
            and member.shape is not None
            and (node := _node(member)) is not None
        ):
            unit = None if split_unit(name)[1] else stated_time_unit(member)
            tree[f"{name} ({unit})" if unit else name] = node
            # A rate is as often an attribute of the samples as of their group.
            tree |= {
                key: value
                for key, value in _single_values(member).items()
                if first_named([key], RATES) and key not in tree
            }
    return tree


def _node(dataset: Any) -> Any:
    if h5py.check_string_dtype(dataset.dtype):
        require_memory(100.0 * dataset.size, f"The text in {dataset.name}", _ADVICE)
        return np.array(dataset.asstr(errors="replace", encoding="utf-8")[()], dtype=str)
    if h5py.check_vlen_dtype(dataset.dtype):
        return cell(list(np.ravel(dataset[()])), dataset.shape) if dataset.ndim else None
    return None if dataset.dtype == object else Unread(dataset)


def _single_values(member: Any) -> Tree:
    values = {name: np.asarray(value) for name, value in member.attrs.items()}
    return {
        name: value if value.dtype.kind in "biuf" else np.array(as_text(value))
        for name, value in values.items()
        if value.size == 1
    }
