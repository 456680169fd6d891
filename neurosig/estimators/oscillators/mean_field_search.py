"""The search for communities of oscillators: start from the views, then correct, merge and split."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist, squareform
from sklearn.utils.extmath import randomized_svd

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.oscillators.fusion import SMALLEST_COMMUNITY, best_cut, void_score, ward_cuts
from neurosig.estimators.oscillators.mean_field import Mixture, Steps
from neurosig.estimators.oscillators.mean_field_pairs import Verdict, coupling_gap, judge

Groups = list[IntArray]

_NEIGHBOURS = 5
_SPLIT_DIRECTIONS = 3
_MOST_PASSES = 4
_MOST_SPLITS = 8
_LEAST_SIZE_RATIO = 1.5
# Larger groups are not looked into before a merger, to save time.
_SMALL_GROUP = 128


def as_groups(labels: IntArray) -> Groups:
    """Return the positions of each community's units."""
    return [np.flatnonzero(labels == label) for label in np.unique(labels[labels >= 0])]


def as_labels(groups: Groups, n_units: int) -> IntArray:
    """Number groups by their first unit; units in none get −1."""
    labels = np.full(n_units, -1, dtype=np.int64)
    for label, group in enumerate(sorted(groups, key=np.min)):
        labels[group] = label
    return labels


