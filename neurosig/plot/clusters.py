"""The clusters of the lead and of the covariance matrix, side by side."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from neurosig.analysis.result import Result
from neurosig.communities.scores import adjusted_rand
from neurosig.data import InputError
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.notes import counted
from neurosig.plot.canvas import FULL_WIDTH, INK, MUTED, SMALL, color_bar, figure_of, panels
from neurosig.plot.colors import community_color
from neurosig.plot.lettering import as_text
from neurosig.plot.responses import default_smoothing, plan_layout, shown_markers
from neurosig.plot.smoothing import smoothed
from neurosig.plot.traces import activity_name

_MOST_CLUSTERS = 12
_MOST_CELLS = 600
_MATRIX_HEIGHT, _PSTH_HEIGHT = 3.8, 1.6


def lead_and_covariance(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw both matrices sorted by their own clusters, and under each its clusters' PSTHs by condition.

    Args:
        result: What `analyze` returned with the method `"sce"`, `"kmeans"` or `"ward"`. Without events,
            only the matrices are drawn.
        ax: A subplot whose place the panels take.

    Returns:
        The figure. The matrix that gave `result.labels` has the communities' colours.

    Raises:
        InputError: If the result is of another method.
    """
    if "lead_clusters" not in result.extras:
        raise InputError(
            "This figure compares two clusterings. Analyse with method 'sce', 'kmeans' or 'ward'."
        )
    psth = result.psth
    conditions = [] if psth is None else plan_layout(result, psth).conditions
    heights = [_MATRIX_HEIGHT, *[_PSTH_HEIGHT] * len(conditions)]
    axes = panels(ax, len(heights), 2, (FULL_WIDTH, sum(heights) + 0.4))
    axes[0, 0].get_gridspec().set_height_ratios(heights)
    for column, name in zip(axes.T, ("lead", "covariance"), strict=True):
        labels = _labels(result, name)
        _draw_matrix(column[0], result.extras.get(f"regime_{name}", getattr(result, name)), labels, name)
        for each, condition in zip(column[1:], conditions, strict=True):
            _draw_responses(each, result, condition, labels)
            each.tick_params(labelbottom=each is column[-1])
        if conditions:
            column[-1].set_xlabel("Time from the event (s)", size=SMALL)
    return figure_of(axes[0, 0])


def caption(result: Result) -> str:
    """Return how to read the figure, and how far its two sides agree."""
    agreement = adjusted_rand(*(result.extras[f"{name}_clusters"] for name in ("lead", "covariance")))
    chosen = result.settings.get("matrix") or "lead"
    text = (
        f"Each matrix is sorted by its own clusters; the {chosen} matrix gave the communities. A colour "
        f"means different units on the two sides, whose adjusted Rand index is {agreement:.2f}."
    )
    if result.settings.get("set_aside_largest"):
        text += " Grey is the largest cluster, set aside as non-specific, with any silent units."
    if result.psth is not None:
        text += f" Below: the mean of each cluster, up to the {_MOST_CLUSTERS} largest; dashed, of all units."
    return text


def _labels(result: Result, name: str) -> IntArray:
    if name == (result.settings.get("matrix") or "lead"):
        return result.labels
    return np.maximum(
        result.extras[f"{name}_clusters"] - 1 - bool(result.settings.get("set_aside_largest")), -1
    )


def _draw_matrix(ax: Axes, matrix: FloatArray, labels: IntArray, name: str) -> None:
    order = np.argsort(np.where(labels < 0, len(labels), labels), kind="stable")
    order = order[:: -(-len(order) // _MOST_CELLS)]
    shown = matrix[np.ix_(order, order)]
    # A few fast units would otherwise leave the rest white.
    limit = float(np.quantile(np.abs(shown), 0.99)) or 1.0
    color_bar(ax, ax.imshow(shown, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest"), "")
    strip = ax.inset_axes((-0.05, 0, 0.04, 1))
    colors = np.array([[to_rgb(community_color(label))] for label in labels[order]])
    strip.imshow(colors, aspect="auto", interpolation="nearest")
    strip.set_axis_off()
    ax.set(xticks=[], yticks=[])
    assigned = counted(int(np.count_nonzero(labels >= 0)), "unit")
    ax.set_title(f"{name.capitalize()}: {assigned} in {counted(labels.max() + 1, 'cluster')}", size=SMALL + 2)


def _draw_responses(ax: Axes, result: Result, condition: int, labels: IntArray) -> None:
    psth = result.psth
    assert psth is not None
    step = float(psth.edges[1] - psth.edges[0])
    values = np.ma.masked_invalid(
        smoothed(psth.values[[condition]], step, default_smoothing(result, psth))[0]
    )
    present, sizes = np.unique(labels, return_counts=True)
    for label in present[np.argsort(-sizes, kind="stable")[:_MOST_CLUSTERS]]:
        ax.plot(psth.edges[1:], values[:, labels == label].mean(axis=1), color=community_color(label), lw=1.3)
    ax.plot(psth.edges[1:], values.mean(axis=1), color=INK, linewidth=0.9, linestyle="--")
    for time in (0, *shown_markers(psth).values()):
        ax.axvline(time, color=MUTED, linewidth=0.8, linestyle=":" if time else "-", zorder=0)
    (name,), font = as_text([psth.conditions[condition]], most=40, size=SMALL)
    ax.set_title(f"{name} (n = {psth.n_events[condition]:,})", fontproperties=font, loc="left")
    ax.set(xlim=psth.edges[[0, -1]])
    ax.set_ylabel(activity_name(result), size=SMALL)
