"""Communities against something else: a column of the unit table, or another result's communities."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from neurosig.analysis.comparison import Comparison
from neurosig.analysis.result import Result
from neurosig.data.checks import one_of
from neurosig.plot.canvas import HALF_WIDTH, SMALL, figure_of, panel, write
from neurosig.plot.colors import community_color
from neurosig.plot.lettering import as_text
from neurosig.plot.marks import MOST_COMMUNITIES, community_name, ink_on, largest_communities

MOST_VALUES = 14

_MOST_WRITTEN_CELLS = 150


def composition(result: Result, column: str = "area", *, ax: Axes | None = None) -> Figure:
    """Count each community's units by a column of `result.units`, such as `"area"` or `"true_community"`.

    A cell is darker the greater its share of its row. The 14 commonest values get a column each.

    Args:
        result: What `analyze` returned.
        column: The column to count by.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If `result.units` has no such column.
    """
    values = result.units[one_of(column, result.units.columns, "unit column")]
    is_truth = column == "true_community"
    names = values.map(lambda value: "none" if is_truth and value == -1 else str(value))
    counts = pd.crosstab(result.labels, names.where(values.notna(), "unknown").to_numpy(dtype=object))
    common = counts.sum().sort_values(ascending=False, kind="stable").index[:MOST_VALUES]
    shown = counts[common]
    # Columns follow the community that holds most of them, which gathers the counts along a diagonal.
    shown = shown[common[np.argsort(shown.idxmax().to_numpy() % (len(counts) + 1), kind="stable")]]
    if len(counts.columns) > MOST_VALUES:
        rest = counts.drop(columns=common).sum(axis=1).rename(f"{len(counts.columns) - MOST_VALUES:,} others")
        shown = pd.concat([shown, rest], axis=1)
    return figure_of(_table(shown, result.labels, "Planted group" if is_truth else column, ax))


def comparison(compared: Comparison, *, ax: Axes | None = None) -> Figure:
    """Count the units of each community of the first result (rows) by their community in the second.

    Matched communities lie on the diagonal, so every other cell holds units that changed.

    Args:
        compared: What `analysis.compare` returned.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    units = compared.units.sort_values("matched", key=lambda labels: labels.where(labels >= 0, np.inf))
    counts = pd.crosstab(units["first"], units["second"])[units["second"].unique()]
    counts.columns = [str(label) if label >= 0 else "none" for label in counts.columns]
    ax = _table(counts, units["first"].to_numpy(), "Community in the second result", ax, most=None)
    ax.set_ylabel("In the first result", size=SMALL)
    return figure_of(ax)


def _table(
    counts: pd.DataFrame, labels: np.ndarray, name: str, ax: Axes | None, most: int | None = MOST_COMMUNITIES
) -> Axes:
    present = set(counts.index)
    rows = [
        label for label in (*largest_communities(labels, most or labels.max() + 1), -1) if label in present
    ]
    cells = counts.loc[rows].to_numpy()
    shares = cells / cells.sum(axis=1, keepdims=True)
    strength = np.where(cells > 0, 0.12 + 0.88 * shares, 0)[..., None]
    colors = np.array([to_rgb(community_color(label)) for label in rows])[:, None]
    shades = strength * colors + (1 - strength) * 0.965
    names, font = as_text(counts.columns, most=16, size=min(SMALL, 220 / len(counts.columns)))
    is_crowded = max(map(len, names)) * len(names) > 44
    ax = panel(ax, (HALF_WIDTH, min(0.7 + 0.38 * len(rows), 4.6) + 0.5 * is_crowded))
    ax.pcolormesh(shades, edgecolors="white", linewidth=1.5 if cells.size < _MOST_WRITTEN_CELLS else 0.4)
    if np.count_nonzero(cells) <= _MOST_WRITTEN_CELLS:
        size = min(SMALL, 170 / len(rows), 110 / len(names))
        for row, column in np.argwhere(cells):
            text, ink = str(cells[row, column]), ink_on(tuple(shades[row, column]))
            write(ax, column + 0.5, row + 0.5, text, ha="center", va="center_baseline", color=ink, size=size)
    turned: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    ax.set_xticks(np.arange(len(names)) + 0.5, names, fontproperties=font, **turned)
    ax.set_yticks(np.arange(len(rows)) + 0.5, map(community_name, rows), size=min(SMALL, 240 / len(rows)))
    ax.set_ylim(len(rows), 0)
    (title,), font = as_text([name], most=40)
    ax.set_xlabel(title, fontproperties=font)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return ax
