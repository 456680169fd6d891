"""Signals from tables with a column, or a row, for each unit."""

from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Signals
from neurosig.data.checks import listing
from neurosig.data.limits import require_unit_count
from neurosig.data.notes import counted, warn
from neurosig.io.changes import changed, with_notes
from neurosig.io.columns import is_text
from neurosig.io.options import UNIT_ROWS, Options, spelled
from neurosig.io.tables import headings
from neurosig.io.tables.numbers import column_name, holds_ids, is_whole, require_numbers

FORMS = (
    "For spikes, head two columns unit and time. For signals, put a column headed time before one column "
    "per unit."
)


def unclear(frame: pd.DataFrame, name: str, cause: str, options: Options) -> InputError:
    """Build the error for a table whose meaning is not plain. An option that was tried is not suggested."""
    named = [heading for heading in frame.columns if isinstance(heading, str)]
    columns = f"columns: {listing(named, 12)}" if named else f"{counted(frame.shape[1], 'column')}, no header"
    option = f" Or give {spelled('layout')}: spikes, signals, or {UNIT_ROWS} for a signal in each row."
    return InputError(f"{name} {cause} ({columns}). {FORMS}{'' if options.peek('layout') else option}")


def sample_times(n_samples: int, options: Options, name: str) -> tuple[np.ndarray, list[Note]]:
    """Return the times of samples that have none on file, and a note if no rate was given either."""
    if rate := options.take("sample_rate"):
        return np.arange(n_samples) / rate, []
    message = (
        f"{name} has no times, so each sample counts as 1 s. Give the rate with {spelled('sample_rate')}."
    )
    return np.arange(n_samples, dtype=float), [warn("no_sample_rate", message)]


def doubt_orientation(shape: tuple[int, ...], name: str) -> list[Note]:
    """Return a note if (time, unit) values with no times look more like (unit, time)."""
    if shape[1] <= shape[0]:
        return []
    message = (
        f"{name} was read as {shape[0]:,} samples of {shape[1]:,} units. If each row is a unit, give "
        f"{spelled('layout')} {UNIT_ROWS}."
    )
    return [warn("more_units_than_samples", message)]


def from_unit_rows(frame: pd.DataFrame, options: Options, name: str) -> Signals:
    """Read one row per unit. Leading columns may name and describe it, and a header may give the times."""
    roles = (*headings.UNIT, *headings.SITE)
    labels = [
        heading
        for heading, column in frame.items()
        if (is_text(column) and holds_ids(column))
        or heading == "Unnamed: 0"
        or (heading in frame.columns[:5] and headings.columns_in_role([heading], roles))
    ]
    samples = frame.drop(columns=labels)
    values = pd.DataFrame(np.array([require_numbers(column, name) for _, column in samples.items()]))
    stamps = pd.to_numeric(pd.Series(samples.columns.astype(str)).str.replace(",", "."), errors="coerce")
    units, notes = frame[labels].reset_index(drop=True), []
    if not labels and len(frame) > 2 and is_a_clock(values[0], False):
        # A header of numbers looks like any other row.
        stamps, values, units = values[0], values.iloc[:, 1:], units.iloc[1:]
        notes.append(
            warn("assumed_header", f"The first row of {name} rises evenly, and was taken as no unit.")
        )
    elif labels and headings.is_known_heading(corner := str(units.iloc[0, 0])):
        is_time = bool(headings.columns_in_role([corner], headings.TIME))
        stamps, values, units = (
            values[0].rename(corner if is_time else None),
            values.iloc[:, 1:],
            units.iloc[1:],
        )
    is_timed = stamps.notna().all() and (isinstance(stamps.name, str) or not is_whole(stamps))
    values.columns = [f"row {row + 1}" for row in values.columns]
    time = (stamps.name if isinstance(stamps.name, str) else "time") if is_timed else None
    signals = from_signal_columns(
        values if time is None else values.assign(**{time: stamps}), time, True, options, name
    )
    key = headings.find_column(labels, headings.UNIT, name) or next(iter(labels), None)
    ids = np.arange(len(units)) if key is None else units[key].to_numpy()
    units = units.drop(columns=[] if key is None else key).reset_index(drop=True)
    units.insert(0, "unit_id", ids)
    return with_notes(changed(signals, units=units.rename(columns=str)), notes)


def from_signal_columns(frame: pd.DataFrame, time: Any, asked: bool, options: Options, name: str) -> Signals:
    """Read one column per unit. `time` heads the times, if any column does."""
    first = frame.columns[0]
    has_header = isinstance(first, str)
    if time is None and not has_header and is_a_clock(frame[first], asked):
        if options.peek("sample_rate") is None or options.peek("time_unit") == "samples":
            time = first
        elif np.ptp(np.diff(frame[first])) < 0.01 * np.median(np.diff(frame[first])):
            raise InputError(
                f"The first column of {name} rises evenly like a time, yet {spelled('sample_rate')} was "
                f"given. Leave it out, or add {spelled('time_unit')} samples if the column counts samples."
            )
    if time is None and not asked and options.peek("sample_rate") is None:
        if not has_header:
            for _, column in frame.items():
                require_numbers(column, name)
        raise unclear(frame, name, "has no column of times that can be recognised", options)
    channels = frame if time is None else frame.drop(columns=time)
    require_unit_count(channels.shape[1])
    notes: list[Note] = []
    if time is None:
        seconds, notes = sample_times(len(frame), options, name)
        notes += [] if asked else doubt_orientation(channels.shape, name)
    else:
        seconds = require_numbers(frame[time], name) / options.ticks_per_second(headings.split_unit(time)[1])
        if not np.isfinite(seconds).all():
            row = np.argmin(np.isfinite(seconds)) + 1
            raise InputError(f"In {name}, data row {row:,} has no time. Correct or remove that row.")
        steps = np.diff(seconds)
        is_even = len(steps) > 0 and np.all(np.abs(steps - np.median(steps)) < 0.5 * np.median(steps))
        if not asked and not is_even and any(holds_ids(column) for _, column in channels.items()):
            raise unclear(frame, name, "could hold spikes or unevenly sampled signals", options)
    if remarks := [heading for heading, column in channels.items() if is_text(column) and holds_ids(column)]:
        notes.append(warn("text_columns", f"Ignored the text in {listing(remarks)} of {name}.", len(remarks)))
        channels = channels.drop(columns=remarks)
    if channels.shape[1] == 0:
        raise unclear(frame, name, "has times but no units", options)
    values = np.column_stack([require_numbers(column, name) for _, column in channels.items()])
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"In {name}, data row {row + 1:,} of {column_name(channels.columns[column])} is blank, NaN or "
            "infinite. Interpolate such values, or remove those rows or columns."
        )
    return Signals(values, seconds, units=list(channels.columns) if has_header else None, notes=notes)


def is_a_clock(column: pd.Series, asked: bool) -> bool:
    """A phase rises too, so a column with no heading counts as time only if it rises evenly."""
    if column.dtype.kind not in "iuf" or np.isfinite(column).sum() < 2:
        return False
    steps = np.diff(column[np.isfinite(column)].to_numpy(dtype=float))
    usual = np.median(steps)
    return bool(np.all(steps > 0) and (asked or np.mean(np.abs(steps - usual) <= 0.1 * usual) > 0.9))
