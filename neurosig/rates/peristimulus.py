"""Peri-stimulus time histograms."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurosig.data import InputError, Recording, Signals, intervals
from neurosig.data.arrays import FloatArray, IntArray, as_seconds
from neurosig.data.checks import positive
from neurosig.data.coverage import observation_groups, own_segment
from neurosig.data.limits import require_memory
from neurosig.data.notes import counted, warn
from neurosig.data.windows import as_window
from neurosig.rates.binning import add_counts, bins_per_window

ALL_EVENTS = "all"


@dataclass(frozen=True, eq=False, kw_only=True)
class PSTH:
    """Mean activity around events.

    Attributes:
        values: (condition, time, unit): Hz for spikes, the signal's own unit otherwise (sin θ for phases).
            NaN where nothing was observed.
        edges: Bin edges in seconds from the event.
        conditions: The name of each condition.
        n_events: How many events each condition has.
        markers: Other events, by name, at their median time from the event.
    """

    values: FloatArray
    edges: FloatArray
    conditions: tuple[str, ...]
    n_events: IntArray
    markers: Mapping[str, float] = field(default_factory=dict)

    @property
    def times(self) -> FloatArray:
        """Bin centres in seconds from the event."""
        return (self.edges[:-1] + self.edges[1:]) / 2


def psth(
    data: Recording | Signals,
    events: ArrayLike,
    *,
    window: tuple[float, float],
    bin_size: float,
    conditions: ArrayLike | None = None,
) -> PSTH:
    """Average activity around `events`, separately for each label in `conditions`.

    Each window is cut on its own, so events may be unsorted or close together. Counts are divided by the
    time in which the unit was observed. Nothing is smoothed. Events with no time or label are dropped
    with a warning.

    Args:
        data: Spikes or signals.
        events: Times in seconds.
        window: (start, stop) in seconds from each event.
        bin_size: In seconds.
        conditions: One label per event. By default all events are one condition.

    Returns:
        The mean of each condition, bin and unit.

    Raises:
        InputError: If no event has both a time and a label, the labels do not match the events, or the window
            or `bin_size` is not valid.

    Examples:
        >>> recording = Recording.from_spike_times([[1.05, 2.05, 2.15]])
        >>> psth(recording, [1.0, 2.0], window=(-0.1, 0.2), bin_size=0.1).values[0, :, 0].round(6)
        array([ 0., 10.,  5.])
    """
    bin_size, (start, stop) = positive(bin_size, "bin_size"), as_window(window)
    times = as_seconds(events, "events").reshape(-1)
    labels = np.full(len(times), ALL_EVENTS) if conditions is None else np.asarray(conditions, dtype=object)
    if labels.shape != times.shape:
        raise InputError(f"There are {len(times):,} events but {labels.size:,} conditions. Give one each.")
    keep = np.isfinite(times) & ~pd.isna(labels)
    if not keep.any():
        raise InputError("No event has both a time and a condition. Give at least one.")
    if dropped := int(np.count_nonzero(~keep)):
        warn("missing_events", f"Dropped {counted(dropped, 'event')} with no time or condition.", dropped)
    codes, names = condition_codes(labels[keep])
    n_bins = int(bins_per_window(np.array([[start, stop]]), bin_size)[0])
    require_memory(24.0 * n_bins * len(names) * data.n_units, "The PSTH", "Use wider bins.")
    edges = np.r_[start + bin_size * np.arange(n_bins), stop]
    if isinstance(data, Recording):
        values = _spike_rates(data, times[keep], codes, edges, bin_size)
    else:
        values = _signal_means(data, times[keep], codes, edges)
    return PSTH(values=values, edges=edges, conditions=names, n_events=np.bincount(codes))


def condition_codes(labels: np.ndarray) -> tuple[IntArray, tuple[str, ...]]:
    """Return each label's position among the sorted names, and those names."""
    texts = [
        str(int(label)) if isinstance(label, float) and label % 1 == 0 else str(label) for label in labels
    ]
    names = sorted(set(texts))
    numbers = pd.to_numeric(pd.Series(names), errors="coerce")
    if numbers.notna().all():
        names = [names[position] for position in np.argsort(numbers.to_numpy(), kind="stable")]
    return pd.Index(names).get_indexer(texts).astype(np.int64), tuple(names)


def _spike_rates(
    recording: Recording, events: FloatArray, codes: IntArray, edges: FloatArray, bin_size: float
) -> FloatArray:
    n_bins, n_conditions = len(edges) - 1, codes.max() + 1
    windows = own_segment(events[:, None] + edges[[0, -1]], events, recording.segments)
    rates = np.zeros((recording.n_units, n_conditions, n_bins))
    for seen, units in observation_groups(recording.observed, recording.n_units):
        pieces, rows = intervals.cut(windows, seen)
        layout = (events[rows] + edges[0], codes[rows] * n_bins, np.full(len(rows), n_bins))
        for unit in units:
            add_counts(recording.spike_times[unit], pieces, *layout, bin_size, rates[unit].reshape(-1))
        relative = pieces - events[rows, None]
        exposure = np.array([_exposure(relative[codes[rows] == code], edges) for code in range(n_conditions)])
        rates[units] /= np.where(exposure > 1e-6 * bin_size, exposure, np.nan)
    return np.ascontiguousarray(rates.transpose(1, 2, 0))


def _exposure(pieces: FloatArray, edges: FloatArray) -> FloatArray:
    """Return the seconds of `pieces` in each bin; pieces may overlap."""

    def time_since(bounds: FloatArray) -> FloatArray:
        bounds = np.sort(bounds)
        passed = np.searchsorted(bounds, edges)
        return passed * edges - np.r_[0.0, np.cumsum(bounds)][passed]

    return np.diff(time_since(pieces[:, 0]) - time_since(pieces[:, 1]))


def _signal_means(signals: Signals, events: FloatArray, codes: IntArray, edges: FloatArray) -> FloatArray:
    sums = np.zeros((codes.max() + 1, len(edges) - 1, signals.n_units))
    counts = np.zeros(sums.shape[:2])
    tolerance = 1e-6 * signals.step
    for event, code in zip(events, codes, strict=True):
        bounds = np.searchsorted(signals.times, event + edges - tolerance)
        samples = np.asarray(signals.values[bounds[0] : bounds[-1]], dtype=float)
        if len(filled := np.flatnonzero(np.diff(bounds))):
            samples = np.sin(samples) if signals.kind == "phase" else samples
            sums[code, filled] += np.add.reduceat(samples, bounds[filled] - bounds[0])
            counts[code] += np.diff(bounds)
    return sums / np.where(counts > 0, counts, np.nan)[:, :, None]
