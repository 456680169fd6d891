"""Who leads whom among communities."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation, Transform

from neurosig.analysis.findings import FALSE_DISCOVERY_RATE
from neurosig.analysis.result import Result
from neurosig.data.notes import duration_text
from neurosig.plot.canvas import (
    HALF_WIDTH,
    INK,
    MUTED,
    SMALL,
    color_bar,
    figure_of,
    nothing_to_draw,
    panel,
    write,
)
from neurosig.plot.colors import community_color
from neurosig.plot.marks import community_strip, ink_on, tag

MOST_NODES = 8
MOST_ARROWS = 10


def flow(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw the significant leads between communities, with their lags.

    Arrows run from leader to follower. They are thicker for a stronger correlation, and dashed where it
    is negative; the ten strongest are drawn. More than eight communities get a matrix of lags instead.

    Args:
        result: What `analyze` returned.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    if result.n_communities < 2:
        return nothing_to_draw(panel(ax), "A flow needs two communities.")
    if result.n_communities > MOST_NODES:
        return _lag_matrix(result, panel(ax, (HALF_WIDTH, 4.3)))
    leads, sizes = significant_leads(result).head(MOST_ARROWS), result.communities["size"].tolist()
    spans, tiers = np.unique(np.abs(leads["follower"] - leads["leader"]), return_inverse=True)
    ax, radius = panel(ax, (HALF_WIDTH, min(1.6 + 0.45 * len(spans), 3.2))), min(19, 115 / len(sizes))
    above, below = (
        ax.transData + ScaledTranslation(0, side * (radius + 3) / 72, figure_of(ax).dpi_scale_trans)
        for side in (1, -1)
    )
    for label, size in enumerate(sizes):
        color = community_color(label)
        tag(label, *ax.plot(label, 0, "o", color=color, markersize=2 * radius, clip_on=False))
        write(
            ax,
            label,
            0,
            str(label),
            ha="center",
            va="center_baseline",
            color=ink_on(color),
            size=13,
            weight="bold",
        )
        write(
            ax, label, 0, f"{size:,} units" if len(sizes) < 7 else f"{size:,}", below, ha="center", va="top"
        )
    strongest = leads["correlation"].abs().max()
    for lead, tier in zip(leads.itertuples(), tiers, strict=True):
        strength = (
            abs(lead.correlation) / strongest if strongest > 0 and np.isfinite(lead.correlation) else 0.3
        )
        _arrow(ax, above, lead, (tier + 1) / len(spans), 0.7 + 1.8 * strength)
    if leads.empty:
        write(
            ax, (len(sizes) - 1) / 2, 0.4, "No community reliably leads another.", above, ha="center", size=10
        )
    ax.set(xlim=(-0.5, len(sizes) - 0.5), ylim=(-0.3, 1.5))
    ax.set_axis_off()
    return figure_of(ax)


def significant_leads(result: Result) -> pd.DataFrame:
    """Return the rows of `result.flow` that show a lead, the most strongly correlated first."""
    leads = result.flow[result.flow["q_value"] <= FALSE_DISCOVERY_RATE]
    return leads.sort_values("correlation", key=np.abs, ascending=False, kind="stable")


def _arrow(ax: Axes, transform: Transform, lead: Any, height: float, width: float) -> None:
    # Lower arcs stand further in, so that the ends at one community do not meet.
    inward = np.sign(lead.follower - lead.leader) * (0.22 - 0.18 * height)
    start, stop = lead.leader + inward, lead.follower - inward
    bend, top = 0.12 * (stop - start), height * 4 / 3
    curve = Path(
        [(start, 0), (start + bend, top), (stop - bend, top), (stop, 0)], [Path.MOVETO, *[Path.CURVE4] * 3]
    )
    style: dict[str, Any] = {
        "path": curve,
        "transform": transform,
        "color": MUTED,
        "mutation_scale": 13,
        "clip_on": False,
    }
    dashes = (0, (3, 2)) if lead.correlation < 0 else "-"
    ax.add_artist(
        FancyArrowPatch(arrowstyle="-", linewidth=width, linestyle=dashes, capstyle="butt", **style)
    )
    ax.add_artist(FancyArrowPatch(arrowstyle="-|>,head_length=0.6,head_width=0.3", linewidth=0, **style))
    if np.isfinite(lead.lag):
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        text = duration_text(lead.lag)
        write(ax, (start + stop) / 2, height, text, transform, ha="center", va="center", color=INK, bbox=box)


def _lag_matrix(result: Result, ax: Axes) -> Figure:
    count, leads = result.n_communities, significant_leads(result)
    lags = np.full((count, count), np.nan)
    lags[leads["leader"].to_numpy(dtype=int), leads["follower"].to_numpy(dtype=int)] = 1000 * leads["lag"]
    image = ax.imshow(
        lags,
        cmap=colormaps["copper_r"].with_extremes(bad="#f3f4f6"),
        vmin=0,
        vmax=np.nanmax(np.r_[lags.ravel(), 1e-3]) if len(leads) else 1,
        extent=(0, count, count, 0),
        interpolation="nearest",
    )
    community_strip(ax, np.arange(count), "left")
    community_strip(ax, np.arange(count), "bottom")
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_xlabel("Follower", labelpad=20, size=SMALL)
    ax.set_ylabel("Leader", labelpad=20, size=SMALL)
    color_bar(ax, image, "Lag (ms); blank: no lead")
    return figure_of(ax)
