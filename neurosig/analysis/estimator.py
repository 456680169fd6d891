"""The analysis as a scikit-learn estimator."""

from typing import Any

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin

from neurosig.analysis.pipeline import analyze
from neurosig.data import Recording, Signals


class CommunityEstimator(ClusterMixin, BaseEstimator):
    """A thin wrapper of `analyze`, whose options it takes. It clusters units, which are an array's columns.

    Attributes:
        labels_: One community per unit, leader first; −1 is unassigned.
        result_: The whole `Result`.

    Examples:
        >>> from neurosig import simulate
        >>> recording = simulate("planted", n_communities=2, community_size=8, n_background=0, rate=8)
        >>> int(CommunityEstimator().fit(recording).labels_.max()) + 1
        2
    """

    def __init__(
        self,
        *,
        method: str = "consensus",
        n_communities: int | None = None,
        bin_size: float | None = None,
        tau: float | None = None,
        seed: int = 0,
    ) -> None:
        self.method = method
        self.n_communities = n_communities
        self.bin_size = bin_size
        self.tau = tau
        self.seed = seed

    def fit(
        self, X: Recording | Signals | ArrayLike, y: Any = None, **selection: Any
    ) -> "CommunityEstimator":
        """Analyse the data.

        Args:
            X: A recording, signals or a (time, unit) array of amplitudes.
            y: Ignored.
            selection: The other options of `analyze`, such as `align` and `window`.

        Returns:
            The estimator itself.

        Raises:
            InputError: As `analyze` does.
        """
        data = X if isinstance(X, Recording | Signals) else Signals(X)
        self.result_ = analyze(data, **self.get_params(), **selection)
        self.labels_ = self.result_.labels
        return self
