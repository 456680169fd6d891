"""The contents of an NWB file straight from its HDF5 or Zarr groups, with no schema needed."""

from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from neurosig.io.columns import as_text
from neurosig.io.nwb.contents import EXTRAS, GROUP_COLUMNS, Column, Contents, Series, Table

_SEARCHED = ("units", "intervals", "events", "epochs", "acquisition", "processing", "analysis")
_ELECTRODES = "general/extracellular_ephys/electrodes"
# Links can form a loop.
_DEEPEST = 6


def store_contents(root: Any) -> Contents:
    """List the tables and series under `root`, an h5py group or anything that behaves like one."""
    contents = Contents(description=_text(root, "session_description") or "")
    contents.extras = _text(root, f"scratch/{EXTRAS}")
    for top in (*_SEARCHED, _ELECTRODES):
        for path, group in _groups(top, root.get(top)):
            kind = as_text(group.attrs.get("neurodata_type"))
            is_timed = "timestamps" in group or "starting_time" in group
            if "id" in group and "colnames" in group.attrs:
                contents.add_table(path, _table(group))
            elif kind == "UnitTimes" or path.endswith("/UnitTimes"):
                contents.add_table(path, _nwb1_units(group))
            elif path == "epochs":
                contents.add_table(path, _nwb1_epochs(group))
            elif "data" in group and is_timed and kind != "SpikeEventSeries":
                contents.series[path] = _series(group, root[path.rpartition("/")[0]], root)
    contents.missing = missing_files(root)
    return contents


def missing_files(root: Any) -> dict[str, str]:
    """Return the files that links lead to and that are not there, by the path of the link."""
    missing = {}
    parents = [("", root), *(found for top in _SEARCHED for found in _groups(top, root.get(top)))]
    for path, group in parents:
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink) and group.get(name) is None:
                missing[f"{path}/{name}".lstrip("/")] = link.filename
    return missing


def _referred(root: Any, reference: Any) -> Any:
    """Follow a reference: HDF5's own, or the path that stands for one in a Zarr store."""
    if isinstance(reference, dict):
        return root.get(reference.get("value", reference).get("path", "").lstrip("/"))
    return root[reference] if isinstance(reference, h5py.Reference) and reference else None


def _is_group(node: Any) -> bool:
    return hasattr(node, "keys")


def _groups(path: str, node: Any) -> Iterator[tuple[str, Any]]:
    if _is_group(node) and path.count("/") < _DEEPEST:
        yield path, node
        for name in node:
            yield from _groups(f"{path}/{name}", node.get(name))


def _text(group: Any, path: str) -> str | None:
    dataset = group.get(path)
    return None if dataset is None else as_text(dataset[()])


def _number(value: Any) -> float:
    return float(np.ravel(value)[0])


def _table(group: Any) -> Table:
    columns = {}
    for name in map(as_text, np.ravel(group.attrs["colnames"])):
        data, index = group.get(name), group.get(f"{name}_index")
        is_index = name.endswith("_index") and name.removesuffix("_index") in group
        if data is None or _is_group(data) or is_index or name == "id" or f"{name}_index_index" in group:
            continue
        if (
            name in GROUP_COLUMNS
            and index is None
            and h5py.check_ref_dtype(getattr(data, "dtype", np.dtype(int)))
        ):
            columns[name] = Column(_referred_names(data))
        elif index is not None and len(index) and isinstance(index[0], h5py.RegionReference):
            # Before NWB 2.0 was final, an index held one region of the values per row.
            rows = [np.ravel(data[region]) for region in index]
            columns[name] = _ragged(rows)
        else:
            columns[name] = Column(data, index)
    return Table(group["id"], columns)


def _referred_names(references: Any) -> list[str]:
    """Finding a reference's name searches the whole file, so it is done once for each group."""
    targets = [_referred(references.file, reference) for reference in references[:]]
    names = {target: target.name.rpartition("/")[2] for target in set(targets) - {None}}
    return [names.get(target, "") for target in targets]


def _ragged(rows: list[Any]) -> Column:
    return Column(np.concatenate(rows or [[]]), np.cumsum([len(row) for row in rows]))


def _members_with(group: Any, member: str) -> list[str]:
    names = [name for name in group if _is_group(group.get(name)) and member in group[name]]
    return sorted(names, key=lambda name: (len(name), name))


def _nwb1_units(group: Any) -> Table:
    names = _members_with(group, "times")
    return Table(names, {"spike_times": _ragged([np.ravel(group[name]["times"][()]) for name in names])})


def _nwb1_epochs(group: Any) -> Table:
    names = _members_with(group, "start_time")
    times = {
        column: Column([_number(group[name][column][()]) for name in names])
        for column in ("start_time", "stop_time")
    }
    return Table(names, times | {"name": Column(names)})


def _series(group: Any, parent: Any, root: Any) -> Series:
    # A link to a file that is not there, as for a stimulus movie, gives None.
    data, start, rois = group.get("data"), group.get("starting_time"), group.get("rois")
    segmentation = None if rois is None else _referred(root, rois.attrs.get("table"))
    plane = None if segmentation is None else segmentation.get("imaging_plane")
    return Series(
        data=data,
        timestamps=group.get("timestamps"),
        starting_time=0.0 if start is None else _number(start[()]),
        rate=None if start is None else _number(start.attrs.get("rate", np.nan)),
        conversion=1.0 if data is None else _number(data.attrs.get("conversion", 1.0)),
        offset=0.0 if data is None else _number(data.attrs.get("offset", 0.0)),
        channel_conversion=group.get("channel_conversion"),
        electrodes=group.get("electrodes"),
        rois=rois,
        roi_table=None if segmentation is None else _table(segmentation),
        roi_location=(None if plane is None else _text(plane, "location")) or "",
        marks_events=as_text(parent.attrs.get("neurodata_type")) == "BehavioralEvents",
    )
