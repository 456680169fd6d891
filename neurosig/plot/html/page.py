"""The report: one HTML file that needs nothing else."""

import html
import math
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from neurosig.analysis.findings import FALSE_DISCOVERY_RATE, LEAST_SEPARATION
from neurosig.analysis.overview import MOST_ROWS
from neurosig.analysis.result import Result
from neurosig.data import InputError
from neurosig.data.atomic import PathLike, write_text
from neurosig.data.notes import counted, duration_text
from neurosig.plot.colors import community_color
from neurosig.plot.html import cards, tables
from neurosig.plot.html.figures import pictures
from neurosig.plot.html.methods import methods
from neurosig.plot.html.script_data import MOST_COVARIATES, download_rows, script_data
from neurosig.plot.html.sections import SECTIONS
from neurosig.plot.marks import ink_on

_SCRIPTS = ("data", "choice", "saving", "details", "raster", "explorer")


def report(result: Result, path: PathLike) -> None:
    """Write the verdict, patterns, figures, explorer, tables and methods as one HTML file that opens offline.

    Args:
        result: What `analyze` or `load_result` returned.
        path: The file to write. If writing fails, an earlier file there stays whole.

    Raises:
        InputError: If `result` is not a result.
    """
    _require_result(result, "report")
    units, (paragraph, references) = tables.units(result), methods(result)
    drawn, described = pictures(result), cards.cards(result)
    verdict, *findings = result.findings()
    # The banner, the verdict and the cards say these; a card gives its own time scale in place of a range.
    told = {"These data are simulated.", *result.reasons, *(card.finding for card in described)}
    ties = tuple(words + mark for card in described for words, _ in card.ties for mark in (" (", ":"))
    findings = [line for line in findings if line not in told and not line.startswith(ties)]
    page = _page(
        "report.html",
        result,
        {"download": download_rows(result, ["community", *units.headings])},
        scripts=(*_SCRIPTS, "unit_table"),
        methods=paragraph,
        references=references,
        sections=[section for section in SECTIONS if section.applies(result, drawn)],
        verdict=verdict,
        findings=[line for line in findings if "with time scales of" not in line],
        cards=sorted(described, key=lambda card: (f"pattern_{card.number}" not in drawn, card.is_shaky)),
        facts=_facts(result),
        pictures=drawn,
        communities=tables.communities(result),
        leads=tables.leads(result),
        conditions=tables.conditions(result),
        units=units,
        settings=tables.entries(result.settings),
        metadata=tables.entries(result.metadata),
    )
    write_text(path, page)


class _Frame:
    """A page that a notebook shows in a cell, walled off from the notebook's own scripts and styles."""

    def __init__(self, page: str) -> None:
        self.page = page

    def _repr_html_(self) -> str:
        return (
            '<iframe title="neurosig explorer" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 850px; border: 0" srcdoc="{html.escape(self.page)}"></iframe>'
        )

    def __repr__(self) -> str:
        return "<neurosig explorer: show it in a notebook, or write a file with plot.report>"


def explorer(result: Result) -> object:
    """Show the report's raster, which pans and zooms, in a notebook. It needs no server and no network.

    Args:
        result: What `analyze` or `load_result` returned.

    Returns:
        An object that a notebook displays when it is the last value of a cell.

    Raises:
        InputError: If `result` is not a result.
    """
    _require_result(result, "explorer")
    return _Frame(_page("explorer.html", result, {}, scripts=_SCRIPTS, pictures={}))


def _require_result(result: Any, name: str) -> None:
    if not isinstance(result, Result):
        raise InputError(f"{name} takes a result; got {type(result).__name__}. Use analyze or load_result.")


def _page(template: str, result: Result, more_data: dict[str, Any], **values: Any) -> str:
    data = script_data(result) | more_data
    return (
        _environment()
        .get_template(template)
        .render(
            result=result,
            source=str(result.metadata.get("source") or ""),
            headline=_headline(result),
            script_data=data,
            n_kept=len(data["units"]["ids"]),
            **values,
        )
    )


def _bokeh() -> str:
    """Return BokehJS from the installed package, which would take a second to import."""
    folder = Path(str(distribution("bokeh").locate_file("bokeh/server/static/js")))
    return "\n".join(
        (folder / name).read_text(encoding="utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js")
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("neurosig.plot.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        bokeh=_bokeh,
        most_rows=MOST_ROWS,
        most_covariates=MOST_COVARIATES,
        color=community_color,
        ink_on=ink_on,
        counted=counted,
        false_discovery_rate=f"{FALSE_DISCOVERY_RATE:.0%}",
        least_separation=LEAST_SEPARATION,
        most_drawn=cards.MOST_DRAWN,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return environment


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
