"""Tracked patterns as a processing module of an NWB file."""

import shutil
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from hdmf.common import DynamicTable, VectorData
from pynwb import NWBHDF5IO, NWBFile, TimeSeries
from pynwb.epoch import TimeIntervals

import neurosig
from neurosig.data import InputError, Signals
from neurosig.data.atomic import PathLike, atomic_path
from neurosig.io.failures import quiet_libraries, reading
from neurosig.io.loading import locate

MODULE = "neurosig"
_MEANINGS = {
    "strength": "How strongly the pattern is expressed",
    "position": "Seconds along a sequence, or radians on a ring; otherwise NaN",
    "pattern": "The pattern's number, which is its column in the series",
    "kind": "Assembly, sequence, ring, rhythm, state or response",
    "start_time": "Start of the event, in seconds",
    "stop_time": "End of the event, in seconds",
    "direction": "For a sequence, 1 if forward and -1 if reversed; otherwise 0",
    "compression": "How many times as fast a sequence runs as where it was fitted",
    "p_value": "Of the test that the pattern is present",
    "n_events": "The number of its events",
    "n_missing": "The number of its members that the recording lacks",
}


def write_tracks(
    path: PathLike,
    source: PathLike | None,
    series: Mapping[str, Signals],
    events: pd.DataFrame,
    presence: pd.DataFrame,
) -> Path:
    """Write the module atomically, into a new file or a copy of `source`."""
    target = Path(path).expanduser()
    if target.suffix.lower() != ".nwb" or target.is_dir():
        raise InputError(f"An NWB file needs a name that ends in .nwb; got {target}.")
    if source is None:
        nwbfile = NWBFile(
            session_description="Patterns tracked by neurosig. session_start_time is the time of saving.",
            identifier=str(uuid.uuid4()),
            session_start_time=datetime.now(UTC),
        )
        with quiet_libraries(), atomic_path(target) as partial, NWBHDF5IO(partial, "w") as io:
            io.write(_with_module(nwbfile, series, events, presence))
        return target
    original = locate(source)
    if target.exists() and target.samefile(original):
        raise InputError(f"{target} is the input, which is never changed. Give the copy another name.")
    advice = "Only an NWB 2 file that pynwb opens can be added to; write a file of its own instead."
    if not original.is_file():
        raise InputError(f"{original.name} is a folder. {advice}")
    with atomic_path(target) as partial:
        shutil.copyfile(original, partial)
        with reading(original.name, "NWB", advice), NWBHDF5IO(partial, "r+") as io:
            io.write(_with_module(io.read(), series, events, presence))
    return target


def _with_module(
    nwbfile: NWBFile, series: Mapping[str, Signals], events: pd.DataFrame, presence: pd.DataFrame
) -> NWBFile:
    """An earlier export keeps its name, since it may be of another result."""
    names = (MODULE, *(f"{MODULE}_{number}" for number in range(2, len(nwbfile.processing) + 2)))
    module = nwbfile.create_processing_module(
        next(name for name in names if name not in nwbfile.processing),
        f"Patterns tracked by neurosig {neurosig.__version__}",
    )
    clock = None
    for name, signals in series.items():
        stored = TimeSeries(
            name=name,
            description=f"{_MEANINGS[name]}. One column per pattern.",
            data=np.array(signals.values),
            unit="n/a",
            timestamps=np.array(signals.times) if clock is None else clock,
        )
        module.add(stored)
        clock = stored if clock is None else clock
    module.add(DynamicTable(name="presence", description="One row per pattern", columns=_columns(presence)))
    if len(events):
        module.add(TimeIntervals(name="events", description="The patterns' events", columns=_columns(events)))
    return nwbfile


def _columns(table: pd.DataFrame) -> list[VectorData]:
    return [
        VectorData(
            name=name,
            description=_MEANINGS[str(name)],
            data=column.to_numpy() if column.dtype.kind in "iuf" else column.tolist(),
        )
        for name, column in table.items()
    ]
