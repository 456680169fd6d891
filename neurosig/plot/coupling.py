"""Figures of phase coupling."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosig.data.checks import whole
from neurosig.phase.fit import CouplingFit
from neurosig.plot.canvas import FULL_WIDTH, INK, MUTED, SMALL, figure_of, panel, panels, write
from neurosig.plot.colors import UNASSIGNED_COLOR, community_color
from neurosig.plot.lettering import as_text

_PSI = np.linspace(0, 2 * np.pi, 241)


def coupling_functions(fit: CouplingFit, *, n_pairs: int = 6, ax: Axes | None = None) -> Figure:
    """Draw a row for each of the most strongly coupled pairs.

    A row has the function in each direction with its 95% credible band, and the observed and predicted
    distribution of the phase difference. Links that the data cannot settle are grey and dashed, and
    drawn only where the phase difference was observed.

    Args:
        fit: What `phase.fit_coupling` returned.
        n_pairs: The most pairs to draw.
        ax: A subplot whose place the panels take; by default a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If `n_pairs` is below 1, or `ax` is not a subplot.
    """
    strengths = _strengths(fit)
    settled = np.where(fit.reliable, strengths, 0)
    ranked = sorted(
        combinations(range(len(fit.orders)), 2), key=lambda pair: -settled[pair] - settled.T[pair]
    )
    pairs = sorted(ranked[: whole(n_pairs, "n_pairs")])
    names, font = as_text(fit.units["unit_id"], most=14, size=SMALL + 1)
    axes = panels(ax, len(pairs), 3, (FULL_WIDTH, 2.5 * len(pairs)))
    for (forward, backward, density), (first, second) in zip(axes, pairs, strict=True):
        backward.sharey(forward)
        for each, receiver, sender in ((forward, second, first), (backward, first, second)):
            _draw_function(each, fit, receiver, sender)
            order = fit.orders[receiver, sender]
            verdict = (
                "undecided"
                if not fit.reliable[receiver, sender]
                else f"order {order}"
                if order
                else "no link found"
            )
            each.set_title(f"{names[sender]} → {names[receiver]}: {verdict}", fontproperties=font)
        if not strengths[first, second] + strengths[second, first]:
            forward.set_yticks([0])
        forward.set_ylabel("Change in frequency (rad/s)", size=SMALL)
        _draw_density(density, fit, second, first)
        density.set_title(f"Phase of {names[first]} relative to {names[second]}", fontproperties=font)
    for each in axes.flat:
        each.set_xlim(0, 2 * np.pi)
        each.set_xticks([0, np.pi, 2 * np.pi], ["0", "π", "2π"])
    for each, label in zip(axes[-1], ["ψ: sender minus receiver"] * 2 + ["ψ"], strict=True):
        each.set_xlabel(label, size=SMALL)
    return figure_of(axes[0, 0])


def coupling_matrix(fit: CouplingFit, *, ax: Axes | None = None) -> Figure:
    """Draw the strength of every link. A question mark stands where the data cannot settle one.

    Args:
        fit: What `phase.fit_coupling` returned.
        ax: Where to draw; by default in a new figure.

    Returns:
        The figure.
    """
    ax = panel(ax, (5.2, 4.2))
    shown = np.where(fit.reliable & ~np.eye(len(fit.orders), dtype=bool), _strengths(fit), np.nan)
    ax.set_facecolor("#e4e4e4")
    image = ax.imshow(shown, cmap="Blues", aspect="auto", vmin=0, vmax=np.nan_to_num(shown).max() or 1)
    for receiver, sender in np.argwhere(~fit.reliable):
        write(ax, sender, receiver, "?", ha="center", va="center")
    names, font = as_text(fit.units["unit_id"], most=14)
    ticks = range(0, len(names), -(-len(names) // 20))
    labels = [names[tick] for tick in ticks]
    ax.set_xticks(ticks, labels, fontproperties=font, rotation=90 if max(map(len, labels)) > 2 else 0)
    ax.set_yticks(ticks, labels, fontproperties=font)
    ax.set(xlabel="Sender", ylabel="Receiver")
    ax.figure.colorbar(image, ax=ax, label="Strength (rad/s)", shrink=0.85)
    return figure_of(ax)


def _strengths(fit: CouplingFit) -> np.ndarray:
    positions = range(len(fit.orders))
    return np.array(
        [[fit.function(receiver, sender).strength for sender in positions] for receiver in positions]
    )


def _draw_function(ax: Axes, fit: CouplingFit, receiver: int, sender: int) -> None:
    function, is_reliable = fit.function(receiver, sender), fit.reliable[receiver, sender]
    label = fit.units["community"].iloc[sender] if "community" in fit.units else sender
    color = community_color(int(label) if isinstance(label, int | np.integer) else sender)
    ax.axhline(0, color=MUTED, linewidth=0.5)
    observed = fit.histograms[receiver, sender]
    is_visited = observed[(_PSI / (2 * np.pi) * (len(observed) - 1e-9)).astype(int)] > 0
    if is_reliable:
        ax.fill_between(_PSI, *function.band(_PSI), color=color, alpha=0.25, linewidth=0)
    ax.plot(
        _PSI,
        np.where(is_visited, function(_PSI), np.nan),
        "-" if is_reliable else "--",
        color=color if is_reliable else UNASSIGNED_COLOR,
    )


def _draw_density(ax: Axes, fit: CouplingFit, receiver: int, sender: int) -> None:
    observed = fit.histograms[receiver, sender]
    ax.stairs(
        observed, np.linspace(0, 2 * np.pi, len(observed) + 1), fill=True, color="#d5d9de", label="Observed"
    )
    if fit.reliable[receiver, sender] and fit.reliable[sender, receiver]:
        ax.plot(_PSI, fit.predicted_density(receiver, sender, _PSI), color=INK, label="Predicted")
    ax.set_ylim(0, 1.25 * ax.dataLim.y1)
    ax.set_ylabel("Density", size=SMALL)
    ax.legend(frameon=False, fontsize=SMALL, ncols=2, loc="upper center", borderaxespad=0)
