"""The report's sections, in order. A new one is a file in `templates/sections/`, and a line here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from neurosig.analysis.result import Result


@dataclass(frozen=True)
class Section:
    """A template's name, its title in the menu, and whether a result with these pictures has it."""

    name: str
    title: str
    applies: Callable[[Result, Collection[str]], bool] = lambda result, pictures: True


SECTIONS = (
    Section("patterns", "Patterns", lambda result, pictures: len(result.patterns) > 0),
    Section("findings", "Findings"),
    Section("activity", "Activity", lambda result, pictures: "activity" in pictures),
    Section("explorer", "Raster"),
    Section("communities", "Communities"),
    Section("leads", "Leads"),
    Section(
        "reliability", "Reliability", lambda result, pictures: result.n_communities > 0 or "truth" in pictures
    ),
    Section("conditions", "Conditions", lambda result, pictures: bool(result.conditions)),
    Section("units", "Units"),
    Section("clusters", "Lead and covariance", lambda result, pictures: "clusters" in pictures),
    Section("matrices", "Matrices", lambda result, pictures: "correlation" in pictures),
    Section("methods", "Methods"),
    Section("notes", "Notes"),
)
