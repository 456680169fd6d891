"""The cross-correlograms behind the leads between communities."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.analysis.findings import FALSE_DISCOVERY_RATE
from neurosig.analysis.result import Result
from neurosig.data import InputError
from neurosig.data.checks import unknown_name, whole
from neurosig.data.notes import duration_text
from neurosig.plot.canvas import FULL_WIDTH, INK, MUTED, SMALL, figure_of, nothing_to_draw, panel, panels
from neurosig.plot.colors import community_color
from neurosig.plot.flows import significant_leads

MOST_PANELS = 6

_COLUMNS = 3
_LEAST_BUMP = 0.2


def correlogram(
    result: Result, leader: int | None = None, follower: int | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw the cross-correlogram of two communities, with the lag of their lead and its 95% interval.

    At positive delays, `follower` comes after `leader`. A lag is marked only if the lead is significant.

    Args:
        result: What `analyze` returned.
        leader: A community. Without it and `follower`, the six strongest leads are drawn.
        follower: Another community.
        ax: A subplot whose place the panels take; by default they fill a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the two are not different communities of this result.
    """  # noqa: DOC501 (unknown_name makes an InputError)
    if leader is None and follower is None:
        leads = drawable_leads(result).head(MOST_PANELS).sort_values(["leader", "follower"])
        if leads.empty:
            return nothing_to_draw(panel(ax), "There is no lead with a correlogram.")
        n_rows = -(-len(leads) // _COLUMNS)
        axes = panels(
            ax, n_rows, _COLUMNS if ax is None else min(len(leads), _COLUMNS), (FULL_WIDTH, 2.2 * n_rows)
        )
        for each, lead in zip(axes.flat, leads.itertuples(), strict=False):
            _draw(each, result, lead, lead.leader, lead.follower)
        for each in axes.flat[len(leads) :]:
            each.set_axis_off()
        return figure_of(axes[0, 0])
    first, second = whole(leader, "leader", 0), whole(follower, "follower", 0)
    if max(first, second) >= result.n_communities:
        raise unknown_name("community", max(first, second), range(result.n_communities))
    if first == second:
        raise InputError(f"leader and follower are both {first}. Give two different communities.")
    [lead] = result.flow[result.flow[["leader", "follower"]].isin([first, second]).all(axis=1)].itertuples()
    ax = panel(ax)
    if not has_correlogram(result)[lead.Index]:
        return nothing_to_draw(ax, "This result keeps no correlogram of these communities.")
    _draw(ax, result, lead, first, second)
    return figure_of(ax)


def has_correlogram(result: Result) -> Any:
    """Tell for each row of `result.flow` whether its correlogram was measured."""
    return np.isfinite(result.correlograms).all(axis=(1, 2)) & result.correlograms[:, 1].any(axis=1)


def drawable_leads(result: Result) -> pd.DataFrame:
    """Return the significant leads that have a correlogram, strongest first."""
    leads = significant_leads(result)
    return leads[has_correlogram(result)[leads.index]]


def lag_interval(lead: Any) -> str:
    """Return the 95% interval of a row of `result.flow`, or nothing if it has none."""
    if not np.isfinite([lead.lag_low, lead.lag_high]).all():
        return ""
    low, high = duration_text(lead.lag_low), duration_text(lead.lag_high)
    if low == high:
        # Rounded alike, the ends would claim a lag without error.
        scale, unit = (1000, "ms") if low.endswith("ms") else (1, "s")
        return f"{scale * lead.lag_low:.4g} to {scale * lead.lag_high:.4g} {unit}"
    return f"{low} to {high}"


def lead_sentence(lead: Any) -> str:
    """Return what a significant row of `result.flow` says."""
    lag = duration_text(lead.lag) if np.isfinite(lead.lag) else "some time"
    if lead.correlation < 0:
        return f"{lead.follower} falls {lag} after {lead.leader} rises"
    return f"{lead.leader} leads {lead.follower} by {lag}"


def _draw(ax: Axes, result: Result, lead: Any, first: int, second: int) -> None:
    lags, values = result.correlograms[lead.Index]
    # Long flat tails would squeeze a short lag against zero. Every bump of note stays in view.
    bumps = lags[np.abs(values) >= _LEAST_BUMP * np.abs(values).max()]
    reach = min(1.5 * np.nanmax(np.abs([*bumps, lead.lag_low, lead.lag_high, lags[1] - lags[0]])), lags.max())
    scale, unit = (1000, "ms") if reach < 1 else (1, "s")
    scale *= 1 if first == lead.leader else -1
    ax.axvline(0, color=MUTED, linewidth=0.6, linestyle=":")
    ax.axhline(0, color=MUTED, linewidth=0.6, linestyle=":")
    ax.plot(scale * lags, values, color=INK, linewidth=1.3)
    title = f"No reliable lead between {first} and {second}"
    if lead.q_value <= FALSE_DISCOVERY_RATE:
        title, color = lead_sentence(lead), community_color(lead.follower)
        ax.axvline(scale * lead.lag, color=color, linewidth=1.2)
        if interval := lag_interval(lead):
            ax.axvspan(scale * lead.lag_low, scale * lead.lag_high, color=color, alpha=0.25, linewidth=0)
            title += f" ({interval})"
    ax.set_xlim(-abs(scale) * reach, abs(scale) * reach)
    ax.locator_params(nbins=4)
    ax.set_title(title, size=SMALL, loc="left", y=1.0)
    ax.set_xlabel(f"Delay of {second} after {first} ({unit})", size=SMALL)
    ax.set_ylabel("Correlation", size=SMALL)
