"""Which stretches of time an analysis looks at."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurosig.data import intervals
from neurosig.data.arrays import BoolArray, FloatArray, IntArray, as_seconds
from neurosig.data.checks import unknown_name
from neurosig.data.coverage import common_time, own_segment
from neurosig.data.errors import InputError
from neurosig.data.events import TRIALS, Events, column_times, find_events
from neurosig.data.filters import chosen_rows
from neurosig.data.notes import Note, counted, warn
from neurosig.data.recording import CLOCK_OVERLAPS, Recording
from neurosig.data.signals import Signals
from neurosig.data.unrecorded import pauses

MAX_CONDITIONS = 200
# Silence for this many of the population's mean intervals means that the recording is over.
_SILENT_INTERVALS = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowPlan:
    """The windows of an analysis, and the parts of them that were observed.

    Attributes:
        windows: (n, 2) seconds, in time order.
        events: The time that each window is aligned to; `None` if they are not aligned.
        window: Start and stop relative to `events`.
        conditions: One label per window; `None` if they are not split.
        rows: The windows' rows of their trial table; empty if they came from none.
        pieces: (m, 2) observed parts of the windows.
        piece_windows: For each piece, its row in `windows`.
        usable: Per unit, whether it was observed throughout `pieces`.
        notes: What was dropped.
    """

    windows: FloatArray
    events: FloatArray | None = None
    window: tuple[float, float] | None = None
    conditions: np.ndarray | None = None
    rows: pd.DataFrame
    pieces: FloatArray
    piece_windows: IntArray
    usable: BoolArray
    notes: tuple[Note, ...] = ()

    def select(self, keep: np.ndarray) -> "WindowPlan":
        """Keep the windows that a mask picks."""
        kept_pieces = keep[self.piece_windows]
        return replace(
            self,
            windows=self.windows[keep],
            events=None if self.events is None else self.events[keep],
            conditions=None if self.conditions is None else self.conditions[keep],
            rows=self.rows[keep] if len(self.rows) else self.rows,
            pieces=self.pieces[kept_pieces],
            piece_windows=(np.cumsum(keep) - 1)[self.piece_windows[kept_pieces]],
        )


def plan_windows(
    data: Recording | Signals,
    *,
    align: str | ArrayLike | None = None,
    window: tuple[float, float] | None = None,
    by: str | None = None,
    trials: str | ArrayLike | None = None,
    windows: ArrayLike | None = None,
    whole: FloatArray | None = None,
) -> WindowPlan:
    """Turn the options of `analyze` into windows. `whole` replaces the span when nothing is selected."""
    notes: list[Note] = []
    rows, events, offsets = pd.DataFrame(), None, None
    from_table = any(option is not None for option in (align, window, by, trials))
    if windows is not None and from_table:
        raise InputError(
            "windows cannot be combined with align, window, by or trials. Give one or the other."
        )
    if from_table:
        offsets = None if window is None else as_window(window)
        found = _events(data, align, trials, notes)
        rows, events, offsets, bounds = _trial_windows(found, offsets, align is not None or by is not None)
    elif windows is not None:
        bounds = as_windows(windows)
    else:
        bounds = _whole(data) if whole is None else whole
    if by is not None and by not in rows:
        raise unknown_name("trial column", by, rows.columns)

    is_timed = np.isfinite(bounds[:, 0]) & np.isfinite(bounds[:, 1])
    keep = _dropping(is_timed, "missing_events", "whose time is missing", notes)
    if by is not None:
        labelled = rows[by].notna().to_numpy() | ~keep
        keep &= _dropping(labelled, "missing_conditions", f"with no value in {by!r}", notes)
    if from_table or windows is not None:
        start, stop = _reach(data)
        inside = ((bounds[:, 1] > start) & (bounds[:, 0] <= stop)) | ~keep
        where = f"outside the data ({data.span[0]:g} to {data.span[1]:g} s)"
        keep &= _dropping(inside | ~np.any(inside & keep), "windows_outside", where, notes)
        if not np.any(inside & keep):
            raise InputError(
                f"Every window is {where} or has no time. Check that the times are seconds on the "
                "recording's clock; "
                'for times counted from each trial\'s start, align to "start_time + COLUMN".'
            )
    order = np.flatnonzero(keep)[np.argsort(bounds[keep, 0], kind="stable")]
    bounds, events = bounds[order], None if events is None else events[order]
    rows = rows.iloc[order] if len(rows) else rows
    pieces, piece_windows, usable = _observed_pieces(data, bounds, events, notes)
    return WindowPlan(
        windows=bounds,
        events=events,
        window=offsets,
        conditions=None if by is None else _conditions(rows[by]),
        rows=rows,
        pieces=pieces,
        piece_windows=piece_windows,
        usable=usable,
        notes=(*notes, *_overlap_notes(data, bounds)),
    )


def without_pauses(plan: WindowPlan, recording: Recording) -> WindowPlan:
    """Leave out the time in which the recording seems to have been paused, with a note."""
    if not len(gaps := pauses(recording.spike_times)):
        return plan
    pieces, rows = intervals.cut(plan.pieces, intervals.complement(gaps))
    message = (
        f"Left out {intervals.duration(gaps):,.4g} s in {counted(len(gaps), 'pause')} of over a minute "
        "without any spike. If they were recorded, give windows that hold them."
    )
    notes = (*plan.notes, warn("pauses", message, len(gaps)))
    return replace(plan, pieces=pieces, piece_windows=plan.piece_windows[rows], notes=notes)


def as_window(window: Any) -> tuple[float, float]:
    """Return a start and a later stop, in seconds relative to an event."""
    pair = as_seconds(window, "window")
    if pair.shape != (2,) or not np.isfinite(pair).all() or pair[0] >= pair[1]:
        raise InputError(
            f"window must be a start and a later stop in seconds around the event, such as (-0.5, 1.0); "
            f"got {window!r}. For times on the recording's clock, use windows."
        )
    return float(pair[0]), float(pair[1])


def as_windows(windows: ArrayLike) -> FloatArray:
    """Return at least one window, none of which runs backwards. NaN bounds pass."""
    bounds = intervals.as_intervals(windows, "windows")
    if len(bounds) == 0:
        raise InputError("windows is empty. Give at least one (start, stop), or leave it out.")
    if np.any(backwards := bounds[:, 1] <= bounds[:, 0]):
        start, stop = bounds[np.argmax(backwards)]
        raise InputError(f"A window runs from {start:g} to {stop:g} s. Give each a stop after its start.")
    return bounds


def _whole(data: Recording | Signals) -> FloatArray:
    return (
        data.segments if isinstance(data, Recording) and data.segments is not None else np.array([data.span])
    )


def _reach(data: Recording | Signals) -> tuple[float, float]:
    start, stop = data.span
    if isinstance(data, Signals) or data.segments is not None:
        return start, stop
    margin = _SILENT_INTERVALS * (stop - start) / data.n_spikes if data.n_spikes > 1 else np.inf
    return start - margin, stop + margin


def _events(data: Recording | Signals, align: Any, trials: Any, notes: list[Note]) -> Events:
    if align is None or isinstance(align, str):
        found = find_events("start_time" if align is None else align, {**data.intervals, TRIALS: data.trials})
    else:
        times = as_seconds(align, "align").reshape(-1)
        table = data.trials if len(data.trials) == len(times) else pd.DataFrame(index=range(len(times)))
        found = Events(TRIALS, table, np.where(np.isfinite(times), times, np.nan))
    if len(found.times) == 0:
        raise InputError(f"The table {found.table_name!r} has no rows. Align to other events, or to none.")
    if trials is None:
        return found
    rows = chosen_rows(trials, found.table, "trial")
    if left_out := len(found.times) - len(rows):
        message = f"The trial selection keeps {len(rows):,} of {counted(len(found.times), 'trial')}."
        notes.append(Note("trials_filtered", message, left_out))
    return Events(found.table_name, found.table.iloc[rows], found.times[rows])


def _trial_windows(
    found: Events, offsets: tuple[float, float] | None, needs_alignment: bool
) -> tuple[pd.DataFrame, FloatArray | None, tuple[float, float] | None, FloatArray]:
    """Without `offsets`, trials run from start to stop; if aligned, for the median such times."""
    table, times = found.table, found.times
    if offsets is None:
        has_bounds = {"start_time", "stop_time"} <= set(table)
        bounds = np.full((len(table), 2), np.nan)
        if has_bounds:
            bounds = np.column_stack([column_times(table, name) for name in ("start_time", "stop_time")])
        bounds[~(bounds[:, 1] > bounds[:, 0]) | np.isnan(times)] = np.nan
        if np.isnan(bounds).all():
            raise InputError(
                f"The rows of {found.table_name!r} have no usable start_time and stop_time. Say how much "
                "time to take around each event, such as --window -0.5 1.0 or window=(-0.5, 1.0)."
            )
        if not needs_alignment:
            return table, None, None, bounds
        start, stop = np.round(np.nanmedian(bounds - times[:, None], axis=0), 9)
        offsets = float(start), float(stop)
    return table, times, offsets, times[:, None] + offsets


def _dropping(keep: BoolArray, code: str, reason: str, notes: list[Note]) -> BoolArray:
    if not keep.any():
        raise InputError(f"There are only windows {reason}. Choose another column, or other windows.")
    if dropped := int(np.count_nonzero(~keep)):
        notes.append(warn(code, f"Dropped {counted(dropped, 'window')} {reason}.", dropped))
    return keep


def _conditions(column: pd.Series) -> np.ndarray:
    labels = column.to_numpy(dtype=object)
    if (n_conditions := len({str(label) for label in labels})) > MAX_CONDITIONS:
        raise InputError(
            f"Column {column.name!r} has {n_conditions:,} different values, and conditions are limited to "
            f"{MAX_CONDITIONS}. Split by a column of categories."
        )
    return labels


def _observed_pieces(
    data: Recording | Signals, windows: FloatArray, events: FloatArray | None, notes: list[Note]
) -> tuple[FloatArray, IntArray, BoolArray]:
    usable = np.ones(data.n_units, dtype=bool)
    pieces, rows = windows, np.arange(len(windows))
    if isinstance(data, Signals):
        return pieces, rows, usable
    if events is not None:
        pieces = own_segment(windows, events, data.segments)
    elif data.segments is not None and not _are_segments(windows, data.segments):
        pieces, rows = intervals.cut(windows, data.segments)
    if data.observed is not None:
        common, usable = common_time(data.observed, intervals.merge(pieces))
        pieces, kept = intervals.cut(pieces, common)
        rows = rows[kept]
    lasting = pieces[:, 1] - pieces[:, 0] > 1e-9
    pieces, rows = pieces[lasting], rows[lasting]
    if len(pieces) == 0:
        raise InputError(
            "No two units were observed together in these windows. Choose other windows, or select units "
            "that were recorded at the same time."
        )
    if left_out := int(np.count_nonzero(~usable)):
        message = f"Left {counted(left_out, 'unit')} unassigned: not observed for much of the analysed time."
        notes.append(warn("unobserved_units", message, left_out))
    wanted = intervals.duration(windows)
    if (lost := wanted - intervals.duration(pieces)) > 1e-3 * wanted:
        message = f"Left out {lost:,.4g} s of {wanted:,.4g} s: not all units were observed."
        notes.append(warn("unobserved_time", message))
    return pieces, rows, usable


def _are_segments(windows: FloatArray, segments: FloatArray) -> bool:
    """A segment's window may end a hair late, to hold a spike at its very end."""
    if not np.array_equal(windows[:, 0], segments[:, 0]):
        return False
    return bool(np.all(windows[:, 1] - segments[:, 1] <= 1e-3 * (segments[:, 1] - segments[:, 0])))


def _overlap_notes(data: Recording | Signals, windows: FloatArray) -> list[Note]:
    if CLOCK_OVERLAPS not in data.intervals or len(windows) == 1:
        return []
    overlaps = intervals.merge(data.intervals[CLOCK_OVERLAPS][["start_time", "stop_time"]].to_numpy())
    touched = len(np.unique(intervals.cut(windows, overlaps)[1]))
    message = (
        f"{touched:,} of {counted(len(windows), 'window')} touch a stretch where the clock overlaps itself, "
        "and may hold spikes of a neighbouring trial."
    )
    return [warn("windows_in_overlap", message, touched)] if touched else []
