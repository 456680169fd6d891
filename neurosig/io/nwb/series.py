"""Continuous NWB series as `Signals`, and series of events as tables."""

from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Signals
from neurosig.data.limits import require_sample_count, require_unit_count
from neurosig.data.notes import warn
from neurosig.data.samples import frozen, gathered
from neurosig.io.columns import area_names
from neurosig.io.hdf5 import mapped_matrix
from neurosig.io.nwb.contents import Column, Series, Table, shape_of
from neurosig.io.nwb.gaps import valid_samples
from neurosig.io.options import Options

_ELECTRODE_COLUMNS = ("location", "group_name", "probe_id")


def is_continuous(series: Series) -> bool:
    """Tell whether a series holds numbers over time, for one channel or many."""
    if series.marks_events or series.data is None:
        return False
    shape = shape_of(series.data)
    return len(shape) in (1, 2) and shape[0] > 1 and _type_of(series.data).kind in "fiu"


def event_table(series: Series) -> pd.DataFrame:
    """Return the times of a series of events, and their values if those differ."""
    times = np.ravel(series.timestamps[:])
    columns = {"start_time": Column(times)} | ({} if series.data is None else {"value": Column(series.data)})
    frame = Table(times, columns).frame()
    return frame if "value" in frame and frame["value"].nunique() > 1 else frame[["start_time"]]


def read_series(
    series: Series,
    electrodes: Table | None,
    invalid: pd.DataFrame | None,
    options: Options,
    *,
    units: Any = None,
    **fields: Any,
) -> Signals:
    """Read the channels that `options` picks, in the series' physical unit, and not the `invalid` times."""
    stored = _Matrix(series.data)
    n_samples, n_channels = stored.shape
    if is_transposed := _is_transposed(series, n_samples, n_channels):
        n_samples, n_channels = n_channels, n_samples
        message = "The series is stored as (channel, time), against the standard, and was turned round."
        fields["notes"] = (*fields["notes"], warn("transposed", message))
    require_unit_count(n_channels)
    require_sample_count(n_samples)
    if units is None:
        is_imaged = series.rois is not None
        units = (
            _roi_table(series, n_channels) if is_imaged else _channel_table(series, electrodes, n_channels)
        )
        if "area" in units:
            fields["metadata"]["area_source"] = (
                "the imaging plane's location" if is_imaged else "the electrodes' location"
            )
    channels = options.unit_rows(units)
    times = _times(series, n_samples)
    is_valid, notes = valid_samples(times, invalid, units.iloc[channels], units)
    samples = None
    if not is_valid.all() and len(times) == n_samples:
        if is_valid.sum() < 2:
            raise InputError(
                "The file marks the whole series invalid. Pick another series, or correct invalid_times."
            )
        samples, times = np.flatnonzero(is_valid), times[is_valid]
    scales = np.full(len(channels), float(series.conversion))
    if series.channel_conversion is not None:
        scales *= np.ravel(series.channel_conversion[:])[channels]
    is_converted = bool(series.offset or np.any(scales != 1))
    is_whole = samples is None and np.array_equal(channels, np.arange(n_channels))
    if is_whole and not is_converted and (mapped := mapped_matrix(series.data)) is not None:
        values = mapped.T if is_transposed else mapped
    else:
        # An offset could swamp the digits of float32.
        dtype = np.float64 if series.offset else None
        values = gathered(stored, units=channels, samples=samples, has_unit_rows=is_transposed, dtype=dtype)
        if is_converted:
            values *= scales
            values += series.offset
    fields["notes"] = tuple(dict.fromkeys((*fields["notes"], *notes)))
    return Signals(frozen(values), times, units=units.iloc[channels], **fields)


class _Matrix:
    """A series' data with two axes, be it an HDF5 or Zarr array, a list or a single channel."""

    def __init__(self, data: Any) -> None:
        self._data = np.asarray(data) if isinstance(data, list | tuple) else data
        self._is_flat = len(shape_of(self._data)) == 1
        self.shape, self.dtype = (*shape_of(self._data), 1)[:2], _type_of(self._data)
        self.chunks = None if self._is_flat else getattr(self._data, "chunks", None)

    def __getitem__(self, tile: tuple[slice, slice]) -> Any:
        return np.reshape(self._data[tile[0]], (-1, 1)) if self._is_flat else self._data[tile]


def _type_of(data: Any) -> np.dtype:
    """Reading one row can mean unpacking every chunk, so the stated type comes first."""
    stated = getattr(data, "dtype", None)
    return stated if isinstance(stated, np.dtype) else np.asarray(data[:1]).dtype


def _is_transposed(series: Series, n_rows: int, n_columns: int) -> bool:
    if series.timestamps is not None:
        return len(series.timestamps) == n_columns != n_rows
    channels = series.electrodes if series.rois is None else series.rois
    return channels is not None and len(channels) == n_rows != n_columns


def _roi_table(series: Series, n_channels: int) -> pd.DataFrame:
    """Return the rows of the segmentation that the series' columns belong to."""
    rows, table = np.ravel(series.rois[:]), series.roi_table
    if table is None or len(rows) != n_channels or not np.all((rows >= 0) & (rows < len(table))):
        return pd.DataFrame({"unit_id": np.arange(n_channels)})
    frame = table.frame()
    if "iscell" in table.columns and shape_of(table.columns["iscell"].data) == (len(table), 2):
        frame[["iscell", "iscell_probability"]] = np.asarray(
            table.columns["iscell"].data[:]
        )  # suite2p's form
    frame = frame.assign(unit_id=np.ravel(table.ids[:])).iloc[rows].reset_index(drop=True)
    areas = area_names(pd.Series([series.roi_location] * n_channels))
    return frame if areas is None or "area" in frame else frame.assign(area=areas)


def _times(series: Series, n_samples: int) -> np.ndarray:
    if series.timestamps is not None:
        return np.ravel(series.timestamps[:])
    if series.rate is None or not series.rate > 0:
        raise InputError("The series has neither timestamps nor a positive rate. Repair the file.")
    return series.starting_time + np.arange(n_samples) / series.rate


def _channel_table(series: Series, electrodes: Table | None, n_channels: int) -> pd.DataFrame:
    rows = np.empty(0, dtype=int) if series.electrodes is None else np.ravel(series.electrodes[:])
    if electrodes is None or len(rows) != n_channels or not np.all((rows >= 0) & (rows < len(electrodes))):
        return pd.DataFrame({"unit_id": np.arange(n_channels)})
    sites = electrodes.frame().filter(_ELECTRODE_COLUMNS).iloc[rows].reset_index(drop=True)
    sites.insert(0, "unit_id", np.ravel(electrodes.ids[:])[rows])
    areas = area_names(sites["location"]) if "location" in sites else None
    return sites if areas is None else sites.assign(area=areas)
