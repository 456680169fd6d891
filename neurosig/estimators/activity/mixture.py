"""Do some units stand apart from the rest, or are they only the tail of one cloud?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from neurosig.data.arrays import FloatArray

_STEPS = 15
# Members' loadings differ at least as much as firing rates make them.
_LEAST_LOG_SPREAD = 0.3
# The fits see a histogram, fine near zero and even in the logarithm beyond, so their cost ignores the units.
_CELL, _HALF_CELLS, _KNEE = 0.1, 50, 3.0
_VALUES = _KNEE * np.sinh(_CELL * np.arange(-_HALF_CELLS, _HALF_CELLS + 1))[:, None]


@dataclass(frozen=True, eq=False)
class Split:
    """For each column of z-scores.

    Attributes:
        chances: (unit, column): of being a member.
        separation: The typical member's distance from the rest, in the rest's standard deviations.
        counts: (cell, column): the histogram.
        fit: Its log likelihood.
    """

    chances: FloatArray
    separation: FloatArray
    counts: FloatArray
    fit: FloatArray

    @cached_property
    def evidence(self) -> FloatArray:
        """The log odds of members and a rest, against the best single cloud with heavy or light tails."""
        return self.fit - np.maximum(_cloud(self.counts, 3), _cloud(self.counts, 30))


def split(z_scores: FloatArray) -> Split:
    """Fit each column as a normal rest at or below zero, log-normal members, and their mirror image."""
    n_units, n_columns = z_scores.shape
    cells = (
        np.rint(np.arcsinh(z_scores / _KNEE) / _CELL).clip(-_HALF_CELLS, _HALF_CELLS).astype(np.int64)
        + _HALF_CELLS
    )
    tallies = np.bincount(
        (cells * n_columns + np.arange(n_columns)).ravel(), minlength=len(_VALUES) * n_columns
    )
    counts = tallies.reshape(len(_VALUES), n_columns).astype(float)
    logs, is_up = np.log(np.maximum(np.abs(_VALUES), 1e-3)), _VALUES > 0
    third_largest = _VALUES[np.argmax(np.cumsum(counts, axis=0) > n_units - 3, axis=0), 0]
    apart = (np.abs(_VALUES) > np.maximum(third_largest / 3, 3)).astype(float)
    for _ in range(_STEPS):
        rest, members = counts * (1 - apart), counts * apart * is_up
        n_rest, n_members = rest.sum(axis=0) + 1e-9, members.sum(axis=0) + 1e-9
        centre = np.minimum(np.sum(rest * _VALUES, axis=0) / n_rest, 0)
        width = np.sqrt(np.maximum(np.sum(rest * (_VALUES - centre) ** 2, axis=0) / n_rest, 1))
        level = np.sum(members * logs, axis=0) / n_members
        spread = np.sqrt(np.sum(members * (logs - level) ** 2, axis=0) / n_members).clip(_LEAST_LOG_SPREAD)
        shares = np.log(np.where(is_up, n_members, n_units - n_rest - n_members).clip(1e-9) / n_units)
        of_apart = shares - logs - np.log(spread) - ((logs - level) / spread) ** 2 / 2
        of_rest = np.log(n_rest / n_units / width) - ((_VALUES - centre) / width) ** 2 / 2
        apart = special.expit(of_apart - of_rest)
    fit = np.sum(counts * (np.logaddexp(of_apart, of_rest) - np.log(2 * np.pi) / 2), axis=0)
    # Units that the members silence widen the rest, but only on its far side.
    facing = np.sqrt(
        (np.sum(rest * is_up * _VALUES**2, axis=0) + width**2) / (np.sum(rest * is_up, axis=0) + 1)
    ).clip(1)
    separation = np.maximum((np.exp(level) - centre) / width, np.exp(level) / facing)
    return Split(np.take_along_axis(apart * is_up, cells, 0), separation, counts, fit)


def _cloud(counts: FloatArray, tail: float) -> FloatArray:
    """Return the log likelihood of Student's t with its own scale on either side of its mode."""
    total, weights = counts.sum(axis=0), counts
    mode = _VALUES[np.argmax(np.cumsum(counts, axis=0) >= total / 2, axis=0), 0]
    for _ in range(_STEPS):
        offsets = _VALUES - mode
        is_above, squares = offsets > 0, weights * offsets**2
        below, above = (np.cbrt(np.sum(squares * side, axis=0)) for side in (~is_above, is_above))
        common = np.sqrt((below + above) / total)
        left, right = np.maximum(below * common, 1), np.maximum(above * common, 1)
        scales = np.where(is_above, right, left)
        distances = (offsets / scales) ** 2
        weights = counts * (tail + 1) / (tail + distances)
        mode = np.sum(weights / scales**2 * _VALUES, axis=0) / np.sum(weights / scales**2, axis=0)
    constant = special.gammaln((tail + 1) / 2) - special.gammaln(tail / 2) - np.log(tail * np.pi) / 2
    return np.sum(
        counts * (constant + np.log(2 / (left + right)) - (tail + 1) / 2 * np.log1p(distances / tail)), axis=0
    )
