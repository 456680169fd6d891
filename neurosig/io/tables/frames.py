"""Telling what a table holds, spikes or signals, and reading it as that."""

from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.checks import listing
from neurosig.data.limits import require_unit_count
from neurosig.data.notes import counted, warn
from neurosig.io.columns import is_text
from neurosig.io.options import Options, spelled
from neurosig.io.tables import headings
from neurosig.io.tables.numbers import column_name, looks_numeric, require_numbers
from neurosig.io.tables.spikes import from_spike_columns, from_spike_rows, from_train_rows, is_whole

_FORMS = (
    "For spikes, head two columns unit and time. For signals, put a column headed time before one column "
    f"per unit. Or say which it is with {spelled('layout')}."
)


def from_frame(frame: pd.DataFrame, options: Options, name: str) -> Recording | Signals:
    """Read a table of spikes or of signals. Columns that are numbered count as having no heading."""
    if frame.empty:
        raise InputError(f"{name} is empty. {_FORMS}")
    frame = _without_row_numbers(frame)
    layout = options.take("layout")
    unit = headings.find_column(frame.columns, headings.UNIT, name)
    time = headings.find_column(frame.columns, headings.TIME, name)
    if time is not None and np.ndim(frame[time].iloc[0]) == 1:
        return from_train_rows(frame, unit, time, options)
    if unit is not None and time is not None:
        return _from_long(frame, unit, time, layout, options, name)
    has_header = any(isinstance(heading, str) for heading in frame.columns)
    if layout != "signals" and frame.shape[1] == 2:
        # A table of units and their depths has the same shape, so the heading must speak of time.
        is_timed = any("time" in str(heading).lower() for heading in frame.columns)
        asked = layout == "spikes" or (unit is not None and is_timed)
        if (asked or not has_header) and (roles := _spike_roles(frame, unit, time, asked, options, name)):
            return from_spike_rows(frame, *roles, options, name)
    if layout != "signals" and time is None and unit is None and _holds_trains(frame, layout == "spikes"):
        return from_spike_columns(frame, options, name)
    if layout == "spikes":
        raise _unclear(frame, name, "has no columns headed unit and time")
    return _signals(frame, time, layout == "signals", options, name)


def sample_times(n_samples: int, options: Options, name: str) -> tuple[np.ndarray, list[Note]]:
    """Return the times of samples that have none on file, and a note if no rate was given either."""
    if rate := options.take("sample_rate"):
        return np.arange(n_samples) / rate, []
    message = (
        f"{name} has no times, so each sample counts as 1 s. Give the rate with {spelled('sample_rate')}."
    )
    return np.arange(n_samples, dtype=float), [warn("no_sample_rate", message)]


def _unclear(frame: pd.DataFrame, name: str, cause: str) -> InputError:
    named = [heading for heading in frame.columns if isinstance(heading, str)]
    columns = f"columns: {listing(named, 12)}" if named else f"{counted(frame.shape[1], 'column')}, no header"
    return InputError(f"{name} {cause} ({columns}). {_FORMS}")


