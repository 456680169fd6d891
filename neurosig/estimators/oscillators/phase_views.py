"""Lead and covariance matrices of phases, over spans of time that double from the start of each window."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from neurosig.data.arrays import FloatArray
from neurosig.data.checks import positive
from neurosig.data.errors import InputError
from neurosig.data.progress import tracked
from neurosig.estimators.oscillators.fusion import MOST_COLUMNS, Operator, fuse
from neurosig.estimators.oscillators.phase_paths import PhasePaths

_SHORTEST_SCALE_STEPS = 3


def view_spans(paths: PhasePaths, tau: float | None) -> FloatArray:
    """Return (n, 2) spans of elapsed time. The time scale τ spans τ/2 to τ; the first starts at 0.

    Spans that all began at 0 would all carry the random initial phases, which hide the communities.
    """
    longest = float(paths.elapsed.max())
    step = float(np.median(paths.elapsed[1:][(paths.elapsed[:-1] == 0) & (paths.elapsed[1:] > 0)]))
    if tau is not None:
        tau = positive(tau, "tau")
        if not min(2 * step, longest) <= tau * (1 + 1e-9) or tau > longest + step:
            raise InputError(
                f"For phases, tau must lie between two samples ({2 * step:g} s) and the longest window "
                f"({longest:g} s); got {tau:g} s. Leave it out to have the time scales chosen."
            )
        return np.array([[tau / 2, tau]])
    doublings = max(0, int(np.log2(longest / (_SHORTEST_SCALE_STEPS * step))))
    ends = longest / 2.0 ** np.arange(doublings, -1, -1)
    return np.column_stack([np.r_[0, ends[:-1]], ends])


def fused_distance(paths: PhasePaths, spans: FloatArray, *, seed: int) -> tuple[FloatArray, FloatArray]:
    """Return the fused (unit, unit) distance, and the weight of each span."""
    span_of_view = []

    def all_views() -> Iterator[Operator]:
        for number in tracked(range(len(spans)), "Comparing phases"):
            for view in _views(paths, *spans[number]):
                span_of_view.append(number)
                yield view

    distance, weights = fuse(all_views(), paths.phases.shape[1], seed=seed)
    return distance, np.bincount(span_of_view, weights, minlength=len(spans)).astype(np.float64)


def _views(paths: PhasePaths, start: float, stop: float) -> Iterator[Operator]:
    inside = (paths.elapsed >= start) & (paths.elapsed <= stop * (1 + 1e-9))
    inside[:-1] |= inside[1:] & (np.diff(paths.window) == 0)
    phases, window = paths.phases[inside], paths.window[inside]
    if len(phases) < 2:
        return
    firsts = np.searchsorted(window, window)
    phasors = np.exp(1j * phases)
    for values in (phases - phases[firsts], phasors.imag, phasors.real):
        # Each window starts at the origin, and the chord back to it adds no area: one path sums them all.
        yield _lead(values - values[firsts])
        centred = values - values.mean(axis=0)
        yield _product(centred, centred / len(values))
    yield _product(phasors.imag, phasors.real) - _product(phasors.real, phasors.imag)
    yield np.abs(phasors.T @ phasors.conj())


def _lead(path: FloatArray) -> Operator:
    """Return the lead matrix of a path that starts at the origin."""
    return _product(path[:-1], path[1:] / 2) - _product(path[1:] / 2, path[:-1])


def _product(left: FloatArray, right: FloatArray) -> Operator:
    """Return leftᵀ·right; for many units it is left in factors, which are cheaper to project."""
    if left.shape[1] <= 2 * MOST_COLUMNS:
        return left.T @ right
    return aslinearoperator(left.T) @ aslinearoperator(right)
