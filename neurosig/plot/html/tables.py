"""The tables of the report, as rows of text."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurosig.analysis.comparison import compare
from neurosig.analysis.result import Result
from neurosig.data.notes import duration_text
from neurosig.plot.flows import significant_leads
from neurosig.plot.lettering import shortened
from neurosig.plot.marks import by_community

MISSING = "–"

_FIRST_COLUMNS = ("unit_id", "confidence", "lead_rank", "rate", "area", "true_community")
_MOST_COLUMNS = 12
_MOST_LEADS = 200


@dataclass(frozen=True)
class UnitTable:
    """Headings, a community and cells for each unit, and the columns that did not fit."""

    headings: list[str]
    rows: list[tuple[int, tuple[str, ...]]]
    left_out: list[str]


def communities(result: Result) -> list[dict[str, Any]]:
    """Describe each community, then the unassigned units."""
    scores = result.communities.set_index("community")
    rows = []
    for label in [*scores.index, *[-1] * bool(np.any(result.labels < 0))]:
        members = result.units[result.labels == label]
        row: dict[str, Any] = {"label": int(label), "size": f"{len(members):,}"}
        if "area" in members:
            areas = members["area"].dropna().map(str).value_counts()
            named = [
                f"{shortened(area, 24)} {count / len(members):.0%}" for area, count in areas.head(2).items()
            ]
            row["areas"] = ", ".join(named) or MISSING
        if result.metadata["kind"] == "spikes":
            row["rate"] = f"{members['rate'].median():.1f}"
        for name in ("stability", "separation"):
            score = float(scores[name].get(label, np.nan))
            row[name] = score if np.isfinite(score) else None
        rows.append(row)
    return rows


def leads(result: Result) -> dict[str, Any]:
    """Return the strongest significant leads between communities, and how many there are in all."""
    found = significant_leads(result)
    rows = [
        (
            int(lead.leader),
            int(lead.follower),
            duration_text(lead.lag) if np.isfinite(lead.lag) else MISSING,
            _rounded(lead.correlation),
            *("< 0.001" if value < 0.001 else f"{value:.2g}" for value in (lead.p_value, lead.q_value)),
        )
        for lead in found.head(_MOST_LEADS).sort_values(["leader", "follower"]).itertuples()
    ]
    return {"rows": rows, "count": len(found)}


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
        cells = [*(f"{number:,}" for number in numbers), _rounded(part.stability)]
        rows.append(
            {
                "name": name,
                "n_windows": len(part.windows),
                "cells": cells,
                "notes": [note for note in part.notes if note not in result.notes],
            }
        )
    return rows


def units(result: Result) -> UnitTable:
    """Return the unit table, sorted by community."""
    table = result.units.iloc[by_community(result)]
    names = [name for name in _FIRST_COLUMNS if name in table]
    names += [name for name in table if name not in (*names, "community")]
    columns = [
        [_text(value, exact=name == "unit_id") for value in table[name].tolist()]
        for name in names[:_MOST_COLUMNS]
    ]
    rows = zip(table["community"].tolist(), zip(*columns, strict=True), strict=True)
    return UnitTable(names[:_MOST_COLUMNS], list(rows), names[_MOST_COLUMNS:])


def entries(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the names and values that are set."""
    return [(name, shortened(_plain(value), 400)) for name, value in values.items() if value is not None]


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_plain(entry)}" for name, entry in value.items() if entry is not None)
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_plain, value[:100]))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _text(value: Any, *, exact: bool) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return MISSING
    if isinstance(value, float) and not exact:
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return shortened(str(value), 200 if exact else 48)


def _rounded(value: float) -> str:
    return f"{value:z.2f}" if np.isfinite(value) else MISSING
