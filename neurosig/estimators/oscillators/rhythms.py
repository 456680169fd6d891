"""Raw signals that share a rhythm, and their phases."""

from dataclasses import replace

import numpy as np

from neurosig.data import InputError, Note, Signals, intervals
from neurosig.data.arrays import FloatArray
from neurosig.estimators.estimate import Task
from neurosig.estimators.oscillators import constants
from neurosig.phase.extraction import extract_phases
from neurosig.phase.rhythm import NoRhythmError, mean_spectrum, peak_frequency
from neurosig.phase.stretches import BOUNDS, WINDOWS
from neurosig.signature.dense import sample_ranges

Band = tuple[float, float]

_OCTAVE = np.array([2 / 3, 4 / 3])
# Wider, since the pull shows in the quick wobbles of a phase; the second harmonic still lies outside.
_PASSBAND = np.array([1 / 2, 3 / 2])
_MOST_UNITS = 40
_MOST_SAMPLES = 2**18
_SAMPLES_PER_CYCLE = 6


class NoPhasesError(InputError):
    """The signals yield no phases in the band."""


def dominant_band(task: Task) -> Band | None:
    """Return a band around a peak whose octave holds most of the variance of nearly all signals."""
    traces = _traces(task)
    if (found := _strongest_band(task, traces)) is None:
        return None
    band, shares = found
    n_rhythmic = sum(
        share >= constants.RHYTHM_POWER and _has_peak(pieces, task.bin_size, band)
        for share, pieces in zip(shares, traces, strict=True)
    )
    return band if n_rhythmic >= constants.RHYTHMIC_UNITS * len(traces) else None


def with_phases(task: Task, band: Band | None) -> tuple[Task, Band, list[Note]]:
    """Return the task with phases in place of amplitudes, their band, and notes that say so.

    A unit with no rhythm gets a constant phase, which leaves it unassigned.
    """
    signals, is_chosen = _signals(task), not task.options.asks_for_phases
    if band is None:
        if (found := _strongest_band(task, _traces(task))) is None:
            raise InputError(
                f"The windows are too short to hold {constants.FEWEST_CYCLES} cycles of any rhythm. Give "
                "longer windows, or leave out phases."
            )
        band = found[0]
    low, high = map(float, band)
    # The filter rings at each end, so it starts outside the windows where it can.
    margin = 2 * max(1 / low, 1 / (high - low))
    around = intervals.merge(np.clip(task.pieces + np.array([-margin, margin]), *signals.span))
    try:
        phases = extract_phases(
            signals,
            band=(low, high),
            windows=around,
            bin_size=1 / (_SAMPLES_PER_CYCLE * high),
            drop_arrhythmic=True,
        )
    except InputError as error:
        raise NoPhasesError(str(error)) from None
    values = np.zeros((len(phases.times), signals.n_units))
    values[:, signals.units["unit_id"].isin(phases.units["unit_id"])] = phases.values
    pieces, _ = intervals.cut(task.pieces, phases.intervals[WINDOWS][BOUNDS].to_numpy())
    message = f"The signals were analysed by their phases at {low:.3g}–{high:.3g} Hz"
    message += (
        ", where one rhythm dominates them. To analyse their amplitudes, give phases=False (--no-phases)."
        if is_chosen
        else "."
    )
    converted = replace(
        task,
        data=Signals(values, phases.times, kind="phase", units=signals.units),
        pieces=pieces,
        bin_size=phases.step,
    )
    return converted, (low, high), [Note("phases_taken", message), *phases.notes[len(signals.notes) :]]


def _signals(task: Task) -> Signals:
    assert isinstance(task.data, Signals)
    return task.data


def _traces(task: Task) -> list[list[FloatArray]]:
    """Return the stretches of an even selection of units, up to a length that shows any spectrum."""
    signals = _signals(task)
    ranges = [rows[:_MOST_SAMPLES] for rows in sample_ranges(signals.times, task.pieces) if len(rows) > 1]
    ranges = ranges[:: 1 + sum(map(len, ranges)) // (2 * _MOST_SAMPLES)]
    units = slice(None, None, -(-signals.n_units // _MOST_UNITS))
    blocks = [np.asarray(signals.values[rows.start : rows.stop, units], dtype=float).T for rows in ranges]
    return [list(pieces) for pieces in zip(*blocks, strict=True) if any(map(np.ptp, pieces))]


def _strongest_band(task: Task, traces: list[list[FloatArray]]) -> tuple[Band, FloatArray] | None:
    """Return a band around the octave that holds most variance, and each signal's share in that octave."""
    if not traces:
        return None
    spectra = [mean_spectrum(pieces, task.bin_size) for pieces in traces]
    frequencies = spectra[0][0]
    # Slow drift is variance too, though no segment of the spectrum is long enough to hold it.
    variances = np.array(
        [np.mean(np.concatenate([each - each.mean() for each in pieces]) ** 2) for pieces in traces]
    )
    power = np.array([each[1] for each in spectra]) / (2 * (len(frequencies) - 1) * variances[:, None])
    below = np.cumsum(np.pad(power, ((0, 0), (1, 0))), axis=1)
    cycles = frequencies * task.bin_size * sum(map(len, traces[0]))
    centres = frequencies[(cycles >= constants.FEWEST_CYCLES) & (frequencies <= 1 / (4 * task.bin_size))]
    if not len(centres):
        return None
    first, last = np.searchsorted(frequencies, np.outer(_OCTAVE, centres))
    best = int(np.argmax(np.mean(below[:, last] - below[:, first], axis=0)))
    # Every octave around a narrow peak holds it, so the band is centred on its power.
    inside = slice(first[best], last[best])
    centre = np.average(frequencies[inside], weights=power[:, inside].mean(axis=0) + 1e-300)
    low, high = _PASSBAND * np.clip(centre, centres[0], centres[-1])
    return (float(low), float(high)), below[:, last[best]] - below[:, first[best]]


def _has_peak(pieces: list[FloatArray], step: float, band: Band) -> bool:
    try:
        peak_frequency(pieces, step, band)
    except NoRhythmError:
        return False
    return True
