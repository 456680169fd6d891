"""Which electrode each unit sits on, and so its area and its probe."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import Note
from neurosig.data.arrays import IntArray
from neurosig.data.filters import parse_filter
from neurosig.data.notes import counted, warn
from neurosig.io.columns import area_names, with_area
from neurosig.io.nwb.contents import Contents, Table, shape_of

_COPIED = ("probe_id", "group_name")


def with_electrode_columns(
    units: pd.DataFrame, table: Table, contents: Contents, notes: list[Note]
) -> tuple[pd.DataFrame, str | None]:
    """Add `area` and the probe's columns to `units`, and say where the area came from. Adds to `notes`."""
    units, area_source = with_area(units)
    if contents.electrodes is None:
        return units, area_source
    sites = contents.electrodes.frame()
    areas = area_names(sites["location"]) if area_source is None and "location" in sites else None
    if (link := _named_peaks(units, contents.electrodes)) is None:
        if (listed := _listed_rows(table, len(sites))) is None:
            return units, area_source
        listed = _within_own_groups(
            _corrected(listed, units, contents.erratum, len(sites), notes), table, sites, notes
        )
        peaks = _at_peaks(listed, units, table, sites, areas)
        is_first = all(np.array_equal(peak, own[:1]) for peak, own in zip(peaks, listed, strict=True))
        link = peaks, "each unit's first electrode" if is_first else "each unit's electrodes and waveform"
    rows, route = link
    units = units.assign(
        **{name: _shared(sites[name], rows) for name in _COPIED if name in sites and name not in units}
    )
    if areas is None:
        return units, area_source
    if n_spanning := sum(areas.iloc[own].nunique() > 1 for own in rows if len(own) > 1):
        message = (
            f"Left the area of {counted(n_spanning, 'unit')} blank: their electrodes lie in several areas, "
            "and no waveform_mean or peak column says which is nearest."
        )
        notes.append(warn("ambiguous_area", message, n_spanning))
    return units.assign(area=_shared(areas, rows)), f"the electrodes' location, through {route}"


def _shared(column: pd.Series, rows: list[IntArray]) -> pd.Series:
    """Return the value that all of a unit's electrodes have, or a blank."""
    codes, _ = pd.factorize(column)
    known = [own[codes[own] >= 0] for own in rows]
    first = [own[0] if len(own) and np.all(codes[own] == codes[own[0]]) else -1 for own in known]
    return column.reindex(first).reset_index(drop=True)


def _named_peaks(units: pd.DataFrame, electrodes: Table) -> tuple[list[IntArray], str] | None:
    # `peak_channel` is left out on purpose: files disagree on whether it counts from 0 or 1.
    if "peak_channel_id" in units:
        row_of_id = {identifier: row for row, identifier in enumerate(np.ravel(electrodes.ids[:]).tolist())}
        rows, route = (
            np.array([row_of_id.get(peak, -1) for peak in units["peak_channel_id"]]),
            "peak_channel_id",
        )
    elif "max_electrode" in units:
        rows, route = (
            pd.to_numeric(units["max_electrode"], errors="coerce").fillna(-1).to_numpy(dtype=np.int64),
            "max_electrode",
        )
    else:
        return None
    return [_inside(own, len(electrodes)) for own in rows[:, None]], route


def _inside(rows: IntArray, n_electrodes: int) -> IntArray:
    return rows[(rows >= 0) & (rows < n_electrodes)]


def _listed_rows(table: Table, n_electrodes: int) -> list[IntArray] | None:
    column = table.columns.get("electrodes")
    if column is None or len(column.data) == 0:
        return None
    values, bounds = np.asarray(column.data[:]), column.bounds("electrodes")
    if values.dtype.kind not in "iu" or len(bounds) != len(table) + 1:
        return None
    return [_inside(own.ravel(), n_electrodes) for own in np.split(values.astype(np.int64), bounds[1:])[:-1]]


