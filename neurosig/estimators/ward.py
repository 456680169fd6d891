"""Ward linkage, as a method."""

from neurosig.communities.baselines import linkage
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.rows import of_rows


def estimate(task: Task) -> Estimate:
    """Cluster the rows by Ward linkage."""
    return of_rows(task, lambda matrix, count: linkage(matrix, n_communities=count))
