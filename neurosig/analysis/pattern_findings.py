"""The patterns and the order, in plain words."""

from typing import Any

import numpy as np

from neurosig.analysis.record import Record
from neurosig.data.checks import listing
from neurosig.data.notes import counted, duration_text
from neurosig.estimators.pattern import SHARED_KINDS

_MOST_TOLD_ALONE = 3
_PLURALS = {"assembly": "assemblies", "response": "groups of like responses"}


def pattern_name(result: Record, number: int) -> str:
    """Return a name such as "Assembly 2"; the number is the pattern's row."""
    return f"{result.patterns['kind'][number].capitalize()} {number}"


def pattern_sentence(result: Record, number: int) -> str:
    """Return what one pattern is."""
    row: Any = result.patterns.iloc[number]
    units, scale = counted(row["size"], "unit"), duration_text(row["time_scale"])
    if row["kind"] == "sequence":
        n_steps = np.count_nonzero(result.communities["pattern"] == number)
        motion = "evenly" if row["motion"] == "even" else f"in {n_steps} steps" if n_steps > 1 else "in steps"
        ways = ", and in both directions" if row["direction"] == "both" else ""
        what = f"{units} fire one after another over {duration_text(row['length'])}, {motion}{ways}"
    elif row["kind"] == "ring":
        ways = "travels round mostly one way" if row["direction"] == "forward" else "moves both ways"
        what = f"{units} form a circle, on which activity {ways}"
    elif row["kind"] == "rhythm":
        what = f"{units} follow an oscillation of {1 / row['time_scale']:.3g} Hz"
    elif row["kind"] == "state":
        n_against = np.count_nonzero(result.weights[result.membership[:, number], number] < 0)
        against = f", {n_against:,} of them inversely" if n_against else ""
        what = f"{units} share a fluctuation on a time scale of {scale}{against}"
    elif row["kind"] == "response":
        what = f"{units} answer the event alike, on a time scale of {scale}"
    else:
        what = f"{units} rise together within {scale}"
    return f"{pattern_name(result, number)}: {what}."


def about_patterns(result: Record) -> list[str]:
    """Return a sentence for each pattern, or one for each kind of which there are many."""
    lines, table = [], result.patterns
    is_aligned = result.settings.get("align") is not None and result.settings["method"] == "consensus"
    for kind, rows in table.groupby("kind", sort=False):
        if len(rows) <= _MOST_TOLD_ALONE:
            lines += [pattern_sentence(result, number) for number in rows["pattern"]]
            continue
        scales = " to ".join(dict.fromkeys(map(duration_text, np.percentile(rows["time_scale"], [0, 100]))))
        lines.append(
            f"{len(rows)} {_PLURALS.get(kind, kind + 's')} of {listing(rows['size'], 12)} units, "
            f"with time scales of {scales} (patterns {rows['pattern'].min()} to {rows['pattern'].max()})."
        )
    assemblies = result.membership[:, (table["kind"] == "assembly").to_numpy()]
    if n_shared := int(np.count_nonzero(assemblies.sum(axis=1) > 1)):
        lines.append(
            f"{counted(n_shared, 'unit')} {'is' if n_shared == 1 else 'are'} in more than one assembly."
        )
    if is_aligned and len(table):
        numbers = table["pattern"][table["kind"] == "assembly"]
        remains = (
            f"assembl{'y' if len(numbers) == 1 else 'ies'} {listing(numbers, 8)}"
            if len(numbers)
            else "no assembly"
        )
        lines.append(
            f"Once the mean response is taken out, {remains} remain{'' if len(numbers) > 1 else 's'}."
        )
    elif len(table) and table["kind"].isin(SHARED_KINDS).all():
        lines.append("No assembly or sequence stands out. A weak one could hide under this shared activity.")
    return lines


def about_order(result: Record) -> list[str]:
    """Say so if a good part of the order is not one in time."""
    if "order_basis" not in result.units:
        return []
    bases = result.units["order_basis"]
    count = int(np.count_nonzero(bases == "likeness"))
    if not count or count < np.count_nonzero(bases != "") / 2:
        return []
    return [f"{counted(count, 'unit')} are ordered by similarity. That is no order in time."]
