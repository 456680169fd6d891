"""Who leads whom, as each kind of data reports it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data.arrays import Array, FloatArray, IntArray
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE, pair_q_values

N_LAGS = 49


@dataclass(frozen=True, eq=False)
class Flows:
    """(community, community) facts of the row's lead over the column.

    Attributes:
        lags: In seconds; NaN where the correlogram has no peak.
        margins: Half the width of the lag's 95% interval.
        p_values: Against "neither leads".
        correlations: At that lag.
        residual_p_values: Against "the lead is all locked to the event".
        bin_sizes: The seconds between the lags of `correlograms`.
        correlograms: (community, community, lag), with lag 0 in the middle.
    """

    lags: FloatArray
    margins: FloatArray
    p_values: FloatArray
    correlations: FloatArray
    residual_p_values: FloatArray
    bin_sizes: FloatArray
    correlograms: FloatArray

    @classmethod
    def empty(cls, count: int) -> "Flows":
        """Return flows with nothing measured."""
        flows = cls(*np.full((6, count, count), np.nan), np.full((count, count, N_LAGS), np.nan))  # type: ignore[call-arg]
        flows.p_values[:] = 1
        return flows

    def put(self, rows: IntArray, columns: IntArray, **facts: Any) -> None:
        """Set some pairs, and their mirror images."""
        for name, values in facts.items():
            mirrored = -values if name == "lags" else values[:, ::-1] if name == "correlograms" else values
            getattr(self, name)[rows, columns], getattr(self, name)[columns, rows] = values, mirrored


@dataclass(frozen=True, eq=False, kw_only=True)
class Leadership:
    """Leads between units and between communities, before any correction for multiple tests.

    Attributes:
        unit_times: Per unit, a number that is smaller for earlier units; NaN if it has no place.
        unit_p_values: (unit, unit), symmetric: two-sided p-values against "neither leads".
        community_lags: (community, community), antisymmetric: seconds by which the row leads the column.
        community_p_values: (community, community), symmetric, like `unit_p_values`.
        community_correlations: (community, community), symmetric: the correlation at that lag, if measured.
        unit_signs: (unit, unit): positive where the row leads, if not simply the lead matrix's signs.
        unit_q_values: Those of `unit_p_values`, if they are at hand.
        order_bases: Per unit, what its place rests on, such as "sequence" or "likeness".
        flows: More about the communities' leads, if measured.
    """

    unit_times: FloatArray
    unit_p_values: FloatArray
    community_lags: FloatArray
    community_p_values: FloatArray
    community_correlations: FloatArray | None = None
    unit_signs: FloatArray | None = None
    unit_q_values: Array | None = None
    order_bases: Array | None = None
    flows: Flows | None = None


def leader_first(labels: IntArray, leadership: Leadership) -> IntArray:
    """Rank communities so that every significant lead runs forward, and otherwise by their members' places.

    Where leads run in a circle, the least sure ones give way.
    """
    count = labels.max(initial=-1) + 1
    places = pd.Series(leadership.unit_times).rank().groupby(labels).median().reindex(range(count))
    p_values = np.nan_to_num(leadership.community_p_values, nan=1)
    is_sure = (pair_q_values(p_values) <= FALSE_DISCOVERY_RATE) & (
        np.nan_to_num(leadership.community_lags) > 0
    )
    precedes = np.eye(count, dtype=bool)
    for leader, follower in np.argwhere(is_sure)[np.argsort(p_values[is_sure], kind="stable")]:
        if not precedes[follower, leader]:
            precedes[precedes[:, leader]] |= precedes[follower]
    ranking, waiting = [], np.argsort(places.to_numpy(), kind="stable").tolist()
    while waiting:
        is_free = precedes[np.ix_(waiting, waiting)].sum(axis=0) == 1
        # The first in place goes next, after whatever must precede it.
        ranking.append(waiting.pop(int(np.argmax(is_free & precedes[waiting, waiting[0]]))))
    return np.array(ranking, np.int64)
