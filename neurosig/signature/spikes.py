"""Lead and covariance of filtered spike trains, without the filtered traces."""

import math
from collections.abc import Iterator

import numpy as np

from neurosig.data import Recording
from neurosig.data.arrays import FloatArray
from neurosig.rates.binning import FlatSpikes
from neurosig.rates.filtering import filter_gain
from neurosig.rates.ordering import OrderedSpikes, order_spikes
from neurosig.signature.half_sweep import add_net_pairs
from neurosig.signature.sweep import causal_pairs

_WINDOWS_PER_BATCH = 1024
_SPIKES_PER_COUNT = 2**20


def spike_lead(recording: Recording, windows: FloatArray, bin_size: float, tau: float) -> FloatArray:
    """Return L_ij = (c²/2) Σ sign(d)·a^(|d| − 1), over pairs of spikes d bins apart in one window."""
    sums = np.zeros((recording.n_units, recording.n_units))
    for spikes in _batches(recording, windows, bin_size):
        add_net_pairs(spikes, bin_size / tau, sums)
    sums *= filter_gain(bin_size, tau) ** 2 / 2
    return sums


def spike_covariance(recording: Recording, windows: FloatArray, bin_size: float, tau: float) -> FloatArray:
    """Return c²/(1 − a²)·Σ a^|d| per bin, less what constant rates would give in the same windows."""
    return _covariance_and_pairs(recording, windows, bin_size, tau)[0]


def spike_matrices(
    recording: Recording, windows: FloatArray, bin_size: float, tau: float
) -> tuple[FloatArray, FloatArray]:
    """Return `spike_lead` and `spike_covariance`, from one sweep if the filter outlasts a bin."""
    covariance, sums = _covariance_and_pairs(recording, windows, bin_size, tau)
    if tau < bin_size:
        return spike_lead(recording, windows, bin_size, tau), covariance
    return filter_gain(bin_size, tau) ** 2 / 2 * math.exp(bin_size / tau) * (sums.T - sums), covariance


def _covariance_and_pairs(
    recording: Recording, windows: FloatArray, bin_size: float, tau: float
) -> tuple[FloatArray, FloatArray]:
    rate = bin_size / tau
    decay, loss = math.exp(-rate), -math.expm1(-rate)
    sums, counts = np.zeros((recording.n_units, recording.n_units)), np.zeros(recording.n_units)
    n_bins = constant_pairs = 0.0
    for spikes in _batches(recording, windows, bin_size):
        sums += causal_pairs(spikes, rate)
        # In parts, since `bincount` first widens every entry to eight bytes.
        for part in np.array_split(spikes.units, 1 + len(spikes.units) // _SPIKES_PER_COUNT):
            counts += np.bincount(part, minlength=recording.n_units)
        lengths = spikes.n_bins.astype(float)
        n_bins += lengths.sum()
        constant_pairs += np.sum(lengths * (1 + decay) + 2 * decay * np.expm1(-rate * lengths) / loss) / loss
    excess = sums + sums.T - np.outer(counts, counts) * constant_pairs / n_bins**2
    return filter_gain(bin_size, tau) ** 2 / (loss * (1 + decay)) * excess / n_bins, sums


def _batches(recording: Recording, windows: FloatArray, bin_size: float) -> Iterator[OrderedSpikes]:
    """Overlapping windows repeat their spikes, so only some are held at once."""
    flat = FlatSpikes.of(recording)
    for first in range(0, len(windows), _WINDOWS_PER_BATCH):
        yield order_spikes(flat, windows[first : first + _WINDOWS_PER_BATCH], bin_size)
