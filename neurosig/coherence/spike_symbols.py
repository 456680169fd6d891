"""Spike trains as series of 0 and 1, and the choice of the bin that makes them."""

from dataclasses import dataclass

import numpy as np

from neurosig.coherence.reconstruction import reconstruct
from neurosig.coherence.symbols import GAP, MIN_SYMBOLS
from neurosig.data import InputError, Recording
from neurosig.data import intervals as interval_algebra
from neurosig.data.arrays import Array, BoolArray, FloatArray
from neurosig.data.checks import positive
from neurosig.data.frames import between_frames, frame_grid, whole_frames
from neurosig.data.limits import require_memory
from neurosig.data.notes import warn

SPIKE_ALPHABET = np.array([0, 1])

_BIN_SIZES = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0])
_BINS_PER_INTERVAL = 4
_MOST_CHOSEN_BINS = 500_000
_LEAST_BINS_PER_WINDOW = 10
_N_SAMPLED_UNITS = 40
_SHARE_OF_BEST = 0.9
_FRAMES_WITHOUT_BEAT = 10
# A share of a bin, by which a time that is meant to lie on an edge may miss it.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Bins:
    """Whole bins of successive windows, each window followed by one place that stands for a gap."""

    starts: FloatArray
    is_gap: BoolArray
    size: float


def without_overlap(windows: FloatArray) -> FloatArray:
    """Sort windows, and start each where the earlier ones end: time counted twice would pass for evidence."""
    windows = windows[np.argsort(windows[:, 0], kind="stable")]
    reach = np.r_[-np.inf, np.maximum.accumulate(windows[:, 1])[:-1]]
    trimmed = np.column_stack([np.maximum(windows[:, 0], reach), windows[:, 1]])
    return trimmed[trimmed[:, 1] > trimmed[:, 0]]


def lay_bins(recording: Recording, windows: FloatArray, bin_size: float) -> Bins:
    """Cut windows that do not overlap into bins, dropping the incomplete last bin of each."""
    bin_size = positive(bin_size, "bin_size")
    if recording.resolution is not None and whole_frames(bin_size, recording.resolution) != bin_size:
        raise InputError(
            f"The data came as counts in bins of {recording.resolution:g} s, and bins of {bin_size:g} s "
            "would give all units the same false rhythm. Make bin_size a whole multiple of it."
        )
    n_bins = np.floor((windows[:, 1] - windows[:, 0]) / bin_size + _ROUNDING)
    require_memory(
        (10 * recording.n_units + 64) * (n_bins + 1).sum(),
        f"Coherence of {recording.n_units:,} units over {n_bins.sum():,.0f} bins",
        "Use wider bins, fewer units or shorter windows.",
    )
    if n_bins.sum() < MIN_SYMBOLS or n_bins.max() < 3:
        raise InputError(
            f"Coherence needs {MIN_SYMBOLS} bins in all and 3 in a window, and bins of {bin_size:g} s give "
            f"{n_bins.sum():.0f} in all and at most {n_bins.max(initial=0):.0f} in a window. "
            "Use longer windows or a smaller bin_size."
        )
    places = n_bins.astype(np.int64) + 1
    positions = interval_algebra.positions_within(places)
    starts = np.repeat(windows[:, 0], places) + (positions - _ROUNDING) * bin_size
    return Bins(np.maximum.accumulate(starts), positions == np.repeat(n_bins, places), bin_size)


def spike_codes(recording: Recording, unit: int, bins: Bins) -> Array:
    """Return 1 for each bin with a spike, 0 without, and `GAP` where the unit was not observed throughout."""
    codes = np.zeros(len(bins.starts), np.int8)
    # Spikes before the first bin land at −1, which is the last window's gap.
    codes[np.searchsorted(bins.starts, recording.spike_times[unit], side="right") - 1] = 1
    codes[bins.is_gap] = GAP
    if recording.observed is not None:
        edges = recording.observed[unit].ravel()
        margin = 2 * _ROUNDING * bins.size
        first = np.searchsorted(edges, bins.starts + margin, side="right")
        last = np.searchsorted(edges, bins.starts + bins.size - margin)
        codes[(first % 2 == 0) | (last != first)] = GAP
    return codes


def plan_bins(recording: Recording, windows: FloatArray, bin_size: float | None) -> Bins:
    """Lay bins of the given or a chosen size over any windows, in step with the data's own frames."""
    windows, frame = without_overlap(windows), recording.resolution
    if frame is None and (grid := frame_grid(recording)) is not None:
        frame = grid[1]
        width = frame if bin_size is None else positive(bin_size, "bin_size")
        if whole_frames(width, frame) == width:
            windows = between_frames(windows, *grid)
        elif width < _FRAMES_WITHOUT_BEAT * frame:
            warn(
                "bins_split_frames",
                f"All spikes lie on a grid of {frame:.9g} s, so bins of {bin_size:g} s give every unit "
                "the same rhythm, which can pass for coherence. Leave bin_size out, or make it a multiple.",
            )
    return lay_bins(
        recording, windows, bin_size if bin_size is not None else _choose(recording, windows, frame)
    )


def _choose(recording: Recording, windows: FloatArray, frame: float | None) -> float:
    """Return a bin at which many units have memory, as near as can be to a quarter of their spike interval.

    Eight such bins reach back over two spikes. The choice looks at one unit at a time, so it
    cannot make independent units seem coherent.
    """
    sizes = _BIN_SIZES
    if frame is not None:
        sizes = np.unique([whole_frames(size, frame) for size in sizes])
    total = max(interval_algebra.duration(windows), sizes[0])
    lengths = windows[:, 1] - windows[:, 0]
    widest = min(float(lengths @ lengths) / total / _LEAST_BINS_PER_WINDOW, total / (5 * MIN_SYMBOLS))
    sizes = sizes[sizes <= max(widest * (1 + _ROUNDING), sizes[0])]
    sizes = sizes[sizes >= min(total / _MOST_CHOSEN_BINS, sizes[-1])]

    counts = np.array([np.diff(np.searchsorted(train, windows)).sum() for train in recording.spike_times])
    active = np.argsort(counts, kind="stable")[np.count_nonzero(counts < 2) :]
    if len(active) == 0:
        return float(sizes[-1])
    sample = active[np.linspace(0, len(active) - 1, min(len(active), _N_SAMPLED_UNITS)).astype(int)]
    interval = total / np.median(counts[active])
    sizes = sizes[sizes <= max(interval, sizes[0])]
    n_with_memory = np.zeros(len(sizes))
    for position, size in enumerate(sizes):
        bins = lay_bins(recording, windows, size)
        for unit in sample:
            n_with_memory[position] += (
                reconstruct(spike_codes(recording, unit, bins), SPIKE_ALPHABET).n_states > 1
            )
    good = sizes[n_with_memory >= _SHARE_OF_BEST * n_with_memory.max()]
    return float(good[np.argmin(np.abs(np.log(good * _BINS_PER_INTERVAL / interval)))])
