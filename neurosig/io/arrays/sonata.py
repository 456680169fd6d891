"""SONATA spike files, as BMTK and the Blue Brain tools write them."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.io.arrays.plain_hdf5 import stated_time_unit
from neurosig.io.failures import reading
from neurosig.io.grouping import count_by_id, trains_by_id
from neurosig.io.hdf5 import top_level
from neurosig.io.options import Options, spelled

# Early files say gids, and have no populations.
_IDS = ("node_ids", "gids")


def is_sonata(path: Path) -> bool:
    """Tell whether a file has SONATA's group of spikes."""
    if "spikes" not in top_level(path):
        return False
    with h5py.File(path, "r") as file:
        return bool(_populations(file))


def read_sonata(path: Path, options: Options) -> Recording:
    """Read all populations, which share one clock, or the one that `series` picks."""
    with reading(path, "a SONATA spike file"), h5py.File(path, "r") as file:
        populations = _populations(file)
        names = (
            [options.choose(list(populations), "populations")]
            if options.pending("series")
            else list(populations)
        )
        n_spikes = sum(populations[name]["timestamps"].size for name in names)
        require_memory(24.0 * n_spikes, "These spikes", f"Pick one population with {spelled('series')}.")
        read = {name: _trains(populations[name], options, path.name) for name in names}
    units = pd.DataFrame(
        [(name, node) for name in names for node in read[name]], columns=["population", "node_id"]
    )
    if units.empty:
        raise InputError(f"{path.name} has no spikes. Check that the simulation finished.")
    notes = []
    if names[1:]:
        message = f"Joined the populations {listing(names)}. Pick one with {spelled('series')}."
        notes.append(Note("joined_populations", message, len(names)))
    ids = units["population"] + "_" + units["node_id"].astype(str) if names[1:] else units["node_id"]
    trains = [train for name in names for train in read[name].values()]
    return Recording.from_spike_times(trains, units.assign(unit_id=ids), notes=notes)


def _populations(file: Any) -> dict[str, Any]:
    spikes = file.get("spikes")
    if not isinstance(spikes, h5py.Group):
        return {}
    return {
        name: group
        for name, group in {"spikes": spikes, **spikes}.items()
        if isinstance(group, h5py.Group) and "timestamps" in group and any(ids in group for ids in _IDS)
    }


def _trains(group: Any, options: Options, name: str) -> dict[int, np.ndarray]:
    times, nodes = group["timestamps"], next(group[ids] for ids in _IDS if ids in group)
    if times.shape != nodes.shape:
        raise InputError(
            f"In {name}, {group.name} has {times.size:,} times for {nodes.size:,} ids. Save it again."
        )
    # The format counts in milliseconds unless it says otherwise.
    ticks = options.ticks_per_second(stated_time_unit(times) or options.peek("time_unit") or "ms")
    ids, counts = count_by_id(nodes)
    return dict(zip(ids.tolist(), trains_by_id(times, nodes, ids, counts, ticks), strict=True))
