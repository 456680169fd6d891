"""The HDF5 file that CaImAn's `save` writes."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from neurosig.data import InputError, Signals
from neurosig.data.limits import require_unit_count
from neurosig.io.arrays.tree import Unread
from neurosig.io.failures import reading
from neurosig.io.hdf5 import top_level
from neurosig.io.imaging.traces import from_traces
from neurosig.io.options import Options

_TRACES = ("F_dff", "C", "S")
_QUALITIES = ("SNR_comp", "r_values", "cnn_preds")


def is_caiman(path: Path) -> bool:
    """Tell whether a file has CaImAn's estimates."""
    if "estimates" not in top_level(path):
        return False
    with h5py.File(path, "r") as file:
        return any(f"estimates/{name}" in file for name in _TRACES)


def read_caiman(path: Path, options: Options) -> Signals:
    """Read the components that were accepted, or all if they were never evaluated."""
    with reading(path, "CaImAn's results"), h5py.File(path, "r") as file:
        found = {
            name: _numbers(file, f"estimates/{name}") for name in (*_TRACES, *_QUALITIES, "idx_components")
        }
        traces = {
            name: array
            for name in _TRACES
            if (array := found[name]) is not None and array.ndim == 2 and array.size
        }
        if not traces:
            raise InputError(f"{path.name} has no traces. Save it again after fitting.")
        n_regions = next(iter(traces.values())).shape[0]
        require_unit_count(n_regions)
        rows = np.arange(n_regions)
        units = pd.DataFrame({"unit_id": rows})
        for name in _QUALITIES:
            if (quality := found[name]) is not None and quality.shape == rows.shape:
                units[name] = np.asarray(quality)
        if (accepted := found["idx_components"]) is not None:
            if not np.isin(accepted, rows).all():
                raise InputError(
                    f"In {path.name}, idx_components lists traces that it lacks. Evaluate them again."
                )
            units["accepted"] = np.isin(rows, accepted).astype(np.int64)
        stated = _numbers(file, "params/data/fr")
        rate = options.sample_rate(
            None if stated is None else np.asarray(stated).item(), "Traces count frames"
        )
        return from_traces(traces, units, "accepted", rate, options, path.name)


def _numbers(file: Any, path: str) -> Unread | None:
    """What was never computed is stored as the text NoneType."""
    dataset = file.get(path)
    return Unread(dataset) if isinstance(dataset, h5py.Dataset) and dataset.dtype.kind in "iuf" else None
