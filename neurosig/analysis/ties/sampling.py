"""Variables on the recording's grid, and trial columns on its trials."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurosig.analysis.tracking.grid import Clock, Grid
from neurosig.data import InputError, Note, Recording, Signals, intervals
from neurosig.data.arrays import FloatArray
from neurosig.data.checks import listing
from neurosig.data.events import trial_times
from neurosig.data.notes import counted, warn
from neurosig.data.windows import WindowPlan
from neurosig.io.behaviour.covariates import Covariates
from neurosig.io.behaviour.frames import MOST_LEVELS
from neurosig.io.behaviour.variable import Variable

LEAST_SAMPLES = 16
# Behaviour changes little within this many seconds, and the test's cost grows with the bins.
_BIN, _MOST_BINS = 0.2, 2**14
# Samples this many of their usual steps apart have a gap between them.
_STEPS_IN_GAP = 5
_TIME_COLUMN = re.compile(r"(^|_)times?$|^timestamp|onset|offset", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Series:
    """A variable by bin, or a trial column by trial.

    Attributes:
        values: NaN where there is none. For categories, positions in `labels`.
        period: One turn of an angle; otherwise NaN.
    """

    name: str
    values: FloatArray
    period: float = np.nan
    labels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Behaviour:
    """All that the patterns are compared with.

    Attributes:
        variables: As they came, for each of `by_bin`.
        trials: (n, 2) seconds, for `by_trial`.
    """

    grid: Grid
    variables: list[Variable]
    by_bin: list[Series]
    trials: FloatArray
    by_trial: list[Series]
    notes: list[Note]


def behaviour_of(
    given: Covariates | None, data: Recording | Signals, plan: WindowPlan, clock: Clock
) -> Behaviour:
    """Sample the covariates, leaving out with a note those that cannot be tested. None left is an error."""
    grid, asked = clock.grid(max(_BIN, clock.duration / _MOST_BINS)), given or Covariates()
    variables, by_bin, faults, notes = [], [], [], list(asked.notes)
    for variable in asked.variables:
        values = on_grid(variable, grid)
        if fault := _fault(variable, values, clock):
            faults.append(fault)
            continue
        variables.append(variable)
        by_bin.append(Series(variable.name, values, variable.period))
    bounds, rows = (
        _trials(data, plan, clock) if given or len(plan.rows) else (np.empty((0, 2)), pd.DataFrame())
    )
    names = asked.trial_columns or [name for name in rows if not _TIME_COLUMN.search(str(name))]
    taken = {series.name for series in by_bin}
    columns = {name: _column(rows[name]) if name in rows else None for name in names if name not in taken}
    by_trial = [series for series in columns.values() if series is not None]
    faults += [
        f"The trial column {name!r} is constant, only counts up, has over {MOST_LEVELS} words, or has "
        f"a value in under {LEAST_SAMPLES} of the analysed trials. Choose another, or say when "
        "the trials are with align and window."
        for name in asked.trial_columns
        if columns[name] is None
    ]
    if faults and len(faults) == len(asked.variables) + len(asked.trial_columns):
        raise InputError(" ".join(faults[:3]))
    notes += [warn("covariate_left_out", f"{fault} It was left out.", 1) for fault in faults]
    return Behaviour(grid, variables, by_bin, bounds, by_trial, [*notes, *_remarks(by_bin)])


def on_grid(variable: Variable, grid: Grid) -> FloatArray:
    """Return each bin's rate of events, share of an epoch, or mean sample; NaN in the samples' gaps."""
    edges = grid.times + np.array([[-0.5], [0.5]]) * grid.width
    if variable.values is None:
        if variable.times.ndim == 2:
            return np.diff(intervals.time_before(variable.times, edges), axis=0)[0].round(9) / grid.width
        return np.diff(np.searchsorted(variable.times, edges), axis=0)[0] / grid.width
    is_known, turn = ~np.isnan(variable.values), 2 * np.pi / variable.period
    times, known = variable.times[is_known], variable.values[is_known]
    if len(np.unique(times[:: 1 + len(times) // 1000])) < 2:
        return np.full(len(grid), np.nan)
    values = known - known[0] if np.isnan(turn) else np.exp(1j * turn * known)
    starts, stops = np.searchsorted(times, edges)
    # A running sum would add rounding to stretches that are constant, and ranks would take it for change.
    sums = np.add.reduceat(np.r_[values, 0], np.column_stack([starts, stops]).ravel())[::2]
    means = np.where(
        stops > starts, sums / np.maximum(stops - starts, 1), np.interp(grid.times, times, values)
    )
    steps = np.diff(variable.times)
    spans = np.diff(np.r_[-np.inf, times, np.inf])[starts]
    is_seen = (stops > starts) | (spans <= _STEPS_IN_GAP * np.median(steps[steps > 0]))
    if np.isnan(turn):
        means = means.astype(np.float32) + known[0]
    else:
        lowest = 0 if known.min() >= 0 else -variable.period / 2
        means = (np.angle(means) / turn - lowest) % variable.period + lowest
    return np.where(is_seen, means, np.nan)


def _fault(variable: Variable, values: FloatArray, clock: Clock) -> str:
    name, times, (start, stop) = repr(variable.name), variable.times, clock.pieces.ravel()[[0, -1]]
    known = values[~np.isnan(values)]
    if not times.size or (variable.values is not None and np.isnan(variable.values).all()):
        return f"The covariate {name} has no values. Check how it was saved."
    if len(values) < LEAST_SAMPLES:
        return f"The analysed time is too short to test the covariate {name}. Analyse more of it."
    if len(known) < LEAST_SAMPLES or (variable.values is None and not known.any()):
        return (
            f"The covariate {name} runs from {times.min():g} to {times.max():g} s, and "
            f"{'hardly overlaps' if known.any() else 'does not overlap'} the analysed time, "
            f"from {start:g} to {stop:g} s. Give its times in seconds on the recording's clock."
        )
    if np.ptp(known) <= 1e-9 * np.abs(known).max():
        return f"The covariate {name} is constant in the analysed time, so nothing can follow it. Check it."
    return ""


def _remarks(by_bin: list[Series]) -> list[Note]:
    notes = []
    shares = {series.name: np.isnan(series.values).mean() for series in by_bin}
    if gapped := [f"{name} ({share:.0%})" for name, share in shares.items() if share >= 0.01]:
        message = f"Time with no value was left out of the tests of {listing(gapped, 8)}."
        notes.append(warn("covariate_gaps", message, len(gapped)))
    if angles := [series.name for series in by_bin if not np.isnan(series.period)]:
        message = f"Took {counted(len(angles), 'covariate')} for angles: {listing(angles, 8)}."
        notes.append(Note("circular_covariates", message, len(angles)))
    return notes


def _trials(data: Recording | Signals, plan: WindowPlan, clock: Clock) -> tuple[FloatArray, pd.DataFrame]:
    """Return the analysed trials or, if none were chosen, those that the analysed time holds."""
    if len(plan.rows):
        return plan.windows, plan.rows
    bounds = trial_times(data.trials)
    rows = np.flatnonzero(np.diff(intervals.time_before(clock.pieces, bounds))[:, 0] > 0)
    rows = rows[np.argsort(bounds[rows, 0], kind="stable")]
    return bounds[rows], data.trials.iloc[rows]


def _column(column: pd.Series) -> Series | None:
    """Return a trial column as numbers or categories; `None` if it cannot tell trials apart."""
    known = column.dropna()
    if len(known) < LEAST_SAMPLES or (words := known.astype(str)).nunique() < 2:
        return None
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        is_count = known.is_monotonic_increasing and known.is_unique
        return None if is_count else Series(str(column.name), np.where(np.isinf(values), np.nan, values))
    labels = pd.Index(sorted(words.unique()))
    codes = np.where(column.isna(), np.nan, labels.get_indexer(column.astype(str)))
    return Series(str(column.name), codes, labels=tuple(labels)) if len(labels) <= MOST_LEVELS else None
