"""Patterns whose members have places: sequences and rings.

Members with neighbouring places share a channel. Chance is what the same channels give in another order,
which keeps every change of rate, every burst and every rhythm.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from neurosig.analysis.tracking import events
from neurosig.analysis.tracking.activity import activity_of
from neurosig.analysis.tracking.course import EVENT_WIDTH, Course, Presence, Template, energy, standardised
from neurosig.analysis.tracking.grid import Grid
from neurosig.analysis.tracking.together import events_of_sum
from neurosig.data import Recording
from neurosig.data.arrays import Array, FloatArray, IntArray

_SEQUENCE_CHANNELS, _RING_CHANNELS = 16, 32
_N_ORDERS = 1999
# Steps of √2 leave the ends of a sequence at most a tenth of its length from the nearest template.
_OWN_PACES = 2 ** (np.array([0, -1, 1]) / 2)
_REPLAY_PACES = 2 ** (np.arange(2, 10) / 2)
# Standard deviations at which a channel saturates, so that an event needs several.
_CEILING = 3.0
# A sequence shorter than this many time scales is nearly an assembly, and one event cannot show its order.
_LEAST_LENGTH = 3.0
_SPIKES_PER_PLACE, _N_PLACES, _BINS_PER_CHUNK, _LEAST_BUMP = 20, 90, 2**15, 1.5


@dataclass(frozen=True, eq=False)
class _Pace:
    """A sequence at one pace.

    Attributes:
        values: (channel, bin), standardised.
        lags: Each channel's delay from the middle of the sequence, in bins.
        blur: Seconds of smoothing.
    """

    compression: float
    grid: Grid
    values: Array
    lags: IntArray
    blur: float

    @property
    def reach(self) -> int:
        return int(np.ptp(self.lags)) + 1

    def aligned(self, spaced: Array, lags: IntArray) -> Array:
        """Return the sum of the channels, each moved back by its lag."""
        total, reach = np.zeros(spaced.shape[1], np.float32), self.reach
        for row, lag in zip(spaced, lags, strict=True):
            total[reach:-reach] += row[reach + lag : len(row) - reach + lag]
        return total / np.float32(np.sqrt(len(lags)))


def follow_sequence(template: Template) -> Course:
    """Slide the sequence over the data at several paces, and in both directions."""
    channels, places = _channels(template, _SEQUENCE_CHANNELS)
    length = float(np.ptp(places))
    blur = max(EVENT_WIDTH * template.time_scale, length / _SEQUENCE_CHANNELS)
    is_long = length > _LEAST_LENGTH * template.time_scale
    ways = (1, -1) if template.is_thorough or template.is_two_way else (1,)
    paces = [*_OWN_PACES, *(_REPLAY_PACES if template.is_thorough else ())] if is_long else [1.0]
    orders, own = _orders(len(places)), _at_pace(template, channels, places, blur, 1.0)
    found: list[FloatArray] = []
    scores, rows = [], []
    for compression in (pace for pace in paces if pace == 1 or blur / pace >= template.clock.finest):
        pace = own if compression == 1 else _at_pace(template, channels, places, blur, compression)
        found += _ordered_peaks(pace, ways) if is_long else ()
        for way, pairs in zip(ways, _lagged(pace, ways), strict=True) if template.is_thorough else ():
            scores.append(pairs(orders))
            rows.append(Presence(pairs.agreement(), np.nan, compression, way))
    spaced, bins = own.grid.spaced(own.values, own.reach)
    shown = ways if template.is_two_way else (1,)
    strength = np.max([own.aligned(spaced, way * own.lags)[bins] for way in shown], axis=0)
    grid = np.linspace(places[0], places[-1], _N_PLACES)
    position, bump = _decoded(own.values, grid, np.exp(-0.5 * ((grid[:, None] - places) / blur) ** 2))
    return Course(
        grid=own.grid,
        strength=strength,
        level=energy(strength),
        position=np.where(bump > _LEAST_BUMP, position, np.nan),
        events=_sure_events(found) if is_long else _brief_events(own),
        presence=_best_of(scores, rows) if rows else Presence(),
    )


def follow_ring(template: Template) -> Course:
    """Return where on the ring the bump is, and how high."""
    channels, angles = _channels(template, _RING_CHANNELS)
    blur, data = template.time_scale / 4, template.data
    if isinstance(data, Recording):
        pieces = template.clock.pieces
        count = sum(np.diff(np.searchsorted(data.spike_times[unit], pieces)).sum() for unit in template.units)
        blur = min(blur, _SPIKES_PER_PLACE * template.clock.duration / max(count, 1))
    grid = template.clock.grid(blur / 2)
    sums = activity_of(data, template.units, grid).sums(np.abs(template.weights), channels)
    values = standardised(grid.smooth(standardised(sums), blur))
    places = np.linspace(0, 2 * np.pi, _N_PLACES, endpoint=False)
    # A bump as wide as a sixth of the ring, less its mean, so that a gain shared by all adds nothing.
    shapes = np.exp(4 * np.cos(places[:, None] - angles))
    position, strength = _decoded(values, places, shapes - shapes.mean(axis=1, keepdims=True))
    presence = Presence()
    if template.is_thorough:
        pairs = _Pairs((values @ values.T)[None], np.zeros((len(angles),) * 2, np.int64), angles)
        presence = _best_of([pairs(_orders(len(angles)))], [Presence(pairs.agreement())])
    return Course(grid=grid, strength=strength, level=strength, position=position, presence=presence)


def _channels(template: Template, most: int) -> tuple[IntArray, FloatArray]:
    """Return each member's channel, and the channels' places in rising order."""
    ranks, weights = np.argsort(np.argsort(template.delays, kind="stable")), np.abs(template.weights) + 1e-12
    channels = ranks * min(len(ranks), most) // len(ranks)
    return channels, np.bincount(channels, weights * template.delays) / np.bincount(channels, weights)


def _at_pace(template: Template, channels: IntArray, places: FloatArray, blur: float, pace: float) -> _Pace:
    grid = template.clock.grid(blur / pace)
    values = activity_of(template.data, template.units, grid).sums(np.abs(template.weights), channels)
    for row in values:
        smooth = grid.smooth(row - grid.baseline(row, (3 * np.ptp(places) + 24 * blur) / pace), blur / pace)
        row[:] = standardised(np.tanh(standardised(smooth) / _CEILING))
    lags = np.round((places - (places[0] + places[-1]) / 2) / pace / grid.width).astype(np.int64)
    return _Pace(pace, grid, values, lags, max(blur / pace, grid.width))


def _ordered_peaks(pace: _Pace, ways: tuple[int, ...]) -> Iterator[FloatArray]:
    """Yield each direction's peaks as events, with a last column of how many as high chance gives.

    What all channels do at once is taken out first.
    """
    grid, rng = pace.grid, np.random.default_rng(0)
    spaced, bins = grid.spaced(pace.values, pace.reach)
    spaced -= spaced.mean(axis=0)
    chance = []
    for _ in range(events.n_surrogates(len(grid))):
        scores = pace.aligned(spaced, rng.permutation(pace.lags))[bins]
        chance.append(scores[events.peaks(scores, pace.reach)])
    for way in ways:
        scores = pace.aligned(spaced, way * pace.lags)[bins]
        tops = events.peaks(scores, pace.reach)
        bounds = grid.times[tops, None] + np.array([-1, 1]) * (pace.reach * grid.width + pace.blur) / 2
        bounds = bounds.clip(*grid.pieces[grid.piece_of(tops)].T[:, :, None])
        manner = np.tile([way, pace.compression], (len(tops), 1))
        yield np.column_stack([bounds, scores[tops], manner, events.expected(scores[tops], chance)])


def _sure_events(found: list[FloatArray]) -> FloatArray:
    """Pay for every pace and direction that was tried, and count an event that several saw once."""
    rows = np.vstack(found)
    rows = events.without_overlaps(rows[events.passing(len(found) * rows[:, -1])])
    return rows[events.passing(len(found) * rows[:, -1]), :-1]


def _brief_events(pace: _Pace) -> FloatArray:
    """Return the events of the aligned members as those of an assembly, with no direction."""
    spaced, bins = pace.grid.spaced(pace.values, pace.reach)
    aligned = np.array([row[bins + lag] for row, lag in zip(spaced, pace.lags, strict=True)])
    return events_of_sum(pace.grid, aligned, pace.blur / EVENT_WIDTH)[1]


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The channels' (lag, channel, channel) products, the lag that each pair should have, and any angles."""

    products: Array
    lags: IntArray
    angles: FloatArray | None = None

    def __call__(self, orders: IntArray) -> FloatArray:
        """Return how well each order of the channels fits."""
        first, second = np.triu_indices(len(self.lags), 1)
        met = self.products[self.lags[first, second], orders[:, first], orders[:, second]]
        return met @ self._likeness()[first, second]

    def agreement(self) -> float:
        """Return the correlation between the aligned sums of the even and of the odd channels."""
        met = self.products[(self.lags, *np.indices(self.lags.shape))] * self._likeness()
        spread = np.sqrt(max(met[::2, ::2].sum() * met[1::2, 1::2].sum(), 0)) + 1e-12
        return float(np.clip(met[::2, 1::2].sum() / spread, -1, 1))

    def _likeness(self) -> FloatArray:
        return np.ones(self.lags.shape) if self.angles is None else np.cos(self.angles[:, None] - self.angles)


