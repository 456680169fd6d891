"""The analysed time, cut into short stretches of equal bins. Each stretch loses its own trend."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neurosig.data import Recording, Signals, intervals
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.data.windows import WindowPlan
from neurosig.rates.peristimulus import condition_codes
from neurosig.signature.drift import drift_basis

N_BLOCKS = 16
TREND_TERMS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Tiling:
    """Stretches of bins, padded to one length.

    Attributes:
        starts: (stretch, bin): where each bin starts, in seconds for spikes and in samples for signals.
        lengths: How many bins of each stretch are not padding.
        steps: A bin's width, in the data's own bins or samples.
        width: The same in seconds.
        slots: Stretches at the same time of the same condition share a number; `None` with no event.
        blocks: Each stretch's block of time. Even and odd blocks make the two halves.
        full_length: A stretch of this many bins loses a parabola, and shorter ones lose less.
    """

    starts: FloatArray
    lengths: IntArray
    steps: int
    width: float
    slots: IntArray | None
    blocks: IntArray
    full_length: int

    def __len__(self) -> int:
        return len(self.lengths)

    def select(self, kept: Array | slice) -> "Tiling":
        """Keep some stretches."""
        slots = None if self.slots is None else np.unique(self.slots[kept], return_inverse=True)[1]
        return replace(
            self, starts=self.starts[kept], lengths=self.lengths[kept], slots=slots, blocks=self.blocks[kept]
        )

    def half(self, number: int | None) -> "Tiling":
        """Keep half 0 or 1; with `None`, everything."""
        return self if number is None else self.select(self.blocks % 2 == number)

    def folds(self, *, paired: bool = False) -> list["Tiling"]:
        """Deal the stretches of each slot alternately to two folds. If `paired`, an odd one is left out."""
        slots = np.zeros(len(self), np.int64) if self.slots is None else self.slots
        order, turns = np.argsort(slots, kind="stable"), np.empty_like(slots)
        turns[order] = np.arange(len(slots)) - np.searchsorted(slots[order], slots[order])
        is_dealt = turns < np.bincount(slots)[slots] // 2 * 2 if paired else np.ones(len(self), bool)
        return [self.select(is_dealt & (turns % 2 == fold)) for fold in (0, 1)]

    @property
    def is_real(self) -> BoolArray:
        """(stretch, bin): false for padding."""
        return np.arange(self.starts.shape[1]) < self.lengths[:, None]

    @cached_property
    def trends(self) -> Array:
        """(length, bin, term): orthonormal polynomials, from a parabola in a full stretch to a constant."""
        size = self.starts.shape[1]
        table = np.zeros((size + 1, size, TREND_TERMS), np.float32)
        for length in np.unique(self.lengths):
            n_terms = int(self.n_terms(length))
            table[length, :length, :n_terms] = drift_basis(length, n_terms)
        return table

    def n_terms(self, lengths: Array) -> IntArray:
        """Return how many terms the trends of such stretches have. An even cut leaves some a bin short."""
        return np.maximum(TREND_TERMS * (lengths + 1) // self.full_length, 1).clip(max=TREND_TERMS)

    @property
    def degrees_of_freedom(self) -> int:
        """What the trends and the mean responses leave."""
        free = self.lengths - self.n_terms(self.lengths)
        spent = 0 if self.slots is None else free[np.unique(self.slots, return_index=True)[1]].sum()
        return int(free.sum() - spent)


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """The observed pieces of time, none of which overlap, counted in the data's own bins or samples.

    Attributes:
        origins: Where each piece's window starts, in seconds for spikes and in samples for signals.
        bounds: (piece, 2): its first and last edge, in steps from the origin.
        lengths: The steps in its whole window.
        conditions: Its trial's condition; `None` with no event.
        step: Seconds in a step.
        stride: One step, in the unit of `origins`.
    """

    origins: FloatArray
    bounds: IntArray
    lengths: IntArray
    conditions: IntArray | None
    step: float
    stride: float

    @classmethod
    def of(
        cls, data: Recording | Signals, plan: WindowPlan, step: float, *, locked: bool = True
    ) -> "Timeline":
        """Take a plan's pieces. With `locked`, aligned trials are later freed of their mean response."""
        order = np.argsort(plan.pieces[:, 0], kind="stable")
        pieces, rows, conditions = plan.pieces[order], plan.piece_windows[order], None
        reach = np.maximum.accumulate(pieces[:, 1])
        if locked and plan.events is not None and len(plan.events) > 1:
            pieces = np.column_stack([np.maximum(pieces[:, 0], np.r_[-np.inf, reach[:-1]]), pieces[:, 1]])
            windows = plan.windows[rows]
            codes = np.zeros(len(plan.windows), np.int64)
            conditions = (codes if plan.conditions is None else condition_codes(plan.conditions)[0])[rows]
        else:
            opens = np.r_[True, pieces[1:, 0] > reach[:-1] - step / 2]
            pieces = windows = np.column_stack([pieces[opens, 0], reach[np.r_[opens[1:], True]]])
        lengths = np.floor(np.diff(windows)[:, 0] / step + 1e-6).astype(np.int64)
        if isinstance(data, Recording):
            offsets = (pieces - windows[:, :1]) / step
            bounds = np.column_stack([np.ceil(offsets[:, 0] - 1e-6), np.floor(offsets[:, 1] + 1e-6)])
            origins, stride = windows[:, 0], step
        else:
            samples = np.searchsorted(data.times, pieces + np.array([-1e-6, 1e-6]) * step)
            skipped = np.round((pieces[:, 0] - windows[:, 0]) / step)
            origins, stride = samples[:, 0] - skipped, 1.0
            bounds = samples - origins[:, None]
            lengths = lengths if conditions is not None else np.diff(samples)[:, 0]
        timeline = cls(
            origins=origins,
            bounds=bounds.astype(np.int64),
            lengths=lengths,
            conditions=conditions,
            step=step,
            stride=stride,
        )
        if conditions is None:
            return timeline
        return timeline._between(
            max(int(bounds[:, 0].min()), 0), int(np.minimum(bounds[:, 1], lengths).max())
        )

    @property
    def typical_length(self) -> int:
        """The steps of a window; half of the time lies in longer ones."""
        lengths = np.sort(self.lengths)
        return int(lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)])

    def common_part(self) -> "Timeline":
        """Trim aligned windows to the part that leaves the most time in fully observed trials.

        Stretches as long as a window need that, since windows may overlap or reach beyond what was recorded.
        """
        if self.conditions is None:
            return self
        firsts, lasts = self.bounds[:, 0].clip(0), np.minimum(self.bounds[:, 1], self.lengths)
        starts, stops = (
            np.quantile(ends, np.linspace(0, 1, 21), method="nearest") for ends in (firsts, lasts)
        )
        n_whole = (firsts <= starts[:, None]).astype(float) @ (lasts[:, None] >= stops)
        row, column = np.unravel_index(np.argmax(n_whole * (stops - starts[:, None])), n_whole.shape)
        return self._between(starts[row], stops[column])

    def _between(self, start: int, stop: int) -> "Timeline":
        return replace(
            self,
            origins=self.origins + start * self.stride,
            bounds=self.bounds - start,
            lengths=np.full_like(self.lengths, max(stop - start, 0)),
        )

    def tiling(self, steps: int, size: int, full_length: int | None = None) -> Tiling:
        """Cut every window evenly into stretches of at most `size` bins of `steps` steps."""
        n_bins = self.lengths // steps
        n_parts = -(-n_bins // size)
        piece, part = np.repeat(np.arange(len(n_bins)), n_parts), intervals.positions_within(n_parts)
        first, last = (n_bins[piece] * (part + end) // n_parts[piece] for end in (0, 1))
        offsets = first * steps + (self.lengths % steps // 2)[piece]
        kept = (offsets >= self.bounds[piece, 0]) & (
            offsets + (last - first) * steps <= self.bounds[piece, 1]
        )
        kept &= last - first > 1
        piece, part = piece[kept], part[kept]
        slots = (
            None if self.conditions is None else part * (self.conditions.max() + 1) + self.conditions[piece]
        )
        whole_windows = len(n_bins) >= 2 * N_BLOCKS and n_bins.max() < n_bins.sum() / N_BLOCKS
        return Tiling(
            starts=self.origins[piece, None] + self.stride * (offsets[kept, None] + steps * np.arange(size)),
            lengths=(last - first)[kept],
            steps=steps,
            width=steps * self.step,
            slots=None if slots is None else np.unique(slots, return_inverse=True)[1],
            blocks=_blocks(len(n_bins))[piece] if whole_windows else _blocks(len(piece)),
            full_length=full_length or size,
        )

    def across_trials(self, size: int) -> Tiling:
        """Return stretches whose bins are whole windows: successive trials of one condition."""
        steps = max(self.typical_length, 1)
        whole = np.flatnonzero((self.bounds[:, 0] <= 0) & (self.bounds[:, 1] >= steps))
        codes = np.zeros(len(whole)) if self.conditions is None else self.conditions[whole]
        alike = [whole[codes == code] for code in np.unique(codes)]
        runs = [run for rows in alike for run in np.array_split(rows, -(-len(rows) // size)) if len(run) > 1]
        runs.sort(key=lambda run: run[0])
        return Tiling(
            starts=np.array([np.resize(self.origins[run], size) for run in runs]).reshape(-1, size),
            lengths=np.array([len(run) for run in runs], np.int64),
            steps=steps,
            width=steps * self.step,
            slots=None,
            blocks=_blocks(len(runs)),
            full_length=size,
        )


def _blocks(count: int) -> IntArray:
    return np.arange(count) * min(N_BLOCKS, count) // max(count, 1)
