"""Placing units of spikes or amplitudes on a line, leader first."""

import numpy as np
from scipy import special
from scipy.sparse.csgraph import connected_components

from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE
from neurosig.signature.order import fit_times

_LEAST_ATTACHMENT = 3.0
_CHANCE = 0.05


def unit_times(coherency: Array, labels: IntArray, related: BoolArray, lead_t: Array) -> FloatArray:
    """Return a number per unit that is smaller for earlier ones; NaN for a unit with no place.

    Communities that have nothing to do with each other have no order, so each family of related ones is
    ordered alone, and the families follow one another, largest first.

    Args:
        coherency: (unit, unit): covariance + i·lead, as correlations.
        labels: The communities.
        related: (community, community): whether two vary together or one leads.
        lead_t: (unit, unit): Student's t of significant leads, and 0 elsewhere.
    """
    families = _families(coherency, labels, related) if len(related) else labels
    # Where many leads are true, the false discoveries allowed beside them reach nearly every unit.
    n_leads = np.count_nonzero(lead_t, axis=1)
    is_beyond_chance = (
        special.pdtrc(np.maximum(n_leads - 1, 0), FALSE_DISCOVERY_RATE * n_leads.mean()) < _CHANCE
    )
    has_lead = (families < 0) & (n_leads > 0) & is_beyond_chance
    strongest = np.argmax(np.abs(lead_t), axis=1)
    families = np.where(has_lead, families[strongest], families)
    times = np.full(len(labels), np.nan)
    sizes = np.bincount(families[families >= 0])
    for position, family in enumerate(np.argsort(-sizes, kind="stable")):
        members = families == family
        part = coherency[np.ix_(members, members)]
        # Near half a cycle, lead and lag cannot be told apart, so such pairs weigh little.
        times[members] = position + _within_one(fit_times(np.angle(part), (np.abs(part) + part.real) ** 2))
    if (rest := has_lead & (families < 0)).any():
        part = lead_t[np.ix_(rest, rest)]
        times[rest] = len(sizes) + _within_one(fit_times(np.sign(part), part**2))
    return times


def _families(coherency: Array, labels: IntArray, related: BoolArray) -> IntArray:
    """Return each unit's family: its community's, or else that of a community it clearly varies with."""
    members = labels[:, None] == np.arange(len(related))
    sums = coherency @ members.astype(np.float32)
    # The correlation with a community's pooled activity is as noisy as that with one unit.
    pulls = sums / np.sqrt(np.sum(members * (1 + sums.real.clip(min=0)), axis=0))
    noise = np.median(np.abs(coherency), axis=1) + 1e-30
    attachments = (np.abs(pulls) + pulls.real) / 2 / noise[:, None]
    nearest = np.where(attachments.max(axis=1) > _LEAST_ATTACHMENT, attachments.argmax(axis=1), -1)
    family_of = np.r_[connected_components(related, directed=False)[1], -1]
    return family_of[np.where(labels >= 0, labels, nearest)]


def _within_one(times: FloatArray) -> FloatArray:
    return (times - times.min()) / (2 * np.ptp(times) or 1)
