"""What Phy and ALF folders share: one time and one cluster per spike, and tables about the clusters."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Recording
from neurosig.data.arrays import Array
from neurosig.data.limits import require_memory
from neurosig.io.arrays.npy import mapped_array
from neurosig.io.columns import with_area
from neurosig.io.grouping import count_by_id, trains_by_id
from neurosig.io.options import Options


def per_spike(path: Path) -> Array:
    """Open an array of one number per spike, (n,) or (n, 1), without reading it."""
    array = mapped_array(path)
    if array.dtype.kind not in "iuf" or array.ndim == 0 or sum(length > 1 for length in array.shape) > 1:
        raise InputError(
            f"{path} has shape {array.shape} and type {array.dtype}, and one number per spike is needed. "
            "Export the sorting again."
        )
    return array.reshape(-1)


def read_clusters(
    times: Array,
    clusters: Array,
    ticks_per_second: float,
    describe: Callable[[Array], pd.DataFrame],
    options: Options,
    folder: Path,
    **fields: Any,
) -> Recording:
    """Read the clusters that have spikes and that `options` picks. `describe` gives their unit table."""
    if len(times) != len(clusters):
        raise InputError(
            f"{folder} has {len(times):,} spike times but {len(clusters):,} cluster labels. "
            "The files come from different runs, or one is cut short: copy them again."
        )
    if len(times) == 0:
        raise InputError(f"{folder} has no spikes. Check that the sorter finished.")
    if options.peek("units") is None:
        # Counting them by cluster would first read the whole file.
        _require_room(len(times))
    ids, counts = count_by_id(clusters)
    if counts.sum() != len(clusters) or np.any(ids % 1 != 0):
        raise InputError(f"The cluster labels in {folder} are not whole numbers. Export the sorting again.")
    units, area_source = with_area(describe(ids.astype(np.int64)))
    if area_source:
        fields["metadata"].setdefault("area_source", area_source)
    rows = options.unit_rows(units, lambda: counts)
    _require_room(counts[rows].sum())
    trains = trains_by_id(times, clusters, ids[rows], counts[rows], ticks_per_second)
    return Recording.from_spike_times(trains, units.iloc[rows], **fields)


def _require_room(n_spikes: int) -> None:
    require_memory(16.0 * n_spikes, "These spikes", "Select fewer units with units= (--units).")
