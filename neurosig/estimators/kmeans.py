"""K-means, as a method."""

from neurosig.communities.baselines import kmeans
from neurosig.estimators.estimate import Estimate, Task
from neurosig.estimators.rows import of_rows


def estimate(task: Task) -> Estimate:
    """Cluster the rows by k-means."""
    return of_rows(task, lambda matrix, count: kmeans(matrix, n_communities=count, seed=task.options.seed))
