"""All units on one line: in time where there is an order in time, and otherwise by likeness."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import connected_components

from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.found import Found
from neurosig.estimators.activity.profiles import directions
from neurosig.estimators.pattern import Pattern
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE
from neurosig.signature.order import fit_times

# Ordering a tree's leaves costs the cube of their number.
_MOST_LEAVES = 800


@dataclass(frozen=True, eq=False)
class Places:
    """Per unit: its family or −1, its place within that, and on what the place rests."""

    families: IntArray
    within: FloatArray
    bases: Array

    def fill(self, units: BoolArray, values: FloatArray, basis: str) -> None:
        """Make a family of those `units` that have none yet."""
        units = units & (self.families < 0)
        self.families[units], self.within[units], self.bases[units] = (
            self.families.max() + 1,
            values[units],
            basis,
        )

    def join(self, members: BoolArray, values: FloatArray) -> None:
        """Add the units with a value and no family to the family of `members`, if they make one."""
        own = members & (self.within == values)
        if own.any():
            units = np.isfinite(values) & (self.families < 0)
            self.families[units], self.within[units] = self.families[own][0], values[units]
            self.bases[units] = self.bases[own][0]


def unit_places(
    found: Found | None,
    latencies: FloatArray,
    labels: IntArray,
    is_distinct: BoolArray,
    sure_t: Array | None,
    step: float,
) -> Places:
    """Place units by latency, sequence or ring; else by distinct community; else by leads or likeness.

    `sure_t` is (unit, unit): Student's t of significant leads, and 0 elsewhere. `step` is the seconds
    in a frame or bin of the data.
    """
    n_units = len(labels)
    places = Places(np.full(n_units, -1), np.zeros(n_units), np.full(n_units, "", object))
    patterns = [_ties_by_likeness(each, found.profiles, step) for each in found.patterns] if found else []
    for pattern in patterns:
        latencies = _with_delays(latencies, pattern)
    places.fill(np.isfinite(latencies), latencies, "latency")
    for pattern in patterns:
        if pattern.kind in ("sequence", "ring") and pattern.delays is not None:
            places.fill(
                pattern.members, pattern.delays if pattern.places is None else pattern.places, pattern.kind
            )
    for label in np.flatnonzero(is_distinct):
        places.fill(labels == label, np.zeros(n_units), "community")
    for pattern in patterns:
        if pattern.places is not None:
            places.join(pattern.members, pattern.places)
    for units, times in _by_leads(sure_t, places.families < 0) if sure_t is not None else ():
        places.fill(units, times, "lead")
    if found and found.profiles.size:
        squares = np.sum(found.profiles**2, axis=1)
        units = (squares > special.chdtri(found.profiles.shape[1], constants.FALSE_ALARM / n_units)) | (
            labels >= 0
        )
        units &= places.families < 0
        places.fill(units, _by_likeness(found.profiles, units), "likeness")
    for label in np.arange(labels.max() + 1):
        places.fill(labels == label, np.zeros(n_units), "community")
    return places


def unit_times(places: Places, labels: IntArray, ranking: IntArray) -> FloatArray:
    """Return a number per unit, smaller for earlier ones: families in the order of their first community."""
    ranks, times = np.r_[np.argsort(ranking), len(ranking)][labels], np.full(len(labels), np.nan)
    placed = np.flatnonzero(places.families >= 0)
    firsts = np.full(places.families.max() + 1, len(ranking))
    np.minimum.at(firsts, places.families[placed], ranks[placed])
    keys = (places.within[placed], places.families[placed], firsts[places.families[placed]])
    times[placed[np.lexsort(keys)]] = np.arange(len(placed))
    return times


def _ties_by_likeness(pattern: Pattern, profiles: FloatArray, step: float) -> Pattern:
    """Order members within half a frame by likeness: scanning and indicators shift cells by as much."""
    if pattern.places is None:
        return pattern
    units = np.flatnonzero(pattern.members)
    units = units[np.argsort(pattern.places[units])]
    delays, first, runs = pattern.places[units], 0, np.zeros(len(units), np.int64)
    while (first := int(np.searchsorted(delays, delays[first] + step / 2))) < len(units):
        runs[first:] += 1
    along = _by_likeness(profiles, pattern.members)[units]
    places = pattern.places.copy()
    places[units[np.lexsort((along * np.sign(along @ (delays - delays.mean())), runs))]] = delays
    return replace(pattern, places=places)


def _with_delays(latencies: FloatArray, pattern: Pattern) -> FloatArray:
    """A sequence that is locked to the windows times its members better than their latencies do."""
    if pattern.places is None:
        return latencies
    both = pattern.members & np.isfinite(latencies)
    delays, own = pattern.places[both], latencies[both]
    if (
        both.sum() < constants.LEAST_MEMBERS
        or not np.ptp(own) * np.ptp(delays)
        or np.corrcoef(delays, own)[0, 1] < constants.CLEAR
    ):
        return latencies
    slope, start = np.polyfit(delays, own, 1)
    return np.where(pattern.members | np.isnan(latencies), start + slope * pattern.places, latencies)


def _by_leads(sure_t: Array, is_open: BoolArray) -> list[tuple[BoolArray, FloatArray]]:
    """Return the sets that leads connect and put in one order, with their times."""
    n_leads = np.count_nonzero(sure_t, axis=1)
    # Where many leads are true, the false discoveries allowed beside them reach nearly every unit.
    expected = FALSE_DISCOVERY_RATE * n_leads.mean()
    units = np.flatnonzero(
        is_open
        & (n_leads > 0)
        & (special.pdtrc(np.maximum(n_leads - 1, 0), expected) < 0.05 + 0.2 * (expected < 0.25))
    )
    parts = connected_components(sure_t[np.ix_(units, units)] != 0, directed=False)[1]
    families = []
    for part in np.flatnonzero(np.bincount(parts) > 1):
        own = units[parts == part]
        leads = sure_t[np.ix_(own, own)]
        times, fitted = np.zeros(len(sure_t)), fit_times(np.sign(leads), np.abs(leads))
        times[own], later = fitted, np.sign(fitted - fitted[:, None])
        # Leads among a few neighbours each, or against each other, make no single order.
        if (
            np.sum(np.sign(leads) * later) > constants.CLEAR * np.count_nonzero(leads)
            and np.mean(leads != 0) > constants.SAME**3
        ):
            families.append((np.isin(np.arange(len(sure_t)), own), times))
    return families


def _by_likeness(profiles: FloatArray, units: BoolArray) -> FloatArray:
    """Return places that keep like units near: the leaves of their tree in the best order."""
    places, points = np.zeros(len(units)), directions(profiles[units])
    if len(points) > 2:
        leaves = points[:: 1 + len(points) // _MOST_LEAVES]
        order = hierarchy.leaves_list(hierarchy.linkage(leaves, "average", optimal_ordering=True))
        places[units] = np.argmax(points.astype(np.float32) @ leaves[order].T.astype(np.float32), axis=1)
    return places
