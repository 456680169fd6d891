"""Whether a signal or a train of events has a rhythm, without which a phase means nothing."""

import numpy as np
from scipy import signal, special

from neurosig.data.arrays import FloatArray

MIN_CYCLES = 20
_MAX_VARIATION = 0.5
_MIN_PROMINENCE = 3.0
_FALSE_PEAK_RATE = 1e-4
_MIN_CYCLES_PER_SEGMENT = 4


class NoRhythmError(Exception):
    """One unit has no rhythm. The message completes "no rhythm, because …"."""


def peak_frequency(pieces: list[FloatArray], step: float, band: tuple[float, float] | None) -> float:
    """Return the frequency in Hz of a signal's rhythm, inside `band` if given.

    A rhythm is a peak of the unfiltered Welch spectrum that stands at least three times above the
    spectrum on both sides of it, and higher than chance allows. Of several, the slowest with a quarter
    of the strongest one's power is taken, since the others may be its harmonics.
    """
    if all(np.ptp(piece) <= 1e-12 * np.abs(piece).max() for piece in pieces):
        raise NoRhythmError("it is constant")
    frequencies, power, n_segments = mean_spectrum(pieces, step)
    bins = np.arange(_MIN_CYCLES_PER_SEGMENT, int(0.75 * len(power)))
    if band is not None:
        bins = bins[(frequencies[bins] >= band[0]) & (frequencies[bins] <= band[1])]
    if len(bins) == 0:
        raise NoRhythmError("its stretches are too short to show one")
    summed = np.r_[0.0, np.cumsum(np.log(power + 1e-12 * power.max() + np.finfo(float).tiny))]

    def flank(low: float, high: float) -> FloatArray:
        first, last = (low * bins).astype(int), np.minimum((high * bins).astype(int) + 1, len(power))
        return np.exp((summed[last] - summed[first]) / (last - first))

    chance = special.gammainccinv(n_segments, _FALSE_PEAK_RATE / len(bins)) / n_segments
    background = np.maximum(flank(0.5, 0.7), flank(1.3, 1.6))
    stands_out = power[bins] > max(_MIN_PROMINENCE, 1.5 * chance) * background
    peaks = bins[stands_out & (power[bins] >= np.maximum(power[bins - 1], power[bins + 1]))]
    if len(peaks) == 0:
        where = "" if band is None else f" between {band[0]:g} and {band[1]:g} Hz"
        raise NoRhythmError(f"its spectrum has no clear peak{where}")
    slowest = peaks[power[peaks] >= power[peaks].max() / 4][0]
    near = slice(int(0.8 * slowest), int(1.2 * slowest) + 2)
    return float(np.average(frequencies[near], weights=power[near] ** 2))


def event_period(pieces: list[FloatArray], what: str) -> float:
    """Return the mean interval between events, which must be regular enough to count cycles by."""
    gaps = np.concatenate([np.diff(piece) for piece in pieces])
    if len(gaps) < MIN_CYCLES or gaps.mean() == 0:
        raise NoRhythmError(f"its {what} mark fewer than {MIN_CYCLES} cycles")
    if gaps.std() > _MAX_VARIATION * gaps.mean():
        raise NoRhythmError(f"its {what} are irregular (coefficient of variation above {_MAX_VARIATION})")
    return float(gaps.mean())


def mean_spectrum(pieces: list[FloatArray], step: float) -> tuple[FloatArray, FloatArray, int]:
    """Return frequencies, power and the number of half-overlapping segments averaged."""
    lengths = np.sort([len(piece) for piece in pieces])
    # At least half of the samples lie in stretches of this length or more.
    typical = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)]
    length = int(max(2, min(typical, lengths.sum() // 8)))
    usable = [piece for piece in pieces if len(piece) >= length]
    counts = [1 + (len(piece) - length) // (length - length // 2) for piece in usable]
    spectra = [signal.welch(piece, nperseg=length)[1] for piece in usable]
    return (
        np.fft.rfftfreq(length, step).astype(float),
        np.average(spectra, axis=0, weights=counts),
        sum(counts),
    )
