"""The tables of the report, as rows of text."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurosig.analysis.comparison import compare
from neurosig.analysis.overview import kept_units
from neurosig.analysis.pattern_findings import pattern_name
from neurosig.analysis.result import Result
from neurosig.data.notes import duration_text
from neurosig.plot.flows import significant_leads
from neurosig.plot.lettering import shortened
from neurosig.plot.marks import by_community
from neurosig.plot.patterns.correlograms import lag_interval

MISSING = "–"

_FIRST_COLUMNS = ("unit_id", "patterns", "confidence", "lead_rank", "rate", "area", "true_community")
_MOST_COLUMNS = 12
_MOST_LEADS = 200
# How files spell an empty cell.
_EMPTY = ("", "[]")


@dataclass(frozen=True)
class UnitTable:
    """Headings, each unit's position, community and cells, and the columns that did not fit."""

    headings: list[str]
    rows: list[tuple[int, int, tuple[str, ...]]]
    left_out: list[str]


def communities(result: Result) -> list[dict[str, Any]]:
    """Describe each community, then the unassigned units."""
    scores = result.communities.set_index("community")
    rows = []
    for label in [*scores.index, *[-1] * bool(np.any(result.labels < 0))]:
        members = result.units[result.labels == label]
        row: dict[str, Any] = {"label": int(label), "size": f"{len(members):,}"}
        if len(result.patterns):
            source = int(scores["pattern"].get(label, -1))
            row["pattern"] = pattern_name(result, source) if source >= 0 else MISSING
        if "area" in members:
            row["areas"] = main_areas(members) or MISSING
        if result.metadata["kind"] == "spikes":
            row["rate"] = f"{members['rate'].median():.1f}"
        for name in ("stability", "separation"):
            score = float(scores[name].get(label, np.nan))
            row[name] = score if np.isfinite(score) else None
        rows.append(row)
    return rows


def main_areas(members: pd.DataFrame) -> str:
    """Return the commonest areas of some units, with their shares."""
    areas = members["area"].dropna().map(str).value_counts()
    return ", ".join(
        f"{shortened(area, 24)} {count / len(members):.0%}" for area, count in areas.head(2).items()
    )


def listed_leads(result: Result) -> pd.DataFrame:
    """Return the rows of `result.flow` that the table of leads shows."""
    return significant_leads(result).head(_MOST_LEADS).sort_values(["leader", "follower"])


def leads(result: Result) -> dict[str, Any]:
    """Return the strongest significant leads between communities, and how many there are in all."""
    found = listed_leads(result)
    columns = {
        "The follower": [
            "falls after the leader rises" if value < 0 else "follows" for value in found["correlation"]
        ],
        "Lag": [duration_text(lag) if np.isfinite(lag) else MISSING for lag in found["lag"]],
        "95% interval": [lag_interval(lead) or MISSING for lead in found.itertuples()],
        "Correlation": list(map(rounded, found["correlation"])),
        "p": list(map(chance, found["p_value"])),
        "q": list(map(chance, found["q_value"])),
        "p without the mean response": list(map(chance, found["residual_p_value"])),
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) not in ({MISSING}, {"follows"})}
    rows = zip(
        found.index, found["leader"], found["follower"], zip(*columns.values(), strict=True), strict=True
    )
    return {"headings": list(columns), "rows": list(rows), "count": len(significant_leads(result))}


def conditions(result: Result) -> list[dict[str, Any]]:
    """Summarise the analysis of each condition, against that of all the data."""
    rows = []
    for name, part in result.conditions.items():
        changes = compare(result, part).units["change"].value_counts()
        numbers = (
            part.n_communities,
            np.count_nonzero(part.labels >= 0),
            changes.get("moved", 0),
        )
        cells = [*(f"{number:,}" for number in numbers), rounded(part.stability)]
        rows.append(
            {
                "name": name,
                "n_windows": len(part.windows),
                "cells": cells,
                "notes": [note for note in part.notes if note not in result.notes],
            }
        )
    return rows


def listed_units(result: Result) -> pd.DataFrame:
    """Return the rows that the unit table shows, by community, indexed by their positions."""
    order = by_community(result)
    return result.units.reset_index(drop=True).iloc[order[np.isin(order, kept_units(result))]]


def units(result: Result) -> UnitTable:
    """Return the unit table, without its empty columns."""
    table = listed_units(result)
    names = [name for name in _FIRST_COLUMNS if name in table]
    names += [name for name in table if name not in (*names, "community")]
    columns: dict[str, list[str]] = {}
    left_out = []
    for name in names:
        if len(columns) == _MOST_COLUMNS:
            left_out.append(name)
            continue
        cells = [_text(value, exact=name == "unit_id") for value in table[name].tolist()]
        if name == "unit_id" or set(cells) != {MISSING}:
            columns[name] = cells
    rows = zip(table.index, table["community"].tolist(), zip(*columns.values(), strict=True), strict=True)
    return UnitTable(list(columns), list(rows), left_out)


def entries(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the names and values that are set."""
    texts = ((name, _plain(value)) for name, value in values.items() if value is not None)
    return [(name, shortened(text, 400)) for name, text in texts if text not in _EMPTY]


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_plain(entry)}" for name, entry in value.items() if entry is not None)
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_plain, value[:100]))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _text(value: Any, *, exact: bool) -> str:
    if (pd.api.types.is_scalar(value) and pd.isna(value)) or str(value).strip() in _EMPTY:
        return MISSING
    if isinstance(value, float) and not exact:
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return shortened(str(value), 200 if exact else 48)


def chance(value: float) -> str:
    """Return a p- or q-value."""
    return "< 0.001" if value < 0.001 else f"{value:.2g}" if np.isfinite(value) else MISSING


def rounded(value: float) -> str:
    """Return a score to two decimals."""
    return f"{value:z.2f}" if np.isfinite(value) else MISSING
