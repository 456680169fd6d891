"""All of a result's patterns, followed one at a time and brought onto one grid."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from neurosig.analysis.gapped import signals_with_gaps
from neurosig.analysis.ties.tables import event_table
from neurosig.analysis.tracking.course import Course, Presence, Template
from neurosig.analysis.tracking.grid import Clock, Grid
from neurosig.analysis.tracking.ordered import follow_ring, follow_sequence
from neurosig.analysis.tracking.together import follow_assembly, follow_rhythm, follow_shared
from neurosig.data import Recording, Signals
from neurosig.data.arrays import Array, IntArray
from neurosig.data.progress import tracked
from neurosig.signature.threads import serial_blas

if TYPE_CHECKING:
    from neurosig.analysis.record import Record

LEAST_BINS = 16
# Seconds. The position on a slow ring still moves within this.
_WIDEST_BIN = 0.05
# More units than these add little to a sum, and the cost then stops growing with the population.
_MOST_MEMBERS, _MOST_OTHERS = 400, 100
_FOLLOWERS: dict[str, Callable[[Template], Course]] = {
    "assembly": follow_assembly,
    "state": partial(follow_shared, is_state=True),
    "response": partial(follow_shared, is_state=False),
    "rhythm": follow_rhythm,
    "sequence": follow_sequence,
    "ring": follow_ring,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Followed:
    """What `Tracked` documents, and the patterns' (pattern, bin) `levels` and `places` on a coarse grid."""

    strength: Signals
    position: Signals
    events: pd.DataFrame
    presence: pd.DataFrame
    levels: Array
    places: Array


def follow(
    result: "Record",
    data: Recording | Signals,
    rows: IntArray,
    clock: Clock,
    *,
    most_values: int,
    coarse: Grid | None = None,
    is_thorough: bool = False,
) -> Followed:
    """Follow every pattern. `rows` holds the position in `data` of each of the result's units, or −1."""
    table = result.patterns
    widest = clock.duration * max(len(table), 8) / most_values
    grid = clock.grid(max(widest, min(min(_time_scales(result)) / 2, _WIDEST_BIN)))
    strength, position = np.full((2, len(grid), len(table)), np.nan, np.float32)
    levels, places = np.full((2, len(table), len(coarse or ())), np.nan, np.float32)
    events, presence = [], []
    with serial_blas():
        for number, course in enumerate(_courses(result, data, rows, clock, is_thorough)):
            presence.append(asdict(course.presence if course else Presence()))
            if course is None:
                continue
            events.append(np.column_stack([np.full(len(course.events), number), course.events]))
            strength[:, number] = course.grid.onto(grid, course.strength)
            if coarse is not None:
                levels[number] = course.grid.onto(coarse, course.level)
            if course.position is not None:
                position[:, number] = course.grid.onto(grid, course.position, is_place=True)
                if coarse is not None:
                    places[number] = course.grid.onto(coarse, course.position, is_place=True)
    names = pd.DataFrame({"unit_id": table["pattern"], "kind": table["kind"]})
    windows = {"windows": pd.DataFrame(clock.pieces, columns=["start_time", "stop_time"])}
    return Followed(
        strength=signals_with_gaps(strength, grid.times, units=names, intervals=windows),
        position=signals_with_gaps(position, grid.times, units=names, intervals=windows),
        events=event_table(np.vstack([np.empty((0, 6)), *events])),
        presence=table[["pattern", "kind"]].join(pd.DataFrame(presence)),
        levels=levels,
        places=places,
    )


def _time_scales(result: "Record") -> Sequence[float]:
    scales = result.patterns["time_scale"]
    return scales.where(scales > 0, result.patterns["bin_size"]).tolist()


def _courses(
    result: "Record", data: Recording | Signals, rows: IntArray, clock: Clock, is_thorough: bool
) -> Iterator[Course | None]:
    """Yield each pattern's course; `None` if fewer than two of its members are there."""
    for number, time_scale in enumerate(tracked(_time_scales(result), "Following the patterns")):
        kind, weights, delays = (
            result.patterns["kind"][number],
            result.weights[:, number],
            result.delays[:, number],
        )
        is_member = result.membership[:, number]
        is_placed = np.isfinite(delays) | (kind not in ("sequence", "ring", "rhythm"))
        members = np.flatnonzero(is_member & is_placed & (rows >= 0))
        if kind in ("sequence", "ring"):
            # The strongest alone might leave a part of the path empty.
            members = members[np.argsort(delays[members], kind="stable")][
                :: 1 + len(members) // _MOST_MEMBERS
            ]
        members = members[np.argsort(-np.abs(weights[members]), kind="stable")][:_MOST_MEMBERS]
        others = np.flatnonzero(~is_member & (rows >= 0))
        others = others[np.linspace(0, len(others) - 1, min(len(others), _MOST_OTHERS)).astype(np.int64)]
        template = Template(
            data=data,
            clock=clock,
            time_scale=time_scale,
            units=rows[members],
            weights=weights[members],
            delays=delays[members],
            others=rows[others],
            is_two_way=result.patterns["direction"][number] == "both",
            is_thorough=is_thorough,
        )
        yield _FOLLOWERS[kind](template) if len(members) > 1 else None
