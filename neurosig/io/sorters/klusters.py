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
from neurosig.io.arrays.named import unused
from neurosig.io.failures import reading
from neurosig.io.options import Options
from neurosig.io.sorters.clusters import read_clusters

# The electrode group's number follows or precedes the kind of file; with one group it may be left out.
_NAME = re.compile(
    r"(?P<session>.+?)(?P<before>\.\d+(?=\.\w+$)(?!\.\d+$))?\.(?P<kind>clu|res|fet)(?P<after>\.\d+)?"
)
# The first rate in the session's XML file is the acquisition system's.
_RATE = re.compile(rb"<samplingRate>\s*(\d+\.?\d*)\s*</samplingRate>")
_CLUSTERS_PER_GROUP = 1_000_000


def sessions_at(path: Path) -> list[str]:
    """Return the names of the sessions in a folder, or that of the session a file belongs to."""
    if path.is_dir():
        return sorted({match["session"] for match in _cluster_files(path)})
    match = _NAME.fullmatch(path.name)
    # Other programs use .res too.
    is_known = match and (match["after"] or match["session"] in sessions_at(path.parent))
    return [match["session"]] if match and is_known else []


def _cluster_files(folder: Path) -> list[re.Match[str]]:
    matches = (_NAME.fullmatch(file.name) for file in folder.glob("*.clu*"))
    return [match for match in matches if match and match["kind"] == "clu"]


def is_klusters(path: Path) -> bool:
    """Tell whether a path is one of these files, or a folder of them."""
    return bool(sessions_at(path))


def read_klusters(path: Path, options: Options) -> Recording:
    """Read all electrode groups. Ids are `GROUP_CLUSTER`; clusters 0 and 1, by custom noise, are kept."""
    folder, session = path if path.is_dir() else path.parent, options.choose(sessions_at(path), "sessions")
    files = [match for match in _cluster_files(folder) if match["session"] == session]
    groups = {int(number[1:]): match for match in files if (number := match["before"] or match["after"])}
    plain_files = [match for match in files if match not in groups.values()]
    notes = unused((match[0] for match in plain_files), folder.name) if groups else []
    groups = groups or dict(enumerate(plain_files, start=1))
    if not groups:
        raise InputError(f"{folder} has no {session}.clu.N file, so its spikes have no units. Copy it there.")
    settings = folder / f"{session}.xml"
    stated = _RATE.search(settings.read_bytes()) if settings.is_file() else None
    why_needed = f"Spike times in {folder} are sample numbers"
    rate = options.sample_rate(float(stated[1]) or None if stated else None, why_needed)
    times, clusters = [], []
    for group, match in sorted(groups.items()):
        clu, res, fet = (
            folder / f"{session}{match['before'] or ''}.{kind}{match['after'] or ''}"
            for kind in ("clu", "res", "fet")
        )
        clusters.append(group * _CLUSTERS_PER_GROUP + _last_column(clu, 1))
        times.append(_last_column(res, 0) if res.is_file() else _last_column(fet, 1))
        if len(times[-1]) != len(clusters[-1]):
            raise InputError(f"The files of group {group} in {folder} differ in length. Copy them again.")

    def describe(ids: Array) -> pd.DataFrame:
        group, cluster = np.divmod(ids, _CLUSTERS_PER_GROUP)
        names = [f"{pair[0]}_{pair[1]}" for pair in zip(group, cluster, strict=True)]
        return pd.DataFrame({"unit_id": names, "electrode_group": group, "cluster": cluster})

    return read_clusters(
        np.concatenate(times),
        np.concatenate(clusters),
        rate,
        describe,
        options,
        folder,
        notes=notes,
        metadata={},
    )


def _last_column(path: Path, n_header_lines: int) -> Array:
    with reading(path, "whole numbers", "Each .clu file needs its .res or .fet file, whole, beside it."):
        require_memory(4.0 * path.stat().st_size, f"Reading {path.name}", "Convert the sorting to NWB.")
        return np.loadtxt(
            path, dtype=np.int64, skiprows=n_header_lines, usecols=-1, ndmin=1, encoding="utf-8-sig"
        )
