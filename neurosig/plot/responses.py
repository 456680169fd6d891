"""Peri-stimulus time histograms, by community and condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from neurosig.analysis.result import Result
from neurosig.data import InputError
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.checks import one_of, positive
from neurosig.data.notes import counted
from neurosig.plot.canvas import FULL_WIDTH, INK, MUTED, SMALL, figure_of, panels, write
from neurosig.plot.colors import community_color
from neurosig.plot.lettering import as_text
from neurosig.plot.marks import chosen_communities, community_name, tag
from neurosig.plot.smoothing import smoothed
from neurosig.plot.traces import activity, activity_name
from neurosig.rates.peristimulus import PSTH

MOST_CONDITIONS = 8
MOST_MEMBERS = 25

_MOST_PANELS = 36
_MOST_COLUMNS = 6
_MOST_MARKERS = 6
_DASHED = (0, (3, 2))


@dataclass(frozen=True)
class Layout:
    """Which communities and conditions are drawn, and whether conditions share a panel."""

    communities: list[int]
    conditions: list[int]

    @property
    def side_by_side(self) -> bool:
        """Whether each condition gets a column of its own."""
        n_conditions = len(self.conditions)
        return 1 < n_conditions <= _MOST_COLUMNS and n_conditions * len(self.communities) <= _MOST_PANELS


def psth_by_community(
    result: Result,
    *,
    communities: Sequence[int] | None = None,
    conditions: Sequence[str] | None = None,
    tau: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each community's mean activity around the events, by condition.

    The mean is bold, up to 25 members are faint, the mean of all units is dashed, and events are marked.
    Where a column per condition would not fit, conditions share a panel as shades of the community's colour.
    Each value stands at the end of its bin, so that no line rises before its cause.
    A result with no events shows the communities' activity through time.

    Args:
        result: What `analyze` returned.
        communities: Which to draw; by default the 24 largest, then the unassigned units (−1).
        conditions: Which to draw, by name; by default the eight with most events.
        tau: The time constant in seconds of the causal smoothing, or 0 for none. By default it is
            1/200 of the time shown for spikes, and 0 for signals.
        ax: A subplot whose place the panels take.

    Returns:
        The figure.

    Raises:
        InputError: If a community or condition is unknown, `tau` is negative, or `ax` is not a subplot.
    """
    tau = tau and positive(tau, "tau")
    if result.psth is None:
        return activity(result, communities=communities, tau=tau, ax=ax)
    psth, layout = result.psth, plan_layout(result, result.psth, communities, conditions)
    tau = default_smoothing(result, psth) if tau is None else tau
    values = smoothed(psth.values[layout.conditions], float(psth.edges[1] - psth.edges[0]), tau)
    draw = _side_by_side if layout.side_by_side else _shared_panels
    axes = draw(result, psth, layout, values, ax)
    for column in axes.T:
        shown = [each for each in column if each.axison]
        for each in shown:
            each.tick_params(labelbottom=each is shown[-1])
        shown[-1].set_xlabel("Time from the event (s)", size=SMALL)
    _name_markers(axes[0, 0], psth)
    _add_key(axes[0, -1], psth, layout, above=ax is None)
    return figure_of(axes[0, 0])


def plan_layout(
    result: Result,
    psth: PSTH,
    communities: Sequence[int] | None = None,
    conditions: Sequence[str] | None = None,
) -> Layout:
    """Choose what `psth_by_community` draws."""
    chosen = chosen_communities(result, communities)
    if conditions is None:
        return Layout(chosen, sorted(np.argsort(-psth.n_events, kind="stable")[:MOST_CONDITIONS].tolist()))
    names = [conditions] if isinstance(conditions, str) else list(conditions)
    if not names:
        raise InputError("conditions is empty. Name at least one, or leave it out.")
    return Layout(
        chosen, [psth.conditions.index(one_of(str(name), psth.conditions, "condition")) for name in names]
    )


