"""Nested values in versioned HDF5 files. Nothing is pickled."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

import neurosig
from neurosig.data.arrays import Array
from neurosig.data.atomic import PathLike, atomic_path
from neurosig.data.errors import InputError
from neurosig.data.limits import require_memory
from neurosig.data.samples import tile_shape, tiles

_SMALLEST_COMPRESSED = 256
_SMALLEST_TILED = 2**21
# A map breaks if its file is overwritten in place, which is a risk worth taking only for large arrays.
_SMALLEST_MAPPED = 2**26


def write_tree(path: PathLike, tree: Mapping[str, Any], *, content: str, version: int) -> None:
    """Write arrays, tables, JSON values and dicts of these atomically, marked as `content`."""
    with atomic_path(path) as partial, h5py.File(partial, "w", track_order=True) as file:
        file.attrs.update(neurosig_content=content, format_version=version, written_by=neurosig.__version__)
        _write_members(file, tree)


def read_tree(path: PathLike, *, content: str, version: int) -> dict[str, Any]:
    """Read what `write_tree` wrote, refusing other content and formats newer than `version`."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    found = stored_content(path)
    if found != content:
        what = f"holds a neurosig {found}" if found else "is damaged or was not written by neurosig"
        raise InputError(f"{path} {what}, and a {content} is needed here. Check the path.")
    try:
        with h5py.File(path, "r") as file:
            if file.attrs["format_version"] > version:
                raise InputError(
                    f"{path} has format version {file.attrs['format_version']}; this neurosig reads up to "
                    f"{version}. Upgrade neurosig to {file.attrs['written_by']} or later."
                )
            return _read_members(file)
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is damaged ({error}). Copy it again, or redo what made it.") from error


def stored_content(path: PathLike) -> str | None:
    """Return what a file written by `write_tree` holds, or `None` for any other file."""
    try:
        with h5py.File(path, "r") as file:
            content = file.attrs.get("neurosig_content")
    except OSError:
        return None
    return content if isinstance(content, str) else None


def top_level(path: Path) -> dict[str, Any]:
    """Return an HDF5 file's attributes, and its members' names with `None`; nothing for any other path."""
    if not path.is_file():
        return {}
    try:
        with h5py.File(path, "r") as file:
            return dict.fromkeys(file) | dict(file.attrs)
    except OSError:
        return {}


def mapped_matrix(dataset: Any) -> Array | None:
    """Return a large matrix of floats as a memory map, if it lies in one piece in a file open for reading."""
    if not isinstance(dataset, h5py.Dataset) or dataset.ndim != 2 or dataset.nbytes < _SMALLEST_MAPPED:
        return None
    file, offset = dataset.file, dataset.id.get_offset()
    is_plain = file.mode == "r" and file.driver in ("sec2", "windows") and dataset.id.get_storage_size() > 0
    if not is_plain or offset is None or dataset.dtype not in (np.float32, np.float64):
        return None
    if offset % dataset.dtype.itemsize:
        return None
    return np.memmap(file.filename, dataset.dtype, "r", offset, dataset.shape)


def to_json(value: Any) -> str:
    """Encode as JSON, with numpy values as plain ones and anything else as its text."""
    return json.dumps(value, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item))


def _write_members(group: h5py.Group, members: Mapping[str, Any]) -> None:
    # Names come from users' files, so any that HDF5 would misread is replaced by its position.
    group.attrs["kind"] = "dict"
    for position, (name, value) in enumerate(members.items()):
        key = name if name.isidentifier() and name.isascii() else str(position)
        _write_value(group, key, value).attrs["name"] = json.dumps(name)


def _write_value(group: h5py.Group, key: str, value: Any) -> h5py.HLObject:
    if isinstance(value, pd.DataFrame):
        table = group.create_group(key, track_order=True)
        _write_members(table, {name: _column_value(column) for name, column in value.items()})
        table.attrs.update(kind="table", n_rows=len(value))
        return table
    if isinstance(value, Mapping) and all(isinstance(name, str) for name in value):
        subgroup = group.create_group(key, track_order=True)
        _write_members(subgroup, value)
        return subgroup
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        # Floats barely shrink, and compressing them would dominate the time to save.
        compress = value.dtype.kind in "biu" and value.size >= _SMALLEST_COMPRESSED
        options = {"compression": "gzip", "compression_opts": 1, "shuffle": True} if compress else {}
        if value.ndim == 2 and value.size >= _SMALLEST_TILED:
            # h5py would copy a whole matrix that lies the other way round.
            chunks = None if value.flags.c_contiguous else tuple(tile_shape(value))
            dataset = group.create_dataset(key, value.shape, value.dtype, chunks=chunks, **options)
            for tile in tiles(value):
                dataset[tile] = value[tile]
        else:
            dataset = group.create_dataset(key, data=value, **options)
        dataset.attrs["kind"] = "array"
        return dataset
    dataset = group.create_dataset(key, data=to_json(value))
    dataset.attrs["kind"] = "json"
    return dataset


def _column_value(column: pd.Series) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufc":
        return column.to_numpy()
    return [None if missing else value for value, missing in zip(column, column.isna(), strict=True)]


def _read_members(group: h5py.Group) -> dict[str, Any]:
    return {json.loads(member.attrs["name"]): _read_value(member) for member in group.values()}


def _read_value(member: Any) -> Any:
    kind = member.attrs["kind"]
    if kind == "table":
        return pd.DataFrame(_read_members(member), index=pd.RangeIndex(member.attrs["n_rows"]))
    if kind == "dict":
        return _read_members(member)
    if kind != "array":
        return json.loads(member[()])
    require_memory(member.nbytes, f"Reading {member.name}", "Open the file on a larger machine.")
    return member[()]
