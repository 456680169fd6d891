"""How near an answer comes to the truth."""

import numpy as np
from scipy import optimize, stats

import neurosig as ns
from neurosig.data.arrays import Array, BoolArray


def members_of(result: ns.Result, *kinds: str) -> BoolArray:
    """Return the (unit, pattern) membership of the patterns of these kinds."""
    return result.membership[:, result.patterns["kind"].isin(kinds).to_numpy()]


def f1_score(truth: BoolArray, found: BoolArray) -> float:
    """Pair true and found (unit, set) columns one to one, and average F1. A set left over scores 0."""
    count = max(truth.shape[1], found.shape[1])
    scores = 2 * (truth.T @ found.astype(float)) / np.add.outer(truth.sum(axis=0), found.sum(axis=0))
    rows, columns = optimize.linear_sum_assignment(scores, maximize=True)
    return float(scores[rows, columns].sum() / count) if count else 1.0


def apart(labels: Array) -> Array:
    """Count each unassigned unit as a community of its own."""
    return np.where(labels < 0, -1 - np.arange(len(labels)), labels)


def order_score(order: Array, places: Array) -> float:
    """Return Spearman's ρ between an order of all units and the places of those that have one."""
    known = np.isfinite(places)
    return float(stats.spearmanr(np.argsort(order)[known], places[known]).statistic)


def ring_score(order: Array, angles: Array) -> float:
    """Return 1 if the order goes round as the angles do, from any start and either way."""
    known = np.isfinite(angles)
    found, true = (
        np.exp(2j * np.pi * stats.rankdata(values[known]) / known.sum())
        for values in (np.argsort(order), angles)
    )
    return float(max(abs(np.mean(found * true)), abs(np.mean(found / true))))
