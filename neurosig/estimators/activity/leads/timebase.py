"""The bins, windows and time scales that suit the data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from neurosig.data import InputError, Recording, Signals, intervals
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.frames import frame_grid, whole_frames
from neurosig.data.limits import MAX_ANALYSED_SECONDS
from neurosig.data.notes import Note, counted, warn
from neurosig.data.windows import WindowPlan, plan_windows, without_pauses
from neurosig.rates.binning import DEFAULT_BIN_SIZE, spike_windows
from neurosig.signature.dense import sample_ranges
from neurosig.signature.drift import Block, split_blocks, terms_needed

# Changes slower than a parabola over this many seconds, or bins, count as drift.
_DRIFT_TIME = 20.0
_DRIFT_BINS = 256
_MOST_TIME_SCALES = 8
_MOST_DRIFT_TERMS = 4
_COARSE_BINS = 16
_STEPS_IN_GAP = 10


@dataclass(frozen=True, eq=False)
class Timebase:
    """Blocks of time, and the time scales at which they are compared."""

    bin_size: float
    blocks: list[Block]
    taus: list[float]

    @classmethod
    def of(cls, pieces: FloatArray, bin_size: float, tau: float | None) -> "Timebase":
        """Without `tau`, try 1, 3, 10, 30, … from a bin up to half a window."""
        drift_time = max(_DRIFT_TIME, _DRIFT_BINS * bin_size, 6 * (tau or 0))
        blocks = split_blocks(pieces, bin_size, drift_time)
        if tau is not None or not blocks:
            return cls(bin_size, blocks, [tau or max(bin_size, 0.02)])
        longest = min(window_length(blocks) / 2, drift_time / 6)
        shortest = 2 * bin_size if bin_size <= DEFAULT_BIN_SIZE else 0.9 * bin_size
        exponents = range(int(np.floor(np.log10(shortest))), int(np.ceil(np.log10(longest))) + 1)
        ladder = [float(f"{digit}e{exponent}") for exponent in exponents for digit in (1, 3)]
        taus = [step for step in ladder if shortest <= step <= longest * (1 + 1e-9)]
        return cls(bin_size, blocks, taus[-_MOST_TIME_SCALES:] or [bin_size])


def window_length(blocks: list[Block]) -> float:
    """Return the median length of the blocks' windows."""
    return float(np.median(np.diff(np.vstack([block.windows for block in blocks]))))


def plan_analysis(
    data: Recording | Signals, bin_size: float | None, selection: dict[str, Any]
) -> tuple[WindowPlan, float]:
    """Return the windows that `selection` asks for, and the bin size: for signals, their sampling step."""
    if isinstance(data, Signals):
        return _sampled(plan_windows(data, **selection), data), data.step
    grid = frame_grid(data) if data.resolution is None else None
    grid = grid if grid and grid[1] > DEFAULT_BIN_SIZE / 2 else None
    bin_size, notes = _noted_bin_size(bin_size, grid[1] if grid else data.resolution)
    whole = spike_windows(data, None, bin_size)
    if grid and data.segments is None:
        whole = np.array([data.span]) + np.array([-grid[1], grid[1]]) / 2
    plan = plan_windows(data, **selection, whole=whole)
    if (seconds := intervals.duration(plan.pieces)) > MAX_ANALYSED_SECONDS:
        raise InputError(
            f"The windows add up to {seconds:,.0f} s, and the limit is {MAX_ANALYSED_SECONDS:,} s. "
            "If the times are milliseconds or sample numbers, convert them; otherwise choose shorter windows."
        )
    if all(option is None for option in (*selection.values(), data.segments, data.observed)):
        plan = without_pauses(plan, data)
    return replace(plan, notes=(*plan.notes, *notes)), bin_size


def _noted_bin_size(bin_size: float | None, frame: float | None) -> tuple[float, list[Note]]:
    """Bins that hold now more and now fewer frames would give every unit the same false rhythm."""
    wanted = bin_size or DEFAULT_BIN_SIZE
    used = wanted if frame is None else whole_frames(wanted, frame)
    if used == wanted:
        return wanted, []
    message = f"The spike times come in steps of {frame:.4g} s, so bins are {used:.4g} s wide."
    return used, [Note("time_grid", message) if bin_size is None else warn("time_grid", message)]


def with_drift_removed(timebase: Timebase, data: Recording | Signals) -> tuple[Timebase, list[Note]]:
    """Fit smooth drifts with more terms, until what is left no longer carries from window to window."""
    if not timebase.blocks or any(block.holds_trials for block in timebase.blocks):
        return timebase, []
    windows = np.vstack([block.windows for block in timebase.blocks])
    if isinstance(data, Recording):
        # What still carries in spikes is a task that repeats in step with the windows, so it gets no warning.
        n_terms, _ = terms_needed(_coarse_counts(data, windows, timebase.bin_size), _MOST_DRIFT_TERMS)
        n_smooth = 0
    else:
        stretches = [rows for rows in sample_ranges(data.times, windows) if len(rows) > _MOST_DRIFT_TERMS]
        samples = [data.values[rows.start : rows.stop] for rows in stretches]
        n_terms, n_smooth = terms_needed(samples, _MOST_DRIFT_TERMS)
    blocks = [replace(block, n_terms=np.maximum(block.n_terms, n_terms)) for block in timebase.blocks]
    message = (
        f"Too smooth for the length of the recording: {counted(n_smooth, 'signal')}. Chance likenesses "
        "persist and look reliable; distrust communities and leads among them, or record for longer."
    )
    return replace(timebase, blocks=blocks), [warn("smooth_signals", message, n_smooth)] if n_smooth else []


def _coarse_counts(recording: Recording, windows: FloatArray, bin_size: float) -> list[Array]:
    """Return (bin, unit) counts in a few equal bins for each window that is long enough to have them."""
    n_bins = (windows[:, 1:] - windows[:, :1]) / bin_size + 1e-6
    widths = bin_size * (n_bins // _COARSE_BINS)
    edges = (windows[:, :1] + widths * np.arange(_COARSE_BINS + 1))[widths[:, 0] > 0]
    return list(np.stack([np.diff(np.searchsorted(train, edges)) for train in recording.spike_times], axis=2))


def _sampled(plan: WindowPlan, signals: Signals) -> WindowPlan:
    """Cut the windows where sampling pauses, and drop what holds fewer than two samples."""
    times, notes = signals.times, list(plan.notes)
    pauses = np.flatnonzero(np.diff(times) > _STEPS_IN_GAP * signals.step)
    sampled = np.column_stack([times[np.r_[0, pauses + 1]], times[np.r_[pauses, -1]]])
    pieces, rows = intervals.cut(plan.pieces, sampled)
    filled = np.array([len(samples) >= 2 for samples in sample_ranges(times, pieces)], dtype=bool)
    if not filled.any():
        raise InputError("No window holds two samples. Give longer windows, on the signal's clock.")
    if len(pauses):
        message = f"Sampling pauses {counted(len(pauses), 'time')}; nothing is joined across a pause."
        notes.append(warn("sampling_pauses", message, len(pauses)))
    if empty := len(plan.pieces) - len(np.unique(rows[filled])):
        notes.append(
            warn("empty_windows", f"Dropped {counted(empty, 'window')} with under two samples.", empty)
        )
    return replace(
        plan, pieces=pieces[filled], piece_windows=plan.piece_windows[rows[filled]], notes=tuple(notes)
    )
