"""KlustaKwik, Klusters and NeuroScope files: `NAME.clu.N` with `NAME.res.N` or `NAME.fet.N`.

Neo's reader is not used: it assumes 30 kHz, and counts the columns of a .fet file without its times.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from neurosig.data import InputError, Recording
from neurosig.data.arrays import Array
from neurosig.data.limits import require_memory
from neurosig.io.failures import reading
from neurosig.io.options import Options
from neurosig.io.sorters.clusters import read_clusters

_NAME = re.compile(r"(?P<session>.+)\.(?:clu|res|fet)\.(?P<group>\d+)")
# The first rate in the session's XML file is the acquisition system's.
_RATE = re.compile(rb"<samplingRate>\s*(\d+\.?\d*)\s*</samplingRate>")
_CLUSTERS_PER_GROUP = 1_000_000


def sessions_at(path: Path) -> list[str]:
    """Return the names of the sessions in a folder, or that of the session a file belongs to."""
    names = (_NAME.fullmatch(file.name) for file in (path.glob("*.clu.*") if path.is_dir() else [path]))
    return sorted({match["session"] for match in names if match})


def is_klusters(path: Path) -> bool:
    """Tell whether a path is one of these files, or a folder of them."""
    return bool(sessions_at(path))


def read_klusters(path: Path, options: Options) -> Recording:
    """Read all electrode groups. Ids are `GROUP_CLUSTER`; clusters 0 and 1, by custom noise, are kept."""
    folder, session = path if path.is_dir() else path.parent, options.choose(sessions_at(path), "sessions")
    matches = (_NAME.fullmatch(file.name) for file in folder.glob("*.clu.*"))
    groups = sorted(int(match["group"]) for match in matches if match and match["session"] == session)
    if not groups:
        raise InputError(f"{folder} has no {session}.clu.N file, so its spikes have no units. Copy it there.")
    settings = folder / f"{session}.xml"
    stated = _RATE.search(settings.read_bytes()) if settings.is_file() else None
    why_needed = f"Spike times in {folder} are sample numbers"
    rate = options.sample_rate(float(stated[1]) or None if stated else None, why_needed)
    times, clusters = [], []
    for group in groups:
        clusters.append(group * _CLUSTERS_PER_GROUP + _last_column(folder / f"{session}.clu.{group}", 1))
        plain = folder / f"{session}.res.{group}"
        times.append(
            _last_column(plain, 0) if plain.is_file() else _last_column(folder / f"{session}.fet.{group}", 1)
        )
        if len(times[-1]) != len(clusters[-1]):
            raise InputError(f"The files of group {group} in {folder} differ in length. Copy them again.")

    def describe(ids: Array) -> pd.DataFrame:
        group, cluster = np.divmod(ids, _CLUSTERS_PER_GROUP)
        names = [f"{pair[0]}_{pair[1]}" for pair in zip(group, cluster, strict=True)]
        return pd.DataFrame({"unit_id": names, "electrode_group": group, "cluster": cluster})

    return read_clusters(
        np.concatenate(times), np.concatenate(clusters), rate, describe, options, folder, metadata={}
    )


def _last_column(path: Path, n_header_lines: int) -> Array:
    with reading(path, "whole numbers", "Each .clu file needs its .res or .fet file, whole, beside it."):
        require_memory(4.0 * path.stat().st_size, f"Reading {path.name}", "Convert the sorting to NWB.")
        return np.loadtxt(
            path, dtype=np.int64, skiprows=n_header_lines, usecols=-1, ndmin=1, encoding="utf-8-sig"
        )
