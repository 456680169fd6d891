"""Event times named by expressions such as `start_time + cue_time`. They are parsed, never evaluated."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurosig.data.arrays import FloatArray
from neurosig.data.checks import listing, unknown_name
from neurosig.data.errors import InputError

TRIALS = "trials"

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TERM = re.compile(rf"\s*([-+]?)\s*({_NUMBER}(?=\s*(?:[-+]|$))|(?:`[^`]*`|[^-+`])+)\s*")
_TIME_COLUMN = re.compile(r"time|onset|offset|cue", re.IGNORECASE)
# An event is marked in figures if its timing varies by less than this share of the window.
_MOST_MARKER_SPREAD = 0.1


@dataclass(frozen=True, eq=False)
class Events:
    """One time per row of a table; NaN where the event did not happen."""

    table_name: str
    table: pd.DataFrame
    times: FloatArray


def find_events(expression: str, tables: Mapping[str, pd.DataFrame]) -> Events:
    """Read a sum or difference of columns and numbers.

    A column is one of `trials`, or `TABLE.COLUMN`; a bare `TABLE` means its `start_time`.
    """
    offset, columns = 0.0, []
    is_one_name = _locate(expression.strip(), tables) is not None
    for sign, name in [(1.0, expression.strip())] if is_one_name else _terms(expression):
        if (place := _locate(name, tables)) is not None:
            columns.append((sign, *place))
        elif re.fullmatch(_NUMBER, name):
            offset += sign * float(name)
        else:
            raise _unknown_event(name, tables)
    table_names = {table_name for _, table_name, _ in columns}
    if len(table_names) != 1:
        raise InputError(
            f"align={expression!r} must name columns of exactly one table; it names "
            f"{listing(sorted(table_names)) or 'none'}. Write it like: start_time + cue_time"
        )
    table_name = table_names.pop()
    table = tables[table_name]
    times = offset + np.sum([sign * column_times(table, column) for sign, _, column in columns], axis=0)
    _require_recording_clock(expression, table, times, [column for _, _, column in columns])
    return Events(table_name, table, times)


def column_times(table: pd.DataFrame, column: str) -> FloatArray:
    """Return a column as seconds, with NaN for missing and infinite values."""
    values = table[column]
    if pd.api.types.is_timedelta64_dtype(values):
        values = values.dt.total_seconds()
    times = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if values.dtype.kind in "bM" or (np.isnan(times).all() and values.notna().any()):
        raise InputError(
            f"Column {column!r} holds no times in seconds (it has {listing(values.dropna().unique(), 4)}). "
            "Align to a column of times, and split conditions with `by`."
        )
    return np.where(np.isfinite(times), times, np.nan)


def trial_times(table: pd.DataFrame) -> FloatArray:
    """Return each row's `start_time` and `stop_time`, with NaN for whatever is missing or no number."""
    times = table.reindex(columns=["start_time", "stop_time"]).apply(pd.to_numeric, errors="coerce")
    return times.to_numpy(dtype=float, na_value=np.nan)


def steady_events(table: pd.DataFrame, times: FloatArray, window: tuple[float, float]) -> dict[str, float]:
    """Return the table's other events that keep a steady delay from `times`, within `window`."""
    found: dict[str, float] = {}
    width = window[1] - window[0]
    names = [name for name in table if _TIME_COLUMN.search(name) and table[name].dtype.kind == "f"]
    for name in names:
        column = column_times(table, name)
        if "start_time" in names and _runs_behind(column, column_times(table, "start_time")):
            column = column + column_times(table, "start_time")
        delays = (column - times)[np.isfinite(column - times)]
        if 2 * len(delays) > len(times):
            low, middle, high = np.percentile(delays, [25, 50, 75])
            is_new = all(abs(middle - known) > width / 100 for known in (0.0, *found.values()))
            if is_new and window[0] < middle < window[1] and high - low < _MOST_MARKER_SPREAD * width:
                found[name] = float(middle)
    return found


def _terms(expression: str) -> list[tuple[float, str]]:
    terms: list[tuple[float, str]] = []
    position = 0
    while position < len(expression) or not terms:
        match = _TERM.match(expression, position)
        if match is None or (terms and not match[1]):
            raise InputError(f"Cannot read align={expression!r}. Write it like: start_time + cue_time")
        terms.append((-1.0 if match[1] == "-" else 1.0, match[2].strip().replace("`", "")))
        position = match.end()
    return terms


def _locate(name: str, tables: Mapping[str, pd.DataFrame]) -> tuple[str, str] | None:
    if name in tables[TRIALS]:
        return TRIALS, name
    for table_name, table in tables.items():
        if name == table_name and "start_time" in table:
            return table_name, "start_time"
        if name.startswith(f"{table_name}.") and name[len(table_name) + 1 :] in table:
            return table_name, name[len(table_name) + 1 :]
    return None


def _unknown_event(name: str, tables: Mapping[str, pd.DataFrame]) -> InputError:
    known = [
        column if table_name == TRIALS else f"{table_name}.{column}"
        for table_name, table in tables.items()
        for column in table
        if table[column].dtype.kind in "fium"
    ]
    if not known:
        return InputError(
            f"There are no trials or other events, so there is no {name!r} to align to. "
            "Give a trial table (--events FILE), or analyse without aligning."
        )
    return unknown_name("event column", name, known)


def _runs_behind(times: FloatArray, starts: FloatArray) -> bool:
    """Tell whether most `times` precede the start of the trial before their own."""
    order = np.argsort(starts)
    gaps = times[order][1:] - starts[order][:-1]
    gaps = gaps[np.isfinite(gaps)]
    return len(gaps) >= 2 and bool(np.mean(gaps < 0) > 0.5)


def _require_recording_clock(
    expression: str, table: pd.DataFrame, times: FloatArray, columns: list[str]
) -> None:
    if "start_time" not in table or set(columns) == {"start_time"}:
        return
    starts = column_times(table, "start_time")
    if np.count_nonzero(both := np.isfinite(times + starts)) < 3:
        return
    # An event on the recording's clock moves in step with the trials' starts.
    spread = np.ptp(np.percentile(starts[both], [10, 90]))
    moved = np.ptp(np.percentile(times[both], [10, 90]))
    if "start_time" not in columns and _runs_behind(times, starts) and moved < spread / 2:
        raise InputError(
            f"The times in {expression!r} seem to count from each trial's start, not from the recording's. "
            f'Align to "start_time + {expression.strip()}" instead.'
        )
    if "start_time" in columns and _runs_behind(-times, -starts) and moved > 1.5 * spread:
        other = next(column for column in columns if column != "start_time")
        raise InputError(
            f"{expression!r} lies far beyond its trials: {other!r} seems to be on the recording's clock "
            f'already, or not in seconds. Align to "{other}" alone.'
        )
