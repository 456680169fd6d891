"""What the methods that cluster a matrix's rows share."""

from collections.abc import Callable

import numpy as np

from neurosig.communities.partition import Partition
from neurosig.data import Recording
from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity.route import of_activity
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.oscillators.route import of_phases
from neurosig.signature.matrices import DEFAULT_TAU
from neurosig.signature.threads import serial_blas


def of_rows(task: Task, cluster: Callable[[FloatArray, int], Partition]) -> Estimate:
    """Cluster the lead matrix's rows into a count, which is 0 if none was asked for.

    Units with no lead at all, such as silent ones, stay unassigned.
    """

    def group(lead: FloatArray, covariance: FloatArray) -> Partition:
        labels, active = np.full(len(lead), -1), lead.any(axis=1)
        if active.any():
            count = min(task.options.n_communities or 0, int(active.sum()))
            labels[active] = cluster(lead[np.ix_(active, active)], count).labels
        return Partition(labels=labels)

    with serial_blas():
        if task.holds_phases:
            return of_phases(task, group)
        tau = max(DEFAULT_TAU, task.bin_size) if isinstance(task.data, Recording) else None
        return of_activity(task, group, tau)
