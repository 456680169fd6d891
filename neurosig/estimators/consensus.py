"""The default method."""

from contextlib import suppress

from neurosig.data import Signals
from neurosig.estimators.activity.route import of_activity
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.oscillators.rhythms import NoPhasesError, dominant_band
from neurosig.estimators.oscillators.route import of_phases
from neurosig.signature.threads import serial_blas


def estimate(task: Task) -> Estimate:
    """Run the estimator that suits the kind of data; amplitudes under one dominant rhythm count as phases."""
    with serial_blas():
        if task.holds_phases or task.options.asks_for_phases:
            return of_phases(task)
        if isinstance(task.data, Signals) and task.options.phases is None and (band := dominant_band(task)):
            # Too few cycles to a window, or uneven samples, leave no phases to take.
            with suppress(NoPhasesError):
                return of_phases(task, band=band)
    return of_activity(task)
