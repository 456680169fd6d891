"""A result's patterns in any stretch or recording of the same units."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurosig.analysis.overview import window_rates
from neurosig.analysis.result import Result
from neurosig.analysis.tracking.following import LEAST_BINS, follow
from neurosig.analysis.tracking.grid import FINEST_BIN, Clock
from neurosig.analysis.tracking.tracked import Tracked
from neurosig.analysis.unit_matching import positions_of
from neurosig.data import InputError, Recording, Signals, intervals
from neurosig.data.arrays import IntArray
from neurosig.data.checks import listing, unknown_name
from neurosig.data.notes import Note, counted, duration_text, warn
from neurosig.estimators.activity.leads.timebase import plan_analysis
from neurosig.io.loading import load

_MOST_VALUES = 2**22


def track(
    result: Result, source: Recording | Signals | Any, windows: ArrayLike | str | None = None
) -> Tracked:
    """Follow a result's patterns through time, and test whether each is present.

    Nothing is fitted anew, so the p-values hold for any time that the analysis did not see. Units are
    matched by `unit_id`; those that `source` lacks are counted in a note and left out.

    Args:
        result: From `analyze` or `load_result`.
        source: The same units, in this recording or another: anything that `load` takes.
        windows: (n, 2) seconds on the source's clock, a pynapple `IntervalSet`, a table with `start_time`
            and `stop_time`, or the name of such a table of the source. By default, everything.

    Returns:
        The patterns' strength and position through time, their events, and their presence.

    Raises:
        InputError: If the result has no patterns, the source is of another kind or shares no unit with it,
            or the windows hold too little data.

    Examples:
        >>> import neurosig as ns
        >>> recording = ns.simulate("cortex", n_assemblies=2, duration=200)
        >>> result = ns.analyze(recording, windows=[(0, 100)], pairs=False)
        >>> bool((track(result, recording, [(100, 200)]).presence["p_value"] < 0.01).all())
        True
    """
    _require_patterns(result)
    data = source if isinstance(source, Recording | Signals) else load(source)
    kind = data.kind if isinstance(data, Signals) else "spikes"
    if kind != result.metadata["kind"] or kind == "phase":
        raise InputError(
            f"The result comes from data of the kind {result.metadata['kind']!r}, and the source's is "
            f"{kind!r}. Patterns are followed from spikes to spikes, or from amplitudes to amplitudes."
        )
    rows = positions_of(result.units, data.units, "The result and the source")
    plan, step = plan_analysis(data, None, {"windows": _as_windows(windows, data)})
    rows = np.where(plan.usable[rows], rows, -1)
    clock = Clock.of(data, plan.pieces, step)
    if len(clock.grid(0)) < LEAST_BINS:
        raise InputError(
            f"The windows hold {duration_text(clock.duration)} of data, too little to follow a pattern. "
            "Give longer ones, in seconds."
        )
    followed = follow(result, data, rows, clock, most_values=_MOST_VALUES, is_thorough=True)
    presence = followed.presence.assign(
        n_events=np.bincount(followed.events["pattern"], minlength=len(result.patterns)),
        n_missing=result.membership[rows < 0].sum(axis=0),
    )
    notes = [*_unit_notes(result, data, rows, presence), *_time_notes(result, data, rows, clock)]
    return Tracked(
        strength=followed.strength,
        position=followed.position,
        events=followed.events,
        presence=presence,
        windows=clock.pieces,
        notes=(*data.notes, *plan.notes, *notes),
    )


def _require_patterns(result: Any) -> None:
    if not isinstance(result, Result):
        raise InputError(
            f"track takes a result and then a source; got {type(result).__name__} first. "
            "Use analyze or load_result."
        )
    if result.patterns.empty:
        raise InputError(
            "The result has no patterns to follow: "
            + (
                "the analysis found none. Analyse a longer or another stretch."
                if result.verdict == "none"
                else "only the default method of this version finds them, in spikes and amplitudes. "
                "Analyse the data again with it."
            )
        )


def _as_windows(windows: Any, data: Recording | Signals) -> Any:
    if isinstance(windows, str):
        tables = {**data.intervals, **({"trials": data.trials} if len(data.trials) else {})}
        if windows not in tables:
            raise unknown_name("table of intervals", windows, tables)
        windows = tables[windows]
    if isinstance(windows, pd.DataFrame):
        if not {"start_time", "stop_time"} <= set(windows):
            raise InputError(
                f"A table of windows needs the columns start_time and stop_time; got {listing(windows, 8)}. "
                "Rename them, or give (n, 2) times."
            )
        return windows[["start_time", "stop_time"]].to_numpy()
    return windows.values if type(windows).__name__ == "IntervalSet" else windows


def _unit_notes(
    result: Result, data: Recording | Signals, rows: IntArray, presence: pd.DataFrame
) -> list[Note]:
    notes, is_there = [], rows >= 0
    if n_missing := int(np.count_nonzero(~is_there)):
        message = (
            f"Left out {n_missing:,} of the result's {counted(len(rows), 'unit')}, which the source lacks or "
            f"did not observe then: {listing(result.units['unit_id'][~is_there], 5)}."
        )
        notes.append(warn("missing_units", message, n_missing))
    if "area" in result.units and "area" in data.units:
        ours, theirs = (
            result.units["area"].to_numpy(object)[is_there],
            data.units["area"].to_numpy(object)[rows[is_there]],
        )
        known = pd.notna(ours) & pd.notna(theirs)
        if n_moved := int(np.count_nonzero(ours[known] != theirs[known])):
            message = (
                f"The area of {counted(n_moved, 'unit')} differs between the result and the source. "
                "Check that equal ids mean the same units."
            )
            notes.append(warn("other_units", message, n_moved))
    if len(untested := presence["pattern"][presence["p_value"].isna()]):
        message = (
            f"No presence was tested for {counted(len(untested), 'pattern')} ({listing(untested, 8)}). "
            "It takes two members, or 14 for a rhythm. To tell a group from a state, it also takes "
            "five active units outside it."
        )
        notes.append(warn("untested_patterns", message, len(untested)))
    return notes


def _time_notes(result: Result, data: Recording | Signals, rows: IntArray, clock: Clock) -> list[Note]:
    notes = []
    if clock.finest > max(clock.step, FINEST_BIN, result.patterns["time_scale"].min()):
        message = (
            f"So long a time is followed in bins of at least {duration_text(clock.finest)}, which blurs the "
            "fastest patterns. Track shorter windows for those."
        )
        notes.append(warn("coarse_tracking", message))
    seen = intervals.duration(intervals.intersect(clock.pieces, result.windows))
    if seen > clock.duration / 100 and _is_what_was_analysed(result, data, rows):
        message = (
            f"The patterns were fitted on {seen / clock.duration:.0%} of this time, so their p-values "
            "are too small. Test them on other windows."
        )
        notes.append(Note("fitted_time", message))
    return notes


def _is_what_was_analysed(result: Result, data: Recording | Signals, rows: IntArray) -> bool:
    if isinstance(data, Signals):
        return result.metadata.get("source") == data.metadata.get("source")
    rates = window_rates(data, result.windows)[rows[rows >= 0]]
    return bool(np.allclose(rates, result.units["rate"][rows >= 0]))
