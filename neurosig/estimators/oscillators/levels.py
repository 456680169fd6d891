"""Coarser levels: groups of communities that are coupled more strongly to each other than to the rest."""

import numpy as np
from scipy.cluster import hierarchy

from neurosig.communities.partition import UNASSIGNED
from neurosig.data.arrays import IntArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.block_model import BlockModel


def coarser_levels(found: BlockModel) -> tuple[IntArray, ...]:
    """Join communities by their coupling, and keep the stages after which it falls sharply."""
    if found.count < 3:
        return ()
    coupling, covariance = found.mutual_coupling()
    first, second = np.triu_indices(found.count, 1)
    stages = hierarchy.cut_tree(hierarchy.linkage(coupling.max() - coupling, "average")).T
    together = stages[:, first] == stages[:, second]
    levels = []
    for stage, before, joined, after in zip(stages[1:], together, together[1:], together[2:], strict=False):
        following = after & ~joined
        contrast = joined / joined.sum() - following / following.sum()
        is_sure = contrast @ coupling > constants.SURE * np.sqrt(contrast @ covariance @ contrast)
        weaker = max(coupling[following].mean(), 0)
        if is_sure and coupling[joined & ~before].mean() > constants.LEVEL_CONTRAST * weaker:
            levels.append(np.r_[stage, UNASSIGNED][found.labels])
    return tuple(levels)
