"""Phases as steps, each with the variance that no pull accounts for."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from neurosig.data import InputError, Signals
from neurosig.data.arrays import Array, BoolArray, FloatArray, IntArray
from neurosig.estimators.oscillators import constants
from neurosig.signature.dense import Path, sample_ranges

# Fourth differences pass white noise, with this gain in variance, and next to nothing that is smooth.
_ORDER, _GAIN = 4, 70
_STEPS_FOR_SPEEDS = 500


@dataclass(frozen=True, eq=False, kw_only=True)
class Steps:
    """Steps of unwrapped phases, one window after another, in a frame that turns at the mean frequency.

    Attributes:
        phases: (step, unit), halfway through each step.
        changes: (step, unit), in radians.
        roughness: (step, unit): an estimate of the variance per second of the step's noise.
        durations: In seconds.
        places: The step's number within its window.
        window: The number of its window.
        half: 0 or 1.
    """

    phases: FloatArray
    changes: FloatArray
    roughness: FloatArray
    durations: FloatArray
    places: IntArray
    window: IntArray
    half: IntArray

    def __len__(self) -> int:
        return len(self.durations)

    def of_half(self, half: int) -> "Steps":
        """Keep one of two parts that share no step and both see every stage of the dynamics."""
        return Steps(**{name: value[self.half == half] for name, value in vars(self).items()})

    def earlier(self, count: int) -> IntArray:
        """Return the position of the step `count` before each, or of the first in its unbroken run."""
        positions = np.arange(len(self))
        follows: BoolArray = np.r_[False, (np.diff(self.places) == 1) & (np.diff(self.window) == 0)]
        return np.maximum(positions - count, np.maximum.accumulate(np.where(follows, 0, positions)))

    def noise(self) -> tuple[FloatArray, FloatArray]:
        """Return each unit's diffusion in rad²/s, and the variance of each (step, unit).

        A kick, or a transient that the samples barely resolve, is rough in all units and so counts little.
        """
        shared = self.roughness.mean(axis=1)
        freedom = max(self.roughness.shape[1] - 1, 1)
        calm = np.quantile(shared, constants.CALM) * freedom / chdtri(freedom, 1 - constants.CALM)
        excess = np.maximum(shared - constants.ROUGH * calm, 0)
        diffusion = self.roughness[excess == 0].mean(axis=0)
        steady = self.durations[:, None] * np.median(self.changes / self.durations[:, None], axis=0)
        floor = constants.MODEL_ERROR**2 * np.mean((self.changes - steady) ** 2) + constants.PRECISION**2
        return diffusion, (diffusion + excess[:, None]) * self.durations[:, None] + floor


def usable_ranges(signals: Signals, windows: FloatArray) -> list[range]:
    """Return the samples of each window that holds at least two."""
    ranges = [rows for rows in sample_ranges(signals.times, windows) if len(rows) >= 2]
    if (n_samples := sum(map(len, ranges))) < constants.FEWEST_SAMPLES:
        raise InputError(
            f"The windows hold {n_samples} samples of the phases, and at least {constants.FEWEST_SAMPLES} "
            "are needed, two or more to a window. Use longer windows, or sample more finely."
        )
    return ranges


def phase_steps(signals: Signals, ranges: list[range], stride: int, units: IntArray) -> Steps:
    """Average the phases over `stride` samples, fewer while a window is young, and take their steps."""
    speeds = _usual_speeds(signals, ranges)
    paths = [_averaged(signals, rows, _edges(len(rows), stride), speeds) for rows in ranges]
    paths = [(times, phases[:, units]) for times, phases in paths]
    turned = sum(np.mean(phases[-1] - phases[0]) for _, phases in paths)
    frequency = turned / sum(times[-1] for times, _ in paths)
    parts: list[dict[str, Array]] = []
    for number, (times, phases) in enumerate(paths):
        phases = phases - frequency * times[:, None]
        changes, durations = np.diff(phases, axis=0), np.diff(times)
        places = np.arange(len(durations))
        # A lone window's first and second half may be different regimes, so it is dealt out in stretches.
        stretch = 0 if len(paths) >= 4 else np.searchsorted(_edges(len(places), len(places)), places, "right")
        parts.append(
            {
                "phases": phases[:-1] + changes / 2,
                "changes": changes,
                "roughness": _roughness(changes / durations[:, None]) * durations[:, None],
                "durations": durations,
                "places": places,
                "window": np.full(len(places), number),
                "half": np.broadcast_to((stretch + number) % 2, len(places)),
            }
        )
    return Steps(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _edges(count: int, longest: int) -> IntArray:
    """Cut `count` places into runs that grow from 1 to `longest`, so that a transient stays resolved."""
    edges = [0]
    while (length := 1 + int(constants.GROWTH * edges[-1])) < longest and edges[-1] + length < count:
        edges.append(edges[-1] + length)
    return np.r_[edges[:-1], np.arange(edges[-1], count + 1, min(length, longest))].astype(np.int64)


def _usual_speeds(signals: Signals, ranges: list[range]) -> FloatArray:
    """Return each unit's circular mean step, in rad/s, within half a turn of that of the population."""
    starts = np.concatenate([np.arange(rows.start, rows.stop - 1) for rows in ranges])
    starts = starts[:: 1 + len(starts) // _STEPS_FOR_SPEEDS]
    turns = np.exp(1j * (signals.values[starts + 1].astype(float) - signals.values[starts])).sum(axis=0)
    return (np.angle(turns.sum()) + np.angle(turns * turns.sum().conj())) / signals.step


def _averaged(
    signals: Signals, rows: range, edges: IntArray, speeds: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return mean times, from the first, and mean phases between edges.

    Phases are unwrapped at full resolution and about their usual `speeds`, since coarse samples of a fast
    unit lie nearly half a turn apart, and noise takes some beyond.
    """
    elapsed = signals.times[rows.start : rows.stop] - signals.times[rows.start]
    sums, first, turns = np.zeros((len(edges), signals.n_units)), 0, 0.0
    for run in Path(signals.values).runs(rows):
        places = first + np.arange(len(run))
        steady = elapsed[places, None] * speeds
        unwrapped = np.unwrap(run - steady, axis=0) + steady + turns
        # Each run starts with the last sample of the one before.
        fresh = slice(1 if first else 0, None)
        owners, starts = np.unique(np.searchsorted(edges, places[fresh], "right") - 1, return_index=True)
        sums[owners] += np.add.reduceat(unwrapped[fresh], starts, axis=0)
        first, turns = places[-1], unwrapped[-1] - run[-1]
    sizes = np.diff(edges)
    return np.add.reduceat(elapsed[: edges[-1]], edges[:-1]) / sizes, sums[:-1] / sizes[:, None]


def _roughness(speeds: FloatArray) -> FloatArray:
    # Noise that all units share moves no phase difference.
    n_units = speeds.shape[1]
    speeds = (speeds - speeds.mean(axis=1, keepdims=True)) * np.sqrt(n_units / max(n_units - 1, 1))
    if len(speeds) <= _ORDER:
        return speeds**2
    return np.pad(np.diff(speeds, _ORDER, axis=0) ** 2 / _GAIN, ((_ORDER // 2,) * 2, (0, 0)), mode="edge")
