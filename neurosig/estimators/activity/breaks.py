"""Whether units that were aligned on one template take part in the same events."""

from dataclasses import dataclass

import numpy as np

from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants


@dataclass(frozen=True, eq=False)
class Break:
    """Two sets of units that fire in different events, and whether a pause lies between their delays."""

    sides: tuple[IntArray, IntArray]
    has_pause: bool


def find_break(links: FloatArray, delays: FloatArray, strengths: FloatArray, pause: float) -> Break | None:
    """Try two cuts: that between the units that fire together least, and that at the widest pause.

    Args:
        links: (unit, unit) correlograms at the difference of the delays.
        delays: In ascending order.
        strengths: What each unit's links grow with.
        pause: The least gap between delays across which activity does not overlap.
    """
    links = links - np.diag(links.diagonal())
    least = max(len(delays) // 4, 1)
    widest = least + np.argmax(np.diff(delays[least - 1 : len(delays) - least + 1]))
    for is_first in (_normalised_cut(links.clip(1e-9), least), np.arange(len(delays)) < widest):
        first, second = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        gaps, count = np.abs(delays[first, None] - delays[second]), max(least, constants.LEAST_MEMBERS)
        # Varying speed loosens distant members, so only those next to the other side are compared.
        near = first[np.argsort(gaps.min(axis=1))[:count]], second[np.argsort(gaps.min(axis=0))[:count]]
        has_pause = bool(gaps.min() > pause)
        # Members whose activity overlaps are linked by that; across a pause only the coherence links them.
        enough = np.sqrt(constants.SAME) if has_pause else constants.SAME**2
        if _coherence(links / np.outer(strengths, strengths), *near) <= enough:
            return Break((first, second), has_pause)
    return None


def _normalised_cut(weights: FloatArray, least: int) -> BoolArray:
    """Line the units up by Fiedler's vector, and cut where the two sides share least (Shi and Malik 2000)."""
    degrees = weights.sum(axis=1)
    fiedler = np.linalg.eigh(weights / np.sqrt(np.outer(degrees, degrees)))[1][:, -2] / np.sqrt(degrees)
    options = np.argsort(np.argsort(fiedler)) < np.arange(least, len(weights) - least + 1)[:, None]
    cuts = np.sum(options @ weights * ~options, axis=1) / (options @ degrees) / (~options @ degrees)
    return options[np.argmin(cuts)]


def _coherence(links: FloatArray, first: IntArray, second: IntArray) -> float:
    """Return the typical link between two sets, over the geometric mean of those within them."""
    within = [
        np.median(links[np.ix_(side, side)][np.triu_indices(len(side), 1)])
        for side in (first, second)
        if len(side) > 1
    ]
    return float(
        np.median(links[np.ix_(first, second)]) / np.exp(np.mean(np.log(np.clip(within, 1e-30, None))))
    )
