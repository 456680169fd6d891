"""What the patterns are tied to, in plain words."""

from typing import Any

import pandas as pd

from neurosig.analysis.pattern_findings import pattern_name
from neurosig.analysis.record import Record
from neurosig.data.checks import listing
from neurosig.data.notes import counted
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE

_MOST_TOLD = 6
# A place is told of if it holds this much more of the members than of all units.
_LEAST_EXCESS = 0.2


def sure_ties(result: Record) -> pd.DataFrame:
    """Return the significant associations, strongest first."""
    table = result.associations[result.associations["q_value"] <= FALSE_DISCOVERY_RATE]
    return table.sort_values("strength", key=abs, ascending=False, kind="stable")


def sure_places(result: Record) -> pd.DataFrame:
    """Return the rows of `anatomy` that are significant and marked, most marked first."""
    table = result.anatomy.assign(excess=result.anatomy["share"] - result.anatomy["expected"])
    table = table[(table["q_value"] <= FALSE_DISCOVERY_RATE) & (table["excess"] >= _LEAST_EXCESS)]
    return table.sort_values("excess", ascending=False, kind="stable")


def about_behaviour(result: Record) -> list[str]:
    """Name each variable's closest pattern, and the variables that none follows."""
    asked, ties = result.settings.get("covariates") or [], sure_ties(result)
    if asked and result.associations.empty:
        cause = (
            "there are no patterns" if result.patterns.empty else "the patterns could not be followed in time"
        )
        return [f"Nothing was tested against {listing(asked, 8)}, since {cause}."]
    best, counts = ties.drop_duplicates("variable"), ties["variable"].value_counts()
    lines = []
    for row in best.head(_MOST_TOLD).itertuples():
        n_others = counts[row.variable] - 1
        others = f"; {counted(n_others, 'other pattern')} {'is' if n_others == 1 else 'are'} tied to it too"
        lines.append(
            f"{tie_text(result, row)} (r = {row.strength:.2f}, {_q_text(row)}){others * bool(n_others)}."
        )
    if len(best) > _MOST_TOLD:
        lines.append(f"Patterns are also tied to {listing(best['variable'][_MOST_TOLD:], 12)}.")
    if untied := [name for name in asked if name not in counts]:
        lines.append(f"No pattern follows {listing(untied, 8)} more than it follows copies shifted in time.")
    return lines


def about_anatomy(result: Record) -> list[str]:
    """Say where each pattern is most concentrated, and which may be artefacts."""
    places = sure_places(result).drop_duplicates("pattern")
    lines = [
        f"{place_text(result, row)}: {row.share:.0%} of its units, "
        f"against {row.expected:.0%} of all ({_q_text(row)})."
        for row in places.head(_MOST_TOLD).sort_values("pattern").itertuples()
    ]
    if len(places) > _MOST_TOLD:
        lines.append(
            f"Also concentrated in one place: patterns {listing(sorted(places['pattern'][_MOST_TOLD:]), 12)}."
        )
    return lines + [note.message for note in result.notes if note.code == "single_electrode"]


def tie_text(result: Record, row: Any) -> str:
    """Return words such as "State 1 follows speed"."""
    name = pattern_name(result, row.pattern)
    if row.through == "position":
        where = "on" if result.patterns["kind"][row.pattern] == "ring" else "along"
        return f"The position {where} {name.lower()} follows {row.variable}"
    if row.shape == "category":
        curve = result.tuning[
            (result.tuning["pattern"] == row.pattern) & (result.tuning["variable"] == row.variable)
        ]
        return (
            f"{name} is strongest on trials whose {row.variable} is {curve['label'][curve['mean'].idxmax()]}"
        )
    verb = "is tuned to" if row.shape == "tuned" else "follows" if row.strength > 0 else "falls with"
    return f"{name} {verb} {row.variable}" + " across trials" * (row.per == "trial")


def place_text(result: Record, row: Any) -> str:
    """Return words such as "Assembly 2 is concentrated in CA1"."""
    lead_in = {
        "area": "in ",
        "layer": "in layer ",
        "cell_type": "in the cell type ",
        "depth": "at depths of ",
    }
    return f"{pattern_name(result, row.pattern)} is concentrated {lead_in.get(row.feature, '')}{row.place}"


def _q_text(row: Any) -> str:
    return "q < 0.001" if row.q_value < 0.001 else f"q = {row.q_value:.2g}"
