"""Sets of units that stand apart from the rest, band by band, and one list of them over all bands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, compress

import numpy as np

from neurosig.communities.scores import jaccard
from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.doublets import without
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.mixture import split
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.activity.rotation import sparse_mixes, zero_on_rest


@dataclass(frozen=True, eq=False, kw_only=True)
class Group:
    """A sparse factor.

    Attributes:
        band: Its band's number.
        mix: Its mix of that band's factors.
        z_scores: Each unit's loading over its standard error.
        chances: Of each unit being a member.
        evidence: The log odds against one cloud.
        separation: Standard deviations between its members and the rest.
    """

    band: int
    mix: FloatArray
    z_scores: FloatArray
    chances: FloatArray
    evidence: float
    separation: float

    @cached_property
    def members(self) -> BoolArray:
        """Who belongs."""
        return self.chances > 1 - constants.FALSE_MEMBER

    def p_value(self, bands: Sequence[Factors]) -> float:
        """Return the chance that independent units give so strong a factor in one of the bands."""
        factors = bands[self.band]
        strength = float(self.mix**2 @ factors.strengths)
        return min(len(bands) * factors.p_value(factors.vectors @ self.mix, strength), 1)


def sparse_groups(factors: Factors, band: int, pairs: FloatArray) -> list[Group]:
    """Return the band's factors that look more sparse than a cloud, apart from the (unit, pair) `pairs`."""
    factors, in_band = without(factors, pairs)
    if not factors.count:
        return []
    mixes = sparse_mixes(factors)
    z_scores = factors.z_scores(mixes)
    fit = split(z_scores)
    groups = [
        Group(band=band, mix=mix, z_scores=z, chances=chances, evidence=evidence, separation=separation)
        for mix, z, chances, evidence, separation in zip(
            (in_band @ mixes).T, z_scores.T, fit.chances.T, fit.evidence, fit.separation, strict=True
        )
    ]
    return [group for group in groups if is_sparse(group.chances, group.evidence, odds=1)]


def is_sparse(chances: FloatArray, evidence: float, odds: float | None = None) -> bool:
    """Tell whether members and a rest beat a cloud, and the members are a few, but not most, of the units."""
    n_members, n_units = np.count_nonzero(chances > 1 - constants.FALSE_MEMBER), len(chances)
    return bool(
        evidence > np.log(odds or constants.GAP_ODDS)
        and constants.LEAST_MEMBERS <= n_members <= (n_units + np.sqrt(n_units)) / 2
    )


def assemblies(groups: list[Group], candidates: list[Group], bands: Sequence[Factors]) -> list[Group]:
    """Return each set of units once, without its fragments or its unions, and with all bands' evidence."""
    if not groups:
        return []
    groups = sorted(_with_unions_divided(groups, candidates, bands), key=lambda group: -group.evidence)
    members = np.array([group.members for group in groups])
    overlaps, numbers = jaccard(members.T, members.T), np.array([group.band for group in groups])
    # Among many factors, some mix singles out a faint set by chance, and slow ones do so in several bands.
    # So the evidence of all its bands must pay Akaike's price for each factor, or it stands twice as far out.
    evidence = np.array([group.evidence for group in groups]) * (overlaps > constants.SAME)
    surplus = sum(evidence[:, numbers == band].max(axis=1) for band in np.unique(numbers))
    surplus -= np.array([len(group.mix) for group in groups])
    least = constants.LEAST_SEPARATION * np.where(surplus > np.log(constants.GAP_ODDS), 1, 2)
    kept = np.array([group.separation for group in groups]) >= least

    sizes, shared = members.sum(axis=1), members.astype(np.float32) @ members.T
    # [i, j]: whether j has clearly more members, and most of i; and whether i hardly reaches beyond it.
    more = np.maximum(constants.LEAST_MEMBERS, (1 - constants.CLEAR) / 2 * sizes)
    is_in = (shared > constants.SAME * sizes[:, None]) & (sizes[:, None] + more <= sizes)
    is_part = is_in & (shared > constants.CLEAR * sizes[:, None])

    def no_fragments(are_wholes: BoolArray) -> BoolArray:
        return ~np.array(
            [
                _is_fragment(group, members[wholes & are_wholes], bands[group.band])
                for group, wholes in zip(groups, is_in, strict=True)
            ]
        )

    are_parts = kept & no_fragments(kept)
    energies = np.array([group.z_scores**2 for group in groups]) * members

    def by_parts(whole: int) -> float:
        """Return the whole's energy as its parts give it, each in the band that shows it best."""
        parts = is_part[:, whole]
        versions = (
            parts & (overlaps[part] > constants.SAME)
            for part in _unlike(np.flatnonzero(parts & are_parts), overlaps)
        )
        return sum(energies[each].max(axis=0) @ members[whole] for each in versions)

    is_union = np.array([by_parts(whole) for whole in range(len(groups))]) >= constants.CLEAR * energies.sum(
        axis=1
    )
    kept &= ~is_union
    # A set gives way only to a whole that stands itself.
    kept &= no_fragments(kept)
    kept &= ~np.any(is_part & kept, axis=1)
    chosen = _unlike(np.flatnonzero(kept), overlaps)
    pooled = [_pooled(groups[number], members[chosen], bands) for number in chosen]
    # Pooling can complete two halves of one set.
    members = np.array([group.members for group in pooled], bool).reshape(-1, members.shape[1])
    return [pooled[number] for number in _unlike(range(len(pooled)), jaccard(members.T, members.T))]


