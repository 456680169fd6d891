"""The card of each pattern: its words, and the figures that show it best."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from neurosig.analysis.pattern_findings import pattern_name, pattern_sentence
from neurosig.analysis.result import Result
from neurosig.data.checks import listing
from neurosig.data.notes import duration_text
from neurosig.plot.html import tables
from neurosig.plot.html.svg import Plan
from neurosig.plot.lettering import shortened
from neurosig.plot.matrices import has_pairs
from neurosig.plot.patterns import rasters, responses, rings
from neurosig.plot.patterns.choice import members_in_order

MOST_DRAWN = 10

_MOST_NAMED = 12
_LEAST_STABILITY = 0.5


@dataclass(frozen=True)
class Card:
    """A pattern's number, name and sentence, the communities made of it, and its facts by name."""

    number: int
    name: str
    finding: str
    is_shaky: bool
    communities: list[int]
    facts: list[tuple[str, str]]

    @property
    def sentence(self) -> str:
        """The finding, without the name."""
        return self.finding.removeprefix(f"{self.name}: ")


def cards(result: Result) -> list[Card]:
    """Describe every pattern."""
    table = result.communities
    return [
        Card(
            number,
            pattern_name(result, number),
            pattern_sentence(result, number),
            bool(result.patterns["stability"][number] < _LEAST_STABILITY),
            table["community"][table["pattern"] == number].tolist(),
            [(name, text) for name, text in _facts(result, number) if text and text != tables.MISSING],
        )
        for number in range(len(result.patterns))
    ]


def plans(result: Result) -> Iterator[Plan]:
    """Choose the cards' figures: for patterns that repeat first, with the kinds taking turns."""
    turns = result.patterns.groupby("kind").cumcount().to_numpy()
    for number in np.lexsort((turns, result.patterns["stability"] < _LEAST_STABILITY))[:MOST_DRAWN].tolist():
        yield _best_figure(result, number)


def _facts(result: Result, number: int) -> Iterator[tuple[str, str]]:
    row, members = result.patterns.iloc[number], result.units.iloc[members_in_order(result, number)]
    names = [shortened(str(name), 24) for name in members["unit_id"].tolist()]
    yield "Members", listing(names, _MOST_NAMED)
    if np.isfinite(row["time_scale"]):
        yield "Period" if row["kind"] == "rhythm" else "Time scale", duration_text(row["time_scale"])
    yield "Stability", tables.rounded(row["stability"])
    yield "p", tables.chance(row["p_value"])
    if "area" in members:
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
