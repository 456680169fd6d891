"""Spike times of a population, with its unit and trial tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurosig.data import intervals as interval_algebra
from neurosig.data.arrays import FloatArray, as_floats, read_only
from neurosig.data.checks import positive
from neurosig.data.cleaning import clean_spike_times, spike_span
from neurosig.data.display import data_card
from neurosig.data.errors import InputError
from neurosig.data.filters import chosen_rows
from neurosig.data.limits import require_memory, require_unit_count
from neurosig.data.notes import Note, counted
from neurosig.data.tables import as_interval_tables, as_table, as_unit_table
from neurosig.data.unrecorded import time_with_spikes

CLOCK_OVERLAPS = "clock_overlaps"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Recording:
    """Spike times of a population. Build one with `load`, `from_spike_times` or `from_counts`.

    Attributes:
        spike_times: One sorted, read-only array of seconds per unit.
        units: One row per unit, in the order given; `unit_id` is a label, never an index.
        trials: One row per trial; empty if there are none.
        intervals: Other tables of events or epochs, by name, each with a `start_time` column.
        observed: Per unit, the (n, 2) intervals in which it was recorded; `None` if always.
        segments: (n, 2) stretches recorded separately, such as the trials of a count array.
            They are the default analysis windows, and an aligned window never leaves its own.
        resolution: The bin width in seconds of data that came as counts, otherwise `None`.
        notes: What was dropped, repaired or looks wrong.
        metadata: JSON-compatible facts, such as `source`, `description` and `simulated`.

    Examples:
        >>> Recording.from_spike_times([[0.1, 0.5], [0.2]], units={"area": ["CA1", "V1"]})
        <Recording: 2 units, 3 spikes, 0.1 to 0.5 s, 0 trials>
    """

    spike_times: tuple[FloatArray, ...]
    units: pd.DataFrame
    trials: pd.DataFrame
    intervals: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    observed: tuple[FloatArray, ...] | None = None
    segments: FloatArray | None = None
    resolution: float | None = None
    notes: tuple[Note, ...] = ()
    metadata: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_spike_times(
        cls,
        spike_times: Iterable[ArrayLike] | Mapping[Any, ArrayLike],
        units: Any = None,
        trials: Any = None,
        *,
        intervals: Mapping[str, Any] | None = None,
        observed: Sequence[ArrayLike | None] | None = None,
        segments: ArrayLike | None = None,
        notes: Iterable[Note] = (),
        metadata: Mapping[str, Any] | None = None,
    ) -> "Recording":
        """Build a recording from spike times.

        Times are sorted; NaN times, −1 placeholders and zeros that pad a train's end are dropped. Each
        repair is warned about and kept in `notes`. Without `observed` or `segments`, time between trials in
        which no unit ever fires counts as not recorded.

        Args:
            spike_times: One array of seconds per unit, or a dict of them by unit id.
            units: A table with a row per unit, or a list of ids.
            trials: A table with a row per trial, and times in seconds.
            intervals: Other tables of events or epochs, by name.
            observed: Per unit, the (n, 2) intervals in which it was recorded, whose bounds may be infinite;
                `None` for a unit that always was.
            segments: (n, 2) stretches that were recorded separately.
            notes: Earlier notes to keep.
            metadata: JSON-compatible facts.

        Returns:
            The recording, with the units in the order given.

        Raises:
            InputError: If there are no units, the times are not numbers, or a table does not fit them.

        Examples:
            >>> Recording.from_spike_times([[0.1, 0.5], [0.2]], units=["a", "b"])
            <Recording: 2 units, 3 spikes, 0.1 to 0.5 s, 0 trials>
        """
        if isinstance(spike_times, Mapping):
            units = list(spike_times) if units is None else units
            spike_times = spike_times.values()
        if isinstance(spike_times, str) or not isinstance(spike_times, Iterable):
            raise InputError("spike_times must hold one array of seconds per unit. To read a file, use load.")
        raw_trains = list(spike_times)
        if not raw_trains:
            raise InputError("There are no units. Give at least one array of spike times.")
        require_unit_count(len(raw_trains))
        clean = clean_spike_times(raw_trains)
        tables = as_interval_tables(intervals)
        if len(clean.clock_overlaps):
            tables[CLOCK_OVERLAPS] = pd.DataFrame(clean.clock_overlaps, columns=["start_time", "stop_time"])
        recording = cls(
            spike_times=clean.trains,
            units=as_unit_table(units, len(raw_trains)),
            trials=as_table(trials, "trials"),
            intervals=tables,
            observed=_as_observed(observed, len(raw_trains)),
            segments=None if segments is None else _as_segments(segments),
            notes=(*notes, *clean.notes),
            metadata=dict(metadata or {}),
        )
        return without_unrecorded_time(recording)

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        bin_size: float,
        *,
        units: Any = None,
        trials: Any = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> "Recording":
        """Build a recording from spike counts, (trial, bin, unit) or (bin, unit).

        Each trial becomes a segment, and so a window of its own. Trials are laid out on one clock
        with an unobserved gap of one trial's length between them, which sets their `start_time` and
        `stop_time`. Spikes sit at the centres of their bins.

        Args:
            counts: Whole numbers, none negative.
            bin_size: The width of a bin in seconds.
            units: A table with a row per unit, or a list of ids.
            trials: A table with a row per trial. Its own `start_time` and `stop_time` gain the prefix
                `source_`.
            metadata: JSON-compatible facts.

        Returns:
            A recording whose `resolution` is `bin_size`.

        Raises:
            InputError: If these are not counts, `bin_size` is not positive, or a table has the wrong number
                of rows.

        Examples:
            >>> Recording.from_counts(np.ones((5, 40, 3)), bin_size=0.01).trials.shape
            (5, 2)
        """
        bin_size = positive(bin_size, "bin_size")
        array = _as_counts(counts)
        n_trials, n_bins, n_units = array.shape
        first_bins = 2 * n_bins * np.arange(n_trials)
        centres = ((first_bins[:, None] + np.arange(n_bins) + 0.5) * bin_size).ravel()
        segments = np.column_stack([first_bins, first_bins + n_bins]) * bin_size
        table = as_table(trials, "trials")
        if trials is not None and len(table) != n_trials:
            raise InputError(
                f"trials has {len(table):,} rows, but counts has {n_trials:,} trials. "
                "Check that counts is (trial, bin, unit)."
            )
        table = table.rename(columns={"start_time": "source_start_time", "stop_time": "source_stop_time"})
        clock = pd.DataFrame(segments, columns=["start_time", "stop_time"])
        return cls(
            spike_times=tuple(
                read_only(np.repeat(centres, array[:, :, unit].ravel().astype(np.int64)))
                for unit in range(n_units)
            ),
            units=as_unit_table(units, n_units),
            trials=clock.join(table),
            segments=segments,
            resolution=bin_size,
            metadata=dict(metadata or {}),
        )

    @property
    def n_units(self) -> int:
        """The number of units."""
        return len(self.spike_times)

    @property
    def n_spikes(self) -> int:
        """The number of spikes of all units."""
        return sum(map(len, self.spike_times))

    @cached_property
    def span(self) -> tuple[float, float]:
        """Start and end in seconds: of the segments if there are any, otherwise of the spikes."""
        if self.segments is not None:
            return float(self.segments.min()), float(self.segments.max())
        return spike_span(self.spike_times)

    @cached_property
    def rates(self) -> FloatArray:
        """Each unit's mean rate in Hz over the time in which it was observed."""
        recorded = interval_algebra.merge(np.array([self.span]) if self.segments is None else self.segments)
        rates = np.zeros(self.n_units)
        for unit, train in enumerate(self.spike_times):
            seen = (
                recorded
                if self.observed is None
                else interval_algebra.intersect(recorded, self.observed[unit])
            )
            n_seen = np.sum(np.searchsorted(train, seen[:, 1], "right") - np.searchsorted(train, seen[:, 0]))
            rates[unit] = n_seen / interval_algebra.duration(seen) if len(seen) else 0.0
        return read_only(rates)

    def select(self, units: str | ArrayLike) -> "Recording":
        """Keep some of the units.

        Args:
            units: A filter such as `"area == CA1"`, a boolean mask, or positions. Beside the columns of
                `units`, a filter may use `n_spikes` and `rate` (Hz).

        Returns:
            A recording of those units, with the same trials.

        Raises:
            InputError: If the filter cannot be read, a position is out of range, or no unit is picked.

        Examples:
            >>> Recording.from_spike_times([[0.1, 0.5], [0.2]]).select("n_spikes > 1").n_units
            1
        """
        derived = {"n_spikes": [len(train) for train in self.spike_times], "rate": self.rates}
        table = self.units.assign(
            **{name: values for name, values in derived.items() if name not in self.units}
        )
        rows = chosen_rows(units, table, "unit")
        return replace(
            self,
            spike_times=tuple(self.spike_times[row] for row in rows),
            units=self.units.iloc[rows].reset_index(drop=True),
            observed=None if self.observed is None else tuple(self.observed[row] for row in rows),
        )

    def _repr_html_(self) -> str:
        return data_card(self)

    def __repr__(self) -> str:
        start, stop = self.span
        return (
            f"<Recording: {counted(self.n_units, 'unit')}, {counted(self.n_spikes, 'spike')}, "
            f"{start:g} to {stop:g} s, {counted(len(self.trials), 'trial')}>"
        )


