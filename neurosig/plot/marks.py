"""How communities are named and marked beside a plot."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle

from neurosig.analysis.result import Result
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.checks import unknown_name
from neurosig.plot.canvas import INK, write
from neurosig.plot.colors import community_color

MOST_COMMUNITIES = 24
# Legends skip a label that starts with "_".
COMMUNITY_TAG = "_community "


def community_name(label: int) -> str:
    """Return "Community 2" or "Unassigned"."""
    return "Unassigned" if label < 0 else f"Community {label}"


def tag(label: int, *artists: Artist) -> None:
    """Say that `artists` show a community, so that the report can highlight them."""
    for artist in artists:
        artist.set_label(f"{COMMUNITY_TAG}{label}")


def ink_on(color: str | tuple[float, float, float]) -> str:
    """Return the text colour that reads best on `color`."""
    return INK if np.dot(np.power(to_rgb(color), 2.2), (0.2126, 0.7152, 0.0722)) > 0.27 else "#ffffff"


def community_rgb(labels: IntArray) -> FloatArray:
    """Return the (unit, 3) colours of `labels`."""
    return np.array([to_rgb(community_color(label)) for label in range(-1, labels.max() + 1)])[labels + 1]


def by_community(result: Result) -> IntArray:
    """Return unit positions by community, in lead order within each; unassigned units come last."""
    labels = result.labels[result.order]
    return result.order[np.argsort(np.where(labels < 0, labels.max() + 1, labels), kind="stable")]


def largest_communities(labels: IntArray, most: int = MOST_COMMUNITIES) -> list[int]:
    """Return the `most` largest communities, in the order of their numbers."""
    return sorted(np.argsort(-np.bincount(labels[labels >= 0]), kind="stable")[:most].tolist())


def runs(labels: IntArray) -> list[tuple[int, int, int]]:
    """Return the label, start and stop of each run of equal labels."""
    bounds = np.r_[0, np.flatnonzero(np.diff(labels)) + 1, len(labels)].tolist()
    return [(int(labels[start]), start, stop) for start, stop in pairwise(bounds)]


def community_strip(ax: Axes, labels: IntArray, side: Literal["left", "bottom"], width: float = 0.05) -> None:
    """Draw numbered bands just outside `ax`, for sorted units that each take up one data unit from 0."""
    transform = ax.get_yaxis_transform() if side == "left" else ax.get_xaxis_transform()
    step = -1 if side == "left" else 1
    for label, start, stop in runs(labels):
        color, gap = community_color(label), 0.2 * width
        corner, extent = (start, -width - gap)[::step], (stop - start, width)[::step]
        band = Rectangle(
            (corner[0], corner[1]), *extent, transform=transform, color=color, lw=0, clip_on=False
        )
        tag(label, ax.add_artist(band))
        share = (stop - start) / len(labels)
        if share >= (0.025 if label >= 0 else 0.2):
            x, y = ((start + stop) / 2, -0.55 * width - gap)[::step]
            text, turn = (str(label), 0) if label >= 0 else ("unassigned", 90 * (side == "left"))
            size = 8 if share > (0.04 if label >= 0 else 0.3) else 6.5
            write(
                ax,
                x,
                y,
                text,
                transform,
                ha="center",
                va="center",
                color=ink_on(color),
                size=size,
                rotation=turn,
            )


def chosen_communities(result: Result, communities: Sequence[int] | None) -> list[int]:
    """Return `communities` if all exist; by default the largest, then any unassigned units."""
    present = np.unique(result.labels).tolist()
    if communities is None:
        return largest_communities(result.labels) + [-1] * (-1 in present)
    chosen = np.atleast_1d(communities).tolist()
    for label in chosen or [chosen]:
        if label not in present:
            raise unknown_name("community", label, present)
    return [int(label) for label in chosen]
