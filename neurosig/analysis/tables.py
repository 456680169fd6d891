"""An estimate as a result's arrays and tables, with communities numbered leader first."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from scipy.sparse.csgraph import connected_components

from neurosig.communities.partition import UNASSIGNED
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.estimate import Estimate
from neurosig.estimators.leadership import Leadership
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE, pair_q_values
from neurosig.signature.order import fit_times


def tabulate(
    found: Estimate, units: pd.DataFrame, usable: BoolArray, rates: FloatArray | None
) -> dict[str, Any]:
    """Return the fields of `Result` that describe communities and leads, for all units."""
    partition, leadership = found.partition, found.leadership
    ranking = _leader_first(partition.labels, leadership)
    numbers = np.r_[np.argsort(ranking), UNASSIGNED]
    labels = spread(numbers[partition.labels], usable, UNASSIGNED)
    order = np.argsort(spread(leadership.unit_times, usable, np.nan), kind="stable")
    confidence = (
        np.full(len(labels), np.nan)
        if partition.confidence is None
        else spread(partition.confidence, usable, 0)
    )
    columns = {"community": labels, "confidence": confidence, "lead_rank": np.argsort(order)}
    columns |= {} if rates is None else {"rate": rates}

    def per_community(values: FloatArray | None) -> FloatArray:
        return np.full(len(ranking), np.nan) if values is None else np.asarray(values, dtype=float)[ranking]

    p_values = np.nan_to_num(leadership.unit_p_values, nan=1.0)
    signs = np.sign(found.lead if leadership.unit_signs is None else leadership.unit_signs)
    z_scores = signs * -special.ndtri(np.clip(p_values, 1e-300, 1) / 2)
    return {
        "labels": labels,
        "order": order,
        "lead": spread(found.lead, usable, 0),
        "covariance": spread(found.covariance, usable, 0),
        "stability": float(partition.stability),
        "units": _with_columns(units, columns),
        "communities": pd.DataFrame(
            {
                "community": np.arange(len(ranking)),
                "size": np.bincount(labels[labels >= 0], minlength=len(ranking)),
                "stability": per_community(partition.community_stability),
                "separation": per_community(partition.separation),
            }
        ),
        "flow": _flow(leadership, ranking),
        "lead_z": spread(z_scores.astype(np.float32), usable, 0),
        "lead_q_values": spread(pair_q_values(p_values).astype(np.float32), usable, 1),
        "levels": tuple(
            _numbered_like(spread(level, usable, UNASSIGNED), labels) for level in partition.levels
        ),
        "time_scales": partition.time_scales,
        "tau": found.tau,
        "verdict": found.verdict or ("uncertain" if len(ranking) else "none"),
        "reasons": found.reasons,
        "explained": float(found.explained),
    }


def spread(values: Array, usable: BoolArray, fill: float) -> Array:
    """Return a vector or matrix over the usable units as one over all units."""
    if usable.all():
        return values
    full = np.full((len(usable),) * values.ndim, fill, dtype=values.dtype)
    full[np.ix_(*[usable] * values.ndim)] = values
    return full


def _leader_first(labels: IntArray, leadership: Leadership) -> IntArray:
    """Rank communities by their significant lags; where those say nothing, by their members' places."""
    count = labels.max(initial=UNASSIGNED) + 1
    places = pd.Series(leadership.unit_times).rank().groupby(labels).median().reindex(range(count)).to_numpy()
    if count < 2:
        return np.arange(count)
    lags = np.nan_to_num(leadership.community_lags)
    is_sure = (pair_q_values(leadership.community_p_values) <= FALSE_DISCOVERY_RATE) & (lags != 0)
    weights = is_sure * -np.log(np.clip(np.nan_to_num(leadership.community_p_values, nan=1), 1e-300, 1))
    if leadership.community_correlations is not None:
        weights = weights * np.nan_to_num(leadership.community_correlations) ** 2
    linked = connected_components(is_sure, directed=False)[1]
    group_places = pd.Series(places).groupby(linked).transform("mean").to_numpy()
    return np.lexsort((places, fit_times(lags, weights), linked, group_places))


def _flow(leadership: Leadership, ranking: IntArray) -> pd.DataFrame:
    first, second = np.triu_indices(len(ranking), 1)
    pairs = (ranking[first], ranking[second])
    lags, correlations = leadership.community_lags[pairs], leadership.community_correlations
    return pd.DataFrame(
        {
            "leader": np.where(lags < 0, second, first),
            "follower": np.where(lags < 0, first, second),
            "lag": np.abs(lags),
            "p_value": leadership.community_p_values[pairs],
            "q_value": pair_q_values(leadership.community_p_values)[pairs],
            "correlation": np.full(len(lags), np.nan) if correlations is None else correlations[pairs],
        }
    )


def _numbered_like(level: IntArray, labels: IntArray) -> IntArray:
    """Number a coarser level's groups in the order of their first communities."""
    in_order = level[np.argsort(np.where(labels < 0, len(labels), labels), kind="stable")]
    return pd.Index(pd.unique(in_order[in_order >= 0])).get_indexer(level).astype(np.int64)


def _with_columns(units: pd.DataFrame, columns: dict[str, Array]) -> pd.DataFrame:
    table = units.copy()
    for position, (name, values) in enumerate(columns.items(), start=1):
        renamed = name
        while renamed in table:
            renamed = f"source_{renamed}"
        table = table.rename(columns={name: renamed})
        table.insert(position, name, values)
    return table
