"""A bump of activity that moves along a curve of units: a ring if it closes, and otherwise a line."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import ndimage, special

from neurosig.data.arrays import Array, BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.bands import LEAST_SAMPLES
from neurosig.estimators.activity.binning.correlograms import Lagged
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.neighbourhoods import LEAST_UNITS, neighbourhoods

_ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
_HARMONICS = np.arange(4)
_ROUNDS = 8
_ARCS, _MOST_BINS_IN_MOVE = 6, 12


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """A ring or a line in one band.

    Attributes:
        band: The band's number.
        angles: Each member's place, counted from the weakest link; NaN for other units.
        z_scores: Of each unit's loading on the activity at its place.
        p_value: Of its least travelled link, against jumps between any two places.
        width: The angle at which likeness has fallen to a half.
        is_closed: Whether it is a ring.
        is_directed: Whether activity mostly travels one way, which is then towards larger angles.
    """

    band: int
    angles: FloatArray
    z_scores: FloatArray
    p_value: float
    width: float
    is_closed: bool
    is_directed: bool

    @property
    def members(self) -> BoolArray:
        """Who has a place."""
        return np.isfinite(self.angles)


def curves(lagged: Lagged, factors: Factors, band: int, steps: int, in_groups: BoolArray) -> Iterator[Curve]:
    """Yield the rings and lines among the sets of like units in a band of bins of `steps`."""
    for near in neighbourhoods(factors, in_groups) if steps < lagged.timeline.typical_length / 3 else ():
        rows, z_scores, units = near.rows, near.z_scores, near.units
        likeness = rows[units] @ rows[units].T
        if not _has_opposites(likeness):
            continue
        _, in_band, fit = _on_circle(likeness)
        if fit < constants.CLEAR:
            continue
        if lagged.tiling(steps).degrees_of_freedom < LEAST_SAMPLES:
            continue
        values = near.activity(lagged, steps)
        likeness = _likeness(values.reshape(-1, len(units)))
        angles, series, fit = _on_circle(likeness)
        # Two shared signals also put units on a circle, with likeness cos Δ. Only a bump adds cos 2Δ.
        if all(each[2] < constants.LEAST_BUMP * each[1] for each in (in_band, series)):
            continue
        width = float(
            _ANGLES[1 + np.argmax(np.cos(np.outer(_ANGLES[1:], _HARMONICS)) @ series < constants.SAME)]
        )
        if fit < constants.CLEAR or not _has_opposites(likeness) or _is_clumped(angles, width):
            continue
        finer = near.activity(lagged, max(steps // 3, 1))
        # A gap between neighbours can be as unlike as a line's two ends, but activity crosses it.
        cuts = [(each, *_traffic(finer, each)) for each in _from_weakest_links(likeness, angles)]
        is_steady = all(cut[-1] for cut in cuts)
        # All of a line's links must pass, so each may do so at a higher rate.
        least = constants.FALSE_ALARM * (_ARCS - 1)
        lines = [cut for cut in cuts if cut[1][:-1].max() <= least]
        if not lines:
            continue
        angles, p_values, forward, backward, _ = max(lines, key=lambda cut: cut[1][-1])
        angles = angles if forward >= backward else 2 * np.pi - angles
        places, along = _all_places(z_scores, rows[units], angles)
        # One pass through the arcs makes several moves, which are not independent.
        is_directed = (forward - backward) ** 2 > _ARCS * (forward + backward) * special.chdtri(1, least) / 2
        places[units] = angles
        is_closed = p_values[-1] <= least and (is_steady or not is_directed)
        yield Curve(
            band=band,
            angles=places,
            z_scores=along,
            p_value=float(p_values[: None if is_closed else -1].max()),
            width=width,
            is_closed=bool(is_closed),
            is_directed=bool(is_directed),
        )


def _has_opposites(likeness: FloatArray) -> bool:
    """Activity that is in one place is not in another, so units far apart are opposed."""
    return bool(np.percentile(likeness, 25) < -constants.LEAST_BUMP)


def _is_clumped(angles: FloatArray, width: float) -> bool:
    """Tell whether most units have clearly more others at their own place than at the two beside it.

    Assemblies that take turns lie on a circle too, and their few stray units would pass for the way between.
    """
    places_apart = np.rint(np.abs(np.angle(np.exp(1j * (angles[:, None] - angles)))) / width)
    n_here, n_beside = np.sum(places_apart == 0, axis=1) - 1, np.sum(places_apart == 1, axis=1)
    return bool(np.mean(n_here - n_beside > np.sqrt(n_here + n_beside)) > constants.SAME)


def _likeness(values: Array) -> FloatArray:
    """Return the correlation of the units' shared parts. Unlike a band's, it only falls with distance."""
    products, rank = (values.T @ values).astype(float), min(LEAST_UNITS, values.shape[1] // 2)
    for _ in range(_ROUNDS):
        strengths, vectors = np.linalg.eigh(products)
        rows = vectors[:, -rank:] * np.sqrt(strengths[-rank:].clip(0))
        np.fill_diagonal(products, np.sum(rows**2, axis=1))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    return rows @ rows.T


def _on_circle(likeness: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """Return angles, the cosine series of their differences that predicts the likeness, and its fit."""
    affinity = np.exp(3 * likeness)
    roots = np.sqrt(affinity.sum(axis=1))
    vectors = np.linalg.eigh(affinity / np.outer(roots, roots))[1]
    ranks = np.argsort(np.argsort(np.arctan2(vectors[:, -2], vectors[:, -3])))
    found = _settled(likeness, 2 * np.pi * ranks / len(ranks))
    if found[-1] >= constants.CLEAR:
        return found
    # The graph of neighbours falls apart where few units leave gaps; the likeness's own plane does not.
    plane = np.linalg.eigh(likeness)[1]
    return _settled(likeness, np.arctan2(plane[:, -1], plane[:, -2]))


def _settled(likeness: FloatArray, angles: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    pairs = np.triu_indices(len(angles), 1)
    for _ in range(2 * _ROUNDS):
        design = chebyshev.chebvander(np.cos(angles[pairs[0]] - angles[pairs[1]]), _HARMONICS[-1])
        series = np.linalg.lstsq(design.T @ design, design.T @ likeness[pairs], rcond=1e-6)[0]
        fit = 1 - np.mean((likeness[pairs] - design @ series) ** 2) / (np.var(likeness[pairs]) + 1e-9)
        if fit < constants.SAME**2:
            break
        expected = chebyshev.chebval(np.cos(_ANGLES[:, None] - angles), series)
        best = _ANGLES[np.argmin(np.sum(expected**2, axis=1) - 2 * likeness @ expected.T, axis=1)]
        angles = (angles + np.angle(np.exp(1j * (best - angles))) / 2) % (2 * np.pi)
    return angles, series.astype(float), float(fit)


def _from_weakest_links(likeness: FloatArray, angles: FloatArray) -> Iterator[FloatArray]:
    """Yield the angles as counted from each of the few places where neighbours are least alike."""
    order, near = np.argsort(angles), np.arange(max(len(angles) // (4 * _ARCS), 2))
    after, before = (
        order[(np.arange(len(order))[:, None] + side) % len(order)] for side in (near, -1 - near)
    )
    links = likeness[after[:, :, None], before[:, None, :]].mean(axis=(1, 2))
    dips = np.flatnonzero((links <= np.roll(links, 1)) & (links <= np.roll(links, -1)))
    for cut in dips[np.argsort(links[dips], kind="stable")[: _ARCS // 2]]:
        first, last = angles[order[cut]], angles[order[cut - 1]]
        yield (angles - first + (first - last) % (2 * np.pi) / 2) % (2 * np.pi)


def _traffic(values: Array, angles: FloatArray) -> tuple[FloatArray, int, int, bool]:
    """Follow the most active of a few arcs. Return each link's p-value, and the moves forward and back.

    Last comes whether prompt moves flow through every link alike, as they must round a ring. A sequence
    that repeats returns to its start only after a pause.
    """
    ranks = np.argsort(np.argsort(angles)) / len(angles)
    places = (ranks + (angles - angles.min()) / (np.ptp(angles) + 1e-9)) / 2
    arcs = values @ (np.floor(_ARCS * places)[:, None] == np.arange(_ARCS))
    arcs = ndimage.gaussian_filter1d(arcs, 0.5, axis=1, mode="constant")
    arcs /= arcs.std(axis=(0, 1)) + 1e-30
    stretches, bins = np.nonzero(arcs.max(axis=2) > 1)
    states, moves = arcs.argmax(axis=2)[stretches, bins], np.zeros((_ARCS, _ARCS))
    is_move = (np.diff(stretches) == 0) & (np.diff(bins) <= _MOST_BINS_IN_MOVE) & (np.diff(states) != 0)
    np.add.at(moves, (states[:-1], states[1:]), is_move)
    numbers, both = np.arange(_ARCS), moves + moves.T
    onward, apart = (numbers + 1) % _ARCS, (numbers - numbers[:, None]) % _ARCS
    visits = np.bincount(states, minlength=_ARCS)
    exposure = np.outer(visits, visits) + 1e-9

    def against(is_jump: BoolArray) -> FloatArray:
        counts, shares = both[numbers, onward], exposure[numbers, onward]
        n_moves = (counts + both[is_jump].sum() / 2).astype(int)
        return special.bdtrc(counts - 1, n_moves, shares / (shares + exposure[is_jump].sum() / 2))

    # Fast travel can skip an arc, but on a line nothing leads from end to end but the longest jump.
    p_values = np.r_[against((apart > 1) & (apart < _ARCS - 1))[:-1], against(apart == _ARCS // 2)[-1]]
    prompt, gaps = np.zeros((_ARCS, _ARCS)), np.diff(bins)
    np.add.at(prompt, (states[:-1], states[1:]), is_move & (gaps <= np.median(np.r_[1, gaps[is_move]])))
    flows = np.abs(prompt - prompt.T)[numbers, onward]
    is_steady = bool(flows.min() > constants.SAME**2 * np.median(flows))
    return p_values, int(moves[numbers, onward].sum()), int(moves[onward, numbers].sum()), is_steady


def _all_places(z_scores: FloatArray, own: FloatArray, angles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each unit's angle, or NaN, and the z-score of its loading on the activity there."""
    directions = np.exp(4 * _ARCS * np.cos(_ANGLES[:, None] - angles)) @ own
    along = z_scores @ (directions / np.linalg.norm(directions, axis=1, keepdims=True)).T
    best = along.max(axis=1)
    # The best of all places is about as good as the best of a few independent ones.
    members = best > -special.ndtri(constants.FALSE_ALARM / _ARCS)
    members &= best**2 > constants.SAME * np.sum(z_scores**2, axis=1)
    return np.where(members, _ANGLES[along.argmax(axis=1)], np.nan), best
