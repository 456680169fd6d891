"""One thing that a population does together."""

import math
from dataclasses import dataclass

from neurosig.data.arrays import BoolArray, FloatArray, IntArray

KINDS = ("assembly", "sequence", "ring", "rhythm", "state", "response")
SPARSE_KINDS = ("assembly", "sequence", "ring")
SHARED_KINDS = ("rhythm", "state")


@dataclass(frozen=True, eq=False, kw_only=True)
class Pattern:
    """A pattern over the usable units.

    Attributes:
        kind: One of `KINDS`.
        members: Who takes part.
        z_scores: Each unit's signed loading over its standard error.
        p_value: Against units that are independent, or for a sequence against equal delays.
        bin_size: The seconds in a bin of the band that shows it best.
        chances: Of each unit being a member, if measured.
        time_scale: Half the width of its correlogram's peak, or a rhythm's period, in seconds.
        delays: Seconds in a sequence, and radians on a ring or in a rhythm; NaN for other units.
        places: For a sequence, the delays also of units that follow it too faintly to be members.
        steps: For a sequence in steps, each member's step, and −1 for other units.
        direction: "forward" if activity travels towards larger delays, or else "both".
        separation: Standard deviations between members and the rest, or between steps.
        is_distinct: False if it shades into other units.
        stability: How well the two halves of the data agree on it.
    """

    kind: str
    members: BoolArray
    z_scores: FloatArray
    p_value: float
    bin_size: float
    chances: FloatArray | None = None
    time_scale: float = math.nan
    delays: FloatArray | None = None
    places: FloatArray | None = None
    steps: IntArray | None = None
    direction: str = ""
    separation: float = math.nan
    is_distinct: bool = True
    stability: float = math.nan
