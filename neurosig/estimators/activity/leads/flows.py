"""Leads between communities. The lag is where their cross-correlogram has its main peak."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.fft
from scipy import ndimage, special

from neurosig.communities.scores import membership
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned, Source
from neurosig.estimators.activity.binning.correlograms import LAGS, REACH, Lagged, bell, peaks
from neurosig.estimators.activity.binning.tiling import N_BLOCKS, Timeline
from neurosig.estimators.leadership import Flows
from neurosig.signature.threads import in_threads, serial_blas

_SMOOTHINGS = (1.0, 2.0)
_SUBSETS, _DRAWS = 6, 100
_MOST_COLUMNS = 96
_LEAST_BINS_PER_WINDOW = 8


@dataclass(frozen=True, eq=False)
class _Scale:
    """Correlograms at one bin width and smoothing, as correlations.

    Attributes:
        by_block: (block, lag, pair); they sum to the whole. At positive lags the first leads.
        without_subset: (subset, lag, community, community): the whole, less some of the row's members.
        evidence: The root of the number of independent bins.
    """

    steps: int
    smoothing: float
    by_block: Array
    without_subset: Array
    evidence: float


@serial_blas()
def community_flows(source: Source, timeline: Timeline, locked: Timeline | None, labels: IntArray) -> Flows:
    """Measure every pair. With a `locked` timeline, also test whether the lead outlasts the mean response."""
    count = labels.max() + 1
    flows, (first, second) = Flows.empty(count), np.triu_indices(count, 1)
    ladder = [4**level for level in range(16) if 4**level <= max(_longest_steps(timeline), 1)]
    by_steps = in_threads(
        lambda steps: _scales(source, timeline, labels, steps), ladder if len(first) else []
    )
    scales = [scale for each in by_steps for scale in each]
    if not scales:
        return flows
    # (scale, side, pair): the highest peak and the deepest trough within the lags, in standard errors.
    heights = np.array(
        [
            [_inner_top(sign * scale.by_block.sum(axis=0)) * scale.evidence for sign in (1, -1)]
            for scale in scales
        ]
    )
    # A trough's flanks are peaks too, but under half its size; units that fire apart leave a trough at 0.
    is_trough = constants.SAME * heights[:, 1].max(axis=0) > heights[:, 0].max(axis=0)
    chosen = heights[:, is_trough.astype(int), np.arange(len(first))].argmax(axis=0)
    for number in np.unique(chosen):
        pairs, scale = np.flatnonzero(chosen == number), scales[number]
        rows, columns, signs = first[pairs], second[pairs], np.where(is_trough[pairs], -1, 1)
        width, blocks = scale.steps * timeline.step, scale.by_block[:, :, pairs] * signs
        whole, free = blocks.sum(axis=0), len(blocks) - 1
        lags, errors = peaks(whole), _lag_errors(blocks, scale.without_subset, rows, columns, signs)
        at_top = np.take_along_axis(blocks, whole.argmax(axis=0)[None, None], 1)[:, 0]
        p_peak = special.stdtr(free, -_t_values(at_top)) * len(scales) * len(LAGS) / (4 * scale.smoothing)
        is_peak = (_inner_top(whole) >= constants.LEAST_CORRELATION) & (p_peak < 1)
        p_values = np.where(is_peak, np.maximum(2 * special.stdtr(free, -np.abs(lags) / errors), p_peak), 1)
        flows.put(
            rows,
            columns,
            lags=np.where(is_peak, lags * width, np.nan),
            margins=special.stdtrit(free, 0.975) * errors * width,
            p_values=p_values,
            correlations=np.where(is_peak, signs * whole.max(axis=0), np.nan),
            correlograms=(whole * signs).T,
            bin_sizes=width,
        )
        residual = locked and next(
            iter(_scales(source, locked, labels, scale.steps, (scale.smoothing,))), None
        )
        if residual:
            ahead = REACH + np.where(np.abs(lags) < 1, np.sign(lags), np.round(lags)).astype(int)
            there, mirrored = (residual.by_block[:, lag, pairs] * signs for lag in (ahead, 2 * REACH - ahead))
            t_values = np.minimum(_t_values(there), _t_values(there - mirrored))
            flows.put(rows, columns, residual_p_values=special.stdtr(len(there) - 1, -t_values))
    return flows


def _longest_steps(timeline: Timeline) -> float:
    return min(
        timeline.typical_length / _LEAST_BINS_PER_WINDOW, max(constants.SLOWEST_BIN / 4 / timeline.step, 4)
    )


def _scales(
    source: Source,
    timeline: Timeline,
    labels: IntArray,
    steps: int,
    smoothings: tuple[float, ...] = _SMOOTHINGS,
) -> list[_Scale]:
    tiling = Lagged(source, timeline, None).tiling(steps, least_stretches=N_BLOCKS)
    blocks = np.arange(len(tiling)) * min(N_BLOCKS, len(tiling)) // max(len(tiling), 1)
    if len(tiling) < N_BLOCKS // 2 or tiling.degrees_of_freedom <= 0:
        return []
    binned, count = Binned(source, replace(tiling, blocks=blocks), damped=False), labels.max() + 1
    turns = (np.cumsum(membership(labels), axis=0) - 1)[np.arange(len(labels)), labels] % _SUBSETS
    members = membership(labels) * binned.scales()[:, None]
    size = scipy.fft.next_fast_len(max(tiling.starts.shape[1] + REACH, 2 * REACH + 1), real=True)

    def spectra_of(weights: FloatArray) -> Array:
        return scipy.fft.rfft(binned.courses(weights), size, axis=1).transpose(1, 0, 2)

    spectra = spectra_of(members)
    by_block = np.array(
        [
            _lagged(spectra[:, blocks == block], spectra[:, blocks == block], size)
            for block in np.unique(blocks)
        ]
    )
    # Few communities share one pass over the data. Many would fill the memory.
    batches = np.array_split(np.arange(_SUBSETS), min(1 + _SUBSETS * count // _MOST_COLUMNS, _SUBSETS))
    parts = (np.hstack([members * (turns == turn)[:, None] for turn in batch]) for batch in batches)
    by_subset = np.hstack([_lagged(spectra_of(part), spectra, size) for part in parts])
    by_subset = by_subset.reshape(len(LAGS), _SUBSETS, count, count).transpose(1, 0, 2, 3)
    # Stretches overlap less at longer lags, which would pull every peak towards 0.
    overlaps = np.maximum(tiling.lengths[:, None] - np.abs(LAGS), 0).sum(axis=0) / tiling.lengths.sum()
    weights = (1 / np.maximum(overlaps, constants.SAME)).astype(np.float32)[:, None, None]
    first, second = np.triu_indices(count, 1)
    scales = []
    for smoothing in smoothings:
        smooth, part = (
            ndimage.correlate1d(each * weights, bell(smoothing), axis=1, mode="nearest")
            for each in (by_block, by_subset)
        )
        whole = smooth.sum(axis=0)
        spreads = np.sqrt(whole[REACH].diagonal().clip(0)) + 1e-15
        evidence = np.sqrt(tiling.degrees_of_freedom / smoothing)
        scales.append(
            _Scale(
                steps,
                smoothing,
                smooth[:, :, first, second] / (spreads[first] * spreads[second]),
                whole - part,
                evidence,
            )
        )
    return scales


def _lagged(first: Array, second: Array, size: int) -> Array:
    """Return [lag, i, j], i now times j later, from (frequency, stretch, column) spectra."""
    return scipy.fft.irfft(first.conj().transpose(0, 2, 1) @ second, size, axis=0)[LAGS]


def _inner_top(correlograms: Array) -> FloatArray:
    """Return each column's maximum; 0 if that lies at an end, and so is only a slope."""
    return correlograms.max(axis=0) * (np.abs(LAGS[correlograms.argmax(axis=0)]) < REACH - 2)


