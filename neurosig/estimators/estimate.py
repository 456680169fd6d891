"""What every method is given, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from neurosig.communities.partition import Partition
from neurosig.data import Recording, Signals
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.data.notes import Note
from neurosig.data.windows import WindowPlan
from neurosig.estimators.activity.binning.binned import Binned, Binning
from neurosig.estimators.activity.leads.pairs import block_products
from neurosig.estimators.activity.leads.timebase import Timebase
from neurosig.estimators.leadership import Leadership
from neurosig.estimators.options import Options
from neurosig.estimators.pattern import Pattern
from neurosig.signature.blocks import BlockProducts


@dataclass(frozen=True)
class Passes:
    """What computes the heavy passes over the data: by default this process, or else a cluster.

    Attributes:
        bands: Gives a band's products with thin matrices.
        pairs: Gives the (unit, unit) products of blocks of time.
    """

    bands: Binning = Binned
    pairs: Callable[[Recording | Signals, Timebase], BlockProducts] = block_products


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """One analysis.

    Attributes:
        data: The usable units.
        plan: The windows, with their events and conditions.
        pieces: (n, 2) observed stretches of time.
        bin_size: For signals, their sampling step.
        options: The checked options.
        passes: Where the bulk of the work is done.
    """

    data: Recording | Signals
    plan: WindowPlan
    pieces: FloatArray
    bin_size: float
    options: Options
    passes: Passes

    @property
    def holds_phases(self) -> bool:
        """Whether the data are phases, and not spikes or amplitudes."""
        return isinstance(self.data, Signals) and self.data.kind == "phase"


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """The patterns behind the communities, and how sure they are. What a method does not measure is `None`.

    Attributes:
        sources: For each community, its position in `patterns`, or −1.
        is_distinct: For each community, false if it is a cut through a continuum.
        verdict: "clear", "uncertain" or "none".
        reasons: Sentences that say why the verdict is not "clear" and what to try, or what could be missed.
        explained: The share of the repeatable pairwise structure that the answer accounts for.
    """

    patterns: tuple[Pattern, ...] = ()
    sources: IntArray | None = None
    is_distinct: BoolArray | None = None
    verdict: str | None = None
    reasons: tuple[str, ...] = ()
    explained: float = math.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(Answer):
    """What a method found, for the usable units, with communities in no particular order."""

    partition: Partition
    leadership: Leadership
    lead: FloatArray
    covariance: FloatArray
    tau: float | None
    extras: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
