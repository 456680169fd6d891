"""Each unit's cross-correlogram with a template: some units' activity, shifted and summed."""

from dataclasses import dataclass, field

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from neurosig.data.arrays import Array, ComplexArray, FloatArray, IntArray
from neurosig.estimators.activity.binning import kernels
from neurosig.estimators.activity.binning.binned import BINS_PER_CHUNK, Binned, Source, select
from neurosig.estimators.activity.binning.tiling import Tiling, Timeline
from neurosig.signature.threads import in_threads

REACH = 24
LAGS = np.arange(-REACH, REACH + 1)
MOST_IN_TEMPLATE = 48
# Half the width of the correlogram of two Gaussian events, in their standard deviations.
HALF_WIDTH = 2 * np.sqrt(np.log(2))

_BINS_PER_STRETCH = 128
_MOST_BINS = 2**17


@dataclass(frozen=True, eq=False)
class Lagged:
    """The data and the time in which correlograms are taken: one half, or with `None` both."""

    source: Source
    timeline: Timeline
    half: int | None
    _correlators: dict[int, "Correlator"] = field(default_factory=dict)

    @property
    def longest_period(self) -> float:
        """Seconds. A rhythm needs three cycles in a window."""
        return self.timeline.typical_length * self.timeline.step / 3

    def correlator(self, steps: int) -> "Correlator":
        """Return all units in bins of this many steps. The last one made is kept."""
        if steps not in self._correlators:
            self._correlators.clear()
            self._correlators[steps] = Correlator(self, steps)
        return self._correlators[steps]

    def forget(self) -> None:
        """Free the correlator."""
        self._correlators.clear()

    def tiling(self, steps: int, least_stretches: int = 1, most_bins: int = _MOST_BINS) -> Tiling:
        """Return long stretches of bins. Of very many, an even selection is enough."""
        size = int(
            np.clip(
                min(self.timeline.lengths.max(), self.timeline.lengths.sum() // least_stretches) // steps,
                2,
                _BINS_PER_STRETCH,
            )
        )
        tiling = self.timeline.tiling(steps, size, full_length=_BINS_PER_STRETCH).half(self.half)
        most_bins = min(most_bins, _MOST_BINS)
        if tiling.starts.size <= most_bins:
            return tiling
        if tiling.slots is not None:
            return tiling.select(slice(most_bins // size))
        runs = np.arange(len(tiling)) // max(BINS_PER_CHUNK // size, 1)
        kept = np.linspace(0, runs[-1], most_bins // BINS_PER_CHUNK).astype(int)
        return tiling.select(np.isin(runs, kept))

    def steps_for(self, seconds: float) -> int:
        """Return the power of two of the data's steps that is nearest, while a window holds a few bins."""
        most = max(self.timeline.typical_length / 8, 1)
        return int(2 ** min(np.round(np.log2(max(seconds / self.timeline.step, 1))), np.floor(np.log2(most))))

    def shared_correlogram(self, weights: FloatArray, others: FloatArray, steps: int) -> FloatArray:
        """Return the correlogram of two disjoint sets of units, each blind to the loadings `others`."""
        most = min(2 * (MOST_IN_TEMPLATE + others.shape[1]), np.count_nonzero(weights))
        units = np.argsort(-np.abs(weights), kind="stable")[:most]
        sets = np.zeros((len(units), 2))
        for side in (0, 1):
            own, rest = weights[units[side::2]], others[units[side::2]]
            ridge = np.eye(rest.shape[1]) * (own @ own) / 100
            sets[side::2, side] = own - rest @ np.linalg.lstsq(rest.T @ rest + ridge, rest.T @ own)[0]
        return self._between(units, sets, steps)

    def lead_by_lag(self, loadings: ComplexArray, steps: int) -> FloatArray:
        """Return the odd part of the correlogram between the real and imaginary parts of complex loadings."""
        units = np.argsort(-np.abs(loadings), kind="stable")[: 4 * MOST_IN_TEMPLATE]
        sums = self._between(units, np.column_stack([loadings.real, loadings.imag])[units], steps)
        return sums - sums[::-1]

    def _between(self, units: IntArray, weights: FloatArray, steps: int) -> FloatArray:
        """Return the correlogram of two sums of these units, one for each column of `weights`."""
        binned = Binned(select(self.source, units), self.tiling(steps))
        courses = binned.courses(weights * binned.scales()[:, None])
        return lagged_sums(courses[:, :, :1], courses[:, :, 1:], REACH)[:, 0]


@dataclass(frozen=True, eq=False)
class Correlograms:
    """(fold, lag, unit) sums of products with a template, in alternate stretches. A unit's own part is out.

    Attributes:
        noise: By lag, the covariance of a fold's sums if the unit is independent of the template.
    """

    sums: FloatArray
    noise: FloatArray

    def z_scores(self, kernel: Array) -> Array:
        """Return (fold, lag, unit): the sums weighted by `kernel` around each lag, as z-scores."""
        spread = np.correlate(kernel, kernel, "full").real
        variance = spread @ np.interp(
            np.arange(len(spread)) - len(kernel) + 1, np.arange(-2 * REACH, 2 * REACH + 1), self.noise, 0, 0
        )
        return ndimage.correlate1d(self.sums, kernel, axis=1, mode="constant") / np.sqrt(
            max(variance, 1e-300)
        )


class Correlator:
    """All units at one bin width."""

    def __init__(self, lagged: Lagged, steps: int) -> None:
        tiling = lagged.tiling(steps)
        self.width = tiling.width
        self._folds = in_threads(lambda fold: Binned(lagged.source, fold), tiling.folds())
        self._scales = in_threads(Binned.scales, self._folds)
        self._own: list[dict[int, FloatArray]] = [{}, {}]
        self.is_usable = all(fold.tiling.degrees_of_freedom > 0 for fold in self._folds)

    def against(self, weights: FloatArray, delays: IntArray) -> Correlograms:
        """Correlate every unit with the strongest units' sum, each moved earlier by its delay in bins."""
        units = np.argsort(-np.abs(weights), kind="stable")[
            : min(MOST_IN_TEMPLATE, np.count_nonzero(weights))
        ]
        sums, noise = zip(
            *in_threads(lambda fold: self._in_fold(fold, units, weights, delays), (0, 1)), strict=True
        )
        return Correlograms(np.array(sums), np.mean(noise, axis=0))

    def aligned_products(self, units: IntArray, delays: IntArray, kernel: FloatArray) -> FloatArray:
        """Return (unit, unit) correlograms at the difference of the delays, smoothed by `kernel`."""
        products = np.zeros((len(units), len(units)))
        for fold, scales in zip(self._folds, self._scales, strict=True):
            values = fold.courses(_picks(units, np.arange(len(units)), scales))
            for column, delay in enumerate(delays):
                values[:, :, column] = np.roll(values[:, :, column], -delay, axis=1)
            smooth = ndimage.correlate1d(values, kernel, axis=1, mode="constant")
            products += np.tensordot(values, smooth, ((0, 1), (0, 1)))
        return products

    def _in_fold(
        self, number: int, units: IntArray, weights: FloatArray, delays: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        fold, scales = self._folds[number], self._scales[number]
        used, columns = np.unique(delays[units], return_inverse=True)
        parts, size = fold.courses(_picks(units, columns, weights * scales)), fold.tiling.starts.shape[1]
        template = np.zeros((len(parts), size + 2 * REACH), np.float32)
        for column, delay in enumerate(used):
            template[:, REACH - delay :][:, :size] += parts[:, :, column]
        shifted = np.ascontiguousarray(sliding_window_view(template, len(LAGS), axis=1)[:, :, ::-1])
        kernels.detrend(shifted, fold.tiling.lengths, fold.tiling.trends)
        sums, own = fold.loadings(shifted).T * scales, self._autocorrelograms(number, units)
        sums[:, units] -= weights[units] * np.take_along_axis(
            own, 2 * REACH + LAGS[:, None] - delays[units], 0
        )
        of_template = lagged_sums(template[:, :, None], template[:, :, None], 2 * REACH)[:, 0]
        return sums, np.convolve(own.mean(axis=1), of_template, "same") / fold.tiling.degrees_of_freedom

    def _autocorrelograms(self, fold: int, units: IntArray) -> FloatArray:
        known = self._own[fold]
        if len(new := np.setdiff1d(units, list(known)).astype(np.int64)):
            values = self._folds[fold].courses(_picks(new, np.arange(len(new)), self._scales[fold]))
            known.update(zip(new.tolist(), lagged_sums(values, values, 2 * REACH).T, strict=True))
        return np.array([known[unit] for unit in units]).T


def _picks(units: IntArray, columns: IntArray, weights: FloatArray) -> Array:
    picks = np.zeros((len(weights), columns.max() + 1), np.float32)
    picks[units, columns] = weights[units]
    return picks


def lagged_sums(first: Array, second: Array, reach: int) -> FloatArray:
    """Return [reach + u, column]: the sum of `first` now times `second` u bins later, within stretches."""
    size = scipy.fft.next_fast_len(first.shape[1] + reach, real=True)
    size = max(size, 2 * reach + 1)
    spectrum = scipy.fft.rfft(first, size, axis=1)
    other = spectrum if second is first else scipy.fft.rfft(second, size, axis=1)
    sums = scipy.fft.irfft(np.sum(spectrum.conj() * other, axis=0, dtype=complex), size, axis=0)
    return sums[np.arange(-reach, reach + 1)]


def smoothed(courses: Array, width: float) -> Array:
    """Return (stretch, bin, column) values smoothed within each stretch by a Gaussian of `width` bins."""
    kernel = ndimage.gaussian_filter1d(np.eye(courses.shape[1], dtype=np.float32), width, mode="constant")
    return kernel @ courses


def bell(width: float) -> FloatArray:
    """Return a Gaussian kernel with this standard deviation in bins."""
    width = max(width, 0.6)
    reach = min(int(3 * width + 1), REACH)
    return np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)


def peaks(values: FloatArray) -> FloatArray:
    """Return where each column is greatest, in bins from the middle row, by a parabola through three."""
    top = values.argmax(axis=0).clip(1, len(values) - 2)
    before, at, after = (np.take_along_axis(values, top[None] + shift, 0)[0] for shift in (-1, 0, 1))
    bend = 2 * at - before - after
    return top - len(values) // 2 + np.where(bend > 0, (after - before) / (2 * bend + 1e-300), 0).clip(-1, 1)


def half_width(correlogram: FloatArray) -> float:
    """Return the lag, in bins, at which a two-sided correlogram has fallen to half."""
    correlogram = correlogram[REACH:] + correlogram[REACH::-1]
    below = np.flatnonzero(correlogram < correlogram[0] / 2)
    if correlogram[0] <= 0 or not len(below):
        return float(len(correlogram) - 1)
    last, before = correlogram[below[0]], correlogram[below[0] - 1]
    return float(below[0] - (correlogram[0] / 2 - last) / (before - last))


def rebound(correlogram: FloatArray) -> float | None:
    """Return the lag in bins of the first side peak that rises by a quarter of the main one, if any does."""
    both_sides = correlogram[REACH:] + correlogram[REACH::-1]
    tops = signal.find_peaks(both_sides - np.minimum.accumulate(both_sides), height=both_sides[0] / 4)[0]
    return float(tops[0]) if len(tops) else None


def spectral_peak(correlogram: Array) -> tuple[float, float] | None:
    """Return the period in bins of a peak in a two-sided correlogram's spectrum, and its share of the top."""
    frequencies = np.linspace(0, 0.5, 257)
    tapered = correlogram * np.cos(np.pi / 2 * LAGS / (REACH + 1))
    spectrum = np.exp(2j * np.pi * np.outer(frequencies, LAGS)) @ tapered
    power, noise = spectrum.real, np.abs(spectrum.imag)
    tops = signal.find_peaks(power)[0]
    for top in tops[np.argsort(-power[tops])]:
        # Sharp or damped cycles leave a tail above the peak, so there a whole octave is averaged.
        below, above = power[int(0.3 * top) : int(0.6 * top) + 1], power[int(1.4 * top) : int(2.8 * top)]
        # The odd part, which should vanish, shows the noise. Slower peaks than this are not resolved.
        sides = max(below.max(), above.sum() / max(len(above), 1), 2 * noise[top // 2 : 2 * top].mean())
        if frequencies[top] > 1.5 / REACH and power[top] > 3 * sides:
            return float(1 / frequencies[top]), float(power[top] / np.abs(power).max())
    return None
