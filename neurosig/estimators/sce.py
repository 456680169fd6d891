"""The published structural community estimation, as a method."""

from neurosig.communities.partition import Partition
from neurosig.communities.structural import prune, sce
from neurosig.data.arrays import FloatArray
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.rows import of_rows


def estimate(task: Task) -> Estimate:
    """Run SCE, for phases in each regime, and prune its communities if a count is given."""
    return of_rows(task, _cluster, by_regime=True)


def _cluster(matrix: FloatArray, count: int) -> Partition:
    found = sce(matrix)
    return prune(matrix, found.labels, n_communities=count) if count else found
