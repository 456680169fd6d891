"""The .npz files that pynapple saves. Its own reader unpickles their metadata, so it is not used."""

from pathlib import Path

import numpy as np
import pandas as pd

from neurosig.data import InputError, Recording, Signals
from neurosig.io.arrays.npy import archive_arrays, archive_names
from neurosig.io.arrays.tree import one_per_row
from neurosig.io.grouping import trains_of
from neurosig.io.options import Options

_OWN = ("type", "t", "d", "index", "keys", "columns", "start", "end", "rate")


def is_pynapple(path: Path) -> bool:
    """Tell whether a file has the arrays of a pynapple time series or group."""
    names = archive_names(path)
    return {"t", "start", "end"} <= names and bool({"type", "index"} & names)


def read_pynapple(path: Path, _: Options) -> Recording | Signals:
    """Read a `TsGroup` or a `TsdFrame`, as `load` reads them in memory."""
    arrays, notes = archive_arrays(path)
    support = np.column_stack([arrays["start"], arrays["end"]])
    if "index" in arrays:
        ids = arrays["keys"] if "keys" in arrays else np.unique(arrays["index"])
    elif "d" in arrays and arrays["d"].ndim == 2:
        ids = arrays.get("columns", np.arange(arrays["d"].shape[1]))
    else:
        raise InputError(
            f"{path.name} holds one series of pynapple's, not a population. Save a TsGroup or a TsdFrame."
        )
    # Early versions keep metadata as plain arrays.
    columns = {name: one_per_row(array, len(ids)) for name, array in arrays.items() if name not in _OWN}
    units = pd.DataFrame(
        {name: column for name, column in columns.items() if column is not None} | {"unit_id": ids}
    )
    if "index" in arrays:
        trains = trains_of(arrays["t"], arrays["index"], ids, 1.0)
        return Recording.from_spike_times(
            trains, units, segments=support if len(support) else None, notes=notes
        )
    trials = pd.DataFrame(support, columns=["start_time", "stop_time"]) if len(support) > 1 else None
    return Signals(arrays["d"], arrays["t"], units=units, trials=trials, notes=notes)
