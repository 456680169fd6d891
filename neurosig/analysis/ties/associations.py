"""Each pattern's tie to each variable and trial column, and its tuning curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurosig.analysis.ties.sampling import LEAST_SAMPLES, Behaviour, Series
from neurosig.analysis.ties.shifts import Features, holm, ranks, tie
from neurosig.analysis.ties.tables import table_of
from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.data.checks import listing
from neurosig.data.notes import Note, warn
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_HARMONICS, _TURNS = np.arange(1, 7), np.arange(1, 4)
_TUNING_BINS, _TUNING_BLOCKS = 12, 16
# Among shapes that are all this sure, the one that explains most is named.
_SURE = 1e-3
# Even a perfect tie to a variable with fewer independent samples hardly passes.
_FEW_SAMPLES = 30


@dataclass(frozen=True, eq=False)
class _Side:
    """One pattern at the samples where a variable is known. `place` is NaN where a sequence rests."""

    level: FloatArray
    place: FloatArray
    is_ring: bool
    features: dict[str, Features]

    @classmethod
    def of(cls, level: FloatArray, place: FloatArray, is_ring: bool) -> "_Side":
        features, is_placed = {"strength": Features.of(_filled_ranks(level))}, ~np.isnan(place)
        if is_placed.sum() >= LEAST_SAMPLES:
            circle = np.nan_to_num(np.column_stack([np.cos(place), np.sin(place)]))
            features["position"] = Features.of(circle if is_ring else _filled_ranks(place))
        return cls(level, place, is_ring, features)


def associate(
    kinds: list[str], levels: Array, places: Array, behaviour: Behaviour
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Return the associations, the tuning curves and notes, from (pattern, bin) levels and places."""
    by_trial = _trial_means(levels, behaviour)
    rows: list[tuple[Any, ...]] = []
    curves: list[tuple[Any, ...]] = []
    n_independent = {}
    for per, group, courses, positions in (
        ("time", behaviour.by_bin, levels, places),
        ("trial", behaviour.by_trial, by_trial, np.full_like(by_trial, np.nan)),
    ):
        sides, was_known = [], None
        for series in group:
            is_known = ~np.isnan(series.values) & ~np.isnan(courses).all(axis=0)
            if is_known.sum() < LEAST_SAMPLES:
                continue
            if was_known is None or np.any(is_known != was_known):
                sides = [
                    _Side.of(level[is_known], place[is_known], kind == "ring")
                    for kind, level, place in zip(kinds, courses, positions, strict=True)
                ]
            values, was_known = series.values[is_known], is_known
            shapes = _shapes(series, values)
            n_independent[series.name] = next(iter(shapes.values())).n_independent
            for number, side in enumerate(sides):
                strength, p_value, shape, through = _best_tie(side, shapes)
                rows.append((number, series.name, strength, p_value, np.nan, shape, through, per))
                curves += [(number, series.name, *point) for point in _curve(side, through, series, values)]
    table = table_of("associations", rows).sort_values("pattern", kind="stable", ignore_index=True)
    table["q_value"] = holm(table["p_value"].to_numpy())
    tied = set(table["variable"][table["q_value"] <= FALSE_DISCOVERY_RATE])
    slow = [
        series.name
        for series in behaviour.by_bin
        if series.name not in tied and n_independent.get(series.name, np.inf) < _FEW_SAMPLES
    ]
    message = (
        f"Too slow or too regular for the length of the recording: {listing(slow, 8)}. Shifted copies "
        "match as well as the true one, so even a real tie could not be shown. Analyse a longer time."
    )
    return table, table_of("tuning", curves), [warn("slow_covariates", message, len(slow))] if slow else []


def _filled_ranks(values: FloatArray) -> FloatArray:
    """Return ranks, with the middle one where a value is missing."""
    filled, is_known = np.full(len(values), 0.5), ~np.isnan(values)
    filled[is_known] = ranks(values[is_known])
    return filled


def _trial_means(levels: Array, behaviour: Behaviour) -> FloatArray:
    starts, stops = np.searchsorted(behaviour.grid.times, behaviour.trials.T)
    sums, counts = (
        np.pad(np.cumsum(part, axis=1, dtype=float), ((0, 0), (1, 0)))
        for part in (np.nan_to_num(levels), ~np.isnan(levels))
    )
    n_bins = counts[:, stops] - counts[:, starts]
    return (sums[:, stops] - sums[:, starts]) / np.where(n_bins > 0, n_bins, np.nan)


def _shapes(series: Series, values: FloatArray) -> dict[str, Features]:
    if series.labels:
        return {"category": Features.of(values[:, None] == np.arange(len(series.labels)))}
    if not np.isnan(series.period):
        turns = np.outer(2 * np.pi * values / series.period, _TURNS)
        return {"tuned": Features.of(np.hstack([np.cos(turns), np.sin(turns)]))}
    shares = ranks(values)
    tuned = Features.of(np.cos(np.pi * np.outer(shares, _HARMONICS)))
    return {"straight": Features.of(shares)} | ({"tuned": tuned} if tuned.values.shape[1] > 1 else {})


def _best_tie(side: _Side, shapes: dict[str, Features]) -> tuple[float, float, str, str]:
    """Return the strength, p-value, shape and side of the tie that explains most. Each try is paid for."""
    tried = [
        (*tie(ours, theirs), shape, through)
        for through, ours in side.features.items()
        for shape, theirs in shapes.items()
    ]
    least = min(row[1] for row in tried)
    # A curve is named only if it explains twice as much as a line.
    strength, _, shape, through = max(
        (row for row in tried if row[1] <= max(least, _SURE)),
        key=lambda row: row[0] ** 2 * (1 + (row[2] == "straight")),
    )
    return strength if shape == "straight" else abs(strength), min(least * len(tried), 1), shape, through


def _curve(side: _Side, through: str, series: Series, values: FloatArray) -> Iterator[tuple[Any, ...]]:
    """Yield each bin's label, value, mean, 95% interval and count. The interval comes from blocks of time."""
    course = side.place if through == "position" else side.level
    is_known = ~np.isnan(course)
    blocks = (np.arange(len(course)) * _TUNING_BLOCKS // len(course))[is_known]
    course, values = course[is_known].astype(float), values[is_known]
    if not len(course):
        return
    groups = np.unique(_groups(series, values), return_inverse=True)[1]
    counts = np.bincount(groups)
    if side.is_ring and through == "position":
        means = np.arctan2(np.bincount(groups, np.sin(course)), np.bincount(groups, np.cos(course))) % (
            2 * np.pi
        )
        misses = np.sin(course - means[groups])
    else:
        means = np.bincount(groups, course) / counts
        misses = course - means[groups]
    sums = np.bincount(groups * _TUNING_BLOCKS + blocks, misses, len(counts) * _TUNING_BLOCKS)
    margins = (
        2.13 * np.linalg.norm(sums.reshape(len(counts), -1), axis=1) / counts
    )  # Student's t for 16 blocks
    for centre, mean, margin, count in zip(
        np.bincount(groups, values) / counts, means, margins, counts, strict=True
    ):
        yield (
            series.labels[round(centre)] if series.labels else "",
            centre,
            mean,
            mean - margin,
            mean + margin,
            count,
        )


def _groups(series: Series, values: FloatArray) -> IntArray | FloatArray:
    if not np.isnan(series.period):
        return np.floor(values / series.period * _TUNING_BINS)
    if len(np.unique(values)) <= _TUNING_BINS:
        return values
    return np.searchsorted(np.quantile(values, np.arange(1, _TUNING_BINS) / _TUNING_BINS), values)
