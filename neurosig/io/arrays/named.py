"""Telling what arrays hold, by their names and shapes: spikes, counts or signals."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import Array
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory, require_sample_count, require_unit_count
from neurosig.data.notes import warn
from neurosig.data.samples import tiles
from neurosig.io.changes import with_metadata, with_notes
from neurosig.io.options import TICKS_PER_SECOND, UNIT_ROWS, Options, spelled
from neurosig.io.tables import headings
from neurosig.io.tables.conventions import spelled_out
from neurosig.io.tables.frames import from_frame, from_long
from neurosig.io.tables.numbers import is_whole
from neurosig.io.tables.signals import doubt_orientation, sample_times
from neurosig.io.tables.trains import from_padded, is_train

# Names in lower case and without punctuation; an earlier one wins.
ONLY_SPIKE_TIMES = ("spiketimes", "spiketime", "spktimes", "spiketrains", "spiketimestamps")
SPIKE_TIMES = (
    *ONLY_SPIKE_TIMES,
    "times",
    "time",
    "t",
    "timestamps",
    "timestamp",
    "st",
    "spikes",
    "spike",
    "ts",
)
SPIKE_IDS = (
    *("spikeclusters", "spikeunits", "spikeids"),
    *(
        noun + tail
        for noun in ("cluster", "unit", "neuron", "cell")
        for tail in ("s", "id", "ids", "", "index", "idx")
    ),
    *("senders", "nodeids", "gids", "i", "clu", "ids"),
    *(noun + tail for noun in ("channel", "electrode") for tail in ("s", "id", "ids", "")),
)
RATES = ("samplerate", "samplingrate", "samplingfrequency", "framerate", "fs", "sr", "fps", "rate")
MAIN = ("counts", "values", "signals", "phases", "data")

_SAMPLE_TIMES = ("times", "time", "t", "timestamps", "bintimes", "frametimes", "spiketimes")
_UNIT_IDS = ("unitid", "unitids", "units")
_UNIT_COLUMNS = (*_UNIT_IDS, "area", "brainarea", "brainregion", "truecommunity")
BIN_SIZES = ("binsize", "dt")
_GLANCE = 64


def first_named(arrays: Iterable[str], names: tuple[str, ...]) -> str | None:
    """Return the key that bears the earliest of `names`, in any spelling and with any unit of time."""
    keys = list(arrays)
    whole = {headings.bare(key): key for key in reversed(keys)}
    stems = {headings.bare(headings.split_unit(key)[0]): key for key in reversed(keys)}
    return next((found[name] for name in names for found in (whole, stems) if name in found), None)


def scalar(arrays: Mapping[str, Any], names: tuple[str, ...]) -> Any:
    """Return the single value that is stored under one of `names`, or `None`."""
    key = first_named((key for key, array in arrays.items() if getattr(array, "size", 0) == 1), names)
    return None if key is None else np.asarray(arrays[key]).item()


def spike_list_keys(arrays: Mapping[str, Any]) -> tuple[str, str] | None:
    """Return the names of two vectors that give each spike's unit and time."""
    vectors = {key: array for key, array in arrays.items() if is_vector(array)}
    time = first_named(vectors, SPIKE_TIMES)
    if time is None:
        return None
    ids = first_named((key for key in vectors if vectors[key].size == vectors[time].size), SPIKE_IDS)
    return None if ids is None else (ids, time)


def is_vector(array: Any) -> bool:
    """Tell whether an array, read or not, holds plain values along at most one axis."""
    shape = getattr(array, "shape", None)
    return (
        shape is not None
        and array.dtype != object
        and (sum(length > 1 for length in shape) <= 1 or 0 in shape)
    )


def ticks_of(
    key: str, is_count: bool, arrays: Mapping[str, Any], options: Options
) -> tuple[float, list[Note]]:
    """Return what to divide the spike times under `key` by. Whole numbers are never taken for seconds."""
    stated = headings.split_unit(key)[1]
    if (label := scalar(arrays, ("timeunit", "timeunits", "units"))) is not None:
        stated = stated or headings.UNIT_WORDS.get(str(label).lower())
    unit = stated or options.peek("time_unit")
    if unit not in (None, "samples") or (unit is None and not is_count):
        return options.ticks_per_second(stated), []
    options.take("time_unit")
    is_assumed = unit is None and options.peek("sample_rate") is None
    why = (
        f"{key} counts samples"
        if unit
        else f"{key} holds whole numbers (if not samples, give {spelled('time_unit')})"
    )
    rate = options.sample_rate(scalar(arrays, RATES), why)
    message = (
        f"{key} holds whole numbers, which were read as samples at the {rate:g} Hz on file. If they are not, "
        f"give {spelled('time_unit')}."
    )
    return rate, [Note("assumed_samples", message)] if is_assumed else []


def unused(keys: Iterable[str], name: str) -> list[Note]:
    """Return a note that names what was not read, if there is any."""
    names = list(keys)
    return (
        [Note("unused_arrays", f"Did not use {listing(names, 12)} of {name}.", len(names))] if names else []
    )


