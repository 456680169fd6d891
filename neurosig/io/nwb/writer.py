"""Recordings and signals to NWB files."""

import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from hdmf.common import DynamicTable, VectorData, VectorIndex
from hdmf.data_utils import AbstractDataChunkIterator, DataChunk
from pynwb import NWBHDF5IO, NWBFile, TimeSeries
from pynwb.epoch import TimeIntervals
from pynwb.misc import Units

import neurosig
from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array
from neurosig.data.atomic import atomic_path
from neurosig.data.samples import tile_shape, tiles
from neurosig.io.failures import quiet_libraries
from neurosig.io.hdf5 import to_json
from neurosig.io.native import notes_to_tree
from neurosig.io.nwb.contents import EXTRAS
from neurosig.io.nwb.extras import EXTRAS_VERSION, fitted_columns, fitted_name

# Names that every NWB table uses for itself.
TABLE_NAMES = ("id", "colnames", "description", "namespace", "neurodata_type", "object_id", "meanings_tables")
_TIMES = ("start_time", "stop_time")


def write_nwb(data: Recording | Signals, path: Path) -> None:
    """Write `data` atomically as a valid NWB file."""
    with quiet_libraries():
        nwbfile = _as_nwbfile(data)
        with atomic_path(path) as partial, NWBHDF5IO(partial, "w") as io:
            io.write(nwbfile)


def _as_nwbfile(data: Recording | Signals) -> NWBFile:
    origin = "Simulated data" if data.metadata.get("simulated") else "Data"
    nwbfile = NWBFile(
        session_description=str(data.metadata.get("description") or f"{origin} saved by neurosig"),
        identifier=str(uuid.uuid4()),
        session_start_time=datetime.now(UTC),
        notes=f"{origin} saved by neurosig {neurosig.__version__}. session_start_time is the time of saving.",
    )
    extras: dict[str, Any] = {
        "version": EXTRAS_VERSION,
        "metadata": dict(data.metadata),
        "notes": notes_to_tree(data.notes),
        "tables": {},
    }
    if len(data.trials):
        nwbfile.trials = _time_intervals("trials", "trials", data.trials, extras)
    # `invalid_times` is renamed too: `observed` already says what follows from it.
    taken = {"trials", "invalid_times"}
    for name, table in data.intervals.items():
        key = fitted_name(name, taken)
        taken.add(key)
        nwbfile.add_time_intervals(_time_intervals(key, name, table, extras))
    (_add_signals if isinstance(data, Signals) else _add_units)(nwbfile, data, extras)
    nwbfile.add_scratch(to_json(extras), name=EXTRAS, description="What neurosig needs to restore its data")
    return nwbfile


def _vectors(columns: dict[str, Any]) -> list[VectorData]:
    return [VectorData(name=name, description=name, data=values) for name, values in columns.items()]


def _reserved(table_class: type) -> set[str]:
    return {*TABLE_NAMES, *(column["name"] for column in table_class.__columns__)}  # type: ignore[attr-defined]


def _time_intervals(key: str, name: str, table: pd.DataFrame, extras: dict[str, Any]) -> TimeIntervals:
    usable = [column for column in _TIMES if column in table and pd.api.types.is_numeric_dtype(table[column])]
    reserved = _reserved(TimeIntervals) - set(usable)
    columns, record = fitted_columns(table, reserved)
    added = [column for column in _TIMES if column not in usable]
    times = {
        column: np.asarray(columns.get(column, np.full(len(table), np.nan)), dtype=float) for column in _TIMES
    }
    extras["tables"][f"intervals/{key}"] = record | {"added": added, "name": name}
    ordered = times | {column: values for column, values in columns.items() if column not in times}
    return TimeIntervals(name=key, description=name, id=np.arange(len(table)), columns=_vectors(ordered))


def _ragged(name: str, description: str, rows: Any) -> list[VectorData]:
    values = VectorData(name=name, description=description, data=np.concatenate(rows))
    ends = np.cumsum([len(row) for row in rows], dtype=np.uint64)
    return [values, VectorIndex(name=f"{name}_index", data=ends, target=values)]


def _unit_columns(
    units: pd.DataFrame, path: str, reserved: set[str], extras: dict[str, Any]
) -> tuple[np.ndarray, list[VectorData]]:
    """Use the ids as NWB's own where they are unique integers; otherwise keep them as a column."""
    ids = units["unit_id"]
    own_ids = ids.dtype.kind == "i" and ids.is_unique
    columns, extras["tables"][path] = fitted_columns(
        units.drop(columns="unit_id") if own_ids else units, reserved
    )
    return (ids.to_numpy(dtype=np.int64) if own_ids else np.arange(len(units))), _vectors(columns)


def _add_units(nwbfile: NWBFile, recording: Any, extras: dict[str, Any]) -> None:
    ids, columns = _unit_columns(recording.units, "units", _reserved(Units) | {"resolution"}, extras)
    columns += _ragged("spike_times", "Spike times in seconds", recording.spike_times)
    extras |= {"resolution": recording.resolution, "segments": recording.segments}
    if recording.observed is not None:
        # Other programs expect finite bounds, so open ends are closed just outside all the data.
        bounds = np.r_[np.concatenate(recording.observed).ravel(), recording.span]
        finite = bounds[np.isfinite(bounds)]
        extras["open_ends"] = [np.nextafter(finite.min(), -np.inf), np.nextafter(finite.max(), np.inf)]
        observed = [np.clip(seen, *extras["open_ends"]) for seen in recording.observed]
    elif recording.segments is not None:
        observed = [recording.segments] * recording.n_units
    else:
        observed = []
    if observed:
        columns += _ragged("obs_intervals", "When each unit was recorded", observed)
    nwbfile.units = Units(name="units", description="Units", id=ids, columns=columns)


class _Tiles(AbstractDataChunkIterator):
    """A matrix that pynwb writes a tile at a time."""

    def __init__(self, values: Array) -> None:
        self._values, self._tiles = values, tiles(values)

    def __iter__(self) -> "_Tiles":
        return self

    def __next__(self) -> DataChunk:
        tile = next(self._tiles)
        return DataChunk(self._values[tile], tile)

    def recommended_chunk_shape(self) -> tuple[int, ...]:
        return tuple(tile_shape(self._values))

    def recommended_data_shape(self) -> tuple[int, ...]:
        return self._values.shape

    @property
    def dtype(self) -> np.dtype:
        return self._values.dtype

    @property
    def maxshape(self) -> tuple[int, ...]:
        return self._values.shape


def _add_signals(nwbfile: NWBFile, signals: Any, extras: dict[str, Any]) -> None:
    unit = "radians" if signals.kind == "phase" else "a.u."
    description = f"One {signals.kind} signal per row of analysis/signal_units"
    # h5py would copy a whole matrix that lies the other way round.
    values = signals.values if signals.values.flags.c_contiguous else _Tiles(signals.values)
    nwbfile.add_acquisition(
        TimeSeries(name="signals", description=description, data=values, timestamps=signals.times, unit=unit)
    )
    extras["signals"] = {
        "series": "acquisition/signals",
        "units": "analysis/signal_units",
        "kind": signals.kind,
    }
    ids, columns = _unit_columns(signals.units, "analysis/signal_units", set(TABLE_NAMES), extras)
    nwbfile.add_analysis(DynamicTable(name="signal_units", description="Units", id=ids, columns=columns))
