"""One bar per unit: its part in the leading cycle, or the confidence in its community."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch

from neurosig.analysis.result import Result
from neurosig.data.arrays import FloatArray
from neurosig.plot.canvas import HALF_WIDTH, SMALL, figure_of, nothing_to_draw, panel
from neurosig.plot.colors import community_color
from neurosig.plot.marks import community_strip, runs, tag
from neurosig.plot.matrices import NO_PAIRS, has_pairs, matrix_values
from neurosig.signature.order import leading_eigenvector

_MOST_BARS = 1000


def eigenvector(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the moduli of the leading eigenvector of the lead's z-scores: who takes part in the main sequence.

    The dashed line, 1/√n, is where all units would stand if they took equal parts.

    Args:
        result: What `analyze` returned.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    if not has_pairs(result):
        return nothing_to_draw(panel(ax), NO_PAIRS)
    lead = np.nan_to_num(matrix_values(result, "lead"), posinf=0, neginf=0)
    moduli = np.abs(leading_eigenvector((lead - lead.T) / 2))
    ax = _bars(result, moduli, "Eigenvector modulus", ax)
    ax.axhline(len(moduli) ** -0.5, color="black", linewidth=0.8, linestyle="--")
    ax.set_ylim(0, 1.08 * max(moduli.max(), len(moduli) ** -0.5))
    return figure_of(ax)


def confidence(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw each unit's confidence, from 0 to 1, by community.

    Args:
        result: What `analyze` returned.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    values = result.units["confidence"].to_numpy(dtype=float)
    if not np.isfinite(values).any():
        return nothing_to_draw(panel(ax), "This method gives no confidence.")
    ax = _bars(result, np.nan_to_num(values), "Confidence", ax)
    ax.set_ylim(0, 1.02)
    return figure_of(ax)


def _bars(result: Result, values: FloatArray, name: str, ax: Axes | None) -> Axes:
    ax = panel(ax, (HALF_WIDTH, 2.6))
    order = np.lexsort((-values, result.labels, result.labels < 0))
    labels, values = result.labels[order], values[order]
    for label, start, stop in runs(labels):
        edges = np.r_[start : stop : -(-len(order) // _MOST_BARS), stop]
        means = np.add.reduceat(values[:stop], edges[:-1]) / np.diff(edges)
        # `ax.stairs` would walk along every step to find limits that are set anyway.
        bars = StepPatch(means, edges, fill=True, color=community_color(label), alpha=0.8, linewidth=0)
        tag(label, ax.add_artist(bars))
    community_strip(ax, labels, "bottom", width=0.085)
    ax.set(xlim=(0, len(order)), xticks=[])
    ax.set_xlabel(f"{len(order):,} units, by community", labelpad=20, size=SMALL)
    ax.set_ylabel(name, size=SMALL)
    return ax
