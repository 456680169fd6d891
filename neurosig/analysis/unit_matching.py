"""The same units in two tables."""

import numpy as np
import pandas as pd

from neurosig.data import InputError
from neurosig.data.arrays import IntArray
from neurosig.data.checks import listing


def positions_of(wanted: pd.DataFrame, among: pd.DataFrame, both: str) -> IntArray:
    """Return the row of `among` that has each wanted `unit_id`, or −1. `both` names the two for a message."""
    # As text, an id read from a table equals the same id read from NWB.
    ours, theirs = (pd.Index(list(map(str, table["unit_id"]))) for table in (wanted, among))
    if ours.equals(theirs):
        return np.arange(len(ours))
    for ids in (ours, theirs):
        if ids.has_duplicates:
            raise InputError(
                f"Units cannot be matched, since ids repeat: {listing(ids[ids.duplicated()].unique(), 5)}. "
                "Give each unit its own id, or analyse the same units both times."
            )
    positions = theirs.get_indexer(ours)
    if np.all(positions < 0):
        raise InputError(
            f"{both} share no unit_id: one has {listing(ours, 3)}, and the other {listing(theirs, 3)}. "
            "Give the same units the same ids in both."
        )
    return positions
