"""What an NWB file holds, in one form whichever library opened it. Large arrays stay unread."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError
from neurosig.data.arrays import Array, IntArray
from neurosig.io.columns import as_text

# The scratch entry in which `save` keeps what NWB has no place for.
EXTRAS = "neurosig"
# Columns of references to electrode groups, which are read as the groups' names.
GROUP_COLUMNS = ("electrode_group", "group")

_LONGEST_LIST_PER_ROW = 16


@dataclass(frozen=True)
class Column:
    """A column's values and, if it is ragged, where each row's values end."""

    data: Any
    index: Any = None

    def bounds(self, name: str = "a ragged column") -> IntArray:
        """Return the n + 1 offsets of the rows. Small unsigned indexes would wrap, so they are widened."""
        if self.index is None:
            return np.arange(len(self.data) + 1)
        ends = np.asarray(self.index[:]).reshape(-1)
        bounds = np.r_[0, ends.astype(np.int64)]
        if ends.dtype.kind in "iu" and len(self.data) > np.iinfo(ends.dtype).max:
            raise InputError(
                f"The index of {name} overflowed when the file was written: it is {ends.dtype}, which cannot "
                f"count {len(self.data):,} values. Every copy has this fault. Write the file again with a "
                "wider index, such as uint32."
            )
        if np.any(np.diff(bounds) < 0) or bounds[-1] > len(self.data):
            raise ValueError("the index of a ragged column does not fit its values")
        return bounds


@dataclass(frozen=True)
class Table:
    """A table whose columns have not been read."""

    ids: Any
    columns: dict[str, Column]

    def __len__(self) -> int:
        return len(self.ids)

    def frame(self, *, skip: tuple[str, ...] = ()) -> pd.DataFrame:
        """Read the columns that hold one value, or a few labels, per row."""
        read = {
            name: _per_row(column, name, len(self))
            for name, column in self.columns.items()
            if name not in skip
        }
        kept = {name: values for name, values in read.items() if values is not None}
        return pd.DataFrame(kept, index=pd.RangeIndex(len(self)))


@dataclass(frozen=True)
class Series:
    """A time series whose samples have not been read."""

    data: Any
    timestamps: Any = None
    starting_time: float = 0.0
    rate: float | None = None
    conversion: float = 1.0
    offset: float = 0.0
    channel_conversion: Any = None
    electrodes: Any = None
    rois: Any = None
    roi_table: Table | None = None
    roi_location: str = ""
    marks_events: bool = False


@dataclass
class Contents:
    """Tables and series by their paths in the file.

    Attributes:
        missing: The other files that links lead to and that are not there, by the path of the link.
        erratum: What a public data set's manifest says is wrong with this file.
    """

    description: str = ""
    extras: str | None = None
    electrodes: Table | None = None
    units: dict[str, Table] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    erratum: Mapping[str, Any] = field(default_factory=dict)

    def add_table(self, path: str, table: Table) -> None:
        """File a table by its columns, since extensions give the same thing many type names."""
        if path == "general/extracellular_ephys/electrodes":
            self.electrodes = table
        elif "spike_times" in table.columns:
            if len(table):
                self.units[path] = table
        else:
            self.tables[path] = table


def shape_of(data: Any) -> tuple[int, ...]:
    """Return the shape of a stored array or a list, reading nothing."""
    return tuple(data.shape if hasattr(data, "shape") else np.shape(data))


def _per_row(column: Column, name: str, n_rows: int) -> Array | None:
    n_values = len(column.data)
    # Checked first: per-spike amplitudes and waveforms can run to gigabytes.
    if n_values > _LONGEST_LIST_PER_ROW * n_rows or any(size != 1 for size in shape_of(column.data)[1:]):
        return None
    values = _plain_values(column.data)
    if values is None:
        return None
    bounds = column.bounds(name)
    lengths = np.diff(bounds)
    if len(lengths) != n_rows:
        return None
    if np.all(lengths == 1):
        return values[:n_rows]
    if values.dtype == object:
        return np.array([", ".join(row) for row in np.split(values, bounds[1:])[:-1]], dtype=object)
    if lengths.max() > 1:
        return None
    sparse = np.full(n_rows, np.nan)
    sparse[lengths == 1] = values[: bounds[-1]]
    return sparse


def _plain_values(data: Any) -> Array | None:
    """Return numbers or text; `None` for references and compound values."""
    if len(data) and not isinstance(data[0], str | bytes | int | float | np.generic | np.ndarray | list):
        return None
    values = np.asarray(data[:]).reshape(-1)
    if values.dtype.kind in "biuf":
        return values.astype(values.dtype.newbyteorder("="))
    if values.dtype.kind in "OSUT" and all(isinstance(value, str | bytes) for value in values):
        return np.array([as_text(value) for value in values], dtype=object)
    return None
