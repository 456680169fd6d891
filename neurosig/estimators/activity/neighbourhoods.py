"""Sets of units that likeness connects, once what the other units share is left aside."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.sparse.csgraph import connected_components

from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned, select
from neurosig.estimators.activity.binning.correlograms import Lagged
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.profiles import directions

LEAST_UNITS, _MOST_UNITS = 8, 200
_ROUNDS = 6
_MOST_VALUES = 2**22


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """A connected set, in some of a band's factors.

    Attributes:
        units: Its surest units.
        rows: (unit, factor): the direction of every unit's loadings.
        z_scores: Those loadings over their standard errors.
        shared: (unit, factor): the loadings that were left aside.
    """

    units: IntArray
    rows: FloatArray
    z_scores: FloatArray
    shared: FloatArray

    def activity(self, lagged: Lagged, steps: int) -> Array:
        """Return the (stretch, bin, unit) activity of its units, less what the others' states predict."""
        units, others = self.units, _thinned(np.setdiff1d(np.arange(lagged.source.n_units), self.units))
        count = len(units)
        binned = Binned(
            select(lagged.source, np.r_[units, others]),
            lagged.tiling(steps, most_bins=_MOST_VALUES // count),
        )
        weights = np.eye(binned.n_units, count + 1 + self.shared.shape[1])
        weights[count:, count:] = np.column_stack([np.ones(len(others)), self.shared[others]])
        values = binned.courses(weights * binned.scales()[:, None])
        own, states = np.hsplit(values.reshape(-1, values.shape[2]), [count])
        own = own - states @ np.linalg.lstsq(states.T @ states, states.T @ own, rcond=1e-5)[0]
        return own.reshape(*values.shape[:2], count)


def neighbourhoods(factors: Factors, in_groups: BoolArray) -> Iterator[Neighbourhood]:
    """Yield each set once: in the factors that only some units have, in all, and without what all share.

    `in_groups` marks the units that stand out on some sparse factor.
    """
    if factors.count < 2:
        return
    loadings, everything = factors.vectors * np.sqrt(factors.strengths), np.eye(factors.count)
    agrees = factors.vectors[:, :2] * np.sign(factors.vectors[:, :2].sum(axis=0)) > 2 * factors.errors[:2]
    views = [_local_and_shared(factors, in_groups), (everything, everything[:, :0])]
    views += [
        (np.delete(everything, number, axis=1), everything[:, :0])
        for number in np.flatnonzero(agrees.mean(axis=0) > constants.SAME)
    ]
    seen = set()
    for kept, shared in views:
        if kept.shape[1] < 2 or (key := np.round(kept @ kept.T, 6).clip(1e-9).tobytes()) in seen:
            continue
        seen.add(key)
        kept, z_scores = _with_independent_errors(factors, kept)
        rows, units = directions(loadings @ kept), _thinned(np.flatnonzero(_stands_out(z_scores)))
        # A faint unit's direction is noisy, and would link sets that have nothing in common.
        errors = 1 / np.sum(z_scores[units] ** 2, axis=1)
        chance = -special.ndtri(constants.FALSE_ALARM / len(rows)) * np.sqrt(errors + errors[:, None])
        # Opposition links too: it holds together the arcs of a ring that has gaps.
        is_linked = np.abs(rows[units] @ rows[units].T) > chance.clip(constants.SAME**2)
        parts = connected_components(is_linked)[1]
        for part in np.flatnonzero(np.bincount(parts) >= LEAST_UNITS):
            yield Neighbourhood(units[parts == part], rows, z_scores, loadings @ shared)


def _local_and_shared(factors: Factors, inside: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Split the factors into mixes that vanish outside a set and mixes that do not. The set grows to fit."""
    sizes = np.sqrt(factors.strengths)
    for _ in range(_ROUNDS):
        is_rest = factors.varies & ~inside
        rest = factors.vectors[is_rest]
        shares, mixes = np.linalg.eigh(rest.T @ rest - len(rest) * np.diag(factors.errors**2))
        count = np.count_nonzero(shares <= constants.SAME**2 * len(rest) / factors.varies.sum())
        basis = np.linalg.qr(mixes / sizes[:, None])[0]
        if not count:
            break
        inside = inside | _stands_out(_with_independent_errors(factors, basis[:, :count])[1])
    return basis[:, :count], basis[:, count:]


def _with_independent_errors(factors: Factors, mixes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Turn orthonormal mixes of the loadings so that their errors are uncorrelated; also return z-scores."""
    sizes = np.sqrt(factors.strengths)
    variances, turn = np.linalg.eigh(mixes.T * (sizes * factors.errors) ** 2 @ mixes)
    return mixes @ turn, factors.vectors * sizes @ mixes @ turn / np.sqrt(variances)


def _thinned(units: IntArray) -> IntArray:
    return units[:: -(-len(units) // _MOST_UNITS) or 1]


def _stands_out(z_scores: FloatArray) -> BoolArray:
    n_units, count = z_scores.shape
    return np.sum(z_scores**2, axis=1) > special.chdtri(count, constants.FALSE_ALARM / n_units)
