"""The default method."""

from neurosig.estimators.activity.route import of_activity
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.oscillators.route import of_phases
from neurosig.signature.threads import serial_blas


def estimate(task: Task) -> Estimate:
    """Run the estimator that suits the kind of data."""
    with serial_blas():
        return of_phases(task) if task.holds_phases else of_activity(task)
