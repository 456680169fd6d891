"""Repair of raw spike times, with a note for every change and every sign of a wrong clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurosig.data import intervals
from neurosig.data.arrays import FloatArray, as_seconds, read_only
from neurosig.data.errors import InputError
from neurosig.data.notes import Note, counted, warn

_PLACEHOLDER = -1.0
# Times in a file that is merely shuffled step back at about every second spike.
_MOST_STEPS_BACK_IN_RUNS = 0.3
# A unit that was merged from clusters steps back once for each; a clock does so in every trial.
_MOST_MERGED_CLUSTERS = 10
# A handful of spikes says little about rates, so those are doubted only over a very long span.
_ENOUGH_SPIKES = 30
_SHORTEST_RUN_IN_MS = 200.0
_LONGEST_USUAL_SESSION = 30_000.0
_SLOWEST_USUAL_RATE = 0.1


@dataclass(frozen=True)
class CleanSpikes:
    """Sorted, finite spike times, and what it took to get them."""

    trains: tuple[FloatArray, ...]
    notes: tuple[Note, ...]
    clock_overlaps: FloatArray


def clean_spike_times(raw_trains: Iterable[Any]) -> CleanSpikes:
    """Sort each train, and drop NaN times, placeholders and padding. The caller's arrays are left alone."""
    trains = [_as_train(train, position) for position, train in enumerate(raw_trains)]
    n_raw = sum(map(len, trains))
    # Trains that lie end to end in one array reach the kernels without a copy.
    joined, n_finite = np.empty(n_raw), 0
    for position, train in enumerate(trains):
        finite = train[np.isfinite(train)]
        trains[position] = joined[n_finite : n_finite + len(finite)]
        trains[position][:] = finite
        n_finite += len(finite)
    # Where other times are negative too, −1 is a time like any other.
    if all(np.all(train[train < 0] == _PLACEHOLDER) for train in trains):
        trains = [train[train >= 0] if np.any(train < 0) else train for train in trains]
    n_kept = sum(map(len, trains))

    notes = []
    if dropped := n_raw - n_finite:
        notes.append(
            warn("nan_spikes", f"Dropped {counted(dropped, 'NaN or infinite spike time')}.", dropped)
        )
    if dropped := n_finite - n_kept:
        message = f"Dropped {counted(dropped, 'spike time')} of −1, a placeholder."
        notes.append(warn("placeholder_spikes", message, dropped))
    trains = _without_padding(trains)
    if dropped := n_kept - sum(map(len, trains)):
        message = (
            f"Dropped {counted(dropped, 'zero')} after the last spikes of units: padding, not spikes at 0 s."
        )
        notes.append(warn("zero_padding", message, dropped))
    order_notes, overlaps = _sort_in_place(trains)
    notes += order_notes
    if repeated := sum(int(np.count_nonzero(train[1:] == train[:-1])) for train in trains):
        message = f"Kept {counted(repeated, 'spike')} with the same time as another of the same unit."
        notes.append(warn("repeated_spikes", message, repeated))
    notes += _check_time_unit(trains)
    return CleanSpikes(tuple(read_only(train) for train in trains), tuple(notes), overlaps)


def spike_span(trains: Iterable[FloatArray]) -> tuple[float, float]:
    """Return the times of the first and last spike in sorted trains; (0, 0) if there is none."""
    ends = [(train[0], train[-1]) for train in trains if len(train)]
    return (float(np.min(ends)), float(np.max(ends))) if ends else (0.0, 0.0)


def _as_train(train: Any, position: int) -> FloatArray:
    times = as_seconds(train, f"spike_times[{position}]")
    if times.ndim == 0 or sum(length > 1 for length in times.shape) > 1:
        raise InputError(
            f"spike_times[{position}] has shape {times.shape}. Give one 1-D array of seconds per unit, "
            "such as [[0.1, 0.5], [0.2]]."
        )
    return times.reshape(-1)


