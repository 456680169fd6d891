"""The fields of a result, apart from what is made of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from neurosig.analysis.overview import Overview
from neurosig.analysis.pattern_tables import community_kinds, pattern_table
from neurosig.analysis.ties.tables import table_of
from neurosig.data import Note, Recording, Signals
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.rates.peristimulus import PSTH


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """What an analysis found. `Result` documents the fields."""

    labels: IntArray
    order: IntArray
    lead: FloatArray
    covariance: FloatArray
    stability: float
    units: pd.DataFrame
    communities: pd.DataFrame
    flow: pd.DataFrame
    lead_z: Array
    lead_q_values: Array
    levels: tuple[IntArray, ...]
    time_scales: pd.DataFrame
    tau: float | None
    windows: FloatArray
    psth: PSTH | None
    activity: Signals | None
    excerpt: Recording | Signals
    overview: Overview | None = None
    patterns: pd.DataFrame = field(default_factory=pattern_table)
    membership: BoolArray = field(default_factory=lambda: np.empty((0, 0), bool))
    weights: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    delays: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    correlograms: FloatArray = field(default_factory=lambda: np.empty((0, 2, 0)))
    strength: Signals | None = None
    events: pd.DataFrame = field(default_factory=lambda: table_of("events"))
    covariates: Signals | None = None
    associations: pd.DataFrame = field(default_factory=lambda: table_of("associations"))
    tuning: pd.DataFrame = field(default_factory=lambda: table_of("tuning"))
    anatomy: pd.DataFrame = field(default_factory=lambda: table_of("anatomy"))
    verdict: str = "uncertain"
    reasons: tuple[str, ...] = ()
    explained: float = math.nan
    residual_lead: FloatArray | None = None
    conditions: Mapping[str, Self] = field(default_factory=dict)
    extras: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any]
    notes: tuple[Note, ...]
    metadata: Mapping[str, Any]
    version: str

    def __post_init__(self) -> None:
        """Give a result from an earlier version the later fields, empty or NaN."""
        n_units, filled = len(self.labels), {}
        if self.patterns.empty:
            filled = {
                name: np.empty((n_units, 0), getattr(self, name).dtype)
                for name in ("membership", "weights", "delays")
            }
        if "kind" not in self.communities:
            filled["communities"] = self.communities.assign(
                **community_kinds(np.full(len(self.communities), -1), (), None)
            )
        if "lag_low" not in self.flow:
            filled["flow"] = self.flow.assign(lag_low=np.nan, lag_high=np.nan, residual_p_value=np.nan)
        if len(self.correlograms) != len(self.flow):
            filled["correlograms"] = np.empty((len(self.flow), 2, 0))
        for name, value in filled.items():
            object.__setattr__(self, name, value)

    @property
    def n_communities(self) -> int:
        """The number of communities; 0 means that no structure was found."""
        return len(self.communities)
