"""The table of patterns, and the columns that tie communities to it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosig.data.arrays import BoolArray, IntArray
from neurosig.estimators.pattern import Pattern


def pattern_table(patterns: Sequence[Pattern] = ()) -> pd.DataFrame:
    """Return a row for each pattern, as `Result.patterns` describes it."""

    def numbers(name: str) -> Any:
        return np.array([getattr(pattern, name) for pattern in patterns], float)

    def texts(values: list[str]) -> pd.Series:
        return pd.Series(values, dtype=str)

    lengths = [
        np.nanmax(p.delays) if p.kind == "sequence" and p.delays is not None else np.nan for p in patterns
    ]
    motions = ["" if p.kind != "sequence" else "even" if p.steps is None else "steps" for p in patterns]
    return pd.DataFrame(
        {
            "pattern": np.arange(len(patterns)),
            "kind": texts([pattern.kind for pattern in patterns]),
            "size": np.array([pattern.members.sum() for pattern in patterns], np.int64),
            "time_scale": numbers("time_scale"),
            "stability": numbers("stability"),
            "p_value": numbers("p_value"),
            "length": np.array(lengths, float),
            "motion": texts(motions),
            "direction": texts([pattern.direction for pattern in patterns]),
            "bin_size": numbers("bin_size"),
        }
    )


def community_kinds(sources: IntArray, kinds: Sequence[str], is_distinct: BoolArray | None) -> dict[str, Any]:
    """Return the communities' columns `pattern`, `kind` and `distinct`; −1, "" and NaN if not measured."""
    return {
        "pattern": sources.astype(np.int64),
        "kind": pd.Series([[*kinds, ""][source] for source in sources], dtype=str),
        "distinct": np.full(len(sources), np.nan) if is_distinct is None else is_distinct,
    }