def _without_padding(trains: list[FloatArray]) -> list[FloatArray]:
    """Cut the zeros that fill trains up to one length, as in a matrix of them."""
    kept = [np.trim_zeros(train, "b") if len(train) and train[-1] == 0 else train for train in trains]
    # One zero at the end of shuffled times, or of negative ones, may well be a spike.
    is_padded = any(
        0 < len(cut) < len(train) and cut[-1] > 0 and (len(train) - len(cut) > 1 or np.all(np.diff(cut) >= 0))
        for train, cut in zip(trains, kept, strict=True)
    )
    n_cut = sum(map(len, trains)) - sum(map(len, kept))
    return kept if is_padded and (n_cut > 1 or len(set(map(len, trains))) == 1 < len(trains)) else trains


def _sort_in_place(trains: list[FloatArray]) -> tuple[list[Note], FloatArray]:
    """Sort the trains, and tell a clock that restarts or overlaps from mere disorder."""
    n_unsorted = n_restarting = most_restarts = 0
    short_steps = []
    for train in trains:
        before = np.flatnonzero(train[1:] < train[:-1])
        if len(before) == 0:
            continue
        n_unsorted += 1
        steps = np.column_stack([train[before + 1], train[before]])
        relative_length = np.median(steps[:, 1] - steps[:, 0]) / np.ptp(train)
        in_runs = len(before) < _MOST_STEPS_BACK_IN_RUNS * len(train)
        # With two or three spikes a trial the runs are short, but each step back is still a long one.
        in_short_runs = len(before) < 0.45 * len(train) and len(before) > 20
        if (in_runs or in_short_runs) and relative_length > 0.4:
            n_restarting += 1
            most_restarts = max(most_restarts, len(before))
        elif in_runs and relative_length < 0.05:
            short_steps.append(steps)
        train.sort()

    notes, overlaps = [], np.empty((0, 2))
    if n_unsorted:
        notes.append(
            warn("unsorted_spikes", f"Sorted the spike times of {counted(n_unsorted, 'unit')}.", n_unsorted)
        )
    is_common = n_unsorted > sum(len(train) > 1 for train in trains) / 2
    if (
        n_restarting
        and n_restarting >= n_unsorted / 4
        and (is_common or most_restarts >= _MOST_MERGED_CLUSTERS)
    ):
        message = (
            f"The clock seems to RESTART in every trial: in {counted(n_restarting, 'unit')} the times fall "
            "back to the beginning. Sorting has laid all trials on top of each other, so results will be "
            "wrong. Add each trial's start to its spike times."
        )
        notes.append(warn("clock_restarts", message, n_restarting))
    elif len(short_steps) > max(1, len(trains) / 2):
        overlaps = intervals.merge(np.vstack(short_steps))
    return notes, overlaps


def _check_time_unit(trains: list[FloatArray]) -> list[Note]:
    first, last = spike_span(trains)
    active = [train for train in trains if len(train) > 1]
    if not active:
        return []
    span = last - first
    fastest_rate = max(map(len, active)) / max(span, 1.0)
    whole_numbers = all(np.all(train[:1000] == np.round(train[:1000])) for train in active)
    doubted_span = 1000 if whole_numbers else _LONGEST_USUAL_SESSION
    if sum(map(len, active)) >= _ENOUGH_SPIKES:
        doubted_span = _SHORTEST_RUN_IN_MS
    if fastest_rate > _SLOWEST_USUAL_RATE or span < doubted_span:
        return []
    cause = "sample numbers or milliseconds" if whole_numbers else "milliseconds (or sample numbers)"
    message = (
        f"Spike times span {span:,.0f} s and no unit fires above {fastest_rate:.2g} Hz. They are probably "
        f"{cause} stored as seconds. Nothing was rescaled. If so, convert them; for a table or an array, "
        "time_unit= (--time-unit) does that."
    )
    return [warn("time_unit", message)]