def _t_values(by_block: Array) -> FloatArray:
    return by_block.mean(axis=0) * np.sqrt(len(by_block) - 1) / (by_block.std(axis=0) + 1e-30)


def _lag_errors(
    blocks: Array, without_subset: Array, rows: IntArray, columns: IntArray, signs: IntArray
) -> FloatArray:
    """Return the lags' standard errors in bins: over blocks of time or over members, whichever is larger.

    Redrawn blocks may favour another lobe or the other side, and then the error is as large as it should be.
    """
    draws = np.random.default_rng(0).multinomial(len(blocks), np.full(len(blocks), 1 / len(blocks)), _DRAWS)
    over_time = np.var([peaks(np.tensordot(draw.astype(np.float32), blocks, 1)) for draw in draws], axis=0)
    over_members = np.zeros(len(rows))
    for own, other in ((rows, columns), (columns, rows)):
        left = without_subset[:, :, own, other] * signs
        lags = np.array([peaks(each) for each in left])
        # Leaving out a community's only member leaves nothing.
        is_left = np.abs(left).max(axis=1) > 1e-3 * np.abs(left).max(axis=(0, 1))
        over_members += (_SUBSETS - 1) * np.var(np.where(is_left, lags, np.median(lags, axis=0)), axis=0)
    return np.sqrt(np.maximum(over_time, over_members)) + 1e-3
