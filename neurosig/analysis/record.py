"""The fields of a result, apart from what is made of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from neurosig.data import Note, Recording, Signals
from neurosig.data.arrays import Array, FloatArray, IntArray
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

    @property
    def n_communities(self) -> int:
        """The number of communities; 0 means that no structure was found."""
        return len(self.communities)
