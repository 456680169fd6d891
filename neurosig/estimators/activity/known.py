"""What the patterns found so far account for, and what they leave of a band's factors."""

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from scipy import special

from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.profiles import directions


@dataclass(frozen=True, eq=False, kw_only=True)
class Known:
    """The patterns so far.

    Attributes:
        sparse: The loadings of assemblies and pairs, each of which explains one factor.
        shared: Likewise, those of states and rhythms.
        sets: The members of sequences and rings, which explain all that happens among them alone.
    """

    sparse: list[FloatArray] = field(default_factory=list)
    shared: list[FloatArray] = field(default_factory=list)
    sets: list[BoolArray] = field(default_factory=list)

    def loadings(self, n_units: int) -> FloatArray:
        """Return the sparse and then the shared loadings, as (unit, pattern)."""
        return np.column_stack([np.empty((n_units, 0)), *self.sparse, *self.shared])

    def among(self, units: IntArray) -> "Known":
        """Keep some units."""
        return Known(
            sparse=[each[units] for each in self.sparse],
            shared=[each[units] for each in self.shared],
            sets=[each[units] for each in self.sets],
        )

    def covers(self, z_scores: Array, least: float | FloatArray) -> BoolArray:
        """Tell, for each real or complex column, whether more than the `least` share is accounted for.

        Patterns that hold most of the variance add up to a likeness of any state. The other units tell the
        two apart, however weakly they follow.
        """
        columns, known = z_scores / np.linalg.norm(z_scores, axis=0), self.loadings(len(z_scores))
        is_open, left = ~_in_any(self.sets, len(columns)), 1 - least
        beyond = _energies(_beyond(known[is_open], columns[is_open]))
        return (beyond < left) & ~self._moves_the_free(z_scores, left)

    def outside(self, columns: FloatArray) -> FloatArray:
        """Return what the columns hold beyond the loadings, among the units that are in no set."""
        return _beyond(self.loadings(len(columns)), columns * ~_in_any(self.sets, len(columns))[:, None])

    def rest_of(self, factors: Factors) -> tuple[FloatArray, FloatArray]:
        """Return the vectors and strengths of the factors that are uncorrelated with the known ones."""
        shared = directions(np.reshape(self.shared, (-1, len(factors.vectors)))).T
        is_here = _energies(factors.vectors.T @ shared) > _least_match(factors, shared)
        known = replace(self, shared=list(compress(self.shared, is_here))).loadings(len(factors.vectors))
        # Assemblies that fire mostly within a state still do not explain why the other units follow it.
        known[:, : len(self.sparse)] = _beyond(self._of_the_free(factors), known[:, : len(self.sparse)])
        # Assemblies add up to a likeness of any state, so each vector is judged by what it adds.
        adds = _energies(factors.vectors.T @ np.linalg.qr(known)[0]) > constants.SAME**2
        mixes, strengths = factors.uncorrelated_with(factors.vectors.T @ known[:, np.flatnonzero(adds)])
        vectors = factors.vectors @ mixes
        z_scores = vectors / np.linalg.norm(factors.errors[:, None] * mixes, axis=0)
        is_new = ~self.covers(z_scores, _least_match(factors, vectors))
        is_new &= ~replace(self, shared=[]).covers(z_scores, constants.SAME)
        return vectors[:, is_new], strengths[is_new]

    def _free(self, n_units: int) -> BoolArray:
        """Return who is in no assembly, pair, sequence or ring."""
        return ~_in_any([*self.sets, *self.sparse], n_units)

    def _moves_the_free(self, z_scores: Array, least: float | FloatArray) -> BoolArray:
        """Tell whether most free units load on a column, beyond what is shared."""
        is_free = self._free(len(z_scores))
        left = _beyond(self.loadings(len(z_scores))[is_free], z_scores[is_free])
        # The column may be the best of many, so chance gets a wide margin.
        by_chance = special.chdtri(max(len(left), 1) * (1 + np.iscomplexobj(left)), constants.FALSE_ALARM**3)
        return is_broad(left) & (
            _energies(left) > np.maximum(least * _energies(z_scores[is_free]), by_chance)
        )

    def _of_the_free(self, factors: Factors) -> FloatArray:
        """Return, as one column, the mix of factors that moves the free units most; none if none does."""
        rows = factors.vectors[self._free(len(factors.vectors))]
        mix = np.linalg.eigh(rows.T @ rows)[1][:, -1:]
        z_scores = factors.vectors @ mix / np.linalg.norm(factors.errors[:, None] * mix, axis=0)
        return factors.vectors @ mix[:, self._moves_the_free(z_scores, constants.SAME)]


def is_broad(z_scores: Array) -> BoolArray:
    """Tell whether at least half of the units load on each column, by those that seem not to (Storey)."""
    median_of_noise = np.sqrt(2 * np.log(2)) if np.iscomplexobj(z_scores) else special.ndtri(0.75)
    return 2 * np.sum(np.abs(z_scores) < median_of_noise, axis=0) < (1 - constants.SAME) * len(z_scores)


def _least_match(factors: Factors, columns: FloatArray) -> FloatArray:
    """Return the share that makes each (unit, column) loading and a factor one: nearly all that is not noise.

    Any two sources that excite most units are about half alike, since loadings grow with the firing rate.
    """
    mixes = directions(columns.T @ factors.vectors)
    return constants.CLEAR * (1 - factors.varies.sum() * mixes**2 @ factors.errors**2).clip(constants.SAME)


def _in_any(columns: list[Array], n_units: int) -> BoolArray:
    return np.any([np.zeros(n_units, bool), *columns], axis=0)


def _energies(columns: Array) -> FloatArray:
    return np.sum(np.abs(columns) ** 2, axis=0)


def _beyond(known: FloatArray, columns: Array) -> Array:
    return columns - known @ np.linalg.lstsq(known.T @ known, known.T @ columns, rcond=1e-6)[0]
