"""Kilosort and Phy folders."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Recording
from neurosig.data.arrays import Array
from neurosig.data.checks import listing
from neurosig.data.notes import warn
from neurosig.io.failures import reading
from neurosig.io.options import Options, spelled
from neurosig.io.sorters.clusters import per_spike, read_clusters
from neurosig.io.tables import headings
from neurosig.io.tables.decoding import read_text
from neurosig.io.tables.dialect import EmptyTableError
from neurosig.io.tables.numbers import require_numbers
from neurosig.io.tables.text import read_table

MARKER = "spike_times.npy"
EXPORTED = "cluster_neurosig.tsv"

# SpikeGLX's tools convert the times to seconds, and then adjust them to another stream's clock.
_IN_SECONDS = ("spike_times_sec*.npy", "spike_seconds*.npy")
_PARTS = (MARKER, "spike_clusters.npy", "spike_templates.npy", "params.py")

_ASSIGNMENT = re.compile(r"^[ \t]*sample_rate[ \t]*=([^#;\n]*)", re.MULTILINE)
# Newer numpy prints its scalars as calls, and Kilosort writes what it prints.
_WRAPPED = re.compile(r"(?:np\.|numpy\.)?(?:float|int)\d*\((.*)\)")


def is_phy(path: Path) -> bool:
    """Tell whether a path is a folder with Kilosort's spike times, or one of its main files."""
    if path.is_dir():
        return bool(_time_files(path))
    return (path.name in _PARTS or any(map(path.match, _IN_SECONDS))) and is_phy(path.parent)


def read_phy(path: Path, options: Options) -> Recording:
    """Read the clusters that have spikes, with the columns of every `cluster_*.tsv`."""
    folder = path if path.is_dir() else path.parent
    names = _time_files(folder)
    if path.name in names and path.is_file():
        chosen = path.name
    else:
        chosen = (
            MARKER
            if MARKER in names and not options.pending("series")
            else options.choose(names, "files of spike times")
        )
    times, notes = per_spike(folder / chosen), list[Note]()
    if times.dtype == np.uint64:
        # A spike just before the first sample is negative, and wraps round when saved as unsigned.
        times = times.view(np.int64)
    if chosen != MARKER:
        ticks = options.ticks_per_second("s")
    elif options.peek("time_unit") not in (None, "samples"):
        ticks = options.ticks_per_second()
    elif times.dtype.kind == "f" and np.any(times[:1000] % 1 > 0) and options.take("time_unit") is None:
        raise InputError(
            f"{folder / MARKER} holds fractions, where Kilosort writes sample numbers. "
            f"Say what they are with {spelled('time_unit')}."
        )
    else:
        options.take("time_unit")
        ticks = _sample_rate(folder, options, notes)
    clusters = per_spike(cluster_file(folder))
    tables = _label_tables(folder, notes)

    def describe(ids: Array) -> pd.DataFrame:
        columns = {"unit_id": ids}
        for table in tables:
            columns |= {
                name: column.reindex(ids).to_numpy() for name, column in table.items() if name not in columns
            }
        return pd.DataFrame(columns)

    metadata = {"other_series": [name for name in names if name != chosen]} if names[1:] else {}
    return read_clusters(times, clusters, ticks, describe, options, folder, notes=notes, metadata=metadata)


def _time_files(folder: Path) -> list[str]:
    return [file.name for pattern in (MARKER, *_IN_SECONDS) for file in sorted(folder.glob(pattern))]


def cluster_file(folder: Path) -> Path:
    """Return the file of each spike's cluster: the curated one, or else the sorter's templates."""
    for name in ("spike_clusters.npy", "spike_templates.npy"):
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"{folder} has neither spike_clusters.npy nor spike_templates.npy, so its spikes have no units. "
        "Copy one of them from the sorter's output."
    )


def _sample_rate(folder: Path, options: Options, notes: list[Note]) -> float:
    params, stated, cause = folder / "params.py", None, f"Spike times in {folder} are sample numbers"
    if params.is_file():
        with reading(params, "text"):
            assignments = _ASSIGNMENT.findall(read_text(params)[0])
        if assignments and (stated := _plain_number(assignments[-1].strip())) is None:
            written = assignments[-1].strip()[:60]
            cause += f"; params.py is never run, so it needs a plain positive number, not {written!r}"
    return options.stated_sample_rate(stated, cause, "params.py", notes)


def _plain_number(text: str) -> float | None:
    wrapped = _WRAPPED.fullmatch(text)
    try:
        number = float((wrapped[1] if wrapped else text).strip("'\""))
    except ValueError:
        return None
    return number if 0 < number < math.inf else None


def _label_tables(folder: Path, notes: list[Note]) -> list[pd.DataFrame]:
    """Return the tables by cluster id. Of two with the same column, the earlier is the more current."""
    paths = [*folder.glob("cluster_*.tsv"), *folder.glob("cluster_*.csv")]
    tables: dict[str, pd.DataFrame] = {}
    for path in sorted(
        paths,
        key=lambda path: (
            path.stem == "cluster_info",
            path.stem != "cluster_group",
            path.name != EXPORTED,
            path.suffix == ".csv",
            path.name,
        ),
    ):
        try:
            table = read_table(path)
            # A count that was saved before a merge or a split would be stale.
            tables[path.name] = by_cluster(table.frame, path.name).drop(columns="n_spikes", errors="ignore")
            notes += table.notes
        except EmptyTableError:
            continue
        except InputError as error:
            notes.append(warn("unreadable_labels", f"Skipped {path.name}. {error}", 1))
    if EXPORTED in tables and (stale := disagreeing(tables[EXPORTED], folder)):
        message = (
            f"Used {EXPORTED}, and not {listing(path.name for path in stale)}, where Phy saved other values."
        )
        notes.append(warn("stale_labels", message, len(stale)))
    return list(tables.values())


def disagreeing(exported: pd.DataFrame, folder: Path) -> list[Path]:
    """Return the files in which Phy, on saving, kept other values for the exported columns."""
    return [path for path, agrees in saved_copies(exported, folder).items() if not agrees]


def saved_copies(exported: pd.DataFrame, folder: Path) -> dict[Path, bool]:
    """Return Phy's one-column copies of the exported columns, and whether each holds the same values."""
    copies = {}
    for name, column in exported.items():
        path = folder / f"cluster_{name}.tsv"
        if path.is_file():
            try:
                copy = by_cluster(read_table(path).frame, path.name)
            except InputError:
                continue
            if name in copy:
                ours, theirs = column.dropna(), copy[name].dropna()
                copies[path] = list(copy) == [name] and ours.reindex(theirs.index).eq(theirs).all()
    return copies


def by_cluster(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Index a table by its column of cluster ids."""
    key = headings.find_column(frame.columns, (("clusterid",), ("id", "cluster", "unitid")), name)
    if key is None:
        raise InputError(f"{name} has no column cluster_id. Add it to the header.")
    table = frame.drop(columns=key).set_axis(require_numbers(frame[key], name))
    table = table.loc[table.index.notna(), [not column.startswith("Unnamed: ") for column in table]]
    table = table[~table.reset_index().duplicated().to_numpy()]
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()][0]
        raise InputError(f"{name} describes cluster {repeated:g} in two ways. Remove one row.")
    return table
