"""Which patterns of two results are the same."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import linear_sum_assignment

from neurosig.analysis.record import Record
from neurosig.data.arrays import FloatArray, IntArray

# Most units take part in these, so their weights tell them apart, and not their members.
_SHARED = ("state", "rhythm")
# Two patterns match if they share more than they differ.
_SAME = 0.5
_COLUMNS = {"first": "int64", "second": "int64", "first_kind": str, "second_kind": str} | dict.fromkeys(
    ("overlap", "similarity", "order"), float
)


def matched_patterns(first: Record, second: Record, in_first: IntArray, in_second: IntArray) -> pd.DataFrame:
    """Return the table that `Comparison.patterns` describes, over the units at these positions."""
    ours, theirs = first.membership[in_first], second.membership[in_second]
    shared, sizes = ours.T.astype(float) @ theirs, ours.sum(axis=0)[:, None] + theirs.sum(axis=0)
    cosines = np.abs(_directions(first.weights[in_first]).T @ _directions(second.weights[in_second]))
    kinds = [result.patterns["kind"].to_numpy(object) for result in (first, second)]
    is_shared = [np.isin(each, _SHARED) for each in kinds]
    scores = np.where(
        is_shared[0][:, None] | is_shared[1],
        cosines**2 * (kinds[0][:, None] == kinds[1]),
        2 * shared / np.maximum(sizes, 1),
    )
    pairs = zip(*linear_sum_assignment(scores * (scores > _SAME), maximize=True), strict=True)
    matches = {row: column for row, column in pairs if scores[row, column] > _SAME}
    rows = []
    for row, kind in enumerate(kinds[0]):
        if (column := matches.get(row)) is None:
            rows.append((row, -1, kind, "", np.nan, np.nan, np.nan))
            continue
        delays = first.delays[in_first, row], second.delays[in_second, column]
        order = _order(*delays, kind) if kind == kinds[1][column] else np.nan
        overlap = shared[row, column] / max(sizes[row, column] - shared[row, column], 1)
        rows.append((row, column, kind, kinds[1][column], overlap, cosines[row, column], order))
    new = [column for column in range(len(kinds[1])) if column not in matches.values()]
    rows += [(-1, column, "", kinds[1][column], np.nan, np.nan, np.nan) for column in new]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _directions(weights: FloatArray) -> FloatArray:
    return weights / (np.linalg.norm(weights, axis=0) + 1e-300)


def _order(ours: FloatArray, theirs: FloatArray, kind: str) -> float:
    both = np.isfinite(ours) & np.isfinite(theirs)
    ours, theirs = ours[both], theirs[both]
    if both.sum() < 3 or not (np.ptp(ours) and np.ptp(theirs)):
        return np.nan
    if kind == "sequence":
        return float(stats.spearmanr(ours, theirs).statistic)
    return float(
        max(abs(np.exp(1j * (ours - way * theirs)).mean()) for way in ((1, -1) if kind == "ring" else (1,)))
    )
