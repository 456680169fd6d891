"""A few units that only synapses tie together. They correlate along a tree, and an assembly in all pairs."""

import numpy as np
from scipy.sparse import csgraph

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned, Source, select
from neurosig.estimators.activity.binning.tiling import Tiling

# The ends of a larger tree are too far apart to load on one factor.
_MOST_UNITS = 10


def is_wiring(source: Source, fast: Tiling, own: Tiling, n_samples: float, members: BoolArray) -> bool:
    """Tell whether, in `n_samples` fast bins, the members' strongest links account for all their other pairs.

    An assembly that one busy unit dominates comes close to that. But synapses act at once, so the fast bins
    must also show most of the links that the set's `own` bins do.
    """
    units = np.flatnonzero(members)
    if len(units) > _MOST_UNITS:
        return False
    (links, excess), (own_links, _) = (
        along_tree(_correlations(Binned(select(source, units), each))) for each in (fast, own)
    )
    error = 1 / np.sqrt(n_samples * len(excess))
    return bool(
        excess.mean() < min((1 - constants.CLEAR) * links.mean(), constants.LEAST_SEPARATION * error)
        and links.mean() > constants.SAME * own_links.mean()
    )


def _correlations(binned: Binned) -> FloatArray:
    scales = binned.scales()
    return scales[:, None] * binned.times(np.diag(scales))


def along_tree(correlations: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the strongest spanning tree's correlations, and the other pairs' less the product along it."""
    tree = csgraph.minimum_spanning_tree(-np.log(correlations.clip(1e-6, 1 - 1e-6)))
    passed_on = np.exp(-csgraph.shortest_path(tree, directed=False))
    is_link = (tree + tree.T).toarray() > 0
    return correlations[is_link], (correlations - passed_on)[np.triu(~is_link, 1)]
