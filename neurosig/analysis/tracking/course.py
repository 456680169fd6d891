"""One pattern as it is sought, and as it was followed."""

import math
from dataclasses import dataclass, field

import numpy as np

from neurosig.analysis.tracking.grid import Clock, Grid
from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array, FloatArray, IntArray

# The standard deviation of an event, as a share of half the width of its correlogram's peak.
EVENT_WIDTH = 0.6


@dataclass(frozen=True, eq=False, kw_only=True)
class Template:
    """A pattern, in the data that it is sought in.

    Attributes:
        units: The members' positions in `data`, strongest first.
        weights: Their signed weights.
        delays: Their delays or angles.
        others: The positions of some units that are no members.
        is_two_way: Whether a sequence was seen to run in both directions.
        is_thorough: Whether to test its presence, and to seek a sequence's replay.
    """

    data: Recording | Signals
    clock: Clock
    time_scale: float
    units: IntArray
    weights: FloatArray
    delays: FloatArray
    others: IntArray
    is_two_way: bool
    is_thorough: bool


@dataclass(frozen=True)
class Presence:
    """A row of `Tracked.presence`. What was not measured is NaN."""

    strength: float = math.nan
    p_value: float = math.nan
    compression: float = math.nan
    direction: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Course:
    """A pattern through time.

    Attributes:
        level: What is compared with covariates. For a pattern of brief events, whose `strength` averages to 0
            over any longer time, it is how much of them there is.
        events: (n, 5): start, stop, strength, direction and compression.
    """

    grid: Grid
    strength: Array
    level: Array
    position: Array | None = None
    events: FloatArray = field(default_factory=lambda: np.empty((0, 5)))
    presence: Presence = Presence()


def standardised(values: Array) -> Array:
    """Return rows with a mean of 0 and a variance of 1; a constant row becomes 0."""
    centred = values - values.mean(axis=-1, keepdims=True)
    centred /= centred.std(axis=-1, keepdims=True) + np.float32(1e-12)
    return centred


def energy(strength: Array) -> Array:
    """Return the square of what lies above the baseline."""
    return np.square(strength.clip(0))
