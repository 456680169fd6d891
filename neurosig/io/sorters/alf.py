"""ALF folders, in which each file is named `object.attribute.extension`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from neurosig.data import InputError, NeurosigError, Note, Recording
from neurosig.data.arrays import Array
from neurosig.data.notes import warn
from neurosig.io.arrays.npy import mapped_array
from neurosig.io.options import Options
from neurosig.io.sorters.clusters import per_spike, read_clusters
from neurosig.io.sorters.phy import by_cluster
from neurosig.io.tables.files import read_table_file

MARKER = "*spikes.times.*npy"

# An optional namespace such as `_ibl_` comes first, and a data set's id may precede the extension.
_NAME = re.compile(
    r"(?:_[a-zA-Z0-9]+_)?(?P<object>\w+)\.(?P<attribute>\w+)(?:\.[\w-]+)*\.(?:npy|pqt|csv|tsv)"
)
_REVISION = "[#]*[#]"
_AREA_NAMES = ("acronym", "brainLocationAcronyms_ccf_2017", "allen_ontology")
_AREA_IDS = ("brainLocationIds_ccf_2017", "atlas_id")


def is_alf(path: Path) -> bool:
    """Tell whether a path is a folder with ALF's spike times."""
    return path.is_dir() and any(path.glob(MARKER))


def read_alf(folder: Path, options: Options) -> Recording:
    """Read one probe's spikes and clusters, and the session's trials."""
    spikes = _files(folder, "spikes")
    if not {"times", "clusters"} <= set(spikes):
        raise InputError(
            f"{folder} needs both spikes.times.npy and spikes.clusters.npy. Download both into it."
        )
    notes: list[Note] = []
    metadata: dict[str, str] = {}
    clusters, channels = (_object(_files(folder, name), notes) for name in ("clusters", "channels"))
    if "area" not in clusters and (found := _areas(clusters, channels)) is not None:
        clusters["area"], metadata["area_source"] = found

    def describe(ids: Array) -> pd.DataFrame:
        return clusters.reindex(ids).reset_index(drop=True).assign(unit_id=ids)

    trials = _object(_trial_files(folder), notes).reset_index(drop=True)
    trials = trials.rename(columns={"intervals_0": "start_time", "intervals_1": "stop_time"})
    times, ids = per_spike(spikes["times"]), per_spike(spikes["clusters"])
    return read_clusters(
        times, ids, 1.0, describe, options, folder, trials=trials, notes=notes, metadata=metadata
    )


def _files(folder: Path, name: str) -> dict[str, Path]:
    named = ((_NAME.fullmatch(path.name), path) for path in sorted(folder.glob(f"*{name}.*")))
    return {match["attribute"]: path for match, path in named if match and match["object"] == name}


def _trial_files(folder: Path) -> dict[str, Path]:
    """Trials lie beside the spikes, or in the `alf` folder above them. The latest revision wins."""
    above = [parent for parent in folder.absolute().parents[:3] if parent.name == "alf"]
    for place in (folder, *above):
        versions = (place, *sorted(place.glob(_REVISION)))
        if files := {name: path for version in versions for name, path in _files(version, "trials").items()}:
            return files
    return {}


def _object(files: dict[str, Path], notes: list[Note]) -> pd.DataFrame:
    """Join an object's files by row, leaving out those with many values per row, such as waveforms."""
    columns: dict[str, pd.Series] = {}
    for attribute, path in files.items():
        try:
            columns = dict(_columns(attribute, path).items()) | columns
        except NeurosigError as error:
            notes.append(warn("unreadable_attribute", f"Skipped {path.name}. {error}", 1))
    return pd.DataFrame(columns)


def _columns(attribute: str, path: Path) -> pd.DataFrame:
    if path.suffix != ".npy":
        frame = read_table_file(path).frame
        return by_cluster(frame, path.name) if "cluster_id" in frame else frame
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
