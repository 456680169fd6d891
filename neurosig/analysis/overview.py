"""What a result keeps of the data, so that its figures can be drawn without them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from neurosig.data import Recording, Signals, intervals
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.events import steady_events, trial_times
from neurosig.data.windows import WindowPlan
from neurosig.rates.peristimulus import PSTH, psth
from neurosig.signature.dense import sample_ranges

if TYPE_CHECKING:
    from neurosig.analysis.record import Record

MOST_KEPT_UNITS = 2000
MOST_ROWS = 500
SHADES_PER_SD = 25
NO_DATA = -128

_MOST_BINS = 1000
_KEPT_SPIKES, _KEPT_VALUES = 400_000, 2_000_000
_EVENTS_PER_PATTERN, _UNPICKED = 6, 4
_VALUES_PER_CHUNK = 2**19
_LEAST_SAMPLES = 200
_EVENT_COLUMNS = ("pattern", "start_time", "stop_time", "direction", "view_start", "view_stop")
_PSTH_BINS = 200
_EXCERPT_SPIKES = 40_000
_EXCERPT_SPIKES_PER_UNIT = 60
_EXCERPT_WINDOWS = 12
_EXCERPT_SAMPLES = 1000
_EXCERPT_VALUES = 500_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Overview:
    """All the analysed time coarsely, and some stretches of it in full. Its size has a fixed bound.

    A shade is a z-score, or for phases 2 sin θ, times `SHADES_PER_SD`, in one byte.

    Attributes:
        edges: Of the coarse bins, in seconds.
        shades: (row, bin), in pattern order. Beyond 500 units, a row is a mean of neighbours.
        kept: Positions of the units whose stretches are kept, in pattern order.
        rows: The row of `shades` that holds each kept unit.
        stretches: (n, 2) seconds, sorted and disjoint.
        counts: The spikes of each kept unit or, for signals, the evenly spaced samples of each stretch.
        values: Spike times, unit after unit, or the signals' (sample, kept unit) shades.
        events: The patterns' strongest events, strongest first, each with the `view_start` and `view_stop`
            of the stretch that is kept around it.
        trials: The analysed windows' `start_time`, `stop_time`, `event_time` and `condition`; of one
            unbroken stretch, the source's own trials.
    """

    edges: FloatArray
    shades: Array
    kept: IntArray
    rows: IntArray
    stretches: FloatArray
    counts: IntArray
    values: Array
    events: pd.DataFrame
    trials: pd.DataFrame


def overview(
    data: Recording | Signals, plan: WindowPlan, result: "Record", events: pd.DataFrame | None
) -> Overview:
    """Return what the explorer and the patterns' rasters need of `data`."""
    windows = plan.windows
    if len(windows) == 1 and plan.events is None and plan.conditions is None and len(data.trials):
        windows = trial_times(data.trials)
    trials = pd.DataFrame(windows, columns=["start_time", "stop_time"]).assign(
        event_time=np.nan if plan.events is None else plan.events,
        condition="" if plan.conditions is None else list(map(str, plan.conditions)),
    )
    return _overview(data, intervals.merge(plan.pieces), result, events, trials)


def overview_of(result: "Record") -> Overview:
    """Return the result's overview, or one of its excerpt if it was saved without."""
    return result.overview or _overview(
        result.excerpt, stretches_of(result.excerpt), result, None, pd.DataFrame()
    )


def stretches_of(data: Recording | Signals) -> FloatArray:
    """Return the (n, 2) stretches of time that an excerpt covers."""
    return (
        data.segments if isinstance(data, Recording) and data.segments is not None else np.array([data.span])
    )


def home_patterns(result: "Record") -> IntArray:
    """Return each unit's smallest pattern; for a unit in none, the number of patterns."""
    homes = np.full(len(result.membership), result.membership.shape[1])
    for number in np.argsort(result.membership.sum(axis=0), kind="stable")[::-1]:
        homes[result.membership[:, number]] = number
    return homes


def pattern_order(result: "Record") -> IntArray:
    """Return unit positions by their home pattern, then by delay, community and lead."""
    n_units, homes = len(result.labels), home_patterns(result)
    delays, housed = np.zeros(n_units), np.flatnonzero(homes < result.delays.shape[1])
    delays[housed] = result.delays[housed, homes[housed]]
    labels = np.where(result.labels < 0, n_units, result.labels)
    return np.lexsort((np.argsort(result.order), labels, np.nan_to_num(delays), homes))


