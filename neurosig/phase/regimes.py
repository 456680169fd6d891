"""The regimes of coupled oscillators, found from their phases alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from neurosig.data import InputError, Signals
from neurosig.data.arrays import FloatArray, as_floats
from neurosig.data.checks import positive
from neurosig.data.limits import require_memory

_FEWEST_SAMPLES = 32
_NEIGHBOUR_SHARE = 0.05
# Falls in the log of the gaps between neighbours; the second is divided by √units.
_SMALLEST_FALL = 0.4
_CHANCE_FALL = 4.0
_PARTNERS = 3
# A loner's mean of 1 − cos to its best partner is above the first, and the second times the median.
_LONER_DISTANCE = 0.05
_LONER_RATIO = 10
_MOST_PAIRED_UNITS = 1000
_TINY = 1e-6
_TAIL_SHARE = 0.25


@dataclass(frozen=True, kw_only=True)
class Regimes:
    """Boundaries of the regimes, in seconds.

    Attributes:
        start: The first sample.
        transition_time: The end of clusterization; `None` if the phases do not gather, or start gathered.
        steady_time: The start of the steady state; `None` if the frequencies do not come to agree.
        stop: The last sample.
    """

    start: float
    transition_time: float | None
    steady_time: float | None
    stop: float

    @property
    def windows(self) -> dict[str, tuple[float, float]]:
        """Start and stop of those present among `"clusterization"`, `"transient"` and `"steady"`.

        Examples:
            >>> Regimes(start=0, transition_time=0.3, steady_time=None, stop=10).windows
            {'clusterization': (0, 0.3), 'transient': (0.3, 10)}
        """
        transition = self.start if self.transition_time is None else self.transition_time
        steady = self.stop if self.steady_time is None else self.steady_time
        bounds = {
            "clusterization": (self.start, transition),
            "transient": (transition, steady),
            "steady": (steady, self.stop),
        }
        return {name: window for name, window in bounds.items() if window[1] > window[0]}


def detect_regimes(signals: Signals, *, window: ArrayLike | None = None, tolerance: float = 0.02) -> Regimes:
    """Split phases, wrapped or not, into clusterization, transient and steady state.

    Clusterization is the quick fall of the gaps between neighbours on the circle. It ends where
    log(first gap / gap)/√t peaks, which is where the fall gives way to slower change. The same is
    measured for the distance from each unit to its closest later partners, and the earlier time is taken.

    The steady state starts once every unit keeps its offset from the mean phase, to within `tolerance`
    plus its own jitter. It must hold through the last quarter of the time to count.

    Args:
        signals: Of kind `"phase"`.
        window: (start, stop) in seconds. After a kick, the regimes repeat; give one stretch at a time.
        tolerance: In radians.

    Returns:
        The boundaries, and as `windows` the regimes that are present.

    Raises:
        InputError: If the signals are not phases, or the window holds too few samples or only one unit.

    Examples:
        >>> times = np.linspace(0, 10, 200)
        >>> locked = Signals(np.add.outer(2 * times, [0.0, 0.1, 0.3]), times, kind="phase")
        >>> detect_regimes(locked).windows
        {'steady': (0.0, 10.0)}
    """
    tolerance = positive(tolerance, "tolerance", "radians")
    times, phases = _stretch(signals, window)
    transition, steady = _end_of_gathering(times, phases), _start_of_locking(times, phases, tolerance)
    if transition is not None and steady is not None:
        steady = max(steady, transition)
    return Regimes(
        start=float(times[0]),
        transition_time=None if transition is None else float(times[transition]),
        steady_time=None if steady is None else float(times[steady]),
        stop=float(times[-1]),
    )


def regime_windows(signals: Signals, windows: FloatArray) -> dict[str, FloatArray]:
    """Return the (n, 2) times of each regime that occurs, found in each window that is long enough."""
    found: dict[str, list[tuple[float, float]]] = {"clusterization": [], "transient": [], "steady": []}
    for start, stop in windows:
        n_samples = np.searchsorted(signals.times, stop, "right") - np.searchsorted(signals.times, start)
        if n_samples >= _FEWEST_SAMPLES and signals.n_units > 1:
            for name, span in detect_regimes(signals, window=(start, stop)).windows.items():
                found[name].append(span)
    return {name: np.array(spans) for name, spans in found.items() if spans}


def _stretch(signals: Signals, window: ArrayLike | None) -> tuple[FloatArray, FloatArray]:
    if not isinstance(signals, Signals) or signals.kind != "phase":
        raise InputError('Regimes are found from phases. Give Signals(values, times=times, kind="phase").')
    bounds = as_floats(signals.span if window is None else window, "window")
    if bounds.shape != (2,) or not bounds[0] < bounds[1]:
        raise InputError(f"window must be (start, stop) in seconds, with start first; got {window!r}.")
    rows = slice(
        np.searchsorted(signals.times, bounds[0]), np.searchsorted(signals.times, bounds[1], "right")
    )
    times = signals.times[rows]
    if len(times) < _FEWEST_SAMPLES or signals.n_units < 2:
        raise InputError(
            f"Regimes need at least {_FEWEST_SAMPLES} samples of two units; got {len(times):,} of "
            f"{signals.n_units:,}. Give a longer window or more units."
        )
    require_memory(64.0 * len(times) * signals.n_units, "Finding regimes", "Give a window or fewer units.")
    return times, np.unwrap(np.asarray(signals.values[rows], dtype=np.float64), axis=0)


def _end_of_gathering(times: FloatArray, phases: FloatArray) -> int | None:
    n_units = phases.shape[1]
    rank = max(1, round(_NEIGHBOUR_SHARE * n_units))
    around = np.sort(phases % (2 * np.pi), axis=1)
    ahead = (np.roll(around, -rank, axis=1) - around) % (2 * np.pi)
    # The nearer side, so that the edge of a cluster does not count as far from the rest.
    gaps = np.minimum(ahead, np.roll(ahead, rank, axis=1))
    # Squares make the last stragglers count, as they do in a community's variance.
    gap = np.sqrt(np.mean(gaps**2, axis=1)) / (2 * np.pi * rank / n_units)
    if gap[0] < 1 / 3:
        return None
    fall = np.log(gap[0] / np.maximum(gap[1:], _TINY))
    is_clear = fall > max(_SMALLEST_FALL, _CHANCE_FALL / np.sqrt(n_units))
    # Phases that bunch by chance soon part again.
    is_clear &= _share_from_here_on(is_clear) > 0.5
    if not is_clear.any():
        return None
    # Each measure errs on the late side: gaps where clusters are wide, partners where communities merge.
    end = min(_knee(times, is_clear * fall), _end_of_pairing(times, phases, slice(len(times) // 4, None)))
    # Partners chosen around that time are less often from a community that joined later.
    return min(end, _end_of_pairing(times, phases, slice(round(0.7 * end), 3 * end + 1)))


def _end_of_pairing(times: FloatArray, phases: FloatArray, rows: slice) -> int:
    """Return when units have joined the partners that they are closest to during `rows`."""
    points = np.exp(1j * phases[:, :: -(-phases.shape[1] // _MOST_PAIRED_UNITS)])
    closeness = (points[rows].conj().T @ points[rows]).real
    np.fill_diagonal(closeness, -np.inf)
    partners = np.argsort(-closeness, axis=1)[:, : min(_PARTNERS, len(closeness) - 1)]
    apart = 1 - closeness.max(axis=1) / len(points[rows])
    # A unit that never locks is no straggler to wait for.
    joins = apart <= max(_LONER_DISTANCE, _LONER_RATIO * np.median(apart))
    arcs = (np.angle(points[:, each] / points[:, joins]) for each in partners[joins].T)
    distance = _rms(np.column_stack([_rms(arc) for arc in arcs]))
    fall = np.log(np.maximum(distance[0], _TINY) / np.maximum(distance[1:], _TINY))
    is_clear = fall > _SMALLEST_FALL
    return _knee(times, is_clear * fall) if is_clear.any() else len(times) - 1


def _knee(times: FloatArray, fall: FloatArray) -> int:
    return 1 + int(np.argmax(fall / np.sqrt(times[1:] - times[0])))


def _share_from_here_on(flags: np.ndarray) -> FloatArray:
    """Return the share of flags that are set from each position up to three times as far in."""
    counts = np.r_[0, np.cumsum(flags)]
    first = np.arange(len(flags))
    last = np.minimum(3 * first + _FEWEST_SAMPLES // 4, len(flags))
    return (counts[last] - counts[first]) / (last - first)


def _start_of_locking(times: FloatArray, phases: FloatArray, tolerance: float) -> int | None:
    offsets = phases - phases.mean(axis=1, keepdims=True)
    tail_start = int(np.searchsorted(times, times[-1] - _TAIL_SHARE * (times[-1] - times[0])))
    tail_start = min(tail_start, len(times) - _FEWEST_SAMPLES // 4)
    early, late = np.array_split(offsets[tail_start:], 2)
    jitter = np.sqrt((early.var(axis=0) + late.var(axis=0)) / 2)
    drift = np.abs(late.mean(axis=0) - early.mean(axis=0))
    # Drift is 3.5 times the jitter for a unit that slides, 2 for one that diffuses, and less if it is held.
    if _rms(drift) > tolerance / 2 + _rms(jitter) or np.any(drift > tolerance / 2 + 3 * jitter):
        return None
    deviation = np.abs(offsets - offsets[tail_start:].mean(axis=0))
    # No jitter excuses a slip of half a turn.
    is_off = np.any(deviation > np.minimum(tolerance + 7 * jitter, np.pi), axis=1)
    is_off |= _rms(deviation) > tolerance + max(2, 1 + 6 / np.sqrt(len(jitter))) * _rms(jitter)
    first = int(np.flatnonzero(is_off).max(initial=-1)) + 1
    return first if first <= tail_start else None


def _rms(values: FloatArray) -> FloatArray:
    return np.sqrt(np.mean(values**2, axis=-1))