class Search:
    """Operations on groups of units, given their steps and their fused distance."""

    def __init__(self, steps: Steps, distance: FloatArray, *, seed: int) -> None:
        self.steps = steps
        self.distance = distance
        self._seed = seed
        self._field = steps.phasors.sum(axis=1)
        self._verdicts: dict[tuple[bytes, bytes], Verdict] = {}
        self._splits: dict[bytes, Groups] = {}

    def communities(self) -> Groups:
        """Return groups of which every two neighbours are distinct, and none can be split."""
        groups = [np.arange(len(self.distance))]
        for _ in range(_MOST_SPLITS):
            parts = [part for group in groups for part in self.split(group)]
            before, groups = groups, self.settle(parts)
            if len(groups) == len(before) and all(map(np.array_equal, groups, before)):
                break
        return groups

    def mixture(self, units: IntArray) -> Mixture:
        """Return the regressions of some units."""
        steps = self.steps.columns(units)
        alone = len(units) == len(self.distance)
        return Mixture(steps, 0 * self._field if alone else self._field - steps.phasors.sum(axis=1))

    def verdict(self, first: IntArray, second: IntArray) -> Verdict:
        """Judge two groups; the verdict's sides are those of their units, joined."""
        key = (first.tobytes(), second.tobytes())
        if key not in self._verdicts:
            units, distance, sides = self._joined(first, second)
            self._verdicts[key] = judge(self.mixture(units), distance, sides)
        return self._verdicts[key]

    def between(self, groups: Groups) -> FloatArray:
        """Return the (group, group) mean distances."""
        if not groups:
            return np.empty((0, 0))
        sizes = np.array([len(group) for group in groups])
        entries = (np.repeat(1 / sizes, sizes), np.concatenate(groups), np.r_[0, np.cumsum(sizes)])
        shares = csr_array(entries, shape=(len(groups), len(self.distance)))
        return np.asarray(shares @ (shares @ self.distance).T)

    def neighbours(self, groups: Groups) -> list[tuple[int, int]]:
        """Return the pairs of groups in which one is among the other's nearest, the nearest first."""
        between = self.between(groups)
        rank = np.argsort(np.argsort(between, axis=1), axis=1)
        near = np.minimum(rank, rank.T) <= _NEIGHBOURS
        return sorted((pair for pair in combinations(range(len(groups)), 2) if near[pair]), key=between.item)

    def settle(self, groups: Groups) -> Groups:
        """Exchange units between neighbours, and merge those that are not distinct."""
        groups = list(groups)
        while True:
            for _ in range(_MOST_PASSES):
                if not self._exchange(groups):
                    break
            count = len(groups)
            while pair := self._nearest_alike(groups):
                groups[pair[0]] = np.union1d(groups[pair[0]], groups.pop(pair[1]))
            if len(groups) == count:
                return groups

    def _nearest_alike(self, groups: Groups) -> tuple[int, int] | None:
        return next(((r, s) for r, s in self.neighbours(groups) if self._alike(groups[r], groups[s])), None)

    def _alike(self, first: IntArray, second: IntArray) -> bool:
        """Tell whether two groups should merge.

        A group that wrongly holds two communities blurs every gap and would swallow its neighbours in turn,
        so it may not take a smaller group whose coupling differs from that of both its halves.
        """
        if self.verdict(first, second).gap > 1:
            return False
        small, large = sorted((first, second), key=len)
        if (
            len(small) < SMALLEST_COMMUNITY
            or not _LEAST_SIZE_RATIO * len(small) <= len(large) <= _SMALL_GROUP
        ):
            return True
        cut = next(ward_cuts(self.distance[np.ix_(large, large)], [2]))
        return not all(self._coupling_gap(small, large[half]) > 1 for half in as_groups(cut))

    def _coupling_gap(self, first: IntArray, second: IntArray) -> float:
        units, distance, sides = self._joined(first, second)
        mixture = self.mixture(units)
        return coupling_gap(mixture, mixture.fit(sides), distance)

    def _joined(self, first: IntArray, second: IntArray) -> tuple[IntArray, FloatArray, IntArray]:
        units = np.r_[first, second]
        return units, self.distance[np.ix_(units, units)], np.repeat([0, 1], [len(first), len(second)])

    def _exchange(self, groups: Groups) -> bool:
        moved = False
        for first, second in self.neighbours(groups):
            verdict = self.verdict(groups[first], groups[second])
            if verdict.gap > 1:
                units = np.r_[groups[first], groups[second]]
                sides = verdict.sides
                moved |= not np.array_equal(units[sides == 0], groups[first])
                groups[first], groups[second] = np.sort(units[sides == 0]), np.sort(units[sides == 1])
        return moved

    def split(self, group: IntArray) -> Groups:
        """Return the distinct parts of a group; the group itself if there are none."""
        if len(group) < 2 * SMALLEST_COMMUNITY:
            return [group]
        if group.tobytes() not in self._splits:
            self._splits[group.tobytes()] = next((p for p in self._divisions(group) if len(p) > 1), [group])
        return self._splits[group.tobytes()]

    def _divisions(self, group: IntArray) -> Iterator[Groups]:
        cut = best_cut(self.distance[np.ix_(group, group)], most=len(group) // SMALLEST_COMMUNITY)
        parts = [group[part] for part in as_groups(cut)]
        if any(void_score(*self._joined(parts[r], parts[s])[1:]) > 1 for r, s in self.neighbours(parts)):
            yield self.settle(parts)
        mixture = self.mixture(group)
        fits = sorted(map(mixture.refine, self.proposals(group, mixture)), key=lambda fit: fit.error)
        for labels in {fit.labels.tobytes(): fit.labels for fit in fits}.values():
            yield self._join_alike([group[part] for part in as_groups(labels)])

    def _join_alike(self, parts: Groups) -> Groups:
        while len(parts) > 1:
            for first, second in self.neighbours(parts):
                if self._coupling_gap(parts[first], parts[second]) <= 1:
                    parts[first] = np.union1d(parts[first], parts.pop(second))
                    break
            else:
                break
        return parts

    def proposals(self, group: IntArray, mixture: Mixture) -> Iterator[IntArray]:
        """Yield ways to divide a group, from its distances and from its residuals.

        If two communities are fitted as one, the residuals are ±Im(D·exp(−iθ)) for one field D, so the
        leading singular vectors of residual × exp(iθ) carry the sign.
        """
        counts = range(2, min(_SPLIT_DIRECTIONS + 1, len(group) // SMALLEST_COMMUNITY) + 1)
        yield from ward_cuts(self.distance[np.ix_(group, group)], counts)
        steps = mixture.steps
        turned = (steps.changes - steps.pulls(mixture.as_one_group().fields[:, 0])) * steps.phasors
        rows = np.vstack([turned.real, turned.imag]).T
        rows /= np.linalg.norm(rows, axis=1, keepdims=True) + np.finfo(float).tiny
        vectors, sizes, _ = randomized_svd(rows, _SPLIT_DIRECTIONS, n_iter=2, random_state=self._seed)
        for vector in vectors.T:
            yield np.unique(vector > 0, return_inverse=True)[1]
        yield from ward_cuts(squareform(pdist(vectors * sizes)), counts)
