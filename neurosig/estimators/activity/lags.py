"""The direction, lag and significance of leads between communities of spikes or amplitudes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from neurosig.data import Recording, Signals
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.estimators.activity.pooling import binned, pooled
from neurosig.estimators.activity.scales import block_products, p_values_of
from neurosig.estimators.activity.timebase import Timebase
from neurosig.estimators.activity.views import t_values
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE, pair_q_values
from neurosig.signature.drift import without_drift

_MOST_P_VALUE_FOR_LAG = 0.2
_BINS_PER_TAU = 6
_LONGEST_LAG_IN_TAUS = 8
# A trough must be this much deeper than the peak is high for the relation to count as inverse.
_TROUGH_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class CommunityLeads:
    """(community, community) matrices.

    Attributes:
        lags: Seconds by which the row leads; NaN where there is no sign of a lead.
        p_values: Against "neither leads".
        correlations: At that lag.
        related: Whether one leads, or the two rise together.
    """

    lags: FloatArray
    p_values: FloatArray
    correlations: FloatArray
    related: BoolArray


def community_leads(data: Recording | Signals, labels: IntArray, timebase: Timebase) -> CommunityLeads:
    """Test each pair at the scale where its lead is clearest, and find the shift that cancels that lead."""
    count = labels.max() + 1
    lags, correlations = np.full((2, count, count), np.nan)
    if not timebase.blocks or count < 2:
        return CommunityLeads(lags, np.ones((count, count)), correlations, np.eye(count, dtype=bool))
    communities = pooled(data, labels)
    products = block_products(communities, timebase)
    lead_t, covariance_t = np.stack([t_values(products.at(tau)) for tau in timebase.taus], axis=1)
    p_values = p_values_of(np.abs(lead_t).max(axis=0), timebase)
    is_measured = np.triu(p_values < _MOST_P_VALUE_FOR_LAG, 1)

    @cache
    def at_scale(scale: int) -> tuple[FloatArray, float]:
        tau = timebase.taus[scale]
        step = timebase.bin_size * max(round(tau / _BINS_PER_TAU / timebase.bin_size), 1)
        return _correlograms(
            communities, timebase, step, int(np.ceil(_LONGEST_LAG_IN_TAUS * tau / step))
        ), step

    for first, second in np.argwhere(is_measured):
        pair = _Pair(first, second, np.abs(lead_t[:, first, second]), timebase, at_scale)
        lag, correlation = pair.past_the_trough(*pair.at_own_scale())
        lags[first, second], lags[second, first] = lag, -lag
        correlations[first, second] = correlations[second, first] = correlation
    p_together = p_values_of(covariance_t.max(axis=0).clip(min=0), timebase)
    related = np.minimum(pair_q_values(p_values), pair_q_values(p_together)) <= FALSE_DISCOVERY_RATE
    return CommunityLeads(lags, p_values, correlations, related)


@dataclass(frozen=True, eq=False)
class _Pair:
    """Two communities. Each method returns a lag in seconds and the correlation there.

    Attributes:
        t_sizes: Per scale, the size of Student's t of their lead.
        correlograms: Gives a scale's correlograms of all communities, and their step in seconds.
    """

    first: int
    second: int
    t_sizes: FloatArray
    timebase: Timebase
    correlograms: Callable[[int], tuple[FloatArray, float]]

    def at(self, scale: int) -> tuple[float, float]:
        correlograms, step = self.correlograms(scale)
        own = correlograms[:, self.first, self.second]
        shift, correlation = _cancelling_shift(own, self.timebase.taus[scale] / step)
        return shift * step, correlation

    def at_own_scale(self) -> tuple[float, float]:
        """Move from the clearest scale to the first that is longer than the lag.

        A shorter filter stops at a wrinkle on the correlogram's slope, and a far longer one adds noise.
        """
        taus, scale = self.timebase.taus, int(np.argmax(self.t_sizes))
        lag, correlation = self.at(scale)
        way = 1 if abs(lag) > taus[scale] else -1
        while correlation > 0 and 0 <= (other := scale + way) < len(taus):
            is_needed = abs(lag) > taus[scale] if way > 0 else abs(lag) < taus[other]
            if not is_needed or (way < 0 and self.t_sizes[other] < self.t_sizes.max() / 2):
                break
            other_lag, peak = self.at(other)
            if peak <= 0 or other_lag * lag <= 0:
                break
            scale, lag, correlation = other, other_lag, peak
        return lag, correlation

    def past_the_trough(self, lag: float, correlation: float) -> tuple[float, float]:
        """Responses that are far apart in a trial leave a trough at short lags; look for their peak."""
        if correlation >= 0:
            return lag, correlation
        for scale in range(np.argmax(self.t_sizes) + 1, len(self.t_sizes)):
            longer_lag, peak = self.at(scale)
            if (
                _TROUGH_MARGIN * peak > -correlation
                and p_values_of(self.t_sizes[scale], self.timebase) < 0.05
            ):
                return longer_lag, peak
        correlograms, step = self.correlograms(len(self.t_sizes) - 1)
        shift, peak = _dominant_peak(correlograms[:, self.first, self.second])
        return (shift * step, peak) if shift * lag > 0 else (lag, correlation)


def _correlograms(
    communities: Recording | Signals, timebase: Timebase, step: float, reach: int
) -> FloatArray:
    """Return [reach + u, i, j]: the correlation of i now with j, u steps later."""
    sums = np.zeros((reach + 1, communities.n_units, communities.n_units))
    gap = np.zeros((reach, communities.n_units))
    for block in timebase.blocks:
        parts = [gap]
        for window, n_terms in zip(block.windows, block.n_terms, strict=True):
            if len(values := binned(communities, window, step)[1]):
                parts += [without_drift(values, n_terms), gap]
        swings = np.vstack(parts)
        for shift in range(reach + 1):
            sums[shift] += swings[: len(swings) - shift].T @ swings[shift:]
    spreads = np.sqrt(np.diag(sums[0])) + 1e-150
    return np.concatenate([sums[:0:-1].transpose(0, 2, 1), sums]) / np.outer(spreads, spreads)


def _cancelling_shift(correlogram: FloatArray, tau: float) -> tuple[float, float]:
    """Return the nearest shift, in steps, at which the lead vanishes, and the correlation there.

    The lead after a shift d is Σ_u C(u)·sign(u − d)·exp(−|u − d|/tau). For a delayed copy it vanishes
    exactly at the delay. If one falls when the other rises, the same holds of −C.
    """
    reach = len(correlogram) // 2
    offsets = np.arange(-reach, reach + 1)
    distances = offsets - offsets[:, None]
    kernel = np.exp(-np.abs(distances) / tau)
    smooth = (kernel * (np.abs(distances) <= tau)) @ correlogram
    leads = (np.sign(distances) * kernel) @ correlogram
    if -smooth.min() > _TROUGH_MARGIN * smooth.max():
        leads = -leads
    direction = 1 if leads[reach] >= 0 else -1
    ahead = direction * leads[reach::direction]
    if ahead[0] == 0:
        return 0.0, float(correlogram[reach])
    crossing = int(np.argmax(ahead <= 0)) or reach
    drop = ahead[crossing - 1] - ahead[crossing]
    shift = direction * (crossing + (min(ahead[crossing], 0) / drop if drop > 0 else 0))
    return float(shift), float(np.interp(shift, offsets, correlogram))


def _dominant_peak(correlogram: FloatArray) -> tuple[float, float]:
    """Return the shift, in steps, and the height of a peak that outdoes every trough; or else zeros."""
    top = int(np.argmax(correlogram))
    if correlogram[top] <= -correlogram.min() or top in (0, len(correlogram) - 1):
        return 0.0, 0.0
    before, height, after = correlogram[top - 1 : top + 2]
    offset = (after - before) / (2 * (2 * height - before - after))
    return float(top - len(correlogram) // 2 + offset), float(height)
