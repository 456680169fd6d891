"""Whether a pattern's members gather in an area, a cell type, a range of depths or a patch of the plane."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from neurosig.analysis.ties.tables import table_of
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.data.notes import Note, warn

_CATEGORIES = ("area", "layer", "cell_type")
_DEPTHS = ("depth", "depths", "depth_um", "probe_vertical_position")
_PLANES = (("x", "y"), ("x_um", "y_um"), ("centroid_x", "centroid_y"), ("pos_x", "pos_y"), ("rel_x", "rel_y"))
_ELECTRODES = (
    "peak_channel_id",
    "peak_channel",
    "ch",
    "channel",
    "channel_id",
    "electrode",
    "electrode_id",
    "tetrode",
)
_PROBES = ("probe_id", "probe", "group_name")
_LEAST_MEMBERS, _MOST_MEMBERS, _MOST_OTHERS, _MOST_LEVELS = 3, 100, 400, 100
# A first round ends the test if chance does as well this often.
_ROUNDS, _ENOUGH_MATCHES = (199, 9999), 10
_RATE_CLASSES = 4
# The share of the members that a range or a patch is drawn round.
_CORE = 0.8


def features(units: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """Return the anatomical features that vary in a unit table, each with its columns."""
    by_name = {str(name).lower(): name for name in units}

    def numeric(options: tuple[tuple[str, ...], ...]) -> tuple[str, ...]:
        found = (tuple(by_name[name] for name in names) for names in options if set(names) <= set(by_name))
        return next((names for names in found if all(units[name].dtype.kind in "iuf" for name in names)), ())

    found: dict[str, tuple[str, ...]] = {name: (by_name[name],) for name in _CATEGORIES if name in by_name}
    found |= {"depth": numeric(tuple((name,) for name in _DEPTHS)), "plane": numeric(_PLANES)}
    return {
        name: columns
        for name, columns in found.items()
        if columns and units[list(columns)].nunique().max() > 1
    }


def locate(units: pd.DataFrame, membership: BoolArray, usable: BoolArray) -> pd.DataFrame:
    """Test every pattern against every feature, by swapping its members for other units of like rate."""
    rows, classes = [], np.zeros(len(units), np.int64)
    if "rate" in units and units["rate"].dtype.kind == "f":
        # A fast unit is the likelier to be found a member, and rates differ between areas and cell types.
        classes = (stats.rankdata(units["rate"].fillna(0), "min") - 1) * _RATE_CLASSES // len(units)
    for feature, columns in features(units).items():
        table = units[list(columns)].replace(["", np.inf, -np.inf], np.nan)
        is_known = usable & table.notna().all(axis=1).to_numpy()
        if feature in _CATEGORIES:
            values, labels = pd.factorize(table.iloc[:, 0][is_known])
            if len(labels) > _MOST_LEVELS:
                continue
        else:
            values = table[is_known].to_numpy(float)
        for number, members in enumerate(membership[is_known].T):
            if min(members.sum(), (~members).sum()) < _LEAST_MEMBERS:
                continue
            if feature in _CATEGORIES:
                scores = partial(_counts, values, len(labels))
                p_value, level = _swapped(members, classes[is_known], scores)
                place, inside = str(labels[level]), values == level
            else:
                p_value, _ = _swapped(members, classes[is_known], partial(_closeness, values))
                place, inside = _patch(values, members)
            rows.append((number, feature, place, inside[members].mean(), inside.mean(), p_value, np.nan))
    table = table_of("anatomy", rows).sort_values("pattern", kind="stable", ignore_index=True)
    return table.assign(q_value=stats.false_discovery_control(table["p_value"])) if rows else table


def electrode_notes(units: pd.DataFrame, kinds: list[str], membership: BoolArray) -> list[Note]:
    """Warn of each assembly that lies on one electrode, unless most units do."""
    by_name = {str(name).lower(): name for name in units}
    electrode = next((by_name[name] for name in _ELECTRODES if name in by_name), None)
    if electrode is None:
        return []
    keys = [*(by_name[name] for name in _PROBES if name in by_name), electrode]
    sites = np.where(
        units[electrode].isna(), -1, units[keys].astype(str).groupby(keys, dropna=False).ngroup()
    )
    notes = []
    for number, (kind, members) in enumerate(zip(kinds, membership.T, strict=True)):
        if kind != "assembly" or not np.any(sites[members] >= 0):
            continue
        is_there = sites == np.bincount(sites[members & (sites >= 0)]).argmax()
        if is_there[members].mean() >= _CORE and is_there.mean() < 0.5:
            count = int(is_there[members].sum())
            message = (
                f"Assembly {number} has {count} of its {members.sum()} units on one electrode ({electrode} "
                f"{units[electrode][is_there].iloc[0]}), at zero lag. That suggests a split unit "
                "or an artefact: check their waveforms and correlograms."
            )
            notes.append(warn("single_electrode", message, count))
    return notes


def _swapped(members: BoolArray, classes: IntArray, scores: Callable[[IntArray], Array]) -> tuple[float, int]:
    """Return the p-value of the highest of a set's (draw, kind) scores, and which kind that is."""
    rng = np.random.default_rng(0)
    ours = rng.permutation(np.flatnonzero(members))[:_MOST_MEMBERS]
    pool = np.r_[ours, rng.permutation(np.flatnonzero(~members))[:_MOST_OTHERS]]
    for count in _ROUNDS:
        draws = [
            rng.permuted(np.tile(pool[classes[pool] == each], (count, 1)), axis=1)[:, :size]
            for each, size in zip(*np.unique(classes[ours], return_counts=True), strict=True)
        ]
        values = scores(np.vstack([ours, np.hstack(draws)]))
        # Counts move in steps of one, so a level that chance hardly reaches must not dominate.
        z_scores = (values - values.mean(axis=0)) / np.sqrt(
            values.var(axis=0) + (values.dtype.kind == "i") + 1e-30
        )
        best = z_scores.max(axis=1)
        if (n_matches := int(np.count_nonzero(best >= best[0] - 1e-9))) > _ENOUGH_MATCHES:
            break
    return n_matches / len(best), int(z_scores[0].argmax())


def _counts(codes: IntArray, n_levels: int, sets: IntArray) -> IntArray:
    cells = codes[sets] + n_levels * np.arange(len(sets))[:, None]
    return np.bincount(cells.ravel(), minlength=n_levels * len(sets)).reshape(-1, n_levels)


def _closeness(points: FloatArray, sets: IntArray) -> FloatArray:
    chosen = points[sets]
    return -np.linalg.norm(chosen - np.median(chosen, axis=1, keepdims=True), axis=2).mean(
        axis=1, keepdims=True
    )


def _patch(points: FloatArray, members: BoolArray) -> tuple[str, BoolArray]:
    """Return in words the range or circle that holds most members, and who lies in it."""
    centre = np.median(points[members], axis=0)
    distances = np.linalg.norm(points - centre, axis=1)
    radius = np.quantile(distances[members], _CORE, method="higher")
    inside = distances <= radius
    if points.shape[1] == 1:
        return f"{points[inside & members].min():.4g} to {points[inside & members].max():.4g}", inside
    return f"within {radius:.3g} of ({centre[0]:.4g}, {centre[1]:.4g})", inside