def stands_alone(group: Group, groups: list[Group], factors: Factors) -> bool:
    """Tell whether few other units move with the members, leaving aside what all units share."""
    loadings = factors.vectors * np.sqrt(factors.strengths)
    mixes = (
        factors.vectors.T
        @ np.array([each.z_scores * each.members for each in groups]).T
        / np.sqrt(factors.strengths)[:, None]
    )
    basis, spans, _ = np.linalg.svd(mixes / (np.linalg.norm(mixes, axis=0) + 1e-300), full_matrices=False)
    rows = loadings @ basis[:, spans > constants.SAME**2]
    centre = rows[group.members].sum(axis=0)
    along = rows @ centre / np.linalg.norm(centre)
    follows = (along > constants.SAME * np.linalg.norm(rows, axis=1)) & (
        along > constants.SAME * np.median(along[group.members])
    )
    return bool(np.count_nonzero(follows & ~group.members) < constants.LEAST_MEMBERS)


def _unlike(numbers: Iterable[int], overlaps: FloatArray) -> list[int]:
    chosen: list[int] = []
    for number in numbers:
        if np.all(overlaps[number, chosen] <= constants.SAME):
            chosen.append(number)
    return chosen


def _with_unions_divided(
    groups: list[Group], candidates: list[Group], bands: Sequence[Factors]
) -> list[Group]:
    """Try each group against the smaller candidates with a gap that lie mostly within it, surest first."""
    parts = sorted(candidates, key=lambda each: -each.evidence)
    of_wholes, of_parts = (np.array([each.members for each in sets], np.float32) for sets in (groups, parts))
    sizes = of_parts.sum(axis=1)
    is_in = (
        (of_wholes @ of_parts.T > constants.SAME * sizes)
        & (sizes + constants.LEAST_MEMBERS <= of_wholes.sum(axis=1, keepdims=True))
        & [each.separation >= constants.LEAST_SEPARATION for each in parts]
    )
    return [
        group
        for whole, inside in zip(groups, is_in, strict=True)
        for group in _divided(whole, compress(parts, inside), bands)
    ]


def _divided(whole: Group, parts: Iterable[Group], bands: Sequence[Factors]) -> list[Group]:
    """Return two parts that one band shows with few members in common, and not all events; else the whole.

    The parts inherit the whole's evidence, which the smaller numbers in each would understate.
    """
    for first, second in combinations(parts, 2):
        if (
            first.band == second.band
            and np.sum(first.members & second.members) < (1 - constants.CLEAR) * whole.members.sum()
            and (first.members | second.members)[whole.members].mean() > constants.CLEAR
        ):
            factors = bands[first.band]
            moves = directions(
                np.array([first.members, second.members]) @ (factors.vectors * np.sqrt(factors.strengths))
            )
            if moves[0] @ moves[1] < constants.CLEAR:
                return [
                    replace(part, evidence=max(part.evidence, whole.evidence)) for part in (first, second)
                ]
    return [whole]


def _is_fragment(group: Group, wholes: BoolArray, factors: Factors) -> bool:
    """Tell whether, in its own band, the group mostly moves with the remainder of a larger one.

    Units that belong to two assemblies would link any union, so the less linked half of the members decides.
    """
    loadings = factors.vectors * np.sqrt(factors.strengths)
    rows, others = loadings[group.members], directions((wholes & ~group.members) @ loadings)
    links = others @ directions(rows).T
    own = (links <= np.median(links, axis=1, keepdims=True)) @ rows
    return bool(np.any(np.sum(others * directions(own), axis=1) > constants.SAME))


def _pooled(group: Group, sets: BoolArray, bands: Sequence[Factors]) -> Group:
    """Judge the members on all bands, each weighed by its gap. Bands share little noise, so faint ones gain.

    A band that could not single out the set alone may still know best who belongs to it. One counts for less
    as far as the rest, or another of the (set, unit) `sets`, rise above their noise with the members.
    """
    members = group.members
    by_band = np.hstack([each.z_scores(zero_on_rest(each, members[:, None])) for each in bands if each.count])
    centres, edges = np.percentile(by_band[~members], [50, 84], axis=0).clip(0)
    rivals = sets & ~members
    of_rivals = rivals @ by_band / rivals.sum(axis=1, keepdims=True).clip(constants.LEAST_MEMBERS)
    by_band = (by_band - centres) / (np.maximum(edges, of_rivals.max(axis=0)) - centres).clip(1)
    z_scores = by_band @ directions(np.median(by_band[members], axis=0).clip(0))
    pooled = replace(group, z_scores=z_scores, chances=split(z_scores[:, None]).chances[:, 0])
    return pooled if pooled.members.sum() >= constants.LEAST_MEMBERS else group
