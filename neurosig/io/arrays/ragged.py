"""The ways in which trains of unequal length are stored: in cells, as members of a group, or end to end."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording
from neurosig.data.arrays import Array
from neurosig.data.limits import require_memory
from neurosig.io.arrays.named import (
    ONLY_SPIKE_TIMES,
    RATES,
    SPIKE_TIMES,
    first_named,
    is_vector,
    spike_list_keys,
    ticks_of,
    unused,
)
from neurosig.io.arrays.tree import Tree, cell, is_cell, one_per_row
from neurosig.io.columns import natural_order
from neurosig.io.options import UNIT_ROWS, Options, spelled
from neurosig.io.segments import from_parts
from neurosig.io.tables.headings import split_unit
from neurosig.io.tables.trains import is_train

_IDS = ("unitid", "unitids", "uid", "names", "unitnames", "name", "label", "labels", "ids", "id", "channels")
_COUNTS = ("scount", "spikecounts", "spikecount", "nspikes", "numspikes", "counts", "count", "lengths")
_ENDS = ("spiketimesindex", "timesindex", "offsets", "indptr", "index")
_OF_UNITS = re.compile(
    r"spike|spk|unit|neuron|cell|cluster|train|^(sig|ch|chan|channel|elec|electrode)_?$", re.IGNORECASE
)
_OF_NO_UNITS = re.compile(r"trial|session|block|\bamp|_amp|wave|wf", re.IGNORECASE)
_NUMBERING = re.compile(r"\d+[a-zU]?")
_PROBED = 20


def holds_trains(node: Any) -> bool:
    """Tell whether a node is a cell array of vectors, or of cell arrays of them."""
    if not is_cell(node) or sum(length > 1 for length in node.shape) > 2:
        return False
    vectors = _vectors(node)
    return all(map(_is_numbers, vectors)) and any(vector.size > 1 for vector in vectors)


def mostly_rise(node: Array) -> bool:
    """Tell whether the first vectors of a cell array look like times."""
    probed = [
        np.ravel(vector) for vector in [vector for vector in _vectors(node) if vector.size > 1][:_PROBED]
    ]
    return (
        sum(is_train(vector.astype(float)) and vector.max() > vector[0] for vector in probed)
        > len(probed) / 2
    )


def are_counts(trains: Sequence[Array]) -> bool:
    """Tell whether times are all whole numbers. MATLAB keeps even sample numbers as floats."""
    return all(train.dtype.kind in "iu" or bool(np.all(train % 1 == 0)) for train in trains)


def joined_keys(group: Tree) -> tuple[str, Array] | None:
    """Return the name of trains that lie end to end, and where each ends, from counts or an index."""
    vectors = {key: node for key, node in group.items() if _is_numbers(node)}
    time, sizes = first_named(vectors, SPIKE_TIMES), first_named(vectors, (*_COUNTS, *_ENDS))
    # Where each spike names its unit, as in Brian2, counts are only a summary.
    if time is None or sizes is None or vectors[sizes].size >= vectors[time].size or spike_list_keys(group):
        return None
    stored, n_spikes = np.ravel(vectors[sizes]).astype(np.int64), vectors[time].size
    if first_named([sizes], _COUNTS):
        ends = np.cumsum(stored)
    else:
        is_bounds = len(stored) > 1 and stored[0] == 0 and first_named([sizes], ("offsets", "indptr"))
        ends = stored[1:] if is_bounds else stored
        ends = np.r_[ends, n_spikes] if is_bounds and ends[-1] < n_spikes else ends
    if len(ends) and ends[-1] == n_spikes and np.all(np.diff(ends, prepend=0) >= 0):
        return time, ends
    if first_named([sizes], _COUNTS[:5]):
        raise InputError(
            f"{sizes} adds up to {stored.sum():,} spikes, but {time} holds {n_spikes:,}. Save both again."
        )
    return None


def member_trains(path: str, group: Tree) -> dict[str, tuple[Tree, str]]:
    """Return where each unit's times lie, if a group's members are numbered units: vectors or subgroups."""
    title = path.rstrip("/").rpartition("/")[2]
    members: dict[str, tuple[Tree, str]] = {}
    for name, node in group.items():
        unit = split_unit(name)[0] if name.endswith(")") else name
        place = _times_of_member(group, name) if isinstance(node, dict) or _is_numbers(node) else None
        if place is None or _OF_NO_UNITS.search(stem := _NUMBERING.sub("", unit)):
            continue
        is_numbered = stem != unit and any(_OF_UNITS.search(word) for word in (stem, title, place[1]))
        if is_numbered or (first_named([title], ONLY_SPIKE_TIMES) and not first_named([name], RATES)):
            members[unit] = place
    if len(members) < 2 or not mostly_rise(cell([holder[key] for holder, key in members.values()])):
        return {}
    return {unit: members[unit] for unit in sorted(members, key=natural_order)}


def _times_of_member(group: Tree, name: str) -> tuple[Tree, str] | None:
    node = group[name]
    if not isinstance(node, dict):
        return group, name
    key = first_named((key for key in node if _is_numbers(node[key])), SPIKE_TIMES)
    # A subgroup with many units is a population of its own.
    return None if key is None or joined_keys(node) or spike_list_keys(node) else (node, key)


def from_joined(group: Tree, joined: tuple[str, Array], options: Options, name: str) -> Recording:
    """Read what `joined_keys` found."""
    key, ends = joined
    trains, notes = _in_seconds(np.split(np.ravel(group[key]), ends[:-1]), key, group, options)
    units, left = _unit_table(group, key, len(trains), name)
    return Recording.from_spike_times(trains, units, notes=notes + left)


def from_members(group: Tree, members: dict[str, tuple[Tree, str]], options: Options, name: str) -> Recording:
    """Read what `member_trains` found. Single values beside a unit's times become its columns."""
    keys = [key for _, key in members.values()]
    if len({split_unit(key)[1] for key in keys}) > 1:
        raise InputError(f"The units of {name} state different units of time. Save them all in one.")
    holder = next(iter(members.values()))[0]
    vectors = [place[key] for place, key in members.values()]
    trains, notes = _in_seconds(vectors, keys[0], group | holder, options)
    facts = [
        {
            field: np.asarray(node).item()
            for field, node in place.items()
            if field != key and is_vector(node) and node.size == 1
        }
        for place, key in members.values()
        if place is not group
    ]
    units = pd.DataFrame(facts, index=range(len(members))).assign(unit_id=list(members))
    left = [
        key for key in group if key not in members and key not in keys and getattr(group[key], "size", 2) > 1
    ]
    return Recording.from_spike_times(trains, units, notes=notes + unused(left, name))


