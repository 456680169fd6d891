"""Recordings and signals as the objects of other libraries."""

from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Recording, Signals, intervals
from neurosig.data.arrays import FloatArray
from neurosig.data.notes import counted, warn
from neurosig.data.optional import require
from neurosig.io.failures import quiet_libraries

# pynapple rounds times to nanoseconds, and both libraries need a stop after the start.
_MARGIN = 1e-6


def to_neo(data: Recording | Signals) -> Any:
    """Return a `neo.Block` of copies, in seconds.

    A recording gives one `Segment` for each of its `segments`, or else one in all. Unit columns become
    annotations of the trains. Trials and other tables become epochs, or events if they have no stop times.
    A Neo train has one start and one stop, so gaps in `observed` are lost, with a warning.

    Args:
        data: A recording or signals.

    Returns:
        A block whose segments hold spike trains, or one `AnalogSignal` or `IrregularlySampledSignal`.

    Raises:
        InputError: If `data` is neither a `Recording` nor `Signals`.

    Examples:
        >>> block = to_neo(Recording.from_spike_times([[0.1, 0.5], [0.2]], units=["a", "b"]))
        >>> [train.name for train in block.segments[0].spiketrains]
        ['a', 'b']
    """
    import neo

    _require_data(data, "to_neo")
    block = neo.Block(name=data.metadata.get("source"), description=data.metadata.get("description"))
    if data.metadata.get("simulated"):
        block.annotate(simulated=True)
    bounds = _recorded(data)
    tables = {"trials": data.trials, **data.intervals}
    facts: list[dict[str, Any]] = [{}] * len(bounds)
    if len(bounds) > 1 and np.array_equal(data.trials.get("start_time"), bounds[:, 0]):
        facts = _records(tables.pop("trials").drop(columns=["start_time", "stop_time"], errors="ignore"))
    # An event between two segments goes to the earlier one.
    cuts = np.r_[-np.inf, bounds[1:, 0], np.inf]
    for position, annotations in enumerate(facts):
        segment = neo.Segment(index=position)
        segment.annotations.update(annotations)
        for name, table in tables.items():
            _add_events(segment, name, table, cuts[position], cuts[position + 1])
        block.segments.append(segment)
    if isinstance(data, Signals):
        _add_signal(block.segments[0], data)
    else:
        _add_trains(block, data, bounds)
    return block


def to_pynapple(data: Recording | Signals) -> Any:
    """Return a pynapple `TsGroup` for a recording, or a `TsdFrame` for signals, with the unit columns.

    A `TsGroup` sorts its units by integer key, so unless the ids are rising integers the keys are positions;
    `unit_id` is in its metadata either way. It has one time support, the time in which any unit was observed.

    Args:
        data: A recording or signals.

    Returns:
        The group or frame, in seconds.

    Raises:
        InputError: If `data` is neither a `Recording` nor `Signals`.
        MissingDependencyError: If pynapple is not installed.
    """
    _require_data(data, "to_pynapple")
    pynapple = require("pynapple", extra=None, purpose="to_pynapple")
    ids = data.units["unit_id"]
    # pynapple keeps these names for itself.
    facts = data.units.rename(columns={name: f"source_{name}" for name in ("rate", "index", "columns")})
    with quiet_libraries():
        if isinstance(data, Signals):
            keys = ids.to_numpy() if ids.is_unique else np.arange(len(ids))
            return pynapple.TsdFrame(
                np.array(data.times), np.array(data.values), columns=keys, metadata=facts.set_axis(keys)
            )
        support = intervals.merge(_recorded(data))
        if data.observed is not None:
            seen = [intervals.intersect(support, unit) for unit in data.observed]
            support = intervals.merge(np.vstack(seen))
            _warn_of_gaps(sum(not np.array_equal(unit, support) for unit in seen), "pynapple")
        is_key = ids.dtype.kind in "iu" and ids.is_unique and ids.is_monotonic_increasing
        keys = ids.to_numpy() if is_key else np.arange(len(ids))
        epochs = pynapple.IntervalSet(support[:, 0], support[:, 1])
        trains = {
            int(key): pynapple.Ts(np.array(train), time_support=epochs)
            for key, train in zip(keys, data.spike_times, strict=True)
        }
        group = pynapple.TsGroup(trains, time_support=epochs, metadata=facts.set_axis(keys))
        _warn_of_lost_spikes(data.n_spikes - sum(len(train) for train in group.values()))
    return group


