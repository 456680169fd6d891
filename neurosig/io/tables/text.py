"""A text file as a DataFrame."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note
from neurosig.data.checks import listing
from neurosig.data.notes import counted, warn
from neurosig.io.failures import reading
from neurosig.io.tables.decoding import read_text
from neurosig.io.tables.dialect import WHITESPACE, Dialect, find_dialect
from neurosig.io.tables.numbers import MISSING, looks_numeric, parsed
from neurosig.io.tables.trains import lines_as_units

_TOO_MANY_CELLS = re.compile(r"Expected (\d+) fields in line (\d+), saw (\d+)")
# Axion ends its lists of spikes with a table about the wells, in other columns.
_FOOTER = re.compile(r'\n[ ",;\t]*Well Information', re.IGNORECASE)


@dataclass(frozen=True)
class TextTable:
    """The cells of a file. Without a header, the columns are numbered from 0."""

    frame: pd.DataFrame
    notes: tuple[Note, ...]


def read_table(path: Path) -> TextTable:
    """Read CSV, TSV or whitespace-separated text, whatever its encoding and locale."""
    with reading(path, "a text table", "Save it again as CSV."):
        return parse_table(*read_text(path), path.name)


def parse_table(text: str, notes: list[Note], name: str) -> TextTable:
    """Find the cells in text whose lines all end in a line feed."""
    if footer := _FOOTER.search(text):
        n_lines = text.count("\n", footer.end())
        message = f"Skipped {counted(n_lines, 'line')} below the table in {name}, from Well Information on."
        text, notes = text[: footer.start() + 1], [*notes, Note("footer_lines", message, n_lines)]
    dialect = find_dialect(text, name)
    if dialect.titles:
        lines = counted(len(dialect.titles), "line")
        message = f"Skipped {lines} above the table in {name}, starting {dialect.titles[0][:60]!r}."
        notes = [*notes, warn("title_lines", message, len(dialect.titles))]
    if dialect.is_ragged and dialect.header is None and (trains := _rising_lines(text, dialect)) is not None:
        if n_empty := sum(len(train) == 0 for train in trains["spike_times"]):
            message = f"Took {counted(n_empty, 'line')} with no times in {name} for units with no spikes."
            notes = [*notes, warn("empty_lines", message, n_empty)]
        return TextTable(trains, tuple(notes))
    frame = _cells(text, dialect, name)
    for position in frame:
        if frame[position].dtype.kind not in "iuf":
            frame[position] = parsed(frame[position], dialect.decimal)
    return TextTable(_named(frame, dialect.header, name), tuple(notes))


def _rising_lines(text: str, dialect: Dialect) -> pd.DataFrame | None:
    """Return each line as a unit, if all are rising numbers: Neo's text format has one train per line."""
    separator = None if dialect.separator == WHITESPACE else dialect.separator
    labels, lines = [], []
    for line in text.rstrip().split("\n")[dialect.first_line :]:
        if line.startswith(("# ", "% ")):
            continue
        cells = [cell.strip('" \t') for cell in line.split(separator)]
        cells = ["nan" if cell.lower() in MISSING else cell for cell in cells]
        if cells and cells[0] != "nan" and not looks_numeric(cells[0]):
            labels.append(cells.pop(0).rstrip(":"))
        try:
            lines.append(np.array([float(cell.replace(dialect.decimal, ".")) for cell in cells]))
        except ValueError:
            return None
    if labels:
        lines = lines if len(labels) == len(lines) else [line for line in lines if np.isfinite(line).any()]
    return lines_as_units(labels, lines) if len(labels) in (0, len(lines)) else None


def _cells(text: str, dialect: Dialect, name: str) -> pd.DataFrame:
    start = 0
    for _ in range(dialect.first_line):
        start = text.index("\n", start) + 1
    # Lines are blanked, not removed, so that the parser's line numbers stay those of the file.
    empty_or_comment = rf'\n(?:[ \t"{re.escape(dialect.separator)}]+|[#%]+ .*)(?=\n)'
    body = re.sub(empty_or_comment, "\n", "\n" * dialect.first_line + text[start:])
    try:
        return pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if dialect.separator == WHITESPACE else dialect.separator,
            decimal=dialect.decimal if dialect.decimal != dialect.separator else "\x01",
            header=None,
            names=range(dialect.n_cells),
            dtype=dict.fromkeys(dialect.codes, str),
            skipinitialspace=True,
            keep_default_na=False,
            na_values=["", "NaN", "nan", "NA"],
            float_precision="round_trip",
        )
    except pd.errors.ParserError as error:
        if (found := _TOO_MANY_CELLS.search(str(error))) is None:
            raise
        raise InputError(
            f"In {name}, line {found[2]} has {found[3]} cells where others have {found[1]}. Correct it."
        ) from error


def _named(frame: pd.DataFrame, header: list[str] | None, name: str) -> pd.DataFrame:
    headings = [*(header or []), *[""] * frame.shape[1]]
    kept = [position for position in frame if headings[position] or frame[position].notna().any()]
    if header is None:
        return frame[kept].set_axis(range(len(kept)), axis=1)
    if kept[-1] >= len(header):
        row = int(frame[kept[-1]].notna().to_numpy().argmax()) + 1
        raise InputError(
            f"In {name}, data row {row:,} has more cells than there are headings ({listing(header)}). "
            "Correct that row. If numbers have decimal commas, separate the columns with semicolons."
        )
    names = pd.Index([headings[position] or f"Unnamed: {position}" for position in kept])
    if names.has_duplicates:
        repeated = listing(names[names.duplicated()].unique())
        raise InputError(f"{name} has repeated columns: {repeated}. Give each its own name.")
    return frame[kept].set_axis(names, axis=1)
