"""Neo's analog signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError
from neurosig.data.arrays import FloatArray, as_seconds
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.data.signals import SignalKind
from neurosig.io.neo_input.events import loaded, scalars
from neurosig.io.options import Options, spelled


def signals_of(segment: Any) -> dict[str, Any]:
    """Return a segment's signals under distinct names."""
    signals = [*segment.analogsignals, *segment.irregularlysampledsignals]
    names = [str(signal.name or "signal") for signal in signals]
    return {
        name if names.count(name) == 1 else f"{name}_{position}": signal
        for position, (name, signal) in enumerate(zip(names, signals, strict=True))
    }


def read_signals(
    segments: Sequence[Any], options: Options
) -> tuple[list[tuple[FloatArray, FloatArray]], pd.DataFrame, SignalKind]:
    """Return each segment's times and values, the table of channels, and their kind: radians are phases.

    Without `series`, all signals are taken side by side, which needs them to share their sample times.
    """
    found = [signals_of(segment) for segment in segments]
    names = list(found[0])
    if options.pending("series"):
        names = [options.choose(names, "signals")]
    if any(name not in signals for signals in found for name in names):
        raise InputError(
            f"Not every segment has the signals {listing(names)}. Load the segments one at a time."
        )
    n_values = sum(float(np.prod(signals[name].shape)) for signals in found for name in names)
    require_memory(32 * n_values, "These signals", "Load a part with Neo, and pass that.")
    parts = []
    for signals in found:
        chosen = [loaded(signals[name]) for name in names]
        times = [_times(signal) for signal in chosen]
        if any(not np.array_equal(times[0], other) for other in times):
            raise InputError(
                f"The signals {listing(names)} are not sampled at the same times. "
                f"Pick one with {spelled('series')}."
            )
        values = [
            _in_units_of(found[0][name], signal, name) for name, signal in zip(names, chosen, strict=True)
        ]
        parts.append((times[0], np.hstack(values)))
    tables = [_channels(name, found[0][name], len(names) > 1) for name in names]
    is_phase = all(str(found[0][name].units.dimensionality) == "rad" for name in names)
    return parts, pd.concat(tables, ignore_index=True), "phase" if is_phase else "amplitude"


def _in_units_of(first: Any, signal: Any, name: str) -> FloatArray:
    """Return a segment's values in the physical unit of the first segment."""
    if signal.shape[1] != first.shape[1]:
        raise InputError(
            f"The signal {name} has other channels in some segments. Load the segments one at a time."
        )
    try:
        scale = float(signal.units.rescale(first.units).magnitude)
    except ValueError as error:
        raise InputError(
            f"The signal {name} is in {first.units.dimensionality} in one segment and in "
            f"{signal.dimensionality} in another. Load the segments one at a time."
        ) from error
    return np.asarray(signal.magnitude, dtype=float) * scale


def _times(signal: Any) -> FloatArray:
    if hasattr(signal, "sampling_period"):
        start, step = (as_seconds(time, "time") for time in (signal.t_start, signal.sampling_period))
        return start + step * np.arange(len(signal))
    return as_seconds(signal.times, "times")


def _channels(name: str, signal: Any, is_one_of_several: bool) -> pd.DataFrame:
    n_channels = signal.shape[1]
    annotations = {key: np.asarray(values) for key, values in signal.array_annotations.items()}
    table = pd.DataFrame(scalars(signal.annotations) | annotations, index=pd.RangeIndex(n_channels))
    if "unit_id" in table:
        return table
    if "channel_names" in table and table["channel_names"].is_unique:
        return table.rename(columns={"channel_names": "unit_id"})
    if is_one_of_several:
        return table.assign(unit_id=[name if n_channels == 1 else f"{name}_{n}" for n in range(n_channels)])
    return table.assign(unit_id=np.arange(n_channels))