def _corrected(
    listed: list[IntArray],
    units: pd.DataFrame,
    erratum: Mapping[str, Any],
    n_electrodes: int,
    notes: list[Note],
) -> list[IntArray]:
    """Apply a data set's erratum, except to rows that a later release has put right."""
    if not erratum:
        return listed
    offset = erratum["electrode_offset"]
    is_wrong = parse_filter(erratum["units"]).test(units) & np.array(
        [len(own) > 0 and own.max() < min(offset, n_electrodes - offset) for own in listed]
    )
    if n_wrong := int(is_wrong.sum()):
        message = (
            f"Corrected {counted(n_wrong, 'unit')} by this data set's erratum: {erratum['description']}."
        )
        notes.append(warn("erratum", message, n_wrong))
    return [own + offset * wrong for own, wrong in zip(listed, is_wrong, strict=True)]


def _within_own_groups(
    listed: list[IntArray], table: Table, sites: pd.DataFrame, notes: list[Note]
) -> list[IntArray]:
    """Some converters count electrodes from each probe's first, which `electrode_group` gives away."""
    column = table.columns.get("electrode_group")
    if column is None or column.index is not None:
        return listed
    named = Table(table.ids, {"group": column}).frame().get("group")
    usable = [
        sites[key]
        for key in ("group", "group_name")
        if key in sites and named is not None and named.isin(sites[key]).all()
    ]
    if not usable:
        return listed
    members = {group: np.flatnonzero(usable[0] == group) for group in named.unique()}
    pairs = [(own, members[group]) for own, group in zip(listed, named, strict=True)]
    is_astray = [len(own) > 0 and not np.isin(own, probe).any() for own, probe in pairs]
    if not any(is_astray):
        return listed
    units = counted(sum(is_astray), "unit")
    if all(np.all(own < len(probe)) for own, probe in pairs):
        message = (
            f"The electrodes of {units} lie outside their electrode_group, so all were counted within it."
        )
        notes.append(warn("electrodes_by_group", message, sum(is_astray)))
        return [probe[own] for own, probe in pairs]
    message = f"Ignored the electrodes of {units}, which lie outside their electrode_group."
    notes.append(warn("electrodes_astray", message, sum(is_astray)))
    return [own[:0] if astray else own for own, astray in zip(listed, is_astray, strict=True)]


def _at_peaks(
    listed: list[IntArray], units: pd.DataFrame, table: Table, sites: pd.DataFrame, areas: pd.Series | None
) -> list[IntArray]:
    """Narrow each unit's electrodes to the one with its largest waveform, where that matters and is known."""
    if "peak_channel" in units and units["peak_channel"].dtype.kind in "iuf" and all(map(len, listed)):
        # However it counts, a column in step with the first electrode shows that to be the peak.
        steps = units["peak_channel"].to_numpy() - np.array([own[0] for own in listed])
        if len(listed) > 1 and set(steps) in ({0}, {1}):
            return [own[:1] for own in listed]
    waveforms = table.columns.get("waveform_mean")
    if (
        areas is None
        or waveforms is None
        or waveforms.index is not None
        or len(shape_of(waveforms.data)) != 3
    ):
        return listed
    n_listed = max(map(len, listed))
    # The standard's order is (unit, sample, electrode), and some writers swap the last two.
    shape = shape_of(waveforms.data)
    axis = next((axis for size in (n_listed, len(sites)) for axis in (2, 1) if shape[axis] == size), None)
    if axis is None or shape[0] != len(listed):
        return listed
    narrowed = list(listed)
    for unit, own in enumerate(listed):
        if areas.iloc[own].nunique() > 1:
            sizes = np.ptp(np.nan_to_num(np.asarray(waveforms.data[unit], dtype=float)), axis=2 - axis)
            sizes = sizes[: len(own)] if shape[axis] == n_listed else sizes[own]
            narrowed[unit] = own[[np.argmax(sizes)]] if sizes.max() > 0 else own
    return narrowed
