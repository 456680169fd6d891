"""The block model of a network under one labelling, and what it saves in description length."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import squareform
from scipy.special import gammaln

from neurosig.communities.scores import membership, renumbered
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.network import Network

_TINY = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class Borders:
    """Each pair of communities, judged against their union. All are (community, community).

    Attributes:
        coupling: The mean weight, [receiver, sender].
        dispersions: The scatter of the weights within the union, over what the likelihood assumes.
        errors: Its standard error.
        contrast_errors: The standard error of the mean weight within the two less that between them.
        savings: Nats saved by describing the two apart, less those spent on saying who is in which.
        allowed: Whether both are large enough, and each is coupled more strongly to itself.
    """

    coupling: FloatArray
    dispersions: FloatArray
    errors: FloatArray
    contrast_errors: FloatArray
    savings: FloatArray
    allowed: BoolArray

    @property
    def stand(self) -> BoolArray:
        """Whether the two are apart on their own evidence."""
        return self.allowed & (self.savings >= 0)


class BlockModel:
    """One mean weight within each community, one between all, and none for the units labelled −1.

    Attributes:
        coupling: (community, community): those means.
        likelihood: Its log, against a network with no mean weight.
    """

    def __init__(self, network: Network, labels: IntArray, *, precisions: FloatArray | None = None) -> None:
        self.network, self.labels = network, renumbered(labels)
        self.members = membership(self.labels).astype(float)
        self.sizes, self.count = self.members.sum(axis=0), self.members.shape[1]
        self._senders = network.modes.T @ self.members
        self._precisions = (
            np.tensordot(self.members.T, network.precisions, 1) if precisions is None else precisions
        )
        self._scores = self.members.T @ network.scores
        self._grams = self._senders.T @ self._precisions @ self._senders
        self._moments = self._scores @ self._senders
        # Means that the data leave open are held to the size of single weights.
        self._prior = 1 / (100 * (network.variance + network.mean**2))
        each = np.arange(self.count)
        gram = np.diag(np.r_[self._grams[each, each, each], self._grams.sum()] + self._prior)
        gram[-1, :-1] = gram[:-1, -1] = self._grams[each, each].sum(axis=1)
        moments = np.r_[np.diag(self._moments), self._moments.sum()]
        solution = np.linalg.solve(gram, moments)
        self.coupling = np.diag(solution[:-1]) + solution[-1]
        self.likelihood = float(solution @ moments / 2)
        self._uniform_likelihood = float(moments[-1] ** 2 / gram[-1, -1] / 2)

    def moved(self, units: IntArray, labels: IntArray) -> "BlockModel":
        """Return the model with these units in those of its communities, summing only what changes."""
        moved = self.labels.copy()
        moved[units] = labels
        change = membership(labels, self.count) - self.members[units]
        precisions = self._precisions + np.tensordot(change.T, self.network.precisions[units], 1)
        return BlockModel(self.network, moved, precisions=precisions[np.unique(moved[moved >= 0])])

    def expected(self, coupling: FloatArray | None = None) -> FloatArray:
        """Return (unit, mode): each unit's mean weights."""
        return self.members @ (self.coupling if coupling is None else coupling) @ self._senders.T

    @cached_property
    def residuals(self) -> FloatArray:
        """(unit, mode): what the blocks leave unexplained."""
        return self.network.residuals(self.expected())

    @cached_property
    def reciprocity(self) -> float:
        """From 1 to 2: how many times an edge is counted, since the two directions may be one edge."""
        square = self.network.modes.T @ self.residuals
        return 1 + max(float(np.sum(square * square.T) / (np.sum(square**2) + _TINY)), 0)

    @cached_property
    def dispersion(self) -> float:
        """The scatter of the weights about the blocks, over what the likelihood assumes."""
        assumed = np.einsum("umm->", self.network.precisions)
        return self.reciprocity * float(np.sum(self.residuals**2) + _TINY) / float(assumed + _TINY)

    @property
    def label_cost(self) -> float:
        """Nats needed to say which unit is where. Being in no community is half as likely as being alone."""
        n_units = len(self.labels)
        cost = gammaln(n_units + 1) - gammaln(self.sizes + 1).sum() - gammaln(self.count + 1)
        return float(cost + np.log(2) * (n_units - self.sizes.sum()))

    @property
    def saving(self) -> float:
        """Nats saved against one community of the same units."""
        if self.count < 2:
            return 0.0
        gain = (self.likelihood - self._uniform_likelihood) / self.dispersion
        cost = gammaln(self.sizes.sum() + 1) - gammaln(self.sizes + 1).sum() - gammaln(self.count + 1)
        return float(_net_saving(gain, cost, self.sizes.sum()))

    @property
    def merit(self) -> float:
        """The saving, less a charge for each border that does not pay for itself.

        `saving` assumes one scatter for all weights, and so overrates cuts through a dense block.
        """
        if self.count < 2:
            return 0.0
        if not self.borders.allowed.all():
            return -np.inf
        return self.saving + constants.BORDER_CHARGE * float(np.minimum(self.borders.savings, 0).sum()) / 2

    def preferences(self) -> FloatArray:
        """Return (unit, community + 1): the log odds of moving the unit alone there; last, to none."""
        network, modes, here = self.network, self.network.modes, self.labels
        coupling = np.pad(self.coupling, ((0, 1), (0, 1)))
        means = coupling[:, :-1] @ self._senders.T
        squares = (means[:, :, None] * means[:, None]).reshape(len(means), -1)
        receiving = network.scores @ means.T - network.precisions.reshape(len(here), -1) @ squares.T / 2
        slopes = (self._scores - (self._precisions @ means[:-1, :, None])[:, :, 0]) @ modes.T
        curvatures = np.sum((modes @ self._precisions) * modes, axis=2)
        shifts = coupling[:-1, None, :] - coupling[:-1, here, None]
        sending = np.sum(shifts * (slopes[:, :, None] - shifts * curvatures[:, :, None] / 2), axis=0)
        others = np.pad(self.sizes - self.members, ((0, 0), (0, 1)))
        odds = (receiving + sending) / self.dispersion + np.log(others + 0.5)
        return odds - odds[np.arange(len(here)), here, None]

    @cached_property
    def borders(self) -> Borders:
        """Test every border, with a free mean for each block and the scatter measured around that border."""
        covariances = np.linalg.inv(self._grams + self._prior * np.eye(self.count))
        coupling = (covariances @ self._moments[:, :, None])[:, :, 0]
        each, within = np.arange(self.count), np.diag(coupling)
        variances = covariances[:, each, each]
        own = 1 / (np.diag(variances)[:, None] + variances - 2 * covariances[each, each] + np.eye(self.count))
        contrast = own * (within[:, None] - coupling)
        precision = own + own.T
        contrast = (contrast + contrast.T) / precision
        dispersions = self._local_dispersions(coupling)
        contrast_errors = np.sqrt(dispersions / precision)
        n_units = self.sizes[:, None] + self.sizes
        cost = gammaln(n_units + 1) - gammaln(self.sizes + 1)[:, None] - gammaln(self.sizes + 1)
        savings = _net_saving((contrast / contrast_errors) ** 2 / 2, cost, n_units)
        prefers = (
            np.minimum(within[:, None], within)
            > constants.LEAST_CONTRAST * np.maximum(coupling + coupling.T, 0) / 2
        )
        large = np.minimum(self.sizes[:, None], self.sizes) >= constants.SMALLEST_COMMUNITY
        same = np.eye(self.count, dtype=bool)
        return Borders(
            coupling=coupling,
            dispersions=dispersions,
            errors=np.sqrt(dispersions * variances),
            contrast_errors=contrast_errors,
            savings=np.where(same, 0, savings),
            allowed=(contrast > 0) & prefers & large | same,
        )

    def mutual_coupling(self) -> tuple[FloatArray, FloatArray]:
        """Return the mean weight of each pair of communities, in the order of `pdist`, and its covariance.

        One mean serves both directions, since either alone can hardly tell apart senders that move together.
        """
        n_pairs = self.count * (self.count - 1) // 2
        places = squareform(np.arange(n_pairs)) + np.diag(n_pairs + np.arange(self.count))
        gram, moments = self._prior * np.eye(n_pairs + self.count), np.zeros(n_pairs + self.count)
        for row, own_gram, own_moments in zip(places, self._grams, self._moments, strict=True):
            gram[np.ix_(row, row)] += own_gram
            moments[row] += own_moments
        covariance = np.linalg.inv(gram)[:n_pairs]
        return covariance @ moments, self.dispersion * covariance[:, :n_pairs]

    def leftover_axes(self, units: IntArray, count: int) -> FloatArray:
        """Return (unit, axis): the leading eigenvectors of the weights left unexplained among `units`."""
        left, right = self.residuals[units], self.network.modes[units]
        left, right = left - left.mean(axis=0), right - right.mean(axis=0)
        basis = np.linalg.qr(np.hstack([left, right]))[0]
        square = (basis.T @ left) @ (right.T @ basis)
        return basis @ np.linalg.eigh(square + square.T)[1][:, -count:]

    def leftover(self, units: IntArray, axes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the size of the unexplained weights along each axis, and the precision of that size."""
        senders = self.network.modes[units].T @ axes
        pooled = np.tensordot(axes.T**2, self.network.precisions[units], 1)
        precision = np.einsum("ma,amn,na->a", senders, pooled, senders) + _TINY
        return np.sum(axes * (self.residuals[units] @ senders), axis=0) / precision, precision

    def pulls_itself(self) -> BoolArray:
        """Tell for each community whether its members are coupled at all."""
        # The errors are measured from the scatter, which without any noise is that of rounding alone.
        z_scores = (np.diag(self.borders.coupling) - self.network.least) / np.diag(self.borders.errors)
        # Borders that stand have paid for their labels already.
        needed = np.sqrt(2 * constants.PULL_COST * self.sizes * (self.count == 1) + constants.SURE**2)
        return (z_scores > needed) & (self.sizes >= min(constants.SMALLEST_COMMUNITY, len(self.labels)))

    def _local_dispersions(self, coupling: FloatArray) -> FloatArray:
        residuals, modes = self.network.residuals(self.expected(coupling)), self.network.modes
        groups = self.members.T > 0
        senders = np.array([(modes[group].T @ modes[group]).ravel() for group in groups])
        seen = np.array([(residuals[group].T @ residuals[group]).ravel() for group in groups]) @ senders.T
        assumed = self._precisions.reshape(self.count, -1) @ senders.T
        seen, assumed = (each + each.T + np.diag(each) + np.diag(each)[:, None] for each in (seen, assumed))
        return self.reciprocity * (np.abs(seen) + _TINY) / (np.abs(assumed) + _TINY)


def _net_saving(gain: FloatArray | float, label_cost: FloatArray, n_units: FloatArray) -> FloatArray:
    """Return a contrast's gain in likelihood with the variance unknown, less its labels and its parameter."""
    n_pairs = np.maximum(n_units * (n_units - 1) / 2, 1)
    return n_pairs / 2 * np.log1p(2 * np.maximum(gain, 0) / n_pairs) - label_cost - np.log(n_pairs)
