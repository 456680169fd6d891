"""Blocks of a weighted graph that are beyond chance and have sharp borders."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from neurosig.communities.partition import UNASSIGNED
from neurosig.communities.potts import potts_communities
from neurosig.communities.scores import membership
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.estimators.oscillators.fusion import SMALLEST_COMMUNITY, mean_distances
from neurosig.estimators.oscillators.mean_field_search import as_groups

# Modularity above that of the same weights shuffled. Networks without parts reach about half of it.
_LEAST_EXCESS = 0.15
# Two blocks are one if the density between them reaches this share of the sparser one's own.
_AS_DENSE = 0.75
_CLEAR_RATIO = 1.5
_LEAST_CLEAR_SHARE = 0.85


def graph_blocks(weights: FloatArray, *, seed: int) -> IntArray | None:
    """Return two or more communities, or None. A unit that receives nothing is unassigned."""
    inputs = weights.sum(axis=1)
    linked = np.flatnonzero(inputs > 0)
    shares = (weights / np.where(inputs > 0, inputs, 1)[:, None])[np.ix_(linked, linked)]
    graph = shares + shares.T
    blocks = np.zeros(len(linked), dtype=np.int64)
    parts = _parts(graph, np.arange(len(linked)), seed)
    if len(parts) < 2:
        return None
    for number, part in enumerate(parts):
        blocks[part] = number
    blocks = _joined_if_dense(graph, blocks)
    if blocks.max() < 1 or np.bincount(blocks).min() < SMALLEST_COMMUNITY:
        return None
    # A lattice is modular too, but many of its units lie on a border.
    rival, own = np.sort(mean_distances(graph, blocks), axis=1)[:, -2:].T
    if np.mean(own > _CLEAR_RATIO * rival) < _LEAST_CLEAR_SHARE:
        return None
    labels = np.full(len(weights), UNASSIGNED)
    labels[linked] = blocks
    return labels


def _parts(graph: FloatArray, units: IntArray, seed: int) -> list[IntArray]:
    """Split again and again, since modularity overlooks blocks that are small beside the whole."""
    if len(units) < 2 * SMALLEST_COMMUNITY:
        return [units]
    own = graph[np.ix_(units, units)]
    shuffled = squareform(np.random.default_rng(seed).permutation(squareform(own, checks=False)))
    found, chance = (potts_communities(each, n_restarts=1, seed=seed) for each in (own, shuffled))
    if found.modularity < chance.modularity + _LEAST_EXCESS or found.n_communities < 2:
        return [units]
    groups = as_groups(np.maximum(found.labels, 0))
    return [part for group in groups for part in _parts(graph, units[group], seed)]


def _joined_if_dense(graph: FloatArray, blocks: IntArray) -> IntArray:
    members = membership(blocks)
    densities = (members / members.sum(axis=0)).T @ mean_distances(graph, blocks)
    within = np.diag(densities)
    is_dense = densities > _AS_DENSE * np.minimum.outer(within, within)
    return connected_components(is_dense, directed=False)[1][blocks].astype(np.int64)
