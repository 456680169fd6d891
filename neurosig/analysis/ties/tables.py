"""The columns of a result's tables of events and ties, which are the same when they are empty."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from neurosig.data.arrays import FloatArray

_TESTED = {"p_value": float, "q_value": float}
COLUMNS: Mapping[str, Mapping[str, Any]] = {
    "events": {
        "pattern": "int64",
        **dict.fromkeys(("start_time", "stop_time", "strength"), float),
        "direction": "int64",
        "compression": float,
    },
    "associations": {"pattern": "int64", "variable": str, "strength": float, **_TESTED}
    | dict.fromkeys(("shape", "through", "per"), str),
    "tuning": {"pattern": "int64", "variable": str, "label": str}
    | dict.fromkeys(("value", "mean", "low", "high"), float)
    | {"count": "int64"},
    "anatomy": {
        "pattern": "int64",
        "feature": str,
        "place": str,
        "share": float,
        "expected": float,
        **_TESTED,
    },
}


def table_of(name: str, rows: Iterable[Sequence[Any]] | FloatArray = ()) -> pd.DataFrame:
    """Return one of the tables from its rows."""
    return pd.DataFrame(rows, columns=list(COLUMNS[name])).astype(dict(COLUMNS[name]))


def event_table(rows: FloatArray) -> pd.DataFrame:
    """Return the events in time order."""
    return table_of("events", rows).sort_values(["start_time", "pattern"], ignore_index=True)
