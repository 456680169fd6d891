"""Factors that only two units share, as one neuron sorted twice or one synapse makes them.

Any mix of such factors is sparse, and would pass for an assembly.
"""

from dataclasses import replace

import numpy as np

from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.factors import Factors
from neurosig.estimators.activity.mixture import split


def doublets(factors: Factors) -> FloatArray:
    """Return (unit, pair) loadings of length 1: the mixes of factors on which no third unit stands out."""
    vectors = factors.vectors
    leverages = np.sum(vectors**2, axis=1)
    units = np.flatnonzero(leverages > constants.SAME**3)
    links = vectors[units] @ vectors[units].T - np.diag(leverages[units])
    if not np.any(links > 0):
        return vectors[:, :0]
    partners, numbers = links.argmax(axis=1), np.arange(len(units))
    firsts = np.flatnonzero((partners[partners] == numbers) & (numbers < partners))
    pairs = np.zeros((len(vectors), len(firsts)))
    for side in (units[firsts], units[partners[firsts]]):
        pairs[side, np.arange(len(firsts))] = np.sqrt(leverages[side])
    pairs /= np.linalg.norm(pairs, axis=0)
    pairs = pairs[:, np.sum((vectors.T @ pairs) ** 2, axis=0) > constants.SAME]
    if not pairs.size:
        return pairs
    z_scores = factors.z_scores(vectors.T @ pairs)
    weaker = np.where(pairs > 0, z_scores, np.inf).min(axis=0)
    # Partners in an assembly follow the pair too, but far less than its units follow each other.
    follows = (split(z_scores).chances > 1 - constants.FALSE_MEMBER) & (z_scores > constants.SAME**2 * weaker)
    return pairs[:, ~np.any(follows & (pairs == 0), axis=0)]


def without(factors: Factors, loadings: FloatArray) -> tuple[Factors, FloatArray]:
    """Return the factors that are uncorrelated with these (unit, column) loadings, and their mixes."""
    if not loadings.size:
        return factors, np.eye(factors.count)
    mixes, strengths = factors.uncorrelated_with(factors.vectors.T @ loadings)
    rest = replace(
        factors,
        vectors=factors.vectors @ mixes,
        strengths=strengths,
        errors=np.sqrt(factors.errors**2 @ mixes**2),
        courses=factors.courses @ mixes.astype(np.float32),
        by_block=mixes.T @ factors.by_block @ mixes,
    )
    return rest, mixes