def without_unrecorded_time(recording: Recording) -> Recording:
    """Mark the time between trials as unobserved, if no spike was kept there and nothing says so."""
    if recording.observed is not None or recording.segments is not None:
        return recording
    recorded, notes = time_with_spikes(recording.spike_times, recording.trials)
    if recorded is None:
        return recording
    return replace(recording, observed=(recorded,) * recording.n_units, notes=(*recording.notes, *notes))


def _as_counts(counts: ArrayLike) -> np.ndarray:
    array = np.asarray(counts) if isinstance(counts, np.ndarray) else as_floats(counts, "counts")
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(f"counts must be (trial, bin, unit) or (bin, unit); got shape {array.shape}.")
    require_unit_count(array.shape[-1])
    # Checking them takes copies, so their number is judged before their values.
    require_memory((1 if array.dtype.kind in "biu" else 18) * array.size, "These counts", "Give fewer bins.")
    if array.dtype.kind not in "biu":
        array = as_floats(array, "counts")
    is_whole = array.dtype.kind != "f" or (np.isfinite(array).all() and np.all(array == np.floor(array)))
    if not is_whole or array.min() < 0:
        raise InputError(
            "counts must be whole numbers of at least 0, with no NaN. For rates or other continuous "
            "values, use Signals."
        )
    require_memory(8 * array.sum(dtype=float), "The spikes in counts", "Check that these are counts.")
    return array.reshape(-1, *array.shape[-2:])


def _as_observed(observed: Sequence[ArrayLike | None] | None, n_units: int) -> tuple[FloatArray, ...] | None:
    if observed is None:
        return None
    if len(observed) != n_units:
        raise InputError(f"observed has {len(observed):,} entries for {n_units:,} units. Give one per unit.")
    return tuple(
        interval_algebra.ALWAYS
        if entry is None
        else interval_algebra.merge(interval_algebra.as_intervals(entry, f"observed[{unit}]"))
        for unit, entry in enumerate(observed)
    )


def _as_segments(segments: ArrayLike) -> FloatArray:
    bounds = interval_algebra.as_intervals(segments, "segments")
    bounds = bounds[np.argsort(bounds[:, 0])]
    is_ordered = np.all(np.diff(bounds.ravel()) >= 0) and np.all(bounds[:, 1] > bounds[:, 0])
    if len(bounds) == 0 or not np.isfinite(bounds).all() or not is_ordered:
        raise InputError(
            "segments must be finite, of positive length and not overlap. Put them on one clock."
        )
    return bounds
