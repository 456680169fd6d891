"""Finding the population in nested arrays that follow no standard."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from neurosig.data import InputError, Recording, Signals
from neurosig.data.checks import listing
from neurosig.data.notes import warn
from neurosig.io.arrays import named, ragged
from neurosig.io.arrays.tree import Tree, groups, is_cell, one_per_row
from neurosig.io.changes import with_metadata, with_notes
from neurosig.io.options import Options, spelled

_NAMES_SPIKES = re.compile(r"spike|spk|unit|neuron|cell|cluster|train|raster", re.IGNORECASE)
_NAMES_NO_TIMES = re.compile(
    r"(?<!st)(?<!s)amp|wave|wf|depth|(?<![a-z])isi|acg|ccg|psth|feature|template", re.IGNORECASE
)
# How surely a candidate is what the file is about.
_SPIKES, _LIKELY, _POSSIBLE = range(3)


@dataclass(frozen=True)
class _Candidate:
    path: str
    rank: int
    read: Callable[[Options, str], Recording | Signals]


def from_tree(tree: Tree, options: Options, name: str, advice: str) -> Recording | Signals:
    """Read the only spikes, or else the only matrix, or what `series` picks. `advice` is for finding none."""
    found = {candidate.path: candidate for candidate in _candidates(tree)}
    if not found:
        members = listing((path + key for path, group in groups(tree) for key in group), 12) or "nothing"
        raise InputError(
            f"{name} has no spikes or signals that can be recognised (it holds {members}). {advice}"
        )
    best = min(candidate.rank for candidate in found.values())
    offered = [path for path in found if options.pending("series") or found[path].rank == best]
    is_asked = options.pending("series")
    path = options.choose(offered, f"candidates in {name}")
    data, others = found[path].read(options, name), [other for other in found if other != path]
    if best != _SPIKES and others and not is_asked:
        message = (
            f"Read {path} of {name}, and not {listing(others, 8)}. Pick another with {spelled('series')}."
        )
        data = with_notes(data, [warn("other_series", message, len(others))])
    return with_metadata(data, series=path, **({"other_series": others} if others else {}))


def from_arrays(arrays: Tree, options: Options, name: str) -> Recording | Signals:
    """Read the flat collection of arrays in a .npz file or a dict."""
    has_main = named.first_named((key for key in arrays if not named.is_vector(arrays[key])), named.MAIN)
    if not has_main and any(_spike_candidates("", arrays, lists=False)):
        return from_tree(arrays, options, name, "")
    return named.from_named_arrays(arrays, options, name)


def _candidates(tree: Tree) -> Iterator[_Candidate]:
    taken: list[str] = []
    for path, group in groups(tree):
        # The members of a group of units are no populations of their own.
        if any(path.startswith(parent) for parent in taken):
            continue
        yield from _spike_candidates(path, group, lists=True)
        if ragged.member_trains(path, group) and path:
            taken.append(path)
        for key, node in group.items():
            is_matrix = not isinstance(node, dict) and node.ndim in (2, 3) and not named.is_vector(node)
            if is_matrix and node.dtype.kind in "biuf":
                is_likely = named.first_named([key], named.MAIN) or _speaks_of_spikes(key)
                yield _Candidate(
                    path + key, _LIKELY if is_likely else _POSSIBLE, partial(_matrix, group, key)
                )
            elif not isinstance(node, dict) and node.dtype.names and len(node.dtype.names) > 1:
                yield _Candidate(
                    path + key, _LIKELY if _speaks_of_spikes(key) else _POSSIBLE, partial(_records, node)
                )


def _speaks_of_spikes(key: str) -> bool:
    return bool(_NAMES_SPIKES.search(key)) and not _NAMES_NO_TIMES.search(key)


def _spike_candidates(path: str, group: Tree, *, lists: bool) -> Iterator[_Candidate]:
    if joined := ragged.joined_keys(group):
        yield _Candidate(path + joined[0], _SPIKES, partial(ragged.from_joined, group, joined))
    elif lists and (keys := named.spike_list_keys(group)):
        is_sure = _speaks_of_spikes(path + " ".join(keys)) or keys[0] in ("i", "senders", "clu") or not path
        yield _Candidate(path + keys[1], _SPIKES if is_sure else _POSSIBLE, partial(_spike_list, group, keys))
    elif members := ragged.member_trains(path, group):
        yield _Candidate(path.rstrip("/") or "all", _SPIKES, partial(ragged.from_members, group, members))
    cells = [
        key for key, node in group.items() if ragged.holds_trains(node) and not _NAMES_NO_TIMES.search(key)
    ]
    # Beside its times, a struct often has the same in samples, and other lists for each unit.
    main = named.first_named(cells, named.SPIKE_TIMES)
    for key in cells:
        is_named = named.first_named([key], named.SPIKE_TIMES) is not None
        if is_named or ragged.mostly_rise(group[key]):
            is_twin = (
                key != main and main is not None and bool(path) and (is_named or not _speaks_of_spikes(key))
            )
            is_sure = not is_twin and (_speaks_of_spikes(path + key) or (is_named and not path))
            rank = _SPIKES if is_sure else _POSSIBLE if is_twin else _LIKELY
            yield _Candidate(path + key, rank, partial(ragged.from_cell, group, key))


def _plain(group: Tree, is_wanted: Callable[[Any], bool]) -> Tree:
    return {
        key: np.asarray(node)
        for key, node in group.items()
        if not isinstance(node, dict) and not is_cell(node) and is_wanted(node)
    }


def _spike_list(group: Tree, keys: tuple[str, str], options: Options, name: str) -> Recording | Signals:
    n_spikes = group[keys[1]].size
    arrays = _plain(group, lambda node: named.is_vector(node) and node.size in (1, n_spikes))
    if ragged.are_counts([arrays[keys[1]]]):
        arrays[keys[1]] = arrays[keys[1]].astype(np.int64)
    left = named.unused((key for key in group if key not in arrays), name)
    return with_notes(named.from_spike_list(arrays, keys, options, name), left)


def _matrix(group: Tree, key: str, options: Options, name: str) -> Recording | Signals:
    main = group[key]
    arrays = _plain(
        group, lambda node: node is main or (named.is_vector(node) and node.size in (1, *main.shape))
    )
    for other, node in group.items():
        if is_cell(node) and node.size in main.shape and (column := one_per_row(node, node.size)) is not None:
            arrays[other] = column
    return named.from_named_arrays(arrays, options, f"{key} in {name}", key=key)


def _records(node: Any, options: Options, name: str) -> Recording | Signals:
    return named.from_array(np.asarray(node), options, name)
