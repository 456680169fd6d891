"""The lead that remains when what is locked to the event is removed."""

import numpy as np

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import FloatArray
from neurosig.data.notes import Note, counted, warn
from neurosig.data.windows import WindowPlan
from neurosig.rates.binning import add_counts, bins_per_window
from neurosig.rates.peristimulus import condition_codes
from neurosig.signature.dense import sample_ranges
from neurosig.signature.matrices import lead_matrix
from neurosig.signature.spikes import spike_lead


def comparable_trials(plan: WindowPlan) -> tuple[list[FloatArray], list[Note]]:
    """Return, per condition with at least two, the equally long windows that were observed whole."""
    lengths = np.diff(plan.windows)[:, 0]
    seen = np.bincount(plan.piece_windows, np.diff(plan.pieces)[:, 0], len(lengths))
    is_whole = np.isclose(seen, np.median(lengths), rtol=1e-4) & np.isclose(lengths, seen, rtol=1e-4)
    codes = np.zeros(len(lengths), int) if plan.conditions is None else condition_codes(plan.conditions)[0]
    groups = [plan.windows[is_whole & (codes == code)] for code in range(codes.max() + 1)]
    groups = [windows for windows in groups if len(windows) > 1]
    if not groups:
        raise InputError(
            "The residual lead needs two or more fully observed trials of equal length in one condition. "
            "Give align and window."
        )
    left_out = len(lengths) - sum(map(len, groups))
    message = (
        f"The residual lead leaves out {counted(left_out, 'trial')}: cut short, or alone in a condition."
    )
    return groups, [warn("residual_trials", message, left_out)] if left_out else []


def residual_lead(
    data: Recording | Signals, groups: list[FloatArray], bin_size: float, tau: float
) -> FloatArray:
    """Return the lead less its mean over all pairings of different trials of one condition.

    The lead is bilinear, so the lead of the summed trials holds every pairing, and no shuffle is drawn.
    """
    residual = np.zeros((data.n_units, data.n_units))
    for windows in groups:
        if isinstance(data, Recording):
            own, summed = _spike_leads(data, windows, bin_size, tau)
        else:
            own, summed = _signal_leads(data, windows)
        residual += own - (summed - own) / (len(windows) - 1)
    return residual


def _spike_leads(
    recording: Recording, windows: FloatArray, bin_size: float, tau: float
) -> tuple[FloatArray, FloatArray]:
    n_bins = bins_per_window(windows, bin_size)
    counts = np.zeros((recording.n_units, n_bins.max()), np.int32)
    for train, row in zip(recording.spike_times, counts, strict=True):
        add_counts(train, windows, windows[:, 0].copy(), np.zeros_like(n_bins), n_bins, bin_size, row)
    summed = Recording.from_counts(counts.T, bin_size)
    return spike_lead(recording, windows, bin_size, tau), lead_matrix(summed, tau=tau)


def _signal_leads(signals: Signals, windows: FloatArray) -> tuple[FloatArray, FloatArray]:
    stretches = sample_ranges(signals.times, windows)
    length = int(np.percentile([len(rows) for rows in stretches], 50, method="lower")) - 1
    own, summed = np.zeros((signals.n_units, signals.n_units)), np.zeros((length + 1, signals.n_units))
    for rows in stretches:
        # A trial that holds one sample fewer stays at its last value, which adds no area.
        samples = signals.values[np.minimum(rows.start + np.arange(length + 1), rows.stop - 1)]
        samples = np.sin(samples) if signals.kind == "phase" else samples
        own, summed = own + lead_matrix(samples), summed + samples
    return own, lead_matrix(summed)
