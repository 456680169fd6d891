"""One behavioural variable on its own clock."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurosig.data import InputError
from neurosig.data.arrays import FloatArray, as_floats, as_seconds

_ANGLE_NAME = re.compile(
    r"head(ing|.?dir)|angle|direction|azimuth|phase|yaw|(?<![a-z])hd(?![a-z])", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Variable:
    """Samples, events or epochs.

    Attributes:
        times: Rising seconds of the samples or the events, or the (n, 2) merged epochs.
        values: The samples, NaN where one is missing; `None` for events and epochs.
        period: One turn of an angle, in its own unit; NaN for anything else.
    """

    name: str
    times: FloatArray
    values: FloatArray | None = None
    period: float = math.nan


def sampled(name: str, times: Any, values: Any, *, is_angle: bool = False, described: str = "") -> Variable:
    """Return samples in time order. `described` is more text that may say that they are angles."""
    seconds, samples = np.ravel(as_seconds(times, f"The times of {name}")), as_floats(values, name)
    if samples.shape != seconds.shape:
        raise InputError(
            f"The covariate {name!r} has values of shape {samples.shape} for {len(seconds):,} times. "
            "Give one value per time."
        )
    order = np.argsort(seconds, kind="stable")[: np.count_nonzero(~np.isnan(seconds))]
    samples = np.where(np.isfinite(samples), samples, np.nan)[order]
    if is_angle:
        return Variable(name, seconds[order], samples % (2 * np.pi), 2 * np.pi)
    is_named = bool(_ANGLE_NAME.search(f"{name} {described}"))
    return Variable(name, seconds[order], samples, _period(samples[~np.isnan(samples)], is_named))


def events(name: str, times: Any) -> Variable:
    """Return events such as licks, which count by their rate."""
    seconds = np.ravel(as_seconds(times, f"The times of {name}"))
    return Variable(name, np.sort(seconds[np.isfinite(seconds)]))


def _period(values: FloatArray, is_named: bool) -> float:
    """Take values for angles if they fill one turn, and either wrap round or are named like angles."""
    if len(values) < 2:
        return math.nan
    low, high = values.min(), values.max()
    for period in (2 * math.pi, 360.0):
        slack = 1e-3 * period
        if not (-slack <= low and high <= period + slack) and max(-low, high) > period / 2 + slack:
            continue
        steps = np.abs(np.diff(values)) / period
        wraps = np.count_nonzero(steps > 0.8) > np.count_nonzero((steps > 0.3) & (steps <= 0.8))
        if high - low > 0.95 * period and (wraps or is_named):
            return period
    return math.nan
