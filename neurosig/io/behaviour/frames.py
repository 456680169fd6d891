"""Variables from a table with a column of times."""

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note
from neurosig.data.checks import listing
from neurosig.data.notes import counted, warn
from neurosig.io.behaviour.variable import Variable, events, sampled
from neurosig.io.options import TICKS_PER_SECOND
from neurosig.io.tables import headings
from neurosig.io.tables.files import with_index_as_column
from neurosig.io.tables.numbers import require_numbers

MOST_LEVELS = 12


def from_table(frame: pd.DataFrame, name: str, notes: list[Note]) -> list[Variable]:
    """Return a variable for each column, and for each word of a column of text. Times alone are events."""
    frame = with_index_as_column(frame)
    time = headings.find_column(frame.columns, headings.TIME, name)
    if time is None:
        raise InputError(
            f"No column of {name} holds times (columns: {listing(frame.columns, 12)}). Head one `time`, in "
            "seconds on the recording's clock."
        )
    unit = headings.split_unit(time)[1] or "s"
    if unit not in TICKS_PER_SECOND:
        raise InputError(f"The column {time!r} of {name} counts {unit}. Convert it to seconds.")
    seconds = require_numbers(frame[time], name) / TICKS_PER_SECOND[unit]
    if n_untimed := int(np.count_nonzero(~np.isfinite(seconds))):
        notes.append(
            warn("untimed_rows", f"Dropped {counted(n_untimed, 'row')} of {name} with no time.", n_untimed)
        )
    frame, seconds = frame[np.isfinite(seconds)], seconds[np.isfinite(seconds)]
    columns = [(str(heading), column) for heading, column in frame.items() if heading != time]
    # An index that was saved under a blank heading, or an empty column at the edge of a sheet.
    columns = [(heading, column) for heading, column in columns if not heading.startswith("Unnamed: ")]
    if not columns:
        return [events(name.removesuffix(".gz").rpartition(".")[0] or "events", seconds)]
    variables = []
    for heading, column in columns:
        if _holds_numbers(column):
            variables.append(sampled(heading, seconds, require_numbers(column, name)))
            continue
        text = column.astype(str).str.normalize("NFKC").str.strip().where(column.notna())
        if len(words := sorted(text.dropna().unique())) <= MOST_LEVELS:
            variables += [
                sampled(f"{heading} = {word}", seconds, np.where(text.isna(), np.nan, text == word))
                for word in words
            ]
        else:
            message = f"Left out {heading!r} of {name}: it is text with over {MOST_LEVELS} different values."
            notes.append(warn("text_covariate", message, 1))
    return variables


def _holds_numbers(column: pd.Series) -> bool:
    """A stray word among numbers, or a number such as (0.5), is an error to name, and no category."""
    cells = column.dropna()
    if cells.empty or column.dtype.kind in "biuf":
        return True
    is_number = pd.to_numeric(cells.astype(object), errors="coerce").notna()
    return (is_number | cells.astype(str).str.fullmatch(r"\W*\d[\d\W]*")).mean() > 0.5
