"""Other labellings of the same units, as bands beneath the communities."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.comparison import compare
from neurosig.analysis.result import Result
from neurosig.data.arrays import IntArray
from neurosig.plot.canvas import HALF_WIDTH, SMALL, figure_of, nothing_to_draw, panel, write
from neurosig.plot.colors import community_color
from neurosig.plot.lettering import as_text
from neurosig.plot.marks import ink_on, runs

MOST_BANDS = 12

_NEUTRAL = "#4b535d"


def levels(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the communities and, beneath them, the coarser groups into which they merge.

    Args:
        result: What `analyze` returned.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    if not result.levels:
        return nothing_to_draw(panel(ax), "There is no coarser level.")
    rows = [result.labels, *result.levels[: MOST_BANDS - 1]]
    order = np.lexsort((*rows, result.labels < 0))
    names = [f"{count} group{'s' * (count != 1)}" for count in (len(set(row[row >= 0])) for row in rows[1:])]
    ax = _axes(ax, ["Communities", *names], len(order))
    _band(ax, 0, result.labels[order], result.n_communities)
    for row, labels in enumerate(rows[1:], start=1):
        # The coarser groups get no colour, which would pass for a community's.
        _band(ax, row, labels[order], 0, numbered=False)
    return figure_of(ax)


def conditions(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw each condition's communities beneath those of all the data.

    A community has the colour and number of the one it matches in all the data, or is dark if it has none.

    Args:
        result: What `analyze` returned, with `per_condition=True`.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    if not result.conditions:
        return nothing_to_draw(panel(ax), "Conditions were not analysed separately.")
    parts = dict(list(result.conditions.items())[: MOST_BANDS - 1])
    rows = [result.labels, *(compare(result, part).units["matched"].to_numpy() for part in parts.values())]
    order = np.lexsort((*rows[::-1], result.labels < 0))
    ax = _axes(ax, ["All data", *parts], len(order))
    for row, labels in enumerate(rows):
        _band(ax, row, labels[order], result.n_communities)
    return figure_of(ax)


def _axes(ax: Axes | None, names: list[str], n_units: int) -> Axes:
    ax = panel(ax, (HALF_WIDTH, 0.5 + 0.42 * len(names)))
    texts, font = as_text(names, most=18)
    ax.set_yticks(range(len(names)), texts, fontproperties=font)
    ax.set(xlim=(0, n_units), ylim=(len(names) - 0.5, -0.5), xticks=[])
    ax.set_xlabel(f"{n_units:,} units, in the same order in every row", size=SMALL)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return ax


def _band(ax: Axes, row: int, labels: IntArray, n_colored: int, *, numbered: bool = True) -> None:
    stretches = runs(labels)
    colors = [community_color(label) if label < n_colored else _NEUTRAL for label, _, _ in stretches]
    spans = [(start, stop - start) for _, start, stop in stretches]
    ax.broken_barh(
        spans,
        (row - 0.38, 0.76),
        facecolors=colors,
        edgecolor="white",
        linewidth=1.2 if len(spans) < 40 else 0,
    )
    for (label, start, stop), color in zip(stretches, colors, strict=True):
        if numbered and 0 <= label < n_colored and stop - start > 0.035 * len(labels):
            write(
                ax,
                (start + stop) / 2,
                row,
                str(label),
                ha="center",
                va="center_baseline",
                color=ink_on(color),
                size=8,
            )
