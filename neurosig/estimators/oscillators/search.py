"""The search for the labelling that describes a network most briefly."""

import warnings

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from neurosig.communities.partition import UNASSIGNED
from neurosig.data.arrays import BoolArray, IntArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.block_model import BlockModel
from neurosig.estimators.oscillators.network import Network

_MOST_SWEEPS, _SWEEPS_AFTER_MERGING = 8, 2
_LEAST_GAIN = 0.05
_MOST_ROUNDS = 6
_FIRST_COUNTS = (6, 3)


def find_blocks(network: Network, seed: int) -> BlockModel:
    """Search from a fine first cut and, before concluding that there are no blocks, from a coarse one."""
    whole = BlockModel(network, np.zeros(len(network.scores), dtype=np.int64))
    best, most = _refined(whole), len(whole.labels) // constants.SMALLEST_COMMUNITY
    for count in dict.fromkeys(min(count, most) for count in _FIRST_COUNTS):
        if count > 1 and best.count < 2:
            best = _searched(whole, best, count, seed)
    if not best.count:
        return best
    return BlockModel(
        network, np.where(np.r_[best.pulls_itself(), False][best.labels], best.labels, UNASSIGNED)
    )


def with_count(found: BlockModel, count: int, seed: int) -> BlockModel:
    """Merge the most strongly coupled communities, or make the best cuts, until there are `count`."""
    if found.sizes.sum() < count:
        found = BlockModel(found.network, np.zeros_like(found.labels))
    while found.count > count:
        found = _closest_merged(found, ~np.eye(found.count, dtype=bool))
    while found.count < count:
        cuts = [_halved(found, seed, [int(label)]) for label in np.flatnonzero(found.sizes > 1)]
        found = max(cuts, key=lambda cut: cut.likelihood)
        if (refined := _refined(found)).count == found.count and refined.sizes.sum() >= count:
            found = refined
    return found


def _searched(whole: BlockModel, best: BlockModel, count: int, seed: int) -> BlockModel:
    """Cut too finely, merge until every border stands, and repeat while that improves on `best`."""
    cut = _refined(BlockModel(whole.network, _cut(whole, np.arange(len(whole.labels)), count, seed)))
    merged = whole
    for _ in range(_MOST_ROUNDS):
        # Many small blocks can fail as a few large ones.
        while (merged is whole or _pays(cut, merged)) and _pays(finer := _refined(_halved(cut, seed)), cut):
            cut = finer
        if (merged := _merged(cut)).merit <= best.merit + 1:
            break
        best, cut = merged, _refined(_halved(merged, seed))
    return best


def _refined(model: BlockModel, n_sweeps: int = _MOST_SWEEPS) -> BlockModel:
    """Move units to the communities they prefer: all at once, or the keenest if that overshoots."""
    for _ in range(n_sweeps):
        if not model.count:
            break
        odds = model.preferences()
        gains, wanted = odds.max(axis=1), odds.argmax(axis=1)
        movers = np.argsort(-gains)[: np.count_nonzero(gains > _LEAST_GAIN)]
        while len(movers):
            moved = model.moved(movers, np.where(wanted[movers] == model.count, UNASSIGNED, wanted[movers]))
            if (moved.likelihood - model.likelihood) / model.dispersion > moved.label_cost - model.label_cost:
                break
            movers = movers[: len(movers) // 2]
        if not len(movers):
            break
        model = moved
    return model


def _pays(finer: BlockModel, coarser: BlockModel) -> bool:
    """Cuts made by chance save well under half a bit per unit."""
    return bool(finer.saving > coarser.saving + len(finer.labels) * np.log(2) / 2)


def _merged(model: BlockModel) -> BlockModel:
    """Return the best stage of merging, which goes on while a border fails or the description shortens."""
    best = model
    while model.count > 1:
        failing = ~model.borders.stand
        pairs = failing if failing.any() else ~np.eye(model.count, dtype=bool)
        model = _refined(_closest_merged(model, pairs), _SWEEPS_AFTER_MERGING)
        if model.merit > best.merit:
            best = model
        elif not failing.any():
            break
    return max(_refined(best), best, key=lambda each: each.merit)


def _closest_merged(model: BlockModel, allowed: BoolArray) -> BlockModel:
    # A mean that is barely measured is no sign of closeness.
    closeness = model.borders.coupling - model.borders.errors
    first, second = divmod(int(np.argmax(np.where(allowed, closeness + closeness.T, -np.inf))), model.count)
    return model.moved(np.flatnonzero(model.labels == second), np.full(int(model.sizes[second]), first))


def _halved(model: BlockModel, seed: int, chosen: list[int] | None = None) -> BlockModel:
    """Cut the chosen communities in two; by default all that are large enough, and free the unassigned."""
    labels = model.labels.copy()
    for label in range(UNASSIGNED, model.count) if chosen is None else chosen:
        units = np.flatnonzero(model.labels == label)
        if chosen is not None or len(units) >= 2 * constants.SMALLEST_COMMUNITY:
            labels[units] = labels.max() + 1 + _cut(model, units, 2, seed)
    return BlockModel(model.network, labels)


def _cut(model: BlockModel, units: IntArray, count: int, seed: int) -> IntArray:
    """Cluster units by the leading eigenvectors of the weights that the model leaves among them."""
    places = model.leftover_axes(units, count - 1)
    if count == 2:
        side = places[:, 0] > 0
        return (side if 0 < side.sum() < len(side) else np.arange(len(side)) % 2).astype(np.int64)
    places /= np.linalg.norm(places, axis=1, keepdims=True) + 1e-12
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return KMeans(count, n_init=4, random_state=seed % 2**32).fit_predict(places).astype(np.int64)
