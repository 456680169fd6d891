"""Telling what a table holds, spikes or signals, and reading it as that."""

from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.notes import warn
from neurosig.io.changes import with_notes
from neurosig.io.columns import is_text
from neurosig.io.options import UNIT_ROWS, Options, spelled
from neurosig.io.tables import headings
from neurosig.io.tables.conventions import spelled_out
from neurosig.io.tables.numbers import column_name, holds_ids, is_whole
from neurosig.io.tables.signals import FORMS, from_signal_columns, from_unit_rows, is_a_clock, unclear
from neurosig.io.tables.spikes import (
    column_seconds,
    from_spike_rows,
    from_train_rows,
    numbered_units,
    unit_table,
)
from neurosig.io.tables.trains import from_padded


def from_frame(frame: pd.DataFrame, options: Options, name: str) -> Recording | Signals:
    """Read a table of spikes or of signals. Columns that are numbered count as having no heading."""
    if frame.empty:
        raise InputError(f"{name} is empty. {FORMS}")
    layout = options.take("layout")
    if layout == UNIT_ROWS:
        return from_unit_rows(frame, options, name)
    frame, notes = spelled_out(_without_row_numbers(frame), options, name)
    if frame.empty:
        raise InputError(f"{name} has no spikes. Check that it was saved in full.")
    return with_notes(_read(frame, layout, options, name), notes)


def _read(frame: pd.DataFrame, layout: str | None, options: Options, name: str) -> Recording | Signals:
    unit = headings.find_column(frame.columns, headings.UNIT, name)
    time = headings.find_column(frame.columns, headings.TIME, name)
    if time is not None and np.ndim(frame[time].iloc[0]) == 1:
        if layout == "signals":
            raise unclear(frame, name, "holds a list of times for each unit, and so no signals", options)
        return from_train_rows(frame, unit, time, options)
    if unit is not None and time is not None:
        return from_long(frame, unit, time, layout, options, name)
    if time is not None and (contact := _contact(frame, time, layout, name)) is not None:
        note = Note("unsorted_channels", f"{name} names no units, so each value of {contact} is one.")
        return with_notes(from_long(frame, contact, time, layout, options, name), [note])
    has_header = any(isinstance(heading, str) for heading in frame.columns)
    if layout != "signals" and frame.shape[1] == 2:
        # A table of units and their depths has the same shape, so the heading must speak of time.
        is_timed = any("time" in str(heading).lower() for heading in frame.columns)
        asked = layout == "spikes" or (unit is not None and is_timed)
        if (asked or not has_header) and (roles := _spike_roles(frame, unit, time, asked, options, name)):
            return from_spike_rows(frame, *roles, options, name)
    could_be_trains = layout != "signals" and time is None
    if (
        could_be_trains
        and unit in (None, frame.columns[0])
        and (trains := from_padded(frame, layout == "spikes", options, name)) is not None
    ):
        return trains
    if layout != "spikes":
        return from_signal_columns(frame, time, layout == "signals", options, name)
    if (roles := _roles_among_many(frame, unit, time)) is None:
        raise unclear(frame, name, "has no columns headed unit and time", options)
    message = (
        f"In {name}, {column_name(roles[0])} was taken as the unit and {column_name(roles[1])} as the time."
    )
    return with_notes(from_spike_rows(frame, *roles, options, name), [warn("assumed_columns", message)])


def _contact(frame: pd.DataFrame, time: str, layout: str | None, name: str) -> str | None:
    """Return the column of channels, in a list of time, channel and amplitude."""
    contact = headings.find_column(frame.columns, headings.CONTACT, name)
    if contact is None or not holds_ids(frame[contact]):
        return None
    if layout == "spikes" or is_text(frame[contact]) or frame.duplicated(time).mean() > 0.4:
        return contact
    # Numbers under `channel` could as well be that channel's signal.
    return contact if layout is None and frame.shape[1] > 2 and not is_a_clock(frame[time], False) else None


def _roles_among_many(frame: pd.DataFrame, unit: Any, time: Any) -> tuple[Any, Any] | None:
    """Return the only column that can be the unit, and the only one that rises within each unit."""
    ids = [heading for heading in frame if heading != time and holds_ids(frame[heading])]
    ids = (
        [unit]
        if unit is not None
        else [heading for heading in ids if frame[heading].nunique() <= len(frame) / 2]
    )
    if len(ids) != 1:
        return None
    numeric = [heading for heading in frame if heading != ids[0] and frame[heading].dtype.kind in "iuf"]
    steps = frame[numeric].groupby(frame[ids[0]]).diff()
    rising = [heading for heading in numeric if steps[heading].min() >= 0 and steps[heading].max() > 0]
    times = rising if time is None else [time]
    return (ids[0], times[0]) if len(times) == 1 else None


def _without_row_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the index that pandas and R save under a blank heading, or name it if it holds times."""
    first = frame.columns[0]
    if not str(first).startswith("Unnamed: ") or frame.shape[1] < 2:
        return frame
    rest = frame.iloc[:, 1:]
    if frame[first].dtype.kind == "f" and not is_whole(frame[first]) and "time" not in rest:
        return frame.rename(columns={first: "time"})
    # An index may restart, as after joining tables. Text, or numbers that recur at random, are no index.
    is_index = frame[first].dtype.kind in "iuf" and (
        frame[first].is_unique or (frame[first].diff() == 1).mean() > 0.5
    )
    return rest if is_index else frame.rename(columns={first: "first column"})


def from_long(
    frame: pd.DataFrame, unit: str, time: str, layout: str | None, options: Options, name: str
) -> Recording | Signals:
    """Read one row per spike, or one for every unit at every time."""
    if layout != "spikes" and frame[unit].dtype.kind == "f" and not is_whole(frame[unit]):
        if layout == "signals":
            return from_signal_columns(frame, time, True, options, name)
        raise unclear(
            frame, name, f"has fractions in {unit!r}, where ids such as 1.1 and 1.10 would be one", options
        )
    sites = headings.columns_in_role(frame.columns.drop(unit), headings.SITE)
    values = [
        other for other in frame if other not in (unit, time, *sites) and frame[other].dtype.kind in "iuf"
    ]
    n_units = frame.groupby([unit, *sites], dropna=False).ngroups if values and layout != "spikes" else 0
    on_a_grid = n_units > 1 and len(frame) == n_units * frame[time].nunique()
    if layout == "spikes" or (layout is None and not on_a_grid):
        return from_spike_rows(frame, unit, time, options, name)
    if (
        not on_a_grid
        or len(values) > 1
        or frame[unit].isna().any()
        or frame.duplicated([unit, *sites, time]).any()
    ):
        raise unclear(frame, name, "does not hold exactly one value for every unit at every time", options)
    codes, ids, notes = numbered_units(frame, unit, name)
    units, column_notes = unit_table(frame.drop(columns=[unit, time, *values]), codes, ids, name)
    order = pd.unique(codes)
    wide = frame.assign(**{unit: codes}).pivot(index=time, columns=unit, values=values[0])[order]
    seconds = column_seconds(wide.index.to_series(), options, name)
    return Signals(wide, seconds, units=units.iloc[order], notes=[*notes, *column_notes])


def _spike_roles(
    frame: pd.DataFrame, unit: Any, time: Any, asked: bool, options: Options, name: str
) -> tuple[Any, Any] | None:
    """Return which of two columns is the unit and which the time; `None` if they are not spikes."""
    first, second = frame.columns
    if unit is not None or time is not None:
        return (first, second) if first == unit or second == time else (second, first)
    could_be = [heading for heading in frame if holds_ids(frame[heading])]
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
