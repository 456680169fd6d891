"""Continuous signals of a population: phases or amplitudes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurosig.data.arrays import Array, FloatArray, as_seconds, read_only
from neurosig.data.checks import one_of, positive
from neurosig.data.display import data_card
from neurosig.data.errors import InputError
from neurosig.data.filters import chosen_rows
from neurosig.data.limits import require_sample_count
from neurosig.data.notes import Note, counted
from neurosig.data.samples import as_samples, frozen, gathered, held, require_finite
from neurosig.data.tables import as_interval_tables, as_table, as_unit_table

SignalKind = Literal["phase", "amplitude"]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Signals:
    """Continuous signals, one column per unit.

    Args:
        values: (time, unit) numbers. A DataFrame's columns become the unit ids.
        times: Increasing sample times in seconds.
        sample_rate: In Hz, for even steps from time 0, in place of `times`. With neither, steps are 1.
        kind: `"amplitude"`, or `"phase"` for radians, wrapped or not.
        units: A table with a row per column of `values`, or a list of ids.
        trials: A table with a row per trial, and times in seconds.
        intervals: Other tables of events or epochs, by name.
        notes: Earlier notes to keep.
        metadata: JSON-compatible facts.

    Attributes:
        values: (time, unit), read-only. A memory-mapped array stays on disk, and floats whose
            `flags.writeable` is off are shared. Others are copied: float32 as such, the rest as float64.
        times: In seconds.
        kind: `"phase"` (radians, wrapped or not) or `"amplitude"`.
        units: One row per column of `values`, starting with `unit_id`.
        trials: One row per trial; empty if there are none.
        intervals: Other tables of events or epochs, by name.
        notes: What was dropped, repaired or looks wrong.
        metadata: JSON-compatible facts, such as `source`, `description` and `simulated`.

    Raises:
        InputError: If a value is not finite, the times do not increase or do not fit the values, both
            `times` and `sample_rate` are given, or a copy would not fit in memory.

    Examples:
        >>> Signals(np.zeros((100, 3)), sample_rate=10, kind="phase")
        <Signals: 3 units, 100 phase samples, 0 to 9.9 s>
    """

    values: Array
    times: FloatArray
    kind: SignalKind
    units: pd.DataFrame
    trials: pd.DataFrame
    intervals: Mapping[str, pd.DataFrame]
    notes: tuple[Note, ...]
    metadata: Mapping[str, Any]

    def __init__(
        self,
        values: ArrayLike,
        times: ArrayLike | None = None,
        *,
        sample_rate: float | None = None,
        kind: SignalKind = "amplitude",
        units: Any = None,
        trials: Any = None,
        intervals: Mapping[str, Any] | None = None,
        notes: Iterable[Note] = (),
        metadata: Mapping[str, Any] | None = None,
    ) -> None:
        if units is None and isinstance(values, pd.DataFrame):
            units = list(values.columns)
        samples = as_samples(values)
        require_sample_count(len(samples))
        samples = held(samples)
        require_finite(samples)
        fields = {
            "values": samples,
            "times": read_only(_as_times(times, sample_rate, samples.shape)),
            "kind": one_of(kind, ("phase", "amplitude"), "kind"),
            "units": as_unit_table(units, samples.shape[1]),
            "trials": as_table(trials, "trials"),
            "intervals": as_interval_tables(intervals),
            "notes": tuple(notes),
            "metadata": dict(metadata or {}),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self.values.shape[1])

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first and last sample, in seconds."""
        return float(self.times[0]), float(self.times[-1])

    @property
    def step(self) -> float:
        """The median time between samples, in seconds."""
        return float(np.median(np.diff(self.times)))

    def select(self, units: str | ArrayLike) -> "Signals":
        """Keep some of the units.

        Args:
            units: A filter such as `"area == CA1"`, a boolean mask, or positions.

        Returns:
            Those columns, with the same times and trials.

        Raises:
            InputError: If the filter cannot be read, a position is out of range, or no unit is picked.

        Examples:
            >>> Signals(np.zeros((100, 3)), units=["a", "b", "c"]).select("unit_id != b").n_units
            2
        """
        rows = chosen_rows(units, self.units, "unit")
        is_all = np.array_equal(rows, np.arange(self.n_units))
        return Signals(
            self.values if is_all else frozen(gathered(self.values, units=rows)),
            self.times,
            kind=self.kind,
            units=self.units.iloc[rows],
            trials=self.trials,
            intervals=self.intervals,
            notes=self.notes,
            metadata=self.metadata,
        )

    def _repr_html_(self) -> str:
        return data_card(self)

    def __repr__(self) -> str:
        start, stop = self.span
        return (
            f"<Signals: {counted(self.n_units, 'unit')}, {len(self.times):,} {self.kind} samples, "
            f"{start:g} to {stop:g} s>"
        )


def _as_times(times: ArrayLike | None, sample_rate: Any, shape: tuple[int, ...]) -> FloatArray:
    if times is None:
        if hasattr(sample_rate, "rescale"):
            sample_rate = 1 / float(as_seconds(1 / sample_rate, "1 / sample_rate"))
        elif isinstance(sample_rate, np.ndarray) and sample_rate.size == 1:
            sample_rate = sample_rate.item()  # As a .npz or MATLAB file gives it.
        return np.arange(shape[0]) / (
            1.0 if sample_rate is None else positive(sample_rate, "sample_rate", "Hz")
        )
    if sample_rate is not None:
        raise InputError("Both times and sample_rate were given, and either sets the clock. Leave one out.")
    seconds = np.array(as_seconds(times, "times"))
    if seconds.shape != shape[:1]:
        raise InputError(
            f"times has shape {seconds.shape}, but values has shape {shape}. Give one time per row; "
            "values must be (time, unit)."
        )
    increasing = np.isfinite(seconds) & np.r_[True, np.diff(seconds) > 0]
    if not increasing.all():
        sample = int(np.argmin(increasing))
        raise InputError(
            f"times must be finite and increase, but sample {sample:,} is at {seconds[sample]:g} s. "
            "Sort the samples and remove repeats; put trials on one clock."
        )
    return seconds
