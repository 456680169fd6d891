"""Spikes or amplitudes, looked at on every time scale."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from neurosig.communities.partition import Partition
from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.progress import tracked
from neurosig.estimators.activity.consensus import consensus_partition
from neurosig.estimators.activity.timebase import Timebase, window_length
from neurosig.estimators.activity.views import View, half_splits, hermitian, make_view
from neurosig.estimators.estimate import ProductSource
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE, pair_q_values
from neurosig.signature.blocks import BlockProducts, SignalProducts, SpikeProducts


@dataclass(frozen=True, eq=False)
class Scales:
    """One view per time scale of `timebase`, and then perhaps one across trials."""

    timebase: Timebase
    views: list[View]
    n_units: int

    @classmethod
    def of(
        cls,
        data: Recording | Signals,
        timebase: Timebase,
        source: ProductSource,
        across_trials: bool,
        rng: np.random.Generator,
    ) -> "Scales":
        """Take one scale at a time, since each needs a units × units matrix per block."""
        if not timebase.blocks:
            return cls(timebase, [], data.n_units)
        products = source(data, timebase)
        splits = half_splits(len(timebase.blocks), rng)
        views = [make_view(products.at(tau), splits, rng) for tau in tracked(timebase.taus, "Time scales")]
        if across_trials and all(block.holds_trials and len(block.windows) > 1 for block in timebase.blocks):
            views.append(make_view(products.across_trials(), splits, rng))
        return cls(timebase, views, data.n_units)

    def partition(self, n_communities: int | None, rng: np.random.Generator) -> Partition:
        """Return the consensus communities, with each scale's share in them."""
        found = consensus_partition(self.views, self.n_units, n_communities, rng)
        if not self.views:
            return found
        taus = [*self.timebase.taus, window_length(self.timebase.blocks)][: len(self.views)]
        strengths = np.array([view.strength for view in self.views]) * (found.n_communities > 0)
        weights = strengths / (strengths.sum() or 1)
        return replace(found, time_scales=pd.DataFrame({"tau": taus, "weight": weights}))

    def pair_leads(self) -> tuple[float, Array, FloatArray]:
        """Return the scale at which most pairs have a lead, and there Student's t and p-values."""
        if not self.views:
            nothing = np.zeros((self.n_units, self.n_units))
            return self.timebase.taus[0], nothing, nothing + 1

        def merit(view: View) -> tuple[int, float]:
            q_values = pair_q_values(p_values_of(view.lead_t, self.timebase))
            return int(np.count_nonzero(q_values <= FALSE_DISCOVERY_RATE)), view.strength

        merits = [merit(view) for view in self.views[: len(self.timebase.taus)]]
        best = merits.index(max(merits)) if any(map(any, merits)) else (len(merits) - 1) // 2
        lead_t = self.views[best].lead_t
        return self.timebase.taus[best], lead_t, p_values_of(lead_t, self.timebase)

    def coherency(self) -> Array:
        """Return covariance + i·lead as correlations, averaged over the scales by their strength."""
        total = np.zeros((self.n_units, self.n_units), np.float32)
        weights = [
            (view.strength + 1e-6) / (np.linalg.norm(view.correlations) + 1e-12) for view in self.views
        ]
        for view, weight in zip(self.views, weights, strict=True):
            total += view.correlations * (weight / sum(weights))
        return hermitian(total)


def block_products(data: Recording | Signals, timebase: Timebase) -> BlockProducts:
    """Return the blocks' lagged products for either kind of data."""
    if isinstance(data, Recording):
        return SpikeProducts(data, timebase.blocks, timebase.bin_size)
    return SignalProducts(data, timebase.blocks)


def p_values_of(t_values: Array, timebase: Timebase) -> FloatArray:
    """Return two-sided p-values, multiplied by the number of scales that could have been chosen."""
    # Interpolating spares a slow special function per pair.
    grid = np.linspace(0, np.arcsinh(1e6), 4096)
    table = np.log(special.stdtr(len(timebase.blocks) - 1, -np.sinh(grid)))
    tails = np.exp(np.interp(np.arcsinh(np.abs(t_values)), grid, table))
    return np.minimum(2 * len(timebase.taus) * tails, 1)
