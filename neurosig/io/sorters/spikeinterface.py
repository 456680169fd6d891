"""Sortings that SpikeInterface saved, alone or in an analyzer: as a folder, a .npz file or a Zarr store.

Its own `load` is not used: that imports the classes a file names, and unpickles.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, NeurosigError, Note, Recording
from neurosig.data.arrays import Array
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.data.notes import warn
from neurosig.io.arrays.npy import archive_arrays, archive_names, mapped_array
from neurosig.io.failures import reading
from neurosig.io.grouping import trains_of
from neurosig.io.nwb.zarr_store import ZarrGroup, is_zarr
from neurosig.io.options import Options
from neurosig.io.segments import from_parts
from neurosig.io.tables.text import read_table

_INFO, _SPIKES, _ARCHIVE = "numpysorting_info.json", "spikes.npy", "sorting_cached.npz"
_METRICS = "extensions/quality_metrics/metrics.csv"


def is_spikeinterface(path: Path) -> bool:
    """Tell whether a path is a saved sorting, one of its files, or an analyzer."""
    return _sorting(path) is not None


def read_spikeinterface(path: Path, options: Options) -> Recording:
    """Read every unit with its properties. Times count from each segment's first sample."""
    place, notes = _sorting(path), list[Note]()
    assert place is not None
    with reading(path, "a SpikeInterface sorting"):
        if is_zarr(place):
            ids, stated, segments, properties = _from_zarr(place, notes)
        else:
            archive = place if place.is_file() else place / _ARCHIVE
            ids, stated, segments = (
                _from_archive(archive, notes) if archive.is_file() else _from_folder(place)
            )
            properties = _properties(place, notes)
        rate = options.stated_sample_rate(stated, "Spike times are sample numbers", path.name, notes)
        require_memory(
            24.0 * sum(len(samples) for samples, _ in segments), "These spikes", "Save fewer units."
        )
        parts = [trains_of(samples, rows, np.arange(len(ids)), rate) for samples, rows in segments]
        columns = {name: values for name, values in properties.items() if np.shape(values) == (len(ids),)}
        return from_parts(parts, pd.DataFrame(columns | {"unit_id": ids}), "segment", notes=notes)


def _sorting(path: Path) -> Path | None:
    if path.is_file() and path.name not in (_INFO, _SPIKES, _ARCHIVE, "si_folder.json"):
        return path if {"unit_ids", "spike_indexes_seg0"} <= archive_names(path) else None
    for folder in (path.parent,) if path.is_file() else (path, path / "sorting"):
        is_own = (
            folder == path or path.is_file() or is_zarr(path) or (path / "spikeinterface_info.json").is_file()
        )
        if is_own and any((folder / name).exists() for name in (_INFO, _ARCHIVE, "spikes/sample_index")):
            return folder
    return None


def _from_folder(folder: Path) -> tuple[Array, float, list[tuple[Array, Array]]]:
    info, spikes = json.loads((folder / _INFO).read_bytes()), mapped_array(folder / _SPIKES)
    segments = (
        [spikes]
        if info["num_segments"] == 1
        else [spikes[spikes["segment_index"] == part] for part in range(info["num_segments"])]
    )
    return (
        np.array(info["unit_ids"]),
        info["sampling_frequency"],
        [(part["sample_index"], part["unit_index"]) for part in segments],
    )


def _from_archive(path: Path, notes: list[Note]) -> tuple[Array, float, list[tuple[Array, Array]]]:
    arrays, skipped = archive_arrays(path)
    notes += skipped
    if "unit_ids" not in arrays:
        raise InputError(f"The unit ids in {path.name} are pickled. Save the sorting as a folder.")
    lookup = pd.Index(arrays["unit_ids"])
    segments = [
        (arrays[f"spike_indexes_seg{part}"], lookup.get_indexer(arrays[f"spike_labels_seg{part}"]))
        for part in range(arrays["num_segment"].item())
    ]
    return arrays["unit_ids"], arrays["sampling_frequency"].item(), segments


def _from_zarr(
    folder: Path, notes: list[Note]
) -> tuple[Array, float, list[tuple[Array, Array]], dict[str, Any]]:
    root = ZarrGroup(folder)
    samples, rows = root["spikes/sample_index"], root["spikes/unit_index"]
    require_memory(32.0 * len(samples), "These spikes", "Save fewer units.")
    segments = [(samples[start:stop], rows[start:stop]) for start, stop in root["spikes/segment_slices"][:]]
    stored = {name: root.get(f"properties/{name}") for name in root.get("properties") or ()}
    properties = {name: array[:] for name, array in stored.items() if array is not None}
    notes += _skipped([path.name for path in root.skipped])
    return root["unit_ids"][:], root.attrs["sampling_frequency"], segments, properties


def _properties(folder: Path, notes: list[Note]) -> dict[str, Any]:
    properties, pickled = {}, []
    for file in sorted(folder.glob("properties/*.npy")):
        try:
            properties[file.stem] = np.array(mapped_array(file))
        except NeurosigError:
            pickled.append(file.stem)
    notes += _skipped(pickled)
    if folder.name == "sorting" and (folder.parent / _METRICS).is_file():
        # An analyzer keeps its metrics in the order of its units, under their ids.
        metrics = read_table(folder.parent / _METRICS).frame.iloc[:, 1:]
        properties = {name: column.to_numpy() for name, column in metrics.items()} | properties
    return properties


def _skipped(names: list[str]) -> list[Note]:
    message = f"Skipped the properties {listing(sorted(names))}: damaged, or pickles, which are never loaded."
    return [warn("pickled_arrays", message, len(names))] if names else []
