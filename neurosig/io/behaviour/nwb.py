"""Variables from the series of an NWB file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from neurosig.data import InputError
from neurosig.data.limits import require_memory
from neurosig.io.behaviour.variable import Variable, events, sampled
from neurosig.io.failures import reading
from neurosig.io.nwb.contents import Series, shape_of
from neurosig.io.nwb.from_store import store_contents
from neurosig.io.nwb.opening import is_nwb
from neurosig.io.nwb.series import is_continuous
from neurosig.io.nwb.zarr_store import ZarrGroup

# More columns than a position, a velocity or a few components have.
_MOST_COLUMNS = 16


@contextmanager
def behaviour_in(source: Any) -> Iterator[dict[str, Series]]:
    """Yield by their paths the series of an NWB file, store or `NWBFile` that are not of neurons."""
    if type(source).__name__ == "NWBFile":
        from neurosig.io.nwb.from_pynwb import pynwb_contents

        with reading("the NWBFile", "NWB", "If its file was closed, keep it open or pass the path instead."):
            yield _of_behaviour(pynwb_contents(source).series)
    elif isinstance(source, Path) and source.is_dir():
        with reading(source, "an NWB Zarr store"):
            yield _of_behaviour(store_contents(ZarrGroup(source)).series)
    elif isinstance(source, Path) and is_nwb(source):
        with reading(source, "NWB"), h5py.File(source, "r") as file:
            yield _of_behaviour(store_contents(file).series)
    else:
        yield {}


def short_names(paths: list[str]) -> dict[str, str]:
    """Return each path's last part, or the whole path where another ends alike."""
    ends = [path.rpartition("/")[2] for path in paths]
    return {path: end if ends.count(end) == 1 else path for path, end in zip(paths, ends, strict=True)}


def from_series(series: Series, name: str, path: str) -> list[Variable]:
    """Read a series in its physical unit: a variable for each column, or its events."""
    if series.marks_events:
        return [events(name, series.timestamps[:])]
    shape = shape_of(series.data)
    require_memory(32.0 * np.prod(shape), f"The series {name}", "Give a coarser copy of it as a table.")
    values = np.asarray(series.data[:], float).reshape(shape[0], -1) * series.conversion + series.offset
    if series.timestamps is not None:
        times = series.timestamps[:]
    elif series.rate is not None and series.rate > 0:
        times = series.starting_time + np.arange(len(values)) / series.rate
    else:
        raise InputError(f"The series {path} has neither timestamps nor a rate. Repair the file.")
    names = [name] if values.shape[1] == 1 else [f"{name}[{column}]" for column in range(values.shape[1])]
    return [
        sampled(each, times, column, described=path) for each, column in zip(names, values.T, strict=True)
    ]


def _of_behaviour(series: dict[str, Series]) -> dict[str, Series]:
    return {
        path: each
        for path, each in series.items()
        if (each.marks_events and each.timestamps is not None)
        or (
            is_continuous(each)
            and each.electrodes is None
            and each.rois is None
            and shape_of(each.data)[1:] <= (_MOST_COLUMNS,)
            and not path.startswith("processing/neurosig")
        )
    }
