"""Drawing the simulation figures of Nguyen, Lee and Stolz; `ksbm_paper` supplies the runs and scores."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from PIL import Image
from scipy.integrate import solve_ivp

from neurosig import Signals, lead_matrix, plot
from neurosig.communities import block_score, sce
from neurosig.models import ksbm
from neurosig.phase import detect_regimes

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def save(figure: Figure, path: Path) -> None:
    """Write a PNG with few colours, which keeps the repository small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=80)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.open(buffer).convert("RGB").quantize(96, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def _figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def dynamics(run: Signals) -> Figure:
    """Draw the phases above their matrices by regime."""
    n_rows = 1 + len(detect_regimes(run).windows)
    figure = _figure(11.5, 3 + 1.9 * n_rows)
    above, below = figure.subfigures(2, 1, height_ratios=[3, 1.9 * n_rows])
    plot.phase_regimes(run, ax=above.add_subplot())
    plot.regime_grid(run, ax=below.add_subplot())
    return figure


def sce_steps(run: Signals) -> Figure:
    """Draw the transient lead matrix as SCE sorts it at each step, up to where it stops."""
    matrix = lead_matrix(run, windows=[detect_regimes(run).windows["transient"]], transform="sin")
    shuffled = np.random.default_rng(0).permutation(len(matrix))
    matrix = matrix[np.ix_(shuffled, shuffled)]
    counts = range(1, sce(matrix).n_communities + 1)
    figure = _figure(10.5, 3)
    for ax, count in zip(figure.subplots(1, len(counts), squeeze=False)[0], counts, strict=True):
        labels = sce(matrix, max_communities=count).labels
        order = np.argsort(labels, kind="stable")
        ax.imshow(matrix[np.ix_(order, order)], cmap="RdBu_r", interpolation="nearest")
        ax.set(
            xticks=[],
            yticks=[],
            title=f"k = {count}, g/k = {block_score(matrix, labels).clustering / count:.3g}",
        )
    return figure


def collapse_of_variance() -> Figure:
    """Draw the dominated identical variance of the standard preset for several couplings."""
    figure, times = _figure(7, 3.4), np.linspace(0, 3, 600)
    ax = figure.add_subplot()
    for kappa in (100, 75, 50, 25, 10):
        # In log V, which falls at a bounded rate.
        logs = solve_ivp(
            lambda _, v, rate: -rate * np.exp(-np.exp(v)),
            times[[0, -1]],
            [np.log(np.pi**2 / 3)],
            t_eval=times,
            args=(2 * kappa / 3,),
            rtol=1e-8,
        ).y[0]
        transition = ksbm.transition_time(kappa=kappa)
        (line,) = ax.semilogy(times, np.exp(logs), label=f"κ = {kappa}: {transition:.3f} s")
        ax.plot(transition, 33.0**-2, "o", color=line.get_color())
    ax.axhline(33.0**-2, color="grey", linestyle=":")
    ax.set(ylim=(1e-4, 5), xlabel="Time (s)", ylabel="Variance (rad²)")
    figure.legend(loc="outside right center", frameon=False, title="Transition")
    return figure


def theory(runs: Mapping[str, Signals], model: str, *quantities: str) -> Figure:
    """Draw a reduced model over one run of each preset."""
    figure = _figure(10.5, 6 * len(quantities))
    axes = figure.subplots(2 * len(quantities), 2).reshape(len(quantities), 4)
    for panels, quantity in zip(axes, quantities, strict=True):
        for ax, (preset, run) in zip(panels, runs.items(), strict=True):
            plot.theory_over_simulation(run, model=model, quantity=quantity, ax=ax)
            ax.set_title(preset)
    return figure


def by_regime(scores: pd.DataFrame, panel: str, value: str) -> Figure:
    """Draw the median "clustering", or the mean "agreement" and exact share, by regime and matrix."""
    groups = list(scores.groupby(panel, sort=False))
    figure = _figure(10.5, 2.9 * -(-len(groups) // 2))
    for number, (name, group) in enumerate(groups, start=1):
        ax = figure.add_subplot(-(-len(groups) // 2), 2, number)
        cells = {"values": value, "index": "regime", "columns": "matrix", "sort": False}
        if value == "clustering":
            table, scale = group.pivot_table(**cells, aggfunc="median"), LogNorm(1e-3, 1e3)
            texts = table.map("{:.3g}".format)
        else:
            table, scale = group.pivot_table(**cells), Normalize(0, 1)
            exact = group.pivot_table(**cells, aggfunc=lambda each: np.mean(each == 1))
            texts = table.map("{:.2f}".format) + exact.map(" ({:.0%})".format)
        ax.imshow(table, norm=scale, cmap="RdBu", alpha=0.55, aspect="auto")
        for (row, column), text in np.ndenumerate(texts):
            ax.text(column, row, text, ha="center", va="center", size=9)
        ax.set_xticks(range(table.shape[1]), table.columns)
        ax.set_yticks(range(len(table)), table.index)
        ax.set_title(str(name))
    return figure


def under_noise(scores: pd.DataFrame) -> Figure:
    """Draw each method's mean agreement and 95% interval against the noise, by count given and regime."""
    figure = _figure(10.5, 6)
    axes = figure.subplots(2, 3, sharex=True, sharey=True)
    for panels, (count, given) in zip(axes, scores.groupby("count"), strict=True):
        for ax, regime in zip(panels, ("full", "transient", "steady"), strict=True):
            for method, group in given[given["regime"] == regime].groupby("method", sort=False):
                means = group.groupby("noise")["agreement"].agg(["mean", "sem"])
                ax.errorbar(means.index, means["mean"], 1.96 * means["sem"], label=method, marker=".")
            ax.axhline(1 / 3, color="grey", linestyle=":")
            ax.set(title=f"{regime}, count given: {count}", xscale="log")
        panels[0].set_ylabel("Agreement")
    figure.supxlabel("Phase diffusion b (rad/√s)", size="medium")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
