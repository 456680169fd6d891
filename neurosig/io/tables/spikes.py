"""Recordings from tables of spikes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.checks import listing
from neurosig.data.notes import counted, warn
from neurosig.io.columns import is_text
from neurosig.io.grouping import count_by_id, trains_by_id
from neurosig.io.options import Options
from neurosig.io.segments import lay_out
from neurosig.io.tables import headings
from neurosig.io.tables.numbers import column_name, is_whole, looks_numeric, require_numbers

_MEASURE = re.compile(r"amp|volt|peak|width|energy|depth|snr|pc\d", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


def from_spike_rows(frame: pd.DataFrame, unit: Any, time: Any, options: Options, name: str) -> Recording:
    """Read one spike per row. Numbered units come in rising order, and named ones as they appear."""
    _refuse_totals(frame, name)
    seconds, notes = column_seconds(frame[time], options, name), []
    if n_nameless := int(frame[unit].isna().sum()):
        _refuse_blank_runs(frame[unit], name)
        notes.append(warn("no_unit", f"Dropped {counted(n_nameless, 'spike')} with no unit.", n_nameless))
        seconds, frame = seconds[frame[unit].notna()], frame[frame[unit].notna()]
    if len(frame) == 0:
        raise InputError(f"{name} has no spikes. Give one row per spike, with a unit and a time.")
    codes, ids, site_notes = numbered_units(frame, unit, name)
    notes += site_notes
    trial = headings.find_column(frame.columns, headings.TRIAL, name)
    others = frame.drop(columns=[unit, time] if trial is None else [unit, time, trial])
    trials = None
    if trial is not None and frame[trial].isna().any():
        others = frame.drop(columns=[unit, time])
    elif trial is not None:
        seconds, trials, clock_notes = _trials(seconds, frame[trial], others)
        notes += clock_notes
    units, column_notes = unit_table(others, codes, ids, name, kept=() if trials is None else tuple(trials))
    notes += column_notes
    positions, counts = count_by_id(codes)
    is_laid_out = trials is not None and "zero_time" in trials
    return Recording.from_spike_times(
        trains_by_id(seconds, codes, positions, counts, 1.0),
        units,
        trials,
        segments=trials[["start_time", "stop_time"]] if trials is not None and is_laid_out else None,
        notes=notes,
    )


def column_seconds(times: pd.Series, options: Options, name: str) -> FloatArray:
    """Return a column of times in seconds. Whole numbers that come with a sample rate count samples."""
    stated = "s" if times.dtype.kind == "m" else headings.split_unit(times.name)[1]
    if (
        not stated
        and options.peek("time_unit") is None
        and options.pending("sample_rate")
        and is_whole(times)
    ):
        stated = "samples"
    return require_numbers(times, name) / options.ticks_per_second(stated)


def unit_table(
    others: pd.DataFrame, codes: Array, ids: Array, name: str, kept: tuple[str, ...] = ()
) -> tuple[pd.DataFrame, list[Note]]:
    """Return the columns that describe whole units, and notes that name the rest, unless `kept` elsewhere."""
    units = _constant_within(others, codes)
    lost = [heading for heading in others if not {heading, f"source_{heading}"} & {*units, *kept}]
    units = units.rename(columns={"unit_id": "source_unit_id"})
    units.insert(0, "unit_id", ids)
    measures = [heading for heading in lost if _is_a_measure(others[heading])]
    notes = []
    if measures:
        message = (
            f"Did not use {listing(map(column_name, measures))} of {name}: one value for each spike, or none."
        )
        notes.append(Note("unused_columns", message, len(measures)))
    if labels := [heading for heading in lost if heading not in measures]:
        message = (
            f"Ignored {listing(labels)} in {name}: not the same for all spikes of a unit. If units are "
            "numbered afresh for each of its values, different neurons are now merged: head it site."
        )
        notes.append(warn("varying_columns", message, len(labels)))
    return units, notes


def _is_a_measure(column: pd.Series) -> bool:
    """Tell a measure of single spikes from a label, which might tell neurons apart."""
    if column.isna().all():
        return True
    return column.dtype.kind in "iufm" and (
        not is_whole(column)
        or bool(_MEASURE.search(str(column.name)))
        or column.nunique() > len(column) / 2 + 2
    )


def from_train_rows(frame: pd.DataFrame, unit: Any, time: Any, options: Options) -> Recording:
    """Read one unit per row with all its times in one cell, as pynwb's `units.to_dataframe()` gives."""
    units = frame[[heading for heading in frame if pd.api.types.is_scalar(frame[heading].iloc[0])]]
    lost = [heading for heading in frame if heading not in (*units, time, "obs_intervals")]
    message = f"Did not use {listing(lost)}: several values for each unit."
    return Recording.from_spike_times(
        [options.seconds(train, str(time), headings.split_unit(time)[1]) for train in frame[time]],
        units.rename(columns={"id" if unit is None else unit: "unit_id"}),
        observed=list(frame["obs_intervals"]) if "obs_intervals" in frame else None,
        notes=[Note("unused_columns", message, len(lost))] if lost else [],
    )


def _refuse_totals(frame: pd.DataFrame, name: str) -> None:
    for _, column in frame.items():
        last = column.iloc[-1]
        if isinstance(last, str) and _TOTAL.fullmatch(last) and (column == last).sum() == 1:
            raise InputError(
                f"The last row of {name} says {last!r}. Remove rows that are not spikes, such as totals."
            )


def _refuse_blank_runs(ids: pd.Series, name: str) -> None:
    if ids.notna().any() and ids.dropna().is_unique and ids.isna().mean() > 0.5:
        raise InputError(
            f"In {name}, each unit is named once and the cells below it are blank, as merged cells are "
            "saved. Fill in the unit on every row."
        )


def numbered_units(frame: pd.DataFrame, unit: Any, name: str) -> tuple[Array, Array, list[Note]]:
    """Return each row's unit as a position, and the ids.

    Sorters number units afresh on each channel and in each session, so the number alone would merge them.
    """
    codes, ids = _unit_codes(frame[unit], name)
    used: list[str] = []
    for site in headings.columns_in_role(frame.columns.drop(unit), headings.SITE):
        if frame[site].groupby(codes).nunique().max() > 1:
            places, labels = pd.factorize(frame[site], use_na_sentinel=False)
            codes, pairs = pd.factorize(places * len(ids) + codes)
            names = [
                f"{_as_text(labels[pair // len(ids)])}_{_as_text(ids[pair % len(ids)])}" for pair in pairs
            ]
            ids, used = np.array(names, dtype=object), [site, *used]
    if not used:
        return codes, ids, []
    message = (
        f"In {name}, the same {unit} occurs with several values of {listing(used)}, so each combination was "
        f"taken as a unit ({len(ids):,} in all). If they are the same neuron, remove that column."
    )
    return codes, ids, [warn("units_by_site", message, len(ids))]


def _as_text(label: Any) -> str:
    return "" if pd.isna(label) else str(label).removesuffix(".0")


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
