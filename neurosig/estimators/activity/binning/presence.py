"""Units that were recorded for only a part of the analysed time."""

from itertools import compress

import numpy as np

from neurosig.data import Recording, intervals
from neurosig.data.arrays import FloatArray
from neurosig.data.notes import Note, counted, warn

_LONGEST_SILENCE = 0.25
# With fewer spikes or less time, a long silence says more about the unit than about the probe.
_LEAST_SPIKES = 100
_LEAST_DURATION = 60.0


def presence_notes(recording: Recording, pieces: FloatArray, rates: FloatArray) -> list[Note]:
    """Count the units with no spike in the pieces, and those that fall silent for long."""
    notes = []
    if n_silent := int(np.count_nonzero(rates == 0)):
        message = f"No spikes in the windows, so unassigned: {counted(n_silent, 'unit')}."
        notes.append(Note("silent_units", message, n_silent))
    stretches = intervals.merge(pieces)
    duration = intervals.duration(stretches)
    if duration < _LEAST_DURATION:
        return notes
    active = compress(recording.spike_times, rates * duration >= _LEAST_SPIKES)
    if count := sum(_longest_silence(train, stretches) > _LONGEST_SILENCE * duration for train in active):
        message = (
            f"Silent for over a quarter of the analysed time at a stretch: {counted(count, 'unit')}. "
            "If the probe moved, units that were present together may form a community of their own."
        )
        notes.append(warn("interrupted_units", message, count))
    return notes


def _longest_silence(train: FloatArray, stretches: FloatArray) -> float:
    """Return the longest time without a spike, with the stretches laid end to end."""
    is_inside = np.searchsorted(stretches.ravel(), train, side="right") % 2 == 1
    elapsed = intervals.time_before(stretches, train[is_inside])
    return float(np.diff(elapsed, prepend=0, append=intervals.duration(stretches)).max())
