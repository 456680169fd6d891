"""The report: one HTML file that needs nothing else."""

import math
from functools import cache
from typing import Any

import jinja2
import numpy as np

from neurosig.analysis.findings import FALSE_DISCOVERY_RATE, LEAST_SEPARATION
from neurosig.analysis.result import Result
from neurosig.data import InputError
from neurosig.data.atomic import PathLike, write_text
from neurosig.data.notes import counted, duration_text
from neurosig.plot.colors import community_color
from neurosig.plot.html import cards, tables
from neurosig.plot.html.figures import pictures
from neurosig.plot.html.sections import SECTIONS
from neurosig.plot.marks import ink_on


def report(result: Result, path: PathLike) -> None:
    """Write the findings, figures, notes, settings and unit table as one HTML file that opens offline.

    If writing fails, an earlier file at `path` stays whole.
    """
    if not isinstance(result, Result):
        raise InputError(f"report takes a result; got {type(result).__name__}. Use analyze or load_result.")
    drawn, described = pictures(result), cards.cards(result)
    verdict, *findings = result.findings()
    # The banner, the verdict and the cards say these; a card gives its own time scale in place of a range.
    told = {"These data are simulated.", *result.reasons, *(card.finding for card in described)}
    page = _template().render(
        sections=[section for section in SECTIONS if section.applies(result, drawn)],
        result=result,
        source=str(result.metadata.get("source") or ""),
        headline=_headline(result),
        verdict=verdict,
        findings=[line for line in findings if line not in told and "with time scales of" not in line],
        cards=sorted(described, key=lambda card: f"pattern_{card.number}" not in drawn),
        facts=_facts(result),
        pictures=drawn,
        communities=tables.communities(result),
        leads=tables.leads(result),
        conditions=tables.conditions(result),
        units=tables.units(result),
        settings=tables.entries(result.settings),
        metadata=tables.entries(result.metadata),
    )
    write_text(path, page)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("neurosig.plot.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        color=community_color,
        ink_on=ink_on,
        counted=counted,
        false_discovery_rate=f"{FALSE_DISCOVERY_RATE:.0%}",
        least_separation=LEAST_SEPARATION,
        most_drawn=cards.MOST_DRAWN,
    )
    return environment.get_template("report.html")


def _headline(result: Result) -> str:
    kinds = result.patterns["kind"].value_counts(sort=False)
    *first, last = [
        counted(n, kind, "assemblies" if kind == "assembly" else None) for kind, n in kinds.items()
    ] or [
        counted(result.n_communities, "community", "communities") if result.n_communities else "No structure"
    ]
    found = f"{', '.join(first)} and {last}" if first else last
    return f"{found} among {counted(len(result.labels), 'unit')}"


def _facts(result: Result) -> list[tuple[str, Any]]:
    """Return the few numbers that head the page, each with its meaning."""
    seconds, n_windows = result.metadata["duration"], len(result.windows)
    length = f"{seconds / 60:,.0f} min" if seconds >= 300 else duration_text(seconds)
    facts = [(length, "analysed" if n_windows == 1 else f"analysed, in {n_windows:,} windows")]
    if result.n_communities:
        stability = "not measured" if math.isnan(result.stability) else f"{result.stability:.2f}"
        facts.append(
            (f"{np.count_nonzero(result.labels >= 0):,} of {len(result.labels):,}", "units in a community")
        )
        facts.append((stability, "stability between halves"))
    return [*facts, (result.settings["method"], "method")]
