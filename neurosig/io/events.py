"""A separate table of trials, for any source."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import as_seconds
from neurosig.data.checks import listing
from neurosig.data.notes import counted, warn
from neurosig.data.recording import without_unrecorded_time
from neurosig.data.tables import as_table
from neurosig.io.arrays.npy import mapped_array
from neurosig.io.changes import changed
from neurosig.io.objects import library_of
from neurosig.io.options import TICKS_PER_SECOND, Options
from neurosig.io.tables import headings
from neurosig.io.tables.files import read_table_file
from neurosig.io.tables.numbers import looks_numeric, require_numbers

_TIMES = ("start_time", "stop_time")
_NAMES_A_TIME = re.compile(r"(?:time|onset|offset)s?$", re.IGNORECASE)


def with_events(data: Recording | Signals, events: Any, options: Options) -> Recording | Signals:
    """Return `data` with `events` as its trials.

    Where trials were laid out on a clock of neurosig's making, the table has no say in when they are,
    and gives one row of conditions for each.
    """
    table, name, notes = _as_frame(events)
    if table.empty:
        raise InputError(f"{name} has no rows. Give one row per trial.")
    table = _in_seconds(_headed(table, name, notes), options, name)
    is_laid_out = "zero_time" in data.trials or (getattr(data, "resolution", None) and len(data.trials) > 1)
    if is_laid_out or ("start_time" not in table and len(table) == len(data.trials)):
        table = _joined(data.trials, table, name)
    elif not any(dtype.kind in "iuf" for dtype in table.dtypes):
        raise InputError(
            f"{name} has no column of times (columns: {listing(table.columns)}). Add start_time, in seconds."
        )
    elif "start_time" in table:
        notes += _outside(table["start_time"], data.span, name)
    data = changed(data, trials=table, notes=(*data.notes, *notes))
    return without_unrecorded_time(data) if isinstance(data, Recording) else data


def _as_frame(events: Any) -> tuple[pd.DataFrame, str, list[Note]]:
    if isinstance(events, str | os.PathLike):
        path = Path(events).expanduser()
        if not path.is_file():
            raise InputError(f"There is no events file {path}. Check the path.")
        if path.suffix.lower() == ".npy":
            return _as_frame(np.array(mapped_array(path)))[0], path.name, []
        read = read_table_file(path)
        return read.frame, path.name, list(read.notes)
    if library_of(events) == "neo":
        from neurosig.io.neo_input.events import event_table

        return event_table(events), "events", []
    if library_of(events) == "pynapple":
        if hasattr(events, "start"):
            bounds = pd.DataFrame({"start_time": events.start, "stop_time": events.end})
            return bounds.join(events.metadata.reset_index(drop=True)), "events", []
        events = events.t
    if hasattr(events, "rescale"):
        events = as_seconds(events, "events")
    try:
        return pd.DataFrame(events).reset_index(drop=True), "events", []
    except (TypeError, ValueError) as error:
        raise InputError(f"events must be a file, a table or an array of times ({error}).") from error


def _headed(table: pd.DataFrame, name: str, notes: list[Note]) -> pd.DataFrame:
    """Name the columns of a table with no header, where their meaning is plain."""
    if any(isinstance(heading, str) for heading in table.columns):
        return as_table(table[[heading for heading in table if heading != "Unnamed: 0"]], name)
    first = require_numbers(table.iloc[:, 0], name)
    names = ["start_time", *(f"column_{position + 1}" for position in range(1, table.shape[1]))]
    if table.shape[1] > 1:
        if np.all(np.diff(first) == 1) or np.sum(np.diff(first) > 0) < 0.5 * (len(first) - 1):
            raise InputError(
                f"{name} has no header, and its first column does not look like the trials' times. "
                "Add a header, and call the column of times start_time."
            )
        if table.dtypes.iloc[1].kind in "iuf" and np.all(table.iloc[:, 1] > first):
            names[1] = "stop_time"
        notes.append(
            warn("assumed_columns", f"{name} has no header; its columns were named {listing(names)}.")
        )
    return table.set_axis(names, axis=1)


def _in_seconds(table: pd.DataFrame, options: Options, name: str) -> pd.DataFrame:
    """Give `start_time` and `stop_time` their names, and seconds to every column that states another unit."""
    roles = {
        headings.find_column(table.columns, role, name): column
        for role, column in zip((headings.START, headings.STOP), _TIMES, strict=True)
    }
    columns = dict(table.items())
    for heading, column in table.items():
        stem, unit = headings.split_unit(heading)
        # `sample` and `frame` also name phases of a task and pictures, so those count only beside a role.
        is_converted = unit in ("ms", "us") and bool(stem) and stem not in table
        if heading in roles or is_converted or column.dtype.kind == "m" or _is_a_damaged_time(stem, column):
            ticks = options.sample_rate(None, f"{heading} is in samples") if unit == "samples" else None
            seconds = require_numbers(column, name) / (ticks or TICKS_PER_SECOND[unit or "s"])
            columns[roles.get(heading, stem if is_converted else heading)] = seconds
    return pd.DataFrame(columns)


def _is_a_damaged_time(stem: str, column: pd.Series) -> bool:
    if column.dtype.kind in "biuf" or not _NAMES_A_TIME.search(stem):
        return False
    return bool(column.dropna().astype(str).map(looks_numeric).mean() > 0.5)


def _joined(trials: pd.DataFrame, table: pd.DataFrame, name: str) -> pd.DataFrame:
    key = headings.find_column(table.columns, headings.TRIAL, name)
    if (
        key is not None
        and "trial" in trials
        and table[key].is_unique
        and trials["trial"].isin(table[key]).all()
    ):
        table = table.set_index(key).loc[trials["trial"]].reset_index(drop=True)
    elif len(table) != len(trials) or (key is not None and "trial" in trials):
        raise InputError(
            f"The source comes cut into {counted(len(trials), 'trial')}, which the "
            f"{counted(len(table), 'row')} of {name} do not match. Give one row for each, in the same order "
            "and with the same trial numbers."
        )
    table = table.rename(columns={column: f"source_{column}" for column in (*_TIMES, "zero_time")})
    return trials.assign(**dict(table.items()))


def _outside(starts: pd.Series, span: tuple[float, float], name: str) -> list[Note]:
    margin = 0.05 * (span[1] - span[0])
    n_outside = int(np.sum((starts < span[0] - margin) | (starts > span[1] + margin)))
    if n_outside <= starts.count() / 2:
        return []
    message = (
        f"{n_outside:,} of {counted(len(starts), 'trial')} in {name} start outside the data ({span[0]:g} "
        f"to {span[1]:g} s). Events are read as seconds: if they are milliseconds, head the column "
        "start_time_ms."
    )
    return [warn("events_outside", message, n_outside)]