def _require_data(data: Any, function: str) -> None:
    if not isinstance(data, Recording | Signals):
        raise InputError(
            f"{function} takes a Recording or Signals; got {type(data).__name__}. Use load first."
        )


def _recorded(data: Recording | Signals) -> FloatArray:
    if isinstance(data, Recording) and data.segments is not None:
        return data.segments
    return np.array([[data.span[0] - (_MARGIN if data.span[0] else 0.0), data.span[1] + _MARGIN]])


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Neo allows only plain values as annotations."""
    return [
        {
            name: value if isinstance(value, str | int | float) else str(value)
            for name, value in row.items()
            if value is not None
        }
        for row in table.to_dict("index").values()
    ] or [{}] * len(table)


def _arrays(table: pd.DataFrame) -> dict[str, np.ndarray]:
    arrays = {name: column.to_numpy() for name, column in table.items()}
    return {
        name: array.copy() if array.dtype.kind in "biuf" else array.astype(str)
        for name, array in arrays.items()
    }


def _add_events(segment: Any, name: str, table: pd.DataFrame, start: float, stop: float) -> None:
    import neo
    import quantities as pq

    if "start_time" not in table:
        return
    rows = table[(table["start_time"] >= start) & (table["start_time"] < stop)]
    if len(rows) == 0:
        return
    times = rows["start_time"].to_numpy(dtype=float) * pq.s
    annotations = _arrays(rows.drop(columns=["start_time", "stop_time"], errors="ignore"))
    labels = annotations.pop("label", np.full(len(rows), "")).astype(str)
    fields = {"labels": labels, "name": name, "array_annotations": annotations}
    if "stop_time" in rows and rows["stop_time"].notna().any():
        segment.epochs.append(
            neo.Epoch(times, rows["stop_time"].to_numpy(dtype=float) * pq.s - times, **fields)
        )
    else:
        segment.events.append(neo.Event(times, **fields))


def _add_signal(segment: Any, signals: Signals) -> None:
    import neo
    import quantities as pq

    unit = pq.rad if signals.kind == "phase" else pq.dimensionless
    fields = {"units": unit, "name": "signals", "array_annotations": _arrays(signals.units)}
    times, values = np.array(signals.times), np.array(signals.values)
    step = (times[-1] - times[0]) / (len(times) - 1)
    if np.allclose(times, times[0] + step * np.arange(len(times)), rtol=0, atol=1e-6 * step):
        segment.analogsignals.append(
            neo.AnalogSignal(values, t_start=times[0] * pq.s, sampling_period=step * pq.s, **fields)
        )
    else:
        segment.irregularlysampledsignals.append(neo.IrregularlySampledSignal(times * pq.s, values, **fields))


def _add_trains(block: Any, recording: Recording, bounds: FloatArray) -> None:
    import neo
    import quantities as pq

    n_with_gaps = n_kept = 0
    for unit, (train, annotations) in enumerate(
        zip(recording.spike_times, _records(recording.units), strict=True)
    ):
        seen = intervals.ALWAYS if recording.observed is None else recording.observed[unit]
        pieces, rows = intervals.cut(bounds, seen)
        n_with_gaps += len(set(rows)) < len(rows)
        for row in np.unique(rows):
            start, stop = pieces[rows == row][[0, -1], [0, 1]]
            # Where two segments touch, a spike on the boundary belongs to the later.
            touches = row + 1 < len(bounds) and bounds[row + 1, 0] == stop
            times = train[
                np.searchsorted(train, start) : np.searchsorted(train, stop, "left" if touches else "right")
            ]
            converted = neo.SpikeTrain(
                times * pq.s, stop * pq.s, t_start=start * pq.s, name=str(annotations["unit_id"])
            )
            converted.annotations.update(annotations)
            block.segments[row].spiketrains.append(converted)
            n_kept += len(times)
    _warn_of_gaps(n_with_gaps, "Neo")
    _warn_of_lost_spikes(recording.n_spikes - n_kept)


def _warn_of_gaps(n_units: int, library: str) -> None:
    if n_units:
        units = counted(n_units, "unit")
        message = f"{library} cannot hold the unobserved time of {units}: it will look like silence."
        warn("gaps_lost", message, n_units)


def _warn_of_lost_spikes(n_spikes: int) -> None:
    if n_spikes:
        warn("spikes_outside", f"Left out {counted(n_spikes, 'spike')} outside the observed time.", n_spikes)
