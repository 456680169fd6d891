"""Telling what arrays hold, by their names and shapes: spikes, counts or signals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import Array, as_seconds
from neurosig.data.checks import listing
from neurosig.data.notes import warn
from neurosig.io.changes import with_notes
from neurosig.io.options import Options, spelled
from neurosig.io.tables.frames import from_frame, sample_times
from neurosig.io.tables.spikes import from_spike_rows, is_whole

_TIMES = ("times", "time", "t", "timestamps", "bin_times", "spike_times")
_SPIKE_IDS = ("spike_clusters", "clusters", "unit_id", "unit_ids", "units", "unit", "neuron", "senders", "i")
_UNIT_IDS = ("unit_id", "unit_ids", "units")
_UNIT_COLUMNS = (*_UNIT_IDS, "area", "brain_area", "brain_region", "true_community")
_RATES = ("sample_rate", "sampling_rate", "sampling_frequency", "fs")
_BIN_SIZES = ("bin_size", "dt")
_MAIN = ("counts", "values", "signals", "phases", "data")


def from_array(array: Array, options: Options, name: str) -> Recording | Signals:
    """Read (time, unit) signals, (trial, bin, unit) counts, or two columns of unit and time."""
    if array.dtype.names:
        return from_frame(pd.DataFrame(np.asarray(array).ravel()), options, name)
    could_be_spikes = (
        array.shape[1:] == (2,) and array.dtype.kind in "fiu" and options.peek("layout") != "signals"
    )
    if could_be_spikes and any(is_whole(pd.Series(np.asarray(column, float))) for column in array.T):
        return from_frame(pd.DataFrame(np.asarray(array, float)), options, name)
    return from_named_arrays({"values": array}, options, name, is_single=True)


def from_named_arrays(
    arrays: Mapping[str, Array], options: Options, name: str, *, is_single: bool = False
) -> Recording | Signals:
    """Read the main array. Others with one value per unit or per trial become columns."""
    time, ids = _first(arrays, _TIMES), _first(arrays, _SPIKE_IDS)
    wide = [key for key, array in arrays.items() if np.squeeze(array).ndim > 1 and key != time]
    if time and ids and arrays[time].size == arrays[ids].size and _first(arrays, _MAIN) not in wide:
        frame = pd.DataFrame({"unit": arrays[ids].ravel(), "time": arrays[time].ravel()})
        if arrays[time].dtype.kind in "iu" and options.peek("time_unit") is None:
            frame["time"] = frame["time"] / options.sample_rate(
                _scalar(arrays, _RATES), "Times are whole numbers"
            )
        return from_spike_rows(frame, "unit", "time", options, name)
    if is_single:
        key = "values"
    elif wide:
        main = _first(arrays, _MAIN)
        key = main if main in wide and options.peek("series") is None else options.choose(wide, "arrays")
    if (not is_single and not wide) or arrays[key].ndim not in (2, 3):
        shapes = listing(f"{key} {array.shape}" for key, array in arrays.items())
        raise InputError(
            f"{name} holds nothing that can be read as a population ({shapes}). Give (time, unit) signals, "
            "(trial, bin, unit) counts, or arrays spike_times and unit_id with one entry per spike."
        )
    times = None if time is None else as_seconds(arrays[time], time) / options.ticks_per_second()
    others = {other: np.squeeze(array) for other, array in arrays.items() if other not in (key, time)}
    layout = options.take("layout")
    if arrays[key].ndim == 3 or layout == "spikes" or (key == "counts" and layout is None):
        return _counts(arrays[key], times, others, options, name)
    return _signals(arrays[key], times, others, options, name, is_phase=key == "phases")


def _first(arrays: Mapping[str, Array], names: tuple[str, ...]) -> str | None:
    return next((key for name in names for key in arrays if key.lower() == name), None)


def _scalar(arrays: Mapping[str, Array], names: tuple[str, ...]) -> Any:
    key = _first(arrays, names)
    return arrays[key].item() if key and arrays[key].size == 1 else None


def _columns(arrays: Mapping[str, Array], n_rows: int) -> pd.DataFrame:
    fitting = {key: array for key, array in arrays.items() if array.shape == (n_rows,)}
    decoded = {key: array.astype(str) if array.dtype.kind == "S" else array for key, array in fitting.items()}
    return pd.DataFrame(decoded, index=pd.RangeIndex(n_rows))


def _unit_table(arrays: Mapping[str, Array], n_units: int) -> pd.DataFrame:
    table = _columns(arrays, n_units)
    return table.rename(columns={_first(dict(table.items()), _UNIT_IDS): "unit_id"})


def _signals(
    values: Array,
    times: Array | None,
    others: dict[str, Array],
    options: Options,
    name: str,
    *,
    is_phase: bool,
) -> Signals:
    notes: list[Note] = []
    if times is not None:
        times = times.ravel()
        values = values.T if len(times) == values.shape[1] != len(values) else values
    elif values.shape[1] > len(values):
        shape = "{:,} samples of {:,} units".format(*values.shape)
        message = f"{name} was read as {shape}. Transpose it if it is (unit, time)."
        notes.append(warn("more_units_than_samples", message))
    if times is None and (rate := _scalar(others, _RATES)):
        times = np.arange(len(values)) / options.sample_rate(rate, "")
    elif times is None:
        times, rate_notes = sample_times(len(values), options, name)
        notes += rate_notes
    kind = _scalar(others, ("kind",)) or ("phase" if is_phase else "amplitude")
    return Signals(values, times, kind=kind, units=_unit_table(others, values.shape[1]), notes=notes)  # type: ignore[arg-type]


def _counts(
    counts: Array, times: Array | None, others: dict[str, Array], options: Options, name: str
) -> Recording:
    counts = counts.reshape(-1, *counts.shape[-2:])
    n_bins = None if times is None else times.shape[-1]
    unit_column = _first(others, _UNIT_COLUMNS)
    n_units = None if unit_column is None else others[unit_column].size
    fits = [
        order
        for order in ((0, 1, 2), (0, 2, 1))
        if n_bins in (None, counts.shape[order[1]]) and n_units in (None, counts.shape[order[2]])
    ]
    if not fits:
        raise InputError(
            f"In {name}, counts has shape {counts.shape}, which does not fit its times or its unit columns. "
            "Save it as (trial, bin, unit), with one time per bin."
        )
    counts = counts.transpose(fits[0])
    notes = []
    if len(fits) > 1:
        shape = "{:,} trials × {:,} bins × {:,} units".format(*counts.shape)
        notes.append(warn("assumed_axes", f"{name} was read as {shape}. Transpose it if that is wrong."))
    n_trials, _, n_units = counts.shape
    of_units = {key: array for key, array in others.items() if n_trials != n_units or key in _UNIT_COLUMNS}
    trials = _columns({key: array for key, array in others.items() if key not in _UNIT_COLUMNS}, n_trials)
    if times is not None and times.shape == counts.shape[:2]:
        trials["source_start_time"] = times[:, 0]
    bin_size = _bin_size(times, others, options, name)
    units = _unit_table(of_units, n_units)
    return with_notes(Recording.from_counts(counts, bin_size, units=units, trials=trials), notes)


def _bin_size(times: Array | None, others: dict[str, Array], options: Options, name: str) -> float:
    if times is not None and times.shape[-1] > 1:
        steps = np.diff(times)
        if not np.ptp(steps) <= 0.01 * steps.mean():
            raise InputError(f"In {name}, the bins' times are not evenly spaced. Give bins of one width.")
        return float(f"{steps.mean():.9g}")
    if stated := _scalar(others, _BIN_SIZES):
        return float(stated)
    if rate := options.take("sample_rate") or _scalar(others, _RATES):
        return float(1 / rate)
    if options.peek("bin_size") is None:
        raise InputError(
            f"{name} holds counts but not the width of their bins. Give it in seconds with "
            f"{spelled('bin_size')}, or as bins per second with {spelled('sample_rate')}."
        )
    return options.take("bin_size")
