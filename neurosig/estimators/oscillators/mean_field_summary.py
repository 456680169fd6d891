"""What follows from found communities of oscillators: coarser levels, a fixed count, and confidence."""

import numpy as np

from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.oscillators.fusion import mean_distances, silhouette, ward_cuts
from neurosig.estimators.oscillators.mean_field_pairs import coupling_gap
from neurosig.estimators.oscillators.mean_field_search import Groups, Search, as_groups, as_labels

_RESAMPLES = 200
_LEVEL_STEP = 1.1


def mergers(search: Search, groups: Groups) -> tuple[list[Groups], list[float]]:
    """Merge the two nearest groups until one is left; return every stage, and each merger's distance."""
    stages, heights = [groups], []
    between, sizes = search.between(groups), np.array([len(group) for group in groups])
    while len(groups) > 1:
        apart = np.where(np.triu(np.ones(between.shape, dtype=bool), 1), between, np.inf)
        first, second = map(int, np.unravel_index(apart.argmin(), apart.shape))
        pair = [first, second]
        heights.append(float(apart[first, second]))
        between[first] = between[:, first] = np.average(between[pair], weights=sizes[pair], axis=0)
        sizes[first] += sizes[second]
        between, sizes = np.delete(np.delete(between, second, 0), second, 1), np.delete(sizes, second)
        groups = list(groups)
        groups[first] = np.union1d(groups[first], groups.pop(second))
        stages.append(groups)
    return stages, heights


def coarser_levels(search: Search, groups: Groups) -> list[Groups]:
    """Return the stages of merging that are followed by a clearly farther merger, or fit about the best."""
    stages, heights = mergers(search, groups)
    if len(heights) < 2:
        return []
    units = np.concatenate(groups)
    distance = search.distance[np.ix_(units, units)]
    scores = [silhouette(distance, as_labels(stage, len(search.distance))[units]) for stage in stages[:-1]]
    return [
        stages[n]
        for n in range(1, len(heights))
        if heights[n] > _LEVEL_STEP * heights[n - 1] or _LEVEL_STEP * scores[n] > max(scores)
    ]


def with_count(search: Search, groups: Groups, count: int) -> Groups:
    """Merge the nearest groups, or make the best-supported splits, until there are `count`."""
    if len(groups) >= count:
        return mergers(search, groups)[0][len(groups) - count]
    groups = list(groups)
    while len(groups) < count:
        options = {n: _best_split(search, group) for n, group in enumerate(groups) if len(group) > 1}
        chosen = max(options, key=lambda n: (options[n][0], len(groups[n])))
        groups[chosen : chosen + 1] = options[chosen][1]
    return groups


def _best_split(search: Search, group: IntArray) -> tuple[float, Groups]:
    distance = search.distance[np.ix_(group, group)]
    halves = [group[part] for part in as_groups(next(ward_cuts(distance, [2])))]
    options = [(search.verdict(*halves).gap, halves)]
    mixture = search.mixture(group)
    for fit in map(mixture.refine, search.proposals(group, mixture)):
        if len(fit.coupling) == 2:
            options.append(
                (coupling_gap(mixture, fit, distance), [group[part] for part in as_groups(fit.labels)])
            )
    return max(options, key=lambda option: option[0])


def confidence(search: Search, groups: Groups, half_distances: list[FloatArray], *, seed: int) -> FloatArray:
    """Return the share of resamples in which each unit prefers its community to every neighbouring one.

    Each pair is resampled in the evidence that told it apart: the steps of the regression get random
    weights, or the distances come from one half of the data and the members get random weights.
    """
    rng = np.random.default_rng(seed)
    step_weights = rng.exponential(size=(_RESAMPLES, len(search.steps.weights)))
    stays = np.repeat([as_labels(groups, len(search.distance)) >= 0], _RESAMPLES, axis=0)
    for first, second in search.neighbours(groups):
        units = np.r_[groups[first], groups[second]]
        sides = np.repeat([0, 1], [len(groups[first]), len(groups[second])])
        if search.verdict(groups[first], groups[second]).by_coupling:
            mixture = search.mixture(units)
            squares = [
                (mixture.steps.changes - mixture.steps.pulls(f)) ** 2 for f in mixture.fit(sides).fields.T
            ]
            margins = step_weights @ (squares[0] - squares[1])
        else:
            blocks = [distance[np.ix_(units, units)] for distance in half_distances]
            weights = rng.exponential(size=(len(blocks), _RESAMPLES // len(blocks), len(units)))
            means = [
                mean_distances(b, sides, w) for b, rows in zip(blocks, weights, strict=True) for w in rows
            ]
            margins = np.array(means) @ [1.0, -1.0]
        stays[:, units] &= margins * (2 * sides - 1) > 0
    return stays.mean(axis=0)
