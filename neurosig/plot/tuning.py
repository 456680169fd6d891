"""A pattern's tuning to behaviour."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.pattern_findings import pattern_name
from neurosig.analysis.result import Result
from neurosig.data import InputError
from neurosig.data.checks import unknown_name
from neurosig.estimators.pattern import KINDS
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE
from neurosig.plot.canvas import HALF_WIDTH, INK, MUTED, SMALL, figure_of, panels
from neurosig.plot.colors import community_color
from neurosig.plot.lettering import as_text
from neurosig.plot.patterns.choice import chosen_pattern

_MOST_PANELS = 3
_LEVELS = {"assembly": "Event power", "sequence": "Event power", "ring": "Bump height", "rhythm": "Amplitude"}


def tuning(
    result: Result, pattern: int | None = None, variable: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw a pattern's mean strength, or its position, against behaviour, with 95% intervals.

    A curve whose tie is not significant is grey, and its title says so.

    Args:
        result: What `analyze` returned, given covariates or trials.
        pattern: Its row in `result.patterns`; by default the one with the strongest tie.
        variable: A name in `result.associations`; by default the pattern's three strongest ties.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the result has no associations, or no such pattern or variable.
    """  # noqa: DOC501 (unknown_name makes an InputError)
    table = result.associations
    if table.empty:
        raise InputError(
            "The result has no associations to draw. Analyse it with covariates=, if it has patterns."
        )
    if variable is not None and variable not in set(table["variable"]):
        raise unknown_name("variable", variable, table["variable"].unique())
    table = table if variable is None else table[table["variable"] == variable]
    table = table.assign(is_sure=table["q_value"] <= FALSE_DISCOVERY_RATE, size=table["strength"].abs())
    table = table.sort_values(["is_sure", "size"], ascending=False, kind="stable")
    number = int(table["pattern"].iloc[0]) if pattern is None else chosen_pattern(result, pattern, KINDS)
    table = table[table["pattern"] == number]
    table = table.head(int(np.clip(table["is_sure"].sum(), 1, _MOST_PANELS)))
    axes = panels(ax, 1, len(table), (max(2.6 * len(table), 0.7 * HALF_WIDTH), 2.6))[0]
    for each, row in zip(axes, table.itertuples(), strict=True):
        _draw(each, result, row)
    return figure_of(axes[0])


def _draw(ax: Axes, result: Result, row: Any) -> None:
    points = result.tuning[
        (result.tuning["pattern"] == row.pattern) & (result.tuning["variable"] == row.variable)
    ]
    kind, color = result.patterns["kind"][row.pattern], community_color(0) if row.is_sure else MUTED
    is_angle = row.through == "position" and kind == "ring"
    if row.shape == "category" or is_angle or len(points) <= 4:
        _draw_points(ax, points, np.degrees(1) if is_angle else 1, color, is_named=row.shape == "category")
    else:
        ax.fill_between(points["value"], points["low"], points["high"], color=color, alpha=0.2, linewidth=0)
        ax.plot(points["value"], points["mean"], color=color, marker="o", markersize=3)
    if is_angle:
        ax.set(ylim=(-10, 370), yticks=range(0, 361, 90))
    (name,), font = as_text([row.variable], most=32)
    ax.set_xlabel(name, fontproperties=font)
    place = "Angle on the ring (°)" if is_angle else "Place along it (s)"
    ax.set_ylabel(place if row.through == "position" else _LEVELS.get(kind, "Strength (z)"), size=SMALL)
    verdict = f"r = {row.strength:.2f}" if row.is_sure else "not beyond chance"
    ax.set_title(f"{pattern_name(result, row.pattern)}: {verdict}", size=SMALL, color=INK, loc="left")


def _draw_points(ax: Axes, points: pd.DataFrame, scale: float, color: str, *, is_named: bool) -> None:
    margins = scale * (points["high"] - points["mean"])
    ax.errorbar(points["value"], scale * points["mean"], margins, color=color, fmt="o", markersize=4)
    if is_named:
        labels, font = as_text(points["label"], most=16)
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if sum(map(len, labels)) > 22 else {}
        ax.set_xticks(points["value"], labels, fontproperties=font, **slant)
        ax.margins(x=0.3)
