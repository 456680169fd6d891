"""Each community as one unit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurosig.data import Recording, Signals, intervals
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.rates.binning import bin_spikes
from neurosig.signature.dense import sample_ranges

_MOST_ACTIVITY_VALUES = 1_500_000
_VALUES_PER_RUN = 2**20


def pooled(data: Recording | Signals, labels: IntArray) -> Recording | Signals:
    """Return each community's merged spikes, mean amplitude, or the angle of its mean exp(iθ)."""
    members = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    units = pd.DataFrame({"unit_id": range(len(members)), "size": [len(units) for units in members]})
    if isinstance(data, Recording):
        trains = [np.sort(np.concatenate([data.spike_times[unit] for unit in units])) for units in members]
        return replace(data, spike_times=tuple(trains), units=units, observed=None)
    averaging = (labels[:, None] == np.arange(len(members))) / units["size"].to_numpy()
    length = max(_VALUES_PER_RUN // data.n_units, 1)
    runs = (data.values[first : first + length] for first in range(0, len(data.times), length))
    if data.kind == "phase":
        means = np.unwrap(np.angle(np.vstack([np.exp(1j * run) @ averaging for run in runs])), axis=0)
    else:
        means = np.vstack([run @ averaging for run in runs])
    return Signals(means, data.times, kind=data.kind, units=units)


def binned(data: Recording | Signals, window: FloatArray, bin_size: float) -> tuple[FloatArray, FloatArray]:
    """Return the centres of one window's whole bins, and (bin, unit) rates or mean samples in them."""
    if isinstance(data, Recording):
        spikes = bin_spikes(data, bin_size=bin_size, windows=window)
        whole = max(int((window[1] - window[0]) / bin_size + 1e-6), 1)
        return spikes.times[:whole] + bin_size / 2, spikes.counts[:whole] / bin_size
    rows = sample_ranges(data.times, window[None])[0]
    width = max(min(round(bin_size / data.step), len(rows)), 1)
    kept = slice(rows.start, rows.start + len(rows) // width * width)
    values = data.values[kept].reshape(-1, width, data.n_units)
    return data.times[kept].reshape(-1, width).mean(axis=1), values.mean(axis=1)


def community_activity(
    communities: Recording | Signals, pieces: FloatArray, bin_size: float
) -> Signals | None:
    """Return `pooled` communities through time, in bins as fine as a modest size allows."""
    stretches = intervals.merge(pieces)
    n_values = intervals.duration(stretches) / bin_size * communities.n_units
    bin_size *= int(np.ceil(n_values / _MOST_ACTIVITY_VALUES))
    stretches = stretches[np.diff(stretches)[:, 0] >= bin_size * (1 - 1e-6)]
    parts = [binned(communities, stretch, bin_size) for stretch in stretches]
    if sum(len(times) for times, _ in parts) < 2:
        return None
    values = np.vstack([values for _, values in parts])
    return Signals(
        values / communities.units["size"].to_numpy() if isinstance(communities, Recording) else values,
        np.concatenate([times for times, _ in parts]),
        kind=communities.kind if isinstance(communities, Signals) else "amplitude",
        units=communities.units,
        intervals={"windows": pd.DataFrame(stretches, columns=["start_time", "stop_time"])},
    )