def default_smoothing(result: Result, psth: PSTH) -> float:
    """Return the time constant used when none is given, in seconds."""
    # With few bins, so short a time constant would change nothing.
    is_needed = result.metadata["kind"] == "spikes" and len(psth.edges) > 60
    return float(psth.edges[-1] - psth.edges[0]) / 200 if is_needed else 0.0


def _side_by_side(result: Result, psth: PSTH, layout: Layout, values: FloatArray, ax: Axes | None) -> Array:
    n_rows, n_columns = len(layout.communities), len(layout.conditions)
    axes = panels(ax, n_rows, n_columns, (FULL_WIDTH, 1.1 + max(1.2 * n_rows, 2)))
    population = _mean(values)
    for row, label in zip(axes, layout.communities, strict=True):
        members = values[:, :, result.labels == label]
        tag(label, *row)
        limits = _limits(result, members, population)
        for column, each in enumerate(row):
            _draw_members(each, psth, members[column], population[column], community_color(label))
            _frame(each, psth, limits)
            each.tick_params(labelleft=column == 0)
        row[0].set_ylabel(f"{community_name(label)}\n{activity_name(result)}", size=SMALL, linespacing=1.5)
    _align_labels(axes[:, 0])
    names, font = as_text([psth.conditions[k] for k in layout.conditions], most=96 // n_columns, size=10)
    for each, name, k in zip(axes[0], names, layout.conditions, strict=True):
        each.set_title(f"{name} (n = {psth.n_events[k]:,})", fontproperties=font, y=1.0)
    return axes


def _align_labels(column: Array) -> None:
    """Line up the y labels beside the longest tick label. `align_ylabels` measures every pair of axes."""
    ticks = (ax.yaxis.get_major_formatter().format_ticks(ax.yaxis.get_majorticklocs()) for ax in column)
    points = 10 + 0.62 * SMALL * max(len(text) for texts in ticks for text in texts)
    for ax in column:
        place = offset_copy(ax.transAxes, figure_of(ax), -points, units="points")
        ax.yaxis.set_label_coords(0, 0.5, place)


def _shared_panels(result: Result, psth: PSTH, layout: Layout, values: FloatArray, ax: Axes | None) -> Array:
    n_conditions = len(layout.conditions)
    n_panels = len(layout.communities)
    n_columns = 2 if n_panels == 4 else min(n_panels, 3 if n_panels <= 9 else 5)
    n_rows = -(-n_panels // n_columns)
    axes = panels(ax, n_rows, n_columns, (FULL_WIDTH, max(0.9 + (2.0 if n_panels <= 9 else 1.5) * n_rows, 3)))
    population = _mean(values)
    for each, label in zip(axes.flat, layout.communities, strict=False):
        members, color = values[:, :, result.labels == label], community_color(label)
        tag(label, each)
        if n_conditions == 1:
            _draw_members(each, psth, members[0], population[0], color)
        else:
            for mean, shade in zip(_mean(members), _shades(color, n_conditions), strict=True):
                each.plot(psth.edges[1:], mean, color=shade, linewidth=1.2)
            each.plot(psth.edges[1:], _mean(population.T), color=INK, linewidth=0.9, linestyle=_DASHED)
        _frame(
            each,
            psth,
            _limits(result, members if n_conditions == 1 else _mean(members)[..., None], population),
        )
        title = f"{community_name(label)} · {counted(members.shape[2], 'unit')}"
        each.set_title(title, size=SMALL + (n_columns < 5), loc="left", y=1.0)
    for each in axes[:, 0]:
        each.set_ylabel(activity_name(result), size=SMALL)
    for each in axes.flat[len(layout.communities) :]:
        each.set_axis_off()
    return axes


def _draw_members(ax: Axes, psth: PSTH, members: FloatArray, population: FloatArray, color: str) -> None:
    shown = members[:, :: -(-members.shape[1] // MOST_MEMBERS)]
    lines = [np.column_stack([psth.edges[1:], member]) for member in shown.T]
    ax.add_collection(LineCollection(lines, colors=color, linewidths=0.5, alpha=0.15), autolim=False)
    ax.plot(psth.edges[1:], population, color=INK, linewidth=0.9, linestyle=_DASHED)
    ax.plot(psth.edges[1:], _mean(members), color=_darker(color), linewidth=1.9)


def _frame(ax: Axes, psth: PSTH, limits: tuple[float, float]) -> None:
    ax.set(xlim=psth.edges[[0, -1]], ylim=limits)
    ax.locator_params(axis="y", nbins=3)
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    ax.axvline(0, color=MUTED, linewidth=0.8, zorder=0)
    for time in shown_markers(psth).values():
        ax.axvline(time, color=MUTED, linewidth=0.8, linestyle=":", zorder=0)


def _limits(result: Result, members: FloatArray, population: FloatArray) -> tuple[float, float]:
    """Make room for the means and for most members; the fastest members may leave the panel."""
    means, every = np.r_[_mean(members).ravel(), population.ravel()], members[np.isfinite(members)]
    low, high = np.quantile(every, [0.08, 0.92]) if len(every) else (0.0, 0.0)
    low, high = np.nanmin(np.r_[means, low]), np.nanmax(np.r_[means, high])
    margin = 0.15 * (high - low) or 1.0
    return 0.0 if result.metadata["kind"] == "spikes" else low - margin, high + margin


def shown_markers(psth: PSTH) -> dict[str, float]:
    """Return the events inside the window, less those that would be drawn on top of another."""
    start, stop = psth.edges[[0, -1]]
    kept: dict[str, float] = {}
    for name, time in psth.markers.items():
        if start < time < stop and all(
            abs(time - other) > 0.02 * (stop - start) for other in (0, *kept.values())
        ):
            kept[name] = time
    return dict(list(kept.items())[:_MOST_MARKERS])


def _name_markers(ax: Axes, psth: PSTH) -> None:
    markers = shown_markers(psth)
    names, font = as_text([name.removesuffix("_time").replace("_", " ") for name in markers], most=16, size=8)
    for name, time in zip(names, markers.values(), strict=True):
        style = {"rotation": 90, "ha": "right", "va": "top", "fontproperties": font, "size": 8}
        write(ax, time, 0.98, name, ax.get_xaxis_transform(), **style)


def _add_key(ax: Axes, psth: PSTH, layout: Layout, *, above: bool) -> None:
    """Explain the lines in greys, which no community has: above the figure, or else inside `ax`."""
    if layout.side_by_side or len(layout.conditions) == 1:
        names = ["mean", "members"]
        lines = [Line2D([], [], color=MUTED, lw=1.9), Line2D([], [], color=MUTED, lw=0.6, alpha=0.5)]
    else:
        names = [psth.conditions[k] for k in layout.conditions]
        lines = [Line2D([], [], color=shade, lw=2) for shade in _shades("#777777", len(names))]
    lines.append(Line2D([], [], color=INK, lw=0.9, linestyle=_DASHED))
    names, font = as_text([*names, "all units"])
    n_columns = len(names) if sum(map(len, names)) < 75 else 4
    place: dict[str, Any] = (
        {"loc": "outside upper center", "ncols": n_columns} if above else {"loc": "upper right"}
    )
    legend = (ax.figure if above else ax).legend(
        lines, ["name"] * len(names), edgecolor="none", prop=font, **place
    )
    # Given at once, a name that starts with "_" would be left out.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)


def _shades(color: str, count: int) -> list[str]:
    """Return shades of `color` from light to dark."""
    base = np.array(to_rgb(color))
    return [to_hex(base + abs(step) * ((step > 0) - base)) for step in np.linspace(0.6, -0.6, count)]


def _darker(color: str) -> str:
    return MUTED if color == community_color(-1) else color


def _mean(values: FloatArray) -> FloatArray:
    """Average the finite values along the last axis."""
    counts = np.isfinite(values).sum(axis=-1)
    return np.nansum(values, axis=-1) / np.where(counts > 0, counts, np.nan)
