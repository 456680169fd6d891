"""`extract_phases`: one phase per unit, from signals or spikes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import FloatArray, as_floats
from neurosig.data.checks import listing, one_of, positive
from neurosig.data.limits import require_memory
from neurosig.data.notes import counted, warn
from neurosig.data.progress import tracked
from neurosig.phase.events import crossing_finder, event_phase
from neurosig.phase.hilbert import hilbert_phase
from neurosig.phase.rhythm import NoRhythmError, event_period
from neurosig.phase.stretches import BOUNDS, WINDOWS, sample_stretches, spikes_within, stretch_bounds

_SAMPLES_PER_CYCLE = 20
_Found = TypeVar("_Found")
_Piece = tuple[FloatArray, FloatArray]


def extract_phases(
    data: Recording | Signals,
    *,
    method: str | None = None,
    band: tuple[float, float] | None = None,
    level: ArrayLike | None = None,
    rearm: ArrayLike | None = None,
    bin_size: float | None = None,
    windows: ArrayLike | None = None,
    drop_arrhythmic: bool = False,
) -> Signals:
    """Return the unwrapped phase of each unit, with the separate stretches in `intervals["windows"]`.

    Args:
        data: Spikes, each of which marks a cycle; amplitude signals; or phases, which are only cut
            to `windows` and thinned to `bin_size`.
        method: For amplitudes, `"hilbert"` (the default) or `"poincare"`.
        band: Band-pass in Hz before the Hilbert transform. By default a signal is filtered around its
            spectral peak only if it is too noisy or too sharp to use as it is.
        level: The Poincaré section, one value or one per unit; by default the level nearest the middle of
            the range that is crossed once per cycle.
        rearm: How low a signal must fall before it can cross again; by default a quarter of its
            range below `level`.
        bin_size: Seconds between phase samples. By default signals keep their samples, and events get
            20 per cycle of the fastest unit.
        windows: (n, 2) times to use.
        drop_arrhythmic: Leave out units with no rhythm, with a note, instead of refusing them.

    Returns:
        Signals of the kind `"phase"`. The Hilbert transform loses a cycle or more at each end of a stretch.

    Raises:
        InputError: If a unit has no rhythm (with `drop_arrhythmic`, if none has one), or an option does not
            fit the data.

    Examples:
        >>> spikes = Recording.from_spike_times([np.arange(100.0), np.arange(0, 100, 1.25)])
        >>> phases = extract_phases(spikes)
        >>> np.round(np.diff(phases.values, axis=0)[0] / phases.step / (2 * np.pi), 3)
        array([1. , 0.8])
    """
    if not isinstance(data, Recording | Signals):
        raise InputError(
            f"Phases are taken from a Recording or Signals; got {type(data).__name__}. "
            'Wrap an array as Signals(values, times=times, kind="phase" or "amplitude").'
        )
    method = _method(data, method, band=band, level=level, rearm=rearm)
    bin_size = None if bin_size is None else positive(bin_size, "bin_size")
    job = _Job(data.units["unit_id"].tolist(), drop_arrhythmic)
    if isinstance(data, Recording):
        bounds = stretch_bounds(data, windows)
        pieces = _from_events(
            job, lambda unit: spikes_within(data.spike_times[unit], bounds), "spikes", bin_size
        )
    else:
        stretches, job.notes = sample_stretches(data, windows)
        if method == "poincare":
            pieces = _from_events(job, crossing_finder(data, stretches, level, rearm), "crossings", bin_size)
        else:
            if method == "hilbert":
                pieces = _from_hilbert(job, data, stretches, band)
            else:
                pieces = [(data.times[rows], data.values[rows]) for rows in stretches]
            pieces = _thinned(
                pieces, 1 if bin_size is None else round(bin_size / data.step), data.kind == "phase"
            )
    return _joined(pieces, job, data, method)


@dataclass
class _Job:
    """Which units turn out to have a rhythm, and the notes gathered on the way."""

    ids: list[Any]
    drop_arrhythmic: bool
    kept: list[int] | None = None
    notes: list[Note] = field(default_factory=list)

    def each_rhythmic(self, work: Callable[[int], _Found]) -> list[_Found]:
        found: dict[int, _Found] = {}
        failed: dict[str, list[Any]] = {}
        for unit in tracked(range(len(self.ids)), "Finding phases"):
            try:
                found[unit] = work(unit)
            except NoRhythmError as reason:
                failed.setdefault(str(reason), []).append(self.ids[unit])
        self.kept = list(found)
        if failed:
            reasons = "; ".join(
                f"{listing(ids, 6)}{' (each)' if len(ids) > 1 else ''}: {why}" for why, ids in failed.items()
            )
            n_failed = len(self.ids) - len(found)
            message = f"No rhythm to take a phase from in {n_failed:,} of {len(self.ids):,}. {reasons}."
            if not found:
                raise InputError(f"{message} Phase coupling applies only to sustained oscillations.")
            if not self.drop_arrhythmic:
                raise InputError(f"{message} Select the others, or give extract_phases drop_arrhythmic=True.")
            self.notes.append(warn("no_rhythm", f"{message} Left out.", n_failed))
        return list(found.values())


def _method(data: Recording | Signals, method: str | None, **options: Any) -> str:
    if isinstance(data, Signals) and data.kind == "amplitude":
        method = one_of("hilbert" if method is None else method, ("hilbert", "poincare"), "phase method")
        subject = f"the {method} method"
    else:
        options["method"] = method
        method, subject = ("spikes", "spikes") if isinstance(data, Recording) else ("given", "phases")
    allowed = {"hilbert": ["band"], "poincare": ["level", "rearm"]}.get(method, [])
    if unused := [name for name, value in options.items() if value is not None and name not in allowed]:
        raise InputError(f"{listing(unused)} cannot be used with {subject}. Leave it out.")
    return method


def _from_events(
    job: _Job, events_of: Callable[[int], list[FloatArray]], what: str, bin_size: float | None
) -> list[_Piece]:
    def regular_events(unit: int) -> tuple[list[FloatArray], float]:
        events = events_of(unit)
        return events, event_period(events, what)

    trains, periods = zip(*job.each_rhythmic(regular_events), strict=True)
    step = bin_size or min(periods) / _SAMPLES_PER_CYCLE
    shared = [
        stretch if min(map(len, stretch)) else (np.zeros(1),) * len(trains)  # No events, so no samples.
        for stretch in zip(*trains, strict=True)
    ]
    spans = [(max(train[0] for train in stretch), min(train[-1] for train in stretch)) for stretch in shared]
    n_samples = sum(max(stop - start, 0) for start, stop in spans) / step
    require_memory(24 * n_samples * (len(trains) + 1), "The phases", "Give a larger bin_size.")
    grids = [np.arange(start, stop, step) for start, stop in spans]
    return [
        (times, np.column_stack([event_phase(train, times) for train in stretch]))
        for times, stretch in zip(grids, shared, strict=True)
    ]


def _from_hilbert(
    job: _Job, signals: Signals, stretches: list[slice], band: ArrayLike | None
) -> list[_Piece]:
    step = signals.step
    if any(np.abs(np.diff(signals.times[rows]) / step - 1).max() > 0.25 for rows in stretches):
        raise InputError('The Hilbert transform needs even sampling. Resample, or use the "poincare" method.')
    edges = None if band is None else as_floats(band, "band")
    if edges is not None and not (edges.shape == (2,) and 0 < edges[0] < edges[1] < 0.5 / step):
        raise InputError(
            f"band must be two rising frequencies between 0 and {0.5 / step:g} Hz; got {band!r}."
        )
    given = None if edges is None else (float(edges[0]), float(edges[1]))
    require_memory(len(signals.times) * (24 * signals.n_units + 100), "The phases", "Select fewer units.")
    found = job.each_rhythmic(
        lambda unit: hilbert_phase(
            [signals.values[rows, unit].astype(float) for rows in stretches], step, given
        )
    )
    bands = [
        f"{job.ids[unit]} to {phase.band[0]:.3g}–{phase.band[1]:.3g} Hz"
        for unit, phase in zip(job.kept or (), found, strict=True)
        if phase.band != given and phase.band is not None
    ]
    if bands:
        message = f"Filtered around the spectral peak: {listing(bands, 6)}. Give a band to choose another."
        job.notes.append(warn("band_passed", message, len(bands)))
    pieces = []
    for position, rows in enumerate(stretches):
        margin = max(phase.margins[position] for phase in found)
        values = np.column_stack([phase.pieces[position] for phase in found])
        pieces.append((signals.times[rows][margin:-margin], values[margin:-margin]))
    return pieces


def _thinned(pieces: list[_Piece], stride: int, may_be_wrapped: bool) -> list[_Piece]:
    def unwrapped(values: FloatArray) -> FloatArray:
        return np.where(np.ptp(values, axis=0) <= 2 * np.pi + 1e-5, np.unwrap(values, axis=0), values)

    stride = max(stride, 1)
    return [
        (times[::stride], (unwrapped(values) if may_be_wrapped else values)[::stride])
        for times, values in pieces
    ]


def _joined(pieces: list[_Piece], job: _Job, data: Recording | Signals, method: str) -> Signals:
    usable = [(times, values) for times, values in pieces if len(times) > 1]
    if not usable:
        raise InputError(
            "No stretch holds two samples at which every unit has a phase. "
            "Give longer windows or a smaller bin_size, or select units that are active together."
        )
    if n_short := len(pieces) - len(usable):
        message = f"{counted(n_short, 'stretch', 'stretches')} too short to hold a phase: left out."
        job.notes.append(warn("short_stretches", message, n_short))
    return Signals(
        np.concatenate([values for _, values in usable]),
        np.concatenate([times for times, _ in usable]),
        kind="phase",
        units=data.units if job.kept is None else data.units.iloc[job.kept],
        intervals={WINDOWS: pd.DataFrame([(times[0], times[-1]) for times, _ in usable], columns=BOUNDS)},
        notes=(*data.notes, *job.notes),
        metadata={**data.metadata, "phase_method": data.metadata.get("phase_method", method)},
    )