def from_array(array: Array, options: Options, name: str) -> Recording | Signals:
    """Read (time, unit) signals, (trial, bin, unit) counts, padded trains, or the unit and time of spikes."""
    if array.dtype.names:
        _require_room(array, name)
        return from_frame(pd.DataFrame(np.asarray(array).ravel()), options, name)
    return from_named_arrays({"values": array}, options, name, key="values")


def from_spike_list(
    arrays: Mapping[str, Array], keys: tuple[str, str], options: Options, name: str
) -> Recording | Signals:
    """Read vectors with one entry per spike, as the columns of a table."""
    ids, time = keys
    n_spikes = arrays[time].size
    frame = _columns({key: array.ravel() for key, array in arrays.items() if is_vector(array)}, n_spikes)
    if n_spikes <= 1:
        frame = frame[[ids, time]]
    notes = unused((key for key in arrays if key not in frame and arrays[key].size > 1), name)
    frame, convention_notes = spelled_out(frame, options, name)
    if time in frame:
        ticks, time_notes = ticks_of(time, frame[time].dtype.kind in "iu", arrays, options)
        options.forget("time_unit")
        frame = frame.drop(columns=time).assign(time_s=frame[time] / ticks)
        notes += time_notes
    time = "time_s" if "time_s" in frame else f"{time} (ms)"
    return with_notes(
        from_long(frame, ids, time, options.take("layout"), options, name), convention_notes + notes
    )


def from_named_arrays(
    arrays: Mapping[str, Array], options: Options, name: str, *, key: str | None = None
) -> Recording | Signals:
    """Read the main array, or that under `key`. Others with one value per unit or trial become columns."""
    time = first_named((other for other in arrays if other != key), _SAMPLE_TIMES)
    wide = [other for other, array in arrays.items() if not is_vector(array) and array.dtype.kind in "biuf"]
    wide = [other for other in wide if other != time] or wide
    main = first_named(wide, MAIN)
    if key is None and main is None and (keys := spike_list_keys(arrays)):
        return from_spike_list(arrays, keys, options, name)
    if key is None and wide:
        key = main if main and not options.pending("series") else options.choose(wide, "arrays")
    if key is None or arrays[key].ndim not in (2, 3):
        shapes = listing(f"{other} {array.shape}" for other, array in arrays.items())
        raise InputError(
            f"{name} holds nothing that can be read as a population ({shapes}). Give (time, unit) signals, "
            "(trial, bin, unit) counts, or arrays spike_times and unit_id with one entry per spike."
        )
    time = None if time == key else time
    data = _spikes_in_matrix(arrays[key], key, options, name) if time is None else None
    if data is None:
        data = _samples(arrays, key, time, options, name)
    used = {key, time, *data.units, *data.trials, first_named(arrays, _UNIT_IDS), *wide}
    data = with_notes(
        data, unused((other for other in arrays if other not in used and arrays[other].size > 1), name)
    )
    return with_metadata(data, other_series=[other for other in wide if other != key]) if wide[1:] else data


def holds_unit_and_time(first: Array, second: Array) -> bool:
    """Tell whether two vectors are Brian2's `i` and `t` or the like, rather than two trains or signals."""
    if first.shape != second.shape or first.ndim != 1 or {first.dtype.kind, second.dtype.kind} - set("iuf"):
        return False
    for ids, times in ((first, second), (second, first)):
        column = pd.Series(np.asarray(ids, float))
        # No train repeats whole seconds, and none in integers runs backwards beside one in floats.
        is_shuffled = ids.dtype.kind != times.dtype.kind == "f" and not column.is_monotonic_increasing
        if is_whole(column) and (0 < column.nunique() <= 0.8 * len(column) or is_shuffled):
            return True
    return False


def _spikes_in_matrix(array: Array, key: str, options: Options, name: str) -> Recording | Signals | None:
    """Read a matrix of spike times: a unit and a time for each, or a padded train for each unit."""
    layout = options.peek("layout")
    if (
        array.ndim != 2
        or array.dtype.kind not in "fiu"
        or layout in ("signals", UNIT_ROWS)
        or key in ("counts", "phases", "signals")
    ):
        return None
    if 2 in array.shape:
        _require_room(array, name)
    if len(array) == 2 < array.shape[1] and holds_unit_and_time(*array):
        array = array.T
    if array.shape[1] == 2 and any(is_whole(pd.Series(np.asarray(column, float))) for column in array.T):
        return from_frame(pd.DataFrame(np.asarray(array, float)), options, name)
    is_named = first_named([key], (*ONLY_SPIKE_TIMES, "spikes")) is not None
    if array.dtype.kind != "f":
        return None
    # The shorter side counts the units, whether these are trains or signals.
    require_unit_count(min(array.shape))
    require_sample_count(max(array.shape))
    is_expected = is_named or layout == "spikes"
    # Traces do not rise, so their first few values spare reading or copying the rest.
    corner = array[:_GLANCE, :_GLANCE]
    rises = corner.any() and (all(map(is_train, corner[:, 1:])) or all(map(is_train, corner.T)))
    if not (is_expected or rises):
        return None
    is_padded = np.isnan(array[-1]).any() or np.isnan(array[:, -1]).any()
    if not is_padded and (not is_expected or _is_all_whole(array)):
        return None
    _require_room(array, name)
    frame = pd.DataFrame(np.asarray(array))
    if (trains := from_padded(frame, True, options, name)) is not None:
        options.take("layout")
        return trains
    # Among columns of time, channel and amplitude, the table's rules know when to ask.
    is_a_list = (
        is_named
        and len(frame) > frame.shape[1]
        and any(is_whole(column) and column.any() for _, column in frame.items())
    )
    return from_frame(frame, options, name) if layout or is_a_list else None


