"""Signals that have no value at some times, such as the position along a sequence that rests."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from neurosig.data import Signals
from neurosig.data.arrays import Array, FloatArray, read_only
from neurosig.data.filters import chosen_rows
from neurosig.data.tables import as_unit_table


class GappedSignals(Signals):
    """`Signals` whose values may be NaN. They can be drawn and converted, but not analysed."""

    def select(self, units: str | ArrayLike) -> Signals:
        """Keep the columns picked by a filter, a boolean mask or positions."""
        rows = chosen_rows(units, self.units, "unit")
        return signals_with_gaps(
            self.values[:, rows], self.times, units=self.units.iloc[rows], intervals=self.intervals
        )


def signals_with_gaps(values: Array, times: FloatArray, *, units: Any, **fields: Any) -> Signals:
    """Return signals that keep `values` as they are, uncopied; plain ones if nothing is missing."""
    kind = Signals if np.isfinite(values).all() else GappedSignals
    signals = kind(np.zeros((len(times), 1)), times, **fields)
    vars(signals).update(values=read_only(values), units=as_unit_table(units, values.shape[1]))
    return signals
