"""Objects in memory. Their libraries are recognised by name, so none is imported to ask."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import Array, as_seconds, read_only, states_its_unit
from neurosig.data.limits import require_memory
from neurosig.io.arrays import named
from neurosig.io.arrays.nested import from_arrays
from neurosig.io.arrays.tree import cell
from neurosig.io.changes import with_metadata
from neurosig.io.failures import reading
from neurosig.io.options import Options
from neurosig.io.segments import from_parts
from neurosig.io.tables.files import with_index_as_column
from neurosig.io.tables.frames import from_frame
from neurosig.io.tables.headings import split_unit

_LIBRARIES = ("neo", "elephant", "pynapple", "spikeinterface", "pynwb")
_MOST_TRAINS_OF_TWO = 10
_ACCEPTED = (
    "Give a path, a Neo block, segment or list of spike trains, a BinnedSpikeTrain, a TsGroup or TsdFrame, "
    "a SpikeInterface sorting, an NWBFile, a DataFrame, an array, or one array of spike times per unit."
)


def library_of(value: Any) -> str | None:
    """Return which known library defines the class of `value`, or one of its bases."""
    packages = (base.__module__.partition(".")[0] for base in type(value).__mro__)
    return next((package for package in packages if package in _LIBRARIES), None)


def from_object(source: Any, options: Options) -> Recording | Signals:
    """Convert an object, which is left as it is."""
    library, name = library_of(source), type(source).__name__
    with reading(f"the {name}", "spikes or signals", _ACCEPTED):
        if library is None and isinstance(source, Iterable) and not hasattr(source, "shape"):
            source = source if isinstance(source, Mapping) else list(source)
            library = "neo" if isinstance(source, list) and _holds_neo(source) else None
        data = _READERS.get(library, _from_plain)(source, options)
    if data is None:
        raise InputError(f"Cannot load a {name}. {_ACCEPTED}")
    return with_metadata(data, source=name, format=f"{library or 'Python'} {name}")


def _holds_neo(items: list[Any]) -> bool:
    first = items[0] if items else None
    return _holds_neo(list(first)) if isinstance(first, list | tuple) else library_of(first) == "neo"


def _from_plain(source: Any, options: Options) -> Recording | Signals | None:
    if isinstance(source, pd.DataFrame):
        return from_frame(with_index_as_column(source), options, "The DataFrame")
    if isinstance(source, np.ndarray) and source.dtype != object:
        return named.from_array(source, options, "The array")
    if isinstance(source, Mapping):
        keys = [key for key in source if isinstance(key, str)]
        # `t` could be the name of a unit, unless `i` comes with it.
        is_named = {"counts", "values", "signals", "phases", "spike_times", "times", "time"} & set(keys)
        if is_named or (
            named.first_named(keys, named.SPIKE_TIMES) and named.first_named(keys, named.SPIKE_IDS)
        ):
            return from_arrays(
                dict(_as_named_array(str(key), value, options) for key, value in source.items()),
                options,
                "The dict",
            )
        ids, trains = list(source), list(source.values())
    elif isinstance(source, list | np.ndarray):
        ids, trains = None, list(source)
    else:
        return None
    if ids is None and len(trains) > _MOST_TRAINS_OF_TWO and all(np.shape(pair) == (2,) for pair in trains):
        # A list of (unit, time), one for each spike.
        columns = [np.array(column) for column in zip(*trains, strict=True)]
        trains = columns if named.holds_unit_and_time(*columns) else trains
    if len(trains) == 2 and all(np.ndim(train) == 1 for train in trains):
        pair = [
            as_seconds(train, "times") if states_its_unit(train) else np.asarray(train) for train in trains
        ]
        if named.holds_unit_and_time(*pair):
            frame = pd.DataFrame(dict(enumerate(pair)))
            if any(map(states_its_unit, trains)):
                frame.columns = ["time_s" if states_its_unit(train) else "unit" for train in trains]
                options.forget("time_unit")
            elif pair[0].dtype.kind != pair[1].dtype.kind == "f":
                frame.columns = ["unit", "time"]
            return from_frame(frame, options, "The pair of arrays")
    return Recording.from_spike_times([options.seconds(train, "spike times") for train in trains], ids)


def _as_named_array(key: str, value: Any, options: Options) -> tuple[str, Array]:
    """Return a value as an array. Times that carry a unit come as seconds, under a name that says so."""
    if states_its_unit(value) and named.first_named([key], (*named.SPIKE_TIMES, *named.BIN_SIZES)):
        options.forget("time_unit")
        key = f"{split_unit(key)[0] or key} (s)"
        is_ragged = isinstance(value, list | tuple) and np.ndim(value[0]) > 0
        return key, cell([as_seconds(train, key) for train in value]) if is_ragged else as_seconds(value, key)
    if hasattr(value, "rescale") and named.first_named([key], named.RATES):
        return key, 1 / as_seconds(1 / value, key)
    if (
        isinstance(value, list | tuple)
        and named.first_named([key], named.ONLY_SPIKE_TIMES)
        and value
        and np.ndim(value[0])
    ):
        return key, cell([np.asarray(train) for train in value])
    array = np.asarray(value)
    return key, array.astype(str) if array.dtype == object and all(
        isinstance(item, str) for item in array.flat
    ) else array


def _from_neo(source: Any, options: Options) -> Recording | Signals:
    from neurosig.io.neo_input.objects import from_neo

    return from_neo(source, options, "The Neo object")


def _from_pynwb(source: Any, options: Options) -> Recording | Signals | None:
    from neurosig.io.nwb.opening import read_nwbfile

    if hasattr(source, "read"):
        source = source.read()
    return read_nwbfile(source, options) if hasattr(source, "session_description") else None


def _from_elephant(source: Any, options: Options) -> Recording | Signals | None:
    if hasattr(source, "get_trials_as_block"):
        return _from_neo(source.get_trials_as_block(), options)
    if not hasattr(source, "sparse_matrix"):
        return None
    counts = source.sparse_matrix.tocsr().sorted_indices()
    require_memory(8.0 * counts.data.sum(), "These spikes", "Check that the matrix holds counts.")
    bin_size, start = (float(as_seconds(time, "time")) for time in (source.bin_size, source.t_start))
    centres = np.split(start + (counts.indices + 0.5) * bin_size, counts.indptr[1:-1])
    repeats = np.split(counts.data.astype(np.int64), counts.indptr[1:-1])
    # Spikes that share a bin share its centre, which is no oddity to warn about.
    distinct = Recording.from_spike_times(centres, segments=[start, start + counts.shape[1] * bin_size])
    trains = tuple(read_only(np.repeat(*pair)) for pair in zip(centres, repeats, strict=True))
    return replace(distinct, spike_times=trains, resolution=bin_size)


def _from_pynapple(source: Any, options: Options) -> Recording | Signals | None:
    if not hasattr(source, "time_support"):
        return None
    support = np.column_stack([source.time_support.start, source.time_support.end])
    facts = source.metadata.reset_index(drop=True) if hasattr(source, "metadata") else pd.DataFrame()
    if isinstance(source, Mapping):
        # pynapple's `rate` is derived, and would go stale.
        units = pd.DataFrame({"unit_id": list(source.keys())}).assign(
            **facts.drop(columns="rate", errors="ignore")
        )
        trains = [source[key].t for key in source.keys()]  # noqa: SIM118
        return Recording.from_spike_times(trains, units, segments=support if len(support) else None)
    if not hasattr(source, "columns"):
        return None
    units = pd.DataFrame({"unit_id": list(source.columns)}).assign(**facts)
    trials = pd.DataFrame(support, columns=["start_time", "stop_time"]) if len(support) > 1 else None
    return Signals(np.asarray(source.values), source.t, units=units, trials=trials)


def _from_spikeinterface(source: Any, options: Options) -> Recording | None:
    sorting = getattr(source, "sorting", source)
    if not hasattr(sorting, "get_unit_spike_train"):
        return None
    properties = {key: np.asarray(sorting.get_property(key)) for key in sorting.get_property_keys()}
    units = pd.DataFrame({key: values for key, values in properties.items() if values.ndim == 1})
    units = units.assign(unit_id=np.asarray(sorting.unit_ids))
    parts = [
        [
            sorting.get_unit_spike_train(unit, segment_index=part, return_times=True)
            for unit in sorting.unit_ids
        ]
        for part in range(sorting.get_num_segments())
    ]
    return from_parts(parts, units, "segment")


_READERS: dict[str | None, Any] = {
    "neo": _from_neo,
    "elephant": _from_elephant,
    "pynapple": _from_pynapple,
    "spikeinterface": _from_spikeinterface,
    "pynwb": _from_pynwb,
}
