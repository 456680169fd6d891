"""Spike times that lie on a coarse grid, such as the frames of a microscope.

Bins that hold now more and now fewer frames would give every unit the same false rhythm.
"""

from collections.abc import Iterable

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.data.recording import Recording

_SHORTEST_FRAME = 0.0002
_LEAST_FRAMES = 50
_SLACK = 0.05


def frame_grid(recording: Recording) -> tuple[float, float] | None:
    """Return the time of one frame and the seconds between frames, or `None` if the times are not coarse."""
    # A few spikes of each unit rule out most recordings at once.
    if np.any(np.diff(_distinct(train[:100] for train in recording.spike_times)) < _SHORTEST_FRAME):
        return None
    times = _distinct(recording.spike_times)
    gaps = np.diff(times)
    if len(gaps) < _LEAST_FRAMES or gaps.min() < _SHORTEST_FRAME:
        return None
    frames = np.cumsum(np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean()))
    step = float(f"{(times[-1] - times[0]) / frames[-1]:.9g}")
    if np.abs((times[1:] - times[0]) / step - frames).max() > _SLACK:
        return None
    return float(times[0]), step


def whole_frames(bin_size: float, frame: float) -> float:
    """Return `bin_size` if it holds a whole number of frames, and otherwise the nearest width that does."""
    nearest = frame * max(round(bin_size / frame), 1)
    return bin_size if abs(nearest - bin_size) <= 1e-6 * bin_size else nearest


def between_frames(windows: FloatArray, origin: float, step: float) -> FloatArray:
    """Move each bound of the windows to half a frame before the first frame at or after it."""
    return origin + (np.ceil((windows - origin) / step - _SLACK) - 0.5) * step


def _distinct(trains: Iterable[FloatArray]) -> FloatArray:
    return np.unique(np.round(np.concatenate(list(trains)), 7))
