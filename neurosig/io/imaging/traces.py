"""What suite2p and CaImAn share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data import InputError, Note, Signals
from neurosig.data.checks import listing
from neurosig.data.filters import parse_filter
from neurosig.data.notes import counted, warn
from neurosig.data.samples import frozen, gathered
from neurosig.io.options import UNIT_ROWS, Options, spelled


def from_traces(
    traces: Mapping[str, Any], units: pd.DataFrame, accepted: str, rate: float, options: Options, name: str
) -> Signals:
    """Read the (region, frame) array that `series` picks, or else the first.

    Regions that the column `accepted` rejects are left out, unless the unit filter names that column.
    """
    notes: list[Note] = []
    if options.peek("layout") == UNIT_ROWS:
        options.take("layout")
    is_asked = options.pending("series")
    series = options.choose(list(traces), "traces") if is_asked else next(iter(traces))
    if (others := [other for other in traces if other != series]) and not is_asked:
        message = (
            f"Read {series} of {name}, and not {listing(others)}. Pick another with {spelled('series')}."
        )
        notes.append(warn("other_series", message, len(others)))
    if len(units) != traces[series].shape[0]:
        raise InputError(
            f"In {name}, {series} has {traces[series].shape[0]:,} traces for {len(units):,} regions. "
            "They come from different runs: save them again."
        )
    choice = options.peek("units")
    if accepted in units and not (isinstance(choice, str) and accepted in parse_filter(choice).columns):
        everything = f'{spelled("units")} "{accepted} >= 0"'
        if not units[accepted].any():
            raise InputError(f"No region of {name} is marked as a cell. To read them all, give {everything}.")
        if n_rejected := int(np.sum(units[accepted] == 0)):
            message = f"Left out {counted(n_rejected, 'region')} with {accepted} 0; {everything} keeps them."
            notes.append(warn("rejected_regions", message, n_rejected))
        units = units[units[accepted] != 0]
    units = units.iloc[options.unit_rows(units)]
    stored = traces[series]
    if isinstance(stored, np.memmap) and np.array_equal(units.index, np.arange(len(stored))):
        values: Any = stored.T
    else:
        values = frozen(gathered(stored, units=units.index.to_numpy(), has_unit_rows=True))
    metadata = {"series": series} | ({"other_series": others} if others else {})
    return Signals(values, sample_rate=rate, units=units, notes=notes, metadata=metadata)
