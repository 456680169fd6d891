"""Recordings and signals from the contents of an NWB file."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording, Signals
from neurosig.data.arrays import read_only
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory, require_unit_count
from neurosig.data.notes import warn
from neurosig.data.progress import tracked
from neurosig.io.columns import as_text, numbers_from_text, with_source_rows
from neurosig.io.native import notes_from_tree
from neurosig.io.nwb.contents import Column, Contents, Table, shape_of
from neurosig.io.nwb.electrodes import with_electrode_columns
from neurosig.io.nwb.extras import require_known_version, restored
from neurosig.io.nwb.gaps import observation_intervals, without_invalid_stimuli, without_invalid_times
from neurosig.io.nwb.series import event_table, is_continuous, read_series
from neurosig.io.options import Options, spelled

_READ_APART = ("spike_times", "obs_intervals", "electrodes", "electrode_group")


def read_contents(contents: Contents, options: Options, name: str) -> Recording | Signals:
    """Read the units table, or the continuous series, that `options` picks."""
    extras = saved_extras(contents)
    path, others, notes = _choose(contents, options, name)
    tables = _interval_tables(contents, extras)
    invalid = tables.get("invalid_times") if "intervals/invalid_times" in contents.tables else None
    tables, stimulus_notes = without_invalid_stimuli(tables, invalid)
    facts = {"description": contents.description.strip(), **extras.get("metadata", {}), "format": "NWB"}
    facts |= {"series": path, "other_series": others}
    shared = {
        "trials": tables.pop("trials", None),
        "intervals": tables,
        "notes": (*notes_from_tree(extras.get("notes", [])), *notes, *stimulus_notes),
        "metadata": {key: value for key, value in facts.items() if value not in ("", [])},
    }
    if path in contents.units:
        recording = _read_units(contents, path, options, extras, shared, invalid)
        # An oddity that was kept, such as a repeated spike, is noted both on saving and on reading.
        return replace(recording, notes=tuple(dict.fromkeys(recording.notes)))
    saved = extras.get("signals", {})
    if saved.get("series") == path:
        units = _unit_frame(contents.tables[saved["units"]], extras["tables"][saved["units"]])
        shared |= {"kind": saved["kind"], "units": units}
    return read_series(contents.series[path], contents.electrodes, invalid, options, **shared)


def saved_extras(contents: Contents) -> dict[str, Any]:
    """Return what `save` kept beside the NWB data; empty for any other file."""
    extras = json.loads(contents.extras) if contents.extras else {}
    require_known_version(extras)
    return extras


def all_units(
    contents: Contents, path: str, extras: dict[str, Any], notes: list[Note]
) -> tuple[pd.DataFrame, str | None]:
    """Return the columns of every unit in a table, with its area, and where the area came from."""
    table = contents.units[path]
    frame = _unit_frame(table, extras.get("tables", {}).get(path))
    units, area_source = with_electrode_columns(frame, table, contents, notes)
    return with_source_rows(units), area_source


def _unit_frame(table: Table, record: dict[str, Any] | None) -> pd.DataFrame:
    """Read the small columns of a units table, with `unit_id` first."""
    require_unit_count(len(table))
    frame = table.frame(skip=_READ_APART)
    frame = numbers_from_text(frame) if record is None else restored(frame, record)
    ids = np.ravel(table.ids[:])
    if "unit_id" not in frame:
        frame.insert(
            0, "unit_id", ids.astype(np.int64) if ids.dtype.kind in "iuf" else list(map(as_text, ids))
        )
    return frame


def _choose(contents: Contents, options: Options, name: str) -> tuple[str, list[str], list[Note]]:
    notes = []
    # A movie that was left behind is no loss; units and trials are.
    lost = {
        link: file
        for link, file in contents.missing.items()
        if not link.endswith("/data") or not contents.units
    }
    links = listing(f"{link} to {file}" for link, file in lost.items())
    has_lost_units = any(
        link == "units" or link.endswith(("spike_times", "spike_times_index")) for link in lost
    )
    cause = f"{name} links {links}, which is not there. Put that file where the link expects it."
    if (
        lost
        and not options.pending("series")
        and (has_lost_units or not (contents.units or any(map(is_continuous, contents.series.values()))))
    ):
        raise InputError(cause)
    if lost:
        notes.append(warn("missing_link", cause, len(lost)))
    continuous = [path for path, series in contents.series.items() if is_continuous(series)]
    everything = [*contents.units, *continuous]
    if options.peek("series") is not None:
        path = options.choose(everything, "matches")
    elif "units" in contents.units:
        path = "units"
        if rivals := [other for other in contents.units if other != path]:
            message = (
                f"Read the table units, and not {listing(rivals)}. Pick another with {spelled('series')}."
            )
            notes.append(warn("other_series", message, len(rivals)))
    elif contents.units:
        path = options.choose(list(contents.units), "units tables")
    else:
        # A lone running speed or position is no population, so it is read only when asked for.
        wide = [path for path in continuous if shape_of(contents.series[path].data)[1:] > (1,)]
        if len(wide) != 1 or "behavior" in wide[0].lower():
            advice = (
                f"To read a continuous series, pick one with series= (--series): {', '.join(continuous)}."
                if continuous
                else "It has no continuous series either. Use the file that holds the sorted spikes."
            )
            raise InputError(f"{name} has no units with spike times. {advice}")
        path = wide[0]
    return path, [other for other in everything if other != path], notes


def _interval_tables(contents: Contents, extras: dict[str, Any]) -> dict[str, pd.DataFrame]:
    found: dict[str, pd.DataFrame] = {}

    def add(path: str, name: str, frame: pd.DataFrame) -> None:
        found[path.replace("/", "_") if name in found else name] = frame

    # Those under intervals/ come first, and so keep their short names.
    for path in sorted(contents.tables, key=lambda path: not path.startswith("intervals/")):
        table, record = contents.tables[path], extras.get("tables", {}).get(path)
        if record is not None and "name" in record:
            add(path, record["name"], restored(table.frame(), record))
        elif len(table) and {"start_time", "timestamp"} & set(table.columns):
            frame = numbers_from_text(table.frame())
            if "start_time" not in frame:
                frame = frame.rename(columns={"timestamp": "start_time"})
            add(path, path.rpartition("/")[2], frame)
    for path, series in contents.series.items():
        if series.marks_events and series.timestamps is not None and len(series.timestamps):
            add(path, path.rpartition("/")[2], event_table(series))
    return found


def _read_units(
    contents: Contents,
    path: str,
    options: Options,
    extras: dict[str, Any],
    shared: dict[str, Any],
    invalid: pd.DataFrame | None,
) -> Recording:
    table = contents.units[path]
    area_notes: list[Note] = []
    every_unit, area_source = all_units(contents, path, extras, area_notes)
    if area_source:
        shared["metadata"].setdefault("area_source", area_source)

    spikes = table.columns["spike_times"]
    bounds = spikes.bounds("spike_times")
    if len(bounds) != len(table) + 1:
        raise ValueError(f"spike_times has {len(bounds) - 1:,} rows for {len(table):,} units")
    counts = np.diff(bounds)
    rows = options.unit_rows(every_unit, lambda: counts)
    # Cleaning holds a second copy for a moment.
    require_memory(16.0 * counts[rows].sum(), "These spikes", "Select fewer units with units= (--units).")
    trains = [spikes.data[bounds[row] : bounds[row + 1]] for row in tracked(rows.tolist(), "Reading spikes")]
    units = every_unit.iloc[rows].reset_index(drop=True)

    if path in extras.get("tables", {}):
        observed, notes = _saved_observed(table.columns.get("obs_intervals"), rows, extras), list[Note]()
    else:
        observed, notes = observation_intervals(table.columns.get("obs_intervals"), rows)
    observed, invalid_notes = without_invalid_times(observed, invalid, units, every_unit)
    shared["notes"] = (*shared["notes"], *area_notes, *notes, *invalid_notes)
    if extras.get("resolution"):
        return _saved_counts(trains, units, observed, extras, shared)
    return Recording.from_spike_times(
        trains, units, observed=observed, segments=extras.get("segments"), **shared
    )


def _saved_observed(column: Column | None, rows: np.ndarray, extras: dict[str, Any]) -> list[Any] | None:
    if column is None or "open_ends" not in extras:
        return None
    first, last = extras["open_ends"]
    bounds = column.bounds()
    stored = (np.reshape(column.data[bounds[row] : bounds[row + 1]], (-1, 2)) for row in rows)
    return [np.where(seen <= first, -np.inf, np.where(seen >= last, np.inf, seen)) for seen in stored]


def _saved_counts(
    trains: list[Any], units: pd.DataFrame, observed: Any, extras: dict[str, Any], shared: dict[str, Any]
) -> Recording:
    """Spikes that came as counts share their bin's centre, which is no oddity to warn about."""
    distinct = [np.unique(train) for train in trains]
    recording = Recording.from_spike_times(
        distinct, units, observed=observed, segments=extras["segments"], **shared
    )
    whole = tuple(read_only(np.sort(np.asarray(train, dtype=float))) for train in trains)
    return replace(recording, spike_times=whole, resolution=extras["resolution"])
