"""The card of each pattern: its words, and the figures that show it best."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from neurosig import plot
from neurosig.analysis.pattern_findings import pattern_name, pattern_sentence
from neurosig.analysis.result import Result
from neurosig.analysis.ties.sentences import place_text, sure_places, sure_ties, tie_text
from neurosig.data.checks import listing
from neurosig.data.notes import duration_text
from neurosig.plot.html import tables
from neurosig.plot.html.svg import Plan
from neurosig.plot.lettering import shortened
from neurosig.plot.matrices import has_pairs
from neurosig.plot.patterns import rasters, responses, rings
from neurosig.plot.patterns.choice import members_in_order

MOST_DRAWN = 10

_MOST_NAMED, _MOST_TIES = 12, 3
_LEAST_STABILITY = 0.5


@dataclass(frozen=True)
class Card:
    """A pattern's number, name and sentence, the communities made of it, and its facts by name.

    `ties` says what it follows and where it lies, as the findings' words and the numbers behind them.
    """

    number: int
    name: str
    finding: str
    is_shaky: bool
    communities: list[int]
    facts: list[tuple[str, str]]
    ties: list[tuple[str, str]]

    @property
    def sentence(self) -> str:
        """The finding, without the name."""
        return self.finding.removeprefix(f"{self.name}: ")


def cards(result: Result) -> list[Card]:
    """Describe every pattern."""
    table, ties, places = result.communities, sure_ties(result), sure_places(result)
    return [
        Card(
            number,
            pattern_name(result, number),
            pattern_sentence(result, number),
            bool(result.patterns["stability"][number] < _LEAST_STABILITY),
            table["community"][table["pattern"] == number].tolist(),
            [(name, text) for name, text in _facts(result, number) if text and text != tables.MISSING],
            list(_ties(result, ties[ties["pattern"] == number], places[places["pattern"] == number])),
        )
        for number in range(len(result.patterns))
    ]


def ranked(result: Result) -> list[int]:
    """Return the patterns as they are given room: those that repeat first, kinds taking turns."""
    turns = result.patterns.groupby("kind").cumcount().to_numpy()
    return np.lexsort((turns, result.patterns["stability"] < _LEAST_STABILITY)).tolist()


def plans(result: Result) -> Iterator[Plan]:
    """Choose the cards' figures."""
    is_shaky = result.patterns["stability"] < _LEAST_STABILITY
    ties, places = sure_ties(result), sure_places(result)
    # Shares of areas or cell types are told as well in words.
    places = places[places["feature"].isin(("plane", "depth"))]
    for number in ranked(result)[:MOST_DRAWN]:
        yield _best_figure(result, number)
        if is_shaky[number]:
            continue
        for variable in ties["variable"][ties["pattern"] == number].head(1):
            # Through `plot`: under older lazy_loader, importing their modules would hide these functions.
            draw = partial(plot.tuning, pattern=number, variable=variable)
            yield f"tuning_{number}", "Its closest tie", "Means with 95% intervals.", draw
        for feature in places["feature"][places["pattern"] == number].head(1):
            draw = partial(plot.anatomy, pattern=number, feature=feature)
            yield f"anatomy_{number}", "Where it lies", "Places played no part in finding it.", draw


def _ties(result: Result, ties: pd.DataFrame, places: pd.DataFrame) -> Iterator[tuple[str, str]]:
    for row in ties.head(_MOST_TIES).itertuples():
        yield tie_text(result, row), f"r = {row.strength:.2f}, {_q_text(row.q_value)}"
    if len(others := ties["variable"][_MOST_TIES:]):
        yield "Weaker ties", listing(others, _MOST_NAMED)
    for row in places.itertuples():
        yield (
            place_text(result, row),
            f"{row.share:.0%} against {row.expected:.0%} of all, {_q_text(row.q_value)}",
        )


def _q_text(value: float) -> str:
    return f"q = {tables.chance(value)}".replace("= <", "<")


def _facts(result: Result, number: int) -> Iterator[tuple[str, str]]:
    row, members = result.patterns.iloc[number], result.units.iloc[members_in_order(result, number)]
    names = [shortened(str(name), 24) for name in members["unit_id"].tolist()]
    yield "Members", listing(names, _MOST_NAMED)
    if np.isfinite(row["time_scale"]):
        yield "Period" if row["kind"] == "rhythm" else "Time scale", duration_text(row["time_scale"])
    yield "Stability", tables.rounded(row["stability"])
    yield "p", tables.chance(row["p_value"])
    n_events = int((result.events["pattern"] == number).sum())
    if n_events and row["kind"] in ("assembly", "sequence"):
        yield "Events", f"{n_events:,}"
    if "area" in members and result.units["area"].map(str).nunique() > 1:
        yield "Areas", tables.main_areas(members)


def _best_figure(result: Result, number: int) -> Plan:
    kind, name = result.patterns["kind"][number], f"pattern_{number}"
    if kind == "response" and result.psth is not None:
        caption = "Members are red above their own mean and blue below, by up to 3 standard deviations."
        return (
            name,
            "Mean response of each member",
            caption,
            partial(responses.member_responses, pattern=number),
        )
    if kind in ("ring", "rhythm"):
        title, caption = "Members by phase", "Larger dots have larger weights."
        if kind == "ring":
            title, caption = "Members round the ring", f"{caption} Where 0° lies has no meaning."
            if has_pairs(result):
                caption += " Lines join each member to the two that it correlates with most."
        return name, title, caption, partial(rings.ring, pattern=number)
    title, caption = "A stretch of the data", "It was chosen without regard to this pattern."
    if result.overview and len(rasters.best_views(result.overview, number)):
        title = "The best repeats" if kind == "sequence" else "The strongest events"
        caption = "Picked for their strength: an illustration, not evidence."
    return name, title, caption, partial(rasters.pattern_raster, pattern=number)
