"""ALF folders, in which each file is named `object.attribute.extension`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, NeurosigError, Note, Recording
from neurosig.data.arrays import Array
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.data.notes import warn
from neurosig.io.arrays.npy import mapped_array
from neurosig.io.options import Options, spelled
from neurosig.io.sorters.alf_files import UNREVISED, Attribute, attributes, is_older, is_revision, revisions
from neurosig.io.sorters.clusters import per_spike, read_clusters
from neurosig.io.sorters.phy import by_cluster
from neurosig.io.tables.files import read_table_file

MARKER = "*spikes.times.*npy"

_AREA_NAMES = ("acronym", "brainLocationAcronyms_ccf_2017", "allen_ontology")
_AREA_IDS = ("brainLocationIds_ccf_2017", "atlas_id")


def is_alf(path: Path) -> bool:
    """Tell whether a path is ALF's spike times, or a folder that has them in some revision."""
    if not path.is_dir():
        return path.match(MARKER)
    return any(any((path / revision).glob(MARKER)) for revision in ("", *revisions(path)))


def read_alf(path: Path, options: Options) -> Recording:
    """Read one probe's spikes and clusters, and the session's trials.

    Each file comes from its latest revision, unless the path or `series` names an earlier one.
    """
    folder, until = path if path.is_dir() else path.parent, None
    if is_revision(folder.resolve()):
        folder, until = folder.resolve().parent, folder.resolve().name
    elif path.is_file():
        until = ""
    known = [UNREVISED, *revisions(folder)]
    if options.pending("series") and known[1:]:
        until = options.choose(known, "revisions").removeprefix(UNREVISED)
    if not known[1:]:
        until = None
    spikes = attributes(folder, "spikes", until)
    if not {"times", "clusters"} <= set(spikes):
        raise InputError(
            f"{folder} needs both spikes.times.npy and spikes.clusters.npy. Download both into it."
        )
    notes: list[Note] = []
    metadata: dict[str, Any] = {}
    if known[1:]:
        read = known[-1] if until is None else until or UNREVISED
        metadata["other_series"] = [revision for revision in known if revision != read]
        others = listing(metadata["other_series"])
        message = f"Read {folder.name} as of {read}, and not {others}. Pick another with {spelled('series')}."
        notes.append(Note("revision", message))
    described = attributes(folder, "clusters", until)
    # Sorting again numbers the clusters afresh.
    if old := [
        name for name, files in described.items() if is_older(files.revision, spikes["clusters"].revision)
    ]:
        message = (
            f"Skipped the clusters' {listing(old)}: from before the revision that sorted the spikes again."
        )
        notes.append(warn("outdated_attributes", message, len(old)))
    clusters = _object({name: files for name, files in described.items() if name not in old}, notes)
    channels = _object(attributes(folder, "channels", until), notes)
    if "area" not in clusters and (found := _areas(clusters, channels)) is not None:
        clusters["area"], metadata["area_source"] = found

    def describe(ids: Array) -> pd.DataFrame:
        return clusters.reindex(ids).reset_index(drop=True).assign(unit_id=ids)

    trials = _object(_trial_files(folder), notes, has_fixed_rows=True).reset_index(drop=True)
    trials = trials.rename(columns={"intervals_0": "start_time", "intervals_1": "stop_time"})
    times, ids = _joined(spikes["times"]), _joined(spikes["clusters"])
    return read_clusters(
        times, ids, 1.0, describe, options, folder, trials=trials, notes=notes, metadata=metadata
    )


def _joined(attribute: Attribute) -> Array:
    parts = [per_spike(file) for file in attribute.parts()]
    if len(parts) == 1:
        return parts[0]
    require_memory(32.0 * sum(map(len, parts)), "These spikes", "Join the parts into one file first.")
    return np.concatenate(parts)


def _trial_files(folder: Path) -> dict[str, Attribute]:
    """Trials lie beside the spikes, or in the `alf` folder above them. The latest revision wins."""
    above = [parent for parent in folder.absolute().parents[:3] if parent.name == "alf"]
    return next(filter(None, (attributes(place, "trials") for place in (folder, *above))), {})


def _object(found: dict[str, Attribute], notes: list[Note], *, has_fixed_rows: bool = False) -> pd.DataFrame:
    """Join an object's files by row, leaving out those with many values per row, such as waveforms."""
    columns: dict[str, pd.Series] = {}
    for name, attribute in found.items():
        try:
            parts = [_columns(name, file) for file in attribute.parts()]
            table = pd.concat(parts, ignore_index=parts[0].index.name is None) if parts[1:] else parts[0]
            table = table[[heading for heading in table if heading not in columns]]
            n_rows = len(next(iter(columns.values()), table))
            if has_fixed_rows and table.shape[1] and len(table) != n_rows:
                raise InputError(f"It has {len(table):,} rows where the others have {n_rows:,}.")
            columns |= dict(table.items())
        except NeurosigError as error:
            notes.append(warn("unreadable_attribute", f"Skipped {attribute.files[0].name}. {error}", 1))
    return pd.DataFrame(columns)


def _columns(attribute: str, path: Path) -> pd.DataFrame:
    if path.suffix != ".npy":
        frame = read_table_file(path).frame
        return by_cluster(frame, path.name).rename_axis("cluster_id") if "cluster_id" in frame else frame
    array = mapped_array(path)
    if attribute == "intervals" and array.shape[1:] == (2,):
        return pd.DataFrame(np.array(array), columns=["intervals_0", "intervals_1"])
    if array.ndim == 0 or array.size != len(array):
        return pd.DataFrame()
    return pd.DataFrame({attribute: np.array(array, dtype=str if array.dtype.kind == "S" else None).ravel()})


def _areas(clusters: pd.DataFrame, channels: pd.DataFrame) -> tuple[Array, str] | None:
    """Return each cluster's area: by name if the folder has names, else by its id in the Allen atlas."""
    for name in (*_AREA_NAMES, *_AREA_IDS):
        if name in clusters:
            values, source = clusters[name], f"clusters.{name}"
        elif name in channels and "channels" in clusters:
            values, source = (
                channels[name].reindex(clusters["channels"]),
                f"channels.{name}, through clusters.channels",
            )
        else:
            continue
        if name in _AREA_IDS:
            values = values.map(lambda atlas_id: f"CCF {atlas_id:.0f}", na_action="ignore")
        return values.to_numpy(), source
    return None
