"""Which pattern a figure shows, and its members in order."""

from collections.abc import Collection

import numpy as np

from neurosig.analysis.result import Result
from neurosig.data import InputError
from neurosig.data.arrays import IntArray
from neurosig.data.checks import listing, whole
from neurosig.estimators.pattern import KINDS
from neurosig.plot.canvas import INK
from neurosig.plot.colors import community_color


def chosen_pattern(result: Result, pattern: int | None, kinds: Collection[str] = KINDS) -> int:
    """Return `pattern` if it is of one of the `kinds`; by default the first that is."""
    fitting = np.flatnonzero(result.patterns["kind"].isin(kinds)).tolist()
    what = "pattern" if kinds == KINDS else " or ".join(kinds)
    if not fitting:
        raise InputError(f"This result has no {what}. See result.patterns for what was found.")
    if pattern is not None and whole(pattern, "pattern", 0) not in fitting:
        raise InputError(f"There is no {what} with the number {pattern}. Choose from: {listing(fitting)}.")
    return fitting[0] if pattern is None else int(pattern)


def members_in_order(result: Result, pattern: int) -> IntArray:
    """Return the members' positions by delay, or else from the largest weight to the smallest."""
    members = np.flatnonzero(result.membership[:, pattern])
    return members[np.lexsort((-result.weights[members, pattern], result.delays[members, pattern]))]


def member_colors(result: Result, pattern: int, members: IntArray) -> list[str]:
    """Return the colours of the pattern's own communities. Other members are dark; the rest are grey."""
    own = set(result.communities["community"][result.communities["pattern"] == pattern])
    return [community_color(label) if label in own else INK for label in result.labels[members]]
