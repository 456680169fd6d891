"""Recordings and signals from Neo's blocks, segments and lists."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import neo
import numpy as np

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import FloatArray
from neurosig.data.limits import require_memory
from neurosig.io.neo_input.events import event_tables, scalars, segment_table
from neurosig.io.neo_input.signals import read_signals, signals_of
from neurosig.io.neo_input.spikes import match_units, timed
from neurosig.io.options import Options
from neurosig.io.segments import lay_out

_CONTAINERS = {
    "SpikeTrain": "spiketrains",
    "AnalogSignal": "analogsignals",
    "IrregularlySampledSignal": "irregularlysampledsignals",
    "Event": "events",
    "Epoch": "epochs",
}


def from_neo(source: Any, options: Options, name: str) -> Recording | Signals:
    """Read the spike trains, or the signals if there are none or `series` names one."""
    if isinstance(source, list) and source and all(isinstance(item, neo.Block) for item in source):
        names = [str(block.name) for block in source]
        names = names if len(set(names)) == len(names) else [f"block_{n}" for n in range(len(names))]
        source = source[0] if len(source) == 1 else source[names.index(options.choose(names, "blocks"))]
    segments = _segments(source)
    is_block = isinstance(source, neo.Block)
    metadata = {"description": source.description} if is_block and source.description else {}
    if is_block and scalars(source.annotations).get("simulated"):
        metadata["simulated"] = True
    signals = list(signals_of(segments[0])) if segments else []
    with_spikes = [segment for segment in segments if len(segment.spiketrains)]
    if with_spikes and not options.pending("series"):
        metadata |= {"other_series": signals} if signals else {}
        return _recording(with_spikes, source.groups if is_block else [], metadata)
    if not signals:
        wanted = "signals" if with_spikes else "spike trains or signals"
        raise InputError(
            f"{name} has no {wanted}. Use the file that holds the sorted spikes, with no series."
        )
    return _signals(segments, options, metadata)


def _as_segment(items: Sequence[Any]) -> Any:
    """Gather loose objects as a segment would. A real `Segment` would make itself their parent."""
    held: dict[str, list[Any]] = {container: [] for container in _CONTAINERS.values()}
    for item in items:
        kinds = [base.__name__.removesuffix("Proxy") for base in type(item).__mro__]
        if (kind := next((kind for kind in kinds if kind in _CONTAINERS), None)) is None:
            raise InputError(
                f"Cannot load a {type(item).__name__} among Neo objects. Give a Block, a Segment, or a "
                "list of segments, of spike trains or of analog signals."
            )
        held[_CONTAINERS[kind]].append(item)
    return SimpleNamespace(name=None, annotations={}, **held)


def _segments(source: Any) -> list[Any]:
    if isinstance(source, neo.Block):
        return list(source.segments)
    if isinstance(source, neo.Segment | neo.Group):
        return [source]
    items = [source] if hasattr(source, "annotations") else list(source)
    if all(isinstance(item, neo.Segment) for item in items):
        return items
    if not any(hasattr(item, "annotations") for item in items):
        return [_as_segment(list(trial)) for trial in items]
    return [_as_segment(items)]


def _shared(segments: Sequence[Any], spans: FloatArray) -> tuple[FloatArray, dict[str, Any]]:
    """Put the segments on one clock. Returns their shifts, and their trials, events and notes."""
    shifts, notes = lay_out(spans, "segment")
    tables = event_tables(segments, shifts)
    if len(segments) == 1:
        named = next((name for name in tables if name.lower() in ("trials", "trial")), None)
        trials = None if named is None else tables.pop(named)
    else:
        trials = segment_table(segments, spans + shifts[:, None], tables)
        trials = trials.assign(zero_time=shifts) if notes else trials
    return shifts, {"trials": trials, "intervals": tables, "notes": notes}


def _recording(segments: Sequence[Any], groups: Sequence[Any], metadata: dict[str, Any]) -> Recording:
    trains = [list(segment.spiketrains) for segment in segments]
    # A lazy reader's trains know their length, and have not been read yet.
    n_spikes = sum(int(np.prod(train.shape)) for part in trains for train in part)
    require_memory(32.0 * n_spikes, "These spikes", "Load some of the trains with Neo, and pass those.")
    units, rows = match_units(trains, groups)
    parts = [[timed(train) for train in part] for part in trains]
    spans = np.array([_span(part) for part in parts])
    shifts, shared = _shared(segments, spans)
    pieces: list[list[FloatArray]] = [[] for _ in range(len(units))]
    observed: list[list[FloatArray]] = [[] for _ in range(len(units))]
    for part, part_rows, span, shift in zip(parts, rows, spans, shifts, strict=True):
        for (times, *bounds), row in zip(part, part_rows, strict=True):
            # Sorted here, since disorder within a segment would look like a clock that restarts.
            pieces[row].append((np.sort(times) if len(parts) > 1 else times) + shift)
            observed[row].append(np.where(np.isnan(bounds), span, bounds) + shift)
    bounds = spans + shifts[:, None]
    has_gaps = any(
        len(seen) < len(bounds) or not np.allclose(seen, bounds, rtol=0, atol=1e-9) for seen in observed
    )
    return Recording.from_spike_times(
        [np.concatenate(unit) for unit in pieces],
        units,
        observed=[np.array(seen) for seen in observed] if has_gaps else None,
        segments=bounds,
        metadata=metadata,
        **shared,
    )


def _span(part: Sequence[tuple[FloatArray, float, float]]) -> tuple[float, float]:
    known = np.concatenate([np.r_[bounds, _ends(times)] for times, *bounds in part])
    known = known[np.isfinite(known)]
    start, stop = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    return start, stop if stop > start else start + 1e-6


def _ends(times: FloatArray) -> list[float]:
    finite = times[np.isfinite(times)]
    return [finite.min(), finite.max()] if len(finite) else []


def _signals(segments: Sequence[Any], options: Options, metadata: dict[str, Any]) -> Signals:
    parts, units, kind = read_signals(segments, options)
    spans = np.array([(times[0], times[-1]) for times, _ in parts])
    shifts, shared = _shared(segments, spans)
    times = np.concatenate([times + shift for (times, _), shift in zip(parts, shifts, strict=True)])
    values = np.vstack([values for _, values in parts])
    return Signals(values, times, kind=kind, units=units, metadata=metadata, **shared)
