"""Who leads whom among oscillators and their communities."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from neurosig.communities.scores import membership
from neurosig.data.arrays import ComplexArray, FloatArray, IntArray
from neurosig.data.errors import InputError
from neurosig.data.limits import require_matrix_size, require_memory
from neurosig.data.progress import announce
from neurosig.data.signals import Signals
from neurosig.estimators.leadership import Leadership
from neurosig.estimators.oscillators.phase_locking import SETTLING_SHARE, PairTests, pair_tests
from neurosig.estimators.oscillators.steps import usable_ranges
from neurosig.signature.dense import Path, path_lead

_MATRICES_HELD = 20
_VALUES_PER_CHUNK = 2**20
_ORDER_LEVEL = 0.05
_POWER_ITERATIONS = 30


def phase_leadership(signals: Signals, labels: IntArray, *, windows: FloatArray) -> Leadership:
    """Measure and test leads between oscillators, and between the mean phases of communities.

    A lag is the settled phase difference over the frequency. Its p-value is the larger of those for "the two
    are not locked" and "neither is ahead", and is 1 if the lead matrix of sin θ has the other sign, as it
    may where a transient outweighs a small settled lead.
    """
    n_units, labels = signals.n_units, np.asarray(labels)
    if labels.shape != (n_units,):
        raise InputError(
            f"labels has shape {labels.shape}, but there are {n_units} units. Give one per unit."
        )
    require_matrix_size(n_units)
    require_memory(_MATRICES_HELD * 8 * n_units**2, "Testing the leads", "Select fewer units.")
    announce("Testing leads")
    ranges = usable_ranges(signals, windows)
    rows = np.concatenate([np.arange(window.start, window.stop) for window in ranges])
    progress = np.concatenate([np.arange(len(window)) / len(window) for window in ranges])
    members = membership(labels).astype(float)
    frequencies = _frequencies(signals, ranges)
    lead = path_lead(Path(signals.values, "sin", is_phase=True), ranges)

    def unit_phasors(samples: IntArray) -> ComplexArray:
        return np.exp(1j * np.asarray(signals.values[rows[samples]], dtype=np.float64))

    def community_phasors(samples: IntArray) -> ComplexArray:
        return fields[samples]

    chunks = np.array_split(np.arange(len(rows)), 1 + len(rows) * n_units // _VALUES_PER_CHUNK)
    fields = np.exp(1j * np.angle(np.vstack([unit_phasors(chunk) @ members for chunk in chunks])))
    unit_tests = pair_tests(unit_phasors, progress)
    sizes = members.sum(axis=0)
    community_lags, community_p = _lags(
        pair_tests(community_phasors, progress),
        frequencies @ members / np.maximum(sizes, 1),
        members.T @ lead @ members,
    )
    return Leadership(
        unit_times=_unit_times(unit_tests, frequencies),
        unit_p_values=_lags(unit_tests, frequencies, lead)[1],
        community_lags=community_lags,
        community_p_values=community_p,
    )


def _frequencies(signals: Signals, ranges: list[range]) -> FloatArray:
    """Return each unit's mean frequency, in radians per second, once the windows have settled."""
    turned, seconds = np.zeros(signals.n_units), 0.0
    for window in ranges:
        settled = window[int(SETTLING_SHARE * len(window)) :]
        for run in Path(signals.values, is_phase=True).runs(settled):
            turned += run[-1] - run[0]
        seconds += signals.times[settled[-1]] - signals.times[settled[0]]
    return turned / seconds


def _lags(tests: PairTests, frequencies: FloatArray, lead: FloatArray) -> tuple[FloatArray, FloatArray]:
    shared = (frequencies[:, None] + frequencies) / 2
    lags = np.divide(np.angle(tests.locking), shared, out=np.zeros(shared.shape), where=shared != 0)
    lags = (lags - lags.T) / 2
    p_values = np.where(lags * lead > 0, np.maximum(tests.locked_p, tests.sign_p), 1.0)
    return lags, np.maximum(p_values, p_values.T)


def _unit_times(tests: PairTests, frequencies: FloatArray) -> FloatArray:
    """Place each set of locked units around its cycle, in seconds from its middle; the rest get NaN."""
    locked = tests.locked_p < _ORDER_LEVEL / len(frequencies)
    times = np.full(len(frequencies), np.nan)
    components = connected_components(locked, directed=False)[1]
    for component in np.flatnonzero(np.bincount(components) > 1):
        units = np.flatnonzero(components == component)
        if (frequency := frequencies[units].mean()) == 0:
            continue
        locking = tests.locking[np.ix_(units, units)]
        phasors = locking[:, np.abs(locking).sum(axis=0).argmax()]
        for _ in range(_POWER_ITERATIONS):
            phasors = np.exp(1j * np.angle(locking @ phasors))
        # A cycle has no first unit, so it is opened at its widest gap.
        angles = np.sort(np.angle(phasors))
        opening = angles[np.argmax(np.diff(angles, prepend=angles[-1] - 2 * np.pi))]
        ahead = (np.angle(phasors) - opening) % (2 * np.pi)
        times[units] = (ahead.mean() - ahead) / frequency
    return times