def from_cell(group: Tree, key: str, options: Options, name: str) -> Recording:
    """Read a cell array with one train for each unit, or for each unit and trial."""
    cells = _as_grid(group[key], key, name)
    if cells.ndim == 2:
        layout = options.take("layout")
        if layout not in (UNIT_ROWS, "spikes"):
            raise InputError(
                f"{key} in {name} has {cells.shape[0]:,} × {cells.shape[1]:,} trains, and nothing says "
                f"which way the units run. Give {spelled('layout')} {UNIT_ROWS} if it is units × trials, or "
                "spikes if it is trials × units."
            )
        cells = cells.T if layout == UNIT_ROWS else cells
    elif options.peek("layout") != "signals":
        options.take("layout")
    trains, notes = _in_seconds(list(cells.flat), key, group, options)
    n_units = cells.shape[-1]
    units, left = _unit_table(group, key, n_units, name)
    parts = [trains[first : first + n_units] for first in range(0, len(trains), n_units)]
    return from_parts(parts, units, "trial", notes=notes + left)


def _as_grid(node: Array, key: str, name: str) -> Array:
    cells = np.atleast_1d(np.squeeze(node))
    if not any(map(is_cell, cells.flat)):
        return cells
    if cells.ndim > 1 or not all(map(is_cell, cells)) or len({inner.size for inner in cells}) > 1:
        raise InputError(
            f"{key} in {name} holds cell arrays of unequal size. Give each the same trials or units."
        )
    return cell([vector for inner in cells for vector in inner.flat], (len(cells), -1))


def _vectors(node: Array) -> list[Any]:
    return [vector for item in node.flat for vector in (item.flat if is_cell(item) else [item])]


def _is_numbers(node: Any) -> bool:
    return is_vector(node) and (node.dtype.kind in "iuf" or node.size == 0)


def _in_seconds(
    vectors: Sequence[Any], key: str, group: Tree, options: Options
) -> tuple[list[Array], list[Note]]:
    require_memory(
        24.0 * sum(vector.size for vector in vectors), "These spikes", "Save fewer units, and read those."
    )
    trains = [np.ravel(vector) if vector.size else np.empty(0) for vector in vectors]
    # A struct array repeats its rate for each unit.
    repeated = {
        field: one_per_row(node, node.size)
        for field, node in group.items()
        if is_cell(node) and first_named([field], RATES)
    }
    shared = {
        field: column[:1]
        for field, column in repeated.items()
        if column is not None and len(set(column)) == 1
    }
    ticks, notes = ticks_of(key, are_counts(trains), group | shared, options)
    return [train / np.float64(ticks) for train in trains], notes


def _unit_table(group: Tree, key: str, n_units: int, name: str) -> tuple[pd.DataFrame, list[Note]]:
    read = {field: one_per_row(node, n_units) for field, node in group.items() if field != key}
    table = pd.DataFrame(
        {field: column for field, column in read.items() if column is not None}, index=range(n_units)
    )
    table = table.infer_objects()
    for field, column in table.items():
        if column.dtype.kind == "f" and np.all(column % 1 == 0):
            table[field] = column.astype(np.int64)
    ids = first_named((field for field in table if table[field].is_unique), _IDS)
    left = [field for field in read if field not in table and getattr(group[field], "size", 2) > 1]
    return table if "unit_id" in table else table.rename(columns={ids: "unit_id"}), unused(left, name)
