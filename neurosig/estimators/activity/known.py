"""What the patterns found so far account for, and what they leave of a band's factors."""

from dataclasses import dataclass, field

import numpy as np

from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.factors import Factors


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

    def covers(self, columns: Array) -> BoolArray:
        """Tell, for each real or complex column, whether most of it is accounted for.

        Patterns that hold most units add up to a likeness of any state. The other units tell the two apart.
        """
        columns, known = columns / np.linalg.norm(columns, axis=0), self.loadings(len(columns))
        in_sets = _in_any(self.sets, len(columns))
        is_free = ~_in_any([*self.sets, *self.sparse], len(columns))
        of_free = _energies(_beyond(known[is_free], columns[is_free]))
        columns = np.where(in_sets[:, None] & (_energies(columns[in_sets]) > constants.SAME), 0, columns)
        left = 1 - constants.SAME
        return (_energies(_beyond(known, columns)) < left) & (of_free <= left * is_free.mean())

    def outside(self, columns: FloatArray) -> FloatArray:
        """Return what the columns hold beyond the loadings, among the units that are in no set."""
        return _beyond(self.loadings(len(columns)), columns * ~_in_any(self.sets, len(columns))[:, None])

    def rest_of(self, factors: Factors) -> tuple[FloatArray, FloatArray]:
        """Return the vectors and strengths of the factors that are uncorrelated with the known ones."""
        known = self.loadings(len(factors.vectors))
        # Assemblies add up to a likeness of any state, so each vector is judged by what it adds.
        adds = _energies(factors.vectors.T @ np.linalg.qr(known)[0]) > constants.SAME**2
        mixes, strengths = factors.uncorrelated_with(factors.vectors.T @ known[:, np.flatnonzero(adds)])
        vectors = factors.vectors @ mixes
        is_new = ~self.covers(vectors)
        return vectors[:, is_new], strengths[is_new]


def _in_any(columns: list[Array], n_units: int) -> BoolArray:
    return np.any([np.zeros(n_units, bool), *columns], axis=0)


def _energies(columns: Array) -> FloatArray:
    return np.sum(np.abs(columns) ** 2, axis=0)


def _beyond(known: FloatArray, columns: Array) -> Array:
    return columns - known @ np.linalg.lstsq(known.T @ known, known.T @ columns, rcond=1e-6)[0]