def _without_row_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the index that pandas and R save under a blank heading, or name it if it holds times."""
    first = frame.columns[0]
    if not str(first).startswith("Unnamed: ") or frame.shape[1] < 2:
        return frame
    rest = frame.iloc[:, 1:]
    if frame[first].dtype.kind == "f" and not is_whole(frame[first]) and "time" not in rest:
        return frame.rename(columns={first: "time"})
    return rest


def _from_long(
    frame: pd.DataFrame, unit: str, time: str, layout: str | None, options: Options, name: str
) -> Recording | Signals:
    values = [other for other in frame if other not in (unit, time) and frame[other].dtype.kind in "iuf"]
    n_units = frame[unit].nunique()
    on_a_grid = bool(values) and n_units > 1 and len(frame) == n_units * frame[time].nunique()
    if layout != "spikes" and frame[unit].dtype.kind == "f" and not is_whole(frame[unit]):
        if layout == "signals":
            return _signals(frame, time, True, options, name)
        raise _unclear(frame, name, f"has fractions in {unit!r}, where ids such as 1.1 and 1.10 would be one")
    if layout == "spikes" or (layout is None and not on_a_grid):
        return from_spike_rows(frame, unit, time, options, name)
    if not on_a_grid or len(values) > 1 or frame.duplicated([unit, time]).any():
        raise _unclear(frame, name, "does not hold exactly one value for every unit at every time")
    wide = frame.pivot(index=time, columns=unit, values=values[0])[frame[unit].unique()]
    seconds = require_numbers(wide.index.to_series(), name) / options.ticks_per_second(
        headings.split_unit(time)[1]
    )
    return Signals(wide, seconds)


def _holds_ids(column: pd.Series) -> bool:
    if column.dtype.kind in "iuf":
        return is_whole(column)
    return (
        column.dtype.kind not in "mM"
        and column.dropna().head(100).astype(str).map(looks_numeric).mean() < 0.5
    )


def _spike_roles(
    frame: pd.DataFrame, unit: Any, time: Any, asked: bool, options: Options, name: str
) -> tuple[Any, Any] | None:
    """Return which of two columns is the unit and which the time; `None` if they are not spikes."""
    first, second = frame.columns
    if unit is not None or time is not None:
        return (first, second) if first == unit or second == time else (second, first)
    could_be = [heading for heading in frame if _holds_ids(frame[heading])]
    repeating = [heading for heading in could_be if not frame[heading].is_unique]
    if len(could_be) == 1 and (repeating or asked):
        return (first, second) if could_be == [first] else (second, first)
    if len(could_be) < 2 or not repeating:
        return None
    if not asked and options.peek("time_unit") is None:
        raise InputError(
            f"Both columns of {name} hold whole numbers, so it is unclear which is the time and in what "
            f"unit. Head them unit and time, or give {spelled('time_unit')}."
        )
    n_first, n_second = frame[first].nunique(), frame[second].nunique()
    return (second, first) if n_first > 2 * n_second else (first, second)


def _holds_trains(frame: pd.DataFrame, asked: bool) -> bool:
    """Tell whether each column is a rising list of times, padded with blanks to the longest."""
    if any(dtype.kind not in "iuf" for dtype in frame.dtypes) or not (asked or frame.iloc[-1].isna().any()):
        return False
    return all(
        column.dropna().is_monotonic_increasing and column.notna().is_monotonic_decreasing
        for _, column in frame.items()
    )


def _signals(frame: pd.DataFrame, time: Any, asked: bool, options: Options, name: str) -> Signals:
    first = frame.columns[0]
    has_header = isinstance(first, str)
    if time is None and not has_header and _is_a_clock(frame[first], asked):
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
        raise _unclear(frame, name, "has no column of times that can be recognised")
    channels = frame if time is None else frame.drop(columns=time)
    require_unit_count(channels.shape[1])
    notes: list[Note] = []
    if time is None:
        seconds, notes = sample_times(len(frame), options, name)
    else:
        seconds = require_numbers(frame[time], name) / options.ticks_per_second(headings.split_unit(time)[1])
        if not np.isfinite(seconds).all():
            row = np.argmin(np.isfinite(seconds)) + 1
            raise InputError(f"In {name}, data row {row:,} has no time. Correct or remove that row.")
        steps = np.diff(seconds)
        is_even = len(steps) > 0 and np.all(np.abs(steps - np.median(steps)) < 0.5 * np.median(steps))
        if not asked and not is_even and any(_holds_ids(column) for _, column in channels.items()):
            raise _unclear(frame, name, "could hold spikes or unevenly sampled signals")
    if remarks := [heading for heading, column in channels.items() if is_text(column) and _holds_ids(column)]:
        notes.append(warn("text_columns", f"Ignored the text in {listing(remarks)} of {name}.", len(remarks)))
        channels = channels.drop(columns=remarks)
    if channels.shape[1] == 0:
        raise _unclear(frame, name, "has times but no units")
    values = np.column_stack([require_numbers(column, name) for _, column in channels.items()])
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"In {name}, data row {row + 1:,} of {column_name(channels.columns[column])} is blank, NaN or "
            "infinite. Interpolate such values, or remove those rows or columns."
        )
    return Signals(values, seconds, units=list(channels.columns) if has_header else None, notes=notes)


def _is_a_clock(column: pd.Series, asked: bool) -> bool:
    """A phase rises too, so a column with no heading counts as time only if it rises evenly."""
    if column.dtype.kind not in "iuf" or np.isfinite(column).sum() < 2:
        return False
    steps = np.diff(column[np.isfinite(column)].to_numpy(dtype=float))
    usual = np.median(steps)
    return bool(np.all(steps > 0) and (asked or np.mean(np.abs(steps - usual) <= 0.1 * usual) > 0.9))
