"""`load`: find the reader for a source, then apply the options that all sources share."""

import difflib
import os
from pathlib import Path
from typing import Any

from neurosig.data import InputError, Recording, Signals
from neurosig.data.progress import announce
from neurosig.io import manifests
from neurosig.io.changes import changed, with_metadata
from neurosig.io.columns import with_area
from neurosig.io.events import with_events
from neurosig.io.objects import from_object
from neurosig.io.options import Options
from neurosig.io.readers import read_path


class SourceName(str):
    """A source's name, with the `path` from which covariates can be read later. Only the name is saved."""

    path: Path


def load(
    source: Any,
    *,
    units: Any = None,
    events: Any = None,
    sample_rate: float | None = None,
    kind: str | None = None,
    series: str | None = None,
    time_unit: str | None = None,
    layout: str | None = None,
    bin_size: float | None = None,
) -> Recording | Signals:
    """Read spikes or continuous signals from a file, a folder, a public data set or an object.

    The source is never changed, and nothing in it is unpickled or executed. Whatever is dropped or
    repaired is warned about and kept in `notes`. An option that cannot apply to the source is an error.

    Args:
        source: A path (NWB, a sorter's or an imaging tool's output, a file that Neo reads, MATLAB, HDF5, a
            table, .npy, .npz, or a file from `save`), the name of a public data set, or an object: Neo,
            Elephant, pynapple, SpikeInterface, an `NWBFile`, a DataFrame, an array, the units and times of
            all spikes, or one array of spike times per unit.
        units: A filter such as `"area == CA1 and rate > 1"`, a boolean mask or positions. NWB, Phy and ALF
            sources read only these units, unless the filter needs `rate`.
        events: A table of trials in seconds, or its file, which replaces the source's own.
        sample_rate: In Hz, for sources that count in samples and do not state it.
        kind: Whether continuous signals are a `"phase"` or an `"amplitude"`, the default.
        series: Which units table, continuous series, block, sheet, variable or sorting to read.
        time_unit: `"s"`, `"ms"`, `"us"` or `"samples"`, for tables and arrays that do not state it.
        layout: `"spikes"` or `"signals"`, for a table or array that could be either; `"unit-rows"` for
            one that has a row, not a column, for each unit.
        bin_size: The width in seconds of the bins of counts that do not state it. Other sources ignore it.

    Returns:
        A `Recording` for spikes and counts, or `Signals` for continuous values.

    Raises:
        InputError: If the source cannot be read, could be read in several ways, or an option does not fit it.
        MissingDependencyError: If its format needs a package that is not installed.

    Examples:
        >>> load({"a": [100, 500], "b": [200]}, time_unit="ms")
        <Recording: 2 units, 3 spikes, 0.1 to 0.5 s, 0 trials>
    """
    options = Options(
        units=units,
        sample_rate=sample_rate,
        kind=kind,
        series=series,
        time_unit=time_unit,
        layout=layout,
        bin_size=bin_size,
    )
    data = _read(source, options)
    table, area_source = with_area(data.units)
    if area_source and (
        "area" not in data.units or (data is not source and "area_source" not in data.metadata)
    ):
        data = with_metadata(changed(data, units=table), area_source=area_source)
    if isinstance(data, Signals) and options.pending("kind"):
        data = changed(data, kind=options.take("kind"))
    if events is not None:
        data = with_events(data, events, options)
    options.require_all_taken(data.metadata.get("source", "this source"))
    return data.select(units) if options.pending("units") else data


def locate(source: str | os.PathLike[str]) -> Path:
    """Return the path of a source that exists, fetching a public data set first. A file wins over a name."""
    text = os.fspath(source)
    if manifests.is_data_set(text):
        return manifests.fetch(text)
    path = Path(text).expanduser()
    if text and os.path.exists(path):  # noqa: PTH110 (unlike Path.exists, it never raises)
        return path
    if "://" in text:
        raise InputError(f"{text} is an address. Download the file, and give its path.")
    siblings = os.listdir(path.parent) if os.access(path.parent, os.R_OK) and path.parent.is_dir() else []  # noqa: PTH208
    near = difflib.get_close_matches(path.name, [*siblings, *manifests.available()], n=1, cutoff=0.75)
    advice = (
        f"Did you mean {near[0]!r}?"
        if near
        else "Check the path; `neurosig fetch` lists the public data sets."
    )
    raise InputError(f"There is no file or folder {text!r}. {advice}")


def _located(path: Path, name: str | None = None) -> SourceName:
    path = Path(os.path.abspath(path))  # noqa: PTH100 (keeps a link's own name)
    located = SourceName(name or path.name)
    located.path = path
    return located


def _read(source: Any, options: Options) -> Recording | Signals:
    if isinstance(source, Recording | Signals):
        return source
    if not isinstance(source, str | os.PathLike):
        return from_object(source, options)
    path = locate(source)
    announce("Reading")
    data = read_path(path, options)
    if not manifests.is_data_set(source):
        return with_metadata(data, source=_located(path))
    manifest = manifests.available()[os.fspath(source)]
    return with_metadata(
        data,
        source=_located(path, manifest.name),
        description=manifest.description,
        citation=manifest.citation,
        licence=manifest.licence,
    )
