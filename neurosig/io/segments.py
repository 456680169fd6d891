"""Stretches that were recorded separately, put on one clock."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import Recording
from neurosig.data.arrays import FloatArray
from neurosig.data.notes import Note, counted, warn

_AFTER_LAST_SPIKE = 1e-5


def lay_out(spans: FloatArray, noun: str) -> tuple[FloatArray, list[Note]]:
    """Return what to add to the times of each (start, stop) so that they follow one another.

    Spans that already do are left alone. Otherwise each is followed by an unobserved gap.
    """
    if np.all(spans[1:, 0] >= spans[:-1, 1]):
        return np.zeros(len(spans)), []
    # Whole seconds, so that a spike on a bin's edge stays on one.
    pitch = 2 * np.ceil(spans.max() - spans.min())
    message = (
        f"The {counted(len(spans), noun)} each have their own clock, so they were laid out {pitch:g} s apart "
        "on one. The trial column zero_time says where each one's time 0 now lies."
    )
    return pitch * np.arange(len(spans)), [warn("separate_clocks", message, len(spans))]


def from_parts(
    parts: Sequence[Sequence[FloatArray]], units: Any, noun: str, *, notes: Sequence[Note] = ()
) -> Recording:
    """Join trials or segments, each a train for every unit, whose extent only their spikes tell."""
    # A segment with no spike has no known extent either. Trials are taken to be alike.
    parts = parts if noun == "trial" else [part for part in parts if any(map(len, part))] or parts[:1]
    if len(parts) == 1:
        return Recording.from_spike_times(parts[0], units, notes=notes)
    joined = (np.concatenate(part) for part in parts)
    spans = np.array(
        [
            (np.nanmin(times), np.nanmax(times)) if np.isfinite(times).any() else (np.nan,) * 2
            for times in joined
        ]
    )
    spans[:, 1] += _AFTER_LAST_SPIKE
    if np.isnan(spans).any() or (noun == "trial" and not np.all(spans[1:, 0] >= spans[:-1, 1])):
        spans[:] = np.nanmin(spans), np.nanmax(spans)
    shifts, clock_notes = lay_out(spans, noun)
    trains = [
        np.concatenate([part[unit] + shift for part, shift in zip(parts, shifts, strict=True)])
        for unit in range(len(parts[0]))
    ]
    segments = spans + shifts[:, None]
    trials = pd.DataFrame(segments, columns=["start_time", "stop_time"])
    trials = trials.assign(zero_time=shifts) if clock_notes else trials
    return Recording.from_spike_times(trains, units, trials, segments=segments, notes=[*notes, *clock_notes])
