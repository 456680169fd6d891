"""Activity locked to the aligned event: the part of the mean responses that alternate trials share."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity import constants
from neurosig.estimators.activity.binning.binned import Binned
from neurosig.estimators.activity.binning.correlograms import REACH, Lagged, half_width, lagged_sums
from neurosig.estimators.activity.profiles import cut_profiles
from neurosig.estimators.pattern import Pattern

_MOST_BINS, _MOST_VALUES, _LEAST_BINS = 128, 1024, 8
_DRAWS = 32


@dataclass(frozen=True, eq=False)
class Responses:
    """Groups of like responses.

    Attributes:
        z_scores: (unit, component).
        latencies: When each unit's response peaks, in seconds from one moment of the window.
    """

    patterns: list[Pattern]
    z_scores: FloatArray
    latencies: FloatArray


def find_responses(lagged: Lagged) -> Responses | None:
    """Return the responses; `None` with no event, or if none repeats."""
    timeline = lagged.timeline
    if timeline.conditions is None:
        return None
    n_bins = int(np.clip(_MOST_VALUES // (timeline.conditions.max() + 1), _LEAST_BINS, _MOST_BINS))
    steps = max(-(-timeline.typical_length // n_bins), 1)
    n_bins = max(int(timeline.lengths.max()) // steps, 2)
    # Each trial loses only its mean.
    tiling = timeline.tiling(steps, n_bins, full_length=3 * n_bins).half(lagged.half)
    folds = tiling.folds(paired=True)
    if not len(folds[0]):
        return None
    binned = [Binned(lagged.source, fold) for fold in folds]
    roots = np.sqrt(np.unique(np.asarray(folds[0].slots), return_counts=True)[1])[:, None, None]
    first, second = (each.slot_sums() / roots for each in binned)
    shape, total = first.shape[:2], binned[0].energies()[:, -1] + binned[1].energies()[:, -1]
    signal, noise = (
        ((first + sign * second) / np.sqrt(2)).reshape(-1, len(total)).astype(float) for sign in (1, -1)
    )
    # Identical trials have no noise, so rounding stands in for it.
    variances = np.maximum(total - np.sum(signal**2, axis=0), 1e-6 * total) / max(
        len(tiling) * n_bins - len(signal), 1
    )
    scales = (total > 1e-10) / np.sqrt(variances.clip(1e-30))
    if not scales.any():
        return None
    signal, noise = signal * scales, noise * scales

    # Units count alike in the components, however strong their response.
    evening = 1 / np.sqrt(np.maximum(np.mean(signal**2, axis=0) / 4, 1))
    courses, sizes, vectors = np.linalg.svd(signal * evening, full_matrices=False)
    p_values = _p_values(sizes, vectors, noise * evening, shape, int(np.count_nonzero(scales)))
    kept = np.flatnonzero(p_values <= constants.FALSE_ALARM)
    if not len(kept):
        return None
    courses = courses[:, kept]
    # Noise that is slow weighs more along a smooth response than the bins' variance says.
    errors = (_trial_errors(binned, courses.reshape(*shape, -1) / roots) * scales[:, None]).clip(1)
    loadings = signal.T @ courses
    z_scores, cuts, width = loadings / errors, cut_profiles(loadings, errors), tiling.width
    patterns = []
    for label, centre in enumerate(cuts.centres):
        mean = (courses @ centre).reshape(*shape, 1)
        patterns.append(
            Pattern(
                kind="response",
                members=cuts.labels == label,
                z_scores=loadings @ centre / np.linalg.norm(centre * errors, axis=1),
                chances=cuts.chances,
                p_value=float(p_values[kept[np.argmax(np.abs(centre))]]),
                bin_size=width,
                time_scale=half_width(lagged_sums(mean, mean, REACH)[:, 0]) * width,
                separation=float(cuts.separation[label]),
                # Both groups have tails. Pieces of a continuum already lie about five deviations apart.
                is_distinct=not cuts.separation[label] < 2 * constants.LEAST_SEPARATION,
            )
        )
    smooth = (courses @ loadings.T).reshape(*shape, -1).clip(0) ** 4
    latencies = (
        width * np.einsum("b,cbu->u", np.arange(shape[1]) + 0.5, smooth) / (smooth.sum(axis=(0, 1)) + 1e-300)
    )
    responds = np.sum(z_scores**2, axis=1) > special.chdtri(len(kept), constants.FALSE_ALARM / 10)
    return Responses(patterns, z_scores, np.where(responds | (cuts.labels >= 0), latencies, np.nan))


def _trial_errors(folds: list[Binned], courses: FloatArray) -> FloatArray:
    """Return the (unit, component) standard errors of the loadings on (slot, bin, component) courses.

    Each trial is paired with one of the other fold. Their differences, with random signs, hold noise alone.
    """
    slots = [np.asarray(fold.tiling.slots) for fold in folds]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(slots[0]), 1, _DRAWS))
    errors = []
    for course in np.moveaxis(courses, 2, 0):
        first, second = (
            fold.loadings(
                (course[own, :, None] * signs[np.argsort(np.argsort(own, kind="stable"))]).astype("f")
            )
            for fold, own in zip(folds, slots, strict=True)
        )
        errors.append(np.sqrt(np.mean((first - second).astype(float) ** 2, axis=1) / 2))
    return np.column_stack(errors)


def _p_values(
    sizes: FloatArray, vectors: FloatArray, noise: FloatArray, shape: tuple[int, ...], n_units: int
) -> FloatArray:
    """Test each component against the folds' difference, down to the largest that independent units give.

    A component is the largest of many that shared fluctuations leave in the means. So it must beat the
    difference along it, and also the difference's own component of the same rank.
    """
    p_values, edge = np.ones(len(sizes)), (1 + np.sqrt(n_units / len(noise))) ** 2
    rivals, rank = np.linalg.svd(noise, compute_uv=False) ** 2, 0
    for number, size in enumerate(sizes):
        if size**2 < edge * len(noise) * (1 + 2 * min(n_units, len(noise)) ** (-2 / 3)):
            break
        course = (noise @ vectors[number]).reshape(*shape, 1)
        sums = lagged_sums(course, course, shape[1] // 4)[:, 0]
        free = max(len(noise) * sums.max() ** 2 / (np.sum(sums**2) + 1e-300), 2)
        p_values[number] = special.fdtrc(free, free, size**2 / (max(sums.max(), rivals[rank]) + 1e-300))
        rank += p_values[number] > constants.FALSE_ALARM
    return p_values
