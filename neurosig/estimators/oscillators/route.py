"""Phases, from a task to an estimate."""

from collections.abc import Callable

from neurosig.communities.partition import Partition
from neurosig.data import Signals
from neurosig.data.arrays import FloatArray
from neurosig.data.progress import announce
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.oscillators.partition import phase_partition
from neurosig.estimators.oscillators.phase_leadership import phase_leadership
from neurosig.signature.matrices import covariance_matrix, lead_matrix


def of_phases(
    task: Task, group: Callable[[Task, FloatArray, FloatArray], Partition] | None = None
) -> Estimate:
    """Find communities and leads. Another method's `group` takes the lead and the covariance."""
    signals, pieces, options = task.data, task.pieces, task.options
    assert isinstance(signals, Signals)
    announce("Communities")
    lead = lead_matrix(signals, windows=pieces, transform="sin")
    covariance = covariance_matrix(signals, windows=pieces, transform="sin")
    if group is None:
        partition = phase_partition(
            signals, windows=pieces, tau=options.tau, n_communities=options.n_communities, seed=options.seed
        )
    else:
        partition = group(task, lead, covariance)
    return Estimate(
        partition=partition,
        leadership=phase_leadership(signals, partition.labels, windows=pieces),
        lead=lead,
        covariance=covariance,
        tau=options.tau,
    )
