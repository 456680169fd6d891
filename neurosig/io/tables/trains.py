"""Tables with a whole spike train in each column or in each line."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import Recording
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.notes import counted, warn
from neurosig.io.columns import is_text
from neurosig.io.options import Options
from neurosig.io.tables import headings
from neurosig.io.tables.numbers import is_whole, looks_numeric

# Fewer cells in a line rise by chance too often.
FEWEST_CELLS = 4


def is_train(cells: Array) -> bool:
    """Tell whether numbers rise, but for blanks, and zeros or −1 that pad their end."""
    times = cells[: _length(cells)]
    return bool(np.all(np.diff(times[~np.isnan(times)]) >= 0))


def lines_as_units(labels: Sequence[str], lines: list[FloatArray]) -> pd.DataFrame | None:
    """Return `unit_id` and `spike_times`, if every line is a train. A line may start with its id."""
    ids: Any = labels or range(len(lines))
    if not labels and all(map(len, lines)):
        firsts = pd.Series([line[0] for line in lines])
        has_fractions = any(np.any(line[1:] % 1 > 0) for line in lines)
        if (
            len(lines) > 2
            and firsts.notna().all()
            and is_whole(firsts)
            and firsts.is_unique
            and has_fractions
        ):
            ids, lines = firsts.astype(np.int64), [line[1:] for line in lines]
    if not all(map(is_train, lines)):
        return None
    trains = pd.Series(list(map(_without_blank_end, lines)), dtype=object)
    return pd.DataFrame({"unit_id": ids, "spike_times": trains})


def from_padded(frame: pd.DataFrame, asked: bool, options: Options, name: str) -> Recording | None:
    """Read a train from each column, or else from each row. Unless `asked`, some must end in blanks."""
    labels = list(frame.iloc[:, 0]) if is_text(frame.iloc[:, 0]) else []
    if any(looks_numeric(str(label)) for label in labels):
        return None  # These are times, of which one is damaged.
    numbers = frame.iloc[:, 1:] if labels else frame
    if numbers.empty or any(dtype.kind not in "iuf" for dtype in numbers.dtypes):
        return None
    by_column = not labels and (asked or frame.iloc[-1].isna().any())
    by_row = numbers.shape[1] >= FEWEST_CELLS and (asked or numbers.iloc[:, -1].isna().any())
    if not by_column and not by_row:
        return None
    cells = numbers.to_numpy(dtype=float, na_value=np.nan)
    by_column = by_column and all(map(is_train, cells.T))
    rows = lines_as_units(labels, list(cells)) if by_row and is_train(cells[0, 1:]) else None
    notes = []
    if by_column and rows is not None:
        by_column = len(cells) >= cells.shape[1] or isinstance(frame.columns[0], str)
        taken = counted(cells.shape[1], "column") if by_column else counted(len(cells), "row")
        message = (
            f"In {name}, times rise along both rows and columns. Each of the {taken} was taken as a unit."
        )
        notes.append(warn("assumed_axes", message))
    if by_column:
        stated = [headings.split_unit(heading)[1] if "(" in str(heading) else None for heading in frame]
        trains = [
            options.seconds(_without_blank_end(column), name, unit)
            for column, unit in zip(cells.T, stated, strict=True)
        ]
        return Recording.from_spike_times(trains, list(frame.columns), notes=notes)
    if rows is None:
        return None
    trains = [options.seconds(train, name) for train in rows["spike_times"]]
    return Recording.from_spike_times(trains, rows[["unit_id"]], notes=notes)


def _without_blank_end(cells: Array) -> Array:
    """Blanks among the times are left in, to be dropped and counted with other NaN times."""
    filled = np.flatnonzero(~np.isnan(cells))
    return cells[: filled[-1] + 1 if len(filled) else 0]


def _length(cells: Array) -> int:
    filled = np.flatnonzero(~np.isnan(cells) & (cells != 0) & (cells != -1))
    return int(filled[-1]) + 1 if len(filled) else 0
