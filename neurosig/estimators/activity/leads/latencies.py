"""Where in its windows each unit is most active, if that repeats: the order of place cells on laps."""

import numpy as np
from scipy import ndimage, special

from neurosig.data import Recording, Signals
from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.correlograms import peaks
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_BINS, _LEAST_WINDOWS, _MOST_WINDOWS = 32, 8, 256


def window_latencies(data: Recording | Signals, windows: FloatArray) -> FloatArray:
    """Return each unit's peak as a share of the window, which may vary in length; NaN if it has none."""
    latencies = np.full(data.n_units, np.nan)
    if len(windows) < _LEAST_WINDOWS:
        return latencies
    windows = windows[:: 1 + len(windows) // _MOST_WINDOWS]
    edges = windows[:, :1] + np.diff(windows) * np.linspace(0, 1, _BINS + 1)
    if isinstance(data, Recording):
        profiles = (np.sqrt(np.diff(np.searchsorted(train, edges))) for train in data.spike_times)
    else:
        rows = np.searchsorted(data.times, edges[:, :-1]).clip(max=len(data.times) - 1)
        profiles = (profile.astype(float) for profile in np.moveaxis(data.values[rows], 2, 0))
    p_values = np.ones(data.n_units)
    for unit, profile in enumerate(profiles):
        smooth = ndimage.gaussian_filter1d(profile - profile.mean(axis=1, keepdims=True), 1.5, axis=1)
        mean = smooth.mean(axis=0)
        top = smooth[:, np.argmax(mean)]
        p_values[unit] = special.stdtr(
            len(top) - 1, -top.mean() * np.sqrt(len(top) - 1) / (top.std() + 1e-300)
        )
        latencies[unit] = 0.5 + peaks(np.pad(mean, 1, "edge")[:, None])[0] / _BINS
    # The windows lock activity if many peaks pass as the best of eight places. Then fainter ones count too.
    n_locked = np.count_nonzero(p_values * _BINS / 4 < FALSE_DISCOVERY_RATE)
    is_locked = special.bdtrc(n_locked - 1, data.n_units, FALSE_DISCOVERY_RATE) < constants.FALSE_ALARM
    return np.where(is_locked & (p_values < FALSE_DISCOVERY_RATE), latencies, np.nan)
