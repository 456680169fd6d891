"""Whether a group of units is one community or several."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from neurosig.communities.scores import adjusted_rand, renumbered
from neurosig.data.arrays import Array, IntArray
from neurosig.estimators.activity.clustering import Clusterer, centres, matched
from neurosig.estimators.activity.gaps import joined_without_gap, likeness
from neurosig.estimators.activity.profiles import Profiles

N_DRAWS = 48
FIRM_AGREEMENT = 0.75
_MOST_PARTS = 48
# Members whose mean cosine is below this are too unlike to be called one community.
_TIGHT = 0.7
_MOST = 0.85
_PATIENCE = 3
_LEAST_LEAP_AGREEMENT = 0.65
# One partition is better than another if it removes this share of the other's disagreement.
_LEAST_GAIN = 0.15


@dataclass(frozen=True, eq=False)
class Split:
    """Parts of a group.

    Attributes:
        labels: The part of each unit.
        confidence: How often redrawn data put the unit there.
        agreement: The mean adjusted Rand index between the partitions of redrawn data.
    """

    labels: IntArray
    confidence: Array
    agreement: float


@dataclass(frozen=True, eq=False)
class Group:
    """Units that may form several communities, none smaller than `least_size`."""

    profiles: Profiles
    least_size: int
    rng: np.random.Generator

    def split_at_gaps(self) -> Split | None:
        """Return parts with empty space between them, if there are any and most units lie in tight ones."""
        for count in self._counts:
            labels = self._clusterer.labels(count)
            islands = joined_without_gap(self.profiles, labels, self.least_size)
            parts, sizes = islands[labels], np.bincount(islands[labels])
            if len(sizes) > 1 and sizes.min() >= self.least_size and self._tight_share(parts) > _MOST:
                axes = centres(self.profiles.directions, self.profiles.weights, labels)
                draws = [islands[np.argmax(draw.points @ axes.T, axis=1)] for draw in self._redrawn]
                return Split(parts, np.mean(draws == parts, axis=0), self._agreement(draws))
        return None

    def split_if_wide(self, least_agreement: float) -> Split | None:
        """Return the most reproducible partition, if the members are too unlike for one community."""
        if not self._counts or self._tight_share(np.zeros(len(self.profiles.values), np.int64)) == 1:
            return None
        is_enough = (self._tight_share(self._clusterer.labels(count)) == 1 for count in self._counts)
        finest = next(compress(self._counts, is_enough), None)
        splits: list[Split] = []
        for count in range(2, (finest or self._counts[-1]) + 1):
            if len(splits) > _PATIENCE and not _is_better(splits[-1], splits[-_PATIENCE]):
                # Many distinct parts can be merged in many ways, so agreement jumps only at their number.
                leaps = (
                    [self.split_into(count) for count in range(max(count, finest - 1), finest + 2)]
                    if finest
                    else []
                )
                leaps = [split for split in leaps if split.agreement >= _LEAST_LEAP_AGREEMENT]
                splits += [leap for leap in leaps if all(_is_better(leap, split) for split in splits[1:])]
                break
            splits.append(self.split_into(count))
        # Halving a wide group shows only the sign of its dominant mode, so it is the last resort.
        for choices in (splits[1:], splits[:1]):
            if choices := [split for split in choices if split.agreement >= least_agreement]:
                best = max(choices, key=lambda split: split.agreement)
                if best.agreement >= FIRM_AGREEMENT:
                    return next(split for split in choices if not _is_better(best, split))
                close = [split for split in choices if split.agreement >= (1 - _LEAST_GAIN) * best.agreement]
                # The middle of several counts that do equally well is nearest to any other choice.
                return close[(len(close) - 1) // 2]
        return None

    def split_into(self, count: int) -> Split:
        """Return the partition into `count` parts that redrawn data vote for."""
        draws = [draw.labels(count) for draw in self._redrawn]
        labels = self._clusterer.labels(count)
        for _ in range(3):
            votes = np.array([matched(draw, labels) for draw in draws])
            shares = np.mean(votes[:, :, None] == np.arange(count), axis=0)
            labels = np.argmax(shares, axis=1)
        return Split(renumbered(labels), shares.max(axis=1), self._agreement(draws))

    @cached_property
    def _clusterer(self) -> Clusterer:
        return Clusterer.of(self.profiles.values, self.profiles.weights)

    @cached_property
    def _redrawn(self) -> list[Clusterer]:
        """Recordings that might have been made instead: fresh noise, and other weights for the units."""
        weights = self.profiles.weights * self.rng.gamma(4, 1 / 4, (N_DRAWS, len(self.profiles.values)))
        return [Clusterer.of(self.profiles.redrawn(self.rng), row) for row in weights]

    @property
    def _counts(self) -> range:
        return range(2, min(len(self.profiles.values) // self.least_size, _MOST_PARTS) + 1)

    def _tight_share(self, labels: IntArray) -> float:
        """Return the share of the units' weight that is not in a wide part."""
        is_wide = (np.diag(likeness(self.profiles, labels)) < _TIGHT) & (
            np.bincount(labels) >= self.least_size
        )
        return 1 - float(np.average(is_wide[labels], weights=self.profiles.weights))

    def _agreement(self, draws: list[IntArray]) -> float:
        core = self.profiles.weights >= np.median(self.profiles.weights) / 2
        pairs = [(draws[first], draws[first - step]) for first in range(len(draws)) for step in (1, 2)]
        return float(np.mean([adjusted_rand(first[core], second[core]) for first, second in pairs]))


def _is_better(split: Split, other: Split) -> bool:
    return 1 - split.agreement < (1 - _LEAST_GAIN) * (1 - other.agreement)
