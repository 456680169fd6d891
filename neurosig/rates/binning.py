"""Spikes in half-open bins, laid from the start of each window."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neurosig.data import InputError, Recording, intervals
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.checks import positive
from neurosig.data.kernels import kernel
from neurosig.data.limits import MAX_BINS, require_memory
from neurosig.data.notes import counted, warn
from neurosig.data.windows import as_windows

DEFAULT_BIN_SIZE = 0.001
_EDGE_TOLERANCE = 1e-9
_ROUNDING = 4 * float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class BinnedSpikes:
    """Spike counts of one or more windows, laid end to end.

    Attributes:
        counts: (bin, unit).
        times: The start of each bin, in seconds.
        n_bins: How many bins each window has.
    """

    counts: NDArray[np.int32]
    times: FloatArray
    n_bins: IntArray


@dataclass(frozen=True, eq=False)
class FlatSpikes:
    """All spike times in one array, as kernels need them; unit u has `times[starts[u]:starts[u + 1]]`."""

    times: FloatArray
    starts: IntArray

    @classmethod
    def of(cls, recording: Recording) -> "FlatSpikes":
        """Join a recording's trains, unless they are the parts of one array already."""
        trains = recording.spike_times
        starts, whole = np.cumsum([0, *map(len, trains)]), trains[0].base
        is_joined = (
            isinstance(whole, np.ndarray)
            and (whole.shape, whole.dtype, whole.flags.writeable) == ((starts[-1],), np.float64, True)
            and all(
                not len(train) or (train.ctypes.data, train.strides) == (whole.ctypes.data + 8 * start, (8,))
                for train, start in zip(trains, starts, strict=False)
            )
        )
        return cls(cast(FloatArray, whole) if is_joined else np.concatenate(trains), starts)

    @property
    def n_units(self) -> int:
        """The number of units."""
        return len(self.starts) - 1


def bin_spikes(recording: Recording, *, bin_size: float, windows: ArrayLike | None = None) -> BinnedSpikes:
    """Count spikes in the bins [start + k·bin_size, start + (k + 1)·bin_size) of each window.

    A time less than 1e-9 bins, plus float64 rounding, below an edge counts as lying on it.

    Args:
        recording: The spikes.
        bin_size: In seconds.
        windows: (n, 2) times. By default the recording's segments, or else bins laid from time 0, from the
            one with the first spike to the one with the last.

    Returns:
        The counts of all windows, end to end.

    Raises:
        InputError: If `bin_size` is not positive, no window is valid, or the bins would not fit in memory.

    Examples:
        >>> recording = Recording.from_spike_times([[0.0, 0.3], [0.1, 0.15]])
        >>> bin_spikes(recording, bin_size=0.1).counts.T
        array([[1, 0, 0, 1],
               [0, 2, 0, 0]], dtype=int32)
    """
    bin_size = positive(bin_size, "bin_size")
    bounds = spike_windows(recording, windows, bin_size)
    n_bins = bins_per_window(bounds, bin_size)
    require_memory(
        n_bins.sum() * (4.0 * recording.n_units + 24),
        f"{n_bins.sum():,} bins of {counted(recording.n_units, 'unit')}",
        "Use wider bins or shorter windows, and check that times are in seconds.",
    )
    counts = np.zeros((n_bins.sum(), recording.n_units), dtype=np.int32)
    first_bins = np.cumsum(n_bins) - n_bins
    for unit, train in enumerate(recording.spike_times):
        add_counts(train, bounds, bounds[:, 0].copy(), first_bins, n_bins, bin_size, counts[:, unit])
    times = np.repeat(bounds[:, 0], n_bins) + bin_size * intervals.positions_within(n_bins)
    return BinnedSpikes(counts, times, n_bins)


def spike_windows(recording: Recording, windows: ArrayLike | None, bin_size: float) -> FloatArray:
    """Return the given windows without those that have a NaN, or else windows that hold every spike."""
    if windows is not None:
        bounds = as_windows(windows)
        finite = np.isfinite(bounds).all(axis=1)
        if not finite.any():
            raise InputError("Every window has a NaN or infinite bound. Give finite start and stop times.")
        if dropped := int(np.count_nonzero(~finite)):
            warn("missing_events", f"Dropped {counted(dropped, 'window')} whose time is missing.", dropped)
        return bounds[finite]
    if recording.segments is None:
        first, last = (np.floor((time + slack(time, bin_size)) / bin_size) for time in recording.span)
        return np.array([[first, last + 1]]) * bin_size
    bounds = recording.segments.copy()
    # A spike at the very end of a segment would fall out of a half-open window.
    is_open_ended = np.r_[bounds[1:, 0] > bounds[:-1, 1], True]
    ends_on_spike = np.zeros(len(bounds), dtype=bool)
    for train in filter(len, recording.spike_times):
        ends_on_spike |= train[np.searchsorted(train, bounds[:, 1]).clip(max=len(train) - 1)] == bounds[:, 1]
    bounds[is_open_ended & ends_on_spike, 1] += bin_size / 1000
    return bounds


def bins_per_window(windows: FloatArray, bin_size: float) -> IntArray:
    """Return how many bins cover each window; the last may be cut short."""
    tolerance = _EDGE_TOLERANCE * bin_size + _ROUNDING * np.abs(windows).max(axis=1)
    n_bins = np.maximum(np.ceil((windows[:, 1] - windows[:, 0] - tolerance) / bin_size), 1)
    if max(n_bins.sum(), np.abs(windows).max() / bin_size) > MAX_BINS:
        raise InputError(
            f"Bins of {bin_size:g} s are too fine for times up to {np.abs(windows).max():g} s. "
            "Use wider bins, and check that times are in seconds."
        )
    return n_bins.astype(np.int64)


@kernel
def slack(time: float, bin_size: float) -> float:
    """Return how far below an edge near `time` a spike still counts as on it."""
    return _EDGE_TOLERANCE * bin_size + _ROUNDING * abs(time)


@kernel
def spikes_within(train: FloatArray, start: float, stop: float, bin_size: float) -> FloatArray:
    """Return the spikes of a sorted train in [start, stop)."""
    tolerance = slack(max(abs(start), abs(stop)), bin_size)
    return train[np.searchsorted(train, start - tolerance) : np.searchsorted(train, stop - tolerance)]


@kernel
def bin_of(time: float, origin: float, bin_size: float, n_bins: int) -> int:
    """Return the bin of a spike that is known to lie in the window."""
    position = (time - origin + slack(max(abs(time), abs(origin)), bin_size)) / bin_size
    return min(max(int(position), 0), n_bins - 1)


@kernel
def add_counts(
    train: FloatArray,
    windows: FloatArray,
    origins: FloatArray,
    first_bins: IntArray,
    n_bins: IntArray,
    bin_size: float,
    counts: np.ndarray,
) -> None:
    """Add the spikes of each window to `counts`, in bins laid from its origin and stored from its first."""
    for row in range(len(windows)):
        for time in spikes_within(train, windows[row, 0], windows[row, 1], bin_size):
            counts[first_bins[row] + bin_of(time, origins[row], bin_size, n_bins[row])] += 1