def kept_units(result: "Record") -> IntArray:
    """Return all units in pattern order or, of very many, an even selection with some of every pattern."""
    order = pattern_order(result)
    if len(order) <= MOST_KEPT_UNITS:
        return order
    share = MOST_KEPT_UNITS // 2 // max(len(result.patterns), 1)
    members = [evenly(order[column[order]], share) for column in result.membership.T]
    rest = evenly(order, MOST_KEPT_UNITS - sum(map(len, members)))
    return order[np.isin(order, np.concatenate([*members, rest]))]


def evenly(values: Array, most: int) -> Array:
    """Return at most `most` of `values`, evenly spread from the first to the last."""
    return values[np.linspace(0, len(values) - 1, min(len(values), most)).round().astype(int)]


def trial_average(data: Recording | Signals, plan: WindowPlan, bin_size: float) -> PSTH | None:
    """Return the PSTH around the events, or else from the starts of several windows."""
    if plan.events is not None and plan.window is not None:
        events, window = plan.events, plan.window
    elif len(plan.windows) > 1:
        events, window = plan.windows[:, 0], (0.0, float(np.median(np.diff(plan.windows))))
    else:
        return None
    rough = (window[1] - window[0]) / _PSTH_BINS
    round_widths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough))
    width = round_widths[round_widths >= 0.75 * rough][0]
    width = bin_size * max(round(width / bin_size), 1)
    average = psth(data, events, window=window, bin_size=width, conditions=plan.conditions)
    return replace(average, markers=steady_events(plan.rows, events, window))


def window_rates(recording: Recording, pieces: FloatArray) -> FloatArray:
    """Return each unit's rate in Hz within the pieces."""
    counts = [np.diff(np.searchsorted(train, pieces)).sum() for train in recording.spike_times]
    return np.array(counts) / intervals.duration(pieces)


