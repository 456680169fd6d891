"""The members of a ring or a rhythm, on a circle."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from neurosig.analysis.overview import evenly
from neurosig.analysis.result import Result
from neurosig.plot.canvas import HALF_WIDTH, MUTED, figure_of, panel, write
from neurosig.plot.matrices import has_pairs
from neurosig.plot.patterns.choice import chosen_pattern, member_colors, members_in_order

_MOST_MEMBERS = 300
_PARTNERS = 2


def ring(result: Result, pattern: int | None = None, *, ax: Axes | None = None) -> Figure:
    """Draw the members of a ring at their angles, or those of a rhythm at their phases.

    Larger dots have larger weights. On a ring, lines join each member to the two with which it correlates
    most, if pairs were measured: they keep to the rim if neighbours by angle are neighbours in activity.
    An arrow gives the direction of travel. Of more than 300 members, an even selection is drawn.

    Args:
        result: What `analyze` returned.
        pattern: The row of a ring or a rhythm in `result.patterns`; by default the first.
        ax: Where to draw, in ordinary axes and not polar ones; by default in a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the result has no such ring or rhythm.
    """
    pattern = chosen_pattern(result, pattern, ("ring", "rhythm"))
    row, members = result.patterns.iloc[pattern], members_in_order(result, pattern)
    members = evenly(members[np.isfinite(result.delays[members, pattern])], _MOST_MEMBERS)
    angles, weights = result.delays[members, pattern], np.abs(result.weights[members, pattern])
    points, ax = np.c_[np.cos(angles), np.sin(angles)], panel(ax, (HALF_WIDTH, 2.9))
    rim = np.linspace(0, 2 * np.pi, 121)
    ax.plot(np.cos(rim), np.sin(rim), color="#dde1e6", linewidth=1, zorder=0)
    if row["kind"] == "ring" and has_pairs(result):
        covariance = result.covariance[np.ix_(members, members)]
        likeness = covariance / np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        np.fill_diagonal(likeness, -np.inf)
        partners = np.argsort(-likeness, axis=1)[:, :_PARTNERS]
        chords = [points[[own, other]] for own, others in enumerate(partners) for other in others]
        ax.add_collection(LineCollection(chords, colors=MUTED, linewidths=0.7, alpha=0.6, zorder=1))
    sizes = np.clip(3000 / max(len(members), 1), 14, 90) * (
        0.2 + 0.8 * weights / (weights.max(initial=0) or 1)
    )
    colors = member_colors(result, pattern, members)
    ax.scatter(points[:, 0], points[:, 1], sizes, colors, edgecolors="white", linewidths=0.4, zorder=2)
    for degrees in (0, 90, 180, 270):
        x, y = 1.28 * np.cos(np.radians(degrees)), 1.17 * np.sin(np.radians(degrees))
        write(ax, x, y, f"{degrees}°", ha="center", va="center")
    if row["kind"] == "ring" and row["direction"] == "forward":
        arrow = {"arrowstyle": "-|>", "color": MUTED, "connectionstyle": "arc3,rad=0.18"}
        ax.annotate("", (0.52, 1.08), (1.08, 0.52), arrowprops=arrow)
    ax.set(xlim=(-1.45, 1.45), ylim=(-1.27, 1.27), aspect="equal")
    ax.set_axis_off()
    return figure_of(ax)
