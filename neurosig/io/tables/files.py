"""A table from a file: text, a workbook or Parquet."""

from pathlib import Path

import pandas as pd

from neurosig.data import InputError, Recording, Signals
from neurosig.data.checks import listing
from neurosig.data.limits import require_memory
from neurosig.data.optional import require
from neurosig.io.changes import with_notes
from neurosig.io.failures import reading
from neurosig.io.options import Options
from neurosig.io.tables import workbook
from neurosig.io.tables.frames import from_frame
from neurosig.io.tables.text import TextTable, read_table

PARQUET = (".pqt", ".parquet")
_TRIAL_SHEETS = ("trials", "events")


def is_text_file(path: Path) -> bool:
    """Tell whether a file is named as a text table, or starts as text."""
    if not path.is_file() or path.suffix.lower() in (".csv", ".tsv", ".txt", ".gz"):
        return path.is_file()
    with path.open("rb") as file:
        head = file.read(512)
    return head.startswith((b"\xff\xfe", b"\xfe\xff")) or not any(byte < 9 for byte in head)


def read_population(path: Path, options: Options) -> Recording | Signals:
    """Read a file's table as spikes or signals."""
    table = read_table_file(path, options)
    frame = table.frame
    if ".gdf" in map(str.lower, path.suffixes[-2:]) and list(frame.columns) == [0, 1]:
        frame = frame.set_axis(["sender", "time_ms"], axis=1)  # NEST's format fixes both.
    return with_notes(from_frame(frame, options, path.name), table.notes)


def read_table_file(path: Path, options: Options | None = None) -> TextTable:
    """Read a table, choosing the reader by the file's suffix. Without `options` it is a table of trials."""

    def choose(sheets: list[str], numeric: list[str]) -> str:
        if options is not None:
            return options.choose(sheets if options.pending("series") else numeric, "sheets")
        named = [sheet for sheet in sheets if sheet.strip().lower() in _TRIAL_SHEETS] or numeric
        if len(named) > 1:
            raise InputError(
                f"{path.name} has several sheets: {listing(sheets)}. Name just one of them trials."
            )
        return named[0]

    suffix = path.suffix.lower()
    if suffix in workbook.SUFFIXES:
        return workbook.read_sheet(path, choose)
    if suffix not in PARQUET:
        return read_table(path)
    require("pyarrow", extra=None, purpose=f"Reading {path.name}")
    with reading(path, "Parquet"):
        from pyarrow import parquet

        stored = parquet.read_metadata(path)
        require_memory(16.0 * stored.num_rows * stored.num_columns, path.name, "Save fewer rows or columns.")
        return TextTable(with_index_as_column(pd.read_parquet(path)), ())


def with_index_as_column(frame: pd.DataFrame) -> pd.DataFrame:
    """Keep an index that has a name, or that holds times, as a column."""
    if any(name is not None and name not in frame for name in frame.index.names):
        return frame.reset_index()
    if frame.index.dtype.kind in "fm" and "time" not in frame:
        return frame.rename_axis("time").reset_index()
    return frame.reset_index(drop=True)