def _require_room(array: Array, name: str) -> None:
    require_memory(24.0 * array.size, f"Reading {name}", "Save a part of it, and read that.")


def _is_all_whole(array: Array) -> bool:
    if array.dtype.kind != "f":
        return True
    matrices = array if array.ndim == 3 else [array]
    return not any(np.any(matrix[tile] % 1 > 0) for matrix in matrices for tile in tiles(matrix))


def _samples(
    arrays: Mapping[str, Array], key: str, time: str | None, options: Options, name: str
) -> Recording | Signals:
    times = None
    if time is not None:
        times = options.seconds(arrays[time], time, headings.split_unit(time)[1])
        times = times.ravel() if is_vector(times) else times
    others = {other: np.squeeze(array) for other, array in arrays.items() if other not in (key, time)}
    layout, values = options.take("layout"), arrays[key]
    if layout == UNIT_ROWS:
        values = np.swapaxes(values, -1, -2)
    # Only counts have bins, so a width says what whole numbers in rows are.
    is_raster = layout == UNIT_ROWS and options.peek("bin_size") is not None and _is_all_whole(values)
    if values.ndim == 3 or layout == "spikes" or is_raster or (key == "counts" and layout != "signals"):
        return _counts(values, times, others, options, name)
    return _signals(values, times, others, options, name, is_phase=key == "phases")


def _columns(arrays: Mapping[str, Array], n_rows: int) -> pd.DataFrame:
    fitting = {key: array for key, array in arrays.items() if array.shape == (n_rows,)}
    decoded = {key: array.astype(str) if array.dtype.kind == "S" else array for key, array in fitting.items()}
    decoded = {key: array.astype(array.dtype.newbyteorder("="), copy=False) for key, array in decoded.items()}
    return pd.DataFrame(decoded, index=pd.RangeIndex(n_rows))


def _unit_table(arrays: Mapping[str, Array], n_units: int) -> pd.DataFrame:
    table = _columns(arrays, n_units)
    return table.rename(columns={first_named(table, _UNIT_IDS): "unit_id"})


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
    elif options.peek("layout") is None:
        # Arrays such as the units' names show which way round the values lie.
        described = {
            array.size for key, array in others.items() if first_named([key], (*_UNIT_COLUMNS, "names"))
        }
        if described == {len(values)} != {values.shape[1]}:
            values = values.T
        elif values.shape[1] not in described:
            notes += doubt_orientation(values.shape, name)
    require_unit_count(values.shape[1])
    require_sample_count(len(values))
    if times is None and (rate := scalar(others, RATES)):
        times = np.arange(len(values)) / options.sample_rate(rate, "")
    elif times is None:
        times, rate_notes = sample_times(len(values), options, name)
        notes += rate_notes
    kind = scalar(others, ("kind",)) or ("phase" if is_phase else "amplitude")
    return Signals(values, times, kind=kind, units=_unit_table(others, values.shape[1]), notes=notes)  # type: ignore[arg-type]


def _counts(
    counts: Array, times: Array | None, others: dict[str, Array], options: Options, name: str
) -> Recording:
    counts = counts.reshape(-1, *counts.shape[-2:])
    n_bins = None if times is None else times.shape[-1]
    unit_column = first_named(others, _UNIT_COLUMNS)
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
    if len(fits) > 1 and options.peek("layout") != UNIT_ROWS:
        shape = "{:,} trials × {:,} bins × {:,} units".format(*counts.shape)
        option = f"{spelled('layout')} {UNIT_ROWS} with {spelled('bin_size')}"
        notes.append(
            warn(
                "assumed_axes",
                f"{name} was read as {shape}. If units precede bins, give {option}.",
            )
        )
    n_trials, _, n_units = counts.shape
    known = {key for key in others if first_named([key], _UNIT_COLUMNS)}
    of_units = {key: array for key, array in others.items() if n_trials != n_units or key in known}
    trials = _columns({key: array for key, array in others.items() if key not in known}, n_trials)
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
    if stated := scalar(others, BIN_SIZES):
        unit = headings.split_unit(first_named(others, BIN_SIZES))[1]
        return float(stated) / TICKS_PER_SECOND.get(unit or "s", 1.0)
    if rate := options.take("sample_rate") or scalar(others, RATES):
        return float(1 / rate)
    if options.peek("bin_size") is None:
        raise InputError(
            f"{name} holds counts but not the width of their bins. Give it in seconds with "
            f"{spelled('bin_size')}, or as bins per second with {spelled('sample_rate')}."
        )
    return options.take("bin_size")