def excerpt(data: Recording | Signals, pieces: FloatArray) -> Recording | Signals:
    """Return as much of the data as one figure can show: spikes from the middle, signals from the start."""
    stretches, ids = intervals.merge(pieces), data.units[["unit_id"]]
    if isinstance(data, Signals):
        rows = max(sample_ranges(data.times, stretches[:_EXCERPT_WINDOWS]), key=len)
        most = max(min(_EXCERPT_SAMPLES, _EXCERPT_VALUES // data.n_units), 100)
        # Thinning much further would alias fast rhythms.
        step = min(-(-len(rows) // most), 4)
        shown = slice(rows.start, min(rows.stop, rows.start + most * step), step)
        return Signals(np.array(data.values[shown]), data.times[shown], kind=data.kind, units=ids)
    most_spikes = min(_EXCERPT_SPIKES, _EXCERPT_SPIKES_PER_UNIT * data.n_units)
    total = intervals.duration(stretches)
    length = min(most_spikes / max(window_rates(data, stretches).sum(), 1e-12), total)
    if len(stretches) > 1:
        each = total / len(stretches)
        count = int(np.clip(length / each, 1, _EXCERPT_WINDOWS))
        stretches = stretches[(len(stretches) - count) // 2 :][:count]
    if len(stretches) == 1 and (spare := stretches[0, 1] - stretches[0, 0] - length) > 2 * length:
        stretches = stretches + np.array([spare, -spare]) / 2
    trains = [
        np.concatenate([train[first:last] for first, last in np.searchsorted(train, stretches)])
        for train in data.spike_times
    ]
    return Recording(
        spike_times=tuple(trains),
        units=ids,
        trials=pd.DataFrame(),
        segments=stretches,
        resolution=data.resolution,
    )


def _overview(
    data: Recording | Signals,
    pieces: FloatArray,
    result: "Record",
    events: pd.DataFrame | None,
    trials: pd.DataFrame,
) -> Overview:
    kept, n_rows = kept_units(result), min(data.n_units, MOST_ROWS)
    rows = np.argsort(pattern_order(result)) * n_rows // data.n_units
    start, length = pieces[0, 0], pieces[-1, 1] - pieces[0, 0]
    step = data.step if isinstance(data, Signals) else data.resolution or 1e-3
    # Bins of whole steps, since others would beat against the samples.
    width = step * max(np.ceil(length / _MOST_BINS / step), 1)
    edges = start + width * np.arange(max(np.ceil(length / width - 1e-9), 1) + 1)
    if isinstance(data, Signals):
        seconds = _KEPT_VALUES * step / len(kept)
        chosen, stretches = _strongest(result, events, pieces, step, seconds)
        shades, counts, values = _of_signals(data, pieces, edges, rows, kept, stretches)
    else:
        trains = [data.spike_times[unit] for unit in kept]
        rate = window_rates(replace(data, spike_times=tuple(trains)), pieces).sum() if length > 0 else 0
        chosen, stretches = _strongest(result, events, pieces, step, _KEPT_SPIKES / max(rate, 1e-12))
        trains = [train[_inside(train, stretches)] for train in trains]
        counts, values = np.array([len(train) for train in trains]), np.concatenate(trains)
        shades = _coarse_rates(data, pieces, edges, rows)
    return Overview(
        edges=edges,
        shades=shades,
        kept=kept,
        rows=rows[kept],
        stretches=stretches,
        counts=counts,
        values=values,
        events=chosen,
        trials=trials,
    )


def _strongest(
    result: "Record", events: pd.DataFrame | None, pieces: FloatArray, step: float, seconds: float
) -> tuple[pd.DataFrame, FloatArray]:
    """Return the events that fit into `seconds`, with every pattern's best first, and the time to keep."""
    is_small = intervals.duration(pieces) <= seconds
    stretches = pieces if is_small else pieces[:0]
    chosen = []
    if events is not None and len(events):
        ranked = events.sort_values("strength", ascending=False, kind="stable")
        ranked = ranked.assign(turn=ranked.groupby("pattern").cumcount()).sort_values(["turn", "pattern"])
        scales = np.nan_to_num(result.patterns["time_scale"].to_numpy())
        for event in ranked[ranked["turn"] < _EVENTS_PER_PATTERN].itertuples():
            start, stop = event.start_time, event.stop_time
            margin = max((stop - start) / 2, 3 * scales[event.pattern], 3 * step)
            near = intervals.intersect(np.array([[start - margin, stop + margin]]), pieces)
            if not len(near):
                continue
            view = near[np.argmax(np.minimum(near[:, 1], stop) - np.maximum(near[:, 0], start))]
            wider = intervals.merge(np.vstack([stretches, view]))
            if is_small or intervals.duration(wider) <= seconds:
                stretches = wider
                chosen.append((event.pattern, start, stop, event.direction, *view))
    # The excerpt is kept too, and with half of the room that is left, other stretches that no pattern picked.
    total = intervals.duration(pieces)
    length = max(min(seconds, total) - intervals.duration(stretches), 0) / 2 / _UNPICKED
    elapsed = total * (np.arange(_UNPICKED)[:, None] + 0.5) / _UNPICKED + [-length / 2, length / 2]
    spread = np.interp(elapsed, intervals.time_before(pieces, pieces.ravel()), pieces.ravel())
    unpicked = intervals.intersect(np.vstack([stretches_of(result.excerpt), spread]), pieces)
    stretches = intervals.merge(np.vstack([stretches, unpicked]))
    return pd.DataFrame(chosen, columns=_EVENT_COLUMNS, dtype=float).astype({"pattern": int}), stretches


def _inside(times: FloatArray, stretches: FloatArray) -> IntArray:
    """Return the positions of the sorted `times` that lie in the stretches."""
    return _filled(*np.searchsorted(times, stretches).T)


def _filled(firsts: IntArray, lasts: IntArray) -> IntArray:
    """Return the ranges from each first to before its last, joined."""
    return np.repeat(firsts, lasts - firsts) + intervals.positions_within(lasts - firsts)


def _coarse_rates(data: Recording, pieces: FloatArray, edges: FloatArray, rows: IntArray) -> Array:
    cuts = np.union1d(edges, pieces)
    middles = (cuts[1:] + cuts[:-1]) / 2
    cells = _inside(middles, pieces)
    bins = (np.searchsorted(edges, middles[cells]) - 1).clip(0, len(edges) - 2)
    sums = np.zeros((rows.max() + 1, len(edges) - 1))
    for row, train in zip(rows, data.spike_times, strict=True):
        counts = np.diff(np.searchsorted(train, cuts))[cells]
        # Equal noise for every unit, so that a fast one does not hide its neighbours.
        sums[row] += np.bincount(bins, counts, len(edges) - 1) / np.sqrt(max(counts.sum(), 1))
    return _standardised(sums, np.bincount(bins, np.diff(cuts)[cells], len(edges) - 1))


def _of_signals(
    data: Signals,
    pieces: FloatArray,
    edges: FloatArray,
    rows: IntArray,
    kept: IntArray,
    stretches: FloatArray,
) -> tuple[Array, IntArray, Array]:
    """Return the coarse shades, the number of samples in each stretch, and those samples."""
    spans = np.array([(each.start, each.stop) for each in sample_ranges(data.times, pieces)])
    at_once, is_phase = max(_VALUES_PER_CHUNK // data.n_units, 1), data.kind == "phase"
    values, samples = np.asarray(data.values), _filled(*spans.T)
    means, spreads = np.zeros(data.n_units), np.full(data.n_units, 0.5)
    if not is_phase:
        few = evenly(samples, max(at_once, _LEAST_SAMPLES))
        for part in np.array_split(np.arange(data.n_units), -(-len(few) * data.n_units // _VALUES_PER_CHUNK)):
            block = values[few, part[0] : part[-1] + 1].astype(float)
            means[part], spreads[part] = block.mean(axis=0), block.std(axis=0)
    # A unit that is flat in those few samples adds nothing.
    scales = 1 / np.where(spreads > 0, spreads, np.inf)

    # Runs of samples within one bin are summed where they lie, so a memory-mapped array is never copied.
    firsts = np.searchsorted(data.times, edges[:-1] - data.step / 2)
    cuts = np.unique(
        np.r_[firsts, spans.ravel(), np.arange(0, len(values), at_once if is_phase else len(values))]
    )
    sums, sizes = np.zeros((rows.max() + 1, len(firsts))), np.zeros(len(firsts))
    for run in np.flatnonzero(np.isin(cuts[:-1], samples)):
        block, cell = (
            values[cuts[run] : cuts[run + 1]],
            max(np.searchsorted(firsts, cuts[run], "right") - 1, 0),
        )
        totals = (np.sin(block) if is_phase else block).sum(axis=0, dtype=float)
        sums[:, cell] += np.bincount(rows, (totals - len(block) * means) * scales)
        sizes[cell] += len(block)
    sums /= np.bincount(rows)[:, None]
    shades = _shades(sums / np.where(sizes > 0, sizes, np.nan)) if is_phase else _standardised(sums, sizes)

    counts = np.maximum(np.diff(stretches)[:, 0] / data.step, 1).round().astype(int)
    grid = np.repeat(stretches[:, 0], counts) + np.repeat(np.diff(stretches)[:, 0] / counts, counts) * (
        intervals.positions_within(counts) + 0.5
    )
    # Samples need not be evenly spaced: each place on the grid takes the last one before it.
    shown = (np.searchsorted(data.times, grid, "right") - 1).clip(0)
    fine = np.empty((len(shown), len(kept)), np.int8)
    for part in np.array_split(np.arange(len(shown)), fine.size // _VALUES_PER_CHUNK + 1):
        block = values[np.ix_(shown[part], kept)]
        fine[part] = _shades(((np.sin(block) if is_phase else block) - means[kept]) * scales[kept])
    return shades, counts, fine


def _standardised(sums: FloatArray, exposures: Array) -> Array:
    """Return the shades of each row's z-scores. A bin that holds only a sliver of data would be all noise."""
    is_seen = exposures > 0.2 * exposures.max()
    scores = np.full(sums.shape, np.nan)
    if is_seen.any():
        means = sums[:, is_seen] / exposures[is_seen]
        spreads = means.std(axis=1, keepdims=True)
        scores[:, is_seen] = (means - means.mean(axis=1, keepdims=True)) / np.where(
            spreads > 1e-9, spreads, 1
        )
    return _shades(scores)


def _shades(scores: FloatArray) -> Array:
    return np.nan_to_num((SHADES_PER_SD * scores).round().clip(-127, 127), nan=NO_DATA).astype(np.int8)