def _lagged(pace: _Pace, ways: tuple[int, ...]) -> list[_Pairs]:
    spaced = pace.grid.spaced(pace.values, pace.reach)[0]
    later = np.array([spaced[:, : spaced.shape[1] - lag] @ spaced[:, lag:].T for lag in range(pace.reach)])
    # Negative lags come last, where negative indexes find them.
    products = np.concatenate([later, later[:0:-1].transpose(0, 2, 1)])
    return [_Pairs(products, way * (pace.lags - pace.lags[:, None])) for way in ways]


def _orders(count: int) -> IntArray:
    """Return the true order, and then random ones."""
    orders = np.tile(np.arange(count), (1 + _N_ORDERS, 1))
    orders[1:] = np.random.default_rng(0).permuted(orders[1:], axis=1)
    return orders


def _best_of(scores: list[FloatArray], rows: list[Presence]) -> Presence:
    """Test the best template in the true order against the best in each random one."""
    z_scores = standardised(np.array(scores, float))
    best = z_scores.max(axis=0)
    return replace(rows[int(z_scores[:, 0].argmax())], p_value=float(np.mean(best >= best[0] - 1e-6)))


def _decoded(values: Array, places: FloatArray, shapes: FloatArray) -> tuple[FloatArray, Array]:
    """Return the place whose (place, channel) shape fits each bin best, and how well."""
    shapes = (shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12)).astype(np.float32)
    best, heights = [], []
    for first in range(0, values.shape[1], _BINS_PER_CHUNK):
        fits = values[:, first : first + _BINS_PER_CHUNK].T @ shapes.T
        best.append(fits.argmax(axis=1))
        heights.append(fits.max(axis=1))
    return places[np.concatenate(best)], np.concatenate(heights)
