"""neurosig's own file format for recordings and signals."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import Array, read_only
from neurosig.data.atomic import PathLike
from neurosig.data.samples import frozen
from neurosig.io.hdf5 import read_tree, stored_content, write_tree
from neurosig.io.options import Options

CONTENT = "data"
FORMAT_VERSION = 1


def write_native(data: Recording | Signals, path: PathLike) -> None:
    """Save everything that `data` holds."""
    write_tree(path, data_to_tree(data), content=CONTENT, version=FORMAT_VERSION)


def is_native(path: Path) -> bool:
    """Tell whether neurosig wrote a file in its own format, be it data or a result."""
    return path.is_file() and stored_content(path) is not None


def read_native(path: Path, _: Options) -> Recording | Signals:
    """Open what `write_native` saved."""
    if (content := stored_content(path)) != CONTENT:
        raise InputError(f"{path} holds a neurosig {content}, not a recording. Open it with load_result.")
    return data_from_tree(read_tree(path, content=CONTENT, version=FORMAT_VERSION))


def data_to_tree(data: Recording | Signals) -> dict[str, Any]:
    """Return the values that `write_tree` stores for `data`."""
    tree = {
        "units": data.units,
        "trials": data.trials,
        "intervals": data.intervals,
        "notes": notes_to_tree(data.notes),
        "metadata": data.metadata,
    }
    if isinstance(data, Signals):
        return tree | {"values": data.values, "times": data.times, "kind": data.kind}
    return tree | {
        "spike_times": _join(data.spike_times),
        "observed": None if data.observed is None else _join(data.observed),
        "segments": data.segments,
        "resolution": data.resolution,
    }


def data_from_tree(tree: dict[str, Any]) -> Recording | Signals:
    """Invert `data_to_tree`."""
    fields: dict[str, Any] = tree | {"notes": notes_from_tree(tree["notes"])}
    if "values" in tree:
        fields["values"] = frozen(tree["values"])
        return Signals(**fields)
    fields["spike_times"] = _split(tree["spike_times"])
    fields["observed"] = None if tree["observed"] is None else _split(tree["observed"])
    return Recording(**fields)


def notes_to_tree(notes: Iterable[Note]) -> list[dict[str, Any]]:
    """Return notes as JSON values."""
    return [asdict(note) for note in notes]


def notes_from_tree(tree: Iterable[dict[str, Any]]) -> tuple[Note, ...]:
    """Invert `notes_to_tree`."""
    return tuple(Note(**fields) for fields in tree)


def _join(arrays: Sequence[Array]) -> dict[str, Array]:
    return {"values": np.concatenate(arrays), "ends": np.cumsum([len(array) for array in arrays])}


def _split(joined: dict[str, Array]) -> tuple[Array, ...]:
    return tuple(np.split(read_only(joined["values"]), joined["ends"][:-1]))
