"""Which patterns recur, and which units changed community, between two results."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from neurosig.analysis.pattern_matching import matched_patterns
from neurosig.analysis.result import Result
from neurosig.analysis.unit_matching import positions_of
from neurosig.communities.scores import adjusted_rand, overlaps
from neurosig.data import InputError
from neurosig.data.arrays import IntArray
from neurosig.data.display import card
from neurosig.data.notes import counted, warn


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """Two results over the units that they share.

    Attributes:
        units: One row per shared unit, in the first result's order: `unit_id`; its community in the
            `first` and the `second` result; the latter renumbered to its match in the first (`matched`),
            where a community with no match gets a new number; and `change`, which is "same", "moved",
            "joined" (unassigned in the first only) or "left" (unassigned in the second only).
        communities: One row per matched pair: `first`, `second`, the number of units `shared`, and their
            Jaccard `overlap`.
        adjusted_rand: The adjusted Rand index over the units assigned in both; NaN if fewer than two are.
        patterns: One row per matched pair, or per pattern with no match, whose other number is then −1:
            `first`, `second`, `first_kind`, `second_kind`; the Jaccard `overlap` of their members; the
            `similarity` of their weights, a cosine; and how well their `order` agrees, from −1 to 1 for
            sequences, and from 0 to 1 for rings and rhythms.
    """

    units: pd.DataFrame
    communities: pd.DataFrame
    adjusted_rand: float
    patterns: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def changed(self) -> pd.DataFrame:
        """The rows of `units` that moved, joined or left."""
        return self.units[self.units["change"] != "same"]

    def _repr_html_(self) -> str:
        return card(self, {name: getattr(self, name) for name in ("patterns", "communities", "changed")})

    def __repr__(self) -> str:
        parts, has_any = [], {side: bool((self.units[side] >= 0).any()) for side in ("first", "second")}
        if all(has_any.values()):
            parts.append(f"{len(self.changed):,} of {counted(len(self.units), 'unit')} changed community")
        elif any(has_any.values()):
            parts.append(f"only the {'first' if has_any['first'] else 'second'} result has communities")
        if len(self.patterns):
            ours, theirs = self.patterns["first"] >= 0, self.patterns["second"] >= 0
            parts.append(
                f"{counted((ours & theirs).sum(), 'pattern')} in both, "
                f"{(~theirs).sum():,} only in the first, {(~ours).sum():,} only in the second"
            )
        return (
            f"<Comparison: {'; '.join(parts) or 'nothing to compare, since neither result found anything'}>"
        )


def compare(first: Result, second: Result) -> Comparison:
    """Compare two results of the same units: epochs, conditions or methods.

    Units are matched by `unit_id`; those in one result only are left out, with a warning. Communities are
    matched one to one, so that as many units as possible stay. Noise alone also moves units: read a change
    against each result's `stability`. Patterns match if they share over half of their members or, for states
    and rhythms, of their weights' variance. One that was not found may still be present: `track` tests that.

    Args:
        first: From `analyze` or `load_result`.
        second: Likewise.

    Returns:
        The matched units, communities and patterns.

    Raises:
        InputError: If either is no result, or their units cannot be matched.
    """
    in_first, in_second = _shared_units(first, second)
    before, after = first.labels[in_first], second.labels[in_second]
    counts = overlaps(before, after)
    rows, columns = linear_sum_assignment(counts, maximize=True)
    rows, columns = (part[counts[rows, columns] > 0] for part in (rows, columns))
    unmatched = np.setdiff1d(after[after >= 0], columns)
    # The extra last entry is where −1 looks itself up.
    numbers = np.full(counts.shape[1] + 1, -1)
    numbers[columns], numbers[unmatched] = rows, first.labels.max() + 1 + np.arange(len(unmatched))
    matched = numbers[after]
    change = np.select([matched == before, before < 0, after < 0], ["same", "joined", "left"], "moved")
    ids, shared = first.units["unit_id"].to_numpy()[in_first], counts[rows, columns].astype(np.int64)
    sizes = np.bincount(before[before >= 0])[rows] + np.bincount(after[after >= 0])[columns]
    return Comparison(
        units=pd.DataFrame(
            {"unit_id": ids, "first": before, "second": after, "matched": matched, "change": change}
        ),
        communities=pd.DataFrame(
            {"first": rows, "second": columns, "shared": shared, "overlap": shared / (sizes - shared)}
        ),
        adjusted_rand=adjusted_rand(before, after),
        patterns=matched_patterns(first, second, in_first, in_second),
    )


def _shared_units(first: Result, second: Result) -> tuple[IntArray, IntArray]:
    """Return the positions, in each result, of the units that both have."""
    for result in (first, second):
        if not isinstance(result, Result):
            raise InputError(
                f"compare takes two results; got {type(result).__name__}. Use analyze or load_result."
            )
    positions = positions_of(first.units, second.units, "The two results")
    shared = np.flatnonzero(positions >= 0)
    if n_alone := len(first.units) + len(second.units) - 2 * len(shared):
        warn("unmatched_units", f"Left out {counted(n_alone, 'unit')} found in only one result.", n_alone)
    return shared, positions[shared]
