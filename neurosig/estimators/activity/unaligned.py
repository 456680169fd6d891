"""Task responses in an analysis that was aligned to no event, where they pass for other patterns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurosig.data import intervals
from neurosig.data.arrays import FloatArray
from neurosig.data.events import trial_times
from neurosig.data.notes import Note, counted
from neurosig.estimators.activity.binning.binned import Source
from neurosig.estimators.activity.binning.correlograms import Lagged
from neurosig.estimators.activity.binning.tiling import N_BLOCKS, Timeline
from neurosig.estimators.activity.responses import find_responses
from neurosig.estimators.estimate import Task


def unaligned_notes(task: Task, source: Source) -> list[Note]:
    """Count the units that respond at fixed times after the starts of the data's trials, if any do."""
    windows = _trial_windows(task.data.trials)
    pieces, rows = intervals.cut(windows, intervals.merge(task.pieces))
    if len(np.unique(rows)) < N_BLOCKS:
        return []
    plan = replace(
        task.plan, windows=windows, events=windows[:, 0], conditions=None, pieces=pieces, piece_windows=rows
    )
    trials = Timeline.of(task.data, plan, task.bin_size).common_part()
    responses = find_responses(Lagged(source, trials, None))
    if responses is None or not (count := int(np.isfinite(responses.latencies).sum())):
        return []
    message = (
        f"Locked to the start of the trials: {counted(count, 'unit')}. Their responses can pass for "
        'assemblies, sequences or rhythms. To tell them apart, align to "start_time" or another event.'
    )
    return [Note("unaligned_responses", message, count)]


def _trial_windows(trials: pd.DataFrame) -> FloatArray:
    """Return windows as long as the typical trial, which ends at its stop or at the next start."""
    times = trial_times(trials)
    times = times[np.isfinite(times[:, 0])]
    starts, stops = times[np.unique(times[:, 0], return_index=True)[1]].T
    lengths = np.fmin(np.where(stops > starts, stops - starts, np.nan)[:-1], np.diff(starts))
    return starts[:, None] + [0, np.median(lengths)] if len(lengths) else np.empty((0, 2))
