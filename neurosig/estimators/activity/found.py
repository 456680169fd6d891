"""What a search of one survey returns."""

from dataclasses import dataclass

from neurosig.data.arrays import FloatArray
from neurosig.estimators.activity.responses import Responses
from neurosig.estimators.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Found:
    """The patterns of one survey.

    Attributes:
        profiles: (unit, factor): the z-scores of all bands side by side.
        unexplained: Per band, the sum of the squared strengths that no pattern accounts for.
    """

    patterns: list[Pattern]
    responses: Responses | None
    profiles: FloatArray
    unexplained: FloatArray
