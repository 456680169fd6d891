"""The correlation between units in a ladder of frequency bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neurosig.data.arrays import Array, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned, Binning, Source, select, unit_scales
from neurosig.estimators.activity.binning.tiling import Tiling, Timeline
from neurosig.signature.threads import in_threads

# A stretch of twelve bins less a parabola keeps two octaves, so each band's bins are four times the last's.
BINS_PER_STRETCH = 12
RATIO = 4
LEAST_SAMPLES = 24
_MOST_UNITS_FOR_MATRIX = 256
_COLUMNS_PER_PASS = 64
_MOST_ENERGIES = 2**18
_BALANCING_STEPS = 10
_SAMPLED_UNITS, _SAMPLED_STRETCHES = 48, 400


def ladder(timeline: Timeline, tau: float | None) -> list[Tiling]:
    """Return the bands' tilings, fastest first, or only that of `tau`. Trials also get one across them."""
    steps = max(round((tau or constants.FINEST_BIN) / timeline.step), 1)
    trials = timeline.common_part()
    most = min(max(constants.SLOWEST_BIN / timeline.step, RATIO**2), trials.typical_length / 3)
    widths = [steps * RATIO**level for level in range(1 if tau else 16)]
    tilings = [timeline.tiling(width, BINS_PER_STRETCH) for width in widths if width <= max(most, steps)]
    if not tau and trials.typical_length <= RATIO * max(most, steps):
        tilings.append(trials.across_trials(BINS_PER_STRETCH))
    return [
        tiling
        for tiling in tilings
        if min(tiling.half(half).degrees_of_freedom for half in (0, 1)) >= LEAST_SAMPLES / 2
    ]


class Half:
    """One half of the time in one band. With few units, its sums of products are kept.

    Attributes:
        energies: As those of `Binned`, for one period.
        by_period: (unit, period) energies, in equal periods as short as memory allows.
    """

    def __init__(self, source: Source, tiling: Tiling, binning: Binning = Binned) -> None:
        self.binned = binning(source, tiling)
        n_stretches = 1 + len(tiling) * source.n_units // _MOST_ENERGIES
        periods = np.argsort(np.argsort(tiling.starts[:, 0], kind="stable")) // n_stretches
        energies = self.binned.energies(periods, int(periods.max(initial=0)) + 1)
        self.by_period = energies[:, 2:]
        self.energies = np.column_stack([energies[:, :2], self.by_period.sum(axis=1)])
        self.redundancy = _redundancy(source, tiling, self.energies[:, -1])
        self._matrix = None
        if source.n_units <= _MOST_UNITS_FOR_MATRIX:
            self._matrix = self.times(np.eye(source.n_units))

    def times(self, weights: Array) -> FloatArray:
        """Return the (unit, unit) sums of products times `weights`."""
        if self._matrix is not None:
            return self._matrix @ weights
        columns = range(0, weights.shape[1], _COLUMNS_PER_PASS)
        parts = [self.binned.times(weights[:, first : first + _COLUMNS_PER_PASS]) for first in columns]
        return np.hstack([weights[:, :0], *parts], dtype=float)


@dataclass(frozen=True, eq=False)
class Band:
    """The correlations in one half, or in both."""

    halves: Sequence[Half]

    @property
    def width(self) -> float:
        """Seconds in a bin."""
        return self.halves[0].binned.tiling.width

    @property
    def is_held(self) -> bool:
        """Whether the (unit, unit) sums are kept, so that wide products are cheap."""
        return len(self.scales) <= _MOST_UNITS_FOR_MATRIX

    @property
    def n_stretches(self) -> int:
        """The number of stretches."""
        return sum(len(half.binned.tiling) for half in self.halves)

    @property
    def n_samples(self) -> float:
        """Independent samples: the inverse variance of a correlation between units shifted in time."""
        return sum(half.binned.tiling.degrees_of_freedom / half.redundancy for half in self.halves)

    @cached_property
    def scales(self) -> FloatArray:
        """What gives each unit a variance of 1; 0 for a unit that does not vary."""
        return unit_scales(np.sum([half.energies for half in self.halves], axis=0))

    @cached_property
    def n_events(self) -> FloatArray:
        """Per unit, in how many stretches its energy effectively lies."""
        squares, _, total = np.sum([half.energies for half in self.halves], axis=0).T
        return np.maximum(total**2 / np.maximum(squares, 1e-300), 1)

    @property
    def evening(self) -> FloatArray:
        """Per unit, a weight of at most 1 that evens out the variance of its chance correlations."""
        return np.sqrt(self._balance * np.sqrt(self.crowding)).clip(max=1)

    @property
    def crowding(self) -> float:
        """By how much bouts that all units share, such as up states, inflate that variance."""
        return float(np.percentile(self._balance[self.scales > 0], 75) ** -2) if self.scales.any() else 1.0

    @cached_property
    def _balance(self) -> FloatArray:
        """Return the squared weights under which all chance correlations vary as if time were even.

        Units that are active in the same few bouts have fewer samples between them, so their noise would pass
        for factors. Sinkhorn's iteration balances that (Landa, Zhang & Kluger, 2022).
        """
        shares = np.hstack([half.by_period for half in self.halves])
        shares /= shares.sum(axis=1, keepdims=True) + 1e-300
        varies, own = self.scales > 0, np.sum(shares**2, axis=1)
        squares = varies.astype(float)
        for _ in range(_BALANCING_STEPS if varies.sum() > 1 else 0):
            crowding = (shares @ (squares @ shares) - own * squares) * shares.shape[1] / (varies.sum() - 1)
            squares = np.sqrt(squares / crowding.clip(1e-9)).clip(max=1)
        return np.where(varies, squares, 1)

    def times(self, vectors: FloatArray) -> FloatArray:
        """Return the correlation matrix times `vectors`."""
        weights = self.scales[:, None] * vectors
        # float32 holds the products only if the weights are of modest size.
        size = np.abs(weights).max(axis=0, initial=1e-300)
        return (
            self.scales[:, None]
            * size
            * sum(in_threads(lambda half: half.times(weights / size), self.halves))
        )

    def courses(self, vectors: FloatArray) -> Array:
        """Return the (stretch, bin, column) sums of the standardised units."""
        weights = self.scales[:, None] * vectors
        return np.concatenate(in_threads(lambda half: half.binned.courses(weights), self.halves))


def _redundancy(source: Source, tiling: Tiling, energies: FloatArray) -> float:
    """Return by how much smoothness inflates the variance of a correlation, by Bartlett's formula."""
    active = np.argsort(energies, kind="stable")[np.count_nonzero(energies <= 0) :]
    if len(active) < 2:
        return 1.0
    units = active[np.linspace(0, len(active) - 1, min(len(active), _SAMPLED_UNITS)).astype(int)]
    part = tiling.select(slice(_SAMPLED_STRETCHES * (1 + 4 * (tiling.slots is not None))))
    values = Binned(select(source, units), part).courses(np.eye(len(units))).astype(float)
    values /= np.sqrt(np.sum(values**2, axis=(0, 1))) + 1e-30
    n_varying = int(np.count_nonzero(values.any(axis=(0, 1))))
    total = 0.0
    for lag in range(min(3, len(values))):
        own = values[lag:].transpose(2, 1, 0) @ values[: len(values) - lag].transpose(2, 0, 1)
        total += (2 if lag else 1) * (np.sum(own.sum(axis=0) ** 2) - np.sum(own**2))
    variance = total / max(n_varying * (n_varying - 1), 1) / max(len(values), 1)
    free = np.sum(part.lengths - part.n_terms(part.lengths))
    return max(variance * free, 1.0)
