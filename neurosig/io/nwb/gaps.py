"""When each unit was really recorded: its `obs_intervals`, less the `invalid_times` that concern it."""

import numpy as np
import pandas as pd

from neurosig.data import intervals
from neurosig.data.arrays import FloatArray
from neurosig.data.coverage import observation_groups
from neurosig.data.notes import Note, counted, warn
from neurosig.io.nwb.contents import Column

_PROBE_COLUMNS = ("probe_id", "group_name")
# Allen's mark for a fault of the screen, during which the spikes are sound.
_STIMULUS_TAGS = frozenset({"EcephysSession", "stimulus"})


def observation_intervals(
    column: Column | None, rows: np.ndarray
) -> tuple[list[FloatArray] | None, list[Note]]:
    """Return the intervals of the units in `rows`. A unit with no usable interval counts as always seen."""
    if column is None:
        return None, []
    bounds = column.bounds()
    observed, n_unusable, n_without = [], 0, 0
    for row in rows:
        pairs = np.asarray(column.data[bounds[row] : bounds[row + 1]], dtype=float).reshape(-1, 2)
        usable = pairs[pairs[:, 1] > pairs[:, 0]]
        n_unusable += len(pairs) - len(usable)
        n_without += len(usable) == 0
        observed.append(usable if len(usable) else intervals.ALWAYS)
    notes = []
    if n_unusable:
        message = f"Dropped {counted(n_unusable, 'row')} of obs_intervals with a NaN or no length."
        notes.append(warn("unusable_obs_intervals", message, n_unusable))
    if 0 < n_without < len(rows):
        message = f"Took {counted(n_without, 'unit')} with no obs_intervals as always observed."
        notes.append(warn("missing_obs_intervals", message, n_without))
    return (None if n_without == len(rows) else observed), notes


def without_invalid_times(
    observed: list[FloatArray] | None,
    invalid: pd.DataFrame | None,
    units: pd.DataFrame,
    every_unit: pd.DataFrame,
) -> tuple[list[FloatArray] | None, list[Note]]:
    """Take each row of `invalid` from the units it concerns. `every_unit` tells which probes exist."""
    if invalid is None or len(invalid) == 0:
        return observed, []
    periods = _bounds(invalid)
    concerned = np.array([_concerned(tags, units, every_unit) for tags in _tags(invalid)])
    usable = periods[:, 1] > periods[:, 0]
    concerned &= usable[:, None]
    notes = []
    if n_unusable := int(np.sum(~usable)):
        message = f"Ignored {counted(n_unusable, 'row')} of invalid_times with a NaN or no length."
        notes.append(warn("unusable_invalid_times", message, n_unusable))
    if not concerned.any():
        return observed, notes
    applied = concerned.any(axis=1)
    message = (
        f"Left out {counted(int(applied.sum()), 'period')} that the file marks invalid "
        f"({intervals.duration(intervals.merge(periods[applied])):,.1f} s), for "
        f"{counted(int(concerned.any(axis=0).sum()), 'unit')}."
    )
    valid = [
        intervals.intersect(seen, intervals.complement(periods[concerned[:, unit]]))
        for unit, seen in enumerate(observed or [intervals.ALWAYS] * len(units))
    ]
    return valid, [*notes, warn("invalid_times", message, int(applied.sum()))]


def without_invalid_stimuli(
    tables: dict[str, pd.DataFrame], invalid: pd.DataFrame | None
) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """Drop the stimulus presentations that overlap a period in which the stimulus was at fault."""
    if invalid is None:
        return tables, []
    faults = intervals.merge(_bounds(invalid)[[tags >= _STIMULUS_TAGS for tags in _tags(invalid)]])
    kept = {}
    for name, table in tables.items():
        if name.endswith("presentations") and len(faults):
            bounds = _bounds(table)
            bounds[:, 1] = np.fmax(bounds[:, 1], np.nextafter(bounds[:, 0], np.inf))
            kept[name] = table.drop(index=np.unique(intervals.cut(bounds, faults)[1])).reset_index(drop=True)
    n_dropped = sum(len(tables[name]) - len(table) for name, table in kept.items())
    message = (
        f"Dropped {counted(n_dropped, 'presentation')} during which the file marks the stimulus invalid."
    )
    return tables | kept, [warn("invalid_stimuli", message, n_dropped)] if n_dropped else []


def valid_samples(
    times: FloatArray, invalid: pd.DataFrame | None, channels: pd.DataFrame, every_channel: pd.DataFrame
) -> tuple[np.ndarray, list[Note]]:
    """Return which samples lie outside every invalid period that concerns any of `channels`."""
    observed, notes = without_invalid_times(None, invalid, channels, every_channel)
    is_valid = np.ones(len(times), dtype=bool)
    for seen, _ in observation_groups(observed, len(channels)):
        is_valid &= np.searchsorted(seen.ravel(), times, side="right") % 2 == 1
    return is_valid, notes


def _bounds(table: pd.DataFrame) -> FloatArray:
    return table.reindex(columns=["start_time", "stop_time"]).to_numpy(dtype=float, copy=True)


def _tags(invalid: pd.DataFrame) -> list[set[str]]:
    texts = invalid["tags"].astype(str) if "tags" in invalid else [""] * len(invalid)
    return [set(str(text).split(", ")) for text in texts]


def _concerned(tags: set[str], units: pd.DataFrame, every_unit: pd.DataFrame) -> np.ndarray:
    """Allen's files tag a row with one probe, `all_probes` or `stimulus`. Any other concerns all units."""
    if "all_probes" not in tags:
        known = [name for name in _PROBE_COLUMNS if name in every_unit]
        names_a_probe = any(_named(every_unit[name], tags).any() for name in known)
        # A probe that yielded no unit is still not the others' problem.
        if names_a_probe or ("EcephysProbe" in tags and "probe_id" in known):
            return np.logical_or.reduce([_named(units[name], tags) for name in known])
        if tags >= _STIMULUS_TAGS:
            return np.zeros(len(units), dtype=bool)
    return np.ones(len(units), dtype=bool)


def _named(probes: pd.Series, tags: set[str]) -> np.ndarray:
    return probes.astype(str).str.removesuffix(".0").isin(tags - {""}).to_numpy()
