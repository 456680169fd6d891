"""An estimate as a result's arrays and tables, with communities numbered leader first."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from neurosig.analysis.pattern_tables import community_kinds, pattern_table
from neurosig.communities.partition import UNASSIGNED
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.estimate import Estimate
from neurosig.estimators.leadership import N_LAGS, Flows, Leadership, leader_first
from neurosig.estimators.significance import pair_q_values


def tabulate(
    found: Estimate, units: pd.DataFrame, usable: BoolArray, rates: FloatArray | None
) -> dict[str, Any]:
    """Return the fields of `Result` that describe communities and leads, for all units."""
    partition, leadership = found.partition, found.leadership
    ranking = leader_first(partition.labels, leadership)
    numbers = np.r_[np.argsort(ranking), UNASSIGNED]
    labels = spread(numbers[partition.labels], usable, UNASSIGNED)
    order = np.argsort(spread(leadership.unit_times, usable, np.nan), kind="stable")
    confidence = (
        np.full(len(labels), np.nan)
        if partition.confidence is None
        else spread(partition.confidence, usable, 0)
    )
    columns: dict[str, Any] = {"community": labels, "confidence": confidence, "lead_rank": np.argsort(order)}
    columns |= {} if rates is None else {"rate": rates}
    flow, correlograms = _flow(leadership, ranking)
    sources = np.full(len(ranking), -1) if found.sources is None else found.sources[ranking]
    if leadership.order_bases is not None:
        columns["order_basis"] = spread(leadership.order_bases, usable, "").tolist()
    if found.patterns:
        columns["patterns"] = [
            " ".join(map(str, np.flatnonzero(row))) for row in _stacked(found, "members", usable, False)
        ]

    def per_community(values: FloatArray | None) -> FloatArray:
        return np.full(len(ranking), np.nan) if values is None else np.asarray(values, dtype=float)[ranking]

    return {
        "labels": labels,
        "order": order,
        **_pair_matrices(found, usable),
        "stability": float(partition.stability),
        "units": _with_columns(units, columns),
        "communities": pd.DataFrame(
            {
                "community": np.arange(len(ranking)),
                "size": np.bincount(labels[labels >= 0], minlength=len(ranking)),
                "stability": per_community(partition.community_stability),
                "separation": per_community(partition.separation),
                **community_kinds(
                    sources,
                    [pattern.kind for pattern in found.patterns],
                    None if found.is_distinct is None else found.is_distinct[ranking],
                ),
            }
        ),
        "flow": flow,
        "correlograms": correlograms,
        "patterns": pattern_table(found.patterns),
        "membership": _stacked(found, "members", usable, False),
        "weights": _unit_length(_stacked(found, "z_scores", usable, 0.0)),
        "delays": _stacked(found, "delays", usable, np.nan),
        "levels": tuple(
            _numbered_like(spread(level, usable, UNASSIGNED), labels) for level in partition.levels
        ),
        "time_scales": partition.time_scales,
        "tau": found.tau,
        "verdict": found.verdict or ("uncertain" if len(ranking) else "none"),
        "reasons": found.reasons,
        "explained": float(found.explained),
    }


def _pair_matrices(found: Estimate, usable: BoolArray) -> dict[str, Array]:
    leadership = found.leadership
    if not found.lead.size:
        return dict.fromkeys(("lead", "covariance", "lead_z", "lead_q_values"), found.lead)
    p_values, signs = (
        leadership.unit_p_values,
        found.lead if leadership.unit_signs is None else leadership.unit_signs,
    )
    z_scores, is_tested = np.zeros(p_values.shape, np.float32), p_values < 1
    z_scores[is_tested] = np.sign(signs[is_tested]) * -special.ndtri(p_values[is_tested].clip(1e-300) / 2)
    q_values = pair_q_values(p_values) if leadership.unit_q_values is None else leadership.unit_q_values
    return {
        "lead": spread(found.lead, usable, 0),
        "covariance": spread(found.covariance, usable, 0),
        "lead_z": spread(z_scores, usable, 0),
        "lead_q_values": spread(q_values.astype(np.float32, copy=False), usable, 1),
    }


def spread(values: Array, usable: BoolArray, fill: Any) -> Array:
    """Return a vector or matrix over the usable units as one over all units."""
    if usable.all():
        return values
    full = np.full((len(usable),) * values.ndim, fill, dtype=values.dtype)
    full[np.ix_(*[usable] * values.ndim)] = values
    return full


def _stacked(found: Estimate, name: str, usable: BoolArray, fill: Any) -> Array:
    """Return one of the patterns' vectors as (unit, pattern)."""
    stack = np.full((len(usable), len(found.patterns)), fill)
    for column, pattern in enumerate(found.patterns):
        if (values := getattr(pattern, name)) is not None:
            stack[usable, column] = values
    return stack


def _unit_length(columns: FloatArray) -> FloatArray:
    return columns / (np.linalg.norm(columns, axis=0) + 1e-300)


def _flow(leadership: Leadership, ranking: IntArray) -> tuple[pd.DataFrame, FloatArray]:
    """Return the table, and for each row the lags and values of its correlogram."""
    first, second = np.triu_indices(len(ranking), 1)
    is_turned = leadership.community_lags[ranking[first], ranking[second]] < 0
    leaders, followers = np.where(is_turned, second, first), np.where(is_turned, first, second)
    pairs, flows = (ranking[leaders], ranking[followers]), leadership.flows or Flows.empty(len(ranking))
    lags, correlations = np.abs(leadership.community_lags[pairs]), leadership.community_correlations
    table = pd.DataFrame(
        {
            "leader": leaders,
            "follower": followers,
            "lag": lags,
            "p_value": leadership.community_p_values[pairs],
            "q_value": pair_q_values(leadership.community_p_values)[pairs],
            "correlation": np.full(len(lags), np.nan) if correlations is None else correlations[pairs],
            "lag_low": lags - flows.margins[pairs],
            "lag_high": lags + flows.margins[pairs],
            "residual_p_value": np.where(np.isnan(lags), np.nan, flows.residual_p_values[pairs]),
        }
    )
    times = flows.bin_sizes[pairs][:, None] * (np.arange(N_LAGS) - N_LAGS // 2)
    return table, np.stack([times, flows.correlograms[pairs]], axis=1)


def _numbered_like(level: IntArray, labels: IntArray) -> IntArray:
    """Number a coarser level's groups in the order of their first communities."""
    in_order = level[np.argsort(np.where(labels < 0, len(labels), labels), kind="stable")]
    return pd.Index(pd.unique(in_order[in_order >= 0])).get_indexer(level).astype(np.int64)


def _with_columns(units: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    table = units.copy()
    for position, (name, values) in enumerate(columns.items(), start=1):
        renamed = name
        while renamed in table:
            renamed = f"source_{renamed}"
        table = table.rename(columns={name: renamed})
        table.insert(position, name, values)
    return table
