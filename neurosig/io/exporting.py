"""A result's communities, back in the format that the spikes came in."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError
from neurosig.data.atomic import PathLike, move_together
from neurosig.data.checks import listing
from neurosig.data.notes import warn
from neurosig.io.columns import SOURCE_ROW
from neurosig.io.csv_output import write_csv
from neurosig.io.failures import reading
from neurosig.io.grouping import count_by_id
from neurosig.io.loading import locate
from neurosig.io.nwb.annotating import copy_with_columns, units_of
from neurosig.io.options import Options
from neurosig.io.readers import find_source
from neurosig.io.sorters import phy
from neurosig.io.sorters.clusters import per_spike
from neurosig.io.tables.text import read_table

# Each column's value for a unit that was not analysed, and what it means.
_COLUMNS = {
    "community": (-1, "The unit's community, numbered leader first; -1 if unassigned or not analysed"),
    "confidence": (np.nan, "How sure the assignment is, from 0 to 1; NaN if not analysed"),
    "lead_rank": (-1, "The unit's place in the lead order, leader first; -1 if it has none"),
    "patterns": ("", "The numbers of the patterns that the unit takes part in, separated by spaces"),
}
# The source's own columns that tell one recording's units from another's with the same ids.
_FINGERPRINT = ("area", "depth", "quality", "peak_channel_id", "cell_type")
_SAME_SOURCE = "Give the source that was analysed, as it was then."


def export_communities(result: Any, source: PathLike, out: PathLike, *, series: str | None = None) -> Path:
    """Write a result's `community`, `confidence`, `lead_rank` and `patterns` for the source's own tools.

    No file of the source is changed, except Phy's own copies of an earlier export, which are renewed.

    Args:
        result: A `Result`, or its table `units`.
        source: The NWB file or the Kilosort/Phy folder that was analysed.
        out: For NWB, the path of a copy whose units table gains the columns. For Phy, a .tsv file, or a
            folder to put `cluster_neurosig.tsv` in; Phy shows it once it is in the sorting's folder.
        series: Which units table or sorting was analysed, if there are several.

    Returns:
        The path that was written.

    Raises:
        InputError: If the source is not the one analysed, or `out` would overwrite it or other labels.
    """
    table = result if isinstance(result, pd.DataFrame) else getattr(result, "units", None)
    if not isinstance(table, pd.DataFrame) or not {"unit_id", "community"} <= set(table):
        raise InputError(
            "result must come from analyze, or be a table with the columns unit_id and community."
        )
    path, target, options = locate(source), Path(out).expanduser(), Options(series=series)
    with reading(path, "a recording"):
        found = find_source(path, options)[0]
        if phy.is_phy(found):
            return _to_phy(table, found if found.is_dir() else found.parent, target)
        if path.is_dir() or path.suffix.lower() not in (".nwb", ".h5", ".hdf5"):
            raise InputError(
                f"Communities can be exported to an NWB file in HDF5 or to a Kilosort/Phy folder, and "
                f"{path.name} is neither. The same columns are in the analysis's units.csv."
            )
        return _to_nwb(table, path, target, options)


def _to_nwb(table: pd.DataFrame, path: Path, target: Path, options: Options) -> Path:
    if target.suffix.lower() != ".nwb" or target.is_dir():
        raise InputError(f"The copy of an NWB file needs a name that ends in .nwb; got {target}.")
    if target.exists() and target.samefile(path):
        raise InputError(f"{target} is the input, which is never changed. Give the copy another name.")
    table_path, units = units_of(path, options)
    rows = _rows_in_source(table, units, path.name)
    columns = {}
    for name, (absent, meaning) in _COLUMNS.items():
        if name in table:
            values = np.full(len(units), absent, object if absent == "" else None)
            values[rows] = table[name].fillna(absent).map(type(absent))
            columns[name] = (values, meaning)
    copy_with_columns(path, target, table_path, columns)
    return target


def _to_phy(table: pd.DataFrame, folder: Path, target: Path) -> Path:
    if target.is_dir() or not target.suffix:
        target = target / phy.EXPORTED
    if target.suffix.lower() != ".tsv":
        raise InputError(
            f"Phy's labels go in a .tsv file, such as {phy.EXPORTED}, or in a folder; got {target}."
        )
    if target.exists() and not target.read_bytes().startswith(b"cluster_id\tcommunity"):
        raise InputError(
            f"{target} holds other labels, which are never overwritten. Use the name {phy.EXPORTED}."
        )
    ids, _ = count_by_id(per_spike(phy.cluster_file(folder)))
    _rows_in_source(table, pd.DataFrame({"unit_id": ids}), folder.name)
    labels = table[["unit_id", *(name for name in _COLUMNS if name in table)]]
    _write_labels(labels.rename(columns={"unit_id": "cluster_id"}).round(4), target)
    return target


def _write_labels(labels: pd.DataFrame, target: Path) -> None:
    """On saving, Phy copies each column to a file of its own, and later shows whichever it finds last."""
    folder, copies = target.parent, []
    if target.exists():
        earlier = phy.by_cluster(read_table(target).frame, target.name)
        copies = [path for path, is_ours in phy.saved_copies(earlier, folder).items() if is_ours]
    renewed = {path: name for path in copies if (name := path.stem.removeprefix("cluster_")) in labels}
    if renewed:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as stage:
            write_csv(labels, Path(stage, target.name), separator="\t")
            for path, name in renewed.items():
                write_csv(labels[["cluster_id", name]], Path(stage, path.name), separator="\t")
            move_together(Path(stage), folder)
    else:
        write_csv(labels, target, separator="\t")
    if stale := phy.disagreeing(labels.set_index("cluster_id"), folder):
        message = (
            f"Phy may show the values in {listing(path.name for path in stale)} in place of these. They are "
            "not copies of the last export, so they were left alone: remove them if they are out of date."
        )
        warn("stale_labels", message, len(stale))


def _rows_in_source(table: pd.DataFrame, units: pd.DataFrame, name: str) -> np.ndarray:
    """Find each analysed unit among the source's, and refuse a source that is another recording."""
    key = SOURCE_ROW if SOURCE_ROW in units else "unit_id"
    if key not in table:
        raise InputError(f"Unit ids repeat in {name}, and the result has no column {key}. {_SAME_SOURCE}")
    rows = pd.Index(units[key]).get_indexer(table[key])
    if np.any(rows < 0):
        missing = listing(table["unit_id"][rows < 0], 5)
        raise InputError(f"The result has units that {name} lacks ({missing}). {_SAME_SOURCE}")
    for column in (column for column in ("unit_id", *_FINGERPRINT) if column in table and column in units):
        ours, theirs = table[column].to_numpy(dtype=object), units[column].to_numpy(dtype=object)[rows]
        both = pd.notna(ours) & pd.notna(theirs)
        if np.any(ours[both] != theirs[both]):
            raise InputError(f"The result's units differ from those of {name} in {column!r}. {_SAME_SOURCE}")
    return rows
