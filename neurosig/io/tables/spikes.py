"""Recordings from tables of spikes."""

from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording
from neurosig.data.arrays import Array, FloatArray, as_seconds
from neurosig.data.checks import listing
from neurosig.data.notes import counted, warn
from neurosig.io.columns import is_text
from neurosig.io.grouping import count_by_id, trains_by_id
from neurosig.io.options import Options
from neurosig.io.segments import lay_out
from neurosig.io.tables import headings
from neurosig.io.tables.numbers import looks_numeric, require_numbers


def is_whole(column: pd.Series) -> bool:
    """Tell whether a column holds only whole numbers and blanks."""
    return column.dtype.kind in "iu" or (column.dtype.kind == "f" and bool((column.dropna() % 1 == 0).all()))


def from_spike_rows(frame: pd.DataFrame, unit: Any, time: Any, options: Options, name: str) -> Recording:
    """Read one spike per row. Numbered units come in rising order, and named ones as they appear."""
    seconds = require_numbers(frame[time], name) / options.ticks_per_second(headings.split_unit(time)[1])
    notes = []
    if n_nameless := int(frame[unit].isna().sum()):
        _refuse_blank_runs(frame[unit], name)
        notes.append(warn("no_unit", f"Dropped {counted(n_nameless, 'spike')} with no unit.", n_nameless))
        seconds, frame = seconds[frame[unit].notna()], frame[frame[unit].notna()]
    if len(frame) == 0:
        raise InputError(f"{name} has no spikes. Give one row per spike, with a unit and a time.")
    labels, site_notes = _full_ids(frame, unit, name)
    codes, ids = _unit_codes(labels, name)
    notes += site_notes
    trial = headings.find_column(frame.columns, headings.TRIAL, name)
    others = frame.drop(columns=[unit, time] if trial is None else [unit, time, trial])
    trials = None
    if trial is not None and frame[trial].notna().all():
        seconds, trials, clock_notes = _trials(seconds, frame[trial], others)
        notes += clock_notes
    units = _constant_within(others, codes).drop(columns="unit_id", errors="ignore")
    units.insert(0, "unit_id", ids)
    # Numbers that vary are measures of single spikes; text that varies is more likely a slip.
    kept = {*units, *(() if trials is None else trials)}
    if varying := [heading for heading in others if heading not in kept and is_text(others[heading])]:
        message = f"Ignored {listing(varying)} in {name}: not the same for all spikes of a unit."
        notes.append(warn("varying_columns", message, len(varying)))
    positions, counts = count_by_id(codes)
    is_laid_out = trials is not None and "zero_time" in trials
    return Recording.from_spike_times(
        trains_by_id(seconds, codes, positions, counts, 1.0),
        units,
        trials,
        segments=trials[["start_time", "stop_time"]] if trials is not None and is_laid_out else None,
        notes=notes,
    )


def from_spike_columns(frame: pd.DataFrame, options: Options, name: str) -> Recording:
    """Read one column of times per unit, the shorter ones padded with blanks."""
    ticks = options.ticks_per_second()
    columns = [require_numbers(column, name) for _, column in frame.items()]
    trains = [column[~np.isnan(column)] / ticks for column in columns]
    return Recording.from_spike_times(trains, list(frame.columns))


def from_train_rows(frame: pd.DataFrame, unit: Any, time: Any, options: Options) -> Recording:
    """Read one unit per row with all its times in one cell, as pynwb's `units.to_dataframe()` gives."""
    ticks = options.ticks_per_second(headings.split_unit(time)[1])
    units = frame[[heading for heading in frame if pd.api.types.is_scalar(frame[heading].iloc[0])]]
    return Recording.from_spike_times(
        [as_seconds(train, str(time)) / ticks for train in frame[time]],
        units.rename(columns={"id" if unit is None else unit: "unit_id"}),
        observed=list(frame["obs_intervals"]) if "obs_intervals" in frame else None,
    )


def _refuse_blank_runs(ids: pd.Series, name: str) -> None:
    if ids.notna().any() and ids.dropna().is_unique and ids.isna().mean() > 0.5:
        raise InputError(
            f"In {name}, each unit is named once and the cells below it are blank, as merged cells are "
            "saved. Fill in the unit on every row."
        )


def _full_ids(frame: pd.DataFrame, unit: Any, name: str) -> tuple[pd.Series, list[Note]]:
    """Offline sorters number units afresh on each channel, so the number alone would merge them."""
    ids, used = frame[unit], list[str]()
    for site in headings.columns_in_role(frame.columns, headings.SITE):
        if frame[site].groupby(ids).nunique().max() > 1:
            ids, used = _as_text(frame[site]) + "_" + _as_text(ids), [site, *used]
    if not used:
        return ids, []
    message = (
        f"In {name}, the same {unit} occurs with several values of {listing(used)}, so each combination was "
        f"taken as a unit ({ids.nunique():,} in all). If they are the same neuron, remove that column."
    )
    return ids, [warn("units_by_site", message, ids.nunique())]


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype(str).str.removesuffix(".0").fillna("")


def _unit_codes(column: pd.Series, name: str) -> tuple[Array, Array]:
    if is_whole(column) and column.dtype.kind == "f":
        column = column.astype(np.int64)
    codes, ids = pd.factorize(column, sort=column.dtype.kind in "iuf")
    if is_text(column):
        is_number = np.array([looks_numeric(text) for text in ids])
        if not is_number.all() and is_number[codes].mean() > 0.5 and np.sum(~is_number[codes]) <= 2:
            raise InputError(
                f"In {name}, units are numbered, but one row has {ids[~is_number][0][:60]!r} as its unit. "
                "Remove rows that are not spikes, such as totals."
            )
    return codes, np.asarray(ids)


def _constant_within(frame: pd.DataFrame, codes: Array) -> pd.DataFrame:
    """Return, one row per code, the named columns that never vary within a code."""
    named = [name for name in frame if isinstance(name, str) and not name.startswith("Unnamed: ")]
    groups = frame[named].groupby(codes)
    return groups.first()[[name for name in named if groups[name].nunique().max() == 1]].reset_index(
        drop=True
    )


def _trials(
    seconds: FloatArray, trial: pd.Series, others: pd.DataFrame
) -> tuple[FloatArray, pd.DataFrame, list[Note]]:
    """Make a trial of each value of `trial`, and put times that count from each trial on one clock."""
    codes, labels = pd.factorize(trial, sort=trial.dtype.kind in "iuf")
    finite = pd.Series(np.where(np.isfinite(seconds), seconds, np.nan))
    spans = finite.groupby(codes).agg(["min", "max"]).to_numpy()
    table = _constant_within(others, codes).assign(trial=np.asarray(labels))
    table = table.rename(
        columns=lambda name: f"source_{name}" if name in ("start_time", "stop_time") else name
    )
    common = np.array([np.nanmin(spans), np.nanmax(spans)])
    # On one clock trials may overlap their neighbours, but together they cannot cover it many times over.
    if len(spans) < 2 or np.nansum(np.diff(spans)) < 1.5 * np.ptp(common):
        return seconds, table.assign(start_time=spans[:, 0], stop_time=spans[:, 1]), []
    shifts, notes = lay_out(np.tile(common, (len(spans), 1)), "trial")
    start, stop = np.floor(common[0] * 1000) / 1000, np.floor(common[1] * 1000 + 1) / 1000
    table = table.assign(start_time=shifts + start, stop_time=shifts + stop, zero_time=shifts)
    return seconds + shifts[codes], table, notes
