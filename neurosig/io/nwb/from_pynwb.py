"""The contents of an `NWBFile`, whether read from disk or built in memory."""

from collections.abc import Iterator
from typing import Any

from hdmf.common import DynamicTable, VectorIndex
from hdmf.data_utils import DataIO
from pynwb import NWBFile, TimeSeries
from pynwb.behavior import BehavioralEvents
from pynwb.ecephys import ElectrodeGroup, SpikeEventSeries

from neurosig.io.columns import as_text
from neurosig.io.nwb.contents import EXTRAS, GROUP_COLUMNS, Column, Contents, Series, Table


def pynwb_contents(nwbfile: NWBFile) -> Contents:
    """List the tables and series of `nwbfile`, reading none of their values."""
    contents = Contents(description=as_text(nwbfile.session_description))
    if EXTRAS in nwbfile.scratch:
        contents.extras = as_text(nwbfile.scratch[EXTRAS].data)
    tables = {
        "units": nwbfile.units,
        "general/extracellular_ephys/electrodes": nwbfile.electrodes,
        **{f"intervals/{name}": getattr(nwbfile, name) for name in ("trials", "epochs", "invalid_times")},
    }
    members = {path: table for path, table in tables.items() if table is not None}
    for group in ("intervals", "events", "acquisition", "processing", "analysis"):
        for child in (getattr(nwbfile, group, None) or {}).values():
            members.update(_descendants(group, child))
    for path, member in members.items():
        if isinstance(member, DynamicTable):
            contents.add_table(path, _table(member))
        elif isinstance(member, TimeSeries) and not isinstance(member, SpikeEventSeries):
            contents.series[path] = _series(member)
    return contents


def _descendants(parent: str, container: Any) -> Iterator[tuple[str, Any]]:
    path = f"{parent}/{container.name}"
    yield path, container
    if not isinstance(container, DynamicTable | TimeSeries):
        for child in container.children:
            yield from _descendants(path, child)


def _stored(data: Any) -> Any:
    return data.data if isinstance(data, DataIO) else data


def _table(table: DynamicTable) -> Table:
    columns = {}
    for name in table.colnames:
        column = table[name]
        if name in GROUP_COLUMNS and len(column) and isinstance(column.data[0], ElectrodeGroup):
            columns[name] = Column([group.name for group in column.data[:]])
        elif not isinstance(column, VectorIndex):
            columns[name] = Column(_stored(column.data))
        elif not isinstance(column.target, VectorIndex):
            columns[name] = Column(_stored(column.target.data), _stored(column.data))
    return Table(_stored(table.id.data), columns)


def _series(series: TimeSeries) -> Series:
    electrodes, rois = getattr(series, "electrodes", None), getattr(series, "rois", None)
    plane = None if rois is None else getattr(rois.table, "imaging_plane", None)
    return Series(
        data=_stored(series.data),
        timestamps=_stored(series.timestamps),
        starting_time=series.starting_time or 0.0,
        rate=series.rate,
        conversion=series.conversion,
        offset=series.offset,
        channel_conversion=getattr(series, "channel_conversion", None),
        electrodes=None if electrodes is None else electrodes.data,
        rois=None if rois is None else _stored(rois.data),
        roi_table=None if rois is None else _table(rois.table),
        roi_location=as_text(getattr(plane, "location", None)),
        marks_events=isinstance(series.parent, BehavioralEvents),
    )
