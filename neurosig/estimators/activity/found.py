"""What a search of one survey returns."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.assemblies import Group
from neurosig.estimators.activity.continua import Curve
from neurosig.estimators.activity.responses import Responses
from neurosig.estimators.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Found:
    """The patterns of one survey.

    Attributes:
        varying: The sets that only a varying response ties together. Halves leave them among the patterns.
        curved: Likewise, those that only follow the states through the same curve.
        near_misses: The faint sets that are no chance, but whose gap is too narrow for an assembly, and those
            scattered within a sequence or ring that the halves do not both single out.
        faded: The sets that only keep time together, and that the halves do not both single out.
        groups: The sets that stand apart, also those that turned out to be part of a sequence or ring.
        factors: Per band, the orthonormal (unit, factor) vectors.
        profiles: (unit, factor): the z-scores of all bands side by side.
        leftovers: Per band, the vectors and strengths of the factors that no pattern accounts for.
    """

    patterns: list[Pattern]
    responses: Responses | None
    varying: list[Pattern]
    curved: list[Pattern]
    near_misses: list[Pattern]
    faded: list[Group]
    groups: list[Group]
    factors: list[FloatArray]
    profiles: FloatArray
    leftovers: list[tuple[FloatArray, FloatArray]]


def in_any(sets: Iterable[Pattern | Group], n_units: int) -> BoolArray:
    """Return who is a member of at least one set; nobody if there is none."""
    return np.any([np.zeros(n_units, bool), *(each.members for each in sets)], axis=0)


def is_new(members: BoolArray, patterns: Iterable[Pattern | Curve]) -> bool:
    """Tell whether no pattern holds most of these units, or lies mostly among them."""
    return all(
        max(pattern.members[members].mean(), members[pattern.members].mean()) <= constants.SAME
        for pattern in patterns
    )
